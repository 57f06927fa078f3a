"""The likelihoods of counts that `fit` maximises."""

import math

import numpy as np
from numpy.typing import NDArray

from ecotui.kernels.jit import helper, inlined, kernel
from ecotui.kernels.patches.noisy_map import LOGNORMAL, POISSON
from ecotui.kernels.patches.projection import MU, SIGMA, SITE_ENVIRONMENT, centre, log_shift, spread
from ecotui.kernels.random import Floats

_HALF_LOG_TAU = math.log(2 * math.pi) / 2
_LEAST_VARIANCE = 1e-12
_LEAST_SD = 1e-7
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)


@inlined
def _log_normal_cdf(z: float) -> float:
    if z > -35:
        return math.log(math.erfc(-z / math.sqrt(2)) / 2)
    return -(z**2) / 2 - math.log(-z) - _HALF_LOG_TAU + math.log1p(-1 / z**2 + 3 / z**4)  # where erfc underflows


@inlined
def _log_integrand(t: float, wanted: float, site_sd: float, sigma: float) -> float:
    return t - (math.expm1(t) / site_sd) ** 2 / 2 - ((wanted - t) / sigma) ** 2 / 2


@helper
def _combined_log_density(ratio: float, site_sd: float, sigma: float) -> float:
    """Of (1 + site_sd·ε)·exp(σε′ − σ²/2) at `ratio`.

    The integral is over t, the logarithm of the first factor, by Gauss–Hermite quadrature around the peak.
    """
    wanted = math.log(ratio) + sigma**2 / 2
    peak, sharpness = wanted * site_sd**2 / (site_sd**2 + sigma**2), 1.0
    for _ in range(50):  # Newton's method
        factor = math.exp(peak)
        slope = 1 - factor * math.expm1(peak) / site_sd**2 + (wanted - peak) / sigma**2
        sharpness = factor * max(2 * factor - 1, 0.0) / site_sd**2 + 1 / sigma**2
        peak += min(slope / sharpness, 1.0)
        if slope**2 < 1e-14 * sharpness:
            break
    width, top, total = sharpness**-0.5, _log_integrand(peak, wanted, site_sd, sigma), 0.0
    for i, node in enumerate(_NODES):
        total += _WEIGHTS[i] * math.exp(_log_integrand(peak + width * node, wanted, site_sd, sigma) - top + node**2 / 2)
    return top + math.log(total * width / (site_sd * sigma * ratio)) - 2 * _HALF_LOG_TAU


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
        if noise == SITE_ENVIRONMENT and after[i]:
            sds = max(sd / mean, _LEAST_SD), max(values[SIGMA], _LEAST_SD)
            total += math.log(mean) - _combined_log_density(after[i] / mean, *sds)
            continue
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
