"""The `ecotui` command. Each command imports the library when it runs, so that --help is instant."""

import atexit
import gc
import os
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from ecotui.commands import (
    browse,
    calibrate,
    compare,
    crossing,
    export,
    fit,
    inspect,
    live,
    merge,
    models,
    new,
    plot,
    reproduce,
    run,
    sensitivity,
    stats,
    status,
    sweep,
    theory,
)
from ecotui.commands.help import ByPurpose
from ecotui.commands.options import Ascii, load_plugins
from ecotui.commands.output import said, say, warn
from ecotui.core.errors import EcotuiError, EcotuiWarning
from ecotui.core.system import BROKEN_PIPE_STATUS
from ecotui.version import VERSION

app = typer.Typer(
    name="ecotui",
    cls=ByPurpose,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    browse.browse,
    sweep.sweep,
    run.run,
    live.live,
    plot.plot,
    inspect.inspect,
    export.export,
    theory.theory,
    compare.compare,
    sensitivity.sensitivity,
    stats.stats,
    crossing.crossing,
    fit.fit,
    calibrate.calibrate,
    reproduce.reproduce,
    status.status,
    merge.merge,
    models.models,
    new.new,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"ecotui {VERSION}")
        raise typer.Exit


@app.callback(invoke_without_command=True)
def options(
    context: typer.Context,
    ascii: Ascii = False,
    plugins: Annotated[
        list[Path] | None,
        typer.Option("--plugin", metavar="FILE", help="Load models of your own from a Python file. Repeatable."),
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Spatial population dynamics in the terminal.

    Without a command, it opens the app on this folder. Or try `ecotui sweep demo`, then `ecotui plot demo.h5`.
    `ecotui COMMAND --help` gives a command's options, and examples.
    """
    if plugins:
        load_plugins(plugins)
    if context.invoked_subcommand is None:
        browse.browse(ascii=ascii)
    elif ascii:
        context.default_map = {context.invoked_subcommand: {"ascii": True}}


def _with_plugins_first(words: list[str]) -> list[str]:
    """So that `ecotui run decay --plugin decay.py` works too. After `new`, --plugin is that command's own flag."""
    first, rest = [], list(words)
    while "--plugin" in rest[:-1] and "new" not in rest[: rest.index("--plugin")]:
        place = rest.index("--plugin")
        first += rest[place : place + 2]
        del rest[place : place + 2]
    return first + rest


def _show_own_warnings_plainly() -> None:
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if category is EcotuiWarning:
            warn(str(message))
        else:
            usual(message, category, *place, **more)

    warnings.showwarning = show


def main() -> None:
    said.clear()
    gc.set_threshold(20_000)  # at the usual 700, Python searches for garbage again and again while libraries load
    atexit.register(gc.freeze)  # a last collection of numba's objects would add a quarter of a second
    try:
        try:
            with warnings.catch_warnings(action="always", category=EcotuiWarning):
                _show_own_warnings_plainly()
                app(_with_plugins_first(sys.argv[1:]), prog_name="ecotui")
        except SystemExit as ending:
            if isinstance(ending.__context__, BrokenPipeError):  # Typer would report it as a failed run
                raise ending.__context__ from None
            raise
        finally:
            sys.stdout.flush()
    except EcotuiError as error:
        say(f"error: {error}")
        sys.exit(error.exit_status)
    except BrokenPipeError:  # `| head` has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        sys.exit(BROKEN_PIPE_STATUS)
    except (OSError, MemoryError) as error:
        say(f"error: {error or 'out of memory'}")
        sys.exit(1)
