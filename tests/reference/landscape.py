"""The lattice on a landscape, one offspring at a time, with NumPy's own generator."""

import numpy as np
from scipy import integrate

DENSITIES = {
    "gaussian": lambda d, s, _: np.exp(-(d**2) / (2 * s**2)) / (2 * np.pi * s**2),
    "exponential": lambda d, s, _: np.exp(-d / s) / (2 * np.pi * s**2),
    "exponential-distance": lambda d, s, _: np.exp(-d / s) / (2 * np.pi * s * d),
    "student": lambda d, s, v: (1 + d**2 / (v * s**2)) ** (-(v + 2) / 2) / (2 * np.pi * s**2),
}


def chance(kernel, s, degrees, down, across):
    """Of one step, by integrating the kernel's density over the site."""
    density, precise = DENSITIES[kernel], {"epsabs": 0, "epsrel": 1e-10}
    if down == across == 0:  # in eighths and by distance, since the density may have a cusp or a pole in the middle
        eighth = 0, np.pi / 4, 0, lambda angle: 0.5 / np.cos(angle)
        return 8 * integrate.dblquad(lambda d, _: d * density(d, s, degrees), *eighth, **precise)[0]
    site = -0.5, 0.5, -0.5, 0.5
    return integrate.dblquad(lambda y, x: density(np.hypot(down + y, across + x), s, degrees), *site, **precise)[0]


def step(rng, kernel, s, degrees=3):
    if isinstance(kernel, dict):
        weights = np.array(kernel["weights"], float)
        place = np.unravel_index(rng.choice(weights.size, p=weights.ravel() / weights.sum()), weights.shape)
        return np.array(place) - np.array(weights.shape) // 2
    if kernel == "square":
        return rng.integers(-s, s + 1, 2)
    move = s * rng.normal(size=2)
    if kernel == "student":
        move /= np.sqrt(rng.chisquare(degrees) / degrees)
    if kernel == "exponential":
        move *= rng.gamma(2, s) / np.hypot(*move)
    if kernel == "exponential-distance":
        move *= rng.exponential(s) / np.hypot(*move)
    return np.rint(move).astype(int)


def landing(place, size, boundary):
    if boundary == "torus":
        return place % size
    while boundary == "reflecting" and not 0 <= place < size:
        place = -1 - place if place < 0 else 2 * size - 1 - place
    return place if 0 <= place < size else None


def simulate(rng, habitat, founders, broods, kernels, scales, boundary, steps):
    """`broods(counts)` gives each species' offspring at a site. Returns the last densities and breeders."""
    count = np.array(
        [rng.multinomial(round(founders.sum()), founders.ravel() / founders.sum()) for _ in kernels]
    ).reshape(-1, *habitat.shape)
    for time in range(steps + 1):
        born = np.zeros_like(count)
        for y, x in np.argwhere(count.any(axis=0)):
            if rng.random() < habitat[y, x]:
                born[:, y, x] = broods(count[:, y, x])
        if time == steps:
            break
        count = np.zeros_like(count)
        for species, y, x in np.argwhere(born):
            for _ in range(born[species, y, x]):
                down, across = step(rng, kernels[species], scales[species])
                row, column = landing(y + down, len(habitat), boundary), landing(x + across, len(habitat.T), boundary)
                if row is not None and column is not None:
                    count[species, row, column] += 1
    return count.mean(axis=(1, 2)), born > 0
