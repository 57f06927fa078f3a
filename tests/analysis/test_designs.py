"""Tables, plots and comparisons of sweeps that are no grid."""

import csv
import io

import numpy as np
import pytest
from scipy import stats

import ecotui
from ecotui.analysis.experiments import summary_table
from ecotui.plots.catalog import KINDS, figures
from ecotui.plots.request import Request
from ecotui.tui.archive.selection import View
from tests.support import cli, small, succeeds

CASES = [{"r": 9, "s": 1}, {"r": 0.5, "s": 3}, {"r": 9, "s": 2}, {"r": 4, "s": 2}]


@pytest.fixture
def archive():
    return ecotui.sweep(small(cases=CASES, sweep={"initial": [1, 2]}, replicates=3), "a.h5", workers=1)


def exported(*arguments):
    return list(csv.DictReader(io.StringIO(succeeds("export", "a.h5", *arguments))))


def test_the_summary_has_a_row_for_each_combination_with_students_interval(archive, monkeypatch):
    monkeypatch.setattr(summary_table, "_RUNS_AT_ONCE", 7)
    rows = exported("summary")
    assert len(rows) == 8 and list(rows[0])[:4] == ["r", "s", "initial", "replicates"]
    for row, means, deaths in zip(
        rows, *(archive.runs[name].reshape(8, 3) for name in ("mean", "extinct_at")), strict=True
    ):
        interval = stats.t.interval(0.95, 2, means.mean(), stats.sem(means))
        assert [float(row[key]) for key in ("mean", "mean_low", "mean_high")] == pytest.approx(
            [means.mean(), *interval]
        )
        assert (row["replicates"], int(row["extinct_at_count"])) == ("3", np.isfinite(deaths).sum())
    assert {row["extinct_at_count"] for row in rows} == {"0", "3"}
    [row] = exported("summary", "-w", "r=4", "-w", "initial=2", "-w", "replicate=1")
    assert (row["replicates"], row["mean_low"], float(row["mean"])) == ("1", "", archive.runs["mean"][22])


def test_a_run_that_exploded_is_counted_and_in_no_mean():
    params = {"rule": {"offspring": [0, 1], "per_capita": True, "relative": True}, "initial": 0.1, "steps": 50}
    ecotui.sweep(small(model="mean-field", params=params, sweep={"r": [0.9, 3]}, replicates=3), "a.h5")
    steady, wild = exported("summary")
    assert steady["final"] == steady["final_low"] == steady["final_high"] != ""
    assert (wild["replicates"], wild["stopped_early"], wild["mean"]) == ("3", "3", "")


def test_series_can_carry_their_parameters(archive):
    plain, joined = exported("series"), exported("series", "--parameters")
    assert list(joined[0]) == ["run", "r", "s", "initial", "replicate", "time", "density"]
    runs = {row["run"]: row for row in exported("runs")}
    assert joined == [{key: (runs[row["run"]] | row)[key] for key in joined[0]} for row in plain]
    assert "no effect" in cli("export", "a.h5", "runs", "--parameters").stderr


def test_plots_over_cases_are_scatter_plots(archive):
    request, means = Request(archive, archive.select(initial=1), x="r"), archive.runs["mean"].reshape(4, 2, 3)
    [[points]] = [chart.layers for chart in figures("summary", request)]
    assert (points.kind, points.x.tolist()) == ("points", [9, 0.5, 9, 4])
    assert points.y == pytest.approx(means[:, 0].mean(axis=1))
    [chart] = figures("heatmap", request)
    shaded = [(x, y) for layer in chart.layers for x, y in zip(layer.x, layer.y, strict=True)]
    assert shaded == [tuple(CASES[case].values()) for case in np.argsort(points.y)]
    [[extinct]] = [chart.layers for chart in figures("extinction", request)]
    assert (extinct.kind, extinct.y.tolist()) == ("points", [0, 1, 0, 0])
    [along_grid] = figures("summary", Request(archive, archive.select(r=4), x="initial"))
    assert "line" in [getattr(layer, "kind", "") for layer in along_grid.layers]
    for kind in KINDS.keys() - {"error", "lyapunov", "binder", "curve", "phase", "occupancy", "visits", "space-time"}:
        assert KINDS[kind].applies(archive) <= bool(succeeds("plot", "a.h5", kind))


def test_a_logarithmic_range_gets_a_logarithmic_axis():
    sample = {"method": "random", "count": 9, "r": {"low": 1, "high": 9, "log": True}, "initial": {"low": 1, "high": 2}}
    drawn = ecotui.sweep(small(model="mean-field", params={"steps": 9}, sweep={}, sample=sample), "a.h5")
    [chart] = figures("heatmap", Request(drawn, np.arange(9), x="r"))
    assert chart.x.log and not chart.y.log


def test_the_cursor_steps_through_cases_in_order_of_value(archive):
    visited = [int(archive.select(r=0.5, initial=2)[1])]
    for _ in range(4):
        visited.append(View(archive, visited[-1]).stepped("r", 1))
    assert visited == [10, 22, 4, 16, 16]


def test_cases_compare_as_they_do_in_a_grid(archive):
    grid = small(sweep={"s": [1, 2, 3], "initial": [1, 2], "r": [0.5, 4, 9]}, replicates=3)
    ecotui.sweep(grid, "grid.h5", workers=1)
    report = ecotui.compare("a.h5", models="mean-field", keep=".")
    in_grid = ecotui.compare("grid.h5", models="mean-field")["errors"]
    assert len(report["errors"]) == 8 and all(row in in_grid for row in report["errors"])
    assert len(ecotui.open("mean-field.h5")) == 6  # two cases differ only in s
    for reference, other in (("a.h5", "grid.h5"), ("grid.h5", "a.h5")):
        errors = ecotui.compare(reference, other)["errors"]
        assert len(errors) == 8 and {row["wasserstein"] for row in errors} == {0}
    assert "r=0.5:9" in succeeds("compare", "a.h5", "grid.h5", "--with", "mean-field", "--plot", "error")
