"""The equation of a life cycle: a field of mean numbers for each stage. Importing this loads numba."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.results import VISITS
from ecotui.landscapes.fronts import front_of
from ecotui.landscapes.spreading import Spreading, shared_spreading
from ecotui.models.life_cycle.engine import Engine, Quality
from ecotui.models.life_cycle.neighbours import expected_breeding
from ecotui.models.life_cycle.parameters import MOST_AT_A_SITE, LifeCycleParameters
from ecotui.models.state import State
from ecotui.models.stream import Stream
from ecotui.models.walking import present_walk


class Equation(Engine):
    count_type = np.float64

    @staticmethod
    def own_arrays(model: LifeCycleParameters, stream: Stream, counts_occupancy: bool) -> State:
        return {"times_occupied": np.zeros(model.landscape.shape() if counts_occupancy else (0, 0))}

    @cached_property
    def _spreading(self) -> Spreading | None:
        """None for a walk, which changes with the habitat."""
        landscape = self.model.landscape
        [kernel] = landscape.kernels()
        return None if kernel.walks else shared_spreading(kernel, landscape.shape(), self.model.boundary)

    def _arrivals(self, leaving: Floats) -> Floats:
        if self._spreading:
            return self._spreading.of_offspring(leaving)
        return present_walk(self.model.landscape, self.state).of_offspring(leaving, self.state.get(VISITS))

    def step(self, year: float, next_quality: Quality | None = None) -> bool:
        process, counts = self.process, self.state["counts"]
        breeding = self._breeding(counts)
        births = process.offspring * self.model.birth_factor(year)
        transitions = process.becomes * process.shifted_survival(self.model.environment_survival * year)
        if next_quality is not None:
            self.state["quality"] = next_quality
        following = np.empty_like(counts)
        for stage in range(len(counts)):
            born = _weighted_sum(births[stage], counts, breeding)
            staying = (1 - process.emigration) * born + _weighted_sum(transitions[stage] * (1 - process.moving), counts)
            leaving = process.emigration * born + _weighted_sum(transitions[stage] * process.moving, counts)
            following[stage] = staying + self._arrivals(leaving) if np.any(leaving) else staying
        if self.state["quality"].size:
            following *= self.state["quality"] > 0
        if process.regulation == "ceiling":
            self._thin_to_capacity(following)
        counts[:] = following
        return bool(counts.max() <= MOST_AT_A_SITE)

    def _capacity(self) -> Any:
        """Nobody lives on a site of quality 0, so any positive capacity serves there."""
        quality = self.state["quality"]
        return self.model.site_capacity() * (np.where(quality > 0, quality.astype(float), 1) if quality.size else 1.0)

    def _breeding(self, counts: Floats) -> list[Floats | None]:
        """g for the parents of each stage, or None for a stage without offspring."""
        process, breeds = self.process, np.count_nonzero(self.process.offspring, axis=0) > 0
        density, capacity = counts[process.counted].sum(axis=0), self._capacity()
        by_kind = {kind: expected_breeding(process, density, capacity, kind) for kind in {*process.counted[breeds]}}
        return [by_kind[kind] if is_parent else None for kind, is_parent in zip(process.counted, breeds, strict=True)]

    def _thin_to_capacity(self, counts: Floats) -> None:
        capacity, counted = self._capacity(), self.process.counted
        counts[counted] *= capacity / np.maximum(counts[counted].sum(axis=0), capacity)

    def census(self, series: Floats, sample: int) -> None:
        """A site's chance of being occupied is that of a Poisson number with its mean."""
        counts, landscape = self.state["counts"], self.model.landscape
        density = counts.sum(axis=0)
        occupied = -np.expm1(-density)
        front = front_of(landscape, density > self.model.front_threshold) if landscape.has_front() else 0.0
        self.record(series, sample, counts.sum(axis=(1, 2)), float(occupied.sum()), front)
        if self.state["times_occupied"].size and sample in self.recorder.tail:
            self.state["times_occupied"] += occupied

    def occupancy(self) -> NDArray[np.float32] | None:
        times = self.state["times_occupied"]
        return (times / len(self.recorder.tail)).astype(np.float32) if times.size else None


def _weighted_sum(weights: Floats, counts: Floats, factors: list[Any] | None = None) -> Any:
    """Over the stages, one at a time, since a matrix product may round differently with each number of threads."""
    total: Any = 0.0
    for stage in np.flatnonzero(weights).tolist():
        total = total + weights[stage] * (counts[stage] * factors[stage] if factors else counts[stage])
    return total
