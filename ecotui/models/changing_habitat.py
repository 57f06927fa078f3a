"""Keeping a running model's habitat in step with its time."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.results import HABITAT, FrameType
from ecotui.landscapes.habitats import Quality
from ecotui.landscapes.landscape import Landscape
from ecotui.models.state import State, Stepper

if TYPE_CHECKING:
    from ecotui.kernels.landscapes.changing import Moment

Advance = Callable[[Floats, int, int], int]

# Parts of the state, which only a run whose habitat changes has.
GENERATED = "generated_habitat"  # as it was at time 0
HABITAT_TIME = "habitat_time"  # the time that the habitat has been brought to
IS_STALE = "habitat_is_stale"  # whether the state holds some other habitat than that time's
ARRAYS = (GENERATED, HABITAT_TIME, IS_STALE)


class Passage(NamedTuple):
    """The habitat before and after each of some steps."""

    before: "Moment"
    after: "Moment"
    stop: int  # the first time that it does not lead to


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


def bring_up_to_date(landscape: Landscape, state: State) -> None:
    """For whatever reads the `quality` of a state that a `passage` may have left stale."""
    if IS_STALE in state and state[IS_STALE][0]:
        HabitatFollower(landscape, state)


class HabitatFollower:
    """It calls `adopt` with each site's quality whenever that changes, and never where the habitat stays the same.

    That array has 0 for a missing cell. Unless `adopt` is given, it becomes the state's `quality`.
    """

    def __init__(self, landscape: Landscape, state: State, adopt: Callable[[Quality], None] | None = None) -> None:
        self._state, self._shape = state, landscape.shape()
        self._adopt = adopt or (lambda quality: state.update(quality=quality))
        self._habitat = landscape.through_time(state.get(GENERATED))
        self._schedule = self._habitat.schedule
        self.is_needed = self._schedule.changes()
        if self.is_needed:
            self.go_to(int(state[HABITAT_TIME][0]))

    def next_change(self, time: int) -> int:
        return self._schedule.next_change(time)

    def pass_to(self, time: int) -> None:
        """Note the time, and leave its habitat to be worked out by whatever needs the whole of it."""
        if self.is_needed:
            self._state[IS_STALE][0] = not self._holds(time)
            self._state[HABITAT_TIME][0] = time

    def _holds(self, time: int) -> bool:
        held, phase = int(self._state[HABITAT_TIME][0]), self._schedule.phase
        return not self._state[IS_STALE][0] and (held == time or phase(held) == phase(time))

    def go_to(self, time: int) -> None:
        if (quality := self.new_quality(time)) is not None:
            self._adopt(quality)

    def new_quality(self, time: int) -> Quality | None:
        """The habitat of that time, for the caller to put in the state; or None if the state has it already."""
        self.pass_to(time)
        if not (self.is_needed and self._state[IS_STALE][0]):
            return None
        quality = np.empty(self._shape, np.float32)
        self._habitat.fill(time, quality)
        self._state[IS_STALE][0] = False
        return quality

    def passage(self, first: int, stop: int) -> Passage | None:
        """For a kernel that reads the habitat only where it needs to, as it steps to these times or the first of them.

        None if the state's `quality` serves for the first step. Otherwise that is left stale.
        """
        if not self.is_needed or self._holds(first):
            return None
        from ecotui.kernels.landscapes.changing import unchanging

        if self._holds(first - 1):  # which may have been painted on
            before, stop = unchanging(self._state["quality"]), first + 1
        else:
            stop = max(first + 1, min(stop, self._schedule.next_maps(first - 1)))
            before = self._habitat.moment(first - 1, stop - first)
        self._state[HABITAT_TIME][0], self._state[IS_STALE][0] = stop - 1, True
        return Passage(before, self._habitat.moment(first, stop - first), stop)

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
