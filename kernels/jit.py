"""Compilation, and a cache of compiled code that is safe to share.

numba has no public way to change its cache, to leave out its counting of references, or to ignore literal arguments.
So pyproject.toml allows only the releases of numba that have been tried, and tests/test_private_parts.py names what
they must have.
"""

import atexit
import gc
import hashlib
import os
import pickle
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.extending import typeof_impl

from ecotui.kernels.compiling import announce
from ecotui.kernels.revision import kernel_revision

Function = TypeVar("Function", bound=Callable[..., Any])

# numba's casts. Unsigned indices spare it the test for a negative index.
i64: Any = numba.int64
u8: Any = numba.uint8
u16: Any = numba.uint16
u32: Any = numba.uint32
u64: Any = numba.uint64

_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def helper(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _as_helper(function)


def lean(function: Function) -> Function:
    """A helper that makes no arrays, and so is spared counting references, which can cost more than its work.

    It may return an array only to another lean helper: any other caller would release it once too often.
    """
    return _as_helper(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A lean helper for inner loops."""
    return _as_helper(function, forceinline=True, _nrt=False)


def _as_helper(function: Function, **options: bool) -> Function:
    return function if numba.config.DISABLE_JIT else cast(Function, _Helper(function, _OPTIONS | options))


class _WithoutLiterals(CPUDispatcher):  # type: ignore[misc]
    """numba would compile a function once more for each constant that it is given, such as the 0 in `f(x, 0)`."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        plain = numba.types.unliteral
        return super().get_call_template(
            tuple(map(plain, arguments)), {name: plain(kind) for name, kind in keywords.items()}
        )


class _Helper:
    """Kernels call a version that Python cannot, since unpacking Python's arguments is slow to compile."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self.for_kernels = _WithoutLiterals(function, targetoptions=options | {"no_cpython_wrapper": True})
        self._options, self._function = options, function

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._for_python(*arguments, **keywords)

    @cached_property
    def _for_python(self) -> Any:
        return numba.jit(**self._options)(self._function)


typeof_impl.register(_Helper)(lambda value, _: numba.typeof(value.for_kernels))


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A crash or a full disk can leave a cache file empty or cut short. That is a miss, and not an error."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba's own first prepares the compiler, which would be a quarter of a command's start."""
        rtsys.initialize(context)  # the memory manager, which is all that finished code needs
        self._turn_to(signature)
        try:
            return self._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()  # a new index, so that what is compiled next replaces the bad file
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._turn_to(signature)
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(signature, compiled)

    def _turn_to(self, signature: Any) -> None:
        """Give each signature its own files. numba numbers them as it goes, so two processes could swap them."""
        name = f"{self._impl.filename_base}-{hashlib.sha256(str(signature).encode()).hexdigest()[:16]}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, self._impl.locator.get_source_stamp())


class _Announcer(event.Listener):  # type: ignore[misc]
    """Tells of our kernels only. Helpers are compiled within them, and a user's own functions may not be cached."""

    def __init__(self) -> None:
        self._starts: list[float] = []  # one kernel may call another

    def on_start(self, compilation: Any) -> None:
        if _is_of_a_kernel(compilation):
            self._starts.append(time.perf_counter())
            if len(self._starts) == 1:
                announce(None)

    def on_end(self, compilation: Any) -> None:
        if _is_of_a_kernel(compilation):
            start = self._starts.pop()
            if not self._starts:
                announce(time.perf_counter() - start)


class _GarbagePause(event.Listener):  # type: ignore[misc]
    """Collecting garbage while a kernel is compiled would take up to a fifth of the time."""

    def __init__(self) -> None:
        self._were_collecting: list[bool] = []  # one kernel may call another

    def on_start(self, compilation: Any) -> None:
        if _is_of_a_kernel(compilation):
            self._were_collecting.append(gc.isenabled())
            gc.disable()

    def on_end(self, compilation: Any) -> None:
        if _is_of_a_kernel(compilation) and self._were_collecting.pop():
            gc.enable()


def _is_of_a_kernel(compilation: Any) -> bool:
    return isinstance(getattr(compilation.data["dispatcher"], "_cache", None), _ForgivingCache)


event.register("numba:compile", _GarbagePause())
event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile an entry point, and cache it on disk.

    It is compiled anew for each set of argument types, so call it with few. Where an argument is None, the branches
    under `if argument is not None` are not compiled. That works only for an argument itself, and not for its fields.
    """
    if numba.config.DISABLE_JIT:
        return function
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())  # read once, as the function is decorated
    try:
        dispatcher = _WithoutLiterals(function, targetoptions=dict(_OPTIONS))
        dispatcher._cache = _ForgivingCache(function)
    finally:
        numba.config.CACHE_DIR = previous
    return cast(Function, dispatcher)


@cache
def cache_folder() -> Path:
    """The first usable cache, keyed on all kernels (numba misses a changed callee) and on the processor."""
    processor = binding.get_host_cpu_name() + binding.get_host_cpu_features().flatten()
    target = hashlib.sha256((numba.__version__ + processor).encode()).hexdigest()[:8]
    for root in _cache_roots():
        folder = root / f"{kernel_revision()}-{target}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder) as probe:
                probe.write(bytes(1 << 16))  # a home over its quota takes files, but no data
        except OSError:
            continue
        return folder
    folder = Path(tempfile.mkdtemp(prefix="ecotui-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "ecotui")
    home_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if home_cache.is_absolute():
        yield home_cache / "ecotui"
    if not hasattr(os, "getuid"):  # so nothing tells whose a shared folder is
        return
    shared = Path(tempfile.gettempdir(), f"ecotui-cache-{os.getuid()}")
    try:
        shared.mkdir(mode=0o700, exist_ok=True)
        status = shared.lstat()
    except OSError:
        return
    if status.st_uid == os.getuid() and not status.st_mode & 0o077:  # the cache is code: trust only our own
        yield shared
