"""Sobol indices from a Saltelli sample, with the noise between replicates as a share of its own.

The estimators are those of `scipy.stats.sobol_indices` (Saltelli et al. 2010). That function knows no replicates,
and takes only a power of two of points, which an unfinished sweep does not have.
"""

from typing import NamedTuple

import numpy as np

from ecotui.core.arrays import Floats

RESAMPLES = 1000


class Shares(NamedTuple):
    """Of the variance of a single run. The last axis has the estimate, and the ends of its 95% interval."""

    first_order: Floats
    total: Floats
    noise: Floats  # 0 with one replicate, which cannot tell it apart


def sobol_shares(values: Floats, seed: int) -> Shares:
    """`values[point, case, replicate]`, where the cases are A, then A with each parameter from B in turn, then B."""
    terms, (points, _, replicates) = _terms(values), values.shape
    generator = np.random.default_rng(seed)
    weights = (np.bincount(generator.integers(points, size=points), minlength=points) for _ in range(RESAMPLES))
    resampled = np.array([_shares(weight @ terms / points, replicates) for weight in weights])
    resampled = resampled[np.isfinite(resampled).all(axis=1)]  # a resample may miss the few runs that differ
    shares = np.column_stack([_shares(terms.mean(axis=0), replicates), *np.quantile(resampled, (0.025, 0.975), axis=0)])
    first_order, total = np.split(shares[:-1], 2)
    return Shares(first_order, total, shares[-1])


def _terms(values: Floats) -> Floats:
    """What each point adds to the partial variances, to the noise, to the mean square, and to each replicate's mean."""
    centred = values - values[:, [0, -1]].mean()
    centred /= np.abs(centred).max()  # so that no square overflows
    a, mixed, b, ends = centred[:, :1], centred[:, 1:-1], centred[:, -1:], centred[:, [0, -1]]
    first_order = _product_without_noise(b, mixed - a)
    total = _product_without_noise(mixed - a, mixed - a) / 2
    noise = _covariance(centred, centred).mean(axis=1)
    return np.column_stack([first_order, total, noise, (ends**2).mean(axis=(1, 2)), ends.mean(axis=1)])


def _shares(means: Floats, replicates: int) -> Floats:
    parts, [square], levels = np.split(means, [-replicates - 1, -replicates])
    variance = square - _product_without_noise(levels, levels)  # all cases of a replicate may share its habitat
    return np.asarray(parts / variance) if variance > 1e-12 * square else np.full(parts.size, np.nan)


def _product_without_noise(x: Floats, y: Floats) -> Floats:
    """The mean product of two different replicates, whose noise is independent even where that of two cases is not."""
    return np.asarray(x.mean(axis=-1) * y.mean(axis=-1) - _covariance(x, y) / x.shape[-1])


def _covariance(x: Floats, y: Floats) -> Floats:
    """Between replicates."""
    products = (x - x.mean(axis=-1, keepdims=True)) * (y - y.mean(axis=-1, keepdims=True))
    return np.asarray(products.sum(axis=-1) / max(1, x.shape[-1] - 1))
