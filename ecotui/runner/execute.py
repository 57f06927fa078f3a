"""A sweep from start to finish: lock the output, run what is missing, merge."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from ecotui.archive.checkpoint_files import discard_checkpoints
from ecotui.archive.layout import parts_folder
from ecotui.archive.reader import Archive
from ecotui.archive.write_lock import lock_archive
from ecotui.core.arrays import Ints
from ecotui.core.errors import Stopped
from ecotui.core.results import is_done
from ecotui.core.text import byte_size
from ecotui.runner.backends.local import run_locally
from ecotui.runner.backends.slurm_jobs import refuse_while_queued
from ecotui.runner.batch import Event, Job, Report, UnderWay, save_failure
from ecotui.runner.batching import batches
from ecotui.runner.checkpointing import Checkpointed, Checkpoints, Notice, checkpoint_seconds
from ecotui.runner.compiling import Compiling
from ecotui.runner.plan import Plan
from ecotui.runner.resources import WORKER_BYTES, allowed_memory, check_memory, choose_threads, choose_workers
from ecotui.runner.resuming import resume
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

    def compiling(self, is_under_way: bool, delay: float) -> None:
        """Says whether any worker is compiling now. Compiling has held the sweep up for `delay` seconds in all."""

    def merging(self) -> None: ...

    def tell(self, message: str) -> None: ...

    def warn(self, message: str) -> None: ...


@dataclass(frozen=True)
class Ending:
    computed: int
    signal: int  # the one that stopped the sweep, or 0
    checkpoints: int = 0  # of the runs that were under way


def workers_for(plan: Plan, runs: Ints, requested: int | None) -> int:
    workers = choose_workers(requested, runs.size, plan.memory(runs).max(initial=0))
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
    checkpoint_seconds()
    if cluster is None:
        check_memory(plan.memory_bytes)
    refuse_while_queued(path)
    with stop_on_signals() as stop, lock_archive(path) as writer:
        computation = None
        with suppress(Stopped):
            plan, missing = prepare(plan, path, force, writer.owner, stop, observer)
            computation = Computation(plan, missing, only, path, writer.owner, stop, observer)
            computation.compute(workers, cluster)
            stop.check()
            observer.merging()
            resume.finish(path, writer.owner, stop.check, observer.warn)
            return Ending(computation.saved, 0)
    return computation.ending() if computation else Ending(0, stop.signal)


def prepare(
    plan: Plan, path: Path, force: bool, owner: str, stop: StopRequest, observer: Observer
) -> tuple[Plan, Ints]:
    """Lay out the archive for the plan. Returns the plan with its final seed, and the runs still to do."""
    resume.discard_damaged(path, observer.warn)
    found = resume.find_resumption(plan, path, force)
    if force:
        discard_checkpoints(parts_folder(path))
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
        self,
        plan: Plan,
        missing: Ints,
        only: Ints | None,
        path: Path,
        owner: str,
        stop: StopRequest,
        observer: Observer,
    ) -> None:
        runs = missing if only is None else np.intersect1d(missing, only)
        self._done = (len(plan.design) if only is None else only.size) - runs.size
        self._plan, self._runs, self._owner, self._stop, self._observer = plan, runs, owner, stop, observer
        self._folder = parts_folder(path)
        self._work = np.zeros(1)  # before each run, in the order of the batches
        self._turns = runs[:0]  # where each of `runs` comes in that order
        self.compactor = resume.Compactor(plan.layout, owner, stop.check)
        self._under_way: dict[int, float] = {}
        self._saved_work = 0.0
        self._checkpointed: set[int] = set()
        self._compiling: set[int] = set()  # the first run of each batch that is compiling
        self._workers, self._delay = 1, 0.0
        self.saved = 0

    def ending(self) -> Ending:
        return Ending(self.saved, self._stop.signal, len(self._checkpointed))

    def compute(self, workers: int | None, cluster: Cluster | None = None, in_job: bool = False) -> None:
        """`in_job` says that nobody could be asked about memory: runs that do not fit fail, and the rest go on."""
        plan, limit = self._plan, allowed_memory() if in_job else math.inf
        fits = plan.memory(self._runs) + WORKER_BYTES <= limit
        runs, too_large = self._runs[fits], self._runs[~fits]
        memory = plan.memory(runs).max(initial=0)
        count = cluster.workers if cluster else workers_for(plan, runs, workers)
        if plan.source and plan.source.root is None and runs.size and (cluster or count > 1):
            if not plan.has_set_values:  # of which the plan has warned already
                self._observer.warn(
                    f"{plan.design.model} runs in this one process, since workers cannot import a class from a script "
                    "or a notebook; move it to a file of its own, and import it from there"
                )
            cluster, count = None, 1
        self._observer.started(plan, self._runs, self._done, count)
        if not self._runs.size:
            return
        threads = 1 if cluster else choose_threads(workers, count, memory)
        checkpoints = Checkpoints(self._folder.absolute(), checkpoint_seconds())
        job = Job(plan.layout, self._folder, self._owner, threads, plan.source, checkpoints)
        groups = batches(plan, runs, count) if runs.size else []
        self._workers = max(1, min(count, len(groups)))
        in_turn = np.concatenate([too_large, *groups])
        self._work, self._turns = np.append(0, np.cumsum(plan.seconds(in_turn))), np.argsort(in_turn)
        self._fail_for_memory(job, too_large, limit)
        if cluster:
            cluster.run(job, groups, self._stop, self)
        else:  # a worker that is killed for its memory takes only its own run with it
            run_locally(job, groups, self._stop, self, count, apart=in_job and memory + 2 * WORKER_BYTES <= limit)

    def _fail_for_memory(self, job: Job, runs: Ints, limit: float) -> None:
        for run, needed in zip(runs.tolist(), self._plan.memory(runs) + WORKER_BYTES, strict=True):
            self._stop.check()
            sizes = f"it needs about {byte_size(needed)} of memory, and its job has {byte_size(limit)}"
            self(save_failure(job, run, f"{sizes}; raise slurm.memory"))

    def _note_compiling(self, event: Compiling) -> None:
        if event.seconds is None:
            self._compiling.add(event.first)
        else:
            self._compiling.discard(event.first)
            self._delay += event.seconds / self._workers
        self._observer.compiling(bool(self._compiling), self._delay)

    def __call__(self, event: Event) -> None:
        if isinstance(event, Compiling):
            self._note_compiling(event)
            return
        work = self._work
        if isinstance(event, Notice):
            (self._observer.warn if event.is_warning else self._observer.tell)(event.text)
        elif isinstance(event, Checkpointed):
            self._checkpointed.add(event.run)
        elif isinstance(event, UnderWay):
            first, run = self._turns[np.searchsorted(self._runs, [event.first, event.run])]
            self._under_way[event.first] = work[run] - work[first] + event.fraction * (work[run + 1] - work[run])
        else:
            places = self._turns[np.searchsorted(self._runs, event.runs)]
            self._under_way.pop(event.runs[0], None)
            if event.runs[0] in self._compiling:  # its worker died before it could say that it had finished
                self._note_compiling(Compiling(event.runs[0], 0.0))
            self._saved_work += (work[places + 1] - work[places]).sum()
            self.saved += len(event.runs)
            self._checkpointed.difference_update(event.runs)
            discard_checkpoints(self._folder, event.checkpoints)
            if not self._stop():
                with suppress(Stopped):
                    self.compactor.add(event.shard)
        self._observer.advanced(self.saved, min(1.0, (self._saved_work + sum(self._under_way.values())) / work[-1]))
