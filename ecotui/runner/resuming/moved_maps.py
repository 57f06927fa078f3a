"""What it means for an archive's runs that a map is now given with another place. A digest covers only its values."""

from collections.abc import Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

from ecotui.core.design import Design
from ecotui.core.errors import InputError
from ecotui.core.maps import ListedPlaces, Map, references_in
from ecotui.core.quantities import quantity_of
from ecotui.landscapes.places import is_same_grid, moved_maps

_MEND = "Choose another output with -o, or replace it with --force"


def news_of_places(design: Design, stored: Sequence[Map], given: Sequence[Map], path: Path) -> str:
    """Empty if no map has moved. Raises InputError if the stored runs would not be the same with the maps given."""
    moved = "; ".join(moved_maps(stored, given))
    if moved and (_has_real_units(design) or _are_aligned(design, stored) or _are_aligned(design, given)):
        raise InputError(f"{path}: {moved}, and its runs depend on that place. {_MEND}")
    for first, second in _pairs_apart(design, stored):
        is_read_afresh = any(found.digest in (first.digest, second.digest) and not found.by_shape for found in given)
        if first.by_shape and second.by_shape and is_read_afresh and not moved:
            raise InputError(
                f"{path}: its runs laid {second.name} over {first.name} cell by cell, though they lie in different "
                f"places, and now maps are laid where they lie. To go on with those runs, give the archive "
                f"in place of the config. {_MEND}"
            )
    return moved and f"{path}: {moved}. The runs keep their numbers, and exports take the new place"


def _has_real_units(design: Design) -> bool:
    return any(_is_on_the_ground(design.values(name)) for name in (*design.params, *design.sweep))


def _is_on_the_ground(value: Any) -> bool:
    """Whether it is or holds a length with a unit, or a point."""
    if isinstance(value, dict):
        return bool({"x", "longitude"} & value.keys()) or _is_on_the_ground([*value.values()])
    return any(map(_is_on_the_ground, value)) if isinstance(value, list) else quantity_of(value) is not None


def _are_aligned(design: Design, maps: Sequence[Map]) -> bool:
    """Whether anything is laid over the sites by its coordinates."""
    is_listed = any(isinstance(found, ListedPlaces) for found in maps)
    return is_listed or any(not (first.by_shape and second.by_shape) for first, second in _pairs_apart(design, maps))


def _pairs_apart(design: Design, maps: Sequence[Map]) -> list[tuple[Map, Map]]:
    """Maps of different parameters that have places, and are not on one grid."""
    placed = [found for found in maps if found.place]
    by_parameter = []
    for name in (*design.params, *design.sweep) if len(placed) > 1 else ():
        references = {reference for value in design.values(name) for reference in references_in(value)}
        digests = {reference.rpartition("#")[2] for reference in references}
        by_parameter.append([found for found in placed if found.digest in digests])
    return [
        (first, second)
        for one, other in combinations(by_parameter, 2)
        for first in one
        for second in other
        if first.place and second.place
        if first.shape != second.shape or not is_same_grid(first.place, second.place, first.shape)
    ]
