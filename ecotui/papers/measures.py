"""Numbers for the words that the papers use of a time series. Each takes rows of densities."""

import math

import numpy as np
from numpy.polynomial import Polynomial

from ecotui.core.arrays import Floats
from ecotui.papers.claims import Measured, resampled

SWINGING = 0.15  # sd over mean. Noise in a stable lattice stays below this, and its first two-cycles are above
SWING = "sd over mean"
LYAPUNOV = "Lyapunov exponent of a map fitted to the series"
DISTANCE = "Wasserstein distance over mean density"
_STRETCHES = 10
_DEGREE = 3


def swing(rows: Floats) -> float:
    return float(rows.std() / rows.mean()) if rows.any() else np.nan


def swing_of(tails: Floats) -> Measured:
    return resampled(swing, stretches(tails))


def stretches(tails: Floats) -> Floats:
    """A lone run cut into parts that are nearly independent, and that each hold whole two-cycles."""
    if len(tails) > 1:
        return tails
    length = tails.shape[1] // (2 * _STRETCHES) * 2
    return tails[0, -length * _STRETCHES :].reshape(_STRETCHES, length)


def autocorrelation(rows: Floats, lag: int) -> float:
    return float(np.corrcoef(rows[:, lag:].ravel(), rows[:, :-lag].ravel())[0, 1])


def alternation(rows: Floats) -> float:
    """The swing that reverses at each step: that of a two-cycle is its sd over its mean, and white noise has none."""
    return swing(rows) * math.sqrt(max(0, -autocorrelation(rows, 1)))


def lyapunov(rows: Floats) -> float:
    """The exponent of the map that the series itself follows, with ln(x′/x) fitted as a cubic in x."""
    living = (rows[:, :-1] > 0) & (rows[:, 1:] > 0)
    x, following = rows[:, :-1][living], rows[:, 1:][living]
    if np.unique(x).size <= _DEGREE:
        return math.nan
    growth = Polynomial.fit(x, np.log(following / x), _DEGREE)
    return float(np.mean(growth(x) + np.log(np.abs(1 + x * growth.deriv()(x)))))


def lyapunov_of(tails: Floats) -> Measured:
    return resampled(lyapunov, stretches(tails))


def ricker_orbits(r: float, starts: Floats, steps: int) -> Floats:
    """The mean field of scramble, a row for each start."""
    orbit = [starts]
    for _ in range(steps - 1):
        orbit.append(r * orbit[-1] * np.exp(-orbit[-1]))
    return np.array(orbit).T


def wasserstein(first: Floats, second: Floats) -> float:
    """The mean gap between 500 quantiles of two samples: scipy's exact distance is too slow to bootstrap."""
    levels = (np.arange(500) + 0.5) / 500
    a, b = (np.sort(rows, axis=None)[(levels * rows.size).astype(int)] for rows in (first, second))
    return float(np.abs(a - b).mean())


def distances(first: Floats, second: Floats) -> Floats:
    """For each setting of two arrays [run, setting, time], relative to the mean of the first."""
    return np.array([wasserstein(first[:, i], second[:, i]) / first[:, i].mean() for i in range(first.shape[1])])
