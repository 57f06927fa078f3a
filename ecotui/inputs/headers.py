"""Finding a table's header among titles, notes, units and the headings of groups of columns."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from ecotui.core.errors import InputError, warn
from ecotui.inputs.cells import date_part, is_number, is_value, is_word
from ecotui.inputs.dialects import Row
from ecotui.inputs.headings import COUNT, PLAIN_TIME, TIME, means
from ecotui.inputs.tables import Table

_MOST_ABOVE = 200  # rows above the header
_MOST_METADATA = 2  # rows of numbers under a heading of their own, above the real one
_LEAST_TIMES = 3  # among headings, for the table to be a wide one
_STEP_HEADING = re.compile(rf"(?:(?:{PLAIN_TIME})[ ._]?)?(\d{{1,9}})", re.IGNORECASE)
_YEAR_HEADING = re.compile(r"(?:[^\W\d]+[ ._]?)?((?:1[5-9]|2[01])\d\d)(?:\.0|[-/]\d\d| \[.*\])?")


class Header(NamedTuple):
    rows: list[Row]  # the one with the names comes first; empty if there is none
    start: int  # of the body, in the table's rows
    value_columns: list[int]


def find_header(table: Table, known: Collection[str] = ()) -> Header:
    """`known` has names that the header is sure to hold one of, in a table that may have no numbers."""
    rows, columns = table.rows, _value_columns(table.rows)
    stated = _stated(table, known)
    if stated is not None:
        if known:
            _refuse_values_above(table, rows[:stated])
        return Header(rows[stated : stated + 1] if stated >= 0 else [], stated + 1, columns)
    if table.hints.header:
        raise InputError(f"{table.path}: --header {table.hints.header} names a line that holds no row")
    top = rows[:_MOST_ABOVE]
    if known and (commented := _commented(table, rows[0], known)):
        return Header(commented, 0, columns)
    if not columns:
        first = max(range(len(top)), key=lambda i: sum(map(bool, top[i].cells)))
        return Header([rows[first]], first + 1, columns)
    start, has_headings = _body_start(table, columns)
    for i in range(max(start - 2, 0), min(start + 1, len(rows) - 1)):
        if has_headings and i == start and _names_all(rows[i - 1], columns):
            break  # data that happen to look like years
        times = time_headings(rows[i].cells)
        if times and (i >= start - 1 or times.keys() <= set(columns)):
            return Header([rows[i]], max(i + 1, start), columns)
    if has_headings:
        return Header(_header_rows(table, start, columns), start, columns)
    return Header(_commented(table, rows[start]), start, columns)


def time_headings(cells: list[str]) -> dict[int, str]:
    """By column, the times at the heads of a wide table's columns: years, dates, or evenly rising numbers."""
    years = {i: found[1] for i, cell in enumerate(cells) if (found := _YEAR_HEADING.fullmatch(cell))}
    dates = {i: cell for i, cell in enumerate(cells) if date_part(cell)}
    numbers = {i: cell for i, cell in enumerate(cells) if is_number(cell)}
    if len(years) >= _LEAST_TIMES and numbers.keys() <= years.keys():
        steps = _steps(years)
        if (min(steps) > 0 or max(steps) < 0) and (any(map(is_word, cells)) or not cells[0] or _are_usual(steps)):
            return years
    if len(dates) > _LEAST_TIMES and not numbers:
        return dates
    counters = {i: found[1] for i, cell in enumerate(cells) if (found := _STEP_HEADING.fullmatch(cell))}
    if len(counters) > _LEAST_TIMES + 1 and 0 not in counters and numbers.keys() <= counters.keys():
        steps, is_named = _steps(counters), not numbers or means(cells[0], TIME)
        if min(steps) > 0 and (is_named or (max(steps) == min(steps) and min(map(int, counters.values())) < 2)):
            return counters
    return {}


def _steps(times: dict[int, str]) -> list[int]:
    return [int(later) - int(earlier) for earlier, later in pairwise(times.values())]


