"""Theory on a landscape by dense matrices and direct sums."""

import numpy as np
from scipy import linalg, optimize, stats


def growth(matrix, quality):
    """The dominant eigenvalue of K·diag(h), and its eigenvector with a peak of 1."""
    values, vectors = linalg.eig(matrix * np.nan_to_num(quality).ravel())
    best = values.real.argmax()
    arrivals = np.abs(vectors[:, best]).reshape(quality.shape)
    return values[best].real, arrivals / arrivals.max()


def speed(brood, chances, steepest):
    """`chances` are of the steps from −n to n along the axis."""
    steps = np.arange(chances.size) - chances.size // 2
    return optimize.minimize_scalar(
        lambda k: np.log(brood * chances @ np.exp(k * steps)) / k, bounds=(1e-4, steepest), options={"xatol": 1e-10}
    ).fun


def site_moments(broods, x, most=40):
    """Φ, J, Φ″ and v of fixed broods at Poisson arrivals x, for `broods(first, second)`.

    A derivative of a Poisson average is the average of a difference.
    """
    species = range(len(x))
    table = np.array([[broods(i, j) for j in range(most + 2)] for i in range(most + 2)], float)
    first, second = (stats.poisson.pmf(range(most), density) for density in (*x, 0)[:2])

    def average(values):
        return np.einsum("i,j,ij...->...", first, second, values[:most, :most])

    mean = average(table)
    jacobian = np.stack([average(np.diff(table, axis=a)) for a in species], axis=1)
    curvature = np.array([[average(np.diff(np.diff(table, axis=a), axis=b)) for a in species] for b in species])
    variance = average(table[..., :, None] * table[..., None, :]) - np.outer(mean, mean)
    return mean, jacobian, curvature, variance - jacobian @ np.diag(x) @ jacobian.T


def first_order(broods, x, matrices):
    """Each species' mean, and the covariance of their expected arrivals as [species, site, species, site].

    `matrices` disperse each species. The covariance of the offspring between all sites is solved for at once.
    """
    _, jacobian, curvature, variance = site_moments(broods, x)
    sites, disperse = len(matrices[0]), linalg.block_diag(*matrices)
    respond, poisson = np.kron(jacobian, np.eye(sites)), np.diag(np.repeat(x, sites))
    landing = poisson - disperse @ poisson @ disperse.T
    noise = respond @ landing @ respond.T + np.kron(variance, np.eye(sites))
    expected = disperse @ linalg.solve_discrete_lyapunov(respond @ disperse, noise) @ disperse.T
    shape = len(x), sites, len(x), sites
    excess = np.einsum("aibi->ab", (expected + landing - poisson).reshape(shape)) / sites
    shift = np.linalg.solve(np.eye(len(x)) - jacobian, np.einsum("abs,ab->s", curvature, excess) / 2)
    return x + shift, expected.reshape(shape)
