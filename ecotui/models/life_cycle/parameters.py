"""The parameters of the life-cycle model, and what follows from them without running it."""

import math
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, model_validator

from ecotui.core.results import ADDED, FACTOR, FRONT, OCCUPIED, POPULATION, REMOVED, SURVIVAL_SHIFT
from ecotui.landscapes.dispersal import KernelSpec
from ecotui.landscapes.parameters import Degrees
from ecotui.landscapes.units import ByArea
from ecotui.models.life_cycle.events.table import Events
from ecotui.models.life_cycle.process import Process, Regulation
from ecotui.models.life_cycle.stages import DEFAULT_STAGES, Share, Stages
from ecotui.models.on_landscape import OnLandscape
from ecotui.models.years import WithYears

LEAST_CAPACITY, MOST_CAPACITY = 1e-6, 1e8
MOST_AT_A_SITE = 1_000_000_000  # in one stage, which leaves room in 32 bits

Individuals = Annotated[float, Field(ge=0, le=MOST_AT_A_SITE)]


class LifeCycleParameters(OnLandscape, WithYears):
    map_parameters: ClassVar[dict[str, tuple[str, ...]]] = OnLandscape.map_parameters | {
        "events.*.where": (),
        "events.*.into": (),
    }

    stages: Stages = Field(DEFAULT_STAGES, description="Each stage's survival, growth and offspring, by its name")
    capacity: Annotated[float, Field(ge=LEAST_CAPACITY, le=MOST_CAPACITY)] | ByArea = Field(
        20.0, description='The carrying capacity of the best habitat, in individuals per site or like "5 per km2"'
    )
    regulation: Regulation = Field("beverton-holt", description="How crowding limits the population")
    allee: float = Field(
        0.0,
        ge=0,
        le=MOST_CAPACITY,
        description="An Allee effect, as the number on a site at which scarcity halves births. 0 is none",
    )
    emigration: Share = Field(1.0, description="The share of the offspring that disperse")
    initial: Individuals | dict[str, Individuals] | None = Field(
        None, description="The number per site at time 0, in all or by stage. If it is unset, sites start full"
    )
    environment: float = Field(
        0.0, ge=0, le=3, description="How much births differ between years, as the sd of their logarithm"
    )
    environment_survival: float = Field(
        0.0, ge=0, le=5, description="How much survival differs between years, as the sd of its logit"
    )
    events: Events = Field({}, description="Releases, culls, translocations and catastrophes, each by its name")
    noise: Literal["demographic", "none"] = Field(
        "demographic",
        description="With demographic, individuals live and die by chance. With none, mean numbers are followed",
    )
    kernel: KernelSpec = Field(
        "gaussian", description="The shape of dispersal: a name, or a table like { weights = [[...]] }"
    )
    degrees: Degrees = Field(3.0, description="The student kernel's degrees of freedom. Fewer give more long jumps")
    front_threshold: float = Field(
        0.01, ge=1e-100, le=1e6, description="With noise = none, the density that marks the front of an invasion"
    )

    @model_validator(mode="before")
    @classmethod
    def _has_one_scale(cls, values: Any) -> Any:
        for name in ("s", "mean_distance"):
            if isinstance(values, dict) and isinstance(values.get(name), list):
                raise ValueError(
                    f"{name} must be one value, since a life cycle has one species; to try several, sweep it"
                )
        return values

    def process(self) -> Process:
        return Process.of(self.stages, self.emigration, self.regulation, self.allee)

    def site_capacity(self) -> float:
        """Of a site of quality 1, in individuals."""
        return self.landscape.per_site(self.capacity)

    def has_years(self) -> bool:
        return bool(self.environment or self.environment_survival)

    def birth_factor(self, year: float) -> float:
        """In a year that is so many standard deviations better than usual. Its mean over the years is 1."""
        return math.exp(self.environment * year - self.environment**2 / 2)

    def series_names(self) -> tuple[str, ...]:
        optional = {
            FRONT: self.landscape.has_front(),
            FACTOR: self.environment > 0,
            SURVIVAL_SHIFT: self.environment_survival > 0,
        }
        return (
            "density",
            *self.stages,
            POPULATION,
            OCCUPIED,
            *(name for name in optional if optional[name]),
            ADDED,
            REMOVED,
        )
