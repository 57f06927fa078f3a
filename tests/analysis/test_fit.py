import json
from typing import get_args

import numpy as np
import pytest
from scipy import optimize, stats

import ecotui
from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.recurrences import RecurrenceFit
from ecotui.models.patches.noisy_map import NoisyMap
from ecotui.models.patches.recurrences import RecurrenceName
from ecotui.models.sites.well_mixed import WellMixed
from tests.support import Z, assert_mean, slow, succeeds

TRUTH = {
    "additive": {"sigma": 25},
    "lognormal": {"sigma": 0.2},
    "demographic": {"sigma": 1.5},
    "poisson": {},
    "site": {"sites": 800},
    "site-environment": {"r": 9, "sites": 800, "sigma": 0.1},
}


def simulated(noise, steps, replicate=0, **params):
    params = {"r": 6, "scale": 300} | TRUTH[noise] | params
    model = "projection" if noise == "site-environment" else "map"
    params |= {"map": "ricker", "initial": 150} if model == "projection" else {}
    return ecotui.run(model, noise=noise, steps=steps, seed=1, replicate=replicate, **params).series["count"]


def ricker(noise, counts):
    return RecurrenceFit("ricker", noise, Census.of_pairs(counts[:-1], counts[1:]))


@pytest.mark.parametrize("name", get_args(RecurrenceName))
def test_skeletons_slopes_and_site_variances(name):
    shape = {"clustering": 2} if name in ("hassell", "beverton-holt") else {}
    model, x = NoisyMap(map=name, r=3.5, **shape), np.array([0.3])
    run = ecotui.run("map", map=name, r=3.5, initial=0.3, steps=1, **shape)
    slope = (model.mean_field(x + 1e-6) - model.mean_field(x - 1e-6))[0] / 2e-6
    assert (run.density[1], run.summaries["lyapunov"]) == pytest.approx((model.mean_field(x)[0], np.log(slope)))
    if name != "logistic":
        rule = WellMixed(rule="scramble" if name in ("ricker", "hassell") else "contest", r=3.5, q=0.5, **shape)
        sd = RecurrenceFit(name, "site", Census.of_pairs(x, x), q=0.5).moments(
            {"r": 3.5, "scale": 1.0, "clustering": 2.0}, x
        )[1]
        assert sd**2 == pytest.approx(rule.recurrence()(x)[2].ravel())


@pytest.mark.parametrize("noise", [*list(TRUTH)[:-1], slow("site-environment")])
def test_parameters_are_recovered(noise):
    counts, truth = simulated(noise, 1500), {"r": 6, "scale": 300} | TRUTH[noise]
    model = ricker(noise, counts)
    z, found = model.errors({name: float(value) for name, value in truth.items()}), model.facts()
    assert_mean(z, 0)
    assert_mean(z**2, 1)
    for name, (low, high) in found["intervals"].items():
        assert abs(np.log(found["params"][name] / truth[name])) < Z * np.log(high / low) / 3.92
    assert found["converged"] and not found["unidentified"]


@pytest.mark.verify
@pytest.mark.parametrize("noise", TRUTH)
def test_intervals_cover(noise):
    truth, series = {"r": 6, "scale": 300} | TRUTH[noise], [simulated(noise, 60, i) for i in range(200)]
    intervals = [ricker(noise, counts).intervals() for counts in series]
    for name, value in truth.items():
        covered = np.mean([found[name][0] < value < found[name][1] for found in intervals])
        assert abs(covered - 0.95) < Z * (0.95 * 0.05 / 200) ** 0.5


def test_the_lognormal_ricker_fit_is_the_regression():
    counts = simulated("lognormal", 50)
    growth = np.log(counts[1:] / counts[:-1])
    slope, intercept = np.polyfit(counts[:-1], growth, 1)
    sigma, found = np.std(growth - slope * counts[:-1]), ricker("lognormal", counts).facts()
    assert found["params"] == pytest.approx(
        {"r": np.exp(intercept + sigma**2 / 2), "scale": -1 / slope, "sigma": sigma}
    )
    assert found["loglik"] == pytest.approx(
        stats.lognorm.logpdf(counts[1:], sigma, 0, counts[:-1] * np.exp(intercept + slope * counts[:-1])).sum()
    )


