"""A dispersal kernel as the tables that the lattices draw from. Importing this loads numba."""

from functools import lru_cache
from typing import get_args

import numpy as np

from ecotui.kernels.landscapes.dispersal import RARE, SQUARE, Dispersal
from ecotui.landscapes.dispersal import Kernel, KernelName, step_chances

_ENTRIES = 1 << 16
_MOST_REACH = 127  # further out, no step is likely enough for an entry
_BEYOND = 3e-4  # the share of steps worth leaving to the slow draw, for a smaller table and less padding


@lru_cache(maxsize=16)
def dispersal_tables(kernel: Kernel, room: int, plain_square: bool) -> Dispersal:
    """`room` is the longest reach that the map allows. `plain_square` says that a square may go without a table."""
    nothing = np.empty(0, np.uint32), np.empty((0, 2), np.int64), np.ones(1), np.zeros(1, np.int64)
    if plain_square and kernel.shape == "square" and kernel.scale <= room:
        return Dispersal(int(kernel.scale), *nothing, SQUARE, kernel.scale, kernel.degrees)
    reach = _reach(kernel, min(room, _MOST_REACH))
    listed = int(kernel.bound) if kernel.weights else reach  # weights have no formula for their longer steps
    chances, beyond = step_chances(kernel, listed)
    steps = np.indices(chances.shape).reshape(2, -1).T - listed
    entries = np.where(np.abs(steps).max(axis=1) <= reach, chances.ravel() * _ENTRIES, 0).astype(np.int64)
    table = np.full(_ENTRIES, RARE, np.uint32)
    table[: entries.sum()] = np.repeat((steps[:, 0] + reach) << 16 | (steps[:, 1] + reach), entries)
    left = chances.ravel() - entries / _ENTRIES
    steps, cumulative = steps[left > 0], np.cumsum([*left[left > 0], beyond])
    cumulative = cumulative / cumulative[-1] if cumulative[-1] else np.ones(1)
    size = 1 << (2 * cumulative.size).bit_length()  # a power of two, so u·size is exact
    guide = np.searchsorted(cumulative, np.arange(size) / size, side="right")
    shape = SQUARE if kernel.weights else get_args(KernelName).index(kernel.shape)
    return Dispersal(reach, table, np.ascontiguousarray(steps), cumulative, guide, shape, kernel.scale, kernel.degrees)


def _reach(kernel: Kernel, most: int) -> int:
    if np.isfinite(kernel.bound):
        return min(int(kernel.bound), most)
    return int(np.count_nonzero(kernel.share_beyond(np.arange(most) + 0.5) > _BEYOND))
