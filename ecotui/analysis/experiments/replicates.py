"""What replicates say together: their mean with its interval, their spread, and when the mean is unsure."""

import math
from typing import NamedTuple

import numpy as np

from ecotui.analysis.experiments.pooling import row_in_words, rows_of
from ecotui.archive.reader import Archive
from ecotui.archive.species import summaries_on_offer
from ecotui.core.arrays import Floats, Ints
from ecotui.core.results import OCCUPIED_KM2, SUMMARIES, Status
from ecotui.core.series_summaries import has_stages
from ecotui.core.text import counted

SPREAD = (0.05, 0.95)  # the quantiles between which a band is drawn
FEW = 10  # with fewer replicates of one fate, chance decides how much that fate weighs in a mean
_POSSIBLE = {
    "binder": (-math.inf, 2 / 3),
    "period": (1, math.inf),
    "tlqv4_peak": (1, math.inf),
    "synchrony": (0, 1),
    "jumps": (0, 1),
}
_NEVER_NEGATIVE = {"amplitude", "g0", "wavelength", "sd"}


class Estimate(NamedTuple):
    """For each group of replicates. The ends are NaN where there are fewer than two values."""

    counts: Ints
    mean: Floats
    low: Floats
    high: Floats
    sd: Floats


def group_means(groups: Ints, values: Floats, size: int) -> Floats:
    """The mean of the defined values in each group."""
    defined = ~np.isnan(values)
    with np.errstate(all="ignore"):
        return np.bincount(groups[defined], values[defined], size) / np.bincount(groups[defined], minlength=size)


def defined_values(archive: Archive, name: str, runs: Ints) -> Floats:
    """A summary of each run, or NaN where it belongs in no mean, as when the run stopped early."""
    values, (series, summary) = archive.column(name, runs), archive.summary_meaning(name)
    defined = archive.status[runs] == Status.OK
    if summary == "extinct_at" and series != "density":
        defined &= values > 0  # a species that was never there was not lost
    return np.where(defined, values, np.nan)


def mean_interval(groups: Ints, values: Floats, size: int) -> Estimate:
    """Student's 95% interval for the mean of each group."""
    from scipy.special import stdtrit

    count, some_value = np.bincount(groups, minlength=size), np.zeros(size)
    some_value[groups] = np.where(np.isfinite(values), values, 0)
    offsets = values - some_value[groups]  # so that equal replicates give their own value, without rounding
    with np.errstate(all="ignore"):
        offset = np.bincount(groups, offsets, size) / count
        variance = np.bincount(groups, (offsets - offset[groups]) ** 2, size) / (count - 1)
        margin = stdtrit(count - 1, 0.975) * np.sqrt(variance / count)
        mean = some_value + offset
        return Estimate(count, mean, mean - margin, mean + margin, np.sqrt(variance))


def time_interval(groups: Ints, times: Floats, size: int, step: float | Floats = 1.0) -> Estimate:
    """The 95% interval for a mean time to extinction, allowing for the long tail that waiting times have.

    It is Student's on the scale of logarithms. Deaths often begin only after a delay, and then the sd tells the
    length of the tail better than the mean does, so the upper end takes the smaller of the two as its scale.

    Times that are known only to a `step` can be equal by chance, so their sd is taken to be at least half of it.
    """
    from scipy.special import stdtrit

    student = mean_interval(groups, times, size)
    mean, sd = student.mean, np.maximum(student.sd, step / 2)
    with np.errstate(all="ignore"):
        margin = stdtrit(student.counts - 1, 0.975) * sd / np.sqrt(student.counts)
    is_exact = (margin == 0) | ((mean == 0) & (student.counts > 1))  # the latter were empty from the start
    scale = np.minimum(mean, sd)
    with np.errstate(all="ignore"):
        low = mean * np.exp(-margin / mean)
        high = mean + scale * np.expm1(margin / scale)
    return student._replace(low=np.where(is_exact, mean, low), high=np.where(is_exact, mean, high))


