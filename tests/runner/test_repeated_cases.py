"""A table of cases may repeat its rows, as SALib's do. Each is run, and keeps its place."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster

import ecotui
from ecotui.analysis.fitting.stored_counts import stored_transitions
from ecotui.commands import slurm_job
from ecotui.config.checking import check_config
from ecotui.core.errors import EcotuiWarning
from ecotui.runner.backends.slurm_jobs import slurm_folder
from ecotui.runner.execute import run_sweep
from ecotui.runner.plan import make_plan
from tests.support import assert_refused, assert_same_data, cli, small, write_config

ROWS = [(4.5, 0.7), (9.1, 0.7), (4.5, 0.4), (4.5, 0.4), (9.1, 0.7), (9.1, 0.4)]

pytestmark = pytest.mark.filterwarnings("ignore:.*Every row is run")


def config(rows=ROWS, **changes):
    np.savetxt("cases.csv", rows, delimiter=",", header="r,q")
    return small(sweep={}, cases="cases.csv") | changes


def sweep(*arguments):
    result = cli("sweep", *arguments)
    assert result.returncode == 0, result.stderr
    return result.stderr


def assert_in_order(path, rows=ROWS):
    """Each row has the numbers that it would have by itself."""
    table = pd.read_csv(io.StringIO(cli("export", path, "runs").stdout))
    assert list(zip(table.r, table.q, strict=True)) == rows
    with ecotui.open(path) as archive:
        for run in range(len(rows)):
            alone = ecotui.run("lattice", seed=1, **archive.params(run))
            np.testing.assert_array_equal(archive.series(run), alone.density)


def test_repeated_rows_run_in_order_with_a_warning():
    with pytest.warns(EcotuiWarning, match=r"row 4 \(line 5\) repeats row 3 \(line 4\) \(2 of the 6"):
        ecotui.sweep(config(), "out.h5", workers=1).close()
    assert_in_order("out.h5")
    series = pd.read_csv(io.StringIO(cli("export", "out.h5", "series").stdout))
    assert series.run.unique().tolist() == list(range(6))


def test_repeated_rows_resume_grow_and_move():
    sweep(write_config(config(ROWS[:3])))
    assert "3 computed" in sweep(write_config(config()))
    assert_in_order("config.h5")
    moved = [ROWS[2], *ROWS[::-1]]
    assert "1 computed" in sweep(write_config(config(moved)))
    assert_in_order("config.h5", moved)
    assert_refused(cli("sweep", write_config(config())), "r=4.5")
    Path("cases.csv").unlink()
    assert "nothing to compute" in sweep("config.h5")


def test_repeated_rows_keep_their_order_through_shards():
    path = write_config(config())
    for shard in ("2/3", "1/3", "0/3"):
        sweep(path, "--shard", shard)
    assert cli("merge", "config.h5").returncode == 0
    assert_in_order("config.h5")


@pytest.mark.slow
def test_repeated_rows_keep_their_order_among_workers():
    sweep(write_config(config()), "--workers", "2")
    assert_in_order("config.h5")
    with ecotui.sweep(config(), "one.h5", workers=1) as archive:
        assert_same_data("config.h5", archive.path)


@pytest.mark.slow
def test_repeated_rows_keep_their_order_on_dask():
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, local_directory=".", **loopback) as cluster:
        sweep(write_config(config()), "--dask", cluster.scheduler_address)
    assert_in_order("config.h5")


@pytest.mark.slow
def test_repeated_rows_keep_their_order_through_slurms_tasks(monkeypatch):
    plan, path = make_plan(check_config(config())), Path("out.h5")
    run_sweep(plan, path, only=np.arange(0))
    slurm_folder(path).mkdir()
    np.save(slurm_folder(path) / "job.npy", [np.arange(6), np.arange(6) % 2])
    for task in "10":
        monkeypatch.setenv("SLURM_ARRAY_TASK_ID", task)
        assert slurm_job.task(path, plan.design.digest, "job") == 0
    assert_in_order("out.h5")


def test_a_repeated_row_is_no_further_evidence():
    with ecotui.sweep(config(replicates=2), "out.h5", workers=1) as archive:
        assert archive.design.without_repeats(np.arange(12)).tolist() == [0, 1, 2, 3, 4, 5, 10, 11]
        assert len(stored_transitions(archive, archive.select(r=4.5, q=0.4), None).series) == 2
