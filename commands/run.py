"""`ecotui run`."""

import tempfile
from pathlib import Path
from typing import Annotated

import typer

from ecotui.commands.options import MODEL, Ascii, Force, Workers
from ecotui.commands.output import line_width, say, show, show_figures, show_table
from ecotui.commands.sweep import execute, say_landscape
from ecotui.core.options import warn_unused
from ecotui.core.text import number, value_text

_MOST_ROWS = 40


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
            _show_results(path, ascii)
            if output is None:
                say(f"seed={plan.design.seed} repeats this; -o OUT.h5 keeps it")
    raise typer.Exit(status)


def _show_results(path: Path, ascii: bool) -> None:
    import numpy as np

    from ecotui.archive.reader import Archive
    from ecotui.core.results import is_done
    from ecotui.models.sites.two_cycle_order import ORDER_SUMMARIES
    from ecotui.plots.catalog import figures
    from ecotui.plots.request import Request

    with Archive(path) as archive:
        if len(archive) <= _MOST_ROWS:
            columns = [
                [
                    archive.design.heading(name),
                    *map(number if name in archive.summary_names else value_text, column.tolist()),
                ]
                for name, column in archive.runs.items()
            ]
            if "binder" in archive.summary_names and sum(max(map(len, each)) + 2 for each in columns) > line_width():
                columns = [each for each in columns if each[0] not in ORDER_SUMMARIES]  # they would wrap every row
            show_table(list(zip(*columns, strict=True)))
            if archive.column("tail_start").min() == 0 < archive.column("end_time").max():
                say("these summaries begin at time 0; tail=N takes only the last N samples")
            show()
        request = Request(archive, np.flatnonzero(is_done(archive.status)), warn=say)
        if request.runs.size and (archive.series_names or request.varying()):
            show_figures(figures(None, request), ascii=ascii)
