"""The grid of sites that a map makes: its own cells, parts of them, or squares of a given size."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.core.maps import Georeference, Map
from ecotui.core.projections import LONGITUDE_AND_LATITUDE, transformed
from ecotui.landscapes.ground import ground_of
from ecotui.landscapes.placing.coordinates import Placed, coordinates_at, positions_in

SLIVER = 1e-3  # of a cell or a site, whichever is smaller: edges this near each other are one edge, rounded
_EDGE_POINTS = 201
_FURTHEST_METRES = 8e6  # from the centre of an equal-area projection, where it has squashed shapes by two fifths
_EQUAL_AREA = (
    'PROJCS["Lambert equal-area, centred on the map",GEOGCS["WGS 84",DATUM["WGS_1984",'
    'SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],'
    'PROJECTION["Lambert_Azimuthal_Equal_Area"],PARAMETER["latitude_of_center",{latitude}],'
    'PARAMETER["longitude_of_center",{longitude}],PARAMETER["false_easting",0],PARAMETER["false_northing",0],'
    'UNIT["metre",1]]'
)


class SiteGrid(NamedTuple):
    """The sites, and the cells of the map that they were made from. Without a map, the two are the same."""

    shape: tuple[int, int]
    place: Georeference | None
    cell_shape: tuple[int, int]
    cell_place: Georeference | None
    per_cell: int | None  # sites along a cell's edge; None where they have a size of their own
    by_shape: bool = False  # as the map has it

    @property
    def sites(self) -> Placed:
        assert self.place is not None
        return Placed(self.shape, self.place)

    @property
    def cells(self) -> Placed:
        assert self.cell_place is not None
        return Placed(self.cell_shape, self.cell_place)

    def position_of(self, x: Floats, y: Floats, in_degrees: bool = False) -> tuple[Floats, Floats]:
        """In sites, southwards and eastwards from the north-west corner. The centre of the first is at 0.5, 0.5.

        The coordinates are those of the map's own file, or longitude and latitude if `in_degrees`. Without a place, x
        is a site's column and y its row, counted from 0.
        """
        if self.cell_place is None:
            if in_degrees:
                raise InputError("longitude and latitude need a map with a place; give x and y as column and row")
            return y + 0.5, x + 0.5
        crs = self.cell_place.crs
        if in_degrees and ground_of(self.cell_place, self.cell_shape) is not None:
            if not crs:
                raise InputError(
                    "longitude and latitude need the map's projection, and it has none; give it one, or give x and y "
                    "in the map's own coordinates"
                )
            crs = LONGITUDE_AND_LATITUDE
        return positions_in(self.sites, x, y, crs)

    def site_of(self, x: Floats, y: Floats, in_degrees: bool = False) -> tuple[Ints, Ints]:
        """The row and the column of each point. Both are -1 for a point outside the map."""
        rows, columns = self.position_of(x, y, in_degrees)
        is_inside = _is_within(rows, columns, self.shape)
        if self.per_cell is None:  # the sites reach a little past the map
            on_cells = self._replace(shape=self.cell_shape, place=self.cell_place).position_of(x, y, in_degrees)
            is_inside &= _is_within(*on_cells, self.cell_shape)
        return _index(rows, self.shape[0], is_inside), _index(columns, self.shape[1], is_inside)


def _is_within(rows: Floats, columns: Floats, shape: tuple[int, int]) -> NDArray[np.bool_]:
    slack = 1e-6
    return np.asarray(
        (rows >= -slack) & (rows <= shape[0] + slack) & (columns >= -slack) & (columns <= shape[1] + slack)
    )


def _index(positions: Floats, size: int, is_inside: NDArray[np.bool_]) -> Ints:
    """A point on the line between two sites belongs to the one to its east or south, as in GDAL."""
    return np.where(is_inside, np.floor(positions + 1e-9).clip(0, size - 1), -1).astype(np.int64)


def bare_grid(shape: tuple[int, int]) -> SiteGrid:
    return SiteGrid(shape, None, shape, None, 1)


def grid_of(found: Map, site_metres: float | None, per_cell: int) -> SiteGrid:
    (rows, columns), place = found.shape, found.place
    if site_metres is None or place is None:  # cells of no known size cannot be resampled
        own = place and replace(place, cell_width=place.cell_width / per_cell, cell_height=place.cell_height / per_cell)
        return SiteGrid((rows * per_cell, columns * per_cell), own, found.shape, place, per_cell, found.by_shape)
    try:
        return _sized_grid(Placed(found.shape, place), site_metres)._replace(by_shape=found.by_shape)
    except InputError as error:
        raise InputError(f"{found.name}: {error}") from None


@lru_cache(maxsize=256)
def _sized_grid(cells: Placed, site_metres: float) -> SiteGrid:
    """The sites begin at the map's north-west corner, and are as many as it takes to cover the map."""
    (rows, columns), place = cells
    ground = ground_of(place, cells.shape)
    if ground is None:
        cells = Placed(cells.shape, replace(place, crs=place.crs or LONGITUDE_AND_LATITUDE))
        return SiteGrid(*_equal_area_sites(cells, site_metres), *cells, None)
    size = site_metres / ground.metres_per_unit
    shape = _sites_along(rows, size / place.cell_height), _sites_along(columns, size / place.cell_width)
    return SiteGrid(shape, replace(place, cell_width=size, cell_height=size), *cells, None)


def _sites_along(cells: int, cells_per_site: float) -> int:
    return max(1, math.ceil((cells - SLIVER * min(1, cells_per_site)) / cells_per_site))


def _equal_area_sites(cells: Placed, size: float) -> Placed:
    rows, columns = cells.shape
    centre = coordinates_at(cells, np.array([rows / 2]), np.array([columns / 2]))
    [longitude], [latitude] = transformed(*centre, cells.place.crs, LONGITUDE_AND_LATITUDE)
    if not abs(latitude) <= 90:
        raise InputError("its projection is in degrees, but its coordinates are not; correct its projection in a GIS")
    crs = _EQUAL_AREA.format(latitude=round(latitude, 4), longitude=round((longitude + 180) % 360 - 180, 4))
    along, ends = np.linspace(0, 1, _EDGE_POINTS), np.repeat([0.0, 1.0], _EDGE_POINTS)
    down, across = np.concatenate([along, along, ends]), np.concatenate([ends, along, along])
    longitudes, latitudes = coordinates_at(cells, down * rows, across * columns)
    x, y = transformed(longitudes, latitudes.clip(-90, 90), cells.place.crs, crs)
    if not np.hypot(x, y).max() <= _FURTHEST_METRES:
        raise InputError("it covers too much of the Earth to be laid flat; crop it to the region that you study")
    digits = 2 - math.floor(math.log10(size))  # a rounded corner is the same with any version of PROJ
    west, north = math.floor(x.min() * 10**digits) / 10**digits, math.ceil(y.max() * 10**digits) / 10**digits
    shape = math.ceil((north - y.min()) / size), math.ceil((x.max() - west) / size)
    return Placed(shape, Georeference(west, north, size, size, crs))
