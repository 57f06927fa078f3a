"""How long a map's cells are on the ground. A projection's own units may be feet, and may be stretched."""

import itertools
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.maps import Georeference
from ecotui.core.projections import (
    LONGITUDE_AND_LATITUDE,
    can_transform,
    is_in_degrees,
    projection_name,
    reference_system,
    transformed,
)

TRUE_ENOUGH = 0.01  # a projection whose lengths are this near the truth is taken at its word, as GIS programs take it
_UNEVEN = 0.05  # a difference between sites, or between the two edges of one, that deserves a warning
_STEP = 10.0  # units of the map, over which its lengths are measured
_RADIUS, _FLATTENING = 6_378_137.0, 1 / 298.257223563  # of WGS 84


class Ground(NamedTuple):
    metres_per_unit: float  # on the ground at the map's centre, for one unit of its coordinates
    stretch: float = 1.0  # that, over what the projection claims: 0.5 for Web Mercator at 60° north
    shortest: float = 1.0  # the least and the greatest length of a unit anywhere on the map and along either axis,
    longest: float = 1.0  # over `metres_per_unit`
    is_assumed: bool = False  # the map has no projection that can be read, so its unit is taken to be a metre
    is_measured: bool = True  # otherwise the projection is taken at its word


@lru_cache(maxsize=64)
def ground_of(place: Georeference, shape: tuple[int, int]) -> Ground | None:
    """None for a map in degrees, whose cells have no one size."""
    system = reference_system(place.crs)
    if is_in_degrees(place.crs) or (system is not None and system.is_geographic):
        return None
    if system is None or not system.is_projected:
        return None if _looks_like_degrees(place, shape) else Ground(1.0, is_assumed=True)
    claimed = float(system.linear_units_factor[1])
    lengths = _true_lengths(place, shape) / claimed if can_transform(place.crs) else None
    if lengths is None or not (lengths[0] > 0).all():
        return Ground(claimed, is_measured=False)
    stretch = float(lengths[0, -1])
    stretch = 1.0 if abs(stretch - 1) <= TRUE_ENOUGH else float(f"{stretch:.6g}")  # the same with any version of PROJ
    return Ground(claimed * stretch, stretch, np.nanmin(lengths) / stretch, np.nanmax(lengths) / stretch)


def cell_metres(place: Georeference, shape: tuple[int, int]) -> float | None:
    """The edge of a square with a cell's area. None if the map is in degrees, or its cells are far from square."""
    ground = ground_of(place, shape)
    if ground is None or not math.isclose(place.cell_width, place.cell_height, rel_tol=TRUE_ENOUGH):
        return None
    return math.sqrt(place.cell_width * place.cell_height) * ground.metres_per_unit


def why_no_metres(place: Georeference, shape: tuple[int, int]) -> str:
    """Where `cell_metres` gives None."""
    if ground_of(place, shape) is None:
        return "the map is in degrees" if place.crs else "the map has no projection, and seems to be in degrees"
    return f"the map's cells are {place.cell_width:.6g} wide and {place.cell_height:.6g} high"


def doubts_about_lengths(place: Georeference, shape: tuple[int, int]) -> list[str]:
    """Warnings for whoever relies on real units on this map."""
    ground = ground_of(place, shape)
    if ground is None:
        return []
    if ground.is_assumed:
        return ["the map has no projection that can be read, so its coordinates are taken to be metres"]
    name, doubts = projection_name(place.crs), []
    if not ground.is_measured:
        return [f"the map cannot be found on the Earth from its projection, {name}, whose lengths are taken as true"]
    if ground.stretch != 1:
        doubts.append(
            f"at the map's centre, lengths on the ground are {ground.stretch:.3g} times those of its projection, "
            f"{name}; real units mean those on the ground"
        )
    if max(1 - ground.shortest, ground.longest - 1) > _UNEVEN:
        doubts.append(
            f"the projection {name} stretches this map unevenly, so true distances are from {ground.shortest:.2f} to "
            f"{ground.longest:.2f} times those stated, by place and direction; use a projection made for the region"
        )
    return doubts


def _looks_like_degrees(place: Georeference, shape: tuple[int, int]) -> bool:
    east, south = place.west + shape[1] * place.cell_width, place.north - shape[0] * place.cell_height
    return place.cell_width < 1 and place.west >= -181 and east <= 361 and south >= -91 and place.north <= 91


def _true_lengths(place: Georeference, shape: tuple[int, int]) -> Floats:
    """[point, measure]: the metres in one unit along x, along y, and as the root of a square's area.

    The points are the centre, and then some all over the map. A point that is off the Earth has NaN.
    """
    across, down = np.array([(0.5, 0.5), *itertools.product((0, 0.5, 1), repeat=2)]).T
    x, y = place.west + across * shape[1] * place.cell_width, place.north - down * shape[0] * place.cell_height
    corners = np.array([x, x + _STEP, x]), np.array([y, y, y + _STEP])
    origin, east, north = _in_space(*transformed(*corners, place.crs, LONGITUDE_AND_LATITUDE))
    edges = (east - origin) / _STEP, (north - origin) / _STEP
    return np.column_stack([*np.linalg.norm(edges, axis=-1), np.sqrt(np.linalg.norm(np.cross(*edges), axis=-1))])


def _in_space(longitude: Floats, latitude: Floats) -> Floats:
    """Points of the ellipsoid, in metres from the Earth's centre along a last axis of three."""
    around, up = np.radians(longitude), np.radians(latitude)
    squashed = (1 - _FLATTENING) ** 2
    radius = _RADIUS / np.sqrt(1 - (1 - squashed) * np.sin(up) ** 2)
    from_axis = radius * np.cos(up)
    return np.stack([from_axis * np.cos(around), from_axis * np.sin(around), radius * squashed * np.sin(up)], axis=-1)
