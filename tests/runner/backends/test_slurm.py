"""Against a real cluster: `make test-cluster`."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

import ecotui
from ecotui.runner.backends import slurm_jobs
from tests.models.life_cycle.test_events_in_configs import with_every_kind
from tests.support import (
    DECAY,
    assert_refused,
    assert_same_data,
    cli,
    done,
    small,
    succeeds,
    wait_for,
    write_config,
    write_plugin,
)
from tests.tui.driving import synchronous, using

pytestmark = pytest.mark.slurm
LONG = small(replicates=24, params={"side": 101, "steps": 8000})


def live(path):
    return [job for job in slurm_jobs.jobs(Path(path)) if job.is_live]


def test_awkward_paths_a_frozen_config_and_the_array_limit():
    folder = Path("""a b 'c' "d" 100%j $(touch x)""")
    folder.mkdir()
    path, slurm = folder / "out %a.h5", {"partition": "main", "time": "10", "memory": "500M", "tasks": 50}
    write_config(small(seed=None, replicates=4, slurm=slurm | {"setup": ["echo set up"]}))
    result = cli("sweep", "config.toml", "-o", path, "--slurm")
    assert result.returncode == 0 and "allows 6 tasks" in result.stderr
    Path("config.toml").write_text("changed")
    wait_for(lambda: not live(path))
    logs = [log.read_text() for log in slurm_jobs.slurm_folder(path).glob("*.log")]
    assert len(logs) == 7 and all("set up" in log for log in logs) and not Path("x").exists()
    archive = ecotui.open(path)
    assert not archive.unmerged and "echo" not in archive.config
    assert_same_data(path, ecotui.sweep(small(seed=archive.seed, replicates=4), "local.h5").path)
    assert "6 completed" in succeeds("status", path) and "nothing to submit" in cli("sweep", path, "--slurm").stderr


def test_cancelled_and_signalled_tasks_save_and_only_their_rest_is_resubmitted():
    write_config(LONG | {"slurm": {"tasks": 3}})
    succeeds("sweep", "config.toml", "--slurm")
    assert "nothing to submit" in cli("sweep", "config.toml", "--slurm").stderr
    assert_refused(cli("sweep", "config.toml"), "Slurm is writing")
    assert_refused(cli("sweep", "config.toml", "--slurm", "--set", "replicates=30"), "Slurm is writing")
    wait_for(lambda: done("config.h5") >= 6)
    array = next(job.array for job in live("config.h5") if job.task is not None)
    subprocess.run(["scancel", "--batch", "--signal=TERM", f"{array}_0"], check=True)
    subprocess.run(["scancel", f"{array}_1"], check=True)
    wait_for(lambda: not {0, 1} & {job.task for job in live("config.h5")})
    for task in (0, 1):
        assert "saved; the same command resumes" in Path(f"config.h5.slurm/{array}_{task}.log").read_text()
    assert "still queued" in cli("sweep", "config.toml", "--slurm").stderr
    wait_for(lambda: not live("config.h5"))
    archive = ecotui.open("config.h5")
    assert not archive.unmerged and sum(record["runs"] for record in archive.provenance) == 72
    assert_same_data("config.h5", ecotui.sweep(LONG, "local.h5").path)


def test_the_config_beats_the_sites_variables_and_its_options_arrive(monkeypatch):
    site = {"PARTITION": "nowhere", "TIMELIMIT": "1", "MEM_PER_NODE": "10", "JOB_NAME": "mine", "WAIT": "1"}
    for name, value in (site | {"ARRAY_INX": "0-3"}).items():
        monkeypatch.setenv(f"SBATCH_{name}", value)
    table = {"partition": "short", "time": "1:00:00", "memory_per_cpu": "0.5GB", "tasks": 3, "at_once": 2}
    write_config(small(slurm=table | {"options": ['--comment=it\'s "a" #1 $(touch x)']}))
    succeeds("sweep", "config.toml", "--slurm")
    assert "nothing to submit" in cli("sweep", "config.toml", "--slurm").stderr
    [array] = {job.array for job in live("config.h5") if job.task is not None}
    job = subprocess.run(["scontrol", "show", "job", array], capture_output=True, text=True, check=True).stdout
    for words in (
        "Partition=short",
        "TimeLimit=01:00:00",
        "MinMemoryCPU=512M",
        "Throttle=2",
        'it\'s "a" #1 $(touch x)',
    ):
        assert words in job
    assert len(live("config.h5")) == 4
    wait_for(lambda: "3 pending (PartitionTimeLimit)" in succeeds("status"))
    succeeds("status", "config.h5", "--cancel")
    wait_for(lambda: not live("config.h5"))


def test_a_task_that_is_warned_goes_back_into_the_queue_and_on_from_its_checkpoint(monkeypatch):
    monkeypatch.setenv("ECOTUI_CHECKPOINT_SECONDS", "0.2")
    config = small(params={"side": 201, "steps": 60_000}, sweep={})
    succeeds("sweep", write_config(config), "--slurm")
    wait_for(lambda: list(Path().glob("*.parts/*.checkpoint")))
    [array] = {job.array for job in live("config.h5") if job.task is not None}
    subprocess.run(["scancel", "--batch", "--signal=USR1", f"{array}_0"], check=True)  # as before a time limit
    wait_for(lambda: not live("config.h5"))
    log = Path(f"config.h5.slurm/{array}_0.log").read_text()
    assert "back into the queue" in log and "goes on from its checkpoint" in log
    assert not Path("config.h5.parts").exists()
    assert_same_data("config.h5", ecotui.sweep(config, "local.h5").path)


def test_rejection_and_cancelling():
    write_config(LONG | {"slurm": {"partition": "nowhere"}})
    assert_refused(cli("sweep", "config.toml", "--slurm"), "did not take", "partition")
    succeeds("sweep", "config.toml", "--slurm", "--set", "slurm.partition=main")
    assert "merge job" in succeeds("status")
    succeeds("status", "config.h5", "--cancel")
    wait_for(lambda: not live("config.h5"))
    assert "nothing is running" in succeeds("status")


@synchronous
async def test_the_app_submits_and_follows():
    async with using(".") as user:
        await user.press("n")
        for name, text in {"r": "2:5", "steps": "20", "slurm": "yes", "tasks": "2"}.items():
            user.app.screen.query_one(f"#field-{name}").value = text
        await user.settle()
        assert "on Slurm" in user.text()
        await user.press("ctrl+s")
        await user.until(lambda: "done 4" in user.text())
    assert len(slurm_jobs.jobs(Path("lattice.h5"))) == 3
    wait_for(lambda: not live("lattice.h5"))


def test_a_plug_in_equals_local_and_tasks_check_its_source():
    plugin = write_plugin(name="it's a $(plug) in.py")
    sweep = ("--plugin", plugin, "sweep", write_config(DECAY | {"slurm": {"tasks": 2}}))
    succeeds(*sweep, "-o", "local.h5")
    succeeds(*sweep, "--slurm")
    wait_for(lambda: not live("config.h5"))
    assert_same_data("config.h5", "local.h5")
    write_config(DECAY | {"slurm": {"setup": ["echo '# edited' >> \"$ECOTUI_PLUGINS\""]}})
    succeeds(*sweep, "--slurm", "-o", "edited.h5")
    wait_for(lambda: not live("edited.h5"))
    logs = "".join(log.read_text() for log in slurm_jobs.slurm_folder(Path("edited.h5")).glob("*.log"))
    assert "the source of decay has changed" in logs and done("edited.h5") == 0


def test_tasks_take_a_map_from_the_archive_once_its_file_has_gone():
    np.save("map.npy", np.linspace(0.5, 1, 300).reshape(15, 20))
    cluster = {"tasks": 2, "setup": ["rm -f map.npy"]}
    config = write_config(small(params={"habitat": "map.npy", "steps": 20}, slurm=cluster))
    succeeds("sweep", config, "-o", "local.h5")
    succeeds("sweep", config, "--slurm")
    wait_for(lambda: not live("config.h5"))
    assert not Path("map.npy").exists()
    assert_same_data("config.h5", "local.h5")


def test_events_equal_local():
    succeeds("sweep", write_config(with_every_kind() | {"slurm": {"tasks": 2}}), "-o", "local.h5")
    succeeds("sweep", "config.toml", "--slurm")
    wait_for(lambda: not live("config.h5"))
    assert_same_data("config.h5", "local.h5")


def test_a_sample_without_a_seed_equals_local():
    sample = {"method": "latin-hypercube", "count": 6, "r": {"low": 3, "high": 12}}
    succeeds("sweep", write_config(small(seed=None, sweep={}, sample=sample, slurm={"tasks": 2})), "--slurm")
    wait_for(lambda: not live("config.h5"))
    succeeds("sweep", "config.toml", f"seed={ecotui.open('config.h5').seed}", "-o", "local.h5")
    assert_same_data("config.h5", "local.h5")


@pytest.mark.long
def test_a_run_that_outlasts_its_time_limit_finishes_by_itself():
    """Its steps sleep for 66 s in all, and so take as long on any machine."""
    plugin = write_plugin(
        ("import ecotui", "import os\nimport time\n\nimport ecotui"),
        ("        return state &", "        time.sleep(0.06 * ('SLURM_JOB_ID' in os.environ))\n        return state &"),
    )
    config = DECAY | {"replicates": 1, "params": {"steps": 1100, "death": 0.001}, "sweep": {}, "slurm": {"time": "1"}}
    succeeds("--plugin", plugin, "sweep", write_config(config), "--slurm")
    wait_for(lambda: not live("config.h5"), 400)
    [log] = Path("config.h5.slurm").glob("*_0.log")
    assert "back into the queue" in log.read_text() and "goes on from its checkpoint" in log.read_text()
    succeeds("--plugin", plugin, "sweep", "config.toml", "-o", "local.h5")
    assert not Path("config.h5.parts").exists()
    assert_same_data("config.h5", "local.h5")


def test_runs_are_lengthened_in_jobs_and_the_merge_job_replaces_the_archive():
    succeeds("sweep", write_config(small(slurm={"tasks": 2})))
    succeeds("sweep", "config.toml", "steps=50", "--extend", "--slurm")
    wait_for(lambda: ecotui.open("config.h5").params(0)["steps"] == 50)
    wait_for(lambda: not live("config.h5.longer.h5"))
    assert not Path("config.h5.longer.h5").exists()
    succeeds("sweep", "config.toml", "steps=50", "-o", "local.h5")
    assert_same_data("config.h5", "local.h5")
