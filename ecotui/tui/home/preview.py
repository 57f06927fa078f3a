"""The home screen's look at what is highlighted: an archive, a preset or a folder."""

import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rich.console import Group, RenderableType
from rich.text import Text
from textual.widgets import Static

from ecotui.archive.describe import disk_bytes
from ecotui.archive.reader import Archive
from ecotui.config.presets import presets
from ecotui.core.arrays import Ints
from ecotui.core.errors import InputError
from ecotui.core.results import is_done
from ecotui.core.text import counted, duration, printable
from ecotui.plots.catalog import figures
from ecotui.plots.figure import Figure
from ecotui.plots.renderers.canvas import Canvas, Look
from ecotui.plots.renderers.shortening import shortened
from ecotui.plots.renderers.terminal import draw
from ecotui.plots.request import Request, evenly
from ecotui.tui.background import Latest, reason
from ecotui.tui.controls.whole_words import BORDER_TRIM
from ecotui.tui.panes.pane import Memo

ARCHIVE_SUFFIXES = (".h5", ".hdf5")
_COLOURS = {"done": "green", "running": "cyan", "queued": "blue", "stopped": "magenta"}  # yellow is lost on white
_MOST_RUNS = 400  # in the plot, so that a glance at a huge archive is quick
_MOST_SAMPLES = 400_000
_LEAST_PLOT = (30, 8)
_MOST_BYTES_A_RUN = 5e6  # beyond which a frame is slow to read
_TALL = 36
_BAR = 24


class Standing(NamedTuple):
    """How a sweep stands."""

    words: str  # as `activity` gives them, or why the file cannot be read
    fraction: float | None = None  # of its runs, while some are missing
    seconds_left: float | None = None

    @property
    def colour(self) -> str:
        return _COLOURS.get(self.words.partition(" ")[0], "red")

    def text(self, bar_width: int) -> Text:
        line = Text(no_wrap=True, overflow="ellipsis")
        if self.fraction is not None and bar_width:
            filled = int(self.fraction * bar_width)
            line.append("━" * filled, self.colour).append("·" * (bar_width - filled) + " ")
        line.append(printable(self.words).replace("\n", " "), self.colour)
        if self.seconds_left is not None:
            line.append(f", about {duration(max(1, round(self.seconds_left)))} left")
        return line


class Preview(Static):
    def __init__(self, look: Look) -> None:
        super().__init__(markup=False)
        self._look = look
        self._subject: tuple[Path | str | None, Standing | None] = (None, None)
        self._painter = Latest[RenderableType](self, self.update, lambda message: self.update(Text(message, "red")))
        self._plot = Memo[Canvas | Text]()

    def show(self, target: Path | str | None, standing: Standing | None) -> None:
        self._subject = target, standing
        name = printable(target.name if isinstance(target, Path) else target or "")
        self.border_title = Text(shortened(name, self.outer_size.width - BORDER_TRIM))
        width, height = self.content_size
        self._painter.submit(lambda: self._paint(target, standing, width, height))

    def on_resize(self) -> None:
        self.show(*self._subject)

    def _paint(self, target: Path | str | None, standing: Standing | None, width: int, height: int) -> RenderableType:
        if target is None:
            return ""
        if isinstance(target, str):
            return Text(presets()[target].read_text(encoding="utf-8"))
        if standing is None:
            return _folder(target)
        try:
            archive = Archive(target)
        except InputError as error:
            return Text(reason(error).removeprefix(f"{target}: "), "red")
        with archive:
            lines = [standing.text(min(_BAR, width // 4)), *_facts(archive, width, height)]
            lines[0].no_wrap = False  # a failure's reason is worth its room
            room = height - len(lines) - (len(lines[0]) - 1) // max(width, 1)
            if width < _LEAST_PLOT[0] or room < _LEAST_PLOT[1]:
                return Group(*lines)
            key = (target, archive.design.digest, archive.done, width, room)
            return Group(*lines, self._plot.get(key, lambda: self._drawn(archive, width, room)))

    def _drawn(self, archive: Archive, width: int, height: int) -> Canvas | Text:
        """The plot and, where there is room for both, a frame under it."""
        try:
            figure, run = _glance(archive)
        except InputError as error:
            return Text(f"\n{reason(error).removeprefix(f'{archive.path}: ')}")
        is_light = disk_bytes(archive) < _MOST_BYTES_A_RUN * archive.done
        if height < _TALL or not (is_light and archive.snapshot_times(run).size):
            return draw(figure, width, min(height, width // 3 + 5), self._look, bold=True).canvas
        canvas, rows = Canvas(width, height, self._look), 2 * height // 5
        [frame] = figures("snapshot", Request(archive, np.array([run])))
        frame = replace(frame, title=frame.title.removeprefix(archive.model).strip())
        below = draw(frame, width, height - rows - 1, self._look).canvas
        canvas.paste(draw(figure, width, rows, self._look, bold=True).canvas, 0, 0)
        canvas.paste(below, rows + 1, (width - below.width) // 2)
        return canvas


def _facts(archive: Archive, width: int, height: int) -> list[Text]:
    """On one line, where the plot needs the room."""
    design = archive.design
    heading = f"{design.model}, {counted(design.replicates, 'replicate')}, seed {design.seed}"
    varied = [f"{label.removeprefix('sweep ')} = {text}" for label, text in design.in_words()]
    lines = [heading, *varied] if height > 4 * (1 + len(varied)) + 4 else ["; ".join([*varied, heading])]
    return [Text(shortened(printable(line), width), no_wrap=True) for line in lines]


def _glance(archive: Archive) -> tuple[Figure, int]:
    """The first panel of what `ecotui plot` would draw, from a bounded number of runs; and the middle one of them."""
    done = np.flatnonzero(is_done(archive.status))
    if not done.size:
        raise InputError("No result yet.")
    request, design = Request(archive, done), archive.design
    if request.varying():
        runs: Ints = design.slice(int(done[0]), [request.parameter(None)])
        runs, each = runs[is_done(archive.status[runs])], min(design.record.tail, archive.time.size)
        kind, across = "bifurcation", request.parameter(None)
    else:
        runs, each, kind, across = done[:1], 1, "series", None
    most = int(np.clip(_MOST_SAMPLES // max(each, 1), 20, _MOST_RUNS))
    shown = np.array(evenly(runs.tolist(), most, "runs", lambda _: None))
    figure = figures(kind, Request(archive, shown, across))[0]
    note = f"{shown.size} of {runs.size:,} runs" if shown.size < runs.size else figure.note
    return replace(figure, title=figure.title.removeprefix(archive.model).strip(), note=note), int(
        shown[shown.size // 2]
    )


def _folder(path: Path) -> Text:
    names = sorted(name for name in os.listdir(path) if name.lower().endswith(ARCHIVE_SUFFIXES))
    return Text(printable("\n".join([f"A folder with {counted(len(names), 'archive')}", *names[:100]])))
