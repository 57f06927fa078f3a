"""Laying maps and surveys over the model's sites.

A plot is the ground that one observed value stands for: a site, or all the sites in one cell of a coarser map. The
simulations are added up over the same plots, so ground where nobody looked counts in neither.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.core.maps import Georeference
from ecotui.core.text import counted
from ecotui.inputs.observations.kinds import ObservedMap, Surveys
from ecotui.landscapes.placing.coordinates import Placed, carried
from ecotui.landscapes.placing.listed_founders import why_outside
from ecotui.landscapes.placing.site_grid import SiteGrid

_ROUNDING = 0.02  # of a cell or a site
_MUCH_FINER = 16  # in area; beyond this, it matters little how the edges meet
_CELLS_AT_ONCE = 1 << 20


class Terrain(NamedTuple):
    grid: SiteGrid
    quality: NDArray[Any] | None = None  # of a mapped habitat, with NaN for missing sites

    def has_data(self, sites: Ints) -> NDArray[np.bool_]:
        return np.ones(sites.size, bool) if self.quality is None else ~np.isnan(self.quality.ravel()[sites])


@dataclass(frozen=True)
class Plots:
    """What was observed at one time."""

    time: float  # as the user knows it
    model_time: float
    sites: csr_array  # (plot, site), with a 1 for each site of a plot
    values: Floats
    is_presence: bool
    searched: Floats | None = None  # the share of each plot's area, if some were not searched all over

    @property
    def first_sites(self) -> Ints:
        return np.asarray(self.sites.indices[self.sites.indptr[:-1]], np.int64)

    def means(self, at_sites: NDArray[Any]) -> Floats:
        return np.asarray(self.sites @ at_sites.ravel() / np.diff(self.sites.indptr))


def membership(groups: Ints, members: Ints, shape: tuple[int, int]) -> csr_array:
    """A matrix that adds up the members of each group."""
    return csr_array((np.ones(groups.size, np.float32), (groups, members)), shape=shape)


def plots_of_surveys(surveys: Surveys, terrain: Terrain, notes: list[str]) -> list[Plots]:
    """A survey covers the site that holds its point. Repeated visits are plots of their own."""
    grid = terrain.grid
    try:
        rows, columns = grid.site_of(surveys.x, surveys.y, surveys.in_degrees)
    except InputError as error:
        raise InputError(f"{surveys.name}: {error}") from None
    if (outside := np.flatnonzero(rows < 0)).size:
        x, y = surveys.x[outside], surveys.y[outside]
        raise InputError(
            f"{surveys.name}: {outside.size:,} of the {counted(rows.size, 'survey')} "
            f"{'is' if outside.size == 1 else 'are'} outside the map, first that of line {surveys.lines[outside[0]]} "
            f"at {x[0]:.10g}, {y[0]:.10g}; {why_outside(grid, x, y, surveys.in_degrees)}. "
            "Correct the places, or leave out those rows"
        )
    sites = rows * grid.shape[1] + columns
    usable = terrain.has_data(sites)
    if not usable.any():
        raise InputError(f"{surveys.name}: every survey lies where the habitat's map has no data; check the places")
    if not usable.all():
        notes.append(
            f"{surveys.name}: left out {counted(int((~usable).sum()), 'survey')} where the habitat's map has no data, "
            f"first that of line {surveys.lines[usable.argmin()]}"
        )
    found = []
    for model_time in np.unique(surveys.model_times[usable]):
        visits = np.flatnonzero(usable & (surveys.model_times == model_time))
        visits = visits[np.lexsort((surveys.values[visits], sites[visits]))]  # so that the rows' order does not matter
        own = membership(np.arange(visits.size), sites[visits], (visits.size, grid.shape[0] * grid.shape[1]))
        found.append(Plots(surveys.times[visits[0]], model_time, own, surveys.values[visits], surveys.is_presence))
    return found


def plots_of_map(found: ObservedMap, terrain: Terrain, notes: list[str]) -> Plots:
    try:
        cells, sites = _placed(found, terrain.grid)
        # The middle of the landscape, and the points one site to its south and to its east.
        rows, columns = np.array([[0, 1, 0], [0, 0, 1]]) + np.array(sites.shape)[:, None] / 2
        rows, columns = carried(rows, columns, sites, cells)
    except InputError as error:
        raise InputError(f"{found.name}: {error}") from None
    rows, columns = rows[1:] - rows[0], columns[1:] - columns[0]
    cells_per_site = abs(rows[0] * columns[1] - rows[1] * columns[0])
    if not np.isfinite(cells_per_site):
        raise _no_overlap(found)
    lay_out = _on_sites if cells_per_site > 1 + _ROUNDING else _on_cells
    plots, used = lay_out(found, terrain, cells, sites, cells_per_site)
    if not plots.values.size:
        raise _no_overlap(found)
    if left_out := int(np.count_nonzero((found.values > 0).ravel() & ~used)):
        notes.append(
            f"{found.name}: left out {counted(left_out, 'occupied cell')} beyond the landscape, "
            "or where the habitat's map has no data"
        )
    if 1 / _MUCH_FINER < cells_per_site < _MUCH_FINER and not _are_nested(cells, sites, cells_per_site):
        notes.append(
            f"{found.name}: the edges of its cells are not those of the sites, so the two are matched by their "
            "centres, which is rough and can raise a false alarm; sites that fit its cells would be more exact"
        )
    return plots


def _no_overlap(found: ObservedMap) -> InputError:
    return InputError(f"{found.name}: none of its values lies on the landscape; check its place and its projection")


def _placed(found: ObservedMap, grid: SiteGrid) -> tuple[Placed, Placed]:
    """Where the map's cells and the sites lie. Without places, their shapes must tell."""
    shape = found.values.shape
    if grid.place and (found.place or (shape == grid.cell_shape and shape != grid.shape)):
        return Placed(shape, found.place or grid.cells.place), grid.sites
    if shape not in (grid.shape, grid.cell_shape):
        raise InputError(
            "it has {} rows and {} columns, and the model {} and {}; ".format(*shape, *grid.shape)
            + "they need one shape, unless both the map and the model's habitat have a place on the ground"
        )
    size = grid.shape[0] / shape[0]
    return Placed(shape, Georeference(0, 0, size, size)), Placed(grid.shape, Georeference(0, 0, 1, 1))


