"""The mean, Jacobian and variance of one generation of any rule, when individuals land independently.

Counts are Poisson, or negative binomial where the clustering `shape` is finite.
"""

import math

import numpy as np

from ecotui.kernels.jit import helper, inlined
from ecotui.kernels.sites.rule import MEAN, PER_CAPITA, VARIANCE, Floats

NEARLY_ALL = 0.999  # past this, one minus a sum would lose digits, and the tail is summed itself


@helper
def _empty(x: float, shape: float) -> tuple[float, float, float]:
    """P(0), and a and b in P(k + 1) = P(k)·x·(a + b·k)/(k + 1)."""
    if math.isinf(shape):
        return math.exp(-x), 1.0, 0.0
    return math.exp(-shape * math.log1p(x / shape)), shape / (shape + x), 1 / (shape + x)


@helper
def tail(p: float, k: int, x: float, a: float, b: float, power: int) -> float:
    """The sum of count^power·P(count) from k up, given P(k)."""
    total = 0.0
    for count in range(k, k + 100_000):
        term = p * count**power
        total += term
        if term <= 1e-17 * total:
            break
        p *= x * (a + b * count) / (count + 1)
    return total


@inlined
def one_species(means: Floats, per_capita: bool, shape: float, x: float) -> tuple[float, float]:
    """The mean field and its slope, without arrays: the inner loop of large sweeps."""
    p, a, b = _empty(x, shape)
    last, value, slope = means.size - 1, 0.0, 0.0
    seen, seen_slope, rising = 0.0, 0.0, 0.0  # rising is k·P(k)/x
    for k in range(last):
        upcoming, weight = p * (a + b * k), k if per_capita else 1
        value += weight * p * means[k]
        slope += weight * (rising - upcoming) * means[k]
        seen += weight * p
        seen_slope += weight * (rising - upcoming)
        p, rising = upcoming * (x / (k + 1)), upcoming
    if means[last]:
        whole = x if per_capita else 1.0
        value += means[last] * (whole - seen if seen < NEARLY_ALL * whole else tail(p, last, x, a, b, int(per_capita)))
        slope += means[last] * (1 - seen_slope if per_capita else rising)
    return value, slope


@inlined
def poisson_moments(rule: Floats, x: float, empty: float) -> tuple[float, float]:
    """`moments`' mean and variance for one species without clustering, to the last bit. `empty` is exp(-x)."""
    last, per_capita = rule.shape[2] - 1, rule[PER_CAPITA, 0, 0, 0] != 0
    p, rising, mean, slope, variance = empty, 0.0, 0.0, 0.0, 0.0
    seen, seen_squared, seen_slope = 0.0, 0.0, 0.0
    for k in range(last):
        brood, weight = rule[MEAN, 0, k, 0], float(k) if per_capita else 1.0
        share, squared, change = weight * p, weight * weight * p, weight * (rising - p)
        mean += brood * share
        slope += brood * change
        variance = variance + rule[VARIANCE, 0, k, 0] * share + brood * brood * squared
        seen, seen_squared, seen_slope = seen + share, seen_squared + squared, seen_slope + change
        p, rising = p * (x / (k + 1)), p
    brood = rule[MEAN, 0, last, 0]
    if brood != 0:
        whole, whole_squared = (x, x + x * x) if per_capita else (1.0, 1.0)
        share, squared = whole - seen, whole_squared - seen_squared
        if seen >= NEARLY_ALL * whole:
            share = tail(p, last, x, 1.0, 0.0, int(per_capita))
        if seen_squared >= NEARLY_ALL * whole_squared:
            squared = tail(p, last, x, 1.0, 0.0, 2) if per_capita else share
        mean += brood * share
        slope += brood * (1 - seen_slope if per_capita else rising)
        variance = variance + rule[VARIANCE, 0, last, 0] * share + brood * brood * squared
    return mean, variance - mean * mean - slope * slope * x


@helper
def _classes(x: float, shape: float, out: Floats) -> None:
    """out[power, k] is E[count^power; class k] for powers 0 to 2; rows 3 and 4 are the slopes of rows 0 and 1."""
    p, a, b = _empty(x, shape)
    last, rising = out.shape[1] - 1, 0.0
    for k in range(last):
        upcoming = p * (a + b * k)
        out[0, k], out[1, k], out[2, k] = p, k * p, k * k * p
        out[3, k], out[4, k] = rising - upcoming, k * (rising - upcoming)
        p, rising = upcoming * (x / (k + 1)), upcoming
    for power, whole in enumerate((1.0, x, x + x * x * (1 + 1 / shape))):
        seen = out[power, :last].sum()
        out[power, last] = whole - seen if seen < NEARLY_ALL * whole else tail(p, last, x, a, b, power)
    out[3, last], out[4, last] = rising, 1 - out[4, :last].sum()


@helper
def moments(rule: Floats, shape: float, x: Floats, mean: Floats, jacobian: Floats, variance: Floats) -> None:
    """Johansson & Sumpter's Φ, its Jacobian, and v: the covariance of a site's offspring at a fixed total."""
    species = rule.shape[1]
    first, second = np.empty((5, rule.shape[2])), np.empty((5, rule.shape[3]))
    _classes(x[0], shape, first)
    _classes(x[1] if species > 1 else 0.0, shape, second)
    mean[:], jacobian[:], variance[:] = 0, 0, 0
    for s, i, j in np.ndindex(rule.shape[1:]):
        each = int(rule[PER_CAPITA, s, i, j])
        u, w, brood = each * (s == 0), each * (s == 1), rule[MEAN, s, i, j]  # the powers of the two counts
        mean[s] += brood * first[u, i] * second[w, j]
        jacobian[s, 0] += brood * first[3 + u, i] * second[w, j]
        if species > 1:
            jacobian[s, 1] += brood * first[u, i] * second[3 + w, j]
        variance[s, s] += rule[VARIANCE, s, i, j] * first[u, i] * second[w, j]
        for t in range(species):
            other = int(rule[PER_CAPITA, t, i, j])
            variance[s, t] += (
                brood * rule[MEAN, t, i, j] * first[u + other * (t == 0), i] * second[w + other * (t == 1), j]
            )
    for s, t in np.ndindex(species, species):
        variance[s, t] -= mean[s] * mean[t]
        for k in range(species):
            variance[s, t] -= jacobian[s, k] * jacobian[t, k] * x[k] * (1 + x[k] / shape)
