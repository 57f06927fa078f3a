"""One sweep shared between machines: each computes its part into shards, and a merge joins them."""

import shutil
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path

import numpy as np

from ecotui.archive.hdf5_io import TEMPORARY_SUFFIX, writing_to
from ecotui.archive.layout import parts_folder
from ecotui.archive.reader import Archive
from ecotui.archive.shards import design_of, list_shards
from ecotui.archive.write_lock import SLURM_TASK, BusyError, lock_archive
from ecotui.core.arrays import Ints
from ecotui.core.errors import InputError, Stopped
from ecotui.core.text import counted
from ecotui.runner.backends.slurm_jobs import refuse_while_queued
from ecotui.runner.batching import shares
from ecotui.runner.execute import Computation, Ending, Observer, prepare
from ecotui.runner.plan import Plan
from ecotui.runner.resources import check_memory, choose_workers
from ecotui.runner.resuming import resume
from ecotui.runner.signals import StopRequest, stop_on_signals


def laid_out(plan: Plan, path: Path, is_checked: bool = True) -> tuple[Plan, Ints] | None:
    """The plan with the archive's seed and its missing runs, if the archive already describes it."""
    with closing(resume.find_resumption(plan, path, force=False, is_checked=is_checked)) as found:
        return (found.plan, found.missing) if found.is_laid_out else None


def run_shard(
    plan: Plan, path: Path, index: int, count: int, workers: int | None, observer: Observer
) -> tuple[Ending, Ints]:
    """Also returns the shard's runs, which follow from the config alone."""
    resume.check_output_path(path)
    check_memory(plan.memory_bytes)
    choose_workers(workers, 1, 0)
    if plan.config.seed is None and not path.exists():
        raise InputError("--shard needs a seed, or each machine would draw its own; add one, or --set seed=1")
    refuse_while_queued(path)
    if (ready := laid_out(plan, path, is_checked=False)) is None:
        try:
            with lock_archive(path, brief=True) as writer:
                ready = prepare(plan, path, False, writer.owner, StopRequest(), observer)
        except BusyError:
            if (ready := laid_out(plan, path)) is None:  # otherwise another shard got there first
                raise
    plan = ready[0]  # with the archive's own sample, whose costs are the same for every shard
    runs = shares(plan.untimed(), np.arange(len(plan.design)), count)[index]
    return run_part(plan, path, runs, (index, count), workers, observer), runs


def run_part(
    plan: Plan, path: Path, runs: Ints, share: tuple[int, int], workers: int | None, observer: Observer
) -> Ending:
    """Compute those of `runs` that are missing, and leave them as a shard."""
    with stop_on_signals() as stop, lock_archive(path, share) as writer:
        if (ready := laid_out(plan, path)) is None:
            raise InputError(f"{path}: it was replaced by another sweep")
        computation = Computation(*ready, runs, path, writer.owner, stop, observer)
        with suppress(Stopped):
            computation.compute(workers, in_job=share == SLURM_TASK)
            stop.check()
            computation.compactor.join_all()
    return computation.ending()


def merge(path: Path, sources: Sequence[Path], warn: resume.Warn, brief: bool = False) -> int:
    """Join the archive's shards, and any others in `sources`. Returns the signal that stopped it, or 0.

    If it is `brief`, other writers wait for it to end.
    """
    with Archive(path) as archive:
        known = [archive.design.digest, *archive.earlier_designs]
    incoming = [shard for source in sources for shard in _shards_in(source)]
    own = [shard for shards in list_shards(parts_folder(path)).values() for shard in shards]
    if foreign := [shard for shard in own if design_of(shard) not in known] + [
        shard for shard in incoming if design_of(shard) != known[0]
    ]:
        raise InputError(
            f"{path}: {counted(len(foreign), 'shard')} came from another config, seed or version of ecotui, "
            f"such as {foreign[0]}; move them away, and merge again"
        )
    if incoming or own:
        resume.refuse_read_only(path)
    with stop_on_signals() as stop, lock_archive(path, brief=brief) as writer, suppress(Stopped):
        for shard in incoming:
            with writing_to(parts_folder(path)):
                copy = shutil.copyfile(shard, parts_folder(path) / (writer.owner + "-copy" + TEMPORARY_SUFFIX))
                copy.replace(copy.with_name(shard.name))
        resume.finish(path, writer.owner, stop.check, warn)
    return stop.signal


def _shards_in(source: Path) -> list[Path]:
    if design_of(source) and source.is_file():
        return [source]
    found = [
        shard
        for shards in list_shards(source if source.is_dir() else parts_folder(source)).values()
        for shard in shards
    ]
    if not found:
        raise InputError(f"{source}: holds no shards; name a folder OUT.h5.parts, or the files in it")
    return found
