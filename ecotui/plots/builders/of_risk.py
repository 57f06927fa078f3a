"""The chance of falling below a given population."""

from dataclasses import replace
from itertools import compress

import numpy as np

from ecotui.analysis.confidence import share_interval
from ecotui.analysis.experiments.falling_below import Falls, falls_below
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.core.results import POPULATION
from ecotui.core.text import listed, number, value_text
from ecotui.plots.figure import Axis, Band, Chart, Figure, Layer, Trace
from ecotui.plots.request import MOST_TRACES, Request
from ecotui.plots.words import Vocabulary

_USUAL_SHARE = 0.1  # of the highest value, where no threshold is given


def risk(request: Request) -> list[Figure]:
    """The share of runs that have been below the threshold by each time, with its 95% interval."""
    archive = request.archive
    name = request.value or (POPULATION if POPULATION in archive.series_names else "density")
    groups = _with_series(request, request.groups([], MOST_TRACES, "combinations of parameters"), name)
    threshold, since = _threshold(request, name), request.time or 0.0
    found = [falls_below(archive, runs, name, threshold, since) for _, runs in groups]
    begin_below = any(falls.ever[0] == runs.size for falls, (_, runs) in zip(found, groups, strict=True))
    if begin_below:
        request.warn(
            f"{name} is already below {number(threshold)} at time {value_text(since)}, so the plot shows the chance "
            "of being below it at each time; to count falls from a later time, give --time"
        )
    layers: list[Layer] = []
    for colour, ((label, runs), falls) in enumerate(zip(groups, found, strict=True)):
        curve = _curve(falls, falls.now if begin_below else falls.ever, runs.size, label * (len(groups) > 1), colour)
        layers += request.marked(runs, *curve)
    if any(falls.unknown.any() for falls in found):
        request.warn("some runs ended early without falling; the interval allows for either fate after that")
    what = f"{name} is below {number(threshold)}" if begin_below else f"{name} has fallen below {number(threshold)}"
    y = Axis(f"chance that {what}", request.log, request.y_limits or (None if request.log else (0, 1.03)))
    words, unit = Vocabulary.of(archive).term(name)
    y = replace(y, words=f"chance that {words}{what.removeprefix(name)} {unit}".strip())
    note = "95% interval" + (f"; counted from time {value_text(since)}" if since else "")
    title = request.title(groups[0][0] if len(groups) == 1 else "")
    return [Chart(title, Axis("time", limits=request.x_limits), y, layers, note)]


def _with_series(request: Request, groups: list[tuple[str, Ints]], name: str) -> list[tuple[str, Ints]]:
    """Leaves out the runs that lack it, as those of a scenario with other stages do."""
    archive = request.archive
    has_it = [any(not np.isnan(values).all() for _, values in archive.stretches(runs, name)) for _, runs in groups]
    if not any(has_it):
        raise InputError(f"none of these runs has {name}; choose other runs with --where, or another --value")
    if lacking := [label for (label, _), has in zip(groups, has_it, strict=True) if not has]:
        request.warn(f"the runs at {listed(lacking)} have no {name}, and are left out")
    return [*compress(groups, has_it)]


def _curve(falls: Falls, below: Floats, runs: int, label: str, colour: int) -> list[Layer]:
    trials = np.full(below.size, float(runs))
    low, high = share_interval(below, trials)[0], share_interval(below + falls.unknown, trials)[1]
    share = np.divide(below, trials - falls.unknown, out=np.full(below.size, np.nan), where=trials > falls.unknown)
    band = Band(falls.time, low, high, colour=colour, interval="95% confidence")
    return [band, Trace("line", falls.time, share, label, colour)]


def _threshold(request: Request, name: str) -> float:
    if request.below is not None:
        if not np.isfinite(request.below):
            raise InputError(f"--below must be a number, such as --below 50, not {request.below}")
        return request.below
    highest = max(np.nanmax(values, initial=0) for _, values in request.archive.stretches(request.runs, name))
    threshold = float(f"{_USUAL_SHARE * highest:.1g}")
    request.warn(f"the threshold is {number(threshold)}, about a tenth of the highest {name}; choose it with --below")
    return threshold
