"""The risk of falling to a count, and the config that projects it."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import ecotui
from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.recurrences import RecurrenceFit
from ecotui.analysis.fitting.regressions import Regression
from ecotui.analysis.fitting.state_space import StateSpace
from ecotui.inputs.counts.series import Series
from ecotui.plots.builders.of_extinction import survival
from ecotui.plots.request import Request
from tests.reference.viability import gompertz, gompertz_error_loglik, walk_risk
from tests.support import P_LEAST, Z, assert_mean, assert_refused, cli, slow, succeeds


def census(counts):
    return Census.of_series([Series("", np.arange(len(counts), dtype=float), counts)])


def write_counts(counts, times=None):
    rows = zip(times or range(2000, 2000 + len(counts)), counts, strict=True)
    Path("counts.csv").write_text("year,count\n" + "".join(f"{time},{count}\n" for time, count in rows))
    return "counts.csv"


def assert_same_share(found, expected, *sizes, rounding=0.0):
    error = np.sqrt(np.maximum(expected * (1 - expected), 1 / min(sizes)) * sum(1 / size for size in sizes))
    assert (np.abs(found - expected) <= Z * error + rounding).all(), (found, expected)


@pytest.mark.slow
def test_the_risk_of_the_yellowstone_grizzlies():
    """The counts are made up, with the bears' number of years, last count, and mean and variance of growth."""
    growth = 0.0213403 + 0.0127075**0.5 * stats.zscore(np.random.default_rng(1).normal(size=38))
    counts = 99 * np.exp(np.append(0, np.cumsum(growth)) - growth.sum())
    risk = ecotui.fit(counts, map="exponential", noise="lognormal", threshold=20)["risk"]
    exact, paths = walk_risk(np.log(99 / 20), 0.0213403, 0.0127075**0.5, 100), risk["models"][0]["paths"]
    assert exact[-1] == pytest.approx(0.0029, abs=1e-4)
    assert_same_share(np.array(risk["curve"]["at_estimates"]), exact, paths)
    assert_same_share(risk["probability"], 0.068, paths, rounding=0.0005)
    assert (risk["probability"], risk["at_estimates"]) == tuple(
        risk["curve"][k][100] for k in ("probability", "at_estimates")
    )


def test_one_step_ahead_is_the_regressions_prediction():
    counts = gompertz(np.random.default_rng(1), 12, 2, 0.5, 0.3)
    x, y = np.log(counts[:-1]), np.log(counts[1:])
    line = stats.linregress(x, y)
    spread = line.stderr * np.sqrt(11 * x.var() * (1 + 1 / 11) + (y[-1] - x.mean()) ** 2)
    threshold = np.exp(stats.t.ppf(0.02, 9, line.intercept + line.slope * y[-1], spread))
    risk = ecotui.fit(counts, map="gompertz", threshold=threshold, horizon=1)["risk"]
    assert_same_share(risk["probability"], 0.02, risk["models"][0]["paths"])
    assert risk["at_estimates"] < 0.01


def chain_means(fit, names):
    """Of independent chains, so that their spread gives the error."""
    chains = [fit.draws(np.random.default_rng(seed), 1200) for seed in range(10)]
    return {name: [[np.mean(f(chain[name])) for chain in chains] for f in (np.asarray, np.square)] for name in names}


def assert_moments(fit, grid, log_density):
    weights = np.exp(log_density - log_density.max())
    for name, (first, second) in chain_means(fit, grid).items():
        assert_mean(first, np.average(grid[name], weights=weights))
        assert_mean(second, np.average(grid[name] ** 2, weights=weights))


def test_the_draws_of_a_map_follow_its_posterior():
    """So few counts that the scale has a plateau. The grid is even in the quantities whose priors are flat."""
    counts = np.array([20, 26, 24, 33, 41, 37, 46, 44, 55.0])
    log_r, share = np.meshgrid(np.linspace(-0.6, 1.6, 300), (np.arange(400) + 0.5) / 400)
    r, scale = np.exp(log_r), counts[:-1].mean() * share / (1 - share)
    means = r[..., None] * counts[:-1] * np.exp(-counts[:-1] / scale[..., None])
    assert_moments(
        RecurrenceFit("ricker", "poisson", census(counts)), {"r": r}, stats.poisson.logpmf(counts[1:], means).sum(-1)
    )


@pytest.mark.verify
def test_the_draws_of_a_state_space_model_follow_its_posterior():
    counts, fixed = gompertz(np.random.default_rng(1), 12, 0.1, 0.6, 0.3, 0.3), {"sigma": 0.3, "tau": 0.3}
    a, c = np.meshgrid(np.linspace(-1.5, 2, 60), np.linspace(-1, 1, 61)[:-1] + 1 / 60)
    density = np.vectorize(lambda a, c: gompertz_error_loglik(np.arange(12), counts, a, c, **fixed))(a, c)
    assert_moments(StateSpace("gompertz-error", census(counts), fixed), {"a": a, "c": c}, density)


def test_a_fixed_sigma_leaves_the_drift_normal():
    counts = gompertz(np.random.default_rng(1), 10, 0, 1, 0.3)
    draws = Regression("exponential", census(counts), {"sigma": 0.6}).draws(np.random.default_rng(1), 4000)
    assert stats.kstest(draws["mu"], stats.norm(np.diff(np.log(counts)).mean(), 0.2).cdf).pvalue > P_LEAST


