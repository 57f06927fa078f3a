"""Shards: immutable files that each hold a batch of finished runs, named after their own checksum."""

import hashlib
import json
import os
import re
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.archive import provenance
from ecotui.archive.frames import FrameWriter
from ecotui.archive.hdf5_io import TEMPORARY_SUFFIX, NewFile, writing_to
from ecotui.archive.layout import (
    BLOCK_BYTES,
    Layout,
    create_series,
    series_summary_columns,
    write_column,
    write_messages,
)
from ecotui.core.arrays import Floats, Ints
from ecotui.core.record import Clock
from ecotui.core.results import FrameType, Outcome, Status, summarise

_NAME = re.compile(r"([0-9a-f]{12})-([0-9a-f]{16})\.h5")
_COMPRESS_ABOVE = 100_000  # shorter series are compressed once, by the merge


def list_shards(folder: Path) -> dict[str, list[Path]]:
    """The shards in a folder, by the digest of their design."""
    found: dict[str, list[Path]] = {}
    try:
        paths = sorted(folder.iterdir())
    except (FileNotFoundError, NotADirectoryError):
        return found
    for path in paths:
        if design := design_of(path):
            found.setdefault(design, []).append(path)
    return found


def design_of(shard: Path) -> str | None:
    match = _NAME.fullmatch(shard.name)
    return match[1] if match else None


def receive(folder: Path, owner: str, name: str, data: bytes) -> Path:
    """Save a shard that was written elsewhere."""
    temporary, target = folder / f"{owner}-received{TEMPORARY_SUFFIX}", folder / Path(name).name
    with writing_to(folder):
        with temporary.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        return temporary.replace(target)


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def is_intact(shard: Path) -> bool:
    return shard.stem.endswith(_checksum(shard))


def publish(file: NewFile, digest: str) -> Path:
    file.finish()
    target = file.path.with_name(f"{digest}-{_checksum(file.path)}.h5")
    file.rename(target)
    return target


class _Shape(NamedTuple):
    """Consecutive runs of one shape are written together."""

    clock: Clock
    series: tuple[str, ...]
    reached: int


class ShardWriter:
    """Takes up to `capacity` runs in rising order, and streams their series and frames to disk."""

    def __init__(self, file: NewFile, layout: Layout, capacity: int) -> None:
        self._file, self._layout = file, layout
        self.frames = FrameWriter(file.h5)
        times = layout.time.size
        self._series = {
            name: create_series(file.h5, name, capacity, times, times > _COMPRESS_ABOVE) for name in layout.series
        }
        self._columns = {name: np.full(capacity, np.nan) for name in layout.columns}
        self.runs: list[int] = []
        self._status: list[int] = []
        self._messages: dict[int, str] = {}
        self._shape: _Shape | None = None
        self._waiting: list[Floats] = []
        self._started, self._stopwatch = provenance.now(), time.perf_counter()

    def discount(self, seconds: float) -> None:
        """Leave time that was not spent on the runs out of the shard's record."""
        self._stopwatch += seconds

    def add_frame(self, kind: FrameType, run: int, at: float, frame: NDArray[Any]) -> None:
        """Frames count only once their run is added, so an abandoned run leaves none behind."""
        self.frames.add(kind, run, at, frame)
        self._file.check()

    def add_run(self, run: int, clock: Clock, names: tuple[str, ...], outcome: Outcome) -> None:
        shape = (clock, names, outcome.series.shape[1])
        if shape != self._shape or len(self._waiting) * (outcome.series.nbytes + 128) > BLOCK_BYTES // 2:
            self._flush()
            self._shape = _Shape(*shape)
        row = len(self.runs)
        self._columns["extinct_at"][row] = outcome.extinct_at
        for name, value in outcome.summaries.items():
            self._columns[name][row] = value
        if outcome.message:
            self._messages[run] = outcome.message
        self.runs.append(run)
        self._status.append(outcome.status)
        self._waiting.append(outcome.series)

    def add_runs(
        self, runs: Sequence[int], clock: Clock, names: tuple[str, ...], series: Floats, summaries: dict[str, Floats]
    ) -> None:
        """Runs that all reached their last sample. `series` has the axes run, name and sample.

        It may leave out first samples that are neither stored nor in the tail.
        """
        self._flush()
        for name, values in summaries.items():
            self._columns[name][len(self.runs) : len(self.runs) + len(runs)] = values
        self.runs += runs
        self._status += [Status.OK.value] * len(runs)
        self._write_last(series, _Shape(clock, names, clock.samples))

    def _flush(self) -> None:
        waiting, self._waiting = self._waiting, []
        if waiting and self._shape and self._shape.reached:
            self._write_last(waiting[0][None] if len(waiting) == 1 else np.stack(waiting), self._shape)

    def _write_last(self, block: Floats, shape: _Shape) -> None:
        """The series of the latest runs, and the summaries that follow from them."""
        clock, names, reached = shape
        rows = slice(len(self.runs) - len(block), len(self.runs))
        record = self._layout.design.record
        tail, left_out = record.tail_samples(clock).start, reached - block.shape[2]
        columns = summarise(block[:, 0, tail - left_out :]) if reached == clock.samples else {}
        columns["final"] = block[:, 0, -1]
        columns["tail_start"] = clock.times(range(tail, tail + 1))
        columns["end_time"] = clock.times(range(reached - 1, reached))
        if self._layout.summarised:
            times, own_tail = (
                clock.times(range(left_out, reached)),
                tail - left_out if reached == clock.samples else None,
            )
            extinct_at = self._columns["extinct_at"][rows]
            columns |= series_summary_columns(self._layout, names, block, times, own_tail, extinct_at)
        for name, values in columns.items():
            self._columns[name][rows] = values
        kept = record.series_samples(clock)
        for start in range(kept.start, min(kept.stop, reached), BLOCK_BYTES // 8):
            stop = min(start + BLOCK_BYTES // 8, reached)
            places: Ints = np.searchsorted(self._layout.time, clock.times(range(start, stop)))
            for channel, name in enumerate(names):
                values = own = block[:, channel, start - left_out : stop - left_out]
                if places[-1] - places[0] >= places.size:  # other runs have samples between these
                    values = np.full((len(block), places[-1] - places[0] + 1), np.nan)
                    values[:, places - places[0]] = own
                self._series[name][rows, places[0] : places[-1] + 1] = values
        self._file.check()

    def publish(self) -> Path:
        self._flush()
        h5, count = self._file.h5, len(self.runs)
        columns: dict[str, NDArray[Any]] = {
            "run": np.array(self.runs, np.int64),
            "status": np.array(self._status, np.int8),
            **self._columns,
        }
        for name, column in columns.items():
            write_column(h5, name, column[:count])
        write_messages(h5, self._messages)
        self.frames.finish(named=False)
        seconds = round(time.perf_counter() - self._stopwatch, 4)
        times = {"started": self._started, "finished": provenance.now(), "runs": count, "seconds": seconds}
        h5.attrs["provenance"] = json.dumps([provenance.environment() | times])
        return publish(self._file, self._layout.design.digest)
