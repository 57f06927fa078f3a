"""Conditions on a column, such as `r>10`, `s=1,3` and `r=5:10`."""

import json
import math
import operator
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.errors import InputError, unknown
from ecotui.core.quantities import UNIT_PATTERN, quantity_of, without_unit
from ecotui.core.text import typed_number

Condition = tuple[str, str, str]  # the column's name, the sign and the values

_SIGN = "(<=|>=|!=|==|=|<|>)"
# A space ends a condition, unless a unit follows it, and that is not the name in the next condition.
_SPACED_UNIT = rf"(?<=[0-9.])\s+(?i:{UNIT_PATTERN})(?![\w.-]|\s*[<>=!])"
_CONDITION = re.compile(r"\s*([\w.-]+)\s*" + _SIGN + r"\s*((?:\[.*?\]|\{.*\}|,\s*|[^\s,]|" + _SPACED_UNIT + r")*)\s*")
_ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def parse_conditions(text: str) -> list[Condition]:
    """Any number of them, apart by spaces."""
    found, position = [], 0
    while text[position:].strip():
        match = _CONDITION.match(text, position)
        if match is None or not match[3]:
            raise _unreadable(text[position:])
        found.append((match[1], match[2], match[3]))
        position = match.end()
    return found


def parse_condition(text: str) -> Condition:
    """A single one, whose name and values may have spaces in them, as in users' tables."""
    name, *rest = (part.strip() for part in re.split(_SIGN, text, maxsplit=1))
    if not (name and rest and rest[1]):
        raise _unreadable(text)
    return name, rest[0], rest[1]


def _unreadable(text: str) -> InputError:
    return InputError(f"cannot read the condition {text.strip()!r}; write it like r=20 or mean>1.5")


def meets(
    name: str, column: NDArray[Any], sign: str, text: str, choices: Callable[[], list[str]], unit: str = ""
) -> NDArray[np.bool_]:
    """`choices` gives the values that a column of text can have, and `unit` is that of a column of numbers."""
    if column.dtype == object:
        if sign in _ORDER:
            raise InputError(f"{name} is not a number, so it takes only = and !=")
        known = choices()
        words = [_standard(word.strip(), known) for word in re.findall(r"\[.*?\]|\{.*\}|[^,]+", text)]
        for word in words:
            if word not in known and known == ["null"]:
                raise InputError(f"{name} is not set in any of these runs, so it cannot choose among them")
            if word not in known:
                raise InputError(unknown(name, word, known))
        equal = np.isin(column, np.array(words, object))
    elif sign in _ORDER:
        return np.asarray(_ORDER[sign](column, _number(name, text, unit)))
    else:
        equal = np.zeros(column.size, bool)
        for item in filter(None, text.split(",")):
            low, _, high = item.partition(":")
            least, most = _number(name, low, unit), _number(name, high or low, unit)
            slack = 1e-13 if column.dtype.kind == "f" else 0  # 1.2 finds NumPy's 1.2000000000000002
            equal |= (column >= least * (1 - math.copysign(slack, least))) & (
                column <= most * (1 + math.copysign(slack, most))
            )
    return ~equal if sign == "!=" else equal


def _standard(word: str, known: list[str]) -> str:
    """[1,2] is the stored [1.0,2.0], and a map's name stands for its reference."""
    named = [other for other in known if other.rpartition("#")[0] == word]
    if word not in known and len(named) == 1:
        return named[0]
    if word not in known and (quantity := quantity_of(word)):
        return quantity.text
    if word.startswith(("[", "{")):
        try:
            return next(other for other in known if other[:1] == word[0] and json.loads(other) == json.loads(word))
        except (ValueError, StopIteration):
            pass
    return word


def _number(name: str, text: str, unit: str) -> float:
    """A plain number is taken to be in the column's unit."""
    if unit and math.isnan(typed_number(text)):
        return without_unit(text.strip("\"' "), unit)
    value = typed_number(text)
    if math.isnan(value):
        raise InputError(f"{name} is a number, so it cannot be compared with {text!r}")
    return value
