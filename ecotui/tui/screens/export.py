"""Writing what a pane shows: as an image, as numbers, or as a movie of the run."""

import os
import re
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import ClassVar, NamedTuple

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.screen import ModalScreen
from textual.widgets import Input, Label, Static

from ecotui.core.errors import EcotuiError, InputError
from ecotui.core.text import printable, typed_number
from ecotui.plots.figure import Figure
from ecotui.plots.renderers.image import IMAGE_SUFFIXES, save_image
from ecotui.plots.renderers.movie import MOVIE_SUFFIXES, USUAL_FPS
from ecotui.plots.style import Style, inches
from ecotui.tui.background import Latest, tell
from ecotui.tui.controls.line_input import LineInput
from ecotui.tui.controls.whole_words import OneLine

# Named as the options of `ecotui plot`.
_MOVIE_FIELDS = {"time": "0:500, or 0:500:2 for every second", "fps": "Frames a second"}
_IMAGE_FIELDS = {
    "size": "6x4 in inches, or 8.5x6cm",
    "dpi": "Pixels to the inch",
    "title": "A space leaves none",
    "xlabel": "The label across",
    "ylabel": "The label up",
}
_FORMS = "The ending chooses the form: .png .svg .pdf, the numbers as .csv or .npy, the screen as .txt, "
_FORMS += "or a movie of the run as .gif or .mp4."


class Footage(NamedTuple):
    """What a movie would show."""

    archive: Path
    runs: Sequence[int]
    frames: str | None = None  # their kind, if not the usual one


class ExportScreen(ModalScreen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Cancel"),
        Binding("down", "app.focus_next", show=False),
        Binding("up", "app.focus_previous", show=False),
    ]

    def __init__(self, name: str, figures: Sequence[Figure], write: Callable[[Path], None], footage: Footage) -> None:
        """`write` takes the forms that are neither images of `figures` nor movies. It runs in a thread."""
        super().__init__()
        self._file_name, self._figures, self._write, self._footage = name, figures, write, footage
        self._job = Latest[str](self, self._written, self._refused)
        self._process: subprocess.Popen[str] | None = None
        self._is_closed = False

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as dialog:
            dialog.border_title, dialog.border_subtitle = "Export", "enter writes, escape cancels"
            with Horizontal(classes="field"):
                yield Label("file")
                yield LineInput(self._file_name, "file")
            for name, hint in (_MOVIE_FIELDS | _IMAGE_FIELDS).items():
                with Horizontal(classes="field", id=f"row-{name}"):
                    yield Label(name)
                    yield LineInput(str(USUAL_FPS) if name == "fps" else "", f"field-{name}")
                    yield OneLine(hint, classes="hint")
            yield Static(_FORMS if self._figures else "", markup=False, id="outcome", classes="hint")

    def on_mount(self) -> None:
        self.on_input_changed()

    def on_unmount(self) -> None:
        self._is_closed = True
        if self._process:
            self._process.terminate()

    def _path(self) -> Path:
        return Path(os.path.expanduser(self.query_one("#file", Input).value.strip()))

    def _options(self) -> dict[str, str]:
        """The texts of those that the file's ending has a use for."""
        suffix = self._path().suffix.lower()
        names = [*_MOVIE_FIELDS] * (suffix in MOVIE_SUFFIXES)
        names += [*_IMAGE_FIELDS] * (suffix in (*MOVIE_SUFFIXES, *IMAGE_SUFFIXES))
        return {name: self.query_one(f"#field-{name}", Input).value for name in names}

    def on_input_changed(self) -> None:
        options = self._options()
        for name in _MOVIE_FIELDS | _IMAGE_FIELDS:
            self.query_one(f"#row-{name}").display = name in options

    def on_input_submitted(self) -> None:
        path, given = self._path(), {name: text.strip() for name, text in self._options().items() if text}
        if not self._job.busy:
            self._show("writing")
            self._job.submit(lambda: self._export(path, given))

    def _export(self, path: Path, given: dict[str, str]) -> str:
        if path.exists():
            raise InputError(f"{path} already exists; choose another name")
        if path.suffix.lower() in MOVIE_SUFFIXES:
            return self._film(path.absolute(), given)
        if path.suffix.lower() in IMAGE_SUFFIXES and self._figures:
            dpi = typed_number(given["dpi"]) if given.get("dpi") else None
            words = (given.get(name) for name in ("title", "xlabel", "ylabel"))
            problems = list[str]()
            save_image(self._figures, path, Style(inches(given.get("size") or None), dpi, *words), problems.append)
            return "; ".join([f"Wrote {path.absolute()}", *problems])
        self._write(path)
        return f"Wrote {path.absolute()}"

    def _film(self, path: Path, given: dict[str, str]) -> str:
        """By `ecotui plot` in a process of its own, since a replay loads numba."""
        archive, runs, frames = self._footage
        options = {"output": str(path), "where": f"run={','.join(map(str, runs))}", "value": frames, **given}
        command = [sys.executable, "-P", "-m", "ecotui", "plot", str(archive.absolute()), "snapshot"]
        command += [f"--{name}={text}" for name, text in options.items() if text is not None]
        last, warnings, nothing = "", [], subprocess.DEVNULL
        with subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=subprocess.PIPE, text=True) as process:
            self._process = process
            if self._is_closed:
                process.terminate()
            for line in process.stderr or ():
                last = line.strip()
                if last.startswith("warning: "):
                    warnings.append(last.removeprefix("warning: "))
                self.call_later(self._show, last)
        if process.returncode:
            raise EcotuiError(last.removeprefix("error: ").removeprefix("Error: "))
        return "; ".join([last[:1].upper() + last[1:], *warnings])

    def _show(self, text: str, problem: bool = False) -> None:
        for outcome in self.query("#outcome").results(Static):  # none, once the dialog has closed
            outcome.set_class(problem, "problem").update(printable(text))

    def _written(self, message: str) -> None:
        tell(self.app, _as_fields(message))
        if self.is_active:
            self.dismiss()

    def _refused(self, message: str) -> None:
        self.call_later(self._show, _as_fields(message), True)  # after the last line of progress


def _as_fields(message: str) -> str:
    """The command's options, as this dialog names them."""
    return re.sub(f"--({'|'.join(_MOVIE_FIELDS | _IMAGE_FIELDS)})", r"\1", message)
