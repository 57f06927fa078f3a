"""`ecotui plot`."""

from pathlib import Path
from typing import Annotated

import typer

from ecotui.commands.options import ArchivePath, Ascii, Where
from ecotui.commands.output import say, show, show_figures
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
        str | None, typer.Option(metavar="NAME", help="The series, summary, species, curve or frame to show.")
    ] = None,
    time: Annotated[
        str | None,
        typer.Option(metavar="T", help="The snapshot's time, by default the last; or a movie's START:STOP[:STEP]."),
    ] = None,
    lag: Annotated[int, typer.Option(metavar="N", help="The steps that a return map spans.")] = 1,
    log: Annotated[bool, typer.Option("--log", help="Use a logarithmic scale.")] = False,
    xlim: Annotated[str | None, typer.Option(metavar="A:B", help="The range across.")] = None,
    ylim: Annotated[str | None, typer.Option(metavar="A:B", help="The range up.")] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The title; '' leaves none.")] = None,
    xlabel: Annotated[str | None, typer.Option(metavar="TEXT", help="The label across.")] = None,
    ylabel: Annotated[str | None, typer.Option(metavar="TEXT", help="The label up.")] = None,
    size: Annotated[
        str | None, typer.Option(metavar="WxH", help="The file's size: 6x4 in inches, 8.5x6cm or 85x60mm.")
    ] = None,
    dpi: Annotated[
        float | None, typer.Option(metavar="N", help="Pixels to the inch. Default: 200; 120 in a movie.")
    ] = None,
    fps: Annotated[float | None, typer.Option(metavar="N", help="A movie's frames a second. Default: 10.")] = None,
    width: Annotated[int | None, typer.Option(min=30, max=1000, metavar="N", help="Columns to use.")] = None,
    height: Annotated[int | None, typer.Option(min=10, max=500, metavar="N", help="Rows to aim for.")] = None,
    ascii: Ascii = False,
) -> None:
    """Draw an archive in the terminal, an image or a movie.

    \b
    KIND is one of:
      bifurcation      the values in each run's tail, against a parameter
      series           density against time, with the spread over replicates
      snapshot         the lattice, the points or another stored frame
      occupancy        how often each site bred, over the tail and the replicates
      space-time       the frames of a ring, or of points on a line, through time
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

    The last three are of the total, or of the species that --value names.
    """
    from ecotui.api.plotting import file_type, panels, save_movie
    from ecotui.plots.figure import Picture
    from ecotui.plots.renderers.data_files import DATA_SUFFIXES, save_data
    from ecotui.plots.renderers.image import save_image
    from ecotui.plots.renderers.movie import MOVIE_SUFFIXES
    from ecotui.plots.style import Style, inches

    style, suffix = Style(inches(size), dpi, title, xlabel, ylabel), file_type(output)
    options = {"x": x, "y": y, "value": value, "lag": lag, "log": log, "xlim": xlim, "ylim": ylim}
    if output:
        warn_unused("on a file; see --size", width=width, height=height)
    if output and suffix in MOVIE_SUFFIXES:
        from ecotui.commands.progress import stages

        with stages() as progress:
            _, contents = save_movie(archive, kind, where, output, style, time, fps, progress, **options)
        say(f"wrote {output}: {contents}")
        return
    warn_unused("except on a movie", fps=fps)
    figures = panels(archive, kind, where, time, **options)
    if output is None:
        warn_unused("in the terminal; see --width", size=size, dpi=dpi)
        if isinstance(figures[0], Picture):
            warn_unused("on a lattice in the terminal", xlabel=xlabel, ylabel=ylabel)
        heading, figures = style.worded(figures)
        if heading:
            show(heading)
        show_figures(figures, None, ascii, (width, height))
        return
    if suffix in DATA_SUFFIXES:
        warn_unused("on a file of numbers", size=size, dpi=dpi, title=title, xlabel=xlabel, ylabel=ylabel)
        save_data(figures, output)
    else:
        save_image(figures, output, style)
    say(f"wrote {output}")
    if suffix in DATA_SUFFIXES or (title == "" and len(figures) == 1):  # where the file has no place for them
        for note in dict.fromkeys(figure.note for figure in figures if figure.note):
            say(f"note: {note}")
