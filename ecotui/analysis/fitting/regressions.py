"""The models that are linear in the logarithms of the counts, whose estimates and intervals are a regression's."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import stats

from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.fits import LEAST_SIGMA, Draws, Estimate, Fit
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError

COEFFICIENTS = {"exponential": ["mu"], "gompertz": ["a", "c"], "gompertz-lag2": ["a", "c", "c2"]}


class _Solution(NamedTuple):
    coefficients: dict[str, float]  # the free ones
    axes: Floats  # times σ and standard normal numbers, these are their errors
    residuals: Floats
    freedom: int


class Regression(Fit):
    def __init__(self, map: str, census: Census, fixed: Mapping[str, float] = {}, bridges: bool = False) -> None:
        """Only `exponential` bridges gaps. It weights each interval by its length, as Dennis et al. (1991) do."""
        super().__init__(map, "lognormal", [*COEFFICIENTS[map], "sigma"], census.positive, fixed, bridges)
        if self.fixed.get("sigma") == 0:
            raise InputError("sigma must be above 0")
        self._lags = 2 if "c2" in self.names else 1
        if self._lags == 2:
            self.basis = "each count given the two before"

    @cached_property
    def places(self) -> Ints:
        ends = super().places
        return ends[self.census.gaps[ends - 1] == 1] if self._lags == 2 else ends

    @cached_property
    def _solution(self) -> _Solution:
        logs, spans = np.log(self.census.counts), self.census.spans[self.places]
        columns = {"mu": spans, "a": spans, "c": logs[self.places - 1], "c2": logs[self.places - self._lags]}
        target = logs[self.places] - (columns["c"] if self.map == "exponential" else 0)
        target -= sum(value * columns[name] for name, value in self.fixed.items() if name != "sigma")
        free = [name for name in self.free if name != "sigma"]
        weights = spans**-0.5  # the variance of a change is in proportion to its time
        target *= weights
        design = (np.array([columns[name] for name in free]).reshape(len(free), spans.size) * weights).T
        left, sizes, right = np.linalg.svd(design, full_matrices=False)
        if free and sizes[-1] < 1e-11 * sizes[0]:
            raise InputError("the counts are too regular to tell its coefficients apart")
        axes = right.T / sizes
        found = axes @ (left.T @ target)
        return _Solution(
            dict(zip(free, found.tolist(), strict=True)), axes, target - design @ found, spans.size - len(free)
        )

    @cached_property
    def _squares(self) -> float:
        return max(float(np.sum(self._solution.residuals**2)), self.places.size * LEAST_SIGMA**2)

    @property
    def _sigma(self) -> float:
        return self.fixed.get("sigma", math.sqrt(self._squares / self.places.size))

    def _estimate(self) -> Estimate:
        coefficients, axes, residuals, freedom = self._solution
        sigma = self._sigma
        if "sigma" in self.fixed:
            reach = sigma * stats.norm.ppf(0.975)
        else:
            reach = math.sqrt(self._squares / freedom) * stats.t.ppf(0.975, freedom)
        reach *= self.shared_years.widening(freedom)
        halves = zip(coefficients.items(), (reach * np.linalg.norm(axes, axis=1)).tolist(), strict=True)
        intervals = {name: [value - half, value + half] for (name, value), half in halves}
        if "sigma" in self.free:
            left = self.shared_years.noise_freedom(freedom)
            intervals["sigma"] = np.sqrt(self._squares / freedom * left / stats.chi2.ppf([0.975, 0.025], left)).tolist()
        # The counts' own density is that of their logarithms, divided by the counts.
        loglik = stats.norm.logpdf(residuals, 0, sigma).sum() - np.log(self.after).sum()
        loglik -= np.log(self.census.spans[self.places]).sum() / 2
        found = self.fixed | coefficients | {"sigma": sigma}
        at_bound = ("sigma",) if sigma < 1.01 * LEAST_SIGMA and "sigma" in self.free else ()
        return Estimate({name: found[name] for name in self.names}, intervals, float(loglik), True, at_bound, at_bound)

    def _plain(self) -> Fit:
        return Regression(self.map, self.census, {"c2": 0.0})

    def draws(self, rng: np.random.Generator, count: int) -> Draws:
        """σ² from its scaled inverse chi-square, and the coefficients from their normal given σ²."""
        coefficients, axes, _, freedom = self._solution
        left = self.shared_years.noise_freedom(freedom)
        sigma = self.fixed.get("sigma") or np.sqrt(self._squares / freedom * left / rng.chisquare(left, count))
        errors = self.shared_years.widening(left) * sigma * (axes @ rng.standard_normal((len(axes), count)))
        drawn = {name: value + error for (name, value), error in zip(coefficients.items(), errors, strict=True)}
        return drawn | ({"sigma": np.asarray(sigma)} if "sigma" in self.free else {})

    def start(self, series: Census, draws: Draws, rng: np.random.Generator | None = None) -> Draws:
        if self._lags == 1:
            return super().start(series, draws)
        if series.gaps[-1] != 1 or series.counts[-2] == 0:
            raise InputError("a second lag needs the last two counts to be successive, and above zero")
        return super().start(series, draws) | {"previous": series.counts[-2:-1]}

    def residuals(self) -> Floats:
        return self._solution.residuals / self._sigma

    def curve(self, counts: Floats) -> Floats:
        return log_linear_curve(self.params, counts)


def log_linear(params: Mapping[str, float]) -> tuple[float, float]:
    """The intercept and the slope of ln N′ on ln N, after a spell at N."""
    return (params["mu"], 1.0) if "mu" in params else (params["a"], params["c"] + params.get("c2", 0))


def log_linear_curve(params: Mapping[str, float], counts: Floats) -> Floats:
    intercept, slope = log_linear(params)
    with np.errstate(over="ignore"):
        return np.exp(intercept + slope * np.log(np.where(counts > 0, counts, np.nan)))
