"""Counts in the forms that the likelihoods need."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ecotui.arrays import Floats, Ints
from ecotui.inputs.series import Series

_SLACK = 0.02  # of a step, by which a census may be early or late


@dataclass(frozen=True)
class Census:
    """Series end to end, without their missing counts."""

    counts: Floats
    gaps: Floats  # whole steps since the count before; 0 where a series starts, or where the gap is not whole
    paired: bool = False  # each stock is followed by its recruits, and by nothing else

    @classmethod
    def of_series(cls, series: Sequence[Series], step: float = 1.0) -> Self:
        counts = np.concatenate([np.empty(0), *(one.counts for one in series)])
        steps = np.concatenate([np.empty(0), *(np.diff(one.times, prepend=one.times[:1]) for one in series)]) / step
        is_whole = np.abs(steps - steps.round()) <= _SLACK + 1e-8
        return cls(counts.astype(float), np.where(is_whole, steps.round(), 0)).keeping(~np.isnan(counts))

    @classmethod
    def of_pairs(cls, stock: Floats, recruits: Floats) -> Self:
        return cls(np.column_stack([stock, recruits]).astype(float).ravel(), np.tile([0.0, 1.0], len(stock)), True)

    def keeping(self, kept: NDArray[np.bool_]) -> Self:
        """The other counts become gaps."""
        times, stretches = np.cumsum(self.gaps)[kept], np.cumsum(self.gaps == 0)[kept]
        gaps = np.where(np.diff(stretches, prepend=0) == 0, np.diff(times, prepend=0), 0)
        return type(self)(self.counts[kept], gaps, self.paired)

    @cached_property
    def positive(self) -> Self:
        """For the models of logarithms."""
        return self.keeping(self.counts > 0)

    @cached_property
    def ends(self) -> Ints:
        """Where the counts stand that come one step after a count above zero."""
        return np.flatnonzero((self.gaps[1:] == 1) & (self.counts[:-1] > 0)) + 1

    @cached_property
    def before(self) -> Floats:
        return self.counts[self.ends - 1]

    @cached_property
    def after(self) -> Floats:
        return self.counts[self.ends]

    def runs(self, places: Ints) -> Ints:
        """For the counts at these places, numbers that are equal as long as they follow each other by one step."""
        return np.cumsum((np.diff(places, prepend=-2) != 1) | (self.gaps[places] != 1))
