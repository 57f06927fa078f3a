"""Saying that a run is compiling, and keeping that time out of the time left."""

import os
from pathlib import Path

import numpy as np
import pytest

import ecotui
from ecotui.commands import progress
from ecotui.config.checking import check_config
from ecotui.kernels.compiling import announce
from ecotui.runner import batch, detached
from ecotui.runner.compiling import COMPILING, Compiling, says_compiling
from ecotui.runner.execute import Computation, Observer, run_sweep
from ecotui.runner.plan import make_plan
from ecotui.runner.signals import StopRequest
from ecotui.tui.archive.processes import Recomputer
from ecotui.tui.home.sweep_status import activity
from ecotui.tui.live.screen import LiveScreen
from tests.support import in_subprocess, small, wait_for, write_config
from tests.tui.driving import synchronous
from tests.tui.test_live import watching


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    """For the processes that a test starts."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_a_run_says_once_that_it_is_compiling_and_the_next_does_not(empty_cache, workers):
    first, second = (in_subprocess("run", "map", "r=2,3,4", "sigma=0.1", "-j", workers).stderr for _ in range(2))
    assert first.count(COMPILING) == 1 and "compiling" not in second


def test_the_time_left_leaves_compiling_out(monkeypatch):
    clock, lines = [0.0], []
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    monkeypatch.setattr(progress, "say", lines.append)
    monkeypatch.setattr(progress, "say_progress", lines.append)
    report = progress.ProgressReport(None)
    report.started(make_plan(check_config(small())), np.arange(4), 0, 1)
    report.compiling(True, 0)
    clock[0] = 20
    report.advanced(0, 0.1)  # from another worker
    assert lines[1:] == [COMPILING]
    report.compiling(False, 20)
    clock[0] = 25
    report.advanced(1, 0.25)
    assert lines[-1].endswith("about 15 s left")
    report.compiling(True, 20)  # for another kind of run
    assert says_compiling(lines[-1]) and lines.count(COMPILING) == 1


def test_workers_that_compile_side_by_side_delay_a_sweep_only_once():
    heard = []

    class Listener(Observer):
        def compiling(self, is_under_way, delay):
            heard.append((is_under_way, delay))

    class TwoWorkers:
        workers = 2

        def run(self, job, batches, stopping, report):
            first, second = int(batches[0][0]), int(batches[1][0])
            for event in [(first, None), (second, None), (first, 8), (second, 10)]:
                report(Compiling(*event))

    plan = make_plan(check_config(small(params={"side": 1001, "steps": 5000})))
    computation = Computation(plan, np.arange(len(plan.design)), None, Path("a.h5"), "me", StopRequest(), Listener())
    computation.compute(None, TwoWorkers())
    assert heard == [(True, 0), (True, 0), (True, 4), (False, 9)]


def test_an_archive_does_not_count_compiling_as_core_time(monkeypatch):
    """The app takes its first estimate of the time left from that."""
    clock, simulate = [0.0], batch.simulate

    def compile_and_simulate(*arguments):
        announce(None)
        clock[0] += 101
        announce(100)
        return simulate(*arguments)

    ecotui.run("mean-field", steps=2)
    monkeypatch.setattr(batch, "simulate", compile_and_simulate)
    monkeypatch.setattr(batch.time, "perf_counter", lambda: clock[0])
    run_sweep(make_plan(check_config({"model": "mean-field", "params": {"steps": 2}})), Path("a.h5"))
    with ecotui.open("a.h5") as archive:
        assert [record["seconds"] for record in archive.provenance] == [1]


def test_an_old_log_is_not_believed():
    log = detached.log_path(Path("a.h5"))
    assert not detached.is_compiling(Path("a.h5"))
    log.write_text(COMPILING + "\n")
    assert detached.is_compiling(Path("a.h5"))
    os.utime(log, (0, 0))
    assert not detached.is_compiling(Path("a.h5"))


@pytest.mark.slow
def test_the_app_says_that_its_sweep_is_compiling(empty_cache):
    def standing():
        with ecotui.open("a.h5") as archive:
            return activity(archive)

    sweep = detached.launch(Path(write_config({"model": "well-mixed"})), Path("a.h5"))
    wait_for(lambda: detached.is_compiling(Path("a.h5")) or sweep.poll() is not None)
    assert standing() == "running 0/1 (0%), compiling, only this once"
    assert sweep.wait() == 0 and standing() == "done 1"


@pytest.mark.slow
def test_the_app_hears_that_a_replay_is_compiling(sample, empty_cache):
    heard = []
    recomputer = Recomputer(heard.append)
    recomputer.replay(sample, 10, 5, lambda _: None).close()
    recomputer.close()
    assert heard[0] and not heard[-1]


@pytest.mark.slow
@synchronous
async def test_the_live_view_says_that_it_is_compiling_only_when_it_is(empty_cache, monkeypatch):
    said, pressing = [], LiveScreen._pressing
    monkeypatch.setattr(LiveScreen, "_pressing", lambda screen: said.append(pressing(screen)) or said[-1])
    for is_first in (True, False):
        said.clear()
        async with watching("lattice", "side=21") as live:
            assert any(text == COMPILING for text, _ in said) == is_first
            assert "compiling" not in live.said()
