"""The rules and broods that follow from the factor on r in a good or a bad year."""

import math

import numpy as np

from ecotui.kernels.jit import helper, kernel
from ecotui.kernels.random import Floats, Ints, Words
from ecotui.kernels.sites import well_mixed
from ecotui.kernels.sites.recurrences import iterate_noisy
from ecotui.kernels.sites.rule import MEAN, PROBABILITY, TRIALS, VARIANCE

_NEGLIGIBLE = 1e-20  # far below the 2^-53 that a uniform draw resolves


@helper
def scale_rule(rule: Floats, varies: Floats, factor: float, scaled: Floats) -> None:
    """`varies` is 1 for the entries that are broods, and 0 for a starving predator's survival."""
    for s, i, j in np.ndindex(varies.shape):
        if varies[s, i, j]:
            mean, q = rule[MEAN, s, i, j] * factor, rule[PROBABILITY, s, i, j]
            part = mean / q % 1
            scaled[MEAN, s, i, j], scaled[TRIALS, s, i, j] = mean, mean / q
            scaled[VARIANCE, s, i, j] = mean * (1 - q) + part * (1 - part) * q**2


@kernel
def scaled_rule(rule: Floats, varies: Floats, factor: float) -> Floats:
    scaled = rule.copy()
    scale_rule(rule, varies, factor, scaled)
    return scaled


@kernel
def advance_well_mixed(
    state: Words,
    rule: Floats,
    sites: int,
    shape: float,
    population: Ints,
    most: float,
    series: Floats,
    start: int,
    stop: int,
    varies: Floats,
    factors: Floats,
) -> int:
    scaled = rule.copy()
    for step in range(start, stop):
        scale_rule(rule, varies, factors[step], scaled)
        if well_mixed.advance(state, scaled, sites, shape, population, most, series, step, step + 1) == step:
            return step
    return stop


@kernel
def advance_normal(
    state: Words,
    rule: Floats,
    sites: float,
    most: float,
    series: Floats,
    start: int,
    stop: int,
    varies: Floats,
    factors: Floats,
) -> int:
    scaled = rule.copy()
    for step in range(start, stop):
        scale_rule(rule, varies, factors[step], scaled)
        if iterate_noisy(state, scaled, sites, most, series, step, step + 1) == step:
            return step
    return stop


@kernel
def brood_table(mean: float, q: float) -> tuple[int, Floats, Ints]:
    """The smallest brood, the cumulative probabilities and their guide, quickly enough to make each generation."""
    trials, extra = int(mean / q), mean / q % 1 * q
    mode, spread = min(trials, int((trials + 1) * q)), int(10 * math.sqrt(mean * (1 - q))) + 30 if q < 1 else 0
    least, most = max(0, mode - spread), min(trials, mode + spread)
    pmf = np.zeros(most - least + 2)
    pmf[mode - least] = 1
    for k in range(mode, most):
        pmf[k + 1 - least] = pmf[k - least] * q / (1 - q) * (trials - k) / (k + 1)
    for k in range(mode, least, -1):
        pmf[k - 1 - least] = pmf[k - least] * (1 - q) / q * k / (trials - k + 1)
    pmf[1:] = pmf[1:] * (1 - extra) + pmf[:-1] * extra  # the trial that is made only at times
    pmf[0] *= 1 - extra
    kept = np.flatnonzero(pmf > _NEGLIGIBLE)
    cumulative = np.cumsum(pmf[kept[0] : kept[-1] + 1])
    cumulative /= cumulative[-1]
    return least + kept[0], cumulative, np.searchsorted(cumulative, np.arange(256) / 256, side="right")
