"""Drawing a run's frame, or two side by side, with a legend, a timeline and statistics."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ecotui.analysis.patterns import of_grids
from ecotui.analysis.patterns.stored_landscapes import is_torus
from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError
from ecotui.core.results import SNAPSHOTS, SUMMARIES, FrameType
from ecotui.core.text import number as rounded
from ecotui.core.text import value_text
from ecotui.plots.builders.of_frames import frames_by_name, placed, stored_figure
from ecotui.plots.builders.of_space_and_time import history, is_one_dimensional
from ecotui.plots.catalog import KINDS
from ecotui.plots.figure import Chart, Figure, HeatMap, Picture
from ecotui.plots.renderers import blocks
from ecotui.plots.renderers.axes import cell
from ecotui.plots.renderers.canvas import CURSOR, GREY, Canvas, Look
from ecotui.plots.renderers.in_pane import draw_in_pane
from ecotui.plots.request import Request
from ecotui.plots.scale import scales
from ecotui.plots.words import Vocabulary
from ecotui.tui.archive.contents import frame_kinds
from ecotui.tui.archive.selection import View, nearest
from ecotui.tui.panes.pane import Painting

_MOST_MEASURED_SITES = 5_000_000  # Moran's I takes many times a frame's memory
_CHART_TRIM = 4  # rows of heading, axis, ticks and timeline
_LEGEND_WIDTH = 54  # kept for any shorter legend too, so that the timeline holds still
_GAP = 2  # between the frame counter and the legend
_LEAST_TIMELINE = 22


@dataclass(frozen=True)
class Options:
    name: str | None = None  # which kind of frame
    channel: str = ""  # which stage, or which type of points along a line; empty for all
    over_replicates: str = ""  # abundance or occupancy, in place of the selected run's own frame
    zoom: int | None = None  # None fits the whole
    centre: tuple[float, float] = (0.5, 0.5)
    stride: int = 1
    speed: int = 5
    playing: bool = False
    beside: bool = False
    measured: bool | None = None  # None shows statistics if the sweep recorded them

    def shows_measures(self, view: View) -> bool:
        return view.archive.design.record.stats != "none" if self.measured is None else self.measured


class FrameDrawer:
    """Its attributes describe the last painting, which is what the keys act on."""

    def __init__(self, look: Look, notice: Callable[[str, int, int], Canvas]) -> None:
        self.look, self._notice = look, notice
        self.times: Floats = np.empty(0)
        self.kinds: list[FrameType] = []
        self._zoom = self.fit = 1.0  # `fit` is the zoom that shows the whole
        self.seen = (1.0, 1.0)  # the share of each axis that is in view
        self.timeline_length = 2

    def paint(self, view: View, options: Options, width: int, height: int) -> Painting:
        others = [run for run in view.pinned if run != view.run][-1:] if options.beside else []
        canvas, figures = Canvas(width, height, self.look), []
        self.times = np.empty(0)
        share = (width + 2) // (1 + len(others)) - 2
        figure, self.times, index = self._frame(view, view.run, options, view.time, share, height)
        title, window = figure.title, ""
        timeline_width = width
        for place, run in enumerate([view.run, *others]):
            part = Canvas(share, height - 1, self.look)
            try:
                figure = self._frame(view, run, options, self.times[index], share, height)[0] if place else figure
                notes = _measures(view, run, figure, share) if options.shows_measures(view) and height > 8 else []
                if others:
                    part.write(0, 0, view.label(run) + ("" if figure.title == title else f"  {figure.title}"))
                rows = height - 1 - len(notes) - len(others)
                if isinstance(figure, Picture):
                    shares_row = not others and width >= _LEGEND_WIDTH + _LEAST_TIMELINE
                    inside, legend, window = self._draw_picture(figure, options, share, rows - (not shares_row))
                    legend_width = max(_LEGEND_WIDTH, len(str(legend)) + _GAP)
                    if shares_row and width - legend_width < _LEAST_TIMELINE:  # it needs a row of its own after all
                        shares_row = False
                        inside, legend, window = self._draw_picture(figure, options, share, rows - 1)
                    part.paste(inside, len(others), 0)
                    if shares_row:
                        canvas.paste(legend, height - 1, width - len(str(legend)))
                        timeline_width = width - legend_width
                    elif key := blocks.fitted_legend(legend, share):
                        part.paste(key, len(others) + inside.height, (share - key.width) // 2)
                else:
                    part.paste(self._draw_chart(figure, options, share, rows, self.times[index]), len(others), 0)
                for row, note in enumerate(notes, height - 1 - len(notes)):
                    part.write(row, 0, note)
                figures.append(replace(figure, title=f"{figure.title}  {view.label(run)}"))
            except InputError as error:
                part = self._notice(str(error), share, height - 1)
            canvas.paste(part, 0, place * (share + 2))
        self._timeline(canvas, timeline_width, index, options)
        caption = [f"stride {options.stride}"] * (options.stride > 1) + [f"{options.speed} frames/s"]
        caption += ["replayed"] * (view.run in view.replays)
        return Painting(canvas, "  ".join(caption), figures, title=title + window)

    def _frame(
        self, view: View, run: int, options: Options, time: float, width: int, height: int
    ) -> tuple[Figure, Floats, int]:
        view.with_results(np.array([run]))
        source, number = view.frames_of(run)
        kinds = frame_kinds(source, number)
        if not kinds:
            raise InputError(f"Run {run} stored no frames. If its model has any, r recomputes them from its seed.")
        if run == view.run:
            self.kinds = kinds
        kind = next((kind for kind in kinds if kind.name == options.name), kinds[0])
        times = source.snapshot_times(number, kind.name)
        index = nearest(times, time)
        title = f"t={value_text(times[index])}"
        if options.over_replicates:
            runs = view.with_results(view.filtered(view.archive.design.slice(run, [])))
            [figure] = KINDS[options.over_replicates].build(Request(view.archive, runs, time=float(times[index])))
            return replace(figure, title=f"{options.over_replicates} {figure.note}  {title}"), times, index
        if not is_one_dimensional(kind):
            kind = frames_by_name(source, number).get(options.channel, kind)
            title = title if kind.name == SNAPSHOTS or kind.kind == "curve" else f"{kind.name}  {title}"
            figure = stored_figure(source, number, kind, index, title)
            return placed(Vocabulary.of(view.archive).figure(figure), view.archive, run, times[index]), times, index
        # No more frames than there are rows of pixels, since a mean of two would hide a two-cycle.
        trim = _CHART_TRIM + options.beside + 2 * options.shows_measures(view)
        rows = max(height - trim, 1) * (2 if self.look.colours >= 256 and not self.look.ascii else 1)
        first = max(0, index + 1 - rows * options.stride)
        first += (index - first) % options.stride
        frames = range(first, times.size, options.stride)[:rows]
        bins = max(width - 8, 8) * max(options.zoom or 1, 1)
        channel = options.channel if options.channel in kind.channels else ""
        figure = history(source, number, kind, frames, f"space and time  {title}", bins, channel)
        return placed(Vocabulary.of(view.archive).figure(figure), view.archive, run, times[index]), times, index

    def _corner(self, options: Options) -> tuple[float, float]:
        """Of the window, as shares of the way down and across."""
        top, left = (min(max(at - seen / 2, 0), 1 - seen) for at, seen in zip(options.centre, self.seen, strict=True))
        return top, left

    def _draw_picture(self, picture: Picture, options: Options, width: int, height: int) -> tuple[Canvas, Canvas, str]:
        """The picture in the middle of so many cells, its legend, and the sites in view unless that is all."""
        shape = picture.values.shape[-2:]
        self.fit = blocks.filling_zoom(shape, width, height)
        self._zoom = self.fit if options.zoom is None else max(options.zoom, self.fit)
        rows, columns = (
            min(blocks.View(self._zoom).sites(pixels), size)
            for pixels, size in zip((2 * height, width), shape, strict=True)
        )
        self.seen = (rows / shape[0], columns / shape[1])
        top, left = (round(at * size) for at, size in zip(self._corner(options), shape, strict=True))
        view = blocks.View(self._zoom, top, left)
        inside, legend = blocks.draw_picture(picture, view, width, height, self.look, is_alone=not options.beside)
        canvas = Canvas(width, height, self.look)
        canvas.paste(inside, (canvas.height - inside.height) // 2, (canvas.width - inside.width) // 2)
        west, east, north, south = (picture.block * place for place in (left, left + columns, top, top + rows))
        window = f"  x {west}-{east - 1}, y {north}-{south - 1}" if (rows, columns) != shape else ""
        return canvas, legend, window

    def _draw_chart(self, figure: Chart | HeatMap, options: Options, width: int, height: int, time: float) -> Canvas:
        """Zoomed across, and up too if both axes are space."""
        self.fit, self._zoom = 1, max(options.zoom or 1, 1)
        is_square = isinstance(figure, Chart) and figure.square
        self.seen = (1 / self._zoom if is_square else 1, 1 / self._zoom)
        (top, left), (across, up) = self._corner(options), scales(figure)
        right = left + self.seen[1]
        if self._zoom > 1:
            if isinstance(figure, HeatMap):  # to the edges of whole columns
                count = figure.values.shape[1]
                first, stop = int(left * count), int(np.ceil(right * count))
                figure, left, right = replace(figure, values=figure.values[:, first:stop]), first / count, stop / count
            figure = replace(figure, x=replace(figure.x, limits=(across.value(left), across.value(right))))
        if self._zoom > 1 and is_square:
            figure = replace(figure, y=replace(figure.y, limits=(up.value(1 - top - self.seen[0]), up.value(1 - top))))
        canvas, areas = draw_in_pane(figure, width, height, self.look)
        for area in areas if figure.y.label == "time" else ():
            row = area.top + area.height - 1 - cell(float(area.y.fraction(time)), area.height)
            canvas.write(row, area.left - 1, "▶", CURSOR)
        return canvas

    def _timeline(self, canvas: Canvas, width: int, index: int, options: Options) -> None:
        row, count = canvas.height - 1, self.times.size
        self.timeline_length = length = max(width - 4 - 2 * len(str(count)), 2)
        if count > 1:
            canvas.write(row, 0, "▶" if options.playing else " ", CURSOR)
            canvas.write(row, 2, "─" * length, GREY)
            canvas.write(row, 2, "━" * round(index / (count - 1) * (length - 1)) + "●", CURSOR)
            canvas.write(row, length + 3, f"{index + 1}/{count}")


def _measures(view: View, run: int, figure: Figure, width: int) -> list[str]:
    """The frame's own statistics, and whatever the run recorded beyond the standard summaries."""
    lines, archive = {}, view.archive
    source, number = view.frames_of(run)
    is_grid = any(kind.kind == "grid" for kind in source.frame_types(number))
    if isinstance(figure, Picture) and is_grid and figure.block == 1 and figure.values.size <= _MOST_MEASURED_SITES:
        grid = of_grids.flattened(figure.values)
        moran = of_grids.Autocorrelation(~np.isnan(grid), wrap=is_torus(archive, run))(grid)[0]
        lines["frame"] = {"moran": moran, "wavelength": max(grid.shape) / of_grids.peak(of_grids.spectrum(grid))}
    lines["run"] = {
        name: archive.column(name, np.array([run]))[0] for name in archive.summary_names if name not in SUMMARIES
    }
    texts = [
        f"{label}: " + "  ".join(f"{name}={rounded(value, 3) or 'undefined'}" for name, value in values.items())
        for label, values in lines.items()
        if values
    ]
    return [line for text in texts for line in textwrap.wrap(text, width, subsequent_indent="  ")]
