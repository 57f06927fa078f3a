"""Users' tables as rows of cells, however a spreadsheet or a script has saved them."""

import csv
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError, warn
from ecotui.core.options import refuse_given
from ecotui.core.text import counted, read_text
from ecotui.inputs.cells import is_label, is_missing, is_number, plain_text
from ecotui.inputs.dialects import ONE_COLUMN, Row, Splitter, best_delimiters
from ecotui.inputs.foreign import refuse_foreign_bytes, refuse_foreign_text
from ecotui.inputs.hints import DECIMALS, DELIMITERS, NO_HINTS, Hints
from ecotui.inputs.limits import MOST_TABLE_BYTES, check_text
from ecotui.inputs.numbers import is_doubtful, other_mark, parse_number, proven_marks
from ecotui.inputs.workbooks import is_workbook, read_sheet

_LARGEST = 1e100
_WORDS = {mark: word for word, mark in DELIMITERS.items()}


@dataclass(frozen=True)
class Table:
    path: Path
    rows: list[Row]  # without blank lines and comments
    hints: Hints = NO_HINTS
    delimiter: str = ""  # none for a workbook or a data frame
    sheet: str = ""  # if there were others
    starts_with_header: bool = False  # known of a data frame
    quoted_names: bool = False  # a row's first cell is quoted as text, as R writes its row names
    empty_rows: list[Row] = field(default_factory=list)  # of delimiters only
    comments: list[Row] = field(default_factory=list)  # split as rows are, since one may be the header

    def numbers(self, rows: Sequence[Row], columns: Sequence[int], largest: float = _LARGEST) -> Floats:
        """(row, column), with NaN for missing values. These cells share one decimal mark."""
        cells = [row.cells[column] for row in rows for column in columns]

        def place(cell: str) -> str:
            row, column = divmod(cells.index(cell), len(columns))
            return f"{self.path}: line {rows[row].line}, column {columns[column] + 1}"

        return self.parsed(cells, place, largest).reshape(len(rows), len(columns))

    def column(self, rows: Sequence[Row], column: int) -> Floats:
        return self.numbers(rows, [column])[:, 0]

    def parsed(self, cells: list[str], place: Callable[[str], str], largest: float = _LARGEST) -> Floats:
        """`place` says where a cell is, for messages."""
        values = dict.fromkeys(cells, math.nan)
        decimal = self._decimal_mark(list(values), place)
        for cell in values:
            value = parse_number(cell, decimal)
            if value is not None and abs(value) <= largest:
                values[cell] = value
            elif not is_missing(cell):
                mend = self.hints.mend("name it with --missing", "write NA")
                advice = "" if is_number(cell) else f"; if it stands for a missing value, {mend}"
                raise InputError(f"{place(cell)}: {cell[:40]!r} is not a usable number{advice}")
        return np.fromiter(map(values.__getitem__, cells), float, len(cells))

    def _decimal_mark(self, cells: list[str], place: Callable[[str], str]) -> str:
        """1,234 and 1.234 are read as the other cells show or, failing those, the rest of the file."""
        if self.hints.decimal:
            return DECIMALS[self.hints.decimal]
        if self.delimiter in ("", ",") and "," not in "".join(cells):
            return "."
        mend = self.hints.mend("name the decimal mark with --decimal point|comma", "save plain numbers")
        proven = proven_marks(cells)
        if len(proven) > 1:
            raise InputError(f"{place(proven[','])}: {proven[',']!r} and {proven['.']!r} differ in their decimal mark")
        doubtful = {cell[-4]: cell for cell in reversed(cells) if is_doubtful(cell)}
        if not doubtful:
            return next(iter(proven), ".")
        mark, cell = min(doubtful.items())  # the comma, if there are both
        if not proven and mark == "." and self.delimiter in ("", ","):
            return "."
        known = proven or self._marks_anywhere
        is_usual = len(doubtful) == 1 and (mark == ",") == (self.delimiter == ";")
        if is_usual and not known:
            return mark
        name = "comma" if mark == "," else "point"
        if len(known) != 1:
            if is_usual and mark in known:
                return mark
            raise InputError(f"{place(cell)}: the {name} in {cell!r} may mark thousands or decimals; {mend}")
        [decimal] = known
        if grouped := doubtful.get(other_mark(decimal)):
            warn(f"{place(grouped)}: took {grouped!r} for thousands, as the file has {known[decimal]!r}; or {mend}")
        return decimal

    @cached_property
    def _marks_anywhere(self) -> dict[str, str]:
        return proven_marks(cell for row in self.rows for cell in row.cells)


def read_table(path: Path, hints: Hints = NO_HINTS) -> Table:
    refuse_foreign_bytes(path)
    if is_workbook(path):
        refuse_given("text files", delimiter=hints.delimiter)
        rows, sheet = read_sheet(path, hints)
        return with_missing(Table(path, rows, hints, sheet=sheet))
    refuse_given("workbooks", sheet=hints.sheet)
    text = plain_text(read_text(path, MOST_TABLE_BYTES))
    refuse_foreign_text(path, text)
    if not text[:5].lower().startswith(("ncols", "nrows")):  # an ESRI grid may have all of its cells on one line
        check_text(path, text, "".join(DELIMITERS.values()))
    try:
        return with_missing(_split(path, text, hints))
    except csv.Error as error:
        raise InputError(f"{path}: not a readable table: {error}") from None


def as_table(source: Path | Table) -> Table:
    return source if isinstance(source, Table) else read_table(source)


def with_missing(table: Table) -> Table:
    """Words that the user calls missing become NA. Numbers wait, since 0 may be a time as well as a marker."""
    if words := {plain_text(word).lower() for word in table.hints.missing if not is_number(word)}:
        for row in table.rows:
            row.cells[:] = ["NA" if cell.lower() in words else cell for cell in row.cells]
    return table


def _split(path: Path, text: str, hints: Hints) -> Table:
    delimiter, *rivals = [DELIMITERS[hints.delimiter]] if hints.delimiter else best_delimiters(text)
    if rivals and rivals[0] != " ":
        reading = "is read as one column" if delimiter == ONE_COLUMN else f"is split at each {_WORDS[delimiter]}"
        mend = hints.mend("say which with --delimiter", "save it with a header")
        warn(f"{path}: it {reading}, but could be split at each {_WORDS[rivals[0]]}; {mend}")
    lines = text.split("\n")
    splitter = Splitter(lines, delimiter)
    rows, empty_rows = list[Row](), list[Row]()
    for row in splitter.rows():
        (rows if "".join(row.cells).strip(",;") else empty_rows).append(row)
    if stray := splitter.stray_quotes:
        warn(f"{path}: line {stray[0]}: a quote is not closed ({counted(len(stray), 'line')} in all); read it as text")
    for line in splitter.doubtful_quotes[:1]:
        warn(f"{path}: line {line}: a quoted cell runs on over what looks like a row; if it is one, remove the quotes")
    comments = [
        Row(line, splitter.split(lines[line - 1].lstrip("# \t")))
        for line in splitter.comments
        if lines[line - 1].strip("# \t") and "#" in lines[line - 1]
    ]
    is_quoted = bool(rows) and _quotes_only_text(lines[rows[-1].line - 1], rows[-1])
    return Table(path, rows, hints, delimiter, quoted_names=is_quoted, empty_rows=empty_rows, comments=comments)


def _quotes_only_text(line: str, row: Row) -> bool:
    """Whether the first cell is quoted as text, while some number or NA is bare."""
    return line.lstrip().startswith('"') and any(f'"{cell}"' not in line for cell in row.cells if not is_label(cell))
