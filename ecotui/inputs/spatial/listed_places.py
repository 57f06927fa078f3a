"""Reading a table of places: x and y, and perhaps a count and a stage for each."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError, unknown, warn
from ecotui.core.maps import ListedPlaces
from ecotui.core.text import counted
from ecotui.inputs.cells import is_missing
from ecotui.inputs.columns import Columns
from ecotui.inputs.headings import means, mentions_counts
from ecotui.inputs.spatial.coordinates import Axes, are_degrees, find_axes
from ecotui.inputs.tables import Table

MOST_PLACES = 1_000_000
MOST_AT_A_PLACE = 1_000_000_000
INLINE = "places"  # the name of a table that is written in the config

_PLAIN_COUNT = r"counts?|n|numbers?|individuals|abundance|founders|released"
_COUNT = rf"{_PLAIN_COUNT}|pop|population|(n|no|num|number)( of)? (individuals|ind|animals|founders|released)"
_STAGE = r"(life )?stages?|stage (name|class)|age class"
_KEYS = ("x", "y", "longitude", "latitude", "count", "stage", "species")
_SHORT_KEYS = {"lon": "longitude", "long": "longitude", "lat": "latitude"}
_EXAMPLE = "[{ x = 310000, y = 4145000, count = 10 }]"


def read_places(table: Table, name: str) -> ListedPlaces:
    """The places that are listed in a table whose header names the coordinates."""
    columns = Columns(table)
    path, lines = table.path, tuple(row.line for row in columns.rows)
    if not columns.rows:
        raise InputError(f"{path}: it has a header, but no places")
    axes = _axes(columns)
    count, stage = _count_column(columns, axes), _only(columns, columns.most_like(_STAGE), "stages")
    if stage is None:
        stage = _species_column(columns)
    used = [axes.x, axes.y, *(column for column in (count, stage) if column is not None)]
    if remarks := columns.remarks(used):
        each = f"counts from {columns.names[count]!r}" if count is not None else "one individual at each"
        warn(f"{path}: read {counted(len(lines), 'place')}, with {each}{remarks}")
    counts = np.ones(len(lines)) if count is None else columns.numbers(count)
    stages = ["" if is_missing(cell) else cell for cell in columns.cells(stage)] if stage is not None else []
    x, y = columns.numbers(axes.x), columns.numbers(axes.y)
    try:
        return _places(name, x, y, counts, stages, are_degrees(columns.names[axes.x]), lines, path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _axes(columns: Columns) -> Axes:
    pairs = find_axes(columns.headings)
    pairs = [axes for axes in pairs if columns.is_numeric(axes.x) and columns.is_numeric(axes.y)] or pairs
    if not pairs:
        raise InputError(f"{columns.path}: call its coordinates x and y, or longitude and latitude")
    return pairs[0]  # any other pair is named among the columns that are not used


def _count_column(columns: Columns, axes: Axes) -> int | None:
    others = [column for column in range(len(columns.names)) if column not in axes[:2]]
    for is_count in (lambda name: means(name, "counts?"), lambda name: means(name, _COUNT), mentions_counts):
        if found := [column for column in others if is_count(columns.names[column])]:
            return _only(columns, found, "counts")
    return None


def _species_column(columns: Columns) -> int | None:
    """Records of one species often name it in every row, which says nothing to a model."""
    found = _only(columns, columns.most_like("species"), "species")
    return found if found is not None and len({*columns.cells(found)}) > 1 else None


def _only(columns: Columns, found: list[int], what: str) -> int | None:
    if len(found) > 1:
        raise InputError(f"{columns.path}: the {what} could be in {columns.listing(found)}; keep only one of those")
    return found[0] if found else None


def is_inline_table(value: Any) -> bool:
    """One place, a list of them, a table of columns, or a data frame."""
    is_listed = isinstance(value, list) and any(isinstance(row, Mapping) for row in value)
    return is_listed or isinstance(value, Mapping) or hasattr(value, "to_dict")


def inline_places(value: Any) -> ListedPlaces:
    rows = [_standard_row(row, number) for number, row in enumerate(_rows_of(value), 1)]
    if not rows:
        raise InputError(f"it lists no places; write them like {_EXAMPLE}")
    in_degrees = "longitude" in rows[0] or "latitude" in rows[0]
    axes = ("longitude", "latitude") if in_degrees else ("x", "y")
    for number, row in enumerate(rows, 1):
        if row.keys() & _KEYS[:4] != {*axes}:
            raise InputError(f"place {number}: give every place {' and '.join(axes)}, and no other coordinates")
    x, y, counts = (np.array([row.get(key, 1) for row in rows], float) for key in (*axes, "count"))
    stages = [row.get("stage", row.get("species", "")) for row in rows]
    return _places(INLINE, x, y, counts, stages, in_degrees)


def _rows_of(value: Any) -> Sequence[Any]:
    if hasattr(value, "to_dict"):
        value = value.to_dict("list")
    if not isinstance(value, Mapping):
        return list(value)
    lengths = {len(column) for column in value.values() if isinstance(column, list)}
    if len(lengths) > 1:
        raise InputError("its columns differ in length; give each of them one value for each place")
    return [
        {key: column[row] if isinstance(column, list) else column for key, column in value.items()}
        for row in range(max(lengths, default=1))
    ]


def _standard_row(row: Any, number: int) -> dict[str, Any]:
    if not isinstance(row, Mapping):
        raise InputError(f"place {number}: it must be a table, not {row!r:.40}; write the places like {_EXAMPLE}")
    standard = {}
    for spelt, value in row.items():
        key = _SHORT_KEYS.get(str(spelt).lower(), str(spelt).lower())
        if key not in _KEYS:
            raise InputError(f"place {number}: {unknown('key', spelt, _KEYS)}")
        is_text = key in ("stage", "species")
        if is_text and (value is None or value != value):  # as a data frame has a missing one
            continue
        if not (isinstance(value, str) if is_text else type(value) in (int, float) and not abs(value) > 1e100):
            raise InputError(f"place {number}: {spelt} must be {'text' if is_text else 'a number'}, not {value!r:.40}")
        standard[key] = value
    return standard


def _places(
    name: str,
    x: Floats,
    y: Floats,
    counts: Floats,
    stages: list[str],
    in_degrees: bool,
    lines: tuple[int, ...] = (),
    file: Path | None = None,
) -> ListedPlaces:
    def place(row: int) -> str:
        return f"line {lines[row]}" if lines else f"place {row + 1}"

    if x.size > MOST_PLACES:
        raise InputError(f"it lists {x.size:,} places, and the limit is {MOST_PLACES:,}; give a grid of founders")
    for row in np.flatnonzero(np.isnan(x + y))[:1].tolist():
        raise InputError(f"{place(row)}: it lacks a coordinate; give both, or remove it")
    for row in np.flatnonzero(~((counts >= 0) & (counts <= MOST_AT_A_PLACE) & (counts % 1 == 0)))[:1].tolist():
        found = "is missing" if math.isnan(counts[row]) else f"is {counts[row]:g}"
        raise InputError(f"{place(row)}: its count {found}; give a whole number from 0 to {MOST_AT_A_PLACE:,}")
    if not counts.any():
        raise InputError("it has no founders, since every count is 0")
    names = tuple(sorted({*stages} - {""}))
    positions = {stage: position for position, stage in enumerate(names)}
    table: Any = np.column_stack([x, y, counts, [positions.get(stage, -1) for stage in stages or [""] * x.size]])
    return ListedPlaces(name, table, file=file, stages=names, in_degrees=in_degrees, lines=lines)
