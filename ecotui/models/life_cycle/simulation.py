"""A life cycle of whole individuals. Importing this loads numba."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats, Ints
from ecotui.core.results import VISITS
from ecotui.kernels.landscapes.changing import Moment, unchanging
from ecotui.kernels.life_cycle import census, step
from ecotui.kernels.life_cycle.census import BLOCK, Sites
from ecotui.kernels.life_cycle.layout import Job
from ecotui.kernels.life_cycle.parts import unchecked
from ecotui.landscapes.dispersal import Kernel
from ecotui.models.life_cycle import costs
from ecotui.models.life_cycle.engine import Engine, Quality
from ecotui.models.life_cycle.events.regions import Bits
from ecotui.models.life_cycle.individuals import arrays, routes
from ecotui.models.life_cycle.parameters import LifeCycleParameters
from ecotui.models.state import Recorder, State
from ecotui.models.stream import Stream
from ecotui.models.walking import present_walk

_NO_SERIES = np.empty((0, 0))
_NEVER = 2**62  # a sample that no run reaches


class Simulation(Engine):
    """All but the counts, the occupancy and the generator can be made again from those, and is made when first used."""

    count_type = np.int32

    @staticmethod
    def own_arrays(model: LifeCycleParameters, stream: Stream, counts_occupancy: bool) -> State:
        shape = model.landscape.shape() if counts_occupancy else (0, 0)
        return {"generator": stream.generator(), "times_occupied": np.zeros(shape, np.int32)}

    def __init__(self, model: LifeCycleParameters, state: State, recorder: Recorder) -> None:
        super().__init__(model, state, recorder)
        self._threads = min(recorder.threads, model.most_threads())
        self._tallies = np.zeros((1 + self._threads, census.TOTALS + len(state["counts"])), np.int64)
        self._advance = step.advance  # and once that has checked the types of the jobs, its compiled code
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
    def _jobs(self) -> list[Job]:
        """One for each thread. They differ only in their working space."""
        model, state, sites = self.model, self.state, self._sites
        rates, crowding = arrays.rates_of(model, self.process), arrays.crowding_of(model, self.process)
        shared = arrays.new_shared(state, rates, self._tallies)
        has_emigrants, has_movers = bool(rates.emigration and rates.born.size), bool(rates.movers.size)
        dispersing = routes.first_dispersing(self._kernel, sites.shape, model.boundary, has_emigrants, has_movers)
        spaces = [arrays.new_workspace(state["counts"].shape, 1 + thread) for thread in range(self._threads)]
        return [Job(sites, rates, crowding, shared, dispersing, work) for work in spaces]

    @cached_property
    def _kernel(self) -> Kernel:
        return self.model.landscape.kernels()[0]

    @cached_property
    def _walks(self) -> bool:
        return self.model.landscape.walks()

    def _disperse_at(self, level: int) -> None:
        has_movers = bool(self._jobs[0].rates.movers.size)
        dispersing = routes.dispersing(self._kernel, self._sites.shape, self.model.boundary, level, has_movers)
        self._jobs[:] = [job._replace(dispersing=dispersing) for job in self._jobs]
        self._advance = step.advance

    def step(self, year: float, next_quality: Quality | None = None) -> bool:
        now = unchanging(self.state["quality"])
        if next_quality is not None:
            self.state["quality"] = next_quality
        return self.step_between(year, now, now if next_quality is None else unchanging(next_quality))

    def reads_habitat(self) -> bool:
        return not self._walks

    def step_between(self, year: float, now: Moment, then: Moment) -> bool:
        return self._take_steps(np.array([year]), now, then, _NO_SERIES, 0, _NEVER) == 1

    def advance(self, series: Floats, first: int, stop: int, years: Floats) -> int:
        habitat = unchanging(self.state["quality"])
        return self.advance_between(series, first, stop, years, habitat, habitat)

    def advance_between(self, series: Floats, first: int, stop: int, years: Floats, now: Moment, then: Moment) -> int:
        reached = first + self._take_steps(years[: stop - first], now, then, series, first, self.recorder.tail.start)
        self._make_room_at_the_end(reached - 1)
        return reached

    def _make_room_at_the_end(self, sample: int) -> None:
        """The last frames need about as much memory as the working space, which can always be made again."""
        if sample == self.recorder.samples - 1 and "_jobs" in vars(self):
            del self._jobs
            self._advance = step.advance

    def _take_steps(self, years: Floats, now: Moment, then: Moment, series: Floats, first: int, tail: int) -> int:
        """Returns how many were taken before any count grew too large."""
        done = 0

        def run(job: Job, phases: int, steps: int = 1) -> tuple[int, int]:
            some, habitats = years[done : done + steps], (now.after(done), then.after(done))
            outcome = self._advance(job, *habitats, some, phases, series, first + done, tail)
            self._advance = unchecked(step.advance) if self._advance is step.advance else self._advance
            return outcome

        while done < years.size:
            if self._threads > 1 or self._walks:
                taken, stopped_by = self._step_by_phases(run)
            else:
                taken, stopped_by = run(self._jobs[0], step.WHOLE_STEP, years.size)
            done += taken
            if stopped_by == step.EXPLODED:
                break
            if stopped_by != step.FINISHED:
                self._disperse_at(stopped_by)
        return done

    def _step_by_phases(self, run: Callable[[Job, int], tuple[int, int]]) -> tuple[int, int]:
        threads = max(1, min(self._threads, self._tallies[0, census.BLOCKS] * BLOCK // costs.LEAST_THREAD_SITES))
        if threads == 1 and not self._walks:
            return run(self._jobs[0], step.WHOLE_STEP)
        own, *others = (
            job._replace(work=job.work._replace(is_one_of_several=threads > 1)) for job in self._jobs[:threads]
        )
        taken, stopped_by = run(own, step.PLAN)
        if not taken:
            return taken, stopped_by
        for phase in (step.BREED, step.SETTLE):
            helping = [self._pool.submit(run, job, phase) for job in others]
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

        shared, seed = self._jobs[0].shared, self._jobs[0].work.state
        step.seed_for_walkers(shared.notes, seed)
        walk_to_arrivals(present_walk(self.model.landscape, self.state), shared, seed, self.state.get(VISITS))

    def census(self, series: Floats, sample: int) -> None:
        census.take_census(self._sites, self._batch, sample in self.recorder.tail, self._tallies[0], series, sample)
        self._make_room_at_the_end(sample)

    def pass_empty(self, steps: int) -> None:
        """Each step takes one word from the generator, which is the same as NumPy's."""
        words, generator = self.state["generator"], np.random.SFC64(0)
        generator.state = {**generator.state, "state": {"state": words}}
        generator.random_raw(steps, output=False)
        words[:] = generator.state["state"]["state"]

    def occupied_bits(self) -> Bits:
        return self._sites.held

    def added_at(self, sites: Ints) -> None:
        np.bitwise_or.at(self._sites.held, sites // BLOCK, np.uint64(1) << (sites % BLOCK).astype(np.uint64))

    def occupancy(self) -> NDArray[np.float32] | None:
        times = self.state["times_occupied"]
        return np.divide(times, len(self.recorder.tail), dtype=np.float32) if times.size else None
