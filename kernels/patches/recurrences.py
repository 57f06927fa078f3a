"""The named maps, of a density x in units of the scale. `shape` is the clustering of the last two."""

import math

from ecotui.kernels.jit import inlined, kernel

LOGISTIC, RICKER, SKELLAM, HASSELL, BEVERTON_HOLT = range(5)


@inlined
def next_count(kind: int, r: float, shape: float, scale: float, count: float) -> float:
    """scale·f(count/scale)."""
    x = count / scale
    if kind == LOGISTIC:
        return max(0.0, r * count * (scale - count) / scale)  # 1 - x would lose digits
    if kind == RICKER:
        return r * count * math.exp(-x)
    if kind == SKELLAM:
        return -r * scale * math.expm1(-x)
    if kind == HASSELL:
        return r * count * math.exp(-(shape + 1) * math.log1p(x / shape))
    return -r * scale * math.expm1(-shape * math.log1p(x / shape))


@kernel
def equilibrium(kind: int, r: float, shape: float) -> float:
    """The positive fixed point, or 0. In each map, f(x)/x falls from r and f stays below r."""
    low, high = 0.0, max(r, 1.0)
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (middle, high) if next_count(kind, r, shape, 1.0, middle) > middle else (low, middle)
    return low