def _are_usual(steps: list[int]) -> bool:
    """Whether most are equal, as those between counts would not be."""
    return len(steps) >= _LEAST_TIMES and 2 * max(Counter(steps).values()) > len(steps)


def _stated(table: Table, known: Collection[str]) -> int | None:
    """The header's row where it need not be guessed, or -1 if there is none."""
    if table.starts_with_header:
        return 0
    if table.hints.header == 0:
        return -1
    if table.hints.header:
        return next((i for i, row in enumerate(table.rows) if row.line == table.hints.header), None)
    names = {*known, "[run number]"}  # with which NetLogo's BehaviorSpace starts it
    return next((i for i, row in enumerate(table.rows[:_MOST_ABOVE]) if not names.isdisjoint(row.cells)), None)


def _refuse_values_above(table: Table, above: list[Row]) -> None:
    for row in above:
        if all(is_number(cell) for cell in row.cells if cell):
            raise InputError(f"{table.path}: line {row.line} has values above the header; put the names first")


def _value_columns(rows: list[Row]) -> list[int]:
    """Those with more numbers or dates than words. The rows at the top may be notes, so the later half decides."""
    tally, words = Counter[int](), Counter[int]()
    with_values = [row for row in rows if any(map(is_value, row.cells))]
    for row in with_values[len(with_values) // 2 :]:
        for column, cell in enumerate(row.cells):
            if is_value(cell):
                tally[column] += 1
            elif is_word(cell):
                words[column] += 1
    return sorted(column for column, count in tally.items() if count >= words[column])


def _kinds(row: Row, columns: list[int]) -> tuple[int, int]:
    """How many values, and how many words, it has in these columns."""
    cells = [row.cells[column] for column in columns if column < len(row.cells)]
    return sum(map(is_value, cells)), sum(map(is_word, cells))


def _names_all(row: Row, columns: list[int]) -> bool:
    return len({row.cells[i] for i in columns if i < len(row.cells) and is_word(row.cells[i])}) == len(columns)


def _is_heading(row: Row, columns: list[int]) -> bool:
    """A few headings may be numbers, but a row of data with a slip in it is no header."""
    values, words = _kinds(row, columns)
    if words and any(means(cell, TIME) for cell in row.cells) and (not values or is_word(row.cells[0])):
        return True
    if values:
        return False
    return words >= min(len(columns), 2) or (words > 0 and not row.cells[0]) or 2 * words > len(columns)


def _body_start(table: Table, columns: list[int]) -> tuple[int, bool]:
    """The first row of data, and whether headings come before it."""
    rows = table.rows
    first = next(i for i, row in enumerate(rows) if _kinds(row, columns)[0])
    top = rows[: first + _MOST_ABOVE]
    is_heading = [_is_heading(row, columns) for row in top]
    is_data = [not heading and _kinds(row, columns)[0] > 0 for row, heading in zip(top, is_heading, strict=True)]
    is_note = [columns[0] == 0 and is_word(row.cells[0]) for row in top]  # such as `Area,12`
    ends = [i for i, heading in enumerate(is_heading) if heading and any(is_data[i:])]
    if ends and ends[0] > first and len(columns) == 1 and not any(map(is_word, top[first].cells)):
        ends = []  # a word among bare counts
    if not ends:
        return _first_full_row(table, first, columns), first > 0 and has_unheaded_names(
            table, rows[first - 1], rows[first:]
        )
    end = ends[0]
    for later in ends[1:]:
        between = sum(is_data[i] and not is_note[i] for i in range(end, later))
        is_metadata = between <= _MOST_METADATA and between < sum(is_data[later:]) and len(columns) > 1
        if between and not (is_metadata and top[later].cells != top[end].cells):
            break
        end = later
    skipped = [row for row, data in zip(top[:end], is_data, strict=False) if data]
    if sum(_kinds(row, columns) == (len(columns), 0) for row in skipped) > _MOST_METADATA and len(columns) > 1:
        return first, False  # the words are a slip, or a second table, and will be refused
    if any(not is_word(row.cells[0]) for row in skipped):
        mend = table.hints.mend("name the header's line with --header", "remove them")
        warn(f"{table.path}: took line {top[end].line} for the header, and left out numbers above it; or {mend}")
    return end + 1, True


def _first_full_row(table: Table, first: int, columns: list[int]) -> int:
    """In a table without a header, past notes such as `Area,12` that are narrower than its rows."""
    rows = table.rows
    while first < len(rows) - 1 and is_word(rows[first].cells[0]) and len(rows[first].cells) <= columns[-1]:
        first += 1
    return first


def has_unheaded_names(table: Table, header: Row, rows: list[Row]) -> bool:
    """Whether each row starts with a name that has no heading, as R's write.table saves it."""
    if not rows or any(len(row.cells) != len(header.cells) + 1 for row in rows):
        return False
    names = [row.cells[0] for row in rows]
    if len(set(names)) < len(names) or not any(row.cells[-1] for row in rows):
        return False
    is_numbered = names == [str(i + 1) for i in range(len(names))]
    if is_numbered or table.quoted_names:
        return True
    is_subset = table.delimiter != "," and all(name.isdecimal() and len(name) < 4 for name in names)  # and not years
    is_subset = is_subset and names == sorted(names, key=int)
    return len(header.cells) > 1 and (is_subset or all(map(is_word, names)))


def _header_rows(table: Table, start: int, columns: list[int]) -> list[Row]:
    """The fullest of the rows just above the data, and then its neighbours that may add to its names."""
    above, body = table.rows[:start], table.rows[start:]
    near, width = [above[-1]], max((len(row.cells) for row in body), default=0)
    if has_unheaded_names(table, above[-1], body):
        return near
    for row in reversed(above[-3:-1]):
        is_apart = row.line + row.length < near[0].line - 1
        if is_apart or any(map(is_value, row.cells)) or any(row.cells[max(width, len(near[-1].cells)) :]):
            break
        near.insert(0, row)

    def merit(row: Row) -> tuple[int, ...]:
        words = [cell for cell in row.cells[: columns[-1] + 1] if cell and not cell.startswith("(")]
        has_time = any(means(cell, TIME) for cell in words)
        is_known = has_time or any(means(cell, COUNT) for cell in words)
        return len(words), len(set(words)), has_time, is_known, -row.line if is_known else row.line  # units come second

    best = max(near, key=merit)
    return [best, *(row for row in near if row is not best and len(row.cells) >= len(best.cells) > 1)]


def _commented(table: Table, first: Row, known: Collection[str] = ()) -> list[Row]:
    """NumPy's savetxt, with which SALib's users write, puts # before the names."""
    for comment in table.comments:
        if comment.line == first.line - 1:
            for cells in (comment.cells, re.findall(r"[^\s,;|]+", " ".join(comment.cells))):
                fits = len(cells) == len(first.cells) and (all(map(is_word, cells)) or time_headings(cells))
                if any(cell in known for cell in cells) if known else fits:
                    return [Row(comment.line, cells)]
    return []


def column_names(rows: list[Row]) -> tuple[list[str], list[set[str]]]:
    """Each column's name, and the others that it answers to.

    A heading over a group of columns, as merged cells give it, tells apart those with the same name.
    """
    main, *others = rows
    names = [" ".join(cell.split()) for cell in main.cells]
    aliases = [set[str]() for _ in names]
    for other in sorted(others, reverse=True):
        cells = [" ".join(cell.split()) for cell in other.cells[: len(names)]]
        spread = _spread(cells) if other.line < main.line else cells
        repeated, within = Counter(names), Counter(spread)
        for i, (name, cell, group) in enumerate(zip(names, cells, spread, strict=True)):
            full = f"{group} {name}" if other.line < main.line else f"{name} {group}"
            aliases[i] |= {name, full.strip(), cell if within[group] == 1 else ""} - {""}
            names[i] = cell if not name else full.strip() if repeated[name] > 1 else name
    return names, aliases


def _spread(cells: list[str]) -> list[str]:
    """Each empty cell takes the text to its left."""
    spread: list[str] = []
    for cell in cells:
        spread.append(cell or (spread[-1] if spread else ""))
    return spread
