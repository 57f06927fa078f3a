"""Dispersing whole individuals, with all the chance taken from a NumPy generator. Importing this loads numba.

The arguments have been checked.
"""

from typing import get_args

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats, Ints
from ecotui.kernels.landscapes.dispersal import Dispersal
from ecotui.kernels.landscapes.individuals import SEED_WORDS, disperse_counts, move_alike, move_by_scales
from ecotui.landscapes.dispersal import Kernel, KernelName
from ecotui.landscapes.dispersal_tables import dispersal_tables
from ecotui.landscapes.parameters import MOST_SIDE, Boundary


def dispersed(counts: Ints, kernel: Kernel, boundary: Boundary, rng: np.random.Generator) -> Ints:
    """How many arrive at each site."""
    arrivals = np.zeros(counts.size + 1, np.int64)
    disperse_counts(seed_from(rng), _tables(kernel), get_args(Boundary).index(boundary), counts, arrivals)
    return arrivals[:-1].reshape(counts.shape)


def move(
    places: Ints,
    scales: Floats | None,
    kernel: Kernel,
    boundary: Boundary,
    shape: tuple[int, int],
    rng: np.random.Generator,
) -> None:
    """`places` is [row or column, individual], and is changed in place. Any `scales` replace the kernel's own."""
    edges = get_args(Boundary).index(boundary)
    if scales is None:
        move_alike(seed_from(rng), _tables(kernel), edges, shape, places)
    else:
        kind = get_args(KernelName).index(kernel.shape)
        move_by_scales(seed_from(rng), kind, scales, kernel.degrees, edges, shape, places)


def seed_from(rng: np.random.Generator) -> NDArray[np.uint64]:
    """Each call seeds the kernel's generators afresh, so that `rng` is all that a checkpoint must keep."""
    return rng.integers(2**64, size=SEED_WORDS, dtype=np.uint64)


def _tables(kernel: Kernel) -> Dispersal:
    return dispersal_tables(kernel, MOST_SIDE, False)  # nothing is padded here, so any reach has room
