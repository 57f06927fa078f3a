"""`ecotui sensitivity`."""

from pathlib import Path
from typing import Annotated

import typer

import ecotui
from ecotui.commands.options import ArchivePath, Ascii, Everything, Json, Where
from ecotui.commands.output import say, show_figures, show_json
from ecotui.commands.screen import show_report


def sensitivity(
    archive: ArchivePath,
    value: Annotated[
        str, typer.Option(metavar="NAME", help="The summary to explain, such as sd or predator_mean, or extinct.")
    ] = "mean",
    where: Where = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The bar chart as an image, or the indices as .csv or .tsv."
        ),
    ] = None,
    as_json: Json = False,
    everything: Everything = False,
    ascii: Ascii = False,
) -> None:
    """Measure how much each parameter matters.

    A saltelli sample gives first-order and total Sobol indices, with the noise between replicates apart.
    Any other design gives rank correlations.

    \b
    For example:
      ecotui sensitivity vital-rates.h5
      ecotui sensitivity vital-rates.h5 --value extinct -o indices.png
    """
    from ecotui.commands.sensitivity_report import index_lines, write_indices

    report = ecotui.sensitivity(archive, value, where=where)
    if output and output.suffix.lower() in (".csv", ".tsv"):
        write_indices(report.facts, output)
    elif output:
        show_figures(report.figures(), output, ascii)
    notes = [f"note: {note}" for note in report["notes"]]
    if as_json:
        show_json(report.facts)
        for note in notes:
            say(note)
    else:
        figures = [] if output else report.figures()
        show_report(index_lines(report.facts), figures, notes, ascii=ascii, everything=everything)
