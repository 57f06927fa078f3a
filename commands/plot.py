"""`ecotui plot`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ecotui.commands.options import (
    Against,
    ArchivePath,
    Ascii,
    Dpi,
    Height,
    Log,
    Pool,
    Size,
    Title,
    Where,
    Width,
    XLabel,
    XLimits,
    YLabel,
    YLimits,
)
from ecotui.commands.output import say, show_styled
from ecotui.core.options import warn_unused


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
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write a .png, .svg or .pdf; the numbers as .csv, .tsv or .npy; or a movie as .gif or .mp4.",
        ),
    ] = None,
    x: Annotated[str | None, typer.Option("--x", "-x", metavar="K", help="The parameter across.")] = None,
    y: Annotated[str | None, typer.Option("--y", "-y", metavar="K", help="The parameter up a heat map.")] = None,
    value: Annotated[
        str | None, typer.Option(metavar="NAME", help="The series, summary, species, stage, curve or frame to show.")
    ] = None,
    time: Annotated[
        str | None,
        typer.Option(
            metavar="T", help="A map's time, by default the last; when a risk begins; or a movie's START:STOP[:STEP]."
        ),
    ] = None,
    against: Against = None,
    below: Annotated[float | None, typer.Option(metavar="N", help="The threshold of a risk, such as 50.")] = None,
    pool: Pool = False,
    lag: Annotated[int, typer.Option(metavar="N", help="The steps that a return map spans.")] = 1,
    log: Log = False,
    xlim: XLimits = None,
    ylim: YLimits = None,
    title: Title = None,
    xlabel: XLabel = None,
    ylabel: YLabel = None,
    size: Size = None,
    dpi: Dpi = None,
    fps: Annotated[float | None, typer.Option(metavar="N", help="A movie's frames a second. Default: 10.")] = None,
    width: Width = None,
    height: Height = None,
    ascii: Ascii = False,
) -> None:
    """Draw an archive in the terminal, an image or a movie.

    \b
    KIND is one of:
      bifurcation      the values in each run's tail, against a parameter
      series           density against time, with the spread over replicates
      snapshot         the lattice, the points or another stored frame
      abundance        the mean over the replicates at each site, at one --time
      occupancy        the chance that a site is occupied, at one --time or over the tail
      visits           where walkers pass, over the tail and the replicates
      space-time       the frames of a ring, or of points on a line, through time
      return-map       each value in the tail against the one before
      histogram        the distribution of the tail
      heatmap          a summary (--value) over two parameters
      summary          a summary (--value) against a parameter
      change           its difference from a baseline (--against), or that of the share extinct
      lyapunov         a map's Lyapunov exponent against a parameter
      binder           order in the two-cycle, with a curve for each side
      alternate        every second step, with even and odd apart
      curve            recorded curves, such as 4TLQV or g(x)
      cobweb           the first steps, between the mean field and the diagonal
      phase            one species against the other
      risk             the chance of having fallen --below a population, against time
      extinction       the share of replicates that died, against a parameter
      extinction-time  their mean time to extinction
      survival         the share of replicates alive, against time

    The last three are of the total, or of the species that --value names.

    \b
    For example:
      ecotui plot demo.h5
      ecotui plot life-cycle.h5 series --value population --where cover=0.5
      ecotui plot life-cycle.h5 risk --below 500 -o risk.png
    """
    from ecotui.api.plot import file_type, panels, save_movie
    from ecotui.plots.renderers.movie import MOVIE_SUFFIXES
    from ecotui.plots.style import Style, inches

    style, suffix = Style(inches(size), dpi, title, xlabel, ylabel), file_type(output)
    options: dict[str, Any] = {"x": x, "y": y, "value": value, "lag": lag, "log": log, "xlim": xlim, "ylim": ylim}
    options |= {"against": " ".join(against) if against else None, "below": below, "pool": pool}
    if output:
        warn_unused("on a file; see --size", width=width, height=height)
    if output and suffix in MOVIE_SUFFIXES:
        from ecotui.commands.progress import stages

        with stages() as progress:
            _, contents = save_movie(archive, kind, where, output, style, time, fps, progress, **options)
        say(f"wrote {output}: {contents}")
        return
    warn_unused("except on a movie", fps=fps)
    show_styled(panels(archive, kind, where, time, **options), output, style, ascii, (width, height))
