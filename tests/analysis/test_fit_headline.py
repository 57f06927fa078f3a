"""Which model `fit` leads with, and what it makes of gaps, zeros and shared years."""

import csv
import json
import sys
import tomllib
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy import stats

import ecotui
from ecotui.analysis.fitting import evidence
from ecotui.analysis.fitting.across_gaps import GrowthAcrossGaps
from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.recurrences import RecurrenceFit
from ecotui.analysis.fitting.regressions import Regression
from ecotui.commands import fit_report
from ecotui.inputs.counts.series import Series
from tests.reference.viability import gompertz, sites_with_shared_years
from tests.support import Z, assert_mean, assert_refused, cli, succeeds

FEW = {"map": "gompertz,ricker,exponential", "noise": "lognormal"}
FEW_OPTIONS = "--map", FEW["map"], "--noise", "lognormal"


def census(*rows, times=None):
    times = np.arange(len(rows[0])) if times is None else times
    return Census.of_series([Series("", np.array(times, float), np.array(row, float)) for row in rows])


def write_counts(counts, years=None):
    rows = zip(range(1990, 1990 + len(counts)) if years is None else years, counts, strict=True)
    Path("counts.csv").write_text("year,count\n" + "".join(f"{year},{count}\n" for year, count in rows))
    return "counts.csv"


def walk_that_looks_regulated():
    rng = np.random.default_rng(1)
    while True:
        counts = np.rint(10 * gompertz(rng, 30, -0.02, 1, 0.15))
        if Regression("gompertz", census(counts)).aicc < Regression("exponential", census(counts)).aicc - 3:
            return counts


@pytest.mark.slow
def test_the_risk_the_config_and_the_fan_rest_on_the_walk_when_regulation_is_not_established():
    counts = walk_that_looks_regulated()
    question = {"threshold": counts[-1] / 5, "horizon": 50}
    report = ecotui.fit(counts, **FEW, **question)
    risk, walk = report["risk"], ecotui.fit(counts, map="exponential", noise="lognormal", **question)["risk"]
    assert report["fits"][0]["map"] != "exponential" and not report["summary"]["regulated"]
    assert (risk["map"], risk["models"][0]["map"], risk["curve"]["probability"]) == (
        *["exponential"] * 2,
        walk["curve"]["probability"],
    )
    assert risk["range"][0] < risk["probability"] / 3 and "gompertz" in [model["map"] for model in risk["models"]]
    assert "projected by exponential" in succeeds("fit", write_counts(counts), *FEW_OPTIONS, "--config", "next.toml")
    assert tomllib.loads(Path("next.toml").read_text())["params"]["map"] == "exponential"
    alone = ecotui.fit(counts, map="gompertz", **question)
    assert alone["risk"]["map"] == "gompertz" and "may be far too low" in alone["notes"][-1]


def test_established_regulation_leads():
    counts = gompertz(np.random.default_rng(1), 60, 10, -0.6, 0.15)
    report = ecotui.fit(counts, **FEW, threshold=100, horizon=20)
    assert report["summary"]["regulated"] and report["risk"]["map"] == report["fits"][0]["map"] != "exponential"


def test_a_threshold_of_zero_takes_a_noise_that_can_reach_it():
    counts = [14, 11, 15, 9, 10, 13, 7, 9, 6, 8, 10, 5, 7]
    options = {"map": "exponential", "noise": "lognormal,poisson", "horizon": 40}
    assert ecotui.fit(counts, **options, threshold=0)["risk"]["probability"] > 0.5
    assert ecotui.fit(counts, **options, threshold=2)["risk"]["noise"] == "lognormal"


@given(st.integers(0, 10**6), st.lists(st.sampled_from([1, 1, 2, 5, 0.5, 3.3]), min_size=6, max_size=20))
def test_the_trend_is_the_regression_of_dennis_and_others(seed, spans):
    spans = np.array(spans)
    changes = np.random.default_rng(seed).normal(-0.05 * spans, 0.2 * spans**0.5)
    counts = 100 * np.exp(np.append(0, np.cumsum(changes)))
    mu = np.log(counts[-1] / counts[0]) / spans.sum()
    variance = np.sum((changes - mu * spans) ** 2 / spans) / (spans.size - 1)
    walk = evidence.random_walk(census(counts, times=np.append(0, np.cumsum(spans))))
    expected = stats.t.interval(0.95, spans.size - 1, mu, (variance / spans.sum()) ** 0.5)
    assert np.log(evidence.trend(walk)["interval"]) == pytest.approx(expected)
    medians, sigmas = counts[:-1] * np.exp(mu * spans), walk.params["sigma"] * spans**0.5
    assert walk.estimate.loglik == pytest.approx(stats.lognorm.logpdf(counts[1:], sigmas, 0, medians).sum())


