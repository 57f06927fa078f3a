import csv
import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ecotui
from ecotui.archive.exports.tables import write_csv
from ecotui.models.registry import BUILT_IN
from tests.support import ECOTUI, ROOT, assert_refused, cli, in_subprocess, small, succeeds, write_config


def test_export_runs(sample):
    rows = list(csv.DictReader(io.StringIO(succeeds("export", sample, "runs", "--where", "s=3"))))
    assert (
        " ".join(rows[0]) == "run r s replicate status mean sd min max final extinct_at amplitude amplitude_sd binder"
    )
    assert [row["extinct_at"] for row in rows] == ["1", "1", *[""] * 6]
    archive = ecotui.open(sample)
    assert [float(row["mean"]) for row in rows] == archive.runs["mean"][archive.select(s=3)].tolist()


def test_export_series_and_snapshots(sample):
    archive = ecotui.open(sample)
    succeeds("export", sample, "series", "-o", "series.csv")
    table = np.genfromtxt("series.csv", delimiter=",", names=True)
    assert table.dtype.names == ("run", "time", "density") and table.size == 24 * 61
    np.testing.assert_array_equal(table["density"][table["run"] == 9], archive.series(9))
    succeeds("export", sample, "snapshots", "-w", "run=9", "-o", "one.npy")
    succeeds("export", sample, "snapshots", "-o", "all.npy")
    np.testing.assert_array_equal(np.load("one.npy"), archive.snapshots(9))
    np.testing.assert_array_equal(np.load("all.npy")[9], archive.snapshots(9))


def test_points_export_as_a_row_for_each_individual():
    config = {"model": "points", "seed": 1, "replicates": 2, "params": {"dim": 2, "length": 3, "duration": 2}}
    archive = ecotui.sweep(config, "points.h5")
    succeeds("export", "points.h5", "snapshots", "-o", "points.npy")
    table = np.load("points.npy")
    assert len(table) == sum(len(frame) for run in (0, 1) for frame in archive.snapshots(run))
    np.testing.assert_array_equal(table[(table[:, :2] == (1, 2)).all(axis=1), 2:], archive.snapshot(1))


def test_status_of_a_folder(sample):
    assert succeeds("status", sample.parent) == f"{sample}: 24 of 24 runs done, 0 failed, 0 missing\n"
    assert [facts["done"] for facts in json.loads(succeeds("status", sample.parent, "--json"))] == [24]


def test_settings_follow_a_config_as_they_follow_a_model(sample):
    assert succeeds("sweep", "demo", "r=3", "--dry-run") == succeeds("sweep", "demo", "--set", "r=3", "--dry-run")
    assert succeeds("theory", sample, "r=9", "s=3") == succeeds("theory", "lattice", "r=9", "s=3", "side=21")


def test_new_copies_a_preset_that_has_a_models_name():
    assert succeeds("new", "map", "--preset") == (ROOT / "configs/map.toml").read_text() != succeeds("new", "map")


def test_stats_reads_its_file_once_so_that_it_can_be_a_pipe():
    result = in_subprocess("stats", "/dev/stdin", "--json", input="1,0\n0,1\n")
    assert json.loads(result.stdout)["moran"] == pytest.approx(-1)


def test_a_refused_export_leaves_files_as_they_were():
    ecotui.sweep(small(params={"steps": 3}, sweep={"side": [5, 7]}), "sides.h5")
    Path("old.npy").write_text("earlier")
    assert_refused(cli("export", "sides.h5", "snapshots", "-o", "old.npy"), "--where")
    assert_refused(cli("export", "sides.h5", "runs", "-o", "sides.h5"), "HDF5")
    assert sorted(os.listdir()) == ["old.npy", "sides.h5"] and Path("old.npy").read_text() == "earlier"


def test_text_stays_text(sample):
    file = io.BytesIO()
    write_csv(file, ["name", "x"], [[np.array(["=1+1", 'a,"b"'], object), np.array([-1.5, np.nan])]])
    assert file.getvalue() == b'name,x\n\'=1+1,-1.5\n"a,""b""",\n'
    shutil.copy(sample, "[bold]a b\x1b[2J.h5")
    assert "[bold]a b?[2J.h5" in succeeds("inspect", "[bold]a b\x1b[2J.h5")


