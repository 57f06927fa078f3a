"""Checking that the maps which a run lays over each other cover the same ground, and saying where they do not."""

from collections.abc import Iterator
from typing import Any

from ecotui.config.map_files import MapFinder
from ecotui.core.cases import Cases
from ecotui.core.errors import warn
from ecotui.core.maps import ListedPlaces, Map, holds_maps, references_in
from ecotui.core.projections import projection_name
from ecotui.landscapes.ground import ground_of
from ecotui.landscapes.places import is_same_grid
from ecotui.landscapes.placing.coordinates import Placed, shares_coordinates
from ecotui.landscapes.placing.overlap import both_places, check_overlap, lies_on_cells
from ecotui.landscapes.placing.site_grid import grid_of
from ecotui.models.base import Model

_FAR_FROM_SQUARE = 1.1
_MOST_DEGREES = 0.1  # a cell of a projected map is seldom this small


def check_overlays(model: type[Model], values: dict[str, list[Any]], cases: Cases | None, maps: MapFinder) -> None:
    """`values` has all that each parameter and entry takes. Maps without a place are left for the model to check."""
    grids = {found.reference: found for found in maps.found() if not isinstance(found, ListedPlaces)}
    if not any(found.place for found in grids.values()):
        return
    first = "habitat" if any(values.get("habitat", ())) else "start"  # which the sites are made from
    for shaping in (grids[reference] for reference in values.get(first, ()) if reference in grids):
        if None in values.get("site_size", [None]) and not maps.is_stored_copy(shaping):
            _warn_of_cells(shaping)
    for name, base_reference, reference in dict.fromkeys(_pairs(model, first, values, cases)):
        base, found = grids.get(base_reference), grids.get(reference)
        if base and found and base.place and found.place:
            _check_pair(first, base, name, found)


def _pairs(
    model: type[Model], first: str, values: dict[str, list[Any]], cases: Cases | None
) -> Iterator[tuple[str, str, str]]:
    """Each further map that meets one of `first` in some run: the name that holds it, that other map, and itself."""
    for name in (name for name in values if name != first and holds_maps(model.map_parameters, name)):
        if cases and first in cases.columns and name in cases.columns:
            pairs = list(zip(cases.column(first), cases.column(name), strict=True))
        else:
            pairs = [(base, value) for base in values.get(first, ()) for value in values[name]]
        yield from ((name, base, reference) for base, value in pairs for reference in references_in(value))


def _check_pair(first: str, base: Map, name: str, found: Map) -> None:
    assert base.place is not None
    assert found.place is not None
    grid = grid_of(base, None, 1)
    if lies_on_cells(found, grid):
        if not is_same_grid(base.place, found.place, base.shape):  # an earlier release made these runs
            warn(
                f"{both_places(found, grid, base.name)}, but these runs lay {name} over {first} cell by cell, "
                "as if they were in one place"
            )
        elif not shares_coordinates(Placed(base.shape, base.place), found.place.crs):
            warn(
                f"{base.name} and {found.name} have the same coordinates but different datums, in "
                f"{projection_name(base.place.crs)} and {projection_name(found.place.crs)}, so they do not show quite "
                "the same ground. They are still laid over each other cell by cell. If both datums are right, "
                f"reproject {found.name} to that of {base.name} in a GIS"
            )
        return
    covered = check_overlap(found, grid, base.name)
    if bool(base.place.crs) != bool(found.place.crs):
        without, other = (found, base) if base.place.crs else (base, found)
        warn(f"{without.name} has no projection, so it is taken to have that of {other.name}")
    if covered < 1:
        share = "under 1%" if covered < 0.01 else "nearly all" if covered > 0.97 else f"about {covered:.0%}"
        rest = "has no founders" if name == "start" else f"counts as missing in {name}"
        warn(
            f"{both_places(found, grid, base.name)}, so they overlap only in part. {found.name} is laid where it "
            f"lies, and covers {share} of {base.name}; the rest {rest}"
        )


def _warn_of_cells(found: Map) -> None:
    place = found.place
    if place is None:
        return
    sizes, mend = (place.cell_width, place.cell_height), 'give a site_size, such as "1 km"'
    if ground_of(place, found.shape) is None and (place.crs or max(sizes) <= _MOST_DEGREES):
        warn(
            f"{found.name}: its cells {'are' if place.crs else 'seem to be'} in degrees, so on the ground they are "
            f"narrower than they are tall, and dispersal is distorted; to project the map, {mend}"
        )
    elif max(sizes) > _FAR_FROM_SQUARE * min(sizes):
        warn(
            f"{found.name}: its cells are {sizes[0]:g} by {sizes[1]:g}, far from square, but dispersal takes them as "
            f"square; for square sites, {mend}"
        )
