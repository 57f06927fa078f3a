"""Figures of the curves that runs record, such as 4TLQV."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ecotui.analysis.experiments.replicates import column_spread
from ecotui.analysis.patterns.over_frames import CURVES
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError, unknown
from ecotui.core.results import FrameType
from ecotui.plots.builders.bands import REPLICATES_NOTE, over_replicates, spread
from ecotui.plots.builders.of_frames import ACROSS
from ecotui.plots.figure import Axis, Band, Chart, Figure, Layer
from ecotui.plots.request import MOST_TRACES, Request, evenly
from ecotui.plots.words import Vocabulary


def _curves(archive: Archive, run: int) -> dict[str, FrameType]:
    return {kind.name: kind for kind in archive.frame_types(run) if kind.kind == "curve"}


def _last_curves(archive: Archive, runs: Ints, name: str) -> tuple[Floats, Floats, Floats, Floats] | None:
    """The places, and the mean and quantiles of the runs' last curves of that name (their first channel)."""
    having = [run for run in runs.tolist() if name in _curves(archive, run)]
    if not having:
        return None
    values = np.array([np.atleast_2d(archive.snapshot(run, -1, name))[0] for run in having], float)
    return _curves(archive, having[0])[name].places(values.shape[1]), *column_spread(values)


def curve(request: Request) -> list[Figure]:
    """Each run's last curve, with its mean and its quantiles over replicates."""
    archive, groups = request.archive, request.groups([], MOST_TRACES, "combinations of parameters")
    names = list(dict.fromkeys(name for _, runs in groups for name in _curves(archive, int(runs[0]))))
    if not names:
        raise InputError("these runs recorded no curves; rerun with [record] stats = { every = 10 }")
    if request.value not in (None, *names):
        raise InputError(unknown("curve", request.value, names))
    figures: list[Figure] = []
    for name in [request.value] if request.value else names[::-1]:
        layers: list[Layer] = []
        lone_label = archive.model if request.others else ""
        sources = [(label if len(groups) > 1 else lone_label, archive, runs) for label, runs in groups]
        sources += [(other.label, other.archive, other.runs_for(int(groups[0][1][0]))) for other in request.others]
        for colour, (label, source, runs) in enumerate(sources):
            # A closure's g over the tail is compared as it is weighed in a simulation.
            weighted = _last_curves(source, runs, "g_weighted") if request.others and name == "g_tail" else None
            if found := weighted or _last_curves(source, runs, name):
                layers += replace(request, archive=source).marked(runs, *over_replicates(*found, label, colour))
        note = REPLICATES_NOTE if any(isinstance(layer, Band) for layer in layers) else ""
        x, y = Axis(ACROSS.get(name, "x"), limits=request.x_limits), Axis(name, request.log, request.y_limits)
        figures.append(Chart(request.title(groups[0][0] if len(groups) == 1 else ""), x, y, layers, note))
    return figures


def statistics_figures(groups: dict[str, dict[str, Any]], warn: Callable[[str], None]) -> list[Figure]:
    """The curves of `GridStatistics.facts`, for each labelled set of frames."""
    shown, figures = evenly(list(groups.items()), MOST_TRACES, "sets of curves", warn), list[Figure]()
    for name in CURVES:
        layers: list[Layer] = []
        for colour, (label, facts) in enumerate(shown):
            layers += spread(
                np.arange(facts[name].size) + 1.0,
                facts[name],
                facts[f"{name}_sd"],
                label if len(shown) > 1 else "",
                colour,
                possible=(-np.inf if name == "correlogram" else 0, np.inf),
            )
        across = Axis(ACROSS[name], unit="" if name == "spectrum" else "cells")
        chart = Chart(shown[0][0] if len(shown) == 1 else "", across, Axis(name), layers)
        figures.append(Vocabulary(model="", series=()).chart(chart))
    return figures
