"""Figures of what runs do through time."""

from dataclasses import replace

import numpy as np

from ecotui.analysis.experiments.replicates import column_spread
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.core.results import LIFE_CYCLE_MEASURES, Status
from ecotui.core.series_summaries import has_stages
from ecotui.plots.builders.bands import REPLICATES_NOTE, over_replicates
from ecotui.plots.builders.event_times import stored_event_times
from ecotui.plots.figure import GUIDE, Axis, Band, Bars, Chart, Figure, Layer, Trace
from ecotui.plots.request import MOST_PANELS, MOST_TRACES, Request

_NOT_DENSITIES = ("front", "r_factor", "count")


def series(request: Request) -> list[Figure]:
    """Density against time; replicates are drawn as their mean and their quantiles."""
    groups, layers = request.groups([], MOST_TRACES, "combinations of parameters"), list[Layer]()
    names = [request.series]
    if len(groups) == 1 and request.value is None and not request.others:
        names = _series_to_show(request.archive, int(groups[0][1][0]))

    def caption_of(label: str, name: str) -> str:
        if len(names) > 1:
            return name
        if len(groups) > 1:
            return label
        return request.archive.model if request.others else ""

    lines = [(request, runs, name, caption_of(label, name)) for label, runs in groups for name in names[:MOST_TRACES]]
    for other in request.others:
        runs = other.runs_for(int(groups[0][1][0]))
        if runs.size and request.series in other.archive.series_names:
            lines.append((replace(request, archive=other.archive), runs, request.series, other.label))
    for place, (source, runs, name, caption) in enumerate(lines):
        # The total comes last, to be drawn on top, and has the first colour.
        colour = (place + 1) % len(lines) if len(names) > 1 and lines[-1][2] == "density" else place
        layers += source.marked(runs, *over_replicates(*_through_time(source.archive, runs, name), caption, colour))
    x, y = Axis("time", limits=request.x_limits), Axis(request.series, request.log, request.y_limits)
    note = REPLICATES_NOTE if any(isinstance(layer, Band) for layer in layers) else ""
    status = np.concatenate([source.archive.status[runs] for source, runs, _, _ in lines])
    if note and (status != Status.OK).any():
        note += ", each until it stopped"
    events = np.unique(np.concatenate([stored_event_times(request.archive, runs) for _, runs in groups]))
    return [Chart(request.title(groups[0][0] if len(groups) == 1 else ""), x, y, layers, note, events=events)]


def _series_to_show(archive: Archive, run: int) -> list[str]:
    """All that a run has, except that two species replace their sum."""
    hidden = LIFE_CYCLE_MEASURES if has_stages(archive.model) else _NOT_DENSITIES
    others = [name for name in archive.series_names[1:] if name not in hidden and archive.series(run, name).size]
    if has_stages(archive.model):  # which are shown beside their total, if there is room
        return [*others, "density"] if 1 < len(others) < MOST_TRACES else ["density"]
    parts = [archive.series(run, name) for name in others[:2]]
    are_species = len(parts) == 2 and np.allclose(sum(parts), archive.series(run))
    return others if are_species else [*others, "density"]


def alternate(request: Request) -> list[Figure]:
    """Every second step, in which a two-cycle is two level lines, and a slip of its phase is where they cross."""
    figures: list[Figure] = []
    for label, runs in request.groups([], MOST_PANELS // 2, "combinations of parameters"):
        time, values = request.archive.samples(int(runs[0]), request.series)
        first = int(time[0]) % 2 if time.size else 0
        layers: list[Layer] = [
            Trace("line", time[i ^ first :: 2], values[i ^ first :: 2], name, i)
            for i, name in enumerate(("even", "odd"))
        ]
        x, y = Axis("time", limits=request.x_limits), Axis(request.series, request.log, request.y_limits)
        figures.append(Chart(request.title(label), x, y, request.marked(runs[:1], *layers)))
    return figures


def _through_time(archive: Archive, runs: Ints, name: str) -> tuple[Floats, Floats, Floats, Floats]:
    """Times, and at each the mean and the two quantiles of the runs that reached it."""
    if runs.size == 1:
        time, values = archive.samples(int(runs[0]), name)
        return time, values, np.full(1, np.nan), np.full(1, np.nan)
    parts = [np.stack([time, *column_spread(values)]) for time, values in archive.stretches(runs, name)]
    table = np.hstack([np.empty((4, 0)), *parts])
    time, mean, low, high = table[:, ~np.isnan(table[1])]
    return time, mean, low, high


def tails(request: Request, runs: Ints, name: str | None = None) -> list[Floats]:
    blocks = request.archive.windows(runs, name or request.series, tail=True)
    return [row[~np.isnan(row)] for _, _, block in blocks for row in block]


def return_map(request: Request) -> list[Figure]:
    """Each value in the tail against the one before it."""
    if request.lag < 1:
        raise InputError(f"the lag must be at least 1, not {request.lag}")
    groups, layers = request.groups([], MOST_TRACES, "combinations of parameters"), list[Layer]()
    ends = []
    for colour, (label, runs) in enumerate(groups):
        rows = tails(request, runs)
        before = np.concatenate([row[: -request.lag] for row in rows])
        after = np.concatenate([row[request.lag :] for row in rows])
        layers += request.marked(runs, Trace("points", before, after, label if len(groups) > 1 else "", colour))
        ends += [end for row in rows if row.size for end in (row.min(), row.max())]
    diagonal = np.unique(ends)
    x = Axis(f"{request.series}(t)", request.log, request.x_limits)
    y = Axis(f"{request.series}(t+{request.lag})", request.log, request.y_limits)
    title = request.title(groups[0][0] if len(groups) == 1 else "")
    return [Chart(title, x, y, [Trace("line", diagonal, diagonal, colour=GUIDE), *layers])]


def histogram(request: Request) -> list[Figure]:
    """The distribution of the values in the tail, pooled over replicates."""
    figures: list[Figure] = []
    for label, runs in request.groups([], MOST_PANELS // 2, "combinations of parameters"):
        values = np.concatenate(tails(request, runs))
        values = values[np.abs(values) < 1e300]
        edges = bin_edges(values)
        bars = Bars(edges, np.histogram(values, edges)[0] / max(values.size, 1))
        x, y = Axis(request.series, limits=request.x_limits), Axis("share", request.log, request.y_limits)
        figures.append(Chart(request.title(label), x, y, request.marked(runs, bars)))
    return figures


def bin_edges(values: Floats) -> Floats:
    """Densities are counts over a constant; bins that each span the same number of counts show no comb."""
    levels = np.unique(values)
    if levels.size < 2 or levels[-1] - levels[0] < 1e-9 * np.abs(levels).max():
        centre = levels[0] if levels.size else 0.0
        return centre + (abs(centre) or 1) * np.linspace(-0.105, 0.105, 22)
    span, unit = levels[-1] - levels[0], np.diff(levels).min()
    width = span / np.clip(round(1.5 * values.size**0.5), 5, 50)
    if unit < 1e-6 * span:
        return np.linspace(levels[0], levels[-1], round(span / width) + 1)
    width = unit * max(1, round(width / unit))
    edges: Floats = levels[0] - unit / 2 + width * np.arange(int((span + unit / 2) / width) + 2)
    return edges
