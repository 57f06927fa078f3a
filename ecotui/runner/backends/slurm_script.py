"""What sbatch is given: a job's options, its script, and the variables that must not overrule them."""

import math
import os
import shlex
import sys
from pathlib import Path

from ecotui.config.slurm_options import SlurmOptions
from ecotui.models.plugins.loading import VARIABLE, named_files
from ecotui.runner.backends.slurm_jobs import JOB_MODULE, MERGE
from ecotui.runner.plan import Plan

WARNING_SECONDS = 60
# A variable beats a script's directive, and the command line beats both. These have no opposite to put there.
_NEVER_HEEDED = ("SBATCH_WAIT", "SBATCH_ARRAY_INX", "SBATCH_ERROR", "SBATCH_SIGNAL", "SBATCH_JOB_NAME")
_MEMORY_VARIABLES = ("SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU")


def job_options(options: SlurmOptions, name: str, tasks: int | None) -> list[str]:
    """The array's or, without `tasks`, the merge job's."""
    own: dict[str, object] = {"job-name": name if tasks else name + MERGE, "nodes": 1, "ntasks": 1}
    own |= {"partition": options.partition, "account": options.account, "qos": options.qos, "time": options.time}
    own |= {"mem": options.memory, "mem-per-cpu": options.memory_per_cpu, "cpus-per-task": options.cpus if tasks else 1}
    own["open-mode"] = "append"  # a requeued job keeps its log
    if tasks:
        own["array"] = f"0-{tasks - 1}" + (f"%{options.at_once}" if options.at_once else "")
        # For a task that cannot learn its time left. Slurm may send it a minute early, which a short job cannot spare.
        if (options.seconds or math.inf) >= 5 * WARNING_SECONDS:
            own["signal"] = f"B:USR1@{WARNING_SECONDS}"
    return ["--requeue", *options.options, *(f"--{key}={value}" for key, value in own.items() if value is not None)]


def overruled_variables(options: SlurmOptions) -> list[str]:
    sets_memory = (
        options.memory or options.memory_per_cpu or any(o.startswith("--mem-per-gpu") for o in options.options)
    )
    return [*_NEVER_HEEDED, *(_MEMORY_VARIABLES if sets_memory else ())]


def script(plan: Plan, path: Path, name: str, tasks: int | None) -> str:
    options = plan.config.slurm
    command = [sys.executable, "-P", "-m", JOB_MODULE, str(path.absolute()), plan.design.digest]
    lines = [f"#SBATCH {shlex.quote(option)}" for option in job_options(options, name, tasks)]
    run = "exec " + shlex.join(command + ([name] if tasks else []))  # exec, so that signals reach it
    plugins = os.pathsep.join(map(str, named_files()))
    exports = [f"export {VARIABLE}={shlex.quote(plugins)}"] if plugins else []  # a site may pass on no variables
    return "\n".join(["#!/bin/bash", *lines, "set -e", *exports, *options.setup, run, ""])
