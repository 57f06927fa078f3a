"""What theory says about a habitat that changes or moves, in the same way for a rule and for a life cycle."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.theory.answers import Facts, NoAnswer, attempt
from ecotui.analysis.theory.changing.moving import MovingHabitat, critical_speed
from ecotui.analysis.theory.growth_on_maps import Growth, growth_on_map
from ecotui.analysis.theory.offspring_kept import Dispersal, Unsolved
from ecotui.analysis.theory.rare_step import RareStep
from ecotui.core.maps import split_reference
from ecotui.landscapes.landscape import Landscape

Quality = NDArray[Any] | None  # None is 1 at every site
GrowthAt = Callable[[float, float, bool], Growth]  # takes both speeds, and whether a rough answer will do
RateAt = Callable[[float, float, bool], float]


def growth_at_any_speed(
    step: RareStep, dispersal: Dispersal, landscape: Landscape, quality: Quality, disperser: int = 0
) -> GrowthAt:
    """`step` and `dispersal` are for the habitat as it stands. The function raises Unsolved."""
    if not landscape.schedule().moves():
        standing = cache(lambda: growth_on_map(step, dispersal))
        return lambda *_: standing()
    kernel = landscape.kernels()[disperser]
    habitat = np.ones(landscape.shape(), np.float32) if quality is None else quality
    moving = MovingHabitat(step, kernel, habitat, landscape.given.boundary)

    def growth(north: float, east: float, is_rough: bool) -> Growth:
        if kernel.walks:
            raise Unsolved("a walk's ground does not move with the habitat, so no frame holds still; simulate it")
        return moving.growth(north, east, is_rough)

    return growth


def own_speeds(landscape: Landscape) -> tuple[Any, Any, bool]:
    """The arguments for which a `GrowthAt` gives the landscape's own growth."""
    schedule = landscape.schedule()
    return schedule.north, schedule.east, False


def facts_of_changes(
    landscape: Landscape, first: RateAt, rate_on: Callable[[Quality, int], RateAt]
) -> tuple[Facts, Facts]:
    """The results for one species, and the reasons for any that are missing.

    `first` gives growth when rare on the habitat of time 0, and `rate_on` makes the same for another, and its time.
    """
    facts, reasons = dict[str, Any](), dict[str, Any]()
    if landscape.schedule().moves():
        facts["critical_speed"], reason = attempt(_critical_speed, landscape, first)
        reasons |= {"critical_speed": reason} if reason else {}
    if landscape.given.habitat_changes:
        facts["habitat_series"] = [*_each_map(landscape, first, rate_on)]
    return facts, reasons


def _each_map(landscape: Landscape, first: RateAt, rate_on: Callable[[Quality, int], RateAt]) -> Iterator[Facts]:
    schedule = landscape.schedule()
    for time, reference in zip(schedule.times, schedule.references, strict=True):
        rate_at = rate_on(landscape.on_sites(reference, "habitat"), time) if time and reference else first
        name, _ = split_reference(reference or landscape.given.habitat) or (None, None)
        rate, reason = attempt(rate_at, *own_speeds(landscape))
        facts: Facts = {"time": time, "map": name, "growth_rate": rate, "reasons": {}}
        facts["reasons"] |= {"growth_rate": reason} if reason else {}
        if schedule.moves():
            facts["critical_speed"], reason = attempt(_critical_speed, landscape, rate_at)
            facts["reasons"] |= {"critical_speed": reason} if reason else {}
        yield facts


def _critical_speed(landscape: Landscape, rate_at: RateAt) -> float:
    schedule = landscape.schedule()
    found = critical_speed(rate_at, float(schedule.north), float(schedule.east), max(landscape.shape()))
    if found is None:
        raise NoAnswer("it grows at every speed that was tried, since it finds habitat all round the torus")
    return found


def habitat_speed(landscape: Landscape) -> Facts:
    """For the results of a moving habitat: its speeds, in sites a step."""
    schedule = landscape.schedule()
    return {"habitat_speed": {"north": float(schedule.north), "east": float(schedule.east)}} if schedule.moves() else {}


def notes_on_changes(landscape: Landscape, quality: Quality) -> list[str]:
    schedule, notes = landscape.schedule(), []
    if schedule.moves() and not landscape.walks():
        has_gaps = quality is not None and np.isnan(quality).any()
        ends = ["the map's edge"] * (not landscape.is_torus()) + ["missing cells"] * bool(has_gaps)
        lasting = f", and holds until the habitat meets {' or '.join(ends)}" if ends else ""
        notes.append(f"growth when rare is in the frame that moves with the habitat{lasting}")
        if edges := _leading_edges_met(landscape, quality):
            notes.append(
                f"the habitat already meets the map's {' and '.join(edges)} edge, so a run loses some of it at each "
                "move; growth when rare and the critical speed leave that loss out"
            )
    if landscape.given.habitat_changes:
        notes.append("each map's growth is as if that map lasted for ever; the other results are for the first map")
    return notes


def _leading_edges_met(landscape: Landscape, quality: Quality) -> list[str]:
    if landscape.is_torus():
        return []
    schedule, habitat = landscape.schedule(), np.ones((1, 1)) if quality is None else quality
    edges = {
        "northern": (schedule.north > 0, habitat[0]),
        "southern": (schedule.north < 0, habitat[-1]),
        "eastern": (schedule.east > 0, habitat[:, -1]),
        "western": (schedule.east < 0, habitat[:, 0]),
    }
    return [name for name, (leads, sites) in edges.items() if leads and (sites > 0).any()]
