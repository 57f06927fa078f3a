"""`ecotui.plot`."""

import math
import re
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ecotui.api.arguments import FilePath, Where, chosen_runs, conditions, numbers, opened
from ecotui.archive.reader import Archive
from ecotui.core.errors import InputError, warn
from ecotui.core.files import replacing
from ecotui.core.options import warn_unused
from ecotui.core.results import Result
from ecotui.core.text import counted, typed_number, value_text
from ecotui.plots.catalog import KINDS, figures
from ecotui.plots.figure import Figure
from ecotui.plots.renderers.data_files import DATA_SUFFIXES, save_data
from ecotui.plots.renderers.image import IMAGE_SUFFIXES, draw_sheet, save_image
from ecotui.plots.renderers.movie import MOVIE_SUFFIXES, USUAL_FPS, check_movie, write_movie
from ecotui.plots.request import Request
from ecotui.plots.style import Style, axis_limits, inches

if TYPE_CHECKING:
    import matplotlib.figure

    from ecotui.plots.builders.of_movies import Progress, Stretch

Span = str | Sequence[float] | None


def plot(
    archive: Archive | Result | FilePath,
    /,
    kind: str | None = None,
    *,
    where: Where = None,
    ax: Any = None,
    x: str | None = None,
    y: str | None = None,
    value: str | None = None,
    time: float | Span = None,
    against: str | None = None,
    below: float | None = None,
    pool: bool = False,
    lag: int = 1,
    log: bool = False,
    xlim: Span = None,
    ylim: Span = None,
    output: FilePath | None = None,
    size: Span = None,
    dpi: float | None = None,
    title: str | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    fps: float | None = None,
) -> "matplotlib.figure.Figure":
    """Draw an archive or a single run with matplotlib, from the `plot` extra.

    Args:
        archive: An archive, its path, or the result of `ecotui.run`.
        kind: Any that `ecotui plot --help` lists. Default: "bifurcation", or "series" for one combination.
        where: Conditions on the runs, such as "s=3".
        ax: Axes to draw in, or one for each panel. Default: a new figure, which is pyplot's if that is in use.
        x: The parameter across.
        y: The parameter up a heat map.
        value: The series, summary, species, curve or frame to show.
        time: A map's time, by default the last; when a risk begins; or a movie's (start, stop) or (start, stop, step).
        against: The baseline of the "change" plot, such as "events.cull.share=0" or a scenario's name.
        below: The threshold of the "risk" plot.
        pool: Take the cases of a sample or a forecast together, like replicates.
        lag: The steps that a return map spans.
        log: Use a logarithmic scale.
        xlim: The range across, as (low, high).
        ylim: The range up.
        output: A file to write as well: .png, .svg or .pdf; the numbers as .csv or .npy; a movie as .gif or .mp4.
        size: (width, height) in inches, or text such as "8.5x6cm".
        dpi: Pixels to the inch. Default in a file: 200, or 120 for a movie.
        title: In place of the plot's own, or above several panels. "" leaves none.
        xlabel: The label across.
        ylabel: The label up.
        fps: A movie's frames a second. Default: 10.

    Returns:
        The matplotlib figure, to adjust or save. A movie's shows its last frame.
    """
    style, path = Style(inches(size), _plain(dpi), title, xlabel, ylabel), None if output is None else Path(output)
    options: dict[str, Any] = {"x": x, "y": y, "value": value, "lag": lag, "log": log, "xlim": xlim, "ylim": ylim}
    options["against"] = None if against is None else " ".join(conditions(against))
    options |= {"below": None if below is None else numbers(below, ":", 1)[0], "pool": pool}  # type: ignore[arg-type]
    suffix = file_type(path)
    if ax is not None and suffix in (*IMAGE_SUFFIXES, *MOVIE_SUFFIXES):
        raise InputError("give either ax or output; the figure that holds your axes is yours to save")
    if path and suffix in MOVIE_SUFFIXES:
        with _stored(archive, where, for_replay=True) as (source, chosen):
            return save_movie(source, kind, chosen, path, style, time, _plain(fps), lambda *_: None, **options)[0]
    warn_unused("except on a movie", fps=fps)
    if isinstance(archive, Result) and kind in KINDS and KINDS[kind].scope in ("parameters", "comparison"):
        raise InputError(f"the {kind} plot compares runs, and a result is a single run; make them with ecotui.sweep")
    with _stored(archive, where) as (source, chosen):
        drawn = panels(source, kind, chosen, time=time, **options)
    if path and suffix in IMAGE_SUFFIXES:
        return save_image(drawn, path, style)
    if ax is not None:
        warn_unused("on axes of your own", size=size, dpi=dpi)
    sheet = draw_sheet(drawn, ax, style)
    if path:
        save_data(drawn, path)
    return sheet


