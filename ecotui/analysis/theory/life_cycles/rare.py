"""A life cycle while it is so rare that each parent is alone on its site."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from ecotui.analysis.theory.changing.results import growth_at_any_speed, own_speeds
from ecotui.analysis.theory.growth_on_maps import Growth
from ecotui.analysis.theory.life_cycles.even_ground import Catastrophe, Chance, Estimate, EvenGround
from ecotui.analysis.theory.life_cycles.removals import removals_of
from ecotui.analysis.theory.offspring_kept import Dispersal, Unsolved
from ecotui.analysis.theory.rare_step import BySite, Flow, RareStep
from ecotui.core.arrays import Floats
from ecotui.models.life_cycle.events.regions import region_mask
from ecotui.models.life_cycle.model import LifeCycle

Quality = NDArray[Any] | None  # None is 1 at every site


class GrowthThroughYears(NamedTuple):
    mean: float  # of the mean step
    long_run: Estimate
    abundance: Floats | None
    is_approximate: bool  # whether the cost of chance was taken from an even habitat


def best_of(quality: Quality) -> float:
    return 1.0 if quality is None else float(np.nan_to_num(quality).max())


def weight_for(growth: Callable[[float], float], rate: float) -> float:
    """The share of the dispersers, from 0 to 1, with which a population has this growth rate."""
    if not growth(0) < rate < growth(1):
        return float(rate >= growth(1))
    return float(brentq(lambda weight: growth(weight) - rate, 0, 1, xtol=1e-14, rtol=1e-8))


class RareLifeCycle:
    def __init__(self, model: LifeCycle) -> None:
        self.model, self.process, self.removals = model, model.process(), removals_of(model)
        self.regional = [removal for removal in self.removals if not removal.is_everywhere]

    def ground(self, quality: float = 1.0) -> EvenGround:
        """Unbroken habitat of this quality, outside the region of any event."""
        model, process = self.model, self.process
        kept, catastrophes = np.full(len(process.names), float(quality > 0)), []
        for removal in self.removals:
            if removal.is_everywhere and removal.event.chance == 1:
                kept *= 1 - removal.shares
            elif removal.is_everywhere:
                catastrophes.append(Catastrophe(removal.shares, removal.event.chance))
        # A parent that is counted meets g(1), and any other meets g(0).
        births = process.offspring * process.breeding(process.counted, model.site_capacity() * quality)
        chance = Chance(model.environment, model.environment_survival, model.environment_memory, tuple(catastrophes))
        return EvenGround(process.becomes, process.survival, process.moving, births, process.emigration, kept, chance)

    def step_on(self, quality: Quality, next_quality: Quality = None) -> RareStep:
        """The mean step. Parents breed on `quality`, and all then meet `next_quality`, if that is another habitat."""
        process, ground = self.process, self.ground()
        transitions = process.becomes * ground.mean_survival
        flows = [Flow(transitions * process.moving, True), Flow(transitions * (1 - process.moving), False)]
        capacity: BySite = self.model.site_capacity()
        if quality is not None and process.crowding_lowers_births:
            capacity = capacity * np.nan_to_num(quality).astype(float)
        for is_counted in (True, False):
            if (offspring := process.offspring * (process.counted == is_counted)).any():
                breeding = process.breeding(is_counted, capacity)
                factor = breeding if breeding.ndim else float(breeding)
                flows.append(Flow(process.emigration * offspring, True, factor))
                flows.append(Flow((1 - process.emigration) * offspring, False, factor))
        kept = self._kept(ground, quality if next_quality is None else next_quality)
        return RareStep(tuple(flow for flow in flows if flow.matrix.any()), kept)

    def _kept(self, ground: EvenGround, quality: Quality) -> tuple[BySite, ...]:
        """Stages that are treated alike share one array."""
        liveable: BySite = 1.0 if quality is None or (quality > 0).all() else (quality > 0).astype(float)
        kinds = list(zip(ground.mean_kept, *(removal.mean_shares for removal in self.regional), strict=True))
        by_kind = {}
        for kind in set(kinds):
            by_kind[kind] = kind[0] * liveable
            for share, region in zip(kind[1:], self._regions, strict=True):
                by_kind[kind] = by_kind[kind] * (1 - share * region) if share else by_kind[kind]
        return tuple(by_kind[kind] for kind in kinds)

    @cached_property
    def _regions(self) -> list[NDArray[Any]]:
        return [region_mask(self.model.landscape, removal.event.where) for removal in self.regional]

    def growth_on(self, quality: Quality, dispersal: Dispersal) -> GrowthThroughYears:
        return self.growth_at_any_speed(quality, dispersal)(*own_speeds(self.model.landscape))

    def growth_at_any_speed(
        self, quality: Quality, dispersal: Dispersal
    ) -> Callable[[float, float, bool], GrowthThroughYears]:
        """A function that gives growth when rare from the speed at which the habitat moves."""
        step, landscape = self.step_on(quality), self.model.landscape
        of_mean_step = growth_at_any_speed(step, dispersal, landscape, quality)

        def growth(north: float, east: float, is_rough: bool) -> GrowthThroughYears:
            if self.regional and landscape.schedule().moves():
                raise Unsolved(f"the region of {self.regional[0].name} does not move with the habitat; simulate it")
            return self._through_years(of_mean_step(north, east, is_rough), step, quality, dispersal)

        return growth

    def _through_years(
        self, of_mean_step: Growth, step: RareStep, quality: Quality, dispersal: Dispersal
    ) -> GrowthThroughYears:
        """Where sites differ, chance is taken to cost what it does on an even habitat with the same mean growth."""
        (mean, abundance), ground = of_mean_step, self.ground(best_of(quality))
        if not (mean and ground.chance.acts()):
            return GrowthThroughYears(mean, Estimate(mean), abundance, False)
        liveable = step.liveable(dispersal.shape)
        if step.is_even(liveable) and not (self.regional or self.model.landscape.schedule().moves()):
            weight = dispersal.retained(liveable.astype(float) if step.fields() else None).share
            return GrowthThroughYears(mean, ground.long_run_growth(weight), abundance, False)
        weight = weight_for(ground.mean_growth, mean)
        even, scale = ground.long_run_growth(weight), mean / ground.mean_growth(weight)
        is_exact = ground.chance.acts_alike_on_all()
        return GrowthThroughYears(mean, Estimate(scale * even.value, scale * even.error), abundance, not is_exact)

    def has_allee_effect(self, quality: float) -> bool:
        """Whether a parent in the equation has more offspring at some density than it has alone."""
        if not self.process.allee:
            return False
        from ecotui.models.life_cycle.neighbours import expected_breeding  # which loads numba

        process, capacity = self.process, self.model.site_capacity() * quality
        densities = np.geomspace(1e-4, 300, 200)
        return bool(quality) and any(
            expected_breeding(process, densities, capacity, is_counted).max()
            > process.breeding(is_counted, capacity) * (1 + 1e-9)
            for is_counted in set(process.counted[process.offspring.any(axis=0)].tolist())
        )
