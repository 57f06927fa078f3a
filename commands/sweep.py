"""`ecotui sweep`."""

import re
import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecotui.commands.options import Force, Workers
from ecotui.commands.output import say, warn
from ecotui.core.errors import InputError
from ecotui.core.files import is_hdf5
from ecotui.core.options import warn_unused
from ecotui.core.text import byte_size, counted, duration

if TYPE_CHECKING:
    from ecotui.core.arrays import Ints
    from ecotui.runner.execute import Ending
    from ecotui.runner.plan import Plan

_TIME = re.compile(r"(?<=\btime )[\d.]+")  # messages that differ only in this are said once
_MOST_MESSAGES = 5


def _config_names(incomplete: str) -> list[str]:
    import glob

    from ecotui.config.presets import presets

    files = [*glob.glob(glob.escape(incomplete) + "*.toml"), *glob.glob(glob.escape(incomplete) + "*/")]
    return [name for name in presets() if name.startswith(incomplete)] + files


def sweep(
    config: Annotated[
        str,
        typer.Argument(
            metavar="CONFIG",
            help="A TOML file, a preset (`ecotui models` lists them), or an archive to resume.",
            autocompletion=_config_names,
        ),
    ],
    changes: Annotated[list[str] | None, typer.Argument(metavar="K=V", help="The same as --set.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="OUT.h5", help="Default: the config's name, with .h5.")
    ] = None,
    workers: Workers = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="K=V", help="Change the config: side=51, r=1:30, s=1,3, seed=2. Repeatable."),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check the config, and estimate time and size.")] = False,
    force: Force = False,
    extend: Annotated[
        bool, typer.Option("--extend", help="Lengthen the archive's runs. The old ones stay until the new are done.")
    ] = False,
    accept_source: Annotated[
        bool,
        typer.Option("--accept-source", help="Resume although your own model's source changed: its numbers did not."),
    ] = False,
    slurm: Annotated[
        bool, typer.Option("--slurm", help="Submit it as Slurm jobs, set by [slurm], and return.")
    ] = False,
    shard: Annotated[
        str | None, typer.Option(metavar="I/N", help="Run part I of N, counting from 0; `ecotui merge` joins them.")
    ] = None,
    dask: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's cluster.")] = None,
) -> None:
    """Run a config's grid, cases or sample into an archive.

    The same command resumes an interrupted sweep, and after you add values, cases or replicates to the config, it
    computes only the new runs.

    \b
    For example:
      ecotui sweep demo
      ecotui sweep bird.toml -o bird.h5
      ecotui sweep bird.toml replicates=100 --dry-run
    """
    from ecotui.commands.progress import ProgressReport
    from ecotui.commands.sweep_report import say_submitted, show_estimate, show_script
    from ecotui.config.checking import load_config
    from ecotui.runner.backends.slurm import submit
    from ecotui.runner.plan import make_plan
    from ecotui.runner.resuming.lengthening import output_to_extend

    if slurm + (shard is not None) + (dask is not None) > 1:
        raise InputError("choose one of --slurm, --shard and --dask")
    if workers is not None and (slurm or dask):
        raise InputError("--workers is for this machine; set slurm.cpus, or the size of the Dask cluster")
    part = None if shard is None else _part(shard, force)
    output = output or (Path(config) if is_hdf5(Path(config)) else Path(Path(config).stem + ".h5"))
    plan = make_plan(load_config(config, (settings or []) + (changes or []), output), accept_source)
    say_landscape(plan)
    if extend:
        output = output_to_extend(plan, output, force, say, lay_out=not dry_run)
    if dry_run:
        warn_unused("on a dry run, which estimates the whole sweep on this machine", shard=shard, dask=dask)
    if dry_run and slurm:
        show_script(plan, output, force)
    elif dry_run:
        show_estimate(plan, output, workers, force)
    elif slurm:
        say_submitted(output, submit(plan, output, force, ProgressReport(output)))
    elif part:
        raise typer.Exit(_one_shard(plan, output, *part, workers))
    else:
        raise typer.Exit(execute(plan, output, workers, force, dask=dask))


def say_landscape(plan: "Plan") -> None:
    from ecotui.runner.landscape_notes import landscape_notes

    for line in landscape_notes(plan):
        say(line)


