import contextlib
import json
import os
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecotui
from ecotui.config.checking import check_config
from ecotui.config.slurm_options import SlurmOptions
from ecotui.core.results import is_done
from ecotui.runner.batching import shares
from ecotui.runner.plan import make_plan
from tests import support
from tests.support import assert_refused, assert_same_data, cli, small, started, succeeds, wait_for, write_config

CONFIG = small(replicates=5)


def test_shards_that_start_together_equal_a_local_sweep():
    write_config(CONFIG)
    with contextlib.ExitStack() as stack:
        processes = [stack.enter_context(started("sweep", "config.toml", "--shard", f"{i}/3")) for i in range(3)]
        assert [process.wait() for process in processes] == [0, 0, 0]
    assert len(os.listdir("config.h5.parts")) == 3 and "ecotui merge" in succeeds("status")
    succeeds("merge", "config.h5")
    assert not Path("config.h5.parts").exists()
    assert_same_data("config.h5", ecotui.sweep(CONFIG, "local.h5").path)


def test_shards_from_other_disks_duplicate_damaged_and_foreign():
    write_config(CONFIG)
    for name, shard, seed in (("a", "0/2", 1), ("b", "1/2", 1), ("c", "0/3", 1), ("d", "1/2", 2)):
        succeeds("sweep", "config.toml", "--shard", shard, "-o", f"{name}.h5", "--set", f"seed={seed}")
    assert_refused(cli("merge", "a.h5", "d.h5.parts"), "another config")
    [shard] = Path(shutil.copytree("b.h5.parts", "harmed")).iterdir()
    shard.write_bytes(shard.read_bytes()[:-9])
    result = cli("merge", "a.h5", "harmed", "c.h5")
    assert result.returncode == 1 and "is damaged" in result.stderr
    assert json.loads(succeeds("status", "a.h5", "--json"))["missing"] > 0
    succeeds("sweep", "config.toml", "--shard", "1/2", "-o", "a.h5")
    succeeds("merge", "a.h5", "b.h5.parts", "b.h5.parts")
    assert_same_data("a.h5", ecotui.sweep(CONFIG, "local.h5").path)


@given(st.integers(1, 40), st.integers(1, 30))
def test_shares_hold_every_run_once_and_balance(count, replicates):
    plan = make_plan(check_config(small(replicates=replicates, params={}, sweep={"side": [11, 301, 51, 101]})))
    runs = np.arange(len(plan.design))
    parts = shares(plan, runs, count)
    assert sorted(np.concatenate(parts)) == runs.tolist()
    assert (
        max(plan.seconds(part).sum() for part in parts)
        <= 1.02 * plan.seconds(runs).sum() / count + plan.seconds(runs).max()
    )


def test_mistakes(monkeypatch):
    write_config(small(seed=None))
    assert_refused(cli("sweep", "config.toml", "--shard", "0/2"), "seed")
    assert_refused(cli("sweep", "config.toml", "--shard", "2/2"), "0 to N-1")
    assert_refused(cli("sweep", "config.toml", "--slurm", "--set", "slurm.partition='a b'"), "slurm.partition")
    assert_refused(cli("sweep", "config.toml", "--slurm", "--set", "slurm.cpu=2"), "did you mean 'cpus'")
    monkeypatch.setenv("PATH", "")
    assert_refused(cli("sweep", "config.toml", "--slurm"), "sbatch was not found")
    script = succeeds(
        "sweep", "config.toml", "--slurm", "--dry-run", "--set", "slurm.tasks=2", "--set", "slurm.time=4:00:00"
    )
    assert "--array=0-1" in script and "--signal=B:USR1" in script and "--time=4:00:00" in script
    assert os.listdir() == ["config.toml"]


def test_slurms_forms_of_time():
    forms = {"5": 300, "5:30": 330, "2:05:30": 7530, "1-2": 93600, "1-2:05": 93900, "1-0:0:7": 86407, "0": None}
    assert {text: SlurmOptions(time=text).seconds for text in forms} == forms


