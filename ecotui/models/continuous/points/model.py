"""The individual-based model in continuous space and time."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ecotui.core.arrays import Floats, Ints
from ecotui.core.record import Record
from ecotui.core.results import FrameType, Outcome, Status
from ecotui.models.continuous.base import TAIL_G, Process
from ecotui.models.continuous.points.correlations import Correlations
from ecotui.models.painting import Painter
from ecotui.models.state import Frames, Halt, Recorder, Start, State, Stepper
from ecotui.models.stream import Stream

MOST_INDIVIDUALS = 2_000_000


class Points(Process):
    """Individuals that give birth, die and move in continuous space and time, simulated exactly.

    Each rate is an intrinsic one plus a kernel summed over the neighbours. Density is individuals per unit
    volume of the torus, and `g0` the pair correlation at contact over the tail. Omelyan (2020).
    """

    name = "points"
    revision = 2
    approximations = ("moments",)

    start: Literal["poisson", "fixed"] = Field(
        "poisson", description="Whether the number at time 0 is drawn at random, or is its mean rounded"
    )

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.array("initial").sum() * self.length**self.dim > MOST_INDIVIDUALS / 2:
            raise ValueError(f"initial × length^dim is limited to {MOST_INDIVIDUALS // 2:,} individuals; lower one")
        return self

    def change_since(self, revision: int, record: Record) -> str | None:
        return "g0, g and G were too high wherever the density changed"

    def _typical_density(self) -> float:
        growth, crowding = (self.array("birth") - self.array("death")).max(), self.array("competition").mean()
        level = growth / crowding if growth > 0 and crowding > 0 else self.array("initial").sum()
        return float(np.clip(level * self.length**self.dim, 1, MOST_INDIVIDUALS) / self.length**self.dim)

    def seconds(self) -> float:
        events: float = (
            self._typical_density() * self.length**self.dim * (2 * self.array("birth") + self.array("movement")).max()
        )
        return (
            1e-3
            + self.duration * (events * 3e-7 * self.dim + 3e-5 / self.interval)
            + 2e-3 * min(self.clock().samples, 500)
        )

    def memory_bytes(self) -> float:
        return 500 * self._typical_density() * self.length**self.dim

    def snapshot_bytes(self) -> float:
        return 2000 + 8 * self.dim * self._typical_density() * self.length**self.dim

    def scattered(self, stream: Stream) -> tuple[Floats, Ints]:
        from ecotui.kernels.samplers import one_poisson

        state, means = stream.generator("count"), self.array("initial") * self.length**self.dim
        counts = [one_poisson(state, float(mean)) if self.start == "poisson" else round(mean) for mean in means]
        position = stream.uniforms(sum(counts) * self.dim, "start").reshape(-1, self.dim) * self.length % self.length
        return position, np.repeat(np.arange(self.types), counts)

    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        from ecotui.models.continuous.points.cell_list import housed, process_tables

        position, kind = self.scattered(stream)
        people = housed(process_tables(self, self._typical_density()), position, kind)
        if people is None:
            raise MemoryError("the first individuals crowd too tightly for the list of cells")
        state = people._asdict() | {"generator": stream.generator(), "extinct_at": np.array([math.nan])}
        state["sampled_at"] = np.zeros(1)
        tail = Correlations(self, state)
        if 0 in recorder.tail:
            tail.add(position, kind)
        return Start(state, self._densities(kind))

    def stepper(self, state: State, recorder: Recorder) -> Stepper:
        from ecotui.models.continuous.points.cell_list import advance_towards, has_reached, living, process_tables

        process, tail = process_tables(self, self._typical_density()), Correlations(self, state)

        def advance(series: Floats, first: int, stop: int) -> int:
            for sample in range(first, stop):
                time = sample * self.interval
                if not advance_towards(state, process, time, MOST_INDIVIDUALS):
                    message = f"unbounded growth: too many individuals for memory by time {time:g}"
                    raise Halt(sample, Status.EXPLODED, message)
                if not has_reached(state, time):
                    return sample
                (position, kind), state["sampled_at"][0] = living(state), time
                series[:, sample] = self._densities(kind)
                if sample in recorder.tail:
                    tail.add(position, kind)
            return stop

        return Stepper(advance, lambda: self._frames(*living(state)))

    def starting_parameters(self) -> set[str]:
        return super().starting_parameters() | {"start", "dim", "length", "types", "interval"}

    def state_layout(self, state: State) -> object:
        return self.dim, self.length, self.types, self.interval

    def adopted_state(self, state: State, earlier: Self, fresh: State) -> State:
        """The cells and the distances of the correlations both follow the ranges."""
        from ecotui.models.continuous.points.cell_list import living
        from ecotui.models.continuous.points.editing import rehouse

        adopted = state | {name: np.zeros_like(fresh[name]) for name in Correlations.SUMS}
        rehouse(self, self._typical_density(), adopted, *living(state))
        return adopted

    def state_painter(self, state: State, shape: tuple[int, ...]) -> Painter:
        from ecotui.models.continuous.points.editing import PointPainter

        return PointPainter(self, self._typical_density(), state)

    def conclude(self, state: State, series: Floats, recorder: Recorder) -> Outcome:
        tail, last = Correlations(self, state), recorder.samples - 1
        recorder.frame(self.pair_curve(TAIL_G)[0], last, tail.g())
        if self.dim == 1:
            recorder.frame(self.triplet_grid()[0], last, tail.triplets())
        return Outcome(series, state["extinct_at"][0] if series[0, 0] else 0, {"g0": tail.g().flat[0]})

    def _densities(self, kind: Ints) -> Floats:
        by_type = np.bincount(kind, minlength=self.types).tolist() if self.types > 1 else []
        return np.asarray(np.array([kind.size, *by_type]) / float(self.length**self.dim))

    def _frames(self, position: Floats, kind: Ints) -> Frames:
        pattern = FrameType(kind="points", channels=self.series_names()[1:], extent=(0, self.length) * self.dim)
        yield pattern, np.column_stack([position, kind]) if self.types > 1 else position
        now = Correlations(self)
        now.add(position, kind)
        yield self.pair_curve()[0], now.g()
