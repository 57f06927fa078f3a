"""The app: moving between screens, and starting and stopping sweeps."""

import shutil
import subprocess
import threading
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from textual.app import App, SystemCommand
from textual.binding import Binding, BindingType
from textual.filter import LineFilter
from textual.screen import Screen

from ecotui.archive.reader import Archive
from ecotui.errors import EcotuiError, InputError
from ecotui.plots.renderers.canvas import Look
from ecotui.runner import detached
from ecotui.runner.backends import slurm_jobs
from ecotui.tui.background import Latest, attempt, tell
from ecotui.tui.live.link import Link
from ecotui.tui.screens.archives import ArchivesScreen, Picked
from ecotui.tui.screens.explore import PANES, ExploreScreen
from ecotui.tui.screens.help import HelpScreen, own_bindings
from ecotui.tui.terminal import AsciiFilter

if TYPE_CHECKING:
    from ecotui.config.checking import Config
    from ecotui.tui.form import Draft
    from ecotui.tui.live.protocol import Opening


class EcotuiApp(App[None]):
    TITLE = "ecotui"
    CSS_PATH = "app.tcss"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("question_mark", "help", "Help"),
        Binding("ctrl+p,colon", "command_palette", "Search every command", show=False, key_display="^p :"),
        Binding("q", "quit", "Quit", tooltip="Quit; sweeps go on"),
        Binding("ctrl+c", "quit", show=False),
    ]

    def __init__(self, path: Path, ascii: bool = False, live: "Opening | None" = None) -> None:
        super().__init__(ansi_color=True)
        self.animation_level = "none"  # every frame of one would cross the network
        self.look, self._ascii_filter = Look.of(self.console, ascii), AsciiFilter()
        self._first = None if path.is_dir() else path
        self.archives = ArchivesScreen(path if path.is_dir() else path.parent)
        self._opener = Latest[Archive](self, self._opened, partial(tell, self, error=True))
        self._closing_down = threading.Event()
        self._live, self.link = live, Link(self)

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *([self._ascii_filter] if self.look.ascii else [])]

    @property
    def _background_screens(self) -> "list[Screen[Any]]":
        """Textual counts a wholly covered screen as visible, and sends the whole terminal again at its every change."""
        beneath = super()._background_screens
        return beneath if beneath and self.screen.is_modal else []

    def on_mount(self) -> None:
        self.theme = "ansi-dark"  # the terminal's own colours, however few
        self.push_screen(self.archives)
        if self._first:
            self._opener.submit(partial(Archive, self._first))
        if self._live:
            self._show_live(self._live)

    def on_unmount(self) -> None:
        self._closing_down.set()

    def on_picked(self, message: Picked) -> None:
        if isinstance(message.target, Path):
            self._opener.submit(partial(Archive, message.target))
        else:
            from ecotui.config.checking import load_config
            from ecotui.config.presets import presets

            self._show_form(load_config(presets()[message.target]), message.target)

    def _opened(self, archive: Archive) -> None:
        while self.screen is not self.archives:
            self.pop_screen()
        self.push_screen(ExploreScreen(archive, self.look))

    def action_new(self) -> None:
        from ecotui.config.checking import check_config
        from ecotui.config.map_files import MapFinder

        if not isinstance(self.screen, ExploreScreen):
            self._show_form(None, None)
            return
        archive, run = self.screen.view.archive, self.screen.view.run
        document = {"model": archive.model, "seed": archive.seed, "record": vars(archive.design.record)}
        try:
            self._show_form(
                check_config(document | {"params": archive.params(run)}, maps=MapFinder(archive.path)),
                archive.path.stem,
            )
        except InputError as error:
            tell(self, str(error), error=True)

    def action_live(self) -> None:
        from ecotui.runner.live.setup import setup_of_run
        from ecotui.tui.live.protocol import Opening

        if isinstance(self.screen, ExploreScreen):
            try:
                self._show_live(Opening(setup_of_run(self.screen.view.archive, self.screen.view.run)))
            except InputError as error:
                tell(self, str(error), error=True)

    def _show_live(self, opening: "Opening") -> None:
        from ecotui.tui.live.screen import LiveScreen

        self.push_screen(LiveScreen(opening, self.look, self.link, self._show_form))

    def on_cursor_position(self) -> None:
        self.link.answered()

    async def action_quit(self) -> None:
        self.link.close(then=self.exit)

    def _show_form(self, config: "Config | None", name: str | None) -> None:
        from ecotui.tui.screens.launch import LaunchScreen

        self.push_screen(LaunchScreen(self.archives.folder, config, name), self._launch)

    def _launch(self, draft: "Draft | None") -> None:
        if draft is None:
            return
        try:
            process = draft.start()  # here and now, so that quitting at once still launches it
        except InputError as error:
            tell(self, str(error), error=True)
            return
        tell(self, f"Starting {draft.archive.name}: {draft.cost}. It goes on if you quit.")
        self._opener.submit(partial(self._await_archive, draft.archive, process))

    def _await_archive(self, path: Path, process: "subprocess.Popen[bytes]") -> Archive:
        while not path.exists() and not self._closing_down.wait(0.1):
            if process.poll() is not None and not path.exists():
                raise EcotuiError(f"The sweep did not start: {detached.failure(path) or detached.log_tail(path)}")
        return Archive(path)

    def _current_archive(self) -> Path | None:
        path = self.screen.view.archive.path if isinstance(self.screen, ExploreScreen) else self.archives.highlighted
        return path if isinstance(path, Path) and path.is_file() else None

    def action_cancel(self) -> None:
        def cancel(path: Path) -> str:
            detached.cancel(path)
            return f"Stopping {path.name}. R resumes it."

        if path := self._current_archive():
            attempt(self, partial(cancel, path))

    def action_resume(self) -> None:
        def resume(path: Path) -> str:
            with Archive(path) as archive:
                if archive.done == len(archive) and not archive.unmerged:
                    return f"{path.name} is finished."
            on_slurm = slurm_jobs.submissions(path) and shutil.which("sbatch")
            detached.launch(path, path, ["--slurm"] if on_slurm else detached.earlier_workers(path))
            return f"Resuming {path.name}."

        if path := self._current_archive():
            attempt(self, partial(resume, path))

    def action_help(self) -> None:
        sections: dict[str, type] = {"Archives": ArchivesScreen}
        if isinstance(self.screen, ExploreScreen):
            panes = sorted(PANES[:-1], key=lambda kind: not isinstance(self.focused, kind))
            sections = {panes[0].TITLE: panes[0], "Any pane": ExploreScreen} | {kind.TITLE: kind for kind in panes}
        self.push_screen(HelpScreen(sections | {"Anywhere": EcotuiApp}))

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        """Every described key of the pane, the screen and the app."""
        for node in filter(None, (screen.focused, screen, self)):
            for binding in own_bindings(type(node)):
                if not binding.action.startswith(("move", "pan", "page", "command_palette")):
                    key = self.get_key_display(binding.with_key(binding.key.partition(",")[0], binding.key_display))
                    run = partial(self.run_action, binding.action, node)
                    yield SystemCommand(binding.tooltip or binding.description, f"key: {key}", run)
