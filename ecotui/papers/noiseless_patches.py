"""The coupled maps of Paper III without their noise. `patch-lattice` starts uniform, and so would stay uniform."""

import numpy as np
from scipy import ndimage

from ecotui.core.arrays import Floats


def scattered(s: int, side: int, density: float, runs: int) -> Floats:
    """The density in each s×s patch, when individuals land at random: [run, row, column]."""
    return np.random.default_rng(0).poisson(density * s**2, (runs, side // s, side // s)) / s**2


def densities(patches: Floats, r: float, s: int, steps: int) -> Floats:
    """The mean density after each step of scramble, a row for each run."""
    shares, means = np.array([s + 1, 2 * s, s + 1]) / (4 * s + 2), []
    for _ in range(steps):
        patches = r * patches * np.exp(-patches)
        for axis in (1, 2):
            patches = ndimage.convolve1d(patches, shares, axis, mode="wrap")
        means.append(patches.mean(axis=(1, 2)))
    return np.array(means).T
