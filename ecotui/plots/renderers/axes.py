"""The frame, ticks and tick labels of a terminal plot: the only user of plotext.

plotext aborts the process on a NaN or a far-off point, and needs seconds for a dense diagram. So it is given
only cell numbers, and the data is drawn into its frame by `dots`.
"""

import threading
from dataclasses import dataclass
from functools import lru_cache

from ecotui.core.quantities import labelled
from ecotui.plots.figure import Axis
from ecotui.plots.renderers.canvas import GREY, Canvas
from ecotui.plots.renderers.shortening import briefly, shortened, shortened_name
from ecotui.plots.scale import Scale

Ticks = tuple[tuple[int, str], ...]
_REAL_UNITS = ("m", "km", "ha", "km2", "km²")
_LONGEST_TICK = 16
_MOST_COMPARED = 200
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Area:
    """The cells inside the frame, and the data that they span."""

    left: int
    top: int
    width: int
    height: int
    x: Scale
    y: Scale

    def fractions(self, column: int, row: int) -> tuple[float, float] | None:
        """How far along each axis a cell of the canvas lies, if it is inside."""
        across, up = (column - self.left + 0.5) / self.width, 1 - (row - self.top + 0.5) / self.height
        return (across, up) if 0 < across < 1 and 0 < up < 1 else None


def fitted_heading(axis: Axis, room: int) -> str:
    """Where there is too little room, the unit goes first. It stays if the reader could not guess it."""
    words = axis.words or axis.label
    is_unit_needed = words == axis.label or any(unit in axis.unit.split() for unit in _REAL_UNITS)
    briefer = labelled(axis.label, axis.unit) if is_unit_needed else words
    for text in (axis.heading, briefly(axis.heading), briefer):
        if len(text) <= room:
            return text
    return shortened(words, room) if " " in words else shortened_name(words, room)


def cell(fraction: float, cells: int) -> int:
    return min(int(fraction * cells), cells - 1)


def draw_axes(canvas: Canvas, x: Scale, y: Scale, square: bool = False) -> Area | None:
    """A box, on all rows but the first and the last. None if there is no room."""
    fitted = _fit(x, y, canvas.width - 2, canvas.height - 5, square)
    if fitted is None:
        return None
    width, height, margin, lines = fitted
    for row, line in enumerate(lines, 1):
        canvas.write(row, 0, line)
        if row <= height + 2:
            canvas.foreground[row, margin:] = GREY
    return Area(margin + 1, 2, width, height, x, y)


def draw_open_axes(canvas: Canvas, x: Scale, y: Scale, top: int, square: bool = False) -> Area | None:
    """The left and bottom of the box, from row `top` down, with the x label at the end of its axis."""
    fitted = _fit(x, y, canvas.width - 2, canvas.height - top - 2, square)
    if fitted is None:
        return None
    width, height, margin, lines = fitted
    for row, line in enumerate(lines[1:], top):
        is_frame = row <= top + height
        canvas.write(row, 0, line[: margin + 1 + width] if is_frame else line)
        if is_frame:
            canvas.foreground[row, margin:] = GREY
    if label := fitted_heading(x.axis, width - 4):
        axis = canvas.chars[top + height, : margin + width]
        free = "".join(map(chr, axis)).rfind("─" * (len(label) + 2))  # between two ticks, if there is room
        canvas.write(top + height, free if free > margin + width // 2 else axis.size - len(label) - 2, f" {label} ")
    return Area(margin + 1, top, width, height, x, y)


def _fit(x: Scale, y: Scale, room: int, height: int, square: bool) -> tuple[int, int, int, list[str]] | None:
    """The width and height inside the box, the width of the y labels, and the lines that draw it all."""
    most = height if y.axis.categories else min(max(height // 2, 3), 9)
    y_ticks = {cell(at, height): _tick(y, label, max(_LONGEST_TICK, room // 3)) for at, label in y.ticks(most)}
    margin = max(map(len, y_ticks.values()), default=0)
    width = room - margin
    if width < 8 or height < 2:
        return None
    if square and width < 2 * height:  # a cell is twice as high as it is wide
        return _fit(x, y, room, width // 2, square)
    width = 2 * height if square else width
    each = max(_LONGEST_TICK, width // max(len(x.axis.categories), 1) - 4)
    longest = max((len(_tick(x, label, each)) for _, label in x.ticks(6)), default=1)
    x_ticks = {cell(at, width): _tick(x, label, each) for at, label in x.ticks(min(width // (longest + 4), 12))}
    if not x_ticks or not y_ticks:  # plotext would make up its own
        return None
    return width, height, margin, _frame(width, height, margin, tuple(x_ticks.items()), tuple(y_ticks.items()))


def _tick(scale: Scale, label: str, room: int) -> str:
    """Names that begin alike keep their ends."""
    if not scale.axis.categories:
        return label
    short = shortened(label, room)
    is_ambiguous = sum(shortened(name, room) == short for name in scale.axis.categories[:_MOST_COMPARED]) > 1
    return shortened_name(label, room) if is_ambiguous else short


@lru_cache(maxsize=64)
def _frame(width: int, height: int, margin: int, x_ticks: Ticks, y_ticks: Ticks) -> list[str]:
    import plotext

    with _LOCK:
        terminal = type(plotext.terminal)()  # a figure of our own; the public one is global
        terminal.limit(False, False)
        figure = terminal._master.plot_size(width + margin + 2, height + 3)
        for name, cells, ticks in (("x", width, x_ticks), ("y", height, y_ticks)):
            figure.ruler(name).lim(0, cells - 1)
            figure.ruler(name).ticks([at for at, _ in ticks], [_inert(label) for _, label in ticks])
        return list(figure.build().string(colorless=True).splitlines())


def _inert(label: str) -> str:
    return (
        "".join(c if " " <= c <= "~" or c == "…" else "?" for c in label.strip()) or "?"
    )  # a blank one breaks plotext
