"""Reports that fit a screen: the answer first, and then as much of a picture as there is room for."""

import math
import shutil
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ecotui.commands.output import line_width, message_lines, print_sheet, said, say, show, show_figures
from ecotui.core.text import counted

if TYPE_CHECKING:
    from ecotui.plots.figure import Figure

MOST_ROWS = 40
LEAST_PICTURE_ROWS, _MOST_PICTURE_ROWS = 10, 22
_LEAST_ROWS = 23  # of a terminal of 24, with the prompt
_LEAST_TEXT_ROWS = 12  # so that many notes cannot crowd out the answer
_MOST_WRAPPED = 4  # lines of one entry of a table
_PANEL_WIDTH, _GAP = 48, 2


def on_terminal() -> bool:
    return sys.stdout.isatty()


def screen_rows() -> int:
    return min(MOST_ROWS, max(_LEAST_ROWS, shutil.get_terminal_size((100, MOST_ROWS + 1)).lines - 1))


def rows_of(lines: Iterable[str]) -> int:
    """A line that is wider than the terminal takes several."""
    return sum(max(1, math.ceil(len(line) / line_width())) for line in lines)


def rows_said(notes: Iterable[str] = ()) -> int:
    """Those that messages have taken so far, and that these notes will take."""
    return rows_of([*said, *(line for note in notes for line in message_lines(note))])


def show_report(
    lines: Sequence[str],
    figures: "Sequence[Figure]" = (),
    notes: Sequence[str] = (),
    *,
    ascii: bool = False,
    everything: bool = False,
    left_out: Sequence[str] = (),
    other_rows: int = 0,
) -> None:
    """`left_out` names what the caller has kept for --all. The notes go to standard error, and are never cut.

    The text may push earlier messages off the screen, but a picture may not. `other_rows` are kept for the caller.
    """
    if everything:
        show("\n".join(lines))
        if figures:
            show()
            show_figures(figures, ascii=ascii)
    else:
        left_out, room = list(left_out), screen_rows() - other_rows
        for_text = room - (rows_said(notes) - rows_said())
        is_all = not (figures or left_out) and rows_of(lines) <= for_text
        shown = lines if is_all else _beginning(lines, max(_LEAST_TEXT_ROWS, for_text - 1))
        show("\n".join(shown))
        if len(shown) < len(lines):
            left_out.insert(0, counted(len(lines) - len(shown), "more line"))
        # Three rows are for the empty line before a picture, the line about --all, and the one about compiling.
        drawn = show_first_figures(figures, room - rows_said(notes) - rows_of(shown) - 3, ascii)
        if drawn < len(figures):
            left_out.append(counted(len(figures) - drawn, "more picture" if drawn else "picture"))
        if left_out:
            show(f"--all also gives {' and '.join(left_out)}")
    for note in notes:
        say(note)
    said.clear()


def _beginning(lines: Sequence[str], rows: int) -> Sequence[str]:
    for count, line in enumerate(lines):
        if (rows := rows - rows_of([line])) < 0:
            # An entry that has been wrapped goes whole, and not half of its sentence.
            starts = (start for start in range(count, max(count - _MOST_WRAPPED, 0), -1) if lines[start][:1] != " ")
            return lines[: next(starts, count)]
    return lines


def show_first_figures(figures: "Sequence[Figure]", rows: int, ascii: bool) -> int:
    """As many as stand side by side, after an empty line, or none if the rows are too few. Returns their number."""
    if not figures or rows < LEAST_PICTURE_ROWS:
        return 0
    from rich.console import Console

    from ecotui.plots.renderers.canvas import Canvas, Look
    from ecotui.plots.renderers.terminal import draw

    console = Console()
    width, look = max(console.width, 30), Look.of(console, ascii)
    abreast = figures[: max(1, (width + _GAP) // (_PANEL_WIDTH + _GAP))]
    pitch = (width + _GAP) // len(abreast)
    panels = [draw(figure, pitch - _GAP, min(rows, _MOST_PICTURE_ROWS), look).canvas for figure in abreast]
    sheet = Canvas(width, max(panel.height for panel in panels), look)
    for place, panel in enumerate(panels):
        sheet.paste(panel, 0, place * pitch)
    show()
    print_sheet(console, sheet)
    return len(panels)
