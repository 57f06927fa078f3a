"""`ecotui inspect`."""

import sys
from typing import Annotated

import typer

from ecotui.commands.options import ArchivePath, Json
from ecotui.commands.output import show, show_json, show_paragraph, show_table, warn
from ecotui.core.errors import InputError


def inspect(
    archive: ArchivePath,
    as_json: Json = False,
    config: Annotated[bool, typer.Option("--config", help="Print a config that repeats the sweep.")] = False,
    source: Annotated[bool, typer.Option("--source", help="Print the source of a model of your own.")] = False,
    methods: Annotated[
        bool, typer.Option("--methods", help="Print a paragraph for a paper: the model, the design and the version.")
    ] = False,
) -> None:
    """Show an archive's contents, or write its methods.

    \b
    For example:
      ecotui inspect demo.h5
      ecotui inspect demo.h5 --methods
    """
    from ecotui.archive.describe import describe, in_words, source_text
    from ecotui.archive.reader import Archive
    from ecotui.runner.revisions import outdated_warning

    if config + source + methods + as_json > 1:
        raise InputError("choose one of --config, --source, --methods and --json")
    with Archive(archive) as opened:
        if problem := outdated_warning(opened):
            warn(problem)
        if config:
            show(opened.config.rstrip())
        elif source:
            show(source_text(opened).rstrip())
        elif methods:
            (show_paragraph if sys.stdout.isatty() else show)(opened.methods())  # a file gets it unbroken, to paste
        elif as_json:
            show_json(describe(opened))
        else:
            show_table(in_words(describe(opened)))
