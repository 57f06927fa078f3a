"""Figures of a live run, as it stands."""

from collections import defaultdict, deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.results import FrameType
from ecotui.core.series_summaries import has_stages
from ecotui.plots.builders.event_times import live_event_times
from ecotui.plots.builders.of_frames import ACROSS
from ecotui.plots.figure import GUIDE, Axis, Chart, Layer, Limits, Picture, Trace
from ecotui.plots.scale import rounded_up
from ecotui.plots.words import Vocabulary
from ecotui.runner.live.session import Session
from ecotui.runner.live.track import Track

_MOST_LINES = 6
_MOST_LAYERS = 4  # of one model, each as a picture of its own
_JUMP, _TICK = 0.15, 0.06  # of the chart's height
_SHORT_WINDOW = 50  # samples, which are joined however they jump
_REMEMBERED_FRAMES = 16


def series_choices(track: Track) -> list[tuple[str, ...]]:
    """What can be shown together. Species that add up to the density come first, in its place."""
    names, recent = track.names, slice(max(0, track.sample - 8), track.sample + 1)
    alone: list[tuple[str, ...]] = [(name,) for name in names]
    rows = [track.history[name][recent] for name in names[: _MOST_LINES + 1] if name in track.history]
    for count in range(len(rows) - 1, 1, -1):
        if np.allclose(sum(rows[1 : count + 1]), rows[0]) and rows[count].any():
            return [names[1 : count + 1], *alone]
    return [*alone, names[:_MOST_LINES]] if len(names) > 1 and not has_stages(track.model.name) else alone


