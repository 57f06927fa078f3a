"""Arrays and data frames, in the forms that the readers of files give."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError
from ecotui.core.options import refuse_given
from ecotui.inputs.cells import plain_text
from ecotui.inputs.counts.logarithms import mentions_logs
from ecotui.inputs.dialects import Row
from ecotui.inputs.headers import time_headings
from ecotui.inputs.headings import TIME, means
from ecotui.inputs.hints import NO_HINTS, Hints
from ecotui.inputs.tables import Table, with_missing

ARRAY, FRAME = Path("the array"), Path("the data frame")  # as messages name them


def is_frame(data: Any) -> bool:
    """Of pandas or polars, or a dictionary of columns."""
    return isinstance(data, Mapping) or hasattr(data, "columns")


def column_names(frame: Any) -> list[Any]:
    return list(frame if isinstance(frame, Mapping) else frame.columns)


def as_numbers(data: Any) -> Floats:
    """Masked values become NaN."""
    try:
        values = np.ma.asarray(data)
        if values.dtype.kind not in "biufO":
            raise TypeError(f"it holds {values.dtype}")
        return np.asarray(np.ma.filled(values.astype(float), np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(f"{ARRAY}: it must hold only numbers, in rows of one length ({error})") from None


def frame_table(frame: Any, hints: Hints = NO_HINTS) -> Table:
    """Row i is line i, and the header line 0."""
    columns = _index_column(frame, column_names(frame)) | {name: frame[name] for name in column_names(frame)}
    return _table(FRAME, columns, hints)


def counts_table(counts: Any, hints: Hints = NO_HINTS) -> Table:
    """One series in order or, for a pandas Series, at the times in its index."""
    values = as_numbers(counts)
    if values.ndim != 1:
        raise InputError(f"{ARRAY}: counts must have one dimension, not the shape {values.shape}; or give a data frame")
    name = str(getattr(counts, "name", ""))
    heading = name if mentions_logs(name) else "count"
    return _table(ARRAY, (_index_column(counts, []) or {"time": range(values.size)}) | {heading: values}, hints)


def _index_column(data: Any, names: list[Any]) -> dict[str, Any]:
    """pandas often keeps the times in the index, whose gaps also show where rows were dropped."""
    index = getattr(data, "index", None)
    if not hasattr(index, "dtype") or any(means(str(name), TIME) for name in names):
        return {}
    assert index is not None
    if index.nlevels > 1:
        return {name or f"level {i}": index.get_level_values(i) for i, name in enumerate(index.names)}
    if index.name is None and list(index) == list(range(len(index))):
        return {}
    if time_headings([_cell(name) for name in names]):  # its rows are series
        return {index.name or "series": index}
    is_time = index.dtype.kind in "iufM" and (index.name is None or not names)
    return {"time" if is_time else index.name or "index": index}


def _table(name: Path, columns: dict[Any, Any], hints: Hints) -> Table:
    refuse_given("files", sheet=hints.sheet, header=hints.header, delimiter=hints.delimiter)
    try:
        cells = [[_cell(value) for value in column] for column in columns.values()]
        rows = [Row(line, list(row)) for line, row in enumerate(zip(*cells, strict=True), 1)]
    except (TypeError, ValueError):
        raise InputError(f"{name}: its columns must be sequences of one length") from None
    if not columns:
        raise InputError(f"{name}: it has no columns")
    header = Row(0, [_cell(heading) for heading in columns])
    return with_missing(Table(name, [header, *rows], hints, starts_with_header=True))


def _cell(value: Any) -> str:
    text = plain_text(str(value)).strip()
    return "" if text in ("<NA>", "NaT") or value is np.ma.masked else text
