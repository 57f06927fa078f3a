"""Figures over the parameters of cases and samples, which make no grid: a point for each combination."""

from dataclasses import replace

import numpy as np

from ecotui.analysis.experiments.replicates import group_means
from ecotui.core.arrays import Floats, Ints
from ecotui.core.text import number
from ecotui.plots.figure import SHADES, Axis, Layer, Trace
from ecotui.plots.request import Request


def combination_means(request: Request, runs: Ints, value: str) -> tuple[Ints, Floats]:
    """A run of each combination of parameters, and the summary's mean over its replicates."""
    _, firsts, keys = np.unique(runs // request.archive.design.replicates, return_index=True, return_inverse=True)
    return runs[firsts], group_means(keys, request.archive.column(value, runs), firsts.size)


def shaded_points(request: Request, runs: Ints, across: str, up: str, value: str) -> tuple[Axis, Axis, list[Layer]]:
    """Two parameters on the axes, with the points in shades that hold equal shares of the summary's values."""
    runs, means = combination_means(request, runs, value)
    runs, means = runs[np.isfinite(means)], means[np.isfinite(means)]
    (x_axis, x), (y_axis, y) = request.along(across, runs), request.along(up, runs)
    cuts = np.quantile(means, np.arange(1, len(SHADES)) / len(SHADES)) if means.size else np.empty(0)
    classes, layers = np.searchsorted(cuts, means), list[Layer]()
    for place in np.unique(classes).tolist():
        chosen = classes == place
        ends = dict.fromkeys(number(end, 3) for end in (means[chosen].min(), means[chosen].max()))
        params = request.each_case(runs[chosen]) | {value: means[chosen]}
        layers.append(Trace("points", x[chosen], y[chosen], " to ".join(ends), SHADES[place], params=params))
    return x_axis, replace(y_axis, limits=None), layers
