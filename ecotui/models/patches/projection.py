"""A fitted model, projected in counts."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from ecotui.core.arrays import Floats
from ecotui.core.checked import Whole
from ecotui.core.results import Outcome
from ecotui.models.base import MOST_STEPS, DiscreteModel
from ecotui.models.patches.noisy_map import NoiseName
from ecotui.models.patches.recurrences import RecurrenceName, idle_shape
from ecotui.models.state import Recorder, Start, State, Stepper
from ecotui.models.stream import Stream

# Each in the order in which `kernels.patches.projection` numbers them.
Skeleton = Literal[RecurrenceName, "exponential", "gompertz"]
Noise = Literal[NoiseName, "site-environment"]
SKELETONS, NOISES = get_args(Skeleton), get_args(Noise)
VALUES = ("mu", "a", "c", "c2", "r", "scale", "clustering", "sigma", "sites", "q", "initial", "previous")

Count = Annotated[float, Field(ge=0, le=1e100)]
Coefficient = Annotated[float, Field(ge=-1e6, le=1e6)]


def skeleton_parameters(skeleton: Any) -> list[str]:
    log_linear = {"exponential": ["mu"], "gompertz": ["a", "c"]}
    return log_linear.get(skeleton) or ["r", "scale", *([] if idle_shape(skeleton) else ["clustering"])]


def noise_parameters(noise: str) -> list[str]:
    return {"none": [], "poisson": [], "site": ["sites"], "site-environment": ["sites", "sigma"]}.get(noise, ["sigma"])


def mismatch(skeleton: str, noise: str) -> str | None:
    """Why the two do not go together, if they do not."""
    if skeleton == "gompertz" and noise not in ("none", "lognormal"):
        return "gompertz takes only lognormal noise"
    if "sites" in noise_parameters(noise) and skeleton in ("logistic", "exponential"):
        return f"site noise follows from a rule, and no possible rule gives the {skeleton} map"
    return None


def value_rows(params: Mapping[str, float | Floats]) -> Floats:
    """As the kernels take them: one row or, where parameters are arrays, a row for each of their values."""
    given = {"c2": 0.0, **params}
    return np.column_stack(np.broadcast_arrays(*(np.asarray(given.get(name, 1.0), float) for name in VALUES)))


class Projection(DiscreteModel):
    """A population projected from a count, by any model that `ecotui fit` estimates.

    The named maps and their noises are those of `map`. `exponential` is ln N′ = ln N + mu, and `gompertz` is
    ln N′ = a + c·ln N + c2·ln N₋₁. Density is the count N itself, and `extinct_at` the first time at which it is at
    or below `threshold`. Only a count of zero stays where it is.
    """

    name = "projection"
    streamless = frozenset({"steps", "threshold"})

    steps: Whole = Field(100, ge=0, le=MOST_STEPS, description="How many steps a run lasts after time 0")
    map: Skeleton = Field(
        "exponential", description="The map that gives the next count from this one, before any noise"
    )
    noise: Noise = Field("lognormal", description="The kind of noise that is added to the next count")
    initial: Count = Field(100.0, description="The count at time 0")
    threshold: Count = Field(0.0, description="The count at or below which the population is taken for lost")
    mu: Coefficient = Field(0.0, description="For exponential, the logarithm of the growth in a step")
    a: Coefficient = Field(1.0, description="For gompertz, the intercept in ln N′ = a + c·ln N")
    c: Coefficient = Field(0.8, description="For gompertz, the coefficient of ln N")
    c2: Coefficient = Field(0.0, description="For gompertz, the coefficient of ln N a step earlier")
    previous: Annotated[float, Field(gt=0, le=1e100)] | None = Field(
        None, description="With c2, the count a step before time 0. If it is unset, it equals initial"
    )
    r: float = Field(
        2.0,
        ge=0,
        le=1e6,
        description="Except for exponential and gompertz, the factor by which a rare population grows",
    )
    scale: float = Field(
        100.0,
        gt=0,
        le=1e100,
        description="Except for exponential and gompertz, the count that the map takes as a density of 1",
    )
    clustering: float = Field(
        1.0, ge=1e-3, le=1e9, description="The shape λ of hassell and beverton-holt. Smaller is more clustered"
    )
    sigma: Count = Field(0.1, description="The size of any noise but poisson and site")
    sites: float = Field(100.0, ge=1e-12, le=1e15, description="For site noise, the number of sites")
    q: float = Field(1.0, ge=0, le=1, description="For site noise, how alike broods are. 1 gives them a fixed size")
    draw: Whole = Field(
        0,
        ge=0,
        description="The number of a draw of uncertain parameters, as `fit --config` writes it. Plots pool the draws",
    )

    @model_validator(mode="after")
    def _has_meaning(self) -> Self:
        if reason := mismatch(self.map, self.noise):
            raise ValueError(reason)
        return self

    @classmethod
    def is_certain(cls, values: dict[str, list[Any]]) -> bool:
        return values.get("noise") == ["none"]

    def idle_parameters(self) -> set[str]:
        used = {"initial", *skeleton_parameters(self.map), *noise_parameters(self.noise)}
        if self.map == "gompertz":
            used |= {"c2", "previous"} if self.c2 else {"c2"}
        if "sites" in used:
            used.add("q")
        return set(VALUES) - used

    def series_names(self) -> tuple[str, ...]:
        return ("density", "count")  # the same, so that what reads the counts of `map` reads these

    def seconds(self) -> float:
        return 1e-4 + 6e-8 * self.steps

    def starting_parameters(self) -> set[str]:
        return {"initial", "previous", "draw"}

    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        state = {"generator": stream.generator(), "previous": np.array([self.previous or self.initial])}
        return Start(state, (self.initial, self.initial))

    def stepper(self, state: State, recorder: Recorder) -> Stepper:
        from ecotui.kernels.patches.projection import PREVIOUS, project

        values = np.array([getattr(self, name) or 0.0 for name in VALUES])

        def advance(series: Floats, first: int, stop: int) -> int:
            counts = series[0, first - 1 : stop]  # a stepper is sure of only the one sample before
            values[PREVIOUS] = state["previous"][0]
            project(
                state["generator"], SKELETONS.index(self.map), NOISES.index(self.noise), values, counts, 1, counts.size
            )
            state["previous"][0], series[1, first:stop] = counts[-2], counts[1:]
            return stop

        return Stepper(advance)

    def conclude(self, state: State, series: Floats, recorder: Recorder) -> Outcome:
        fallen = series[0] <= self.threshold
        return Outcome(series, float(fallen.argmax()) if fallen.any() else math.nan)
