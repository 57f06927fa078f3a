"""The individual-based model without space."""

import math
from typing import Self

import numpy as np
from pydantic import model_validator

from ecotui.core.arrays import Floats
from ecotui.models.sites.base import Clustering, Sites
from ecotui.models.sites.environment import VaryingModel
from ecotui.models.sites.rules import rule_of
from ecotui.models.state import Recorder, Start, State, Stepper
from ecotui.models.stream import Stream

MOST_INDIVIDUALS = 1e12  # divided by the smallest q, still a 63-bit number of trials
MOST_SITES_HELD = 10**8


class WellMixed(VaryingModel):
    """Individuals land anywhere on a set of sites, and the rule acts at each.

    Density is individuals per site before competition. With clustering, each species draws Gamma weights
    for the sites afresh in each generation. Johansson & Sumpter (2003); Brännström's thesis, Paper I.
    """

    name = "well-mixed"
    approximations = ("mean-field", "normal")

    sites: Sites = 1000
    clustering: Clustering = None

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if 2 * max(self.largest_brood(), *self.by_species("initial")) * self.sites > MOST_INDIVIDUALS:
            raise ValueError(f"sites × r and sites × initial are limited to {MOST_INDIVIDUALS / 2:.0e}; lower one")
        if self._places_individuals() and self.sites > MOST_SITES_HELD:
            raise ValueError(f"with clustering or two species, sites is limited to {MOST_SITES_HELD:,}")
        return self

    def _places_individuals(self) -> bool:
        return self.clustering is not None or len(rule_of(self.rule).species) > 1

    def site_count(self) -> int:
        return self.sites

    def gamma_shape(self) -> float:
        return self.clustering or math.inf

    def seconds(self) -> float:
        draws = 4 * self.sites if self._places_individuals() else 6 * self.sites**0.5
        return 2e-4 + self.steps * (4e-7 + 4e-9 * draws)

    def memory_bytes(self) -> float:
        if not self._places_individuals():
            return 0
        return self.sites * (16 if self.clustering is None else 80)

    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        counts = np.rint(self.first_state() * self.sites)
        population = np.append(counts, 0)[:2].astype(np.int64)
        start = self.species_start({"generator": stream.generator(), "population": population}, counts / self.sites)
        return self.varying_start(start, stream)

    def stepper(self, state: State, recorder: Recorder) -> Stepper:
        from ecotui.kernels.sites.well_mixed import advance

        most = min(self.density_limit() * self.sites, math.nextafter(MOST_INDIVIDUALS, math.inf))
        settings = state["generator"], self.rule_array(), self.sites, self.gamma_shape(), state["population"], most

        def fill(series: Floats, first: int, stop: int) -> int:
            span = self.species_rows(series), first, stop
            if not self.environment:
                return advance(*settings, *span)
            from ecotui.kernels.sites.environment import advance_well_mixed

            return advance_well_mixed(*settings, *span, self.varying_entries(), series[-1])

        return self.varying_stepper(self.species_stepper(fill), state)
