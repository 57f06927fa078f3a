"""Dispersal kernels on a grid: an offspring leaves a site's centre, and lands in the site that holds its end."""

import math
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from ecotui.core.arrays import Floats
from ecotui.core.checked import Holds
from ecotui.core.errors import unknown
from ecotui.landscapes.walking import even_ground

# In the order in which `kernels.landscapes.dispersal` numbers them.
KernelName = Literal["square", "gaussian", "exponential", "student", "exponential-distance", "walk"]
# These kernels are mixtures of Gaussians, whose variance along an axis is 2s² times a gamma variate of this shape.
GAMMA_SHAPES = {"exponential": 1.5, "exponential-distance": 0.5}
MOST_WEIGHTS = 401  # along each axis
_SMOOTH_SCALE = 8.0  # from which the sites are so fine that ΣK² falls as 1/s², to within 1%
_NODES = 24  # of Gauss–Legendre quadrature along a site's edge, which then reaches rounding error


class Kernel(NamedTuple):
    shape: str  # a KernelName, or "weights"
    scale: float = 0.0
    degrees: float = 3.0
    weights: tuple[tuple[float, ...], ...] = ()  # north first
    settling: float = 0.0  # this and the next are for a walk, which needs a map to say where it ends
    step_death: float = 0.0

    @classmethod
    def of(cls, spec: str | dict[str, Any], scale: float, degrees: float) -> "Kernel":
        """`spec` has been checked."""
        if isinstance(spec, str):
            return cls(spec, float(scale), float(degrees))
        return cls("weights", weights=tuple(map(tuple, spec["weights"])))

    @classmethod
    def of_walk(cls, settling: float, step_death: float) -> "Kernel":
        """Its scale is the sd along an axis of a walk through even habitat."""
        return cls("walk", math.sqrt(even_ground.mean_steps(settling, step_death) / 2), 3.0, (), settling, step_death)

    @property
    def walks(self) -> bool:
        return self.shape == "walk"

    @property
    def share_surviving(self) -> float:
        """Of those that disperse through endless habitat. Only walkers die on their way."""
        return float(even_ground.generating_function(self.settling, self.step_death, 1.0)) if self.walks else 1.0

    @property
    def bound(self) -> float:
        """The longest step along an axis."""
        if self.weights:
            return max(len(self.weights), len(self.weights[0])) // 2
        return self.scale if self.shape == "square" else math.inf

    @property
    def long_step(self) -> float:
        """One that the leaders of a front often take."""
        return min(self.bound, 3 * self.scale) if self.scale else self.bound

    @property
    def is_symmetric(self) -> bool:
        """Whether it is its own mirror image along each axis."""
        return self.weights == self.weights[::-1] and all(row == row[::-1] for row in self.weights)

    def share_beyond(self, distance: Any) -> Any:
        """The chance of moving further than this in the plane, for a smooth kernel."""
        scaled = distance / self.scale
        if self.shape == "gaussian":
            return np.exp(-(scaled**2) / 2)
        if self.shape == "exponential":
            return (1 + scaled) * np.exp(-scaled)
        if self.shape == "exponential-distance":
            return np.exp(-scaled)
        return (1 + scaled**2 / self.degrees) ** (-self.degrees / 2)


