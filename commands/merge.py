"""`ecotui merge`."""

from pathlib import Path
from typing import Annotated

import typer

from ecotui.commands.options import ArchivePath
from ecotui.commands.output import say, warn
from ecotui.commands.sweep import conclude


def merge(
    archive: ArchivePath,
    sources: Annotated[
        list[Path] | None, typer.Argument(metavar="SHARDS", help="OUT.h5.parts folders copied from other machines.")
    ] = None,
) -> None:
    """Join an archive's shards into it.

    `sweep --shard` and stopped sweeps leave them. The exit status is 1 if runs are still missing or failed.

    \b
    For example:
      ecotui merge bird.h5
    """
    from ecotui.archive.longer import longer_path
    from ecotui.runner.backends import shards
    from ecotui.runner.backends.slurm_jobs import refuse_while_queued

    if archive.is_file() and longer_path(archive).exists() and not sources:
        archive = longer_path(archive)
        say(f"merging {archive}, which lengthens it")
    refuse_while_queued(archive)
    number = shards.merge(archive, sources or [], warn)
    raise typer.Exit(128 + number if number else conclude(archive, "merged"))
