"""Frames (snapshots, curves, point patterns), stored in one group for each type and shape."""

import hashlib
import json
import math
import zlib
from array import array
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from ecotui.archive.layout import BLOCK_BYTES, COMPRESSED, name_dimensions, write_column
from ecotui.core.arrays import Floats, Ints
from ecotui.core.results import FrameType

_OWN_CHUNK_BYTES = 4096  # a frame this large is a chunk of its own, and is copied without recompressing
_SHARED_CHUNK_BYTES = 1 << 16

Entry = dict[str, NDArray[Any]]
FrameMarks = dict[Any, int]  # how many frames each group has


@dataclass(frozen=True)
class FrameIndex:
    """Which rows of a group's `values` are which frame. Frames are in order of run, then time."""

    type: FrameType
    run: Ints
    time: Floats
    edges: Ints  # frame i is rows edges[i] to edges[i + 1]

    @classmethod
    def read(cls, group: h5py.Group) -> "FrameIndex":
        kind, run = _frame_type(group.attrs["about"]), group["run"][:]
        ragged = kind.kind == "points"
        edges = np.append(0, np.cumsum(group["count"][:])) if ragged else np.arange(run.size + 1)
        return cls(kind, run, group["time"][:], edges)


def _frame_type(text: str) -> FrameType:
    about = json.loads(text)
    return FrameType(about["name"], about["kind"], tuple(about["channels"]), tuple(about["extent"]))


