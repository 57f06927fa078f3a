"""The process in continuous space, which `points` simulates and `moments` approximates."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ecotui.core.arrays import Floats
from ecotui.core.checked import Whole
from ecotui.core.record import Clock
from ecotui.core.results import FrameType
from ecotui.models.base import MOST_STEPS, Model
from ecotui.models.hooks import WithSpecies
from ecotui.models.parameters import parameter

Rate = Annotated[float, Field(ge=0, le=1e6)]
Reach = Annotated[float, Field(ge=1e-6, le=1e6)]
TAIL_G, WEIGHTED_G, TRIPLETS = "g_tail", "g_weighted", "G"
TRIPLET_BINS = 20  # on each side of 0

# For birth, death and movement: the intrinsic rate, what a neighbour adds, and the range of the displacement.
_EVENTS = (
    ("birth", "facilitation", "dispersal_range"),
    ("death", "competition", "dispersal_range"),
    ("movement", "avoidance", "movement_range"),
)
_BY_PAIR = {name + suffix for _, name, _ in _EVENTS for suffix in ("", "_range")}


class Process(WithSpecies, Model):
    """A parameter has one value for all types, a list by type or, between neighbours, a table [type][neighbour]."""

    streamless = frozenset({"duration"})

    birth: Rate | list[Rate] = Field(0.6, description="The rate at which an individual gives birth, without neighbours")
    death: Rate | list[Rate] = Field(0.1, description="The rate at which an individual dies, without neighbours")
    competition: Rate | list[list[Rate]] = Field(
        0.01, description="The death rate that a neighbour adds, integrated over space"
    )
    competition_range: Reach | list[list[Reach]] = Field(
        0.12, description="The range of competition. A range is a Gaussian's sd, or a top-hat's radius"
    )
    dispersal_range: Reach | list[Reach] = Field(
        0.12, description="The range within which offspring land around their parent"
    )
    kernel: Literal["gaussian", "top-hat"] = Field("gaussian", description="The shape of every kernel")
    dim: Whole = Field(1, ge=1, le=3, description="The number of dimensions of space")
    length: Reach = Field(10.0, description="The length of each edge of the space, whose opposite edges are joined")
    initial: Rate | list[Rate] = Field(
        6.383, description="The density at time 0, when individuals are scattered uniformly"
    )
    types: Whole = Field(1, ge=1, le=4, description="The number of types of individual, such as species")
    facilitation: Rate | list[list[Rate]] = Field(
        0.0, description="The birth rate that a neighbour adds, integrated over space"
    )
    facilitation_range: Reach | list[list[Reach]] = Field(0.12, description="The range of facilitation")
    movement: Rate | list[Rate] = Field(0.0, description="The rate at which an individual moves, without neighbours")
    movement_range: Reach | list[Reach] = Field(0.12, description="The range of a move")
    avoidance: Rate | list[list[Rate]] = Field(
        0.0, description="The rate of moving that a neighbour adds, integrated over space"
    )
    avoidance_range: Reach | list[list[Reach]] = Field(0.12, description="The range of avoidance")
    interval: Reach = Field(0.5, description="The time between samples")
    duration: float = Field(100.0, ge=0, le=1e9, description="How long a run lasts")

    @model_validator(mode="after")
    def _fits_the_torus(self) -> Self:
        for name, value in vars(self).items():
            if name in Process.model_fields and isinstance(value, list):
                rows = value if name in _BY_PAIR else []
                if {len(value), *map(len, rows)} != {self.types}:
                    raise ValueError(f"{name} must have {self.types} entries along each axis, as types = {self.types}")
        room = 2 if self.kernel == "top-hat" else 10  # a Gaussian then loses under a millionth to wrapping
        for name, widest in ((name, values.max()) for name, values in self.ranges_in_use().items()):
            if room * widest > self.length:
                raise ValueError(f"{name} = {widest:g} is too wide for the torus; raise length to {room * widest:g}")
        if self.duration / self.interval > MOST_STEPS:
            raise ValueError(f"duration / interval is limited to {MOST_STEPS:,} samples; raise interval")
        return self

    @classmethod
    def species_axes(cls, name: str, values: Mapping[str, Any]) -> tuple[tuple[str, ...], ...]:
        types = tuple(f"type_{i + 1}" for i in range(parameter(cls, "types").check(values["types"])))
        return (types,) * (1 + (name in _BY_PAIR)) if name in Process.model_fields else ()

    def array(self, name: str) -> Floats:
        return np.full((self.types,) * (1 + (name in _BY_PAIR)), getattr(self, name), float)

    def by_event(self, role: Literal["rate", "strength", "range", "step"]) -> Floats:
        """For birth, death and movement."""
        names = (
            {"rate": rate, "strength": pair, "range": pair + "_range", "step": step}[role]
            for rate, pair, step in _EVENTS
        )
        return np.array([self.array(name) for name in names])

    def ranges_in_use(self) -> dict[str, Floats]:
        used: dict[str, Any] = {"dispersal_range": self.array("dispersal_range")}
        used |= {f"{name}_range": self.array(f"{name}_range")[self.array(name) > 0] for _, name, _ in _EVENTS}
        used["movement_range"] = self.array("movement_range")[
            self.array("movement") + self.array("avoidance").sum(axis=1) > 0
        ]
        return {name: values for name, values in used.items() if values.size}

    def idle_parameters(self) -> set[str]:
        return {name for name in Process.model_fields if name.endswith("_range")} - {*self.ranges_in_use()}

    def range_limits(self) -> tuple[float, float]:
        ranges = np.concatenate([*self.ranges_in_use().values()])
        return float(ranges.min()), float(ranges.max())

    def ball(self, radius: Any) -> Any:
        return (2, math.pi, 4 * math.pi / 3)[self.dim - 1] * radius**self.dim

    def clock(self) -> Clock:
        return Clock(math.floor(self.duration / self.interval * (1 + 1e-12)) + 1, self.interval)

    def series_names(self) -> tuple[str, ...]:
        return ("density", *(f"type_{i + 1}" for i in range(self.types) if self.types > 1))

    def summary_names(self) -> tuple[str, ...]:
        return ("g0",)

    def pairs(self) -> list[tuple[int, int]]:
        return [(a, b) for a in range(self.types) for b in range(a, self.types) if self.types > 1]

    def pair_curve(self, name: str = "g") -> tuple[FrameType, Floats]:
        """The type of a frame of g, and its distances. With several types, the first channel pools them."""
        narrowest, widest = self.range_limits()
        reach = min(5 * widest, 0.45 * self.length)
        channels = tuple(["all", *(f"{a + 1}-{b + 1}" for a, b in self.pairs())] if self.types > 1 else [])
        return FrameType(name, "curve", channels, (0, reach)), np.linspace(
            0, reach, min(round(5 * reach / narrowest), 400) + 2
        )

    def triplet_grid(self) -> tuple[FrameType, Floats]:
        reach = min(3 * self.range_limits()[1], 0.4 * self.length)
        edge = reach * (1 + 0.5 / TRIPLET_BINS)
        return FrameType(TRIPLETS, extent=(-edge, edge) * 2), np.linspace(-reach, reach, 2 * TRIPLET_BINS + 1)
