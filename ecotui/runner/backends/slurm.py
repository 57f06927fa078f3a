"""Submitting a sweep to Slurm, as a job array and a merge job that follows it."""

import math
import os
import re
import shlex
import shutil
import sys
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecotui.archive.hdf5_io import writing_to
from ecotui.archive.reader import Archive
from ecotui.archive.write_lock import SLURM_TASK, lock_archive
from ecotui.arrays import Ints
from ecotui.errors import EcotuiError, InputError
from ecotui.models.plugins.loading import VARIABLE, named_files
from ecotui.runner import resume
from ecotui.runner.backends import slurm_jobs
from ecotui.runner.backends.shards import laid_out
from ecotui.runner.batching import shares
from ecotui.runner.execute import Observer, prepare
from ecotui.runner.plan import Plan
from ecotui.runner.signals import StopRequest

_USUAL_TASK_SECONDS = 1800
_MOST_UNASKED_TASKS = 100
_WARNING_SECONDS = 60


@dataclass(frozen=True)
class Submission:
    runs: int
    tasks: int
    queued: int  # missing runs that earlier jobs will still compute
    array: str = ""
    merge: str = ""


def task_count(plan: Plan, runs: Ints, warn: resume.Warn) -> int:
    options, seconds = plan.config.slurm, plan.seconds(runs)
    each = options.seconds / 2 if options.seconds else _USUAL_TASK_SECONDS  # half, since the estimate is rough
    wanted = options.tasks or min(math.ceil(seconds.sum() / options.cpus / each), _MOST_UNASKED_TASKS)
    if options.seconds and seconds.max(initial=0) > options.seconds:
        warn("a single run may outlast slurm.time, and is not saved unless it finishes")
    wanted = max(1, min(wanted, runs.size))
    if wanted > (limit := _largest_array()):
        warn(f"this cluster allows {limit} tasks in an array; using that many")
    return min(wanted, limit)


def _largest_array() -> int:
    settings = ""
    if shutil.which("scontrol"):
        with suppress(EcotuiError):
            settings = slurm_jobs.call("scontrol", "show", "config")
    limits = re.findall(r"(?:MaxArraySize|max_array_tasks)\s*=\s*(\d+)", settings)
    return max(1, min(map(int, limits), default=1001))  # indices run from 0 to MaxArraySize - 1


def script(plan: Plan, path: Path, name: str, tasks: int | None) -> str:
    """The array's script or, without `tasks`, the merge job's."""
    options = plan.config.slurm
    directives: dict[str, object] = {"job-name": name if tasks else name + slurm_jobs.MERGE, "nodes": 1, "ntasks": 1}
    directives |= {"partition": options.partition, "account": options.account, "qos": options.qos}
    directives |= {"time": options.time, "mem": options.memory, "cpus-per-task": options.cpus if tasks else 1}
    directives["open-mode"] = "append"  # a requeued job keeps its log
    if tasks:
        directives["array"] = f"0-{tasks - 1}"
        # Slurm may send this a minute early. A shorter job makes do with the SIGTERM at its limit.
        if (options.seconds or math.inf) >= 5 * _WARNING_SECONDS:
            directives["signal"] = f"B:USR1@{_WARNING_SECONDS}"
    command = [sys.executable, "-P", "-m", "ecotui.commands.slurm_job", str(path.absolute()), plan.design.digest]
    lines = [f"#SBATCH --{key}={value}" for key, value in directives.items() if value is not None]
    run = "exec " + shlex.join(command + ([name] if tasks else []))  # exec, so that signals reach it
    plugins = os.pathsep.join(map(str, named_files()))
    exports = [f"export {VARIABLE}={shlex.quote(plugins)}"] if plugins else []  # a site may pass on no variables
    return "\n".join(["#!/bin/bash", *lines, "set -e", *exports, *options.setup, run, ""])


def assigned_runs(path: Path, name: str, tasks: list[int]) -> Ints:
    runs, owners = np.load(slurm_jobs.slurm_folder(path) / f"{name}.npy", allow_pickle=False)
    return np.asarray(runs[np.isin(owners, tasks)])


def submit(plan: Plan, path: Path, force: bool, observer: Observer) -> Submission:
    slurm_jobs.need("sbatch")
    slurm_jobs.need("squeue")
    resume.check_output_path(path)
    if re.search(r"[\\\n]", str(path.absolute())):
        raise InputError(f"{path}: Slurm cannot write logs under a path with a backslash or a line break")
    running = any(job.is_live for job in slurm_jobs.jobs(path))
    if running and (force or laid_out(plan, path) is None):
        slurm_jobs.refuse_while_queued(path)
    with lock_archive(path, SLURM_TASK if running else None, brief=True) as writer:
        # Jobs before runs: a task that ends in between then counts as queued, and is not sent twice.
        live = [job for job in slurm_jobs.jobs(path) if job.is_live and job.task is not None]
        ready = laid_out(plan, path) if running else None
        plan, missing = ready or prepare(plan, path, force, writer.owner, StopRequest(), observer)
        todo = missing
        for name in {job.name for job in live}:
            todo = np.setdiff1d(todo, assigned_runs(path, name, [job.task or 0 for job in live if job.name == name]))
        if not todo.size:
            with Archive(path) as archive:
                if archive.unmerged and not running:
                    resume.finish(path, writer.owner, lambda: None, observer.warn)
            return Submission(0, 0, missing.size)
        parts = [part for part in shares(plan, todo, task_count(plan, todo, observer.warn)) if part.size]
        array, merge = _send(plan, path, parts, sorted({job.array for job in live}))
    return Submission(todo.size, len(parts), missing.size - todo.size, array, merge)


def _send(plan: Plan, path: Path, parts: list[Ints], earlier: list[str]) -> tuple[str, str]:
    folder, name = slurm_jobs.slurm_folder(path).absolute(), f"ecotui-{uuid.uuid4().hex[:8]}"
    with writing_to(folder.parent):
        folder.mkdir(exist_ok=True)
        np.save(folder / f"{name}.npy", [np.concatenate(parts), np.repeat(range(len(parts)), [*map(len, parts)])])
        (folder / f"{name}.sh").write_text(script(plan, path, name, len(parts)), errors="surrogateescape")
        (folder / f"{name}{slurm_jobs.MERGE}.sh").write_text(script(plan, path, name, None), errors="surrogateescape")
    logs = str(folder).replace("%", "%%")

    def sbatch(file: str, *options: str) -> str:
        return slurm_jobs.call("sbatch", "--parsable", *options, str(folder / file)).split()[-1].partition(";")[0]

    array = None
    try:
        array = sbatch(f"{name}.sh", f"--output={logs}/%A_%a.log")
        after = ":".join([*earlier, array])
        return array, sbatch(
            f"{name}{slurm_jobs.MERGE}.sh", f"--output={logs}/%j-merge.log", f"--dependency=afterany:{after}"
        )
    except EcotuiError as error:
        if array:
            slurm_jobs.call("scancel", array)
        raise InputError(f"Slurm did not take the job; check the [slurm] table. {error}") from None
