"""What events change in a life cycle's answers to its callers."""

from typing import Any

from ecotui.core.entries import innermost_entries, parameter_of
from ecotui.core.results import Outcome
from ecotui.core.text import counted
from ecotui.models.life_cycle.events.table import REGIONS, Disc, Event
from ecotui.models.life_cycle.events.timetable import MISSES
from ecotui.models.life_cycle.parameters import LifeCycleParameters
from ecotui.models.state import State


def with_radii_in_sites(model: LifeCycleParameters) -> dict[str, Any]:
    """The `events` parameter without real units, if it has any."""
    changed: dict[str, Event] = {}
    for name, event in model.events.items():
        for key in REGIONS:
            if isinstance(disc := getattr(event, key), Disc) and isinstance(disc.radius, str):
                plain = disc.model_copy(update={"radius": float(model.landscape.in_sites(disc.radius))})
                changed[name] = changed.get(name, event).model_copy(update={key: plain})
    return {"events": model.events | changed} if changed else {}


def has_catastrophes(values: dict[str, list[Any]]) -> bool:
    """Given all the values that each parameter or entry takes in a sweep."""
    wholes = ((name, value) for name in values if parameter_of(name) == "events" for value in values[name])
    entries = (entry for name, value in wholes for entry in innermost_entries(name, value).items())
    return any(name.split(".")[2:] == ["chance"] and 0 < chance < 1 for name, chance in entries)


def working_bytes(model: LifeCycleParameters) -> float:
    """Choosing a number takes two copies of the counts, and adding takes a list of the region's sites."""
    events = model.events.values()
    choosing = 8 * len(model.stages) + 4 if any(event.remove or event.move for event in events) else 0
    adding = 8 * sum(not isinstance(event.into or event.where, Disc) for event in events if event.arrivals())
    return model.landscape.site_count() * (choosing + adding + len(events) / 8) if events else 0


def with_misses(outcome: Outcome, state: State) -> Outcome:
    """A region can lack habitat in one run only, where that is generated or changes."""
    if not (misses := int(state[MISSES][0])):
        return outcome
    note = f"nobody was added or moved {counted(misses, 'time')}, since an event's region had no habitat then"
    return outcome._replace(message="; ".join(filter(None, (outcome.message, note))))
