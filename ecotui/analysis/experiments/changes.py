"""Differences from a baseline, with their 95% intervals.

Replicates of one number can share a generated habitat, or even their random stream. So they are taken as pairs, which
is right whether or not they share anything.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.comparison.discrepancy import is_certain
from ecotui.analysis.experiments.baselines import Baseline
from ecotui.analysis.experiments.extinction_times import mean_extinction_time
from ecotui.analysis.experiments.fates import ShareExtinct, share_extinct
from ecotui.analysis.experiments.pooling import refuse_copies, row_in_words, rows_of
from ecotui.analysis.experiments.replicates import Estimate, defined_values, mean_interval
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.core.results import Status, is_done
from ecotui.core.text import counted

_BY_CHANCE = 1.5  # ten normal values are more skewed than this about once in a hundred times


class Change(NamedTuple):
    """For each group of runs, its value less that of its baseline."""

    change: Floats
    low: Floats
    high: Floats


class Pairs:
    """Groups of runs, one for each combination of parameters, with the runs of their baselines."""

    def __init__(self, archive: Archive, runs: Ints, baseline: Baseline, pool: bool = False) -> None:
        design = archive.design
        if pool and any(map(design.in_cases, baseline.contrasted)):
            raise InputError("--pool takes the cases together, so one of them cannot be the baseline")
        _, firsts, self._groups = np.unique(rows_of(design, runs, pool), return_index=True, return_inverse=True)
        self._archive, self._runs, self.partners = archive, runs, baseline.runs_for(runs, design.replicates)
        self.first_runs, self._pool = runs[firsts], pool
        if pool:
            refuse_copies(archive, self.partners)
        self._is_baseline = rows_of(design, self.partners[firsts], pool) == rows_of(design, self.first_runs, pool)

    def of_summary(self, name: str) -> Change:
        groups, size, sides = self._groups, self.first_runs.size, (self._runs, self.partners)
        if self._archive.summary_meaning(name)[1] != "extinct_at":
            return self._exact_at_baseline(mean_change(groups, *self._values(name), size))
        ours, theirs = (mean_extinction_time(self._archive, name, runs, groups, size) for runs in sides)
        return self._exact_at_baseline(time_change(ours, theirs, mean_correlation(groups, *self._values(name), size)))

    def _values(self, name: str) -> tuple[Floats, Floats]:
        return defined_values(self._archive, name, self._runs), defined_values(self._archive, name, self.partners)

    def of_extinction(self, species: str) -> Change:
        """The change in the share of runs that died out."""
        archive, sides, size = self._archive, (self._runs, self.partners), self.first_runs.size
        ours, theirs = (share_extinct(archive, species, runs, self._groups, size) for runs in sides)
        died, died_in_baseline = (archive.died_out(species, runs) for runs in sides)
        correlation = fate_correlation(self._groups, died, died_in_baseline, size)
        return self._exact_at_baseline(share_change(ours, theirs, correlation))

    def _exact_at_baseline(self, found: Change) -> Change:
        is_zero = self._is_baseline & ~np.isnan(found.change)
        return Change(*(np.where(is_zero, 0.0, values) for values in found))

    def notes(self, summaries: Sequence[str] | None = None) -> list[str]:
        """Why the differences in these summaries, or in the archive's usual ones, may not be trusted."""
        archive = self._archive
        summaries = archive.summary_names if summaries is None else summaries
        lacking = np.unique(self.partners[~is_done(archive.status[self.partners])]).size
        notes = [f"{lacking:,} of the baseline's runs have no result, and are left out"] if lacking else []
        if summaries:
            notes += filter(None, [self._stopped_early(), self._all_dead(), self._lopsided(summaries)])
        if summaries and self._differ_in_site_size():
            notes.append(
                "the runs and their baselines differ in the size of a site, so differences in densities and in "
                "numbers of sites mix two units; compare a total, such as the population"
            )
        if self._runs.size == self.first_runs.size:
            notes.append("a difference needs at least two replicates for its interval")
        return notes

    def _differ_in_site_size(self) -> bool:
        design = self._archive.design
        names = [name for name in ("site_size", "sites_per_cell") if name in design.sweep or design.in_scenarios(name)]
        ours, theirs = (
            [design.axis(name)[design.positions(name, runs)].tolist() for name in names]
            for runs in (self._runs, self.partners)
        )
        return ours != theirs

    def _stopped_early(self) -> str:
        status = self._archive.status[np.union1d(self._runs, self.partners)]
        if not (stopped := np.count_nonzero(is_done(status) & (status != Status.OK))):
            return ""
        return (
            f"{stopped:,} of {counted(status.size, 'run')} exploded or diverged, and are in no mean, "
            "so a difference in a mean holds only for the runs that reached their end"
        )

    def _all_dead(self) -> str:
        survivors = sum(self._archive.died_out("density", runs) != 1 for runs in (self._runs, self.partners))
        is_dead = (np.bincount(self._groups, survivors) == 0) & ~self._is_baseline
        if not is_dead.any() or is_certain(self._archive):
            return ""
        return (
            f"every run died out{self._first_of(is_dead)}, as in the baseline, so the intervals of means there do not "
            "allow for a rare survivor; quote the difference in the share extinct"
        )

    def _lopsided(self, summaries: Sequence[str]) -> str:
        means = [name for name in summaries if self._archive.summary_meaning(name)[1] != "extinct_at"]
        found = {name: is_lopsided(self._groups, *self._values(name), self.first_runs.size) for name in means}
        names = [name for name in found if found[name].any()]
        if not names:
            return ""
        others = f", and likewise in {', '.join(names[1:])}" if names[1:] else ""
        return (
            f"a few replicates make most of the spread of the difference in {names[0]}{self._first_of(found[names[0]])}"
            f"{others}. Such intervals are often too narrow, so add replicates"
        )

    def _first_of(self, is_chosen: NDArray[np.bool_]) -> str:
        return row_in_words(self._archive.design, int(self.first_runs[is_chosen][0]), self._pool)


