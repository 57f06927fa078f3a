"""Figures with swept parameters on their axes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ecotui.analysis.comparison.matching import pooled_tails
from ecotui.analysis.experiments.replicates import group_means, group_spread, unsure_means
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.core.results import Status, is_done
from ecotui.core.text import value_text
from ecotui.plots.builders.bands import REPLICATES_NOTE, over_replicates
from ecotui.plots.builders.scattered import combination_means, shaded_points
from ecotui.plots.figure import GUIDE, Axis, Band, Chart, Figure, HeatMap, Layer, Trace, coordinates
from ecotui.plots.request import MOST_PANELS, MOST_TRACES, Request
from ecotui.plots.scale import Scale

_MOST_POINTS = 2_000_000  # beyond this, points are merged on a grid finer than any screen or page
_FINE = 2048


def bifurcation(request: Request) -> list[Figure]:
    """The values in each run's tail, against a parameter."""
    name = request.parameter(request.x)
    charts = []
    for label, runs in request.groups([name], MOST_PANELS, "panels"):
        axis, _ = request.along(name, runs)
        y = Axis(request.series, request.log, request.y_limits)
        layers, note = tail_points(request, name, runs)
        if request.others:
            layers = [*_compared_points(request, name, runs), replace(layers[0], label=request.archive.model)]
        charts.append(Chart(request.title(label), axis, y, layers, note))
    return [*share_axes(charts)]


def tail_points(request: Request, name: str, runs: Ints) -> tuple[list[Layer], str]:
    archive = request.archive
    stopped = int(np.count_nonzero(archive.status[runs] != Status.OK))
    note = f"{stopped} stopped early, not shown" if stopped else ""
    runs = runs[archive.status[runs] == Status.OK]
    axis, x = request.along(name, runs)
    if request.x_limits:
        inside = (x >= request.x_limits[0]) & (x <= request.x_limits[1])
        runs, x = runs[inside], x[inside]
    if not archive.series_names:
        series, _ = archive.summary_meaning(archive.summary_name(request.series))
        if series != request.series:
            raise InputError(f"{request.series} is a summary, and this plot needs a series; try the summary plot")
        ends = [archive.series_summary(series, column, runs) for column in ("min", "mean", "max")]
        params = {**request.each(np.tile(runs, 3)), "summary": np.array(["min", "mean", "max"], object).repeat(x.size)}
        return [
            Trace("points", np.tile(x, 3), np.concatenate(ends), params=params)
        ], "no series stored: min, mean and max"
    xs, ys, owners, count = [np.empty(0)], [np.empty(0)], [runs[:0]], 0
    is_thinned = False
    for block, _, values in archive.windows(runs, request.series, tail=True):
        shown = ~np.isnan(values)
        if request.y_limits:
            shown &= (values >= request.y_limits[0]) & (values <= request.y_limits[1])
        xs.append(np.repeat(request.along(name, block)[1], shown.sum(axis=1)))
        ys.append(values[shown])
        owners.append(np.repeat(block, shown.sum(axis=1)))
        if (count := count + ys[-1].size) > _MOST_POINTS:
            all_x, all_y = np.concatenate(xs), np.concatenate(ys)
            kept = _thin(all_x, all_y, Scale.fit(axis, [x]), request.log)
            xs, ys, owners, count = [all_x[kept]], [all_y[kept]], [np.concatenate(owners)[kept]], 0
            is_thinned = True
    if is_thinned:
        request.warn("points that overlap are merged; `ecotui export` gives them all")
    points = Trace("points", np.concatenate(xs), np.concatenate(ys), params=request.each(np.concatenate(owners)))
    return [points], note


def _compared_points(request: Request, name: str, runs: Ints) -> Iterator[Layer]:
    firsts = np.unique(runs - runs % request.archive.design.replicates)
    x = request.along(name, firsts)[1]
    for colour, other in enumerate(request.others, 1):
        if request.series in other.archive.series_names:
            groups = [other.runs_for(run) for run in firsts]
            tails = [np.unique(tail) for tail in pooled_tails(other.archive, groups, request.series)]
            points = np.repeat(x, [tail.size for tail in tails]), np.concatenate(tails)
            params = {name: value for name, value in request.shared(runs).items() if name != "replicate"}
            yield Trace("points", *points, other.label, colour, params=params)


def lyapunov(request: Request) -> list[Figure]:
    [chart] = summary(replace(request, value="lyapunov", log=False))
    assert isinstance(chart, Chart)
    ends = np.array(Scale.fit(chart.x, (coordinates(layer)[0] for layer in chart.layers)).limits)
    return [replace(chart, layers=[Trace("line", ends, np.zeros(2), colour=GUIDE), *chart.layers])]


def _thin(x: Floats, y: Floats, across: Scale, log: bool) -> Ints:
    """Which to keep: one of the real points from each cell of a fine grid."""
    up = Scale.fit(Axis(log=log), [y])
    column, row = (np.nan_to_num(at * (_FINE - 1)).astype(int) for at in (across.fraction(x), up.fraction(y)))
    chosen = np.full(_FINE * _FINE, -1, np.int32)
    chosen[np.clip(column, 0, _FINE - 1) * _FINE + row] = np.arange(x.size)
    return chosen[chosen >= 0].astype(np.int64)


