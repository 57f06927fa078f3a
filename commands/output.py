"""Printing. Results go to standard output and all else to standard error, never as markup."""

import json
import re
import shutil
import sys
import textwrap
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecotui.core.options import warn_unused
from ecotui.core.text import json_ready, printable

if TYPE_CHECKING:
    from rich.console import Console

    from ecotui.plots.figure import Figure
    from ecotui.plots.renderers.canvas import Canvas
    from ecotui.plots.style import Style


# The last of what has been said since the command began, or since its last report. It shares the next report's screen.
said: deque[str] = deque(maxlen=100)


def say(message: str) -> None:
    lines = message_lines(message)
    said.extend(lines)
    say_progress("\n".join(lines))


def say_progress(message: str) -> None:
    """It stays out of `said`, so that a report does not change with the speed of the machine."""
    with suppress(OSError):  # a closed terminal must not cost the results
        print(printable(message), file=sys.stderr, flush=True)


def message_lines(message: str) -> list[str]:
    """On a terminal, they break between words. A log keeps each message on its line."""
    lines = printable(message).split("\n")
    if not sys.stderr.isatty():
        return lines
    return [part for line in lines for part in _between_words(line)]


def _between_words(line: str) -> list[str]:
    width = shutil.get_terminal_size((100, 24)).columns
    if len(line) <= width:
        return [line]
    label = re.match(r"  \S.{0,12}?  +", line)  # as in the lines about a landscape
    indent = " " * (label.end() if label else 2)
    return textwrap.wrap(line, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)


def warn(message: str) -> None:
    say(f"warning: {message}")


def show(text: str = "") -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(printable(text).encode(encoding, "replace").decode(encoding))


def show_json(value: Any) -> None:
    print(json.dumps(json_ready(value), indent=2))


def line_width() -> int:
    return min(shutil.get_terminal_size((100, 24)).columns, 120)


def paragraph_lines(text: str) -> list[str]:
    return textwrap.wrap(text, min(line_width(), 100), break_on_hyphens=False)


def show_paragraph(text: str) -> None:
    show("\n".join(paragraph_lines(text)))


def table_lines(rows: Sequence[Sequence[str]]) -> list[str]:
    """Aligned columns. On a terminal, the last one wraps."""
    widths, lines = [max(len(row[i]) for row in rows) for i in range(len(rows[0]) - 1)], []
    for row in rows:
        lead = "".join(f"{cell:{width}}  " for cell, width in zip(row, widths, strict=False))
        room = line_width() - len(lead)
        wraps = sys.stdout.isatty() and room >= 25
        parts = _wrapped_cell(row[-1], room) if wraps else [row[-1]]
        lines += (lead + ("\n" + " " * len(lead)).join(parts)).rstrip().split("\n")
    return lines


def _wrapped_cell(text: str, room: int) -> list[str]:
    """A list or a table that is too long for one line breaks after its commas."""
    spaced = " ".join(word.replace(",", ", ") if len(word) > room else word for word in text.split(" "))
    return textwrap.wrap(spaced, room, break_long_words=False, break_on_hyphens=False)


def stacked_table_lines(rows: Sequence[Sequence[str]], labels: int) -> list[str]:
    """Columns that do not fit across go on in another table below, which repeats the first `labels` columns."""
    widths = [max(len(row[column]) for row in rows) + 2 for column in range(len(rows[0]))]
    room = line_width() + 2 - sum(widths[:labels])
    groups: list[list[int]] = [[]]
    for column in range(labels, len(widths)):
        is_full = sum(widths[other] for other in (*groups[-1], column)) > room
        groups += [[]] if groups[-1] and is_full else []
        groups[-1].append(column)
    tables = (table_lines([[*row[:labels], *(row[column] for column in group)] for row in rows]) for group in groups)
    return [line for table in tables for line in ("", *table)][1:]


def show_table(rows: Sequence[Sequence[str]]) -> None:
    show("\n".join(table_lines(rows)))


def show_groups(groups: Mapping[str, Sequence[Sequence[str]]], header: Sequence[str] = ()) -> None:
    """Tables under headings, with their columns in line."""
    every_row = [*([header] if header else []), *(row for rows in groups.values() for row in rows)]
    widths = [max(len(row[i]) for row in every_row) for i in range(len(every_row[0]) - 1)]

    def lines_of(rows: Sequence[Sequence[str]]) -> list[str]:
        return table_lines([["", *map(str.ljust, row, widths), row[-1]] for row in rows])

    blocks = [lines_of([header])] if header else []
    blocks += [[heading, *lines_of(rows)] for heading, rows in groups.items()]
    show("\n\n".join("\n".join(block) for block in blocks))


def show_styled(
    figures: "Sequence[Figure]", output: Path | None, style: "Style", ascii: bool, size: tuple[int | None, int | None]
) -> None:
    """In the terminal, as an image or as a table of numbers, with a warning for each option without effect."""
    from ecotui.plots.figure import Picture
    from ecotui.plots.renderers.data_files import DATA_SUFFIXES, save_data
    from ecotui.plots.renderers.image import save_image

    labels = {"xlabel": style.xlabel, "ylabel": style.ylabel}
    if output is None:
        warn_unused("in the terminal; see --width", size=style.size, dpi=style.dpi)
        if isinstance(figures[0], Picture):
            warn_unused("on a lattice in the terminal", **labels)
        heading, figures = style.worded(figures)
        if heading:
            show(heading)
        show_figures(figures, None, ascii, size)
        return
    is_table = output.suffix.lower() in DATA_SUFFIXES
    if is_table:
        warn_unused("on a file of numbers", size=style.size, dpi=style.dpi, title=style.title, **labels)
        save_data(figures, output)
    else:
        save_image(figures, output, style)
    say(f"wrote {output}")
    if is_table or (style.title == "" and len(figures) == 1):  # where the file has no place for them
        for note in dict.fromkeys(figure.note for figure in figures if figure.note):
            say(f"note: {note}")


def show_figures(
    figures: "Sequence[Figure]",
    output: Path | None = None,
    ascii: bool = False,
    size: tuple[int | None, int | None] = (None, None),
    columns: int | None = None,
) -> None:
    if output is not None:
        from ecotui.plots.renderers.image import save_image
        from ecotui.plots.style import Style

        save_image(figures, output, Style(columns=columns))
        say(f"wrote {output}")
        return
    from rich.console import Console

    from ecotui.plots.renderers.canvas import Look
    from ecotui.plots.renderers.terminal import draw_panels

    console = Console()
    look = Look.of(console, ascii)
    sheet = draw_panels(figures, size[0] or max(console.width, 30), size[1] or console.height - 1, look)
    print_sheet(console, sheet)


def print_sheet(console: "Console", sheet: "Canvas") -> None:
    if sheet.look.colours:
        console.print(sheet, crop=False, end="")
    else:
        print(sheet)
