"""Rows of a canvas as escape codes, made in arrays.

Textual would take several microseconds and 25 bytes for each run of one colour, and a lattice has thousands.
"""

from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rich.color import Color, ColorSystem
from rich.console import Console
from rich.segment import Segment
from textual.strip import Strip

from ecotui.plots.renderers.canvas import DEFAULT, Canvas

_UNCHANGED = -2


@cache
def _codes(is_foreground: bool, colours: int) -> NDArray[Any]:
    """By the colour's number, so that `_UNCHANGED` and `DEFAULT` count from the end."""
    system = ColorSystem.EIGHT_BIT if colours >= 256 else ColorSystem.STANDARD
    known = [*(Color.from_ansi(number).downgrade(system) for number in range(256)), Color.default()]
    codes = [f"\x1b[{';'.join(colour.get_ansi_codes(is_foreground))}m" for colour in known]
    return np.array([*codes[:-1], "", codes[-1]], object)


def escape_codes(canvas: Canvas) -> list[str]:
    """Each row as text with its escape codes. A colour is set only where it changes."""
    rows = [canvas.row_text(row) for row in range(canvas.height)]
    if not canvas.look.colours:
        return rows
    text = "\n".join(rows) + "\n"
    changes = []
    for layer in (canvas.foreground, canvas.background):
        colours = np.pad(layer, ((0, 0), (0, 1)), constant_values=DEFAULT).ravel()  # at each line's end
        changes.append(np.where(colours == np.append(DEFAULT, colours[:-1]), _UNCHANGED, colours))
    starts = np.flatnonzero((changes[0] != _UNCHANGED) | (changes[1] != _UNCHANGED))
    edges = [0, *starts.tolist(), len(text)]
    parts = [""] * (3 * starts.size + 1)
    parts[0::3] = [text[start:stop] for start, stop in pairwise(edges)]
    parts[1::3] = _codes(True, canvas.look.colours)[changes[0][starts]].tolist()
    parts[2::3] = _codes(False, canvas.look.colours)[changes[1][starts]].tolist()
    return "".join(parts).split("\n")[:-1]


class CanvasRow(Strip):
    """Its segments are made only if something needs them, such as a dialog that covers part of it."""

    def __init__(self, canvas: Canvas, row: int, codes: str) -> None:
        super().__init__([], canvas.width)
        self._canvas, self._row, self._codes = canvas, row, codes

    @property
    def _segments(self) -> list[Segment]:
        return self._canvas.row_segments(self._row)

    @_segments.setter
    def _segments(self, _: list[Segment]) -> None:
        pass

    def render(self, console: Console) -> str:
        return self._codes
