"""Figures of the curves that runs record, such as 4TLQV."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ecotui.analysis.compare import comparable_curve, mean_curve
from ecotui.analysis.grid_statistics import CURVES
from ecotui.archive.reader import Archive
from ecotui.errors import InputError, unknown
from ecotui.plots.builders.of_frames import ACROSS
from ecotui.plots.builders.over_parameters import spread
from ecotui.plots.figure import Axis, Chart, Figure, Layer
from ecotui.plots.request import MOST_TRACES, Request, evenly
from ecotui.results import FrameType


def _curves(archive: Archive, run: int) -> dict[str, FrameType]:
    return {kind.name: kind for kind in archive.frame_types(run) if kind.kind == "curve"}


def curve(request: Request) -> list[Figure]:
    """Each run's last curve, with its mean and sd over replicates."""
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
            if found := (comparable_curve if request.others else mean_curve)(source, runs, name):
                layers += replace(request, archive=source).marked(runs, *spread(*found, label, colour))
        x, y = Axis(ACROSS.get(name, "x"), limits=request.x_limits), Axis(name, request.log, request.y_limits)
        figures.append(Chart(request.title(groups[0][0] if len(groups) == 1 else ""), x, y, layers))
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
            )
        figures.append(Chart(shown[0][0] if len(shown) == 1 else "", Axis(ACROSS[name]), Axis(name), layers))
    return figures
