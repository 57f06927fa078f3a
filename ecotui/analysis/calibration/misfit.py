"""Whether the data look like anything that the model produced.

The data and each held-out run are scored in the same way, by how far they lie from the runs that are most like them.
If the data came from the model and its prior, they are as likely to have the highest score as any of those runs. So
the share of scores that reach theirs is an exact p-value.
"""

from typing import NamedTuple

import numpy as np

from ecotui.analysis.calibration.learning import Summaries
from ecotui.core.arrays import Floats, Ints

FALSE_ALARMS = 0.01
NEIGHBOURS = 80
_LEAST_SD = 0.02  # most features are logarithms, so a difference of 2% never counts for much
_LEAST_SHARE_OF_SD = 0.02  # of a feature's sd over all runs
_PENALTY = 0.05


class Misfit(NamedTuple):
    p_value: float
    feature: int  # the one in which the data are furthest from the runs that are most like them
    is_higher: bool


def misfit(known: Floats, summaries: Summaries, tried: Floats, of_tried: Summaries, neighbours: Ints) -> Misfit:
    """`known` and `tried` are features. The last row of `tried` is the data, and `neighbours` are rows of `known`."""
    least_sd = _LEAST_SD + _LEAST_SHARE_OF_SD * known.std(axis=0)
    scores = np.empty((len(tried), 3))
    for row, near in enumerate(neighbours):
        offsets = (summaries.position[near] - of_tried.position[row])[:, : summaries.expected.shape[1]]
        others, own = _departures(known[near].astype(float), tried[row], offsets, least_sd)
        nearest = np.sort(((others - own) ** 2).mean(axis=1))[:3].mean()
        scores[row] = np.log1p(own**2).mean(), np.abs(own).max(), nearest
    combined = _on_one_scale(np.log(scores + 1e-6)).max(axis=1)
    worst = int(np.abs(own).argmax())
    return Misfit(float((combined >= combined[-1]).mean()), worst, bool(own[worst] > 0))


def _departures(others: Floats, own: Floats, offsets: Floats, least_sd: Floats) -> tuple[Floats, Floats]:
    """The features of the neighbours and of one data set, in sds from what their summaries lead one to expect."""
    scale = offsets.std(axis=0) + 1e-3
    centred, means = (offsets - offsets.mean(axis=0)) / scale, others.mean(axis=0)
    penalty = _PENALTY * len(others) * np.eye(offsets.shape[1])
    slopes = np.linalg.solve(centred.T @ centred + penalty, centred.T @ (others - means))
    own_place = np.clip(-offsets.mean(axis=0) / scale, centred.min(axis=0), centred.max(axis=0))
    left = others - means - centred @ slopes
    sd = np.hypot(left.std(axis=0), least_sd)
    return left / sd, (own - means - own_place @ slopes) / sd


def _on_one_scale(scores: Floats) -> Floats:
    """0 is the median of each column, and 1 is near its top. The data count as any other row, so the test is fair."""
    middle, top = np.quantile(scores, [0.5, 0.97], axis=0)
    return np.asarray((scores - middle) / np.maximum(top - middle, 0.05))
