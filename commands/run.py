"""`ecotui run`."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecotui.commands.options import MODEL, Ascii, Everything, Force, Workers
from ecotui.commands.output import line_width, paragraph_lines, say, table_lines
from ecotui.commands.screen import LEAST_PICTURE_ROWS, rows_of, rows_said, screen_rows, show_report
from ecotui.commands.sweep import execute, say_landscape
from ecotui.core.options import warn_unused
from ecotui.core.text import counted, number, value_text

if TYPE_CHECKING:
    from ecotui.archive.reader import Archive
    from ecotui.plots.request import Request

_FEW_VALUES = 5


def run(
    model: Annotated[str, MODEL],
    settings: Annotated[
        list[str] | None,
        typer.Argument(metavar="K=V", help="Parameters, seed and replicates. r=1:30, r=1:30:0.5 and s=1,3 sweep."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="OUT.h5", help="Keep the results in an archive.")
    ] = None,
    workers: Workers = None,
    force: Force = False,
    everything: Everything = False,
    ascii: Ascii = False,
) -> None:
    """Run a model without a config, and show the result.

    \b
    For example:
      ecotui run life-cycle side=31 steps=50 seed=1
      ecotui run lattice r=1:30 s=3 steps=500 seed=1 -o lattice.h5
    """
    from ecotui.config.checking import check_config
    from ecotui.config.settings import apply_settings
    from ecotui.runner.plan import make_plan

    plan = make_plan(check_config(apply_settings({"model": model}, settings or [])))
    if output is None:
        warn_unused("without --output", force=force)
    say_landscape(plan)
    with tempfile.TemporaryDirectory(prefix="ecotui-") as scratch:
        path = output or Path(scratch, "run.h5")
        status = execute(plan, path, workers, force, temporary=output is None)
        if status <= 1:
            closing = [] if output else [f"seed={plan.design.seed} repeats this; -o OUT.h5 keeps it"]
            _show_results(path, closing, ascii, everything)
    raise typer.Exit(status)


def _show_results(path: Path, notes: list[str], ascii: bool, everything: bool) -> None:
    import numpy as np

    from ecotui.archive.reader import Archive
    from ecotui.core.results import is_done
    from ecotui.plots.catalog import figures
    from ecotui.plots.request import Request

    with Archive(path) as archive:
        lines = [*paragraph_lines(_outcome(archive)), ""] if len(archive) > 1 else []
        if archive.column("tail_start").min() == 0 < archive.column("end_time").max():
            notes = ["these summaries begin at time 0; tail=N takes only the last N samples", *notes]
        room = screen_rows() - rows_said(notes) - LEAST_PICTURE_ROWS - rows_of(lines) - 3
        lists_runs = everything or len(archive) == 1 or len(archive) < room
        lines = [*lines, *_table_of_runs(archive, everything)] if lists_runs else lines[:-1]
        request = Request(archive, np.flatnonzero(is_done(archive.status)), warn=say)
        can_draw = request.runs.size and (archive.series_names or request.varying())
        show_report(
            lines,
            figures("summary" if _has_few_values(request) else None, request) if can_draw else [],
            notes,
            ascii=ascii,
            everything=everything,
            left_out=[] if lists_runs else ["a row for each run"],
        )


def _has_few_values(request: "Request") -> bool:
    """A bifurcation diagram of so few would be only specks, at the edges of its frame."""
    design = request.archive.design
    has_means = request.archive.counts["ok"] > 0
    is_few = all(len(values) <= _FEW_VALUES for values in design.sweep.values())
    return has_means and is_few and bool(request.varying()) and not design.cases


def _outcome(archive: "Archive") -> str:
    import numpy as np

    from ecotui.core.results import Status

    reached_end = archive.status == Status.OK
    ended = counted(int(reached_end.sum()), "run")
    sentences = [] if reached_end.all() else [f"{ended} of {len(archive):,} reached the end."]
    if np.isfinite(died := archive.died_out()[reached_end]).any():
        sentences.append(f"The population died out in {int(np.nansum(died)) or 'none'} of {ended}.")
    if np.isfinite(means := archive.column("mean")[reached_end]).any():
        least, most = number(np.nanmin(means)), number(np.nanmax(means))
        sentences.append(f"A run's mean density was {least if least == most else f'from {least} to {most}'}.")
    return " ".join(sentences) or f"{ended} reached the end."


def _table_of_runs(archive: "Archive", everything: bool) -> list[str]:
    """Where it would wrap every row, it loses the columns that say least."""
    from ecotui.models.sites.two_cycle_order import ORDER_SUMMARIES

    columns = {
        name: [
            archive.design.heading(name),
            *map(number if name in archive.summary_names else value_text, own.tolist()),
        ]
        for name, own in archive.runs.items()
    }
    of_order = ORDER_SUMMARIES if "binder" in columns else ()
    says_nothing = [name for name, cells in columns.items() if {*cells[1:]} in ({""}, {"ok"})]
    says_nothing += ["replicate"] if archive.design.replicates == 1 else []
    for names in () if everything else (of_order, says_nothing):
        if sum(max(map(len, cells)) + 2 for cells in columns.values()) > line_width():
            columns = {name: cells for name, cells in columns.items() if name not in names}
    return table_lines(list(zip(*columns.values(), strict=True)))
