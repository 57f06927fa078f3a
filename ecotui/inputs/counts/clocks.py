"""The time of each row: a number, a date, or a year together with a month, week or day."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError, warn
from ecotui.core.options import names_in, warn_unused
from ecotui.inputs.cells import MONTHS, date_part, is_label, is_missing
from ecotui.inputs.columns import Columns
from ecotui.inputs.dates import read_dates
from ecotui.inputs.headings import DATE, DAY, MONTH, NETLOGO_STEP, PLAIN_TIME, TIME, WEEK, YEAR, means

Moments = Sequence[float | date | None]  # all numbers or all dates, with None where the time is missing

_PARTS = {"year": YEAR, "quarter": "quarter|qtr", "month": MONTH, "week": WEEK, "day": DAY}
_CALENDARS = [("year", "month", "day"), ("year", "month"), ("year", "quarter"), ("year", "week"), ("year", "day")]
_LEAST_MONTHLY_DAYS = 20
_SPREADSHEET_EPOCH, _SPREADSHEET_DAYS = date(1899, 12, 30), range(10_000, 80_000)
_UNITS: dict[str, Callable[[date], int]] = {
    "year": lambda day: day.year,
    "month": lambda day: 12 * day.year + day.month,
    "day": date.toordinal,
}


def clock_columns(table: Columns, asked: str | None) -> list[int]:
    """One column, or the parts of a date, or none."""
    if asked:
        clock = [table.named(name) for name in ([asked] if table.find(asked) else names_in(asked))]
        if len(clock) > 1 and not _calendar(table, clock):
            raise InputError(f"{table.path}: --time takes one column, or a year with a month, week or day")
        return clock
    if NETLOGO_STEP in table.names:
        return [table.names.index(NETLOGO_STEP)]
    found = table.most_like(PLAIN_TIME) or table.like(TIME)
    found = [i for i in found if not all(":" in cell[:3] for cell in table.cells(i))]  # the time of day
    parts = sorted({i for pattern in _PARTS.values() for i in table.like(pattern)})
    dates = table.like(DATE)
    if len(found) > 1 and len(dates) == 1 and set(found) <= {*dates, *parts}:
        if any(len(date_part(cell) or "") >= len("1/2/2024") for cell in table.cells(dates[0])):
            return dates
        found = [i for i in found if i not in dates]  # such as 15 May, beside the year
    if _calendar(table, parts) and set(found) <= set(parts) and (len(found) > 1 or _repeats(table, found)):
        return parts
    if found:
        return [table.only(found, "times", "--time")]
    if table.has_row_names and (table.is_rising(0) or all(map(date_part, table.cells(0)))):
        return [] if table.is_serial(0) else [0]  # an index of years, or one that shows where rows were dropped
    return []


def _repeats(table: Columns, columns: list[int]) -> bool:
    return any(len(set(table.cells(column))) < len(table.rows) for column in columns)


def _calendar(table: Columns, clock: list[int]) -> dict[str, int]:
    """Which part of a date each column is; empty unless together they make one."""
    parts = {part: i for part, pattern in _PARTS.items() for i in clock if means(table.names[i], pattern)}
    return parts if len(parts) == len(clock) and tuple(parts) in _CALENDARS else {}


def moments(table: Columns, clock: list[int]) -> Moments:
    order = table.table.hints.dates
    cells = table.cells(clock[0]) if len(clock) == 1 else []
    present = [cell for cell in cells if not is_missing(cell)]
    is_date = len(clock) == 1 and means(table.names[clock[0]], DATE)
    if 2 * sum(map(is_label, present)) > len(present) or (is_date and _are_compact_dates(present)):
        if all(cell.lower() in MONTHS for cell in present):
            return _across_new_year([MONTHS.get(cell.lower()) for cell in cells])
        dates = read_dates(present, order, lambda cell: f"{table.path}: line {table.rows[cells.index(cell)].line}")
        return [dates.get(cell) for cell in cells]
    warn_unused("where the times are not written as dates", dates=order)
    if len(clock) != 1:
        return _from_parts(table, _calendar(table, clock)) if clock else range(len(table.rows))
    if (
        is_date
        and present
        and all(cell.isdecimal() and len(cell) == 5 and int(cell) in _SPREADSHEET_DAYS for cell in present)
    ):
        return [None if is_missing(cell) else _SPREADSHEET_EPOCH + timedelta(int(cell)) for cell in cells]
    times = [None if np.isnan(time) else time for time in table.numbers(clock[0]).tolist()]
    return _across_new_year(times) if means(table.names[clock[0]], MONTH) else times


def _across_new_year(months: Sequence[float | None]) -> Sequence[float | None]:
    """Up to a year of successive months, such as September to April, stays in the order of its rows."""
    first = months[0] or 0
    if len(months) <= 12 and list(months) == [(first + i - 1) % 12 + 1 for i in range(len(months))]:
        return [first + i for i in range(len(months))]
    return months


def _are_compact_dates(cells: list[str]) -> bool:
    """Such as 20240301 and 202403."""
    return bool(cells) and all(cell.isdecimal() and len(cell) in (6, 8) and "01" <= cell[4:6] <= "12" for cell in cells)


def _from_parts(table: Columns, parts: dict[str, int]) -> list[date | None]:
    dates: list[date | None] = []
    for row in table.rows:
        cells = {part: row.cells[column] for part, column in parts.items()}
        try:
            dates.append(None if any(map(is_missing, cells.values())) else _assembled(cells))
        except (ValueError, OverflowError):
            given = ", ".join(f"{part} {cell[:20]}" for part, cell in cells.items())
            raise InputError(
                f"{table.path}: line {row.line}: {given} is no date; or name one column with --time"
            ) from None
    return dates


def _assembled(cells: dict[str, str]) -> date:
    parts = {part: MONTHS.get(cell.lower().rstrip(".")) or _whole(cell) for part, cell in cells.items()}
    if "week" in parts:
        return date.fromisocalendar(parts["year"], parts["week"], 4)
    if "quarter" in parts:
        return date(parts["year"], 3 * parts["quarter"], 1)
    if "month" in parts:
        return date(parts["year"], parts["month"], parts.get("day", 1))
    day = date(parts["year"], 1, 1) + timedelta(parts["day"] - 1)
    if day.year != parts["year"]:
        raise ValueError
    return day


def _whole(cell: str) -> int:
    number = float(cell.replace(",", "."))
    if number % 1:
        raise ValueError
    return int(number)


def as_times(moments: Moments, series: Sequence[Sequence[int]]) -> tuple[Floats, str]:
    """Numbers, and their unit if they were dates: years or months where no two of a series share one, or else days.

    `series` has the rows of each.
    """
    if not any(isinstance(moment, date) for moment in moments):
        return np.array(moments, float), ""
    dates = [moment if isinstance(moment, date) else None for moment in moments]
    in_order = (sorted(set(filter(None, (dates[row] for row in rows)))) for rows in series)
    pairs = {pair for days in in_order for pair in pairwise(days)}
    is_frequent = any((later - earlier).days < _LEAST_MONTHLY_DAYS for earlier, later in pairs)
    monthly_gaps = {_UNITS["month"](later) - _UNITS["month"](earlier) for earlier, later in pairs}
    unit = "day" if is_frequent or 0 in monthly_gaps else "month"
    if unit == "month" and all(earlier.year != later.year for earlier, later in pairs):
        unit = "year"
    return np.array([_UNITS[unit](day) if day else np.nan for day in dates], float), unit


def warn_of_unused_years(table: Columns, clock: list[int], groups: list[int]) -> None:
    """Months or days alone would put the counts of different years out of order."""
    if len(clock) == 1 and means(table.names[clock[0]], f"{MONTH}|{WEEK}|{DAY}") and not table.is_rising(clock[0]):
        for year in table.like(YEAR):
            if year not in groups and len(set(table.cells(year))) > 1:
                both = f"{table.names[year]},{table.names[clock[0]]}"
                warn(f"{table.path}: its years differ, but are not used; to count across them, give --time {both}")
