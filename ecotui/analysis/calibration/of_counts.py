"""A series of counts as evidence."""

import numpy as np

from ecotui.analysis.calibration.evidence import Comparison, Features, MapComparison, like_log
from ecotui.analysis.calibration.observing import Observer, are_whole
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.inputs.observations.kinds import Counts

_MOST_PERIODS = 100
_LAGS = (1, 2, 3, 4)
_QUANTILES = (0, 10, 50, 90, 100)
_LEAST_FOR_SHAPE = 4  # counts
_LEAST_CHANGE = 0.01  # of a logarithm
_LARGEST = 1e150


class CountEvidence:
    """`times` are the archive's, one for each count. `sites` turns a density into individuals; it is 0 if unknown.

    The `pilot` runs show whether the series is a number of individuals, which the data alone cannot.
    """

    def __init__(
        self, archive: Archive, counts: Counts, times: Floats, observer: Observer, sites: int, pilot: Ints
    ) -> None:
        self._archive, self._counts, self._times, self._observer = archive, counts, times, observer
        usual = self._stored(pilot)
        usual, most = usual[np.isfinite(usual)], counts.values.max()
        is_density = sites > 0 and counts.series == "density"
        # Data of only "none" or "all" are whole in any unit, and rounding would take a sparse run for an empty one.
        is_exact = (is_density and most <= 1) or (most == 0 and (usual == 0).any() and not are_whole(usual))
        self._is_whole = are_whole(counts.values) and not is_exact
        are_individuals = self._is_whole or (are_whole(usual) and usual.max(initial=0) > 1)
        self._individuals_per_unit = 1 if are_individuals and not is_density else sites
        sizes = counts.values if most > 0 and not is_exact else np.append(usual, 1)
        self._least = 0.5 if self._is_whole else sizes[sizes > 0].min() / 10

    def observed(self) -> Features:
        return self.features(self._counts.values[None])

    def simulated(self, runs: Ints, rng: np.random.Generator) -> Features:
        return self.features(self._as_observed(runs, rng))

    def comparisons(self, runs: Ints, rng: np.random.Generator) -> list[Comparison | MapComparison]:
        counts = self._counts
        return [
            Comparison(counts.name, "time", counts.series, counts.times, counts.values, self._as_observed(runs, rng))
        ]

    def features(self, values: Floats) -> Features:
        return series_features(like_log(values, self._least), self._counts.times, f"the count of {self._counts.series}")

    def _as_observed(self, runs: Ints, rng: np.random.Generator) -> Floats:
        values, observer = np.clip(self._stored(runs), -_LARGEST, _LARGEST), self._observer
        if scale := self._individuals_per_unit:
            values = observer.seen(values * scale, rng) / scale
        else:
            values = values * observer.detection
        values = observer.miscounted(values, rng)
        return np.rint(values) if self._is_whole else values

    def _stored(self, runs: Ints) -> Floats:
        archive, blocks = self._archive, []
        for some, times, values in archive.windows(runs, self._counts.series):
            block, reached = np.full((some.size, self._times.size), np.nan), np.isin(self._times, times)
            block[:, reached] = values[:, np.searchsorted(times, self._times[reached])]
            # A series such as the front has no value once the population has gone, and such a run is still evidence.
            has_gone = archive.column("extinct_at", some)[:, None] <= self._times
            blocks.append(np.where(np.isnan(block) & has_gone, 0, block))
        return np.vstack(blocks)


def series_features(logs: Floats, times: Floats, what: str) -> Features:
    """The level at each time, and how the series varies. `logs` is (run, time)."""
    features = {}
    for period in np.array_split(np.arange(times.size), min(times.size, _MOST_PERIODS)):
        features[f"{what} {when(times[period])}"] = logs[:, period].mean(axis=1)
    if times.size < _LEAST_FOR_SHAPE:
        return features
    for percent, values in zip(_QUANTILES, np.percentile(logs, _QUANTILES, axis=1), strict=True):
        features[f"the {percent}% quantile of {what}"] = values
    features[f"how often {what} is 0"] = (logs == 0).mean(axis=1)
    features[f"the spread of {what}"] = like_log(logs.std(axis=1), _LEAST_CHANGE)
    gaps = np.diff(times) / np.diff(times).min()
    changes = np.diff(logs, axis=1)
    # As for a random walk, whose changes have a mean and a variance in proportion to the time that they took.
    surprises = (changes - changes.sum(axis=1, keepdims=True) * gaps / gaps.sum()) / np.sqrt(gaps)
    size = np.sqrt((surprises**2).mean(axis=1))
    features[f"the size of the changes in {what}"] = like_log(size, _LEAST_CHANGE)
    features[f"the usual change in {what}"] = like_log(np.abs(surprises).mean(axis=1), _LEAST_CHANGE)
    features[f"the skew of the changes in {what}"] = ((surprises / (size[:, None] + _LEAST_CHANGE)) ** 3).mean(axis=1)
    levels = logs[:, :-1] - logs[:, :-1].mean(axis=1, keepdims=True)
    slope = _slope(levels, surprises)
    features[f"how the change in {what} depends on its level"] = slope
    unexplained = (surprises - slope[:, None] * levels).std(axis=1)
    features[f"the changes in {what} that its level does not explain"] = like_log(unexplained, _LEAST_CHANGE)
    for lag in _LAGS[: times.size // _LEAST_FOR_SHAPE]:
        shared = (surprises[:, lag:] * surprises[:, :-lag]).mean(axis=1)
        features[f"the correlation of the changes in {what} at lag {lag}"] = shared / (size**2 + _LEAST_CHANGE**2)
    return features


def _slope(x: Floats, y: Floats) -> Floats:
    return np.asarray((x * y).mean(axis=1) / ((x**2).mean(axis=1) + _LEAST_CHANGE**2))


def when(times: Floats) -> str:
    return f"at time {times[0]:.10g}" if times.size == 1 else f"from time {times[0]:.10g} to {times[-1]:.10g}"
