"""The coupled map lattice approximation."""

from functools import lru_cache, partial
from typing import TYPE_CHECKING, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from ecotui.core.checked import Whole
from ecotui.core.record import Record
from ecotui.core.results import FrameType
from ecotui.landscapes.dispersal import check_square_range
from ecotui.models.painting import FieldPainter
from ecotui.models.sites.base import BroodModel
from ecotui.models.sites.ordered import OrderedModel
from ecotui.models.sites.rules import rule_of
from ecotui.models.state import Recorder, Start, State, Stepper
from ecotui.models.stream import Stream

if TYPE_CHECKING:
    from ecotui.kernels.sites.patch_lattice import MoveTables

Noise = Literal["none", "normal", "gamma"]  # as `kernels.sites.patch_lattice` numbers them


@lru_cache(maxsize=16)
def move_tables(s: int) -> "MoveTables":
    """Kept, because making them can take longer than a run of a few large patches."""
    from ecotui.kernels.binomial_tables import BASE, binomial_tables

    most = min(max(32 * s * s, BASE**2), BASE**3) - 1  # births of a patch; any more take a slower way
    return most, binomial_tables(most, s / (2 * s + 1)), binomial_tables(most, 0.5)


class PatchLattice(BroodModel, OrderedModel):
    """The lattice as well-mixed patches of s×s sites, with the noise of their births and moves.

    Births have the mean and variance that the rule gives s² sites, and spread over the 3×3 patches around
    with multinomial covariance. There are side/s patches along an edge, rounded. Snapshots show their
    densities. A reconstruction of Paper III of Brännström's thesis, whose summary gives no equations.
    """

    name = "patch-lattice"
    revision = 3
    approximations = ("mean-field",)

    s: Whole = Field(1, ge=0, description="The range of dispersal in sites, which is also the width of a patch")
    side: Whole = Field(101, ge=1, le=20_001, description="The number of sites along each edge of the lattice")
    noise: Noise = Field(
        "gamma", description="The noise in births and moves. Normal noise is clipped at zero, which adds individuals"
    )

    @model_validator(mode="after")
    def _has_meaning(self) -> Self:
        if len(rule_of(self.rule).species) > 1:
            raise ValueError(
                "patch-lattice draws one number of births for each patch, so it has no form for two species"
            )
        if self.s == 0:
            raise ValueError("patch-lattice needs s of at least 1: at 0, a patch has no sites")
        check_square_range([self.s], self.side)
        return self

    def change_since(self, revision: int, record: Record) -> str | None:
        if self.noise != "gamma":
            return None
        return (
            "the moves created individuals at low densities"
            if revision == 1
            else super().change_since(revision, record)
        )

    def idle_parameters(self) -> set[str]:
        return super().idle_parameters() | ({"q"} if self.noise == "none" else set())

    def _across(self) -> int:
        return round(self.side / self.s)

    def grid_sites(self) -> int:
        return self._across() ** 2

    def seconds(self) -> float:
        return 2e-4 + 1.5e-7 * self.steps * self.grid_sites()

    def memory_bytes(self) -> float:
        return 24 * self.grid_sites()

    def snapshot_bytes(self) -> float:
        return 30 + 8 * self.grid_sites()

    def starting_parameters(self) -> set[str]:
        return super().starting_parameters() | {"s", "side"}

    def state_painter(self, state: State, shape: tuple[int, ...]) -> FieldPainter:
        return FieldPainter(state["patches"], added=1)

    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        patches = np.full((self._across(),) * 2, self.first_state()[0])
        return self.species_start({"generator": stream.generator(), "patches": patches}, self.first_state())

    def stepper(self, state: State, recorder: Recorder) -> Stepper:
        from ecotui.kernels.sites.patch_lattice import patch_lattice

        settings = self.rule_array(), self.s, get_args(Noise).index(self.noise), self.density_limit()
        tables = move_tables(self.s if self.noise == "gamma" else 1)  # the others leave them unused
        fill = partial(patch_lattice, state["generator"], *settings, tables, state["patches"])
        return self.species_stepper(fill, lambda: [(FrameType(), state["patches"])])
