"""Intervals and bands stay inside what is possible, and cover as often as they say."""

import io
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ecotui
from ecotui.analysis.confidence import share_interval
from ecotui.analysis.experiments.replicates import (
    SPREAD,
    column_spread,
    group_spread,
    mean_interval,
    possible_range,
    time_interval,
)
from ecotui.archive import reader
from ecotui.plots.builders import of_extinction
from ecotui.plots.catalog import figures
from ecotui.plots.request import Request
from tests.support import DECAY, Z, cli, small, succeeds, write_config, write_plugin

SETS = 10_000


def coverage(interval, samples, truth):
    sets, size = samples.shape
    found = interval(np.repeat(np.arange(sets), size), samples.ravel(), sets)
    return np.mean((found.low <= truth) & (truth <= found.high))


def least(share, sets=SETS):
    return share - Z * np.sqrt(share * (1 - share) / sets)


@pytest.mark.parametrize("size", [2, 3, 5, 10, 30])
def test_the_interval_of_a_mean_time_covers(size):
    rng, shape = np.random.default_rng(size), (SETS, size)
    exact_times = partial(time_interval, step=0)
    assert coverage(exact_times, rng.gamma(3, 1, shape), 3) > least(0.95)
    assert coverage(exact_times, rng.normal(9, 1, shape), 9) > least(0.95)
    assert coverage(exact_times, 5 + rng.exponential(1, shape), 6) > least(0.95)
    # The docs give these two, which fall short of 95%. Student's interval is worse.
    constant_risk, random_walk = rng.exponential(1, shape), rng.wald(1, 0.7, shape)
    assert coverage(exact_times, constant_risk, 1) > max(least(0.94), coverage(mean_interval, constant_risk, 1))
    assert coverage(exact_times, random_walk, 1) > least(0.90)


@pytest.mark.parametrize("size", [2, 3, 5, 10, 30])
@pytest.mark.parametrize(("risk", "delay"), [(0.8, 0), (0.5, 0), (0.5, 10), (0.1, 0)])
def test_the_interval_of_a_mean_time_covers_when_whole_steps_tie(size, risk, delay):
    times = delay + np.random.default_rng(size).geometric(risk, (SETS, size)).astype(float)
    assert coverage(time_interval, times, delay + 1 / risk) > least(0.935)
    if size == 2 and risk >= 0.5:
        assert coverage(partial(time_interval, step=0), times, delay + 1 / risk) < 0.8


def test_the_interval_of_a_mean_covers_unless_few_replicates_die():
    rng = np.random.default_rng(1)

    def with_deaths(chance, size):
        densities = np.where(rng.random((SETS, size)) < chance, 0, rng.normal(1, 0.03, (SETS, size)))
        return coverage(mean_interval, densities, 1 - chance)

    assert with_deaths(0, 3) > least(0.95) and with_deaths(0.3, 100) > least(0.95)
    assert with_deaths(0.05, 20) < 0.7  # which is why there is a warning


@pytest.mark.parametrize("size", [3, 10, 50, 200])
def test_the_interval_of_a_share_covers(size):
    deaths, chances = np.arange(size + 1.0), np.linspace(0.001, 0.999, 999)[:, None]
    low, high = share_interval(deaths, np.full(size + 1, size))
    covered = (stats.binom.pmf(deaths, size, chances) * ((low <= chances) & (chances <= high))).sum(axis=1)
    assert covered.mean() > 0.95 and covered.min() > 0.82  # exact; the docs give this dip
    assert (low[0], high[-1]) == (0, 1)
    assert (low[1], high[1]) == pytest.approx(stats.binomtest(1, size).proportion_ci(method="wilson"))


def test_the_plotted_time_to_extinction_covers_when_some_outlive_the_run():
    times = np.random.default_rng(2).exponential(100, (SETS, 30))
    deaths, watched = (times <= 80).sum(axis=1), np.minimum(times, 80).sum(axis=1)
    _, low, high = of_extinction._mean_time(deaths, watched)
    assert np.mean((low <= 100) & (high >= 100)) > least(0.95)


@given(st.lists(st.lists(st.floats(-1e6, 1e6) | st.just(np.nan), min_size=3, max_size=3), min_size=1, max_size=8))
def test_the_spread_is_numpys_quantiles_of_the_defined_values(rows):
    values = np.array(rows)
    defined = [column[~np.isnan(column)] for column in values.T]
    expected = np.transpose([np.quantile(each, SPREAD) if each.size > 1 else [np.nan] * 2 for each in defined])
    np.testing.assert_allclose(column_spread(values)[1:], expected, atol=1e-8)
    np.testing.assert_allclose(group_spread(np.tile(np.arange(3), len(rows)), values.ravel(), 3), expected, atol=1e-8)


@pytest.fixture
def few_died():
    """Many combinations of a few replicates each, near the threshold of extinction."""
    params = {"side": 8, "steps": 60, "s": 2}
    return ecotui.sweep(small(params=params, sweep={"r": list(range(4, 22))}, replicates=4), "a.h5", workers=1)


def test_the_summary_stays_possible_and_warns_where_few_died(few_died):
    result = cli("export", "a.h5", "summary")
    rows = pd.read_csv(io.StringIO(result.stdout))
    assert (rows.extinct_at_count == 2).any() and "A mean is unsure" in result.stderr
    for name in ("mean", "sd", "min", "max", "final", "extinct_at", "amplitude", "extinct"):
        known = rows[rows[f"{name}_low"].notna()]
        assert (known[f"{name}_low"] >= 0).all() and known[name].between(
            known[f"{name}_low"], known[f"{name}_high"]
        ).all()
    assert rows.extinct_at_high.max() == 60 and rows.extinct_high.max() <= 1
    assert rows.binder_high.max() == pytest.approx(2 / 3)
    np.testing.assert_allclose(rows.extinct, np.isfinite(few_died.runs["extinct_at"]).reshape(-1, 4).mean(axis=1))
    assert set(rows.interval) == {"95% confidence"}
    assert "unsure" in cli("plot", "a.h5", "summary").stderr
    assert "unsure" not in cli("export", "a.h5", "summary", "-w", "r=4").stderr


def test_a_series_that_goes_negative_keeps_students_interval():
    path = write_plugin(("return {", 'return {"balance": -1.0, '))
    write_config(DECAY)
    succeeds("--plugin", path, "sweep", "config.toml", "-o", "a.h5", "--workers", 1)
    archive = ecotui.open("a.h5")
    assert [possible_range(archive, name)[0] for name in ("balance_mean", "balance_sd", "mean")] == [-np.inf, 0, 0]


def test_the_band_of_a_projection_holds_the_middle_of_its_paths(monkeypatch):
    monkeypatch.setattr(reader, "_STRETCH_VALUES", 700)
    config = {"model": "projection", "seed": 1, "replicates": 100, "params": {"steps": 30, "sigma": 0.6}}
    archive = ecotui.sweep(config, "a.h5", workers=1)
    paths = np.array([archive.series(run) for run in range(100)])
    assert (paths.mean(axis=0) < paths.std(axis=0)).any()  # where one sd would reach below 0
    band, line = figures("series", Request(archive, np.arange(100)))[0].layers
    np.testing.assert_allclose([band.low, band.high], np.quantile(paths, SPREAD, axis=0))
    np.testing.assert_allclose(line.y, paths.mean(axis=0))