@lru_cache(maxsize=16)
def step_chances(kernel: Kernel, reach: int) -> tuple[Floats, float]:
    """[down, across] for the steps from −reach to reach, and the chance of any longer one."""
    if kernel.weights:
        bound = int(kernel.bound)
        weights = np.array(kernel.weights) / np.sum(kernel.weights)
        whole = np.pad(weights, [(max(bound, reach) - size // 2,) * 2 for size in weights.shape])
        cut = max(bound - reach, 0)
        near = whole[cut : len(whole) - cut, cut : len(whole) - cut]
        return near, max(0.0, float(whole.sum() - near.sum())) if cut else 0.0
    if kernel.shape == "square":
        held, area = min(reach, int(kernel.scale)), (2 * kernel.scale + 1) ** 2
        return np.pad(np.full((2 * held + 1,) * 2, 1 / area), reach - held), 1 - (2 * held + 1) ** 2 / area
    return _smooth_chances(kernel, reach)


@lru_cache(maxsize=256)
def sibling_chance(kernel: Kernel) -> float:
    """ΣK²: the chance that two offspring of one parent land on the same site. For a walk, it is in even habitat."""
    if kernel.walks:
        return even_ground.sibling_chance(kernel.settling, kernel.step_death)
    if kernel.shape == "square":
        return 1 / (2 * kernel.scale + 1) ** 2
    if kernel.scale > _SMOOTH_SCALE:
        chance = sibling_chance(kernel._replace(scale=_SMOOTH_SCALE)) * (_SMOOTH_SCALE / kernel.scale) ** 2
        if kernel.shape == "exponential-distance":  # finer sites resolve more of its peak, where the density is as 1/d
            chance += math.log(kernel.scale / _SMOOTH_SCALE) / (2 * math.pi * kernel.scale**2)
        return chance
    reach = kernel.bound if kernel.weights else 2 + 16 * kernel.scale
    return float(np.square(step_chances(kernel, int(reach))[0]).sum())


_quadrature = lru_cache(maxsize=1)(np.polynomial.legendre.leggauss)  # it takes longer than the rest of a small table


def _smooth_chances(kernel: Kernel, reach: int) -> tuple[Floats, float]:
    """Offspring fly straight, so a site keeps those that cross into it less those that cross out of it."""
    nodes, weights = _quadrature(_NODES)
    x = np.arange(reach + 1)[None, :, None] + 0.5
    y = np.arange(reach + 1)[:, None, None] + nodes / 2
    eastward = (kernel.share_beyond(np.hypot(x, y)) * x / (x**2 + y**2) * weights).sum(axis=2) / (4 * math.pi)
    entering = np.column_stack([-eastward[:, 0], eastward[:, :-1]])  # the middle column loses on both sides
    kept = entering - eastward
    quarter = kept + kept.T
    quarter[0, 0] += 1
    mirrored = np.abs(np.arange(-reach, reach + 1))
    return np.maximum(quarter[np.ix_(mirrored, mirrored)], 0), float(4 * eastward[mirrored, reach].sum())


def _checked_weights(spec: Any) -> Any:
    if not isinstance(spec, dict):
        return spec
    for key in spec.keys() - {"weights"}:
        raise ValueError(unknown("key", key, ["weights"]))
    rows = spec.get("weights")
    if not (
        isinstance(rows, list) and rows and all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows)
    ):
        raise ValueError("weights must be a list of rows of one length, such as [[0, 1, 0], [1, 0, 1], [0, 1, 0]]")
    if not all(size % 2 and size <= MOST_WEIGHTS for size in (len(rows), len(rows[0]))):
        raise ValueError(
            f"weights needs an odd number of rows and of columns, up to {MOST_WEIGHTS}, with the parent in the middle"
        )
    for i, row in enumerate(rows):
        for j, weight in enumerate(row):
            if type(weight) not in (int, float) or not 0 <= weight < 1e100:
                raise ValueError(f"weights[{i}][{j}] is {weight!r}; it must be a number, and cannot be negative")
    if not any(map(any, rows)):
        raise ValueError("the weights are all 0, so offspring have nowhere to go")
    return {"weights": [[float(weight) + 0.0 for weight in row] for row in rows]}


_Table = Annotated[dict[str, Any], Holds(weights=list[list[Annotated[float, Field(ge=0)]]])]
KernelSpec = Annotated[KernelName | _Table, BeforeValidator(_checked_weights)]


def check_square_range(ranges: list[int], side: int) -> None:
    s = max(ranges)
    if 2 * s + 1 > side:
        raise ValueError(
            f"s = {s} is above (side-1)/2 for side = {side}; lower s to {(side - 1) // 2} or raise side to {2 * s + 1}"
        )
