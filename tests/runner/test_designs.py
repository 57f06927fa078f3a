"""Sweeps over cases and samples: their numbers, and how they resume, grow and are shared out."""

import shutil
import tomllib
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st

import ecotui
from ecotui.commands import slurm_job
from ecotui.config import case_tables, samples
from ecotui.config.checking import check_config
from ecotui.core.cases import Cases
from ecotui.core.design import Design
from ecotui.core.record import Record
from ecotui.runner.backends.slurm_jobs import slurm_folder
from ecotui.runner.execute import run_sweep
from ecotui.runner.plan import make_plan
from tests.support import ROOT, assert_refused, assert_same_data, cli, small, succeeds, write_config

CASES = [{"r": 9, "s": 3}, {"r": 4.5, "s": 1}, {"r": 9, "s": 1}]


def sampled(method="sobol", count=4, **changes):
    sample = {"method": method, "count": count, "r": {"low": 3, "high": 12, "log": True}, "s": [1, 2]}
    return small(sweep={}, sample=sample) | changes


def computed(*arguments):
    result = cli("sweep", *arguments)
    assert result.returncode == 0, result.stderr
    return 0 if "nothing to compute" in result.stderr else int(result.stderr.split(" computed")[0].split()[-1])


@pytest.mark.parametrize("config", [small(cases=CASES), sampled(), sampled("saltelli", 1)])
def test_a_run_has_the_same_numbers_in_any_design(config):
    archive = ecotui.sweep(config | {"sweep": {"q": [0.5, 1]}, "replicates": 2}, "out.h5", workers=1)
    assert list(archive.runs)[:5] == ["run", "r", "s", "q", "replicate"]
    assert list(archive.runs["q"][:5]) == [0.5, 0.5, 1, 1, 0.5]
    for run in range(len(archive)):
        params = archive.params(run)
        assert all(archive.runs[name][run] == params[name] for name in "rsq")
        np.testing.assert_array_equal(
            archive.series(run), ecotui.run("lattice", seed=1, replicate=run % 2, **params).density
        )


def test_a_grid_becomes_cases_which_grow_in_any_order():
    assert computed(write_config(small(sweep={"r": [9], "s": [1, 3]}))) == 2
    assert computed(write_config(small(sweep={}, cases=CASES))) == 1
    more = small(sweep={"q": [0.5, 1]}, cases=[{"s": 2, "r": 5}, *CASES[::-1]])
    assert computed(write_config(more)) == 5
    assert_same_data("config.h5", ecotui.sweep(more, "fresh.h5").path)
    assert list(ecotui.open("config.h5").select("r>5 s=1", q=1)) == [3]
    fewer = more | {"cases": [{"s": 2, "r": 5}, {"s": 3, "r": 4.5}, *CASES[1:]]}
    assert_refused(cli("sweep", write_config(fewer)), "has the case s=3 r=9")


@pytest.mark.parametrize(("method", "new"), [("sobol", 4), ("random", 4), ("saltelli", 16)])
def test_raising_count_computes_only_the_new_runs(method, new):
    computed(write_config(sampled(method, seed=None)))
    assert computed("config.toml") == computed("config.h5") == 0
    assert computed("config.toml", "count=8") == new
    seed = ecotui.open("config.h5").seed
    assert_same_data("config.h5", ecotui.sweep(sampled(method, 8, seed=seed), "fresh.h5").path)
    assert_refused(cli("sweep", "config.toml"), "sample.count is 8")
    assert_refused(cli("sweep", "config.h5", "sample.r.high=13"), "another range of r")


def test_a_latin_hypercube_says_that_it_cannot_grow():
    computed(write_config(sampled("latin-hypercube")))
    assert_refused(cli("sweep", "config.toml", "count=8"), "Latin hypercube of 4")
    assert computed("config.toml", "replicates=2") == 4


def test_a_later_scipy_cannot_change_a_stored_sample(monkeypatch):
    succeeds("sweep", write_config(sampled()), "--shard", "0/2")
    before, points = ecotui.open("config.h5").runs["r"], samples._unit_points
    monkeypatch.setattr(samples, "_unit_points", lambda *arguments: points(*arguments) / 2)
    assert 0 < computed("config.toml") < 4 and computed("config.h5") == 0
    assert "draws another sample" in cli("sweep", "config.toml", "count=8").stderr
    archive = ecotui.open("config.h5")
    assert list(archive.runs["r"][:4]) == list(before) and sum(part["runs"] for part in archive.provenance) == 8


def test_a_sample_warns_of_an_uneven_count_and_of_repeats():
    said = cli("run", "mean-field", "sample.method=sobol", "count=6", "sample.r=3,4", "steps=5").stderr
    assert "4 or 8" in said and "4 of the 6 drawn cases repeat" in said


@pytest.mark.parametrize("most_written", [1, 1000])
def test_an_archive_outlives_its_table_and_the_maps_that_it_names(monkeypatch, most_written):
    monkeypatch.setattr(case_tables, "_MOST_WRITTEN", most_written)
    Path("in").mkdir()
    for name, size in (("a", 9), ("b", 11)):
        np.save(f"in/{name}.npy", np.ones((size, size)))
    Path("in/cases.csv").write_text("r,habitat\n8,a.npy\n9,b.npy\n10,a.npy\n")
    config = write_config(small(cases="in/cases.csv", sweep={}, params={"steps": 5, "s": 1}))
    succeeds("sweep", config, "--shard", "0/2")
    succeeds("sweep", config, "-o", "whole.h5")
    shutil.rmtree("in")
    assert 0 < computed("config.h5") < 3
    assert_same_data("config.h5", "whole.h5")
    assert ("cases.csv#" in ecotui.open("config.h5").config) == (most_written == 1)


