"""The one way in which every model advances."""

from bisect import bisect_left
from collections.abc import Callable
from typing import Self

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.results import Outcome
from ecotui.models.base import Model
from ecotui.models.state import Frames, Halt, Recorder, State
from ecotui.models.stream import Stream

_OWN = "state/"  # sets the model's arrays apart from the run's


class Run:
    """A run under way. It can be advanced in any portions, saved and restored, and gives the same numbers."""

    def __init__(
        self, model: Model, recorder: Recorder, state: State, series: Floats, names: tuple[str, ...], reached: int
    ) -> None:
        self.model, self.state, self.series, self.names = model, state, series, names
        self.reached = reached  # the number of samples taken
        self._recorder, self._stepper = recorder, model.stepper(state, recorder)

    @classmethod
    def start(cls, model: Model, stream: Stream, recorder: Recorder) -> Self:
        state, values, names = model.initial_state(stream, recorder)
        series = np.zeros((len(values), recorder.samples))
        series[:, 0] = values
        run = cls(model, recorder, state, series, names, 1)
        if 0 in recorder.snapshots:
            run._record_frames()
        return run

    def save(self) -> State:
        """A copy of the run as plain arrays, which `np.savez` can hold."""
        saved = {_OWN + name: np.array(values) for name, values in self.state.items()}
        return saved | {"series": self.series[:, : self.reached].copy(), "names": np.array(self.names, str)}

    @classmethod
    def restore(cls, model: Model, saved: State, recorder: Recorder) -> Self:
        """`model` may be longer than the saved one, or differ in parameters that leave the state's shape alone."""
        state = {name.removeprefix(_OWN): np.array(values) for name, values in saved.items() if name.startswith(_OWN)}
        rows, reached = saved["series"].shape
        series = np.zeros((rows, recorder.samples))
        series[:, :reached] = saved["series"]
        return cls(model, recorder, state, series, tuple(saved["names"].tolist()), reached)

    def advance(self, samples: int, pause: Callable[["Run"], None] | None = None) -> None:
        """Go on until so many samples are taken, in short stretches that end at each snapshot. May raise `Halt`.

        `pause` is called between the stretches, when the state is whole.
        """
        recorder, wanted = self._recorder, self._recorder.snapshots
        longest = self.model.longest_stretch(recorder.samples)
        for _ in self.model.preparation(self.state, recorder):
            if pause:
                pause(self)
        while self.reached < samples:
            first, stop = self.reached, min(self.reached + longest, samples)
            if wanted and first <= wanted[-1]:
                stop = min(stop, wanted[bisect_left(wanted, first)] + 1)
            self.reached = self._stepper.advance(self.series, first, stop)
            if self.reached > first and self.reached - 1 in wanted:
                self._record_frames()
            if pause and self.reached < samples:
                pause(self)
            recorder.progress(self.reached / recorder.samples)

    def finish(self, pause: Callable[["Run"], None] | None = None) -> Outcome:
        try:
            self.advance(self._recorder.samples, pause)
            outcome = self.model.conclude(self.state, self.series, self._recorder)
        except Halt as halt:
            outcome = Outcome(self.series[:, : halt.reached], status=halt.status, message=halt.message)
        return outcome._replace(names=self.names) if self.names else outcome

    def frames(self) -> Frames:
        """The frames of the last sample taken. They may be views of the state."""
        return self._stepper.frames()

    def _record_frames(self) -> None:
        for kind, frame in self.frames():
            self._recorder.frame(kind, self.reached - 1, frame)