def test_a_decline_that_lies_in_the_gaps_is_not_called_stable():
    years = [1960, 1966, 1972, 1978, 1984, 1990, 1996, *range(2001, 2012)]
    counts = [3000, 2100, 1350, 950, 600, 410, 280, 190, 204, 188, 201, 192, 207, 189, 203, 191, 205, 194]
    report = ecotui.fit(write_counts(counts, years), **FEW, threshold=40, horizon=50)
    summary, mu = report["summary"], np.log(194 / 3000) / 51
    assert summary["density_dependence"]["shown"] and summary["dynamics"] == "declining"
    assert (summary["trend"]["factor"], summary["trend"]["intervals"]) == pytest.approx((np.exp(mu), 17))
    assert "leave out 7 of the 17 intervals" in summary["cautions"][0] and "3000" in summary["cautions"][0]
    assert report["risk"]["probability"] > 0.8
    [walk] = (fit for fit in report["fits"] if fit["map"] == "exponential")
    assert (walk["params"]["mu"], walk["estimated_from"], walk["transitions"]) == pytest.approx((mu, 17, 10))


def test_surveys_at_uneven_times_get_a_trend_and_a_risk():
    years, counts = [1970, 1972, 1975, 1979, 1984, 1990, 1997, 2005], [300, 310, 270, 280, 220, 230, 180, 168]
    report = ecotui.fit(write_counts(counts, years), threshold=100, horizon=5, noise="lognormal")
    assert report["summary"]["trend"]["factor"] == pytest.approx((168 / 300) ** (2 / 35))  # the step is two years
    assert report["summary"]["density_dependence"] is None and "regulated models are left out" in report["notes"][0]


@pytest.mark.parametrize(("noise", "sigma"), [("additive", 9.0), ("demographic", 0.8), ("poisson", None)])
def test_growth_across_a_gap_has_the_moments_of_its_single_steps(noise, sigma):
    params = {"mu": -0.12} | ({"sigma": sigma} if sigma else {})
    options = {"map": "exponential", "noise": noise, "initial": 400, "steps": 5, "seed": 1, **params}
    ends = np.array([ecotui.run("projection", **options, replicate=i).series["count"][-1] for i in range(500)])
    [mean], [sd] = GrowthAcrossGaps(noise, census([400, 200], times=[0, 5])).moments(params, np.array([400.0]))
    assert_mean(ends, mean)
    assert_mean((ends - mean) ** 2, sd**2)
    counts = census([40, 31, 35, 22, 18, 21, 9, 4, 0])
    point = np.array([-0.12, *([np.log(sigma)] if sigma else [])])
    assert GrowthAcrossGaps(noise, counts).misfit(point) == pytest.approx(
        RecurrenceFit("exponential", noise, counts).misfit(point), abs=1e-4
    )


def test_the_null_walks_go_on_through_gaps():
    times = np.array([0, 1, 2, 3, 12, 13, 14, 15.0])
    walk = evidence.random_walk(census([50, 31, 44, 20, 2, 3, 1, 1], times=times))
    changes = np.diff(evidence.null_walks(walk, np.random.default_rng(1), 4000), axis=1)
    assert changes.var(axis=0) == pytest.approx(walk.params["sigma"] ** 2 * np.diff(times), rel=Z * (2 / 4000) ** 0.5)
    assert changes[:, 3].mean() < -1  # nine steps of drift
    assert_mean(changes[:, 3] - 9 * changes[:, 0], 0)


