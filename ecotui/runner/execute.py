"""A sweep from start to finish: lock the output, run what is missing, merge."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from ecotui.archive.layout import parts_folder
from ecotui.archive.reader import Archive
from ecotui.archive.write_lock import lock_archive
from ecotui.arrays import Ints
from ecotui.errors import Stopped
from ecotui.results import is_done
from ecotui.runner import resume
from ecotui.runner.backends.local import run_locally
from ecotui.runner.backends.slurm_jobs import refuse_while_queued
from ecotui.runner.batch import Job, Report, Saved, UnderWay
from ecotui.runner.batching import batches
from ecotui.runner.plan import Plan
from ecotui.runner.resources import check_memory, choose_threads, choose_workers
from ecotui.runner.signals import StopRequest, stop_on_signals


class Cluster(Protocol):
    """Somewhere else to run batches."""

    @property
    def workers(self) -> int: ...

    def run(self, job: Job, batches: list[Ints], stopping: Callable[[], bool], report: Report) -> None: ...


_WORTH_WORKERS_SECONDS = 1.5  # below this, starting them takes longer than the runs


class Observer:
    """Hears how a sweep is going. This one says nothing."""

    def started(self, plan: Plan, missing: Ints, done: int, workers: int) -> None:
        """Of the runs that were asked for, `done` have results already."""

    def advanced(self, runs: int, fraction: float) -> None:
        """`runs` are saved, and `fraction` of the estimated work is done."""

    def merging(self) -> None: ...

    def warn(self, message: str) -> None: ...


@dataclass(frozen=True)
class Ending:
    computed: int
    signal: int  # the one that stopped the sweep, or 0


def workers_for(plan: Plan, runs: Ints, requested: int | None) -> int:
    workers = choose_workers(requested, runs.size, plan.memory_bytes)
    return workers if requested or plan.seconds(runs).sum() > _WORTH_WORKERS_SECONDS else 1


def run_sweep(
    plan: Plan,
    path: Path,
    *,
    workers: int | None = None,
    force: bool = False,
    observer: Observer | None = None,
    only: Ints | None = None,
    cluster: Cluster | None = None,
) -> Ending:
    observer = observer or Observer()
    resume.check_output_path(path)
    choose_workers(workers, 1, 0)
    if cluster is None:
        check_memory(plan.memory_bytes)
    refuse_while_queued(path)
    with stop_on_signals() as stop, lock_archive(path) as writer:
        computation = None
        with suppress(Stopped):
            plan, missing = prepare(plan, path, force, writer.owner, stop, observer)
            computation = Computation(plan, missing, only, writer.owner, stop, observer)
            computation.compute(path, workers, cluster)
            stop.check()
            observer.merging()
            resume.finish(path, writer.owner, stop.check, observer.warn)
            return Ending(computation.saved, 0)
    return Ending(computation.saved if computation else 0, stop.signal)


def prepare(
    plan: Plan, path: Path, force: bool, owner: str, stop: StopRequest, observer: Observer
) -> tuple[Plan, Ints]:
    """Lay out the archive for the plan. Returns the plan with its final seed, and the runs still to do."""
    resume.discard_damaged(path, observer.warn)
    found = resume.find_resumption(plan, path, force)
    for warning in filter(None, (*plan.warnings, found.warning)):
        observer.warn(warning)
    try:
        resume.begin(found, path, owner, stop.check)
    finally:
        if found.state:
            found.state.close()
    if found.adopts:
        with Archive(path) as archive:
            return found.plan, np.flatnonzero(~is_done(archive.status))
    return found.plan, found.missing


class Computation:
    """Computes some runs, turning the batches' reports into progress and keeping their shards few."""

    def __init__(
        self, plan: Plan, missing: Ints, only: Ints | None, owner: str, stop: StopRequest, observer: Observer
    ) -> None:
        runs = missing if only is None else np.intersect1d(missing, only)
        self._done = (len(plan.design) if only is None else only.size) - runs.size
        self._plan, self._runs, self._owner, self._stop, self._observer = plan, runs, owner, stop, observer
        self._work = np.zeros(1)  # before each run, in the order of the batches
        self._turns = runs[:0]  # where each of `runs` comes in that order
        self.compactor = resume.Compactor(plan.layout, owner, stop.check)
        self._under_way: dict[int, float] = {}
        self._saved_work = 0.0
        self.saved = 0

    def compute(self, path: Path, workers: int | None, cluster: Cluster | None = None) -> None:
        plan, runs = self._plan, self._runs
        count = cluster.workers if cluster else workers_for(plan, runs, workers)
        if plan.source and plan.source.root is None and runs.size and (cluster or count > 1):
            self._observer.warn(
                f"{plan.design.model} runs in this one process, since workers cannot import a class from a script "
                "or a notebook; move it to a file of its own, and import it from there"
            )
            cluster, count = None, 1
        self._observer.started(plan, runs, self._done, count)
        if runs.size:
            threads = 1 if cluster else choose_threads(workers, count, plan.memory_bytes)
            job = Job(plan.layout, parts_folder(path), self._owner, threads, plan.source)
            groups = batches(plan, runs, count)
            in_turn = np.concatenate(groups)
            self._work, self._turns = np.append(0, np.cumsum(plan.seconds(in_turn))), np.argsort(in_turn)
            if cluster:
                cluster.run(job, groups, self._stop, self)
            else:
                run_locally(job, groups, self._stop, self, count)

    def __call__(self, event: Saved | UnderWay) -> None:
        work = self._work
        if isinstance(event, UnderWay):
            first, run = self._turns[np.searchsorted(self._runs, [event.first, event.run])]
            self._under_way[event.first] = work[run] - work[first] + event.fraction * (work[run + 1] - work[run])
        else:
            places = self._turns[np.searchsorted(self._runs, event.runs)]
            self._under_way.pop(event.runs[0], None)
            self._saved_work += (work[places + 1] - work[places]).sum()
            self.saved += len(event.runs)
            if not self._stop():
                with suppress(Stopped):
                    self.compactor.add(event.shard)
        self._observer.advanced(self.saved, min(1.0, (self._saved_work + sum(self._under_way.values())) / work[-1]))
