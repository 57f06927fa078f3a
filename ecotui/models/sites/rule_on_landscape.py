"""What the lattice and its equation share: a rule that acts at the sites of a landscape."""

from typing import Any, Self

from pydantic import model_validator

from ecotui.core.results import FRONT
from ecotui.landscapes.landscape import Landscape
from ecotui.landscapes.parameters import STARTS
from ecotui.landscapes.placing.listed_founders import ListedFounders
from ecotui.models.on_landscape import OnLandscape
from ecotui.models.sites.environment import VaryingModel
from ecotui.models.sites.ordered import OrderedModel
from ecotui.models.sites.rules import rule_of


class RuleOnLandscape(OnLandscape, VaryingModel, OrderedModel):
    @property
    def landscape(self) -> Landscape:
        return Landscape(self, len(rule_of(self.rule).species))

    def site_count(self) -> int:
        return Landscape(self).site_count()  # without looking up the rule, since a plan asks often

    def _has_kinds_of_founder(self) -> bool:
        return self.landscape.dispersers > 1

    def _listed_founders(self) -> list[ListedFounders]:
        """The listed founders of each species. There are none unless `start` is a table of places."""
        listed, names = self.landscape.listed_founders(), rule_of(self.rule).species
        return [listed.of_species(names, species) for species in range(len(names))] if listed else []

    @model_validator(mode="after")
    def _knows_the_founders_species(self) -> Self:
        if self.start not in STARTS:
            self._listed_founders()
        return self

    def most_founders(self) -> tuple[float, float]:
        return self.landscape.most_founders(float(max(self.by_species("initial"))))

    def population_series(self) -> tuple[str, ...]:
        return (*super().population_series(), FRONT) if self.landscape.has_front() else super().population_series()

    def _habitat_key(self) -> dict[str, Any]:
        """It leaves out the parameters that only the equation has, so that the equation gets its lattice's map."""
        return {name: value for name, value in self.stream_key().items() if name in RuleOnLandscape.model_fields}
