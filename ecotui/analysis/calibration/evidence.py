"""What every kind of observation offers to the calibration."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats, Ints

Features = dict[str, Floats]  # by a phrase that says what it measures, with a value for each run
FeatureRows = NDArray[np.float32]  # (run, feature)


class Comparison(NamedTuple):
    """The data beside some runs that were observed in the same way."""

    title: str
    across: str
    measure: str
    x: Floats
    observed: Floats
    simulated: Floats  # (run, x)


class MapComparison(NamedTuple):
    """Grids of sites, with NaN wherever nobody looked."""

    title: str
    is_presence: bool
    observed: Floats
    simulated: Floats  # the mean of the runs


class Evidence(Protocol):
    def observed(self) -> Features:
        """Of the data, as if they were one run."""

    def simulated(self, runs: Ints, rng: np.random.Generator) -> Features:
        """The features of the runs, with NaN for a run that has no value for some observation."""

    def comparisons(self, runs: Ints, rng: np.random.Generator) -> list[Comparison | MapComparison]: ...


def like_log(values: Floats, least: float = 1.0) -> Floats:
    """The logarithm, but for a constant, of values well above `least`; and 0 at 0."""
    return np.arcsinh(values / least)
