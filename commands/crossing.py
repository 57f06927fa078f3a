"""`ecotui crossing`."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any

import typer

import ecotui
from ecotui.commands.options import ArchivePath, Ascii, Everything, Json, Where
from ecotui.commands.output import show_figures, show_json, table_lines
from ecotui.commands.screen import show_report
from ecotui.core.text import settings_text


def crossing(
    archive: ArchivePath,
    where: Where = None,
    x: Annotated[str | None, typer.Option("--x", "-x", metavar="K", help="The parameter to look along.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Draw the curves to a .png, .svg or .pdf.")
    ] = None,
    as_json: Json = False,
    everything: Everything = False,
    ascii: Ascii = False,
) -> None:
    """Find where a whole lattice falls into step.

    That is where the Binder cumulants of successive sizes cross. The archive sweeps side and another parameter,
    with replicates, as the preset in-step does.

    \b
    For example:
      ecotui crossing in-step.h5
      ecotui crossing in-step.h5 -o cumulants.png
    """
    report = ecotui.crossing(archive, x=x, where=where)
    if output:
        show_figures(report.figures(), output, ascii)
    if as_json:
        show_json(report)
        return
    along = f"{report['x']} in {report['unit']}" if "unit" in report else report["x"]
    rows = [["", "sides", f"{along} (95% interval)", "se", "cumulant", "in step"]]
    rows += [[settings_text(group["params"]), *row] for group in report["groups"] for row in _rows(group)]
    lines = table_lines(rows if report["groups"][0]["params"] else [row[1:] for row in rows])
    show_report(lines, [] if output else report.figures(), ascii=ascii, everything=everything)


def _rows(group: dict[str, Any]) -> list[list[str]]:
    from ecotui.analysis.experiments.crossings import Crossing
    from ecotui.plots.builders.of_order import crossing_text

    if not group["enough_runs"]:
        return [["", "too few runs", "", "", ""]]
    rows = []
    for small, large in pairwise(curve["side"] for curve in group["curves"]):
        found = [Crossing(**each) for each in group["crossings"] if each["sides"][0] == small]
        cells = [[crossing_text(each), f"{each.error:.2g}", f"{each.binder:.3f}", each.ordered] for each in found]
        rows += [[f"{small}, {large}", *row] for row in cells or [["no clear crossing", "", "", ""]]]
    return rows
