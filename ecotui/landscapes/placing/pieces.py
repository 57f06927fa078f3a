"""A map cut into pieces, each of which lies within one cell and one site, a tile of them at a time.

In one projection the pieces are exact. Between projections each site is divided into small squares, and a square takes
the cell under its centre. Either way a piece has the value of one cell, so classes are never interpolated.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats, Ints
from ecotui.core.maps import BLOCK_ROWS, Cells, Map, ReadWindow
from ecotui.core.projections import is_in_degrees
from ecotui.landscapes.habitats import magnified
from ecotui.landscapes.placing.coordinates import Placed, carried, shares_coordinates
from ecotui.landscapes.placing.site_grid import SLIVER

_TILE_PIECES = 1 << 19
_TILE_SIDE = 768  # squares
_MESH = 16  # squares between the points that are projected; those between them are interpolated
_MOST_TURN = 10  # degrees of longitude between those points
_USUAL_SQUARES = 16  # along the edge of a site
_AFFORDABLE_SQUARES = 9e6  # in all, unless the map has more cells than that


class Cuts(NamedTuple):
    """The pieces along one axis, in order."""

    sites: Ints  # that each lies in
    shares: Floats  # of that site's edge

    def part(self, pieces: slice) -> "Cuts":
        return Cuts(self.sites[pieces], self.shares[pieces])

    @property
    def span(self) -> slice:
        return slice(int(self.sites[0]), int(self.sites[-1]) + 1)

    @property
    def firsts(self) -> Ints:
        """The first piece of each site."""
        return np.flatnonzero(np.diff(self.sites, prepend=-1))


class Tile(NamedTuple):
    values: Cells
    rows: Cuts
    columns: Cuts

    @property
    def sites(self) -> tuple[slice, slice]:
        return self.rows.span, self.columns.span

    def summed(self, values: NDArray[Any]) -> Floats:
        """For each of `sites`, the sum of a value for each piece, weighted by its share of the site's area."""
        across = np.add.reduceat(values * self.columns.shares, self.columns.firsts, axis=1)
        return np.asarray(np.add.reduceat(across * self.rows.shares[:, None], self.rows.firsts, axis=0))


def tiles(found: Map, cells: Placed, sites: Placed) -> Iterator[Tile]:
    """`cells` is where the map lies. Ground that it does not cover has no pieces, or missing ones."""
    with found.opened() as read:
        yield from (_exact_tiles if is_parallel(cells, sites) else _projected_tiles)(read, cells, sites)


def is_parallel(cells: Placed, sites: Placed) -> bool:
    """Whether the edges of both grids follow the same coordinates."""
    if not shares_coordinates(sites, cells.place.crs):
        return False
    if not is_in_degrees(cells.place.crs):
        return True
    wests = [grid.place.west for grid in (cells, sites)]
    easts = [grid.place.west + grid.shape[1] * grid.place.cell_width for grid in (cells, sites)]
    return max(easts) - min(wests) <= 360.001  # or they count longitude in different ways


