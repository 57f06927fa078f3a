"""Signs of slips in a list of places: points that are listed twice, and a few that lie far from all the rest."""

import shlex

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.text import counted, listed
from ecotui.inputs.cells import is_missing
from ecotui.inputs.columns import Columns
from ecotui.inputs.headings import SERIES, TIME, means
from ecotui.inputs.spatial.coordinates import Axes

_CENSUS = rf"{TIME}|(census|survey|visit|season|occasion)( (id|no|number))?"
_INDIVIDUAL = r"id|tag|(tree|stem|plant|individual|animal|nest)( ?(id|no|number|tag))?"
_STRAY_SHARE = 0.1  # of the points, on each side; more than this are a patch of their own
_STRAY_GAP = 2  # times the extent of the rest
_BY_CHANCE = 1e-7  # of so wide a gap among evenly scattered points; it is strict, as real ones are clustered


def duplicates_in(places: Floats, lines: list[int]) -> str:
    """The start of a warning, or nothing if no two points share a place."""
    _, firsts, place_of_point = np.unique(places, axis=0, return_index=True, return_inverse=True)
    first_there = firsts[place_of_point.ravel()]
    repeats = np.flatnonzero(first_there != np.arange(len(places)))
    if not repeats.size:
        return ""
    return (
        f"it has {counted(repeats.size, 'duplicate')} among {len(places):,} points (line {lines[repeats[0]]} has the "
        f"place of line {lines[first_there[repeats[0]]]}), which makes the pattern look clustered"
    )


def repeated_points(table: Columns, axes: Axes, places: Floats) -> str:
    """A warning of individuals that are listed more than once, or nothing."""
    others = [i for i in range(len(table.names)) if i not in axes[:2] and len(set(table.cells(i))) > 1]
    censuses = [i for i in others if means(table.names[i], _CENSUS)]
    if found := duplicates_in(places, [row.line for row in table.rows]):
        keys = list(map(tuple, places.tolist()))
        kinds = censuses + [i for i in others if means(table.names[i], SERIES)]
        best = max(kinds, key=lambda i: _distinct(keys, table.cells(i)), default=None)
        if best is not None and _distinct(keys, table.cells(best)) > len(set(keys)):
            return f"{found}; {_choose_one(table, best)}"
        return f"{found}; unless they are separate individuals, remove them or leave them out with --where"
    for individual in (i for i in others if means(table.names[i], _INDIVIDUAL)):  # whose place was measured afresh
        names = table.cells(individual)
        for census in [] if any(map(is_missing, names)) else censuses:
            if len(set(names)) < _distinct(names, table.cells(census)) == len(names):
                again = counted(len(names) - len(set(names)), "row")
                return (
                    f"it repeats an earlier {table.names[individual]!r} in {again}, and each row is taken for a "
                    f"point; {_choose_one(table, census)}"
                )
    return ""


def _distinct(keys: list[str] | list[tuple[float, ...]], cells: list[str]) -> int:
    return len(set(zip(keys, cells, strict=True)))


def _choose_one(table: Columns, column: int) -> str:
    name, values = table.names[column], list(dict.fromkeys(filter(None, table.cells(column))))
    return f"choose one {name!r} ({listed(values)}), as with --where {shlex.quote(f'{name}={values[0]}')}"


def strays_in(places: Floats, lines: list[int]) -> str:
    """The start of a warning, or nothing if no few points stretch the extent."""
    is_stray = _are_strays(places[:, 0]) | _are_strays(places[:, 1])
    if not is_stray.any():
        return ""
    whole, rest = np.ptp(places, axis=0), np.ptp(places[~is_stray], axis=0)
    stretch = np.divide(whole, rest, out=np.ones(2), where=rest > 0)
    strays = np.flatnonzero(is_stray)
    x, y = places[strays[0]]
    if strays.size == 1:
        subject = f"line {lines[strays[0]]} ({x:.10g}, {y:.10g}) lies far from all the rest, and makes"
    else:
        subject = f"lines {listed([lines[i] for i in strays])} lie far from all the rest, and make"
    return f"{subject} the extent {stretch.max():,.0f} times as {'wide' if stretch.argmax() == 0 else 'tall'}"


def _are_strays(values: Floats) -> NDArray[np.bool_]:
    """The middle of the values grows outwards, until the gap to the next is far more than its own extent."""
    ordered = np.sort(values)
    trimmed = max(1, int(_STRAY_SHARE * values.size))
    low, high = trimmed, values.size - 1 - trimmed

    def is_near(gap: float) -> bool:
        extent = ordered[high] - ordered[low]
        if extent <= 0 or gap <= _STRAY_GAP * extent:
            return True
        return bool((extent / (extent + gap)) ** (high - low) > _BY_CHANCE)

    while low <= high:
        if low > 0 and is_near(ordered[low] - ordered[low - 1]):
            low -= 1
        elif high < values.size - 1 and is_near(ordered[high + 1] - ordered[high]):
            high += 1
        else:
            return np.asarray((values < ordered[low]) | (values > ordered[high]))
    return np.zeros(values.size, bool)
