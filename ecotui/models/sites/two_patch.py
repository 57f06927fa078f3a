"""The long-range dispersal approximation."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ecotui.core.arrays import Floats
from ecotui.core.checked import Whole
from ecotui.landscapes.dispersal import check_square_range
from ecotui.models.sites.base import Range, Recurrence
from ecotui.models.sites.recurrence import RecurrenceModel
from ecotui.models.state import Recorder, Start
from ecotui.models.stream import Stream


class TwoPatch(RecurrenceModel):
    """Two well-mixed halves of the lattice that exchange offspring: a map for long-range dispersal.

    x₁′ = (1−δ)Φ(x₁) + δΦ(x₂), where Φ is the mean field and δ = s(s+1)/(side·(2s+1)). Each patch starts at
    its own random density between 0 and twice `initial`. The series are the patches' mean, and `difference`,
    half the gap between them. Gyllingberg, Sumpter & Brännström (2023), eqs 19 to 21.
    """

    name = "two-patch"
    approximations = ("mean-field",)

    s: Range | list[Range] = Field(
        45, description="How many sites an offspring can move along each axis, or that for each species"
    )
    side: Whole = Field(201, ge=1, le=20_001, description="The number of sites along each edge of the lattice")
    delta: Annotated[float, Field(ge=0, le=1)] | None = Field(
        None, description="The share of offspring that cross to the other half, in place of s and side"
    )

    @model_validator(mode="after")
    def _has_meaning(self) -> Self:
        if self.delta is not None and (self.s, self.side) != (45, 201):
            raise ValueError("give either delta, or s and side, from which it would follow")
        check_square_range(self.by_species("s"), self.side)
        return self

    def series_names(self) -> tuple[str, ...]:
        return (*super().series_names(), "difference")

    def recurrence(self) -> Recurrence:
        from ecotui.kernels.sites.recurrences import TWO_PATCH

        s = np.array(self.by_species("s"), float)
        exchange = s * (s + 1) / (self.side * (2 * s + 1)) if self.delta is None else np.full(s.size, self.delta)
        return Recurrence(TWO_PATCH, self.rule_array(), exchange, self._readout())

    def first_state(self) -> Floats:
        """For the theory, which has no random stream: the patches must differ, or they stay in step."""
        return np.outer([1.5, 0.5], super().first_state()).ravel()

    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        typical = np.tile(self.by_species("initial"), 2)
        return self.map_start(2 * typical * stream.uniforms(typical.size), self._readout())

    def _readout(self) -> Floats:
        half = self.species_readout() / 2
        return np.block([[half, half], [half[:1], -half[:1]]])
