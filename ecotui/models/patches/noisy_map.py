"""A named map with noise."""

import math
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from ecotui.core.arrays import Floats
from ecotui.core.results import Outcome
from ecotui.models.base import DiscreteModel, extinction_time
from ecotui.models.many import ManyOutcomes, ManyRuns
from ecotui.models.patches.recurrences import RecurrenceName, idle_shape
from ecotui.models.state import Recorder, Start, State, Stepper
from ecotui.models.stream import Stream

NoiseName = Literal["none", "additive", "lognormal", "demographic", "poisson", "site"]  # as the kernel numbers them
_MAPS, _NOISES = get_args(RecurrenceName), get_args(NoiseName)
_UNSEEDED = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 1], np.uint64)


@cache
def _kernels() -> tuple[Callable[..., float], Callable[..., float]]:
    """Import statements at each call would be a tenth of a small run."""
    from ecotui.kernels.patches.noisy_map import iterate
    from ecotui.kernels.sites.recurrences import period

    return iterate, period


class NoisyMap(DiscreteModel):
    """One population that follows a named map, with a choice of noise.

    With x = N/scale, the next count has the mean scale·f(x). Density is x, and the series `count` is N. A
    count that falls to zero or below stays at zero. The Lyapunov exponent is the map's mean log slope along
    the run. Brännström's thesis, Papers I and II.
    """

    name = "map"
    array_parameters = frozenset({"r", "scale", "clustering", "sigma", "sites", "q", "initial"})

    map: RecurrenceName = Field(
        "ricker", description="The map that gives the next count from this one, before any noise"
    )
    r: float = Field(10.0, ge=0, le=1e6, description="The factor by which a rare population grows in a step")
    scale: float = Field(100.0, ge=1e-12, le=1e12, description="The count that the map takes as a density of 1")
    clustering: float = Field(
        1.0, ge=1e-3, le=1e9, description="The shape λ of hassell and beverton-holt. Smaller is more clustered"
    )
    noise: NoiseName = Field("none", description="The kind of noise that is added to the next count")
    sigma: float = Field(0.1, ge=0, le=1e12, description="The size of additive, lognormal or demographic noise")
    sites: Annotated[float, Field(ge=1e-12, le=1e15)] | None = Field(
        None, description="For site noise, the number of sites. If it is unset, it equals scale"
    )
    q: float = Field(1.0, ge=0, le=1, description="For site noise, how alike broods are. 1 gives them a fixed size")
    initial: float = Field(0.5, ge=0, le=1e12, description="The density at time 0, which is the count divided by scale")

    @model_validator(mode="after")
    def _has_meaning(self) -> Self:
        if self.noise == "site" and self.map == "logistic":
            raise ValueError("site noise follows from a rule, and no possible rule gives the logistic map")
        return self

    @classmethod
    def is_certain(cls, values: dict[str, list[Any]]) -> bool:
        return values.get("noise", ["none"]) == ["none"]

    def idle_parameters(self) -> set[str]:
        used = {"none": (), "poisson": (), "site": ("sites", "q")}.get(self.noise, ("sigma",))
        return {"sigma", "sites", "q"}.difference(used) | idle_shape(self.map)

    def series_names(self) -> tuple[str, ...]:
        return ("density", "count")

    def summary_names(self) -> tuple[str, ...]:
        return ("period", "lyapunov")

    def seconds(self) -> float:
        return 5e-5 + 6e-8 * self.steps

    def mean_field(self, density: Floats) -> Floats:
        x, shape = density, self.clustering
        empty = np.exp(-x) if self.map in ("ricker", "skellam") else (1 + x / shape) ** -shape
        forms = {"logistic": np.maximum(x * (1 - x), 0), "ricker": x * empty, "hassell": x * empty / (1 + x / shape)}
        return self.r * forms.get(self.map, 1 - empty)

    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        count = self.initial * self.scale
        # Seeding would be a fifth of a run without noise. This generator still works, should noise be turned on.
        generator = _UNSEEDED.copy() if self.noise == "none" else stream.generator()
        return Start({"generator": generator, "log_growth": np.zeros(1)}, (count / self.scale, count))

    def stepper(self, state: State, recorder: Recorder) -> Stepper:
        iterate, _ = _kernels()
        skeleton = _MAPS.index(self.map), self.r, self.clustering, self.scale
        noise = _NOISES.index(self.noise), self.sigma, self.q, self.sites or self.scale

        def advance(series: Floats, first: int, stop: int) -> int:
            growth = iterate(state["generator"], *skeleton, *noise, series[1], first, stop, recorder.tail.start)
            state["log_growth"][0] += growth
            np.divide(series[1, first:stop], self.scale, series[0, first:stop])
            return stop

        return Stepper(advance)

    def conclude(self, state: State, series: Floats, recorder: Recorder) -> Outcome:
        (_, period), tail = _kernels(), recorder.tail.start
        lyapunov = state["log_growth"][0] / (self.steps - tail or math.nan)
        extinct_at = math.nan if self.noise == "none" else extinction_time(series[1])
        return Outcome(series, extinct_at, {"period": period(series[:1], tail), "lyapunov": lyapunov})

    def run_many(self, runs: ManyRuns) -> ManyOutcomes:
        from ecotui.kernels.patches.noisy_map import iterate_many

        given = {name: runs.column(name, getattr(self, name)) for name in ("r", "clustering", "scale", "sigma", "q")}
        values = np.array([*given.values(), runs.column("sites", self.sites or given["scale"])])
        counts, is_noisy = runs.column("initial", self.initial) * given["scale"], self.noise != "none"
        generators = runs.generators() if is_noisy else np.tile(_UNSEEDED, (runs.size, 1))
        series, tail = np.empty((runs.size, 2, len(runs.kept))), runs.tail.start - runs.kept.start
        growth, periods, alive = iterate_many(
            generators, _MAPS.index(self.map), _NOISES.index(self.noise), values, counts, self.steps, series, tail
        )
        extinct_at = np.where((series[:, 1, -1] == 0) & is_noisy, alive, np.nan)
        lyapunov = growth / (self.steps - runs.tail.start or math.nan)
        summaries = {"extinct_at": extinct_at, "period": periods, "lyapunov": lyapunov}
        return ManyOutcomes(series, summaries, np.ones(runs.size, bool))
