"""A generation of `patch-lattice`, one patch and one draw at a time, in the order that released seeds fix."""

from math import sqrt

import numpy as np


def normal_step(patches, s, moments, draw=None):
    """`moments(x)` gives a site's mean and variance, and `draw()` a normal number. Without it there is no noise."""
    side, sites, along = len(patches), s * s, np.array([s + 1, 2 * s, s + 1]) / (4 * s + 2)
    shares, landed = np.outer(along, along).ravel(), np.zeros_like(patches)
    for (y, x), density in np.ndenumerate(patches):
        born, variance = (sites * moment for moment in moments(density))
        if draw and born > 0 and variance > 0:
            born = max(0.0, born + sqrt(variance) * draw())
        noise = np.array([sqrt(born) * sqrt(share) * draw() if draw else 0.0 for share in shares])
        for k, moved in enumerate(noise + shares * (born - noise.cumsum()[-1])):
            landed[(y + k // 3 - 1) % side, (x + k % 3 - 1) % side] += moved
    return landed.clip(0) / sites
