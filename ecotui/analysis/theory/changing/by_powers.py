"""Growth in a moving habitat that no one tilt evens out, as where separate patches lie all round a torus.

The population is simply followed, by sums of terms that are never negative, so each site's number is precise however
small it is. The least and the greatest of the sites' own growth rates then bound the eigenvalue (Collatz and Wielandt).
"""

import math

import numpy as np

from ecotui.analysis.theory.changing.frame import Frame, Offset
from ecotui.analysis.theory.offspring_kept import not_converged
from ecotui.core.arrays import Floats

MOST_ERROR = 1e-5  # of the growth in a step, as a share of it
_MOST_STEPS, _MOST_PRODUCTS = 20_000, 1e11
_STEPS_BETWEEN_CHECKS = 40
_LEAST_KEPT, _LEAST_TRUSTED = 1e-220, 1e-180  # beside the largest number


def by_powers(frame: Frame, offsets: list[Offset]) -> tuple[float, Floats]:
    """The growth in a step, and the weighted population, summed over stages. Raises Unsolved."""

    def over_a_period(counts: Floats) -> tuple[Floats, float]:
        """The counts with a peak of 1, and the logarithm of what they were divided by."""
        log_scale = 0.0
        for offset in offsets:
            counts = frame.forwards(counts, offset, is_precise=True)
            if peak := float(counts.max()):
                counts = np.where(counts > _LEAST_KEPT * peak, counts / peak, 0)
                log_scale += math.log(peak) + frame.log_factor(offset)
        return counts, log_scale

    period, counts = len(offsets), np.ones(frame.shape)
    steps = min(_MOST_STEPS, int(_MOST_PRODUCTS / frame.precise_cost()))
    for turn in range(1, steps // period + 1):
        following, log_scale = over_a_period(counts)
        if not following.any():
            return 0.0, counts[0]
        if turn % math.ceil(_STEPS_BETWEEN_CHECKS / period) == 0 and (trusted := counts > _LEAST_TRUSTED).any():
            ratios = np.divide(following, counts, out=np.zeros(frame.shape), where=trusted)
            if highest := float(ratios.max()):
                # The sites that grow fastest must do so by themselves, with nothing from the others.
                leading = ratios >= highest * (1 - MOST_ERROR * period / 2)
                alone, own_scale = over_a_period(np.where(leading, counts, 0))
                lowest = float((alone[leading] / counts[leading]).min()) * math.exp(own_scale - log_scale)
                if lowest >= highest * (1 - MOST_ERROR * period):
                    return math.exp((math.log(highest) + log_scale) / period), following.sum(axis=0)
        counts = following
    raise not_converged()
