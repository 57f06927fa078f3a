import errno
import fcntl
import json
import os
import resource
import signal
import time
from pathlib import Path

import pytest

import ecotui
from ecotui.archive import hdf5_io, write_lock
from ecotui.core.errors import Stopped
from ecotui.runner import batch, signals
from ecotui.runner.resuming import resume
from tests import support
from tests.support import assert_refused, assert_same_data, cli, done, quick_at, small, started, wait_for, write_config

LONG = small(replicates=20, params={"side": 101, "steps": 1200})
RUNS = 60


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "whole.h5"
    ecotui.sweep(LONG, path, workers=1)
    return path


@pytest.fixture
def unmerged(monkeypatch):
    """A sweep whose runs are all in shards."""

    def stop(*_):
        raise Stopped

    with monkeypatch.context() as patch:
        patch.setattr(resume, "finish", stop)
        patch.setattr(batch, "SAVE_SECONDS", 0)
        cli("sweep", write_config(small()))
    ecotui.sweep(small(), "fresh.h5")
    return sorted(Path("config.h5.parts").glob("*.h5"))


@pytest.mark.parametrize(
    ("number", "whole_group", "workers"),
    quick_at(
        {1, 2},
        [(signal.SIGINT, True, 2), (signal.SIGTERM, False, 1), (signal.SIGKILL, True, 2), (signal.SIGKILL, False, 2)],
    ),
)
def test_a_killed_sweep_is_readable_and_resumes(uninterrupted, number, whole_group, workers):
    with started("sweep", write_config(LONG), "--workers", workers) as process:
        before = wait_for(lambda: done("config.h5"))
        helpers = support.children(process.pid)
        (os.killpg if whole_group else os.kill)(process.pid, number)
        errors = process.communicate(timeout=60)[1]
        wait_for(lambda: not any(map(support.is_running, helpers)))
    assert process.returncode == (-number if number == signal.SIGKILL else 128 + number)
    assert "Traceback" not in errors
    saved = done("config.h5")
    assert before <= saved < RUNS
    assert "no result" in cli("plot", "config.h5").stderr
    result = cli("sweep", "config.toml", "--workers", 1)
    assert result.returncode == 0 and f"; {RUNS - saved} computed" in result.stderr
    assert_same_data("config.h5", uninterrupted)
    assert not Path("config.h5.parts").exists()


def test_ctrl_c_stops_within_a_long_run():
    with started(
        "sweep", write_config(small(params={"side": 501, "steps": 10**7}, record={"series": "tail"}))
    ) as process:
        while "%" not in process.stderr.readline():
            assert process.poll() is None
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130


@pytest.mark.slow
def test_a_killed_worker_is_replaced_while_readers_and_a_second_writer_come_by(uninterrupted):
    with started("sweep", write_config(LONG), "--workers", 2) as process:
        wait_for(lambda: done("config.h5"))
        os.kill(support.children(process.pid)[0], signal.SIGKILL)
        process.send_signal(signal.SIGSTOP)
        assert_refused(cli("sweep", "config.toml", "--force"), f"process {process.pid}")
        early, whole = ecotui.open("config.h5"), ecotui.open(uninterrupted)
        finished = early.select(status="ok")
        process.send_signal(signal.SIGCONT)
        while process.poll() is None:
            with ecotui.open("config.h5") as live:
                run = live.select(status="ok")[-1]
                assert (live.series(run) == whole.series(run)).all() and (
                    live.snapshot(run) == whole.snapshot(run)
                ).all()
    assert process.returncode == 0
    assert (early.series(finished[0]) == whole.series(finished[0])).all()  # its shard is gone by now
    assert_same_data("config.h5", uninterrupted)


