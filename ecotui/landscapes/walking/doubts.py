"""What looks like a slip in a walk, and what its maps lose on their way to the sites."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ecotui.core.maps import find_map
from ecotui.core.text import counted, number
from ecotui.landscapes.habitats import OTHER, Grading
from ecotui.landscapes.landscape import Landscape
from ecotui.landscapes.placing import resampling
from ecotui.landscapes.placing.coordinates import Placed
from ecotui.landscapes.placing.overlap import lies_on_cells
from ecotui.landscapes.placing.pieces import cells_per_site
from ecotui.landscapes.walking.checks import habitat_maps
from ecotui.landscapes.walking.parameters import MOST_MEAN_STEPS, SAFE_DEATH
from ecotui.landscapes.walking.resistance import layers_of

_COARSER = 1.01  # cells along a site's edge, from which a site mixes them
_ROUNDING = 1e-6  # of a site's area


def doubts_about_the_walk(landscape: Landscape) -> dict[str, str]:
    """Warnings, each under a word for its kind."""
    doubts = dict(_about_classes(landscape)) | dict(_about_cover(landscape)) | dict(_about_length(landscape))
    used: list[str | None] = [*habitat_maps(landscape)]
    for habitat_map in used or [None]:
        for reference, by_class in layers_of(landscape, habitat_map):
            if _is_coarsened(landscape, reference):
                doubts = dict(_about_coarsening(landscape, reference, by_class)) | doubts
    return doubts


def _about_classes(landscape: Landscape) -> Iterator[tuple[str, str]]:
    table, held = landscape.given.resistance, [find_map(each).contents.classes for each in habitat_maps(landscape)]
    if not isinstance(table, dict) or None in held:
        return
    present = {str(code) for codes in held for code in codes or ()}
    present |= set() if landscape.given.cover is None else {"0", "1"}
    if absent := [code for code in table if code != OTHER and code not in present]:
        yield "absent resistance", f"resistance.{absent[0]} has no effect, since the habitat has no class {absent[0]}"


def _about_cover(landscape: Landscape) -> Iterator[tuple[str, str]]:
    reference = landscape.given.resistance
    if not (isinstance(reference, str) and habitat_maps(landscape)) or landscape.given.cover is not None:
        return
    quality = landscape.quality(0, 0)
    assert quality is not None
    if sites := np.count_nonzero(np.isnan(landscape.on_sites(reference, "resistance")) & (quality > 0)):
        message = (
            f"{find_map(reference).name} has no data on {counted(int(sites), 'site')} of habitat, which no walker can "
            "therefore enter; fill in its resistance there, unless that is meant"
        )
        yield "habitat without resistance", message


def _about_length(landscape: Landscape) -> Iterator[tuple[str, str]]:
    """The length of a walk on a generated or moving habitat is known only when a run comes to it."""
    given, sites = landscape.given, landscape.site_count()
    if not landscape.walks() or given.step_death >= SAFE_DEATH:
        return
    if given.cover is None and not landscape.schedule().moves():
        return
    # On even ground, a walker finds one given site in about sites × ln(sites) steps, or length² along a strip.
    search = max(sites * math.log(sites), max(landscape.shape()) ** 2)
    if search * _contrast(landscape) > MOST_MEAN_STEPS * given.settling:
        message = (
            f"with step_death = {given.step_death:g}, a run fails if it comes to a habitat on which a walk would take "
            f"more than {MOST_MEAN_STEPS:,} steps on average; a step_death of {SAFE_DEATH:g} or more rules that out"
        )
        yield "endless walk", message


def _contrast(landscape: Landscape) -> float:
    """The highest resistance over the lowest."""
    resistance = landscape.given.resistance
    if isinstance(resistance, str):
        contents = find_map(resistance).contents
        return float(contents.most) / float(contents.least)
    return max(resistance.values()) / min(resistance.values()) if resistance else 1.0


def _is_coarsened(landscape: Landscape, reference: str) -> bool:
    found, grid = find_map(reference), landscape.grid()
    if grid.place is None:
        return False
    cells = grid.cells if lies_on_cells(found, grid) or not found.place else Placed(found.shape, found.place)
    return cells_per_site(cells, grid.sites) > _COARSER


def _about_coarsening(
    landscape: Landscape, reference: str, by_class: dict[str, float] | None
) -> Iterator[tuple[str, str]]:
    found, sites = find_map(reference), landscape.on_sites(reference, "resistance", by_class)
    least, most, codes = found.contents
    if by_class:
        values = Grading.of(by_class).graded(np.array(codes, np.float32)) if codes else [*by_class.values()]
        least, most = min(values), max(values)
    if most > least and not np.isnan(sites).all():
        before, after = (
            f"{number(low)} to {number(high)}" for low, high in ((least, most), (np.nanmin(sites), np.nanmax(sites)))
        )
        narrowed = f", so their range of {before} becomes {after}" if before != after else ""
        message = (
            f"each site takes the mean resistance of its cells in {found.name}{narrowed}. A road that is narrower "
            "than a site becomes wider and weaker, and a narrow crossing or corridor is lost; "
            "if those matter, lower site_size"
        )
        yield "mean resistance", message
    has_gaps = resampling.on_sites(reference, landscape.grid(), "habitat", Grading.of({OTHER: 1})) < 1 - _ROUNDING
    # Gaps beside a wide barrier such as the sea, or on the map's edge, are only its ragged outline.
    is_wide = ndimage.binary_opening(np.pad(np.isnan(sites), 2, constant_values=True), np.ones((2, 2), bool))
    is_outline = ndimage.binary_dilation(is_wide, np.ones((3, 3), bool))[2:-2, 2:-2]
    if opened := np.count_nonzero(has_gaps & ~is_outline):
        message = (
            f"the missing cells of {found.name} no longer stop walkers in {counted(int(opened), 'site')}, since "
            "only a site that is wholly missing does; to keep a narrow barrier, give its cells a very high "
            "resistance, or lower site_size"
        )
        yield "lost barrier", message
