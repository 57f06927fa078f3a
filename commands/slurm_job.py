"""What a Slurm job runs: `ARCHIVE DIGEST SUBMISSION` for a task of the array, and `ARCHIVE DIGEST` for the merge."""

import os
import sys
import time
from contextlib import closing
from pathlib import Path

from ecotui.archive.reader import Archive
from ecotui.archive.write_lock import SLURM_TASK, STALE_SECONDS, BusyError
from ecotui.commands.output import say, warn
from ecotui.commands.progress import ProgressReport
from ecotui.commands.sweep import conclude, conclude_part
from ecotui.config.checking import load_config
from ecotui.core.errors import EcotuiError, InputError
from ecotui.runner.backends import shards, slurm_jobs, slurm_task
from ecotui.runner.backends.slurm import assigned_runs
from ecotui.runner.plan import make_plan


def task(path: Path, digest: str, submission: str) -> int:
    plan = make_plan(load_config(path))
    with Archive(path) as archive:
        if plan.source and plan.design.revision != archive.design.revision:
            raise InputError(f"{path}: the source of {archive.model} has changed since this job was submitted")
    ready = shards.laid_out(plan, path)
    if ready is None or ready[0].design.digest != digest:
        raise InputError(f"{path}: the archive or ecotui has changed since this job was submitted")
    runs = assigned_runs(path, submission, [int(os.environ["SLURM_ARRAY_TASK_ID"])])
    with closing(ProgressReport(path)) as report, slurm_task.warned_before_the_limit():
        ending = shards.run_part(plan, path, runs, SLURM_TASK, None, report)
    status = conclude_part(path, ending, runs)
    if slurm_task.is_time_warning(ending.signal):
        if not (ending.computed or ending.checkpoints):
            raise EcotuiError("the time limit came before anything could be saved; raise slurm.time")
        say("the time limit is near, so this task goes back into the queue")
        slurm_task.requeue()
    return status


def merge(path: Path) -> int:
    deadline = time.monotonic() + 2 * STALE_SECONDS  # the lock of a task that was killed takes a while to lapse
    while not _has_live_tasks(path):
        try:
            number = shards.merge(path, [], warn, brief=True)
            return 128 + number if number else conclude(path, "merged")
        except BusyError:
            if time.monotonic() > deadline:
                raise
            time.sleep(3)
    say(f"{path}: later tasks are still at work, and their own merge job follows them")
    return 0


def _has_live_tasks(path: Path) -> bool:
    try:
        return any(job.is_live and job.task is not None for job in slurm_jobs.jobs(path))
    except EcotuiError as error:
        warn(f"{error}; merging as soon as no task is writing")  # the lock keeps that safe
        return False


if __name__ == "__main__":
    try:
        sys.exit(task(Path(sys.argv[1]), *sys.argv[2:]) if len(sys.argv) > 3 else merge(Path(sys.argv[1])))
    except EcotuiError as error:
        say(f"error: {error}")
        sys.exit(error.exit_status)
