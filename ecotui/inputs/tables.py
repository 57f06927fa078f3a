"""Users' text tables as rows of cells, however a spreadsheet or a script has saved them."""

import csv
import math
import re
import unicodedata
import zipfile
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ecotui.errors import InputError
from ecotui.text import read_text

MOST_TABLE_BYTES = 200_000_000
MISSING = {"", "na", "nan", "n/a", "#n/a", "null", "none"}
TIME_NAMES = ("year", "yr", "time", "date", "day", "week", "month", "generation", "gen", "step")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    path: Path
    rows: list[Row]  # without blank lines and comments

    def number(self, row: Row, column: int) -> float:
        """NaN for a missing value."""
        cell = row.cells[column]
        if cell.lower() in MISSING:
            return math.nan
        value = float(cell.replace(",", ".")) if is_number(cell) else math.inf
        if abs(value) > 1e100:
            raise InputError(f"{self.path}: line {row.line}, column {column + 1}: {cell[:40]!r} is not a usable number")
        return value


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_label(cell: str) -> bool:
    return cell.lower() not in MISSING and not is_number(cell)


def _workbook(path: Path) -> Table:
    """The first sheet, with the values that formulas last had."""
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise InputError(f"{path}: workbooks need ecotui's [xlsx] extra; or save it as CSV") from None
    try:
        with path.open("rb") as file, zipfile.ZipFile(file) as parts:
            if sum(part.file_size for part in parts.infolist()) > MOST_TABLE_BYTES:
                raise ValueError("it is too large")
            sheet = load_workbook(file, read_only=True, data_only=True).worksheets[0]
            cells = [["" if value is None else str(value).strip() for value in row] for row in sheet.values]
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{path}: not a readable .xlsx workbook ({error})") from None
    return Table(path, [Row(line, row) for line, row in enumerate(cells, 1) if any(row)])


def _numbered_lines(path: Path) -> Iterator[tuple[int, str]]:
    """All but blank lines and comments."""
    text = unicodedata.normalize("NFKC", read_text(path, MOST_TABLE_BYTES))
    for number, line in enumerate(text.translate({0x2212: "-", 0xFEFF: "", 0x200B: ""}).split("\n"), 1):
        if line.strip(' \t,;"') and not line.lstrip().startswith(("# ", "```", "sep=", "#\t")):
            yield number, line


def read_table(path: Path) -> Table:
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return _workbook(path)
    lines = deque(_numbered_lines(path))
    delimiter, rows = _delimiter([lines[i][1] for i in range(-min(20, len(lines)), 0)]), []
    try:
        while lines:  # each line makes way for its cells, or a million of them would be held twice
            number, line = lines.popleft()
            rows.append(Row(number, _cells(line, delimiter)))
    except csv.Error as error:
        raise InputError(f"{path}: not a readable table: {error}") from None
    _refuse_thousands(path, rows, delimiter)
    return Table(path, rows)


def as_table(source: Path | Table) -> Table:
    return source if isinstance(source, Table) else read_table(source)


def _refuse_thousands(path: Path, rows: list[Row], delimiter: str) -> None:
    """1,234 and 1.234 are decimals only where the rest of the file shows it."""

    def having(mark: str) -> Iterator[tuple[int, str]]:
        return ((row.line, cell) for row in rows for cell in row.cells if mark in cell and is_number(cell))

    def grouped(mark: str) -> bool:
        return all(_THOUSANDS.fullmatch(cell.replace(".", ",")) for _, cell in having(mark))

    first_comma, first_point = next(having(","), None), next(having("."), None)
    if first_comma and (first_point or (delimiter != ";" and grouped(","))):
        mark, (line, cell) = "comma", first_comma
    elif delimiter == ";" and first_point and grouped("."):
        mark, (line, cell) = "point", first_point
    else:
        return
    raise InputError(f"{path}: line {line}: the {mark} in {cell!r} may mark thousands or decimals; save plain numbers")


def _delimiter(lines: list[str]) -> str:
    bare = [re.sub(r'"[^"]*"', "x", line) for line in lines]
    for delimiter in ";\t|":
        if 2 * sum(delimiter in line for line in bare) > len(bare):
            return delimiter
    if lines and all(re.fullmatch(r"\d+(,\d+)?|\D*", line.strip()) for line in bare) and "," not in bare[0]:
        return ";"  # one column, with decimal commas
    # In "1,5 2,5" the commas are decimal.
    spaced = 2 * sum(bool(re.search(r"\d +[+-]?\d+(?![\d:])", line)) for line in bare) > len(bare)
    return "," if not spaced and any("," in line for line in bare) else " "


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
