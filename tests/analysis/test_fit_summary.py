"""What `fit` says that the counts show."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import ecotui
from ecotui.analysis.fitting import evidence
from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.ranking import rank
from ecotui.analysis.fitting.regressions import Regression
from ecotui.analysis.fitting.summary import summary
from ecotui.analysis.fitting.verdict import Verdict
from ecotui.inputs.counts.series import Series
from tests.reference.viability import gompertz
from tests.support import P_LEAST, assert_refused, cli, slow, succeeds

LOGNORMAL = {"noise": "lognormal"}


def census(counts):
    return Census.of_series([Series("", np.arange(len(counts), dtype=float), counts)])


def write_counts(counts, name="counts.csv"):
    Path(name).write_text("year,count\n" + "".join(f"{2000 + i},{count}\n" for i, count in enumerate(counts)))
    return name


def test_steady_growth_is_never_called_stable():
    counts = [30, 35, 38, 45, 49, 57, 63, 74, 82, 95]
    report = json.loads(succeeds("fit", write_counts(counts), "--json"))
    assert {fit["dynamics"] for fit in report["fits"]} == {"growing"} == {report["summary"]["dynamics"]}
    assert report["fits"][0]["map"] == "exponential" and report["summary"]["carrying_capacity"] is None
    text = succeeds("fit", "counts.csv", "--map", "ricker", "--noise", "lognormal")
    assert text.startswith("Dynamics") and "stable" not in text
    assert f"growing, by a factor of {(95 / 30) ** (1 / 9):.5g} a year" in text
    assert ecotui.fit(counts[::-1], map="gompertz,ricker", **LOGNORMAL)["summary"]["dynamics"] == "declining"


@pytest.mark.parametrize("factor", [0.97, 0.99])
def test_a_decline_seen_with_error_is_not_ruled_out(factor):
    counts = gompertz(np.random.default_rng(1), 25, np.log(factor), 1, 0, tau=0.3)
    summary = ecotui.fit(counts, map="ricker,gompertz", **LOGNORMAL)["summary"]
    low, high = summary["trend_with_error"]["interval"]
    assert summary["dynamics"] != "stable" and low < factor < high
    assert summary["density_dependence"]["shown"] == (factor == 0.99)  # where the test alone would be misled
    word = "decline" if summary["trend_with_error"]["factor"] < 1 else "rise"
    assert f"cannot rule out a mere {word} of" in summary["cautions"][0]


@pytest.mark.verify
@pytest.mark.parametrize(("size", "drift", "sigma"), [(25, -0.03, 0), (25, -0.01, 0), (60, -0.01, 0.05)])
def test_a_trend_seen_with_error_is_seldom_called_stable(size, drift, sigma):
    rng, models = np.random.default_rng(1), [("gompertz", "lognormal"), ("exponential", "lognormal")]
    rankings = [rank(census(gompertz(rng, size, drift, 1, sigma, 0.3)), models) for _ in range(200)]
    stable = sum(summary(Verdict(ranking), "stable", "a year")["dynamics"] == "stable" for ranking in rankings)
    print(size, drift, stable / 200)
    assert stats.binomtest(stable, 200, 0.05, alternative="greater").pvalue > P_LEAST


def test_a_regulated_population_is_called_so_without_cautions():
    counts = ecotui.run("map", r=5, noise="lognormal", sigma=0.15, steps=100, seed=1).series["count"]
    report = ecotui.fit(counts, map="ricker,exponential", **LOGNORMAL)
    summary, params = report["summary"], report["fits"][0]["params"]
    assert (summary["dynamics"], summary["cautions"], summary["growth_when_rare"]) == ("stable", [], params["r"])
    assert summary["carrying_capacity"] == pytest.approx(params["scale"] * np.log(params["r"]))


@pytest.mark.parametrize(("drift", "missing"), [(0, []), (0.05, [5, 12, 13])])
def test_random_walks_show_density_dependence_one_time_in_twenty(drift, missing):
    rng, tests = np.random.default_rng(1), []
    for _ in range(400):
        counts = gompertz(rng, 25, drift, 1, 0.2)
        counts[missing] = np.nan
        tests.append(evidence.density_dependence(census(counts), rng))
    assert stats.binomtest(sum(test["p"] < 0.05 for test in tests), 400, 0.05).pvalue > P_LEAST
    if not missing:  # where Student's t would not
        assert np.mean([stats.t.cdf(test["statistic"], 22) < 0.05 for test in tests]) > 0.3


def test_correlated_residuals_are_found_as_ljung_and_box_find_them():
    counts = gompertz(np.random.default_rng(1), 41, 0, 1, 0.1, tau=0.1)
    errors = stats.zscore(np.diff(np.log(counts)))
    correlations = np.correlate(errors, errors, "full")[40:45] / 40
    p = stats.chi2.sf(40 * 42 * np.sum(correlations**2 / (40 - np.arange(1, 6))), 5)
    found = evidence.residual_correlation(Regression("exponential", census(counts)))
    assert (*found["correlations"], found["p"]) == pytest.approx((*correlations, p))


def test_each_series_by_itself_and_only_a_named_one_projected():
    rng = np.random.default_rng(1)
    counts = {"hare": gompertz(rng, 12, 3, 0.5, 0.2), "lynx": gompertz(rng, 12, 1, 0.5, 0.2), "owl": [4, 5]}
    rows = [f"{2000 + i},{name},{count}\n" for name, values in counts.items() for i, count in enumerate(values)]
    Path("two.csv").write_text("year,species,count\n" + "".join(rows))
    command = "fit", "two.csv", "--map", "gompertz-lag2", "--json"
    assert "--each" in cli(*command).stderr
    each = cli(*command, "--each")
    assert "share one" not in each.stderr and "no fit of owl" in each.stderr
    for series in json.loads(each.stdout)["series"]:
        assert series["fits"] == ecotui.fit(counts[series["name"]], map="gompertz-lag2")["fits"]
    assert "lynx" in succeeds(*command[:-1], "--each", "--threshold", 3, "--horizon", 5)
    for options in (["--config", "next.toml"], ["--threshold", 2], ["--each", "--config", "next.toml"]):
        assert_refused(cli(*command, *options), "--project")
    assert_refused(cli(*command, "--threshold", 2, "--project", "lnyx"), "did you mean 'lynx'")
    assert not Path("next.toml").exists()
    for alone, transitions in (([], 20), (["--each"], 10)):
        report = json.loads(succeeds(*command, *alone, "--project", "hare", "--threshold", 2, "--horizon", 3))
        assert report["risk"]["start"] == {"series": "hare", "time": 2011, "count": counts["hare"][-1]}
        assert report["fits"][0]["transitions"] == transitions


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--fix clustring=1", "did you mean 'clustering'"),
        ("--map ricker --fix clustering=1", "none of these models has clustering"),
        ("--fix r=-1", "r must be a number from"),
        ("--fix r=two", "r must be a number from"),
        ("--fix r", "as in clustering=1"),
        ("--fix r=2 --fix r=3", "one value"),
        ("--map gompertz-error --fix c=1", "between -1 and 1"),
        ("--map gompertz --noise poisson", "only lognormal"),
        ("--horizon 5", "needs --threshold"),
        ("--threshold -1", "from 0 up"),
        ("--threshold nan", "from 0 up"),
        ("--threshold 1 --horizon 0", "from 1 to 10,000"),
        ("--threshold 1 --seed -1", "--seed"),
        ("--threshold 1 --project north", "only one"),
    ],
)
def test_mistakes_are_named(options, words):
    assert_refused(cli("fit", write_counts([12, 31, 44, 29, 51, 22, 47, 35]), *options.split()), words)


@pytest.mark.parametrize(
    "counts",
    [
        2.0 ** np.arange(8),
        slow([5, 9] * 5),
        [3, 1, 2, 1, 0, 2, 1, 1, 2, 1, 0],
        slow(1e12 * np.array([3, 1, 2, 5, 4, 2, 1.5])),
        slow(1e-9 * np.array([3, 1, 2, 5, 4, 2, 1.5])),
    ],
)
def test_odd_counts_give_a_report(counts):
    options = "--map", "ricker,exponential,gompertz", "--noise", "lognormal,additive", "--threshold", 0, "--horizon", 5
    assert "Chance of falling" in succeeds("fit", write_counts(counts), *options)
