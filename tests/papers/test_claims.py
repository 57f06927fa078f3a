"""The verdicts, and the measures behind them."""

import math
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ecotui
from ecotui.papers import coupled_maps, johansson, measures, noiseless_patches, omelyan_sets, ranges, thesis
from ecotui.papers.claims import Claim, Control, Measured, first_where, mean_of, resampled
from ecotui.papers.ranges import about, between, exactly, over, under
from ecotui.papers.study import Data, in_hindsight
from tests.support import succeeds


@pytest.mark.parametrize(
    ("expected", "found", "verdict"),
    [
        (about(10), Measured(10.9), "agrees"),
        (about(10), Measured(11.1), "differs"),
        (about(10), Measured(11.25, 0.1), "unclear"),
        (about(10), Measured(11.35, 0.1), "differs"),
        (between(1, 2), Measured(0.8, 0.1), "unclear"),
        (exactly(9), Measured(9, step=1), "agrees"),
        (exactly(9), Measured(10, step=1), "differs"),
        (over(0), Measured(0), "differs"),
        (under(1), Measured(1), "differs"),
        (under(1), Measured(-5), "agrees"),
        (over(0), Measured(math.nan), "differs"),
        (over(0), Measured(math.nan, math.nan), "differs"),
    ],
)
def test_the_verdict_follows_from_the_value(expected, found, verdict):
    claim = Claim("words", "measure", expected, found, Control("a case", Measured(0)), reason="a reason")
    assert claim.verdict == verdict
    assert claim.facts()["reason"] == ("" if verdict == "agrees" else "a reason")


@pytest.mark.parametrize("expected", [over(0), under(1), exactly(1), ranges.near(1), ranges.same(), ranges.close()])
def test_only_a_published_number_goes_without_a_control(expected):
    with pytest.raises(ValueError, match="needs a control"):
        Claim("words", "measure", expected, Measured(1))
    assert Claim("words", "measure", about(1), Measured(1)).facts()["control"] is None


@pytest.mark.parametrize(("value", "fails"), [(2, True), (0.5, False), (math.nan, False)])
def test_a_control_is_judged_by_the_claims_range(value, fails):
    claim = Claim("words", "measure", under(1), Measured(0), Control("a case", Measured(value)))
    assert claim.facts()["control"]["fails"] is fails


def test_a_range_knows_when_it_is_wider_than_usual():
    usual = [about(40), ranges.rounded(42, 1), ranges.threshold(9), ranges.same(0.003), ranges.close(), over(0)]
    assert not any(chosen.wider_than for chosen in usual)
    wide = [about(40, 0.25), ranges.rounded(2, 0.5), ranges.to_a_factor(1, 2), ranges.threshold(9, 2), ranges.same(0.1)]
    assert [chosen.wider_than for chosen in wide] == ["± 10%", "± 10%", "± 10%", "± 1", "under 0.02"]


def test_hindsight_is_marked():
    claim = Claim("words", "measure", about(1), Measured(1))
    [marked] = in_hindsight(iter([claim]))
    assert marked.facts()["chosen_after_results"] and not claim.facts()["chosen_after_results"]


def test_a_value_is_written_to_the_digits_of_its_error():
    assert Measured(1.23456, 0.0123).text == "1.235 ± 0.012"
    assert Measured(1049.3, 330).text == "1049 ± 330"
    assert Measured(9.0, step=0.5).text == "9 (in steps of 0.5)"
    assert Measured(math.nan).text == "not seen"


def test_errors_combine():
    assert Measured(5, 3).minus(Measured(1, 4)) == Measured(4, 5)
    assert Measured(10, 0.3).relative_to(Measured(5, 0.2))[:2] == pytest.approx((2, 0.1))
    assert mean_of([1, 3, np.nan]) == Measured(2, 1)


def test_the_bootstrap_gives_the_standard_error_of_a_mean():
    values = np.random.default_rng(1).normal(size=8)
    # An sd from 200 resamples has a relative standard error of 1/√400.
    assert resampled(np.mean, values).error == pytest.approx(mean_of(values).error, rel=4.5 / 20)


@given(st.lists(st.booleans(), min_size=2, max_size=9))
def test_first_where(holds):
    found = first_where(0.5 * np.arange(len(holds)), holds)
    assert found.step == 0.5
    assert found.value == 0.5 * holds.index(True) if any(holds) else math.isnan(found.value)


def test_measures_of_known_series():
    cycle = np.tile([1.0, 3.0], (1, 250))
    assert measures.swing_of(cycle) == Measured(0.5)
    assert [measures.autocorrelation(cycle, lag) for lag in (1, 2)] == pytest.approx([-1, 1])
    a, b = np.random.default_rng(1).gamma([[2], [3]], size=(2, 500))
    assert measures.wasserstein(a, b) == pytest.approx(stats.wasserstein_distance(a, b))


def noisy_ricker(r, noise):
    generator, orbit = np.random.default_rng(1), [np.full(4, 0.5)]
    for _ in range(1100):
        orbit.append(r * orbit[-1] * np.exp(-orbit[-1] + noise * generator.normal(size=4)))
    return np.array(orbit[100:]).T


