"""One open archive: its panes, and the selection that they share."""

from pathlib import Path
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Container, Horizontal
from textual.content import Content
from textual.events import DescendantFocus
from textual.screen import Screen
from textual.widgets import Footer, Static

from ecotui.analysis.compare import Comparison
from ecotui.archive.reader import Archive
from ecotui.errors import InputError
from ecotui.plots.renderers.canvas import Look
from ecotui.plots.request import MOST_TRACES
from ecotui.results import is_done
from ecotui.text import printable
from ecotui.tui.activity import activity
from ecotui.tui.background import Latest, tell
from ecotui.tui.panes.details import Contents, DetailsPane
from ecotui.tui.panes.diagram import DiagramPane
from ecotui.tui.panes.lattice import LatticePane
from ecotui.tui.panes.pane import Pane, cycled
from ecotui.tui.panes.runs import RunsPane
from ecotui.tui.panes.series import SeriesPane
from ecotui.tui.recompute import Recomputer
from ecotui.tui.screens.prompt import Prompt
from ecotui.tui.view import Selection, View

POLL_SECONDS = 1.0
_ROOMY = (130, 45)  # from this size, four panes show at once
_MOST_REPLAYS = 4
PANES: tuple[Any, ...] = (RunsPane, DiagramPane, SeriesPane, LatticePane, DetailsPane)
_NAMES = [kind.TITLE.lower() for kind in PANES]