def test_a_run_that_kills_its_worker_fails_alone(tmp_path, monkeypatch):
    Path("sitecustomize.py").write_text(
        "import os\nfrom ecotui.models.sites.lattice import Lattice\nstepper = Lattice.stepper\n"
        "Lattice.stepper = lambda self, *a: os.kill(os.getpid(), 9) if self.r == 6 else stepper(self, *a)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.warns(UserWarning, match="1 of 3 runs failed"):
        archive = ecotui.sweep(small(), "out.h5", workers=2)
    assert list(archive.runs["status"]) == ["ok", "failed", "ok"] and "killed" in archive.messages[1]


@pytest.mark.parametrize("room", [20_000, 45_000, 100_000])
def test_a_full_disk_loses_nothing_and_is_named(monkeypatch, room):
    config = small(params={"side": 101, "steps": 30}, replicates=3, record={"snapshots": {"last": 12}})
    write = hdf5_io._ForgivingFile.write

    def filling(self, data):
        if self.tell() + len(data) > room:
            self.error = OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return write(self, data)

    with monkeypatch.context() as patch:
        patch.setattr(hdf5_io._ForgivingFile, "write", filling)
        patch.setattr(batch, "SAVE_SECONDS", 0)
        result = cli("sweep", write_config(config))
    assert result.returncode == 1 and "disk that holds config.h5.parts is full" in result.stderr
    assert done("config.h5") == 9 or room < 100_000
    assert_same_data(ecotui.sweep(config, "config.h5").path, ecotui.sweep(config, "fresh.h5").path)


def test_a_write_that_the_system_refuses_ends_cleanly():
    config = write_config(small(params={"side": 301, "steps": 30}, record={"snapshots": {"every": 1}}))
    ecotui.run("lattice", steps=1)
    result = support.in_subprocess(
        "sweep", config, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000,) * 2)
    )
    assert result.returncode == 1 and "cannot write in" in result.stderr and "Traceback" not in result.stderr
    assert done("config.h5") == 0


def test_works_while_every_lock_is_refused():
    """An exclusive flock makes HDF5's own fail, as it would on a file system without locks."""
    ecotui.sweep(small(), "out.h5").close()
    with open("out.h5") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert ecotui.sweep(small(replicates=2), "out.h5").done == 6


@pytest.mark.parametrize("harm", [lambda data: data[:500], lambda data: data[:-40] + b"x" + data[-39:]])
def test_a_damaged_shard_is_reported_and_recomputed(unmerged, harm):
    unmerged[0].write_bytes(harm(unmerged[0].read_bytes()))
    assert done("config.h5") >= 2
    result = cli("sweep", "config.toml")
    assert result.returncode == 0 and "is damaged" in result.stderr and "; 1 computed" in result.stderr
    assert_same_data("config.h5", "fresh.h5")


def test_an_unfinished_sweep_can_be_extended(unmerged):
    assert len(unmerged) == 3
    assert "; 1 computed" in cli("sweep", "config.toml", "--set", "r=1,3,6,9").stderr
    assert_same_data("config.h5", ecotui.sweep(small(sweep={"r": [1, 3, 6, 9]}), "wide.h5").path)


def test_a_writer_on_another_host_holds_the_archive_until_its_claim_is_stale(unmerged):
    writer = Path("config.h5.parts/other.writer")
    writer.write_text(
        json.dumps({"owner": "other", "host": "node7", "namespace": "", "pid": 7, "born": "", "share": None})
    )
    assert_refused(cli("sweep", "config.toml"), "node7")
    os.utime(writer, (time.time() - write_lock.STALE_SECONDS - 1,) * 2)
    assert cli("sweep", "config.toml").returncode == 0
    assert not writer.parent.exists()


def test_shards_outlive_a_renamed_archive(unmerged):
    Path("config.h5").rename("elsewhere.h5")
    assert_refused(cli("sweep", "config.toml", "--set", "steps=9"), "config.h5.parts", "--force")
    assert "nothing to compute" in cli("sweep", "config.toml").stderr
    assert_same_data("config.h5", "fresh.h5")


def test_one_ctrl_c_that_arrives_twice_still_saves_and_a_second_does_not(monkeypatch):
    with signals.stop_on_signals() as stop:
        signal.raise_signal(signal.SIGINT)
        monkeypatch.setattr(signals, "_ECHO_SECONDS", 1e9)
        signal.raise_signal(signal.SIGINT)
        assert stop.signal == signal.SIGINT
        monkeypatch.setattr(signals, "_ECHO_SECONDS", -1)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
