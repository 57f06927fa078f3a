"""The likelihoods of counts that `fit` maximises."""

import math

import numpy as np
from numpy.typing import NDArray

from ecotui.kernels.jit import inlined, kernel
from ecotui.kernels.patches.noisy_map import LOGNORMAL, POISSON
from ecotui.kernels.patches.projection import MU, centre, log_shift, spread
from ecotui.kernels.random import Floats

_HALF_LOG_TAU = math.log(2 * math.pi) / 2
_LEAST_VARIANCE = 1e-12


@inlined
def _log_normal_cdf(z: float) -> float:
    if z > -35:
        return math.log(math.erfc(-z / math.sqrt(2)) / 2)
    return -(z**2) / 2 - math.log(-z) - _HALF_LOG_TAU + math.log1p(-1 / z**2 + 3 / z**4)  # where erfc underflows


@kernel
def next_moments(kind: int, noise: int, values: Floats, counts: Floats) -> Floats:
    """Two rows: the centre of the next count, and its spread."""
    moments = np.empty((2, counts.size))
    for i, count in enumerate(counts):
        moments[0, i] = centre(kind, values, count, count)
        moments[1, i] = spread(kind, noise, values, count, moments[0, i])
    return moments


@kernel
def map_misfit(
    kind: int, noise: int, values: Floats, free: NDArray[np.int64], point: Floats, before: Floats, after: Floats
) -> float:
    """Minus the log-likelihood of each count given the one before, apart from terms in the counts alone.

    `point` holds the logarithms of the parameters at the places `free` (or mu itself), and overwrites them in `values`.
    """
    for i, place in enumerate(free):
        values[place] = point[i] if place == MU else math.exp(point[i])
    total = 0.0
    for i, count in enumerate(before):
        mean = centre(kind, values, count, count)
        if noise == POISSON:
            total += mean - (after[i] * math.log(mean) if after[i] else 0.0)
            continue
        sd = spread(kind, noise, values, count, mean)
        z = (math.log(after[i] / mean) - log_shift(kind, sd) if noise == LOGNORMAL else after[i] - mean) / sd
        # The model turns every negative count into 0.
        total += z**2 / 2 + math.log(sd) + _HALF_LOG_TAU if after[i] else -_log_normal_cdf(z)
    return total


@kernel
def kalman(
    logs: Floats, gaps: Floats, stationary: bool, a: float, c: float, sigma: float, tau: float, errors: Floats
) -> tuple[float, float, float, float, float]:
    """Filter x′ = a + c·x + σε, seen as `logs` = x + τε. Each is `gaps` steps after the last, or 0 to start afresh.

    A start is drawn from the stationary distribution or else, with c = 1, is known only from its own count, which
    then has no likelihood. Fills `errors` with the prediction errors in units of their sd. Returns minus the
    log-likelihood, its first and second derivatives in a, and the last state's mean and variance.
    """
    misfit = slope = curvature = 0.0
    state = variance = state_per_a = 0.0
    for i, gap in enumerate(gaps):
        if gap == 0 and not stationary:
            state, variance, state_per_a, errors[i] = logs[i], tau**2, 0.0, np.nan
            continue
        if gap == 1:
            kept, drift, noise = c, 1.0, 1.0
        elif stationary:
            kept = c**gap if gap else 0.0
            drift, noise = (1 - kept) / (1 - c), (1 - kept**2) / (1 - c**2)
        else:
            kept, drift, noise = 1.0, gap, gap
        state, state_per_a = kept * state + a * drift, kept * state_per_a + drift
        variance = kept**2 * variance + sigma**2 * noise
        total, error = max(variance + tau**2, _LEAST_VARIANCE), logs[i] - state
        errors[i] = error / math.sqrt(total)
        misfit += (math.log(total) + error**2 / total) / 2 + _HALF_LOG_TAU
        slope -= error * state_per_a / total
        curvature += state_per_a**2 / total
        trust = tau**2 / total  # in the prediction, against the count
        state, state_per_a, variance = logs[i] - trust * error, trust * state_per_a, trust * variance
    return misfit, slope, curvature, state, variance
