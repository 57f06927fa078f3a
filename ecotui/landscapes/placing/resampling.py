"""Any map on the grid of sites, resampled as suits what it holds."""

import math
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError
from ecotui.core.maps import Cells, LargeCells, Map, find_map
from ecotui.landscapes.habitats import Grading, magnified
from ecotui.landscapes.placing.coordinates import Placed, carried
from ecotui.landscapes.placing.overlap import check_overlap, lies_on_cells
from ecotui.landscapes.placing.pieces import cells_per_site, is_parallel, tiles
from ecotui.landscapes.placing.site_grid import SiteGrid

Kind = Literal["habitat", "quantity", "resistance", "counts", "mask"]

_MOST_SHARES = 8_000_000  # sites times classes, up to which each site's share of each class is kept
_MOST_KEPT_BYTES = 100e6  # of what has been made of a large map
_HALF = 0.5 - 1e-9
_MOST_POINTS = 1_000_000  # into which cells are divided, to carry their counts to another projection
_POINTS_AT_ONCE = 200_000


def on_sites(reference: str, grid: SiteGrid, kind: Kind, grading: Grading | None = None) -> NDArray[Any]:
    """Runs share the array, so it must never be changed. `grading` is applied to the cells, before any mean.

    | kind | A site's value | Where it has no data |
    | habitat | The mean over its whole area, with missing ground as 0, so that the area of habitat is kept | NaN |
    | quantity | The mean over the part that has data | NaN |
    | resistance | The same, which keeps the cost of crossing a thin road | NaN |
    | counts | The cells' numbers, shared out by area, so that their total is kept | 0 |
    | mask | Whether at least half of the part that has data is above 0 | False |
    """
    found = find_map(reference)
    check_overlap(found, grid)
    cells = None if lies_on_cells(found, grid) else Placed(found.shape, found.place or grid.cells.place)
    return (_latest_habitat if kind == "habitat" else _latest_others)(reference, cells, grid, kind, grading)


def _made(reference: str, cells: Placed | None, grid: SiteGrid, kind: Kind, grading: Grading | None) -> NDArray[Any]:
    """`cells` is where the map lies, or None if it lies on the cells that the sites were made from."""
    found = find_map(reference)
    if cells is None and grid.per_cell:
        return _divided(found, grid.per_cell, kind, grading)
    return _resampled(found, cells or grid.cells, grid.sites, kind, grading)


_latest_habitat, _latest_others = lru_cache(maxsize=1)(_made), lru_cache(maxsize=4)(_made)


def _kept(found: Map, key: Hashable, make: Callable[[], NDArray[Any]]) -> NDArray[Any]:
    """Reading a large map takes seconds, so what is made of it is kept with it."""
    if not (isinstance(found.values, LargeCells) and found.is_slow):
        return make()
    kept = found.values.reduced
    if key in kept:
        return kept[key]
    made = make()
    if made.nbytes + sum(array.nbytes for array in kept.values()) <= _MOST_KEPT_BYTES:
        kept[key] = made
    return made


def _divided(found: Map, per_cell: int, kind: Kind, grading: Grading | None) -> NDArray[Any]:
    with found.opened() as read:
        values = read(slice(0, found.shape[0]), slice(0, found.shape[1]))
    values = grading.graded(values) if grading else values
    if kind == "counts":
        return magnified(np.nan_to_num(values.astype(float)) / per_cell**2, per_cell)
    return magnified(values > 0 if kind == "mask" else values, per_cell)


def _resampled(found: Map, cells: Placed, sites: Placed, kind: Kind, grading: Grading | None) -> NDArray[Any]:
    if kind == "counts":
        return _kept(found, (cells, sites, kind), lambda: _counts(found, cells, sites))
    if kind == "mask":
        marked, known = _kept(found, (cells, sites, kind), lambda: _sums(found, cells, sites, _above_zero))
        return np.asarray((marked >= _HALF * known) & (known > 0))
    total, known = _graded_sums(found, cells, sites, grading or Grading())
    means, has_data = np.full(sites.shape, np.nan, np.float32), known > 0
    if kind != "habitat":
        np.divide(total, known, out=means, where=has_data)
        return means
    np.divide(total, grading.best if grading else 1, out=means, where=has_data)
    return means.clip(0, 1, out=means)


def _above_zero(values: Cells) -> Cells:
    return np.where(np.isnan(values), values, values > 0)


def _graded_sums(found: Map, cells: Placed, sites: Placed, grading: Grading) -> Floats:
    """As `_sums` gives them, with each class as its value. Values that are no classes keep the map's own scale."""
    if grading.classes is None:
        return _kept(found, (cells, sites, "values"), lambda: _sums(found, cells, sites))
    codes = found.contents.classes
    if not codes or len(codes) * math.prod(sites.shape) > _MOST_SHARES:
        return _kept(found, (cells, sites, grading), lambda: _sums(found, cells, sites, grading.graded))
    sums, values = np.zeros((2, *sites.shape)), grading.graded(np.array(codes, np.float32))
    for share, value in zip(_class_shares(found.reference, cells, sites), values.tolist(), strict=True):
        if not math.isnan(value):
            sums[0] += value * share
            sums[1] += share
    return sums


