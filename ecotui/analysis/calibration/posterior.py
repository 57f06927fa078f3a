"""Keeping the runs whose summaries are nearest to those of the data, and adjusting them (Beaumont et al. 2002)."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ecotui.analysis.calibration.learning import Summaries
from ecotui.core.arrays import Floats, Ints

LEVEL = 0.95
_LEAST_KEPT, _MOST_KEPT = 100, 2000


class Draws(NamedTuple):
    kept: Ints  # the runs, the nearest first
    shares: Floats  # (draw, parameter), each from 0 to 1


class RunTable:
    """Runs with their parameters' shares and their summaries. `ordered` is as in `Prior`."""

    def __init__(self, runs: Ints, shares: Floats, summaries: Summaries, ordered: list[int]) -> None:
        self.runs, self._shares, self._summaries, self._ordered = runs, shares, summaries, ordered
        self._tree = KDTree(summaries.position)
        # More runs allow both more draws and nearer ones.
        self.kept_count = min(len(shares), max(_LEAST_KEPT, min(round(len(shares) ** 0.74), _MOST_KEPT)))

    def nearest(self, data: Summaries, count: int) -> Ints:
        """Rows of the table, for each row of `data`."""
        return np.asarray(self._tree.query(data.position, min(count, len(self._shares)))[1])

    def draws(self, data: Summaries) -> Draws:
        """From the posterior of one data set.

        Each kept run lends the error of its own summary, resized to the error that is usual for such data.
        """
        [kept] = self.nearest(data, self.kept_count)
        near, shares, own = self._summaries.of(kept), self._shares[kept], slice(len(self._ordered))
        errors = (shares[:, self._ordered] - near.expected[:, own]) / near.error[:, own]
        shares[:, self._ordered] = _folded(data.expected[:, own] + errors * data.error[:, own])
        return Draws(self.runs[kept], shares)


def _folded(shares: Floats) -> Floats:
    """A draw that the adjustment took beyond the prior's edge is mirrored back."""
    return np.asarray(1 - np.abs(1 - shares % 2))


def interval(shares: Floats) -> Floats:
    """The low ends, the medians and the high ends. A further draw lies between the ends with the chance `LEVEL`."""
    return np.quantile(shares, [(1 - LEVEL) / 2, 0.5, (1 + LEVEL) / 2], axis=0, method="weibull")
