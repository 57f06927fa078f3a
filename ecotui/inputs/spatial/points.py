"""Reading a user's points in the plane."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError, warn
from ecotui.core.text import counted
from ecotui.inputs.cells import is_number
from ecotui.inputs.spatial.misplaced import duplicates_in
from ecotui.inputs.tables import Table

MOST_POINTS = 20_000


class Points(NamedTuple):
    places: Floats  # (point, 2)
    account: str
    lines: list[int]  # of each point
    window: Floats | None = None  # x0, x1, y0, y1, if the file gives it


def has_window(table: Table) -> bool:
    """R's spatial package writes the count, a name, and then `xl xu yl yu scale`."""
    rows = table.rows
    return (
        len(rows) > 3
        and len(rows[0].cells) == 1
        and len(rows[2].cells) == 5
        and all(map(is_number, rows[0].cells + rows[2].cells))
    )


def read_windowed(table: Table) -> Points:
    count, _, frame, *rows = table.rows
    *limits, scale = table.numbers([frame], range(5))[0]
    for row in rows:
        if len(row.cells) != len(rows[0].cells) or len(row.cells) < 2 or not all(map(is_number, row.cells[:2])):
            raise InputError(f"{table.path}: line {row.line} does not give one x and one y")
    if table.column([count], 0)[0] != len(rows):
        warn(f"{table.path}: its first line promises {count.cells[0]} points, but it has {len(rows):,}")
    check_count(table.path, len(rows))
    account = f"{counted(len(rows), 'point')} and their window, in the format of R's spatial package"
    places, lines = table.numbers(rows, [0, 1]) / (scale or 1), [row.line for row in rows]
    if duplicates := duplicates_in(places, lines):
        warn(f"{table.path}: {duplicates}; unless they are separate individuals, remove them")
    return Points(places, account, lines, np.array(limits) / (scale or 1))


def check_count(path: Path, count: int) -> None:
    if not 2 <= count <= MOST_POINTS:
        raise InputError(f"{path}: has {counted(count, 'point')}; it needs 2 to {MOST_POINTS:,}")
