"""Comparing what a module holds with what its text says, without running the text."""

import ast
import inspect
import math
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ecotui.models.plugins.sources.imported_texts import comparable, compiled

_WRAPPED = ("py_func", "__func__", "fget", "func", "__wrapped__")  # where numba's and Python's wrappers keep a function
_BINDS_ANY_NAME = re.compile(r"import\s*\*|\b(globals|locals|vars|setattr|exec)\(|__dict__")
_PLAIN_MODULES = {"math": math, "numpy": np}
_NEVER_PLAIN = (ast.Lambda, ast.NamedExpr, ast.comprehension, ast.Await, ast.Yield)


def unwrapped(value: Any) -> Any:
    for inner in _WRAPPED:
        if inspect.getattr_static(value, inner, None):
            value = getattr(value, inner)
    return value


def functions_in(values: list[Any], in_class: bool = False) -> Iterator[FunctionType]:
    """The functions among the values, and the methods of the classes among them."""
    for value in values:
        if isinstance(value, type):
            yield from () if in_class else functions_in(list(vars(value).values()), in_class=True)
        elif not isinstance(value, ModuleType) and isinstance(function := unwrapped(value), FunctionType):
            yield function


def is_written_in(function: FunctionType, text: str) -> bool:
    return comparable(function.__code__) in _code_by_name(text).get(function.__code__.co_qualname, ())


def is_written_otherwise(function: FunctionType, text: str) -> bool:
    """A function that the text no longer has does not count, because a reload leaves such functions behind."""
    return function.__code__.co_qualname in _code_by_name(text) and not is_written_in(function, text)


@cache
def _code_by_name(text: str) -> dict[str, list[CodeType]]:
    found: dict[str, list[CodeType]] = {}
    waiting = [comparable(compiled(text))]
    while waiting:
        if isinstance(code := waiting.pop(), CodeType):
            found.setdefault(code.co_qualname, []).append(code)
            waiting += code.co_consts
    return found


def changed_values(names: dict[str, Any], text: str, texts: list[str]) -> Iterator[str]:
    """The constants, and the functions with defaults, whose values in a module's `names` are not those of its text.

    `texts` are all of the model's files. A name that any of them may set is no constant. Nor is a list, a dict or an
    array, which any function may have changed in place.
    """
    if compiled(text) is None or any(_BINDS_ANY_NAME.search(other) for other in texts):
        return
    tree, known = ast.parse(text), dict[str, Any]()
    bindings = Counter(_bound_names(tree))
    changing = {name for other in texts if compiled(other) for name in _attributes_set(ast.parse(other))}
    for statement in tree.body:
        with suppress(Exception):  # the value cannot be known without running the user's code
            if isinstance(statement, ast.Import):
                known |= {alias.asname or alias.name: _PLAIN_MODULES[alias.name] for alias in statement.names}
                continue
            name, written = _written_value(statement, known)
            held = names[name]
            if isinstance(statement, ast.FunctionDef):
                held = unwrapped(held).__defaults__ or ()
            elif bindings[name] > 1 or name in changing or not _is_constant(written):
                continue
            else:
                known[name] = written
            if bindings[name] == 1 and _is_constant(written) and repr(held) != repr(written):
                yield name


def _written_value(statement: ast.stmt, known: dict[str, Any]) -> tuple[str, Any]:
    match statement:
        case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, ast.expr() as value):
            return name, _plain_value(value, known)
        case ast.FunctionDef(name, arguments) if not statement.decorator_list:
            return name, tuple(_plain_value(default, known) for default in arguments.defaults)
    raise ValueError("it sets no value")


def _plain_value(expression: ast.expr, known: dict[str, Any]) -> Any:
    """The value of arithmetic on literals and earlier constants. Any other expression raises an error."""
    for node in reversed(list(ast.walk(expression))):  # inner calls are checked before outer ones
        if isinstance(node, _NEVER_PLAIN):
            raise ValueError("it is more than arithmetic")
        if isinstance(node, ast.Call):
            function = _evaluated(node.func, known)
            if not (isinstance(function, np.ufunc) or function.__module__ == "math"):
                raise ValueError("it calls a function that may do anything")
    return _evaluated(expression, known)


def _evaluated(expression: ast.expr, known: dict[str, Any]) -> Any:
    with warnings.catch_warnings(action="ignore"):
        return eval(compile(ast.Expression(expression), "<text>", "eval"), {"__builtins__": {}}, known)


def _is_constant(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(item is None or _is_constant(item) for item in value)
    return isinstance(value, int | float | complex | str | np.generic)


def _bound_names(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            yield node.id
        elif isinstance(node, ast.alias):
            yield node.asname or node.name
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name


def _attributes_set(tree: ast.AST) -> Iterator[str]:
    return (node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store))
