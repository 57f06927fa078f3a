"""What is wrong with a walk."""

from functools import lru_cache

import numpy as np

from ecotui.core.maps import find_map
from ecotui.landscapes import habitats
from ecotui.landscapes.landscape import Landscape
from ecotui.landscapes.placing.overlap import check_overlap
from ecotui.landscapes.walking.parameters import (
    LEAST_RESISTANCE,
    MOST_MEAN_STEPS,
    MOST_RESISTANCE,
    MOST_SOLVED_SITES,
    NEEDED_RANGE,
    SAFE_DEATH,
    too_large_to_solve,
)


def check_walk(landscape: Landscape) -> None:
    """Raises ValueError unless every site has a resistance or is a barrier, and every walk ends."""
    given = landscape.given
    if not landscape.walks():
        return
    if isinstance(given.resistance, str):
        check_overlap(find_map(given.resistance), landscape.grid())
        _check_map(given.resistance)
    elif given.resistance:
        _check_table(landscape, given.resistance)
    if given.settling + given.step_death < SAFE_DEATH:
        raise ValueError(
            f"with settling = {given.settling:g} and step_death = {given.step_death:g}, a walk would last more than "
            f"{MOST_MEAN_STEPS:,} steps on average, which is the limit; raise one of them"
        )
    if given.step_death < SAFE_DEATH:
        _check_lengths(landscape)


def check_solvable(landscape: Landscape) -> None:
    """For an equation, which needs a walk's expected arrivals."""
    if landscape.walks() and landscape.site_count() > MOST_SOLVED_SITES:
        raise ValueError(too_large_to_solve(landscape.site_count()))


def habitat_maps(landscape: Landscape) -> list[str]:
    """Each that a run would use, in order."""
    used = (reference or landscape.given.habitat for reference in landscape.schedule().references)
    return list(dict.fromkeys(filter(None, used)))


@lru_cache(maxsize=256)
def _check_map(reference: str) -> None:
    found = find_map(reference)
    least, most = np.float32(LEAST_RESISTANCE), np.float32(MOST_RESISTANCE)
    if np.isnan(found.contents.least):
        raise ValueError(f"{found.name}: every cell is missing, so a walker would have nowhere to go")
    if found.contents.least < least or found.contents.most > most:
        wrong = habitats.first_cell(found, lambda block: (block < least) | (block > most))
        assert wrong is not None
        raise ValueError(
            f"{wrong[0]} holds {wrong[1]}, and {NEEDED_RANGE}; give the easiest ground 1, and mark a barrier as no-data"
        )


def _check_table(landscape: Landscape, table: dict[str, float]) -> None:
    if not landscape.has_habitat():
        raise ValueError("a table of resistance needs a habitat, whose map holds the classes; or give it as a map")
    if landscape.given.cover is not None and habitats.OTHER not in table:
        for code in sorted({"0", "1"} - table.keys())[:1]:
            raise ValueError(f"a generated habitat is class 1 and the rest is class 0; add {code} to resistance")
    schedule = landscape.schedule()
    blends_generated = landscape.given.cover is not None and schedule.references[0] is None and schedule.phase(1).weight
    if blends_generated and table.get("0", table.get(habitats.OTHER)) != table.get("1", table.get(habitats.OTHER)):
        raise ValueError(
            "a table of resistance cannot follow a generated habitat that blends into a map; "
            "set habitat_blend = false, or give the first habitat or the resistance as a map"
        )
    for reference in habitat_maps(landscape):
        found = find_map(reference)
        if landscape.given.classes or found.contents.classes:
            habitats.check_classes(found, habitats.Grading.of(table), "resistance", "with 1 for the easiest ground")
        elif habitats.OTHER not in table:
            raise ValueError(
                f"{found.name} holds qualities and not classes; give resistance as a map of its own, "
                f"or as a table like {{ 0 = 10, {habitats.OTHER} = 1 }}"
            )


def _check_lengths(landscape: Landscape) -> None:
    """Making a walk checks its length. A habitat that is generated or has moved is checked when a run comes to it."""
    from ecotui.landscapes.walking.resistance import walk_on  # which loads scipy

    if landscape.site_count() > MOST_SOLVED_SITES:
        raise ValueError(too_large_to_solve(landscape.site_count(), landscape.given.step_death))
    if not landscape.has_habitat():
        walk_on(landscape, 0, None)
    elif landscape.given.cover is None:
        habitat = landscape.through_time()
        for time in reversed(habitat.schedule.times):  # the last walk to be made is kept for the run
            walk_on(landscape, time, habitat.quality_at(time))
