"""Walking those that have set out from their sites, between the two halves of a step."""

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.kernels.life_cycle.census import BLOCK
from ecotui.kernels.life_cycle.layout import LANDED, Shared
from ecotui.kernels.life_cycle.rows import FULL
from ecotui.kernels.random import Words
from ecotui.landscapes.walking import walkers
from ecotui.landscapes.walking.walk import Walk

_SITES_WORTH_A_WALKER = 16  # where walkers are rarer than this, a list of them is quicker than a pass over the map


def walk_to_arrivals(walk: Walk, shared: Shared, seed: Words, visits: Floats | None) -> None:
    """The arrivals come holding those that leave each site."""
    landed, (rows, columns) = shared.flags[LANDED], walk.shape
    blocks = np.flatnonzero(landed)
    for arrivals in shared.arrivals:
        leaving = arrivals.reshape(-1, BLOCK)[blocks]
        total = int(leaving.sum(dtype=np.int64))
        if total * _SITES_WORTH_A_WALKER > rows * columns:
            settled = walkers.settled(walk, arrivals[: rows * columns].reshape(rows, columns), seed, visits)
            arrivals[: rows * columns] = np.minimum(settled.ravel(), FULL)
            landed[:] = 1
        elif total:
            arrivals.reshape(-1, BLOCK)[blocks] = 0
            origins = np.repeat(blocks[:, None] * BLOCK + np.arange(BLOCK), leaving.ravel())
            places = np.array(np.divmod(origins, columns))
            walkers.move(walk, places, seed, visits)
            sites = (places[0] * columns + places[1])[places[0] >= 0]
            np.add.at(arrivals, sites, np.uint32(1))
            landed[sites // BLOCK] = 1
