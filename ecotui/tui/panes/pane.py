"""A pane that is painted in a thread, and shown line by line."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from rich.text import Text
from textual import events
from textual.strip import Strip
from textual.widget import Widget

from ecotui.core.errors import InputError
from ecotui.core.files import replacing
from ecotui.core.text import printable
from ecotui.plots.figure import Figure
from ecotui.plots.renderers.axes import Area
from ecotui.plots.renderers.canvas import Canvas, Look
from ecotui.plots.renderers.data_files import DATA_SUFFIXES, save_data
from ecotui.plots.renderers.shortening import shortened
from ecotui.tui.archive.pane_layout import NAMES
from ecotui.tui.archive.selection import Selection, View
from ecotui.tui.background import Latest
from ecotui.tui.controls.whole_words import BORDER_TRIM

Options = TypeVar("Options")
T = TypeVar("T")
_SLOW_SECONDS = 0.3
_LEAST = (20, 2)


@dataclass
class Painting:
    canvas: Canvas
    caption: str = ""
    figures: Sequence[Figure] = ()
    areas: Sequence[Area] = ()  # of its panels
    title: str = ""  # what is on show, for the border

    @property
    def area(self) -> Area | None:
        return self.areas[0] if self.areas else None

    def fractions(self, column: int, row: int) -> tuple[float, float] | None:
        """How far along each axis a cell lies, in whichever panel holds it."""
        return next(filter(None, (area.fractions(column, row) for area in self.areas)), None)


class Memo(Generic[T]):
    """The last thing computed, kept while its key stays the same."""

    def __init__(self) -> None:
        self._kept: tuple[Any, T] | None = None

    def get(self, key: Any, compute: Callable[[], T]) -> T:
        if self._kept is None or self._kept[0] != key:
            self._kept = key, compute()
        return self._kept[1]


def cycled(items: Sequence[T], current: T | None, steps: int = 1) -> T:
    """The next item round the circle; None stands for the first."""
    return items[((items.index(current) if current in items else 0) + steps) % len(items)]


class Pane(Widget, Generic[Options], can_focus=True):
    TITLE: ClassVar[str]
    SHOWS_TIME: ClassVar[bool] = False  # whether scrubbing through frames changes its picture

    def __init__(self, selection: Selection, look: Look, options: Options) -> None:
        super().__init__(id=self.TITLE.lower(), classes="pane")
        self.view, self.look, self.options = selection.view, look, options
        self.choose = selection.change
        selection.subscribe(self._selected)
        self.painting: Painting | None = None
        self.painter = Latest[Painting](self, self._painted, self._failed)
        self._strips: dict[int, Strip] = {}

    def paint(self, view: View, options: Options, width: int, height: int) -> Painting:
        """Runs in a thread, so it reads the view and options that it is given."""
        raise NotImplementedError

    def follow(self, view: View) -> None:
        self.view = view
        self.redraw()

    def _selected(self, view: View, changed: set[str]) -> None:
        if changed == {"time"} and not self.SHOWS_TIME:
            self.view = view
        else:
            self.follow(view)

    def adjust(self, **changes: Any) -> None:
        self.options = replace(self.options, **changes)  # type: ignore[type-var]
        self.redraw()

    def redraw(self) -> None:
        view, options, (width, height) = self.view, self.options, self.content_size
        if self.display and (width < _LEAST[0] or height < _LEAST[1]):
            self._failed("too small" if width and height else "")
        elif self.display:
            if not self.painter.busy:
                shown = self.painting
                self.set_timer(_SLOW_SECONDS, lambda: self._still_waiting(shown))
            self.painter.submit(lambda: self.paint(view, options, width, height))

    def _still_waiting(self, shown: Painting | None) -> None:
        if self.painting is shown and self.painter.busy:
            self.border_subtitle = "reading..."

    def _painted(self, painting: Painting) -> None:
        self.painting, self._strips = painting, {}
        title = f"[{NAMES.index(str(self.id)) + 1}] {painting.title}".strip()
        if self.has_class("maximised"):  # which has no lower border
            title = f"{title}  {painting.caption}".strip()
        room = self.outer_size.width - BORDER_TRIM
        self.border_title = Text(shortened(printable(title), room))
        self.border_subtitle = Text(shortened(printable(painting.caption), room))
        self.refresh()

    def _failed(self, message: str) -> None:
        self._painted(Painting(self.notice(message, *self.content_size)))

    def notice(self, message: str, width: int, height: int) -> Canvas:
        canvas, lines = Canvas(width, height, self.look), textwrap.wrap(message, max(min(width - 2, 70), 1))
        for row, line in enumerate(lines, max(0, (height - len(lines)) // 2)):
            canvas.write(row, max(0, (width - len(line)) // 2), line)
        return canvas

    def render_line(self, y: int) -> Strip:
        width, style = self.content_size.width, self.rich_style
        if self.painting is None or y >= self.painting.canvas.height:
            return Strip.blank(width, style)
        if y not in self._strips:
            self._strips[y] = Strip(self.painting.canvas.row_segments(y, style), self.painting.canvas.width)
        return self._strips[y].adjust_cell_length(width, style)

    def notify_style_update(self) -> None:
        super().notify_style_update()
        self._strips = {}

    def on_resize(self) -> None:
        self.redraw()

    def on_click(self, event: events.Click) -> None:
        if offset := event.get_content_offset(self):
            self.clicked(*offset)

    def clicked(self, column: int, row: int) -> None:
        """A click within the border."""

    def scrolled(self, steps: int) -> None:
        """The wheel, with up as 1."""

    def on_mouse_scroll_up(self) -> None:
        self.scrolled(1)

    def on_mouse_scroll_down(self) -> None:
        self.scrolled(-1)

    def export(self, path: Path) -> None:
        """Write the pane as numbers or as text. This runs in a thread."""
        suffix, painting = path.suffix.lower(), self.painting
        if painting is None or not (painting.figures or suffix == ".txt"):
            raise InputError("there is nothing here to export")
        if suffix in DATA_SUFFIXES:
            save_data(painting.figures[:1] if suffix == ".npy" else painting.figures, path)
        elif suffix == ".txt":
            with replacing(path) as file:
                file.write(f"{painting.canvas}\n".encode())
        else:
            raise InputError(f"{path}: the name must end in .png, .svg, .pdf, .csv, .tsv, .npy, .txt, .gif or .mp4")
