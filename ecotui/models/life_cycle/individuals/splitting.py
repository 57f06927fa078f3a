"""A dispersal kernel split into a core, which is spread as a field, and the rest, which is sent one by one.

A Poisson number of offspring that is shared at random between the two gives independent Poisson numbers. So every split
is exact, and the cheapest is chosen: the more offspring a site has, the wider the core.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.landscapes.dispersal import Kernel, step_chances
from ecotui.landscapes.separable import Line, gaussian_chances, line_on, products

MOST_LISTED = 127  # the longest step along an axis that is listed, for a kernel without bounds

# Rough costs in nanoseconds. They are constants, and never measured, since they decide what a seed gives.
_TERM, _FIELD, _QUEUED, _QUEUEING, _LISTED, _FAR = 0.07, 1.0, 3.5, 6.0, 20.0, 100.0
_USUAL_RANK, _MOST_RANK = 5, 16
_LEAST_PIVOT = 1e-10  # of the chance itself, below which what is left of it is round-off
_WORTH_THE_WHOLE_MIXTURE = 2000.0  # a cost above which it may be cheaper to spread the whole kernel
_GAUSSIAN_REACH = 8.0  # standard deviations, beyond which a wider core would save nothing

Moves = list[tuple[Line, Line]]  # down and across, with any weight in the second


class Steps(NamedTuple):
    """Chances that need not sum to 1."""

    near: Floats  # [down, across] with the parent in the middle; it may be empty
    beyond: float  # the chance of a step longer than `reach` along either axis
    reach: int

    @property
    def total(self) -> float:
        return float(self.near.sum()) + self.beyond


class Split(NamedTuple):
    core: Moves
    rest: Steps
    cost: float  # for each site


_NO_STEPS = Steps(np.empty((0, 0)), 0.0, 0)


@lru_cache(maxsize=32)
def cheapest_split(kernel: Kernel, shape: tuple[int, int], boundary: str, offspring: float) -> Split | None:
    """The cheapest split for this many offspring at a site, or None if all are best sent one by one."""
    if boundary == "reflecting" and not kernel.is_symmetric:  # a field would mirror the parents, and not the offspring
        return None
    one_by_one = _QUEUEING * min(offspring, 1) + _QUEUED * offspring
    if math.isfinite(kernel.bound):
        best: Split | None = whole_kernel(kernel, shape, boundary)
    elif kernel.shape == "gaussian":
        best = _gaussian(kernel, shape, boundary, offspring)
    else:
        best = _long_tailed(kernel, shape, boundary, offspring, one_by_one)
        if min(one_by_one, best.cost if best else math.inf) > _WORTH_THE_WHOLE_MIXTURE:
            whole = whole_kernel(kernel, shape, boundary)
            best = best if best and best.cost < whole.cost else whole
    return best if best and best.cost < one_by_one else None


def _split(
    moves: list[tuple[Floats | float, Floats | float]],
    weights: list[float],
    shape: tuple[int, int],
    boundary: str,
    rest: Steps,
    offspring: float,
) -> Split:
    core = []
    for (down, across), weight in zip(moves, weights, strict=True):
        rows, columns = line_on(down, shape[0], boundary), line_on(across, shape[1], boundary)
        core.append((rows, columns._replace(chances=weight * columns.chances)))
    terms = sum(np.count_nonzero(line.chances) for pair in core for line in pair)
    return Split(core, rest, _FIELD + _TERM * terms + offspring * (_LISTED * rest.near.sum() + _FAR * rest.beyond))


def whole_kernel(kernel: Kernel, shape: tuple[int, int], boundary: str) -> Split:
    if kernel.weights:
        return _by_rows(step_chances(kernel, int(kernel.bound))[0], shape, boundary, _NO_STEPS, 0.0)
    terms = products(kernel)
    return _split([term[1:] for term in terms], [term.weight for term in terms], shape, boundary, _NO_STEPS, 0.0)


def _by_rows(chances: Floats, shape: tuple[int, int], boundary: str, rest: Steps, offspring: float) -> Split:
    """Rows that are alike share one move across."""
    rows = [row for row in np.unique(chances, axis=0) if row.any()]
    moves = [((chances == row).all(axis=1).astype(float), row) for row in rows]
    return _split([*moves], [1.0] * len(moves), shape, boundary, rest, offspring)


def _terms_along_axes(reaches: Floats, shape: tuple[int, int], boundary: str) -> Floats:
    """Steps that are longer than the map fold onto shorter ones."""
    return sum(np.minimum(2 * reaches + 1, size if boundary == "torus" else 2 * size) for size in shape)  # type: ignore[return-value]


def _gaussian(kernel: Kernel, shape: tuple[int, int], boundary: str, offspring: float) -> Split:
    """The core is all within a square, where the kernel is exactly one product."""
    reaches = np.arange(math.ceil(_GAUSSIAN_REACH * kernel.scale) + 1.0)
    costs = _TERM * _terms_along_axes(reaches, shape, boundary) + offspring * _FAR * kernel.share_beyond(reaches + 0.5)
    reach = int(costs.argmin())
    if 2 * reach + 1 >= max(shape) * (1 if boundary == "torus" else 2):  # so more steps cost nothing
        return whole_kernel(kernel, shape, boundary)
    move = gaussian_chances(kernel.scale, reach)
    outside = math.erfc((move.size // 2 + 0.5) / (kernel.scale * math.sqrt(2)))
    rest = _NO_STEPS._replace(beyond=outside * (2 - outside), reach=move.size // 2)
    return _split([(move, move)], [1.0], shape, boundary, rest, offspring)


def _long_tailed(kernel: Kernel, shape: tuple[int, int], boundary: str, offspring: float, rival: float) -> Split | None:
    """The core is nearly all within a square. None if it is plainly dearer than `rival`."""
    reaches = np.arange(MOST_LISTED + 1.0)
    terms = np.minimum(reaches / 2 + 1, _USUAL_RANK) * _terms_along_axes(reaches, shape, boundary)
    costs = _TERM * terms + offspring * _FAR * kernel.share_beyond(reaches + 0.5)
    reach = int(costs.argmin())
    if costs[reach] > rival:
        return None
    chances, beyond = step_chances(kernel, reach)
    splits = [_by_rows(chances, shape, boundary, _NO_STEPS._replace(beyond=beyond, reach=reach), offspring)]
    for moves, signs in _products_below(chances):
        core = sum(sign * np.outer(move, move) for move, sign in zip(moves, signs, strict=True))
        if np.all(core > chances / 2):  # so its terms of either sign never sum to as little as their round-off
            rest = Steps(np.maximum(chances - core, 0), beyond, reach)
            splits.append(_split([(move, move) for move in moves], signs, shape, boundary, rest, offspring))
            if splits[-1].cost > min(split.cost for split in splits):
                break
    return min(splits, key=lambda split: split.cost)


def _products_below(chances: Floats) -> Iterator[tuple[list[Floats], list[float]]]:
    """Ever longer sums of ±move ⊗ move that nowhere pass the chances.

    A mixture of Gaussians is a positive semi-definite matrix, and so is what each step of a pivoted Cholesky
    factorisation leaves of it. No entry of that is then below −d ⊗ d, where d² is its diagonal.
    """
    left, moves = chances, []
    for _ in range(_MOST_RANK):
        diagonal = np.maximum(np.diag(left), 0)
        pivot = int(np.argmax(diagonal / np.sqrt(np.diag(chances) + 1e-300)))
        if diagonal[pivot] <= _LEAST_PIVOT * chances[pivot, pivot]:
            return
        moves.append(left[pivot] / math.sqrt(diagonal[pivot]))
        left = left - np.outer(moves[-1], moves[-1])
        yield [*moves, np.sqrt(np.maximum(np.diag(left), 0))], [1.0] * len(moves) + [-1.0]
