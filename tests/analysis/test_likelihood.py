"""Likelihoods, intervals and information criteria against scipy's distributions and linear regression."""

import numpy as np
import pytest
from scipy import integrate, stats

from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.recurrences import RecurrenceFit

COUNTS = np.array([12, 31, 44, 29, 51, 22, 47, 35, 40, 26, 58, 19.0])


def test_poisson_counts_and_a_fall_to_zero():
    before, after = COUNTS, np.append(COUNTS[1:], 0)
    mean = 4 * before * np.exp(-before / 25)
    poisson, additive = (
        RecurrenceFit("ricker", noise, Census.of_pairs(before, after)) for noise in ("poisson", "additive")
    )
    assert -poisson.misfit(np.log([4, 25])) == pytest.approx(stats.poisson.logpmf(after, mean).sum())
    expected = stats.norm.logpdf(after[:-1], mean[:-1], 15).sum() + stats.norm.logcdf(0, mean[-1], 15)
    assert -additive.misfit(np.log([4, 25, 15])) == pytest.approx(expected)


def test_the_interval_of_the_scale_and_the_criteria_are_the_regressions():
    before, after = COUNTS[:-1], COUNTS[1:]
    found, line = (
        RecurrenceFit("ricker", "lognormal", Census.of_pairs(before, after)).facts(),
        stats.linregress(before, np.log(after / before)),
    )
    # The scale is −1/slope. The regression has 9 degrees of freedom; the fit also counts sigma, and so has 8.
    half = stats.t.ppf(0.975, 8) * line.stderr / abs(line.slope) * (9 / 8) ** 0.5
    assert found["intervals"]["scale"] == pytest.approx(-np.exp([-half, half]) / line.slope, rel=1e-4)
    assert found["aic"] == pytest.approx(6 - 2 * found["loglik"])
    assert found["aicc"] == pytest.approx(6 * 11 / (11 - 3 - 1) - 2 * found["loglik"])


@pytest.mark.parametrize("sigma", [0.3, 0.9, 1.1])
def test_a_fall_to_zero_far_out_in_the_tail(sigma):
    fit = RecurrenceFit("exponential", "additive", Census.of_pairs(np.array([35.0]), np.zeros(1)))
    assert -fit.misfit(np.log([1, sigma])) == pytest.approx(stats.norm.logcdf(0, 35, sigma), rel=1e-10)


@pytest.mark.parametrize(("sites", "sigma"), [(1e6, 0.3), (300, 1e-3), (300, 0.1), (30, 0.3), (10, 0.6)])
def test_combined_noise_is_site_noise_times_a_lognormal_factor(sites, sigma):
    before, after = COUNTS, np.append(COUNTS[1:], 0)
    census, params = Census.of_pairs(before, after), {"r": 4.0, "scale": 25.0, "sites": sites}
    mean, sd = RecurrenceFit("ricker", "site", census).moments(params, before)
    z = np.linspace(-12, 12, 200_001)
    factor = np.exp(sigma * z - sigma**2 / 2)[:, None]
    densities = integrate.trapezoid(
        stats.norm.pdf(z)[:, None] * stats.norm.pdf(after, factor * mean, factor * sd), z, axis=0
    )
    expected = np.log(densities[:-1]).sum() + stats.norm.logcdf(0, mean[-1], sd[-1])
    found = -RecurrenceFit("ricker", "site-environment", census).misfit(np.log([*params.values(), sigma]))
    assert found == pytest.approx(expected, abs=0.01)
