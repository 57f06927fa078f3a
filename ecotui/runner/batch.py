"""Running a batch of runs into shards. Every back end ends up here."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.patterns.over_frames import GridStatistics
from ecotui.archive.hdf5_io import NewFile
from ecotui.archive.layout import Layout
from ecotui.archive.shards import ShardWriter
from ecotui.core.errors import EcotuiError, InputError, ModelError, Stopped
from ecotui.core.record import Clock
from ecotui.core.results import FrameType, Outcome, Status
from ecotui.kernels.compiling import on_compiling
from ecotui.models.base import Model
from ecotui.models.many import ManyOutcomes
from ecotui.models.plugins.sources.of_files import Source
from ecotui.models.registry import model_class, model_from
from ecotui.models.run import Run
from ecotui.models.state import Recorder
from ecotui.models.stream import Stream
from ecotui.runner.checkpointing import Checkpointed, Checkpointer, Checkpoints, Notice
from ecotui.runner.compiling import Compiling
from ecotui.runner.in_arrays import run_together, runs_at_once
from ecotui.runner.recording import simulate, straight_through

SAVE_SECONDS = 20.0  # a batch that overruns its estimate still saves this often
_REPORT_SECONDS = 0.2
_PAUSE_PATIENCE_SECONDS = 3  # for a run that is told to stop between samples, to reach one where it can be saved


@dataclass(frozen=True)
class Job:
    """What every batch of a sweep shares."""

    layout: Layout
    folder: Path
    owner: str
    threads: int = 1  # for each run
    source: Source | None = None  # of a user's own model
    checkpoints: Checkpoints | None = None
    model: type[Model] | None = None  # in the sweep's own process, where nothing can reload it between batches

    def model_class(self) -> type[Model]:
        if self.model:
            return self.model
        return model_from(self.source) if self.source else model_class(self.layout.design.model)


class Saved(NamedTuple):
    shard: Path
    runs: list[int]
    checkpoints: tuple[str, ...] = ()  # the keys of those that the shard makes needless


class UnderWay(NamedTuple):
    """How far the unsaved part of a batch has come: `run` is under way, and `fraction` of it is done."""

    first: int
    run: int
    fraction: float


Event = Saved | UnderWay | Compiling | Checkpointed | Notice
Report = Callable[[Event], None]


def run_batch(job: Job, runs: Sequence[int], stopping: Callable[[], bool], report: Report) -> None:
    """Returns early, with its finished runs and a checkpoint saved, once `stopping()` is true."""
    saved = 0
    while saved < len(runs) and not stopping():
        with NewFile(job.folder, job.owner) as file:
            writer = ShardWriter(file, job.layout, len(runs) - saved)
            runner = _Runner(job, writer, runs[saved], stopping, report)
            try:
                with on_compiling(runner.report_compiling):
                    runner.fill(runs[saved:])
            except Stopped:
                if not writer.runs:
                    return
            shard = writer.publish()
        saved += len(writer.runs)
        report(Saved(shard, writer.runs, tuple(runner.outlived)))


def save_failure(job: Job, run: int, message: str) -> Saved:
    with NewFile(job.folder, job.owner) as file:
        writer = ShardWriter(file, job.layout, 1)
        writer.add_run(run, Clock(0), (), _failure(message))
        return Saved(writer.publish(), [run])


def _failure(message: str) -> Outcome:
    return Outcome(np.empty((0, 0)), status=Status.FAILED, message=message)


class _Runner:
    def __init__(self, job: Job, writer: ShardWriter, first: int, stopping: Callable[[], bool], report: Report) -> None:
        self._design, self._threads = job.layout.design, job.threads
        self._template = self._model = job.model_class().model_validate(self._design.params_at(first))
        self._series = job.layout.series
        self._writer, self._stopping, self._report = writer, stopping, report
        self._first = self._run = first
        self._point, self._clock = -1, Clock(0)
        self._reported = time.monotonic()
        self._saver: Checkpointer | None = None
        if job.checkpoints:
            self._saver = Checkpointer(job.checkpoints, self._design, job.owner, writer.frames, report)
        self._sets_tables = bool(self._design.entries or self._design.scenarios)
        self._stop_by = math.inf
        self.outlived: list[str] = []  # the checkpoints of the finished runs

    def fill(self, runs: Sequence[int]) -> None:
        done, deadline = 0, time.monotonic() + SAVE_SECONDS
        while done < len(runs):
            model = self._turn_to(runs[done])
            part = runs[done : done + (1 if self._sets_tables else runs_at_once(model, self._design.record))]
            many = run_together(model, self._design, np.array(part)) if len(part) > 1 else None
            if many:
                self._add_many(part, many)
            else:
                for run in part:
                    self._add_one(run)
                    if time.monotonic() > deadline:
                        return
            done += len(part)
            if time.monotonic() > deadline:
                return

    def report_compiling(self, seconds: float | None) -> None:
        if seconds is not None:
            self._writer.discount(seconds)
        self._report(Compiling(self._first, seconds))

    def _turn_to(self, run: int) -> Model:
        design = self._design
        self._run = run
        self._progress(0.0)
        if run // design.replicates != self._point:
            self._point = run // design.replicates
            if not design.is_plain:  # only its check gives a table the standard form, which selects the random stream
                self._model = type(self._template).model_validate(design.params_at(run))
            else:  # the plan has checked every combination, and copying is several times cheaper
                self._model = self._template.model_copy(update=design.swept_at(run))
            if (clock := self._model.clock()) != self._clock:
                self._clock, record = clock, design.record
                tail, snapshots = record.tail_samples(clock), self._model.snapshot_samples(record)
                self._recorder = Recorder(tail, snapshots, self._frame, self._progress, self._threads, record.occupancy)
        return self._model

    def _add_one(self, run: int) -> None:
        design, model = self._design, self._model if run == self._run else self._turn_to(run)
        try:
            stream = Stream(design.seed, model, run % design.replicates)
            outcome = simulate(model, stream, self._recorder, design.record, self._drive)
            if outcome.names:
                self._check_names(outcome.names)
        except (Exception, SystemExit) as error:
            if isinstance(error, EcotuiError) and not isinstance(error, InputError):
                raise  # the disk, not the run
            outcome = _failure(model.explain(error))
        names = outcome.names or (model.series_names() if outcome.series.size else ())
        self._writer.add_run(run, self._clock, names, outcome)

    def _drive(self, model: Model, stream: Stream, recorder: Recorder, statistics: GridStatistics | None) -> Outcome:
        if (saver := self._saver) is None:
            return straight_through(model, stream, recorder, statistics)

        def pause(run: Run) -> None:
            stopping = self._stopping()
            is_saved = (saver.is_worth_saving() if stopping else saver.is_due()) and saver.save(run, statistics)
            if stopping or (is_saved and self._writer.runs):  # finished runs must not wait for a long one
                raise Stopped

        saver.turn_to(self._run)
        outcome = (saver.restored(model, recorder, statistics) or Run.start(model, stream, recorder)).finish(pause)
        self.outlived += [saver.key] if saver.key else []
        return outcome

    def _add_many(self, runs: Sequence[int], many: ManyOutcomes) -> None:
        clock, names, start = self._clock, self._model.series_names(), 0
        for stop in [*np.flatnonzero(~many.lasted).tolist(), len(runs)]:
            if stop > start:
                summaries = {name: values[start:stop] for name, values in many.summaries.items()}
                self._writer.add_runs(runs[start:stop], clock, names, many.series[start:stop], summaries)
            if stop < len(runs):
                self._add_one(runs[stop])
            start = stop + 1

    def _check_names(self, names: tuple[str, ...]) -> None:
        for name in names if self._series else ():
            if name not in self._series:
                raise ModelError(f"observe gave {name!r} in this run, but not in the trials that laid out the archive")

    def _frame(self, kind: FrameType, sample: int, frame: NDArray[Any]) -> None:
        self._writer.add_frame(kind, self._run, self._clock.times(range(sample, sample + 1))[0], frame)

    def _progress(self, fraction: float) -> None:
        now = time.monotonic()
        if fraction < 1 and self._stopping():
            self._stop_by = min(self._stop_by, now + _PAUSE_PATIENCE_SECONDS)
            if not (fraction and self._saver and self._saver.is_worth_saving() and now < self._stop_by):
                raise Stopped
        if now - self._reported > _REPORT_SECONDS:
            self._reported = now
            self._report(UnderWay(self._first, self._run, fraction))
