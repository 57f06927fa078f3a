"""What is wrong with an event, or looks like a slip."""

from collections import Counter
from typing import Any

import numpy as np

from ecotui.core.arrays import Ints
from ecotui.core.errors import unknown
from ecotui.core.maps import split_reference
from ecotui.landscapes.changing.schedule import NEVER
from ecotui.landscapes.landscape import Landscape
from ecotui.landscapes.parameters import LandscapeParameters
from ecotui.landscapes.placing.listed_founders import why_outside
from ecotui.models.life_cycle.events.front import origin_of
from ecotui.models.life_cycle.events.regions import sites_in
from ecotui.models.life_cycle.events.table import REGIONS, Disc, Event, in_order
from ecotui.models.life_cycle.events.timetable import first_from
from ecotui.models.life_cycle.parameters import MOST_AT_A_SITE, LifeCycleParameters

_MOST_HABITATS_TRIED = 32  # of a habitat that changes; beyond them, a run reports the events that found none
_ON_HABITAT: set[tuple[Any, ...]] = set()  # regions that have been checked, which a sweep asks of every combination


def check_events(model: LifeCycleParameters, most_founders: float) -> None:
    """Raises ValueError with the name of the first event that is at fault. `most_founders` is at one site."""
    for name, event in model.events.items():
        try:
            _check_times(event)
            _check_action(event)
            _check_stages(event, list(model.stages))
            for key in REGIONS:
                _check_region(model.landscape, event, key)
        except ValueError as error:
            raise ValueError(f"event {name!r}: {error}") from None
    for name, event in in_order(model.events):
        most_founders += event.arrivals() if event.times()[0] == 0 else 0
        if event.arrivals() and most_founders > MOST_AT_A_SITE:
            raise ValueError(f"event {name!r}: it could put over {MOST_AT_A_SITE:,} on one site at time 0; lower it")


def _check_times(event: Event) -> None:
    if event.every is None and event.at in (None, []):
        raise ValueError("it has no time; give at = [0, 5] for a list of times, or every = 1 for each step")
    if event.every is not None and event.at is not None:
        raise ValueError("it has both at and every; keep one of them, or make two events")
    if event.at is not None and (event.first, event.last) != (None, None):
        raise ValueError("from and to go with every, and at lists its own times; remove them, or use every")
    if isinstance(event.at, list):
        for time in (time for time, count in Counter(event.at).items() if count > 1):
            raise ValueError(f"at lists the time {time} twice; list it once")
    if event.first is not None and event.last is not None and event.last < event.first:
        raise ValueError(f"to = {event.last} is before from = {event.first}; swap them")


def _check_action(event: Event) -> None:
    actions = event.actions()
    if not actions or event.add == {}:
        raise ValueError("it has no action; give add = { adult = 10 }, share = 0.2, remove = 40, or move = 20")
    if len(actions) > 1:
        raise ValueError(f"it has the actions {' and '.join(actions)}; keep one, and make an event for each other")
    if event.move is not None and event.into is None:
        raise ValueError("move needs a place to move to; give into, as a disc or a map")
    if event.move is None and event.into is not None:
        raise ValueError(f"into goes with move; give the place of {actions[0]} as where")
    if event.target != "random" and actions[0] in ("add", "share"):
        raise ValueError(f"target goes with a number to remove or move, and not with {actions[0]}; leave it out")
    if event.arrivals() > MOST_AT_A_SITE:
        raise ValueError(f"one event can {actions[0]} at most {MOST_AT_A_SITE:,} individuals")


def _check_stages(event: Event, stages: list[str]) -> None:
    if event.stages == []:
        raise ValueError("stages is empty; list at least one, or leave it out to mean all")
    if isinstance(event.add, dict) and event.stages is not None:
        raise ValueError("add names its stages itself; leave stages out")
    for stage in event.add if isinstance(event.add, dict) else event.stages or ():
        if stage not in stages:
            raise ValueError(unknown("stage", stage, stages))


def _check_region(landscape: Landscape, event: Event, key: str) -> None:
    region: Disc | str | None = getattr(event, key)
    if region is None:
        return
    settings = [getattr(landscape.given, name) for name in LandscapeParameters.model_fields if name != "s"]
    checked = (landscape.grid(), region, repr(event.times()) if landscape.schedule().changes() else "", repr(settings))
    if checked in _ON_HABITAT:
        return
    sites = sites_in(landscape, region)
    if isinstance(region, Disc):
        subject, mend = f"{key}, the disc at {region.x:.10g}, {region.y:.10g},", "move it, or widen its radius"
    else:
        subject, mend = f"{key}, the map {(split_reference(region) or [region])[0]},", "mark cells that are habitat"
    if not sites.size and isinstance(region, Disc):
        why = why_outside(landscape.grid(), np.array([region.x]), np.array([region.y]))
        raise ValueError(f"{subject} is outside the map; {why}")
    if not sites.size:
        raise ValueError(f"{subject} marks no site; give the cells of the region a value above 0")
    if landscape.given.habitat and not _may_hold_habitat(landscape, sites, event):
        when = " at each of its times" if landscape.schedule().changes() else ""
        raise ValueError(f"{subject} is wholly off the habitat{when}; {mend}")
    _ON_HABITAT.add(checked)


def _may_hold_habitat(landscape: Landscape, sites: Ints, event: Event) -> bool:
    habitat, times = landscape.through_time(), event.times()
    if not times and habitat.schedule.changes():
        return True
    time = times[0] if times else 0
    for _ in range(_MOST_HABITATS_TRIED):
        if (habitat.quality_at(time).reshape(-1)[sites] > 0).any():
            return True
        time = first_from(times, habitat.schedule.next_change(time))
        if time == NEVER:
            return False
    return True


def doubts_about_events(model: LifeCycleParameters) -> dict[str, str]:
    doubts = {}
    for name, event in model.events.items():
        if doubt := _doubt_about_times(event, model.steps):
            doubts[f"times of {name}"] = f"event {name!r} {doubt}"
        if event.target == "front" and origin_of(model) is None:
            doubts[f"front of {name}"] = (
                f"event {name!r} takes from the front, but the population begins everywhere, so it takes those "
                "furthest from the centre of the map; set start, or begin with initial = 0 and a release"
            )
    return doubts


def _doubt_about_times(event: Event, steps: int) -> str:
    times = event.times()
    if event.every and not times:
        return f"never acts, since it would begin at time {event.every}, which is after to = {event.last}; give from"
    if times and times[0] > steps:
        return f"never acts, since time {times[0]} is after the last step, {steps}; raise steps, or make it earlier"
    if event.at is not None and times[-1] > steps:
        late = first_from(times, steps + 1)
        return f"does not act at time {late}{' or later' * (late < times[-1])}, which is after the last step, {steps}"
    return ""
