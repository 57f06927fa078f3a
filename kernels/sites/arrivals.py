"""How many individuals a site holds, given their mean, for a whole row of sites at a time.

Counts are Poisson, less the effect of siblings: a brood of fixed size puts two on one site more rarely.
"""

import math

import numpy as np

from ecotui.kernels.jit import inlined, lean
from ecotui.kernels.random import Floats
from ecotui.kernels.sites.site_moments import NEARLY_ALL, tail

_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10  # ln 2, in parts that multiply exactly
_ROUNDER = 1.5 * 2.0**52  # adding it rounds a number to a whole one, which then stands in the lowest bits
_TAYLOR = tuple(1 / math.factorial(n) for n in range(13, -1, -1))
_MOST_EXPONENT = 600.0  # a smaller exponential is 0, since arithmetic near underflow is very slow


@inlined
def decay(x: float) -> float:
    """exp(−x) for x ≥ 0, to the last digit or so. Unlike the library's, the compiler can vectorise it."""
    exponent = -min(x, _MOST_EXPONENT)
    rounded = exponent * (1 / math.log(2)) + _ROUNDER
    halvings = rounded - _ROUNDER
    rest = (exponent - halvings * _LN2_HIGH) - halvings * _LN2_LOW
    square, even, odd = rest * rest, 0.0, 0.0  # two halves of the series, which need not wait for each other
    for n in range(0, len(_TAYLOR), 2):
        odd, even = odd * square + _TAYLOR[n], even * square + _TAYLOR[n + 1]
    total = even + odd * rest
    power = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    return float(total * power) if x < _MOST_EXPONENT else 0.0


@lean
def count_chances(x: Floats, sibling_chance: float, tails: bool, chances: Floats, crowd: Floats) -> None:
    """`chances[k]` is that of k individuals. If `tails`, the last is that of so many or more, and `crowd` is
    E[count; so many or more]. With siblings, each such f(x) becomes f(x) − f″(x)·x·sibling_chance/2."""
    last, empty, half = len(chances) - 1, chances[0], sibling_chance / 2
    for j in range(x.size):
        empty[j] = decay(x[j])
    for k in range(1, last + tails):
        before, here, inverse = chances[k - 1], chances[k], 1 / k
        for j in range(x.size):
            here[j] = before[j] * x[j] * inverse
    if tails:
        _add_tails(x, sibling_chance, chances, crowd)
    for k in range(last - 1 if sibling_chance else -1, -1, -1):
        here, inverse = chances[k], 1 / max(k, 1)
        if k == 0:
            for j in range(x.size):
                here[j] *= max(1 - x[j] * half, 0.0)
            break
        one_less, two_less, has_two_less = chances[k - 1], chances[max(k - 2, 0)], np.float64(k > 1)
        for j in range(x.size):
            curvature = here[j] - 2 * one_less[j] + has_two_less * two_less[j]
            corrected = max(here[j] - curvature * x[j] * half, 0.0)
            here[j] = min(corrected, x[j] * inverse)  # no more can be there than arrived


@lean
def _add_tails(x: Floats, sibling_chance: float, chances: Floats, crowd: Floats) -> None:
    last = len(chances) - 1
    for j in range(x.size):
        fewer = 0.0
        for k in range(last):
            fewer += chances[k, j]
        more = 1 - fewer if fewer < NEARLY_ALL else tail(chances[last, j], last, x[j], 1.0, 0.0, 0)
        one_less = chances[last - 1, j]
        two_less = chances[last - 2, j] if last > 1 else 0.0
        three_less = chances[last - 3, j] if last > 2 else 0.0
        siblings = x[j] * sibling_chance / 2
        individuals = x[j] * (more + one_less) - siblings * (2 * two_less + x[j] * (three_less - two_less))
        crowd[j] = min(max(individuals, 0.0), x[j])
        chances[last, j] = min(max(more - siblings * (two_less - one_less), 0.0), crowd[j] / last, 1.0)
