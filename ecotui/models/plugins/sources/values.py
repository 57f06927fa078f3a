"""The values that a user's model reads from outside its parameters, as Python holds them now.

The source need not show them: a script may have taken them from its arguments, or set them in a module. They are
no part of the digest, because the cache that a model fills cannot always be told from a table that it reads.
"""

import dis
import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ecotui.models.plugins.sources.comparing import functions_in, unwrapped
from ecotui.models.plugins.sources.imports import file_of, is_library

_LONGEST_TEXT, _DEEPEST, _MOST_ITEMS = 200, 4, 1000
_MOST_ARRAY_BYTES = 200e6
_PACKAGE = Path(__file__).parents[3]
_PLAIN = (bool, int, float, complex, str, bytes, np.generic, type(None))
# An indented line that changes a variable, as in `cache[key] = value`, `log.append(value)` or `global calls`.
_CHANGES = re.compile(
    r"^[ \t].*?\b(\w+)(?:\[.*\] *[-+*/]?=(?!=)|\.(?:add|append|extend|setdefault|update)\()|\bglobal +(.+)",
    re.MULTILINE,
)


def values_read_by(kind: type, texts: list[str]) -> dict[str, str]:
    """Each by its name, as short text. Those that the model's own `texts` change while it runs are left out."""
    changing = {
        name for text in texts for found in _CHANGES.findall(text) for name in re.findall(r"\w+", " ".join(found))
    }
    values: dict[str, str] = {}
    waiting, seen = list[Any](kind.__mro__), set[FunctionType]()
    while waiting:
        for function in _functions_of(waiting.pop()):
            if function in seen or not _is_users(Path(function.__code__.co_filename).absolute()):
                continue
            seen.add(function)
            for name, value in _named_by(function):
                waiting += [value, type(value)]
                with suppress(Exception):  # an object may do anything when it is looked at
                    is_described = not isinstance(value, ModuleType | type) and not _is_called(value, name)
                    if is_described and name.rpartition(".")[2] not in changing:
                        values[name] = _shortened(_text_of(value, _DEEPEST))
    return dict(sorted(values.items()))


def _functions_of(value: Any) -> Iterator[FunctionType]:
    with suppress(Exception):
        yield from functions_in([value])


def _is_users(file: Path) -> bool:
    return not (is_library(file) or file.is_relative_to(_PACKAGE))


def _is_called(value: Any, name: str) -> bool:
    """Whether it is a function under its own name, which the source describes."""
    return callable(value) and getattr(unwrapped(value), "__name__", None) == name.rpartition(".")[2]


def _named_by(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """Its defaults, the variables of the function around it, its globals, and what it takes from modules."""
    code = function.__code__
    arguments = reversed(code.co_varnames[: code.co_argcount])
    own = dict(zip(arguments, reversed(function.__defaults__ or ()), strict=False)) | (function.__kwdefaults__ or {})
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # it has no value yet
            own[name] = cell.cell_contents
    yield from ((f"{function.__name__}.{name}", value) for name, value in own.items())
    instructions = list(_instructions_in(code))
    global_names = {item.argval for item in instructions if item.opname == "LOAD_GLOBAL"}
    attributes = {item.argval for item in instructions if item.opname in ("LOAD_ATTR", "LOAD_METHOD")}
    found = [(name, function.__globals__[name]) for name in sorted(global_names & function.__globals__.keys())]
    opened = set[ModuleType]()
    for name, value in found:  # the list grows as modules are opened
        yield name, value
        if (file := file_of(value)) and _is_users(file) and value not in opened:
            opened.add(value)
            found += [(f"{name}.{part}", vars(value)[part]) for part in sorted(attributes & vars(value).keys())]


def _instructions_in(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _instructions_in(inner)


def _text_of(value: Any, depth: int) -> str:
    """The same in every process. Of a library's object, such as a logger or a generator, only the type is given."""
    kind = type(value)
    if isinstance(value, _PLAIN):
        return hex(value) if isinstance(value, int) and value.bit_length() > _LONGEST_TEXT else repr(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject and value.nbytes <= _MOST_ARRAY_BYTES:
        return f"<array {value.dtype} {value.shape}, {_digest(value.tobytes())}>"
    if isinstance(value, FunctionType):
        return f"<function {value.__qualname__}>"
    if not depth or (kind in (dict, list, tuple, set, frozenset) and len(value) > _MOST_ITEMS):
        return f"<{kind.__name__}>"
    if isinstance(value, dict):
        pairs = (f"{_text_of(key, depth - 1)}: {_text_of(item, depth - 1)}" for key, item in value.items())
        return f"{{{', '.join(sorted(pairs))}}}"
    if isinstance(value, list | tuple | set | frozenset):
        items = [_text_of(item, depth - 1) for item in value]
        return f"[{', '.join(items if isinstance(value, list | tuple) else sorted(items))}]"
    if hasattr(kind, "__dataclass_fields__") or kind.__name__ in ("SimpleNamespace", "Namespace"):
        names = getattr(kind, "__dataclass_fields__", None) or vars(value)
        return f"{kind.__name__}({', '.join(f'{n}={_text_of(getattr(value, n, None), depth - 1)}' for n in names)})"
    return f"<{kind.__name__}>"


def _shortened(text: str) -> str:
    if len(text) <= _LONGEST_TEXT:
        return text
    return f"{text[:_LONGEST_TEXT]}... <{_digest(text.encode(errors='replace'))}>"


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]
