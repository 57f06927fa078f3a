"""Counts in the forms that the likelihoods need."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats, Ints
from ecotui.inputs.counts.series import Series

_SLACK = 0.02  # of a step, by which a census may be early or late
_FEW = 3  # where counts fall this low, a zero is an ordinary miscount


@dataclass(frozen=True)
class Census:
    """Series end to end, without their missing counts.

    An interval runs from a count to the next in its series. A transition is an interval of exactly one step.
    """

    counts: Floats
    gaps: Floats  # whole steps since the count before; 0 where a series starts, or where the gap is not whole
    spans: Floats  # steps since the count before, whole or not; 0 where a series starts
    times: Floats | None = None  # in steps, if there are several series that may share good and bad years
    paired: bool = False  # each stock is followed by its recruits, and by nothing else

    @classmethod
    def of_series(cls, series: Sequence[Series], step: float = 1.0, independent: bool = False) -> Self:
        counts = np.concatenate([np.empty(0), *(one.counts for one in series)]).astype(float)
        times = np.concatenate([np.empty(0), *(one.times for one in series)]) / step
        steps = np.concatenate([np.empty(0), *(np.diff(one.times, prepend=one.times[:1]) for one in series)]) / step
        is_whole = (np.abs(steps - steps.round()) <= _SLACK + 1e-8) & (steps > 0.5)
        gaps, spans = np.where(is_whole, steps.round(), 0), np.where(is_whole, steps.round(), steps)
        return cls(counts, gaps, spans, None if independent or len(series) < 2 else times).keeping(~np.isnan(counts))

    @classmethod
    def of_pairs(cls, stock: Floats, recruits: Floats) -> Self:
        gaps = np.tile([0.0, 1.0], len(stock))
        return cls(np.column_stack([stock, recruits]).astype(float).ravel(), gaps, gaps, paired=True)

    def keeping(self, kept: NDArray[np.bool_]) -> Self:
        """The other counts become gaps."""

        def joined(steps: Floats) -> Floats:
            elapsed, stretches = np.cumsum(steps)[kept], np.cumsum(steps == 0)[kept]
            return np.where(np.diff(stretches, prepend=0) == 0, np.diff(elapsed, prepend=0), 0).round(8)

        times = None if self.times is None else self.times[kept]
        return type(self)(self.counts[kept], joined(self.gaps), joined(self.spans), times, self.paired)

    @cached_property
    def positive(self) -> Self:
        """The census without its zeros, for the models of logarithms."""
        return self.keeping(self.counts > 0)

    @cached_property
    def revivals(self) -> int:
        """How many spells of zeros lie between counts above zero, and so were no extinction."""
        places = np.flatnonzero(self.counts > 0)
        return int(np.count_nonzero((np.diff(places) > 1) & (np.diff(self.owners[places]) == 0)))

    @cached_property
    def owners(self) -> Ints:
        """The number of each count's series, from 0."""
        return np.asarray(np.cumsum(self.spans == 0) - 1)

    @cached_property
    def died_out(self) -> NDArray[np.bool_]:
        """For each series that was ever above zero, whether its last count is zero."""
        last_counts = self.counts[np.append(self.spans[1:] == 0, True)]
        return np.asarray(last_counts[np.bincount(self.owners, self.counts) > 0] == 0)

    @cached_property
    def chained(self) -> Self:
        """Pairs in which the recruits are the next pair's stock, as the series that they are."""
        repeats = np.append(False, (self.spans[1:] == 0) & (self.counts[1:] == self.counts[:-1]))
        if not self.paired or np.count_nonzero(repeats) < self.counts.size / 4:
            return self
        return type(self)(self.counts[~repeats], self.gaps[~repeats], self.spans[~repeats])

    @cached_property
    def with_missed_zeros(self) -> Self:
        """Where zeros are miscounts among small whole counts, each stands for half an individual.

        To leave them out would hide the worst years, and with them the end of a decline.
        """
        are_small = not (self.counts % 1).any() and self.positive.counts.min(initial=np.inf) <= _FEW
        return replace(self, counts=np.maximum(self.counts, 0.5)) if are_small else self

    @cached_property
    def ends(self) -> Ints:
        """Where the counts stand that come one step after a count above zero."""
        return np.flatnonzero((self.gaps[1:] == 1) & (self.counts[:-1] > 0)) + 1

    @cached_property
    def interval_ends(self) -> Ints:
        """Where the counts stand that come at any time after a count above zero."""
        return np.flatnonzero((self.spans[1:] > 0) & (self.counts[:-1] > 0)) + 1

    @cached_property
    def before(self) -> Floats:
        return self.counts[self.ends - 1]

    @cached_property
    def after(self) -> Floats:
        return self.counts[self.ends]

    def runs(self, places: Ints) -> Ints:
        """For the counts at these places, numbers that are equal as long as they follow each other by one step."""
        return np.cumsum((np.diff(places, prepend=-2) != 1) | (self.gaps[places] != 1))
