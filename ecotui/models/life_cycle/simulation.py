"""A life cycle of whole individuals. Importing this loads numba."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats, Ints
from ecotui.core.results import VISITS
from ecotui.kernels.landscapes.changing import Moment, unchanging
from ecotui.kernels.life_cycle import census, step
from ecotui.kernels.life_cycle.births import Crowding
from ecotui.kernels.life_cycle.census import BLOCK, Sites
from ecotui.kernels.life_cycle.step import Dispersing, Rates, Shared, Workspace
from ecotui.models.life_cycle.costs import LEAST_THREAD_SITES
from ecotui.models.life_cycle.engine import Engine, Quality
from ecotui.models.life_cycle.events.regions import Bits
from ecotui.models.life_cycle.individuals import arrays, routes
from ecotui.models.state import Recorder, State
from ecotui.models.stream import Stream
from ecotui.models.walking import present_walk

if TYPE_CHECKING:
    from ecotui.models.life_cycle.model import LifeCycle

_NO_SERIES = np.empty((0, 0))
_NEVER = 2**62  # a sample that no run reaches


class Simulation(Engine):
    """All but the counts, the occupancy and the generator can be made again from those, and is made when first used."""

    count_type = np.int32

    @staticmethod
    def own_arrays(model: "LifeCycle", stream: Stream, counts_occupancy: bool) -> State:
        shape = model.landscape.shape() if counts_occupancy else (0, 0)
        return {"generator": stream.generator(), "times_occupied": np.zeros(shape, np.int32)}

    def __init__(self, model: "LifeCycle", state: State, recorder: Recorder) -> None:
        super().__init__(model, state, recorder)
        self._threads = min(recorder.threads, model.most_threads())
        self._tallies = np.zeros((1 + self._threads, census.TOTALS + len(state["counts"])), np.int64)
        self._batch = np.zeros((len(state["counts"]), census.BATCH), np.uint32)

    @cached_property
    def _sites(self) -> Sites:
        counts = self.state["counts"]
        front_kind = census.FROM_EDGE if self.model.start == "edge" else census.FROM_CENTRE
        sites = Sites(
            counts.view(np.uint32).reshape(len(counts), -1),
            np.ones(-(-counts[0].size // BLOCK), np.uint64),  # so that the first census looks everywhere
            self.state["times_occupied"].view(np.uint32).reshape(-1),
            counts.shape[1:],
            census.NO_FRONT if self.rows.front is None else front_kind,
        )
        census.take_census(sites, self._batch, False, self._tallies[0], _NO_SERIES, 0)
        return sites

    @cached_property
    def _parts(self) -> tuple[Sites, Rates, Crowding, Shared]:
        rates, crowding = arrays.rates_of(self.model, self.process), arrays.crowding_of(self.model, self.process)
        return self._sites, rates, crowding, arrays.new_shared(self.state, rates, self._tallies)

    @cached_property
    def _workspaces(self) -> list[Workspace]:
        return [arrays.new_workspace(self.state["counts"].shape, 1 + worker) for worker in range(self._threads)]

    @cached_property
    def _walks(self) -> bool:
        return self.model.landscape.walks()

    @cached_property
    def _dispersing(self) -> Dispersing:
        """It is replaced whenever the kernel asks for another level, as it does at once for the level LEVELS."""
        if self._walks:
            return routes.setting_out()
        if self.process.emigration and self.process.offspring.any():
            return routes.setting_out()._replace(level=step.LEVELS)
        return self._dispersing_at(routes.ANY_LEVEL)

    def _dispersing_at(self, level: int) -> Dispersing:
        [kernel], has_movers = self.model.landscape.kernels(), bool(self.process.moving.any())
        return routes.dispersing(kernel, self._sites.shape, self.model.boundary, level, has_movers)

    def step(self, year: float, next_quality: Quality | None = None) -> bool:
        now = unchanging(self.state["quality"])
        if next_quality is not None:
            self.state["quality"] = next_quality
        return self.step_between(year, now, now if next_quality is None else unchanging(next_quality))

    def step_between(self, year: float, now: Moment, then: Moment) -> bool:
        """As `step`, with the habitat before and after it, which is read only where there are individuals.

        Walkers still take the habitat that the state holds.
        """
        return self._take_steps(np.array([year]), now, then, _NO_SERIES, 0, _NEVER) == 1

    def advance(self, series: Floats, first: int, stop: int, years: Floats) -> int:
        habitat, tail = unchanging(self.state["quality"]), self.recorder.tail.start
        return first + self._take_steps(years[: stop - first], habitat, habitat, series, first, tail)

    def _take_steps(self, years: Floats, now: Moment, then: Moment, series: Floats, first: int, tail: int) -> int:
        """Returns how many were taken before any count grew too large."""
        parts, done = self._parts, 0

        def run(work: Workspace, phases: int, steps: int = 1) -> tuple[int, int]:
            some = years[done : done + steps]
            return step.advance(*parts, self._dispersing, work, now, then, some, phases, series, first + done, tail)

        while done < years.size:
            if self._threads > 1 or self._walks:
                taken, stopped_by = self._step_by_phases(run)
            else:
                taken, stopped_by = run(self._workspaces[0], step.WHOLE_STEP, years.size)
            done += taken
            if stopped_by == step.EXPLODED:
                break
            if stopped_by != step.FINISHED:
                self._dispersing = self._dispersing_at(stopped_by)
        return done

    def _step_by_phases(self, run: Callable[[Workspace, int], tuple[int, int]]) -> tuple[int, int]:
        threads = max(1, min(self._threads, self._tallies[0, census.BLOCKS] * BLOCK // LEAST_THREAD_SITES))
        if threads == 1 and not self._walks:
            return run(self._workspaces[0], step.WHOLE_STEP)
        own, *others = (work._replace(is_one_of_several=threads > 1) for work in self._workspaces[:threads])
        taken, stopped_by = run(own, step.PLAN)
        if not taken:
            return taken, stopped_by
        for phase in (step.BREED, step.SETTLE):
            helping = [self._pool.submit(run, work, phase) for work in others]
            run(own, phase)
            for helper in helping:
                helper.result()
            if phase == step.BREED and self._walks:
                self._walk()
        return run(own, step.RECORD)

    @cached_property
    def _pool(self) -> ThreadPoolExecutor:
        """Its threads end when the engine is collected."""
        return ThreadPoolExecutor(self._threads - 1, "ecotui-band")

    def _walk(self) -> None:
        from ecotui.models.life_cycle.individuals.walking import walk_to_arrivals

        shared, seed = self._parts[-1], self._workspaces[0].state
        step.seed_for_walkers(shared.notes, seed)
        walk_to_arrivals(present_walk(self.model.landscape, self.state), shared, seed, self.state.get(VISITS))

    def census(self, series: Floats, sample: int) -> None:
        counts_occupancy = bool(self._sites.times_occupied.size) and sample in self.recorder.tail
        census.take_census(self._sites, self._batch, counts_occupancy, self._tallies[0], series, sample)

    def occupied_bits(self) -> Bits:
        return self._sites.held

    def added_at(self, sites: Ints) -> None:
        np.bitwise_or.at(self._sites.held, sites // BLOCK, np.uint64(1) << (sites % BLOCK).astype(np.uint64))

    def occupancy(self) -> NDArray[np.float32] | None:
        times = self.state["times_occupied"]
        return np.divide(times, len(self.recorder.tail), dtype=np.float32) if times.size else None
