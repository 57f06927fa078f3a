"""What the site-based models share: the rule, its broods, and the bookkeeping of one or two species."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ecotui.core.arrays import Floats
from ecotui.core.checked import Whole
from ecotui.core.results import Status
from ecotui.models.base import DiscreteModel
from ecotui.models.hooks import WithSpecies
from ecotui.models.parameters import parameter
from ecotui.models.sites.occupancy import occupancy
from ecotui.models.sites.rules import MOST_BROOD, Brood, Rule, RuleSpec, rule_of
from ecotui.models.state import Frames, Halt, Start, State, Stepper

MOST_DENSITY = 1e4  # where a per-capita rule counts as unbounded

Probability = Annotated[float, Field(ge=1e-6, le=1)]
Range = Annotated[Whole, Field(ge=0, le=10_000)]
Clustering = Annotated[
    Annotated[float, Field(ge=1e-3, le=1e9)] | None,
    Field(description="How evenly individuals land. Smaller is more clustered, and if it is unset all sites are alike"),
]
Sites = Annotated[Whole, Field(ge=1, le=10**9, description="The number of sites")]


class Recurrence(NamedTuple):
    """A deterministic map in the terms of `kernels.sites.recurrences`. `readout` turns its state into series."""

    kind: int
    rule: Floats
    settings: Floats
    readout: Floats

    def __call__(self, states: Floats) -> tuple[Floats, Floats, Floats]:
        """For each row, the next state, the Jacobian and the variance of one site's offspring."""
        from ecotui.kernels.sites.recurrences import evaluate

        return evaluate(self.kind, self.rule, self.settings, np.array(states, float, order="C", ndmin=2))


