"""Submitting a sweep to Slurm, as a job array and a merge job that follows it."""

import math
import os
import re
import shutil
import time
import uuid
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecotui.archive.hdf5_io import writing_to
from ecotui.archive.reader import Archive
from ecotui.archive.write_lock import SLURM_TASK, lock_archive
from ecotui.core.arrays import Ints
from ecotui.core.errors import EcotuiError, InputError
from ecotui.core.text import byte_size
from ecotui.runner.backends import slurm_commands, slurm_jobs
from ecotui.runner.backends.shards import laid_out
from ecotui.runner.backends.slurm_commands import NoAnswerError, ask, call, need
from ecotui.runner.backends.slurm_jobs import MERGE, SlurmJob
from ecotui.runner.backends.slurm_script import job_options, overruled_variables, script
from ecotui.runner.batching import shares
from ecotui.runner.execute import Observer, prepare
from ecotui.runner.plan import Plan
from ecotui.runner.resources import WORKER_BYTES
from ecotui.runner.resuming import resume
from ecotui.runner.signals import StopRequest

_USUAL_TASK_SECONDS = 1800
_MOST_UNASKED_TASKS = 100
_LOOKS = 4  # for a job whose submission got no answer
_TOO_MANY_JOBS = re.compile("MaxSubmit|GrpSubmit")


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
    wanted = max(1, min(wanted, runs.size))
    if wanted > (limit := _largest_array()):
        warn(f"this cluster allows {limit} tasks in an array; using that many")
    return min(wanted, limit)


def _largest_array() -> int:
    settings = ""
    if shutil.which("scontrol"):
        with suppress(EcotuiError):
            settings = call("scontrol", "show", "config")
    limits = re.findall(r"(?:MaxArraySize|max_array_tasks)\s*=\s*(\d+)", settings)
    return max(1, min(map(int, limits), default=1001))  # indices run from 0 to MaxArraySize - 1


def check_allocation(plan: Plan, runs: Ints) -> None:
    options, needed = plan.config.slurm, plan.memory(runs).max(initial=0) + WORKER_BYTES
    if runs.size and needed > options.memory_bytes:
        key, share = ("memory", 1) if options.memory else ("memory_per_cpu", options.cpus)
        label = plan.design.label(int(runs[plan.memory(runs).argmax()]))
        run, enough = f"the run at {label}" if label else "a run", math.ceil(needed / share / 2**20)
        raise InputError(
            f"slurm.{key}: {run} needs about {byte_size(needed)} of memory, and a task would have "
            f'{byte_size(options.memory_bytes)}; ask for "{enough}M" or more'
        )


def assigned_runs(path: Path, name: str, tasks: list[int]) -> Ints:
    runs, owners = np.load(slurm_jobs.slurm_folder(path) / f"{name}.npy", allow_pickle=False)
    return np.asarray(runs[np.isin(owners, tasks)])


def submit(plan: Plan, path: Path, force: bool, observer: Observer) -> Submission:
    need("sbatch")
    need("squeue")
    resume.check_output_path(path)
    if re.search(r"[\\\n]", str(path.absolute())):
        raise InputError(f"{path}: Slurm cannot write logs under a path with a backslash or a line break")
    if os.environ.get("SBATCH_CLUSTERS", os.environ.get("SLURM_CLUSTERS")) != os.environ.get("SLURM_CLUSTERS"):
        raise InputError("SBATCH_CLUSTERS would send the jobs where squeue does not look; set SLURM_CLUSTERS instead")
    with closing(resume.find_resumption(plan, path, force)) as found:
        check_allocation(found.plan, found.missing)
    running = any(job.is_live for job in slurm_jobs.jobs(path))
    if running and (force or laid_out(plan, path) is None):
        slurm_jobs.refuse_while_queued(path)
    with lock_archive(path, SLURM_TASK if running else None, brief=True) as writer:
        # Jobs before runs: a task that ends in between then counts as queued, and is not sent twice.
        live = [job for job in slurm_jobs.jobs(path) if job.is_live]
        tasks = [job for job in live if job.task is not None]
        ready = laid_out(plan, path) if running else None
        plan, missing = ready or prepare(plan, path, force, writer.owner, StopRequest(), observer)
        todo = missing
        for name in {job.name for job in tasks}:
            todo = np.setdiff1d(todo, assigned_runs(path, name, [job.task or 0 for job in tasks if job.name == name]))
        if todo.size:
            array, merge, count = _send_within_limits(plan, path, todo, tasks, observer.warn)
            return Submission(todo.size, count, missing.size - todo.size, array, merge)
        if tasks and len(tasks) == len(live):  # the submission of their merge job was lost
            return Submission(0, 0, missing.size, merge=_send_merge(plan, path, tasks[-1].name, _arrays(tasks)))
        with Archive(path) as archive:
            if not running and (archive.unmerged or archive.done == len(archive)):
                resume.finish(path, writer.owner, lambda: None, observer.warn)
        return Submission(0, 0, missing.size)


