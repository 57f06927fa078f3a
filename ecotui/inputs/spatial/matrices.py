"""A grid written as rows of cells, among its titles, labels and totals."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError, warn
from ecotui.core.text import counted, typed_number
from ecotui.inputs.cells import is_label, is_number
from ecotui.inputs.dialects import Row
from ecotui.inputs.headers import has_unheaded_names
from ecotui.inputs.headings import NETLOGO_STEP, SERIAL, SUMMARY, TIME_NAMES, TOTAL, are_serial, means
from ecotui.inputs.limits import is_too_sparse
from ecotui.inputs.numbers import without_markers
from ecotui.inputs.spatial.rasters import Raster, check_cells
from ecotui.inputs.tables import Table

LABELS = ("none", "rows", "columns", "both")
_MOST_ABOVE = 200  # rows above the grid
_CORNER = rf"rows?|y|y x|row col(umn)?|transect|{SERIAL}|unnamed 0"


class Matrix(NamedTuple):
    raster: Raster
    headings: list[str]  # of its columns, if it has them


def read_matrix(table: Table, labels: str | None) -> Matrix:
    """`labels` says which labels it has, if that is unclear."""
    skipped: list[str] = []
    rows = _without_margins(table, _without_notes(table, skipped), skipped)
    rows, has_stubs, has_heads = _without_totals(rows, skipped)
    if labels is not None:
        top, left = labels in ("columns", "both"), labels in ("rows", "both")
    else:
        top, left = _labels(table, rows, has_heads or bool(table.hints.header), has_stubs)
    body = rows[top:]
    if not body or len(body[0].cells) <= left:
        raise InputError(f"{table.path}: the grid has no cells, so every statistic is undefined")
    width = len(body[0].cells)
    for row in body:
        if len(row.cells) != width:
            raise InputError(
                f"{table.path}: line {row.line} has {len(row.cells)} cells, and line {body[0].line} has {width}"
            )
    check_cells(table.path, len(body) * (width - left))
    _warn_of_unseen_edges(table, body, (top, left))
    body = body if left else _with_empty_rows(table, body, skipped)
    values = without_markers(table.path, table.numbers(body, range(left, width), np.inf), table.hints)
    headings = rows[0].cells[left - width :] if top else []
    values = _check_sums(table, values, body[-1].cells[0] if left else None, "row", skipped)
    values = _check_sums(table, values.T, headings[-1] if top else None, "column", skipped).T
    skipped += [name for name, has in (("a row of labels", top), ("a column of labels", left)) if has]
    parts = [f"sheet {table.sheet!r}" if table.sheet else "", f"skipped {', '.join(skipped)}" if skipped else ""]
    return Matrix(Raster(values, None, "; ".join(filter(None, parts))), headings[: values.shape[1]])


def _without_notes(table: Table, skipped: list[str]) -> list[Row]:
    rows = table.rows
    widths = Counter(len(row.cells) for row in rows[len(rows) // 2 :] if any(map(is_number, row.cells)))
    width = max(widths, key=widths.__getitem__, default=len(rows[-1].cells))

    def is_note(row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        if not is_label(filled[0]):
            return False
        if any(map(is_number, filled)):
            return len(row.cells) < width and not means(filled[0], SUMMARY)
        if len(row.cells) == width - 1 > 1:
            return not _heads_named_rows(table, row, [under for under in rows if under.line > row.line])
        is_sentence = table.delimiter == " " and len(row.cells) > width and not are_serial(row.cells[1:])
        return is_sentence or len(filled) == 1 or abs(len(row.cells) - width) > 1

    start, end = 0, len(rows)
    if table.hints.header:
        start = next((i for i, row in enumerate(rows) if row.line == table.hints.header), end)
        if start == end:
            raise InputError(f"{table.path}: --header {table.hints.header} names a line that holds no row")
    elif table.hints.header is None:
        first = next((i for i, row in enumerate(rows[:_MOST_ABOVE]) if not (_is_heading(row) or is_note(row))), 0)
        start = first - 1 if first and not is_note(rows[first - 1]) else first
        if start < first and not rows[first].cells[0] and _counts(rows[first].cells[1:], 3):
            start = first  # numbers head the columns, under a heading for them all
    while end > start + 1 and not any(map(is_number, rows[end - 1].cells)) and _is_last_note(rows, end - 1, width):
        end -= 1
    skipped += [f"{counted(start, 'line')} above the grid"] if start else []
    skipped += [f"{counted(len(rows) - end, 'line')} under the grid"] if end < len(rows) else []
    if inside := [row for row in table.comments if rows[start].line < row.line < rows[end - 1].line]:
        skipped.append(f"{counted(len(inside), 'comment')} from line {inside[0].line}")
    return rows[start:end]


def _heads_named_rows(table: Table, top: Row, under: list[Row]) -> bool:
    """Whether a row that is one cell short is R's header, and not a title."""
    body = [row for row in under if len(row.cells) == len(top.cells) + 1]
    names = [typed_number(row.cells[0]) for row in body if row.cells[0].isdecimal()]
    is_rising = len(names) == len(body) > 3 and all(a < b for a, b in pairwise(names))
    return are_serial(top.cells) or is_rising or has_unheaded_names(table, top, body)


