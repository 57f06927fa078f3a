"""What every fitted model offers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.shared_years import SharedYears
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError

LEAST_TRANSITIONS = 6
LEAST_SIGMA = 1e-6
PLAUSIBLE = 4.0  # the ΔAICc up to which the counts do not rule a model out
Params = dict[str, float]
Draws = dict[str, Floats]


@dataclass(frozen=True)
class Estimate:
    params: Params  # those held fixed too
    intervals: dict[str, list[float]]  # of the others
    loglik: float
    converged: bool = True
    unidentified: tuple[str, ...] = ()
    at_bound: tuple[str, ...] = ()


class Fit(ABC):
    """A model of some counts, which is estimated when first asked."""

    basis = "each count given the one before"  # what the likelihood is of; only fits that share it can be ranked
    q = 1.0

    def __init__(
        self, map: str, noise: str, names: list[str], census: Census, fixed: Mapping[str, float], bridges: bool = False
    ) -> None:
        """A fit that `bridges` gaps uses every interval, and any other only the transitions."""
        self.map, self.noise, self.names, self.census, self.bridges = map, noise, names, census, bridges
        self.fixed = {name: float(fixed[name]) for name in names if name in fixed}
        self.free = [name for name in names if name not in fixed]

    @property
    def places(self) -> Ints:
        """Where the counts stand in the census that the likelihood is of."""
        return self.census.interval_ends if self.bridges else self.census.ends

    @cached_property
    def before(self) -> Floats:
        """The counts that begin the intervals which it uses."""
        return self.census.counts[self._used_ends - 1]

    @cached_property
    def after(self) -> Floats:
        """The counts that end those intervals."""
        return self.census.counts[self._used_ends]

    @property
    def _used_ends(self) -> Ints:
        return self.places[self.census.spans[self.places] > 0]

    @cached_property
    def shared_years(self) -> SharedYears:
        return SharedYears.of(self.census, self.places, self.residuals())

    @property
    def skeleton(self) -> str:
        """The `map` of the `projection` model."""
        return self.map.removesuffix("-error").removesuffix("-lag2")

    @property
    def label(self) -> str:
        return f"{self.map} with {self.noise} noise"

    @cached_property
    def estimate(self) -> Estimate:
        needed = max(LEAST_TRANSITIONS, len(self.free) + 2)
        if self.places.size < needed:
            raise InputError(f"too few points: {self.places.size} usable transitions, and it needs {needed}")
        with np.errstate(all="ignore"):
            return self._estimate()

    @property
    def params(self) -> Params:
        return self.estimate.params

    @property
    def aic(self) -> float:
        return 2 * (len(self.free) - self.estimate.loglik)

    @property
    def aicc(self) -> float:
        size = len(self.free)
        return self.aic + 2 * size * (size + 1) / (self.places.size - size - 1)

    @cached_property
    def against_plain(self) -> float:
        """Its AICc, less that of the same likelihood without counting error or a second lag."""
        return self.aicc - self._plain().aicc

    def _plain(self) -> "Fit":
        return self

    def likelihood_facts(self) -> dict[str, Any]:
        facts = {"loglik": self.estimate.loglik, "aic": self.aic, "aicc": self.aicc}
        return facts | {"transitions": self.places.size, "basis": self.basis}

    def facts(self) -> dict[str, Any]:
        found = self.estimate
        return {
            "map": self.map,
            "noise": self.noise,
            "params": found.params,
            "intervals": self.intervals(),
            **self.likelihood_facts(),
            "estimated_from": self.before.size,
            "converged": found.converged,
            "unidentified": list(found.unidentified),
            "at_bound": list(found.at_bound),
            "fixed": list(self.fixed),
        }

    def intervals(self) -> dict[str, list[float]]:
        return self.estimate.intervals

    def start(self, series: Census, draws: Draws, rng: np.random.Generator | None = None) -> Draws:
        """Where a projection of one series begins, for each of the draws. Without `rng`, at the likeliest place."""
        return {"initial": series.counts[-1:]}

    @abstractmethod
    def _estimate(self) -> Estimate: ...

    @abstractmethod
    def draws(self, rng: np.random.Generator, count: int) -> Draws:
        """Of the free parameters, from their posterior distribution."""

    @abstractmethod
    def residuals(self) -> Floats:
        """At `places`, in units of their sd."""

    @abstractmethod
    def curve(self, counts: Floats) -> Floats:
        """The next count without noise, after a spell at each of these."""
