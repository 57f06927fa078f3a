"""Reports give their answer first, and fit a screen."""

import math
import re
import shutil
import sys
from pathlib import Path

import pytest

from ecotui.commands.output import message_lines, stacked_table_lines, table_lines
from tests.support import cli, succeeds, write_config

SWEEP = "lattice side=15 steps=30 seed=1 r=2:13 s=1,3 replicates=2 -j 1"


def rows_at_80(text):
    """Without the lines of progress, which a terminal shows as a passing bar."""
    lines = [line for line in text.splitlines() if not re.match(r"\d{4}-\d\d-\d\d ", line)]
    return sum(math.ceil(max(len(line), 1) / 80) for line in lines)


@pytest.fixture
def small_screen(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("LINES", "24")


@pytest.mark.parametrize(("lines", "most_rows"), [(24, 23), (60, 40)])
@pytest.mark.parametrize(
    ("command", "opening"),
    [
        (f"run {SWEEP}", "The population died out in"),
        ("run lattice side=15 steps=30 seed=1", "run  "),
        ("inspect {}", "archive"),
        ("sweep shifting-climate --dry-run", "runs "),
        ("compare {} --with mean-field,local -j 1", "The best approximation"),
        ("stats {} --where s=1 --where r<12", " "),
        ("sensitivity {}", "Rank correlations"),
        ("theory lattice r=3 kernel=gaussian boundary=absorbing side=40", "growth when rare"),
    ],
)
def test_the_answer_is_first_and_the_rest_is_behind_all(command, opening, lines, most_rows, sample, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("LINES", str(lines))
    words = command.format(sample).split()
    result = cli(*words)
    assert result.returncode == 0 and result.stdout.startswith(opening)
    assert rows_at_80(result.stdout) <= most_rows
    if "--all" in result.stdout and lines == 24:
        assert len(succeeds(*words, "--all")) > len(result.stdout)


@pytest.mark.parametrize(
    "command",
    [
        "run lattice side=15 steps=30 seed=1 start=edge site_size=1km degrees=4",
        "run lattice side=15 steps=30 seed=1 s=1km,2km site_size=1km -j 1",
        "theory life-cycle cover=0.4 side=15 shift_north=0.2 boundary=absorbing allee=1",
    ],
)
def test_messages_and_notes_share_the_screen(command, small_screen):
    result = cli(*command.split())
    assert result.returncode == 0 and rows_at_80(result.stdout + result.stderr) <= 23


def test_on_a_terminal_the_papers_figures_fit_the_screen(small_screen, monkeypatch):
    names = [line.split()[0] for line in succeeds("reproduce").splitlines()]
    monkeypatch.setattr("ecotui.commands.reproduce.on_terminal", lambda: True)
    result = cli("reproduce")
    shown = result.stdout + result.stderr
    assert rows_at_80(shown) <= 23 and [word for word in shown.split() if word in names] == names


def test_the_status_of_many_archives_puts_the_unfinished_first(small_screen, monkeypatch):
    Path("c.toml").write_text('model = "mean-field"\nseed = 1\n[sweep]\nr = [2, 3]\n')
    succeeds("sweep", "c.toml", "-o", "a.h5", "-j", 1)
    succeeds("sweep", "c.toml", "-o", "z.h5", "-j", 1, "--shard", "0/2")
    for number in range(23):
        shutil.copy("a.h5", f"b{number}.h5")
    assert succeeds("status").count(" done, ") == 25
    monkeypatch.setattr("ecotui.commands.status.on_terminal", lambda: True)
    text = succeeds("status")
    assert text.startswith("24 of 25 archives are finished.\nz.h5") and rows_at_80(text) <= 23
    assert succeeds("status", "--all").count(".h5:") == 25


def test_a_message_breaks_between_words_only_on_a_terminal(small_screen, monkeypatch):
    message = "warning: " + "life-cycle " * 12 + "x" * 90
    monkeypatch.setattr(sys.stderr, "isatty", lambda: False)
    assert message_lines(message) == [message]
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    *lines, last = message_lines(message)
    assert max(map(len, lines)) <= 80 and " ".join([*lines, last]).split() == message.split()


def test_no_table_is_wider_than_the_terminal(small_screen, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    rows = [[label, *(f"{label}-column-{number}" for number in range(9))] for label in ("head", "body")]
    lines = stacked_table_lines(rows, labels=1)
    assert max(map(len, lines)) <= 80
    assert [cell for line in lines if line.startswith("body ") for cell in line.split()[1:]] == rows[1][1:]
    classes = "classes={" + ",".join(f'"{code}":0.5' for code in range(30)) + "}"
    lines = table_lines([("params", classes)])
    assert max(map(len, lines)) <= 80 and "".join("".join(lines).split()) == f"params{classes}"


def test_a_scenario_names_the_entries_of_its_events():
    scenarios = {"usual": {}, "culled": {"events": {"cull": {"every": 1, "share": 0.2}}}}
    config = write_config({"model": "life-cycle", "scenarios": scenarios})
    assert "events.cull.share=0.2" in succeeds("sweep", config, "--dry-run")


def test_a_comparison_without_usable_runs_says_so_once():
    settings = "rule=predator-prey-unlimited", "r=100", "initial=[1,0]", "steps=20", "seed=1"
    succeeds("run", "well-mixed", *settings, "-o", "a.h5")
    result = cli("compare", "a.h5", "--with", "mean-field", "-j", 1)
    assert " ".join(result.stdout.split()) == (
        "There is nothing to compare, because every chosen run of a.h5 exploded, diverged or has no result."
    )
    assert "note:" not in result.stderr


def test_the_seed_of_a_fit_counts_as_used_where_there_is_a_fan():
    Path("counts.csv").write_text("count\n" + "\n".join(map(str, [50, 61, 55, 70, 64, 80, 71, 90, 77, 85, 96, 88])))
    command = "fit", "counts.csv", "--map", "exponential", "--noise", "lognormal", "--seed"
    one, other = cli(*command, 3), cli(*command, 4)
    assert "no effect" not in one.stderr and one.stdout != other.stdout
    assert "no effect" in cli(*command, 3, "--json").stderr


def test_a_message_that_many_runs_share_is_said_once():
    said = cli("run", "lattice", "r=0", "start=centre", "side=15", "steps=20", "replicates=8", "-j", 1).stderr
    assert said.count("no speed") == 1 and "(also in 7 other runs)" in said
