"""Differences from a baseline, with their 95% intervals.

Replicates of one number can share a generated habitat, or even their random stream. So they are taken as pairs, which
is right whether or not they share anything.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.experiments.baselines import Baseline
from ecotui.analysis.experiments.fates import ShareExtinct, share_extinct
from ecotui.analysis.experiments.pooling import rows_of
from ecotui.analysis.experiments.replicates import defined_values, mean_interval
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.core.results import is_done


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
        self.first_runs = runs[firsts]
        self._is_baseline = rows_of(design, self.partners[firsts], pool) == rows_of(design, self.first_runs, pool)

    def of_summary(self, name: str) -> Change:
        ours, theirs = (defined_values(self._archive, name, runs) for runs in (self._runs, self.partners))
        return self._exact_at_baseline(mean_change(self._groups, ours, theirs, self.first_runs.size))

    def of_extinction(self, species: str) -> Change:
        """In the share of runs that died out."""
        archive, sides, size = self._archive, (self._runs, self.partners), self.first_runs.size
        ours, theirs = (share_extinct(archive, species, runs, self._groups, size) for runs in sides)
        died, died_in_baseline = (archive.died_out(species, runs) for runs in sides)
        correlation = fate_correlation(self._groups, died, died_in_baseline, size)
        return self._exact_at_baseline(share_change(ours, theirs, correlation))

    def _exact_at_baseline(self, found: Change) -> Change:
        is_zero = self._is_baseline & ~np.isnan(found.change)
        return Change(*(np.where(is_zero, 0.0, values) for values in found))

    def notes(self) -> list[str]:
        lacking = np.unique(self.partners[~is_done(self._archive.status[self.partners])]).size
        notes = [f"{lacking:,} of the baseline's runs have no result, and are left out"] if lacking else []
        if self._runs.size == self.first_runs.size:
            notes.append("a difference needs at least two replicates for its interval")
        return notes


def mean_change(groups: Ints, ours: Floats, theirs: Floats, size: int) -> Change:
    """Student's interval for paired values. NaN marks a run without a value, whose partner still counts.

    Each pair adds the square of its pull on the difference to the variance, which for whole pairs is the paired t.
    """
    from scipy.special import stdtrit

    means, counts, pulls = [], [], []
    for values in (ours, theirs):
        defined = ~np.isnan(values)
        count, mean, *_ = mean_interval(groups[defined], values[defined], size)
        with np.errstate(all="ignore"):
            pulls.append(np.where(defined, (values - mean[groups]) / np.sqrt(count * (count - 1))[groups], 0))
        means.append(mean)
        counts.append(count)
    with np.errstate(all="ignore"):
        change, variance = means[0] - means[1], np.bincount(groups, (pulls[0] - pulls[1]) ** 2, size)
        margin = stdtrit(np.minimum(*counts) - 1, 0.975) * np.sqrt(variance)
        return Change(change, change - margin, change + margin)


def share_change(ours: ShareExtinct, theirs: ShareExtinct, correlation: Floats) -> Change:
    """Newcombe's (1998) interval for paired shares, which joins the intervals of the two."""

    def margin(first: Floats, second: Floats) -> Floats:
        return np.sqrt(np.maximum(first**2 - 2 * correlation * first * second + second**2, 0))

    change = ours.share - theirs.share
    below = margin(ours.share - ours.low, theirs.high - theirs.share)
    above = margin(ours.high - ours.share, theirs.share - theirs.low)
    return Change(change, np.maximum(change - below, -1), np.minimum(change + above, 1))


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
