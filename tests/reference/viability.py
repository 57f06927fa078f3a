"""Plain versions of what `fit` works out for log-linear models."""

import numpy as np
from scipy import stats


def gompertz(rng, size, a, c, sigma, tau=0.0, c2=0.0):
    """Counts from the stationary distribution or, if c is 1, from 100."""
    walks = c + c2 == 1
    logs = [np.log(100) if walks else a / (1 - c - c2)] * 2
    for _ in range(size - 1 if walks else size + 200):
        logs.append(a + c * logs[-1] + c2 * logs[-2] + sigma * rng.standard_normal())
    return np.exp(np.array(logs[-size:]) + tau * rng.standard_normal(size))


def stationary_moments(times, a, c, sigma):
    return np.full(len(times), a / (1 - c)), sigma**2 / (1 - c**2) * c ** np.abs(np.subtract.outer(times, times))


def gompertz_error_loglik(times, counts, a, c, sigma, tau):
    """As one multivariate normal (Dennis et al. 2006), and of the counts and not their logarithms."""
    mean, covariance = stationary_moments(times, a, c, sigma)
    logs = np.log(counts)
    return stats.multivariate_normal.logpdf(logs, mean, covariance + tau**2 * np.eye(len(times))) - logs.sum()


def exponential_error_loglik(times, counts, mu, sigma, tau):
    gaps, differencing = np.diff(times), np.diff(np.eye(len(times)), axis=0)
    covariance = np.diag(sigma**2 * gaps) + tau**2 * differencing @ differencing.T
    return stats.multivariate_normal.logpdf(np.diff(np.log(counts)), mu * gaps, covariance) - np.log(counts[1:]).sum()


def walk_risk(distance, mu, sigma, steps, cells=800):
    """The chance that a normal random walk has fallen by `distance` at each time, by moving its density on a grid."""
    edges = np.linspace(0, distance + max(mu, 0) * steps + 5 * sigma * steps**0.5, cells + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    below = stats.norm.cdf(edges, np.append(middles, distance)[:, None] + mu, sigma)
    moves, alive, falls = np.diff(below, axis=1), np.append(np.zeros(cells), 1), [0.0]
    for _ in range(steps):
        falls.append(alive @ below[:, 0])
        alive = np.append(alive @ moves, 0)
    return np.cumsum(falls)


def sites_with_shared_years(rng, drift, sigma, sites, size, correlation, missing=0.0, unruly=False):
    """Rows of random walks. `unruly` ones have noises of unequal sizes, with heavy tails."""
    noise = rng.standard_t(4, (sites + 1, size)) / 2**0.5 if unruly else rng.standard_normal((sites + 1, size))
    mixed = correlation**0.5 * noise[0] + (1 - correlation) ** 0.5 * noise[1:]
    sigmas = sigma * (rng.uniform(0.4, 1.6, (sites, 1)) if unruly else 1)
    counts = np.exp(rng.normal(6, 0.7, (sites, 1)) + np.cumsum(drift + sigmas * mixed, axis=1))
    return np.where(rng.random(counts.shape) < missing, np.nan, counts)