def _recent(track: Track, name: str, first: int, stride: int = 1) -> tuple[Floats, Floats]:
    """Times and values, from a sample up to the present."""
    samples = range(-(-first // stride) * stride, track.sample + 1, stride)
    values = track.history[name][samples.start : samples.stop : stride] if name in track.history else np.empty(0)
    return track.model.clock().times(samples[: values.size]), values


def _limits(values: list[Floats]) -> Limits:
    finite = np.concatenate([row[np.isfinite(row)] for row in values])
    low, high = finite.min(initial=0), finite.max(initial=0)
    return (-rounded_up(-low) if low < 0 else 0.0), rounded_up(1.02 * high)


def _is_jumpy(values: Floats, limits: Limits) -> bool:
    """Whether a line would hide a cycle, by filling the space between its levels."""
    jumps = np.abs(np.diff(values)) > _JUMP * (limits[1] - limits[0])
    return bool(jumps.size > 4 and jumps.mean() > 0.25)


def scrolling_series(session: Session, names: tuple[str, ...], samples: int) -> Chart:
    """The last so many samples, with a tick along the top at each edit."""
    main, other = session.main, session.other
    first, interval = max(0, main.sample - samples), main.model.clock().interval
    lines = [(main, name, name if len(names) > 1 else main.model.name if other else "") for name in names]
    if other:
        shared = [name for name in names if name in other.names]
        lines += [
            (other, name, f"{other.model.name} {name}" if len(names) > 1 else other.model.name) for name in shared
        ]
    recent = [(*_recent(track, name, first), label) for track, name, label in lines]
    y_limits = _limits([values for _, values, _ in recent])
    traces = [
        Trace(
            "points" if samples > _SHORT_WINDOW and _is_jumpy(values, y_limits) else "line",
            times,
            values,
            label,
            colour,
        )
        for colour, (times, values, label) in enumerate(recent)
    ]
    edited = np.unique([edit.sample for edit in session.edits if first <= edit.sample <= main.sample]) * interval
    tick = [y_limits[1], y_limits[1] - _TICK * (y_limits[1] - y_limits[0]), np.nan]
    marks = [Trace("line", edited.repeat(3), np.tile(tick, edited.size), colour=GUIDE)] if edited.size else []
    x = Axis("time", limits=(first * interval, (first + samples) * interval))
    are_parts_of_density = "density" not in names
    y = Axis(names[0] if len(names) == 1 else "density" * are_parts_of_density, limits=y_limits)
    return vocabulary(main).chart(Chart("", x, y, [*marks, *traces], events=live_event_times(main, first)))


def vocabulary(track: Track) -> Vocabulary:
    return Vocabulary(track.model.name, track.names)


def phase_plane(session: Session, names: tuple[str, ...], samples: int) -> Chart:
    """For a model without a picture: two series against each other, or one against its value a step before."""
    first, traces = max(0, session.main.sample - samples), list[Trace]()
    for track in filter(None, (session.main, session.other)):
        rows = [_recent(track, name, first)[1] for name in names[:2]]
        x, y = rows if len(rows) == 2 else (rows[0][:-1], rows[0][1:])
        if x.size == y.size:
            traces.append(Trace("points", x, y, track.model.name if session.other else "", len(traces) * len(names)))
    if len(names) > 1:
        limits = _limits([trace.x for trace in traces]), _limits([trace.y for trace in traces])
        across, up = Axis(names[0], limits=limits[0]), Axis(names[1], limits=limits[1])
        return vocabulary(session.main).chart(Chart("", across, up, [*traces]))
    both = _limits([values for trace in traces for values in (trace.x, trace.y)])
    diagonal = Trace("line", np.array(both), np.array(both), colour=GUIDE)
    words = vocabulary(session.main).term(names[0]).words
    return Chart("", Axis(words, limits=both), Axis(f"next {words}", limits=both), [diagonal, *traces])


def point_pattern(title: str, kind: FrameType, frame: NDArray[Any]) -> Chart:
    """Seen from above, if it has depth."""
    layers: list[Layer] = []
    for colour, name in enumerate(kind.channels or ("",)):
        rows = frame[frame[:, -1] == colour] if kind.channels else frame
        layers.append(Trace("points", rows[:, 0], rows[:, 1], name, colour))
    across = Axis(limits=(kind.extent[0], kind.extent[1]))
    return Chart(title, across, across, layers)


def curves(session: Session, name: str) -> Chart:
    """The frames of that name, of the model and of its approximation. Types are pooled."""
    traces = []
    for colour, track in enumerate(filter(None, (session.main, session.other))):
        if track.sample == session.main.sample and (found := track.frame(name)):
            values = np.atleast_2d(found[1])[0]
            label = track.model.name if session.other else ""
            traces.append(Trace("line", found[0].places(values.size), values, label, colour))
    y = Axis(name, limits=_limits([np.ones(1), *(trace.y for trace in traces)]))
    return vocabulary(session.main).chart(Chart("", Axis(ACROSS.get(name, "x")), y, [*traces]))


class Pictures:
    """Remembers the last few frames' highest values, so that a scale does not swing with a cycle."""

    def __init__(self) -> None:
        self._highest = defaultdict[str, deque[float]](lambda: deque(maxlen=_REMEMBERED_FRAMES))

    def of_grid(self, track: Track, kind: FrameType, frame: NDArray[Any]) -> list[Picture]:
        """Counts share one picture, but densities would hide each other."""
        painter, name = track.painter(), track.model.name
        habitat = painter.habitat() if painter else None
        if has_stages(name):
            return [self.of_amounts(name, (frame.sum(axis=0) if kind.channels else frame).astype(float), habitat)]
        if frame.dtype.kind != "f":
            return [Picture(name, frame, kind.channels, habitat=habitat)]
        layers = zip(kind.channels[:_MOST_LAYERS], frame, strict=False) if kind.channels else [("", frame)]
        return [
            self.of_amounts(f"{channel}, {name}" if channel else name, values, habitat) for channel, values in layers
        ]

    def of_amounts(
        self, title: str, values: Floats, habitat: NDArray[Any] | None = None, label: str = "per site"
    ) -> Picture:
        if np.fmin.reduce(values, axis=None, initial=0) < 0:
            return Picture(title, values, habitat=habitat)
        self._highest[title].append(float(np.fmax.reduce(values, axis=None, initial=0)))
        return Picture(title, values, habitat=habitat, shares=label, top=rounded_up(max(self._highest[title])))