class ExploreScreen(Screen[None]):
    AUTO_FOCUS = "#runs"
    BINDINGS: ClassVar[list[BindingType]] = [
        *(Binding(str(i), f"show('{name}')", f"Show the {name} pane", show=False) for i, name in enumerate(_NAMES, 1)),
        Binding("tab", "cycle(1)", "The next pane", show=False),
        Binding("shift+tab", "cycle(-1)", show=False),
        Binding("z", "maximise", "Give the pane the whole screen, or share it again", show=False),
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
        Binding("c", "compare", "Compare", tooltip="Lay the model's approximations over the plots, or take them off"),
        Binding("e", "export", "Export", tooltip="Export the pane as an image or as data"),
        Binding("n", "app.new", "New", tooltip="Launch a sweep, starting from this run"),
        Binding("w", "app.live", "Live", tooltip="Watch this run live, and change it as it goes"),
        Binding("C", "app.cancel", "Cancel the sweep; its finished runs are kept", show=False),
        Binding("R", "app.resume", "Resume the sweep", show=False),
        Binding("escape,backspace", "dismiss", "Back to the archives", show=False),
    ]

    def __init__(self, archive: Archive, look: Look) -> None:
        super().__init__()
        self.active, self.maximised, self.activity = "runs", False, ""
        self._selection = Selection(View(archive))
        self.change = self._selection.change
        self.panes: dict[str, Pane[Any] | DetailsPane] = {
            "runs": RunsPane(self._selection, look),
            "diagram": DiagramPane(self._selection, look),
            "series": SeriesPane(self._selection, look),
            "lattice": LatticePane(self._selection, look),
            "details": DetailsPane(self._selection),
        }
        self._selection.subscribe(self._selected)
        self._design, self._recomputer, self._task_text = archive.design, Recomputer(), ""
        self._watcher = Latest[tuple[bool, str]](self, self._polled, lambda message: self._polled((False, message)))
        self._replaying = Latest[tuple[int, Archive]](self, self._replayed, self._not_computed)
        self._comparing = Latest[tuple[Comparison, ...]](self, self._compared, self._not_computed)

    @property
    def view(self) -> View:
        return self._selection.view

    def compose(self) -> ComposeResult:
        with Horizontal(id="top"):
            yield Static(id="title", markup=False)
            yield Static(id="activity", markup=False)
        with Horizontal(id="tabs"):
            yield Static(id="names")
            yield Static(id="selection", markup=False)
        with Container(id="panes"):
            for name in ("runs", "lattice", "diagram", "series", "details"):  # as the grid fills
                pane = self.panes[name]
                pane.border_title, pane.display = f"{_NAMES.index(name) + 1} {pane.TITLE}", name == self.active
                yield pane
        yield Footer(compact=True, show_command_palette=False)

    def on_mount(self) -> None:
        self._label()
        self._poll()
        self.set_interval(POLL_SECONDS, self._poll)

    def on_unmount(self) -> None:
        self._recomputer.close()
        for archive in (self.view.archive, *self.view.replays.values()):
            archive.close()

    def on_resize(self) -> None:
        self.action_show(self.active)

    def on_descendant_focus(self, event: DescendantFocus) -> None:
        if self.focused and self.focused.id in self.panes and self.focused.id != self.active:
            self.action_show(str(self.focused.id))

    def action_show(self, name: str) -> None:
        self.active = name
        tiled = self.size.width >= _ROOMY[0] and self.size.height >= _ROOMY[1] and not self.maximised
        tiled &= name != "details"
        self.query_one("#panes").set_class(tiled, "tiled")
        for other, pane in self.panes.items():
            hidden, pane.display = not pane.display, other != "details" if tiled else other == name
            if hidden:
                pane.follow(self.view)
        self.set_focus(self.query_one(Contents) if name == "details" else self.panes[name])
        tabs = (
            f"[@click=screen.show('{n}')][{'reverse' if n == name else 'dim'}] {i} {n.title()} [/][/]"
            for i, n in enumerate(_NAMES, 1)
        )
        self.query_one("#names", Static).update(Content.from_markup("".join(tabs)))

    def action_cycle(self, steps: int) -> None:
        self.action_show(cycled(_NAMES, self.active, steps))

    def action_maximise(self) -> None:
        self.maximised = not self.maximised
        self.action_show(self.active)

    def _selected(self, _: View, changed: set[str]) -> None:
        if changed != {"time"}:
            self._label()

    def _label(self) -> None:
        archive, pinned = self.view.archive, self.view.pinned
        texts = {
            "#title": f"{archive.path.name}  {archive.model}",
            "#activity": self._task_text or self.activity,
            "#selection": archive.design.label(self.view.run) + (f"  ({len(pinned)} pinned)" if pinned else ""),
        }
        for selector, text in texts.items():
            for label in self.query(selector).results(Static):  # none, if the app is already closing
                label.update(printable(text))

    def _poll(self) -> None:
        archive = self.view.archive
        self._watcher.submit(lambda: (archive.refresh(), activity(archive)))

    def _polled(self, news: tuple[bool, str]) -> None:
        before, (changed, self.activity) = self.activity, news
        if changed and self.view.archive.design != self._design:  # extended or replaced: the numbers have moved
            self._design = self.view.archive.design
            self.change(run=0, pinned=(), replays={}, others=(), version=self.view.version + 1)
        elif changed:
            self.change(version=self.view.version + 1)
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
        run, count = self.view.run, self.view.archive.design.replicates
        self.change(run=run - run % count + (run + steps) % count)

    def _lattice(self) -> LatticePane:
        pane = self.query_one(LatticePane)
        if not pane.display:
            self.action_show("lattice")
        return pane

    def action_frame(self, steps: int) -> None:
        self._lattice().step(steps)

    def action_play(self) -> None:
        self._lattice().action_play()

    def action_replay(self) -> None:
        view = self.view
        if self._replaying.busy or self._comparing.busy:
            self._recomputer.stop()
        elif not is_done(view.archive.status[view.run]):
            tell(self, "This run has no result to replay yet.", error=True)
        else:
            self._lattice()
            self._set_task(f"replaying run {view.run}; r stops")

            def progress(fraction: float) -> None:
                self.call_later(self._set_task, f"replaying run {view.run}: {fraction:.0%}; r stops")

            self._replaying.submit(
                lambda: (view.run, self._recomputer.replay(view.archive.path, view.run, view.time, progress))
            )

    def action_compare(self) -> None:
        if self._replaying.busy or self._comparing.busy:
            self._recomputer.stop()
        elif self.view.others:
            self._compared(())
        else:
            if self.active != "series":
                self.action_show("diagram" if self.view.archive.design.sweep else "series")
            self._set_task("running the approximations; c stops")
            self._comparing.submit(lambda: self._recomputer.compare(self.view.archive))

    def _compared(self, others: tuple[Comparison, ...]) -> None:
        self._task_text = ""
        self.change(others=others, version=self.view.version + 1)

    def _set_task(self, text: str) -> None:
        self._task_text = text
        self._label()

    def _replayed(self, result: tuple[int, Archive]) -> None:
        kept = [item for item in self.view.replays.items() if item[0] != result[0]][1 - _MOST_REPLAYS :]
        for old in {*self.view.replays.values()} - {archive for _, archive in kept}:
            old.path.unlink(missing_ok=True)
        self.call_later(self._set_task, "")
        self.change(replays=dict([*kept, result]))
        tell(self, f"Replayed run {result[0]}. It matches the stored results.")

    def _not_computed(self, message: str) -> None:
        self.call_later(self._set_task, "")
        tell(self, message, error=True)

    def action_export(self) -> None:
        pane, stem = self.panes[self.active], self.view.archive.path.stem
        suffix = {"runs": ".csv", "details": ".txt"}.get(self.active, ".png")

        def export(name: str) -> None:
            path = Path(name.strip()).expanduser()
            if path.exists():
                raise InputError(f"{path} already exists; choose another name")
            pane.export(path)
            tell(self.app, f"Wrote {path.absolute()}")

        hint = "The ending chooses the form: .png .svg .pdf .txt, or the data as .csv or .npy."
        self.app.push_screen(
            Prompt("Export", hint if suffix == ".png" else "", f"{stem}-{self.active}{suffix}", export)
        )
