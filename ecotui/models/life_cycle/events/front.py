"""How far each site is from where the population began, which decides who stands at its front."""

from collections.abc import Callable
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Ints
from ecotui.landscapes.landscape import Landscape
from ecotui.models.life_cycle.events.regions import BLOCK, Bits, sites_in
from ecotui.models.life_cycle.events.table import Disc, in_order
from ecotui.models.life_cycle.parameters import LifeCycleParameters

Origin = Literal["centre", "edge", "founders", "releases"]
_BLOCKS_AT_ONCE = 1 << 14


def origin_of(model: LifeCycleParameters) -> Origin | None:
    """None for a population that begins everywhere."""
    initial = sum(model.initial.values()) if isinstance(model.initial, dict) else model.initial
    if initial == 0 or model.start == "uniform":
        return "releases" if initial == 0 and _release_regions(model) else None
    return "centre" if model.start == "centre" else "edge" if model.start == "edge" else "founders"


def _release_regions(model: LifeCycleParameters) -> list[Disc | str]:
    return [event.where for _, event in in_order(model.events) if event.add and event.where]


class FrontDistances:
    """Whole numbers that are in the order of the sites' distances. They are found as the population reaches them."""

    def __init__(self, shape: tuple[int, int], measure: Callable[[Ints, Ints], Ints]) -> None:
        """`measure` takes rows and columns."""
        self._columns, self._measure, blocks = shape[1], measure, -(-shape[0] * shape[1] // BLOCK)
        self._distances = np.zeros(blocks * BLOCK, np.uint32)
        self._unknown = np.full(blocks, 2**64 - 1, np.uint64)

    def covering(self, occupied: Bits) -> NDArray[np.uint32]:
        """The distances, by flat index. They are right at least for the occupied sites."""
        needed = (occupied & self._unknown).nonzero()[0]
        for first in range(0, needed.size, _BLOCKS_AT_ONCE):
            blocks = needed[first : first + _BLOCKS_AT_ONCE]
            sites = BLOCK * blocks[:, None] + np.arange(BLOCK)
            self._distances[sites] = self._measure(*np.divmod(sites, self._columns))
            self._unknown[blocks] = 0
        return self._distances


def front_distances(model: LifeCycleParameters) -> FrontDistances:
    """Distances are squared, so that equal ones stay exactly equal."""
    landscape, origin = model.landscape, origin_of(model)
    height, width = shape = landscape.shape()
    if origin == "edge":
        return FrontDistances(shape, lambda rows, columns: columns)
    if origin in ("centre", None):
        return FrontDistances(
            shape, lambda rows, columns: (2 * rows + 1 - height) ** 2 + (2 * columns + 1 - width) ** 2
        )
    sites = _founders_sites(landscape) if origin == "founders" else _release_sites(model)
    return _from_the_nearest(shape, landscape.is_torus(), sites.astype(np.int32).tobytes())


@lru_cache(maxsize=1)
def _from_the_nearest(shape: tuple[int, int], wraps: bool, sites: bytes) -> FrontDistances:
    """A sweep's runs mostly share them."""
    from scipy.spatial import KDTree

    origins = np.column_stack(np.divmod(np.frombuffer(sites, np.int32), shape[1]))
    tree = KDTree(origins, boxsize=shape if wraps else None)

    def measure(rows: Ints, columns: Ints) -> Ints:
        distances, _ = tree.query(np.stack([rows, columns], axis=-1))
        return np.asarray(np.rint(distances**2), np.int64)

    return FrontDistances(shape, measure)


def _founders_sites(landscape: Landscape) -> Ints:
    width = landscape.shape()[1]
    return np.concatenate([rows.start * width + np.flatnonzero(weights) for rows, weights in landscape.founders(None)])


def _release_sites(model: LifeCycleParameters) -> Ints:
    return np.unique(np.concatenate([sites_in(model.landscape, region) for region in _release_regions(model)]))
