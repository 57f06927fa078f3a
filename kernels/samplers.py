"""Exact samplers. numba's own Poisson is biased near a mean of 10, and none of its samplers takes our generator."""

import math

import numpy as np

from ecotui.kernels.jit import helper, kernel, lean
from ecotui.kernels.random import LANE_STATE_WORDS, Floats, Words, fill_uniform, uniform

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_FEW_TRIALS = 64  # up to which it is quicker to add up every term, for many draws abreast


@helper
def _stirling_error(k: float) -> float:
    """log k! less Stirling's formula in k + 1, so that ratios of huge factorials keep their precision."""
    n = k + 1.0
    if k < 30:
        return math.lgamma(n) - (_LOG_ROOT_TWO_PI + (k + 0.5) * math.log(n) - n)
    square = n * n
    return (1 / 12 - (1 / 360 - (1 / 1260 - 1 / (1680 * square)) / square) / square) / n


@helper
def poisson(state: Words, mean: float) -> int:
    """Inversion for small means, and transformed rejection (Hörmann 1993) from 10."""
    while mean < 10:
        u, term, k = uniform(state), math.exp(-mean), 0
        while u >= term and term > 0:
            u -= term
            k += 1
            term *= mean / k
        if term > 0:  # otherwise rounding carried u past the whole sum
            return k
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u, v = uniform(state) - 0.5, 1 - uniform(state)
        edge = 0.5 - abs(u)
        if edge < 0.013 and v > edge:
            continue
        x = (2 * a / edge + b) * u + mean + 0.43
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return int(x)
        if 0 <= x < 9e18:
            k = int(x)
            excess = k + 1 - mean
            log_pmf = excess - k * math.log1p(excess / mean) - 0.5 * math.log(k + 1) - _LOG_ROOT_TWO_PI
            if math.log(v * (1.1239 + 1.1328 / (b - 3.4)) / (a / edge**2 + b)) <= log_pmf - _stirling_error(k):
                return k


@helper
def binomial(state: Words, trials: int, p: float) -> int:
    if trials == 0 or p <= 0:
        return 0
    if p >= 1:
        return trials
    if p > 0.5:
        return trials - _rare_successes(state, trials, 1 - p)
    return _rare_successes(state, trials, p)


@helper
def _rare_successes(state: Words, n: int, p: float) -> int:
    """For p <= 1/2: inversion for small means, and transformed rejection (Hörmann 1993) from 10."""
    odds = p / (1 - p)
    while n * p < 10:
        u, term, k = uniform(state), math.exp(n * math.log1p(-p)), 0
        while u >= term and term > 0:
            u -= term
            term *= odds * (n - k) / (k + 1)
            k += 1
        if term > 0:
            return k
    spread = math.sqrt(n * p * (1 - p))
    b = 1.15 + 2.53 * spread
    a, mode = -0.0873 + 0.0248 * b + 0.01 * p, int((n + 1) * p)
    while True:
        u, v = uniform(state) - 0.5, 1 - uniform(state)
        edge = 0.5 - abs(u)
        x = (2 * a / edge + b) * u + n * p + 0.5
        if not 0 <= x < n + 1:
            continue
        k = int(x)
        if edge >= 0.07 and v <= 0.92 - 4.2 / b:
            return k
        log_ratio = (
            (k - mode) * math.log(odds * (n - k + 1) / (k + 1))
            - (mode + 0.5) * math.log1p((k - mode) / (mode + 1))
            + (n - mode + 0.5) * math.log1p((k - mode) / (n - k + 1))
            + (_stirling_error(mode) + _stirling_error(n - mode) - _stirling_error(k) - _stirling_error(n - k))
        )
        if math.log(v * (2.83 + 5.1 / b) * spread / (a / edge**2 + b)) <= log_ratio:
            return k


@lean
def binomial_row(state: Words, trials: Floats, most: int, p: Floats, out: Floats, spare: Floats) -> None:
    """Many draws, none with more than `most` trials. `spare` is four more rows.

    `state` holds four generators abreast, and then a single one.
    """
    if most > _FEW_TRIALS:
        for j in range(out.size):
            out[j] = binomial(state[LANE_STATE_WORDS:], int(trials[j]), p[j])
        return
    left, term, odds, power = spare[0], spare[1], spare[2], spare[3]
    fill_uniform(state, left)
    if most == 1:
        for j in range(out.size):
            out[j] = trials[j] if left[j] < p[j] else 0.0
        return
    # Each loop touches few rows, and has no branch round a load or a store, so that it is vectorised.
    for j in range(out.size):  # count the rarer outcome, whose first term cannot underflow
        power[j] = max(p[j], 1 - p[j])
        odds[j] = min(p[j], 1 - p[j]) / power[j]
    for j in range(out.size):
        term[j], out[j] = 1.0, 0.0
    bit = 1
    while bit <= most:
        for j in range(out.size):
            factor = power[j]
            term[j] *= max(factor, np.float64(np.int32(trials[j]) & bit == 0))
            power[j] = factor * factor
        bit *= 2
    for k in range(most):
        inverse, unfinished = 1 / (k + 1), 0
        for j in range(out.size):
            rest = left[j] - term[j]
            goes_on = np.float64(rest >= 0)
            left[j], out[j] = rest, out[j] + goes_on
            term[j] *= goes_on * odds[j] * ((trials[j] - k) * inverse)
            unfinished |= rest >= 0
        if not unfinished:
            break
    for j in range(out.size):
        whole = trials[j]
        count = min(out[j], whole)
        out[j] = count if p[j] <= 0.5 else whole - count


@helper
def broods(state: Words, count: int, trials: float, q: float) -> int:
    """The sum of `count` broods of Bin(trials, q), each rounding a fractional `trials` at random."""
    whole = int(trials)
    return binomial(state, count * whole + binomial(state, count, trials - whole), q)


@helper
def normal(state: Words) -> float:
    """Marsaglia's polar method."""
    while True:
        x, y = 2 * uniform(state) - 1, 2 * uniform(state) - 1
        radius = x * x + y * y
        if 0 < radius < 1:
            return x * math.sqrt(-2 * math.log(radius) / radius)


@helper
def log_gamma_variate(state: Words, shape: float) -> float:
    """The logarithm of a Gamma(shape) draw, which a small shape would underflow (Marsaglia & Tsang 2000)."""
    boost = math.log(1 - uniform(state)) / shape if shape < 1 else 0.0
    d = shape + (shape < 1) - 1 / 3
    while True:
        z = normal(state)
        root = 1 + z / math.sqrt(9 * d)
        if root > 0:
            log_cube = 3 * math.log(root)
            if math.log(1 - uniform(state)) < z * z / 2 + d * (1 - root**3 + log_cube):
                return math.log(d) + log_cube + boost


@kernel
def one_poisson(state: Words, mean: float) -> int:
    return poisson(state, mean)
