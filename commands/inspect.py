"""`ecotui inspect`."""

from typing import Annotated

import typer

from ecotui.commands.options import ArchivePath, Json
from ecotui.commands.output import show, show_json, show_table, warn
from ecotui.core.errors import InputError


def inspect(
    archive: ArchivePath,
    as_json: Json = False,
    config: Annotated[bool, typer.Option("--config", help="Print a config that repeats the sweep.")] = False,
    source: Annotated[bool, typer.Option("--source", help="Print the source of a model of your own.")] = False,
) -> None:
    """Show an archive's contents, progress and provenance.

    \b
    For example:
      ecotui inspect demo.h5
    """
    from ecotui.archive.describe import describe, in_words, source_text
    from ecotui.archive.reader import Archive
    from ecotui.runner.revisions import outdated_warning

    if config + source + as_json > 1:
        raise InputError("choose one of --config, --source and --json")
    with Archive(archive) as opened:
        if problem := outdated_warning(opened):
            warn(problem)
        if config:
            show(opened.config.rstrip())
        elif source:
            show(source_text(opened).rstrip())
        elif as_json:
            show_json(describe(opened))
        else:
            show_table(in_words(describe(opened)))