def test_the_measure_of_chaos_finds_the_exponent_without_knowing_the_map():
    # Its standard error over 4000 steps is about 0.005.
    assert measures.lyapunov(noisy_ricker(20, 0.01)) == pytest.approx(0.385, abs=0.03)
    assert measures.lyapunov(noisy_ricker(5, 0.01)) == pytest.approx(math.log(math.log(5) - 1), abs=0.1)


def test_noise_and_cycles_are_not_chaos():
    noise = np.random.default_rng(1).normal(size=(4, 1000))
    lattice = ecotui.run("lattice", r=20, s=2, side=41, steps=600, seed=1).series["density"][None, 100:]
    cycle = np.tile([1.0, 3.0], (4, 500))
    for rows in (
        lattice,
        np.full((1, 100), 2.0),
        cycle,
        cycle + 0.05 * noise,
        noisy_ricker(10, 0.05),
        np.exp(noise / 3),
    ):
        assert not measures.lyapunov(rows) > 0


def test_only_a_large_swing_that_reverses_is_alternation():
    assert measures.alternation(np.tile([1.0, 3.0], (1, 250))) == pytest.approx(0.5)
    for rows in (noisy_ricker(6, 0.02), np.random.default_rng(1).gamma(4, size=(4, 1000))):
        assert measures.alternation(rows) < measures.SWINGING


@pytest.mark.parametrize("power", [-3, 0, 0.5, 2])
def test_a_wrong_kind_of_noise_is_seen_although_the_counts_hardly_vary(power):
    rng, fits = np.random.default_rng(1), []
    for counts in rng.normal(6000, 180, (40, 10_000)):
        residuals = (counts / 6000) ** power * rng.normal(size=counts.size)
        fits.append(mock.Mock(census=mock.Mock(before=counts), **{"residuals.return_value": residuals}))
    claim = thesis._stable_noise_claim("additive", fits)
    assert claim.found.value == pytest.approx(power, abs=4.5 * claim.found.error)
    assert claim.verdict == ("agrees" if power == 0 else "differs")


def test_exponential_growth_is_told_from_linear():
    r = np.linspace(1, 2, 15)
    assert johansson._steepening(r, 4 * r) == pytest.approx(1)
    assert johansson._steepening(r, np.log10(np.linspace(50, 1e6, 15))) < 0.5


def test_spells_are_told_from_steady_partial_synchrony():
    assert coupled_maps._intermittency(np.repeat([[0.0, 1.0]], 500, axis=1)) == 0.5
    assert coupled_maps._intermittency(np.tile([0.0, 1.0], (1, 500))) == 0


def test_a_margin_between_closures_has_a_paired_error():
    runs = mock.Mock(**{"column.return_value": np.random.default_rng(1).normal(50, 2, 100)})
    solved = dict(zip(omelyan_sets.CLOSURES, (60, 55, 57, 58, 56), strict=True))
    subset = omelyan_sets.Subset("Ic", runs, None, None)
    with mock.patch.object(omelyan_sets.Subset, "density", lambda _, closure: [solved[closure]]):
        lead, alone = subset.lead([("FK", "power2")]), subset.error("FK")
    assert lead.value == pytest.approx(-1 / runs.column().mean())
    assert lead.error == pytest.approx(alone.error / 56)


def test_noiseless_patches_follow_the_model_and_even_out():
    model = ecotui.run("patch-lattice", noise="none", r=10, s=2, side=12, steps=20).series["density"]
    assert noiseless_patches.densities(np.full((1, 6, 6), 0.5), 10, 2, 20)[0] == pytest.approx(model[1:])
    start = noiseless_patches.scattered(2, 12, density=0.5, runs=1)
    found = noiseless_patches.densities(start, 5, 2, 100)[0]
    assert start.std() > 0
    assert found[[0, -1]] == pytest.approx([np.mean(5 * start * np.exp(-start)), math.log(5)])


def test_a_slip_is_found_where_the_phase_turns():
    swing = np.concatenate([np.ones(2000), np.linspace(1, -1, 100), -np.ones(2000)]) / 8
    [(start, end)] = coupled_maps._slips(0.5 + swing * (-1) ** np.arange(swing.size))
    assert (start, end) == pytest.approx((2000, 2100), abs=6)  # half the smoothing
    assert not coupled_maps._slips(0.5 + (-1) ** np.arange(400) / 8)


def test_the_ensembles_g_counts_dead_runs_in_the_density():
    assert omelyan_sets.ensemble_g(np.array([[2.0, 4.0], [0.0, 0.0]])) == [2]


def test_the_second_moment_counts_the_pairs_of_each_run():
    Path("few.toml").write_text('model = "points"\nreplicates = 3\n[params]\nduration = 3\n[record]\ntail = 2\n')
    succeeds("sweep", "few.toml", "-o", "few.h5")
    with ecotui.open("few.h5") as archive:
        points = Data(archive)
        [length], rows = points.values("length"), omelyan_sets.moments(points, {})
        counts, g0 = np.rint(points.tails() * length), points.column("g0")
    assert rows[:, 1] == pytest.approx(g0 * np.mean(counts * (counts - 1), axis=1) / length**2, rel=1e-5)
