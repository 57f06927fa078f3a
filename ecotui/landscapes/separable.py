"""Every dispersal kernel as a sum of products: a move down, and an independent move across.

A Gaussian or a square is one product, and a table of weights has one for each row. The exponential and Student
kernels are mixtures of Gaussians. No term is negative, so sums of them keep their precision however small they are.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ecotui.core.arrays import Floats
from ecotui.landscapes.dispersal import GAMMA_SHAPES, Kernel

RAREST = 1e-17  # steps that are this rare in all are lost in the rounding of a sum of chances
_GAUSSIAN_REACH = 8.6  # standard deviations, beyond which lies less than that
_WIDEST = 1e9  # a Gaussian that is flat across any map

Move = float | Floats  # along one axis: the sd of a Gaussian, or the chances of the steps from −n to n


class Product(NamedTuple):
    weight: float
    down: Move
    across: Move


class Line(NamedTuple):
    """A move along an axis of a map."""

    first: int  # the step that the first chance is for
    chances: Floats


@lru_cache(maxsize=16)
def products(kernel: Kernel, cell: int = 1) -> list[Product]:
    """Between cells of `cell` × `cell` sites, with the mean and the variance that the kernel has between sites."""
    if kernel.weights:
        table = np.array(kernel.weights) / np.sum(kernel.weights)
        table = _into_cells(table.sum(axis=1), cell) @ table @ _into_cells(table.sum(axis=0), cell).T
        rows = np.eye(len(table))
        return [Product(row.sum(), rows[i], row / row.sum()) for i, row in enumerate(table) if row.any()]
    moves: list[tuple[float, Move]]
    if kernel.shape == "square":
        width = 2 * int(kernel.scale) + 1
        moves = [(1.0, np.full(width, 1 / width))]
    else:
        moves = [(1.0, kernel.scale)] if kernel.shape == "gaussian" else [*_mixture(kernel)]
    return [Product(weight, *[_between_cells(move, cell)] * 2) for weight, move in moves]


def _mixture(kernel: Kernel) -> list[tuple[float, float]]:
    """Weights and sds, by the trapezoidal rule in log variance, which is good to 1e-14 at this spacing.

    The variance is 2s²·G for the exponential kernels and νs²/2G for Student's, where G is a gamma variate.
    """
    shape = GAMMA_SHAPES.get(kernel.shape, kernel.degrees / 2)
    spacing = min(0.25, 0.4 / math.sqrt(shape))
    log_gamma = np.arange(math.log(shape) - 45 / shape - 2, math.log(2 * shape + 50), spacing)
    weights = np.exp(shape * log_gamma - np.exp(log_gamma) - math.lgamma(shape))
    weights /= weights.sum()
    log_variance = math.log(2) + log_gamma if kernel.shape in GAMMA_SHAPES else math.log(shape) - log_gamma
    sds = kernel.scale * np.exp(np.minimum(log_variance / 2, 100))
    narrowest = 0.5 / _GAUSSIAN_REACH  # which never leaves its site
    sds, alike = np.unique(np.clip(sds, narrowest, _WIDEST), return_inverse=True)
    merged = zip(np.bincount(alike, weights).tolist(), sds.tolist(), strict=True)
    return [(weight, sd) for weight, sd in merged if weight > RAREST / 10]


def gaussian_chances(sd: float, most: float = math.inf) -> Floats:
    reach = int(min(max(0, math.ceil(_GAUSSIAN_REACH * sd - 0.5)), most))
    edges = (np.arange(reach + 1) + 0.5) / (sd * math.sqrt(2))
    # Each difference is taken where its terms are small, and so exact.
    outward = np.where(edges[1:] < 1, np.diff(special.erf(edges)), -np.diff(special.erfc(edges))) / 2
    return np.concatenate([outward[::-1], [math.erf(edges[0])], outward])


def _between_cells(move: Move, cell: int) -> Move:
    if cell == 1:
        return move
    if not isinstance(move, float):
        return np.asarray(_into_cells(move, cell) @ move)
    if move > 2 * cell:  # rounding such a move to whole steps adds 1/12 to its variance
        return math.sqrt((move**2 + 1 / 12) / cell**2 - 1 / 12)
    return _between_cells(gaussian_chances(move), cell)


def _into_cells(chances: Floats, cell: int) -> Floats:
    """[step in cells, step in sites]: shares each step between the two nearest cells, which keeps the mean.

    That would add variance, so the steps are first drawn in towards their mean by as much as makes up for it.
    """
    steps = (np.arange(chances.size) - chances.size // 2) / cell
    mean = chances @ steps

    def added_variance(shrinking: float) -> float:
        part = (mean + shrinking * (steps - mean)) % 1
        return float(chances @ (part * (1 - part) + (shrinking**2 - 1) * (steps - mean) ** 2))

    if cell == 1 or added_variance(1) <= 0:
        shrinking = 1.0
    elif added_variance(0) >= 0:  # a drift of part of a cell cannot have less variance than this
        shrinking = 0.0
    else:
        from scipy.optimize import brentq  # which is slow to import

        shrinking = brentq(added_variance, 0, 1, xtol=1e-15)
    reach = math.ceil(steps[-1])
    distance = np.arange(-reach, reach + 1)[:, None] - (mean + shrinking * (steps - mean))
    return np.asarray(np.maximum(1 - np.abs(distance), 0))


def line_on(move: Move, size: int, boundary: str) -> Line:
    """Steps that are longer than the map are left out where they are lost, and else added to those they equal."""
    period = 2 * size if boundary == "reflecting" else size
    if isinstance(move, float):
        if boundary != "absorbing" and move > 1.5 * period:
            return Line(-(period // 2), np.full(period, 1 / period))
        move = gaussian_chances(move, size - 1 if boundary == "absorbing" else math.inf)
    steps = np.arange(move.size) - move.size // 2
    if boundary != "absorbing" and move.size > period:
        return Line(-(period // 2), np.bincount((steps + period // 2) % period, move, period).astype(float))
    kept = np.flatnonzero((move != 0) & ((np.abs(steps) < size) | (boundary != "absorbing")))
    return Line(int(steps[kept[0]]), move[kept[0] : kept[-1] + 1]) if kept.size else Line(0, np.zeros(1))
