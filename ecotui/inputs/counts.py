"""Reading field counts as transitions from one census to the next."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecotui.arrays import Floats
from ecotui.conditions import meets, parse_condition
from ecotui.errors import InputError, unknown
from ecotui.inputs.tables import MISSING, TIME_NAMES, Row, Table, as_table, is_label, is_number
from ecotui.text import counted

_TIME = "|".join([*TIME_NAMES, "t"])
_COUNT = r"counts?|n|pop|population|abundance|individuals|numbers?|density|size|stock|spawners|escapement"
_NEXT = r"recruits?|recruitment|returns?"


class Series(NamedTuple):
    name: str  # empty for a table's only one
    times: Floats  # rising
    counts: Floats  # NaN where missing


@dataclass(frozen=True)
class Transitions:
    before: Floats
    after: Floats
    account: str  # which columns were used, and what was left out
    paired: bool = False  # each row gave a stock and its recruits
    series: tuple[Series, ...] = ()
    step: float = 1.0  # in the series' times
    unit: str = ""  # of the times, if they were dates: year, month or day


class _Columns:
    def __init__(self, table: Table) -> None:
        rows, self.table = table.rows, table
        if not rows:
            raise InputError(f"{table.path}: the file is empty")
        first = next((i for i, row in enumerate(rows) if any(map(is_number, row.cells))), len(rows))
        width = len(rows[min(first, len(rows) - 1)].cells)
        headers = [
            i
            for i in range(first)
            if len(rows[i].cells) >= width and sum(map(is_label, rows[i].cells)) >= min(width, 2)
        ]
        top = headers[0 if width > 1 else -1] if headers else None
        self.names = [f"column {i + 1}" for i in range(width)] if top is None else rows[top].cells
        self.rows = rows[first if top is None else top + 1 :]
        for row in self.rows:
            if any(row.cells[len(self.names) :]):
                raise InputError(
                    f"{table.path}: line {row.line} has more cells than the header; quote or remove its commas"
                )
        self.rows = [Row(row.line, row.cells + [""] * (len(self.names) - len(row.cells))) for row in self.rows]

    def named(self, name: str) -> int:
        found = [i for i, known in enumerate(self.names) if known.lower() == name.strip().lower()]
        if len(found) != 1:
            raise InputError(
                f"{self.table.path}: "
                + (f"two columns are called {name!r}" if found else unknown("column", name, self.names))
            )
        return found[0]

    def keep(self, condition: str) -> None:
        """Drop the rows that do not meet it."""
        name, sign, text = parse_condition(unicodedata.normalize("NFKC", condition))  # as the cells are
        column, path = self.named(name), self.table.path
        if column in self.numeric():
            values = np.array([self.table.number(row, column) for row in self.rows])
        else:
            values = np.array([row.cells[column] for row in self.rows], object)
        try:
            met = meets(name, values, sign, text, lambda: list(dict.fromkeys(values.tolist())))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        self.rows = [row for row, kept in zip(self.rows, met, strict=True) if kept]
        if not self.rows:
            raise InputError(f"{path}: no row is left after {condition}")

    def like(self, pattern: str) -> list[int]:
        return [i for i, name in enumerate(self.names) if re.fullmatch(rf"({pattern})( ?[(\[].*)?", name.lower())]

    def numeric(self) -> list[int]:
        return [
            i for i in range(len(self.names)) if 2 * sum(is_number(row.cells[i]) for row in self.rows) > len(self.rows)
        ]

    def only(self, found: list[int], what: str, option: str) -> int:
        if len(found) != 1:
            choices = ", ".join(self.names[i] for i in found or range(len(self.names)))
            raise InputError(
                f"{self.table.path}: cannot tell which column holds the {what}; choose from {choices} with {option}"
            )
        return found[0]

    def counts(self, column: int) -> Floats:
        values = np.array([self.table.number(row, column) for row in self.rows])
        for i in np.flatnonzero(values < 0)[:1]:
            raise InputError(
                f"{self.table.path}: line {self.rows[i].line}: {values[i]:g} is a negative count; write NA if missing"
            )
        return values

    def times(self, column: int) -> Floats:
        """Dates count in years or months where no two share one, and otherwise in days."""
        cells = [row.cells[column] for row in self.rows]
        if 2 * sum(map(is_label, cells)) < len(cells):  # so that a stray "Total" is the cell that gets named
            return np.array([self.table.number(row, column) for row in self.rows])
        dates = {
            cell: self._date(row, cell)
            for row, cell in zip(self.rows, cells, strict=True)
            if cell.lower() not in MISSING
        }
        units = (lambda day: day.year, lambda day: 12 * day.year + day.month, date.toordinal)
        weekly = np.diff(sorted({day.toordinal() for day in dates.values()})).min(initial=999) < 20
        unit = next(unit for unit in units[2 * weekly :] if len({*map(unit, dates.values())}) == len({*dates.values()}))
        return np.array([unit(dates[cell]) if cell in dates else np.nan for cell in cells], float)

    def _date(self, row: Row, cell: str) -> date:
        found = re.fullmatch(r"(\d{4})[-/](\d\d?)(?:[-/](\d\d?))?([T ].*)?", cell)
        dotted = re.fullmatch(r"(\d\d?)\.(\d\d?)\.(\d{4})", cell)
        try:
            year, month, day = dotted.groups()[::-1] if dotted else found.groups("1")[:3] if found else ("", "", "")
            return date(int(year), int(month), int(day))
        except ValueError:
            raise InputError(
                f"{self.table.path}: line {row.line}: {cell!r} is not a clear time; write it as 2024-03-01"
            ) from None


def read_transitions(
    source: Path | Table,
    column: str | None = None,
    time: str | None = None,
    next_column: str | None = None,
    by: list[str] | None = None,
    where: Sequence[str] = (),
) -> Transitions:
    table = _Columns(as_table(source))
    path = table.table.path
    lines = [row.line for row in table.rows]
    if len(table.rows) < 2:
        raise InputError(f"{path}: too few rows to fit anything")
    for condition in where:
        table.keep(condition)
    clocks = [table.named(time)] if time else table.like(_TIME)
    unasked = table.like(_NEXT) if column is None and time is None else []
    recruits = [table.named(next_column)] if next_column else unasked
    others = [i for i in table.like(_COUNT) or table.numeric() if i not in clocks + recruits]
    counts = table.named(column) if column else table.only(others, "counts", "--column")
    if recruits:
        after = table.only(recruits, "recruits", "--next")
        pairs = np.array([table.counts(counts), table.counts(after)])
        whole = ~np.isnan(pairs).any(axis=0)
        used = f"stock from {table.names[counts]!r} and recruits from {table.names[after]!r}"
        account = f"{used}; {counted(int((~whole).sum()), 'row')} left out"
        return Transitions(pairs[0, whole], pairs[1, whole], account, paired=True)
    if not clocks and len(table.numeric()) > 1:
        raise InputError(
            f"{path}: cannot tell which column holds the times; choose from {', '.join(table.names)} with --time"
        )
    clock = table.only(clocks, "times", "--time") if clocks else None
    if clock is None and np.ptp(np.diff(lines)):
        raise InputError(
            f"{path}: it has empty rows and no times, so they may be gaps; write NA in them, or delete them"
        )
    if clock is None and (np.diff([row.line for row in table.rows]) > np.diff(lines)[0]).any():
        raise InputError(
            f"{path}: it has no times, so the rows on each side of those that --where leaves out would pass for "
            "successive counts; add a column of times"
        )
    return _series(table, counts, clock, [table.named(name) for name in by] if by else None)


def _series(table: _Columns, column: int, clock: int | None, groups: list[int] | None) -> Transitions:
    counts, times = (
        table.counts(column),
        np.arange(len(table.rows), dtype=float) if clock is None else table.times(clock),
    )
    timed = np.flatnonzero(~np.isnan(times)).tolist()
    if groups is None:  # text columns tell series apart, but only if the times repeat
        texts = [
            i
            for i in range(len(table.names))
            if i != clock and all(is_label(table.rows[row].cells[i]) for row in timed)
        ]
        kinds = {i: len({table.rows[row].cells[i] for row in timed}) for i in texts}
        most = max(Counter(times[timed].tolist()).values(), default=1)
        groups = [i for i in texts if 1 < kinds[i] <= most]
    series: dict[tuple[str, ...], dict[float, int]] = {}
    for row in timed:
        seen = series.setdefault(tuple(table.rows[row].cells[i] for i in groups), {})
        if (earlier := seen.setdefault(times[row], row)) != row:
            raise InputError(
                f"{table.table.path}: lines {table.rows[earlier].line} and {table.rows[row].line} have the same time; "
                "remove one, or name the columns that tell series apart with --by"
            )
    neighbours = [np.array([seen[time] for time in sorted(seen)]) for seen in series.values()]
    first, second = (
        np.concatenate([np.empty(0, int), *(rows[part] for rows in neighbours)]) for part in (np.s_[:-1], np.s_[1:])
    )
    gaps = times[second] - times[first]
    step = Counter(np.sort(gaps).round(9).tolist()).most_common(1)[0][0] if gaps.size else 1
    regular = np.isclose(gaps, step, rtol=0.02)
    kept = regular & ~np.isnan(counts[first] + counts[second])
    account = f"counts from {table.names[column]!r}, " + (
        "in row order" if clock is None else f"times from {table.names[clock]!r} in steps of {step:g}"
    )
    account += f", {len(series)} series by {', '.join(table.names[i] for i in groups)}" if groups else ""
    left_out = counted(int(np.isnan(counts + times).sum()), "row")
    return Transitions(
        counts[first[kept]],
        counts[second[kept]],
        f"{account}; {left_out} left out, {counted(int((~regular).sum()), 'gap')}",
        series=tuple(
            Series(" ".join(key), times[rows], counts[rows]) for key, rows in zip(series, neighbours, strict=True)
        ),
        step=step,
    )