def possible_range(archive: Archive, name: str) -> tuple[float, float]:
    """The least and the most that a summary can be, other than an extinction time."""
    series, summary = archive.summary_meaning(name)
    if summary in _POSSIBLE:
        return _POSSIBLE[summary]
    if summary in (*_NEVER_NEGATIVE, OCCUPIED_KM2) or summary.endswith("_sd"):
        return 0, math.inf
    if summary in SUMMARIES and not _goes_negative(archive, series):
        return 0, math.inf
    return -math.inf, math.inf


def _goes_negative(archive: Archive, series: str) -> bool:
    """A series of a user's model can be any quantity, so only its samples tell."""
    runs = np.flatnonzero(archive.status == Status.OK)
    if series != "density" and not archive.series_names:
        runs = runs[archive.stores_series_summaries(runs)]
    return bool((archive.series_summary(series, "min", runs) < 0).any())


def group_spread(groups: Ints, values: Floats, size: int) -> tuple[Floats, Floats]:
    """The `SPREAD` of the defined values in each group."""
    defined = ~np.isnan(values)
    groups, values = groups[defined], values[defined]
    counts = np.bincount(groups, minlength=size)
    return _spread(values[np.lexsort((values, groups))], np.cumsum(counts) - counts, counts)


def column_spread(values: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean and the `SPREAD` of the defined values in each column, where each row is a replicate."""
    replicates, columns = values.shape
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    with np.errstate(all="ignore"):
        mean = np.nansum(values, axis=0) / counts
    ordered = values.T.copy()
    ordered.sort(axis=1)  # NaN goes last
    return mean, *_spread(ordered.ravel(), np.arange(columns) * replicates, counts)


def _spread(ordered: Floats, starts: Ints, counts: Ints) -> tuple[Floats, Floats]:
    """NumPy's usual quantiles for many groups at once, each of which rises from its start. NaN for a single value."""
    has_spread = counts > 1
    ends = np.full((2, counts.size), np.nan)
    for end, share in zip(ends, SPREAD, strict=True):
        place = share * (counts[has_spread] - 1)
        before = starts[has_spread] + place.astype(int)
        below, above = ordered[before], ordered[before + 1]
        with np.errstate(all="ignore"):
            between = np.clip(below + (place % 1) * (above - below), below, above)
        end[has_spread] = np.where(np.isnan(between), below, between)  # beside an infinite value
    return ends[0], ends[1]


def unsure_means(archive: Archive, runs: Ints, pool: bool = False) -> str:
    """A warning if few of a combination's replicates died out, or few lived. Otherwise empty.

    The loss of one species counts too, since it changes the densities of the others.
    """
    if archive.design.replicates == 1 and not pool:
        return ""
    offered = summaries_on_offer(archive)
    species = [name for name in archive.species if f"{name}_final" in offered and not has_stages(archive.model)]
    return next(filter(None, (_few_of_one_fate(archive, runs, name, pool) for name in ("density", *species))), "")


def _few_of_one_fate(archive: Archive, runs: Ints, series: str, pool: bool) -> str:
    runs = runs[archive.status[runs] == Status.OK]
    died = archive.died_out(series, runs)
    known = ~np.isnan(died)
    _, groups = np.unique(rows_of(archive.design, runs[known], pool), return_inverse=True)
    counts, deaths = np.bincount(groups), np.bincount(groups, died[known]).astype(int)
    rarer_fate = np.minimum(deaths, counts - deaths)
    unsure = np.flatnonzero((rarer_fate > 0) & (rarer_fate < FEW))
    if not unsure.size:
        return ""
    first = unsure[0]
    fate = "died out" if series == "density" else f"lost {series}"
    example = f"{deaths[first]:,} of {counts[first]:,} replicates {fate}"
    example += row_in_words(archive.design, int(runs[known][groups == first][0]), pool)
    others = f", and likewise in {counted(unsure.size - 1, 'other combination')}" if unsure.size > 1 else ""
    return (
        f"{example}{others}. A mean is unsure when only a few replicates die or only a few live, "
        "so quote the share extinct with it, or add replicates"
    )