@pytest.mark.verify
@pytest.mark.parametrize("series", range(4))
def test_fifty_kills_lose_no_saved_run(series):
    """A kill comes at a random moment after the sweep's first write, and is counted only if it found its mark."""
    rng, kills = random.Random(series), dict.fromkeys(("worker", "parent", "merge"), 0)
    config = small(replicates=40, params={"side": 71, "steps": 500}, record={"snapshots": {"last": 30}})
    whole, saved = ecotui.sweep(config, "whole.h5"), np.zeros(120, bool)
    write_config(config)
    while sum(kills.values()) < 50:
        target = min(kills, key=kills.get)
        if target == "merge":
            succeeds("sweep", "config.toml", "--shard", "0/1")
        command = ["merge", "config.h5"] if target == "merge" else ["sweep", "config.toml", "-j", 2]
        began = set(Path().glob("*.parts/*.tmp"))
        with started(*command) as process:
            wait_for(lambda: process.poll() is not None or set(Path().glob("*.parts/*.tmp")) - began)  # noqa: B023
            time.sleep(rng.uniform(0, 0.1 if target == "merge" else 1.5))
            victims = support.children(process.pid) if target == "worker" else [process.pid] * (process.poll() is None)
            if victims:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(rng.choice(victims), signal.SIGKILL)
                    kills[target] += 1
            assert process.wait() in (0, -signal.SIGKILL)
        if not Path("config.h5").exists():
            assert not saved.any()
            continue
        with ecotui.open("config.h5") as archive:
            now, finished = is_done(archive.status), archive.done == 120 and not archive.unmerged
            assert (now >= saved).all()
            runs, saved = np.flatnonzero(now), now
            np.testing.assert_equal(archive.window(runs), whole.window(runs))
        if finished or target == "merge" or sum(kills.values()) == 50:
            succeeds("sweep", "config.toml", "-j", 1)
            assert_same_data("config.h5", "whole.h5")
            Path("config.h5").unlink()
            saved = np.zeros(120, bool)


@pytest.mark.verify
def test_a_disk_that_really_fills(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["unshare", "-rm", "mount", "-t", "tmpfs", "none", disk], check=False).returncode:
        pytest.skip("needs mount namespaces")
    config = small(replicates=30, params={"side": 101, "steps": 4000}, record={"snapshots": {"last": 20}})
    script = 'mount -t tmpfs -o size=$0 none disk; "$@"; echo "status $?"; cp -r disk "copy$0"'
    whole = ecotui.sweep(config, "whole.h5").path.stat().st_size
    for size in (str(whole), str(2 * whole)):  # in a shard, whose series are not compressed, and in the merge
        command = [
            "unshare",
            "-rm",
            "sh",
            "-c",
            script,
            size,
            *support.ECOTUI,
            "sweep",
            write_config(config),
            "-o",
            "disk/out.h5",
            "-j",
            "2",
        ]
        result = subprocess.run(command, capture_output=True, text=True, check=True)
        assert "status 1" in result.stdout and "is full" in result.stderr and support.done(f"copy{size}/out.h5") > 0
        assert_same_data(ecotui.sweep(config, f"copy{size}/out.h5").path, "whole.h5")


@pytest.mark.verify
@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_file_system_without_locks():
    refusal = "#include <errno.h>\nint flock(int file, int how) { errno = ENOLCK; return -1; }\n"
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-o", "nolock.so", "-"], input=refusal, text=True, check=True)
    environment = os.environ | {"LD_PRELOAD": str(Path("nolock.so").absolute())}
    control = [support.ECOTUI[0], "-c", "import h5py; h5py.File('x.h5', 'w')"]
    assert subprocess.run(control, env=environment, capture_output=True, check=False).returncode
    for command in (
        ["sweep", write_config(CONFIG), "--shard", "0/2"],
        ["sweep", "config.toml", "-j", 2],
        ["plot", "config.h5"],
    ):
        assert support.in_subprocess(*command, env=environment).returncode == 0
    assert_same_data("config.h5", ecotui.sweep(CONFIG, "local.h5").path)
