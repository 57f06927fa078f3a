"""Sobol indices from a Saltelli sample, with the noise between replicates as a share of its own.

The estimators are those of `scipy.stats.sobol_indices` (Saltelli et al. 2010). That function knows no replicates,
and takes only a power of two of points, which an unfinished sweep does not have.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats

RESAMPLES = 1000
# Resampling cannot make up events that the sample missed, so where the variance is not spread over
# this share of the points, an interval needs so many points that count.
_WELL_SPREAD = 0.25
_LEAST_FOR_VARIANCE = 8
_LEAST_FOR_SHARE = 5
_LEAST_OVERLAP = 3


class Shares(NamedTuple):
    """Of the variance of a single run. The last axis has the estimate, and the ends of its 95% interval.

    Those ends are NaN where too few points carry the variance.
    """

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
    estimates = _shares(terms.mean(axis=0), replicates)
    ends = np.quantile(resampled, (0.025, 0.975), axis=0) if resampled.size else np.full((2, estimates.size), np.nan)
    ends = np.where(_has_enough_points(values, terms), _made_possible(ends, estimates), np.nan)
    shares = np.column_stack([estimates, *ends])
    first_order, total = np.split(shares[:-1], 2)
    return Shares(first_order, total, shares[-1])


def _made_possible(ends: Floats, estimates: Floats) -> Floats:
    """An interval about an impossible estimate first moves to the nearest possible one, or it could shrink away."""
    return np.asarray(np.clip(ends + (np.clip(estimates, 0, 1) - estimates), 0, 1))


def _has_enough_points(values: Floats, terms: Floats) -> NDArray[np.bool_]:
    """For each first-order index, each total index and the noise."""
    points, _, replicates = values.shape
    counts = _points_that_count(terms[:, :-replicates])
    first_order, total = np.split(counts[:-2], 2)
    noise, variance = counts[-2:]
    is_yes_or_no = np.unique(values).size <= 2
    if variance >= _WELL_SPREAD * points and not is_yes_or_no:
        return np.ones(counts.size - 1, bool)
    # Many small terms must not stand in for the few large ones, so each counts by its size against a rare event's.
    squares = _centred(values)[:, [0, -1]] ** 2
    term_of_an_event = (squares**2).sum() / squares.sum() / 2
    total = np.minimum(total, np.abs(terms[:, total.size : 2 * total.size]).sum(axis=0) / term_of_an_event)
    # A first-order index rests on the points that both carry the variance and respond to the parameter.
    overlap = variance * total / points
    has_total = total >= _LEAST_FOR_SHARE
    has_first_order = has_total & (first_order >= _LEAST_FOR_SHARE) & (overlap >= _LEAST_OVERLAP)
    # An effect on a result that varies smoothly would show at any point. One on a yes or no can be missed.
    is_smooth = np.unique(values[:, 0, 0]).size > points / 2
    is_idle = is_smooth & (values[:, 1:-1] == values[:, :1]).all(axis=(0, 2))
    has_noise = noise >= _LEAST_FOR_SHARE or not np.ptp(values, axis=2).any()
    has_enough = np.concatenate([has_first_order | is_idle, has_total | is_idle, [has_noise]])
    return np.asarray(has_enough & (variance >= _LEAST_FOR_VARIANCE))


def _points_that_count(terms: Floats) -> Floats:
    """Kish's effective number for each column: k if k points add the same to it, and the others nothing."""
    sizes = np.abs(terms)
    sizes /= np.where(sizes.any(axis=0), sizes.max(axis=0), 1)
    return np.asarray(sizes.sum(axis=0) ** 2 / np.maximum((sizes**2).sum(axis=0), 1))


def _centred(values: Floats) -> Floats:
    centred = values - values[:, [0, -1]].mean()
    return np.asarray(centred / np.abs(centred).max())  # so that no square overflows


def _terms(values: Floats) -> Floats:
    """What each point adds to the partial variances, to the noise, to the mean square, and to each replicate's mean."""
    centred = _centred(values)
    a, mixed, b, ends = centred[:, :1], centred[:, 1:-1], centred[:, -1:], centred[:, [0, -1]]
    first_order = _product_without_noise(b, mixed - a)
    total = _product_without_noise(mixed - a, mixed - a) / 2
    total[np.abs(total) < 1e-12 * ((mixed - a) ** 2).mean(axis=-1)] = 0  # all that rounding left of a zero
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
    """The covariance between replicates, which lie along the last axis."""
    products = (x - x.mean(axis=-1, keepdims=True)) * (y - y.mean(axis=-1, keepdims=True))
    return np.asarray(products.sum(axis=-1) / max(1, x.shape[-1] - 1))
