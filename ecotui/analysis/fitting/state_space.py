"""Log-linear models of a population that is counted with lognormal error, after Dennis et al. (2006)."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy import stats

from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.fits import Draws, Estimate, Fit, Params
from ecotui.analysis.fitting.regressions import COEFFICIENTS, log_linear_curve
from ecotui.analysis.fitting.search import (
    IMPOSSIBLE,
    Peak,
    climb_smooth,
    error_axes,
    errors_for_95,
    profile_end,
    sample,
)
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.kernels.statistics.likelihoods import kalman

LARGEST_C = 0.9999  # a stationary start needs |c| < 1
_LARGEST_NOISE = 100.0  # in units of the sd of a step
_LEAST_START = 0.05  # of a noise, because the likelihood is always level at 0
_MOST_PROFILED = 1000  # counts; with more, the intervals come from the curvature
_MOST_REMEMBERED = 1000  # counts that tell where a projection starts


class StateSpace(Fit):
    """The likelihood is quadratic in the intercept (mu or a), so only the other parameters are searched for.

    They are searched for with the noises in units of the sd of a step, and with either sign, so that 0 is no edge.
    """

    def __init__(self, map: str, census: Census, fixed: Mapping[str, float] = {}) -> None:
        coefficients = COEFFICIENTS[map.removesuffix("-error")]
        super().__init__(map, "lognormal", [*coefficients, "sigma", "tau"], census.positive, fixed, bridges=True)
        self._intercept, self._is_stationary = coefficients[0], "c" in coefficients
        self.basis = "every count, from a stationary start" if self._is_stationary else "every count after the first"
        if abs(self.fixed.get("c", 0)) >= 1:
            raise InputError("its stationary start needs c between -1 and 1")
        self._searched = [name for name in self.free if name != self._intercept]
        self._logs = np.log(self.census.counts)
        self._errors = np.empty(self._logs.size)
        ends = self.census.interval_ends
        if not ends.size:
            raise InputError("too few points: no two counts of a series are above zero")
        changes, spans = self._logs[ends] - self._logs[ends - 1], self.census.spans[ends]
        drift = float(changes.sum() / spans.sum())
        self._unit = max(float(np.sqrt(np.mean((changes - drift * spans) ** 2 / spans))), 1e-4)
        self._level, self._drift = float(self._logs.mean()), 0.0 if self._is_stationary else drift

    def _steps(self, census: Census) -> Floats:
        """A walk can go on for part of a step, but a return to a level cannot."""
        return census.gaps if self._is_stationary else census.spans

    @cached_property
    def places(self) -> Ints:
        return np.flatnonzero((self.census.spans > 0) | self._is_stationary)

    def _filter(self, params: Params) -> tuple[float, float, float]:
        """The misfit of the logarithms, the intercept (the best, unless it is given), and the curvature in that."""
        c = params.get("c", 1.0)
        is_given = self._intercept in params
        intercept = params[self._intercept] if is_given else self._drift + self._level * (1 - c)
        model = self._is_stationary, intercept, c, params["sigma"], params["tau"]
        misfit, slope, curvature, _, _ = kalman(self._logs, self._steps(self.census), *model, self._errors)
        if not math.isfinite(misfit) or curvature <= 0:
            return IMPOSSIBLE, intercept, 1.0
        shift = 0.0 if is_given else -slope / curvature
        return misfit + slope * shift / 2, intercept + shift, curvature

    def _misfit(self, params: Params, restricted: bool) -> float:
        """The restricted likelihood has the intercept integrated out, and so allows for its being estimated."""
        misfit, _, curvature = self._filter(params)
        return misfit + math.log(curvature) / 2 if restricted and self._intercept in self.free else misfit

    def _params(self, names: list[str], point: Floats) -> Params:
        values = zip(names, point.tolist(), strict=True)
        return self.fixed | {name: value if name == "c" else abs(value) * self._unit for name, value in values}

    def _point(self, names: list[str], params: Params) -> Floats:
        return np.array([params[name] / (1 if name == "c" else self._unit) for name in names])

    def _bounds(self, names: list[str]) -> Floats:
        return np.outer([LARGEST_C if name == "c" else _LARGEST_NOISE for name in names], [-1, 1])

    def _climb(self, starts: list[Params], held: Params, restricted: bool, rough: bool) -> list[tuple[Peak, Params]]:
        names = [name for name in self._searched if name not in held]

        def misfit(point: Floats) -> float:
            return self._misfit(self._params(names, point) | held, restricted)

        floors = np.array([-1 if name == "c" else _LEAST_START for name in names])
        points = [np.maximum(self._point(names, start), floors) for start in starts]
        peaks = climb_smooth(misfit, points, self._bounds(names), self.places.size, rough)
        return [(peak, self._params(names, peak.point) | held) for peak in peaks]

    @cached_property
    def _peaks(self) -> list[tuple[Peak, Params]]:
        return self._find_peaks(restricted=False)

    @cached_property
    def _restricted_peaks(self) -> list[tuple[Peak, Params]]:
        return self._find_peaks(restricted=True)

    def _find_peaks(self, restricted: bool) -> list[tuple[Peak, Params]]:
        """There are often several: one with both noises, and one where either takes all the variance."""
        slopes = (
            [-0.9, -0.6, -0.3, 0.0, 0.3, 0.5, 0.7, 0.8, 0.9, 0.97] if "c" in self.free else [self.fixed.get("c", 1)]
        )
        starts = []
        for counting_share in (0.02, 0.3, 0.7, 0.98):  # of the variance of a step
            tau = self._unit * math.sqrt(counting_share / 2)
            grid = [
                {"c": c, "sigma": self._unit * math.sqrt((1 - counting_share) * (1 + c) / 2), "tau": tau} | self.fixed
                for c in slopes
            ]
            for half in ([one for one in grid if one["c"] < 0], [one for one in grid if one["c"] >= 0]):
                starts += sorted(half, key=lambda params: self._filter(params)[0])[:1]
        starts.sort(key=lambda params: self._filter(params)[0])
        distinct: list[tuple[Peak, Params]] = []
        for peak, params in self._climb(starts if self.places.size < 5000 else starts[:2], {}, restricted, rough=True):
            if not distinct or peak.misfit > distinct[-1][0].misfit + 1e-3:
                distinct.append((peak, params))
        return self._climb([params for _, params in distinct[:2]], {}, restricted, rough=False) + distinct[2:]

    def _estimate(self) -> Estimate:
        (_, misfit, converged), found = self._peaks[0]
        if misfit >= IMPOSSIBLE:
            raise InputError("no parameters make these counts possible")
        at_bound = [name for name in self._searched if name != "c" and self._is_nothing(name, found, misfit)]
        found = found | dict.fromkeys(at_bound, 0.0)
        at_bound += ["c"] if "c" in self.free and abs(found["c"]) > LARGEST_C - 1e-4 else []
        found[self._intercept] = self._filter(found)[1]
        loglik = -misfit - float(self._logs[self.places].sum())  # of the counts, as for every other model
        return Estimate({name: found[name] for name in self.names}, {}, loglik, converged, (), tuple(at_bound))

    def _is_nothing(self, noise: str, params: Params, misfit: float) -> bool:
        return self._filter(params | {noise: 0.0})[0] < misfit + 1e-8 * self.places.size

    def _plain(self) -> Fit:
        return StateSpace(self.map, self.census, {"tau": 0.0})

    def intervals(self) -> dict[str, list[float]]:
        return {name: self.interval(name) for name in self.free}

    def interval(self, name: str) -> list[float]:
        """From the profile of the restricted likelihood, with the cut-off of a regression on as many counts.

        The plain likelihood often has a spike at sigma = 0, and its intervals for a trend cover only 88%.
        """
        best, size, freedom = self.params[name], self.places.size, self.places.size - len(self.free)
        widening = self.shared_years.widening(freedom)
        limits = {"c": (-LARGEST_C, LARGEST_C), self._intercept: (-math.inf, math.inf)}
        low, high = limits.get(name, (0.0, _LARGEST_NOISE * self._unit))
        if size > _MOST_PROFILED and not self.estimate.at_bound and math.isfinite(error := self._standard_errors[name]):
            half = widening * error * errors_for_95(size, len(self.free))
            return [max(best - half, low), min(best + half, high)]
        rise = size / 2 * math.log1p(widening**2 * stats.f.ppf(0.95, 1, freedom) / freedom)
        least = self._restricted_peaks[0][0].misfit
        # Setting out from the furthest peak within the cut-off keeps a valley between peaks from ending the interval.
        peaks = [(peak.misfit - least, params) for peak, params in self._restricted_peaks]
        rivals = [(drop, params | {self._intercept: self._filter(params)[1]}) for drop, params in peaks if drop < rise]
        known = {params[name]: (drop, params) for drop, params in reversed(rivals)}
        inside = list(known)

        def profile(value: float) -> float:
            if value not in known:
                nearest = known[min(known, key=lambda solved: abs(solved - value))][1]
                starts = [nearest, *(params for _, params in peaks[:3] if len(peaks) > 1)]
                peak, params = self._climb(starts, {name: value}, restricted=True, rough=True)[0]
                known[value] = peak.misfit - least, params
            return known[value][0]

        step = {"c": 1, "a": self._unit + abs(self._level)}.get(name, self._unit) / math.sqrt(size)
        lowest = profile_end(profile, min(inside), low, step, rise)
        return [min(lowest, best), max(profile_end(profile, max(inside), high, step, rise), best)]

    @cached_property
    def _standard_errors(self) -> Params:
        def misfit(point: Floats) -> float:
            return self._filter(self.fixed | dict(zip(self.free, point.tolist(), strict=True)))[0]

        axes = error_axes(misfit, np.array([self.params[name] for name in self.free]), 1e-4 * min(self._unit, 0.5))
        return dict(zip(self.free, np.linalg.norm(axes, axis=1).tolist(), strict=True))

    def draws(self, rng: np.random.Generator, count: int) -> Draws:
        """With flat priors. The intercept is integrated out, and then drawn from its normal given the others."""
        names, has_intercept = self._searched, self._intercept in self.free
        widening = self.shared_years.widening(self.places.size - len(self.free))

        def marginal(point: Floats) -> float:
            return self._misfit(self._params(names, point), restricted=True) / widening**2

        bounds = self._bounds(names)
        bounds[[name != "c" for name in names], 0] = 0
        points = sample(
            marginal, self._point(names, self._restricted_peaks[0][1]), bounds, self.places.size, rng, count
        )
        distinct, which = np.unique(points, axis=0, return_inverse=True)
        rows = [self._params(names, point) for point in distinct]
        drawn = {name: np.array([row[name] for row in rows])[which.ravel()] for name in names}
        if has_intercept:
            _, centre, curvature = np.array([self._filter(row) for row in rows])[which.ravel()].T
            drawn[self._intercept] = centre + widening * rng.standard_normal(count) / np.sqrt(curvature)
        return drawn

    def start(self, series: Census, draws: Draws, rng: np.random.Generator | None = None) -> Draws:
        """The population behind the last count, given the counts of its series."""
        series = series.with_missed_zeros if series.revivals else series
        if series.counts[-1] == 0:
            return super().start(series, draws)
        recent = series.positive
        logs = np.log(recent.counts[-_MOST_REMEMBERED:])
        gaps = np.append(0, self._steps(recent)[-_MOST_REMEMBERED:][1:])
        slopes = draws.get("c", np.ones_like(draws["tau"]))
        rows = np.column_stack([draws[self._intercept], slopes, draws["sigma"], draws["tau"]])
        errors, stationary = np.empty(logs.size), self._is_stationary
        ends = [kalman(logs, gaps, stationary, a, c, sigma, tau, errors)[3:] for a, c, sigma, tau in rows.tolist()]
        state, variance = np.array(ends).T
        if rng is not None:
            state = state + np.sqrt(variance) * rng.standard_normal(state.size)
        return {"initial": np.exp(state)}

    def residuals(self) -> Floats:
        self._filter(self.params)
        return self._errors[self.places]

    def curve(self, counts: Floats) -> Floats:
        return log_linear_curve(self.params, counts)
