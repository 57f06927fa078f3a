"""`export summary` on a terminal."""

import csv
import io
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ecotui.commands.summary_report import estimate_text
from tests.support import assert_refused, cli, succeeds

PLANS = """
model = "life-cycle"
seed = 1
replicates = 12
[params]
side = 8
steps = 8
[scenarios]
nothing = {}
renamed.events.cull = { every = 1, share = 0 }
half.events.cull = { at = 8, share = 0.5 }
all.events.cull = { at = 8, share = 1 }
"""


@pytest.fixture
def on_terminal(monkeypatch):
    monkeypatch.setattr("ecotui.commands.export.on_terminal", lambda: True)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("LINES", "24")


@pytest.fixture
def plans():
    Path("plans.toml").write_text(PLANS)
    succeeds("sweep", "plans.toml", "-j", 1)
    return "plans.h5"


def answer(report):
    return " ".join(report.partition("\n\n")[0].split())


def test_a_difference_is_the_paired_t_interval(plans, on_terminal):
    report = succeeds("export", plans, "summary", "--against", "nothing", "--value", "population_final")
    runs = list(csv.DictReader(io.StringIO(succeeds("export", plans, "runs", "--value", "population_final"))))
    half, nothing = (
        np.array([float(run["population_final"]) for run in runs if run["scenario"] == name])
        for name in ("half", "nothing")
    )
    row = next(line for line in report.splitlines() if line.startswith("half"))
    shown = [float(text.replace(",", "")) for text in re.findall(r"[-+]?[\d,.]+", row)]
    assert shown[:2] == pytest.approx([12, half.mean()], abs=0.5)
    expected = (half - nothing).mean(), *stats.ttest_rel(half, nothing).confidence_interval()
    assert shown[4:] == pytest.approx(expected, abs=0.5)
    assert answer(report).startswith(
        "Against scenario=nothing, the final population is lower at scenario=half and all. "
        "It does not clearly differ at scenario=renamed."
    )


def test_deaths_come_first(plans, on_terminal):
    report = succeeds("export", plans, "summary")
    assert (
        answer(report) == "No run died out at scenario=nothing, renamed and half. Every run died out at scenario=all."
    )
    assert re.search(r"^all +12 +100 \(76 to 100\)$", report, re.MULTILINE)  # Wilson's: 12 / (12 + 1.96²)
    assert "risk below 25%" in answer(succeeds("export", plans, "summary", "--where", "scenario=half"))


def test_a_file_gets_the_table_that_a_pipe_does(plans, request):
    piped = succeeds("export", plans, "summary")
    request.getfixturevalue("on_terminal")
    succeeds("export", plans, "summary", "-o", "table.csv")
    assert Path("table.csv").read_text() == piped and piped.startswith("scenario,replicates,stopped_early,mean,")


@pytest.mark.parametrize("options", [[], ["--against", "r=1"], ["--value", "density"], ["--value", "extinct"]])
def test_many_rows_fit_the_screen(on_terminal, options):
    succeeds("run", "lattice", "side=8", "steps=20", "r=0:39:1", "replicates=3", "seed=1", "-j", 1, "-o", "many.h5")
    result = cli("export", "many.h5", "summary", *options)
    lines = result.stdout.splitlines()
    assert len(lines) + sum(-(-len(line) // 80) for line in result.stderr.splitlines()) <= 23
    assert max(map(len, lines)) <= 80 and "more rows" in result.stdout


def test_an_unknown_summary_is_refused(plans, on_terminal):
    assert_refused(cli("export", plans, "summary", "--value", "populaton"), "populaton")


@given(st.floats(-1e9, 1e9), st.floats(1e-4, 1e6))
def test_rounding_is_small_beside_the_interval(value, margin):
    ends = value, value - margin, value + margin
    shown = [float(text.replace(",", "")) for text in re.findall(r"[-+]?[\d,.]+", estimate_text(*ends))]
    assert shown == pytest.approx(ends, abs=0.11 * margin, rel=0)


def test_a_single_row_opens_with_its_share_of_deaths(on_terminal):
    succeeds("run", "well-mixed", "sites=4", "r=4", "steps=3", "replicates=40", "seed=1", "-o", "few.h5", "-j", 1)
    runs = list(csv.DictReader(io.StringIO(succeeds("export", "few.h5", "runs"))))
    share = np.mean([float(run["final"]) == 0 for run in runs])
    opening = re.match(r"The share of runs that died out \(%\) is (\d+) ", succeeds("export", "few.h5", "summary"))
    assert 0 < share < 1 and float(opening[1]) == pytest.approx(100 * share, abs=0.5)


def test_a_parameter_that_is_unset_cannot_choose_runs(plans):
    assert_refused(cli("export", plans, "summary", "--where", "cover=0.5"), "cover is not set in any of these runs")


def test_a_table_of_two_parameters_opens_with_the_range_of_its_risks(on_terminal):
    succeeds("run", "well-mixed", "sites=50,100", "r=0,4", "steps=3", "replicates=5", "seed=1", "-o", "two.h5", "-j", 1)
    expected = "The share of runs that died out (%) ranges from 0 at sites=50 r=4 to 100 at sites=50 r=0."
    assert answer(succeeds("export", "two.h5", "summary")) == expected
