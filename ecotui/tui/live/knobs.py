"""Parameters as things to turn: their steps, and the span of their sliders."""

import math
from dataclasses import dataclass
from typing import Any

from ecotui.config.entries import as_seen_by
from ecotui.core.entries import parameter_of
from ecotui.core.errors import InputError
from ecotui.core.quantities import Quantity, quantity_of, with_unit, without_unit
from ecotui.core.text import value_text
from ecotui.models.base import Model
from ecotui.models.entries import entry_values
from ecotui.models.parameters import Parameter, parameter

_STEPS = 40  # along a slider, roughly
_MOST_ENTRIES = 60  # of one parameter; one with more is typed as a whole


def _round(value: float) -> float:
    """The nearest of 1, 2, 5, 10 and so on."""
    unit = 10.0 ** math.floor(math.log10(value))
    return unit * min((1, 2, 5, 10), key=lambda factor: abs(math.log(value / unit / factor)))


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


@dataclass(frozen=True)
class Knob:
    """A parameter, or one of its entries."""

    parameter: Parameter
    value: Any
    is_whole: bool
    typical: float  # the size that its slider suits
    unit: str = ""  # of `typical` and of its slider, if its value has one

    @property
    def name(self) -> str:
        """That of the whole parameter."""
        return parameter_of(self.label)

    @property
    def label(self) -> str:
        return self.parameter.name

    @property
    def text(self) -> str:
        if type(self.value) is float:
            return f"{self.value:.6g}"
        return "unset" if self.value is None else value_text(self.value)

    @property
    def is_number(self) -> bool:
        return _is_number(self.value) or bool(self.unit)

    @property
    def _number(self) -> float:
        return without_unit(self.value, self.unit) if self.unit else float(self.value)

    @property
    def _limits(self) -> tuple[float, float]:
        """Those of the parameter count sites, so with a unit only their sign holds."""
        low, high = self.parameter.limits
        return (-math.inf if -math.inf < low < 0 else 0, math.inf) if self.unit else (low, high)

    @property
    def span(self) -> tuple[float, float]:
        """Its limits, where they are not far beyond its size."""
        low, high = self._limits
        reach = max(4 * self.typical or 1, 10 * self.is_whole)
        top = high if high <= 5 * reach else reach
        bottom = low if low >= -5 * reach else -reach if self._number < 0 or low > -math.inf else 0
        return min(bottom, self._number), max(top, self._number)

    @property
    def fraction(self) -> float:
        low, high = self.span
        return float((self._number - low) / (high - low or 1))

    def _step(self, is_fine: bool = False) -> float:
        low, high = self.span
        step = _round((high - low or 1) / _STEPS) / (10 if is_fine else 1)
        return max(1, step) if self.is_whole else step

    def turned(self, steps: int, is_fine: bool = False) -> Any:
        """Its value so many steps on; None if it must be typed."""
        choices = [False, True] if type(self.value) is bool else list(self.parameter.choices)
        if self.is_number:
            step = self._step(is_fine)
            place = round(self._number / step, 3)  # a value between two steps goes to the next of them
            return self._with(((math.floor if steps > 0 else math.ceil)(place) + steps) * step)
        return choices[(choices.index(self.value) + steps) % len(choices)] if self.value in choices else None

    def slid_to(self, fraction: float) -> Any:
        (low, high), step = self.span, self._step()
        return self._with(round((low + min(max(fraction, 0), 1) * (high - low)) / step) * step)

    def _with(self, number: float) -> Any:
        low, high = self._limits
        number = min(max(float(f"{number:.12g}"), low), high)
        number = round(number) if self.is_whole else float(number)
        try:
            self.parameter.check(with_unit(number, self.unit))
        except InputError:  # a limit that is itself excluded
            return self.value if self.is_whole or self.unit else float(f"{(self.value + number) / 2:.12g}")
        return with_unit(number, self.unit)


def knobs_of(kind: type[Model], name: str, values: dict[str, Any], sizes: dict[str, float]) -> list[Knob]:
    """`sizes` remembers the size of each, so that a slider does not shrink under the pointer."""
    entries = entry_values(kind, name, values)
    is_split = (1 if isinstance(values[name], dict) else 2) <= len(entries) <= _MOST_ENTRIES
    knobs = []
    for label, value in (entries if is_split else {name: values[name]}).items():
        item, whole_here = parameter(kind, label), kind.whole_parameters(as_seen_by(kind, label, values))
        if item.takes_units and (quantity := quantity_of(value)):
            size = Quantity(quantity.kind, sizes.setdefault(f"{label} with a unit", abs(quantity.size)))
            knobs.append(Knob(item, value, False, size.number_of(size.unit), size.unit))
            continue
        is_whole = name in whole_here or (type(value) is int and "number" not in item.types)
        typical = sizes.setdefault(label, abs(value)) if _is_number(value) else 0
        knobs.append(Knob(item, value, is_whole, typical))
    return knobs
