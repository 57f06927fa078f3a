"""An archive's tables as CSV, and its snapshots as .npy, written in bounded memory."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.core.results import SNAPSHOTS
from ecotui.core.text import printable

_ROWS_AT_ONCE = 20_000


def _cells(column: NDArray[Any]) -> list[Any]:
    """Numbers in full, undefined ones empty, and text that no spreadsheet takes for a formula."""
    if column.dtype.kind == "f":
        return ["" if math.isnan(value) else repr(value).removesuffix(".0") for value in column.tolist()]
    if column.dtype.kind in "iu":
        return list(column.tolist())
    return [("'" if text.startswith(("=", "+", "-", "@", "\t")) else "") + text for text in map(printable, column)]


def write_csv(
    file: BinaryIO, header: Sequence[str], blocks: Iterable[Sequence[NDArray[Any]]], delimiter: str = ","
) -> None:
    """Each block is a list of columns."""

    def write(rows: Iterable[Sequence[Any]]) -> None:
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
        file.write(text.getvalue().encode())

    write([_cells(np.array(header, object))])
    for columns in blocks:
        for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
            write(zip(*(_cells(column[start : start + _ROWS_AT_ONCE]) for column in columns), strict=True))


def write_with_units(
    archive: Archive, file: BinaryIO, header: Sequence[str], blocks: Iterable[Sequence[NDArray[Any]]], delimiter: str
) -> None:
    """As `write_csv`. A swept parameter that has a unit is followed by a column that names it, such as `s_unit`."""
    units = [archive.design.unit(name) if name in archive.design.sweep else "" for name in header]

    def widened(columns: Sequence[NDArray[Any]]) -> Iterator[NDArray[Any]]:
        for column, unit in zip(columns, units, strict=True):
            yield from (column, np.full(len(column), unit, object)) if unit else (column,)

    names = [
        each for name, unit in zip(header, units, strict=True) for each in ([name, f"{name}_unit"] if unit else [name])
    ]
    write_csv(file, names, (list(widened(columns)) for columns in blocks), delimiter)


def export_runs(archive: Archive, runs: Ints, file: BinaryIO, added: Sequence[str] = (), delimiter: str = ",") -> None:
    """`added` names summaries of other series, which follow the usual columns."""
    names = [*archive.runs, *added]
    blocks = (runs[start : start + _ROWS_AT_ONCE] for start in range(0, runs.size, _ROWS_AT_ONCE))
    write_with_units(
        archive, file, names, ([archive.column(name, block) for name in names] for block in blocks), delimiter
    )


def export_series(archive: Archive, runs: Ints, file: BinaryIO, parameters: bool = False, delimiter: str = ",") -> None:
    def blocks() -> Iterator[list[NDArray[Any]]]:
        for block, time, density in archive.windows(runs):
            rows, columns = np.nonzero(~np.isnan(density))
            others = [archive.window(block, name)[1] for name in archive.series_names[1:]]
            yield [block[rows], time[columns], *(values[rows, columns] for values in (density, *others))]

    archive.window(runs[:0])  # refuses an archive without series, before a header is written
    _write_by_run(archive, file, ["time", *archive.series_names], blocks(), parameters, delimiter)


def _write_by_run(
    archive: Archive,
    file: BinaryIO,
    header: list[str],
    blocks: Iterable[list[NDArray[Any]]],
    parameters: bool,
    delimiter: str,
) -> None:
    """Each block begins with the runs' numbers, after which their swept values can stand."""
    names = ["run", *archive.design.sweep, "replicate"] if parameters else ["run"]
    rows = (
        [*(archive.column(name, runs[part]) for name in names), *(column[part] for column in columns)]
        for runs, *columns in blocks
        for part in (slice(start, start + _ROWS_AT_ONCE) for start in range(0, runs.size, _ROWS_AT_ONCE))
    )
    write_with_units(archive, file, [*names, *header], rows, delimiter)


def export_curves(archive: Archive, runs: Ints, file: BinaryIO, parameters: bool = False, delimiter: str = ",") -> None:
    def blocks() -> Iterator[list[NDArray[Any]]]:
        for run in runs.tolist():
            for kind in (kind for kind in archive.frame_types(run) if kind.kind == "curve"):
                for index, time in enumerate(archive.snapshot_times(run, kind.name)):
                    curves = np.atleast_2d(archive.snapshot(run, index, kind.name))
                    for channel, values in zip(kind.channels or ("",), curves, strict=True):
                        name = np.full(values.size, f"{kind.name} {channel}".strip(), object)
                        yield [
                            np.full(values.size, run),
                            name,
                            np.full(values.size, time),
                            kind.places(values.size),
                            values,
                        ]

    if not any(kind.kind == "curve" for run in runs.tolist() for kind in archive.frame_types(run)):
        raise InputError(f"{archive.path}: these runs recorded no curves; on a grid, [record] stats gives some")
    _write_by_run(archive, file, ["curve", "time", "x", "value"], blocks(), parameters, delimiter)


def export_snapshots(archive: Archive, runs: Ints, file: BinaryIO, name: str = SNAPSHOTS) -> tuple[int, ...]:
    """One array: (frame, ...) for one run, and (run, frame, ...) for several. Returns its shape."""
    count = archive.snapshot_times(int(runs[0]), name).size
    if count == 0:
        asked = archive.design.record.snapshots != "none"
        reason = (
            "its model has none, or none at those times" if asked else "rerun with [record] snapshots = { last = 4 }"
        )
        raise InputError(f"{archive.path}: run {runs[0]} has no {name}; {reason}")
    if any((kind.name, kind.kind) == (name, "points") for kind in archive.frame_types(int(runs[0]))):
        return _export_points(archive, runs, file, name)
    form = None
    for run in runs.tolist():
        stored = archive.snapshot_times(run, name).size
        for index in range(count):
            frame = archive.snapshot(run, index, name) if stored == count else None
            if frame is None or (frame.shape, frame.dtype) != (form or (frame.shape, frame.dtype)):
                raise InputError(
                    f"the {name} of runs {runs[0]} and {run} differ in number or size, so they do not make "
                    "one array; choose alike runs with --where"
                )
            if form is None:
                form, shape = (frame.shape, frame.dtype), (*([runs.size] if runs.size > 1 else []), count, *frame.shape)
                _write_header(file, frame.dtype, shape)
            file.write(frame.data)
            del frame  # before the next is read
    return shape


def _export_points(archive: Archive, runs: Ints, file: BinaryIO, name: str) -> tuple[int, ...]:
    """A row for each individual, since their number differs from frame to frame."""

    def tables() -> Iterator[Floats]:
        for run in runs.tolist():
            for index, time in enumerate(archive.snapshot_times(run, name)):
                points = archive.snapshot(run, index, name)
                yield np.column_stack([np.full((len(points), 2), (run, time), float), points])

    lengths, widths = zip(*(table.shape for table in tables()), strict=True)  # the header comes first
    if len(set(widths)) > 1:
        raise InputError("these runs differ in their dimensions or types; choose alike runs with --where")
    shape = (sum(lengths), widths[0])
    _write_header(file, np.dtype(float), shape)
    for table in tables():
        file.write(table.tobytes())
    return shape


def _write_header(file: BinaryIO, dtype: np.dtype[Any], shape: tuple[int, ...]) -> None:
    np.lib.format.write_array_header_1_0(file, {"descr": dtype.str, "fortran_order": False, "shape": shape})