def _is_heading(row: Row) -> bool:
    return not any(map(is_number, row.cells)) and any(map(is_label, row.cells[1:]))


def _is_last_note(rows: list[Row], index: int, width: int) -> bool:
    """A label with no values beside it is a row of missing cells, if it is like the label above."""
    cells = rows[index].cells
    if len(cells) == width and not any(map(is_label, cells[1:])):
        return is_label(cells[0]) and not any(cells[1:]) and not are_serial([rows[index - 1].cells[0], cells[0]])
    return any(map(is_label, cells))


def _has_empty_cells(rows: list[Row]) -> bool:
    """Whether this file leaves its missing cells empty."""
    return any("" in row.cells[1:] for row in rows) or any(not row.cells[0] for row in rows[1:])


def _without_margins(table: Table, rows: list[Row], skipped: list[str]) -> list[Row]:
    """Empty columns at the sides. With nothing to head them, those on the right may be missing cells of the grid."""
    has_labels = any(map(is_label, rows[0].cells))
    if has_labels and _has_delimiters_after_data(table, rows):
        rows = [rows[0]._replace(cells=[*rows[0].cells, ""]), *rows[1:]]
    before = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows) if has_labels else 0
    after = min(next(i for i, cell in enumerate(reversed(row.cells)) if cell) for row in rows)
    if not before + after:
        return rows
    trimmed = [row._replace(cells=row.cells[before : len(row.cells) - after]) for row in rows]
    if after and not all(map(is_label, trimmed[0].cells[1:] or [""])):
        columns = f"{counted(after, 'empty column')} at the end of its lines"
        if not table.hints.has_options and _has_empty_cells(trimmed):  # in a map, they set the landscape's width
            warn(f"{table.path}: took {columns} for missing cells; if not meant, remove the last delimiters")
            return rows
        warn(f"{table.path}: left out {columns}; if those are missing cells, write NA in one of each column")
    skipped.append(counted(before + after, "empty column"))
    return trimmed


def _has_delimiters_after_data(table: Table, rows: list[Row]) -> bool:
    """Whether that is why the header is one cell short. In R's files, it is because each row starts with a name."""
    header, *body = rows
    if not body or any(len(row.cells) != len(header.cells) + 1 or row.cells[-1] for row in body):
        return False
    firsts = [row.cells[0] for row in body]
    are_names = all(map(is_label, firsts)) or firsts == [str(i + 1) for i in range(len(body))]
    return not (are_names or table.quoted_names)


def _warn_of_unseen_edges(table: Table, body: list[Row], has_labels: tuple[bool, bool]) -> None:
    """A workbook keeps no trace of empty cells beyond its last value, and they would set a landscape's size."""
    is_workbook_map = not (table.delimiter or table.hints.has_options)
    if is_workbook_map and not all(has_labels) and _has_empty_cells(body):
        warn(
            f"{table.path}: it leaves missing cells empty, and a workbook does not show a wholly empty last row or "
            f"column, so the map ends at row {body[-1].line} and column {len(body[0].cells)} of the sheet; "
            "write NA in its missing cells"
        )


def _with_empty_rows(table: Table, body: list[Row], skipped: list[str]) -> list[Row]:
    """Rows of delimiters only are missing cells in a file that has other empty cells, and otherwise spacing."""
    width, is_map = len(body[0].cells), not table.hints.has_options
    empty = [row for row in table.empty_rows if len(row.cells) >= width > 1]
    if not table.delimiter:  # a workbook has no such rows, only their absence
        lines = sorted(set(range(body[0].line, body[-1].line)) - {row.line for row in body})
        empty = [Row(line, []) for line in lines]
    is_bare = body[0].line == table.rows[0].line and body[-1].line == table.rows[-1].line
    empty = [row for row in empty if (is_map and is_bare) or body[0].line < row.line < body[-1].line]
    if not empty:
        return body
    rows = f"{counted(len(empty), 'empty row')}, from line {empty[0].line}"
    if _has_empty_cells(body):
        if is_too_sparse(len(body) + len(empty), width, len(body) * width):
            raise InputError(f"{table.path}: it spans too many cells, with {rows}; clear those outside the grid")
        warn(f"{table.path}: took {rows}, for missing cells; if not meant, remove them")
        return sorted(body + [Row(row.line, [""] * width) for row in empty])
    warn(f"{table.path}: left out {rows}; if those are missing cells, write NA in them")
    skipped.append(counted(len(empty), "empty row"))
    return body


