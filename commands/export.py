"""`ecotui export`."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from ecotui.commands.options import Against, ArchivePath, Pool, Where
from ecotui.commands.output import say, warn
from ecotui.commands.screen import on_terminal
from ecotui.core.errors import InputError, unknown
from ecotui.core.files import check_ending, delimiter_for, replacing
from ecotui.core.options import names_in, warn_unused

_MAPS = ("abundance", "occupancy", "habitat", "visits")
PARTS = ("runs", "summary", "series", "snapshots", "curves", *_MAPS)


def export(
    archive: ArchivePath,
    part: Annotated[
        str,
        typer.Argument(
            metavar="PART",
            help="runs, summary, series, snapshots, curves, abundance, occupancy, habitat or visits.",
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
        typer.Option(
            metavar="SERIES",
            help="Add this series' summaries to runs or summary. It can be repeated. For a map, one stage.",
        ),
    ] = None,
    time: Annotated[float | None, typer.Option(metavar="T", help="The time of a map, such as 30.")] = None,
    against: Against = None,
    pool: Pool = False,
) -> None:
    """Write tables as CSV or .tsv, snapshots as .npy, or a map.

    The summary has a row for each combination of parameters, with means over the replicates and their 95% intervals,
    and the share of them that died out. With --against, it also has the difference of each from a baseline.
    On a terminal it is a short report, of the summaries that --value names. A file or a pipe gets every column.

    Snapshots have the shape (frame, y, x) for one run, and (run, frame, y, x) for several. Those of points have a
    row for each individual: run, time, its coordinates and, where there are several, its type.

    A map is of one combination of parameters, and goes to .asc or .tif, placed as its input was, or to .npy or .csv.
    The abundance is the mean over the replicates at one time. The occupancy is the chance of being occupied at
    --time, and otherwise over the tail. The others are the habitat at any time, and the visits of walkers.

    \b
    For example:
      ecotui export cull.h5 summary --against nothing --value occupied_km2
      ecotui export life-cycle.h5 summary --value population -o summary.csv
      ecotui export life-cycle.h5 occupancy -w cover=0.5 --time 100 -o range.tif
    """
    from ecotui.analysis.experiments.baselines import find_baseline
    from ecotui.analysis.experiments.pooling import check_pooling
    from ecotui.api.arguments import chosen_runs
    from ecotui.archive.exports.tables import export_curves, export_runs, export_series, export_snapshots
    from ecotui.archive.reader import Archive
    from ecotui.archive.species import added_summaries, lost_species_notes

    if part not in PARTS:
        raise InputError(unknown("part", part, PARTS))
    if part not in ("series", "curves"):
        warn_unused(f"on {part}", parameters=parameters)
    if against and part != "summary":
        raise InputError(f"--against compares the rows of the summary; write `ecotui export {archive} summary`")
    has_summaries = part in ("runs", "summary")
    if part in _MAPS:
        from ecotui.commands.export_maps import export_map

        if value and len(value) > 1:
            raise InputError("a map is of one stage or species, or of all together; give --value once")
        export_map(part, archive, where, output, time, value[0] if value else None, pool)
        return
    warn_unused(
        f"on {part}", time=time, value=None if has_summaries else value or None, pool=pool and part != "summary"
    )
    binary = part == "snapshots"
    if binary and output is None and on_terminal():
        raise InputError("snapshots are binary; name a file with -o, such as -o frames.npy")
    if output:
        check_ending(output, part, ".npy" if binary else ".csv")
    with Archive(archive) as opened:
        runs, delimiter = chosen_runs(opened, where, with_results=not has_summaries), delimiter_for(output)
        names = names_in(",".join(value)) if value and has_summaries else []
        baseline = find_baseline(opened, " ".join(against)) if against else None
        if pool and part == "summary":
            check_pooling(opened, runs, warn)
        if part == "summary" and output is None and on_terminal():
            from ecotui.commands.summary_report import show_summary

            show_summary(opened, runs, names, baseline, pool)
            return
        added = added_summaries(opened, names, runs, warn)
        with replacing(output) if output else nullcontext(sys.stdout.buffer) as file:
            if binary:
                say(f"an array of shape {export_snapshots(opened, runs, file)}")
            elif part in ("series", "curves"):
                (export_series if part == "series" else export_curves)(opened, runs, file, parameters, delimiter)
            elif part == "summary":
                from ecotui.analysis.experiments.summary_table import doubts_about, export_summary

                export_summary(opened, runs, file, added, delimiter, baseline, pool)
                for doubt in doubts_about(opened, runs, [*opened.summary_names, *added], baseline, pool):
                    warn(doubt)
            else:
                export_runs(opened, runs, file, added, delimiter)
        if has_summaries and not added:
            for note in lost_species_notes(opened, runs, "add its columns with --value {}"):
                warn(note)
    if output:
        say(f"wrote {output}")
