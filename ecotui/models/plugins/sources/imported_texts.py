"""The text from which each of the user's modules was imported.

Python keeps a module after its file has changed, so the file may not be the code that runs. The texts are noted as
early as ecotui can see them, which is when a model's class is defined.
"""

import cmath
import marshal
import os
import sys
import tokenize
import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.machinery import SourceFileLoader
from importlib.util import MAGIC_NUMBER, cache_from_source
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

from ecotui.models.plugins.sources.imports import file_of, is_library, module_name

_BYTECODE_HEADER_BYTES = 16


@dataclass
class Imported:
    spec: object  # a reload makes a new one
    text: str | None  # None if the file is gone, or is known to have changed before it was noted
    others: dict[Path, str | None]  # the texts of all modules at that moment
    is_certain: bool = False  # ecotui imported it itself, so it needs no checking


_noted = WeakKeyDictionary[ModuleType, Imported]()


def text_on_disk(file: Path) -> str | None:
    with suppress(OSError, SyntaxError, ValueError), tokenize.open(file) as source:
        return source.read()
    return None


def note_modules(package: str = "") -> None:
    """Note those that are new. Installed modules are left out, except those of `package`."""
    texts: dict[Path, str | None] = {}
    for name, module in list(sys.modules.items()):
        file = file_of(module)
        if file and name != "__main__" and (name.partition(".")[0] == package or not _is_library(file)):
            texts[file] = noted(module, texts).text


_is_library = cache(is_library)


def noted(module: ModuleType, others: dict[Path, str | None] | None = None) -> Imported:
    spec = getattr(module, "__spec__", None)
    if module not in _noted or _noted[module].spec is not spec:
        file = file_of(module)
        text = text_on_disk(file) if file else None
        has_bytecode = is_compiled_plainly(module) and not sys.dont_write_bytecode
        if file and text is not None and has_bytecode and discard_stale_bytecode(file, text):
            text = None
        _noted[module] = Imported(spec, text, {} if others is None else others)
    return _noted[module]


def is_compiled_plainly(module: ModuleType | None) -> bool:
    """Tools such as pytest rewrite the code that they import, so that it never equals its text."""
    return type(getattr(module, "__loader__", None)) is SourceFileLoader


def module_at(file: Path, root: Path) -> ModuleType | None:
    """The module that Python has imported from this file, if it has."""
    module = sys.modules.get(module_name(file, root))
    found = file_of(module)
    return module if found and os.path.realpath(found) == os.path.realpath(file) else None


def text_that_runs(file: Path, root: Path) -> str | None:
    module = module_at(file, root)
    text = noted(module).text if module else None
    return text_on_disk(file) if text is None else text


def discard_stale_bytecode(file: Path, text: str) -> bool:
    """Delete the file's .pyc if it holds other code, and say whether it did.

    Such a .pyc shows that the file was edited after its import. Python would also go on using it if the edit came
    within the same second and kept the file's size.
    """
    with suppress(OSError, EOFError, ValueError, TypeError):
        bytecode = Path(cache_from_source(str(file)))
        data = bytecode.read_bytes()
        held = marshal.loads(data[_BYTECODE_HEADER_BYTES:]) if data.startswith(MAGIC_NUMBER) else None
        if held and comparable(held) != comparable(compiled(text)):
            bytecode.unlink()
            return True
    return False


def comparable(code: Any) -> Any:
    """Code, or one of its constants, in a form that equals its copy even if it holds a NaN."""
    if isinstance(code, CodeType):
        return code.replace(co_consts=comparable(code.co_consts))
    if isinstance(code, tuple | frozenset):
        return type(code)(map(comparable, code))
    return "<NaN>" if isinstance(code, float | complex) and cmath.isnan(code) else code


@cache
def compiled(text: str) -> CodeType | None:
    with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
        return compile(text, "<text>", "exec", dont_inherit=True)
    return None
