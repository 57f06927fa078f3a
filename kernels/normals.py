"""Normal draws in bulk, and gamma draws made from them."""

import math

from ecotui.kernels.jit import inlined, lean, u64
from ecotui.kernels.random import Floats, Words, uniform
from ecotui.kernels.samplers import normal


@lean
def fill_normals(state: Words, normals: Floats, count: int, space: Floats) -> None:
    """The very numbers of `count` calls of `normal`. `space` has two rows, as long as `normals`.

    Each stage has a loop of its own, free of branches, so that the processor works on several draws at once.
    """
    radii, logs, filled = space[0], space[1], 0
    while filled < count:
        x, y = 2 * uniform(state) - 1, 2 * uniform(state) - 1
        radius = x * x + y * y
        normals[u64(filled)], radii[u64(filled)] = x, radius
        filled += (radius > 0) & (radius < 1)
    for i in range(count):
        logs[i] = math.log(radii[i])
    for i in range(count):
        normals[i] *= math.sqrt(-2 * logs[i] / radii[i])


@inlined
def gamma_from_normal(state: Words, shape: float, z: float) -> float:
    """A Gamma(shape) draw that tries the normal draw `z` first (Marsaglia & Tsang 2000). A tiny shape can give 0."""
    boost = math.exp(math.log(1 - uniform(state)) / shape) if shape < 1 else 1.0
    d = shape + (shape < 1) - 1 / 3
    while True:
        root = 1 + z / math.sqrt(9 * d)
        if root > 0:
            cube, u = root * root * root, 1 - uniform(state)
            # The first test is a bound that spares most draws the logarithms.
            if u < 1 - 0.0331 * (z * z) * (z * z) or math.log(u) < z * z / 2 + d * (1 - cube + math.log(cube)):
                return d * cube * boost
        z = normal(state)
