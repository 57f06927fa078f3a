"""A named map with one kind of noise."""

import math

import numpy as np

from ecotui.kernels.jit import helper, inlined, kernel, lean
from ecotui.kernels.patches.recurrences import BEVERTON_HOLT, HASSELL, LOGISTIC, RICKER, next_count
from ecotui.kernels.random import Floats, Words
from ecotui.kernels.samplers import normal, poisson
from ecotui.kernels.sites.recurrences import period

NONE, ADDITIVE, LOGNORMAL, DEMOGRAPHIC, POISSON, SITE = range(6)
_ABREAST = 32  # runs that take turns, so that the processor need not wait for each one's last step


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
def site_variance(kind: int, r: float, shape: float, q: float, x: float, mean: float) -> float:
    """v(x) of the scramble or contest rule that gives the map. `mean` is f(x)."""
    spread = x * (1 + x / shape) if kind in (HASSELL, BEVERTON_HOLT) else x
    return max(0.0, mean * (1 - q + r - mean) - _slope(kind, r, shape, x) ** 2 * spread)


@inlined
def _surviving(before: float, after: float) -> float:
    return max(after, 0.0) if before > 0 else 0.0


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
        variance = site_variance(kind, r, shape, q, before / scale, mean / scale)
        after += scale * math.sqrt(variance / sites) * normal(state)
    return _surviving(before, after)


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
def _step_without_noise(kind: int, r: Floats, shape: Floats, scale: Floats, counts: Floats) -> None:
    """A loop of its own, which the compiler can turn into vector instructions."""
    for i in range(counts.size):
        counts[i] = _surviving(counts[i], next_count(kind, r[i], shape[i], scale[i], counts[i]))


@lean
def _iterate_abreast(
    states: Words, kind: int, noise: int, values: Floats, steps: int, counts: Floats, series: Floats, alive: Floats
) -> None:
    r, shape, scale, sigma, q, sites = values[0], values[1], values[2], values[3], values[4], values[5]
    unkept = steps + 1 - series.shape[2]
    for step in range(steps + 1):
        if step and noise == NONE:
            _step_without_noise(kind, r, shape, scale, counts)
        elif step:
            for i in range(counts.size):
                alive[i] += counts[i] != 0
                counts[i] = _next(states[i], kind, r[i], shape[i], scale[i], noise, sigma[i], q[i], sites[i], counts[i])
        if step >= unkept:
            for i in range(counts.size):
                series[i, 1, step - unkept] = counts[i]


@kernel
def iterate_many(
    states: Words, kind: int, noise: int, values: Floats, initial: Floats, steps: int, series: Floats, tail: int
) -> tuple[Floats, Floats, Floats]:
    """Fill `series[run]` with each run's last densities and counts, in which the tail begins at column `tail`.

    `values` has a column for each run: r, shape, scale, sigma, q and sites. Returns the log growth, the period and,
    with noise, the number of steps that began alive.
    """
    runs = len(series)
    growth, periods, alive = np.zeros(runs), np.empty(runs), np.zeros(runs)
    for first in range(0, runs, _ABREAST):
        own = slice(first, first + _ABREAST)
        _iterate_abreast(
            states[own], kind, noise, values[:, own].copy(), steps, initial[own].copy(), series[own], alive[own]
        )
    for i in range(runs):
        densities, counts, (r, shape, scale) = series[i, 0], series[i, 1], values[:3, i]
        for column in range(counts.size):
            densities[column] = counts[column] / scale
        for column in range(tail, counts.size - 1):
            growth[i] += math.log(abs(_slope(kind, r, shape, densities[column])))
        periods[i] = period(series[i][:1], tail)
    return growth, periods, alive
