"""The mean, sd and spectrum of a stable lattice to first order in 1/range², after Ovaskainen & Cornell (2006).

At each wave vector, with D the kernels' Fourier transforms, the offspring have the spectrum W, and the expected
arrivals have S = D·W·D*. Competition adds the variance v, and landing adds x·(1 − |D|²):

    W = J·(D·W·D* + diag(x·(1 − |D|²)))·Jᵀ + v
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.landscapes.dispersal import Kernel
from ecotui.landscapes.habitats import row_blocks
from ecotui.landscapes.spreading import Spreading
from ecotui.models.sites.base import Recurrence

Waves = NDArray[Any]  # [down, across, species]


class FirstOrder(NamedTuple):
    means: Floats  # of each species
    covariance: Floats  # of their densities over time
    spectrum: Floats  # of all species together, for 0, 1, 2, ... waves from west to east
    unevenness: float  # the largest sd of a species' expected arrivals over the sites, as a share of its density
    damping_change: float  # the share by which that unevenness alters the return to the fixed point


def first_order(
    system: Recurrence, x: Floats, kernels: list[Kernel], shape: tuple[int, int], reflecting: bool
) -> FirstOrder | None:
    """About the stable fixed point x. None if some wave grows, as it can where two species disperse differently."""
    _, jacobian, variance = (values[0] for values in system(x))
    waves, shares = _waves(kernels, shape, reflecting)
    local, siblings = np.zeros_like(variance), np.zeros_like(x)
    for rows in row_blocks(waves.shape):
        if x.size > 1 and _largest_multiplier(jacobian, waves[rows]) >= 1:
            return None
        local += np.tensordot(shares, _spectra(waves[rows], x, jacobian, variance).sum(axis=0), 1)
        siblings += shares @ (np.abs(waves[rows]) ** 2).sum(axis=0)
    excess = local - np.diag(x * siblings)  # the covariance of a site's arrivals, less that of Poisson ones

    def slopes(state: Floats) -> Floats:
        return np.asarray(system(state)[1][0])

    curvature = _derivative(slopes, x, 1e-5)
    shift = np.linalg.solve(np.eye(x.size) - jacobian, np.tensordot(curvature, excess) / 2)
    third = _derivative(lambda state: _derivative(slopes, state, 1e-3), x, 1e-3)
    felt_jacobian = jacobian + curvature @ shift + np.tensordot(third, excess) / 2
    damping, felt_damping = (1 - np.abs(np.linalg.eigvals(matrix)).max() for matrix in (jacobian, felt_jacobian))
    along_rows = _spectra(waves[0, :: 2 if reflecting else 1], x, jacobian, variance)
    return FirstOrder(
        x + shift,
        along_rows[0] / (shape[0] * shape[1]),
        along_rows.sum(axis=(1, 2)),
        float((np.sqrt(np.abs(np.diag(local)[x > 0])) / x[x > 0]).max()),
        float(abs(felt_damping / damping - 1)),
    )


def _waves(kernels: list[Kernel], shape: tuple[int, int], reflecting: bool) -> tuple[Waves, Floats]:
    """The kernels' transforms, and the weight in an average over wave vectors of an entry in each column."""
    rows, columns = shape
    if reflecting:  # its waves are the cosines of a torus twice as long
        transforms = [Spreading(k, (2 * rows, 2 * columns), "torus").transform()[:rows, :columns] for k in kernels]
        return np.stack(transforms, axis=-1), np.full(columns, 1 / (rows * columns))
    across = np.arange(columns // 2 + 1)
    copies = np.where((across == 0) | (2 * across == columns), 1, 2)  # the rest stand for their mirror images too
    transforms = [Spreading(kernel, shape, "torus").transform() for kernel in kernels]
    return np.stack(transforms, axis=-1), copies / (rows * columns)


def _spectra(waves: Waves, x: Floats, jacobian: Floats, variance: Floats) -> Floats:
    """The real part of S, as [..., species, species]."""
    count, places = x.size, waves.shape[:-1]
    pairs = (waves[..., :, None] * waves[..., None, :].conj()).reshape(*places, count**2)
    noise = (variance + np.einsum("ac,...c,bc->...ab", jacobian, x * (1 - np.abs(waves) ** 2), jacobian)).reshape(
        pairs.shape
    )
    kept = np.eye(count**2) - np.kron(jacobian, jacobian) * pairs[..., None, :]
    offspring = noise / kept[..., 0] if count == 1 else np.linalg.solve(kept, noise[..., None])[..., 0]
    return np.asarray((pairs * offspring).real.reshape(*places, count, count))


def _largest_multiplier(jacobian: Floats, waves: Waves) -> float:
    """Of any wave of two species in one generation: the largest eigenvalue of J·D."""
    half_trace, determinant = waves @ np.diag(jacobian) / 2, waves.prod(axis=-1) * np.linalg.det(jacobian)
    root = np.sqrt(half_trace**2 - determinant + 0j)
    return float(np.maximum(np.abs(half_trace + root), np.abs(half_trace - root)).max())


def _derivative(function: Callable[[Floats], Floats], x: Floats, step: float) -> Floats:
    """By each species, along a new last axis. The differences are one-sided, since a density may be 0."""
    here = function(x)
    changes = [4 * function(x + move) - function(x + 2 * move) - 3 * here for move in step * np.eye(x.size)]
    return np.stack(changes, axis=-1) / (2 * step)
