"""The cells of a table as counts, without markers of missing values and with any logarithms undone."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError, warn
from ecotui.inputs.columns import Columns
from ecotui.inputs.counts.logarithms import (
    CHOICES,
    LOG_OF_ZERO,
    Logarithm,
    could_be_logs,
    evident_kind,
    logarithm_named,
    mentions_logs,
    undone,
)
from ecotui.inputs.numbers import warn_of_high_marker, without_named_markers

_MOST_POWERS_OF_TEN = 25  # in a count, up or down; -99 and 99 lie beyond it in every base


def read_counts(table: Columns, columns: Sequence[int]) -> Floats:
    """(row, column)."""
    hints = table.table.hints
    values = without_named_markers(_numbers(table, columns), hints)
    if logarithm := logarithm_named(hints.logs):
        _check_logarithms(table, values, logarithm)
        return undone(values, logarithm)
    doubt = _sign_of_logs(table, columns, values) if hints.logs is None else ""
    _refuse_negative(table, values, doubt)
    if doubt:
        warn(
            f"{table.path}: {doubt}, but they are fitted as counts; undo them with {CHOICES}, "
            "or give --logs none if they are counts"
        )
    warn_of_high_marker(table.path, values, hints)
    return values


def _numbers(table: Columns, columns: Sequence[int]) -> Floats:
    """The logarithm of a count of 0 is written as -Inf, which no other reader accepts."""
    is_zero = np.array([[row.cells[i].lower() in LOG_OF_ZERO for i in columns] for row in table.rows], bool)
    if not is_zero.any():
        return table.table.numbers(table.rows, columns)
    rows = [
        row._replace(cells=["" if cell.lower() in LOG_OF_ZERO else cell for cell in row.cells]) for row in table.rows
    ]
    return np.where(is_zero, -np.inf, table.table.numbers(rows, columns))


def _first(table: Columns, values: Floats, chosen: NDArray[np.bool_]) -> tuple[str, float]:
    """The place of the first of the chosen values, for a message, and that value."""
    row, column = np.argwhere(chosen)[0]
    return f"{table.path}: line {table.rows[row].line}", float(values[row, column])


def _sign_of_logs(table: Columns, columns: Sequence[int], values: Floats) -> str:
    """Why the values seem to be logarithms, or nothing if they do not."""
    known = values[np.isfinite(values)]
    if kind := evident_kind(known):
        return f"the values look like logarithms ({kind}) of whole numbers"
    headed = [table.names[i] for i in columns if mentions_logs(table.names[i])]
    if headed and (could_be_logs(known) or (known % 1).any()):
        return f"the heading {headed[0]!r} suggests that the values are logarithms"
    return ""


def _refuse_negative(table: Columns, values: Floats, doubt: str) -> None:
    is_negative = values < 0
    if not is_negative.any():
        return
    place, value = _first(table, values, is_negative)
    is_lone = np.unique(values[is_negative]).size == 1
    is_like_marker = is_lone and math.isfinite(value) and (value % 1 == 0 or value <= -9)
    as_missing = f"if it stands for a missing one, give --missing={value:g}"
    as_logs = f"{doubt}, so" if doubt else "if the values are logarithms,"
    as_logs += f" undo them with {CHOICES}"
    if is_like_marker:
        advice = f"{as_logs}; {as_missing}" if doubt else as_missing
    elif doubt or could_be_logs(values[np.isfinite(values)]):
        advice = as_logs
    else:
        advice = as_missing
    raise InputError(f"{place}: {value:g} is a negative count; {advice}")


def _check_logarithms(table: Columns, values: Floats, logarithm: Logarithm) -> None:
    hints = table.table.hints
    is_extreme = np.isfinite(values) & (np.abs(values) * math.log10(logarithm.base) > _MOST_POWERS_OF_TEN)
    if is_extreme.any():
        place, value = _first(table, values, is_extreme)
        raise InputError(
            f"{place}: {value:g} is too far from 0 to be the logarithm of a count; if the values are counts, leave out "
            f"--logs, and if it stands for a missing one, give --missing={value:g}"
        )
    if logarithm.added and (values < 0).any():
        place, value = _first(table, values, values < 0)
        raise InputError(
            f"{place}: {value:g} is negative, which log(N + 1) never is; leave the +1 out of --logs, "
            f"or if it stands for a missing count, give --missing={value:g}"
        )
    distinct = np.unique(values[np.isfinite(values)])
    if distinct.size > 3 and not hints.missing:
        least, next_least, most = distinct[[0, 1, -1]]
        if least < 0 and least % 1 == 0 and next_least - least > most - next_least:
            warn(
                f"{table.path}: {least:g} is far below all else, and is taken for a logarithm; "
                f"if it marks a missing value, give --missing={least:g}, and otherwise --missing none"
            )
    kind = evident_kind(distinct)
    if kind and (evident := logarithm_named(kind)) and evident.base != logarithm.base:
        warn(f"{table.path}: the values look like logarithms ({kind}) of whole numbers; check --logs {hints.logs}")
