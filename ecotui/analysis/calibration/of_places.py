"""Maps or surveys as evidence."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ecotui.analysis.calibration.evidence import Comparison, Features, MapComparison
from ecotui.analysis.calibration.observing import Observer, are_whole
from ecotui.analysis.calibration.of_counts import series_features, when
from ecotui.analysis.calibration.patterns import OCCUPIED, TOTAL, Pattern, Values, Visits, turnover
from ecotui.analysis.calibration.plots import Plots, Terrain, membership
from ecotui.analysis.calibration.snapshots import Snapshots
from ecotui.core.arrays import Floats, Ints

_MOST_PERIODS = 8
_VALUES_AT_ONCE = 1 << 20
_RINGS = 12
_LARGEST = 1e15
_LEAST_FOR_A_SERIES = 3  # times


class PlaceEvidence:
    """`dates` are in order of time. The `pilot` runs show where the population usually is."""

    def __init__(
        self, name: str, dates: list[Plots], terrain: Terrain, snapshots: Snapshots, observer: Observer, pilot: Ints
    ) -> None:
        self._name, self._dates, self._snapshots, self._observer = name, dates, snapshots, observer
        self._shape = terrain.grid.shape
        self._are_whole = all(are_whole(plots.values) for plots in dates)
        self._least = 1.0 if self._are_whole else max(plots.values.max() for plots in dates) / 100
        self._usual = [self._mean_of(plots, pilot) for plots in dates]
        self._patterns = [
            Pattern(plots, terrain, usual, self._least) for plots, usual in zip(dates, self._usual, strict=True)
        ]
        self._visits = [Visits(plots) for plots in dates]
        self._revisited = [
            np.intersect1d(before.places, after.places, return_indices=True)[1:]
            for before, after in pairwise(self._visits)
        ]

    def observed(self) -> Features:
        return self.features(plots.values[:, None].astype(np.float32) for plots in self._dates)

    def simulated(self, runs: Ints, rng: np.random.Generator) -> Features:
        parts = [
            self.features(self._as_observed(plots, some, rng) for plots in self._dates) for some in self._batches(runs)
        ]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def _batches(self, runs: Ints) -> list[Ints]:
        most_plots = max(plots.values.size for plots in self._dates)
        size = max(1, _VALUES_AT_ONCE // max(self._shape[0] * self._shape[1], most_plots))
        return [runs[first : first + size] for first in range(0, runs.size, size)]

    def _mean_of(self, plots: Plots, runs: Ints) -> Floats:
        sums = (np.nansum(self._snapshots.at(some, plots.model_time), axis=1) for some in self._batches(runs))
        return np.asarray(plots.sites @ np.maximum(sum(sums, np.float64(0)), 0) / runs.size)

    def _as_observed(self, plots: Plots, runs: Ints, rng: np.random.Generator) -> Values:
        """(plot, run). The column of a run that did not reach the time is NaN."""
        stored = self._snapshots.at(runs, plots.model_time)
        values: Values = plots.sites @ stored.astype(np.float32, copy=False)
        if stored.dtype.kind != "u":
            np.clip(values, 0, _LARGEST, out=values)
        searched = np.ones(len(values)) if plots.searched is None else plots.searched
        chances = self._observer.detection * searched
        is_expected = np.zeros(runs.size, bool)
        if stored.dtype.kind == "f":  # an equation gives the expected number
            is_expected = (np.abs(stored - np.rint(stored)) > 0).any(axis=0)
        if is_expected.any():
            means = values[:, is_expected] * chances[:, None]
            values[:, is_expected] = rng.poisson(means) if self._are_whole else means
        if chances.min() < 1:
            held = np.nonzero((values > 0) & ~is_expected)
            values[held] = rng.binomial(values[held].astype(np.int64), chances[held[0]])
        if plots.is_presence:
            return np.minimum(values, 1, out=values)
        if self._observer.error:
            is_held = values > 0
            counts = self._observer.miscounted(values[is_held], rng)
            values[is_held] = np.maximum(np.rint(counts), 1) if self._are_whole else counts
        return values

    def features(self, by_date: Iterator[Values]) -> Features:
        """Many dates are pooled in a few periods, and only their totals are kept for each."""
        each, before = list[Features](), None
        for date, values in enumerate(by_date):
            visits = self._visits[date]
            each.append(self._patterns[date].features(values) | visits.features(values, self._least))
            at_places = visits.means(values)
            if before is not None:
                earlier, later = self._revisited[date - 1]
                each[-1] |= turnover(before[earlier], at_places[later], self._least)
            before = at_places
        times, found = np.array([plots.time for plots in self._dates]), {}
        for period in np.array_split(np.arange(times.size), min(times.size, _MOST_PERIODS)):
            for name in dict.fromkeys(name for date in period for name in each[date]):
                pooled = np.mean([each[date][name] for date in period if name in each[date]], axis=0)
                found[f"{name} {when(times[period])}"] = pooled
        if times.size > _LEAST_FOR_A_SERIES:
            name = TOTAL if all(TOTAL in features for features in each) else OCCUPIED
            found |= series_features(np.column_stack([features[name] for features in each]), times, name)
        return found

    def comparisons(self, runs: Ints, rng: np.random.Generator) -> list[Comparison | MapComparison]:
        """Over time if there are several dates, and over space at the last."""
        last, totals = self._dates[-1], []
        distances, rings = self._rings(last)
        in_rings, in_plots = [], np.zeros(last.values.size)
        for some in self._batches(runs):
            means = []
            for plots in self._dates:
                values = self._as_observed(plots, some, rng)
                means.append(values.mean(axis=0))
            totals.append(np.column_stack(means))
            in_rings.append((rings @ values).T)
            in_plots += values.sum(axis=1)
        measure = "share occupied" if last.is_presence else "mean count"
        title = f"{self._name} {when(np.array([last.time]))}"
        found: list[Comparison | MapComparison] = [
            Comparison(title, "sites from the core", measure, distances, rings @ last.values, np.vstack(in_rings)),
            MapComparison(
                title, last.is_presence, self._drawn(last, last.values), self._drawn(last, in_plots / runs.size)
            ),
        ]
        if len(self._dates) >= _LEAST_FOR_A_SERIES:
            times, observed = np.array([(plots.time, plots.values.mean()) for plots in self._dates]).T
            found.insert(0, Comparison(self._name, "time", measure, times, observed, np.vstack(totals)))
        return found

    def _rings(self, plots: Plots) -> tuple[Floats, Floats]:
        """Their distances from where the runs usually have most, and the matrix that gives the mean of each."""
        places = np.array([plots.means(each) for each in np.indices(self._shape)])
        weights = self._usual[-1] + 1e-12
        distances = np.hypot(*(places - (places @ weights / weights.sum())[:, None]))
        _, ring, sizes = np.unique(
            (distances * _RINGS / (distances.max() + 1e-9)).astype(int), return_inverse=True, return_counts=True
        )
        means = membership(ring, np.arange(ring.size), (sizes.size, ring.size)).multiply(1 / sizes[:, None]).tocsr()
        return means @ distances, means

    def _drawn(self, plots: Plots, values: Floats) -> Floats:
        if not plots.is_presence:  # a coarse cell's number is shared among its sites
            values = values / np.diff(plots.sites.indptr)
        visits = plots.sites.sum(axis=0)
        return np.asarray(plots.sites.T @ values / np.where(visits, visits, np.nan)).reshape(self._shape)
