"""Cells as numbers: decimal marks, thousands, and numbers that stand for a missing value."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.errors import warn
from ecotui.core.text import counted, typed_number
from ecotui.inputs.cells import is_number
from ecotui.inputs.hints import Hints
from ecotui.inputs.spatial.backgrounds import HIGH_MARKERS, warn_of_background

EXTREME = 1e30  # GIS programs mark missing cells with the largest number of a type, rounded in many ways
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([^{mark}]\d+)?") for mark in ".,"}
_LOW_MARKERS = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999, -32767, -32768, -(2**31))
_FAR = 10  # times the largest other value


def is_doubtful(cell: str) -> bool:
    """1,234 and 1.234 are each a little over one, or over a thousand."""
    return _EITHER.fullmatch(cell) is not None


def proven_marks(cells: Iterable[str]) -> dict[str, str]:
    """The decimal marks that these cells leave no doubt of, each with a cell that shows it."""
    marks: dict[str, str] = {}
    for cell in cells:
        last = max(cell.rfind("."), cell.rfind(","))
        if last >= 0 and is_number(cell) and not is_doubtful(cell):
            mark = cell[last]
            marks.setdefault(mark if cell.count(mark) == 1 else other_mark(mark), cell)
    return marks


def other_mark(mark: str) -> str:
    return "," if mark == "." else "."


def parse_number(cell: str, decimal: str) -> float | None:
    """None unless it is a number that can be written with this decimal mark."""
    thousands = other_mark(decimal)
    if not is_number(cell) or (thousands in cell and not _GROUPED[thousands].fullmatch(cell)):
        return None
    try:
        return float(
            cell.replace(thousands, "").replace(decimal, ".").replace(" ", "").replace("'", "").replace("’", "")
        )
    except ValueError:
        return None


def without_named_markers(values: NDArray[Any], hints: Hints) -> NDArray[Any]:
    for marker in map(typed_number, hints.missing):
        if not math.isnan(marker):
            values = np.where(is_marker(values, marker), np.nan, values)
    return values


def is_marker(values: NDArray[Any], marker: float) -> NDArray[np.bool_]:
    """A marker may be written to more digits in one place than in another."""
    if abs(marker) >= EXTREME:
        return np.asarray(values >= EXTREME if marker > 0 else values <= -EXTREME)
    if marker % 1 == 0 and abs(marker) < 1e6:
        return np.asarray(values == marker)
    return np.asarray(np.isclose(values, marker, rtol=1e-5, atol=0))


def likely_marker(least: float, most: float) -> float | None:
    """Whichever of a grid's extremes is a usual mark of missing cells."""
    marker = most if most >= EXTREME else least
    is_usual = abs(marker) >= EXTREME or any(math.isclose(least, usual, rel_tol=1e-6) for usual in _LOW_MARKERS)
    return marker if is_usual else None


def without_markers(path: Path, values: NDArray[Any], hints: Hints) -> NDArray[Any]:
    """With NaN for the markers that the user names or, if none, for a usual one that lies far below all else."""
    if hints.missing or not values.size:
        return without_named_markers(values, hints)
    mend = hints.mend("say so with --missing={:g}, or keep it with --missing none", "write NA in its place")
    while True:
        marker = likely_marker(*_range(values))
        if marker is None:
            break
        marked = is_marker(values, marker)
        if not marked.any():  # every cell is missing
            break
        rest = np.where(marked, np.nan, values)
        low, high = _range(rest)
        if abs(marker) < EXTREME and not (low >= 0 or low - marker > max(high - low, -marker / 2)):
            break
        warn(f"{path}: took {marker:g} for a missing value, in {counted(marked.sum(), 'cell')}; {mend.format(marker)}")
        values = rest
    warn_of_background(path, values, hints)
    return values


def warn_of_high_marker(path: Path, values: NDArray[Any], hints: Hints) -> None:
    """It stays, since it could be a real count."""
    most = _range(values)[1] if values.size and values.dtype.kind != "b" else 0
    if most in HIGH_MARKERS and not hints.missing:
        next_most = np.fmax.reduce(values, None, where=values != most, initial=0)
        if 0 < next_most < most / _FAR:
            mend = hints.mend(f"give --missing {most:.0f}, and otherwise --missing none", "write NA in its place")
            warn(f"{path}: {most:.0f} is far above all else, and is kept; if it marks a missing value, {mend}")


def _range(values: NDArray[Any]) -> tuple[float, float]:
    return float(np.fmin.reduce(values, None)), float(np.fmax.reduce(values, None))
