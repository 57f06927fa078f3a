"""Where a picture of sites lies on the ground, for its coordinates and its scale bar."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.maps import Georeference, Map, map_among
from ecotui.core.projections import can_transform, is_in_degrees, reference_system, transformed
from ecotui.core.quantities import quantity_of
from ecotui.landscapes.ground import ground_of
from ecotui.plots.figure import Placing, Ruler

_METRES_IN_A_DEGREE = 111_195.0  # on a sphere of the Earth's mean radius
_LEAST_IN_KM = 2000  # metres across a map whose coordinates are given in km
_MARKS = 33  # along an edge, between which coordinates are interpolated


def placing_of(
    params: Mapping[str, Any], maps: Sequence[Map], place: Georeference | None, shape: tuple[int, ...]
) -> Placing | None:
    """`place` and `shape` are those of the sites. None for a landscape that has neither a place nor a size."""
    site_size = quantity_of(params.get("site_size"))
    if place is None:
        if site_size is None:
            return None
        place = Georeference(0, shape[0] * site_size.size, site_size.size, site_size.size)
    elif not place.crs and place.cell_width == 1 and site_size is None:  # what programs write for a grid with no place
        return None
    given = next(filter(None, (map_among(maps, params.get(name)) for name in ("habitat", "start"))), None)
    crs = given.place.crs if given and given.place and place.crs else place.crs
    placing = _placing(place, (shape[0], shape[1]), crs, site_size is not None)
    has_units = any(map(quantity_of, params.values()))
    return placing if place.crs or has_units else replace(placing, metres_per_unit=None)


@lru_cache(maxsize=8)
def _placing(place: Georeference, shape: tuple[int, int], users_crs: str, has_site_size: bool) -> Placing:
    """Sites that were projected from the user's map are labelled in that map's coordinates, along their edges."""
    east, south = place.west + shape[1] * place.cell_width, place.north - shape[0] * place.cell_height
    across, up = np.linspace(place.west, east, _MARKS), np.linspace(south, place.north, _MARKS)
    x, y, crs = across, up, place.crs
    if users_crs != place.crs and (found := _along_the_edges(place.crs, users_crs, across, up)):
        (x, y), crs = found, users_crs
    labels, unit = _labels(crs, x[-1] - x[0], has_site_size)
    bottom, left = (
        Ruler(label, tuple(at.tolist()), tuple((values / unit).tolist()))
        for label, at, values in zip(labels, (across, up), (x, y), strict=True)
    )
    if ground := ground_of(place, shape):
        return Placing(bottom, left, ground.metres_per_unit)
    narrowing = max(math.cos(math.radians((south + place.north) / 2)), 0.05)
    return Placing(bottom, left, _METRES_IN_A_DEGREE * narrowing, 1 / narrowing)


def _along_the_edges(crs: str, wanted: str, across: Floats, up: Floats) -> tuple[Floats, Floats] | None:
    """The x of the bottom edge and the y of the left edge in another projection, if both rise along them."""
    if not (can_transform(crs) and can_transform(wanted)):
        return None
    x, _ = transformed(across, np.full(_MARKS, up[0]), crs, wanted)
    _, y = transformed(np.full(_MARKS, across[0]), up, crs, wanted)
    is_usable = all(np.isfinite(values).all() and (np.diff(values) > 0).all() for values in (x, y))
    return (x, y) if is_usable else None


def _labels(crs: str, width: float, has_site_size: bool) -> tuple[tuple[str, str], float]:
    """Those of the two axes, and how many of the map's units make one on them."""
    system = reference_system(crs)
    if is_in_degrees(crs) or (system is not None and system.is_geographic):
        return ("longitude (°)", "latitude (°)"), 1
    is_stated = system is not None and system.is_projected
    if not (is_stated or has_site_size):
        return ("x", "y"), 1
    name, metres = system.linear_units_factor if is_stated else ("metre", 1)
    unit, size = (name, 1) if metres != 1 else ("km", 1000) if width >= _LEAST_IN_KM else ("m", 1)
    return (f"x ({unit})", f"y ({unit})"), size
