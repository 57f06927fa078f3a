"""Finding the sheet of an .xlsx workbook that holds the data."""

import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from ecotui.errors import InputError, unknown, warn
from ecotui.inputs.cells import is_value, plain_text
from ecotui.inputs.dialects import Row
from ecotui.inputs.hints import Hints

_ROWS_SEEN = 200  # of each sheet, to tell data from notes
_LEAST_ROWS = 3


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def read_sheet(path: Path, hints: Hints, most_bytes: int) -> tuple[list[Row], str]:
    """Its rows, with the values that formulas last had; and its name, if there were others."""
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise InputError(f"{path}: workbooks need ecotui's [xlsx] extra; or save it as CSV") from None
    try:
        with path.open("rb") as file, zipfile.ZipFile(file) as parts:
            if sum(part.file_size for part in parts.infolist()) > most_bytes:
                raise ValueError("it is too large")
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")  # of styles and other things that are not read
                sheets = {sheet.title: sheet for sheet in load_workbook(file, True, data_only=True).worksheets}
                name = _named(path, list(sheets), hints.sheet) if hints.sheet else _with_data(path, sheets, hints)
                rows = list(_rows(sheets[name]))
    except (InputError, Warning):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{path}: not a readable .xlsx workbook ({error})") from None
    width = max((len(row.cells) for row in rows), default=0)
    if width * len(rows) > most_bytes:
        raise InputError(f"{path}: its sheet {name!r} spans too many cells; clear those outside the table")
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    return rows, name if len(sheets) > 1 else ""


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # which some programs state wrongly
    for line, values in enumerate(sheet.values, 1):
        cells = ["" if value is None else plain_text(str(value)).strip() for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(line, cells)


def _named(path: Path, names: list[str], wanted: str) -> str:
    for name in names:
        if name.strip().lower() == wanted.strip().lower():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"{path}: {unknown('sheet', wanted, names)}")


def _with_data(path: Path, sheets: dict[str, Any], hints: Hints) -> str:
    starts = {
        name: rows
        for name, sheet in sheets.items()
        if sheet.sheet_state == "visible" and (rows := list(islice(_rows(sheet), _ROWS_SEEN)))
    }
    with_values = {name: sum(any(map(is_value, row.cells)) for row in rows) for name, rows in starts.items()}
    found = [name for name, count in with_values.items() if count >= max(_LEAST_ROWS, len(starts[name]) / 2)]
    found = found or [name for name, count in with_values.items() if count] or list(starts)[:1] or list(sheets)[:1]
    if len(found) > 1:
        mend = hints.mend("choose with --sheet", "save the one that you mean as a file of its own")
        doubt = f"{path}: the sheets {', '.join(map(repr, found))} hold data"
        if found[0] != next(iter(starts)):
            raise InputError(f"{doubt}; {mend}")
        warn(f"{doubt}, and the first is read; {mend}")
    return found[0]
