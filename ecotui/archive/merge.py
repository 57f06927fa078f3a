"""Writing many pieces into one file: the archive, or a larger shard."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ecotui.archive import provenance
from ecotui.archive.deflate import write_chunks
from ecotui.archive.frames import FrameWriter
from ecotui.archive.hdf5_io import NewFile
from ecotui.archive.layout import (
    BLOCK_BYTES,
    FORMAT,
    Layout,
    create_series,
    format_version,
    name_dimensions,
    series_chunks,
    write_column,
    write_messages,
)
from ecotui.archive.pieces import Piece, Pieces
from ecotui.archive.shards import publish
from ecotui.archive.stored.cases import write_cases
from ecotui.archive.stored.maps import write_maps
from ecotui.core.arrays import Ints
from ecotui.core.results import Status, is_done

_MOST_TABLE_BYTES = 100e6  # to hold at once; a larger table is copied column by column
StopCheck = Callable[[], None]  # called between blocks; raises to abandon the file


def write_archive(
    file: NewFile, layout: Layout, notes: dict[str, Any], old: tuple[Layout, Pieces] | None, check: StopCheck
) -> None:
    """Write a row for every run of `layout`, filled from the runs of `old` that it shares."""
    design, h5 = layout.design, file.h5
    runs = np.arange(len(design))
    old_layout, pieces = old or (layout, Pieces([], len(design)))
    sources = np.flatnonzero(pieces.status != Status.PENDING)
    targets = sources if old_layout.design == design else old_layout.design.renumber(sources, design)
    order = np.argsort(targets, kind="stable")[np.count_nonzero(targets < 0) :]
    copy = _Copy(file, layout, old_layout, pieces, sources[order], targets[order], targets[order], check)
    copy.write(runs, archive=True)

    write_maps(h5, layout.maps)
    if design.cases:
        write_cases(h5, design.cases)
    h5["run"].make_scale("run")
    h5["replicate"] = runs % design.replicates
    for name in design.sweep:
        values = design.axis(name)[design.positions(name, runs)]
        h5.create_dataset(name, data=values, dtype=h5py.string_dtype() if values.dtype == object else None)
        if unit := design.unit(name):
            h5[name].attrs["units"] = unit
    for name in (*design.sweep, "replicate", "status", *layout.columns):
        name_dimensions(h5, h5[name], "run")
    if layout.series:
        write_column(h5, "time", layout.time).make_scale("time")
    for name in layout.series:
        name_dimensions(h5, h5[name], "run", "time")
    h5["status"].attrs["flag_values"] = np.array(list(Status), np.int8)
    h5["status"].attrs["flag_meanings"] = " ".join(status.label for status in Status)
    h5.attrs.update(
        format=FORMAT,
        format_version=format_version(design),
        model=design.model,
        seed=design.seed,
        design=design.json,
        summaries=json.dumps(layout.summaries),
        series=json.dumps(layout.series),
        summarised_series=json.dumps(layout.summarised),
        coordinates=" ".join([*design.sweep, "replicate"]),
        modified=provenance.now(),
        **notes,
    )
    file.finish()


def compact(shards: list[Path], layout: Layout, owner: str, check: StopCheck) -> Path:
    """Replace shards by one that holds their runs."""
    pieces = Pieces([Piece(path) for path in shards], len(layout.design))
    runs = np.flatnonzero(pieces.status != Status.PENDING)
    try:
        with NewFile(shards[0].parent, owner) as file:
            _Copy(file, layout, layout, pieces, runs, runs, np.arange(runs.size), check).write(runs, archive=False)
            merged = publish(file, layout.design.digest)
    finally:
        pieces.release()
    for path in set(shards) - {merged}:
        path.unlink(missing_ok=True)
    return merged


class _Copy:
    """Run `sources[i]` of the pieces becomes run `targets[i]`, in row `rows[i]`. Both of these rise."""

    def __init__(
        self,
        file: NewFile,
        layout: Layout,
        old: Layout,
        pieces: Pieces,
        sources: Ints,
        targets: Ints,
        rows: Ints,
        check: StopCheck,
    ) -> None:
        self.file, self.layout, self.old, self.pieces = file, layout, old, pieces
        self.sources, self.rows, self._check = sources, rows, check
        self.renumbered = np.full(len(old.design), -1)
        self.renumbered[sources] = targets

    def check(self) -> None:
        self.file.check()
        self._check()

    def write(self, runs: Ints, archive: bool) -> None:
        h5, pieces = self.file.h5, self.pieces
        write_column(h5, "run", runs)
        if self.sources.size * len(self.layout.columns) * 8 < _MOST_TABLE_BYTES:
            for _, piece in pieces:
                piece.read_tables(self.layout.columns)
        status = np.zeros(runs.size, np.int8)
        status[self.rows] = pieces.status[self.sources]
        write_column(h5, "status", status)
        for name in self.layout.columns:
            column = np.full(runs.size, np.nan)
            column[self.rows] = pieces.column(name, self.sources)
            pieces.forget_column(name)
            write_column(h5, name, column)
            self.check()
        for name in self.layout.series:
            self._series(create_series(h5, name, runs.size, self.layout.time.size, compress=archive), name)
        self._frames(archive)
        moved = {int(self.renumbered[run]): text for run, text in pieces.messages().items()}
        write_messages(h5, {run: text for run, text in moved.items() if run >= 0})
        h5.attrs["provenance"] = json.dumps(pieces.provenance())

    def _series(self, dataset: h5py.Dataset, name: str) -> None:
        """In blocks of whole chunks, so that each chunk is compressed once."""
        rows, times = dataset.shape
        chunk_rows, chunk_width = series_chunks(rows, times)
        chunks = max(1, BLOCK_BYTES // (8 * chunk_rows * chunk_width))
        width = min(times, chunks * chunk_width)
        height = chunk_rows * max(1, BLOCK_BYTES // (8 * chunk_rows * width))
        for left in range(0, times if self.rows.size else 0, width):
            time = self.layout.time[left : left + width]
            span = slice(np.searchsorted(self.old.time, time[0]), np.searchsorted(self.old.time, time[-1], "right"))
            _, columns, shared = np.intersect1d(time, self.old.time[span], True, return_indices=True)
            for top in range(0, rows, height):
                inside = slice(*np.searchsorted(self.rows, [top, top + height]))
                block = self.pieces.series(name, self.sources[inside], span)
                if np.isnan(block).all():
                    continue
                shape = (min(height, rows - top), time.size)
                if block.shape != shape or shared.size != time.size:
                    block, found = np.full(shape, np.nan), block
                    block[np.ix_(self.rows[inside] - top, columns)] = found[:, shared]
                if dataset.compression:
                    write_chunks(dataset, top, left, block)
                else:
                    dataset[top : top + shape[0], left : left + shape[1]] = block
                self.check()

    def _frames(self, named: bool) -> None:
        writer, pieces = FrameWriter(self.file.h5), self.pieces
        for name in sorted({name for _, piece in pieces for name in piece.frames}):
            found = []
            for number, piece in enumerate(pieces.pieces):
                if index := piece.frames.get(name):
                    run = index.run
                    live = (pieces.owner[run] == number) & is_done(pieces.status[run]) & (self.renumbered[run] >= 0)
                    frames = np.flatnonzero(live)
                    found.append([self.renumbered[run[frames]], np.full(frames.size, number), frames])
            table = np.concatenate(found, axis=1)
            runs, owners, frames = table[:, np.argsort(table[0], kind="stable")]
            breaks = np.flatnonzero((np.diff(owners) != 0) | (np.diff(frames) != 1)) + 1
            edges = np.union1d(breaks, [*range(0, runs.size, 1024), runs.size])
            for start, stop in zip(edges[:-1].astype(int), edges[1:].astype(int), strict=True):
                piece = pieces.piece(owners[start])
                with piece.opened() as source:
                    span = slice(frames[start], frames[stop - 1] + 1)
                    writer.copy(source[f"frames/{name}/values"], piece.frames[name], span, runs[start:stop])
                self.check()
        writer.finish(named)
