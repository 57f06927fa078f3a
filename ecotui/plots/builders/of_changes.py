"""The difference that a scenario or a parameter makes."""

import numpy as np

from ecotui.analysis.experiments.baselines import Baseline, baseline_through, find_baseline
from ecotui.analysis.experiments.changes import Change, Pairs
from ecotui.analysis.experiments.fates import notes_on_share
from ecotui.analysis.experiments.replicates import unsure_means
from ecotui.core.scenarios import SCENARIO
from ecotui.plots.figure import GUIDE, Axis, Band, Chart, Figure, Layer, Trace
from ecotui.plots.request import MOST_TRACES, Request
from ecotui.plots.words import Vocabulary

EXTINCT = "extinct"
_INTERVAL = "95% confidence"
_SIDE_BY_SIDE = 0.06  # between the bars of one category


def change(request: Request) -> list[Figure]:
    """A summary's difference from a baseline, with its interval, against a parameter."""
    archive, design = request.archive, request.archive.design
    name, baseline = _axis_and_baseline(request)
    species = _species_of_share(request)
    value = f"{request.value}" if species else archive.summary_name(request.series)
    groups, layers = request.groups([name], MOST_TRACES, "curves"), list[Layer]()
    for colour, (label, runs) in enumerate(groups):
        pairs = Pairs(archive, runs, baseline, request.pools_cases)
        found = pairs.of_extinction(species) if species else pairs.of_summary(value)
        axis, x = request.along(name, pairs.first_runs)
        order = np.argsort(x, kind="stable")
        x, found = x[order], Change(*(values[order] for values in found))
        is_apart = bool(axis.categories) or design.is_scattered(name)
        x += (colour - (len(groups) - 1) / 2) * _SIDE_BY_SIDE * bool(axis.categories)
        params = {
            key: values
            for key, values in request.each_case(pairs.first_runs[order]).items()
            if not request.is_pooled(key)
        }
        if not np.isnan(found.low).all():
            layers.append(Band(x, found.low, found.high, colour=colour, interval=_INTERVAL, is_apart=is_apart))
        layers += [] if is_apart else [Trace("line", x, found.change, colour=colour, params=params)]
        layers.append(
            Trace("points", x, found.change, label * (len(groups) > 1), colour, size=6, is_bold=True, params=params)
        )
    everything = Pairs(archive, request.runs, baseline, request.pools_cases)
    involved = np.union1d(request.runs, everything.partners)
    doubts = (
        notes_on_share(archive, species, involved)
        if species
        else [unsure_means(archive, involved, request.pools_cases)]
    )
    for note in filter(None, [*everything.notes([] if species else [value]), *doubts]):
        request.warn(note)
    places = request.along(name, request.runs)[1]
    ends = np.array([places.min(), places.max()]) + np.array([-0.4, 0.4]) * bool(axis.categories)
    what = value.replace(EXTINCT, "share extinct").replace("_share", ", share") if species else value
    words, unit = (what, "") if species else Vocabulary.of(archive).term(value)
    return [
        Chart(
            request.title(groups[0][0] if len(groups) == 1 else ""),
            axis,
            Axis(f"change in {what}", limits=request.y_limits, words=f"change in {words}", unit=unit),
            [Trace("line", ends, np.zeros(2), colour=GUIDE), *layers],
            f"against {baseline.label}"
            + (", with 95% intervals" if any(isinstance(layer, Band) for layer in layers) else ""),
        )
    ]


def _axis_and_baseline(request: Request) -> tuple[str, Baseline]:
    """Unless it is given, the baseline is the first scenario, or the first value along the axis."""
    design = request.archive.design
    if isinstance(request.against, str):
        baseline = find_baseline(request.archive, request.against)
        return request.parameter(request.x or baseline.contrasted[0]), baseline
    name = request.parameter(request.x or (SCENARIO if design.scenarios else None))
    return name, baseline_through(design, request.against or 0, SCENARIO if design.scenarios else name)


def _species_of_share(request: Request) -> str:
    """Whose share extinct is asked for, if any."""
    shares = {EXTINCT: "density"} | {f"{species}_{EXTINCT}": species for species in request.archive.species}
    return shares.get(request.series, "")
