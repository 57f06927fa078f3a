"""The lattice's equation."""

import math
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ecotui.core.arrays import Floats
from ecotui.core.checked import Whole
from ecotui.core.results import FrameType, Outcome
from ecotui.landscapes.changing import costs as changing_costs
from ecotui.landscapes.dispersal import sibling_chance
from ecotui.landscapes.landscape import MOST_MAPPED_SITES
from ecotui.landscapes.walking import costs as walking_costs
from ecotui.landscapes.walking.checks import check_solvable
from ecotui.models import walking
from ecotui.models.changing_habitat import HabitatFollower
from ecotui.models.sites.painters import EquationPainter
from ecotui.models.sites.rule_on_landscape import RuleOnLandscape
from ecotui.models.sites.rules import rule_of
from ecotui.models.state import Recorder, Start, State, Stepper
from ecotui.models.stream import Stream

if TYPE_CHECKING:
    from ecotui.models.sites.fields import Iteration

MOST_CELL = 1000
_CELLS_IN_A_KERNEL = 4.5  # across its width; with fewer, the sd of the density strays from the lattice's


class Integrodifference(RuleOnLandscape):
    """The lattice as a field of densities, x′ = K ∗ (h·Φ(x)), with or without the noise of its births.

    K is the kernel, h the habitat's quality and Φ the rule's mean field (Kot & Schaffer 1986). With demographic
    noise, the sites that breed in each cell and their broods are drawn at random, and the offspring then spread
    smoothly. Snapshots show x, the arrivals at each site before competition.
    """

    name = "integrodifference"
    streamless = frozenset({"steps", "front_threshold"})
    approximations = ("mean-field",)

    noise: Literal["none", "demographic"] = Field("none", description="Whether breeders and broods are drawn at random")
    cell: Annotated[Whole, Field(ge=1, le=MOST_CELL)] | None = Field(
        None, description="The width of a computed cell in sites. Unset, it is 1, or with noise it suits the kernel"
    )
    front_threshold: float = Field(
        0.01, ge=1e-100, le=1e6, description="The density that marks the front of an invasion"
    )

    @model_validator(mode="after")
    def _fits(self) -> Self:
        rows, columns = self.landscape.shape()
        if self.cell and (rows % self.cell or columns % self.cell):
            fitting = self._fitting_cells()
            nearest = sorted(sorted(fitting, key=lambda size: abs(size - (self.cell or 1)))[:4])
            raise ValueError(
                f"cell = {self.cell} does not divide the map's {rows} rows and {columns} columns; "
                f"use {' or '.join(map(str, nearest))}, or another size of map"
            )
        if rows * columns > MOST_MAPPED_SITES:
            raise ValueError(f"the map has {rows * columns:,} sites, and the limit is {MOST_MAPPED_SITES:,}")
        if self.landscape.walks() and self.cell_size() > 1:
            raise ValueError("a walk goes from site to site, so it cannot be run on larger cells; leave cell out")
        check_solvable(self.landscape)
        if self.most_founders()[0] > 1e9:
            raise ValueError("founders are limited to 1e+09 at a site; lower initial")
        return self

    @classmethod
    def variants(cls, params: dict[str, Any]) -> dict[str, list[Any]]:
        return {"noise": ["demographic"]}

    @classmethod
    def is_certain(cls, values: dict[str, list[Any]]) -> bool:
        calm = {"noise": "none", "cover": None, "environment": 0}
        return all(value == calm[name] for name in calm for value in values.get(name, ()))

    def _fitting_cells(self) -> list[int]:
        common = math.gcd(*self.landscape.shape())
        return [size for size in range(1, min(common, MOST_CELL) + 1) if common % size == 0]

    def cell_size(self) -> int:
        """By default, the largest that divides the map and is fine enough for every kernel."""
        if self.cell or self.noise == "none" or self.landscape.walks():
            return self.cell or 1
        width = max(map(sibling_chance, self.landscape.kernels())) ** -0.5  # 2s + 1 for a square
        return max(size for size in self._fitting_cells() if size <= max(1, round(width / _CELLS_IN_A_KERNEL)))

    def idle_parameters(self) -> set[str]:
        unused = {
            "q": self.noise == "none",
            "front_threshold": not (self.landscape.has_front() or self._summary_metres()),
        }
        return super().idle_parameters() | {name for name in unused if unused[name]}

    def _cell_count(self) -> int:
        return self.site_count() // self.cell_size() ** 2

    def seconds(self) -> float:
        nanoseconds = 0.0
        for kernel in self.landscape.kernels():
            reach = min(kernel.bound, 9 * kernel.scale) if kernel.shape in ("square", "gaussian") else math.inf
            nanoseconds += min(0.5 * reach / self.cell_size(), 50) + (4 if self.noise == "none" else 12)
        of_a_walk = walking_costs.expected_seconds(self.landscape, self.steps, len(self.landscape.kernels()))
        own = 5e-4 + (self.steps + 1) * (2e-6 + 1e-9 * nanoseconds * self._cell_count())
        return own + of_a_walk + changing_costs.seconds(self.landscape, self.steps)

    def memory_bytes(self) -> float:
        transforms = {"torus": 40, "absorbing": 160, "reflecting": 200}[self.boundary]
        is_narrow = all(
            kernel.shape in ("square", "gaussian") and kernel.scale < 10 for kernel in self.landscape.kernels()
        )
        each = 16 + 16 * len(self.landscape.kernels()) + (0 if is_narrow else transforms)
        own: float = self._cell_count() * each + self.site_count() * (12 + 8 * len(self.landscape.kernels()))
        own += changing_costs.memory_bytes(self.landscape)
        return own + walking_costs.memory_bytes(self.landscape, is_solved=True)

    def snapshot_bytes(self) -> float:
        return 60 + len(self.landscape.kernels()) * (7.5 * self._cell_count() + self.site_count() / 8)

    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        from ecotui.models.sites.fields import new_fields

        state = new_fields(
            self, self.cell_size(), stream, self.records_occupancy(recorder.occupancy, recorder.snapshots)
        )
        densities, front = self._iteration(state, recorder).observed()
        start = self.species_start(state, densities)
        return self.varying_start(
            start._replace(values=[*start.values, front]) if self.landscape.has_front() else start, stream
        )

    def _iteration(self, state: State, recorder: Recorder) -> "Iteration":
        from ecotui.models.sites.fields import Iteration

        return Iteration(self, state, recorder.tail.start, self.noise == "demographic", self.front_threshold)

    def stepper(self, state: State, recorder: Recorder) -> Stepper:
        iteration, species = self._iteration(state, recorder), rule_of(self.rule).species
        kind = FrameType(channels=species if len(species) > 1 else ())
        habitat = HabitatFollower(self.landscape, state, iteration.set_habitat)
        fill = habitat.between_changes(iteration.fill, lag=1)
        stepper = self.species_stepper(fill, lambda: [(kind, iteration.by_site())])
        stepper = self.varying_stepper(habitat.ending_on_time(stepper), state)
        return walking.counting_the_tail(stepper, state, recorder)

    def starting_parameters(self) -> set[str]:
        return super().starting_parameters() | {"cell"}

    def state_painter(self, state: State, shape: tuple[int, ...]) -> EquationPainter:
        return EquationPainter(self, state)

    def conclude(self, state: State, series: Floats, recorder: Recorder) -> Outcome:
        self._iteration(state, recorder).record_final_frames(recorder)
        is_occupied = (state["arrivals"] > self.front_threshold).any(axis=0)
        gone = "" if is_occupied.any() else "the density is nowhere above front_threshold"
        outcome = self.with_speed(super().conclude(state, series, recorder), gone, recorder.tail)
        return self._with_real_units(outcome, lambda: is_occupied.mean() * self.site_count())
