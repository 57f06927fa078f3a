"""`ecotui compare`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecotui.commands.options import Ascii, Everything, Json, Where, Workers
from ecotui.commands.output import say, show_figures, show_json, show_paragraph, warn
from ecotui.commands.screen import rows_said, show_report
from ecotui.commands.sweep import execute
from ecotui.core.errors import InputError, unknown
from ecotui.core.options import warn_unused

if TYPE_CHECKING:
    from ecotui.plots.figure import Figure
    from ecotui.runner.plan import Plan

_PLOTS = ("bifurcation", "series", "curve", "occupancy", "error", "none")


def compare(
    archives: Annotated[
        list[Path], typer.Argument(metavar="ARCHIVE", help="The reference, and then any to lay over it.")
    ],
    models: Annotated[
        str | None,
        typer.Option(
            "--with",
            metavar="MODEL,...",
            help="Run these at its parameters, each with any K=V of its own. Default: its usual ones.",
        ),
    ] = None,
    where: Where = None,
    plot: Annotated[
        str | None, typer.Option(metavar="KIND", help="bifurcation, series, curve, occupancy, error or none.")
    ] = None,
    x: Annotated[str | None, typer.Option("--x", "-x", metavar="K", help="The parameter across.")] = None,
    value: Annotated[str | None, typer.Option(metavar="NAME", help="The series, summary or curve to compare.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The plot as an image, or every error as .csv or .tsv."),
    ] = None,
    overlay: Annotated[
        bool, typer.Option("--overlay", help="In an image, lay the models over each other, and not side by side.")
    ] = False,
    keep: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the runs of --with here, as MODEL.h5.")] = None,
    workers: Workers = None,
    as_json: Json = False,
    everything: Everything = False,
    ascii: Ascii = False,
) -> None:
    """Lay approximations over a simulation, and list their errors.

    The errors are in the mean, the sd and the distribution (Wasserstein distance) of the tail,
    in the share of runs that die out, and in fronts and occupancy where the runs have them.

    \b
    For example:
      ecotui compare demo.h5
      ecotui compare demo.h5 --with mean-field,local -o errors.csv
    """
    from ecotui.api.compare import comparing
    from ecotui.commands.compare_report import error_lines, has_errors, why_no_errors, write_errors
    from ecotui.plots.apart import models_apart
    from ecotui.plots.catalog import figures

    if plot not in (None, *_PLOTS):
        raise InputError(unknown("plot", plot, _PLOTS))
    tabulates = output is not None and output.suffix.lower() in (".csv", ".tsv")
    if plot == "none" and output and not tabulates:
        raise InputError(f"{output}: with --plot none there is no image to write; a .csv takes the errors")
    draws = plot != "none" and not tabulates and bool(output or not as_json)
    if not draws:
        warn_unused("unless the plot is shown or goes to an image file", plot=None if plot == "none" else plot)

    has_panels = draws and output is not None and plot in (None, "bifurcation", "series")
    if not has_panels:
        warn_unused("unless a bifurcation diagram or a series goes to an image file", overlay=overlay)

    def run(plan: "Plan", path: Path, workers: int | None) -> None:
        if status := execute(plan, path, workers, force=False, temporary=keep is None):
            raise typer.Exit(status)

    was_asked_for = plot is not None
    series = None if plot == "curve" else value
    with comparing(archives[0], archives[1:], models, where, series, keep, workers, run, x) as compared:
        reference = compared.request.archive
        if series and series not in reference.series_names and plot is None:  # a summary has no series to draw
            plot, has_panels = "error", False
            draws = draws and bool(reference.design.sweep or output)
        if output and tabulates:
            write_errors(compared, output)
        panels: list[Figure] = []
        if draws and (output or has_errors(compared)):
            charts = figures(plot, replace(compared.request, x=x, value=value, warn=warn))
            panels = models_apart(charts) if has_panels and not overlay else charts
            if output:
                row = len(panels) // len(charts) if len(panels) > len(charts) > 1 else None
                show_figures(panels, output, ascii, columns=row)
        notes = [f"note: {note}" for note in compared.report["notes"]]
        if as_json:
            show_json(compared.report)
            for note in notes:
                say(note)
        elif not has_errors(compared):
            show_paragraph(why_no_errors(compared))
        else:
            lines, left_out = error_lines(compared, x, everything, rows_said(notes))
            fitted = [] if output or was_asked_for else panels
            show_report(lines, fitted, notes, ascii=ascii, everything=everything, left_out=left_out)
            if panels and was_asked_for and not output:  # it is drawn whole, even if the report outgrows the screen
                show_figures(panels, ascii=ascii)
