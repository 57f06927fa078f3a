"""The local correlation approximation."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from ecotui.core.arrays import Floats
from ecotui.core.checked import Whole
from ecotui.models.sites.base import BroodModel, Recurrence
from ecotui.models.sites.occupancy import occupancy
from ecotui.models.sites.recurrence import RecurrenceModel
from ecotui.models.sites.rules import rule_of
from ecotui.models.state import Recorder, Start
from ecotui.models.stream import Stream


class Local(RecurrenceModel, BroodModel):
    """A map for short-range dispersal, in which siblings compete but parents lie at random.

    Each of the (2s+1)² sites around a site breeds independently, and each of its offspring lands there with
    probability 1/(2s+1)². Gyllingberg, Sumpter & Brännström (2023), eqs 11 to 18.
    """

    name = "local"
    deterministic = True
    first_sample = 1
    approximations = ("mean-field",)

    s: Whole = Field(1, ge=0, le=10_000, description="How many sites an offspring can move along each axis")

    @model_validator(mode="after")
    def _has_meaning(self) -> Self:
        rule = rule_of(self.rule)
        if len(rule.species) > 1 or rule.per_capita[0]:
            raise ValueError(
                "the local approximation follows the share of sites with each brood of one species, so it has "
                "no form for two species or a per-capita rule; use mean-field or two-patch"
            )
        if self.s == 0:
            raise ValueError("the local approximation needs s of at least 1: at 0, no site has neighbours")
        return self

    def recurrence(self) -> Recurrence:
        from ecotui.kernels.sites.recurrences import LOCAL
        from ecotui.kernels.sites.rule import MEAN

        rule = self.rule_array()
        return Recurrence(LOCAL, rule, np.array([(2.0 * self.s + 1) ** 2]), rule[MEAN, :, 1:, 0].copy())

    def first_state(self) -> Floats:
        """The share of sites in each class after the uniform scattering of time 0."""
        shares = occupancy(np.array(self.by_species("initial")[0]), self.gamma_shape(), rule_of(self.rule).column.size)
        return np.append(shares[1:-1], max(0.0, 1 - shares[:-1].sum()))

    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        return Start(self.map_state(self.first_state()), self.by_species("initial"))
