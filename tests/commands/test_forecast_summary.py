"""What a terminal shows of a calibration and of its forecast."""

import re
import sys

import numpy as np
import pytest

import ecotui
from ecotui.commands.calibrate_report import report_lines
from tests.support import succeeds, write_config


def test_pooled_runs_show_their_spread_and_not_only_the_interval_of_their_mean(monkeypatch):
    monkeypatch.setattr("ecotui.commands.export.on_terminal", lambda: True)
    sample = {"method": "sobol", "count": 32, "r": {"low": 2, "high": 6}}
    config = {"model": "mean-field", "seed": 1, "params": {"steps": 30}, "sample": sample}
    succeeds("sweep", write_config(config), "-o", "out.h5")
    said = " ".join(succeeds("export", "out.h5", "summary", "--pool").split())
    with ecotui.open("out.h5") as archive:
        expected = np.quantile(archive.column("mean"), [0.05, 0.95])
    shown = re.search(r"90% of the runs give ([\d.]+) to ([\d.]+)\. ", said).groups()
    assert [*map(float, shown)] == pytest.approx(expected, abs=0.051)
    assert said.count("{} to {}".format(*shown)) == 2
    assert "90%" not in succeeds("export", "out.h5", "summary")


@pytest.mark.parametrize(("name", "has_room"), [("r", True), ("stages.adult.offspring.juvenile", False)])
def test_a_remark_never_makes_the_table_of_estimates_wrap(name, has_room, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "80")
    posterior = {
        "median": 2.79,
        "low": 1.34,
        "high": 3.94,
        "unit": "km",
        "prior": {"low": 0.5, "high": 4, "log": False},
    }
    checks = {"fits": True, "too_narrow": [], "uninformed": [], "at_edge": {name: "high"}}
    lines = report_lines({"summary": [], "checks": checks, "posterior": {name: posterior}})
    assert max(map(len, lines)) <= 80 and ("edge" in lines[1]) == has_room
