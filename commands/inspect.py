"""`ecotui inspect`."""

import sys
from typing import Annotated, Any

import typer

from ecotui.commands.options import ArchivePath, Everything, Json
from ecotui.commands.output import show, show_json, show_paragraph, show_table, table_lines, warn
from ecotui.commands.screen import show_report
from ecotui.core.errors import InputError

_MOST_MESSAGES = 3


def inspect(
    archive: ArchivePath,
    as_json: Json = False,
    everything: Everything = False,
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
    from ecotui.archive.describe import describe, source_text
    from ecotui.archive.reader import Archive
    from ecotui.runner.resuming.revisions import outdated_warning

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
            _show_contents(describe(opened), everything)


def _show_contents(facts: dict[str, Any], everything: bool) -> None:
    from ecotui.archive.describe import in_words
    from ecotui.commands.settings_report import changed_settings

    if everything:
        show_table(in_words(facts))
        return
    messages = dict(list(facts["messages"].items())[:_MOST_MESSAGES])
    rows = in_words(facts | {"provenance": [], "series_summaries": [], "messages": messages})
    rows = [
        (label, changed_settings(facts["model"], facts["params"]) if label == "params" else text)
        for label, text in rows
    ]
    if versions := dict.fromkeys(record["ecotui"] for record in facts["provenance"]):
        rows.append(("computed", f"with ecotui {' and '.join(versions)}"))
    more = "more messages, " if len(messages) < len(facts["messages"]) else ""
    show_report(table_lines(rows), left_out=[f"{more}every parameter, every summary", "where it was computed"])
