"""The dominant eigenvalue of a matrix without negative entries. For a large one, the caller judges the residual."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, eigs, eigsh

from ecotui.core.arrays import Floats

MOST_RESTARTS = 300
_MOST_DENSE = 40  # rows for which the whole matrix is made
_DEGREE = 9  # odd, so that no negative eigenvalue can become the largest
_STEPS_AT_ONCE = 8
_BASIS = 10  # vectors that ARPACK keeps

Operator = Callable[[Floats], Floats]


class Eigenpair(NamedTuple):
    value: float
    vector: Floats  # of length 1
    residual: float  # measured afresh, and not the solver's own


def cycles_of(matrix: Floats) -> list[list[int]]:
    """The sets of rows that all lead to each other. A row that never leads back to itself is in none."""
    count, labels = connected_components(matrix > 0, connection="strong")
    sets = [np.flatnonzero(labels == label).tolist() for label in range(count)]
    return sorted(rows for rows in sets if matrix[np.ix_(rows, rows)].any())


def perron_root(matrix: Floats) -> float:
    """Of a small matrix. Each cycle is solved alone, since an eigenvalue that several share is otherwise imprecise."""
    roots = [np.linalg.eigvals(matrix[np.ix_(rows, rows)]).real.max() for rows in cycles_of(matrix)]
    return float(max(roots, default=0))


def leading(matrix: Floats) -> tuple[float, Floats]:
    """The dominant eigenvalue of a small matrix that is one cycle, and its eigenvector, which sums to 1."""
    values, vectors = np.linalg.eig(matrix)
    vector = np.maximum(np.abs(vectors[:, values.real.argmax()]), 1e-150)
    return float(values.real.max()), vector / vector.sum()


def dominant(apply: Operator, guess: Floats) -> Eigenpair:
    """`guess` is positive. Raises ArpackError."""
    if simple := _simple(apply, guess):
        return simple
    _, vectors = eigs(_matrix(apply, guess), 1, which="LR", v0=guess, tol=1e-13, maxiter=MOST_RESTARTS)
    return _measured(apply, vectors[:, 0])


def dominant_of_stages(apply: Operator, guess: Floats, about: float) -> Eigenpair:
    """For a step that changes a population slowly, of which ARPACK is given several at once. `about` is of the size
    of the eigenvalue. Each step is averaged with standing still, so that a strict cycle of stages does not tie."""
    if simple := _simple(apply, guess):
        return simple

    def several_steps(vector: Floats) -> Floats:
        for _ in range(_STEPS_AT_ONCE):
            vector = 0.8 / about * apply(vector) + 0.2 * vector
        return vector

    _, vectors = eigs(_matrix(several_steps, guess), 1, which="LM", v0=guess, tol=1e-10, maxiter=MOST_RESTARTS)
    return _measured(apply, vectors[:, 0])


def dominant_symmetric(apply: Operator, guess: Floats, none_negative: bool) -> Eigenpair:
    """ARPACK's own work on a vector costs several products, so it gets a polynomial of the matrix, in which the
    leading eigenvalues lie further apart."""
    if simple := _simple(apply, guess):
        return simple
    options = {"k": 1, "which": "LA", "ncv": _BASIS, "maxiter": MOST_RESTARTS}
    [rough], vectors = eigsh(_matrix(apply, guess), v0=guess, tol=0.02, **options)  # never above the true value
    damped = _chebyshev(apply, 0 if none_negative else -rough, 0.99 * rough)
    start = np.abs(vectors[:, 0]) + 0.01 * guess / np.linalg.norm(guess)
    _, vectors = eigsh(_matrix(damped, guess), v0=start, tol=3e-7, **options)
    return _measured(apply, vectors[:, 0])


def _chebyshev(apply: Operator, low: float, high: float) -> Operator:
    """The polynomial that stays within ±1 from low to high, and rises fastest above."""
    centre, radius = (high + low) / 2, (high - low) / 2

    def polynomial(vector: Floats) -> Floats:
        before, current = vector, (apply(vector) - centre * vector) / radius
        for _ in range(_DEGREE - 1):
            following = apply(current)
            following -= centre * current
            following *= 2 / radius
            following -= before
            before, current = current, following
        return current

    return polynomial


def _simple(apply: Operator, guess: Floats) -> Eigenpair | None:
    """A matrix of zeros, or a small one."""
    if not apply(guess).max() > 1e-14 * guess.max() ** 3:  # round-off, where the entries scale as guess²
        return Eigenpair(0.0, guess / np.linalg.norm(guess), 0.0)
    if guess.size > _MOST_DENSE:
        return None
    values, vectors = np.linalg.eig(np.column_stack([apply(unit) for unit in np.eye(guess.size)]))
    return _measured(apply, vectors[:, values.real.argmax()])


def _matrix(apply: Operator, guess: Floats) -> LinearOperator:
    return LinearOperator((guess.size, guess.size), apply, dtype=float)


def _measured(apply: Operator, found: NDArray[Any]) -> Eigenpair:
    vector = np.abs(found)  # a solver may give each separate patch its own sign
    image = apply(vector)
    value = float(vector @ image)
    return Eigenpair(value, vector, float(np.linalg.norm(image - value * vector)))