def test_a_zero_does_not_turn_off_the_check_for_counting_error():
    rng = np.random.default_rng(1)
    counts = rng.poisson(np.geomspace(7, 2.5, 40)).astype(float)
    counts[[20, -1]] = 0
    report = ecotui.fit(counts, map="ricker,exponential", noise="lognormal,poisson", threshold=0.5, horizon=5)
    summary, risk = report["summary"], report["risk"]
    assert summary["density_dependence"]["shown"] and summary["trend_with_error"] and summary["dynamics"] != "stable"
    assert any("individuals were missed" in caution for caution in summary["cautions"])
    assert risk["map"] == "exponential-error" and risk["curve"]["probability"][0] < 0.5  # the last zero is no end


def test_the_trend_of_sites_with_shared_years_is_that_of_their_yearly_means():
    rows = sites_with_shared_years(np.random.default_rng(1), 0, 0.2, 10, 20, 0.5)
    means = np.diff(np.log(rows)).mean(axis=0)
    walk = evidence.random_walk(census(*rows))
    assert walk.intervals()["mu"] == pytest.approx(stats.ttest_1samp(means, 0).confidence_interval())
    draws = walk.draws(np.random.default_rng(1), 20_000)["mu"]
    assert_mean(draws < walk.intervals()["mu"][0], 0.025)
    changes = np.diff(evidence.null_walks(walk, np.random.default_rng(1), 4000).reshape(4000, 10, 20))
    correlation = np.corrcoef(changes[:, 0, 5], changes[:, 1, 5])[0, 1]
    assert correlation == pytest.approx(walk.shared_years.correlation, abs=Z / 4000**0.5) and correlation > 0.25


def test_series_in_different_years_share_nothing():
    rows = sites_with_shared_years(np.random.default_rng(1), 0, 0.2, 3, 10, 0.9)
    apart = Census.of_series([Series("", 20.0 * i + np.arange(10), row) for i, row in enumerate(rows)])
    expected = stats.ttest_1samp(np.diff(np.log(rows)).ravel(), 0).confidence_interval()
    assert evidence.random_walk(apart).intervals()["mu"] == pytest.approx(expected)


def test_a_test_that_disagrees_with_the_ranking_is_said_to():
    """Small releases do badly, and those that take hold level off."""
    rng, rows = np.random.default_rng(1), {"site": [], "year": [], "count": []}
    for site in range(16):
        count = 8
        for year in range(45):
            for name, value in zip(rows, (f"s{site}", year, count), strict=True):
                rows[name].append(value)
            if not count:
                break
            count = rng.poisson(count * np.exp(0.4 * count / (count + 8) - 0.17 - count / 600))
    summary = ecotui.fit(rows, by="site", map="ricker,exponential", noise="poisson")["summary"]
    assert not summary["density_dependence"]["shown"] and "ranking disagree" in " ".join(summary["cautions"])


@pytest.mark.slow
def test_the_report_fits_forty_lines_and_keeps_the_rest_for_all():
    counts = np.rint(gompertz(np.random.default_rng(1), 40, 0.9, 1.29, 0.3, 0.3, c2=-0.74)).astype(object)
    counts[[7, 20, 21]] = "NA", 0, 3
    command = "fit", write_counts(counts), "--map", FEW["map"], "--noise", "lognormal,additive", "--threshold", 1
    result, everything = cli(*command), succeeds(*command, "--all")
    assert len((result.stdout + result.stderr).splitlines()) <= 40 and "95% of projections" in result.stdout
    assert "loglik" in everything and "loglik" not in result.stdout
    facts = ecotui.fit("counts.csv", map=FEW["map"], noise="lognormal,additive", threshold=1).facts
    with mock.patch.object(sys, "stdout", mock.Mock(isatty=lambda: True)):
        whole = fit_report.report_lines(facts, "a year", 1000)
        short = fit_report.report_lines(facts, "a year", len(whole) - 1)
    assert len(short) < len(whole) and any("more caution" in line for line in short)


@pytest.mark.slow
def test_a_model_has_one_delta_aicc_and_a_walk_no_direction_that_its_trend_lacks():
    write_counts(walk_that_looks_regulated())
    report = json.loads(succeeds("fit", "counts.csv", *FEW_OPTIONS, "--threshold", 100, "--json"))
    listed = {fit["map"]: fit for fit in report["fits"] + report["apart"]}
    assert all(model["delta_aicc"] == listed[model["map"]]["delta_aicc"] for model in report["risk"]["models"])
    assert listed["exponential"]["dynamics"] == report["summary"]["dynamics"] == "unclear"


