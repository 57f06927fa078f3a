"""The selected run through time, with the pinned runs laid over it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from textual.binding import Binding, BindingType

from ecotui.core.errors import InputError
from ecotui.plots.catalog import KINDS
from ecotui.plots.figure import GUIDE, Chart, Figure, Limits, coordinates
from ecotui.plots.renderers.canvas import Look
from ecotui.plots.request import Request
from ecotui.plots.scale import Scale, scales
from ecotui.tui.archive.contents import frame_kinds
from ecotui.tui.archive.selection import Selection, View, nearest
from ecotui.tui.controls.keys import arrows
from ecotui.tui.panes.chart import ChartOptions, ChartPane, mark_column
from ecotui.tui.panes.pane import Painting


@dataclass(frozen=True)
class Options(ChartOptions):
    replicates: bool = False


class SeriesPane(ChartPane[Options]):
    TITLE, SCOPE = "Series", "time"
    SHOWS_TIME = True
    BINDINGS: ClassVar[list[BindingType]] = [
        *arrows("Pan; a click shows the frame at that time", "The previous or next run"),
        Binding("a", "replicates", "Replicates", tooltip="Mean and spread over all replicates"),
    ]

    def __init__(self, selection: Selection, look: Look) -> None:
        super().__init__(selection, look, Options())
        self._cursor: float | None = None  # as a fraction of the whole

    def paint(self, view: View, options: Options, width: int, height: int) -> Painting:
        if not self.kinds():
            raise InputError('This archive holds no series: it was run with series = "none".')
        kind, archive = self.kind(options), view.archive
        view.with_results(np.array([view.run]))
        together = options.replicates or kind in ("survival", "risk")
        key = (view.version, replace(options, zoom=1, centre=0.5), tuple(view.traced))

        def build() -> Figure:
            request = Request(archive, np.array(view.traced), value=options.value, log=options.log, others=view.others)
            if not together:
                figures = KINDS[kind].in_words(replace(request, runs=view.with_results(request.runs), apart=True))
                return figures[0] if kind == "curve" else _overlaid(figures)
            # One combination at a time, so that the selected one has the first colour.
            firsts = dict.fromkeys(run - run % archive.design.replicates for run in view.with_results(request.runs))
            request = replace(request, others=()) if len(firsts) > 1 else request
            groups = [view.with_results(archive.design.slice(int(first), [])) for first in firsts]
            return _overlaid([KINDS[kind].in_words(replace(request, runs=runs))[0] for runs in groups])

        figure = self._figure.get(key, build)
        time, self._cursor = _time_on_show(view) if kind == "series" else None, None
        if isinstance(figure, Chart):
            whole = scales(figure)[0]
            self._cursor = None if time is None else float(whole.fraction(time))
            if window := options.window(whole):
                figure = _zoomed(figure, window)
        plot = self.drawn((key, options), figure, view, options, width, height)
        if time is not None:
            mark_column(plot, time)
        return Painting(plot.canvas, f"×{options.zoom:.0f}" if options.zoom > 1 else "", [figure], plot.areas, kind)

    def quantities(self) -> Sequence[str]:
        if self.kinds() and self.kind(self.options) == "curve":
            return [kind.name for kind in self.view.archive.frame_types(self.view.run) if kind.kind == "curve"][::-1]
        return super().quantities()

    def follow(self, view: View) -> None:
        area = self.painting and self.painting.area
        if area and self.options.zoom > 1 and view.time != self.view.time and self.kind(self.options) == "series":
            at = float(area.x.fraction(view.time))
            if at < 0 or at > 1:  # the cursor has left the window
                self.options = replace(self.options, centre=self._centre() + (at - 0.5) / self.options.zoom)
        super().follow(view)

    def _centre(self) -> float:
        half = 0.5 / self.options.zoom
        return min(max(self.options.centre, half), 1 - half)

    def action_zoom(self, steps: int) -> None:
        cursor, centre = self._cursor, self._centre()
        if steps > 0 and cursor is not None and abs(cursor - centre) <= 0.5001 / self.options.zoom:
            centre = cursor
        self.adjust(zoom=self.options.zoomed(steps), centre=centre)

    def action_move(self, across: int, up: int) -> None:
        if across:
            self.adjust(centre=self._centre() + across / 4 / self.options.zoom)
        else:
            self.choose(run=self.view.next_run(-up))

    def action_replicates(self) -> None:
        self.adjust(replicates=not self.options.replicates)

    def clicked(self, column: int, row: int) -> None:
        area = self.painting and self.painting.area
        at = self.painting and self.painting.fractions(column, row)
        if area and at and self.kind(self.options) == "series":
            self.choose(time=area.x.value(at[0]))


def _time_on_show(view: View) -> float | None:
    source, run = view.frames_of(view.run)
    kinds = frame_kinds(source, run)
    if not kinds:
        return None
    times = source.snapshot_times(run, kinds[0].name)
    return float(times[nearest(times, view.time)])


def _overlaid(figures: list[Figure]) -> Figure:
    """Panels as one chart, since the pane has room for one."""
    charts = [figure for figure in figures if isinstance(figure, Chart)]
    if len(charts) < 2:
        return figures[0]
    layers = [
        layer
        if layer.colour == GUIDE
        else replace(layer, colour=colour, label=chart.title.partition("  ")[2] if layer is chart.layers[-1] else "")
        for colour, chart in enumerate(charts)
        for layer in chart.layers
    ]
    events = np.unique(np.concatenate([chart.events for chart in charts]))
    return replace(charts[0], title=charts[0].title.partition("  ")[0], layers=layers, events=events)


def _zoomed(chart: Chart, window: Limits) -> Chart:
    """The y axis fits what is in the window."""
    points = [coordinates(layer) for layer in chart.layers]
    inside = [y[(x >= window[0]) & (x <= window[1])] for x, y in points]
    limits = Scale.fit(chart.y, inside).limits if chart.x.label == "time" and any(map(len, inside)) else None
    return replace(chart, x=replace(chart.x, limits=window), y=replace(chart.y, limits=limits))
