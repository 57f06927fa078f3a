"""The numbers that each kind of figure holds."""

import numpy as np
import pytest
from scipy import stats

import ecotui
from ecotui.analysis.comparison.matching import comparisons
from ecotui.analysis.patterns import frame_sets, of_points
from ecotui.plots.builders.of_analyses import point_figures
from ecotui.plots.builders.of_curves import statistics_figures
from ecotui.plots.catalog import figures
from ecotui.plots.request import Request


def figure(archive, kind, where="", **options):
    return figures(kind, Request(archive, archive.select(where), **options))[0]


def test_the_interval_of_the_extinction_time_and_the_survival_curve():
    params = {"rule": "cooperation", "q": 0.01, "sites": 100, "initial": 3.4, "steps": 300}
    config = {"model": "well-mixed", "seed": 1, "replicates": 30, "params": params, "sweep": {"r": [3.45]}}
    archive = ecotui.sweep(config, "a.h5")
    times = archive.runs["extinct_at"]
    deaths, watched = np.count_nonzero(times <= 300), np.fmin(times, 300).sum()
    band = figure(archive, "extinction-time").layers[0]
    # Under a constant risk, the information about the log of the mean time is the number of deaths.
    expected = stats.lognorm(deaths**-0.5, scale=watched / deaths).interval(0.95)
    assert 1 < deaths < 30 and (band.low[0], band.high[0]) == pytest.approx(expected)
    [curve], between = figure(archive, "survival").layers, np.arange(300) + 0.5
    np.testing.assert_allclose(np.interp(between, curve.x, curve.y), 1 - (times < between[:, None]).mean(axis=1))


def test_even_steps_are_even_times_wherever_the_series_starts():
    config = {"model": "mean-field", "params": {"steps": 10}, "record": {"series": "tail", "tail": 4}}
    layers = figure(ecotui.sweep(config, "a.h5"), "alternate").layers
    assert {layer.label: layer.x.tolist() for layer in layers} == {"even": [8, 10], "odd": [7, 9]}


def test_errors_stay_with_their_parameters_in_an_unsorted_sweep():
    config = {"model": "mean-field", "sweep": {"r": [5, 2, 3]}}
    ricker = ecotui.sweep(config, "ricker.h5")
    holt = ecotui.sweep(config | {"params": {"rule": "contest", "clustering": 1}}, "holt.h5")
    [line] = figure(ricker, "error", others=tuple(comparisons(ricker, holt, "holt"))).layers
    r = np.array([2, 3, 5])
    np.testing.assert_allclose([line.x, line.y], [r, r - 1 - np.log(r)])


def test_a_logarithmic_heat_map_is_in_powers_of_ten(sample):
    archive = ecotui.open(sample)
    heat = figure(archive, "heatmap", log=True)
    assert 10 ** heat.values[2, 1] == pytest.approx(archive.runs["mean"][archive.select(r=4, s=10)].mean())


def test_points_of_each_type_lie_where_they_are():
    params = {"dim": 2, "types": 2, "length": 2, "duration": 0}
    archive = ecotui.sweep({"model": "points", "seed": 1, "params": params}, "a.h5")
    frame, (first, second) = archive.snapshot(0), figure(archive, "snapshot").layers
    for kind, layer in enumerate((first, second)):
        np.testing.assert_equal(np.column_stack([layer.x, layer.y]), frame[frame[:, 2] == kind, :2])


def test_curves_start_at_one_cell_and_g_lies_in_the_middle_of_its_ring():
    rng = np.random.default_rng(1)
    facts = frame_sets.of_grids(rng.random((1, 8, 8)), frame_sets.Method(permutations=0))
    assert [chart.layers[0].x.tolist() for chart in statistics_figures({"": facts}, print)] == [[1, 2, 3, 4]] * 3
    g, _ = point_figures("", of_points.second_order(100 * rng.random((9, 2)), np.array([0, 100, 0, 100.0])))
    np.testing.assert_allclose(g.layers[1].x, np.arange(25) + 0.5)