class _Group:
    """One group as it grows."""

    def __init__(self, group: h5py.Group, kind: FrameType, row_shape: tuple[int, ...], dtype: Any) -> None:
        self.group, self.type, self._row_shape = group, kind, row_shape
        group.attrs["about"] = json.dumps(kind._asdict())
        self.row_bytes = math.prod(row_shape) * np.dtype(dtype).itemsize
        self.own_chunks = self.row_bytes >= _OWN_CHUNK_BYTES
        chunks = (1 if self.own_chunks else _SHARED_CHUNK_BYTES // self.row_bytes, *row_shape)
        self.values = group.create_dataset(
            "values", (0, *row_shape), dtype, maxshape=(None, *row_shape), chunks=chunks, **COMPRESSED
        )
        self.run, self.time, self.count = array("q"), array("d"), array("q")
        self._rows, self._waiting, self._waiting_bytes = 0, list[NDArray[Any]](), 0

    def add_rows(self, rows: NDArray[Any]) -> None:
        if self.own_chunks:
            for row in rows:
                # Matching runs only is several times faster than a full search, and as good on noisy lattices.
                packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
                self.add_chunk(packer.compress(np.ascontiguousarray(row).data) + packer.flush())
            return
        self._waiting.append(rows.copy())
        self._waiting_bytes += rows.nbytes + 128
        if self._waiting_bytes > BLOCK_BYTES // 4:
            self._flush()

    def add_chunk(self, chunk: bytes, filter_mask: int = 0) -> None:
        self.values.id.set_extent((self._rows + 1, *self._row_shape))  # resize takes longer than the writing
        self.values.id.write_direct_chunk((self._rows,) + (0,) * len(self._row_shape), chunk, filter_mask)
        self._rows += 1

    def _flush(self) -> None:
        if self._waiting:
            rows = np.concatenate(self._waiting)
            self.values.resize(self._rows + len(rows), axis=0)
            self.values[self._rows :] = rows
            self._rows, self._waiting, self._waiting_bytes = self._rows + len(rows), [], 0

    def entries(self, first: int) -> Iterator[Entry]:
        """The frames from `first` on, a few at a time. Large ones stay compressed."""
        self._flush()
        about, no_rows = np.array(self.group.attrs["about"]), self.values[:0]
        counts, times = np.array(self.count[first:]), np.array(self.time[first:])
        edges = self._rows - counts.sum() + np.append(0, np.cumsum(counts))
        step = max(1, BLOCK_BYTES // (self.row_bytes * int(counts.max(initial=1))))
        for start in range(0, counts.size, step):
            stop = min(start + step, counts.size)
            entry = {"about": about, "time": times[start:stop], "count": counts[start:stop]}
            if self.own_chunks:
                chunks = {f"chunk{row}": self._chunk(row) for row in range(edges[start], edges[stop])}
                yield entry | {"rows": no_rows} | chunks
            else:
                yield entry | {"rows": self.values[edges[start] : edges[stop]]}

    def _chunk(self, row: int) -> NDArray[np.uint8]:
        _, chunk = self.values.id.read_direct_chunk((row,) + (0,) * len(self._row_shape))
        return np.frombuffer(chunk, np.uint8)

    def finish(self, named: bool) -> None:
        self._flush()
        ragged = self.type.kind == "points"
        columns = {"run": self.run, "time": self.time} | ({"count": self.count} if ragged else {})
        for name, column in columns.items():
            dataset = write_column(self.group, name, np.array(column))
            if named:
                name_dimensions(self.group, dataset, "frame")
        if named:
            space = ("y", "x") if self.type.kind == "grid" else ("x",)
            names = ("point", "column") if ragged else ("frame", *(["channel"] if self.type.channels else []), *space)
            name_dimensions(self.group, self.values, *names)


class FrameWriter:
    def __init__(self, file: h5py.File) -> None:
        self._root = file.create_group("frames")
        self._groups: dict[tuple[FrameType, tuple[int, ...], Any], _Group] = {}

    def _group(self, kind: FrameType, row_shape: tuple[int, ...], dtype: Any) -> _Group:
        key = (kind, row_shape, dtype)
        if key not in self._groups:
            name = f"{kind.name}_{'x'.join(map(str, row_shape))}"
            if kind != FrameType(kind.name) or dtype != np.uint8:
                name += "_" + hashlib.sha256(json.dumps([kind, str(dtype)]).encode()).hexdigest()[:6]
            self._groups[key] = _Group(self._root.create_group(name), *key)
        return self._groups[key]

    def add(self, kind: FrameType, run: int, time: float, frame: NDArray[Any]) -> None:
        rows = frame if kind.kind == "points" else frame[None]
        group = self._group(kind, rows.shape[1:], rows.dtype)
        group.add_rows(rows)
        group.run.append(run)
        group.time.append(time)
        group.count.append(len(rows))

    def copy(self, values: h5py.Dataset, index: FrameIndex, frames: slice, runs: Ints) -> None:
        """Append consecutive frames of another file, as frames of `runs`."""
        group = self._group(index.type, values.shape[1:], values.dtype)
        edges = index.edges[frames.start : frames.stop + 1]
        if group.own_chunks:
            for row in range(edges[0], edges[-1]):
                filter_mask, chunk = values.id.read_direct_chunk((row,) + (0,) * (values.ndim - 1))
                group.add_chunk(chunk, filter_mask)
        else:
            step = BLOCK_BYTES // group.row_bytes
            for row in range(edges[0], edges[-1], step):
                group.add_rows(values[row : min(row + step, edges[-1])])
        group.run.extend(runs.tolist())
        group.time.extend(index.time[frames].tolist())
        group.count.extend(np.diff(edges).tolist())

    def marks(self) -> FrameMarks:
        return {key: len(group.run) for key, group in self._groups.items()}

    def entries(self, run: int, after: FrameMarks) -> Iterator[Entry]:
        """The latest run's frames since some `marks`, as plain arrays for `add_entry`."""
        for key, group in self._groups.items():
            yield from group.entries(max(after.get(key, 0), bisect_left(group.run, run)))

    def add_entry(self, entry: Entry, run: int) -> None:
        rows = entry["rows"]
        group = self._group(_frame_type(entry["about"].item()), rows.shape[1:], rows.dtype)
        if group.own_chunks:
            for name, values in entry.items():
                if name.startswith("chunk"):
                    group.add_chunk(values.tobytes())
        else:
            group.add_rows(rows)
        group.run.extend([run] * entry["time"].size)
        group.time.extend(entry["time"].tolist())
        group.count.extend(entry["count"].tolist())

    def finish(self, named: bool) -> None:
        for group in self._groups.values():
            group.finish(named)
