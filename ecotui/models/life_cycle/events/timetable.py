"""Which events are due at each time, and whether those with a chance happen."""

import hashlib
from bisect import bisect_left
from collections.abc import Mapping, Sequence

import numpy as np

from ecotui.landscapes.changing.schedule import NEVER
from ecotui.models.life_cycle.events.table import Event, in_order
from ecotui.models.state import State
from ecotui.models.stream import Stream

# Parts of the state.
GENERATOR = "event_generator"  # chooses individuals and sites
LUCK = "event_luck"  # decides the catastrophes, and never changes
MISSES = "event_misses"  # how often an event found no habitat to put individuals on

_GENERATOR_WORDS = 20  # four generators abreast, and a single one


def new_state(stream: Stream) -> State:
    """Every run has it, so that the live view can give events to one that has none."""
    words = stream.words(_GENERATOR_WORDS + 4, "events")
    return {GENERATOR: words[:_GENERATOR_WORDS], LUCK: words[_GENERATOR_WORDS:], MISSES: np.zeros(1, np.int64)}


def first_from(times: Sequence[int], time: int) -> int:
    """The earliest of some ordered times that is not before this one, or NEVER."""
    if isinstance(times, range):
        following = max(times.start, time + (times.start - time) % times.step)
        return following if following < times.stop else NEVER
    position = bisect_left(times, time)
    return times[position] if position < len(times) else NEVER


class Timetable:
    def __init__(self, events: Mapping[str, Event], state: State) -> None:
        self._events = [(name, event, event.times()) for name, event in in_order(events)]
        self._luck = state[LUCK].astype("<u8").tobytes()
        self.last_release = max((times[-1] for _, event, times in self._events if event.add), default=-1)

    def next_time(self, time: int) -> int:
        """The first from this one on at which any event is due, or NEVER."""
        return min([first_from(times, time) for _, _, times in self._events], default=NEVER)

    def happening(self, time: int) -> list[str]:
        """The names of the events that act at a time, in their order."""
        return [
            name
            for name, event, times in self._events
            if first_from(times, time) == time and (event.chance == 1 or self._draw(name, time) < event.chance)
        ]

    def _draw(self, name: str, time: int) -> float:
        """A uniform number for each event and time, which no other draw of the run can disturb."""
        digest = hashlib.shake_256(self._luck + f"{time} {name}".encode()).digest(8)
        return (int.from_bytes(digest, "little") >> 11) / 2**53
