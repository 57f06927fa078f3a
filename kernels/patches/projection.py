"""One step of any model that `fit` estimates, and its projection. A model's parameters are a row of `values`."""

import math

import numpy as np

from ecotui.kernels.jit import inlined, kernel
from ecotui.kernels.patches.noisy_map import ADDITIVE, DEMOGRAPHIC, LOGNORMAL, NONE, POISSON, site_variance
from ecotui.kernels.patches.recurrences import next_count
from ecotui.kernels.random import Floats, Words
from ecotui.kernels.samplers import normal, poisson

EXPONENTIAL, GOMPERTZ = 5, 6  # after the named maps
SITE_ENVIRONMENT = 6  # after their noises
MU, A, C, C2, R, SCALE, CLUSTERING, SIGMA, SITES, Q, INITIAL, PREVIOUS = range(12)
_LARGEST_COUNT = 1e100  # where a runaway stops, so that its sums stay finite
_LARGEST_POISSON = 1e15  # above this mean, the noise is less than a ten-millionth of it


@inlined
def centre(kind: int, values: Floats, count: float, previous: float) -> float:
    """The next count without noise."""
    if kind == EXPONENTIAL:
        return count * math.exp(values[MU])
    if kind == GOMPERTZ:
        lagged = values[C2] * math.log(previous) if values[C2] else 0.0
        return math.exp(values[A] + values[C] * math.log(count) + lagged)
    return next_count(kind, values[R], values[CLUSTERING], values[SCALE], count)


@inlined
def spread(kind: int, noise: int, values: Floats, count: float, mean: float) -> float:
    """The sd of the next count or, for lognormal noise, of its logarithm. Of combined noise, only the sites' part."""
    if noise in (ADDITIVE, LOGNORMAL):
        return float(values[SIGMA])
    if noise == POISSON:
        return math.sqrt(mean)
    if noise == DEMOGRAPHIC:
        return float(values[SIGMA] * math.sqrt(mean))
    scale = values[SCALE]
    per_site = site_variance(kind, values[R], values[CLUSTERING], values[Q], count / scale, mean / scale)
    return float(scale * math.sqrt(per_site / values[SITES]))


@inlined
def log_shift(kind: int, sigma: float) -> float:
    """Under lognormal noise, a named map gives the next count's mean, and the log-linear models its median."""
    return -(sigma**2) / 2 if kind < EXPONENTIAL else 0.0


@inlined
def _step(state: Words, kind: int, noise: int, values: Floats, count: float, previous: float) -> float:
    if count == 0:
        return 0.0
    after = min(centre(kind, values, count, previous), _LARGEST_COUNT)
    if noise == POISSON:
        after = poisson(state, after) if after < _LARGEST_POISSON else after
    elif noise not in (NONE, LOGNORMAL):
        after += spread(kind, noise, values, count, after) * normal(state)
    if noise in (LOGNORMAL, SITE_ENVIRONMENT):
        after *= math.exp(values[SIGMA] * normal(state) + log_shift(kind, values[SIGMA]))
    return min(after, _LARGEST_COUNT) if after > 0 else 0.0


@kernel
def project(state: Words, kind: int, noise: int, values: Floats, counts: Floats, start: int, stop: int) -> None:
    """Fill counts start to stop."""
    for step in range(start, stop):
        previous = counts[step - 2] if step > 1 else values[PREVIOUS]
        counts[step] = _step(state, kind, noise, values, counts[step - 1], previous)


@kernel
def first_falls(state: Words, kind: int, noise: int, draws: Floats, paths: int, threshold: float, steps: int) -> Floats:
    """How many paths first stand at or below the threshold at each time from 0. They use the `draws` in turn."""
    falls = np.zeros(steps + 1)
    for path in range(paths):
        values = draws[path % len(draws)]
        count, previous, time = values[INITIAL], values[PREVIOUS], 0
        while count > threshold and time < steps:
            count, previous = _step(state, kind, noise, values, count, previous), count
            time += 1
        if count <= threshold:
            falls[time] += 1
    return falls
