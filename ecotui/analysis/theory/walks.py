"""What theory needs to know of a walk on one map."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import ArpackError

from ecotui.analysis.theory.answers import NoAnswer
from ecotui.analysis.theory.eigenvalues import dominant_symmetric
from ecotui.analysis.theory.offspring_kept import MOST_ERROR, Balanced, Retention, Unsolved, not_converged
from ecotui.core.arrays import Floats
from ecotui.landscapes.dispersal import Kernel
from ecotui.landscapes.landscape import Landscape
from ecotui.landscapes.walking.parameters import MOST_SOLVED_SITES, too_large_to_solve
from ecotui.landscapes.walking.resistance import walk_on
from ecotui.landscapes.walking.walk import Walk


class ByWalk:
    """A `Dispersal`. Walkers gather on easy ground, but a walk is reversible, and so has a symmetric form."""

    is_symmetric = True

    def __init__(self, walk: Walk) -> None:
        self._walk, self.shape = walk, walk.shape

    @property
    def _solvable(self) -> Walk:
        if self._walk.ease.size > MOST_SOLVED_SITES:
            raise Unsolved(too_large_to_solve(self._walk.ease.size))
        return self._walk

    @cached_property
    def balance(self) -> Floats:
        """Nobody arrives where the walk's own is 0, so any positive value serves there."""
        own = self._solvable.balance()
        return np.where(own > 0, own, 1.0)

    def retained(self, weights: NDArray[Any] | None) -> Retention:
        walk = self._solvable
        weights = np.ones(self.shape) if weights is None else weights
        sites = np.flatnonzero((weights > 0) & walk.habitat & (walk.balance() > 0))
        if not sites.size:
            return Retention(0.0, None)
        roots, scales = np.sqrt(weights.take(sites), dtype=float), np.sqrt(self.balance.take(sites))

        def arrivals_from(vector: Floats) -> Floats:
            field = np.zeros(self.shape)
            field.ravel()[sites] = roots * scales * vector.ravel()
            return walk.linear(field)

        def symmetric(vector: Floats) -> Floats:
            return np.asarray(roots / scales * arrivals_from(vector).take(sites))

        try:
            share, vector, residual = dominant_symmetric(symmetric, roots, none_negative=False)
        except ArpackError:
            raise not_converged() from None
        if not residual <= MOST_ERROR * share:
            raise not_converged()
        arrivals = arrivals_from(vector)
        return Retention(share, arrivals / arrivals.max() if share else None)

    def balanced(self) -> Balanced:
        return Balanced(self._solvable.linear, self._solvable.transposed)


def check_even_resistance(landscape: Landscape, kernel: Kernel, quality: NDArray[Any] | None, mend: str) -> None:
    """For the results that have a formula only where a walk is a kernel like any other."""
    if kernel.walks and np.ptp(walk_on(landscape, 0, quality).ease):
        raise NoAnswer(f"the resistance varies, and a walk has a formula only where it is even; {mend}")
