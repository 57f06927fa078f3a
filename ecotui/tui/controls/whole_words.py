"""Text for narrow places, where Textual and Rich would cut it in the middle of a word."""

from dataclasses import dataclass

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
from rich.measure import Measurement
from rich.table import Table
from rich.text import Text
from textual.content import Content
from textual.geometry import Size
from textual.widgets import Static

from ecotui.plots.renderers.shortening import shortened, with_breaks

BORDER_TRIM = 6  # columns of a border that its title cannot have


class OneLine(Static):
    """Plain text, which loses its last words if it does not fit."""

    def __init__(self, text: str = "", *, id: str | None = None, classes: str | None = None) -> None:
        super().__init__(text, markup=False, id=id, classes=classes)

    def get_content_width(self, container: Size, viewport: Size) -> int:
        return cell_len(str(self.content))

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return 1

    def render(self) -> Content:
        return Content(shortened(str(self.content).replace("\n", " "), self.content_size.width))


@dataclass(frozen=True)
class Words:
    """For Rich. It wraps between words and between the parts of long names, or else keeps to one line."""

    text: str
    style: str = ""
    wraps: bool = True

    def __rich_measure__(self, console: Console, options: ConsoleOptions) -> Measurement:
        return Measurement(1, max(map(cell_len, self.text.splitlines()), default=1))

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        fitted = (with_breaks if self.wraps else shortened)(self.text, options.max_width)
        yield Text(fitted, self.style, overflow="fold", no_wrap=False)


def described(name: Text, about: str, style: str = "", wraps: bool = True) -> Table:
    """A row of a list, with a description beside its name."""
    row = Table.grid(expand=True)
    row.add_column(width=name.cell_len, no_wrap=True)
    row.add_column(ratio=1)
    row.add_row(name, Words(about, style, wraps))
    return row
