"""The one costly sum of the Fisher–Kopeliovich closure, as contiguous products."""

import numba
import numpy as np

from ecotui.kernels.jit import kernel
from ecotui.kernels.random import Floats

_BLOCK = 24  # values of y, whose rows then stay in the first-level cache from one x to the next


@numba.njit(fastmath={"reassoc", "contract"}, forceinline=True, _nrt=False)  # type: ignore[untyped-decorator]
def _triple_product(first: Floats, second: Floats, third: Floats) -> float:
    total = 0.0
    for k in range(first.size):
        total += first[k] * second[k] * third[k]
    return total


@kernel
def quadruplet_sums(first: Floats, second: Floats, third: Floats, symmetric: bool) -> Floats:
    """S[x, y] = Σ_u first[x, u]·second[y, u]·third[y − x, u − x], on a periodic grid of odd size.

    u runs from −reach to reach, and `third` is extended by `reach` columns on each side. S is even, and
    `symmetric` says that x and y can be swapped too.
    """
    size, width = first.shape
    sums = np.empty((size, size))
    for block in range(0, size, _BLOCK):
        for x in range(size // 2 + 1):
            start = -x % size
            low, high = (x, size - x + (x > 0)) if symmetric else (0, size)
            for y in range(max(low, block), min(high, block + _BLOCK)):
                total = _triple_product(first[x], second[y], third[y - x, start : start + width])
                sums[x, y] = sums[-x, -y] = total
                if symmetric:
                    sums[y, x] = sums[-y, -x] = total
    return sums
