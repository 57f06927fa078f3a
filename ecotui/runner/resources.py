"""The cores and memory that this process is allowed, which on a shared node are fewer than it can see."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ecotui.core.errors import InputError
from ecotui.core.system import physical_memory, visible_cores
from ecotui.core.text import byte_size

WORKER_BYTES = 200e6  # Python, numba and HDF5
_ALWAYS_FITS = 10e6  # bytes; reading the limits would take a third of a tiny run's time
_CGROUPS = Path("/sys/fs/cgroup")
_OWN_GROUPS = Path("/proc/self/cgroup")


def allowed_cores() -> int:
    limits = [visible_cores(), *_slurm_number("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "SLURM_JOB_CPUS_PER_NODE")]
    for quota, period in [
        *_cgroup_limits("", "cpu.max"),
        *_cgroup_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us"),
    ]:
        limits += [math.ceil(quota / period)] if quota > 0 else []
    return max(1, min(limits))


def allowed_memory() -> float:
    limits = [physical_memory()]
    limits += [
        limit for [limit] in (*_cgroup_limits("", "memory.max"), *_cgroup_limits("memory", "memory.limit_in_bytes"))
    ]
    # A site may enforce an allocation by watching the job, and then no control group shows it.
    limits += [megabytes * 2**20 for megabytes in _slurm_number("SLURM_MEM_PER_NODE")]
    [cpus] = _slurm_number("SLURM_CPUS_ON_NODE", "SLURM_CPUS_PER_TASK") or [1]
    limits += [cpus * megabytes * 2**20 for megabytes in _slurm_number("SLURM_MEM_PER_CPU")]
    return min(limits)


def _slurm_number(*variables: str) -> list[int]:
    """That of the first variable that has one, if any does. One of them can be "4(x2),8"."""
    found = (re.match(r"[1-9]\d*", os.environ.get(variable, "")) for variable in variables)
    return [int(number[0]) for number in found if number][:1]


def _cgroup_limits(controller: str, *names: str) -> Iterator[list[int]]:
    """The numbers in some files of this process's control group, and of each one above it.

    Version 1 has a tree for each controller, and version 2 one tree, whose controller is "".
    """
    try:
        lines = [line.split(":", 2) for line in _OWN_GROUPS.read_text().splitlines()]
    except OSError:
        return
    for _, controllers, path in lines:
        own = Path(path.lstrip("/"))
        for group in (own, *own.parents) if controller in controllers.split(",") else ():
            with suppress(OSError, ValueError):  # absent, or "max"
                yield [
                    int(word) for name in names for word in (_CGROUPS / controllers / group / name).read_text().split()
                ]


def check_memory(needed: float, what: str = "a run", mend: str = "make it smaller or shorter") -> None:
    if needed > _ALWAYS_FITS and needed > (memory := allowed_memory()):
        raise InputError(
            f"{what} needs about {byte_size(needed)} of memory, and {byte_size(memory)} is allowed here; {mend}"
        )


def choose_workers(requested: int | None, runs: int, run_bytes: float) -> int:
    if requested is not None and (isinstance(requested, bool) or not isinstance(requested, int) or requested < 1):
        raise InputError(f"workers must be a whole number of at least 1, not {requested!r}")
    fitting = allowed_memory() / (run_bytes + WORKER_BYTES)
    return max(1, min(requested or int(min(allowed_cores(), fitting)), runs))


def choose_threads(requested: int | None, workers: int, run_bytes: float) -> int:
    """For each worker, its share of the cores. `requested` limits workers and threads together."""
    cores = allowed_cores()
    fitting = (allowed_memory() / workers - WORKER_BYTES) / max(run_bytes, 1)
    return max(1, int(min(min(requested or cores, cores) // workers, fitting)))
