"""Coupled map lattices. Each function fills samples start to stop of `series`, and updates the patches."""

import numpy as np
from numpy.typing import NDArray

from ecotui.kernels.jit import kernel
from ecotui.kernels.patches.recurrences import next_count
from ecotui.kernels.random import Floats, Words
from ecotui.kernels.samplers import normal, poisson

_LAST_PLACE = 1 + 1e-14  # lifts a whole number that rounding left just short


@kernel
def metapopulation(
    state: Words,
    kind: int,
    r: float,
    shape: float,
    capacity: float,
    dispersal: float,
    integer: bool,
    stochastic: bool,
    patches: Floats,
    watched: NDArray[np.int64],
    series: Floats,
    start: int,
    stop: int,
) -> None:
    """A ring is one row. Poisson recruits, split by dispersal, are independent Poisson numbers: one draw a patch."""
    rows, columns = patches.shape
    recruits = np.empty_like(patches)
    for step in range(start, stop):
        for y in range(rows):
            for x in range(columns):
                expected = next_count(kind, r, shape, capacity, patches[y, x])
                recruits[y, x] = np.floor(expected * _LAST_PLACE) if integer else expected
        total = 0.0
        for y in range(rows):
            above, below = y - 1, y + 1 - rows  # negative indices wrap round
            for x in range(columns):
                around = (recruits[y, x - 1] + recruits[y, x + 1 - columns]) / 2
                if rows > 1:
                    around = (around + (recruits[above, x] + recruits[below, x]) / 2) / 2
                mean = recruits[y, x] + dispersal * (around - recruits[y, x])
                patches[y, x] = poisson(state, mean) if stochastic else mean
                total += patches[y, x]
        series[0, step] = total / (patches.size * capacity)
        for row in range(watched.size):
            series[row + 1, step] = patches[watched[row] // columns, watched[row] % columns] / capacity


@kernel
def step_map(
    state: Words,
    high: float,
    low: float,
    threshold: float,
    sigma: float,
    patches: int,
    level: float,
    series: Floats,
    start: int,
    stop: int,
) -> float:
    """The patches scatter round a common `level`. Returns the next one."""
    for step in range(start, stop):
        total, under = 0.0, 0
        for _ in range(patches):
            x = level + sigma * normal(state)
            total += x
            under += x < threshold
        series[0, step], level = total / patches, low + (high - low) * under / patches
    return level
