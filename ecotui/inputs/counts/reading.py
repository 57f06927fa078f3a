"""Reading field counts: series down the page or across it, or pairs of stock and recruits."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ecotui.core.errors import InputError, warn
from ecotui.core.options import warn_unused
from ecotui.core.text import counted
from ecotui.inputs.cells import date_part, is_label
from ecotui.inputs.columns import Columns
from ecotui.inputs.counts.clocks import as_times, clock_columns, moments, warn_of_unused_years
from ecotui.inputs.counts.grouping import grouped, series_columns, unchanging, warn_of_pooling, without_totals
from ecotui.inputs.counts.logarithms import logarithm_named, mentions_logs
from ecotui.inputs.counts.series import Series, Transitions, transitions_of
from ecotui.inputs.counts.values import read_counts
from ecotui.inputs.counts.wide import month_columns, read_months, read_wide
from ecotui.inputs.dialects import Row
from ecotui.inputs.headings import (
    COUNT,
    NETLOGO_STEP,
    RECRUITS,
    SERIAL,
    SERIES,
    STOCK_WORD,
    TIME,
    VAGUE_COUNT,
    means,
    mentions_counts,
    simple,
)
from ecotui.inputs.tables import Table, as_table

__all__ = ["Series", "Transitions", "read_transitions"]


def read_transitions(
    source: Path | Table,
    column: str | None = None,
    time: str | None = None,
    next_column: str | None = None,
    by: list[str] | None = None,
    where: Sequence[str] = (),
) -> Transitions:
    table = Columns(as_table(source))
    found = _of_any_form(table, column, time, next_column, by, where)
    logs = table.table.hints.logs
    return replace(found, account=f"{found.account}; logarithms ({logs}) undone") if logarithm_named(logs) else found


def _of_any_form(
    table: Columns,
    column: str | None,
    time: str | None,
    next_column: str | None,
    by: list[str] | None,
    where: Sequence[str],
) -> Transitions:
    groups = [table.named(name) for name in by] if by else None
    if table.rows and not (next_column or (column and _is_measured(table, column))):
        if table.times_across and not any(map(table.is_numeric, table.like(TIME))):
            warn_unused("where the times head the columns", time=time)
            return read_wide(table, column, groups, where)
        if month_columns(table) and not column:
            warn_unused("where the months head the columns", time=time)
            return read_months(table, groups, where)
    if len(table.rows) < 2:
        raise InputError(f"{table.path}: too few rows to fit anything{table.remarks(range(len(table.names)))}")
    every_row = table.rows
    table.keep(where)
    is_series = column or time or NETLOGO_STEP in table.names
    unasked = [] if is_series else table.most_like(RECRUITS)
    unasked = [i for i in unasked if i not in unchanging(table, unasked, [], [])]
    if next_column or unasked:
        recruits = table.named(next_column) if next_column else table.only(unasked, "recruits", "--next")
        stock = table.named(column) if column else _count_column(table, [recruits, *table.like(TIME)], [], [])
        if not next_column:
            _warn_of_census(table, stock, recruits)
        return _pairs(table, stock, recruits)
    clock = clock_columns(table, time)
    counts = table.named(column) if column else _count_column(table, clock + (groups or []), clock, groups)
    if counts in clock:
        raise InputError(f"{table.path}: {table.names[counts]!r} holds the times; name the counts with --column")
    if not clock:
        _check_row_order(table, every_row, [counts, *(groups or [])])
    return _series(table, counts, clock, groups)


def _is_measured(table: Columns, name: str) -> bool:
    return any(map(table.is_numeric, table.find(name)))


def _count_column(table: Columns, taken: list[int], clock: list[int], by: list[int] | None) -> int:
    """A column that never changes within a series is a treatment, even if it is called N."""
    if NETLOGO_STEP in table.names:  # BehaviorSpace puts its parameters before the step, and what it measured after
        taken = taken + list(range(table.names.index(NETLOGO_STEP)))
    numeric = [i for i in table.numeric() if i not in taken]
    constant = set(unchanging(table, numeric, clock, by))
    changing = [i for i in numeric if i not in constant and not means(table.names[i], f"{SERIES}|{SERIAL}|{TIME}")]
    passed_over = constant if changing else set()  # with nothing else to choose, the fit will say that they do not vary
    chosen = _likeliest(table, {*taken, *passed_over, *_on_other_scale(table, changing)})
    for i in [i for i in table.most_like(COUNT) if i in passed_over and not means(table.names[chosen], COUNT)][:1]:
        warn(
            f"{table.path}: took {table.names[chosen]!r} for the counts, as {table.names[i]!r} never changes within "
            f"a series; say which with --column, as in --column {shlex.quote(table.names[chosen])}"
        )
    return chosen


def _on_other_scale(table: Columns, columns: list[int]) -> list[int]:
    """Where counts stand beside their logarithms, --logs says which of them are meant."""
    logged = [i for i in columns if mentions_logs(table.headings[i])]
    plain = [i for i in columns if not mentions_logs(table.headings[i]) and means(table.names[i], COUNT)]
    if not (logged and plain):
        return []
    return plain if logarithm_named(table.table.hints.logs) else logged


def _likeliest(table: Columns, taken: set[int]) -> int:
    numeric = [i for i in table.numeric() if i not in taken]
    named = [i for i in table.most_like(COUNT) if i not in taken] or [i for i in table.like(COUNT) if i in numeric]
    named = [i for i in named if not all(map(is_label, table.cells(i)))]  # `population` may hold the names of places
    named = [i for i in named if i in numeric] or named
    measured = [i for i in numeric if not means(table.names[i], f"{SERIES}|{SERIAL}|{TIME}")] or numeric
    likely = [i for i in measured if mentions_counts(table.names[i])]
    chosen = table.only(named or (likely if len(likely) == 1 else measured), "counts", "--column")
    is_clear = bool(named) and not means(table.names[chosen], VAGUE_COUNT)
    if rivals := [i for i in (likely if is_clear else measured) if i != chosen]:
        example = shlex.quote(table.names[next((i for i in likely if i != chosen), rivals[0])])
        warn(
            f"{table.path}: took {table.names[chosen]!r} for the counts, but {table.listing(rivals)} could hold them; "
            f"say which with --column, as in --column {example}"
        )
    return chosen


def _warn_of_census(table: Columns, stock: int, recruits: int) -> None:
    """A census often lists the year's young beside its adults, and these are not the next generation."""
    if not STOCK_WORD.search(simple(table.names[stock])):
        first, second = table.names[stock], table.names[recruits]
        warn(
            f"{table.path}: took {first!r} for a stock and {second!r} for all that came of it; if it is a census, "
            f"give --column {shlex.quote(first)}, and otherwise --next {shlex.quote(second)}"
        )


