import os
import signal
import socket
import sys
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster, get_worker

import ecotui
from ecotui.commands.options import load_plugins
from ecotui.models.registry import model_class
from ecotui.runner.backends import dask
from ecotui.runner.resuming import revisions
from tests.models.life_cycle.test_events_in_configs import with_every_kind
from tests.support import (
    DECAY,
    assert_refused,
    assert_same_data,
    cli,
    done,
    forget_plugins,
    small,
    started,
    succeeds,
    wait_for,
    write_config,
    write_plugin,
)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Worker processes in a folder of their own, where the output's relative path leads nowhere."""
    home = tmp_path_factory.mktemp("workers")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    os.chdir(home)
    announce = {"scheduler_kwargs": {"scheduler_file": str(home / "scheduler.json")}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, local_directory=home, **loopback, **announce) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.mark.slow
def test_dask_equals_local_even_when_a_worker_is_killed(client):
    config = small(replicates=12, params={"side": 101, "steps": 1500})
    with started("sweep", write_config(config), "--dask", client.scheduler.address) as process:
        wait_for(lambda: done("config.h5"))
        os.kill(min(client.run(os.getpid).values()), signal.SIGKILL)
        assert done("config.h5") < 36 and process.wait(120) == 0
    assert_same_data("config.h5", ecotui.sweep(config, "local.h5", workers=1).path)
    wait_for(lambda: not client.who_has())  # nothing stays in the cluster's memory


def test_the_api_takes_a_client(client):
    ecotui.sweep(small(), "dask.h5", client=client)
    assert_same_data("dask.h5", ecotui.sweep(small(), "local.h5").path)
    assert client.status == "running"


@pytest.mark.slow
def test_events_equal_local(client):
    ecotui.sweep(with_every_kind(), "dask.h5", client=client)
    assert_same_data("dask.h5", ecotui.sweep(with_every_kind(), "local.h5", workers=1).path)


def test_runs_are_lengthened(client):
    succeeds("sweep", write_config(small()))
    succeeds("sweep", "config.toml", "steps=50", "--extend", "--dask", client.scheduler.address)
    succeeds("sweep", "config.toml", "steps=50", "-o", "local.h5")
    assert_same_data("config.h5", "local.h5")


def test_a_sample_of_small_runs_equals_local(client):
    sample = {"method": "sobol", "count": 2048, "r": {"low": 2, "high": 20}, "scale": [10, 100]}
    config = {"model": "map", "seed": 1, "params": {"noise": "poisson", "steps": 20}, "sample": sample}
    ecotui.sweep(config, "dask.h5", client=client)
    assert_same_data("dask.h5", ecotui.sweep(config, "local.h5", workers=1).path)


def test_another_version_is_refused(client, monkeypatch):
    monkeypatch.setattr(revisions, "VERSION", "99")
    assert_refused(cli("sweep", write_config(small()), "--dask", client.scheduler.address), "install the same")
    assert not Path("config.h5").exists()
    monkeypatch.setattr(dask.DaskCluster, "check_versions", lambda *_: None)  # as for a worker that joins later
    assert_refused(cli("sweep", "config.toml", "--dask", client.scheduler.address), "install the same")


def test_another_revision_of_the_model_is_refused(client, monkeypatch):
    monkeypatch.setattr(model_class("lattice"), "revision", 99)
    assert_refused(cli("sweep", write_config(small()), "--dask", client.scheduler.address), "worker has", "revision 99")


def test_a_scheduler_without_ecotui_is_named(client, monkeypatch):
    def without_ecotui(_, function):
        with monkeypatch.context() as patch:
            patch.setitem(sys.modules, "ecotui.runner.resuming.revisions", None)
            return function()

    monkeypatch.setattr(Client, "run_on_scheduler", without_ecotui)
    assert_refused(cli("sweep", write_config(small()), "--dask", client.scheduler.address), "scheduler", "no ecotui")


def test_a_scheduler_file_and_missing_certificates(client):
    Path("scheduler.json").touch()
    assert_refused(
        cli("sweep", write_config(small()), "--dask", "scheduler.json"), "empty", "has the scheduler started"
    )
    assert_refused(
        cli("sweep", "config.toml", "--dask", client.scheduler.address.replace("tcp", "tls")), "certificates"
    )
    # The scheduler's own file: Client.write_scheduler_file fails whenever a worker has fresh task metrics.
    succeeds("sweep", "config.toml", "--dask", client.cluster.scheduler.scheduler_file)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_workers_stop_with_the_command_and_leave_a_checkpoint(client, number, monkeypatch):
    monkeypatch.setenv("ECOTUI_CHECKPOINT_SECONDS", "0.2")
    endless = small(params={"side": 201, "steps": 10**7}, sweep={}, record={"series": "tail"})
    with started("sweep", write_config(endless), "--dask", client.scheduler.address) as process:
        wait_for(lambda: list(Path().glob("*.parts/*.checkpoint")))
        process.send_signal(number)
        assert ("1 checkpoint saved" in process.communicate(timeout=60)[1]) == (number == signal.SIGINT)
    wait_for(lambda: not any(client.run(lambda dask_worker: len(dask_worker.active_threads)).values()), 30)


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(dask, "CONNECT_SECONDS", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # and never listens
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert_refused(cli("sweep", write_config(small()), "--dask", address), "cannot reach", address)


def test_a_plug_in_equals_local_with_its_file_or_without(client):
    for name in ("there", "gone"):
        plugin = write_plugin(("import ecotui", f"import ecotui  # {name}"), name=f"{name}.py")
        sweep = ("--plugin", plugin, "sweep", write_config(DECAY))
        succeeds(*sweep, "-o", f"{name}-local.h5")
        load_plugins([Path(plugin)])
        if name == "gone":
            os.remove(plugin)
        ecotui.sweep(DECAY, f"{name}.h5", client=client)
        assert_same_data(f"{name}.h5", f"{name}-local.h5")
        forget_plugins()


@pytest.mark.filterwarnings("ignore:.*has changed since it was imported")
def test_a_worker_with_another_source_is_refused(client):
    load_plugins([Path(write_plugin())])
    write_plugin(("0.5", "0.9"))
    with pytest.raises(ecotui.InputError, match="a worker has another source of decay"):
        ecotui.sweep(DECAY, "out.h5", client=client)
    assert done("out.h5") == 0


def test_workers_are_sent_a_map_that_has_no_file(client):
    config = small(params={"habitat": np.linspace(0.5, 1, 300).reshape(15, 20), "steps": 20})
    ecotui.sweep(config, "local.h5", workers=1).close()
    ecotui.sweep(config, "dask.h5", client=client).close()
    assert_same_data("dask.h5", "local.h5")


def test_workers_that_stay_up_run_the_helper_as_it_now_is(client):
    write_plugin(("import ecotui", "import ecotui\nfrom decay_start import SHARE"), ("< 0.5", "< SHARE"))
    for share in (0.2, 0.9):
        Path("decay_start.py").write_text(f"SHARE = {share}\n")
        sweep = ("--plugin", "decay.py", "sweep", write_config(DECAY))
        succeeds(*sweep, "-o", f"{share}.h5", "--dask", client.scheduler.address)
        assert ecotui.open(f"{share}.h5").series(0)[0] == pytest.approx(share, abs=0.05)  # 6 standard errors


def test_dask_still_shows_a_task_its_own_state(client):
    """This part of Dask is private. Without it, the runs of a client that was killed finish their batch."""

    def own_state():
        return dask._current_task(get_worker()).state

    assert client.submit(own_state, pure=False).result() == "executing"
    assert dask._current_task(object()) is None
