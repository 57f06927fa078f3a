"""A movie as plain data: runs' frames over a stretch of time, read or replayed, on scales that hold still."""

import math
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.patterns.stored_changes import has_changing_habitat
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import EcotuiError, InputError, unknown, warn
from ecotui.core.record import Clock
from ecotui.core.results import HABITAT, SNAPSHOTS, FrameType
from ecotui.core.text import value_text
from ecotui.landscapes.parameters import has_landscape
from ecotui.plots.builders.of_frames import frames_by_name, habitat_picture, stored_figure
from ecotui.plots.figure import Chart, Figure, HeatMap, Picture, Trace, coordinates
from ecotui.plots.renderers.blocks import value_range
from ecotui.plots.renderers.placed_maps import colour_range
from ecotui.plots.request import Request
from ecotui.plots.scale import Scale
from ecotui.runner.execute import Observer
from ecotui.runner.replay import MOST_FRAMES, replay_samples, sample_interval

Progress = Callable[[str, float], None]  # takes the stage, and the fraction of it that is done
_MOST_RUNS = 4
_FEW_FRAMES = 20
_USUAL_FRAMES = 200
_RING_HISTORY = 100
_USUAL_FRAME = 90  # the percentile of frames that the colour range must suit
_DIGIT_SPACE = "\u2007"


class Stretch(NamedTuple):
    """In the model's time, with both ends included."""

    start: float = 0
    stop: float = math.inf
    step: float | None = None  # None takes every sample


@dataclass(frozen=True)
class Clip:
    """One run's part in a movie."""

    source: Archive  # the user's, or a replay
    run: int
    kind: FrameType
    indices: Ints  # among the source's frames
    times: Floats
    title: str

    def figures(self) -> Iterator[Figure]:
        history = deque[NDArray[Any]](maxlen=min(_RING_HISTORY, self.times.size))
        digits = max(len(value_text(time)) for time in self.times)  # so that the first title leaves room for all
        for index, time in zip(self.indices.tolist(), self.times, strict=True):
            title = f"{self.title} t={value_text(time):{_DIGIT_SPACE}<{digits}}".lstrip()
            if self.kind == FrameType(HABITAT) and has_landscape(self.source.design):
                picture, _ = habitat_picture(self.source, self.run, time)
                yield replace(picture, title=title + picture.title)
                continue
            if self.kind.kind != "ring":
                yield stored_figure(self.source, self.run, self.kind, index, title)
                continue
            history.append(self.source.snapshot(self.run, index, self.kind.name))  # space across, and time down
            rows = np.full((history.maxlen or 1, history[0].size), np.nan)
            rows[: len(history)] = history
            yield Picture(title, rows)


@dataclass(frozen=True)
class Movie:
    clips: list[Clip]
    replayed: bool

    @property
    def times(self) -> Floats:
        return np.unique(np.concatenate([clip.times for clip in self.clips]))

    def frames(self, progress: Progress) -> Iterator[list[Figure]]:
        """The panels at each time. They are read twice, first for their scales, so that none need be kept."""
        times, steadied = self.times, []
        for number, clip in enumerate(self.clips):
            extremes = _Extremes()
            for count, figure in enumerate(clip.figures()):
                extremes.add(figure)
                progress("reading", (number + count / clip.times.size) / len(self.clips))
            steadied.append(_held(map(extremes.steady, clip.figures()), clip.times, times))
        for count, panels in enumerate(zip(*steadied, strict=True)):
            progress("drawing", count / times.size)
            yield list(panels)


def _held(figures: Iterator[Figure], own_times: Floats, times: Floats) -> Iterator[Figure]:
    """Beside runs with other times, each frame stays until its next is due."""
    figure = next(figures)
    for is_due in np.isin(times, own_times[1:]):
        figure = next(figures) if is_due else figure
        yield figure


class _Extremes:
    """The lowest and highest values in a clip: along each axis of a chart, or in each channel of a grid."""

    def __init__(self) -> None:
        self._low: Any = np.inf
        self._high: Any = -np.inf
        self._most_points = 0
        self._tops: list[float] = []  # of the colour range that would suit each frame of a placed map

    def add(self, figure: Figure) -> None:
        parts: Iterable[NDArray[Any]]
        if isinstance(figure, Chart):
            points = [coordinates(layer) for layer in figure.layers]
            parts = [np.concatenate([np.empty(0), *(pair[axis] for pair in points)]) for axis in (0, 1)]
            self._most_points = max(self._most_points, parts[0].size)
        else:
            parts = figure.values if isinstance(figure, Picture) and figure.channels else [figure.values]
        if isinstance(figure, Picture) and figure.placing and not figure.channels and (figure.values > 0).any():
            self._tops.append(colour_range(figure.values)[1])
        low, high = np.transpose(
            [value_range(part) if np.isfinite(part).any() else (np.inf, -np.inf) for part in parts]
        )
        self._low, self._high = np.minimum(self._low, low), np.maximum(self._high, high)

    def steady(self, figure: Figure) -> Figure:
        if isinstance(figure, Chart):
            x, y = (
                axis if axis.categories else replace(axis, limits=Scale.fit(axis, [np.array([low, high])]).limits)
                for axis, low, high in zip((figure.x, figure.y), self._low, self._high, strict=True)
            )
            size = 1.6 if self._most_points > 2000 else 2.5 if self._most_points > 300 else 3.5
            layers = [replace(layer, size=size) if isinstance(layer, Trace) else layer for layer in figure.layers]
            return replace(figure, x=x, y=y, layers=layers)
        low, high = float(self._low.min()), float(self._high.max())
        if self._tops:  # a crowd of founders in the first frames must not take the colours of all the rest
            high = colour_range(np.array(self._tops), _USUAL_FRAME)[1]
        span = (low, high) if low < high else (min(low, 0), max(high, 0) or 1) if low == high else (0, 1)
        if isinstance(figure, HeatMap):
            return replace(figure, span=span)
        return replace(figure, span=span, tops=tuple(np.maximum(self._high, 0)))


