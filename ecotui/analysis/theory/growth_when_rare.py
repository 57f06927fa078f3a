"""Whether a rare population grows on a landscape, and the values of a parameter at which that changes."""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.theory.along import ROUNDING, Along, whole_crossing
from ecotui.analysis.theory.changing.results import GrowthAt, growth_at_any_speed, own_speeds
from ecotui.analysis.theory.dispersals import dispersal_on
from ecotui.analysis.theory.growth_on_maps import Growth
from ecotui.analysis.theory.offspring_kept import Unsolved, retention
from ecotui.analysis.theory.rare_step import RareStep
from ecotui.core.entries import parameter_of
from ecotui.core.errors import InputError
from ecotui.landscapes.dispersal import Kernel
from ecotui.landscapes.walking import even_ground
from ecotui.models.on_landscape import OnLandscape
from ecotui.models.sites.base import SiteModel
from ecotui.models.sites.rule_on_landscape import RuleOnLandscape
from ecotui.models.sites.rules import rule_of

MOST_CRITICAL_SIZE = 2048
OF_THE_LANDSCAPE = (
    "s",
    "mean_distance",
    "site_size",
    "kernel",
    "degrees",
    "resistance",
    "settling",
    "step_death",
    "side",
    "height",
    "classes",
    "habitat_max",
    "sites_per_cell",
    "cover",
    "clumping",
    "shift_north",
    "shift_east",
)
_OF_THE_BROOD = ("rule", "r", "r2", "survival", "environment")


def lone_broods(model: RuleOnLandscape) -> list[float]:
    """R = Φ′(0) for each species: the mean offspring of an individual that is alone."""
    return [float(brood) for brood in np.diag(model.recurrence()(0 * model.first_state())[1][0])]


def long_run_broods(model: RuleOnLandscape) -> list[float]:
    """The geometric mean of R over good and bad years. A starving predator's survival does not vary."""
    varies, loss = model.varying_entries(), math.exp(-(model.environment**2) / 2)
    alone = ((0, 1, 0), (1, 0, 1))
    return [brood * loss if varies[at] else brood for brood, at in zip(lone_broods(model), alone, strict=False)]


def quality_of(model: OnLandscape, seed: int) -> NDArray[Any] | None:
    """That of the first replicate; None if every site is perfect."""
    quality = model.quality(seed, 0)
    return None if quality is None or (quality == 1).all() else quality


def retentions(model: RuleOnLandscape, seed: int) -> list[Growth]:
    """For each species, its growth on the map if its brood were 1."""
    return [at(*own_speeds(model.landscape)) for at in retentions_at_any_speed(model, quality_of(model, seed))]


def retentions_at_any_speed(model: RuleOnLandscape, quality: NDArray[Any] | None, time: int = 0) -> list[GrowthAt]:
    """The same on the habitat of some time, as functions of the speed at which that moves."""
    landscape, kernels, step = model.landscape, model.landscape.kernels(), RareStep.of_rule(1.0, quality)
    solvers = {
        index: growth_at_any_speed(step, dispersal_on(landscape, quality, index, time), landscape, quality, index)
        for index in set(map(kernels.index, kernels))
    }
    return [solvers[kernels.index(kernel)] for kernel in kernels]


def critical_size(kernel: Kernel, brood: float) -> int:
    """The least side of a perfect square with absorbing edges on which a rare population grows."""

    @cache
    def excess(side: float) -> float:
        if kernel.walks:
            return brood * even_ground.kept_on_a_square(kernel.settling, kernel.step_death, side) - 1 - ROUNDING
        return brood * retention(kernel, (int(side), int(side)), "absorbing").share - 1 - ROUNDING

    side = 1
    while excess(side) <= 0:
        if side >= MOST_CRITICAL_SIZE:
            raise Unsolved(f"no square of up to {MOST_CRITICAL_SIZE:,} sites a side is enough, and that is the limit")
        side *= 2
    return whole_crossing(excess, side // 2, side) if side > 1 else 1


def thresholds(model: RuleOnLandscape, seed: int, key: str, low: float, high: float) -> list[dict[str, Any]]:
    """For each species, where its growth when rare crosses 1 along a parameter, or along an entry of one."""
    refuse_list(model, key)
    along = Along(model, key, low, high)
    shares_here = cache(lambda: [kept.rate for kept in retentions(model, seed)])

    @cache
    def growth(value: float) -> list[float]:
        varied = along.model_at(value)
        shares = [kept.rate for kept in retentions(varied, seed)] if along.name in OF_THE_LANDSCAPE else shares_here()
        return [brood * share for brood, share in zip(long_run_broods(varied), shares, strict=True)]

    def threshold(index: int) -> dict[str, Any]:
        return along.threshold(lambda value: growth(value)[index], is_monotone=along.name in _OF_THE_BROOD)

    return [{"species": species} | threshold(index) for index, species in enumerate(rule_of(model.rule).species)]


def affects_growth(key: str) -> bool:
    return parameter_of(key) in (*OF_THE_LANDSCAPE, *_OF_THE_BROOD)


def refuse_list(model: SiteModel, key: str) -> None:
    if isinstance(getattr(model, key, None), list):
        example = f"{key}.{rule_of(model.rule).species[-1]}"
        raise InputError(f"{key} has a value for each species; go along one of them, like --along {example}=A:B")