def test_inspect(sample):
    facts = json.loads(succeeds("inspect", sample, "--json"))
    assert (facts["runs"], facts["done"], facts["seed"], facts["sweep"]["s"]) == (24, 24, 5, [1, 3, 10])
    assert "24 of 24 done" in succeeds("inspect", sample)


def test_run_shows_results_and_keeps_them_only_if_asked():
    result = cli("run", "lattice", "side=21", "steps=20", "r=2:4", "s=1,3")
    assert result.returncode == 0 and "extinct_at" in result.stdout and "seed=" in result.stderr and not os.listdir()
    succeeds("run", "lattice", "side=21", "steps=20", "seed=3", "-o", "kept.h5")
    expected = ecotui.run("lattice", side=21, steps=20, seed=3).density
    np.testing.assert_array_equal(ecotui.open("kept.h5").series(0), expected)
    assert_refused(cli("run", "latice"), "did you mean 'lattice'")
    assert_refused(cli("run", "lattice", "r"), "r=20")
    assert_refused(cli("run", "lattice", "-j", "0"), "workers")


def test_the_api_takes_numpy_values_and_explains_mistakes():
    result = ecotui.run("lattice", side=np.int64(9), r=np.float32(4), steps=5)
    assert result.time.tolist() == list(range(6))
    assert (ecotui.run("lattice", seed=result.seed, **result.params).density == result.density).all()
    with pytest.raises(ecotui.InputError, match="did you mean 'side'"):
        ecotui.run("lattice", sides=9)
    assert all(getattr(ecotui, name) for name in ecotui.__all__) and callable(ecotui.sweep)


@pytest.mark.parametrize("model", BUILT_IN)
def test_models_describes_each(model):
    assert model in succeeds("models") and "default" in succeeds("models", model)


def test_version_and_completion():
    assert succeeds("--version") == f"ecotui {ecotui.__version__}\n"
    words = {"_ECOTUI_COMPLETE": "complete_bash", "COMP_WORDS": "ecotui run lat", "COMP_CWORD": "2"}
    assert in_subprocess(env=os.environ | words).stdout.split() == ["lattice"]


@pytest.mark.parametrize("command", ["--help", "inspect {}", "export {} series", "plot {}", "sweep config.toml"])
def test_commands_import_only_what_they_need(sample, command):
    write_config(small())
    result = in_subprocess(*command.format(sample).split(), env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert result.returncode == 0 and "typer" in imported and "textual" not in imported
    assert ("numba" in imported) == command.startswith("sweep")
    assert "\x1b" not in result.stderr  # a log gets plain lines


def test_commands_keep_blas_to_one_thread_unless_told_otherwise():
    code = "import ecotui.commands.main, os, sys; print(os.environ['OMP_NUM_THREADS'], 'numpy' in sys.modules)"
    for given, expected in (({}, "1 False\n"), ({"OMP_NUM_THREADS": "3"}, "3 False\n")):
        assert subprocess.check_output([sys.executable, "-P", "-c", code], env=given, text=True) == expected


def test_a_closed_pipe_is_quiet(sample):
    with subprocess.Popen(
        [*ECOTUI, "export", sample, "series"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.verify
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installs_outside_the_checkout(tmp_path, source):
    target = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run(["git", "clone", "--quiet", ROOT, "clone"], check=True)
        subprocess.run([sys.executable, "-m", "build", "--outdir", "dist", "clone"], check=True)
        [target] = Path("dist").glob("*.whl")
    subprocess.run([sys.executable, "-m", "venv", "env"], check=True)
    subprocess.run(["env/bin/pip", "install", "--quiet", target], check=True)
    subprocess.run(["env/bin/ecotui", "sweep", "demo"], check=True)
    assert ecotui.open("demo.h5").counts["ok"] > 100
