"""Walking whole individuals. Importing this loads numba.

A `seed` has SEED_WORDS words, and is advanced in place. Each step that a walker lives through adds 1 to any `tally`,
on the site where it ends.
"""

from functools import lru_cache
from typing import get_args

import numpy as np

from ecotui.core.arrays import Floats, Ints
from ecotui.kernels.landscapes import walking as kernels
from ecotui.kernels.landscapes.dispersal import LOST, QUEUE
from ecotui.kernels.landscapes.individuals import GONE
from ecotui.kernels.random import Words
from ecotui.landscapes.parameters import Boundary
from ecotui.landscapes.walking.parameters import SAFE_DEATH
from ecotui.landscapes.walking.walk import Walk

_STEPS_IN_A_CALL = 10_000_000  # at most, on average, after which Python can act on Ctrl-C


@lru_cache(maxsize=1)
def terrain_of(walk: Walk) -> kernels.Terrain:
    kinds = np.where(walk.habitat, np.uint8(kernels.HABITAT), np.uint8(kernels.MATRIX))
    kinds[walk.hopeless] = kernels.HOPELESS
    terrain = kernels.Terrain(
        np.empty(kinds.size, np.uint64),
        np.empty(kinds.size, np.uint64),
        _moves(*walk.shape),
        np.require(walk.ease, float, ["C", "W"]),
        np.ascontiguousarray(kinds),
        get_args(Boundary).index(walk.boundary),
        float(walk.settling),
        float(walk.step_death),
    )
    kernels.fill_odds(terrain)
    return terrain


def _moves(rows: int, columns: int) -> Ints:
    """A step over an edge leads round the torus, since under any other boundary it has no chance."""
    moves = np.zeros((16, kernels.FATE_SLOTS), np.int64)
    ways = [(kernels.NORTH, -columns, rows), (kernels.SOUTH, columns, rows)]
    ways += [(kernels.WEST, -1, columns), (kernels.EAST, 1, columns)]
    for edge, (fate, step, length) in enumerate(ways):
        moves[:, fate] = np.where(np.arange(16) >> edge & 1, step * (1 - length), step)
    return moves.ravel()


def settled(walk: Walk, counts: Ints, seed: Words, tally: Floats | None = None) -> Ints:
    """How many settle on each site, when every individual in `counts` walks."""
    leaving, arrivals = np.require(counts, np.int64, ["C", "W"]).ravel(), np.zeros(counts.size, np.int64)
    terrain, walking, progress = terrain_of(walk), np.zeros(QUEUE + 16, np.uint32), np.zeros(3, np.int64)
    while not kernels.walk_counts(seed, terrain, leaving, arrivals, _flat(tally), walking, progress):
        pass
    return arrivals.reshape(counts.shape)


def move(walk: Walk, places: Ints, seed: Words, tally: Floats | None = None) -> None:
    """`places` is [row or column, individual], and is changed in place."""
    sites, terrain = places[0] * walk.shape[1] + places[1], terrain_of(walk)
    at_a_time = int(_STEPS_IN_A_CALL * max(walk.step_death, SAFE_DEATH))
    for first in range(0, sites.size, at_a_time):
        kernels.walk_listed(seed, terrain, sites[first : first + at_a_time], _flat(tally))
    places[:] = np.where(sites == LOST, GONE, np.divmod(sites, walk.shape[1]))


def _flat(tally: Floats | None) -> Floats:
    """A view, so that the kernel counts in the grid itself."""
    assert tally is None or tally.flags.c_contiguous
    return np.empty(0) if tally is None else tally.ravel()
