"""The distribution of the number of offspring of one parent."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ecotui.core.arrays import Floats, Ints

NEGLIGIBLE = 1e-20  # far below the 2^-53 that a uniform draw resolves


def brood_pmf(r: float, q: float) -> tuple[int, Floats]:
    """The smallest brood, and the probabilities from there up, of Bin(r/q, q).

    Where r/q is not whole, the number of trials is rounded at random so that the mean stays r.
    """
    trials, fraction = divmod(Fraction(repr(r)) / Fraction(repr(q)), 1)  # decimal, so 0.3/0.1 is 3
    least, pmf = _binomial_pmf(trials, q)
    if fraction:
        extra = float(fraction) * q
        pmf = np.append(pmf * (1 - extra), 0.0) + np.append(0.0, pmf * extra)
    return least, pmf


def _binomial_pmf(trials: int, q: float) -> tuple[int, Floats]:
    """By ratios outwards from the mode: plain arithmetic, so every machine builds the same table."""
    if q == 1:
        return trials, np.ones(1)
    mode, odds = min(trials, int((trials + 1) * q)), q / (1 - q)
    upper, lower = [1.0], [1.0]
    for k in range(mode, trials):
        if upper[-1] <= NEGLIGIBLE:
            break
        upper.append(upper[-1] * odds * (trials - k) / (k + 1))
    for k in range(mode, 0, -1):
        if lower[-1] <= NEGLIGIBLE:
            break
        lower.append(lower[-1] / odds * k / (trials - k + 1))
    weights = lower[:0:-1] + upper
    return mode - len(lower) + 1, np.array(weights) / math.fsum(weights)


@lru_cache(maxsize=64)
def brood_table(r: float, q: float) -> tuple[int, Floats, Ints]:
    """The smallest brood, the cumulative probabilities, and a guide that makes inverting them quick."""
    least, pmf = brood_pmf(r, q)
    cumulative = np.minimum(np.cumsum(pmf), 1.0)
    cumulative[-1] = 1.0
    size = max(256, 1 << (2 * pmf.size).bit_length())  # a power of two, so u·size is exact
    return least, cumulative, np.searchsorted(cumulative, np.arange(size) / size, side="right")


def brood_tables(
    means: Floats, qs: Floats, table: Callable[[float, float], tuple[int, Floats, Ints]] = brood_table
) -> tuple[Ints, Ints, Floats, Ints]:
    """Many broods' tables end to end: which table each brood has, and then, for the tables, what to add to
    an index to make it a brood, the cumulative probabilities, and the guides."""
    pairs, kinds = np.unique(np.column_stack([means.ravel(), qs.ravel()]), axis=0, return_inverse=True)
    leasts, tables, _ = zip(*(table(r, q) for r, q in pairs.tolist()), strict=True)
    starts = np.cumsum([0, *map(len, tables[:-1])])
    guides = np.array([np.searchsorted(sums, np.arange(256) / 256, side="right") for sums in tables])
    return kinds.reshape(means.shape), leasts - starts, np.concatenate(tables), guides + starts[:, None]