class _Side(NamedTuple):
    """One side of a difference."""

    counts: Ints  # of each group's values
    mean: Floats
    pulls: Floats  # of each run on its group's mean, whose squares sum to that mean's variance


def _side(groups: Ints, values: Floats, size: int) -> _Side:
    defined = ~np.isnan(values)
    count, mean, *_ = mean_interval(groups[defined], values[defined], size)
    with np.errstate(all="ignore"):
        return _Side(count, mean, np.where(defined, (values - mean[groups]) / np.sqrt(count * (count - 1))[groups], 0))


def mean_change(groups: Ints, ours: Floats, theirs: Floats, size: int) -> Change:
    """Student's interval for paired values. NaN marks a run without a value, whose partner still counts.

    Each pair adds the square of its pull on the difference to the variance, which for whole pairs is the paired t.
    """
    from scipy.special import stdtrit

    one, other = _side(groups, ours, size), _side(groups, theirs, size)
    with np.errstate(all="ignore"):
        change, variance = one.mean - other.mean, np.bincount(groups, (one.pulls - other.pulls) ** 2, size)
        margin = stdtrit(np.minimum(one.counts, other.counts) - 1, 0.975) * np.sqrt(variance)
        return Change(change, change - margin, change + margin)


def is_lopsided(groups: Ints, ours: Floats, theirs: Floats, size: int) -> NDArray[np.bool_]:
    """Whether the differences are too skewed for Student's interval, by Cochran's rule of thumb."""
    pulls, count = _side(groups, ours, size).pulls - _side(groups, theirs, size).pulls, np.bincount(groups, None, size)
    with np.errstate(all="ignore"):
        skewness = np.sqrt(count) * np.bincount(groups, pulls**3, size) / np.bincount(groups, pulls**2, size) ** 1.5
    return np.asarray((abs(skewness) > _BY_CHANCE) & (count < 25 * skewness**2))


def mean_correlation(groups: Ints, ours: Floats, theirs: Floats, size: int) -> Floats:
    """Between the two means, which comes from the pairs in which both runs have a value."""
    one, other = _side(groups, ours, size).pulls, _side(groups, theirs, size).pulls
    spread = np.sqrt(np.bincount(groups, one**2, size) * np.bincount(groups, other**2, size))
    return np.asarray(np.divide(np.bincount(groups, one * other, size), spread, out=np.zeros(size), where=spread > 0))


def time_change(ours: Estimate, theirs: Estimate, correlation: Floats) -> Change:
    """Waiting times have long tails, which their own intervals allow for. They are joined as those of shares are."""
    return _joined((ours.mean, ours.low, ours.high), (theirs.mean, theirs.low, theirs.high), correlation)


def share_change(ours: ShareExtinct, theirs: ShareExtinct, correlation: Floats) -> Change:
    """Newcombe's (1998) interval for paired shares, which joins the intervals of the two."""
    change, low, high = _joined(ours, theirs, correlation)
    return Change(change, np.maximum(low, -1), np.minimum(high, 1))


def _joined(ours: tuple[Floats, Floats, Floats], theirs: tuple[Floats, Floats, Floats], correlation: Floats) -> Change:
    """From two estimates, each with the ends of its interval."""

    def margin(first: Floats, second: Floats) -> Floats:
        return np.sqrt(np.maximum(first**2 - 2 * correlation * first * second + second**2, 0))

    (our_value, our_low, our_high), (their_value, their_low, their_high) = ours, theirs
    change = our_value - their_value
    below = margin(our_value - our_low, their_high - their_value)
    above = margin(our_high - our_value, their_value - their_low)
    return Change(change, change - below, change + above)


def fate_correlation(groups: Ints, ours: Floats, theirs: Floats, size: int) -> Floats:
    """Between the fates of partners, which are 1, 0 or NaN. As in Newcombe's method, a positive one is shrunk."""

    def count(is_chosen: NDArray[np.bool_]) -> Floats:
        return np.bincount(groups[is_chosen], minlength=size).astype(float)

    both, only_ours, only_theirs, neither = (
        count((ours == our_fate) & (theirs == their_fate)) for our_fate, their_fate in ((1, 1), (1, 0), (0, 1), (0, 0))
    )
    excess = both * neither - only_ours * only_theirs
    excess = np.where(excess > 0, np.maximum(excess - (both + only_ours + only_theirs + neither) / 2, 0), excess)
    spread = np.sqrt((both + only_ours) * (only_theirs + neither) * (both + only_theirs) * (only_ours + neither))
    return np.asarray(np.divide(excess, spread, out=np.zeros(size), where=spread > 0))
