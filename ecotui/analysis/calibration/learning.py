"""Learning one summary for each parameter: its expected value, given a run's features (Fearnhead & Prangle 2012).

A ridge regression over all runs is followed by others among runs with similar summaries, which correct it where the
relation is curved. A second such learner predicts the size of the errors that remain.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.cluster.vq import kmeans, vq

from ecotui.analysis.calibration.evidence import FeatureRows
from ecotui.core.arrays import Floats, Ints

_PENALTIES = np.append(np.inf, 10.0 ** np.arange(1, -7, -1))  # for each run; the first ignores the features
_REGIONS = (1, 5, 20)  # in successive rounds
_LEAST_REGION = 120  # runs, on average
_LEAST_SD = 1e-9
_LEAST_ERROR = 1e-4  # as a share of the prior's range


class Summaries(NamedTuple):
    """Each has a row for each run."""

    expected: Floats  # of each target
    error: Floats  # in proportion to the usual distance between each target and `expected`
    position: Floats  # runs are alike if these are; a summary that knows nothing hardly varies, and so hardly counts

    def of(self, rows: Ints | slice) -> "Summaries":
        return Summaries(*(part[rows] for part in self))


def joined(parts: list[Summaries]) -> Summaries:
    return Summaries(*map(np.vstack, zip(*parts, strict=True)))


@dataclass(frozen=True)
class _Ridge:
    lowest: FeatureRows
    highest: FeatureRows
    slopes: Floats
    intercepts: Floats

    def predict(self, features: FeatureRows) -> Floats:
        """It never extrapolates."""
        return np.asarray(np.clip(features, self.lowest, self.highest) @ self.slopes + self.intercepts)


def _fit_ridge(features: FeatureRows, targets: Floats) -> tuple[_Ridge, Floats]:
    """Also returns each run's prediction by a fit that left it out, by which the penalties are chosen."""
    count, means, sds = len(features), features.mean(axis=0, dtype=float), features.std(axis=0, dtype=float)
    varying = sds > _LEAST_SD
    standard = (features[:, varying] - means[varying]) / sds[varying]
    variances, axes = np.linalg.eigh(standard.T @ standard)
    scores, centred = standard @ axes, targets - targets.mean(axis=0)
    squares, products = scores**2, scores.T @ centred
    weights, left_out = np.zeros_like(products), np.zeros_like(centred)
    least_loss = np.full(targets.shape[1], np.inf)
    for penalty in _PENALTIES:
        inverse = 1 / (np.maximum(variances, 0) + penalty * count)
        trial = inverse[:, None] * products
        leverages = np.minimum(squares @ inverse + 1 / count, 1 - 1e-9)
        errors = (centred - scores @ trial) / (1 - leverages[:, None])
        losses = (errors**2).sum(axis=0)
        better = losses < least_loss * (1 - 2 / count)  # a smaller gain would be chance
        weights[:, better], left_out[:, better] = trial[:, better], errors[:, better]
        least_loss[better] = losses[better]
    slopes = np.zeros((features.shape[1], targets.shape[1]))
    slopes[varying] = axes @ weights / sds[varying, None]
    ridge = _Ridge(features.min(axis=0), features.max(axis=0), slopes, targets.mean(axis=0) - means @ slopes)
    return ridge, targets - left_out


@dataclass(frozen=True)
class _Round:
    """A regression for each region. A run belongs to the region whose centre is nearest to its position."""

    centres: Floats
    ridges: list[_Ridge]

    def predict(self, features: FeatureRows, positions: Floats) -> Floats:
        regions = vq(positions, self.centres)[0]
        predicted = np.empty((len(features), self.ridges[0].intercepts.size))
        for region in np.unique(regions):
            predicted[regions == region] = self.ridges[region].predict(features[regions == region])
        return predicted


def _fit_round(features: FeatureRows, positions: Floats, targets: Floats, region_count: int) -> tuple[_Round, Floats]:
    count = len(features)
    centres = positions[np.random.default_rng(0).choice(count, region_count, replace=False)]
    if region_count > 1:
        centres = kmeans(positions, centres, thresh=1e-3)[0]
    regions, ridges, left_out = vq(positions, centres)[0], [], np.empty_like(targets)
    for region, centre in enumerate(centres):
        # It also learns from the runs around it, so that its own edge is no extrapolation.
        members = regions == region
        members[np.argsort(((positions - centre) ** 2).sum(axis=1), kind="stable")[: 2 * count // region_count]] = True
        ridge, predicted = _fit_ridge(features[members], targets[members])
        left_out[regions == region] = predicted[regions[members] == region]
        ridges.append(ridge)
    return _Round(centres, ridges), left_out


class Learner:
    """`own` has the summaries of the runs that it learned from, each as if that run had been left out."""

    def __init__(self, features: FeatureRows, targets: Floats) -> None:
        region_counts = sorted({max(1, min(most, len(features) // _LEAST_REGION)) for most in _REGIONS})
        self._target_count = targets.shape[1]
        self._of_targets, self._of_errors = list[_Round](), list[_Round]()
        positions, expected = np.zeros_like(targets), np.zeros_like(targets)
        for region_count in region_counts:
            fitted, left_out = _fit_round(features, positions, targets - expected, region_count)
            self._of_targets.append(fitted)
            positions, expected = positions + fitted.predict(features, positions), expected + left_out
        expected = np.clip(expected, 0, 1)
        errors = np.abs(targets - expected)
        sizes, predicted = np.log(errors + errors.mean(axis=0) / 3 + _LEAST_ERROR), np.zeros_like(targets)
        for region_count in region_counts:
            fitted, left_out = _fit_round(features, positions, sizes - predicted, region_count)
            self._of_errors.append(fitted)
            predicted += left_out
        self._size_limits = sizes.min(axis=0), sizes.max(axis=0)
        # A position must follow from the features alone. A prediction that left its run out leans away from that run's
        # target, so among runs with equal features, the nearest to the data would be those with middling values.
        position = self.summarise(features).position
        self.own = Summaries(expected, np.exp(np.clip(predicted, *self._size_limits)), position)

    def summarise(self, features: FeatureRows) -> Summaries:
        expected = np.zeros((len(features), self._target_count))
        for fitted in self._of_targets:
            expected = expected + fitted.predict(features, expected)
        sizes = np.sum([fitted.predict(features, expected) for fitted in self._of_errors], axis=0)
        expected, error = np.clip(expected, 0, 1), np.exp(np.clip(sizes, *self._size_limits))
        return Summaries(expected, error, np.hstack([expected, error]))
