"""Several files read as one: an archive and its shards, or shards alone."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from ecotui.archive.frames import FrameIndex
from ecotui.archive.hdf5_io import open_file, reading
from ecotui.archive.layout import json_attribute, read_messages
from ecotui.archive.provenance import Provenance, combine
from ecotui.archive.stored.maps import read_maps
from ecotui.core.arrays import Floats, Ints
from ecotui.core.maps import Map
from ecotui.core.results import Status, is_done

_MOST_OPEN_FILES = 8
_SKIPPED_VALUES = 20_000  # reading past this many unwanted values costs more than another call


class Piece:
    """One file. What it has read of its small tables, it keeps; the file never changes."""

    def __init__(self, path: Path, held: h5py.File | None = None) -> None:
        self.path = path
        self._held = held  # an archive stays open, so that it reads the same after being replaced
        self._file, self._lock = held, threading.RLock()
        self._columns: dict[str, NDArray[Any]] = {}

    @contextmanager
    def opened(self) -> Iterator[h5py.File]:
        with self._lock, reading(self.path):
            if self._file is None:
                self._file = open_file(self.path)
            yield self._file

    def release(self) -> None:
        with self._lock:
            if self._file is not None and self._held is None:
                self._file.close()
                self._file = None

    def column(self, name: str) -> NDArray[Any]:
        if name not in self._columns:
            with self.opened() as file:
                values = file[name][:] if name == "run" or name in file else np.full(self.column("run").size, np.nan)
                if name != "run" and values.shape != self.column("run").shape:
                    raise ValueError(f"column {name} has the wrong length")
                self._columns[name] = values
        return self._columns[name]

    def read_tables(self, columns: Sequence[str]) -> None:
        """All that a merge needs but series and frames, at one opening of the file."""
        for name in columns:
            self.column(name)
        _ = self.messages, self.provenance, self.frames

    @cached_property
    def messages(self) -> dict[int, str]:
        with self.opened() as file:
            return read_messages(file)

    @cached_property
    def provenance(self) -> list[Provenance]:
        with self.opened() as file:
            return list(json_attribute(file, "provenance"))

    @cached_property
    def maps(self) -> tuple[Map, ...]:
        with self.opened() as file:
            return read_maps(file)

    @cached_property
    def frames(self) -> dict[str, FrameIndex]:
        with self.opened() as file:
            return {name: FrameIndex.read(group) for name, group in file["frames"].items()}


class Pieces:
    """Finds each run's row. Of duplicates the first counts, except that a result beats a failure."""

    def __init__(self, pieces: Sequence[Piece], runs: int) -> None:
        self.pieces = pieces
        self._recent: dict[int, None] = {}
        self._lock = threading.Lock()
        self.owner = np.full(runs, -1, np.int32)
        self.row = np.zeros(runs, np.int32)
        self.status = np.zeros(runs, np.int8)
        for number, piece in self:
            with reading(piece.path):
                run, status = piece.column("run"), piece.column("status")
                if status.size and not 0 <= status.min() <= status.max() < len(Status):
                    raise ValueError("unknown run status")
                rows = np.flatnonzero((status != Status.PENDING) & ~is_done(self.status[run]))
            won = run[rows]
            self.owner[won], self.row[won], self.status[won] = number, rows, status[rows]

    def __iter__(self) -> Iterator[tuple[int, Piece]]:
        return ((number, self.piece(number)) for number in range(len(self.pieces)))

    def piece(self, number: int) -> Piece:
        """A piece that is about to be read; the least recently used ones are closed."""
        with self._lock:
            self._recent.pop(number, None)
            self._recent[number] = None
            if len(self._recent) > _MOST_OPEN_FILES:
                oldest = next(iter(self._recent))
                del self._recent[oldest]
                self.pieces[oldest].release()
        return self.pieces[number]

    def release(self) -> None:
        for piece in self.pieces:
            piece.release()

    def _by_piece(self, runs: Ints) -> Iterator[tuple[Piece, Ints, Ints]]:
        """Each piece that holds some of `runs`, their places in `runs`, and their rows, rising."""
        owner, row = self.owner[runs], self.row[runs]
        order = np.argsort(owner.astype(np.int64) << 32 | row, kind="stable")
        for places in np.split(order, np.flatnonzero(np.diff(owner[order])) + 1):
            if places.size and owner[places[0]] >= 0:
                yield self.piece(owner[places[0]]), places, row[places].astype(np.int64)

    def column(self, name: str, runs: Ints) -> Floats:
        values = np.full(runs.size, np.nan)
        for piece, places, rows in self._by_piece(runs):
            values[places] = piece.column(name)[rows]
        return values

    def forget_column(self, name: str) -> None:
        for piece in self.pieces:
            piece._columns.pop(name, None)

    def series(self, name: str, runs: Ints, times: slice) -> Floats:
        width = times.stop - times.start
        values = np.full((runs.size, width), np.nan)
        for piece, places, rows in self._by_piece(runs):
            with piece.opened() as file:
                if name not in file or width == 0:
                    continue
                dataset = file[name]
                gaps = np.flatnonzero((np.diff(rows) - 1) * width > _SKIPPED_VALUES) + 1
                for into, wanted in zip(np.split(places, gaps), np.split(rows, gaps), strict=True):
                    read = dataset[wanted[0] : wanted[-1] + 1, times]
                    values[into] = read if (np.diff(wanted) == 1).all() else read[wanted - wanted[0]]
        return values

    def messages(self) -> dict[int, str]:
        return {run: text for i, piece in self for run, text in piece.messages.items() if self.owner[run] == i}

    def provenance(self) -> list[Provenance]:
        return combine(record for _, piece in self for record in piece.provenance)
