"""Which rows of a table belong to which series, and whether those series are alike enough to share a map."""

import shlex
from collections import Counter

from ecotui.core.errors import warn
from ecotui.core.text import listed
from ecotui.inputs.cells import is_label, is_missing
from ecotui.inputs.columns import Columns
from ecotui.inputs.counts.clocks import Moments
from ecotui.inputs.headings import NETLOGO_STEP, RUN, SERIES, SPECIES, TOTAL, means

Groups = dict[tuple[str, ...], list[int]]  # the rows of each series, by its cells in the columns that tell them apart


def grouped(table: Columns, columns: list[int], rows: list[int]) -> Groups:
    groups: Groups = {}
    for row in rows:
        cells = table.rows[row].cells
        groups.setdefault(tuple(cells[i] for i in columns), []).append(row)
    return groups


def series_columns(table: Columns, times: Moments, rows: list[int], column: int, clock: list[int]) -> list[int]:
    """Species are always told apart. Places, runs and other text are only if the times repeat or are absent."""
    kinds = {
        i: {table.rows[row].cells[i] for row in rows} for i in range(len(table.names)) if i not in (column, *clock)
    }
    varying = [i for i, cells in kinds.items() if 1 < len(cells) < len(rows)]
    named = [i for i in varying if means(table.names[i], SERIES)]
    most = max(Counter(times[row] for row in rows).values(), default=1)
    if most == 1:
        tidy = [i for i in named if len({cell.lower() for cell in kinds[i] if cell}) == len(kinds[i])]
        apart = [i for i in tidy if means(table.names[i], SPECIES) or not clock]
        for i in [] if apart else named[:1]:
            name = table.names[i]
            warn(
                f"{table.path}: {name!r} varies, but its rows are taken as one series; or give --by {shlex.quote(name)}"
            )
        return apart

    def are_enough(columns: list[int]) -> bool:
        return len({(times[row], *(table.rows[row].cells[i] for i in columns)) for row in rows}) == len(rows)

    if are_enough(named):
        return named
    others = [i for i in varying if i not in named and len(kinds[i]) <= most and all(map(is_label, kinds[i]))]
    for spare in reversed(others):  # such as the observer, who may change within a series
        if are_enough(named + (fewer := [i for i in others if i != spare])):
            others = fewer
    return sorted(named + others)


def unchanging(table: Columns, columns: list[int], clock: list[int], by: list[int] | None) -> list[int]:
    """Those of the columns that have one value throughout each series, as a treatment or a plot's area has."""
    rows = list(range(len(table.rows)))
    labels = _likely_labels(table, clock) if by is None else by
    groups = list(grouped(table, labels, rows).values())

    def never_changes(column: int, series: list[list[int]]) -> bool:
        cells = table.cells(column)
        known = [[cells[row] for row in each if not is_missing(cells[row])] for each in series]
        has_successors = 2 * sum(map(bool, known)) <= sum(map(len, known))  # lone values cannot show a change
        return has_successors and all(len(set(values)) <= 1 for values in known)

    return [i for i in columns if never_changes(i, [rows]) or (i not in labels and never_changes(i, groups))]


def _likely_labels(table: Columns, clock: list[int]) -> list[int]:
    """The columns that could tell series apart, before it is known which one holds the counts."""
    named = table.like(SERIES)
    if not clock:
        return named
    rows = list(range(len(table.rows)))
    most = max(map(len, grouped(table, clock, rows).values()))
    if most == 1:
        return table.like(SPECIES)
    if len(grouped(table, named + clock, rows)) == len(rows):
        return named
    kinds = {i: set(table.cells(i)) for i in range(len(table.names)) if i not in clock}
    return named + [i for i, cells in kinds.items() if len(cells) <= most and all(map(is_label, cells))]


def without_totals(table: Columns, groups: Groups) -> Groups:
    """A series that adds up the others would count them twice."""
    words = {cell for cell in {cell for key in groups for cell in key} if means(cell, TOTAL)}
    kept = {key: rows for key, rows in groups.items() if words.isdisjoint(key)}
    if len(kept) in (0, len(groups)):
        return groups
    warn(f"{table.path}: left out the series {listed(sorted(words))}; to fit it, choose it with --where")
    return kept


def warn_of_pooling(table: Columns, columns: list[int], groups: Groups, was_asked: bool) -> None:
    """Replicates share a map by design, and so do places that the user chose to pool. Species seldom do."""
    firsts = [table.rows[rows[0]].cells for rows in groups.values()]
    species = [i for i in table.like(SPECIES) if len({cells[i] for cells in firsts}) > 1]
    if columns and all(means(table.names[i], RUN) for i in columns):
        columns = _settings(table, columns, groups)
    differing = species or ([] if was_asked else [i for i in columns if len({cells[i] for cells in firsts}) > 1])
    if not differing or table.table.hints.each:
        return
    name, values = table.names[differing[0]], list(dict.fromkeys(cells[differing[0]] for cells in firsts))
    pooling = "" if species else f"; or confirm it with --by {shlex.quote(','.join(table.names[i] for i in columns))}"
    warn(
        f"{table.path}: {len(groups):,} series share one map, though they differ in {name!r} ({listed(values)}); "
        f"fit each by itself with --each, or one with --where {shlex.quote(f'{name}={values[0]}')}{pooling}"
    )


def _settings(table: Columns, runs: list[int], groups: Groups) -> list[int]:
    """The parameters of BehaviorSpace's runs, which stand between the run's number and the step."""
    last = table.names.index(NETLOGO_STEP) if NETLOGO_STEP in table.names else 0
    firsts = [table.rows[rows[0]].cells for rows in groups.values()]
    varying = [i for i in range(max(runs) + 1, last) if len({cells[i] for cells in firsts}) > 1]
    return varying + runs if varying else []
