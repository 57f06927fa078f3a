"""Binder curves, and where they cross."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecotui.analysis.experiments.crossings import (
    SIZE,
    Crossing,
    Curve,
    binder_curves,
    check_sweep,
    comparable,
    crossings,
)
from ecotui.core.errors import InputError
from ecotui.plots.builders.bands import spread
from ecotui.plots.builders.over_parameters import share_axes
from ecotui.plots.figure import GUIDE, Axis, Chart, Figure, Layer, Trace
from ecotui.plots.request import MOST_PANELS, Request


class Sizes(NamedTuple):
    """The curves at one combination of the other parameters, and the crossings of each size with the next."""

    label: str
    run: int  # one of its runs
    curves: list[Curve]
    crossings: list[Crossing]

    def can_cross(self) -> bool:
        return any(comparable(*pair).size > 1 for pair in pairwise(self.curves))


def compare_sizes(request: Request, most: int) -> tuple[str, list[Sizes]]:
    """The parameter across, and up to `most` combinations of the others."""
    archive = request.archive
    check_sweep(archive)
    if request.x == SIZE or len(archive.design.sweep) < 2:
        raise InputError("Binder curves, one for each side, need another swept parameter to go across, such as r")
    name = request.parameter(request.x, besides=SIZE)
    if archive.design.axis(name).dtype == object:
        raise InputError(f"Binder curves need numbers to go across, and {name} has none; choose another with -x")
    held = archive.design.held([name, SIZE])
    if others := [other for other in request.varying() if other not in (name, SIZE, *held)]:
        raise InputError(
            f"the cases change {others[0]} as well, so their runs form no curves; "
            f"put side and {name} in [sweep], or fix {others[0]} with --where"
        )
    found = []
    for label, runs in request.groups([name, SIZE], most, "panels"):
        curves = binder_curves(archive, runs, name, lambda text: request.warn(f"{label}: {text}" if label else text))  # noqa: B023
        found.append(
            Sizes(label, int(runs[0]), curves, [each for pair in pairwise(curves) for each in crossings(*pair)])
        )
    return name, found


def binder(request: Request) -> list[Figure]:
    """The Binder cumulant against a parameter, with a curve for each side."""
    return binder_charts(request, *compare_sizes(request, MOST_PANELS))


def binder_charts(request: Request, name: str, groups: list[Sizes]) -> list[Figure]:
    charts = []
    for group in groups:
        layers: list[Layer] = []
        swept = request.archive.design.swept_at(group.run)
        held = {other: swept[other] for other in request.archive.design.held([name, SIZE])}
        for colour, curve in enumerate(group.curves):
            layers += spread(curve.x, curve.binder, curve.error, f"side={curve.side}", colour, "se", (-np.inf, 2 / 3))
            params = {**held, SIZE: curve.side}
            layers.append(Trace("points", curve.x, curve.binder, colour=colour, params=params))
        largest = [each for each in group.crossings if each.sides[1] == group.curves[-1].side]
        lowest = min((curve.binder.min() for curve in group.curves), default=0)
        guides = [Trace("line", np.full(2, each.value), np.array([lowest, 2 / 3]), colour=GUIDE) for each in largest]
        note = "± se"
        if largest:
            note += "; the largest two cross at " + ", ".join(map(crossing_text, largest))
        x, y = (
            replace(request.along(name, request.runs[:1])[0], log=False),
            Axis("Binder cumulant", limits=request.y_limits),
        )
        charts.append(Chart(request.title(group.label), x, y, [*guides, *layers], note if group.can_cross() else ""))
    return [*share_axes(charts)]


def crossing_text(crossing: Crossing) -> str:
    """With its 95% interval, to the second digit of that interval's width."""
    decimals = max(0, 1 - int(np.floor(np.log10(crossing.high - crossing.low))))
    return f"{crossing.value:.{decimals}f} ({crossing.low:.{decimals}f} to {crossing.high:.{decimals}f})"
