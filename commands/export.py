"""`ecotui export`."""

import math
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from ecotui.commands.options import Against, ArchivePath, Where
from ecotui.commands.output import say, warn
from ecotui.core.errors import InputError, unknown
from ecotui.core.files import check_ending, delimiter_for, replacing
from ecotui.core.options import names_in, warn_unused

PARTS = ("runs", "summary", "series", "snapshots", "curves", "occupancy", "habitat", "visits")
_OCCUPANCY_BYTES = 32  # for each site, while the replicates are averaged and written


def export(
    archive: ArchivePath,
    part: Annotated[
        str,
        typer.Argument(
            metavar="PART",
            help="runs, summary, series, snapshots, curves, occupancy, habitat or visits.",
            autocompletion=lambda: PARTS,
        ),
    ] = "runs",
    where: Where = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Default: standard output.")
    ] = None,
    parameters: Annotated[
        bool, typer.Option("--parameters", help="Put each run's swept values beside its series or curves.")
    ] = False,
    value: Annotated[
        list[str] | None,
        typer.Option(metavar="SERIES", help="Add this series' summaries to runs or summary. It can be repeated."),
    ] = None,
    time: Annotated[
        float | None, typer.Option(metavar="T", help="The time of the habitat, such as 30; by default the last.")
    ] = None,
    against: Against = None,
) -> None:
    """Write tables as CSV or .tsv, snapshots as .npy, or a map.

    The summary has a row for each combination of parameters, with means over the replicates and their 95% intervals,
    and the share of them that died out. With --against, it also has the difference of each from a baseline.

    Snapshots have the shape (frame, y, x) for one run, and (run, frame, y, x) for several. Those of points have a
    row for each individual: run, time, its coordinates and, where there are several, its type.

    The occupancy of one combination of parameters goes to .asc or .tif, placed as its input was, or to .npy or .csv.
    So does the habitat, as it was at any time: `ecotui export OUT.h5 habitat --time 30 -o habitat.tif`.
    So do the visits of walkers: `ecotui export OUT.h5 visits -o visits.tif`.
    """
    from ecotui.analysis.experiments.baselines import find_baseline
    from ecotui.api.arguments import chosen_runs
    from ecotui.archive.export import export_curves, export_runs, export_series, export_snapshots
    from ecotui.archive.reader import Archive
    from ecotui.archive.species import added_summaries, lost_species_notes

    if part not in PARTS:
        raise InputError(unknown("part", part, PARTS))
    if part not in ("series", "curves"):
        warn_unused(f"on {part}", parameters=parameters)
    if against and part != "summary":
        raise InputError(f"--against compares the rows of the summary; write `ecotui export {archive} summary`")
    has_summaries = part in ("runs", "summary")
    if not has_summaries:
        warn_unused(f"on {part}", value=value or None)
    if part == "habitat":
        _export_habitat(archive, where, time, output)
        return
    warn_unused(f"on {part}", time=time)
    if part in ("occupancy", "visits"):
        _export_mean_map(part, archive, where, output)
        return
    binary = part == "snapshots"
    if binary and output is None and sys.stdout.isatty():
        raise InputError("snapshots are binary; name a file with -o, such as -o frames.npy")
    if output:
        check_ending(output, part, ".npy" if binary else ".csv")
    with Archive(archive) as opened:
        runs, delimiter = chosen_runs(opened, where, with_results=not has_summaries), delimiter_for(output)
        added = added_summaries(opened, names_in(",".join(value)), runs, warn) if value and has_summaries else []
        baseline = find_baseline(opened, " ".join(against)) if against else None
        with replacing(output) if output else nullcontext(sys.stdout.buffer) as file:
            if binary:
                say(f"an array of shape {export_snapshots(opened, runs, file)}")
            elif part in ("series", "curves"):
                (export_series if part == "series" else export_curves)(opened, runs, file, parameters, delimiter)
            elif part == "summary":
                from ecotui.analysis.experiments.changes import Pairs
                from ecotui.analysis.experiments.replicates import unsure_means
                from ecotui.analysis.experiments.summary_table import export_summary, notes_on_shares

                export_summary(opened, runs, file, added, delimiter, baseline)
                doubts = Pairs(opened, runs, baseline).notes() if baseline else []
                for doubt in filter(None, [*doubts, unsure_means(opened, runs), *notes_on_shares(opened, runs, added)]):
                    warn(doubt)
            else:
                export_runs(opened, runs, file, added, delimiter)
        if has_summaries and not added:
            for note in lost_species_notes(opened, runs, "add its columns with --value {}"):
                warn(note)
    if output:
        say(f"wrote {output}")


def _export_habitat(archive: Path, where: list[str] | None, time: float | None, output: Path | None) -> None:
    import numpy as np

    from ecotui.analysis.comparison.matching import by_point
    from ecotui.analysis.patterns.stored_landscapes import habitat_asked_for, place_of
    from ecotui.api.arguments import chosen_runs
    from ecotui.archive.export_grid import check_grid_path, write_grid
    from ecotui.archive.reader import Archive

    path = check_grid_path(output)
    with Archive(archive) as opened:
        runs = chosen_runs(opened, where)
        run = int(runs[0])
        if len(by_point(opened, runs)) > 1:
            raise InputError(f"{archive}: these runs differ in their parameters; choose one combination with --where")
        if runs.size > 1 and opened.params(run).get("cover") is not None:
            raise InputError(f"{archive}: each replicate has its own habitat; choose one with --where replicate=0")
        habitat, when = habitat_asked_for(opened, run, time)
        written = write_grid(path, habitat.astype(np.float64), place_of(opened, run))
    say(f"wrote the habitat of time {when} to {' and '.join(map(str, written))}")


def _export_mean_map(part: str, archive: Path, where: list[str] | None, output: Path | None) -> None:
    from ecotui.analysis.comparison.matching import by_point, lasting_runs
    from ecotui.analysis.patterns.stored_landscapes import grid_shape, occupancy, place_of
    from ecotui.analysis.patterns.visits import mean_visits
    from ecotui.api.arguments import chosen_runs
    from ecotui.archive.export_grid import check_grid_path, write_grid
    from ecotui.archive.reader import Archive
    from ecotui.runner.resources import check_memory

    path = check_grid_path(output)
    with Archive(archive) as opened:
        runs = chosen_runs(opened, where)
        if len(by_point(opened, runs)) > 1:
            raise InputError(f"{archive}: these runs differ in their parameters; choose one combination with --where")
        runs = lasting_runs(opened, runs, warn)
        needed = _OCCUPANCY_BYTES * math.prod(grid_shape(opened, int(runs[0]))[-2:])
        check_memory(needed, f"{archive}: the whole map", "export it on a larger machine, or plot it")
        values = mean_visits(opened, runs) if part == "visits" else occupancy(opened, runs, warn)
        written = write_grid(path, values, place_of(opened, int(runs[0])))
    say(f"wrote {' and '.join(map(str, written))}")
