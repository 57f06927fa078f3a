"""How far an offspring goes on average, and the scale that gives a wanted mean. Both are in sites."""

import math
from functools import lru_cache

import numpy as np

from ecotui.core.quantities import tidy
from ecotui.landscapes.dispersal import Kernel

_MEAN_IN_A_SQUARE = (math.sqrt(2) + math.asinh(1)) / 3  # from the centre of a square whose edges are 1 away
_WIDEST_SUMMED = 200  # beyond this range, a square of sites is a plain square to five digits


def mean_distance(kernel: Kernel) -> float:
    """Of the flight, for a smooth kernel; between sites' centres, for the square and for weights.

    It is infinite for the fattest tails, and NaN for a walk, whose length depends on the map.
    """
    if kernel.weights:
        return _mean_of_weights(kernel.weights)
    if kernel.shape == "square":
        return _mean_of_square(int(kernel.scale))
    return kernel.scale * _mean_at_scale_one(kernel.shape, kernel.degrees)


def scale_with_mean(kernel: Kernel, mean: float) -> float:
    """The square kernel takes the whole range that comes nearest. Raises ValueError for a kernel without a mean."""
    if kernel.shape == "square":
        below = max(0, math.floor(mean / _MEAN_IN_A_SQUARE - 0.5))
        return float(min((below, below + 1), key=lambda scale: abs(_mean_of_square(scale) - mean)))
    factor = _mean_at_scale_one(kernel.shape, kernel.degrees)
    if math.isinf(factor):
        raise ValueError(
            f"the student kernel with degrees = {kernel.degrees:g} has so fat a tail that its mean distance is "
            "infinite; raise degrees above 1, or give s in place of mean_distance"
        )
    if math.isnan(factor):
        decides = "its weights decide" if kernel.weights else "the map, settling and step_death decide"
        raise ValueError(f"mean_distance cannot set the {kernel.shape} kernel, since {decides} how far offspring go")
    return tidy(mean / factor)  # it selects the random stream, so maths libraries must agree on it


def _mean_at_scale_one(shape: str, degrees: float) -> float:
    """The integral of `Kernel.share_beyond` over all distances."""
    if shape == "student":
        if degrees <= 1:
            return math.inf
        return math.sqrt(math.pi * degrees) / 2 * math.exp(math.lgamma((degrees - 1) / 2) - math.lgamma(degrees / 2))
    return {"gaussian": math.sqrt(math.pi / 2), "exponential": 2.0, "exponential-distance": 1.0}.get(shape, math.nan)


@lru_cache(maxsize=1024)
def _mean_of_square(scale: int) -> float:
    if scale > _WIDEST_SUMMED:
        return _MEAN_IN_A_SQUARE * (scale + 0.5)
    steps = np.arange(-scale, scale + 1)
    return float(np.hypot(steps[:, None], steps).mean())


def _mean_of_weights(weights: tuple[tuple[float, ...], ...]) -> float:
    down, across = (np.arange(size) - size // 2 for size in np.shape(weights))
    return float(np.average(np.hypot(down[:, None], across), weights=weights))
