"""The error in extinction, and the best approximation, against simulated truth."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ecotui
from ecotui.analysis.comparison.extinction_errors import gap_columns, is_clearly_wrong, share_of
from ecotui.analysis.comparison.jackknife import Sample, differences, part_count
from ecotui.analysis.comparison.regions import best_by_region
from ecotui.api.compare import comparing
from ecotui.api.sweep import run_quietly
from ecotui.plots.catalog import figures
from tests.support import P_LEAST, assert_refused, cli, succeeds
from tests.tui.driving import synchronous, using

FOUNDER = {"r": 2, "s": 3, "side": 120, "kernel": "gaussian", "boundary": "absorbing", "start": "centre"}
FOUNDER |= {"start_size": 1, "initial": 0.25, "steps": 12}
EQUATIONS = "integrodifference,integrodifference noise=none"


def row(label, distance, standard_error=0.01, degrees=23, deaths=(0, 0), runs=100):
    extinction = gap_columns(share_of(deaths[0], runs), share_of(deaths[1], runs))
    errors = {"wasserstein": distance, "wasserstein_se": standard_error, "degrees_of_freedom": degrees}
    return {"with": label, "mean": 0.8, "sd": 0.6, **errors, **extinction}


def verdict(*rows):
    [region] = best_by_region(list(rows), [], None)
    return region


def swept(name, model, replicates, params, sweep=None, **record):
    config = {"model": model, "seed": 1, "replicates": replicates, "params": params, "sweep": sweep or {}}
    return ecotui.sweep(config | {"record": {"tail": 10} | record}, name, workers=1)


@pytest.mark.parametrize("degrees", [1, 2, 7, 23])
@pytest.mark.parametrize(("of_best", "of_other"), [(0.04, 0.03), (0.05, 0), (0, 0.05)])
def test_the_margin_is_students_t_times_both_standard_errors(of_best, of_other, degrees):
    margin = stats.t.ppf(0.975, degrees) * 0.05
    region = verdict(
        row("best", 1, of_best, degrees),
        row("inside", 1 + 0.99 * margin, of_other, degrees),
        row("outside", 1 + 1.01 * margin, of_other, degrees),
    )
    assert (region["with"], region["as_good"]) == ("best", ["inside"])


def test_certain_models_are_told_apart_and_those_without_a_standard_error_are_not():
    assert verdict(row("a", 1, 0, math.nan), row("b", 1.001, 0, math.nan))["as_good"] == []
    assert verdict(row("a", 1), row("b", 9, math.nan, math.nan))["as_good"] == ["b"]


def simulated_verdict(rng, replicates, shifts, draw):
    def sample(shift):
        return Sample((shift + draw(rng, (replicates, 1)) + rng.normal(size=(replicates, 8))).ravel(), replicates)

    reference, rows = sample(0), []
    for label, shift in shifts.items():
        other = sample(shift)
        errors, standard_errors = differences(reference, other)
        rows.append(row(label, errors[2], standard_errors[2], part_count(reference, other) - 1))
    return verdict(*rows)


DRAWS = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "skewed": lambda rng, shape: rng.exponential(size=shape),
    "two outcomes": lambda rng, shape: 3.0 * (rng.random(shape) < 0.3),
}


@pytest.mark.parametrize("replicates", [2, 3, pytest.param(12, marks=pytest.mark.slow)])
@pytest.mark.parametrize("spread", DRAWS)
def test_a_model_that_is_truly_as_good_is_seldom_called_worse(replicates, spread):
    """Each of the two is as far from the reference, on opposite sides, so their errors do not cancel."""
    rng, trials = np.random.default_rng(1), 400
    regions = [simulated_verdict(rng, replicates, {"a": 3, "b": -3}, DRAWS[spread]) for _ in range(trials)]
    dropped = sum("a" not in (region["with"], *region["as_good"]) for region in regions)
    assert stats.binom.sf(dropped - 1, trials, 0.05) > P_LEAST


def test_a_model_that_is_much_worse_is_told_from_the_best():
    rng = np.random.default_rng(1)
    regions = [simulated_verdict(rng, 12, {"worse": 4, "true": 0}, DRAWS["normal"]) for _ in range(50)]
    assert all((region["with"], region["as_good"]) == ("true", []) for region in regions)


@pytest.mark.parametrize("runs", [2, 5, 24, 100])
@pytest.mark.parametrize(("ours", "theirs"), [(0.01, 0.49), (0.3, 0.3), (0.02, 0.02), (0.5, 0.55), (0.9, 0.6)])
def test_the_interval_of_extinction_covers_and_a_small_gap_is_seldom_faulted(runs, ours, theirs):
    """Exactly, by summing over every outcome. Counts are whole, so coverage is near 95% and not at it."""
    shares = [share_of(deaths, runs) for deaths in range(runs + 1)]
    chances = np.outer(*(stats.binom.pmf(np.arange(runs + 1), runs, p) for p in (ours, theirs)))
    covered = faulted = 0
    for (a, b), chance in np.ndenumerate(chances):
        found = gap_columns(shares[a], shares[b])
        covered += chance * (found["extinction_error_low"] <= theirs - ours <= found["extinction_error_high"])
        faulted += chance * is_clearly_wrong(found)
    assert covered > 0.85 if runs == 2 else covered > 0.9
    if abs(theirs - ours) < 0.051:
        assert faulted < (0.13 if runs == 2 else 0.06)
    elif runs == 100:
        assert faulted > 0.95


def test_the_interval_is_newcombes():
    """His first example, 56 of 70 against 48 of 80."""
    found = gap_columns(share_of(48, 80), share_of(56, 70))
    assert [found["extinction_error_low"], found["extinction_error_high"]] == pytest.approx([0.0524, 0.3339], abs=5e-5)


def test_extinction_counts_against_the_nearest():
    region = verdict(row("dies", 0.1, deaths=(1, 49)), row("lasts", 0.5, deaths=(1, 0)), row("far", 2, deaths=(1, 60)))
    assert (region["with"], region["as_good"], region["passed_over"]) == ("lasts", [], ["dies"])
    assert region["wrong_in_extinction"] == ["dies", "far"]
    assert verdict(row("a", 0.1, deaths=(0, 300), runs=10_000), row("b", 0.5))["with"] == "a"  # real, but small
    region = verdict(row("a", 0.1, deaths=(50, 0)), row("b", 0.5, deaths=(50, 5)))
    assert region["with"] == "a" and region["wrong_in_extinction"] == ["a", "b"]


def test_a_best_that_is_further_off_than_the_references_own_size_is_marked():
    assert [verdict(row("a", distance))["is_far"] for distance in (0.99, 1.01)] == [False, True]


@given(st.integers(0, 20), st.lists(st.tuples(st.floats(0, 2), st.integers(0, 20)), min_size=1, max_size=4))
def test_there_is_always_a_best_and_it_was_not_passed_over(ours, others):
    rows = [row(str(i), distance, deaths=(ours, theirs), runs=20) for i, (distance, theirs) in enumerate(others)]
    region = verdict(*rows)
    assert not {region["with"], *region["as_good"]} & set(region["passed_over"])
    for found in rows:
        assert -1 <= found["extinction_error_low"] <= found["extinction_error"] <= found["extinction_error_high"] <= 1


@pytest.mark.slow
def test_an_equation_that_loses_its_one_founder_is_not_the_best():
    ours = swept("a.h5", "lattice", 40, FOUNDER)
    report = ecotui.compare("a.h5", models=EQUATIONS, keep=".", workers=1)
    theirs, noisy, [region] = ecotui.open("integrodifference.h5"), report["errors"][0], report["best"]
    shares = [np.isfinite(archive.runs["extinct_at"]).mean() for archive in (ours, theirs)]
    assert [noisy["extinct"], noisy["with_extinct"]] == shares and noisy["degrees_of_freedom"] == 23
    assert noisy["extinction_error"] == shares[1] - shares[0] > 0.3
    assert region["with"] == "integrodifference noise=none" and region["wrong_in_extinction"] == ["integrodifference"]
    assert (
        f"integrodifference dies out in {shares[1]:.0%} of runs, and the reference in {shares[0]:.0%}"
        in report["notes"]
    )
    lacking = [np.isnan(archive.runs["speed"]).sum() for archive in (ours, theirs)]
    assert [noisy["no_speed"], noisy["with_no_speed"]] == lacking and all(lacking) and noisy["left_out"] == 0
    text = succeeds("compare", "a.h5", "integrodifference.h5", "integrodifference-2.h5", "--plot", "none")
    assert "extinction_error" in text
    assert f"no speed in {lacking[0]} of the reference's 40 runs and {lacking[1]} of its 40 runs" in text


def test_extinction_is_counted_over_the_time_that_both_ran():
    params = {"r": 1.1, "q": 0.5, "sites": 20, "initial": 0.2}
    short, _ = (swept(f"{steps}.h5", "well-mixed", 30, params | {"steps": steps}) for steps in (12, 400))
    share = np.isfinite(short.runs["extinct_at"]).mean()
    for pair in (("12.h5", "400.h5"), ("400.h5", "12.h5")):
        report = ecotui.compare(*pair)
        [found] = report["errors"]
        assert 0 < found["extinct"] == found["with_extinct"] == share < 1
        assert any("counted to the earlier end" in note for note in report["notes"])


@pytest.fixture
def predators():
    """On few sites the predators are often lost, and the prey live on."""
    params = {"rule": "predator-prey", "r": [4.2, 2], "initial": [0.4, 1.0], "steps": 60}
    return swept("a.h5", "well-mixed", 20, params, {"sites": [12, 3000]})


def test_each_species_has_its_error_in_extinction(predators):
    lost = np.mean([predators.series(run, "predator")[-1] == 0 for run in range(20)])
    result = cli("compare", "a.h5", "--with", "mean-field", "--plot", "error", "-j", 1)
    assert "predator_extinction_error" in result.stdout and "lost predator" in result.stdout
    assert f"mean-field loses predator in 0% of runs, and the reference in {lost:.0%}, at sites=12" in result.stderr
    with comparing("a.h5", (), "mean-field", None, None, None, 1, run_quietly) as compared:
        few, many = compared.report["errors"]
        band, line = figures("error", compared.request)[-1].layers
    assert line.y.tolist() == [few["predator_extinction_error"], many["predator_extinction_error"]] == [-lost, 0]
    assert band.high[0] == few["predator_extinction_error_high"] < -0.05


def test_a_summary_of_any_series_is_compared(predators):
    arguments = "compare", "a.h5", "--with", "normal", "--keep", ".", "-j", 1, "--value"
    found = json.loads(succeeds(*arguments, "predator_max", "--json"))["errors"][1]
    ours, theirs = (
        np.array([archive.series(run, "predator")[-10:].max() for run in range(20, 40)])
        for archive in (predators, ecotui.open("normal.h5"))
    )
    assert found["mean_error"] == pytest.approx(theirs.mean() - ours.mean())
    assert found["wasserstein"] == pytest.approx(stats.wasserstein_distance(ours, theirs))
    result = cli(*arguments, "predator_extinct_at")
    kept = np.count_nonzero(predators.died_out("predator") == 0)
    assert "Wasserstein distance" in result.stdout
    assert f"there is no predator_extinct_at in {kept} of the reference's 40 runs" in result.stderr
    assert_refused(cli(*arguments, "predator_mode"), "predator_mode")
    succeeds(*arguments, "prey_sd", "-o", "errors.tsv")
    assert Path("errors.tsv").read_text().startswith("with\tsites\tmean\t")


@pytest.mark.slow
@synchronous
async def test_the_app_shows_extinction_and_the_runs_without_a_speed():
    swept("a.h5", "lattice", 40, FOUNDER).close()
    async with using("a.h5", (200, 70)) as user:
        await user.press("c", "enter")
        text = user.text()
        assert "extinction_error" in text and "no speed in" in text
        assert any("integrodifference" in line and "wrong in extinction" in line for line in text.splitlines())
