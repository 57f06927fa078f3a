"""The events that theory takes in, which are those that remove a share in every step."""

from typing import NamedTuple

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.models.life_cycle.events.table import Event, in_order
from ecotui.models.life_cycle.model import LifeCycle

_OTHER_ACTIONS = {"add": "it adds individuals", "remove": "it removes a fixed number", "move": "it moves individuals"}


class Removal(NamedTuple):
    name: str
    event: Event
    shares: Floats  # by stage

    @property
    def is_everywhere(self) -> bool:
        return self.event.where is None

    @property
    def mean_shares(self) -> Floats:
        return self.event.chance * self.shares


def why_left_out(event: Event, steps: int) -> str | None:
    if event.share is None:
        return _OTHER_ACTIONS[event.actions()[0]]
    if event.every != 1:
        return "it does not act in every step"
    if event.last is not None and event.last < steps:
        return f"it ends at time {event.last}"
    if (event.first or 0) > max(steps, 1):
        return "it begins after the last step"
    return None


def removals_of(model: LifeCycle) -> list[Removal]:
    return [
        Removal(
            name,
            event,
            np.array([event.share if stage in (event.stages or model.stages) else 0.0 for stage in model.stages]),
        )
        for name, event in in_order(model.events)
        if not why_left_out(event, model.steps)
    ]


def events_left_out(model: LifeCycle) -> dict[str, str]:
    """The reason for each."""
    return {name: reason for name, event in in_order(model.events) if (reason := why_left_out(event, model.steps))}
