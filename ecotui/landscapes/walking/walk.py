"""A walk on one map, which is an absorbing Markov chain (Fletcher et al. 2019), and its expected results."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError
from ecotui.landscapes.walking.parameters import MOST_MEAN_STEPS, MOST_SOLVED_SITES, SAFE_DEATH, too_large_to_solve

Mask = NDArray[np.bool_]


class Walk:
    """`ease` is 1/resistance, with 0 for a barrier, and `habitat` is true where a walker may settle.

    For fields of offspring, it can stand in for a `Spreading`.
    """

    def __init__(self, ease: Floats, habitat: Mask, boundary: str, settling: float, step_death: float) -> None:
        self.ease, self.habitat, self.boundary = ease, habitat, boundary
        self.settling, self.step_death = settling, step_death
        self.shape: tuple[int, int] = ease.shape[0], ease.shape[1]
        self.hopeless = np.zeros(self.shape, bool)  # walkers there would never stop, so they are lost at once
        if step_death < SAFE_DEATH:
            self.hopeless = self._cut_off()
            self._check_length()

    def linear(self, field: Floats) -> Floats:
        """The expected number that settle on each site, when the amounts in `field`, of any sign, set out."""
        return self._settles * self.visits(field)

    def of_offspring(self, field: Floats, tally: Floats | None = None) -> Floats:
        """Each value is precise however small it is, and 0 where nothing can arrive. Visits are added to `tally`."""
        visits = self.visits(field)
        if tally is not None:
            tally += visits
        return self._settles * visits

    def visits(self, field: Floats) -> Floats:
        """The expected number of steps that end on each site, when the amounts in `field` set out."""
        return np.asarray(self._factors.solve(self._steps @ field.ravel())).reshape(self.shape)

    def transposed(self, values: Floats) -> Floats:
        """For a walker from each site, the expected value of the site on which it settles. A lost one counts 0."""
        return self._summed_over_visits(self._settles * values)

    def mean_steps(self) -> Floats:
        """The steps that a walker from each site completes, on average."""
        return self._summed_over_visits(np.ones(self.shape))

    def balance(self) -> Floats:
        """Weights b that make the walk reversible: between sites of habitat, b[i] times the chance of going from i
        to j equals b[j] times that of going from j to i."""
        return np.asarray(self.ease * self._choices[1].reshape(self.shape))

    def _summed_over_visits(self, values: Floats) -> Floats:
        return np.asarray(self._steps.T @ self._factors.solve(values.ravel(), "T")).reshape(self.shape)

    @cached_property
    def _settles(self) -> Floats:
        return np.where(self.habitat, float(self.settling), 0.0)

    @cached_property
    def _choices(self) -> tuple[Any, Floats]:
        """The ease of each step on the map, as a sparse [to, from], and each site's total with the ways off the map."""
        if self.ease.size > MOST_SOLVED_SITES:
            raise InputError(too_large_to_solve(self.ease.size, self.step_death))
        sites, ease = np.arange(self.ease.size, dtype=np.int32).reshape(self.shape), self.ease.ravel()
        around = np.pad(sites, 1, "wrap") if self.boundary == "torus" else np.pad(sites, 1, constant_values=-1)
        targets = np.stack([around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]]).reshape(4, -1)
        beyond = ease if self.boundary == "absorbing" else 0.0
        weights = np.where(targets < 0, beyond, ease[targets])
        is_step = (targets >= 0) & (weights > 0)
        origins = np.broadcast_to(sites.ravel(), targets.shape)
        choices = sparse.csc_matrix((weights[is_step], (targets[is_step], origins[is_step])), (ease.size, ease.size))
        return choices, weights.sum(axis=0)

    @cached_property
    def _steps(self) -> Any:
        """[to, from]: the chance that a walker takes this step, and lives."""
        choices, totals = self._choices
        can_step = (totals > 0) & ~self.hopeless.ravel()
        scales = np.divide(1 - self.step_death, totals, out=np.zeros(totals.size), where=can_step)
        return choices @ sparse.diags(scales)

    @cached_property
    def _factors(self) -> Any:
        """Of the equations visits = steps·(field + (1 − settles)·visits).

        Every pivot is taken from the diagonal. Then the factors keep the matrix's signs, and solving only ever adds
        terms that are not negative. So no value is negative, none is lost in cancellation, and a 0 stays 0.
        """
        matrix = sparse.identity(self.ease.size) - self._steps @ sparse.diags(1 - self._settles.ravel())
        return splu(
            matrix.tocsc(),
            "MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            relax=1,
            panel_size=4,
            options={"SymmetricMode": True},
        )

    def _cut_off(self) -> Mask:
        """The sites that barriers separate from all habitat."""
        passable = self.ease.ravel() > 0
        links = self._choices[0] @ sparse.diags(passable.astype(float))
        links.eliminate_zeros()
        _, regions = connected_components(links, directed=False)
        with_habitat = regions[passable & (self._settles.ravel() > 0)]
        return np.asarray(passable & ~np.isin(regions, with_habitat)).reshape(self.shape)

    def _check_length(self) -> None:
        try:
            steps = self.mean_steps()
        except RuntimeError:  # the way out of some hollow is so rare that it is lost in rounding
            steps = np.full(self.shape, np.inf)
        if not (steps.min() >= 0 and steps.max() <= MOST_MEAN_STEPS):
            raise InputError(
                f"with step_death = {self.step_death:g}, a walker from some sites would take more than "
                f"{MOST_MEAN_STEPS:,} steps on average, which is the limit; raise step_death to {SAFE_DEATH:g} or more"
            )
