"""Where an offspring lands, under any dispersal kernel and any edge. Both lattices use it.

A table of 2^16 entries gives each nearby step the whole part of its share. The other entries are RARE, and
send the draw to what is left over: the remainders, and steps beyond the table, which are drawn in the plane.
So a draw is exact, and no tail is cut off.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.kernels.jit import i64, inlined, lean, u16, u64
from ecotui.kernels.random import Floats, Ints, Words, below, from_table, load_lanes, next_words, store_lanes, uniform
from ecotui.kernels.vectors import store, view

TORUS, ABSORBING, REFLECTING = range(3)
SQUARE, GAUSSIAN, EXPONENTIAL, STUDENT, EXPONENTIAL_DISTANCE = range(5)
RARE = 1 << 31
LOST = -1
QUEUE = 1024  # offspring dispersed at a time
_FURTHEST = (
    1e12  # a longer jump is shortened to this: it has left the map, or gone round it so often as to land anywhere
)

Places = NDArray[np.uint32]


class Dispersal(NamedTuple):
    reach: int  # of the table, along each axis
    table: Places  # (down + reach) << 16 | (across + reach), or RARE. Empty for a square that needs no table
    steps: Ints  # [leftover, down or across]
    cumulative: Floats  # of the leftovers, and then of a step beyond the table
    guide: Ints
    shape: int
    scale: float
    degrees: float


@lean
def fill_draws(lane_state: Words, draws: NDArray[np.uint16], count: int) -> None:
    """Entries of the table. `draws` has room for `count` rounded up to 16."""
    lanes = load_lanes(lane_state)
    for start in range(0, count, 16):
        words, lanes = next_words(lanes)
        store(draws, start, view(words, u16))
    store_lanes(lane_state, lanes)


@inlined
def rare_step(state: Words, dispersal: Dispersal) -> tuple[int, int]:
    index = from_table(state, dispersal.cumulative, dispersal.guide)
    if index < dispersal.steps.shape[0]:
        return dispersal.steps[index, 0], dispersal.steps[index, 1]
    return far_step(state, dispersal.shape, dispersal.scale, dispersal.degrees, dispersal.reach)


@lean
def far_step(state: Words, shape: int, scale: float, degrees: float, reach: int) -> tuple[int, int]:
    """Draws beyond the circle inside the table's square, until one falls outside the square too."""
    while True:
        if shape == SQUARE:
            s = int(scale)
            down, across = i64(below(state, 2 * s + 1)) - s, i64(below(state, 2 * s + 1)) - s
        else:
            distance = min(_distance_beyond(state, shape, scale, degrees, reach + 0.5), _FURTHEST)
            angle = 2 * math.pi * uniform(state)
            down, across = math.floor(distance * math.sin(angle) + 0.5), math.floor(distance * math.cos(angle) + 0.5)
        if max(abs(down), abs(across)) > reach:
            return down, across


@inlined
def _distance_beyond(state: Words, shape: int, scale: float, degrees: float, least: float) -> float:
    waiting = -math.log(1 - uniform(state))
    if shape == GAUSSIAN:
        return math.sqrt(least**2 + 2 * scale**2 * waiting)
    if shape == STUDENT:
        return math.sqrt(least**2 + (degrees * scale**2 + least**2) * math.expm1(2 * waiting / degrees))
    if shape == EXPONENTIAL_DISTANCE:
        return least + scale * waiting
    if uniform(state) * (least + scale) < scale:  # the density (least + t)·e^(−t/scale) mixes two gammas
        waiting -= math.log(1 - uniform(state))
    return least + scale * waiting


@inlined
def landing(place: int, size: int, boundary: int) -> int:
    """The row or column of the map that a place on the endless plane stands for, or LOST."""
    if 0 <= place < size:
        return place
    if boundary == ABSORBING:
        return LOST
    if boundary == TORUS:
        return place % size
    folded = place % (2 * size)
    return min(folded, 2 * size - 1 - folded)


@inlined
def enqueue(queue: Places, waiting: int, parents: Places, broods: Places, parent: int) -> tuple[int, int]:
    """Let parents join the queue once for each offspring, until it `is_full`.

    Returns how many wait, and the first parent not done, whose brood is lessened by those that have joined.
    """
    while parent < parents.size and not is_full(waiting):
        place, left = parents[u64(parent)], i64(broods[u64(parent)])
        for j in range(16):  # a fixed length is two stores, and no mispredicted branch
            queue[u64(waiting + j)] = place
        waiting += min(left, 16)
        if left > 16:
            broods[u64(parent)] = left - 16
        else:
            parent += 1
    return waiting, parent


@inlined
def is_full(waiting: int) -> bool:
    return waiting > QUEUE - 16
