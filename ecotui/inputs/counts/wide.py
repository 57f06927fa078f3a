"""Counts with their times across the page: a row for each series, or for each year with the months as columns."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from ecotui.core.conditions import meets, parse_condition
from ecotui.core.errors import InputError
from ecotui.core.options import warn_unused
from ecotui.core.text import counted, listed
from ecotui.inputs.cells import MONTHS, is_label, is_missing
from ecotui.inputs.columns import Columns
from ecotui.inputs.counts.clocks import Moments, as_times
from ecotui.inputs.counts.grouping import grouped, warn_of_pooling, without_totals
from ecotui.inputs.counts.series import Series, Transitions, transitions_of
from ecotui.inputs.counts.values import read_counts
from ecotui.inputs.dates import read_dates
from ecotui.inputs.headings import SERIAL, SERIES, TIME, YEAR, means

_LEAST_MONTHS = 3


def month_columns(table: Columns) -> dict[int, int]:
    """The month of each column, where each row is a year."""
    months = {i: MONTHS[name.lower()] for i, name in enumerate(table.names) if name.lower() in MONTHS}
    return months if len(months) >= _LEAST_MONTHS and len(table.like(YEAR)) == 1 else {}


def read_wide(table: Columns, row_name: str | None, by: list[int] | None, where: Sequence[str]) -> Transitions:
    """`row_name` chooses the rows that start with it, as a column's name does in a table that runs down the page."""
    on_times = [condition for condition in where if _is_on_times(table, condition)]
    table.keep([condition for condition in where if condition not in on_times])
    if row_name:
        _keep_named(table, row_name)
    columns = list(table.times_across)
    times, unit = as_times(_heading_moments(table), [range(len(columns))])
    if len(set(times.tolist())) < times.size:
        raise InputError(f"{table.path}: two of its columns have the same time; remove one")
    chosen = np.argsort(times)
    for condition in on_times:
        name, sign, text = parse_condition(condition)
        if unit not in ("", "year"):
            raise InputError(f"{table.path}: --where cannot choose among columns of dates; remove those not wanted")
        chosen = chosen[meets(name, times[chosen], sign, text, list)]
        if not chosen.size:
            raise InputError(f"{table.path}: no column is left after {condition}")
    counts, times = read_counts(table, [columns[i] for i in chosen]), times[chosen]
    labels = by or _label_columns(table, columns)
    groups = without_totals(table, grouped(table, labels, list(range(len(table.rows)))))
    series = [
        Series(" ".join([*key, f"(line {table.rows[row].line})" if len(rows) > 1 else ""]).strip(), times, counts[row])
        for key, rows in groups.items()
        for row in rows
    ]
    warn_of_pooling(table, labels, groups, by is not None)
    span = f"{table.names[columns[chosen[0]]]!r} to {table.names[columns[chosen[-1]]]!r}"
    account = f"counts from the columns {span}, which are times in steps of {{step}}, {len(series):,} series"
    account += f" by {table.listing(labels)}" if labels else ""
    missing = counted(int(np.isnan(counts).sum()), "cell")
    return transitions_of(series, unit, f"{account}; {missing} left out, {{gaps}}{table.remarks(columns + labels)}")


def _is_on_times(table: Columns, condition: str) -> bool:
    """A corner cell such as `year` names the times beside it, and not the labels under it."""
    name = parse_condition(condition)[0]
    return means(name, TIME) and table.find(name) in ([], [0]) and parse_condition(condition)[2][0].isdecimal()


def _keep_named(table: Columns, name: str) -> None:
    rows = [row for row in table.rows if row.cells[0].lower() == name.strip().lower()]
    if not rows:
        names = listed(list(dict.fromkeys(table.cells(0))))
        raise InputError(
            f"{table.path}: its times run across the page, and no row starts with {name!r}; "
            f"choose from {names}, or use --where"
        )
    table.left_out.append(f"{counted(len(table.rows) - len(rows), 'row')} by --column")
    table.rows = rows


def _heading_moments(table: Columns) -> Moments:
    cells, order = list(table.times_across.values()), table.table.hints.dates
    if all(map(str.isdecimal, cells)):
        warn_unused("where the times are not written as dates", dates=order)
        return list(map(float, cells))
    dates = read_dates(cells, order, lambda _: f"{table.path}: the header")
    return [dates[cell] for cell in cells]


def _label_columns(table: Columns, taken: list[int]) -> list[int]:
    """Those that name the rows: the usual ones if they are enough, and otherwise all text that varies."""
    others = sorted(set(range(len(table.names))) - set(taken))
    varying = [i for i in others if len(set(table.cells(i))) > 1]
    named = [i for i in varying if means(table.names[i], f"{SERIES}|{SERIAL}")]
    if len(grouped(table, named, list(range(len(table.rows))))) == len(table.rows):
        return named
    return [i for i in varying if i in named or all(map(is_label, table.cells(i)))]


def read_months(table: Columns, by: list[int] | None, where: Sequence[str]) -> Transitions:
    table.keep(where)
    months, [year] = month_columns(table), table.like(YEAR)
    counts, years = read_counts(table, list(months)), table.cells(year)
    for row, cell in zip(table.rows, years, strict=True):
        if not (is_missing(cell) or (cell.isdecimal() and 0 < int(cell) < 10_000)):
            raise InputError(f"{table.path}: line {row.line}: {cell[:40]!r} is not a year")
    if list(months.values()) != sorted(set(months.values())):
        raise InputError(f"{table.path}: its months pass the year's end; give columns of year, month and count instead")
    dated = [row for row, cell in enumerate(years) if not is_missing(cell)]
    labels = by or (_label_columns(table, [year, *months]) if len(set(years)) < len(years) else [])
    groups, series = without_totals(table, grouped(table, labels, dated)), []
    for key, rows in groups.items():
        rows.sort(key=lambda row: int(years[row]))
        if len({years[row] for row in rows}) < len(rows):
            raise InputError(f"{table.path}: a year comes twice; name the columns that tell series apart with --by")
        dates = [date(int(years[row]), month, 1) for row in rows for month in months.values()]
        series.append(Series(" ".join(key), as_times(dates, [range(len(dates))])[0], counts[rows].ravel()))
    warn_of_pooling(table, labels, groups, by is not None)
    account = f"counts from the columns {table.listing(months)}, in the years of {table.names[year]!r}"
    account += f", {len(series):,} series by {table.listing(labels)}" if labels else ""
    missing = counted(int(np.isnan(counts).sum()), "cell")
    remarks = table.remarks([year, *months, *labels])
    return transitions_of(series, "month", f"{account}; {missing} left out, {{gaps}}{remarks}")
