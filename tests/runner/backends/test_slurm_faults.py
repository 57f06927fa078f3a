"""A controller that is slow or strict, played by a script; and what needs no controller."""

import json
import os
import shutil
import sys
from pathlib import Path

import h5py
import pytest

import ecotui
from ecotui.commands import slurm_job
from ecotui.config.checking import load_config
from ecotui.config.slurm_options import check_slurm
from ecotui.runner.backends import slurm_commands
from tests.support import assert_refused, cli, small, started, succeeds, wait_for, write_config

TIMED_OUT = "Socket timed out on send/recv operation"
# Each command takes the next of its faults, if it has one: [whether it does its work all the same, its message].
CONTROLLER = """
import json, os, sys
name, words, path = os.path.basename(sys.argv[0]), sys.argv[1:], os.environ["CONTROLLER"]
state, given = json.load(open(path)), dict(word.partition("=")[::2] for word in words)
works, fault = state[name].pop(0) if state.get(name) else (True, None)
if name == "sbatch" and works:
    state["last"] += 1
    tasks = range(int(given["--array"][2:]) + 1) if "--array" in given else ["N/A"]
    if len(state["jobs"]) + len(tasks) > state["most"]:
        fault = "QOSMaxSubmitJobPerUserLimit"
    else:
        state["jobs"] += [[given["--job-name"], str(state["last"]), str(task), "PENDING", "Priority"] for task in tasks]
        print(state["last"])
elif name == "squeue" and works:
    print("\\n".join(" ".join(job) for job in state["jobs"] if job[0] in given["--name"].split(",")))
elif name == "scancel":
    state["jobs"] = [job for job in state["jobs"] if job[1] not in words]
json.dump(state, open(path, "w"))
sys.exit(fault)
"""


@pytest.fixture
def controller(tmp_path, monkeypatch):
    """Changes the script's state, and returns it. No real command of Slurm's is on the path."""
    (tmp_path / "bin").mkdir()
    for name in ("sbatch", "squeue", "scancel"):
        (tmp_path / "bin" / name).write_text(f"#!{sys.executable} -IS\n{CONTROLLER}")
        (tmp_path / "bin" / name).chmod(0o755)
    path = tmp_path / "controller.json"
    path.write_text(json.dumps({"jobs": [], "last": 0, "most": 99}))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("CONTROLLER", str(path))
    monkeypatch.setattr(slurm_commands, "PAUSE_SECONDS", 0)
    write_config(small(replicates=4, slurm={"tasks": 2}))

    def change(**changes):
        path.write_text(json.dumps(json.loads(path.read_text()) | changes))
        return json.loads(path.read_text())

    return change


def queued(controller):
    return [job[1] for job in controller()["jobs"]]


def test_a_job_whose_submission_timed_out_is_found_and_gets_its_merge(controller):
    controller(sbatch=[[True, TIMED_OUT]] * 2, squeue=[[False, TIMED_OUT]])
    result = cli("sweep", "config.toml", "--slurm")
    assert result.returncode == 0 and "as job 1" in result.stderr and queued(controller) == ["1", "1", "2"]


@pytest.mark.parametrize("arrives", [True, False])
def test_after_a_long_silence_the_same_command_sends_only_what_is_lacking(controller, arrives):
    controller(sbatch=[[arrives, TIMED_OUT]], squeue=[[False, TIMED_OUT]] * 4)
    result = cli("sweep", "config.toml", "--slurm")
    assert result.returncode == 1 and "same command again" in result.stderr
    assert ("only the missing merge" in cli("sweep", "config.toml", "--slurm").stderr) == arrives
    assert "nothing to submit" in cli("sweep", "config.toml", "--slurm").stderr and queued(controller) == [
        "1",
        "1",
        "2",
    ]


def test_the_limit_on_submitted_jobs_gives_fewer_tasks_or_names_them(controller):
    controller(most=1)
    assert_refused(cli("sweep", "config.toml", "--slurm"), "tasks = 1", "QOSMaxSubmit")
    assert not controller(most=4)["jobs"]
    assert "using 2" in cli("sweep", "config.toml", "--slurm", "slurm.tasks=8").stderr and len(queued(controller)) == 3


def test_status_and_the_merge_outlast_a_silent_squeue(controller):
    succeeds("sweep", "config.toml", "--shard", "0/2")
    succeeds("sweep", "config.toml", "--slurm")
    assert "2 pending (Priority)" in succeeds("status")
    controller(squeue=[[False, TIMED_OUT]] * 9)
    text = succeeds("status")
    assert "of 12 runs done" in text and "unknown" in text and "nothing is running" not in text
    slurm_job.merge(Path("config.h5"))
    assert not ecotui.open("config.h5").unmerged


