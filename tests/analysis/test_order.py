"""Order in the two-cycle: its summaries, in new archives and released ones, and the crossing of its curves."""

import json
import shutil

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from scipy import stats

import ecotui
from ecotui.analysis.experiments.crossings import Curve, crossings, pooled_binder
from ecotui.models.sites.two_cycle_order import ORDER_SUMMARIES, moments_of, two_cycle_order
from tests.support import P_LEAST, ROOT, assert_mean, assert_refused, cli, small, succeeds


def plain_order(density):
    """From the staggered change itself, with its sign."""
    m = np.diff(density) * (-1) ** np.arange(len(density) - 1)
    return [np.abs(m).mean(), np.abs(m).std(), 1 - np.mean(m**4) / (3 * np.mean(m**2) ** 2)]


def order(density):
    return [row[0] for row in two_cycle_order(np.array([density], float)).values()]


def test_a_cycle_and_noise_have_their_known_cumulants():
    assert order([1, 4] * 10) == pytest.approx([3, 0, 2 / 3])
    assert order([1e-200, 4e-200] * 10)[2] == pytest.approx(2 / 3)
    noise = two_cycle_order(np.random.default_rng(1).normal(5, 1, (40, 20_000)))
    assert_mean(noise["binder"], 0)
    assert_mean(noise["amplitude"], 2 / np.sqrt(np.pi))
    np.testing.assert_equal(order([2, 2, 2]), [0, 0, np.nan])
    assert np.isnan(order([2])).all()


@seed(1)
@settings(deadline=None)
@given(st.lists(st.integers(0, 1000), min_size=2, max_size=30).filter(np.ptp), st.integers(0, 3))
def test_the_summaries_keep_the_moments_and_skip_missing_samples(density, missing):
    found = order([np.nan] * missing + density + [np.nan] * missing)
    assert found == pytest.approx(plain_order(np.array(density, float)), abs=1e-9)
    assert moments_of(*found) == pytest.approx([np.mean(np.diff(density) ** power) for power in (2, 4)])


@pytest.mark.parametrize(
    ("model", "more"),
    [
        ("lattice", {}),
        ("lattice", {"start": "edge"}),
        ("patch-lattice", {}),
        ("integrodifference", {"start": "edge"}),
        ("integrodifference", {"noise": "demographic"}),
    ],
)
def test_a_run_measures_its_tail(model, more):
    run = ecotui.run(model, r=11, s=2, side=20, steps=60, tail=25, seed=1, **more)
    assert [run.summaries[name] for name in ORDER_SUMMARIES] == pytest.approx(plain_order(run.density[-25:]))


def test_the_equation_has_the_mean_fields_cycle_and_no_cumulant_at_rest():
    cycle, rest = (ecotui.run("integrodifference", r=r, s=5, side=11, steps=600, tail=50, seed=1) for r in (10, 6))
    low, high = sorted(ecotui.run("mean-field", r=10, steps=600).density[-2:])
    assert [cycle.summaries[name] for name in ORDER_SUMMARIES] == pytest.approx([high - low, 0, 2 / 3], abs=1e-9)
    assert rest.summaries["amplitude"] < 1e-14 and np.isnan(rest.summaries["binder"])
    assert np.isnan(order([2, np.nextafter(2, 3)] * 10)[2])


def test_a_species_keeps_a_name_that_the_measure_would_take():
    rule = {"species": ["amplitude", "other"], "relative": True, "offspring": [[[0, 0], [1, 0]], [[0, 1], [0, 0]]]}
    with ecotui.sweep(small(params={"rule": rule, "side": 9, "steps": 5}), "out.h5", workers=1) as archive:
        assert "amplitude" in archive.series_names and "binder" not in archive.summary_names


