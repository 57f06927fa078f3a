"""The walk of a running model, and its count of where the walkers pass."""

from typing import TYPE_CHECKING

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.results import VISITS, FrameType
from ecotui.landscapes.landscape import Landscape
from ecotui.models.changing_habitat import HABITAT_TIME
from ecotui.models.state import Recorder, State, Stepper

if TYPE_CHECKING:
    from ecotui.landscapes.walking.walk import Walk


def new_state(landscape: Landscape, is_counted: bool) -> State:
    """Whatever walks adds its steps to `state.get(VISITS)`."""
    return {VISITS: np.zeros(landscape.shape())} if is_counted and landscape.walks() else {}


def habitat_time(state: State) -> int:
    """The time whose habitat the state holds. Any time serves for a habitat that never changes."""
    return int(state[HABITAT_TIME][0]) if HABITAT_TIME in state else 0


def present_walk(landscape: Landscape, state: State) -> "Walk":
    """On the habitat that the state holds. It is quick to ask for while that stays the same."""
    from ecotui.landscapes.walking.resistance import walk_on  # which loads scipy

    return walk_on(landscape, habitat_time(state), state["quality"])


def _counted_steps(recorder: Recorder) -> range:
    """The steps whose visits are counted, named by the samples that they lead to. No step leads to time 0."""
    return range(max(recorder.tail.start, 1), recorder.tail.stop)


def counting_the_tail(stepper: Stepper, state: State, recorder: Recorder) -> Stepper:
    """The count of visits starts afresh as the tail begins."""
    begins = _counted_steps(recorder).start

    def advance(series: Floats, first: int, stop: int) -> int:
        if first == begins:
            state[VISITS][:] = 0
        return stepper.advance(series, first, min(stop, begins) if first < begins else stop)

    return stepper._replace(advance=advance) if VISITS in state else stepper


def record_visits(state: State, recorder: Recorder) -> None:
    """The mean over the tail's steps."""
    if VISITS in state and (steps := _counted_steps(recorder)):
        recorder.frame(FrameType(VISITS), steps[-1], (state[VISITS] / len(steps)).astype(np.float32))
