"""The archives in a folder or, while there are none, the presets."""

import os
import time
from contextlib import suppress
from pathlib import Path
from typing import ClassVar, NamedTuple

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Container
from textual.message import Message
from textual.screen import Screen
from textual.widgets import DataTable, Static

from ecotui.archive.describe import disk_bytes
from ecotui.archive.layout import parts_folder
from ecotui.archive.reader import Archive
from ecotui.config.presets import examples, preset_summary
from ecotui.core.text import byte_size, printable
from ecotui.plots.renderers.canvas import Look
from ecotui.plots.renderers.shortening import shortened
from ecotui.tui.background import Latest, reason
from ecotui.tui.controls.footer import Hints
from ecotui.tui.controls.whole_words import OneLine
from ecotui.tui.home.preview import ARCHIVE_SUFFIXES, Preview, Standing
from ecotui.tui.home.sweep_status import activity
from ecotui.tui.home.time_left import Pace

POLL_SECONDS = 2.0
_HEADINGS = ("name", "model", "size", "modified", "runs")
_WIDE = 150  # from this many columns, the preview stands beside the list and not below it
_LIST_SHARE = 6 / 11  # of the width, there; as in app.tcss
_ROOMY = 100  # a narrower list leaves out the bar, and when a file was modified
_LONGEST_NAME = 32
_BAR = 10


class Entry(NamedTuple):
    target: Path | str  # an archive, a folder or a preset's name
    cells: tuple[str, ...]
    standing: Standing | None = None  # of an archive


class Picked(Message):
    def __init__(self, target: Path | str) -> None:
        super().__init__()
        self.target = target


class Listing(DataTable[Text]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter,l", "select_cursor", "Open"),
        Binding("j", "cursor_down", show=False),
        Binding("k", "cursor_up", show=False),
        Binding("g", "scroll_top", show=False),
        Binding("G", "scroll_bottom", show=False),
    ]


def _within(rows: list[list[Text]], headings: list[str], width: int) -> list[list[Text]]:
    """The last column gives up words, so that the table is no wider than so many columns with its scroll bar."""
    before = [
        max([len(heading), *(row[place].cell_len for row in rows)]) for place, heading in enumerate(headings[:-1])
    ]
    room = width - sum(before) - 2 * len(headings) - 1
    for row in rows:
        row[-1].plain = shortened(row[-1].plain, room)
    return rows