class _Replaying(Observer):
    def __init__(self, run: int, progress: Progress) -> None:
        self._stage, self._progress = f"replaying run {run}", progress

    def advanced(self, runs: int, fraction: float) -> None:
        self._progress(self._stage, fraction)


@contextmanager
def movie(request: Request, stretch: Stretch | None, progress: Progress, titled: bool = True) -> Iterator[Movie]:
    """Replays go to a temporary folder, and last as long as this context."""
    archive, clips = request.archive, []
    runs = request.sample(request.runs.tolist(), _MOST_RUNS, "runs")
    is_of_habitat = request.value == HABITAT and any(has_changing_habitat(archive, run) for run in runs)
    name = None if is_of_habitat else request.value
    wanted = [_wanted(archive, run, name, stretch) for run in runs]  # all are checked before any is replayed
    with ExitStack() as stack:
        for run, (samples, times) in zip(runs, wanted, strict=True):
            label = archive.design.label(run)
            title = request.title(label) if titled else label if len(runs) > 1 else ""
            if is_of_habitat:  # which is known at every time, so nothing need be replayed
                clips.append(Clip(archive, run, FrameType(HABITAT), np.arange(times.size), times, title))
                continue
            source, number = archive, run
            if not np.isin(times, archive.snapshot_times(run, _kind(archive, run, request.value).name)).all():
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="ecotui-"))
                source = stack.enter_context(_replay(archive, run, samples, Path(folder, "replay.h5"), progress))
                number = len(source) - 1
            kind = _kind(source, number, request.value)
            stored = source.snapshot_times(number, kind.name)
            indices = np.flatnonzero(np.isin(stored, times))
            if indices.size < 2:
                raise InputError(f"run {run} has no two frames of {kind.name} in this stretch, so they make no movie")
            clips.append(Clip(source, number, kind, indices, stored[indices], title))
        yield Movie(clips, any(clip.source is not archive for clip in clips))


def _kind(archive: Archive, run: int, name: str | None) -> FrameType:
    """The one named, or else the model's main one."""
    kinds = frames_by_name(archive, run)
    sizes = {name: archive.snapshot_times(run, kind.name).size for name, kind in kinds.items()}
    if name is None:
        name = max(kinds, key=lambda name: (name == SNAPSHOTS, sizes[name]), default=SNAPSHOTS)
    elif name not in kinds and max(sizes.values(), default=0) > 1:
        raise InputError(unknown("kind of frame", name, kinds))
    return kinds.get(name, FrameType(name))


def _wanted(archive: Archive, run: int, name: str | None, stretch: Stretch | None) -> tuple[range, Floats]:
    """The samples to show, and their times. Without a stretch: those stored, unless they span only a moment."""
    interval, end = sample_interval(archive, run), float(archive.column("end_time", np.array([run]))[0])
    last = round(end / interval) if math.isfinite(end) else 0
    if stretch is None:
        stored = archive.snapshot_times(run, _kind(archive, run, name).name)
        if stored.size > 1 and stored[-1] - stored[0] > (_FEW_FRAMES - 1.5) * interval:
            return range(0), stored
        samples = range(max(0, last + 1 - _USUAL_FRAMES), last + 1)
    else:
        every = (stretch.step or interval) / interval
        if round(every) < 1 or not math.isclose(every, round(every), rel_tol=1e-9):
            raise InputError(f"--time: the step must be a multiple of {value_text(interval)}, the time between samples")
        first, final = (min(time / interval, last + 1) for time in stretch[:2])
        samples = range(math.ceil(first - 1e-6), min(math.floor(final + 1e-6), last) + 1, round(every))
        if end < stretch.stop < math.inf:
            warn(f"run {run} ends at time {value_text(end)}")
    if len(samples) < 2:
        raise InputError(f"a movie needs two frames or more, and run {run} goes from time 0 to {value_text(end)}")
    if len(samples) > MOST_FRAMES:
        raise InputError(f"--time: that is {len(samples):,} frames, and the limit is {MOST_FRAMES:,}; give a step")
    return samples, Clock(last + 1, interval).times(samples)


def _replay(archive: Archive, run: int, samples: range, path: Path, progress: Progress) -> Archive:
    try:
        replay_samples(archive, run, samples, path, _Replaying(run, progress))
    except EcotuiError as error:
        stored = [value_text(time) for time in archive.snapshot_times(run)]
        step = f":{float(stored[1]) - float(stored[0]):.9g}" if len(stored) > 1 else ""
        hint = f" (--time {stored[0]}:{stored[-1]}{step} is stored, and needs none)" if step else ""
        raise type(error)(f"no replay of run {run}: {error}{hint}") from None
    return Archive(path)
