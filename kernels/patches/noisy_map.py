"""A named map with one kind of noise: its moments, for fitting, and its simulation."""

import math

import numpy as np

from ecotui.kernels.jit import helper, inlined, kernel, lean, u64
from ecotui.kernels.patches.maps import BEVERTON_HOLT, HASSELL, LOGISTIC, RICKER, next_count
from ecotui.kernels.random import Floats, Words
from ecotui.kernels.samplers import normal, poisson
from ecotui.kernels.sites.site_maps import period

NONE, ADDITIVE, LOGNORMAL, DEMOGRAPHIC, POISSON, SITE = range(6)
_ABREAST = 8  # runs that take turns, so that the processor need not wait for each one's last step


@helper
def _slope(kind: int, r: float, shape: float, x: float) -> float:
    if kind == LOGISTIC:
        return r * (1 - 2 * x) * (x <= 1)
    clustered = kind in (HASSELL, BEVERTON_HOLT)
    unshared = math.exp(-(shape + 1) * math.log1p(x / shape) if clustered else -x)
    if kind == RICKER:
        return r * unshared * (1 - x)
    return r * unshared * ((1 - x) / (1 + x / shape) if kind == HASSELL else 1.0)


@helper
def _site_variance(kind: int, r: float, shape: float, q: float, x: float, mean: float) -> float:
    """v(x) of the scramble or contest rule that gives the map. `mean` is f(x)."""
    spread = x * (1 + x / shape) if kind in (HASSELL, BEVERTON_HOLT) else x
    return max(0.0, mean * (1 - q + r - mean) - _slope(kind, r, shape, x) ** 2 * spread)


@kernel
def expectations(kind: int, r: float, shape: float, scale: float, q: float, site: bool, counts: Floats) -> Floats:
    """Two rows: the next count's mean and, if `site`, its variance times the number of sites."""
    out = np.zeros((2, counts.size))
    for i, count in enumerate(counts):
        out[0, i] = next_count(kind, r, shape, scale, count)
        if site:
            out[1, i] = scale**2 * _site_variance(kind, r, shape, q, count / scale, out[0, i] / scale)
    return out


@inlined
def _next(
    state: Words,
    kind: int,
    r: float,
    shape: float,
    scale: float,
    noise: int,
    sigma: float,
    q: float,
    sites: float,
    before: float,
) -> float:
    after = mean = next_count(kind, r, shape, scale, before)
    if noise == ADDITIVE:
        after += sigma * normal(state)
    elif noise == LOGNORMAL:
        after *= math.exp(sigma * normal(state) - sigma**2 / 2)
    elif noise == DEMOGRAPHIC:
        after += sigma * math.sqrt(mean) * normal(state)
    elif noise == POISSON:
        after = poisson(state, mean)
    elif noise == SITE:
        variance = _site_variance(kind, r, shape, q, before / scale, mean / scale)
        after += scale * math.sqrt(variance / sites) * normal(state)
    return max(after, 0.0) if before > 0 else 0.0


@kernel
def iterate(
    state: Words,
    kind: int,
    r: float,
    shape: float,
    scale: float,
    noise: int,
    sigma: float,
    q: float,
    sites: float,
    counts: Floats,
    start: int,
    stop: int,
    tail: int,
) -> float:
    """Fill counts start to stop; zero is final. Returns the summed log slope over the steps after `tail`."""
    growth = 0.0
    for step in range(start, stop):
        before = counts[step - 1]
        counts[step] = _next(state, kind, r, shape, scale, noise, sigma, q, sites, before)
        if step > tail:
            growth += math.log(abs(_slope(kind, r, shape, before / scale)))
    return growth


@lean
def _fill_counts(
    states: Words,
    kind: int,
    r: Floats,
    shape: Floats,
    scale: Floats,
    noise: int,
    sigma: Floats,
    q: Floats,
    sites: Floats,
    series: Floats,
) -> None:
    runs, _, samples = series.shape
    for first in range(0, runs, _ABREAST):
        for step in range(1, samples):
            for i in range(u64(first), u64(min(first + _ABREAST, runs))):
                before = series[i, 1, u64(step - 1)]
                series[i, 1, u64(step)] = _next(
                    states[i], kind, r[i], shape[i], scale[i], noise, sigma[i], q[i], sites[i], before
                )


@kernel
def iterate_many(
    states: Words,
    kind: int,
    r: Floats,
    shape: Floats,
    scale: Floats,
    noise: int,
    sigma: Floats,
    q: Floats,
    sites: Floats,
    series: Floats,
    tail: int,
) -> tuple[Floats, Floats]:
    """Fill each run's densities and counts, `series[run]`, from its first count. Returns its log growth and period."""
    _fill_counts(states, kind, r, shape, scale, noise, sigma, q, sites, series)
    growth, periods = np.zeros(len(series)), np.empty(len(series))
    for i in range(len(series)):
        densities, counts, unit = series[i, 0], series[i, 1], scale[i]
        for step in range(counts.size):
            densities[step] = counts[step] / unit
        for step in range(tail, counts.size - 1):
            growth[i] += math.log(abs(_slope(kind, r[i], shape[i], densities[step])))
        periods[i] = period(series[i][:1], tail)
    return growth, periods
