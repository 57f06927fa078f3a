"""Figures of stored frames."""

import math
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.comparison.front_and_map_errors import records_occupancy
from ecotui.analysis.comparison.matching import lasting_runs
from ecotui.analysis.patterns.at_one_time import ABUNDANCE, is_at_one_time, map_at
from ecotui.analysis.patterns.stored_landscapes import habitat_asked_for, habitat_of, occupancy, place_of, viewing_block
from ecotui.analysis.patterns.visits import mean_visits
from ecotui.archive.reader import Archive
from ecotui.core.errors import InputError, unknown
from ecotui.core.results import HABITAT, OCCUPANCY, SNAPSHOTS, VISITS, FrameType
from ecotui.core.series_summaries import has_stages
from ecotui.core.text import counted, value_text
from ecotui.landscapes.parameters import has_landscape
from ecotui.plots.figure import Axis, Chart, Figure, HeatMap, Layer, Picture, Trace
from ecotui.plots.placing import placing_of
from ecotui.plots.request import Request

ACROSS = {
    "g": "distance",
    "g_tail": "distance",
    "g_weighted": "distance",
    "correlogram": "distance",
    "tlqv4": "block size",
    "spectrum": "waves across the grid",
}
_MOST_PICTURES = 4
_OCCUPIED = "occupancy"
_VISITED = "visits a step"
_RING_HISTORY = 100


def snapshot(request: Request) -> list[Figure]:
    """Each run's last stored frame, or the one at a given time."""
    archive, figures = request.archive, []
    for run in request.sample(request.runs.tolist(), _MOST_PICTURES, "runs"):
        if request.value == HABITAT and has_landscape(archive.design):
            picture, time = habitat_picture(archive, run, request.time)
            title = request.title(f"{archive.design.label(run)} t={time}".strip())
            figures.append(placed(replace(picture, title=title + picture.title), archive, run, time))
            continue
        kinds = frames_by_name(archive, run)
        if not kinds:
            raise InputError(f"run {run} has no snapshots; rerun with [record] snapshots = {{ last = 4 }}")
        name = request.value or max(kinds, key=lambda name: name == FrameType().name)
        if name not in kinds:
            raise InputError(unknown("kind of frame", name, kinds))
        times = archive.snapshot_times(run, kinds[name].name)
        index = times.size - 1 if request.time is None else int(np.abs(times - request.time).argmin())
        if request.time is not None and not np.isclose(times[index], request.time, rtol=1e-12):
            raise InputError(
                f"run {run} has no snapshot at time {value_text(request.time)}; the nearest is at "
                f"{value_text(times[index])} (they go from {value_text(times[0])} to {value_text(times[-1])})"
            )
        title = request.title(f"{archive.design.label(run)} t={value_text(times[index])}".strip())
        figures.append(placed(stored_figure(archive, run, kinds[name], index, title), archive, run, times[index]))
    return figures


def frames_by_name(archive: Archive, run: int) -> dict[str, FrameType]:
    """The kinds that a run stored. Each stage of a life cycle is one too, with that stage as its only channel."""
    kinds = {kind.name: kind for kind in archive.frame_types(run)}
    stages = kinds[SNAPSHOTS].channels if has_stages(archive.model) and SNAPSHOTS in kinds else ()
    return kinds | {stage: FrameType(channels=(stage,)) for stage in stages}


def habitat_picture(archive: Archive, run: int, time: float | None) -> tuple[Picture, int]:
    """The habitat alone, and its time. It needs no frame of that time. Its title says only what its blocks are."""
    block = viewing_block(archive, run)
    habitat, when = habitat_asked_for(archive, run, time, block)
    return _of_sites(Picture("", habitat, shares=HABITAT), archive, run, block), when


def placed(figure: Figure, archive: Archive, run: int, time: float) -> Figure:
    """A frame with its run's parameters and its time, for a table's columns."""
    runs = np.array([run])
    params = {"run": run, **Request(archive, runs).shared(runs), "time": float(time)}
    if isinstance(figure, Chart):
        return replace(figure, layers=[replace(layer, params=params) for layer in figure.layers])
    return replace(figure, params=params)


def occupancy_map(request: Request) -> list[Figure]:
    """How often each site bred, over the tail and the replicates; or its chance of being occupied at one time."""
    if is_at_one_time(request.archive, request.time, request.value) and not request.others:
        return _maps_at_one_time(request, OCCUPANCY)
    if request.value and not request.others:
        request.warn("--value has no effect on the occupancy plot, unless --time is given")
    archive, pictures, warn_once = request.archive, list[Picture](), cache(request.warn)
    for label, runs in request.groups([], 2 if request.others else _MOST_PICTURES, "combinations of parameters"):
        lasting = lasting_runs(archive, runs, request.warn)
        shared = lasting.size == 1 or archive.params(int(runs[0])).get("cover") is None  # each has its own otherwise
        block = viewing_block(archive, int(lasting[0]))
        habitat = habitat_of(archive, int(lasting[0]), block) if shared else None
        values = occupancy(archive, lasting, warn_once, block)
        picture = Picture(request.title(label), values, habitat=habitat, shares=_OCCUPIED, params=request.shared(runs))
        pictures.append(_of_sites(picture, archive, int(lasting[0]), block))
        for other in request.others:
            theirs = other.runs_for(int(runs[0]))
            if records_occupancy(other.archive, theirs):
                values = occupancy(other.archive, theirs, warn_once, block)
                picture = Picture(f"{other.label}  {label}".strip(), values, habitat=habitat, shares=_OCCUPIED)
                pictures.append(_of_sites(picture, archive, int(lasting[0]), block))
    top = _top_share(pictures)
    return [replace(picture, top=top) for picture in pictures]


