"""The equation's crowding: a parent shares its site with a Poisson number of others (Johansson & Sumpter 2003).

Importing this loads numba.
"""

from typing import Any

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.kernels.life_cycle.crowding import mean_reciprocal
from ecotui.models.life_cycle.process import Process

_APART = 1e-5  # two offsets that are nearer than this share would cancel in a difference


def expected_breeding(process: Process, density: Floats, capacity: Any, parent_is_counted: bool) -> Floats:
    """E g(N), where N is Poisson with the mean `density`, plus 1 for a parent that is counted. `capacity` > 0."""
    own, factor, half = int(parent_is_counted), np.ones(density.shape), None
    if process.crowding_lowers_births and process.regulation == "ricker":
        # Weighting a Poisson number by q^N leaves it Poisson, with q times the mean.
        log_each = -np.log(process.net_rate) / capacity
        factor, density = np.exp(own * log_each + density * np.expm1(log_each)), density * np.exp(log_each)
    elif process.crowding_lowers_births:
        half = capacity / (process.net_rate - 1)  # the count that halves g, which is half/(half + N)
    if process.allee:  # E N·f(N) = own·E f(N) + density·E f(N + 1)
        with_another = density * _over_allee(density, own + 1, process.allee, half)
        return factor * (with_another + (_over_allee(density, own, process.allee, half) if own else 0))
    if half is None:
        return factor
    if own:
        return np.asarray(half * _reciprocal(density, half + 1))
    return np.asarray(np.maximum(1 - density * _reciprocal(density, half + 1), 0))


def _over_allee(density: Floats, own: int, allee: float, half: Any) -> Floats:
    """E 1/(N + allee), times half/(half + N) if there is a `half`."""
    if half is None:
        return _reciprocal(density, allee + own)
    middle = (half + allee) / 2 + own
    gap = np.maximum(np.abs(half - allee) / 2, _APART * middle)
    return np.asarray(half * (_reciprocal(density, middle - gap) - _reciprocal(density, middle + gap)) / (2 * gap))


def _reciprocal(density: Floats, offset: Any) -> Floats:
    result = np.empty(density.size)
    mean_reciprocal(density.ravel(), np.full(density.shape, offset, float).ravel(), result)
    return result.reshape(density.shape)
