"""The lines under the parameters: what there is to say, and what a click will do."""

import textwrap
from typing import NamedTuple

from ecotui.plots.renderers.canvas import CURSOR, DEFAULT, Canvas, Look

HINT, NOTICE, PROBLEM = DEFAULT, CURSOR, 1  # colours
_MOST_ROWS = 8


class Message(NamedTuple):
    text: str
    colour: int
    brush: tuple[str, ...]  # phrases, of which the later are left out where they do not fit

    def _lines(self, width: int) -> list[str]:
        return [part for line in self.text.splitlines() for part in textwrap.wrap(line, width)]

    def rows_wanted(self, width: int) -> int:
        """A hint is cut short, so that moving through the parameters shifts nothing."""
        usual = 3 if width < 90 else 2
        return usual if self.colour == HINT else min(max(usual, len(self._lines(width))), _MOST_ROWS)

    def draw(self, width: int, height: int, look: Look) -> Canvas:
        canvas, lines = Canvas(width, height, look), self._lines(width)
        for row, line in enumerate(lines[:height]):
            canvas.write(row, 0, line, self.colour)
        column = 0
        for phrase in self.brush if len(lines) < height else ():
            if column and column + len(phrase) > width:
                break
            column = canvas.write(height - 1, column, phrase)
        return canvas
