"""Slips that a new user makes, and the mend that each message offers."""

import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

from ecotui.analysis.fitting.ranking import MAPS, NOISES
from ecotui.plots.catalog import KINDS
from tests.support import assert_refused, cli, started, succeeds


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("sweep lattice", "ecotui run lattice"),
        ("run demo", "ecotui sweep demo"),
        ("models demo", "is a preset"),
        ("new lattice --preset", "unknown preset"),
        ("plot a.h5 r=4", "--where r=4"),
        ("plot a.h5 --xlim 1:2:3", "two rising numbers"),
        ("export a.h5 run", "did you mean 'runs'"),
        ("export a.h5 curves", "no curves"),
        ("inspect a.h5 --json --config", "choose one"),
        ("compare a.h5 local", "--with local"),
        ("compare a.h5 --with points", "continuous time"),
        ("theory ricker r=3", "--inverse"),
        ("theory ricker --inverse --along r=1:3", "--along applies to models only"),
        ("theory a.h5 s=1", "--along r=A:B"),
        ("fit a.h5 --time day", "--time applies to tables only"),
        ("stats a.h5 --points", "--points applies to text files only"),
        ("stats points.csv --where r=4", "unknown column 'r'"),
        ("stats grid.npy --where r=4", "--where applies to archives and tables only"),
        ("stats points.csv --x x", "--x and --y go together"),
        ("stats points.csv --sheet 2", "--sheet applies to workbooks only"),
        ("fit a.h5 --missing 0", "--missing applies to tables only"),
        ("stats points.csv --no-wrap", "--wrap applies to grids only"),
        ("stats points.csv --bounds 0,1,0", "four numbers"),
        ("stats grid.npy --points", "binary file"),
        ("stats counts.csv", "ecotui fit"),
    ],
)
def test_a_slip_gets_its_mend(sample, command, words):
    shutil.copy(sample, "a.h5")
    Path("points.csv").write_text("x,y\n0,0\n1,1\n")
    Path("counts.csv").write_text("Year,Count\n1990,5\n1991,9\n1993,4\n")
    np.save("grid.npy", np.eye(3))
    result = cli(*command.split())
    assert_refused(result, words)
    assert not result.stdout


def test_the_help_is_whole_and_lists_the_choices(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    summaries = succeeds("--help").partition("Choose a model:")[2].strip().splitlines()
    assert summaries and not [line for line in summaries if line.endswith("...")]
    assert all(name in "".join(succeeds("fit", "--help").split()) for name in (*MAPS, *NOISES))
    assert all(f"    {kind} " in succeeds("plot", "--help") for kind in KINDS.keys() - {"error"})


def test_a_closed_pipe_is_not_a_failed_run():
    succeeds("run", "mean-field", "steps=50000", "-o", "long.h5")
    with started("export", "long.h5", "series", stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.wait() == 128 + signal.SIGPIPE and not process.stderr.read()


def test_a_condition_cannot_join_counts_that_were_not_successive():
    counts = [5, 9, 0, 7, 12, 8, 6, 11, 9, 10, 7]
    options = "--map", "ricker", "--noise", "additive", "--json"
    Path("bare.csv").write_text("count\n" + "".join(f"{count}\n" for count in counts))
    assert_refused(cli("fit", "bare.csv", "--where", "count>0", *options), "add a column of times")
    assert '"transitions": 8' in succeeds("fit", "bare.csv", "--where", "count!=5", *options)
    Path("timed.csv").write_text("year,count\n" + "".join(f"{year},{count}\n" for year, count in enumerate(counts)))
    assert '"transitions": 8' in succeeds("fit", "timed.csv", "--where", "count>0", *options)
