"""A walk across endless habitat of one resistance, where it is a kernel like any other.

One step has the generating function φ = (cosh a + cosh b)/2. A walker takes a geometric number of steps, so the sites
on which it settles have M = stops·φ/(1 − goes_on·φ). Since some die, M(0) is below 1.
"""

import math

import numpy as np

from ecotui.core.arrays import Floats

_WAVES = 256  # along each axis, which resolves a walk of thousands of steps


def mean_steps(settling: float, step_death: float) -> float:
    """Counting the one in which it dies."""
    stops = settling + step_death - settling * step_death
    return 1 / stops if stops else math.inf


def fates_of_a_step(settling: float, step_death: float) -> tuple[float, float]:
    """The chances that it ends in settling, and that another follows it."""
    return (1 - step_death) * settling, (1 - step_death) * (1 - settling)


def generating_function(settling: float, step_death: float, of_one_step: Floats | float) -> Floats:
    stops, goes_on = fates_of_a_step(settling, step_death)
    return np.asarray(stops * of_one_step / (1 - goes_on * of_one_step))


def sibling_chance(settling: float, step_death: float) -> float:
    """ΣK², by Parseval's theorem."""
    cosines = np.cos(math.pi * (np.arange(_WAVES) + 0.5) / _WAVES)
    return float(np.mean(generating_function(settling, step_death, (cosines[:, None] + cosines) / 2) ** 2))


def kept_on_a_square(settling: float, step_death: float, side: float) -> float:
    """The dominant eigenvalue between absorbing edges, whose eigenvector is half a sine wave along each axis."""
    return float(generating_function(settling, step_death, math.cos(math.pi / (side + 1))))
