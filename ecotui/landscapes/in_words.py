"""What a landscape became, in sites and in real units, and what is doubtful about that."""

import math
from collections.abc import Iterator

import numpy as np

from ecotui.core.quantities import area_text, length_text
from ecotui.core.text import counted, number, value_text
from ecotui.landscapes import ground, habitats, scales
from ecotui.landscapes.dispersal import Kernel, step_chances
from ecotui.landscapes.landscape import Landscape
from ecotui.landscapes.mean_distances import mean_distance

_NARROW = 0.5  # a mean distance in sites, below which most offspring stay on their own site
_ROUGH = 0.1  # the share by which whole sites may change a length without a warning


def trusted_metres(landscape: Landscape) -> float | None:
    """The edge of a site, unless it rests on taking a map's unit for metres where the user has not done so too."""
    place = landscape.place()
    is_stated = place is None or ((found := ground.ground_of(place, landscape.shape())) and not found.is_assumed)
    return landscape.site_metres() if is_stated or landscape.uses_units() else None


def landscape_in_words(landscape: Landscape, metres: float | None) -> dict[str, str]:
    """Labelled lines. `metres` is the edge of a site."""
    lines = {"sites": _sites(landscape, metres)}
    if origin := _origin(landscape):
        lines["made from"] = origin
    if landscape.has_habitat():
        lines["habitat"] = _habitat(landscape, metres)
    kernels = dict.fromkeys(landscape.kernels())
    lines["dispersal"] = "; ".join(_dispersal(kernel, metres) for kernel in kernels)
    if landscape.has_front() and isinstance(landscape.given.start_size, str):
        start = "centre" if landscape.given.start == "centre" else "west edge"
        lines["founders"] = f"within {in_both_units(landscape.start_size(), metres)} of the {start}"
    return lines


def in_both_units(sites: float, metres: float | None) -> str:
    in_sites = f"{number(sites)} {'site' if number(sites) == '1' else 'sites'}"
    return f"{length_text(sites * metres)} ({in_sites})" if metres else in_sites


def _sites(landscape: Landscape, metres: float | None) -> str:
    (rows, columns), place = landscape.shape(), landscape.place()
    grid = f"{counted(rows, 'row')} and {counted(columns, 'column')}"
    if metres:
        extent = f"{length_text(columns * metres)} wide and {length_text(rows * metres)} high"
        return f"{grid}, each site {length_text(metres)} across; the map is {extent}"
    if place and not ground.cell_metres(place, (rows, columns)):
        return f"{grid}, of no one size, since {ground.why_no_metres(place, (rows, columns))}; site_size gives them one"
    return grid


def _origin(landscape: Landscape) -> str:
    """Empty unless the sites are others than the map's cells."""
    grid = landscape.grid()
    if grid.per_cell is not None or not (grid.place and grid.cell_place):
        return ""
    cells = "the map's {:,} rows and {:,} columns of cells".format(*grid.cell_shape)
    return cells if grid.place.crs == grid.cell_place.crs else f"{cells}, projected to sites of equal area"


def habitat_sites(landscape: Landscape) -> tuple[int, float]:
    """How many sites have any habitat at time 0, and the sum of their qualities."""
    if landscape.given.cover is not None:
        suitable = round(landscape.given.cover * landscape.site_count())
        return suitable, suitable
    quality = landscape.quality(0, 0)
    if quality is None:
        return landscape.site_count(), landscape.site_count()
    blocks = [quality[rows] for rows in habitats.row_blocks(landscape.shape())]
    suitable = sum(int(np.count_nonzero(block > 0)) for block in blocks)
    return suitable, sum(float(np.nansum(block, dtype=float)) for block in blocks)


def _habitat(landscape: Landscape, metres: float | None) -> str:
    suitable, summed = habitat_sites(landscape)
    spread = f"{counted(suitable, 'site')} ({number(100 * suitable / landscape.site_count(), 3)}% of the map)"
    area = area_text(summed * metres**2) if metres else f"{number(summed)} sites"
    if math.isclose(summed, suitable):
        return f"{area}, on {spread}" if metres else spread
    return f"{area} when weighted by quality, on {spread}"


def _dispersal(kernel: Kernel, metres: float | None) -> str:
    mean = mean_distance(kernel)
    if math.isnan(mean):
        return f"a walk in steps of {in_both_units(1, metres)}, whose length depends on the map"
    shape = (
        "the kernel's weights" if kernel.weights else f"{kernel.shape} with s = {in_both_units(kernel.scale, metres)}"
    )
    return f"mean distance {'infinite' if math.isinf(mean) else in_both_units(mean, metres)}, from {shape}"


def doubts_about_units(landscape: Landscape) -> dict[str, str]:
    """Warnings, each under a word for its kind."""
    place = landscape.place() if landscape.site_metres() else None
    of_the_map = ground.doubts_about_lengths(place, landscape.shape()) if place else []
    return {doubt: doubt for doubt in of_the_map} | dict(_doubts_about_kernels(landscape))


def _doubts_about_kernels(landscape: Landscape) -> Iterator[tuple[str, str]]:
    name, metres, kernels = scales.scale_name(landscape.given), landscape.site_metres(), landscape.kernels()
    given = getattr(landscape.given, name)
    for kernel, length in zip(kernels, given if isinstance(given, list) else [given] * len(kernels), strict=False):
        if not mean_distance(kernel) >= 0 or kernel.weights or not (wanted := landscape.in_sites(length, name)):
            continue
        setting = f"{name} = {value_text(length)}"
        got = kernel.scale if name == "s" else mean_distance(kernel)
        if mean_distance(kernel) < _NARROW:
            leaving = number(100 * step_chances(kernel, 0)[1], 2)
            site = f"a site of {length_text(metres)}" if metres else "a site"
            message = (
                f"the kernel is much narrower than {site}: with {setting}, {leaving}% of dispersers leave their own "
                "site, so spread will follow the sites and not the species; use smaller sites, with site_size"
            )
            yield "narrow kernel", message
        elif abs(got / wanted - 1) > _ROUGH:
            message = (
                f"the square kernel reaches whole sites only, so {setting} became {in_both_units(got, metres)}; "
                "use smaller sites, or another kernel, such as gaussian"
            )
            yield "whole sites", message