class SiteModel(WithSpecies, DiscreteModel):
    rule: RuleSpec = Field(
        "scramble", description="The rule of competition, which says who breeds at a site that holds a given number"
    )
    r: Brood | list[Brood] = Field(
        10.0, description="The mean number of offspring in a brood. Two species can each have their own"
    )
    r2: Brood | None = Field(None, description="The second species' mean brood, so that you can sweep it by itself")
    survival: float = Field(0.5, ge=0, le=1, description="The chance that a predator without prey survives")
    initial: Brood | list[Brood] = Field(
        0.5, description="The number of individuals per site at time 0. Two species can each have their own"
    )

    @model_validator(mode="after")
    def _suits_the_rule(self) -> Self:
        rule = rule_of(self.rule)
        for name, value in vars(self).items():
            if type(value) is list and len(value) != len(rule.species):
                raise ValueError(
                    f"{name} has {len(value)} values for {len(rule.species)} species; to try several, sweep it"
                )
        if self.r2 is not None and (len(rule.species) == 1 or isinstance(self.r, list)):
            raise ValueError(
                "r2 needs a rule with two species, and a single number for r, without entries; "
                "to set each species' brood, leave r2 out and use entries, like r.predator"
            )
        if not rule.relative and (self.r != 10 or self.r2 is not None):
            raise ValueError("r has no effect on this rule; add relative = true to it to multiply its table by r")
        if self.survival != 0.5 and rule.starving is None:
            raise ValueError("survival has an effect only under the predator-prey rules")
        if rule.largest > 1 and self.largest_brood() > MOST_BROOD:
            raise ValueError(f"r times the rule's table is limited to {MOST_BROOD:.0f}")
        return self

    def idle_parameters(self) -> set[str]:
        rule = rule_of(self.rule)
        used = {
            "r": rule.relative,
            "r2": rule.relative and len(rule.species) > 1,
            "survival": rule.starving is not None,
        }
        return super().idle_parameters() | {name for name in used if not used[name]}

    @classmethod
    def species_axes(cls, name: str, values: Mapping[str, Any]) -> tuple[tuple[str, ...], ...]:
        return (rule_of(parameter(cls, "rule").check(values["rule"])).species,)

    @classmethod
    def entry_aliases(cls) -> dict[str, tuple[str, int]]:
        return {"r2": ("r", 1)}

    def by_species(self, name: str) -> list[Any]:
        """A parameter's value for each species."""
        value = getattr(self, name)
        if name == "r" and self.r2 is not None:
            return [value, self.r2]
        return value if isinstance(value, list) else [value] * len(rule_of(self.rule).species)

    def largest_brood(self) -> float:
        rule = rule_of(self.rule)
        return rule.largest * (float(max(self.by_species("r"))) if rule.relative else 1)

    def site_count(self) -> int | None:
        """None for an infinite population."""
        return None

    def gamma_shape(self) -> float:
        """The shape of the distribution of the sites' weights. It is infinite where individuals land uniformly."""
        return math.inf

    def brood_probabilities(self) -> list[float]:
        """Each species' q; 1 is a brood of fixed size."""
        return [1.0] * len(rule_of(self.rule).species)

    def density_limit(self) -> float:
        return MOST_DENSITY if any(rule_of(self.rule).per_capita) else math.inf

    def series_names(self) -> tuple[str, ...]:
        species = rule_of(self.rule).species
        return species if len(species) == 1 else ("density", *species)

    def state_layout(self, state: State) -> object:
        return rule_of(self.rule).species, super().state_layout(state)

    def rule_array(self) -> Floats:
        """The rule with this model's broods, as `kernels.sites.rule` lays it out."""
        rule: Rule = rule_of(self.rule)
        scale = np.array(self.by_species("r"), float)[:, None, None] if rule.relative else 1
        mean = rule.weights * scale
        q = np.ones_like(mean) * np.array(self.brood_probabilities())[:, None, None]
        if rule.starving is not None:
            mean, q = mean + rule.starving * self.survival, np.where(rule.starving > 0, 1.0, q)
        exact = [
            Fraction(repr(m)) / Fraction(repr(p))
            for m, p in zip(mean.ravel().tolist(), q.ravel().tolist(), strict=True)
        ]
        trials = np.array(exact, float).reshape(mean.shape)  # in decimals, so that 0.3/0.1 is 3
        variance = mean * (1 - q) + trials % 1 * (1 - trials % 1) * q**2
        return np.array([mean, trials, q, variance, np.ones_like(mean) * np.array(rule.per_capita)[:, None, None]])

    def recurrence(self) -> Recurrence:
        """The deterministic map that the model follows: by default, the mean field."""
        from ecotui.kernels.sites.recurrences import MEAN_FIELD

        return Recurrence(MEAN_FIELD, self.rule_array(), np.array([self.gamma_shape()]), self.species_readout())

    def mean_field(self, density: Floats) -> Floats | None:
        rule = rule_of(self.rule)
        if len(rule.species) > 1:
            return None
        size = rule.column.size
        shares = occupancy(density, self.gamma_shape(), size)[:, :-1] * np.arange(size - 1) ** rule.per_capita[0]
        crowds = (density if rule.per_capita[0] else 1) - shares.sum(axis=1)
        broods = self.rule_array()[0, 0, :, 0]
        return np.asarray(shares @ broods[:-1] + crowds * broods[-1])

    def species_readout(self) -> Floats:
        count = len(rule_of(self.rule).species)
        return np.ones((1, 1)) if count == 1 else np.array([[1.0, 1], [1, 0], [0, 1]])

    def first_state(self) -> Floats:
        return np.array(self.by_species("initial"), float)

    def species_start(self, state: State, densities: Floats) -> Start:
        return Start(state, densities if densities.size == 1 else [densities.sum(), *densities])

    def species_rows(self, series: Floats) -> Floats:
        return series[:1] if len(rule_of(self.rule).species) == 1 else series[1:3]

    def species_stepper(self, fill: Callable[[Floats, int, int], int], frames: Callable[[], Frames] = tuple) -> Stepper:
        """Drive a kernel that fills the `species_rows`, and stops short on extinction or explosion."""

        def advance(series: Floats, first: int, stop: int) -> int:
            species = self.species_rows(series)
            if not species[:, first - 1].any():
                return stop  # extinct, and the series already holds zeros
            reached = fill(series, first, stop)
            if len(species) > 1:
                series[0, first:reached] = species[:, first:reached].sum(axis=0)
            if reached < stop and species[:, reached - 1].any():
                raise explosion(series, reached)
            return stop

        return Stepper(advance, frames)


class BroodModel(SiteModel):
    """A site-based model in which the spread of brood sizes matters."""

    q: Probability | list[Probability] = Field(
        1.0, description="How alike broods are. 1 gives a fixed size, and near 0 gives a nearly Poisson number"
    )

    def brood_probabilities(self) -> list[float]:
        return self.by_species("q")


def explosion(series: Floats, reached: int) -> Halt:
    message = f"unbounded growth: stopped after time {reached - 1}, at density {series[0, reached - 1]:.4g}"
    return Halt(reached, Status.EXPLODED, message)