def _arrays(tasks: list[SlurmJob]) -> list[str]:
    return sorted({job.array for job in tasks})


def _send_within_limits(
    plan: Plan, path: Path, runs: Ints, earlier: list[SlurmJob], warn: resume.Warn
) -> tuple[str, str, int]:
    """The array's number, the merge job's, and how many tasks the site's limit on submitted jobs let through."""
    count = wanted = task_count(plan, runs, warn)
    while True:
        parts = [part for part in shares(plan, runs, count) if part.size]
        try:
            array, merge = _send(plan, path, parts, _arrays(earlier))
        except NoAnswerError as error:
            raise EcotuiError(f"{error}. Run the same command again: it sends only what Slurm lacks") from None
        except EcotuiError as error:
            if not _TOO_MANY_JOBS.search(str(error)):
                raise InputError(f"Slurm did not take the job; check the [slurm] table. {error}") from None
            if len(parts) == 1:
                raise InputError(f"even with tasks = 1, you have too many jobs in the queue. {error}") from None
            count = len(parts) // 2
        else:
            if count < wanted:
                warn(f"the limit on submitted jobs does not allow tasks = {wanted}; using {count}")
            return array, merge, len(parts)


def _send(plan: Plan, path: Path, parts: list[Ints], earlier: list[str]) -> tuple[str, str]:
    folder, name = slurm_jobs.slurm_folder(path), f"ecotui-{uuid.uuid4().hex[:8]}"
    with writing_to(folder.parent):
        folder.mkdir(exist_ok=True)
        np.save(folder / f"{name}.npy", [np.concatenate(parts), np.repeat(range(len(parts)), [*map(len, parts)])])
    array = _sbatch(plan, path, name, len(parts), "%A_%a.log")
    try:
        return array, _send_merge(plan, path, name, [*earlier, array])
    except EcotuiError as error:
        if not isinstance(error, NoAnswerError):
            ask("scancel", array)
        raise


def _send_merge(plan: Plan, path: Path, name: str, arrays: list[str]) -> str:
    return _sbatch(plan, path, name, None, "%j-merge.log", f"--dependency=afterany:{':'.join(arrays)}")


def _sbatch(plan: Plan, path: Path, name: str, tasks: int | None, log: str, *more: str) -> str:
    """Returns the job's number."""
    folder, options = slurm_jobs.slurm_folder(path).absolute(), plan.config.slurm
    job_name = name if tasks else name + MERGE
    file, logs = folder / f"{job_name}.sh", str(folder).replace("%", "%%")
    with writing_to(folder):
        file.write_text(script(plan, path, name, tasks), errors="surrogateescape")
    words = [*job_options(options, name, tasks), f"--output={logs}/{log}", *more, "--parsable", str(file)]
    try:
        return call("sbatch", *words, without=overruled_variables(options)).split()[-1].partition(";")[0]
    except NoAnswerError:
        for look in range(_LOOKS):  # a busy controller often takes the job all the same
            time.sleep(slurm_commands.PAUSE_SECONDS if look else 0)
            with suppress(NoAnswerError):
                if found := slurm_jobs.named_jobs([job_name], tries=1):
                    return found[-1].array
        raise
