"""A block of terminal cells, held in arrays so that NumPy can paint it."""

import os
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rich.cells import cell_len
from rich.color import Color
from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style

from ecotui.core.text import printable, terminal_has_utf8
from ecotui.plots.figure import GUIDE, SHADES
from ecotui.plots.renderers.shortening import shortened

# Colours are numbers of the 256-colour palette, whose first 16 work everywhere.
DEFAULT, GREY, CURSOR = -1, 8, 202  # orange, which shows on a light ground as yellow does not
_TRACES = (6, 5, 2, 3, 12, 1)
_SHADES = (5, 4, 6, 2, 3)  # purple to yellow, like the ramp
RAMP = (53, 54, 60, 61, 25, 31, 30, 36, 35, 71, 77, 113, 149, 184, 220, 226)  # dark to light, after viridis

_PLAIN = Style()
_LOOKALIKES = {
    "-": "─−▔", "|": "│┊▏▎▊▌▐", "+": "┌┐└┘┤├┬┴┼╭╮╰╯▒", "#": "█▓▆▇", ".": "·░…▃", "=": "━▅", "_": "▁▂▄", '"': "▀",
    "*": "•●", "x": "×", "~": "±", "2": "²", ">": "→▶⏎", "<": "←⌫", "^": "↑▲", "v": "↓▼",
}  # fmt: skip
_TO_ASCII = {ord(char): plain for plain, chars in _LOOKALIKES.items() for char in chars}


@dataclass(frozen=True)
class Look:
    """What the terminal can show."""

    ascii: bool = False
    colours: int = 256

    @classmethod
    def of(cls, console: Console, ascii: bool = False) -> "Look":
        plain = console.no_color or console.color_system is None or bool(os.environ.get("NO_COLOR"))
        colours = 0 if plain else 256 if console.color_system in ("256", "truecolor") else 16
        return cls(ascii or not (console.encoding.startswith("utf") and terminal_has_utf8()), colours)


def to_ascii(text: str) -> str:
    return text if text.isascii() else text.translate(_TO_ASCII).encode("ascii", "replace").decode()


def trace_colour(number: int) -> int:
    if number in SHADES:
        return _SHADES[SHADES.index(number)]
    return GREY if number == GUIDE else _TRACES[number % len(_TRACES)]


def codes(text: str) -> NDArray[np.uint32]:
    return np.frombuffer(text.encode("utf-32-le"), "<u4")


@cache
def _style(key: int, base: Style) -> Style:
    foreground, background = (None if n == 0 else Color.from_ansi(n - 1) for n in divmod(key, 512))
    return base + Style(color=foreground, bgcolor=background)


class Canvas:
    def __init__(self, width: int, height: int, look: Look) -> None:
        self.width, self.height, self.look = max(width, 1), max(height, 1), look
        self.chars: NDArray[Any] = np.full((self.height, self.width), ord(" "), "<u4")
        self.foreground = np.full(self.chars.shape, DEFAULT, np.int32)
        self.background = np.full(self.chars.shape, DEFAULT, np.int32)

    def write(self, row: int, column: int, text: str, colour: int = DEFAULT) -> int:
        """Text that is too long loses whole words. Returns the column after it."""
        if not text.isascii() and any(cell_len(c) != 1 for c in set(text)):
            text = "".join(c if cell_len(c) == 1 else "?" for c in printable(text))
        text, room = printable(text).replace("\n", " ").replace("\t", " "), self.width - column
        text = shortened(text, room)
        if 0 <= row < self.height and column >= 0:
            self.chars[row, column : column + len(text)] = codes(text)
            self.foreground[row, column : column + len(text)] = colour
        return column + len(text)

    def paste(self, other: "Canvas", row: int, column: int) -> None:
        area = np.s_[row : row + other.height, column : column + other.width]
        height, width = self.chars[area].shape
        self.chars[area] = other.chars[:height, :width]
        self.foreground[area] = other.foreground[:height, :width]
        self.background[area] = other.background[:height, :width]

    def copy(self) -> "Canvas":
        twin = Canvas(self.width, self.height, self.look)
        twin.paste(self, 0, 0)
        return twin

    def row_text(self, row: int) -> str:
        text: str = self.chars[row].tobytes().decode("utf-32-le")
        return to_ascii(text) if self.look.ascii else text

    def row_segments(self, row: int, base: Style = _PLAIN) -> list[Segment]:
        text = self.row_text(row)
        if not self.look.colours:
            return [Segment(text, base)]
        keys = (self.foreground[row] + 1) * 512 + self.background[row] + 1
        starts = [0, *(np.flatnonzero(np.diff(keys)) + 1).tolist()]
        spans = zip(starts, [*starts[1:], self.width], keys[starts].tolist(), strict=True)
        return [Segment(text[start:stop], _style(key, base)) for start, stop, key in spans]

    def __rich__(self) -> Segments:
        return Segments([part for row in range(self.height) for part in (*self.row_segments(row), Segment.line())])

    def __str__(self) -> str:
        return "\n".join(self.row_text(row).rstrip() for row in range(self.height))
