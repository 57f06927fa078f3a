"""A life cycle of whole individuals."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.landscapes.dispersers import dispersed
from ecotui.landscapes.fronts import front_of
from ecotui.models.life_cycle.engine import MOST_AT_A_SITE, Engine, Quality
from ecotui.models.state import State
from ecotui.models.stream import Stream

if TYPE_CHECKING:
    from ecotui.models.life_cycle.model import LifeCycle


class Simulation(Engine):
    count_type = np.int32

    @staticmethod
    def own_arrays(model: "LifeCycle", stream: Stream, counts_occupancy: bool) -> State:
        shape = model.landscape.shape() if counts_occupancy else (0, 0)
        return {"generator": stream.generator(), "times_occupied": np.zeros(shape, np.int32)}

    def step(self, year: float, next_quality: Quality | None = None) -> bool:
        model, process, state = self.model, self.process, self.state
        rng, counts = np.random.default_rng(state["generator"]), state["counts"].astype(np.int64)
        breeding = process.breeding(counts[process.counted].sum(axis=0), self._capacity()) * model.birth_factor(year)
        expected = np.tensordot(process.offspring, counts, 1) * breeding
        if expected.max() > MOST_AT_A_SITE:
            return False
        staying, leaving = rng.poisson(expected * (1 - process.emigration)), rng.poisson(expected * process.emigration)
        for stage, survival in enumerate(process.shifted_survival(model.environment_survival * year)):
            grown = np.moveaxis(rng.multinomial(rng.binomial(counts[stage], survival), process.becomes[:, stage]), 2, 0)
            movers = rng.binomial(grown, process.moving[stage])
            staying, leaving = staying + grown - movers, leaving + movers
        [kernel] = model.landscape.kernels()
        counts = staying + [dispersed(np.ascontiguousarray(each), kernel, model.boundary, rng) for each in leaving]
        if next_quality is not None:
            state["quality"] = next_quality
        counts *= self._capacity() > 0
        if process.regulation == "ceiling":
            room = np.floor(self._capacity() + rng.random(counts.shape[1:])).astype(np.int64)
            others = counts[process.counted].sum(axis=0)
            room = np.minimum(room, others)
            for stage in np.flatnonzero(process.counted).tolist():
                others = others - counts[stage]
                counts[stage] = rng.hypergeometric(counts[stage], others, room)
                room = room - counts[stage]
        state["generator"][:] = rng.integers(2**64, size=4, dtype=np.uint64)
        state["counts"][:] = counts
        return bool(counts.max() <= MOST_AT_A_SITE)

    def _capacity(self) -> Any:
        quality = self.state["quality"]
        return self.model.site_capacity() * (quality.astype(float) if quality.size else 1.0)

    def census(self, series: Floats, sample: int) -> None:
        counts, landscape = self.state["counts"], self.model.landscape
        occupied = counts.any(axis=0)
        front = front_of(landscape, occupied) if landscape.has_front() else 0.0
        self.record(series, sample, counts.sum(axis=(1, 2), dtype=float), np.count_nonzero(occupied), front)
        if self.state["times_occupied"].size and sample in self.recorder.tail:
            self.state["times_occupied"] += occupied

    def occupancy(self) -> NDArray[np.float32] | None:
        times = self.state["times_occupied"]
        return (times / len(self.recorder.tail)).astype(np.float32) if times.size else None
