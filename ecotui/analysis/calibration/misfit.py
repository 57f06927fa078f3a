"""Whether the data look like anything that the model produced.

The data and each held-out run are scored in the same way, by how far they lie from the runs that are most like them.
If the data came from the model and its prior, they are as likely to have the highest score as any of those runs. So
the share of scores that reach theirs is a p-value that needs no assumption about the features.
"""

from typing import NamedTuple

import numpy as np

from ecotui.analysis.calibration.evidence import FeatureRows
from ecotui.analysis.calibration.training import Training
from ecotui.core.arrays import Floats

FALSE_ALARMS = 0.01
_LEAST_NEIGHBOURS, _MOST_NEIGHBOURS, _NEIGHBOURS_SHARE = 80, 200, 1 / 15
_LEAST_SD = 0.02  # most features are logarithms, so a difference of 2% never counts for much
_LEAST_SHARE_OF_SD = 0.02  # of a feature's sd over all runs
_PENALTY = 0.05  # for each neighbour, on the slopes of features against summaries
_SHRINKAGE = 0.1  # added to the variance of the standardised features in every direction


class Misfit(NamedTuple):
    p_value: float
    feature: int  # the one in which the data are furthest from the runs that are most like them
    is_higher: bool


class MisfitTest:
    def __init__(self, training: Training) -> None:
        self._training = training
        share = round(_NEIGHBOURS_SHARE * training.learned.runs.size)
        self._neighbours = min(max(share, _LEAST_NEIGHBOURS), _MOST_NEIGHBOURS)
        self._least_sd = _LEAST_SD + _LEAST_SHARE_OF_SD * training.learned.features.std(axis=0)
        self._held_out_scores = self._scores(training.tried.features)[0]
        features = training.learned.features
        self._lowest, self._highest = features.min(axis=0), features.max(axis=0)
        self._sd = _LEAST_SD + features.std(axis=0)
        self._held_out_excess = self._excess(training.tried.features).max(axis=1)

    def of(self, features: FeatureRows) -> Misfit:
        """For one data set, as a row of features."""
        scores, [departures] = self._scores(features)
        combined = _on_one_scale(np.vstack([self._held_out_scores, scores])).max(axis=1)
        [excess] = self._excess(features)
        worst = int(excess.argmax() if excess.max() > combined[-1] else np.abs(departures).argmax())
        is_higher = features[0, worst] > self._highest[worst] if excess[worst] > -np.inf else departures[worst] > 0
        combined = np.maximum(combined, np.append(self._held_out_excess, excess.max()))
        return Misfit(float((combined >= combined[-1]).mean()), worst, bool(is_higher))

    def _excess(self, features: FeatureRows) -> Floats:
        """A score for each feature that lies beyond those of all runs, on the scale of `_on_one_scale`."""
        beyond = np.maximum(self._lowest - features, features - self._highest) / self._sd
        return np.where(beyond > 0, 1 + np.log1p(np.abs(beyond, dtype=float)), -np.inf)

    def _scores(self, features: FeatureRows) -> tuple[Floats, Floats]:
        """A row scores highly if many of its features are odd, if one is very odd, or if they go together oddly.

        Also returns how far each feature departs.
        """
        training = self._training
        summaries, targets = training.learner.summarise(features), slice(training.learner.own.expected.shape[1])
        scores, departures = np.empty((len(features), 3)), np.empty(features.shape)
        for row, near in enumerate(training.learned_table.nearest(summaries, self._neighbours)):
            offsets = training.learner.own.position[near, targets] - summaries.position[row, targets]
            others, own = _departures(training.learned.features[near], features[row], offsets, self._least_sd)
            scores[row] = np.log1p(own**2).mean(), np.abs(own).max(), _mahalanobis(others, own)
            departures[row] = own
        return np.log(scores + 1e-6), departures


def _departures(others: FeatureRows, own: FeatureRows, offsets: Floats, least_sd: Floats) -> tuple[Floats, Floats]:
    """The features of the neighbours and of one data set, in sds from what their summaries lead one to expect."""
    scale = offsets.std(axis=0) + 1e-3
    centred, means = (offsets - offsets.mean(axis=0)) / scale, others.mean(axis=0, dtype=float)
    penalty = _PENALTY * len(others) * np.eye(offsets.shape[1])
    slopes = np.linalg.solve(centred.T @ centred + penalty, centred.T @ (others - means))
    own_place = np.clip(-offsets.mean(axis=0) / scale, centred.min(axis=0), centred.max(axis=0))
    left = others - means - centred @ slopes
    sd = np.hypot(left.std(axis=0), least_sd)
    return left / sd, (own - means - own_place @ slopes) / sd


def _mahalanobis(others: Floats, own: Floats) -> float:
    """Its square, by Woodbury's identity, since there may be many more features than neighbours."""
    products = others @ own
    inner = others @ others.T + _SHRINKAGE * len(others) * np.eye(len(others))
    return max(0.0, float(own @ own - products @ np.linalg.solve(inner, products))) / _SHRINKAGE


def _on_one_scale(scores: Floats) -> Floats:
    """0 is the median of each column, and 1 is near its top. The data count as any other row, so the test is fair."""
    middle, top = np.quantile(scores, [0.5, 0.97], axis=0)
    return np.asarray((scores - middle) / np.maximum(top - middle, 0.05))
