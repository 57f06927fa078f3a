"""No option, parameter or type of file is ignored in silence."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import ecotui
from ecotui.plots.catalog import KINDS, figures
from ecotui.plots.request import Request
from tests.support import assert_refused, cli, small, succeeds, write_config


@pytest.mark.parametrize(
    "command",
    [
        "export a.h5 snapshots -w run=9 -o m.mp4",
        "export a.h5 snapshots -w run=9 -o m.txt",
        "export a.h5 runs -o m.xlsx",
        "export a.h5 series -o m.parquet",
        "new lattice -o m.json",
        "fit a.h5 --config m.yaml",
        "run mean-field -o m.gif",
        "sweep demo -o m.rds",
        "compare a.h5 a.h5 --plot none -o m.png",
        "compare a.h5 a.h5 -o m.json",
        "plot a.h5 -o m.jpg",
    ],
)
def test_a_file_is_never_named_as_what_it_is_not(sample, command):
    shutil.copy(sample, "a.h5")
    assert_refused(cli(*command.split()), command.split()[-1])
    assert os.listdir() == ["a.h5"]


@pytest.mark.parametrize(
    ("command", "unused"),
    [
        ("plot a.h5 series", "--lag 2"),
        ("plot a.h5 bifurcation", "--time 30"),
        ("plot a.h5 snapshot", "--log"),
        ("plot a.h5 heatmap", "--xlim 1:2"),
        ("plot a.h5 -o a.svg", "--width 50"),
        ("compare a.h5 a.h5 --json", "--keep runs"),
        ("compare a.h5 a.h5 --json", "--plot error"),
        ("sweep demo --dry-run", "--shard 0/2"),
        ("run mean-field", "--force"),
        ("new lattice", "--force"),
        ("reproduce", "--quick"),
        ("fit a.h5 -w run=9 --map ricker --noise additive", "--q 0.5"),
        ("stats a.h5 -w run=9 --permutations 0", "--seed 3"),
        ("theory mean-field", "steps=5"),
        ("theory ricker --inverse", "clustering=2"),
        ("run map", "sigma=0.3"),
        ("run metapopulation topology=pair steps=3", "side=4"),
        ("run moments duration=1", "weights=[1,1,1]"),
        ("run points duration=1", "movement_range=0.3"),
    ],
)
def test_what_has_no_effect_is_named(sample, command, unused):
    shutil.copy(sample, "a.h5")
    plain, result = cli(*command.split()), cli(*command.split(), *unused.split())
    assert plain.returncode == result.returncode == 0 and "no effect" not in plain.stderr
    assert f"{unused.split()[0].split('=')[0]} has no effect" in result.stderr


def test_a_parameter_counts_as_used_if_any_run_uses_it():
    assert "no effect" not in cli("run", "map", "sigma=0.3", "noise=none,additive", "steps=3").stderr
    with pytest.warns(UserWarning, match="sigma has no effect"):
        ecotui.run("map", sigma=0.3, steps=1)


@pytest.mark.parametrize("kind", sorted(KINDS.keys() - {"error"}))
def test_a_plot_warns_of_just_those_options_that_change_nothing(kind):
    pair = {"rule": "scramble-contest", "side": 15, "steps": 30}
    config = small(replicates=2, params=pair, sweep={"r": [0.5, 6, 9], "s": [1, 2]}, record={"stats": {"every": 9}})
    if kind == "lyapunov":
        config = {"model": "local", "sweep": config["sweep"]}
    if kind == "binder":
        config = small(params={"steps": 30}, sweep={"r": [4, 6, 9], "s": [1, 2], "side": [9, 15]})
    if kind == "space-time":
        config = {"model": "metapopulation", "params": {"topology": "ring", "side": 5, "steps": 30}}
    if kind == "visits":
        config = {"model": "integrodifference", "params": {"kernel": "walk", "side": 9, "cover": 0.6, "steps": 30}}
    archive = ecotui.sweep(config, "a.h5")
    value = {"summaries": "sd", "series": "contest", "species": "contest"}.get(KINDS[kind].values, "tlqv4")
    value = "contest" if kind == "abundance" else value
    changes = {"x": "density" if kind == "phase" else "s", "y": "density" if kind == "phase" else "r", "value": value}
    changes |= {"time": 29.0, "lag": 2, "log": True, "x_limits": (1.0, 7.0), "y_limits": (1.0, 2.0)}

    def drawn(**options):
        said = []
        return repr(figures(kind, Request(archive, np.arange(len(archive)), warn=said.append, **options))), said

    for option, value in changes.items():
        figure, said = drawn(**{option: value})
        if (kind, option) != ("extinction-time", "log"):  # which it always is
            assert (figure == drawn()[0]) == any("no effect" in line for line in said), option


def test_a_format_alone_draws_into_this_folder():
    succeeds("reproduce", "johansson-fig5", "--format", "svg")
    assert "<svg" in Path("johansson-fig5.svg").read_text()


def test_a_shard_counts_only_its_own_runs_as_done():
    write_config(small(sweep={"r": [3, 4, 5, 6]}))
    assert "already done" not in cli("sweep", "config.toml", "--shard", "0/4").stderr
    assert "already done" not in cli("sweep", "config.toml", "--shard", "1/4").stderr
    assert "2 runs (2 already done)" in cli("sweep", "config.toml").stderr
