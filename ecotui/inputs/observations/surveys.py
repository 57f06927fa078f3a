"""Reading surveys: a row for each visit, with its place, its time, and a count or a presence."""

import shlex

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError, warn
from ecotui.core.text import counted, listed
from ecotui.inputs.cells import is_missing
from ecotui.inputs.columns import Columns
from ecotui.inputs.counts.clocks import as_times, clock_columns, moments
from ecotui.inputs.counts.grouping import grouped
from ecotui.inputs.counts.values import read_counts
from ecotui.inputs.headings import COUNT, SERIAL, SERIES, SPECIES, TIME, VAGUE_COUNT, means, mentions_counts
from ecotui.inputs.numbers import without_named_markers
from ecotui.inputs.observations.kinds import Surveys
from ecotui.inputs.spatial.coordinates import Axes, are_degrees, find_axes

_PRESENCE = (
    r"presences?|present|pres|pa|p a|presence absence|detected|detection|found|seen|observed|"
    r"occupied|occupancy|occ|occurrence( status)?"
)
_WORDS = dict.fromkeys(("yes", "y", "true", "t", "present", "p", "detected", "found"), 1.0)
_WORDS |= dict.fromkeys(("no", "n", "false", "f", "absent", "a", "not detected", "not found"), 0.0)
_STAGE = r"(life )?stage|age( class)?"


def survey_axes(table: Columns, x: str | None, y: str | None) -> Axes | None:
    """None for a table of counts, which may still give the one place where they were all made."""
    if x is not None and y is not None and (table.find(x) or table.find(y)):
        return Axes(table.named(x), table.named(y), "plain")
    named = find_axes(table.headings)
    # Places that cannot be read still mark a table of surveys, whose reader then says what is wrong with them.
    pairs = [axes for axes in named if table.is_numeric(axes.x) and table.is_numeric(axes.y)] or named
    if not pairs:
        return None
    if len(set(zip(table.cells(pairs[0].x), table.cells(pairs[0].y), strict=True))) < 2:
        warn(
            f"{table.path}: it has only one place, so its rows are taken for counts of the whole population; "
            "if they are surveys of one site, name the coordinates with --x and --y"
        )
        return None
    if len(pairs) > 1:
        first, second = (f"{table.names[axes.x]!r} and {table.names[axes.y]!r}" for axes in pairs[:2])
        warn(f"{table.path}: took {first} for the coordinates, but it also has {second}; say which with --x and --y")
    return pairs[0]


def read_surveys(table: Columns, axes: Axes, column: str | None, time: str | None) -> Surveys:
    clock = clock_columns(table, time)
    if not clock:
        raise InputError(f"{table.path}: surveys need times; add a column called time, or name one with --time")
    _refuse_mixtures(table)
    found = table.named(column) if column else _value_column(table, clock)
    values, is_presence = _values(table, found)
    places = np.column_stack([table.numbers(axes.x), table.numbers(axes.y)])
    x, y = without_named_markers(places, table.table.hints.without_zero()).T
    visits_by_place = grouped(table, [axes.x, axes.y], list(range(len(table.rows))))
    times, unit = as_times(moments(table, clock), list(visits_by_place.values()))
    whole = ~np.isnan(x + y + times + values)
    if not whole.any():
        raise InputError(f"{table.path}: no row has a place, a time, and a count or a presence")
    if is_presence and values[whole].all():
        warn(f"{table.path}: every survey found the species; add those that did not, or the spread will be overstated")
    clock_names = " and ".join(repr(table.names[i]) for i in clock)
    account = (
        f"{counted(int(whole.sum()), 'survey')}, with {'presence' if is_presence else 'counts'} from "
        f"{table.names[found]!r}, x from {table.names[axes.x]!r}, y from {table.names[axes.y]!r} and times from "
        f"{clock_names}; {counted(int((~whole).sum()), 'incomplete row')} left out"
    )
    return Surveys(
        name=str(table.path),
        account=account + table.remarks([axes.x, axes.y, found, *clock]),
        times=times[whole],
        first_time=float(np.nanmin(times)),
        unit=unit,
        x=x[whole],
        y=y[whole],
        in_degrees=are_degrees(table.names[axes.x]),
        values=values[whole],
        is_presence=is_presence,
        lines=np.array([row.line for row in table.rows])[whole],
    )


def _refuse_mixtures(table: Columns) -> None:
    """Rows for several species or stages would pass for repeated visits."""
    for column in table.like(f"{SPECIES}|{_STAGE}"):
        kinds = list(dict.fromkeys(cell for cell in table.cells(column) if not is_missing(cell)))
        if len(kinds) > 1 and column not in table.filtered:
            example = shlex.quote(f"{table.names[column]}={kinds[0]}")
            raise InputError(
                f"{table.path}: its rows differ in {table.names[column]!r} ({listed(kinds)}); choose one with "
                f"--where {example}, and name it in the model with --species, or add them up in one row for each visit"
            )


def _value_column(table: Columns, clock: list[int]) -> int:
    taken = {*clock, *table.filtered, *(i for axes in find_axes(table.headings) for i in axes[:2])}
    numeric = [i for i in table.numeric() if i not in taken and not means(table.names[i], f"{SERIES}|{SERIAL}|{TIME}")]
    counts = [i for i in numeric if means(table.names[i], COUNT) or mentions_counts(table.names[i])]
    clear_counts = [i for i in counts if not means(table.names[i], VAGUE_COUNT)]
    presences = [i for i in table.like(_PRESENCE) if i not in taken]
    candidates = clear_counts or presences or counts or numeric
    if not candidates:
        raise InputError(
            f"{table.path}: it has places and times, but no count or presence; add a column called count or present, "
            "with a 0 for each visit that found nothing, or name the column with --column"
        )
    return table.only(candidates, "counts or the presences", "--column")


def _values(table: Columns, column: int) -> tuple[Floats, bool]:
    """The column's values, and whether they are presences."""
    cells = [cell.lower() for cell in table.cells(column)]
    if not table.is_numeric(column) and any(cell in _WORDS for cell in cells):
        words = _WORDS | {"1": 1.0, "0": 0.0}
        for row, cell in zip(table.rows, cells, strict=True):
            if cell not in words and not is_missing(cell):
                raise InputError(f"{table.path}: line {row.line}: {cell[:40]!r} is no presence; write yes, no or NA")
        return np.array([words.get(cell, np.nan) for cell in cells]), True
    values = read_counts(table, [column])[:, 0]
    is_binary = bool(np.isin(values[~np.isnan(values)], (0, 1)).all())
    return values, is_binary and not means(table.names[column], COUNT)
