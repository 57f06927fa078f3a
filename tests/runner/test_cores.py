"""How runs and their threads share the cores."""

import gc
import signal
import threading
from types import SimpleNamespace

import numpy as np
import pytest

import ecotui
from ecotui.config.checking import check_config
from ecotui.kernels.sites import lattice as kernel
from ecotui.models.sites.lattice_engines import Tuned
from ecotui.runner import execute, resources
from ecotui.runner.estimate import Estimate
from ecotui.runner.plan import make_plan
from ecotui.runner.replay import replay
from tests.support import assert_same_data, small, wait_for

LARGE = {"side": 901, "steps": 3}


@pytest.fixture
def at_work(monkeypatch):
    """On a machine of three cores, the number of threads at work on each lattice that this process makes."""
    seen, start = [], Tuned.__init__

    def spy(engine, *arguments):
        start(engine, *arguments)
        seen.append(min(engine._team.threads, len(engine._lattice.grid.tallies.strips)))

    monkeypatch.setattr(resources, "allowed_cores", lambda: 3)
    monkeypatch.setattr(Tuned, "__init__", spy)
    return seen


@pytest.mark.parametrize("params", [{"s": 2}, {"s": 449}, {"s": 450}, {"s": 3, "q": 0.4, "rule": "contest"}], ids=str)
def test_one_run_takes_the_workers_as_threads_and_gives_the_same_data(at_work, params):
    config = small(params=LARGE | params, sweep={"r": [5]})
    for workers in (1, 2, 3, 8):
        ecotui.sweep(config, f"{workers}.h5", workers=workers).close()
        assert_same_data("1.h5", f"{workers}.h5")
    with ecotui.open("1.h5") as archive:
        np.testing.assert_array_equal(ecotui.run("lattice", seed=1, r=5, **LARGE | params).density, archive.series(0))
    assert at_work == [1, 2, 3, 3, 3]


def test_replay_uses_the_cores_and_a_small_lattice_does_not(at_work, tmp_path):
    with ecotui.sweep(small(params=LARGE, sweep={"r": [5]}), "out.h5", workers=1) as archive:
        replay(archive, 0, 0, tmp_path / "again.h5")
    ecotui.run("lattice", side=501, steps=1)
    assert at_work == [1, 3, 1]


@pytest.mark.parametrize(
    ("requested", "workers", "run_bytes", "threads"),
    [
        (None, 1, 1e6, 8),
        (None, 3, 1e6, 2),
        (None, 8, 1e6, 1),
        (4, 2, 0, 2),
        (32, 2, 1e6, 4),
        (32, 32, 1, 1),
        (None, 2, 2e9, 2),
    ],
)
def test_threads_fit_the_request_the_cores_and_the_memory(monkeypatch, requested, workers, run_bytes, threads):
    monkeypatch.setattr(resources, "allowed_cores", lambda: 8)
    monkeypatch.setattr(resources, "allowed_memory", lambda: 10e9)
    assert resources.choose_threads(requested, workers, run_bytes) == threads


def test_a_cluster_gets_one_thread_for_each_run(at_work, tmp_path):
    cluster = SimpleNamespace(workers=1, run=lambda *arguments: execute.run_locally(*arguments, workers=1))
    execute.run_sweep(make_plan(check_config(small(params=LARGE))), tmp_path / "out.h5", cluster=cluster)
    assert at_work == [1, 1, 1]


def test_the_estimate_counts_threads(at_work):
    plan = make_plan(check_config(small(params={"side": 4001, "steps": 10_000}, sweep={"r": [5]})))
    one, three = (Estimate.of(plan, np.arange(1), workers) for workers in (1, 3))
    assert one.core_seconds == three.core_seconds and three.seconds < one.seconds / 2


@pytest.mark.parametrize("swept", [False, True])
def test_ctrl_c_stops_a_threaded_run_and_its_threads(at_work, monkeypatch, swept):
    calls, breed = [], kernel.breed

    def interrupted(lattice, brood, strip):
        calls.append(strip)
        if strip == 0 and calls.count(0) == 3:
            signal.raise_signal(signal.SIGINT)
        return breed(lattice, brood, strip)

    monkeypatch.setattr(kernel, "breed", interrupted)
    params = LARGE | {"steps": 100_000}
    with pytest.raises(KeyboardInterrupt):
        ecotui.sweep(small(params=params, sweep={"r": [5]}), "out.h5") if swept else ecotui.run("lattice", **params)
    assert at_work == [3] and calls.count(0) < 100
    gc.collect()  # the traceback held the run, whose idle threads end with it
    wait_for(lambda: not [thread for thread in threading.enumerate() if thread.name.startswith("ecotui-strip")], 20)
