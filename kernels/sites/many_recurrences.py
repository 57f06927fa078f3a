"""Many runs of the one-species mean field in one call."""

import math

import numpy as np
from numpy.typing import NDArray

from ecotui.kernels.jit import i64, kernel
from ecotui.kernels.sites.recurrences import iterate_one
from ecotui.kernels.sites.rule import Floats


@kernel
def iterate_many(
    weights: Floats,
    scales: Floats,
    per_capita: bool,
    shapes: Floats,
    most: float,
    initial: Floats,
    samples: int,
    series: Floats,
    tail: int,
) -> tuple[NDArray[np.bool_], Floats, Floats]:
    """Fill `series[run]` with each run's last samples. Returns whether it lasted, its log growth and its period."""
    runs, _, kept = series.shape
    lasted, growth, periods = np.empty(runs, np.bool_), np.empty(runs), np.empty(runs)
    whole, measures = np.zeros((1, samples)), np.empty(3)
    first = i64(1)  # a literal would be compiled as a type of its own
    for run in range(runs):
        whole[0, 0], measures[0], measures[1], measures[2] = initial[run], 0.0, 1.0, math.nan
        reached = iterate_one(
            weights, scales[run], per_capita, shapes[run], most, measures, whole, first, samples, tail
        )
        lasted[run], growth[run], periods[run] = reached == samples, measures[0] + math.log(measures[1]), measures[2]
        for column in range(kept):
            series[run, 0, column] = whole[0, samples - kept + column]
    return lasted, growth, periods