@pytest.mark.parametrize("noise", ["none", "additive", "lognormal", "demographic", "poisson", "site"])
def test_a_projection_steps_as_the_map_model_does(noise):
    params = {"map": "hassell", "r": 4, "scale": 30, "clustering": 2, "noise": noise, "steps": 2, "seed": 1}
    params |= {"sites": 40, "q": 0.5} if noise == "site" else {} if noise in ("none", "poisson") else {"sigma": 0.6}
    ends = [
        [ecotui.run(model, **params, initial=initial, replicate=i).series["count"][-1] for i in range(400)]
        for model, initial in (("map", 0.5), ("projection", 15))
    ]
    assert stats.ks_2samp(*ends, method="asymp").pvalue > P_LEAST


@pytest.mark.parametrize(
    "options",
    [
        "--map exponential --noise lognormal",
        slow("--map ricker --noise site-environment --q 0.5"),
        slow("--map gompertz-lag2"),
        slow("--map gompertz-error"),
        slow("--map beverton-holt --noise poisson --fix clustering=1"),
        slow("--map exponential --noise additive --draws 0"),
    ],
)
def test_the_configs_sweep_agrees_with_the_curve(options):
    counts = np.rint(gompertz(np.random.default_rng(2), 20, 1.2, 0.7, 0.25, 0.1))
    threshold = (0.85 if "poisson" in options else 0.55) * counts[-1]  # poisson noise is the narrowest
    command = ("fit", write_counts(counts), *options.split(), "--config", "next.toml")
    risk = json.loads(succeeds(*command, "--threshold", threshold, "--horizon", 30, "--json"))["risk"]
    curve = np.array(risk["curve"]["at_estimates" if "--draws" in options else "probability"])
    with ecotui.sweep("next.toml", "next.h5", workers=1) as archive:
        fell_at, runs = archive.runs["extinct_at"], len(archive)
        assert_same_share(np.mean(fell_at[:, None] <= np.arange(31), axis=0), curve, runs, risk["models"][0]["paths"])
        assert 0.03 < curve[-1] < 0.97 and ((archive.runs["min"] <= threshold) == np.isfinite(fell_at)).all()
        assert "error" in options or archive.series(runs - 1, "count")[0] == counts[-1]
        [chart] = survival(Request(archive, np.arange(runs)))
        [line] = chart.layers
        assert 1 - line.y[-1] == pytest.approx(np.isfinite(fell_at).mean())
    assert f"share always above {threshold:.4g}" in succeeds("plot", "next.h5", "survival")


@pytest.mark.verify
def test_the_models_that_disagree_are_all_shown():
    counts = [14, 11, 15, 9, 10, 13, 7, 9, 6, 8, 10, 5, 7]
    options = {"map": "exponential,ricker", "noise": "lognormal,poisson,additive", "threshold": 0, "horizon": 40}
    report = ecotui.fit(counts, **options)
    risk, best = report["risk"], report["fits"][0]
    chances = {(model["map"], model["noise"]): model["probability"] for model in risk["models"]}
    assert chances.keys() >= {(fit["map"], fit["noise"]) for fit in report["fits"] if fit["aicc"] <= best["aicc"] + 4}
    # These counts do not show regulation, so the headline is not that of the best model, which is regulated.
    assert best["map"] == "ricker" and not risk["regulation_is_firm"]
    assert risk["probability"] == chances["exponential", "poisson"]
    assert risk["range"] == [min(chances.values()), max(chances.values())] and np.ptp(risk["range"]) > 0.3
    assert {model["noise"] for model in risk["models"] + risk["other_noises"]} == {"lognormal", "poisson", "additive"}


def test_a_projection_starts_from_the_last_count_even_after_a_gap():
    write_counts([21, 30, 45, 37, 48, 36, 50, 42, 3, "NA"], [*range(2001, 2009), 2010, 2011])
    result = cli("fit", "counts.csv", "--map", "ricker", "--noise", "poisson", "--config", "next.toml", "--draws", 20)
    assert "from the count 3 (time 2010)" in result.stderr
    with ecotui.sweep("next.toml", "next.h5", workers=1) as archive:
        assert {archive.series(run, "count")[0] for run in range(20)} == {3}
    assert_refused(cli("fit", "counts.csv", "--map", "gompertz-lag2", "--threshold", 1), "last two counts")
    report = ecotui.fit("counts.csv", map="gompertz", threshold=3, horizon=2)
    assert report["risk"]["curve"]["probability"] == [1, 1, 1] and "already at or below" in report["notes"][-1]


def test_stock_and_recruits_are_projected_only_with_their_assumption():
    Path("pairs.csv").write_text("spawners,recruits\n20,80\n31,125\n44,135\n38,140\n47,115\n35,145\n49,120\n12,70\n")
    result = cli("fit", "pairs.csv", "--map", "ricker", "--noise", "lognormal", "--config", "next.toml", "--draws", 0)
    assert "only if all recruits spawn" in result.stderr and "only if all recruits spawn" in result.stdout
    assert_refused(cli("fit", "pairs.csv", "--map", "gompertz-lag2"), "need a series")
