"""A table as named columns: the one form in which counts, points and cases are read."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.conditions import meets, parse_condition
from ecotui.core.errors import InputError, unknown, warn
from ecotui.core.text import counted, listed
from ecotui.inputs.cells import is_label, is_number, is_value, is_word, plain_text
from ecotui.inputs.dialects import Row
from ecotui.inputs.headers import column_names, find_header, has_unheaded_names, time_headings
from ecotui.inputs.headings import SUMMARY, TOTAL, means, simple
from ecotui.inputs.limits import MOST_NAMED_COLUMNS, is_too_sparse
from ecotui.inputs.tables import Table

_ROW_NAMES = ("", "Unnamed: 0", "...1", "rownames", "row.names")  # the headings of R's row names and of pandas's index
_MOST_CHOICES = 40


def _check_width(table: Table) -> None:
    widest = max(table.rows, key=lambda row: len(row.cells))
    place = f"{table.path}: line {widest.line} has {len(widest.cells):,} cells"
    if len(widest.cells) > MOST_NAMED_COLUMNS:
        raise InputError(f"{place}, and the limit is {MOST_NAMED_COLUMNS:,} columns; write the table down the page")


class Columns:
    def __init__(self, table: Table, known: Collection[str] = ()) -> None:
        """`known` has names of which the header holds one. Every row under such a header is data."""
        if not table.rows:
            raise InputError(f"{table.path}: the file is empty")
        _check_width(table)
        self.table, self.path = table, table.path
        header = find_header(table, known)
        self.has_header = bool(header.rows)
        self.above = [row for row in table.rows[: header.start] if row not in header.rows]
        self.rows = table.rows[header.start :]
        self.left_out = [f"{counted(len(self.above), 'line')} above the table"] if self.above else []
        self.filtered: set[int] = set()  # the columns that conditions named
        self._value_columns = header.value_columns
        if header.rows:
            self._drop_repeats(header.rows)
        if not known and not table.starts_with_header:
            self._drop_footer()
        if inside := [row for row in table.comments if self.rows and row.line > self.rows[0].line]:
            self.left_out.append(f"{counted(len(inside), 'comment')} from line {inside[0].line}")
        width = len(self.rows[0].cells) if self.rows else 0
        self.names, self._aliases = column_names(header.rows or [Row(0, [f"column {i + 1}" for i in range(width)])])
        if self.names and len(self.names[0]) > 1 and self.names[0].startswith("#"):
            self.names[0] = self.names[0].lstrip("# ")
        if self.has_header and has_unheaded_names(table, header.rows[0], self.rows):
            is_plain = table.delimiter != "," and self.is_serial(0)  # an extra comma could be within a number
            if not (is_plain or table.quoted_names):
                warn(f"{self.path}: took the first column for R's row names, as it has no heading; or give it one")
            self.names.insert(0, "")
            self._aliases.insert(0, set())
        self._square_up()
        self.has_row_names = self.has_header and self.names[0] in _ROW_NAMES
        self.headings = [*self.names]
        self.names = [name or f"column {i + 1}" for i, name in enumerate(self.names)]

    def _drop_repeats(self, header: list[Row]) -> None:
        """Files that were joined end to end have their header again and again."""
        repeats = [row.cells for row in header]
        rows = [row for row in self.rows if row.cells not in repeats]
        if len(rows) < len(self.rows):
            self.left_out.append(f"{counted(len(self.rows) - len(rows), 'repeat')} of the header")
        self.rows = rows

    def _drop_footer(self) -> None:
        """Totals and notes under the last row of data."""
        end = len(self.rows)
        while end > 1 and self._value_columns and self._is_footer(end - 1):
            end -= 1
        if footer := self.rows[end:]:
            start = next(filter(None, footer[0].cells))
            self.left_out.append(f"{counted(len(footer), 'line')} under the table, from {start[:30]!r}")
        self.rows = self.rows[:end]

    def _is_footer(self, index: int) -> bool:
        cells = self.rows[index].cells
        column, first = next((i, cell) for i, cell in enumerate(cells) if cell)
        if not is_word(first) or first[0].isdecimal():
            return False
        if means(first, SUMMARY):
            return column in self._value_columns or (column == 0 and means(first, TOTAL) and self._is_only_one(first))
        if self.table.delimiter == " " and column in self._value_columns and sum(map(is_word, cells)) > 1:
            return 2 * sum(map(is_word, cells)) > len(cells)  # a sentence
        is_remark = sum(map(bool, cells)) == 1 and " " in first
        return not any(map(is_value, cells)) and (is_remark or column in self._value_columns)

    def _is_only_one(self, label: str) -> bool:
        return sum(row.cells[0] == label for row in self.rows) == 1

    def _square_up(self) -> None:
        width = len(self.names)
        last = max((column for column in self._value_columns if column < width), default=0)
        for row in self.rows:
            if any(row.cells[width:]):
                first = "the header" if self.has_header else f"line {self.rows[0].line}"
                raise InputError(
                    f"{self.path}: line {row.line} has {len(row.cells)} cells, more cells than {first}, which has "
                    f"{width}; quote any cell that holds the delimiter, and give each column a heading"
                )
        if is_too_sparse(len(self.rows), width, sum(len(row.cells) for row in self.rows)):
            raise InputError(
                f"{self.path}: its {len(self.rows):,} rows of {width:,} columns span too many cells; "
                "remove the columns that are not needed"
            )
        if self.table.delimiter == " ":
            for row in [row for row in self.rows if 1 < len(row.cells) <= last][:1]:
                warn(f"{self.path}: line {row.line} is short, and its last cells are taken as missing; or write NA")
        self.rows = [
            row if len(row.cells) >= width else row._replace(cells=row.cells + [""] * (width - len(row.cells)))
            for row in self.rows
        ]

    @cached_property
    def times_across(self) -> dict[int, str]:
        """The times that head the columns of a wide table."""
        return time_headings(self.headings) if self.has_header else {}

    def find(self, name: str) -> list[int]:
        """The columns that have this name, under the closest spelling that matches any."""
        name = " ".join(plain_text(str(name)).split())
        for matches in (
            lambda i: self.names[i] == name,
            lambda i: self.names[i].lower() == name.lower(),
            lambda i: name.lower() in (f"column {i + 1}", *map(str.lower, self._aliases[i])),
            lambda i: simple(self.names[i]) == simple(name) != "" and "(" not in name,
        ):
            if found := list(filter(matches, range(len(self.names)))):
                return found
        return []

    def named(self, name: str) -> int:
        found = self.find(name)
        if len(found) > 1:
            choices = [f"column {i + 1}" if self.names.count(self.names[i]) > 1 else self.names[i] for i in found]
            raise InputError(f"{self.path}: two columns are called {name!r}; say {' or '.join(map(repr, choices))}")
        if not found:
            hint = f"choose from {self.listing(range(len(self.names)))}"
            raise InputError(f"{self.path}: {unknown('column', name, self.names, hint)}")
        return found[0]

    def like(self, pattern: str) -> list[int]:
        return [i for i, name in enumerate(self.names) if means(name, pattern)]

    def most_like(self, pattern: str) -> list[int]:
        """Only those that are spelled just so, if there are any."""
        found = self.like(pattern)
        return [i for i in found if re.fullmatch(rf"({pattern})( ?[(\[].*)?", self.names[i].lower())] or found

    def only(self, found: list[int], what: str, option: str) -> int:
        if len(found) != 1:
            choices = self.listing(found or self.numeric() or range(len(self.names)))
            raise InputError(
                f"{self.path}: cannot tell which column holds the {what}; choose from {choices} with {option}"
            )
        return found[0]

    def listing(self, columns: Iterable[int]) -> str:
        names = [self.names[i] for i in columns]
        return ", ".join(names) if len(names) <= _MOST_CHOICES else listed(names)

    def cells(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.rows]

    def numbers(self, column: int) -> Floats:
        return self.table.column(self.rows, column)

    def is_numeric(self, column: int) -> bool:
        """Whether most of the cells that are not missing are numbers."""
        tally = Counter(self.cells(column))
        numbers = sum(count for cell, count in tally.items() if is_number(cell))
        return numbers > sum(count for cell, count in tally.items() if is_label(cell))

    def numeric(self) -> list[int]:
        return [i for i in range(self.has_row_names, len(self.names)) if self.is_numeric(i)]

    def is_rising(self, column: int) -> bool:
        """Whether it has whole numbers in order, as an index does."""
        cells = self.cells(column)
        return all(map(str.isdecimal, cells)) and all(a < b for a, b in pairwise(map(float, cells)))

    def is_serial(self, column: int) -> bool:
        """Whether it only numbers the rows."""
        cells = self.cells(column)
        return any(cells == [str(i + first) for i in range(len(cells))] for first in (0, 1))

    def keep(self, conditions: Sequence[str]) -> None:
        """Drop the rows that do not meet them."""
        before = len(self.rows)
        for condition in conditions:
            name, sign, text = parse_condition(plain_text(condition))
            column = self.named(name)
            values = self.numbers(column) if self.is_numeric(column) else np.array(self.cells(column), object)
            try:
                met = meets(name, values, sign, text, partial(list, dict.fromkeys(self.cells(column))))
            except InputError as error:
                raise InputError(f"{self.path}: {error}") from None
            self.rows = [row for row, kept in zip(self.rows, met, strict=True) if kept]
            self.filtered.add(column)
            if not self.rows:
                raise InputError(f"{self.path}: no row is left after {condition}")
        if conditions:
            self.left_out.append(f"{counted(before - len(self.rows), 'row')} by --where")

    def remarks(self, used: Iterable[int]) -> str:
        """The end of an account of what was read: the sheet, and all that was passed over."""
        taken = {*used, *self.filtered}
        unused = [i for i in range(len(self.names)) if i not in taken and any(row.cells[i] for row in self.rows)]
        names = ["the row names" if i == 0 and self.has_row_names else self.names[i] for i in unused]
        shown = names if len(names) < 7 else [*names[:5], f"{len(names) - 5:,} more columns"]
        parts = [
            f"sheet {self.table.sheet!r}" if self.table.sheet else "",
            f"not used: {', '.join(shown)}" if shown else "",
            f"skipped {', '.join(self.left_out)}" if self.left_out else "",
        ]
        return "".join(f"; {part}" for part in parts if part)
