"""The dominant eigenvalue of a large matrix without negative entries, by ARPACK. The caller judges the residual."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, eigs, eigsh

from ecotui.core.arrays import Floats

MOST_RESTARTS = 300
_MOST_DENSE = 40  # rows for which the whole matrix is made
_DEGREE = 9  # odd, so that no negative eigenvalue can become the largest
_BASIS = 10  # vectors that ARPACK keeps

Operator = Callable[[Floats], Floats]


class Eigenpair(NamedTuple):
    value: float
    vector: Floats  # of length 1
    residual: float  # measured afresh, and not the solver's own


def dominant(apply: Operator, guess: Floats) -> Eigenpair:
    """`guess` is positive. Raises ArpackError."""
    if simple := _simple(apply, guess):
        return simple
    _, vectors = eigs(_matrix(apply, guess), 1, which="LR", v0=guess, tol=1e-13, maxiter=MOST_RESTARTS)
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
