"""One open archive: its panes, and the selection that they share."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, ClassVar, NamedTuple

import numpy as np
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Container, Horizontal
from textual.content import Content
from textual.events import DescendantFocus
from textual.geometry import Size
from textual.screen import Screen
from textual.widgets import Static

from ecotui.archive.reader import Archive
from ecotui.core.arrays import Ints
from ecotui.core.results import is_done
from ecotui.core.text import printable
from ecotui.plots.renderers.canvas import Look
from ecotui.plots.request import MOST_TRACES
from ecotui.tui.archive.contents import Holdings, holdings_of, measured, opening_run
from ecotui.tui.archive.filter_bar import FilterBar
from ecotui.tui.archive.pane_layout import NAMES, arrange, available, first_choices
from ecotui.tui.archive.replays_and_comparisons import SideJobs
from ecotui.tui.archive.selection import Selection, View
from ecotui.tui.background import Latest, tell
from ecotui.tui.controls.footer import Hints
from ecotui.tui.controls.whole_words import OneLine
from ecotui.tui.home.sweep_status import activity
from ecotui.tui.panes.details import Contents, DetailsPane
from ecotui.tui.panes.diagram import DiagramPane
from ecotui.tui.panes.errors import ErrorsPane
from ecotui.tui.panes.lattice import LatticePane, ReplayWanted
from ecotui.tui.panes.pane import Pane, cycled
from ecotui.tui.panes.runs import RunsPane
from ecotui.tui.panes.series import SeriesPane
from ecotui.tui.screens.export import ExportScreen, Footage

POLL_SECONDS = 1.0
PANES: tuple[Any, ...] = (RunsPane, DiagramPane, SeriesPane, LatticePane, ErrorsPane, DetailsPane)
_ABSENT = {
    "diagram": "This archive sweeps no parameter. Press n to launch a sweep from this run.",
    "series": 'This archive holds no series: it was run with series = "none".',
    "lattice": "This model has no frames.",
    "errors": "Press c to compare the archive with other models.",
}


class News(NamedTuple):
    activity: str
    changed: bool = False
    holdings: Holdings | None = None
    kept: tuple[str, Ints] | None = None  # a filter, and the runs that meet it now


class ExploreScreen(Screen[None]):
    AUTO_FOCUS = ""
    BINDINGS: ClassVar[list[BindingType]] = [
        *(Binding(str(i), f"show('{name}')", f"Show the {name} pane", show=False) for i, name in enumerate(NAMES, 1)),
        Binding("tab", "cycle(1)", "The next pane", show=False),
        Binding("shift+tab", "cycle(-1)", show=False),
        Binding("z", "maximise", "Give the pane the whole screen, or share it again", show=False),
        Binding("slash", "filter", "Filter the runs as you type: r>10 s=3", show=False, priority=True),
        Binding("p", "pin", "Pin", tooltip="Pin or unpin the run, to lay it over others"),
        Binding("P", "unpin", "Unpin every run", show=False),
        Binding(
            "left_square_bracket", "replicate(-1)", "The previous or next replicate", show=False, key_display="[ ]"
        ),
        Binding("right_square_bracket", "replicate(1)", show=False),
        Binding("comma", "frame(-1)", "The previous or next frame", show=False, key_display=", ."),
        Binding("full_stop", "frame(1)", show=False),
        Binding("space", "play", show=False),
        Binding("r", "replay", show=False),
        Binding("c", "compare", "Compare", tooltip="Choose models to compare with, or take them off"),
        Binding("e", "export", "Export", tooltip="Write the pane as an image or as numbers, or the run as a movie"),
        Binding("n", "app.new", "New", tooltip="Launch a sweep, starting from this run"),
        Binding("w", "app.live", "Live", tooltip="Watch this run live, and change it as it goes"),
        Binding("C", "app.cancel", "Cancel the sweep; its finished runs are kept", show=False),
        Binding("R", "app.resume", "Resume the sweep", show=False),
        Binding("escape,backspace", "back", "Clear the filter, or go back to the archives", show=False),
    ]

    def __init__(self, archive: Archive, look: Look) -> None:
        super().__init__()
        self.maximised, self.activity = False, ""
        self._selection = Selection(_opening_view(archive))
        self._chosen = first_choices(self.view.holdings)  # the panes, the latest first
        self.change = self._selection.change
        self.panes: dict[str, Pane[Any] | DetailsPane] = {
            "runs": RunsPane(self._selection, look),
            "diagram": DiagramPane(self._selection, look),
            "series": SeriesPane(self._selection, look),
            "lattice": LatticePane(self._selection, look),
            "details": DetailsPane(self._selection),
            "errors": ErrorsPane(self._selection, look),
        }
        self._filter_bar = FilterBar(self._selection, self._arrange)
        self._selection.subscribe(self._selected)
        self._design = archive.design
        self._jobs = SideJobs(self, self._selection, self._label, self._show_comparison)
        self._watcher = Latest[News](self, self._polled, lambda message: self._polled(News(message)))

    @property
    def active(self) -> str:
        return self._chosen[0]

    @property
    def view(self) -> View:
        return self._selection.view

    def compose(self) -> ComposeResult:
        with Horizontal(id="top"):
            yield OneLine(id="title")
            yield OneLine(id="activity")
        with Horizontal(id="tabs"):
            yield Static(id="names")
            yield OneLine(id="selection")
        with Container(id="panes"):
            for pane in self.panes.values():
                pane.display = False
                yield pane
        yield self._filter_bar
        yield Hints()

    def on_mount(self) -> None:
        self._arrange()
        self._poll()
        self.set_interval(POLL_SECONDS, self._poll)

    def on_unmount(self) -> None:
        self._jobs.close()
        for archive in (self.view.archive, *self.view.replays.values(), *(other.archive for other in self.view.others)):
            archive.close()

    def on_resize(self) -> None:
        self._arrange()

    def on_descendant_focus(self, event: DescendantFocus) -> None:
        if self.focused and self.focused.id in self.panes and self.focused.id != self.active:
            self.action_show(str(self.focused.id))

    def action_show(self, name: str) -> None:
        if name in self._available():
            self._chosen = list(dict.fromkeys([name, *self._chosen]))
            self._filter_bar.display = False
            self._arrange()
        else:
            tell(self, _ABSENT[name])

    def _available(self) -> list[str]:
        return available(self.view.holdings, bool(self.view.others))

    def _arrange(self) -> None:
        """Put each pane in its place, or hide it."""
        view, names = self.view, self._available()
        self._chosen = [name for name in self._chosen if name in names] or ["runs"]
        bars = 2 + (not self.maximised) + self._filter_bar.display
        size = Size(self.app.size.width, max(self.app.size.height - bars, 1))
        places = arrange(size, view, self._chosen, self._filter_bar.display)
        places = {self.active: size.region} if self.maximised else places
        for top in self.query("#top"):  # none, if the app is already closing
            top.display = not self.maximised
        for name, pane in self.panes.items():
            was_hidden, pane.display = not pane.display, name in places
            if place := places.get(name):
                pane.set_class(self.maximised, "maximised")
                pane.styles.offset, pane.styles.width, pane.styles.height = place.offset, place.width, place.height
                if was_hidden:
                    pane.follow(view)
        if not self._filter_bar.display:
            pane = self.panes[self.active]
            self.set_focus(next(iter(pane.query(Contents)), pane))
        self._name_tabs(names)
        self._label()

    def _name_tabs(self, names: list[str]) -> None:
        titles = {name: name.title() for name in names} | {"lattice": self.view.holdings.frames}
        tabs = (
            f"[@click=screen.show('{n}')][{'reverse' if n == self.active else 'not dim'}] {i} {titles[n]} [/][/]"
            for i, n in enumerate(NAMES, 1)
            if n in names
        )
        for label in self.query("#names").results(Static):
            label.update(Content.from_markup("".join(tabs)))

    def action_cycle(self, steps: int) -> None:
        self.action_show(cycled(self._available(), self.active, steps))

    def action_maximise(self) -> None:
        self.maximised = not self.maximised
        self._arrange()

    def action_filter(self) -> None:
        self._filter_bar.open()
        self._arrange()

    def action_back(self) -> None:
        if self.view.filter:
            self._selection.keep("", None)
        else:
            self.dismiss()

    def _selected(self, _: View, changed: set[str]) -> None:
        if changed & {"holdings", "others"}:
            self._arrange()
        elif changed != {"time"}:
            self._label()

    def _label(self) -> None:
        archive, pinned = self.view.archive, self.view.pinned
        texts = {
            "#title": f"{archive.path.name}  {archive.model}",
            "#activity": self._jobs.text or self.activity,
            "#selection": archive.design.label(self.view.run) + (f"  ({len(pinned)} pinned)" if pinned else ""),
        }
        if self.maximised and self._jobs.text:  # whose own line is hidden
            texts["#selection"] = self._jobs.text
        for selector, text in texts.items():
            for label in self.query(selector).results(Static):  # none, if the app is already closing
                label.update(printable(text))

    def _poll(self) -> None:
        archive, is_first = self.view.archive, not self.activity

        def look() -> News:
            changed, view = archive.refresh(), self.view
            if not (changed or is_first):
                return News(activity(archive))
            is_same = archive.design == self._design
            kept = (view.filter, archive.select(view.filter)) if view.filter and is_same else None
            return News(activity(archive), changed, measured(archive, view.holdings if is_same else None), kept)

        self._watcher.submit(look)

    def _polled(self, news: News) -> None:
        before, self.activity, view = self.activity, news.activity, self.view
        if news.holdings and news.holdings != view.holdings:
            self.change(holdings=news.holdings)
        if view.archive.design != self._design:  # extended or replaced: the numbers have moved
            self._design = view.archive.design
            self._selection.keep("", None, run=0, pinned=(), replays={}, others=(), version=view.version + 1)
        elif news.kept and news.kept[0] == view.filter:
            self._selection.keep(*news.kept, version=view.version + 1)
        elif news.changed:
            self.change(version=view.version + 1)
        elif before != self.activity:
            self._label()
        if before.startswith("running") and "failed" in self.activity:
            tell(self, self.activity, error=True)

    def action_pin(self) -> None:
        run, pinned = self.view.run, self.view.pinned
        self.change(
            pinned=tuple(other for other in pinned if other != run)
            if run in pinned
            else (*pinned, run)[1 - MOST_TRACES :]
        )

    def action_unpin(self) -> None:
        self.change(pinned=())

    def action_replicate(self, steps: int) -> None:
        self.change(run=self.view.next_replicate(steps))

    def _lattice(self) -> LatticePane | None:
        """On show, unless the model has no frames."""
        pane = self.query_one(LatticePane)
        if not pane.display:
            self.action_show("lattice")
        return pane if pane.display else None

    def action_frame(self, steps: int) -> None:
        if pane := self._lattice():
            pane.step(steps)

    def action_play(self) -> None:
        if pane := self._lattice():
            pane.action_play()

    def on_replay_wanted(self, _: ReplayWanted) -> None:
        if self._jobs.busy:
            tell(self, f"Still {self._jobs.text}.")
        else:
            self._replay(self._play_from_the_start)

    def _play_from_the_start(self) -> None:
        if pane := self._lattice():
            self.change(time=-np.inf)
            pane.set_playing(True)

    def action_replay(self) -> None:
        if self._jobs.busy:
            self._jobs.stop()
        else:
            self._replay()

    def _replay(self, play: Callable[[], None] | None = None) -> None:
        if not is_done(self.view.archive.status[self.view.run]):
            tell(self, "This run has no result to replay yet.", error=True)
        elif self._lattice():
            self._jobs.replay(play)

    def action_compare(self) -> None:
        if self._jobs.busy:
            self._jobs.stop()
        elif self.view.others:
            self._jobs.end_comparison()
        else:
            self._jobs.choose_comparison()

    def _show_comparison(self) -> None:
        if self.active not in ("diagram", "series"):
            self.action_show(next(name for name in ("diagram", "series", "errors") if name in self._available()))

    def action_export(self) -> None:
        pane, stem = self.panes[self.active], self.view.archive.path.stem
        suffix = {"runs": ".csv", "errors": ".csv", "details": ".txt"}.get(self.active, ".png")

        lattice, view = self.query_one(LatticePane), self.view
        beside = [run for run in view.pinned if run != view.run][-1:] if lattice.options.beside else []
        footage = Footage(view.archive.path, [view.run, *beside], lattice.options.name)
        figures = pane.painting.figures if isinstance(pane, Pane) and pane.painting else ()
        self.app.push_screen(ExportScreen(f"{stem}-{self.active}{suffix}", figures, pane.export, footage))


def _opening_view(archive: Archive) -> View:
    with suppress(Exception):  # whatever is wrong with the file, the pane that meets it says so
        return View(archive, opening_run(archive), holdings=holdings_of(archive))
    return View(archive, holdings=Holdings(len(archive), bool(archive.design.sweep), bool(archive.series_names)))