def _sums(found: Map, cells: Placed, sites: Placed, value_of: Callable[[Cells], Cells] | None = None) -> Floats:
    """Two grids: each site's mean with missing ground as 0, and the share of its area that has data."""
    sums = np.zeros((2, *sites.shape))
    for tile in tiles(found, cells, sites):
        values = value_of(tile.values) if value_of else tile.values
        has_data = ~np.isnan(values)
        sums[0][tile.sites] += tile.summed(np.where(has_data, values, 0))
        sums[1][tile.sites] += tile.summed(has_data)
    return sums


@lru_cache(maxsize=1)
def _class_shares(reference: str, cells: Placed, sites: Placed) -> Floats:
    """[class, row, column]: the share of each site's area. A sweep of the classes' qualities reads the map once."""
    found = find_map(reference)
    return _kept(found, (cells, sites), lambda: _tallied(found, cells, sites))


def _tallied(found: Map, cells: Placed, sites: Placed) -> Floats:
    codes = np.array(found.contents.classes, np.float32)
    shares = np.zeros((codes.size, *sites.shape))
    for tile in tiles(found, cells, sites):
        rows, columns = tile.sites
        shape = codes.size + 1, rows.stop - rows.start, columns.stop - columns.start  # the last is for missing cells
        bins = np.searchsorted(codes, tile.values) * (shape[1] * shape[2])
        bins += ((tile.rows.sites - rows.start) * shape[2])[:, None]
        bins += tile.columns.sites - columns.start
        areas = np.outer(tile.rows.shares, tile.columns.shares)
        shares[:, rows, columns] += np.bincount(bins.ravel(), areas.ravel(), math.prod(shape)).reshape(shape)[:-1]
    return shares


def _counts(found: Map, cells: Placed, sites: Placed) -> Floats:
    if not is_parallel(cells, sites):
        return _carried_counts(found, cells, sites)
    own, new = cells.place, sites.place
    mean, _ = _sums(found, cells, sites)
    counts = mean * (new.cell_width / own.cell_width * new.cell_height / own.cell_height)
    total = total_of(found)
    is_whole = total and math.isclose(counts.sum(), total, rel_tol=2e-3) and _is_inside(cells, sites)
    return np.asarray(counts * (total / counts.sum()) if is_whole else counts)  # since edges were moved by a sliver


def _is_inside(cells: Placed, sites: Placed) -> bool:
    corners = carried(np.array([0.0, cells.shape[0]]), np.array([0.0, cells.shape[1]]), cells, sites)
    return all(first >= -0.01 and last <= size + 0.01 for (first, last), size in zip(corners, sites.shape, strict=True))


def total_of(found: Map) -> float:
    def added_up() -> Floats:
        return np.array(sum(np.nansum(block, dtype=float) for _, block in found.blocks()))

    return float(_kept(found, "total", added_up))


def _carried_counts(found: Map, cells: Placed, sites: Placed) -> Floats:
    """Each cell's number is shared between points within it, and each point goes to the site that it falls in."""
    filled = sum(int(np.count_nonzero(np.nan_to_num(block))) for _, block in found.blocks())
    sites_per_cell = 1 / cells_per_site(cells, sites)
    affordable = math.floor(math.sqrt(_MOST_POINTS / max(filled, 1)))
    per_cell = max(math.ceil(sites_per_cell), min(affordable, math.ceil(16 * sites_per_cell)))
    if filled * per_cell**2 > 100 * _MOST_POINTS:
        raise InputError(f"{found.name}: it has too many filled cells to project as counts; crop it to the habitat")
    within = (np.indices((per_cell, per_cell)).reshape(2, -1) + 0.5) / per_cell
    counts, step = np.zeros(sites.shape), max(1, _POINTS_AT_ONCE // per_cell**2)
    for block_rows, block in found.blocks():
        every = np.argwhere(np.nan_to_num(block))
        for rows, columns in (every[first : first + step].T for first in range(0, len(every), step)):
            down, across = (block_rows.start + rows)[:, None] + within[0], columns[:, None] + within[1]
            down, across = carried(down, across, cells, sites)
            is_inside = (down >= 0) & (down < sites.shape[0]) & (across >= 0) & (across < sites.shape[1])
            shares = np.broadcast_to(block[rows, columns, None].astype(float) / per_cell**2, down.shape)
            np.add.at(counts, (down[is_inside].astype(int), across[is_inside].astype(int)), shares[is_inside])
    return counts