def _holders(members: Placed, holders: Placed) -> Ints:
    """For each cell of one grid, the cell of another that holds its centre, or -1."""
    count, found = members.shape[0] * members.shape[1], []
    for first in range(0, count, _CELLS_AT_ONCE):
        rows, columns = np.divmod(np.arange(first, min(first + _CELLS_AT_ONCE, count)), members.shape[1])
        rows, columns = np.floor(np.add(carried(rows + 0.5, columns + 0.5, members, holders), 1e-9))
        inside = (rows >= 0) & (rows < holders.shape[0]) & (columns >= 0) & (columns < holders.shape[1])
        found.append(np.where(inside, rows * holders.shape[1] + columns, -1).astype(np.int64))
    return np.concatenate(found)


def _on_cells(
    found: ObservedMap, terrain: Terrain, cells: Placed, sites: Placed, cells_per_site: float
) -> tuple[Plots, NDArray[np.bool_]]:
    """A plot for each cell, for a map that is no finer than the sites. Also returns which cells were used."""
    cell_of_site, values = _holders(sites, cells), found.values.ravel()
    on_map = np.flatnonzero(cell_of_site >= 0)
    # What was seen in a cell that lies mostly beyond the landscape may well have been out there.
    is_within = (
        np.bincount(cell_of_site[on_map], minlength=values.size) >= np.floor(cells_per_site**-0.5 + 0.01) ** 2 / 2
    )
    members = on_map[terrain.has_data(on_map) & (is_within & ~np.isnan(values))[cell_of_site[on_map]]]
    used, plot_of_member = np.unique(cell_of_site[members], return_inverse=True)
    own = membership(plot_of_member, members, (used.size, cell_of_site.size))
    plots = Plots(found.times[0], found.model_times[0], own, values[used].astype(float), found.is_presence)
    return plots, np.isin(np.arange(values.size), used)


def _on_sites(
    found: ObservedMap, terrain: Terrain, cells: Placed, sites: Placed, cells_per_site: float
) -> tuple[Plots, NDArray[np.bool_]]:
    """A plot for each site, for a finer map."""
    site_of_cell, values = _holders(cells, sites), found.values.ravel()
    site_count, on_landscape = sites.shape[0] * sites.shape[1], site_of_cell >= 0
    is_used = on_landscape & ~np.isnan(values) & terrain.has_data(site_of_cell)
    used, plot_of_cell, searched_cells = np.unique(site_of_cell[is_used], return_inverse=True, return_counts=True)
    totals = np.bincount(plot_of_cell, values[is_used]).astype(float)
    all_cells = np.bincount(site_of_cell[on_landscape], minlength=site_count)[used]
    searched = searched_cells / np.maximum(all_cells, np.floor(cells_per_site**0.5 + 0.01) ** 2)
    own = membership(np.arange(used.size), used, (used.size, site_count))
    totals = np.minimum(totals, 1) if found.is_presence else totals
    partly = searched if (searched < 1).any() else None
    return Plots(found.times[0], found.model_times[0], own, totals, found.is_presence, partly), is_used


def _are_nested(cells: Placed, sites: Placed, cells_per_site: float) -> bool:
    """Whether the corners of the coarser grid are corners of the finer one."""
    coarse, fine = (sites, cells) if cells_per_site > 1 else (cells, sites)
    rows, columns = coarse.shape
    corners = np.array(carried(np.array([0.0, 1, rows]), np.array([0.0, 1, columns]), coarse, fine))
    return bool((np.abs(corners - np.rint(corners)) <= 5 * _ROUNDING).all())
