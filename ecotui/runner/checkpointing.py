"""When a long run is saved, and how it is taken up again with everything that it had recorded."""

import hashlib
import json
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecotui.analysis.patterns.over_frames import GridStatistics
from ecotui.archive.checkpoint_files import Arrays, Checkpoint, DamagedCheckpointError, checkpoint_keys
from ecotui.archive.frames import FrameMarks, FrameWriter
from ecotui.core.design import Design
from ecotui.core.errors import EcotuiError, InputError
from ecotui.core.text import typed_number
from ecotui.models.base import Model
from ecotui.models.plugins.adapter import Plugin
from ecotui.models.run import Run
from ecotui.models.state import Recorder
from ecotui.runner.resuming.revisions import compatible_releases, release

VARIABLE = "ECOTUI_CHECKPOINT_SECONDS"
_WORK_PER_SAVE = 60  # a run works at least so many times as long as it took to save
_WORTH_SAVING_SECONDS = 1
_STATE, _STATISTICS = "state/", "statistics/"


class Checkpointed(NamedTuple):
    run: int


class Notice(NamedTuple):
    text: str
    is_warning: bool = True


@dataclass(frozen=True)
class Checkpoints:
    """Where and how often."""

    folder: Path
    seconds: float


def checkpoint_seconds() -> float:
    seconds = typed_number(os.environ.get(VARIABLE) or "60")
    if not seconds > 0:
        raise InputError(f"{VARIABLE} must be a number of seconds above 0, not {os.environ[VARIABLE]!r}")
    return seconds


def run_key(design: Design, run: int) -> str:
    """From what decides a run's numbers, so that its checkpoint outlasts the addition of other runs."""
    own = design.model, design.revision, design.seed, design.params_at(run), run % design.replicates
    return hashlib.sha256(json.dumps([*own, design.record.table()], sort_keys=True).encode()).hexdigest()[:20]


class Checkpointer:
    """For the runs of one shard, in turn."""

    def __init__(
        self,
        settings: Checkpoints,
        design: Design,
        owner: str,
        frames: FrameWriter,
        report: Callable[[Checkpointed | Notice], None],
    ) -> None:
        self._settings, self._design, self._owner, self._frames, self._report = settings, design, owner, frames, report
        self._found = checkpoint_keys(settings.folder)
        self.turn_to(0)

    def turn_to(self, run: int) -> None:
        self._run, self._since, self._wait = run, time.monotonic(), self._settings.seconds
        self._files: Checkpoint | None = None
        self._samples, self._marks = 0, FrameMarks()  # how much the journal has

    @property
    def key(self) -> str | None:
        """That of the present run, if it has any files."""
        return self._files.key if self._files else None

    def _own_files(self) -> Checkpoint:
        key = self.key or run_key(self._design, self._run)
        return self._files or Checkpoint(self._settings.folder, key, self._owner, release(self._design.model))

    def _name(self) -> str:
        label = self._design.label(self._run)
        return f"run {self._run}" + (f" ({label})" if label else "")

    def restored(self, model: Model, recorder: Recorder, statistics: GridStatistics | None) -> Run | None:
        if not self._found or run_key(self._design, self._run) not in self._found:
            return None
        files = self._files = self._own_files()
        try:
            saved = files.load(lambda written_by: _can_resume(model, written_by))
            if isinstance(model, Plugin) and set(saved["names"].tolist()) != set(model.brief_trial().names):
                self._files = None  # the next save begins a new journal
                raise DamagedCheckpointError("has other series than the model now gives")
            series = np.zeros((int(saved["rows"]), recorder.samples))
            for entry in files.entries():
                if "series" in entry:
                    series[:, self._samples : self._samples + entry["series"].shape[1]] = entry["series"]
                    self._samples += entry["series"].shape[1]
                else:
                    self._frames.add_entry(entry, self._run)
        except DamagedCheckpointError as error:
            self._report(Notice(f"{files.path}: the checkpoint {error}, so {self._name()} starts again"))
            return None
        except OSError as error:
            raise EcotuiError(f"{files.path}: cannot read it ({error.strerror}); the same command resumes") from None
        if statistics:
            statistics.restore(_under(_STATISTICS, saved))
        self._marks, self._since = self._frames.marks(), time.monotonic()
        place = f", at {self._samples / recorder.samples:.0%}" if self._samples > 1 else ""
        self._report(Notice(f"{self._name()} goes on from its checkpoint{place}", is_warning=False))
        return Run(model, recorder, _under(_STATE, saved), series, tuple(saved["names"].tolist()), self._samples)

    def is_worth_saving(self) -> bool:
        return time.monotonic() - self._since > min(_WORTH_SAVING_SECONDS, self._settings.seconds)

    def is_due(self) -> bool:
        return time.monotonic() - self._since > self._wait

    def save(self, run: Run, statistics: GridStatistics | None) -> bool:
        """A run that cannot be saved goes on, since its result may need far less room."""
        begun, files = time.monotonic(), self._own_files()
        self._files = files
        saved = {_STATE + name: values for name, values in run.state.items()}
        saved |= {_STATISTICS + name: values for name, values in (statistics.save() if statistics else {}).items()}
        try:
            files.save(saved | {"names": np.array(run.names, str), "rows": np.array(len(run.series))}, self._news(run))
        except OSError as error:
            self._report(Notice(f"{files.path}: cannot save a checkpoint of {self._name()} ({error.strerror})"))
            self._since, self._wait = time.monotonic(), 2 * self._wait
            return False
        self._samples, self._marks, self._since = run.reached, self._frames.marks(), time.monotonic()
        self._wait = max(self._settings.seconds, _WORK_PER_SAVE * (self._since - begun))
        self._report(Checkpointed(self._run))
        return True

    def _news(self, run: Run) -> Iterator[Arrays]:
        yield {"series": run.series[:, self._samples : run.reached]}
        yield from self._frames.entries(self._run, self._marks)


def _can_resume(model: Model, written_by: str) -> bool:
    """Earlier releases saved neither the masks of a user's arrays nor the memory that they share."""
    return written_by in compatible_releases(model.name) and (
        not isinstance(model, Plugin) or model.brief_trial().is_plain
    )


def _under(prefix: str, saved: Arrays) -> Arrays:
    return {name.removeprefix(prefix): values for name, values in saved.items() if name.startswith(prefix)}
