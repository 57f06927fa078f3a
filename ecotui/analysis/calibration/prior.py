"""The prior of a sample. Each value is handled as a share: how much of its parameter's prior lies below it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ecotui.core.arrays import Floats, Ints
from ecotui.core.design import Design
from ecotui.core.quantities import common_unit, range_in_numbers, with_unit, without_unit


@dataclass(frozen=True)
class Range:
    name: str
    low: float
    high: float
    log: bool = False
    whole: bool = False
    unit: str = ""

    def _scaled(self, numbers: Any) -> Floats:
        return np.asarray(np.log(numbers) if self.log else numbers, float)

    @property
    def _ends(self) -> Floats:
        return self._scaled([self.low, self.high + self.whole])  # the last whole number has its full share

    def share_below(self, numbers: Floats) -> Floats:
        start, end = self._ends
        return np.asarray((self._scaled(numbers) - start) / (end - start))

    def shares(self, values: list[Any]) -> Floats:
        """A whole number stands in the middle of its own part of the prior."""
        numbers = np.array(_numbers(values, self.unit))
        return np.asarray((self.share_below(numbers) + self.share_below(numbers + self.whole)) / 2)

    def numbers(self, shares: Floats) -> Floats:
        start, end = self._ends
        scaled = start + shares * (end - start)
        exact = np.exp(scaled) if self.log else scaled
        return np.asarray(np.clip(np.floor(exact) if self.whole else exact, self.low, self.high))

    def values(self, shares: Floats) -> list[Any]:
        """The values at these shares of the prior's range, as a config would state them."""
        numbers = self.numbers(shares).tolist()
        if not self.whole:
            # Digits beyond a millionth of the range mean nothing.
            digits = 7 + max(0, int(np.log10(max(abs(self.low), abs(self.high)) / (self.high - self.low))))
            numbers = [min(max(float(f"{number:.{digits}g}"), self.low), self.high) for number in numbers]
        return [with_unit(int(number) if self.whole else number, self.unit) for number in numbers]


@dataclass(frozen=True)
class Choices:
    """Equally likely values. Numbers are in rising order; anything else has no order."""

    name: str
    choices: list[Any]
    is_ordered: bool
    unit: str = ""

    def shares(self, values: list[Any]) -> Floats:
        return np.array([(self.choices.index(value) + 0.5) / len(self.choices) for value in values])

    def positions(self, shares: Floats) -> Ints:
        return np.minimum(shares * len(self.choices), len(self.choices) - 1).astype(np.int64)

    def numbers(self, shares: Floats) -> Floats:
        """Choices without an order have only their positions."""
        each = _numbers(self.choices, self.unit) if self.is_ordered else range(len(self.choices))
        return np.array(each, float)[self.positions(shares)]

    def values(self, shares: Floats) -> list[Any]:
        return [self.choices[position] for position in self.positions(shares)]


Unknown = Range | Choices


def is_ordered(unknown: Unknown) -> bool:
    return isinstance(unknown, Range) or unknown.is_ordered


def is_discrete(unknown: Unknown) -> bool:
    return isinstance(unknown, Choices) or unknown.whole


def _numbers(values: list[Any], unit: str) -> list[float]:
    return [without_unit(value, unit) if isinstance(value, str) else value for value in values]


def _choices(name: str, values: list[Any]) -> Choices:
    unit = common_unit(values)
    if not (unit or set(map(type, values)) <= {int, float}):
        return Choices(name, values, is_ordered=False)
    return Choices(name, [values[i] for i in np.argsort(_numbers(values, unit))], is_ordered=True, unit=unit)


def _range(name: str, spec: dict[str, Any]) -> Range:
    bounds, unit = range_in_numbers(spec, ("low", "high"))
    return Range(name, bounds["low"], bounds["high"], spec["log"], spec["whole"], unit)


class Prior:
    """The sampled parameters, and any that are swept beside them, whose values count as equally likely."""

    def __init__(self, design: Design) -> None:
        assert design.cases is not None and design.cases.sample is not None
        specs = design.cases.sample["ranges"] | design.grid
        self.unknowns: list[Unknown] = [
            _choices(name, spec) if isinstance(spec, list) else _range(name, spec)
            for name, spec in specs.items()
            if not isinstance(spec, list) or len(spec) > 1
        ]
        self._design = design

    def shares(self, runs: Ints) -> Floats:
        """(run, parameter)."""
        positions = (self._design.positions(each.name, runs) for each in self.unknowns)
        return np.column_stack([shares[own] for shares, own in zip(self._of_values, positions, strict=True)])

    @cached_property
    def _of_values(self) -> list[Floats]:
        return [each.shares(self._design.values(each.name)) for each in self.unknowns]

    @property
    def ordered(self) -> list[int]:
        """The places of the parameters whose values have an order."""
        return [place for place, unknown in enumerate(self.unknowns) if is_ordered(unknown)]

    def targets(self, shares: Floats) -> Floats:
        """What is to be learned: the shares of the `ordered` parameters, and then a 0 or 1 for each other choice."""
        columns = [shares[:, self.ordered]]
        for place, unknown in enumerate(self.unknowns):
            if isinstance(unknown, Choices) and not unknown.is_ordered:
                columns.append(np.eye(len(unknown.choices))[unknown.positions(shares[:, place])])
        return np.hstack(columns)
