"""`ecotui browse`, which is also plain `ecotui`."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecotui.commands.options import Ascii, load_plugins
from ecotui.core.errors import InputError

if TYPE_CHECKING:
    from ecotui.tui.live.protocol import Opening


def browse(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="An archive or a folder.")] = Path(), ascii: Ascii = False
) -> None:
    """Open the app, to browse archives and launch sweeps.

    \b
    For example:
      ecotui browse
      ecotui browse results/demo.h5
    """
    if not os.path.exists(path):
        raise InputError(f"{path}: no such file or folder")
    open_app(path, ascii)


def open_app(path: Path, ascii: bool, live: "Opening | None" = None) -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty() and sys.stderr.isatty()):
        raise InputError("the app needs a terminal (with ssh, add -t); `ecotui --help` lists the commands that do not")
    from ecotui.tui.app import EcotuiApp
    from ecotui.tui.terminal import exit_on_hangup

    if os.environ.get("ECOTUI_PLUGINS"):
        load_plugins([])  # so that a broken one is reported here, and not inside the app
    app = EcotuiApp(path, ascii, live)
    exit_on_hangup(lambda: app.call_later(app.exit))
    app.run()
    raise typer.Exit(app.return_code or 0)
