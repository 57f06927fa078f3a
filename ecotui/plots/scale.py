"""From data to positions along an axis, and where its ticks fall."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.plots.figure import Axis, Chart, HeatMap, Limits, coordinates

_LARGEST = 1e300  # so that a span never overflows
_ROUND = np.array([1, 1.5, 2, 3, 4, 5, 6, 8, 10])


@dataclass(frozen=True)
class Scale:
    """`low` and `high` are logarithms on a logarithmic axis."""

    axis: Axis
    low: float
    high: float

    @classmethod
    def fit(cls, axis: Axis, data: Iterable[Floats]) -> "Scale":
        if axis.categories and axis.limits is None:
            return cls(axis, -0.5, len(axis.categories) - 0.5)
        low, high = math.inf, -math.inf
        for values in data if axis.limits is None else [np.array(axis.limits)]:
            values = np.asarray(values, float)
            usable = (np.abs(values) < _LARGEST) & (values > 0 if axis.log else True)
            low = min(low, float(np.min(values, where=usable, initial=_LARGEST)))
            high = max(high, float(np.max(values, where=usable, initial=-_LARGEST)))
        if low > high:
            return cls(axis, 0, 1)
        if axis.log:
            low, high = math.log10(low), math.log10(high)
        if high - low <= 1e-12 * max(abs(low), abs(high), 1e-280):
            margin = 0.5 if axis.log else abs(low) / 10 if abs(low) > 1e-280 else 1
            low, high = low - (margin if low or axis.log else 0), high + margin
        return cls(axis, low, high)

    def fraction(self, values: Any) -> Floats:
        """0 at the low end and 1 at the high end; NaN for what the axis cannot show."""
        with np.errstate(all="ignore"):
            position = np.log10(values) if self.axis.log else np.asarray(values, float)
            fraction = (position - self.low) / (self.high - self.low)
        return np.where(np.isfinite(fraction), fraction, np.nan)

    def value(self, fraction: float) -> float:
        position = self.low + fraction * (self.high - self.low)
        return float(10 ** min(position, 300) if self.axis.log else position)

    @property
    def limits(self) -> Limits:
        return self.value(0), self.value(1)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """Round values within the axis, as fractions, with their labels."""
        most = max(most, 2)
        if names := self.axis.categories:
            places = range(0, len(names), math.ceil(len(names) / most))
            found = [(float(place), names[place]) for place in places]
        elif self.axis.log and self.high - self.low > 1.2:
            powers = range(math.ceil(self.low), math.floor(self.high) + 1)
            found = [(10.0**power, f"{10.0**power:g}") for power in powers[:: math.ceil(len(powers) / most)]]
        else:
            found = _round_values(*self.limits, most, self.axis.whole)
        placed = [(float(self.fraction(value)), label) for value, label in found]
        return [(min(max(at, 0), 1), label) for at, label in placed if -1e-9 <= at <= 1 + 1e-9]


def rounded_up(value: float, steps: Floats = _ROUND) -> float:
    """To a round number, so that a scale holds still while its data wavers."""
    if not 1e-300 < value < 1e300:
        return 1.0
    unit = 10.0 ** math.floor(math.log10(value))
    return float(unit * steps[np.searchsorted(steps, value / unit * (1 - 1e-12))])


def _round_values(low: float, high: float, most: int, whole: bool = False) -> list[tuple[float, str]]:
    if not high - low > 1e-290:
        return []
    unit = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(unit * factor for factor in (1, 2, 5, 10, 20) if (high - low) / (unit * factor) <= most)
    if math.floor(high / step) - math.ceil(low / step) < 1:  # a lone tick gives no scale
        step /= 2
    if whole and step % 1:
        step = max(1, math.floor(step))
    digits = max(6, 2 + math.ceil(math.log10(max(abs(low), abs(high)) / step)))
    multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [(i * step, f"{i * step:.{digits}g}") for i in multiples]


def scales(figure: Chart | HeatMap) -> tuple[Scale, Scale]:
    points = [coordinates(layer) for layer in figure.layers] if isinstance(figure, Chart) else []
    return Scale.fit(figure.x, (x for x, _ in points)), Scale.fit(figure.y, (y for _, y in points))