class ArchivesScreen(Screen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("n", "app.new", "New", tooltip="Launch a sweep"),
        Binding("C", "app.cancel", "Cancel", tooltip="Cancel the sweep; its finished runs are kept"),
        Binding("R", "app.resume", "Resume", tooltip="Resume the sweep"),
        Binding("backspace,h", "up", "Up", tooltip="The folder above"),
    ]

    def __init__(self, folder: Path, look: Look, is_passed_over: bool = False) -> None:
        """If it is passed over at the start, its first listing would only hold up the screen that covers it."""
        super().__init__()
        self._is_passed_over = is_passed_over
        self._preview, self._pace = Preview(look), Pace()
        self.folder, self.entries = Path(os.path.abspath(folder)), list[Entry]()
        self._finished: dict[tuple[Path, int], Entry] = {}
        self._lister = Latest[list[Entry]](self, self._listed, self._unlisted)

    def compose(self) -> ComposeResult:
        yield OneLine(id="top")
        yield Static(markup=False, classes="hint")
        with Container(id="home"):
            yield Listing(cursor_type="row", cursor_foreground_priority="renderable")
            yield self._preview
        yield Hints()

    def on_resize(self) -> None:
        self.query_one("#home").set_class(self.size.width >= _WIDE, "wide")
        if self.entries:
            self._fill(self.highlighted)

    def on_mount(self) -> None:
        self.set_interval(POLL_SECONDS, self._poll)

    def on_screen_resume(self) -> None:
        if not self._is_passed_over:
            self._poll()
        self._is_passed_over = False

    def _poll(self) -> None:
        if self.is_current:
            self._lister.submit(self._list)

    @property
    def highlighted(self) -> Path | str | None:
        row = self.query_one(Listing).cursor_row
        return self.entries[row].target if row < len(self.entries) else None

    def _list(self) -> list[Entry]:
        paths = sorted(
            (path for path in self.folder.iterdir() if not path.name.startswith(".")),
            key=lambda path: path.name.lower(),
        )
        archives = [
            self._entry(path) for path in paths if path.suffix.lower() in ARCHIVE_SUFFIXES and os.path.isfile(path)
        ]
        folders = [Entry(path, (path.name + "/",)) for path in paths if os.path.isdir(path) and path.suffix != ".parts"]
        offers = [] if archives else [Entry(name, (name, preset_summary(path))) for name, path in examples().items()]
        return [*archives, *offers, *folders]

    def _entry(self, path: Path) -> Entry:
        try:
            modified = path.stat().st_mtime_ns
            if (path, modified) in self._finished and not parts_folder(path).exists():
                return self._finished[path, modified]
            with Archive(path) as archive:
                when = time.strftime("%Y-%m-%d %H:%M", time.localtime(modified / 1e9))
                cells = (path.name, archive.model, byte_size(disk_bytes(archive)), when)
                entry = Entry(path, cells, standing := self._standing(archive))
                if standing.words.startswith("done"):
                    self._finished[path, modified] = entry
                return entry
        except Exception as error:  # one bad file must not hide the rest
            return Entry(path, (path.name,), Standing(reason(error).removeprefix(f"{path}: ")))

    def _standing(self, archive: Archive) -> Standing:
        words, fraction = activity(archive), archive.done / len(archive)
        if words.startswith("running") and fraction < 1:
            return Standing(words, fraction, self._pace.seconds_left(archive))
        self._pace.forget(archive.path)
        return Standing(words, fraction if fraction < 1 else None)

    def _listed(self, entries: list[Entry]) -> None:
        if not self.query(Listing):  # the app is closing
            return
        chosen = self.highlighted
        if entries != self.entries or not self.query_one(Listing).columns:
            self.query_one("#top", Static).update(printable(f"ecotui  {self.folder}"))
            self.entries = entries
            self._fill(chosen)

    def _fill(self, chosen: Path | str | None) -> None:
        table, offering = self.query_one(Listing), any(isinstance(entry.target, str) for entry in self.entries)
        self._hint("No archives here yet. Choose a preset to launch, or press n for a blank form." if offering else "")
        most_rows = max(3, int(self.size.height * (0.55 if offering else 0.35)))
        table.styles.height = "1fr" if self.size.width >= _WIDE else min(len(self.entries) + 1, most_rows)
        width = int(self.size.width * (_LIST_SHARE if self.size.width >= _WIDE else 1))
        is_roomy = width >= _ROOMY
        scrolled = table.scroll_y
        headings = ("preset", "what it shows") if offering else _HEADINGS
        shown = [place for place, heading in enumerate(headings) if is_roomy or heading != "modified"]
        table.clear(columns=True).add_columns(*(headings[place] for place in shown))
        rows = []
        for entry in self.entries:
            cells = [Text(printable(cell).replace("\n", " ")) for cell in (*entry.cells, *[""] * 4)[: len(headings)]]
            cells[0] = Text(shortened(cells[0].plain, _LONGEST_NAME if is_roomy else _LONGEST_NAME * 2 // 3))
            if entry.standing:
                cells[-1] = entry.standing.text(_BAR if is_roomy else 0)
            rows.append([cells[place] for place in shown])
        table.add_rows(_within(rows, [headings[place] for place in shown], width))
        with suppress(ValueError):
            row = [entry.target for entry in self.entries].index(chosen or "")
            table.scroll_y = scrolled
            table.move_cursor(row=row)
        self.on_data_table_row_highlighted()

    def on_data_table_row_highlighted(self) -> None:
        target = self.highlighted
        self._preview.show(target, next((entry.standing for entry in self.entries if entry.target == target), None))

    def _unlisted(self, message: str) -> None:
        self._listed([])
        self._hint(message)

    def _hint(self, text: str) -> None:
        hint = self.query_one(".hint", Static)
        hint.display = bool(text)
        hint.update(text)

    def on_data_table_row_selected(self) -> None:
        target = self.highlighted
        if isinstance(target, Path) and target.is_dir():
            self._enter(target)
        elif target is not None:
            self.post_message(Picked(target))

    def action_up(self) -> None:
        self._enter(self.folder.parent)

    def _enter(self, folder: Path) -> None:
        self.folder = folder
        self.query_one("#top", Static).update(printable(f"ecotui  {folder}"))
        self._poll()
