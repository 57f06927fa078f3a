"""Going between the cells of a grid that has a place, its coordinates, and the cells of another."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.maps import Georeference
from ecotui.core.projections import are_alike, are_different, can_transform, is_in_degrees, transformed

_SAME_DATUM = 0.1  # of a cell
_PROBES = 40  # along each side of a grid


class Placed(NamedTuple):
    shape: tuple[int, int]
    place: Georeference


def coordinates_at(grid: Placed, rows: Floats, columns: Floats) -> tuple[Floats, Floats]:
    """The x and y of positions, which are counted in cells from the north-west corner."""
    place = grid.place
    return place.west + columns * place.cell_width, place.north - rows * place.cell_height


def positions_in(grid: Placed, x: Floats, y: Floats, crs: str) -> tuple[Floats, Floats]:
    """The rows and columns, with their fractions, of points in any projection."""
    place = grid.place
    if not shares_coordinates(grid, crs):
        x, y = transformed(x, y, crs, place.crs)
    if is_in_degrees(place.crs):  # a longitude may be written from -180 or from 0
        middle = place.west + grid.shape[1] * place.cell_width / 2
        x = x - 360 * np.where(np.abs(x) <= 360, np.rint((x - middle) / 360), 0)
    return (place.north - y) / place.cell_height, (x - place.west) / place.cell_width


def carried(rows: Floats, columns: Floats, source: Placed, target: Placed) -> tuple[Floats, Floats]:
    """Positions in one grid, as positions in another."""
    return positions_in(target, *coordinates_at(source, rows, columns), source.place.crs)


@lru_cache(maxsize=64)
def shares_coordinates(grid: Placed, crs: str) -> bool:
    """Whether a point has the same x and y in both. What has no projection is taken to have the other's."""
    own = grid.place.crs
    if not (own and crs) or are_alike(own, crs):
        return True
    if are_different(own, crs) or is_in_degrees(own) != is_in_degrees(crs):
        return False
    if not (can_transform(own) and can_transform(crs)):
        return True
    x, y = coordinates_at(grid, np.array([grid.shape[0] / 2]), np.array([grid.shape[1] / 2]))
    shift = math.dist(np.ravel(transformed(x, y, own, crs)), np.ravel([x, y]))  # which their datums make
    return not shift > _SAME_DATUM * min(grid.place.cell_width, grid.place.cell_height)


@lru_cache(maxsize=64)
def share_covered(grid: Placed, by: Placed) -> float:
    """Roughly, how much of one grid lies within another. It is 0 only if they do not meet."""
    covered = _share_inside(grid, by)
    if covered or not _share_inside(by, grid):
        return covered
    return 0.5 / _PROBES**2  # the other is so small that it lies between the probes


def _share_inside(grid: Placed, other: Placed) -> float:
    along = np.linspace(0, 1, _PROBES + 1)
    weights = np.where(along % 1 == 0, 0.5, 1)
    # The outermost probes stand a little inside, so that grids which only touch do not meet.
    rows, columns = np.meshgrid(*((along * size).clip(0.25, size - 0.25) for size in grid.shape), indexing="ij")
    rows, columns = carried(rows, columns, grid, other)
    is_inside = (rows > 0) & (rows < other.shape[0]) & (columns > 0) & (columns < other.shape[1])
    return float(weights @ is_inside @ weights) / _PROBES**2
