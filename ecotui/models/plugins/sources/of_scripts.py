"""The source of a class in a script or a notebook: the class with what it uses, and not the rest of the script."""

import dis
import hashlib
import inspect
import re
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ecotui.models.plugins.landscape_model import LandscapeModel
from ecotui.models.plugins.public import Model
from ecotui.models.plugins.sources.comparing import is_written_in, unwrapped
from ecotui.models.plugins.sources.imported_texts import text_on_disk
from ecotui.models.plugins.sources.imports import file_of, is_library

_CONSTANTS = (bool, int, float, complex, str, bytes, tuple, np.generic)


class ScriptSource:
    def __init__(self, kind: type[Model]) -> None:
        self.borrowed: list[Any] = []  # the modules that it uses, and the objects that come from other modules
        self.imported_files: dict[str, Path | None] = {}  # those of the imports inside its functions, by name
        self._definition, self._seen = kind._definition, set[int]()
        self.text = "\n\n".join(self._class_parts(kind))

    def _class_parts(self, kind: type) -> Iterator[str]:
        for base in kind.__mro__[::-1]:
            if base in LandscapeModel.__mro__:
                continue
            yield f"class {base.__name__}:  # {inspect.get_annotations(base)}"
            for name, value in vars(base).items():
                if name == "_declared":
                    yield from (f"{parameter} = {declared}" for parameter, declared in value.items())
                elif name not in ("_definition", "__firstlineno__", "__module__", "__static_attributes__"):
                    yield from self._described(name, value, base.__module__)

    def _described(self, name: str, value: Any, module: str) -> Iterator[str]:
        if isinstance(value, _CONSTANTS) or (isinstance(value, list | dict) and name.isupper()):
            yield re.sub(" at 0x[0-9a-f]+", "", f"{name} = {value!r}")  # addresses differ from process to process
        elif isinstance(value, np.ndarray):
            yield f"{name} = <array {value.dtype} {value.shape}, {hashlib.sha256(value.tobytes()).hexdigest()[:12]}>"
        else:
            value = value if isinstance(value, type) else unwrapped(value)
            if isinstance(value, ModuleType) or getattr(value, "__module__", None) != module:
                self.borrowed.append(value)
            elif id(value) in self._seen:
                return
            elif isinstance(value, type) and not issubclass(value, Model):
                self._seen.add(id(value))
                yield from self._class_parts(value)
            elif isinstance(value, FunctionType):
                self._seen.add(id(value))
                yield from self._function_parts(value, module)

    def _function_parts(self, function: FunctionType, module: str) -> Iterator[str]:
        yield self._function_text(function)
        code = function.__code__
        cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
        visible = function.__globals__ | {free: cell.cell_contents for free, cell in cells}
        names = list(dict.fromkeys([*code.co_freevars, *(name for part in _parts_of(code) for name in part.co_names)]))
        for name in names:
            if name in visible:
                yield from self._described(name, visible[name], module)
                self.borrowed += _submodules(visible[name], names)
        for name in _imports_in(code):
            self.imported_files[name] = _file_to_import(name)

    def _function_text(self, function: FunctionType) -> str:
        file, _, text = self._definition
        code = function.__code__
        if text is not None and code.co_filename == file and (edited := text_on_disk(Path(file))) != text:
            if is_written_in(function, text):  # the script was edited while it ran
                lines = text.splitlines(keepends=True)
                return "".join(inspect.getblock(lines[code.co_firstlineno - 1 :])).rstrip()
            has_source = edited is not None and is_written_in(function, edited)
        else:
            has_source = True
        if has_source:
            with suppress(OSError):  # typed at a prompt
                return inspect.getsource(function).rstrip()
        return f"def {function.__name__}: <no source; compiled to {_compiled(code)}>"


def _submodules(value: Any, names: list[str]) -> list[ModuleType]:
    """Those that a function may reach through a package of the user's, as in `tools.kernels.spread`."""
    file = file_of(value)
    if not isinstance(value, ModuleType) or (file and is_library(file)):
        return []
    parts = [vars(value).get(name) for name in names]
    inner = [part for part in parts if isinstance(part, ModuleType) and part.__name__.startswith(f"{value.__name__}.")]
    return [module for part in inner for module in (part, *_submodules(part, names))]


def _imports_in(code: CodeType) -> list[str]:
    instructions = (instruction for part in _parts_of(code) for instruction in dis.get_instructions(part))
    return [instruction.argval for instruction in instructions if instruction.opname == "IMPORT_NAME"]


def _file_to_import(name: str) -> Path | None:
    with suppress(ImportError, ValueError):
        spec = find_spec(name) if name.partition(".")[0] != "ecotui" else None
        if spec and spec.origin and spec.origin.endswith(".py"):
            return Path(spec.origin).absolute()
    return None


def _compiled(code: CodeType) -> str:
    constants = [_compiled(item) if isinstance(item, CodeType) else item for item in code.co_consts]
    return hashlib.sha256(repr([code.co_code, code.co_names, constants]).encode()).hexdigest()[:12]


def _parts_of(code: CodeType) -> Iterator[CodeType]:
    """The code itself, and that of the functions and comprehensions inside it."""
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _parts_of(inner)