def _part(text: str, force: bool) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{1,6})/(\d{1,6})", text)
    if not found or int(found[1]) >= int(found[2]):
        raise InputError(f"--shard must be I/N with I from 0 to N-1, such as 0/4, not {text!r}")
    if force:
        raise InputError("with --force, each shard would discard the others' work; delete the output first")
    return int(found[1]), int(found[2])


def _one_shard(plan: "Plan", output: Path, index: int, count: int, workers: int | None) -> int:
    from ecotui.commands.progress import ProgressReport
    from ecotui.runner.backends.shards import run_shard

    with closing(ProgressReport(output)) as report:
        return conclude_part(output, *run_shard(plan, output, index, count, workers, report))


def execute(
    plan: "Plan",
    output: Path,
    workers: int | None,
    force: bool,
    temporary: bool = False,
    dask: str | None = None,
    remarks: bool = True,
) -> int:
    """Run with a progress report and a closing word. Returns the exit status.

    Without `remarks`, the messages of runs that reached their end are left out.
    """
    from ecotui.commands.progress import ProgressReport
    from ecotui.runner.backends.dask import dask_cluster
    from ecotui.runner.execute import run_sweep

    begun = time.monotonic()
    with dask_cluster(dask, plan, warn) as cluster, closing(ProgressReport(None if temporary else output)) as report:
        ending = run_sweep(plan, output, workers=workers, force=force, observer=report, cluster=cluster)
    if ending.signal:
        return _stopped(None if temporary else output, ending)
    work = f"{ending.computed:,} computed in {duration(time.monotonic() - begun)}"
    return conclude(output, work if ending.computed else "nothing to compute", temporary, remarks)


def _stopped(output: Path | None, ending: "Ending") -> int:
    under_way = f" and {counted(ending.checkpoints, 'checkpoint')}" if ending.checkpoints else ""
    saved = f"stopped with {counted(ending.computed, 'new run')}{under_way} saved; the same command resumes"
    say(f"{output}: {saved}. Keep {output}.parts beside it" if output else "stopped")
    return 128 + ending.signal


def conclude_part(output: Path, ending: "Ending", runs: "Ints") -> int:
    from ecotui.archive.reader import Archive
    from ecotui.core.results import is_done

    if ending.signal:
        return _stopped(output, ending)
    with Archive(output) as archive:
        done = int(is_done(archive.status[runs]).sum())
    say(f"{output}: this part has {done:,} of its {counted(runs.size, 'run')} done; {ending.computed:,} computed")
    return int(done < runs.size)


def conclude(output: Path, work: str, quiet: bool = False, remarks: bool = True) -> int:
    from ecotui.archive.describe import disk_bytes
    from ecotui.archive.longer import settled_path
    from ecotui.archive.reader import Archive
    from ecotui.archive.species import lost_species_notes
    from ecotui.core.results import Status

    output = settled_path(output)
    with Archive(output) as archive:
        messages = sorted(archive.messages.items(), key=lambda item: archive.status[item[0]] != Status.FAILED)
        messages = [(run, text) for run, text in messages if remarks or archive.status[run] != Status.OK]
        alike: dict[str, list[tuple[int, str]]] = {}
        for run, message in messages:
            alike.setdefault(_TIME.sub("", message), []).append((run, message))
        for place, ((run, message), *rest) in enumerate(list(alike.values())[:_MOST_MESSAGES]):
            also = "also" if all(text == message for _, text in rest) else "likewise"
            others_alike = f" ({also} in {counted(len(rest), 'other run')})" if rest else ""
            message = message.partition("\n")[0] if place else message  # one traceback is enough
            label = archive.design.label(run)
            label = f" ({label})" if label else ""
            say(f"run {run}{label} {Status(archive.status[run]).label}: {message}{others_alike}")
        if unsaid := sum(map(len, list(alike.values())[_MOST_MESSAGES:])):
            say(f"and {unsaid:,} more, which `ecotui inspect --json` lists")
        others = "".join(f", {count:,} {label}" for label, count in archive.counts.items() if count and label != "ok")
        unfinished = archive.done < len(archive)
        if not quiet:
            text = f"{archive.done:,} of {counted(len(archive), 'run')} done{others}; {work}; "
            text += byte_size(disk_bytes(archive))
            say(f"{output}: {text}" + ("; the same sweep command computes the rest" if unfinished else ""))
        for note in lost_species_notes(archive):
            warn(note)
    return int(unfinished)