def _without_totals(rows: list[Row], skipped: list[str]) -> tuple[list[Row], bool, bool]:
    """Also returns whether a total showed that the rows have labels, and that the columns have."""
    first, *others = rows
    totals = {row.line: row.cells[0] for row in rows if means(row.cells[0], SUMMARY)}
    if not any(map(is_number, first.cells)):
        totals.pop(first.line, None)  # a corner that says what the cells hold
    if len(totals) >= len(others) or not _has_total(totals.values()):
        totals = {}
    total_widths = {len(row.cells) for row in rows if row.line in totals}
    rows = [row for row in rows if row.line not in totals]
    has_stubs = len(rows[-1].cells) in total_widths
    width = len(first.cells)
    ends = {i - width: cell for i, cell in enumerate(first.cells) if i and is_label(cell) and means(cell, SUMMARY)}
    if len(ends) >= width - 1 or not _has_total(ends.values()) or any(len(row.cells) < width for row in rows):
        ends = {}
    if ends:  # counted from the right, since R's header is one cell short
        rows = [
            row._replace(cells=[c for i, c in enumerate(row.cells, -len(row.cells)) if i not in ends]) for row in rows
        ]
    skipped += [f"the row {name!r}" for name in totals.values()] + [f"the column {name!r}" for name in ends.values()]
    return rows, has_stubs, bool(ends)


def _has_total(labels: Iterable[str]) -> bool:
    return any(means(label, TOTAL) for label in labels)


def _check_sums(table: Table, values: Floats, label: str | None, line: str, skipped: list[str]) -> Floats:
    """A last row that adds up the others is a total in any language. Without a label, it can only be pointed out."""
    if min(values.shape) < 3 or not np.isfinite(values[-1]).all():
        return values
    above = values[:-1]
    is_telling = ((np.nan_to_num(above) != 0).sum(axis=0) > 1).sum() >= 3
    if not (is_telling and np.allclose(np.nansum(above, axis=0), values[-1], rtol=1e-6, atol=0)):
        return values
    if label is not None and len(label) != 1 and not any(map(str.isdecimal, label)):
        warn(f"{table.path}: left out the {line} {label!r}, which adds up the others; if it is data, number its label")
        skipped.append(f"the {line} {label!r}")
        return above
    warn(f"{table.path}: its last {line} adds up the others, and is kept; if it is a total, remove it")
    return values


def _labels(table: Table, rows: list[Row], has_heads: bool, has_stubs: bool) -> tuple[bool, bool]:
    """Whether the first row, and the first column, are labels. A total or an option may have shown either."""
    head, stub = rows[0].cells, [row.cells[0] for row in rows[1:]]
    if len(rows) < 2 or len(head) < 2:
        return has_heads, has_stubs
    mend = table.hints.mend(
        f"say which labels it has with --labels {'|'.join(LABELS)}", "save it as .npy or ESRI ASCII"
    )
    if times := [cell for cell in head if cell.lower() in (*TIME_NAMES, NETLOGO_STEP)]:
        raise InputError(
            f"{table.path}: with a column {times[0]!r} it looks like counts through time, for `ecotui fit`; "
            f"if it is a grid, {mend}"
        )
    top = has_heads or all(map(is_label, head[1:]))
    left = has_stubs or all(map(is_label, stub if stub[-1] or len(stub) < 3 else stub[:-1]))  # a total may have none
    if table.hints.header == 0:
        return False, left
    if len(head) == len(rows[1].cells) - 1 and all(map(is_label, head)):  # as R writes row names
        return True, True
    is_odd_corner = not are_serial(head) and (means(head[0], _CORNER) or (are_serial(head[1:]) and _counts(stub, 3)))
    if top and (not head[0] or is_odd_corner):
        return True, True
    if not is_number(head[0]) and (top or _counts(head[1:])) and (left or _counts(stub)) and not (top and not left):
        return True, True
    if (not top and _counts(head[left:], 4)) or (not left and _counts(([head[0]] if not top else []) + stub, 4)):
        raise InputError(f"{table.path}: its first row or column counts evenly, so it may be labels or data; {mend}")
    return top, left


def _counts(cells: list[str], least: int = 2) -> bool:
    """Whether the cells rise or fall in even steps, as indices and coordinates do."""
    if len(cells) < least or not all(map(is_number, cells)):
        return False
    with np.errstate(invalid="ignore"):
        steps = np.diff([typed_number(cell.replace(",", ".")) for cell in cells])
        return bool(steps[0] != 0 and np.allclose(steps, steps[0], rtol=1e-3, atol=0))
