"""How many individuals land on one of infinitely many sites, without numba."""

import math

import numpy as np

from ecotui.core.arrays import Floats


def log_occupancy(density: Floats, shape: float, counts: int) -> Floats:
    """log P(k) for k below `counts`, along a new last axis: Poisson, or negative binomial for a finite shape."""
    x, k = np.asarray(density, float)[..., None], np.arange(counts - 1)
    with np.errstate(divide="ignore"):
        if math.isinf(shape):
            empty, ratios = -x, np.log(x / (k + 1))
        else:
            empty, ratios = -shape * np.log1p(x / shape), np.log(x * (shape + k) / (shape + x) / (k + 1))
    return np.cumsum(np.concatenate([empty, ratios], axis=-1), axis=-1)


def occupancy(density: Floats, shape: float, counts: int) -> Floats:
    return np.exp(log_occupancy(density, shape, counts))
