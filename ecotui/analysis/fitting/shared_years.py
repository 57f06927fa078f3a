"""How far several series share their good and bad years, and so say less than their number of counts suggests."""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse, stats

from ecotui.analysis.fitting.census import Census
from ecotui.core.arrays import Floats, Ints

_PARTS_OF_A_STEP = 4  # times are rounded to these, so that surveys on nearby dates fall together


class SharedYears(NamedTuple):
    """Each series' noise is taken as the sum of a part that all share and a part of its own."""

    correlation: float = 0.0  # the shared part of the variance
    overlap: float = 1.0  # how many series are under way at once, on average
    periods: float = math.inf  # how many successive intervals the counts cover, however many series there are

    @classmethod
    def of(cls, census: Census, places: Ints, residuals: Floats) -> Self:
        """From the standardised residuals of the intervals that end at `places`, by the method of moments."""
        follows = census.spans[places] > 0
        places, residuals = places[follows], residuals[follows]
        squares = float(residuals @ residuals)
        if census.times is None or not 0 < squares < math.inf:
            return cls()
        ends = np.rint(_PARTS_OF_A_STEP * census.times[places])
        starts = np.minimum(np.rint(_PARTS_OF_A_STEP * census.times[places - 1]), ends - 1)
        intervals, which, repeats = np.unique([starts, ends], axis=1, return_inverse=True, return_counts=True)
        alike = _correlations_of_shared_noise(*intervals)
        lengths = intervals[1] - intervals[0]
        weights = repeats * np.sqrt(lengths)
        overlap = float(weights @ (alike @ weights) / (repeats @ lengths))
        if overlap < 1 + 1e-9:
            return cls()
        periods = places.size / overlap
        if periods < 2:  # a year's luck cannot be told from the trend
            return cls(math.nan, overlap, periods)
        sums = np.bincount(which.ravel(), residuals)
        products = sums @ (alike @ sums) - squares
        if_all_shared = (repeats @ (alike.power(2) @ repeats) - places.size) * squares / places.size
        inflation = 1 + (overlap - 1) * products / if_all_shared
        inflation *= (1 - 1 / places.size) / (1 - 1 / periods)  # the fitted mean has taken up some of the shared noise
        return cls(float(np.clip((inflation - 1) / (overlap - 1), 0, 1)), overlap, periods)

    @property
    def is_known(self) -> bool:
        return not math.isnan(self.correlation)

    @property
    def inflation(self) -> float:
        """The variance of a mean growth, over what it would be for independent series."""
        return 1 + (self.overlap - 1) * self.correlation if self.is_known else 1.0

    def noise_freedom(self, freedom: float) -> float:
        """The degrees of freedom of a variance, from those that independent series would give."""
        return max(freedom / (1 + (self.overlap - 1) * self.correlation**2), 1) if self.is_known else freedom

    def widening(self, freedom: float) -> float:
        """By how much an interval must grow that took the series as independent, with these degrees of freedom."""
        if self.overlap == 1 or not self.is_known:
            return 1.0
        few, many = stats.t.ppf(0.975, [min(self.periods - 1, freedom), freedom])
        return float(math.sqrt(self.inflation) * few / many)


def _correlations_of_shared_noise(starts: Floats, ends: Floats) -> sparse.csr_array:
    """For each two intervals, the time that they have in common, over the geometric mean of their lengths."""
    edges = np.union1d(starts, ends)
    first, last = np.searchsorted(edges, starts), np.searchsorted(edges, ends)
    rows = np.repeat(np.arange(starts.size), last - first)
    pieces = np.concatenate([np.arange(*reach) for reach in zip(first, last, strict=True)])
    shares = sparse.csr_array((np.sqrt(np.diff(edges)[pieces] / (ends - starts)[rows]), (rows, pieces)))
    return shares @ shares.T
