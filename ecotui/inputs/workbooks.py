"""Finding the sheet of an .xlsx workbook that holds the data."""

import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from ecotui.core.errors import InputError, unknown, warn
from ecotui.inputs.cells import is_value, plain_text
from ecotui.inputs.dialects import Row
from ecotui.inputs.hints import Hints
from ecotui.inputs.limits import MOST_TABLE_BYTES, is_too_sparse
from ecotui.inputs.workbook_parts import MOST_ROWS, check_parts

_ROWS_SEEN = 200  # of each sheet, to tell data from notes
_LEAST_ROWS = 3
_MOST_CELLS_PASSED = 100_000_000  # empty ones too; this many take a few seconds
_CELLS_PER_EMPTY_ROW = 20  # which take as long to pass as it does


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def read_sheet(path: Path, hints: Hints) -> tuple[list[Row], str]:
    """Its rows, with the values that formulas last had; and its name, if there were others."""
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise InputError(f"{path}: workbooks need ecotui's [xlsx] extra; or save it as CSV") from None
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            check_parts(path, file)
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and other things that are not read
            workbook = load_workbook(file, read_only=True, data_only=True, keep_links=False)
            sheets, reader = {sheet.title: sheet for sheet in workbook.worksheets}, _SheetReader(path)
            name = _named(path, list(sheets), hints.sheet) if hints.sheet else _with_data(reader, sheets, hints)
            rows = reader.table(sheets[name])
    except (InputError, Warning):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{path}: not a readable .xlsx workbook ({error})") from None
    return rows, name if len(sheets) > 1 else ""


class _SheetReader:
    """Keeps count of the work done on all sheets, since a few bytes can stand for thousands of cells."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.cells_passed = self.characters = 0

    def filled_rows(self, sheet: Any) -> Iterator[tuple[int, dict[int, str]]]:
        """The number of each row that holds something, and its texts by column."""
        sheet.reset_dimensions()  # which some programs state wrongly
        for line, values in enumerate(sheet.values, 1):
            texts = {i: str(value) for i, value in enumerate(values) if value is not None}
            self.cells_passed += max(len(values), _CELLS_PER_EMPTY_ROW)
            self.characters += sum(map(len, texts.values()))
            if self.cells_passed > _MOST_CELLS_PASSED or line > MOST_ROWS:
                raise InputError(
                    f"{self.path}: its sheet {sheet.title!r} spans too many cells, most of them empty; "
                    "delete the rows and columns outside the table, or save it as CSV"
                )
            if self.characters > MOST_TABLE_BYTES:
                raise InputError(f"{self.path}: it is too large, with over {MOST_TABLE_BYTES / 1e6:.0f} MB of text")
            if cells := {i: cell for i, text in texts.items() if (cell := plain_text(text).strip())}:
                yield line, cells

    def table(self, sheet: Any) -> list[Row]:
        """Its rows are all of one width."""
        from openpyxl.utils import get_column_letter

        found: list[tuple[int, list[int], list[str]]] = []
        width = widest_line = filled = 0
        for line, cells in self.filled_rows(sheet):
            found.append((line, list(cells), list(cells.values())))
            filled += len(cells)
            if max(cells) >= width:
                width, widest_line = max(cells) + 1, line
            if is_too_sparse(len(found), width, filled):
                raise InputError(
                    f"{self.path}: its sheet {sheet.title!r} spans too many cells, as it has a value as far out as "
                    f"{get_column_letter(width)}{widest_line}; clear the cells outside the table"
                )
        rows = []
        for line, columns, texts in found:
            rows.append(Row(line, [""] * width))
            for column, text in zip(columns, texts, strict=True):
                rows[-1].cells[column] = text
        return rows


def _named(path: Path, names: list[str], wanted: str) -> str:
    for name in names:
        if name.strip().lower() == wanted.strip().lower():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"{path}: {unknown('sheet', wanted, names)}")


def _with_data(reader: _SheetReader, sheets: dict[str, Any], hints: Hints) -> str:
    starts = {
        name: rows
        for name, sheet in sheets.items()
        if sheet.sheet_state == "visible" and (rows := list(islice(reader.filled_rows(sheet), _ROWS_SEEN)))
    }
    with_values = {name: sum(any(map(is_value, cells.values())) for _, cells in rows) for name, rows in starts.items()}
    found = [name for name, count in with_values.items() if count >= max(_LEAST_ROWS, len(starts[name]) / 2)]
    found = found or [name for name, count in with_values.items() if count] or list(starts)[:1] or list(sheets)[:1]
    if len(found) > 1:
        mend = hints.mend("choose with --sheet", "save the one that you mean as a file of its own")
        doubt = f"{reader.path}: the sheets {', '.join(map(repr, found))} hold data"
        if found[0] != next(iter(starts)):
            raise InputError(f"{doubt}; {mend}")
        warn(f"{doubt}, and the first is read; {mend}")
    return found[0]
