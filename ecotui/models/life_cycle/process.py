"""What happens at a site, in the terms of Caswell (2001). The simulation, the equation and the theory all take it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ecotui.core.arrays import Floats
from ecotui.models.life_cycle.stages import Stage, staying

Regulation = Literal["beverton-holt", "ricker", "ceiling", "none"]
_SQUARINGS = 60


@dataclass(frozen=True, eq=False)
class Process:
    """In each matrix, the column is the stage now and the row is the stage a step later."""

    names: tuple[str, ...]
    survival: Floats
    becomes: Floats  # shares of the survivors, so each column sums to 1
    offspring: Floats  # F
    moving: Floats
    counted: NDArray[np.bool_]
    emigration: float
    regulation: Regulation
    allee: float

    @classmethod
    def of(cls, stages: dict[str, Stage], emigration: float, regulation: Regulation, allee: float) -> "Process":
        """Runs with the same rates share one, so that its eigenvalues are found once. Never change its arrays."""
        texts = tuple((name, stage.model_dump_json()) for name, stage in stages.items())
        return cls._of_texts(texts, emigration, regulation, allee)

    @classmethod
    @lru_cache(maxsize=16)
    def _of_texts(
        cls, texts: tuple[tuple[str, str], ...], emigration: float, regulation: Regulation, allee: float
    ) -> Self:
        stages = {name: Stage.model_validate_json(text) for name, text in texts}
        names = tuple(stages)
        becomes, offspring = np.zeros((2, len(names), len(names)))
        for now, (name, stage) in enumerate(stages.items()):
            for later, share in (stage.becomes | {name: staying(name, stage)}).items():
                becomes[names.index(later), now] = share
            for later, number in stage.offspring.items():
                offspring[names.index(later), now] = number
        survival = np.array([stage.survival for stage in stages.values()])
        moving = np.array([stage.moving for stage in stages.values()])
        counted = np.array([stage.counted for stage in stages.values()])
        becomes /= becomes.sum(axis=0)  # which is 1 already, apart from rounding
        return cls(names, survival, becomes, offspring, moving, counted, emigration, regulation, allee)

    @cached_property
    def transitions(self) -> Floats:
        """U, the chance of being alive in each stage a step later."""
        return self.becomes * self.survival

    @cached_property
    def matrix(self) -> Floats:
        """The projection matrix, U + F."""
        return self.transitions + self.offspring

    @cached_property
    def growth(self) -> float:
        """λ, without any crowding."""
        return spectral_radius(self.matrix)

    @cached_property
    def net_rate(self) -> float:
        """R₀, the dominant eigenvalue of F(I − U)⁻¹."""
        steps_in_each_stage = np.linalg.inv(np.eye(len(self.names)) - self.transitions)
        return spectral_radius(self.offspring @ steps_in_each_stage)

    @cached_property
    def stable_stages(self) -> Floats:
        return dominant_vector(self.matrix)

    @property
    def crowding_lowers_births(self) -> bool:
        return self.regulation in ("beverton-holt", "ricker") and self.net_rate > 1

    def breeding(self, counted: Any, capacity: Any) -> Floats:
        """g, the factor on the offspring of a site that holds `counted` individuals."""
        counted, capacity = np.broadcast_arrays(np.asarray(counted, float), np.asarray(capacity, float))
        factor = np.ones(counted.shape)
        if self.crowding_lowers_births:
            fullness = np.divide(counted, capacity, out=np.full(counted.shape, np.inf), where=capacity > 0)
            is_ricker = self.regulation == "ricker"
            factor = self.net_rate**-fullness if is_ricker else 1 / (1 + (self.net_rate - 1) * fullness)
        return np.asarray(factor * counted / (counted + self.allee) if self.allee else factor)

    def shifted_survival(self, shift: float) -> Floats:
        """Each stage's survival, with `shift` added to its logit. A survival of 0 or 1 stays as it is."""
        return np.asarray(special.expit(special.logit(self.survival) + shift)) if shift else self.survival


def spectral_radius(matrix: Floats) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())


def dominant_vector(matrix: Floats) -> Floats:
    """The shares that equal numbers in every stage tend to. Where they cycle, it is their mean over the cycle.

    Unlike an eigenvector from a solver, it is never negative, and is well defined for any life cycle.
    """
    power = matrix + (spectral_radius(matrix) or 1) * np.eye(len(matrix))  # which damps cycles
    for _ in range(_SQUARINGS):
        power /= power.max()
        squared = power @ power
        if not squared.any():  # it has underflowed, and so has long been settled
            break
        power = squared
    shares = power.sum(axis=1)
    return np.asarray(shares / shares.sum())
