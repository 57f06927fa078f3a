"""`ecotui status`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ecotui.commands.options import Everything, Json
from ecotui.commands.output import say, show_json, warn
from ecotui.commands.screen import on_terminal, rows_of, screen_rows, show_report
from ecotui.core.errors import ArchiveError, EcotuiError, InputError
from ecotui.core.options import warn_unused
from ecotui.core.text import counted


def status(
    archives: Annotated[
        list[Path] | None, typer.Argument(metavar="ARCHIVE", help="Archives, or folders of them. Default: this folder.")
    ] = None,
    cancel: Annotated[
        bool, typer.Option("--cancel", help="Stop the sweep or its Slurm jobs; saved runs stay.")
    ] = False,
    as_json: Json = False,
    everything: Everything = False,
) -> None:
    """Count the runs done, failed and missing, and show any jobs.

    \b
    For example:
      ecotui status
      ecotui status bird.h5 --cancel
    """
    from ecotui.archive.longer import longer_path
    from ecotui.runner import detached

    if cancel:
        if not archives:
            raise InputError("name the archive whose sweep is to be cancelled")
        warn_unused("with --cancel", json=as_json)
        for path in archives:
            detached.cancel(longer_path(path) if path.is_file() and longer_path(path).exists() else path)
            say(f"{path}: stopping; the same sweep command resumes it")
        return
    named = archives or [Path()]
    found = [facts for path in named for facts in (_in_folder(path) if path.is_dir() else [_facts(path)])]
    if as_json:
        show_json(found[0] if len(named) == 1 and not named[0].is_dir() else found)
        return
    lines = [line for facts in found for line in _lines(facts)]
    everything = everything or not on_terminal()  # a script looks for every archive
    if not everything and rows_of(lines) > screen_rows() and len(found) > 1:
        unfinished = [facts for facts in found if not facts["complete"] or facts["activity"]]
        finished = [facts for facts in found if facts not in unfinished]
        lines = [f"{len(finished):,} of {len(found):,} archives are finished."]
        lines += [line for facts in (*unfinished, *finished) for line in _lines(facts)]
    show_report(lines, everything=everything)


def _lines(facts: dict[str, Any]) -> list[str]:
    runs = counted(facts["runs"], "run")
    counts = "{path}: {done:,} of {0} done, {failed:,} failed, {missing:,} missing".format(runs, **facts)
    return [counts, *(f"  {line}" for line in facts["activity"])]


def _in_folder(folder: Path) -> list[dict[str, Any]]:
    found = []
    for path in sorted(folder.glob("*.h5")):
        try:
            found.append(_facts(path))
        except ArchiveError as error:
            warn(str(error))
    if not found:
        raise InputError(f"there is no archive in {'this folder' if folder == Path() else folder}; name one")
    return found


def _facts(path: Path) -> dict[str, Any]:
    """While an archive's runs are being lengthened, its jobs and writers are those of the longer archive too."""
    from ecotui.archive.longer import longer_path

    facts, longer = _own_facts(path), longer_path(path)
    if not longer.exists():
        return facts
    try:
        theirs = _own_facts(longer)
    except ArchiveError:
        if longer.exists():
            raise
        return _own_facts(path)  # it has just been replaced
    progress = f"{theirs['done']:,} of {theirs['runs']:,} done"
    facts["activity"].append(f"{longer} holds longer runs ({progress}), and replaces it once they are all done")
    return facts | {key: [*facts[key], *theirs[key]] for key in ("jobs", "writers", "activity")}


def _own_facts(path: Path) -> dict[str, Any]:
    from ecotui.archive.checkpoint_files import checkpoint_keys
    from ecotui.archive.describe import describe
    from ecotui.archive.layout import parts_folder
    from ecotui.archive.reader import Archive
    from ecotui.runner.backends import slurm_jobs

    try:
        known, silence = slurm_jobs.jobs(path, tries=1), []
    except EcotuiError as error:
        known, silence = [], [f"the jobs' states are unknown: {error}"]
    with Archive(path) as archive:
        facts = describe(archive)
    lines = slurm_jobs.in_words(known) or [
        "process {pid} on {host} is writing it".format(**writer) for writer in facts["writers"]
    ]
    lines += silence
    if not facts["complete"] and (saved := len(checkpoint_keys(parts_folder(path)))):
        lines.append(f"{counted(saved, 'unfinished run')} saved in checkpoints")
    if not facts["complete"] or facts["shards"]:
        logs = slurm_jobs.killed_for_memory(path)
        if killed := max(len(logs), sum(job.state == "OUT_OF_MEMORY" for job in known)):
            where = f" (see {logs[0]})" if logs else ""
            lines.append(f"Slurm killed {counted(killed, 'job')} for running out of memory{where}; raise slurm.memory")
    if not (silence or facts["writers"] or any(job.is_live for job in known)):
        if not facts["complete"]:
            lines.append("nothing is running; the same sweep command resumes it")
            lines += [f"the jobs' logs are in {slurm_jobs.slurm_folder(path)}"] if slurm_jobs.submissions(path) else []
        elif facts["shards"]:
            lines.append("`ecotui merge` joins its shards")
    keys = ("path", "runs", "done", "failed", "missing", "complete", "shards", "writers")
    return {key: facts[key] for key in keys} | {"jobs": [job._asdict() for job in known], "activity": lines}
