"""A projection matrix as R, COMPADRE or a spreadsheet writes it."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError, warn
from ecotui.core.text import counted, read_text
from ecotui.inputs.cells import is_label, is_missing, is_number, plain_text
from ecotui.inputs.dialects import Row
from ecotui.inputs.hints import Hints
from ecotui.inputs.printed_matrices import printed_rows
from ecotui.inputs.tables import Table, read_table
from ecotui.inputs.workbooks import is_workbook

_MOST_BYTES = 5_000_000
_AUTOMATIC_NAME = re.compile(r"(?:[VXAUFC]|\.\.\.|Column ?)?\d+|\[\d*,\d*\]|")  # as R and COMPADRE number stages
_BLANKS = ("", "-", "–", "—", ".")


class Matrix(NamedTuple):
    values: Floats  # the column is the stage now, and the row is the stage a step later
    names: tuple[str, ...] = ()  # empty if the file only numbers its stages
    offspring: Floats | None = None  # if the file also says which part of it they are


def read_matrix(path: Path, hints: Hints) -> Matrix:
    table = _table(path, hints)
    rows = _without_empty_columns(table.rows)
    first = next((place for place, row in enumerate(rows) if _has_numbers(row)), None)
    if first is None:
        raise InputError(f"{path}: it holds no matrix of numbers")
    has_classes = _has_classes_at_both_edges(rows)
    if has_classes or _numbers_the_columns(rows[first:]):
        warn(f"{path}: took line {rows[first].line} for the stages' numbers, and not for a row of the matrix")
        first += 1
    stop = max(place for place, row in enumerate(rows) if _has_numbers(row)) + 1
    header, body = rows[first - 1] if first else None, rows[first:stop]
    for note in rows[stop : stop + 1]:
        warn(f"{path}: left out the text under the matrix, from line {note.line}")
    if header:
        _refuse_other_tables(path, header)
    if header and "A1" in header.cells and "F1" in header.cells:
        return _side_by_side(table, header, body)
    width = max(len(row.cells) for row in body)
    if table.delimiter == " " and any(len(row.cells) < width for row in body):
        short = next(row for row in body if len(row.cells) < width)
        raise InputError(f"{path}: line {short.line} is shorter than the others; give every entry, with 0 for none")
    body = [row._replace(cells=row.cells + [""] * (width - len(row.cells))) for row in body]
    labels = 1 if has_classes else _label_columns(body)
    if width - labels != len(body):
        raise InputError(
            f"{path}: the matrix has {counted(len(body), 'row')} and {counted(width - labels, 'column')}, so it is "
            "not square; keep one row and one column for each stage, without totals"
        )
    values = _numbers(table, body, range(labels, width))
    of_rows = [row.cells[labels - 1] for row in body] if labels else []
    of_columns = header.cells[-len(body) :] if header and sum(map(bool, header.cells)) >= len(body) else []
    return _named(path, values, _real_names(of_rows), _real_names(of_columns))


def _table(path: Path, hints: Hints) -> Table:
    if path.is_file() and path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path}: it has over {_MOST_BYTES:,} bytes, which is too large for one matrix")
    table = read_table(path, hints) if is_workbook(path) else None
    try:
        text = "" if table else plain_text(read_text(path, _MOST_BYTES))
    except InputError:
        text = ""  # the table's reader can say more of what the file is
    if rows := printed_rows(path, text) if text.strip() else None:
        return Table(path, rows, hints, " ")
    if "[,1]" in text or "[1,]" in text:  # as R prints it
        hints = replace(hints, delimiter=hints.delimiter or "space")
    elif not table and _is_square_by_tabs(text):  # as pasted from a paper, whose caption and names have spaces
        hints = replace(hints, delimiter=hints.delimiter or "tab")
    return table or read_table(path, hints)


def _is_square_by_tabs(text: str) -> bool:
    tabs = [line.count("\t") for line in text.splitlines() if "\t" in line.strip()]
    return len(tabs) > 2 and len({*tabs}) == 1 and tabs[0] == len(tabs) - 1


def _without_empty_columns(rows: list[Row]) -> list[Row]:
    """Those at either side of the sheet. One between others may be a stage without entries."""
    filled = [column for row in rows for column, cell in enumerate(row.cells) if cell]
    first, last = min(filled, default=0), max(filled, default=0)
    return [row._replace(cells=row.cells[first : last + 1]) for row in rows]


def _has_numbers(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(start + place) for place in range(len(cells))] for start in (0, 1))


def _numbers_the_columns(rows: list[Row]) -> bool:
    """Whether the first row is a header such as 1, 2, 3, and no row of the matrix."""
    numbers = [cell for cell in rows[0].cells if is_number(cell)]
    return _counts_up(numbers) and len(numbers) == sum(map(_has_numbers, rows)) - 1


def _has_classes_at_both_edges(rows: list[Row]) -> bool:
    """Whether the first row and column list the same ages or sizes, such as 5, 10 and 20+."""
    header, *body = (row.cells for row in rows if _has_numbers(row))
    classes = [cells[0] for cells in body]
    corner = header[: len(header) - len(classes)]
    is_distinct = len({*classes}) == len(classes) > 1
    return is_distinct and header[len(corner) :] == classes and len(corner) < 2 and not any(map(is_number, corner))


def _refuse_other_tables(path: Path, header: Row) -> None:
    """With as many rows as columns, they would pass for a matrix."""
    headings = {cell.lower() for cell in header.cells}
    if {"from", "to"} <= headings or {"lx", "mx"} <= headings:
        kind = "a list of transitions" if "from" in headings else "a life table"
        raise InputError(f"{path}: it is {kind}, and not a matrix; give one row and one column for each stage")


def _label_columns(body: list[Row]) -> int:
    """How many columns at the left name or number the rows."""
    columns = [list(cells) for cells in zip(*(row.cells for row in body), strict=True)]
    count = 0
    while count < len(columns):
        cells = columns[count]
        has_words = any(is_label(cell) and cell not in _BLANKS for cell in cells) and not any(map(is_number, cells))
        if not (
            has_words
            or (len(columns) - count > len(body) and (_counts_up(cells) or is_label(cells[-1]) or not any(cells)))
        ):
            break
        count += 1
    return count


def _numbers(table: Table, body: list[Row], columns: range | list[int]) -> Floats:
    blanks = sum(row.cells[column] in _BLANKS for row in body for column in columns)
    if blanks:
        warn(f"{table.path}: took {counted(blanks, 'blank cell')} of the matrix for 0")
    body = [row._replace(cells=["0" if cell in _BLANKS else cell for cell in row.cells]) for row in body]
    for row in body:
        for column in (column for column in columns if not is_number(row.cells[column])):
            cell = row.cells[column]
            fault = "is missing, and every rate is needed" if is_missing(cell) else "is not a number"
            raise InputError(f"{table.path}: line {row.line}, column {column + 1}: {cell[:40]!r} {fault}")
    values = table.numbers(body, columns)
    for row, column in np.argwhere(values < 0)[:1].tolist():
        raise InputError(
            f"{table.path}: line {body[row].line}, column {columns[column] + 1} holds {values[row, column]:g}, "
            "and no entry of a projection matrix can be negative"
        )
    return values


def _real_names(names: list[str]) -> tuple[str, ...]:
    return () if all(map(_AUTOMATIC_NAME.fullmatch, names)) else tuple(names)


def _named(path: Path, values: Floats, of_rows: tuple[str, ...], of_columns: tuple[str, ...]) -> Matrix:
    if of_rows and of_columns:
        rows, columns = ([re.sub(r"\W|^X(?=\d)", "", name).lower() for name in own] for own in (of_rows, of_columns))
        if rows != columns and sorted(rows) == sorted(columns) and len({*rows}) == len(rows):
            warn(f"{path}: the columns are in another order than the rows, so they were matched by their names")
            values = values[:, [columns.index(name) for name in rows]]
        elif rows != columns:
            warn(f"{path}: the rows and the columns have different names; took them to be in the same order")
    return Matrix(values, of_rows or of_columns)


def _side_by_side(table: Table, header: Row, body: list[Row]) -> Matrix:
    """COMPADRE's columns A1, A2, ... are the matrix, F1, ... its sexual offspring, and C1, ... its clones."""
    if any(len(row.cells) != len(body[0].cells) for row in body):
        raise InputError(f"{table.path}: its rows differ in length")
    headings = [""] * (len(body[0].cells) - len(header.cells)) + header.cells

    def part(letter: str) -> Floats:
        wanted = [f"{letter}{stage}" for stage in range(1, len(body) + 1)]
        beyond = f"{letter}{len(body) + 1}"
        has_more = beyond in headings and not all(is_missing(row.cells[headings.index(beyond)]) for row in body)
        if has_more or not {*wanted} <= {*headings}:
            raise InputError(
                f"{table.path}: it has {counted(len(body), 'row')}, but not as many columns {letter}1, {letter}2 and "
                "so on, so the matrix is not square; keep the rows of one matrix"
            )
        return _numbers(table, body, [headings.index(name) for name in wanted])

    named = headings.index("MatrixClassAuthor") if "MatrixClassAuthor" in headings else 0
    names = [row.cells[named] for row in body]
    is_usable = len({*names}) == len(names) and all(map(is_label, names))
    offspring = part("F") + (part("C") if "C1" in headings else 0)
    return Matrix(part("A"), _real_names(names) if is_usable else (), offspring)
