"""Successive frames of a one-dimensional space, as one picture of space and time."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.archive.reader import Archive
from ecotui.core.errors import InputError
from ecotui.core.results import FrameType
from ecotui.plots.figure import Axis, Figure, HeatMap
from ecotui.plots.request import Request

_MOST_RUNS = 4
_MOST_FRAMES = 1000
_BINS = 200


def is_one_dimensional(kind: FrameType) -> bool:
    return kind.kind == "ring" or (kind.kind == "points" and len(kind.extent) == 2)


def space_time(request: Request) -> list[Figure]:
    """Each run's last stored frames."""
    archive, figures = request.archive, list[Figure]()
    for run in request.sample(request.runs.tolist(), _MOST_RUNS, "runs"):
        kind = next(filter(is_one_dimensional, archive.frame_types(run)), None)
        if kind is None:
            raise InputError(f"this plot needs snapshots of a ring, or of points with dim = 1, and run {run} has none")
        count = archive.snapshot_times(run, kind.name).size
        if count > _MOST_FRAMES:
            request.warn(f"showing the last {_MOST_FRAMES:,} of the {count:,} frames of run {run}")
        frames = range(max(0, count - _MOST_FRAMES), count)
        figure = history(archive, run, kind, frames, request.title(archive.design.label(run)))
        figures.append(replace(figure, params=request.shared(np.array([run]))))
    return figures


def history(
    archive: Archive, run: int, kind: FrameType, frames: range, title: str, bins: int = _BINS, channel: str = ""
) -> HeatMap:
    """Time goes up. Points are counted in `bins`, as a density: those of one channel, or all."""
    times = archive.snapshot_times(run, kind.name)[frames]
    rows = [archive.snapshot(run, index, kind.name) for index in frames]
    half = (times[-1] - times[0]) / (times.size - 1) / 2 if times.size > 1 else 0.5
    time = Axis("time", limits=(float(times[0] - half), float(times[-1] + half)))
    if kind.kind == "ring":
        return HeatMap(title, Axis("place", limits=(-0.5, rows[0].size - 0.5)), time, np.array(rows, float), "per site")
    low, high = kind.extent

    def density(points: NDArray[Any]) -> NDArray[Any]:
        chosen = points[points[:, -1] == kind.channels.index(channel)] if channel else points
        return np.asarray(np.histogram(chosen[:, 0], bins, (low, high))[0] * bins / (high - low))

    label = f"density of {channel}" if channel else "density"
    return HeatMap(title, Axis("x", limits=(low, high)), time, np.array([*map(density, rows)]), label)
