"""The summaries of the series other than density, such as `predator_mean` and `predator_extinct_at`."""

from collections.abc import Iterable

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.results import ADDED, FACTOR, FRONT, LIFE_CYCLE_MEASURES, REMOVED, SUMMARIES, summarise

# Series that measure something other than a part of the population, and so cannot die out.
_MEASURES = {"density", FRONT, FACTOR}
_MEASURES_OF_MODEL = {
    "map": {"count"},
    "projection": {"count"},
    "two-patch": {"difference"},
    "life-cycle": {*LIFE_CYCLE_MEASURES},
}


def has_stages(model: str) -> bool:
    """Whether its series, and the channels of its snapshots, are parts of one population and not species."""
    return model == "life-cycle"


def species_among(model: str, series: Iterable[str]) -> tuple[str, ...]:
    """The series that can die out. In a user's own model, any of them may be a species."""
    if model == "metapopulation":  # its series are patches, which are settled again
        return ()
    measures = _MEASURES | _MEASURES_OF_MODEL.get(model, set())
    return tuple(name for name in series if name not in measures)


def series_summary_names(model: str, series: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Each summary's name, with its series and the summary of density that it corresponds to."""
    others = [name for name in series if name != "density"]
    species = species_among(model, others)
    totals = {f"{name}_total": (name, "total") for name in others if model == "life-cycle" and name in (ADDED, REMOVED)}
    return {
        f"{name}_{summary}": (name, summary)
        for name in others
        for summary in SUMMARIES
        if summary != "extinct_at" or name in species
    } | totals


def revives(values: Floats) -> Floats:
    """1 for each row that falls to zero and comes back, and otherwise 0."""
    is_present = values != 0
    arrivals = np.count_nonzero(is_present[:, 1:] & ~is_present[:, :-1], axis=1) + is_present[:, 0]
    return np.asarray(arrivals > 1, float)


def summarise_series(values: Floats, time: Floats, tail: int | None, total_extinct_at: Floats) -> dict[str, Floats]:
    """The `SUMMARIES` and the total of one series, which has a row for each run and a column for each time.

    `tail` is the column at which the tail begins, or None if the runs stopped early and so have no tail.
    """
    undefined = {name: np.full(len(values), np.nan) for name in SUMMARIES}
    found = undefined if tail is None else undefined | summarise(values[:, tail:])
    found["final"] = values[:, -1]
    with np.errstate(over="ignore", invalid="ignore"):
        found["total"] = values.sum(axis=1)
    lost = np.flatnonzero(values[:, -1] == 0)
    is_present = values[lost, ::-1] != 0
    first_zero = np.where(is_present.any(axis=1), time.size - is_present.argmax(axis=1), 0)
    # In continuous time the last death falls between two samples, and no species outlives it.
    found["extinct_at"][lost] = np.fmin(time[first_zero], total_extinct_at[lost])
    return found
