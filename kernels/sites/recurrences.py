"""The approximations of a rule, as maps of a state vector.

MEAN_FIELD: the state is each species' density, and `settings` holds the clustering.
TWO_PATCH: one patch's densities and then the other's; `settings` holds each species' exchange.
LOCAL: the share of sites in each class of occupancy; `settings` holds the sites in a neighbourhood.
"""

import math

import numpy as np

from ecotui.kernels.jit import helper, kernel
from ecotui.kernels.random import Words
from ecotui.kernels.samplers import normal
from ecotui.kernels.sites.rule import PROBABILITY, TRIALS, Floats
from ecotui.kernels.sites.site_moments import moments, one_species

MEAN_FIELD, TWO_PATCH, LOCAL = range(3)
LONGEST_PERIOD = 1024


@helper
def _two_patch(rule: Floats, exchange: Floats, x: Floats, out: Floats, jacobian: Floats) -> None:
    n = rule.shape[1]
    mean, slope, unused = np.empty(n), np.empty((n, n)), np.empty((n, n))
    out[:] = 0
    for source in range(2):
        moments(rule, math.inf, x[source * n : (source + 1) * n], mean, slope, unused)
        for target, s in np.ndindex(2, n):
            share = 1 - exchange[s] if source == target else exchange[s]
            out[target * n + s] += share * mean[s]
            for t in range(n):
                jacobian[target * n + s, source * n + t] = share * slope[s, t]


@helper
def _local(rule: Floats, sites: float, x: Floats, out: Floats, jacobian: Floats) -> None:
    """Arrivals have the generating function H^sites, where H is that of one neighbour's contribution.

    The state leaves out class 0, which never breeds. H^(sites - 1) comes from J. C. P. Miller's recurrence.
    """
    last = x.size
    gain = np.zeros((last, last))  # each class's generating function, less an empty site's
    mixture, power = np.zeros(last), np.zeros(last)
    for c in range(last):
        trials, lands = rule[TRIALS, 0, c + 1, 0], rule[PROBABILITY, 0, c + 1, 0] / sites
        gain[c, 0] = math.expm1(trials * math.log1p(-lands))
        term = gain[c, 0] + 1
        for k in range(1, last):
            term *= (trials - k + 1) / k * lands / (1 - lands)
            gain[c, k] = term
        for k in range(last):
            mixture[k] += x[c] * gain[c, k]
    log_none = math.log1p(max(mixture[0], -1 + 1e-16))
    mixture[0], power[0] = math.exp(log_none), math.exp((sites - 1) * log_none)
    for k in range(1, last):
        for j in range(1, k + 1):
            power[k] += (sites * j - k) * mixture[j] * power[k - j] / (k * mixture[0])
    out[:], jacobian[:] = 0, 0
    out[-1] = -math.expm1(sites * log_none)
    for k in range(last):
        for j in range(k + 1):
            if k:
                out[k - 1] += mixture[j] * power[k - j]
                out[-1] -= mixture[j] * power[k - j]
            for c in range(last):
                change = sites * gain[c, j] * power[k - j]
                jacobian[-1, c] -= change
                if k:
                    jacobian[k - 1, c] += change
    for c in range(last):
        out[c] = max(out[c], 0.0)


@helper
def _step(
    kind: int, rule: Floats, settings: Floats, x: Floats, out: Floats, jacobian: Floats, variance: Floats
) -> None:
    if kind == MEAN_FIELD:
        moments(rule, settings[0], x, out, jacobian, variance)
    elif kind == TWO_PATCH:
        _two_patch(rule, settings, x, out, jacobian)
    else:
        _local(rule, settings[0], x, out, jacobian)


@kernel
def evaluate(kind: int, rule: Floats, settings: Floats, states: Floats) -> tuple[Floats, Floats, Floats]:
    """For each row: the next state, the Jacobian and (for the mean field alone) the variance."""
    count, size = states.shape
    out, jacobian, variance = np.empty((count, size)), np.empty((count, size, size)), np.zeros((count, size, size))
    for i in range(count):
        _step(kind, rule, settings, states[i], out[i], jacobian[i], variance[i])
    return out, jacobian, variance


