"""Comparing the places of maps on the ground. A map's digest covers its values only, and not its place."""

import math
from collections.abc import Sequence

from ecotui.core.maps import Georeference, Map, map_among
from ecotui.core.projections import are_alike, are_different, projection_name

_ROUNDING = 0.1  # of a cell: programs round a corner and a cell's size, but a centre taken for a corner is 0.5 out
_UNCHANGED = 1e-6  # of a cell


def is_same_grid(first: Georeference, second: Georeference, shape: tuple[int, ...]) -> bool:
    """Whether two maps of one shape can be laid over each other cell by cell."""
    return _cells_apart(first, second, shape) <= _ROUNDING and not are_different(first.crs, second.crs)


def moved_maps(stored: Sequence[Map], given: Sequence[Map]) -> list[str]:
    """A sentence for each map that is given with another place than that of its stored copy."""
    return [
        f"{new.name} now has {_in_words(new)}, in place of {_in_words(old)}"
        for new in given
        if (old := map_among(stored, new.reference)) and not has_same_place(old, new)
        if old.reference == new.reference or all(old.reference != other.reference for other in given)
    ]


def has_same_place(first: Map, second: Map) -> bool:
    if not (first.place and second.place):
        return first.place == second.place
    is_unmoved = _cells_apart(first.place, second.place, first.values.shape) <= _UNCHANGED
    return is_unmoved and are_alike(first.place.crs, second.place.crs)


def _cells_apart(first: Georeference, second: Georeference, shape: tuple[int, ...]) -> float:
    """The farthest that an edge of one grid lies from the same edge of the other."""
    rows, columns = shape
    west, north = first.west - second.west, first.north - second.north
    east = west + columns * (first.cell_width - second.cell_width)
    south = north - rows * (first.cell_height - second.cell_height)
    return max(max(abs(west), abs(east)) / first.cell_width, max(abs(north), abs(south)) / first.cell_height)


def _in_words(found: Map) -> str:
    return place_in_words(found.place, found.shape[0], True) if found.place else "no place"


def place_in_words(place: Georeference, rows: int, with_projection: bool) -> str:
    """By the lower left corner, as an ESRI header and most GIS programs give it."""
    south = place.north - rows * place.cell_height
    is_square = math.isclose(place.cell_width, place.cell_height)
    size = f"{place.cell_width:.10g}" + ("" if is_square else f" by {place.cell_height:.10g}")
    projection = f", in {projection_name(place.crs)}" if with_projection and place.crs else ""
    return f"its lower left corner at {place.west:.12g}, {south:.12g} (cells of {size}{projection})"
