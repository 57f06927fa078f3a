"""Figures of extinction over replicates. A run that is still alive counts for as long as it was watched."""

from collections.abc import Callable

import numpy as np

from ecotui.analysis.confidence import Z_95
from ecotui.analysis.experiments.fates import notes_on_share, notes_on_time, share_extinct
from ecotui.archive.reader import Archive
from ecotui.archive.species import lost_species
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.core.text import number
from ecotui.plots.figure import Axis, Band, Chart, Figure, Layer, Trace
from ecotui.plots.request import MOST_TRACES, Request

# Given the runs, the group of each, and the number of groups.
Estimator = Callable[[Request, Ints, Ints, int], tuple[Floats, Floats, Floats]]


def _species(request: Request) -> str:
    """The one that --value names, by itself or by a summary of it. The total is "density"."""
    archive = request.archive
    series, _ = archive.summary_meaning(archive.summary_name(request.series))
    return series if series in archive.species else "density"


def _check_value(request: Request) -> None:
    if _species(request) == "density" and request.value not in (None, "density", "extinct_at"):
        request.warn(f"--value has no effect here: {request.value} is not a species, so the plot is of the total")
    if _species(request) != "density" and not _fates(request, request.runs)[0].size:
        raise InputError(f"{request.archive.path}: {_species(request)} was never present in these runs")


def _warn_of_early_stops(request: Request, notes_on: Callable[[Archive, str, Ints], list[str]]) -> list[str]:
    """Returns what the figure itself should say."""
    notes = notes_on(request.archive, _species(request), request.runs)
    for note in notes:
        request.warn(note)
    return ["some runs stopped early"] if notes else []


def _watched(request: Request, runs: Ints) -> Floats:
    """When each run died out, or was last seen."""
    died_at = request.archive.series_summary(_species(request), "extinct_at", runs)
    return np.where(np.isnan(died_at), request.archive.column("end_time", runs), died_at)


def _fates(request: Request, runs: Ints) -> tuple[Ints, Floats]:
    """The runs that had the species, and whether each lost it."""
    died = request.archive.died_out(_species(request), runs)
    return runs[~np.isnan(died)], died[~np.isnan(died)]


def _hidden_losses(request: Request) -> list[str]:
    """For a figure of the total, which shows nothing of them."""
    losses = lost_species(request.archive, request.runs) if _species(request) == "density" else []
    return [f"of the total, which outlived {loss.species} in {loss.lost:,} of {loss.runs:,}" for loss in losses[:1]]


def _share(request: Request, runs: Ints, groups: Ints, size: int) -> tuple[Floats, Floats, Floats]:
    return share_extinct(request.archive, _species(request), runs, groups, size)


def _time(request: Request, runs: Ints, groups: Ints, size: int) -> tuple[Floats, Floats, Floats]:
    _, died = _fates(request, runs)
    deaths, watched = (np.bincount(groups, each, size).astype(float) for each in (died, _watched(request, runs)))
    return _mean_time(deaths, watched)


def _mean_time(deaths: Floats, watched: Floats) -> tuple[Floats, Floats, Floats]:
    """Time watched per death: the plain mean if all died, and otherwise that of a constant risk."""
    deaths = np.where(deaths > 0, deaths, np.nan)
    factor = np.exp(Z_95 / np.sqrt(deaths))
    return watched / deaths, watched / deaths / factor, watched / deaths * factor


def _against_parameter(request: Request, estimate: Estimator, y: Axis) -> list[Figure]:
    _check_value(request)
    name, layers, unknown = request.parameter(request.x), list[Layer](), 0
    groups, design = request.groups([name], MOST_TRACES, "curves"), request.archive.design
    scattered = design.is_scattered(name)
    for colour, (label, runs) in enumerate(groups):
        runs, _ = _fates(request, runs)
        axis, x = request.along(name, runs)
        _, firsts, keys = np.unique(
            runs // design.replicates if scattered else x, return_index=True, return_inverse=True
        )
        value, low, high = estimate(request, runs, keys, firsts.size)
        unknown += int(np.isnan(value).sum())
        places, label = x[firsts], label if len(groups) > 1 else ""
        if scattered:
            layers.append(Trace("points", places, value, label, colour, params=request.each_case(runs[firsts])))
        else:
            band = Band(places, low, high, colour=colour, interval="95% confidence")
            layers += request.marked(runs, band, Trace("points", places, value, colour=colour))
            layers.append(Trace("line", places, value, label, colour))
    note = "a point for each case" if scattered else "95% interval"
    why_unknown = "no run lasted" if estimate is _share else "none died"
    note += f"; {why_unknown} at {unknown} values" if unknown else ""
    early_stops = _warn_of_early_stops(request, notes_on_share if estimate is _share else notes_on_time)
    note = "; ".join([note, *early_stops, *_hidden_losses(request)])
    return [Chart(request.title(groups[0][0] if len(groups) == 1 else ""), axis, y, layers, note)]


def _threshold(request: Request) -> str | None:
    """A projection counts a run as lost at its threshold, though it lives on. None where lost means extinct."""
    design = request.archive.design
    if design.model != "projection":
        return None
    if "threshold" in design.sweep:
        return "the threshold"
    return number(design.params["threshold"]) if design.params["threshold"] else None


def _labelled(request: Request, label: str) -> str:
    species = _species(request)
    return label if species == "density" else f"{species}: {label}"


def probability(request: Request) -> list[Figure]:
    label = f"share fallen to {level} by the end" if (level := _threshold(request)) else "share extinct by the end"
    return _against_parameter(request, _share, Axis(_labelled(request, label), request.log, request.y_limits))


def mean_time(request: Request) -> list[Figure]:
    label = f"mean time to fall to {level}" if (level := _threshold(request)) else "mean time to extinction"
    return _against_parameter(request, _time, Axis(_labelled(request, label), True, request.y_limits))


def survival(request: Request) -> list[Figure]:
    """Kaplan and Meier's estimate of the share of replicates alive."""
    _check_value(request)
    groups, layers = request.groups([], MOST_TRACES, "combinations of parameters"), list[Layer]()
    for colour, (label, runs) in enumerate(groups):
        runs, died = _fates(request, runs)
        if not runs.size:
            continue
        watched = _watched(request, runs)
        order = np.lexsort((-died, watched))
        alive = np.append(1, np.cumprod(1 - died[order] / np.arange(runs.size, 0, -1)))
        time = np.append(0, watched[order])
        is_last = np.append(np.diff(time) != 0, True)  # of the runs that end together
        stairs = np.repeat(time[is_last], 2)[1:], np.repeat(alive[is_last], 2)[:-1]
        line = Trace("line", *stairs, label if len(groups) > 1 else "", colour, measured=slice(0, None, 2))
        layers += request.marked(runs, line)
    meaning = f"share always above {level}" if (level := _threshold(request)) else "share alive"
    y = Axis(_labelled(request, meaning), request.log, request.y_limits or (None if request.log else (0, 1.03)))
    title = request.title(groups[0][0] if len(groups) == 1 else "")
    note = "; ".join([*_warn_of_early_stops(request, notes_on_time), *_hidden_losses(request)])
    return [Chart(title, Axis("time", limits=request.x_limits), y, layers, note)]
