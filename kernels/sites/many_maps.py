"""Many runs of the one-species mean field in one call."""

import math

import numpy as np
from numpy.typing import NDArray

from ecotui.kernels.jit import i64, kernel
from ecotui.kernels.sites.rule import Floats
from ecotui.kernels.sites.site_maps import iterate_one


@kernel
def iterate_many(
    weights: Floats, scales: Floats, per_capita: bool, shapes: Floats, most: float, series: Floats, tail: int
) -> tuple[NDArray[np.bool_], Floats, Floats]:
    """Fill each `series[run]` from its first sample. Returns whether it lasted, its log growth and its period."""
    runs, _, samples = series.shape
    lasted, growth, periods, measures = np.empty(runs, np.bool_), np.empty(runs), np.empty(runs), np.empty(3)
    for run in range(runs):
        measures[0], measures[1], measures[2] = 0.0, 1.0, math.nan
        first = i64(1)  # a literal would be compiled as a type of its own
        reached = iterate_one(
            weights, scales[run], per_capita, shapes[run], most, measures, series[run], first, samples, tail
        )
        lasted[run], growth[run], periods[run] = reached == samples, measures[0] + math.log(measures[1]), measures[2]
    return lasted, growth, periods