@contextmanager
def _stored(
    given: Archive | Result | FilePath, where: Where, for_replay: bool = False
) -> Iterator[tuple[Archive | FilePath, Where]]:
    """An archive that holds what is given, and the conditions that choose it there."""
    if not isinstance(given, Result):
        yield given, where
        return
    from ecotui.runner.result_archive import archive_of

    warn_unused("on a single run", where=where)
    with archive_of(given, for_replay) as archive:
        yield archive, f"run={len(archive) - 1}"


def _plain(number: Any) -> Any:
    return number.item() if isinstance(number, np.generic) else number


def file_type(path: Path | None) -> str:
    """Its ending, which must be one that a plot can take."""
    known = (*IMAGE_SUFFIXES, *DATA_SUFFIXES, *MOVIE_SUFFIXES)
    if path is not None and path.suffix.lower() not in known:
        raise InputError(f"{path}: a plot's name must end in {', '.join(known)}")
    return "" if path is None else path.suffix.lower()


def panels(
    archive: Archive | FilePath, kind: str | None, where: Where, time: float | Span = None, **options: Any
) -> list[Figure]:
    """As plain data, for any renderer. `options` are `xlim`, `ylim` and those of a `Request`."""
    moment = None if time is None else numbers(time, ":", 1)[0]  # type: ignore[arg-type]
    if moment is not None and math.isnan(moment):
        raise InputError(f"--time must be a number, not {time!r}; a stretch such as 0:100 needs -o FILE.gif or .mp4")
    with _request(archive, kind, where, **options) as request:
        return figures(kind, replace(request, time=moment))


def save_movie(
    archive: Archive | FilePath,
    kind: str | None,
    where: Where,
    path: Path,
    style: Style,
    time: float | Span,
    fps: float | None,
    progress: "Progress",
    **options: Any,
) -> "tuple[matplotlib.figure.Figure, str]":
    """Gives the last frame, and what the movie holds in words."""
    from ecotui.plots.builders.of_movies import movie

    stretch, fps = _stretch(time), USUAL_FPS if fps is None else fps
    check_movie(path, fps)
    with _request(archive, kind, where, **options) as request, replacing(path) as file:
        if kind not in (None, "snapshot", "snapshots"):
            raise InputError(f"{path}: only the snapshot plot makes a movie, and not {kind!r}")
        for option in request.options_given():
            if option != "value":
                warn(f"--{option} has no effect on a movie")
        with movie(request, stretch, progress, titled=style.title is None) as made:
            sheet, times = write_movie(made.frames(progress), file, path.suffix.lower(), fps, style), made.times
    span = f"from time {value_text(times[0])} to {value_text(times[-1])}"
    return sheet, f"{counted(times.size, 'frame')} {span}, {'replayed' if made.replayed else 'as stored'}"


@contextmanager
def _request(
    archive: Archive | FilePath, kind: str | None, where: Where, xlim: Span, ylim: Span, **options: Any
) -> Iterator[Request]:
    if kind and re.search("[=<>]", kind):
        raise InputError(f"{kind!r} is not a kind of plot; choose runs with --where {shlex.quote(kind)}")
    options |= {"x_limits": axis_limits("--xlim", xlim, False), "y_limits": axis_limits("--ylim", ylim, options["log"])}
    with opened(archive) as source:
        yield Request(source, chosen_runs(source, where), warn=warn, **options)


def _stretch(time: float | Span) -> "Stretch | None":
    """An end that is left out is the run's own."""
    from ecotui.plots.builders.of_movies import Stretch

    if time is None:
        return None
    parts = time.split(":") if isinstance(time, str) else ["" if part is None else str(part) for part in np.ravel(time)]
    given = {name: typed_number(part) for name, part in zip(Stretch._fields, parts, strict=False) if part.strip()}
    stretch = Stretch(**given)
    if len(parts) not in (2, 3) or not (0 <= stretch.start < stretch.stop and 0 < given.get("step", 1) < 1e300):
        raise InputError(f"a movie's --time is START:STOP or START:STOP:STEP, such as 0:100 or 500:, not {time!r}")
    return stretch