def _exact_tiles(read: ReadWindow, cells: Placed, sites: Placed) -> Iterator[Tile]:
    own, new = cells.place, sites.place
    top, left = (own.north - new.north) / own.cell_height, (new.west - own.west) / own.cell_width
    cell_rows, rows = _cut(cells.shape[0], top, new.cell_height / own.cell_height, sites.shape[0])
    cell_columns, columns = _cut(cells.shape[1], left, new.cell_width / own.cell_width, sites.shape[1])
    if not (cell_rows.size and cell_columns.size):
        return
    west, step = int(cell_columns[0]), max(1, _TILE_PIECES // cell_columns.size)
    for north in range(int(cell_rows[0]) // BLOCK_ROWS * BLOCK_ROWS, int(cell_rows[-1]) + 1, BLOCK_ROWS):
        band = read(slice(north, min(north + BLOCK_ROWS, cells.shape[0])), slice(west, int(cell_columns[-1]) + 1))
        first, stop = np.searchsorted(cell_rows, [north, north + BLOCK_ROWS]).tolist()
        for pieces in (slice(start, min(start + step, stop)) for start in range(first, stop, step)):
            yield Tile(band[cell_rows[pieces] - north].take(cell_columns - west, axis=1), rows.part(pieces), columns)


def _cut(cells: int, offset: float, cells_per_site: float, sites: int) -> tuple[Ints, Cuts]:
    """Along one axis, on which the sites begin `offset` cells into the map. Also returns the cell of each piece."""
    site_edges = offset + cells_per_site * np.arange(sites + 1)
    nearest = np.rint(site_edges)
    site_edges = np.where(np.abs(site_edges - nearest) <= SLIVER * min(1, cells_per_site), nearest, site_edges)
    edges = np.union1d(site_edges, np.arange(cells + 1))
    edges = edges[(edges >= max(0, site_edges[0])) & (edges <= min(cells, site_edges[-1]))]
    site = np.searchsorted(site_edges, edges[:-1], side="right") - 1
    return edges[:-1].astype(np.int64), Cuts(site, np.diff(edges) / np.diff(site_edges)[site])


def cells_per_site(cells: Placed, sites: Placed) -> float:
    """Along the narrower edge of a cell, in the middle of the sites."""
    rows, columns = sites.shape[0] / 2 + np.array([0.0, 1, 0]), sites.shape[1] / 2 + np.array([0.0, 0, 1])
    rows, columns = carried(rows, columns, sites, cells)
    steps = [rows[1:] - rows[0], _unwrapped(columns, cells)[1:] - columns[0]]
    return float(np.nan_to_num(np.hypot(*np.transpose(steps)).max(), nan=1))


def _projected_tiles(read: ReadWindow, cells: Placed, sites: Placed) -> Iterator[Tile]:
    ratio = cells_per_site(cells, sites)
    affordable = math.floor(math.sqrt(_AFFORDABLE_SQUARES / math.prod(sites.shape)))
    per_site = max(math.ceil(ratio), min(affordable, max(_USUAL_SQUARES, math.ceil(4 * ratio))))
    height, width = (size * per_site for size in sites.shape)
    for top in range(0, height, _TILE_SIDE):
        for left in range(0, width, _TILE_SIDE):
            rows, columns = (
                np.arange(top, min(top + _TILE_SIDE, height)),
                np.arange(left, min(left + _TILE_SIDE, width)),
            )
            values = _under(read, cells, *_positions(rows, columns, per_site, sites, cells))
            if values is not None:
                yield Tile(values, *(Cuts(own // per_site, np.full(own.size, 1 / per_site)) for own in (rows, columns)))


def _positions(rows: Ints, columns: Ints, per_site: int, sites: Placed, cells: Placed) -> tuple[Floats, Floats]:
    """Where the centres of a tile's squares lie among the cells."""
    nodes = [(own[0] + 0.5 + _MESH * np.arange(own.size // _MESH + 2)) / per_site for own in (rows, columns)]
    mesh_rows, mesh_columns = np.meshgrid(*nodes, indexing="ij")
    down, across = carried(mesh_rows, mesh_columns, sites, cells)
    is_bent = _is_bent(across, cells)
    down, across = (_between(_between(mesh.T, columns.size).T, rows.size) for mesh in (down, _unwrapped(across, cells)))
    if is_bent.any():
        bent = np.nonzero(magnified(is_bent, _MESH)[: rows.size, : columns.size])
        centres = (rows[bent[0]] + 0.5) / per_site, (columns[bent[1]] + 0.5) / per_site
        down[bent], across[bent] = carried(*centres, sites, cells)
    return down, across % (360 / cells.place.cell_width) if is_in_degrees(cells.place.crs) else across


def _is_bent(columns: Floats, cells: Placed) -> NDArray[np.bool_]:
    """For each gap in the mesh, whether longitude turns too fast to be interpolated, as it does round a pole."""
    if not is_in_degrees(cells.place.crs):
        return np.zeros((0, 0), bool)
    longitudes = _unwrapped(columns, cells) * cells.place.cell_width
    corners = [longitudes[:-1, :-1], longitudes[:-1, 1:], longitudes[1:, :-1], longitudes[1:, 1:]]
    return np.asarray(np.ptp(corners, axis=0) > _MOST_TURN)


def _between(nodes: Floats, count: int) -> Floats:
    """Interpolated along the first axis."""
    before, steps = np.divmod(np.arange(count), _MESH)
    return np.asarray(nodes[before] + np.diff(nodes, axis=0)[before] * (steps / _MESH)[:, None])


def _unwrapped(columns: Floats, cells: Placed) -> Floats:
    """The columns, without the jump where the longitudes of a map in degrees begin again."""
    if not is_in_degrees(cells.place.crs):
        return columns
    turn = 360 / cells.place.cell_width
    return np.asarray(columns - turn * np.rint((columns - np.nan_to_num(columns.flat[0])) / turn))


def _under(read: ReadWindow, cells: Placed, down: Floats, across: Floats) -> Cells | None:
    """The cell at each position. None if they all lie outside the map."""
    is_inside = (down >= 0) & (down < cells.shape[0]) & (across >= 0) & (across < cells.shape[1])
    if not is_inside.any():
        return None
    rows, columns = down[is_inside].astype(np.intp), across[is_inside].astype(np.intp)
    north, west = int(rows.min()), int(columns.min())
    window = read(slice(north, int(rows.max()) + 1), slice(west, int(columns.max()) + 1))
    values = np.full(down.shape, np.nan, np.float32)
    values[is_inside] = window[rows - north, columns - west]
    return values
