"""Maximum likelihood for a map with one kind of noise."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy import special

from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.fits import LEAST_SIGMA, Draws, Estimate, Fit, Params
from ecotui.analysis.fitting.search import IMPOSSIBLE, Peak, climb, climb_smooth, error_axes, errors_for_95, sample
from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError
from ecotui.kernels.statistics.likelihoods import map_misfit, next_moments
from ecotui.models.patches.projection import (
    NOISES,
    SKELETONS,
    VALUES,
    noise_parameters,
    skeleton_parameters,
    value_rows,
)

_BOUNDS = {
    "mu": (1e-3, 1e5),  # as a factor
    "r": (1e-3, 1e5),
    "scale": (1e-4, 1e4),
    "clustering": (1e-2, 1e4),
    "sigma": (LEAST_SIGMA, 1e4),
    "sites": (1e-6, 1e12),
}
_LOOSE = math.log(30)  # an interval that spans more than this factor pins nothing down


class RecurrenceFit(Fit):
    """A point of the search holds the free parameters' logarithms, so that they stay positive; mu is one already."""

    _overhead = 0  # of working out the likelihood once, in the time that a count takes

    def __init__(
        self,
        map: str,
        noise: str,
        census: Census,
        fixed: Mapping[str, float] = {},
        q: float = 1.0,
        bridges: bool = False,
    ) -> None:
        super().__init__(map, noise, [*skeleton_parameters(map), *noise_parameters(noise)], census, fixed, bridges)
        if self.fixed.get("sigma") == 0 and noise != "site-environment":
            raise InputError("sigma must be above 0")
        self.q, self._kinds = q, (SKELETONS.index(map), NOISES.index(noise))
        before, after = self.before, self.after
        self._unit = float(before.mean())
        self._model = value_rows({"q": q, **self.fixed})[0], np.array([VALUES.index(name) for name in self.free], int)
        self._misfit_of_counts = float(
            np.log(after).sum() if noise == "lognormal" else special.gammaln(after + 1).sum() * (noise == "poisson")
        )

    def moments(self, params: Params, before: Floats) -> tuple[Floats, Floats]:
        """The mean, and the sd (of the logarithm, for lognormal noise)."""
        values = np.array([params.get(name, self.q if name == "q" else 1.0) for name in VALUES])
        mean, sd = next_moments(*self._kinds, values, np.array(before, float))
        if self.noise == "site-environment":
            sd = np.sqrt(sd**2 + (mean**2 + sd**2) * np.expm1(params["sigma"] ** 2))
        return mean, sd

    def errors(self, params: Params) -> Floats:
        """How far each count is from its expected value, in units of its sd."""
        mean, sd = self.moments(params, self.before)
        after = self.after
        return (np.log(after / mean) + sd**2 / 2 if self.noise == "lognormal" else after - mean) / sd

    def residuals(self) -> Floats:
        params = self.fixed | {name: float(value) for name, value in self._values(self._peak.point).items()}
        with np.errstate(all="ignore"):  # a certain zero has no sd
            return np.nan_to_num(self.errors(params))

    def curve(self, counts: Floats) -> Floats:
        return self.moments(self.params, counts)[0]

    def misfit(self, point: Floats) -> float:
        total = map_misfit(*self._kinds, *self._model, point, self.before, self.after) + self._misfit_of_counts
        return total if math.isfinite(total) else IMPOSSIBLE

    def environment_share(self) -> float:
        """Of the variance of the next count, averaged over the counts."""
        mean, sd = self.moments(self.params, self.before)
        return float(np.expm1(self.params["sigma"] ** 2) * np.mean((mean[sd > 0] / sd[sd > 0]) ** 2))

    @cached_property
    def _bounds(self) -> Floats:
        noise_unit = {"additive": self._unit, "demographic": self._unit**0.5}.get(self.noise, 1)
        units = {"scale": self._unit, "sigma": noise_unit}
        return np.log([np.multiply(_BOUNDS[name], units.get(name, 1)) for name in self.free]).reshape(-1, 2)

    def _starts(self) -> list[Floats]:
        """The best few of a grid of scales, each with the growth and the noise that suit it."""
        before, after = self.before, self.after
        scales = [*self._unit * np.geomspace(0.03, 30, 13), 1.05 * before.max()] if "scale" in self.free else [1.0]
        found = []
        for scale in scales:
            params = {"mu": 0.0, "r": 1.0, "scale": float(scale), "clustering": 2.0, "sigma": 0.0} | self.fixed
            growth = after.sum() / self.moments(params, before)[0].sum()
            params = params | {"mu": np.log(growth), "r": growth} | self.fixed
            params |= self._noise_that_suits(params)
            point = np.array([params[name] if name == "mu" else np.log(params[name]) for name in self.free])
            found.append(np.nan_to_num(point, posinf=0, neginf=0))
        return sorted(found, key=self.misfit)[: 3 if before.size < 5000 else 1]

    def _noise_that_suits(self, params: Params) -> Params:
        def size(unit_noise: Params) -> float:
            return float(np.sqrt(np.mean(self.errors(params | unit_noise) ** 2)))

        if self.noise == "lognormal":
            return {"sigma": float(np.std(np.log(self.after / self.moments(params, self.before)[0])))}
        sigma, sites = size({"sigma": 1.0, "sites": math.inf}), np.float64(size({"sigma": 0.0, "sites": 1.0})) ** -2
        if self.noise == "site-environment":  # each takes half of the variance
            return {"sigma": math.sqrt(math.log1p(math.expm1(1) * sigma**2) / 2), "sites": 2 * float(sites)}
        return {"sigma": sigma, "sites": float(sites)}

    @cached_property
    def _peak(self) -> Peak:
        problem = self.misfit, self._starts(), self._bounds, self.places.size
        # The simplex is slow on the plateaus where either half of combined noise fades away.
        return climb_smooth(*problem)[0] if self.noise == "site-environment" else climb(*problem)

    def _values(self, points: Floats) -> Draws:
        columns = zip(self.free, points.T, strict=True)
        return {name: column if name == "mu" else np.exp(column) for name, column in columns}

    @cached_property
    def _widening(self) -> float:
        return self.shared_years.widening(self.places.size - len(self.free))

    def _estimate(self) -> Estimate:
        point, misfit, converged = self._peak
        if misfit >= IMPOSSIBLE:
            raise InputError("no parameters make these counts possible")
        errors = np.linalg.norm(error_axes(self.misfit, point), axis=1)
        half = np.minimum(self._widening * errors * errors_for_95(self.places.size, point.size), 200)
        at_bound = np.abs(point[:, None] - self._bounds).min(axis=1) < 0.01
        loose = at_bound | ~(2 * half < _LOOSE)
        values = self._values(np.array([point, point - half, point + half]))
        return Estimate(
            {name: self.fixed[name] if name in self.fixed else float(values[name][0]) for name in self.names},
            {name: column[1:].tolist() for name, column in values.items()},
            -misfit,
            converged,
            tuple(name for name, flag in zip(self.free, loose, strict=True) if flag),
            tuple(name for name, flag in zip(self.free, at_bound, strict=True) if flag),
        )

    def draws(self, rng: np.random.Generator, count: int) -> Draws:
        """The priors are flat in the logarithms, except where that would heap their weight on a plateau.

        So scale/(scale + the mean count) and clustering/(1 + clustering) are uniform, and so are the sizes of the two
        halves of combined noise, either of which may be nothing.
        """
        middles = {"scale": math.log(self._unit), "clustering": 0.0}
        logistic = [(i, middles[name]) for i, name in enumerate(self.free) if name in middles]
        powers = {"sigma": 1.0, "sites": -0.5} if self.noise == "site-environment" else {}
        tilted = [(i, powers[name]) for i, name in enumerate(self.free) if name in powers]

        def with_prior(point: Floats) -> float:
            total = self.misfit(point) / self._widening**2
            for i, middle in logistic:
                total += 2 * math.log(math.cosh((point[i] - middle) / 2))
            for i, power in tilted:
                total -= power * point[i]
            return total

        with np.errstate(all="ignore"):
            mode = climb(with_prior, [self._peak.point, *self._starts()[:1]], self._bounds, self.places.size, True)
            work = self.places.size + self._overhead
            return self._values(sample(with_prior, mode.point, self._bounds, work, rng, count))