def share_axes(charts: list[Chart]) -> list[Chart]:
    """Panels on common scales, so that they can be compared by eye."""
    traces = [layer for chart in charts for layer in chart.layers if isinstance(layer, Trace)]
    if len(charts) < 2 or charts[0].y.limits:
        return charts
    scale = Scale.fit(charts[0].y, (trace.y for trace in traces))
    limits = (scale.value(-0.02), scale.value(1.02))
    return [replace(chart, y=replace(chart.y, limits=limits)) for chart in charts]


def summary(request: Request) -> list[Figure]:
    """A summary against a parameter, with its mean and its quantiles over replicates."""
    name, archive = request.parameter(request.x), request.archive
    value = archive.summary_name(request.series)
    groups, layers = request.groups([name], MOST_TRACES, "curves"), list[Layer]()
    for colour, (label, runs) in enumerate(groups):
        if archive.design.is_scattered(name):
            firsts, means = combination_means(request, runs, value)
            axis, x = request.along(name, firsts)
            layers.append(
                Trace("points", x, means, label if len(groups) > 1 else "", colour, params=request.each_case(firsts))
            )
            continue
        axis, x = request.along(name, runs)
        places, keys = np.unique(x, return_inverse=True)
        values = archive.column(value, runs)
        mean, (low, high) = group_means(keys, values, places.size), group_spread(keys, values, places.size)
        layers += over_replicates(places, mean, low, high, label if len(groups) > 1 else "", colour)
        layers += request.marked(runs, Trace("points", places, mean, colour=colour))
    title = request.title(groups[0][0] if len(groups) == 1 else "")
    note = REPLICATES_NOTE if any(isinstance(layer, Band) for layer in layers) else ""
    if archive.design.is_scattered(name):
        note = "a point for each case" + (", mean of replicates" if archive.design.replicates > 1 else "")
    note = "; ".join(filter(None, [_left_out(request, value, request.runs) or note, _unsure(request)]))
    return [Chart(title, axis, Axis(value, request.log, request.y_limits), layers, note)]


def _left_out(request: Request, value: str, runs: Ints) -> str:
    """A mean of `extinct_at` without the survivors would otherwise pass for that of all replicates."""
    runs = runs[is_done(request.archive.status[runs])]
    count = np.count_nonzero(np.isnan(request.archive.column(value, runs)))
    return f"leaves out {count:,} of {runs.size:,} runs, which have no {value}" if count else ""


def _unsure(request: Request) -> str:
    """Warns, and gives a note for the figure, if a few replicates died where the others lived."""
    doubt = unsure_means(request.archive, request.runs)
    if doubt:
        request.warn(doubt)
    return "unsure where a few died" if doubt else ""


def heat_map(request: Request) -> list[Figure]:
    """A summary over two parameters, averaged over replicates. Cases, which fill no grid, are shaded points."""
    design, value = request.archive.design, request.archive.summary_name(request.series)
    across = request.parameter(request.x, besides=request.y)
    up = request.parameter(request.y, besides=across)
    figures: list[Figure] = []
    doubt = _unsure(request)
    for label, runs in request.groups([across, up], MOST_PANELS, "panels"):
        if design.is_scattered(across) or design.is_scattered(up):
            note = ", ".join(filter(None, [f"shaded by {value}", _left_out(request, value, runs), doubt]))
            figures.append(Chart(request.title(label), *shaded_points(request, runs, across, up, value), note))
            continue
        (x, columns), (y, rows) = (_cells(request, name, runs) for name in (across, up))
        shape = len(y.categories), len(x.categories)
        mean = group_means(rows * shape[1] + columns, request.archive.column(value, runs), shape[0] * shape[1])
        if request.log:
            mean = np.log10(mean, out=np.full_like(mean, np.nan), where=mean > 0)
        caption = f"log10 {value}" if request.log else value
        caption += ", mean of replicates" if design.replicates > 1 else ""
        figures.append(
            HeatMap(
                request.title(label),
                x,
                y,
                mean.reshape(shape),
                caption,
                _left_out(request, value, runs) or doubt,
                params=request.shared(runs),
            )
        )
    return figures


def cell_order(request: Request, name: str) -> Ints:
    """The positions of a parameter's values that a heat map shows, in the order that it shows them."""
    design = request.archive.design
    used, values = np.flatnonzero(np.bincount(design.positions(name, request.runs))), design.axis(name)
    return used if values.dtype == object else used[np.argsort(values[used])]


def _cells(request: Request, name: str, runs: Ints) -> tuple[Axis, Ints]:
    design, order = request.archive.design, cell_order(request, name)
    cells = np.zeros(len(design.sweep[name]), np.int64)
    cells[order] = np.arange(order.size)
    values = design.axis(name).tolist() if design.unit(name) else design.sweep[name]
    labels = tuple(value_text(values[position]) for position in order)
    return Axis(name, categories=labels, unit=design.unit(name)), cells[design.positions(name, runs)]