def test_the_kind_of_noise_matters_only_when_the_population_swings():
    gaps = []
    for r, kind in ((5, "stable"), (10, "cyclic"), (18, "chaotic")):
        succeeds("run", "well-mixed", f"r={r}", "sites=4000", f"initial={np.log(r)}", "seed=1", "-o", f"{r}.h5")
        fits = json.loads(
            succeeds("fit", f"{r}.h5", "--map", "ricker", "--noise", ",".join(list(TRUTH)[:-1]), "--json")
        )["fits"]
        by_noise = {found["noise"]: found for found in fits}
        low, high = by_noise["site"]["intervals"]["sites"]
        assert abs(by_noise["site"]["params"]["sites"] - 4000) < Z * (high - low) / 3.92 and fits[0]["dynamics"] == kind
        gaps.append(
            [
                round(by_noise[noise]["aicc"] - by_noise["site"]["aicc"], 1)
                for noise in ("additive", "lognormal", "demographic")
            ]
        )
    assert np.abs(gaps[0]).max() < 10 < max(gaps[1]) and max(gaps[2]) > 10


def test_zeros_and_flat_data_are_flagged():
    counts = np.array([*simulated("poisson", 30), 0, 0, 3])
    report = ecotui.fit(counts, map="ricker", noise="lognormal,additive,poisson")
    fits, notes = report["fits"], report["notes"]
    assert {found["transitions"] for found in fits} == {31} and len(fits) == 2 and "cannot be compared" in notes[1]
    growing = 10 * np.exp(np.cumsum(np.random.default_rng(1).normal(np.linspace(0.1, 0.3, 15), 0.02)))
    assert "scale" in ricker("lognormal", growing).estimate.unidentified


def test_combined_noise_tells_the_sites_from_the_environment():
    """On individuals, in good and bad years."""
    run = ecotui.run("well-mixed", r=9, sites=1000, initial=2, environment=0.08, steps=1500, seed=1)
    report = ecotui.fit(np.rint(run.density * 1000), map="ricker")
    best = report["fits"][0]
    assert best["noise"] == "site-environment" and 0.2 < report["summary"]["environment_share"] < 0.9
    for name, truth in {"r": 9, "scale": 1000, "sites": 1000, "sigma": 0.08}.items():
        low, high = best["intervals"][name]
        assert abs(np.log(best["params"][name] / truth)) < Z * np.log(high / low) / 3.92


def test_the_classical_beverton_holt_curve_is_least_squares_on_logarithms():
    stock = np.geomspace(40, 1500, 12)
    recruits = 4 * stock / (1 + stock / 250) * np.random.default_rng(1).lognormal(0, 0.1, 12)
    (slope, half), _ = optimize.curve_fit(
        lambda n, a, b: np.log(a * n / (1 + n / b)), stock, np.log(recruits), [4, 250]
    )
    options = {"map": "beverton-holt", "noise": "lognormal"}
    report = ecotui.fit({"stock": stock, "recruits": recruits}, **options, fix={"clustering": 1})
    [found], summary = report["fits"], report["summary"]
    assert (summary["median_growth_when_rare"], summary["half_saturation"]) == pytest.approx((slope, half), rel=1e-5)
    assert summary["carrying_capacity"] == pytest.approx((found["params"]["r"] - 1) * half, rel=1e-5)
    assert f"·N/(1 + N/{half:.5g})" in summary["equation"]
    assert found["fixed"] == ["clustering"] and [*found["intervals"]] == ["r", "scale", "sigma"]
    assert found["aic"] == pytest.approx(6 - 2 * found["loglik"])


@pytest.mark.parametrize(
    ("name", "noise"),
    [
        ("ricker", "poisson"),
        ("exponential", "additive"),
        ("gompertz-lag2", "lognormal"),
        ("gompertz-error", "lognormal"),
    ],
)
def test_any_parameters_can_be_held(name, noise):
    counts = simulated("poisson", 25, r=2.5, scale=100)
    [free] = ecotui.fit(counts, map=name, noise=noise)["fits"]
    for held in [*([key] for key in free["params"]), [*free["params"]]]:
        [found] = ecotui.fit(counts, map=name, noise=noise, fix={key: free["params"][key] for key in held})["fits"]
        assert found["loglik"] == pytest.approx(free["loglik"], abs=1e-5)
        assert found["aic"] == pytest.approx(free["aic"] - 2 * len(held), abs=1e-4)
    first = next(iter(free["params"]))
    [moved] = ecotui.fit(counts, map=name, noise=noise, fix={first: free["intervals"][first][1]})["fits"]
    assert 1 < free["loglik"] - moved["loglik"] < 4