@pytest.mark.parametrize("width", [80, 120])
def test_run_prints_the_measure_where_it_fits(width, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    heading = succeeds("run", "lattice", "side=9", "steps=9", "seed=1").splitlines()[0]
    assert "extinct_at" in heading and len(heading) <= width and ("binder" in heading) == (width == 120)


def assert_measured(archive):
    for run in range(len(archive)):
        tail = archive.series(run)[archive.times(run) >= archive.column("tail_start")[run]]
        with np.errstate(invalid="ignore"):
            expected = plain_order(tail)
        found = [archive.column(name, np.array([run]))[0] for name in ORDER_SUMMARIES]
        np.testing.assert_allclose(found, expected, atol=1e-12)


def test_a_released_archive_gains_the_measure_and_keeps_it_when_extended():
    shutil.copy(ROOT / "tests/fixtures/format-1.h5", "old.h5")
    with ecotui.open("old.h5") as archive:
        with archive.raw() as file:
            assert "binder" not in file
        assert_measured(archive)
        assert 0 < archive.select(f"amplitude>{np.median(archive.runs['amplitude'])}").size < len(archive)
        before, replicates = len(archive), archive.design.replicates
    assert "binder" in succeeds("export", "old.h5", "runs").splitlines()[0]
    succeeds("sweep", "old.h5", f"replicates={replicates + 1}")
    with ecotui.open("old.h5") as archive:
        assert len(archive) > before
        assert_measured(archive)


def curve(side, x, binder, rng, replicates=6, sd=0.03):
    draws = rng.normal(binder, sd, (replicates, x.size))
    return Curve(side, x, draws.mean(axis=0), stats.sem(draws), np.full(x.size, replicates))


def test_the_interval_covers_a_known_crossing():
    rng, x, trials = np.random.default_rng(1), np.linspace(0, 1, 11), 400
    found = [
        list(crossings(curve(10, x, 0.4 + 0.2 * (x - 0.43), rng), curve(20, x, 0.4 + 0.7 * (x - 0.43), rng)))
        for _ in range(trials)
    ]
    assert {(len(each), each[0].ordered) for each in found} == {(1, "above")}
    assert_mean([each.value for [each] in found], 0.43)
    assert_mean([(each.value - 0.43) ** 2 - each.error**2 for [each] in found], 0)
    assert_mean([each.binder for [each] in found], 0.4)
    missed = sum(not each.low < 0.43 < each.high for [each] in found)
    assert stats.binom.sf(missed - 1, trials, 0.05) > P_LEAST
    assert np.mean([each.high - each.low for [each] in found]) < 2 * 3 * (0.03 * np.sqrt(2 / 6) / 0.5)  # 3 se a side


def test_curves_that_differ_only_by_chance_seldom_cross():
    rng, x = np.random.default_rng(1), np.linspace(0, 1, 30)
    false = sum(bool(list(crossings(curve(10, x, 0 * x, rng), curve(20, x, 0 * x, rng)))) for _ in range(300))
    assert stats.binom.sf(false - 1, 300, 2 * 0.025**2) > P_LEAST  # a false point on each side, in either order


def test_a_window_of_order_has_two_ends():
    x, error, many = np.arange(5.0), np.full(5, 1e-4), np.full(5, 8)
    pair = Curve(10, x, np.full(5, 0.5), error, many), Curve(20, x, np.array([0.2, 0.6, 0.6, 0.6, 0.4]), error, many)
    assert [(round(each.value, 9), each.ordered) for each in crossings(*pair)] == [(0.75, "above"), (3.5, "below")]


def test_curves_that_waver_cross_once():
    x, error, many = np.arange(4.0), np.full(4, 0.02), np.full(4, 8)
    pair = Curve(10, x, np.full(4, 0.4), error, many), Curve(20, x, np.array([0.2, 0.41, 0.39, 0.6]), error, many)
    [found] = crossings(*pair)
    assert found.value == pytest.approx(1.5) and found.low < 1 and found.high > 2


def test_the_jackknife_gives_the_spread_of_the_pooled_cumulant():
    m = np.random.default_rng(1).normal(1, 0.5, (500, 8, 100))
    binder, error = np.transpose([pooled_binder((each**2).mean(axis=1), (each**4).mean(axis=1)) for each in m])
    exact = 1 - stats.norm(1, 0.5).moment(4) / (3 * 1.25**2)
    assert_mean(binder, exact)
    assert_mean((binder - exact) ** 2 - error**2, 0)


def test_the_command_finds_order_at_long_range_and_none_at_short():
    sweep = {"r": [0.5, 8.5, 9, 11], "s": [1, 4], "side": [32, 64]}
    config = small(replicates=8, params={"steps": 2200}, sweep=sweep, record={"tail": 2000, "series": "none"})
    ecotui.sweep(config, "sizes.h5", workers=1).close()
    result = cli("crossing", "sizes.h5", "--json")
    assert "s=1: left out 16 of 64 runs" in result.stderr
    short, long = json.loads(result.stdout)["groups"]
    assert (short["params"], short["crossings"]) == ({"s": 1}, [])
    [found] = long["crossings"]
    assert 8.5 < found["low"] < found["value"] < found["high"] < 11 and found["ordered"] == "above"
    assert "no clear crossing" in succeeds("crossing", "sizes.h5")
    assert "cross at" in succeeds("plot", "sizes.h5", "binder", "--where", "s=4")
    assert_refused(cli("crossing", "sizes.h5", "--where", "replicate=0"), "two replicates")
    assert_refused(cli("crossing", "sizes.h5", "--where", "side=32"), "two sides")
    assert_refused(cli("crossing", "sizes.h5", "-x", "side"), "another swept parameter")


@pytest.mark.parametrize(
    ("config", "words"),
    [
        (small(), "sweep over side"),
        (small(params={"steps": 5}, sweep={"side": [9, 15]}), "another swept parameter"),
        (small(params={"steps": 5}, sweep={"side": [9, 15], "rule": ["contest", "scramble"]}), "need numbers"),
        (small(params={"steps": 5}, sweep={"side": [9, 15]}, cases=[{"r": 5, "s": 1}, {"r": 6, "s": 2}]), "change s"),
        (small(model="mean-field", params={}), "no Binder cumulant"),
    ],
)
def test_sweeps_without_curves_are_refused(config, words):
    ecotui.sweep(config, "out.h5", workers=1).close()
    assert_refused(cli("crossing", "out.h5"), words)
