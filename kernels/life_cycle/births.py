"""The offspring that each site of a batch is expected to have."""

import math
from typing import NamedTuple

import numpy as np

from ecotui.kernels.landscapes.changing import Moment, Qualities, fill_row
from ecotui.kernels.life_cycle.parts import part, small_part, vectorised_part
from ecotui.kernels.life_cycle.rows import Counts
from ecotui.kernels.random import Floats, Ints

UNREGULATED, BEVERTON_HOLT, RICKER, CEILING = range(4)
_TINY = 1e-300  # which makes 0/0 into 0, and changes nothing else
_LEAST_POWER = -700.0  # of e, below which is 0
_LOG_TWO, _REST_OF_LOG_TWO = 0.6931471803691238, 1.9082149292705877e-10  # whole multiples of the first are exact


class Crowding(NamedTuple):
    counted: Ints  # the stages that take up room
    capacity: float
    regulation: int
    strength: float  # R₀ − 1, or under RICKER ln R₀
    allee: float


@part
def fill_capacities(capacity: float, habitat: Moment, start: int, size: int, spare: Qualities, out: Floats) -> None:
    """For the sites from flat index `start`. `spare` is as long as a row of the map."""
    columns, done = habitat.earlier.shape[1], 0
    if not columns:
        _fill(out, capacity, size)
        return
    while done < size:
        row, left = (start + done) // columns, (start + done) % columns
        width = min(columns - left, size - done)
        if not habitat.is_plain:
            fill_row(habitat, row, left, left + width, spare)
        quality = habitat.earlier[row] if habitat.is_plain else spare
        _scale(quality[left:], capacity, out[done:], width)
        done += width


@vectorised_part
def _fill(out: Floats, value: float, size: int) -> None:
    for i in range(size):
        out[i] = value


@vectorised_part
def _scale(quality: Qualities, capacity: float, out: Floats, size: int) -> None:
    for i in range(size):
        out[i] = capacity * quality[i]


@vectorised_part
def multiply(first: Floats, second: Floats, out: Floats, size: int) -> None:
    for i in range(size):
        out[i] = first[i] * second[i]


@vectorised_part
def clear_off_habitat(counts: Counts, capacities: Floats, size: int) -> None:
    for i in range(size):
        counts[i] = counts[i] * np.uint32(capacities[i] > 0)


@vectorised_part
def add_weighted(total: Floats, is_first: bool, weight: float, counts: Counts, size: int) -> None:
    for i in range(size):
        total[i] = (0.0 if is_first else total[i]) + weight * np.int32(counts[i])


@vectorised_part
def fill_breeding(crowding: Crowding, rows: Counts, capacities: Floats, crowd: Floats, g: Floats, size: int) -> None:
    """The factor on each site's offspring. `rows` is [stage, site], and `crowd` is working space."""
    strength, allee = crowding.strength, crowding.allee
    for place, stage in enumerate(crowding.counted):
        add_weighted(crowd, place == 0, 1.0, rows[stage], size)
    if crowding.regulation == BEVERTON_HOLT:
        for i in range(size):
            g[i] = capacities[i] / (capacities[i] + strength * crowd[i] + _TINY)
    elif crowding.regulation == RICKER:
        for i in range(size):
            g[i] = exp_of_negative(-(strength * crowd[i] + 1e4 * _TINY) / (capacities[i] + _TINY))
    else:
        _fill(g, 1.0, size)
    if allee:
        for i in range(size):
            g[i] *= crowd[i] / (crowd[i] + allee)


_TAYLOR = tuple(1 / math.factorial(power) for power in range(14))


@small_part
def exp_of_negative(power: float) -> float:
    """exp, to the last digit or two. The library's cannot be vectorised, and its last digit depends on the system."""
    bounded = max(power, _LEAST_POWER)
    halvings = np.int32(0.5 - bounded * (1 / math.log(2)))
    x, c = bounded + halvings * _LOG_TWO + halvings * _REST_OF_LOG_TWO, _TAYLOR
    square = x * x
    even = c[2] + square * (c[4] + square * (c[6] + square * (c[8] + square * (c[10] + square * c[12]))))
    odd = c[3] + square * (c[5] + square * (c[7] + square * (c[9] + square * (c[11] + square * c[13]))))
    scale = np.int64((1023 - halvings) << 52).view(np.float64)
    return (1 + (x + square * (even + x * odd))) * scale if power > _LEAST_POWER else 0.0
