"""The values of a swept parameter. Ranges are worked out in decimals, so 7.3 is 7.3 and the end is kept."""

import math
from fractions import Fraction
from typing import Any

from ecotui.core.errors import InputError, unknown
from ecotui.core.quantities import range_in_numbers, with_unit

MOST_RUNS = 10_000_000
_KEYS = ("start", "stop", "step", "num", "log")


def is_number(value: Any) -> bool:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return False
    return abs(value) < 1e308


def expand(spec: Any, whole: bool) -> list[Any]:
    """A list as it is, or the values of a range. `whole` rounds a logarithmic range to whole numbers."""
    if isinstance(spec, list):
        if not spec:
            raise InputError("the list is empty; give at least one value")
        return spec
    if not isinstance(spec, dict):
        raise InputError(f"must be a list or {{ start, stop, step }}; a single value, {spec!r}, belongs in [params]")
    spec, unit = range_in_numbers(spec, ("start", "stop", "step"))
    if unit:
        if not {"step", "num"} & {*spec}:
            raise InputError(f'a range with units needs a step, such as "1 {unit}", or num; like 1km:5km:0.5km')
        return [with_unit(value, unit) for value in expand(spec, whole=False)]
    for key, value in spec.items():
        if key not in _KEYS:
            raise InputError(unknown("range key", key, _KEYS))
        if key == "log" and not isinstance(value, bool):
            raise InputError(f"log must be true or false, not {value!r}")
        if key != "log" and not is_number(value):
            raise InputError(f"{key} must be a finite number, not {value!r}")
    if "start" not in spec or "stop" not in spec:
        raise InputError("a range needs both start and stop")
    if "num" in spec and "step" in spec:
        raise InputError("give step or num, not both")
    if "num" in spec:
        return _spaced(spec["start"], spec["stop"], spec["num"], spec.get("log", False), whole)
    if spec.get("log"):
        raise InputError("a logarithmic range takes num, the number of values, in place of step")
    return _stepped(spec["start"], spec["stop"], spec.get("step", 1))


def _stepped(start: float, stop: float, step: float) -> list[float]:
    if step == 0:
        raise InputError("step is 0, which never reaches stop; give a step other than 0")
    first, last, stride = (Fraction(repr(value)) for value in (start, stop, step))
    if (last - first) / stride < 0:
        raise InputError(f"step {step} leads away from stop: swap start and stop, or change the sign of step")
    return _progression(first, stride, (last - first) // stride + 1)


def _spaced(start: float, stop: float, num: float, log: bool, whole: bool) -> list[float]:
    if num != int(num) or num < 1 or (num == 1 and start != stop):
        raise InputError(f"num must be a whole number of at least 2, not {num}")
    gaps, first = max(1, int(num) - 1), Fraction(repr(start))
    if not log:
        return _progression(first, (Fraction(repr(stop)) - first) / gaps, int(num))
    if start <= 0 or stop <= 0:
        raise InputError("a logarithmic range needs start and stop above 0")
    _check_count(int(num))
    low, high = math.log10(start), math.log10(stop)
    # Twelve digits hide the last-place differences between maths libraries.
    inner = [float(f"{10 ** (low + (high - low) * i / gaps):.12g}") for i in range(1, gaps)]
    values = [start, *inner, stop][: int(num)]
    return list(dict.fromkeys(round(value) for value in values)) if whole else values


def _progression(first: Fraction, stride: Fraction, count: int) -> list[float]:
    _check_count(count)
    scale = math.lcm(first.denominator, stride.denominator)
    origin, gap = int(first * scale), int(stride * scale)
    return [(origin + i * gap) / scale for i in range(count)]


def _check_count(count: int) -> None:
    if count > MOST_RUNS:
        raise InputError(f"the range has more than {MOST_RUNS:,} values, the limit on runs; use fewer")
