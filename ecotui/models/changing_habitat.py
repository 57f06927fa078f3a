"""Keeping a running model's habitat in step with its time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.results import HABITAT, FrameType
from ecotui.landscapes.changing.schedule import Phase
from ecotui.landscapes.habitats import Quality
from ecotui.landscapes.landscape import Landscape
from ecotui.models.state import State, Stepper

Advance = Callable[[Floats, int, int], int]

# Parts of the state, which only a run whose habitat changes has.
GENERATED = "generated_habitat"  # as it was at time 0
HABITAT_TIME = "habitat_time"  # the time that the habitat has been brought to
IS_STALE = "habitat_is_stale"  # whether the state holds some other habitat than that time's
ARRAYS = (GENERATED, HABITAT_TIME, IS_STALE)


def new_state(landscape: Landscape, first: NDArray[Any] | None) -> State:
    """`first` is the habitat of time 0."""
    if not landscape.schedule().changes():
        return {}
    assert first is not None
    generated = {} if landscape.given.cover is None else {GENERATED: first}
    return {HABITAT_TIME: np.zeros(1, np.int64), IS_STALE: np.zeros(1, bool), **generated}


def with_other_habitat(state: State, fresh: State) -> State:
    """For a run that has been given the habitat of `fresh`, which is at time 0, while it goes on."""
    others = {name: state[name] for name in state if name not in ARRAYS}
    own = {name: fresh[name] for name in ARRAYS if name in fresh}
    if own and HABITAT_TIME in state:
        own |= {HABITAT_TIME: state[HABITAT_TIME], IS_STALE: np.ones(1, bool)}
    return others | own


def generated_frame(state: State, present: NDArray[Any], steps: int) -> tuple[FrameType, int, NDArray[np.uint8]]:
    """A generated habitat, as the recorder takes it. One that changes is stored as it was at time 0."""
    sample, habitat = (0, state[GENERATED]) if GENERATED in state else (steps, present)
    return FrameType(HABITAT), sample, habitat.astype(np.uint8)


class HabitatFollower:
    """It calls `adopt` with each site's quality whenever that changes, and never where the habitat stays the same.

    That array has 0 for a missing cell. Unless `adopt` is given, it becomes the state's `quality`.
    """

    def __init__(self, landscape: Landscape, state: State, adopt: Callable[[Quality], None] | None = None) -> None:
        self._state, self._shape = state, landscape.shape()
        self._adopt = adopt or (lambda quality: state.update(quality=quality))
        self._habitat = landscape.through_time(state.get(GENERATED))
        self._schedule = self._habitat.schedule
        self._phase: Phase | None = None
        self.is_needed = self._schedule.changes()
        if self.is_needed:
            time = int(state[HABITAT_TIME][0])
            self._phase = None if state[IS_STALE][0] else self._schedule.phase(time)
            self.go_to(time)

    def next_change(self, time: int) -> int:
        return self._schedule.next_change(time)

    def go_to(self, time: int) -> None:
        if (quality := self.new_quality(time)) is not None:
            self._adopt(quality)

    def new_quality(self, time: int) -> Quality | None:
        """The habitat of that time, for the caller to put in the state; or None if the state has it already."""
        if not self.is_needed:
            return None
        self._state[HABITAT_TIME][0], phase = time, self._schedule.phase(time)
        if phase == self._phase:
            return None
        quality = np.empty(self._shape, np.float32)
        self._habitat.fill(time, quality)
        self._phase, self._state[IS_STALE][0] = phase, False
        return quality

    def between_changes(self, fill: Advance, lag: int) -> Advance:
        """Cut a model's stretches at each change. The step to time t is made on the habitat of time t − `lag`."""

        def fill_in_parts(series: Floats, first: int, stop: int) -> int:
            while first < stop:
                self.go_to(first - lag)
                until = min(stop, self.next_change(first - lag) + lag)
                first = fill(series, first, until)
                if first < until:
                    break
            return first

        return fill_in_parts if self.is_needed else fill

    def ending_on_time(self, stepper: Stepper) -> Stepper:
        """Leave the state with the habitat of the last sample, even where the population has died out."""

        def advance(series: Floats, first: int, stop: int) -> int:
            reached = stepper.advance(series, first, stop)
            self.go_to(reached - 1)
            return reached

        return stepper._replace(advance=advance) if self.is_needed else stepper
