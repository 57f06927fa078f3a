"""The `events` parameter: what an event can say, and when it acts."""

import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_serializer,
)

from ecotui.core.checked import STRICT, Whole
from ecotui.landscapes.units import Length
from ecotui.models.base import MOST_STEPS
from ecotui.models.life_cycle.stages import Share

ACTIONS = ("share", "remove", "move", "add")  # in the order in which they act within a step
REGIONS = ("where", "into")
MOST_EVENTS = 1000
MOST_INDIVIDUALS = 10**12  # in one event
_NAME = re.compile(r"[\w-]{1,60}")

Time = Annotated[Whole, Field(ge=0, le=MOST_STEPS)]
Number = Annotated[Whole, Field(ge=0, le=MOST_INDIVIDUALS)]
StageNames = Annotated[list[str] | None, BeforeValidator(lambda names: [names] if isinstance(names, str) else names)]


class _Sparse(BaseModel):
    """A table that is written out without the entries that are at their defaults."""

    model_config = STRICT

    @model_serializer(mode="wrap")
    def _given_entries(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        fields = type(self).model_fields
        written = write(self).items()
        return {fields[name].alias or name: value for name, value in written if value != fields[name].default}


class Disc(_Sparse):
    x: float = Field(description="The centre's easting, or its column on a map without a place")
    y: float = Field(description="The centre's northing, or its row on a map without a place")
    radius: Length = Field(0.0, description="The radius, in sites or with units. 0 gives only the site at the centre")


class Event(_Sparse):
    """Something that is done to the population, or befalls it, just before a census."""

    at: Time | list[Time] | None = Field(None, description="The time at which it acts, or a list of times")
    every: Time | None = Field(None, description="The number of steps from one of its times to the next. 0 means never")
    first: Time | None = Field(
        None, alias="from", description="With every, the first time at which it acts. If it is unset, it equals every"
    )
    last: Time | None = Field(
        None, alias="to", description="With every, the latest time at which it can act. If it is unset, it goes on"
    )
    where: Disc | str | None = Field(
        None, description="The disc or the map within which it acts. If it is unset, it acts everywhere"
    )
    stages: StageNames = Field(None, description="The stages that it acts on. If it is unset, it acts on all")
    add: Number | dict[str, Number] | None = Field(None, description="How many individuals to add, in all or by stage")
    share: Share | None = Field(None, description="Each individual's chance of being removed")
    remove: Number | None = Field(None, description="How many individuals to remove")
    move: Number | None = Field(None, description="How many individuals to move")
    into: Disc | str | None = Field(None, description="Where those that are moved go: a disc, or a map")
    target: Literal["random", "front", "densest"] = Field(
        "random", description="Which individuals are removed or moved first"
    )
    chance: Share = Field(1.0, description="The chance that it happens at each of its times")

    def actions(self) -> list[str]:
        """Those that it gives. An event that has been checked gives one."""
        return [action for action in ACTIONS if getattr(self, action) is not None]

    def times(self) -> Sequence[int]:
        """When it is due, in order, however long the run is."""
        if self.at is not None:
            return sorted(self.at) if isinstance(self.at, list) else [self.at]
        if not self.every:
            return range(0)
        first = self.every if self.first is None else self.first
        return range(first, (MOST_STEPS if self.last is None else self.last) + 1, self.every)

    def can_act(self) -> bool:
        """False for a baseline, such as a share of 0."""
        return bool(self.chance and self.times() and (self.arrivals() or self.share or self.remove))

    def arrivals(self) -> int:
        """The number that it adds or moves."""
        return sum(self.add.values()) if isinstance(self.add, dict) else self.add or self.move or 0

    def stages_among(self, names: Sequence[str]) -> list[bool]:
        """Whether it acts on each."""
        return [self.stages is None or name in self.stages for name in names]


def in_order(events: Mapping[str, Event]) -> list[tuple[str, Event]]:
    """The events that can act, as they follow one another within a step: by their action, and then by name."""
    active = [(name, event) for name, event in events.items() if event.can_act()]
    return sorted(active, key=lambda named: (ACTIONS.index(named[1].actions()[0]), named[0]))


def _checked_events(given: Any, validate: ValidatorFunctionWrapHandler) -> dict[str, Event]:
    """Sorted by name, so that the order in which they were written changes nothing."""
    if not isinstance(given, dict):
        raise ValueError("it must be a table of named events; begin each with a line such as [params.events.cull]")
    if len(given) > MOST_EVENTS:
        raise ValueError(f"there are {len(given):,} events, and the limit is {MOST_EVENTS:,}")
    for name, event in given.items():
        if not isinstance(event, dict | Event):
            raise ValueError(
                f"each event is a table with a name of its own, so {name} belongs under a line such as "
                "[params.events.cull]"
            )
        if not (isinstance(name, str) and _NAME.fullmatch(name)):
            raise ValueError(f"{name!r:.80} cannot name an event; use up to 60 letters, digits, _ and -")
        for key, place in event.items() if isinstance(event, dict) else ():
            is_disc = key in REGIONS and isinstance(place, dict) and place.keys() <= {*Disc.model_fields}
            if is_disc and not {"x", "y"} <= place.keys():
                raise ValueError(f"event {name!r}: {key} needs both x and y, like {{ x = 10, y = 20, radius = 3 }}")
    try:
        events: dict[str, Event] = validate(given)
    except ValidationError as error:
        for problem in (problem for problem in error.errors() if problem["type"] == "value_error"):
            event, key, *_ = problem["loc"]
            raise ValueError(f"events.{event}.{key}: {problem['ctx']['error']}") from None
        raise
    return dict(sorted(events.items()))


Events = Annotated[dict[str, Event], WrapValidator(_checked_events)]
