"""How far each site is from where the population began, which decides who stands at its front."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Ints
from ecotui.landscapes.landscape import Landscape
from ecotui.models.life_cycle.events.regions import BLOCK, Bits, sites_in
from ecotui.models.life_cycle.events.table import Disc, in_order

if TYPE_CHECKING:
    from ecotui.models.life_cycle.model import LifeCycle

Origin = Literal["centre", "edge", "founders", "releases"]
_BLOCKS_AT_ONCE = 1 << 14


def origin_of(model: "LifeCycle") -> Origin | None:
    """None for a population that begins everywhere."""
    initial = sum(model.initial.values()) if isinstance(model.initial, dict) else model.initial
    if initial == 0 or model.start == "uniform":
        return "releases" if initial == 0 and _release_regions(model) else None
    return "centre" if model.start == "centre" else "edge" if model.start == "edge" else "founders"


def _release_regions(model: "LifeCycle") -> list[Disc | str]:
    return [event.where for _, event in in_order(model.events) if event.add and event.where]


class FrontDistances:
    """Whole numbers that are in the order of the sites' distances. They are found as the population reaches them."""

    def __init__(self, model: "LifeCycle") -> None:
        self._columns, blocks = model.landscape.shape()[1], -(-model.landscape.site_count() // BLOCK)
        self._measure = _measure(model)
        self._distances = np.zeros((blocks, BLOCK), np.uint32)
        self._unknown = np.full(blocks, 2**64 - 1, np.uint64)

    def covering(self, occupied: Bits) -> NDArray[np.uint32]:
        """By flat index. They are right at least for the occupied sites."""
        needed = (occupied & self._unknown).nonzero()[0]
        for first in range(0, needed.size, _BLOCKS_AT_ONCE):
            blocks = needed[first : first + _BLOCKS_AT_ONCE]
            self._distances[blocks] = self._measure(
                *np.divmod(BLOCK * blocks[:, None] + np.arange(BLOCK), self._columns)
            )
            self._unknown[blocks] = 0
        return self._distances.reshape(-1)


def _measure(model: "LifeCycle") -> Callable[[Ints, Ints], Ints]:
    """From rows and columns. Distances are squared, so that equal ones stay exactly equal."""
    landscape, origin = model.landscape, origin_of(model)
    height, width = landscape.shape()
    if origin == "edge":
        return lambda rows, columns: columns
    if origin in ("centre", None):
        return lambda rows, columns: (2 * rows - (height - 1)) ** 2 + (2 * columns - (width - 1)) ** 2
    from scipy.spatial import KDTree

    sites = _founders_sites(landscape) if origin == "founders" else _release_sites(model)
    tree = KDTree(np.column_stack(np.divmod(sites, width)), boxsize=(height, width) if landscape.is_torus() else None)
    return lambda rows, columns: np.rint(tree.query(np.stack([rows, columns], axis=-1))[0] ** 2).astype(np.int64)


def _founders_sites(landscape: Landscape) -> Ints:
    width = landscape.shape()[1]
    return np.concatenate([rows.start * width + np.flatnonzero(weights) for rows, weights in landscape.founders(None)])


def _release_sites(model: "LifeCycle") -> Ints:
    return np.unique(np.concatenate([sites_in(model.landscape, region) for region in _release_regions(model)]))
