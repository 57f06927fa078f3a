"""Parameters as things to turn: their steps, and the span of their sliders."""

import math
from dataclasses import dataclass
from typing import Any

from ecotui.core.errors import InputError
from ecotui.core.text import value_text
from ecotui.models.parameters import Parameter

_STEPS = 40  # along a slider, roughly
_MOST_ROWS = 4  # of one list


def _round(value: float) -> float:
    """The nearest of 1, 2, 5, 10 and so on."""
    unit = 10.0 ** math.floor(math.log10(value))
    return unit * min((1, 2, 5, 10), key=lambda factor: abs(math.log(value / unit / factor)))


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


@dataclass(frozen=True)
class Knob:
    """A parameter, or one number of its list."""

    parameter: Parameter
    whole_value: Any  # the parameter's
    index: int | None
    is_whole: bool
    typical: float  # the size that its slider suits

    @property
    def name(self) -> str:
        return self.parameter.name

    @property
    def label(self) -> str:
        return self.name if self.index is None else f"{self.name}[{self.index + 1}]"

    @property
    def value(self) -> Any:
        return self.whole_value if self.index is None else self.whole_value[self.index]

    @property
    def text(self) -> str:
        if type(self.value) is float:
            return f"{self.value:.6g}"
        return "unset" if self.value is None else value_text(self.value)

    @property
    def is_number(self) -> bool:
        return _is_number(self.value)

    @property
    def span(self) -> tuple[float, float]:
        """Its limits, where they are not far beyond its size."""
        low, high = self.parameter.limits
        reach = max(4 * self.typical or 1, 10 * self.is_whole)
        top = high if high <= 5 * reach else reach
        bottom = low if low >= -5 * reach else -reach if self.value < 0 or low > -math.inf else 0
        return min(bottom, self.value), max(top, self.value)

    @property
    def fraction(self) -> float:
        low, high = self.span
        return float((self.value - low) / (high - low or 1))

    def _step(self, is_fine: bool = False) -> float:
        low, high = self.span
        step = _round((high - low or 1) / _STEPS) / (10 if is_fine else 1)
        return max(1, step) if self.is_whole else step

    def turned(self, steps: int, is_fine: bool = False) -> Any:
        """The parameter's value so many steps on; None if it must be typed."""
        choices = [False, True] if type(self.value) is bool else list(self.parameter.choices)
        if self.is_number:
            step = self._step(is_fine)
            place = round(self.value / step, 3)  # a value between two steps goes to the next of them
            return self._with(((math.floor if steps > 0 else math.ceil)(place) + steps) * step)
        return choices[(choices.index(self.value) + steps) % len(choices)] if self.value in choices else None

    def slid_to(self, fraction: float) -> Any:
        (low, high), step = self.span, self._step()
        return self._with(round((low + min(max(fraction, 0), 1) * (high - low)) / step) * step)

    def _with(self, number: float) -> Any:
        low, high = self.parameter.limits
        number = min(max(float(f"{number:.12g}"), low), high)
        number = round(number) if self.is_whole else float(number)
        value: Any = number
        if self.index is not None:
            value = [number if place == self.index else other for place, other in enumerate(self.whole_value)]
        try:
            self.parameter.check(value)
        except InputError:  # a limit that is itself excluded
            return self.whole_value
        return value


def knobs_of(parameter: Parameter, value: Any, is_whole: bool, sizes: dict[str, float]) -> list[Knob]:
    """`sizes` remembers the size of each, so that a slider does not shrink under the pointer."""
    is_list = isinstance(value, list) and 1 < len(value) <= _MOST_ROWS and all(map(_is_number, value))
    knobs = []
    for index, own in enumerate(value) if is_list else [(None, value)]:
        whole = is_whole or (type(own) is int and "number" not in parameter.types)
        typical = sizes.setdefault(f"{parameter.name} {index}", abs(own)) if _is_number(own) else 0
        knobs.append(Knob(parameter, value, index, whole, typical))
    return knobs
