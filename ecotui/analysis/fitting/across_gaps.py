"""Unregulated growth with normal or Poisson noise, fitted to intervals of any length."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import special

from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.fits import Params
from ecotui.analysis.fitting.recurrences import RecurrenceFit
from ecotui.analysis.fitting.search import IMPOSSIBLE
from ecotui.core.arrays import Floats


class GrowthAcrossGaps(RecurrenceFit):
    """The mean and the variance after several steps are exact. The shape is normal, or else negative binomial."""

    _overhead = 2000  # it is not compiled, and with two parameters a shorter chain will do

    def __init__(self, noise: str, census: Census, fixed: Mapping[str, float] = {}) -> None:
        super().__init__("exponential", noise, census, fixed, bridges=True)
        self._spans = census.spans[self.places]

    def moments(self, params: Params, before: Floats) -> tuple[Floats, Floats]:
        """The mean and the sd of the count that ends each interval, given the count that begins it."""
        mu, spans = params["mu"], self._spans
        mean = before * np.exp(mu * spans)
        # The noise of each step grows with the population in the steps that follow it.
        rate = 2 * mu if self.noise == "additive" else mu
        steps_of_noise = spans * special.exprel(rate * spans) / special.exprel(rate)
        variance = steps_of_noise if self.noise == "additive" else steps_of_noise * mean
        return mean, np.sqrt(variance) * (1.0 if self.noise == "poisson" else params["sigma"])

    def curve(self, counts: Floats) -> Floats:
        return counts * math.exp(self.params["mu"])

    def misfit(self, point: Floats) -> float:
        before, after = self.before, self.after
        free = {name: float(value) for name, value in self._values(point).items()}
        mean, sd = self.moments(self.fixed | free, before)
        if self.noise == "poisson":
            size = mean / np.maximum(sd**2 / mean - 1, 1e-7)
            ways = -special.betaln(size, after + 1) - np.log(size + after)
            logliks = ways - size * np.log1p(mean / size) - special.xlog1py(after, size / mean)
        else:
            z = (after - mean) / sd
            logliks = np.where(after > 0, -(z**2) / 2 - np.log(sd * math.sqrt(2 * math.pi)), special.log_ndtr(z))
        total = -float(logliks.sum())
        return total if math.isfinite(total) else IMPOSSIBLE
