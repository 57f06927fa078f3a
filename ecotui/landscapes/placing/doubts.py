"""Warnings about founders and maps that are allowed, but may not be what was meant."""

from typing import TYPE_CHECKING

from ecotui.core.text import listed
from ecotui.landscapes.ground import ground_of
from ecotui.landscapes.parameters import STARTS
from ecotui.landscapes.placing.mapped_founders import share_outside

if TYPE_CHECKING:
    from ecotui.landscapes.landscape import Landscape


def doubts_about_places(landscape: "Landscape", uses_stages: bool) -> dict[str, str]:
    """`uses_stages` says whether the model has stages or species for a table of founders to name."""
    given, doubts = landscape.given, {}
    if founders := landscape.listed_founders():
        name, stages = founders.source.name, founders.source.stages
        if stages and not uses_stages:
            doubts["unused stages"] = (
                f"{name}: this model cannot tell founders of {listed([*stages])} apart, so it takes them all alike"
            )
        for grid in landscape._maps()[:1]:
            if grid.had_coordinates and landscape.place() is None:
                doubts["coordinates not kept"] = (
                    f"{name}: x is taken for a column and y for a row, counted from 0 at the north-west corner, and "
                    f"not for the coordinates in {grid.name}; to use those, save it as a GeoTIFF or an ESRI ASCII grid"
                )
        if given.cover is not None:
            doubts["founders by chance"] = (
                f"{name}: a generated habitat may leave a founder on a site without habitat, where it cannot breed"
            )
    elif given.start not in STARTS and (outside := share_outside(given.start, landscape.grid())):
        doubts["founders outside"] = (
            f"{100 * outside:.3g}% of the founders in {given.start.rpartition('#')[0]} are outside the habitat's map, "
            "and are left out"
        )
    maps = landscape._maps() if given.site_size else []
    if maps and landscape.place() is None and given.sites_per_cell == 1:
        doubts["cells taken as sites"] = (
            f"{maps[0].name} has no place, so it is not resampled, and each of its cells is taken to be "
            f"{given.site_size} across; if they have another size, give that as site_size, or use a GeoTIFF or an "
            "ESRI ASCII grid"
        )
    if maps and (place := maps[0].place) and not place.crs and ground_of(place, maps[0].shape) is None:
        doubts["degrees assumed"] = (
            f"{maps[0].name} has no projection, and its coordinates are taken for longitude and latitude, on WGS 84"
        )
    return doubts