def test_the_picture_takes_the_options_of_plot():
    counts = gompertz(np.random.default_rng(1), 20, 0, 1, 0.1)
    command = "fit", write_counts(counts), "--map", "exponential", "--noise", "lognormal"
    succeeds(*command, "-o", "fan.png", "--size", "4x3", "--dpi", 50, "--log", "--xlim", "2000:2015")
    assert Image.open("fan.png").size == (200, 150)
    text = succeeds(*command, "--title", "Our [bears]", "--ylabel", "females", "--width", 60)
    assert "Our [bears]" in text and "females" in text
    assert_refused(cli(*command, "--ylim", "0:5", "--log"), "--ylim")
    assert "--title has no effect" in cli(*command, "--json", "--title", "x").stderr
    succeeds(*command, "-o", "fan.csv")
    last = [row for row in csv.DictReader(Path("fan.csv").read_text().splitlines()) if row["year"] == "2018"][-1]
    growth = np.diff(np.log(counts))
    predicted = stats.t(18, np.log(counts[-1]) + 9 * growth.mean(), growth.std(ddof=1) * (9 + 81 / 19) ** 0.5)
    for column, share in (("count_low", 0.025), ("count", 0.5), ("count_high", 0.975)):
        error = (share * (1 - share) / 2000) ** 0.5
        assert predicted.cdf(np.log(float(last[column]))) == pytest.approx(share, abs=Z * error)


@pytest.mark.parametrize("counts", [[0, 0, 14, 11, 15, 9, 10, 7, 9, 6, 8, 5], [14, 11, 15, 9, 6, 4, 0, 3, 2, 3, 2, 1]])
def test_zeros_among_the_counts_do_not_put_extinction_out_of_reach(counts):
    report = ecotui.fit(counts, map="exponential", noise="lognormal,poisson", threshold=0, horizon=40)
    assert report["risk"]["probability"] > 0.5
    assert any("were missed" in caution for caution in report["summary"]["cautions"]) == (counts[0] > 0)


def test_a_small_beginning_before_a_gap_is_no_reason_to_doubt_regulation():
    rng, counts = np.random.default_rng(1), [2.0]
    for _ in range(24):
        counts.append(counts[-1] * np.exp(1.1 * (1 - counts[-1] / 500) + 0.08 * rng.standard_normal()))
    counts[1:3] = np.nan, np.nan
    assert ecotui.fit(counts, **FEW)["summary"]["dynamics"] == "stable"
    counts[0] = 0.001  # from which the model could not have reached the next count
    assert not ecotui.fit(counts, **FEW)["summary"]["regulated"]


def test_a_population_that_died_out_is_not_called_growing():
    counts = [20, 24, 27, 33, 37, 44, 50, 57, 68, 85, 0, 0]
    summary = ecotui.fit(counts, map="exponential", noise="additive")["summary"]
    assert summary["dynamics"] == "declining" and "ends at zero" in summary["cautions"][0]


def test_series_with_different_trends_are_sent_to_each():
    rng, alarms = np.random.default_rng(1), []
    for _ in range(400):
        walk = evidence.random_walk(census(*sites_with_shared_years(rng, 0.02, 0.1, 4, 15, 0, missing=0.1)))
        alarms.append(evidence.differing_trends(walk) < 0.05)
    assert_mean(alarms, 0.05)
    counts = sites_with_shared_years(rng, np.array([[0.08], [0.05], [-0.12]]), 0.1, 3, 15, 0)
    rows = {"site": np.repeat(["a", "b", "c"], 15), "year": np.tile(np.arange(15), 3), "count": counts.ravel()}
    assert "use --each" in ecotui.fit(rows, by="site", map="exponential", noise="lognormal")["summary"]["cautions"][0]


def test_a_series_that_is_given_as_pairs_gets_the_test_of_a_series():
    counts = walk_that_looks_regulated()
    pairs = ecotui.fit({"stock": counts[:-1], "recruits": counts[1:]}, **FEW)["summary"]
    assert pairs["density_dependence"] == ecotui.fit(counts, **FEW)["summary"]["density_dependence"]
