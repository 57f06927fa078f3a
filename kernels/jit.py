"""Compilation, and a cache of compiled code that is safe to share.

numba has no public way to change its cache, or to leave out its counting of references. So pyproject.toml allows only
the releases of numba that have been tried, and tests/test_private_parts.py names what they must have.
"""

import atexit
import hashlib
import os
import pickle
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from ecotui.kernels.revision import kernel_revision

Function = TypeVar("Function", bound=Callable[..., Any])

# numba's casts. Unsigned indices spare it the test for a negative index.
i64: Any = numba.int64
u8: Any = numba.uint8
u16: Any = numba.uint16
u32: Any = numba.uint32
u64: Any = numba.uint64


def helper(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def lean(function: Function) -> Function:
    """A helper that makes no arrays, and so is spared counting references, which can cost more than its work.

    It may return an array only to another lean helper: any other caller would release it once too often.
    """
    return cast(Function, numba.njit(nogil=True, error_model="numpy", _nrt=False)(function))


def inlined(function: Function) -> Function:
    """A lean helper for inner loops."""
    return cast(Function, numba.njit(nogil=True, error_model="numpy", forceinline=True, _nrt=False)(function))


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A crash or a full disk can leave a cache file empty or cut short. That is a miss, and not an error."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba's own first prepares the compiler, which would be a quarter of a command's start."""
        rtsys.initialize(context)  # the memory manager, which is all that finished code needs
        try:
            return self._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()  # a new index, so that what is compiled next replaces the bad file
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(signature, compiled)


def kernel(function: Function) -> Function:
    """Compile an entry point, and cache it on disk.

    Call it with one set of argument types: numba numbers a function's cache files as it goes, so two
    processes that compile different signatures at the same moment can swap them.
    """
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())  # read once, as the function is decorated
    try:
        dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
        if not numba.config.DISABLE_JIT:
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
