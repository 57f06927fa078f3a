"""`ecotui plot`."""

from pathlib import Path
from typing import Annotated

import typer

from ecotui.commands.options import ArchivePath, Ascii, Where
from ecotui.commands.output import show_figures
from ecotui.options import warn_unused


def _kinds(incomplete: str) -> list[str]:
    from ecotui.plots.catalog import KINDS

    return [name for name in KINDS if name.startswith(incomplete)]


def plot(
    archive: ArchivePath,
    kind: Annotated[
        str | None,
        typer.Argument(metavar="KIND", help="Default: bifurcation, or series for one run.", autocompletion=_kinds),
    ] = None,
    where: Where = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write a .png, .svg or .pdf.")
    ] = None,
    x: Annotated[str | None, typer.Option("--x", "-x", metavar="K", help="The parameter across.")] = None,
    y: Annotated[str | None, typer.Option("--y", "-y", metavar="K", help="The parameter up a heat map.")] = None,
    value: Annotated[
        str | None, typer.Option(metavar="NAME", help="The series, summary, curve or frame to show.")
    ] = None,
    time: Annotated[float | None, typer.Option(metavar="T", help="The snapshot's time. Default: the last.")] = None,
    lag: Annotated[int, typer.Option(metavar="N", help="The steps that a return map spans.")] = 1,
    log: Annotated[bool, typer.Option("--log", help="Use a logarithmic scale.")] = False,
    xlim: Annotated[str | None, typer.Option(metavar="A:B", help="The range across.")] = None,
    ylim: Annotated[str | None, typer.Option(metavar="A:B", help="The range up.")] = None,
    width: Annotated[int | None, typer.Option(min=30, max=1000, metavar="N", help="Columns to use.")] = None,
    height: Annotated[int | None, typer.Option(min=10, max=500, metavar="N", help="Rows to aim for.")] = None,
    ascii: Ascii = False,
) -> None:
    """Draw an archive, in the terminal or to an image file.

    \b
    KIND is one of:
      bifurcation      the values in each run's tail, against a parameter
      series           density against time, with the spread over replicates
      snapshot         the lattice, the points or another stored frame
      occupancy        how often each site bred, over the tail and the replicates
      return-map       each value in the tail against the one before
      histogram        the distribution of the tail
      heatmap          a summary (--value) over two parameters
      summary          a summary (--value) against a parameter
      lyapunov         a map's Lyapunov exponent against a parameter
      binder           order in the two-cycle, with a curve for each side
      alternate        every second step, with even and odd apart
      curve            recorded curves, such as 4TLQV or g(x)
      cobweb           the first steps, between the mean field and the diagonal
      phase            one species against the other
      extinction       the share of replicates that died, against a parameter
      extinction-time  their mean time to extinction
      survival         the share of replicates alive, against time
    """
    from ecotui.api.plotting import panels

    if output:
        warn_unused("on an image file", width=width, height=height)
    figures = panels(archive, kind, where, xlim, ylim, x=x, y=y, value=value, time=time, lag=lag, log=log)
    show_figures(figures, output, ascii, (width, height))
