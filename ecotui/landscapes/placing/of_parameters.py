"""The sites and the habitat that a landscape's parameters make.

They take plain values, since an archive is read without its model's code. One of an earlier release lacks some.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from ecotui.core.maps import ListedPlaces, Map, find_map, holdings, split_reference
from ecotui.core.quantities import quantity_of
from ecotui.landscapes.habitats import Grading, Quality
from ecotui.landscapes.placing.resampling import on_sites
from ecotui.landscapes.placing.site_grid import SiteGrid, bare_grid, grid_of

SHAPING = ("habitat", "start", "resistance")  # the first of these that is a grid makes the sites
_OF_THE_GRID = (*SHAPING, "side", "height", "site_size", "sites_per_cell")


def shaping_maps(params: Mapping[str, Any], find: Callable[[str], Map | None] = find_map) -> list[Map]:
    references = [value for name in SHAPING if isinstance(value := params.get(name), str) and split_reference(value)]
    return [found for found in map(find, references) if found and not isinstance(found, ListedPlaces)]


def grid_from(params: Mapping[str, Any], find: Callable[[str], Map | None] = find_map) -> SiteGrid:
    maps = shaping_maps(params, find)
    if not maps:
        return bare_grid((params.get("height") or params["side"], params["side"]))
    # A map without a place takes that of any other which is laid over it cell by cell.
    placed = next((found for found in maps if found.place and found.shape == maps[0].shape), maps[0])
    return grid_of(placed, site_size_from(params), params["sites_per_cell"])


def site_size_from(params: Mapping[str, Any]) -> float | None:
    """In metres, if the parameters state it."""
    size = quantity_of(params.get("site_size"))  # a user's model may have a number of its own by this name
    return size.size if size else None


def remembered_grid(params: Mapping[str, Any]) -> SiteGrid:
    """As `grid_from` gives it. A plan asks a dozen times for each combination of a sweep."""
    values = tuple(map(params.get, _OF_THE_GRID))
    try:
        return _remembered(values, holdings())
    except TypeError:  # a table of resistance cannot be a key
        return grid_from(params)


@lru_cache(maxsize=64)
def _remembered(values: tuple[Any, ...], held: object) -> SiteGrid:
    return grid_from(dict(zip(_OF_THE_GRID, values, strict=True)))


def grading_from(params: Mapping[str, Any]) -> Grading:
    return Grading.of(params["classes"], params.get("habitat_max", 1.0))


def quality_from(reference: str, params: Mapping[str, Any]) -> Quality:
    """Of the habitat's map, or of a later one."""
    return on_sites(reference, grid_from(params), "habitat", grading_from(params))
