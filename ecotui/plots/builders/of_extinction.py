"""Figures of extinction over replicates. A run that is still alive counts for as long as it was watched."""

from collections.abc import Callable

import numpy as np

from ecotui.analysis.confidence import Z_95
from ecotui.arrays import Floats, Ints
from ecotui.plots.figure import Axis, Band, Chart, Figure, Layer, Trace
from ecotui.plots.request import MOST_TRACES, Request
from ecotui.text import number

Estimator = Callable[[Floats, Floats, Floats], tuple[Floats, Floats, Floats]]


def _fates(request: Request, runs: Ints) -> tuple[Floats, Floats]:
    """Whether each run died, and when it died or was last seen."""
    died_at = request.archive.column("extinct_at", runs)
    return np.isfinite(died_at).astype(float), np.fmin(died_at, request.archive.column("end_time", runs))


def _share(runs: Floats, deaths: Floats, _: Floats) -> tuple[Floats, Floats, Floats]:
    """With Wilson's interval."""
    centre = (deaths + Z_95**2 / 2) / (runs + Z_95**2)
    half = Z_95 * np.sqrt(deaths * (runs - deaths) / runs + Z_95**2 / 4) / (runs + Z_95**2)
    return deaths / runs, centre - half, centre + half


def _mean_time(_: Floats, deaths: Floats, watched: Floats) -> tuple[Floats, Floats, Floats]:
    """Time watched per death: the plain mean if all died, and otherwise that of a constant risk."""
    deaths = np.where(deaths > 0, deaths, np.nan)
    factor = np.exp(Z_95 / np.sqrt(deaths))
    return watched / deaths, watched / deaths / factor, watched / deaths * factor


def _against_parameter(request: Request, estimate: Estimator, y: Axis) -> list[Figure]:
    name, layers, unknown = request.parameter(request.x), list[Layer](), 0
    groups, design = request.groups([name], MOST_TRACES, "curves"), request.archive.design
    scattered = design.is_scattered(name)
    for colour, (label, runs) in enumerate(groups):
        runs = runs[np.isfinite(request.archive.column("end_time", runs))]
        axis, x = request.along(name, runs)
        _, firsts, keys = np.unique(
            runs // design.replicates if scattered else x, return_index=True, return_inverse=True
        )
        died, watched = _fates(request, runs)
        value, low, high = estimate(*(np.bincount(keys, weights).astype(float) for weights in (None, died, watched)))
        unknown += int(np.isnan(value).sum())
        places, label = x[firsts], label if len(groups) > 1 else ""
        if scattered:
            layers.append(Trace("points", places, value, label, colour, params=request.each_case(runs[firsts])))
        else:
            band = Band(places, low, high, colour=colour, interval="95% confidence")
            layers += request.marked(runs, band, Trace("points", places, value, colour=colour))
            layers.append(Trace("line", places, value, label, colour))
    note = "a point for each case" if scattered else "95% interval"
    note += f"; none died at {unknown} values" if unknown else ""
    return [Chart(request.title(groups[0][0] if len(groups) == 1 else ""), axis, y, layers, note)]


def _threshold(request: Request) -> str | None:
    """A projection counts a run as lost at its threshold, though it lives on. None where lost means extinct."""
    design = request.archive.design
    if design.model != "projection":
        return None
    if "threshold" in design.sweep:
        return "the threshold"
    return number(design.params["threshold"]) if design.params["threshold"] else None


def probability(request: Request) -> list[Figure]:
    label = f"share fallen to {level} by the end" if (level := _threshold(request)) else "share extinct by the end"
    return _against_parameter(request, _share, Axis(label, request.log, request.y_limits))


def mean_time(request: Request) -> list[Figure]:
    label = f"mean time to fall to {level}" if (level := _threshold(request)) else "mean time to extinction"
    return _against_parameter(request, _mean_time, Axis(label, True, request.y_limits))


def survival(request: Request) -> list[Figure]:
    """Kaplan and Meier's estimate of the share of replicates alive."""
    groups, layers = request.groups([], MOST_TRACES, "combinations of parameters"), list[Layer]()
    for colour, (label, runs) in enumerate(groups):
        died, watched = _fates(request, runs)
        order = np.lexsort((-died, watched))
        alive = np.append(1, np.cumprod(1 - died[order] / np.arange(runs.size, 0, -1)))
        time = np.append(0, watched[order])
        is_last = np.append(np.diff(time) != 0, True)  # of the runs that end together
        stairs = np.repeat(time[is_last], 2)[1:], np.repeat(alive[is_last], 2)[:-1]
        line = Trace("line", *stairs, label if len(groups) > 1 else "", colour, measured=slice(0, None, 2))
        layers += request.marked(runs, line)
    meaning = f"share always above {level}" if (level := _threshold(request)) else "share alive"
    y = Axis(meaning, request.log, request.y_limits or (None if request.log else (0, 1.03)))
    return [
        Chart(request.title(groups[0][0] if len(groups) == 1 else ""), Axis("time", limits=request.x_limits), y, layers)
    ]