def _pairs(table: Columns, stock: int, recruits: int) -> Transitions:
    warn_unused("on pairs of stock and recruits", dates=table.table.hints.dates)
    logged = [i for i in (stock, recruits) if mentions_logs(table.names[i])]
    if len(logged) == 1 and logarithm_named(table.table.hints.logs):
        raise InputError(
            f"{table.path}: --logs undoes both the stock and the recruits, but only {table.names[logged[0]]!r} is "
            "headed as a logarithm; put both on one scale, and head them alike"
        )
    pairs = np.hstack([read_counts(table, [stock]), read_counts(table, [recruits])])
    whole = ~np.isnan(pairs).any(axis=1)
    kinds = [i for i in table.like(f"{SERIES}|stock") if i != stock and not table.is_numeric(i)]
    warn_of_pooling(table, kinds, grouped(table, kinds, np.flatnonzero(whole).tolist()), was_asked=True)
    used = f"stock from {table.names[stock]!r} and recruits from {table.names[recruits]!r}"
    account = f"{used}; {counted(int((~whole).sum()), 'row')} left out{table.remarks([stock, recruits])}"
    return Transitions(pairs[whole, 0], pairs[whole, 1], account, paired=True)


def _check_row_order(table: Columns, every_row: list[Row], taken: list[int]) -> None:
    """Without times, successive rows must be successive counts."""
    path = table.path
    dates = [i for i in range(len(table.names)) if all(map(date_part, table.cells(i)))]
    if others := [i for i in table.numeric() + dates if i not in taken]:
        raise InputError(
            f"{path}: cannot tell which column holds the times; choose from {table.listing(others)} with --time"
        )
    if len({later.line - earlier.line - earlier.length for earlier, later in pairwise(every_row)}) > 1:
        raise InputError(
            f"{path}: it has empty rows and no times, so they may be gaps; write NA in them, or delete them"
        )
    first, last = table.rows[0].line, table.rows[-1].line
    if sum(first <= row.line <= last for row in every_row) > len(table.rows):
        raise InputError(
            f"{path}: it has no times, so the rows on each side of those that --where leaves out would pass for "
            "successive counts; add a column of times"
        )


def _series(table: Columns, column: int, clock: list[int], by: list[int] | None) -> Transitions:
    counts, when = read_counts(table, [column])[:, 0], moments(table, clock)
    timed = [row for row, moment in enumerate(when) if moment is not None]
    labels = series_columns(table, when, timed, column, clock) if by is None else by
    groups = without_totals(table, grouped(table, labels, timed))
    times, unit = as_times(when, list(groups.values()))
    series = []
    for key, rows in groups.items():
        ordered = np.array(rows)[np.argsort(times[rows], kind="stable")]
        for i in np.flatnonzero(np.diff(times[ordered]) == 0)[:1]:
            raise InputError(
                f"{table.path}: lines {table.rows[ordered[i]].line} and {table.rows[ordered[i + 1]].line} have the "
                "same time; remove one, or name the columns that tell series apart with --by"
            )
        series.append(Series(" ".join(key), times[ordered], counts[ordered]))
    warn_of_unused_years(table, clock, labels)
    warn_of_pooling(table, labels, groups, was_asked=by is not None)
    clock_names = " and ".join(repr(table.names[i]) for i in clock)
    account = f"counts from {table.names[column]!r}, "
    account += f"times from {clock_names} in steps of {{step}}" if clock else "in row order"
    account += f", {len(series)} series by {table.listing(labels)}" if labels else ""
    left_out = counted(int(np.isnan(counts + times).sum()), "row")
    remarks = table.remarks([column, *clock, *labels])
    return transitions_of(series, unit, f"{account}; {left_out} left out, {{gaps}}{remarks}")
