"""`ecotui stats`."""

from pathlib import Path
from typing import Annotated

import typer

import ecotui
from ecotui.commands.options import Ascii, Decimal, Delimiter, Everything, Header, Json, Missing, Sheet
from ecotui.commands.output import say, show_figures, show_json
from ecotui.commands.screen import show_report


def stats(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="An archive, a grid (.npy, text, ESRI ASCII, GeoTIFF) or points.")
    ],
    where: Annotated[
        list[str] | None,
        typer.Option("--where", "-w", metavar="K=V", help="Only these runs or rows: r=20, species=oak. Repeatable."),
    ] = None,
    neighbours: Annotated[
        str | None, typer.Option(metavar="rook|queen|N", help="For Moran's I; N is a range in cells. Default: rook.")
    ] = None,
    wrap: Annotated[
        bool | None, typer.Option("--wrap/--no-wrap", help="Join the edges. Default: as an archive's were.")
    ] = None,
    window: Annotated[int | None, typer.Option(min=1, metavar="N", help="Also the density in N×N windows.")] = None,
    permutations: Annotated[
        int | None,
        typer.Option(
            min=0, max=100_000, metavar="N", help="For the test of Moran's I. Default: 199 for one small set."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="For the permutations.")] = 0,
    species: Annotated[str | None, typer.Option(metavar="NAME", help="Default: all species together.")] = None,
    labels: Annotated[
        str | None, typer.Option(metavar="WHICH", help="A text grid's labels: none, rows, columns or both.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Draw the curves to a .png, .svg or .pdf.")
    ] = None,
    points: Annotated[bool, typer.Option("--points", help="Each row is a point.")] = False,
    grid: Annotated[bool, typer.Option("--grid", help="The table is a grid, or each row is a cell of one.")] = False,
    x: Annotated[str | None, typer.Option("--x", metavar="C", help="The column of x.")] = None,
    y: Annotated[str | None, typer.Option("--y", metavar="C", help="The column of y.")] = None,
    value: Annotated[str | None, typer.Option(metavar="C", help="The column that fills a grid's cells.")] = None,
    bounds: Annotated[
        str | None, typer.Option(metavar="X0,X1,Y0,Y1", help="The rectangle in which the points were sought.")
    ] = None,
    sheet: Sheet = None,
    header: Header = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    missing: Missing = None,
    as_json: Json = False,
    everything: Everything = False,
    ascii: Ascii = False,
) -> None:
    """Measure the spatial pattern of snapshots, a grid or points.

    Grids get Moran's I, 4TLQV and the power spectrum; points get the pair correlation and Ripley's K.

    \b
    For example:
      ecotui stats demo.h5 --where r=20
      ecotui stats trees.csv --x east --y north
    """
    from ecotui.commands.stats_report import statistics_lines

    report = ecotui.stats(
        file,
        where=where,
        neighbours=neighbours,
        wrap=wrap,
        window=window,
        permutations=permutations,
        seed=seed,
        species=species,
        labels=labels,
        points=points,
        bounds=bounds,
        grid=grid,
        x=x,
        y=y,
        value=value,
        sheet=sheet,
        header=header,
        delimiter=delimiter,
        decimal=decimal,
        missing=missing,
    )
    if report.account:
        say(f"{file}: {report.account}")
    if output:
        show_figures(report.figures(), output, ascii)
    if as_json:
        show_json(report)
        return
    lines, notes = statistics_lines(report)
    figures = [] if output else report.figures()
    show_report(lines, figures, notes, ascii=ascii, everything=everything)
