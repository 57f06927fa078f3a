"""Small populations coupled by dispersal."""

import math
from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from ecotui.core.arrays import Floats
from ecotui.core.checked import Whole
from ecotui.core.results import FrameType, Outcome
from ecotui.models.base import DiscreteModel, extinction_time
from ecotui.models.painting import FieldPainter
from ecotui.models.patches.recurrences import RecurrenceName, idle_shape
from ecotui.models.state import Recorder, Start, State, Stepper
from ecotui.models.stream import Stream

MOST_PATCHES = 10**8
MOST_WATCHED = 16


class Metapopulation(DiscreteModel):
    """Patches that each follow a map, and exchange recruits with their nearest neighbours.

    A patch of x individuals recruits f(x), or a Poisson number with that mean; each recruit leaves with
    probability `dispersal`. Density is the mean of x/capacity. With x* the equilibrium of the total, `jumps`
    is the share of steps in which the total changes by more than 2√x*, and `synchrony` the share in which it
    crosses from one side of x* ± √x* to the other.
    """

    name = "metapopulation"
    streamless = frozenset({"steps", "watch"})

    map: RecurrenceName = Field("logistic", description="The map that gives a patch's recruits from its count")
    r: float = Field(3.2, ge=0, le=1000, description="The factor by which a rare population grows in a step")
    capacity: Whole = Field(250, ge=1, le=10**7, description="The count that the map takes as a density of 1")
    clustering: float = Field(
        1.0, ge=1e-3, le=1e9, description="The shape λ of hassell and beverton-holt. Smaller is more clustered"
    )
    dispersal: float = Field(0.5, ge=0, le=1, description="The chance that a recruit leaves its patch")
    topology: Literal["single", "pair", "ring", "torus"] = Field("torus", description="How patches are joined")
    side: Whole = Field(
        10, ge=1, le=MOST_PATCHES, description="The number of patches round the ring, or along an edge of the torus"
    )
    stochastic: bool = Field(True, description="Whether recruits and their moves are drawn at random")
    integer: bool = Field(True, description="Whether a patch's recruitment is rounded down to a whole number")
    initial: Annotated[float, Field(ge=0, le=1000)] | None = Field(
        None, description="Every patch's density at time 0. If it is unset, each is drawn between 0 and 1"
    )
    watch: list[Whole] = Field([0], description="Patches whose own series are kept, numbered from 0 along the rows")

    @model_validator(mode="after")
    def _fits(self) -> Self:
        count = math.prod(self._shape())
        if count > MOST_PATCHES:
            raise ValueError(f"side² is limited to {MOST_PATCHES:,} patches; lower side")
        if (
            len({*self.watch}) != len(self.watch)
            or len(self.watch) > MOST_WATCHED
            or not all(0 <= i < count for i in self.watch)
        ):
            raise ValueError(f"watch must list up to {MOST_WATCHED} different patches from 0 to {count - 1}")
        return self

    def idle_parameters(self) -> set[str]:
        unused = {"single": {"side", "dispersal"}, "pair": {"side"}}.get(self.topology, set())
        return unused | idle_shape(self.map)

    def _shape(self) -> tuple[int, int]:
        return {"single": (1, 1), "pair": (1, 2), "ring": (1, self.side), "torus": (self.side, self.side)}[
            self.topology
        ]

    def series_names(self) -> tuple[str, ...]:
        return ("density", *(f"patch_{i}" for i in self.watch))

    def summary_names(self) -> tuple[str, ...]:
        return ("synchrony", "jumps")

    def seconds(self) -> float:
        return 1e-4 + self.steps * math.prod(self._shape()) * (5e-8 if self.stochastic else 1e-8)

    def memory_bytes(self) -> float:
        return 32 * math.prod(self._shape())

    def snapshot_bytes(self) -> float:
        return 30 + math.prod(self._shape()) * (2 if self.stochastic else 8)

    def grid_sites(self) -> int:
        return self.side**2 if self.topology == "torus" else 0

    def starting_parameters(self) -> set[str]:
        return super().starting_parameters() | {"topology", "side"}

    def state_painter(self, state: State, shape: tuple[int, ...]) -> FieldPainter:
        return FieldPainter(state["patches"], added=math.ceil(self.capacity / 10), unit=self.capacity)

    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        count = math.prod(self._shape())
        start = stream.uniforms(count, "start") if self.initial is None else np.full(count, self.initial)
        patches = (start * self.capacity).reshape(self._shape())
        if self.integer or self.stochastic:
            patches = np.rint(patches)
        values = np.append(patches.mean(), patches.ravel()[self.watch]) / self.capacity
        return Start({"generator": stream.generator(), "patches": patches}, values)

    def stepper(self, state: State, recorder: Recorder) -> Stepper:
        from ecotui.kernels.patches.metapopulation import metapopulation

        skeleton = get_args(RecurrenceName).index(self.map), self.r, self.clustering, float(self.capacity)
        moves, watched = (self.dispersal, self.integer, self.stochastic), np.array(self.watch, np.int64)
        patches = state["patches"]

        def advance(series: Floats, first: int, stop: int) -> int:
            if series[0, first - 1]:
                metapopulation(state["generator"], *skeleton, *moves, patches, watched, series, first, stop)
            return stop

        frame = (FrameType(), patches) if self.topology == "torus" else (FrameType(kind="ring"), patches[0])
        return Stepper(advance, lambda: [frame])

    def conclude(self, state: State, series: Floats, recorder: Recorder) -> Outcome:
        from ecotui.kernels.patches.recurrences import equilibrium

        count, capacity = math.prod(self._shape()), float(self.capacity)
        level = count * capacity * equilibrium(get_args(RecurrenceName).index(self.map), self.r, self.clustering)
        summaries = _synchrony(series[0, recorder.tail.start :] * count * capacity, level)
        return Outcome(series, extinction_time(series[0]), summaries)


def _synchrony(totals: Floats, level: float) -> dict[str, float]:
    if totals.size < 2:
        return {}
    sides = np.where(np.abs(totals - level) > math.sqrt(level), np.sign(totals - level), 0)
    jumps = np.abs(np.diff(totals)) > 2 * math.sqrt(level)
    return {"synchrony": float(np.mean(sides[1:] * sides[:-1] < 0)), "jumps": float(jumps.mean())}
