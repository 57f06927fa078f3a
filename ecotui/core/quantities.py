"""Values with units, such as "2 km" and "5 per km2".

A parameter holds one as text, in a standard form, so that "2000 m" and "2 km" are one value. Whatever needs numbers
(a range, a sample, an axis) takes the unit off with `without_unit`, and puts it back with `with_unit`.
"""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from ecotui.core.errors import InputError
from ecotui.core.text import number, value_text

LENGTH, BY_AREA = "a length", "a number by area"
EXAMPLES = {LENGTH: '"500 m" or "2 km"', BY_AREA: '"5 per km2" or "2 per ha"'}

# In metres, and in individuals a square kilometre. Each kind begins with its smallest unit.
_SIZES = {LENGTH: {"m": 1.0, "km": 1e3}, BY_AREA: {"per km2": 1.0, "per ha": 1e2, "per m2": 1e6}}
_METRE = r"(?:m|met(?:re|er)s?)"
_KILOMETRE = r"(?:kms?|kilomet(?:re|er)s?)"
_PER = r"(?:(?:ind(?:ividuals?|\.)?\s*)?(?:per|/)\s*)"
_SQUARE = r"(?:sq(?:uare|\.)?\s*)"
_SPELLINGS = {
    "m": _METRE,
    "km": _KILOMETRE,
    "per km2": rf"{_PER}(?:{_KILOMETRE}\^?[2²]|{_SQUARE}{_KILOMETRE})",
    "per ha": rf"{_PER}(?:hectares?|ha)",
    "per m2": rf"{_PER}(?:{_METRE}\^?[2²]|{_SQUARE}{_METRE})",
}
UNIT_PATTERN = "|".join(_SPELLINGS.values())
_NUMBER_AND_UNIT = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?)\s*([a-z/].*)")
_LONGEST_TEXT = 80


class Quantity(NamedTuple):
    kind: str  # LENGTH or BY_AREA
    size: float  # in metres, or in individuals a square kilometre

    @property
    def unit(self) -> str:
        """The largest in which it is at least 1, or else the smallest."""
        units = _SIZES[self.kind]
        return [unit for unit in units if units[unit] <= max(abs(self.size), 1)][-1]

    def number_of(self, unit: str) -> float:
        return tidy(self.size / _SIZES[self.kind][unit])

    @property
    def text(self) -> str:
        """The standard form."""
        return f"{value_text(self.number_of(self.unit))} {self.unit}"

    def rounded(self, digits: int = 4) -> str:
        """The quantity as rounded text, which is for people to read and not for storing."""
        return f"{number(self.number_of(self.unit), digits)} {self.unit}"


def tidy(value: float) -> float:
    """Twelve digits hide the rounding of a change of unit, so that 0.3 km on sites of 100 m is 3 sites."""
    return float(f"{value:.12g}") + 0.0


def quantity_of(value: Any) -> Quantity | None:
    """None unless it is text with a number and a known unit."""
    return _parsed(value) if isinstance(value, str) and len(value) <= _LONGEST_TEXT else None


@lru_cache(maxsize=4096)
def _parsed(text: str) -> Quantity | None:
    found = _NUMBER_AND_UNIT.fullmatch(text.strip().lower())
    unit = _unit_spelt(found[2]) if found else None
    if found is None or unit is None:
        return None
    size = tidy(float(found[1]) * _SIZES[kind_of(unit)][unit])
    return Quantity(kind_of(unit), size) if math.isfinite(size) else None


@lru_cache(maxsize=64)
def _unit_spelt(text: str) -> str | None:
    return next((unit for unit, spelling in _SPELLINGS.items() if re.fullmatch(spelling, text)), None)


def kind_of(unit: str) -> str:
    return LENGTH if unit in _SIZES[LENGTH] else BY_AREA


def standard_text(text: str, kind: str) -> str:
    """Raises ValueError unless the text is a quantity of this kind."""
    quantity = quantity_of(text)
    if quantity is None or quantity.kind != kind:
        plain = "a number of sites" if kind == LENGTH else "a number for each site"
        raise ValueError(f"cannot read {text[:60]!r} as {kind}; write it like {EXAMPLES[kind]}, or give {plain}")
    return quantity.text


def common_unit(values: Sequence[Any]) -> str:
    """The unit in which to give values as numbers. It is empty unless they are all quantities of one kind."""
    if not values or quantity_of(values[0]) is None:
        return ""
    found = [quantity for quantity in map(quantity_of, values) if quantity]
    if len(found) < len(values) or len({quantity.kind for quantity in found}) > 1:
        return ""
    # Kilometres as soon as one value reaches them, and likewise the largest area that any value is counted on.
    extreme = max if found[0].kind == LENGTH else min
    return extreme(found, key=lambda quantity: abs(quantity.size)).unit


def without_unit(value: Any, unit: str) -> float:
    """A quantity as a number of `unit`."""
    quantity = quantity_of(value)
    if quantity is None or quantity.kind != kind_of(unit):
        raise InputError(f"{value!r:.60} is not {kind_of(unit)}; write it like {EXAMPLES[kind_of(unit)]}")
    return quantity.number_of(unit)


def with_unit(value: float, unit: str) -> Any:
    """A number of `unit`, as a parameter holds it. Without a unit it stays a number."""
    return Quantity(kind_of(unit), tidy(value * _SIZES[kind_of(unit)][unit])).text if unit else value


def range_in_numbers(spec: dict[str, Any], keys: Sequence[str]) -> tuple[dict[str, Any], str]:
    """A range with the unit taken off these of its keys, and that unit; it is empty if they have none."""
    given = {key: spec[key] for key in keys if key in spec}
    if not any(map(quantity_of, given.values())):
        return spec, ""
    unit = common_unit([value for value in given.values() if value != 0])  # 0 is 0 in any unit
    if not unit:
        found = ", ".join(f"{key} = {value!r:.40}" for key, value in given.items())
        raise InputError(f"the range has {found}; give each of them a unit of the same kind")
    return spec | {key: 0 if value == 0 else without_unit(value, unit) for key, value in given.items()}, unit


def labelled(name: str, unit: str) -> str:
    """The heading of an axis or a column: 's (km)'."""
    return f"{name} ({unit})" if unit else name


def length_text(metres: float) -> str:
    return Quantity(LENGTH, float(f"{metres:.4g}")).rounded()


def area_text(square_metres: float) -> str:
    size, unit = (1e6, "km2") if square_metres >= 1e6 else (1e4, "ha") if square_metres >= 1e4 else (1, "m2")
    return f"{number(square_metres / size)} {unit}"