@kernel
def iterate(
    kind: int,
    rule: Floats,
    settings: Floats,
    x: Floats,
    tangent: Floats,
    readout: Floats,
    most: float,
    series: Floats,
    start: int,
    stop: int,
    tail: int,
) -> tuple[int, float]:
    """Fill samples start to stop with `readout` times the state.

    Returns the first sample not filled, and the tangent's summed log growth over the samples after `tail`.
    """
    size, growth = x.size, 0.0
    out, jacobian, variance = np.empty(size), np.empty((size, size)), np.empty((size, size))
    for step in range(start, stop):
        _step(kind, rule, settings, x, out, jacobian, variance)
        if not out.sum() <= most:
            return step, growth
        for i in range(size):
            x[i], out[i] = out[i], 0.0
            for j in range(size):
                out[i] += jacobian[i, j] * tangent[j]
        length = 0.0
        for i in range(size):
            length = math.hypot(length, out[i])
        if step > tail:
            growth += math.log(length)
        for i in range(size):
            tangent[i] = out[i] / length if length > 0 else 1 / math.sqrt(size)
        for row in range(readout.shape[0]):
            series[row, step] = 0.0
            for i in range(size):
                series[row, step] += readout[row, i] * x[i]
    return stop, growth


@kernel
def iterate_one(
    weights: Floats,
    scale: float,
    per_capita: bool,
    shape: float,
    most: float,
    measures: Floats,
    series: Floats,
    start: int,
    stop: int,
    tail: int,
) -> int:
    """The one-species mean field with broods `scale·weights`. Returns the first sample not filled.

    `measures` holds the log growth of a small difference after `tail`, a factor of that growth which is not yet in
    the logarithm, and, once the series is full, its period.
    """
    x, growth, product = series[0, start - 1], measures[0], measures[1]
    for step in range(start, stop):
        value, slope = one_species(weights, per_capita, shape, x)
        x = series[0, step] = scale * value
        if not x <= most:
            return step
        if step > tail:
            factor = abs(scale * slope)
            if 1e-100 < product < 1e100 and factor > 1e-200:  # one logarithm serves many steps
                product *= factor
            else:
                growth, product = growth + math.log(product) + math.log(factor), 1.0
    measures[0], measures[1] = growth, product
    if stop == series.shape[1]:
        measures[2] = _period(series, tail)
    return stop


@helper
def _period(series: Floats, tail: int) -> float:
    end = series.shape[1]
    for length in range(1, min(LONGEST_PERIOD, (end - tail) // 2) + 1):
        repeats = True
        for t in range(end - 1, max(end - 1 - max(length, 16), tail + length - 1), -1):
            for row in range(series.shape[0]):
                repeats &= abs(series[row, t] - series[row, t - length]) <= 1e-9 + 1e-7 * abs(series[0, t])
            if not repeats:
                break
        if repeats:
            return float(length)
    return math.nan


@kernel
def period(series: Floats, tail: int) -> float:
    """The shortest period with which the rows end, seen twice within the tail; NaN if there is none."""
    return _period(series, tail)


@kernel
def iterate_noisy(state: Words, rule: Floats, sites: float, most: float, series: Floats, start: int, stop: int) -> int:
    """The normal approximation, with a species lost once it falls to zero. Returns the first sample not filled."""
    n = rule.shape[1]
    x, mean, jacobian, v = series[:, start - 1].copy(), np.empty(n), np.empty((n, n)), np.empty((n, n))
    for step in range(start, stop):
        moments(rule, math.inf, x, mean, jacobian, v)
        if x.sum() == 0 or not mean.sum() <= most:
            return step
        z, sd = normal(state), math.sqrt(max(v[0, 0], 0.0))
        x[0] = max(mean[0] + sd * z / math.sqrt(sites), 0.0)
        if n > 1:
            shared = v[1, 0] / sd if sd > 0 else 0.0
            noise = shared * z + math.sqrt(max(v[1, 1] - shared**2, 0.0)) * normal(state)
            x[1] = max(mean[1] + noise / math.sqrt(sites), 0.0)
        for s in range(n):
            series[s, step] = x[s]
    return stop