def abundance_map(request: Request) -> list[Figure]:
    """The mean over the replicates at each site, at one time."""
    return _maps_at_one_time(request, ABUNDANCE)


def _maps_at_one_time(request: Request, quantity: str) -> list[Figure]:
    archive, pictures = request.archive, list[Picture]()
    of_what = f"{request.value}, " if request.value else ""
    for label, runs in request.groups([], _MOST_PICTURES, "combinations of parameters"):
        block = viewing_block(archive, int(runs[0]))
        values, time, runs = map_at(archive, runs, quantity, request.time, request.value, request.warn, block)
        is_shared = runs.size == 1 or archive.params(int(runs[0])).get("cover") is None
        picture = Picture(
            request.title(f"{label} t={value_text(time)}".strip()),
            values,
            note=f"{of_what}over {counted(runs.size, 'run')}",
            habitat=habitat_of(archive, int(runs[0]), block, time) if is_shared else None,
            shares="mean per site" if quantity == ABUNDANCE else "chance of being occupied",
            params={**request.shared(runs), "time": time},
        )
        pictures.append(_of_sites(picture, archive, int(runs[0]), block))
    top = _top_share(pictures)
    return [replace(picture, top=top) for picture in pictures]


def visits_map(request: Request) -> list[Figure]:
    """Where walkers pass, over the tail and the replicates."""
    archive, pictures = request.archive, list[Picture]()
    for label, runs in request.groups([], _MOST_PICTURES, "combinations of parameters"):
        lasting = lasting_runs(archive, runs, request.warn)
        block = viewing_block(archive, int(lasting[0]))
        values = mean_visits(archive, lasting, block)
        picture = Picture(request.title(label), values, shares=_VISITED, params=request.shared(runs))
        pictures.append(_of_sites(picture, archive, int(lasting[0]), block))
    top = _top_share(pictures)
    return [replace(picture, top=top) for picture in pictures]


def _of_sites(picture: Picture, archive: Archive, run: int, block: int) -> Picture:
    """With its place on the ground, and the size of the blocks in which it shows a run's sites."""
    if has_landscape(archive.design):
        shape = tuple(block * size for size in picture.values.shape[-2:])
        placing = placing_of(archive.params(run), archive.maps, place_of(archive, run), shape)
        picture = replace(picture, placing=placing)
    title = f"{picture.title}  means of {block}×{block} sites"
    return picture if block == 1 else replace(picture, title=title, block=block)


def _top_share(pictures: list[Picture]) -> float:
    """Rounded up to one digit. Under scramble, a scale that ended at 1 would leave most of its colours unused."""
    highest = max(float(np.fmax.reduce(picture.values, axis=None, initial=0)) for picture in pictures)
    steps = 10 ** max(1, -math.floor(math.log10(highest))) if highest > 1e-12 else 10
    return float(math.ceil(steps * highest) / steps or 1.0)


def stored_figure(archive: Archive, run: int, kind: FrameType, index: int, title: str) -> Figure:
    """A ring is shown with the frames before it, as a picture of space and time."""
    if kind.kind == "grid" and not kind.extent:
        block = viewing_block(archive, run)
        values = archive.overview(run, index, kind.name, block)
        if kind.name == HABITAT:
            return _of_sites(Picture(title, values, shares=HABITAT), archive, run, block)
        habitat = habitat_of(archive, run, block, archive.snapshot_times(run, kind.name)[index])
        channels = kind.channels
        if has_stages(archive.model) and channels:
            stages = frames_by_name(archive, run)[SNAPSHOTS].channels
            title = f"{title}  {channels[0]}" if len(channels) == 1 else title
            values, channels = values[[stages.index(stage) for stage in channels]].sum(axis=0), ()
        picture = _of_sites(Picture(title, values, channels, habitat=habitat), archive, run, block)
        label = {OCCUPANCY: _OCCUPIED, VISITS: _VISITED}.get(kind.name)
        return replace(picture, shares=label, top=_top_share([picture])) if label else picture
    if kind.kind != "ring":
        return _frame_figure(kind, archive.snapshot(run, index, kind.name), title)
    first = max(0, index + 1 - _RING_HISTORY)
    history = np.array([archive.snapshot(run, i, kind.name) for i in range(first, index + 1)])
    return Picture(f"{title}  down from t={value_text(archive.snapshot_times(run, kind.name)[first])}", history)


def _frame_figure(kind: FrameType, frame: NDArray[Any], title: str) -> Figure:
    limits = [(kind.extent[i], kind.extent[i + 1]) for i in range(0, len(kind.extent), 2)]
    if kind.kind == "grid":
        values = frame[0] if kind.channels else frame
        return HeatMap(title, Axis("x", limits=limits[0]), Axis("y", limits=limits[1]), values, kind.name)
    layers: list[Layer] = []
    if kind.kind == "curve":
        x = kind.places(frame.shape[-1])
        for colour, row in enumerate(np.atleast_2d(frame)):
            layers.append(Trace("line", x, row.astype(float), kind.channels[colour] if kind.channels else "", colour))
        return Chart(title, Axis(ACROSS.get(kind.name, "x")), Axis(kind.name), layers)
    for colour, name in enumerate(kind.channels or ("",)):
        rows = frame[frame[:, -1] == colour] if kind.channels else frame
        y = rows[:, 1] if len(limits) > 1 else np.full(len(rows), float(colour))
        layers.append(Trace("points", rows[:, 0].astype(float), y.astype(float), name, colour))
    y_axis = Axis("y", limits=limits[1]) if len(limits) > 1 else Axis(categories=kind.channels or ("all",))
    return Chart(title, Axis("x", limits=limits[0]), y_axis, layers, square=len(limits) > 1)
