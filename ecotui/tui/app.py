"""The app: moving between screens, and starting and stopping sweeps."""

import shutil
import subprocess
import threading
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from textual.app import App
from textual.binding import Binding, BindingType
from textual.filter import LineFilter
from textual.screen import Screen

from ecotui.archive.reader import Archive
from ecotui.core.errors import EcotuiError, InputError
from ecotui.plots.renderers.canvas import Look
from ecotui.runner import detached
from ecotui.runner.backends import slurm_jobs
from ecotui.tui.background import Latest, attempt, tell
from ecotui.tui.controls.keys import own_bindings
from ecotui.tui.controls.palette import Actions
from ecotui.tui.home.sweep_status import activity
from ecotui.tui.live.link import Link
from ecotui.tui.screens.archives import ArchivesScreen, Picked
from ecotui.tui.screens.confirm import Confirm
from ecotui.tui.screens.explore import PANES, ExploreScreen
from ecotui.tui.screens.help import HelpScreen
from ecotui.tui.terminal import THEME, AsciiFilter, keys_in_words, survive_other_encodings

if TYPE_CHECKING:
    from ecotui.config.checking import Config
    from ecotui.tui.live.protocol import Opening
    from ecotui.tui.screens.launch_fields import Draft


class EcotuiApp(App[None]):
    TITLE = "ecotui"
    CSS_PATH = "app.tcss"
    COMMANDS: ClassVar[set[Any]] = {Actions}
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("question_mark", "help", "Help"),
        Binding(
            "ctrl+p,colon", "command_palette", "Search", key_display="^p", tooltip="Search every action; : does too"
        ),
        Binding("q", "leave", "Quit", tooltip="Leave the app; sweeps go on"),
        Binding("ctrl+c", "leave", show=False),
        Binding("ctrl+q", "leave", show=False, priority=True),
    ]

    def __init__(self, path: Path, ascii: bool = False, live: "Opening | None" = None) -> None:
        super().__init__(ansi_color=True)
        survive_other_encodings()
        self.animation_level = "none"  # every frame of one would cross the network
        self.look, self._ascii_filter = Look.of(self.console, ascii), AsciiFilter()
        self._first = None if path.is_dir() else path
        self.archives = ArchivesScreen(path if path.is_dir() else path.parent, self.look, bool(self._first or live))
        self._opener = Latest[Archive](self, self._opened, partial(tell, self, error=True))
        self._closing_down = threading.Event()
        self._live, self.link = live, Link(self)
        self.driver_class = self.link.connected(self.driver_class)

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *([self._ascii_filter] if self.look.ascii else [])]

    @property
    def _background_screens(self) -> list[Screen[Any]]:
        """Textual counts a wholly covered screen as visible, and sends the whole terminal again at its every change."""
        beneath = super()._background_screens
        return beneath if beneath and self.screen.is_modal else []

    def get_key_display(self, binding: Binding) -> str:
        keys = super().get_key_display(binding)
        return keys_in_words(keys) if self.look.ascii else keys

    def on_mount(self) -> None:
        self.register_theme(THEME)
        self.theme = THEME.name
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

    def _edited_form(self) -> Any:
        return next((screen for screen in self.screen_stack if getattr(screen, "edited", None)), None)

    async def action_leave(self) -> None:
        form = self._edited_form()
        if form is None or isinstance(self.screen, Confirm):  # asked twice
            await self.action_quit()
        else:
            form.discard_then(self.action_quit)

    def _opened(self, archive: Archive) -> None:
        if self._edited_form():  # begun while an earlier sweep was starting
            archive.close()
            return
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
        if path := self._current_archive():
            asking = Latest[str](self, partial(self._ask_to_cancel, path), partial(tell, self, error=True))
            asking.submit(partial(_live_activity, path))

    def _ask_to_cancel(self, path: Path, standing: str) -> None:
        def cancel() -> str:
            detached.cancel(path)
            return f"Stopping {path.name}. R resumes it."

        if not isinstance(self.screen, Confirm):
            detail = f"It is {standing}. Finished runs are kept, and R resumes it; runs under way start again."
            answers = ("Cancel it", "Let it run")
            self.push_screen(
                Confirm(f"Cancel the sweep of {path.name}?", detail, answers, partial(attempt, self, cancel))
            )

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
        if isinstance(self.screen, ExploreScreen):
            panes = sorted(PANES[:-1], key=lambda kind: not isinstance(self.focused, kind))
            sections = {panes[0].TITLE: panes[0], "Any pane": ExploreScreen} | {kind.TITLE: kind for kind in panes}
        else:
            kinds = [type(node) for node in (self.focused or self.screen).ancestors_with_self if node is not self]
            sections = {kind.__name__.removesuffix("Screen"): kind for kind in kinds if any(own_bindings(kind))}
        self.push_screen(HelpScreen(sections | {"Anywhere": EcotuiApp}))


def _live_activity(path: Path) -> str:
    with Archive(path) as archive:
        standing = activity(archive)
    if not standing.startswith(("running", "queued")):
        raise InputError(f"no sweep is writing {path.name}")
    return standing