def test_workers_and_shards_agree():
    config = write_config(sampled("saltelli", 2, replicates=2))
    succeeds("sweep", config, "-o", "local.h5", "-j", 2)
    for shard in ("1/2", "0/2"):
        succeeds("sweep", config, "--shard", shard)
    succeeds("merge", "config.h5")
    assert_same_data("config.h5", "local.h5")
    assert "saltelli, count 2 (8 cases)" in succeeds("inspect", "config.h5")


def test_shards_divide_the_archives_sample_when_the_config_has_no_seed():
    sample = {"method": "random", "count": 2, "side": {"low": 9, "high": 99}}
    succeeds("sweep", write_config(small(seed=None, params={"steps": 5}, sweep={}, sample=sample)))
    for shard in range(4):
        succeeds("sweep", "config.toml", "count=40", "--shard", f"{shard}/4")
    assert ecotui.open("config.h5").done == 40


@pytest.mark.slow
def test_slurms_tasks_need_only_the_archive(monkeypatch):
    monkeypatch.setattr(case_tables, "_MOST_WRITTEN", 1)
    Path("cases.csv").write_text("r,s\n9,3\n4.5,1\n9,1\n")
    for name, config in {"table": small(sweep={}, cases="cases.csv"), "drawn": sampled()}.items():
        local, path = ecotui.sweep(config, f"{name}-local.h5"), Path(f"{name}.h5")
        run_sweep(make_plan(check_config(config)), path, only=np.arange(0))
        Path("cases.csv").unlink(missing_ok=True)
        slurm_folder(path).mkdir()
        np.save(slurm_folder(path) / "job.npy", [np.arange(len(local)), np.arange(len(local)) % 2])
        for task in "01":
            monkeypatch.setenv("SLURM_ARRAY_TASK_ID", task)
            assert slurm_job.task(path, local.design.digest, "job") == 0
        assert_same_data(path, local.path)


def test_a_first_format_archive_keeps_its_format_until_it_gains_cases():
    path = shutil.copy(ROOT / "tests/fixtures/format-1.h5", "old.h5")
    with ecotui.open(ROOT / "tests/fixtures/format-1.h5") as old:
        config, series = tomllib.loads(old.config) | {"replicates": 3}, [old.series(run) for run in (0, 1)]
        cases = list(old.design.combinations())
    assert computed(write_config(config), "-o", path) == 4 and ecotui.open(path).format_version == 1
    config |= {"sweep": {}, "cases": [cases[0] | {"r": 7.5}, *cases]}
    assert computed(write_config(config), "-o", path) == 3 and ecotui.open(path).format_version == 2
    np.testing.assert_array_equal([ecotui.open(path).series(run) for run in (3, 4)], series)


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_xarray_reads_cases(engine):
    path = ROOT / "tests/fixtures/format-2.h5"
    with ecotui.open(path) as archive, xarray.open_dataset(path, engine=engine) as direct:
        assert archive.format_version == 2 and list(direct.rule[::4]) == ["scramble", "contest"]
        xarray.testing.assert_equal(archive.to_xarray()[[*direct.data_vars]], direct)
    with xarray.open_dataset(path, engine=engine, group="case-table") as table:
        assert list(table.r) == [6, 9]


def test_the_fixture_extends_and_its_cases_are_checked():
    assert computed(shutil.copy(ROOT / "tests/fixtures/format-2.h5", "kept.h5"), "replicates=3") == 4
    with h5py.File("kept.h5", "a") as file:
        file["case-table/rule"][0] = '"contest"'
    assert_refused(cli("inspect", "kept.h5"), "damaged")


@st.composite
def designs(draw):
    """Each of three parameters is fixed, in the grid or in the cases, which may repeat."""
    places, values = {name: draw(st.integers(0, 2)) for name in "abc"}, st.sampled_from([1.0, 2.0, 3.0])
    params = {name: draw(values) for name in "abc" if places[name] == 0}
    grid = {name: draw(st.lists(values, min_size=1, unique=True)) for name in "abc" if places[name] == 1}
    count = draw(st.integers(1, 8))
    columns = {name: draw(st.lists(values, min_size=count, max_size=count)) for name in "abc" if places[name] == 2}
    return Design("m", 1, 1, draw(st.integers(1, 2)), params, grid, Record(), Cases.of(columns) if columns else None)


@given(designs(), designs())
def test_renumbering_equals_a_plain_search(old, new):
    def identities(design):
        plain = [(sorted(design.params_at(run).items()), run % design.replicates) for run in range(len(design))]
        return [(item, plain[:run].count(item)) for run, item in enumerate(plain)]

    theirs = identities(new)
    expected = [theirs.index(item) if item in theirs else -1 for item in identities(old)]
    assert list(old.renumber(np.arange(len(old)), new)) == expected
    assert list(old.renumber(np.arange(len(old)), old)) == list(range(len(old)))
    assert list(old.combinations()) == [old.swept_at(run) for run in range(0, len(old), old.replicates)]
