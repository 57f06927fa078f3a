"""One model's course through time, with the edits made on the way.

Any earlier sample is reached by going on from a checkpoint and making the same edits again.
"""

import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError
from ecotui.core.results import FrameType
from ecotui.models.base import Model
from ecotui.models.painting import Painter, Stroke
from ecotui.models.run import Run
from ecotui.models.state import Halt, Recorder, Start, State
from ecotui.models.stream import Stream
from ecotui.runner.live import trail
from ecotui.runner.live.history import Checkpoint, Checkpoints
from ecotui.runner.resources import check_memory

MOST_SAMPLES = 10_000_000
_MOST_VALUES = 50_000_000  # in all the series together
_STRETCH_SECONDS = 0.01
_CHECKPOINT_SECONDS = 0.02  # of computing, which is then the most that a short step back has to repeat


class Edit(NamedTuple):
    sample: int
    change: Model | Stroke  # the model with its new parameters, or a stroke


class Ending(NamedTuple):
    sample: int  # the last that can be reached
    message: str


class NeedsRestart(InputError):
    """The state cannot go on under the new parameters."""


class Track:
    def __init__(
        self,
        first: Model,
        seed: int,
        replicate: int,
        edits: list[Edit],
        own_model: Callable[[Model], Model] | None = None,
    ) -> None:
        """`edits` is shared with other tracks. An approximation's `own_model` gives it for the model of an edit."""
        self._own_model = own_model or (lambda model: model)
        self._edits, self._made = edits, 0
        model = self._own_model(first)
        check_memory(3 * model.memory_bytes())  # with two checkpoints
        self._stream = Stream(seed, model, replicate)
        state, values, names = self._fresh_start(model)
        self._layout = model.state_layout(state)
        self._samples = min(MOST_SAMPLES, _MOST_VALUES // len(names))
        self.history: dict[str, Floats] = {}  # each series as it was measured, up to `furthest`
        self.trail = deque[Floats](maxlen=trail.ROWS)  # the last frames, if they have one dimension
        self.ending: Ending | None = None
        self.furthest, self._unsaved_seconds = 0, 0.0
        self._stretch, self._singly_until = 1, 0  # samples to take at once, and where that may rise from 1
        self._bind(model, state, names, np.array(values, float), 0)
        self._survey()
        self._record(0)
        self._checkpoints = Checkpoints(self._checkpoint())

    @property
    def model(self) -> Model:
        return self._run.model

    @property
    def names(self) -> tuple[str, ...]:
        return self._run.names

    @property
    def sample(self) -> int:
        return self._run.reached - 1

    def frame(self, name: str | None = None) -> tuple[FrameType, NDArray[Any]] | None:
        """The present frame of that name, or else the first."""
        return next((found for found in self._run.frames() if name in (None, found[0].name)), None)

    def painter(self) -> Painter | None:
        return self.model.state_painter(self._run.state, self._shape) if self._shape else None

    def seek(self, target: int, deadline: float) -> bool:
        """Whether it has come as near as it can. Otherwise it has run out of time, and has made some progress."""
        nearest = self._checkpoints.latest(target := self._reachable(target))
        if self.sample > target or nearest.sample > self.sample:
            self._restore(nearest)
        self._make_due_edits()
        while self.sample < self._reachable(target):
            began = time.monotonic()
            self._advance(min(target, self._edits[self._made].sample if self._made < len(self._edits) else target))
            self._make_due_edits()
            self._unsaved_seconds += time.monotonic() - began
            if self._unsaved_seconds > _CHECKPOINT_SECONDS and self.sample:
                self._checkpoints.add(self._checkpoint())
            if time.monotonic() > deadline:
                break
        return self.has_reached(target)

    def has_reached(self, target: int) -> bool:
        return self.sample == self._reachable(target)

    def edit(self, change: Model | Stroke) -> None:
        """Make a new edit at the present sample, in place of all that came after it. If it raises, nothing is lost."""
        self._make(change)
        self._edits[self._made :] = [Edit(self.sample, change)]
        self._made += 1
        self.forget_after(self.sample)

    def forget_after(self, sample: int) -> None:
        self._checkpoints.forget_after(sample)
        self.furthest = min(self.furthest, sample)
        if self.ending and self.ending.sample >= sample:
            self.ending = None

    def _reachable(self, target: int) -> int:
        return min(target, self.ending.sample) if self.ending else target

    def _fresh_start(self, model: Model) -> Start:
        samples = model.clock().samples
        # A model that is solved as it starts must keep the frame of every sample.
        recorder = Recorder(range(samples - 1, samples), range(samples), occupancy=False)
        start = model.initial_state(self._stream, recorder)
        for _ in model.preparation(start.state, recorder):  # now, so that no step back repeats it
            pass
        return start._replace(names=start.names or model.series_names())

    def _bind(self, model: Model, state: State, names: tuple[str, ...], values: Floats, sample: int) -> None:
        """The run's own series are new, since steppers count on zeros ahead. Untouched pages take no memory."""
        series = np.zeros((len(names), self._samples))
        series[:, sample] = values
        recorder = Recorder(range(self._samples, self._samples), occupancy=False)
        self._run = Run(model, recorder, state, series, names, sample + 1)

    def _survey(self) -> None:
        """What the frames are like, which changes only with the parameters."""
        kind, frame = self.frame() or (FrameType(kind="curve"), np.empty(0))
        self.is_line = trail.is_line(kind)
        self._shape = () if kind.kind == "curve" else frame.shape[bool(kind.channels) :]

    def _values(self) -> Floats:
        return self._run.series[:, self.sample].copy()

    def _advance(self, limit: int) -> None:
        first, began = self.sample + 1, time.monotonic()
        if first == self._samples:
            self.ending = Ending(self.sample, f"a live run is limited to {self._samples:,} samples")
            return
        stretch = 1 if self.is_line or first < self._singly_until else self._stretch
        stop = min(first + stretch, limit + 1, self._samples)
        try:
            self._run.advance(stop)
            self._record(first)
        except Halt as halt:
            self._end(halt.reached - 1, halt.message or "it has been solved no further; lengthen it and restart")
        except (Exception, SystemExit) as error:
            if stop - first == 1:
                self._end(first - 1, self.model.explain(error))
            else:  # find the very step
                self._restore(self._checkpoints.latest(first - 1))
                self._singly_until = stop
        else:
            pace = (stop - first) / max(time.monotonic() - began, 1e-9)
            self._stretch = int(np.clip(pace * _STRETCH_SECONDS, 1, 2 * self._stretch))

    def _end(self, sample: int, message: str) -> None:
        """The state is left part-way through a step, so it is made again."""
        self.ending = Ending(sample, message)
        self._restore(self._checkpoints.latest(sample))

    def _record(self, first: int) -> None:
        stop, rows = self._run.reached, dict(zip(self.names, self._run.series, strict=True))
        for name in rows:
            if name not in self.history:
                self.history[name] = np.zeros(self._samples)
                self.history[name][:first] = np.nan
        for name, values in self.history.items():
            values[first:stop] = rows[name][first:stop] if name in rows else np.nan
        self.furthest = max(self.furthest, self.sample)
        if self.is_line and (found := self.frame()):
            self.trail.append(trail.row_of(*found))

    def _checkpoint(self) -> Checkpoint:
        self._unsaved_seconds, state = 0.0, _copied(self._run.state)
        return Checkpoint(self.sample, self._made, self.model, state, self.names, self._values(), tuple(self.trail))

    def _restore(self, saved: Checkpoint) -> None:
        self._bind(saved.model, _copied(saved.state), saved.names, saved.values, saved.sample)
        self._made, self.trail, self._unsaved_seconds = saved.edits, deque(saved.trail, trail.ROWS), 0.0
        self._survey()

    def _make_due_edits(self) -> None:
        while self._made < len(self._edits) and self._edits[self._made].sample == self.sample:
            try:
                self._make(self._edits[self._made].change)
            except InputError as error:  # only an approximation can refuse what its model has taken
                self.ending = Ending(self.sample, f"cannot follow the change: {error}")
                return
            self._made += 1

    def _make(self, change: Model | Stroke) -> None:
        if isinstance(change, Stroke):
            self._paint(change)
        elif (model := self._own_model(change)) != self.model:
            self._adopt(model)

    def _paint(self, stroke: Stroke) -> None:
        painter, values = self.painter(), self._values()
        if painter is None or stroke.brush not in painter.brushes:
            return
        painter.paint(stroke, values)
        self._bind(self.model, self._run.state, self.names, values, self.sample)
        if self.is_line and (found := self.frame()):
            self.trail[-1] = trail.row_of(*found)

    def _adopt(self, model: Model) -> None:
        changed = [name for name, value in vars(model).items() if value != getattr(self.model, name)]
        starting = model.starting_parameters().intersection(changed)
        if starting:
            raise NeedsRestart(f"{', '.join(sorted(starting))} needs a restart")
        fresh = self._fresh_start(model)
        if model.state_layout(fresh.state) != self._layout:
            raise NeedsRestart(f"this {', '.join(changed)} needs a restart")
        present = dict(zip(fresh.names, fresh.values, strict=True)) | dict(zip(self.names, self._values(), strict=True))
        state = model.adopted_state(self._run.state, self.model, fresh.state)
        self._bind(model, state, fresh.names, np.array([present[name] for name in fresh.names]), self.sample)
        self._survey()


def _copied(state: State) -> State:
    return {name: np.array(values) for name, values in state.items()}
