"""What a parent expects of a Poisson number of neighbours, for the equation of a life cycle."""

import numpy as np

from ecotui.kernels.jit import kernel
from ecotui.kernels.random import Floats

_DEPTH = 48  # of the continued fraction, which has by then converged to rounding error for any mean
_AT_ONCE = 256


@kernel
def mean_reciprocal(means: Floats, offsets: Floats, result: Floats) -> None:
    """E 1/(offset + N), where N is Poisson, by the continued fraction of Charlier's polynomials.

    Its terms are divided by offset + mean, so that none overflows. The loops over sites are vectorised.
    """
    unit, top, bottom = np.empty(_AT_ONCE), np.empty(_AT_ONCE), np.empty(_AT_ONCE)
    coupling = np.empty(_AT_ONCE)
    for start in range(0, means.size, _AT_ONCE):
        count = min(_AT_ONCE, means.size - start)
        for j in range(count):
            unit[j] = 1 / (offsets[start + j] + means[start + j])
            coupling[j] = means[start + j] * unit[j] * unit[j]
            top[j], bottom[j] = 0.0, 1.0
        for level in range(_DEPTH, -1, -1):
            for j in range(count):
                deeper = bottom[j]
                bottom[j] = (1 + level * unit[j]) * deeper - (level + 1) * coupling[j] * top[j]
                top[j] = deeper
        for j in range(count):
            result[start + j] = unit[j] * top[j] / bottom[j]