def test_a_copy_has_neither_the_originals_jobs_nor_its_process(controller):
    succeeds("sweep", "config.toml", "--slurm")
    shutil.copy("config.h5", "copy.h5")
    shutil.copytree("config.h5.slurm", "copy.h5.slurm")
    assert_refused(cli("status", "copy.h5", "--cancel"), "no sweep is writing")
    assert len(queued(controller)) == 3
    with started("sweep", "config.toml", "steps=100000000", "series=tail", "-o", "local.h5", "-j", 1) as process:
        wait_for(Path("local.h5").exists)
        Path("copy.h5.parts").mkdir()
        shutil.copy(next(Path("local.h5.parts").glob("*.writer")), "copy.h5.parts")
        assert_refused(cli("status", "copy.h5", "--cancel"), "no sweep is writing")
        assert process.poll() is None
    succeeds("status", "config.h5", "--cancel")
    assert not queued(controller)


def test_a_run_too_large_for_its_job_is_refused_or_fails_alone(controller, monkeypatch):
    write_config(small(params={"steps": 3}, sweep={"side": [9, 20001, 11]}, slurm={"memory": "500M"}))
    for dry in ([], ["--dry-run"]):
        assert_refused(cli("sweep", "config.toml", "--slurm", *dry), "slurm.memory", "side=20001", "524 MB")
    assert not Path("config.h5").exists()
    succeeds("sweep", write_config(small(params={"steps": 3}, sweep={"side": [9, 20001, 11]})), "--slurm")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "300")  # the site's default
    monkeypatch.setenv("SLURM_ARRAY_TASK_ID", "0")
    monkeypatch.setattr(slurm_job.slurm_task, "ask", lambda *_: "UNLIMITED")
    monkeypatch.setenv("SLURM_ARRAY_JOB_ID", "1")
    assert slurm_job.task(Path("config.h5"), ecotui.open("config.h5").design.digest, controller()["jobs"][0][0]) == 1
    archive = ecotui.open("config.h5")
    assert list(archive.runs["status"]) == ["ok", "failed", "ok"] and "raise slurm.memory" in archive.messages[1]


def test_a_kill_for_memory_is_reported_after_the_controller_forgets_it(controller):
    succeeds("sweep", "config.toml", "--slurm")
    controller(jobs=[])
    assert "memory" not in succeeds("status")
    Path("config.h5.slurm/1_0.log").write_text("slurmstepd: error: Detected 1 oom_kill event in StepId=1.batch.\n")
    assert "killed 1 job for running out of memory" in succeeds("status")
    os.utime("config.h5.slurm/1_0.log", (0, 0))  # from before the last submission
    assert "memory" not in succeeds("status")


def test_sizes_and_times_as_people_write_them():
    sizes = {"4GB": "4G", "4g": "4G", "4 GiB": "4G", "1.5G": "1536M", 500: "500", "UNLIMITED": "0M"}
    assert {text: check_slurm({"memory": text}).memory for text in sizes} == sizes
    assert check_slurm({"memory_per_cpu": "2g", "cpus": 3}).memory_bytes == 6 * 2**30
    assert (check_slurm({"time": "unlimited"}).time, check_slurm({"time": "UNLIMITED"}).seconds) == ("UNLIMITED", None)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"memory": "1G", "memory_per_cpu": "1G"}, "remove one"),
        ({"options": ["--job=x"]}, "must set that itself"),
        ({"options": ["--mem=4G"]}, "use the key memory"),
        ({"options": ["--comment=a\ntouch x"]}, "cannot read"),
        ({"options": ["script.sh"]}, "long form"),
        ({"setup": ["#SBATCH -p long"]}, "slurm.setup: -p long cannot be passed on; use the key partition"),
    ],
)
def test_options_without_meaning_are_refused(table, words):
    with pytest.raises(ecotui.InputError, match=words):
        check_slurm(table)


def test_directives_in_setup_are_heeded_and_none_comes_from_an_archive(controller):
    table = {"setup": ["#SBATCH -C avx2 --gres=gpu:1  # why", "echo"], "options": ["--exclusive"], "at_once": 1}
    result = cli("sweep", write_config(small(slurm=table)), "--slurm", "--dry-run")
    assert "move them there" in result.stderr
    assert "#SBATCH --exclusive\n#SBATCH --constraint=avx2\n#SBATCH --gres=gpu:1\n" in result.stdout
    succeeds("sweep", "config.toml")
    with h5py.File("config.h5", "r+") as file:
        assert "exclusive" not in file.attrs["config"]
        file.attrs["config"] += 'options = ["--export=BASH_ENV=x"]\n'
    assert load_config("config.h5").slurm == check_slurm({"at_once": 1})


def test_status_shows_the_jobs_that_lengthen_an_archive(controller):
    succeeds("sweep", "config.toml")
    succeeds("sweep", "config.toml", "steps=50", "--extend", "--slurm")
    shown = succeeds("status", "config.h5")
    assert "job 1: 2 pending" in shown and "(0 of 12 done)" in shown and "nothing is running" not in shown
    assert len(json.loads(succeeds("status", "config.h5", "--json"))["jobs"]) == 3
    succeeds("status", "config.h5", "--cancel")
    assert "nothing is running" in succeeds("status", "config.h5")
