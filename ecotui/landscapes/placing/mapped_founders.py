"""Founders that are given as a grid, on the sites."""

import math
from functools import lru_cache

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError
from ecotui.core.maps import LargeCells, find_map
from ecotui.landscapes.placing.overlap import lies_on_cells
from ecotui.landscapes.placing.resampling import on_sites, total_of
from ecotui.landscapes.placing.site_grid import SiteGrid


def weights_on(reference: str, grid: SiteGrid, rows: slice) -> Floats:
    """For some rows of sites, in units of `initial`. Under `sites_per_cell`, every site has its cell's whole value."""
    found = find_map(reference)
    if grid.per_cell and lies_on_cells(found, grid) and not isinstance(found.values, LargeCells):
        y, x = np.ogrid[rows, : grid.shape[1]]
        return np.asarray(np.nan_to_num(found.values[y // grid.per_cell, x // grid.per_cell]), float)
    return np.asarray(on_sites(reference, grid, "counts")[rows] * (grid.per_cell or 1) ** 2)


def most_and_total(reference: str, grid: SiteGrid) -> tuple[float, float]:
    """The largest weight of any site, and the sum of them all. Raises InputError unless the grid has founders."""
    found = find_map(reference)
    least, most, _ = found.contents
    if least < 0:
        raise InputError(f"{found.name}: it holds {least:g}, and a density of founders cannot be negative")
    if not most > 0:
        raise InputError(f"{found.name}: it has no founders, since every cell is missing or 0")
    if grid.per_cell and lies_on_cells(found, grid):
        return most, _total(reference) * grid.per_cell**2
    weights = weights_on(reference, grid, slice(0, grid.shape[0]))
    if not weights.any():
        raise InputError(f"{found.name}: all of its founders are outside the habitat's map; check the places of both")
    return float(weights.max()), float(weights.sum())


def share_outside(reference: str, grid: SiteGrid) -> float:
    """Of a grid's founders, those that lie beyond the sites."""
    kept = most_and_total(reference, grid)[1] / (grid.per_cell or 1) ** 2 / _total(reference)
    return 0.0 if math.isclose(kept, 1, rel_tol=1e-6) else 1 - kept


@lru_cache(maxsize=256)
def _total(reference: str) -> float:
    return total_of(find_map(reference))
