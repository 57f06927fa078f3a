"""Plots over swept parameters, through the selected run. The cursor is that run."""

from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np
from textual.binding import Binding, BindingType

from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.plots.builders.over_parameters import cell_order
from ecotui.plots.builders.scattered import combination_means
from ecotui.plots.catalog import KINDS
from ecotui.plots.figure import Figure, HeatMap
from ecotui.plots.renderers.axes import cell
from ecotui.plots.renderers.canvas import Look
from ecotui.plots.renderers.in_pane import Plot
from ecotui.plots.request import Request
from ecotui.plots.scale import Scale
from ecotui.tui.archive.selection import Selection, View
from ecotui.tui.controls.keys import arrows
from ecotui.tui.panes.chart import ChartOptions, ChartPane, mark_column
from ecotui.tui.panes.pane import Memo, Painting, cycled

_WHITE, _BLACK = 15, 0
_FEW_PLACES, _MARGIN = 12, 0.04  # so few would be lost against the edges


@dataclass(frozen=True)
class Options(ChartOptions):
    across: str | None = None
    stepped: str | None = None  # the parameter that up and down change


class Spots(NamedTuple):
    """A run of each combination of parameters, and where it lies on the axes."""

    runs: Ints
    x: Floats
    y: Floats | None = None


class DiagramPane(ChartPane[Options]):
    TITLE, SCOPE = "Diagram", "parameters"
    BINDINGS: ClassVar[list[BindingType]] = [
        *arrows("Move the cursor, which selects a run", "Step through another parameter"),
        Binding("shift+left,H", "move(-10, 0)", "Move the cursor by ten", show=False, key_display="H L"),
        Binding("shift+right,L", "move(10, 0)", show=False),
        Binding("x", "across", "Axis", tooltip="Put the next swept parameter across"),
        Binding("u", "stepped", "Choose the parameter that up and down step", show=False),
    ]

    def __init__(self, selection: Selection, look: Look) -> None:
        super().__init__(selection, look, Options())
        self._spots, self._clickable = Memo[Spots | None](), Spots(np.empty(0, np.int64), np.empty(0))

    def kinds(self) -> list[str]:
        """Among cases that differ in many ways, a column of each one's tail says less than a point."""
        kinds, design = super().kinds(), self.view.archive.design
        is_scattered = bool(design.sweep) and design.is_scattered(self.parameters(self.options)[0])
        return sorted(kinds, key=lambda kind: kind != "summary") if is_scattered and not self.view.others else kinds

    def parameters(self, options: Options) -> list[str]:
        """The one across, the one stepped, and the rest."""
        sweep = self.view.archive.design.sweep
        names = sorted(sweep, key=lambda name: (isinstance(sweep[name][0], str), -len(sweep[name])))
        names = sorted(names, key=lambda name: (name != (options.across or names[0]), name != options.stepped))
        if options.kind == "binder":  # which has a curve for each side
            names = [name for name in names if name != "side"]
            names.insert(1, "side")
        return names

    def _places(self, view: View, name: str) -> tuple[Scale, Ints, Floats]:
        """The whole axis, and the runs through the selected one with their places along it."""
        runs = view.line([name])
        axis, places = Request(view.archive, runs).along(name, runs)
        return Scale.fit(axis, [places]), runs, places

    def paint(self, view: View, options: Options, width: int, height: int) -> Painting:
        if not self.kinds():
            raise InputError("This archive sweeps no parameter. Press n to launch a sweep from this run.")
        kind, (across, *others) = self.kind(options), self.parameters(options)
        runs = view.filtered(view.archive.design.slice(view.run, [across, *others[: kind in ("heatmap", "binder")]]))
        if view.run not in runs:
            raise InputError("No run matches the filter.")
        whole, line, places = self._places(view, across)
        place = float(places[np.searchsorted(line, view.run)])
        # The window moves by half its width at a time, so that most steps need no reading.
        centre = round(float(whole.fraction(place)) * 2 * options.zoom) / (2 * options.zoom)
        limits = replace(options, centre=centre).window(whole)
        if limits is None and places.size > 1:
            margin = _MARGIN * (places.size <= _FEW_PLACES and not whole.axis.categories)
            limits = whole.value(-margin), whole.value(1 + margin)

        baseline = view.pinned[-1] if view.pinned and kind == "change" else None

        def build() -> Figure:
            done = view.with_results(runs)
            up = others[0] if others else None
            request = Request(
                view.archive,
                runs if kind == "heatmap" else done,
                across,
                up,
                options.value,
                log=options.log,
                x_limits=limits,
                others=view.others,
                against=baseline,
            )
            return KINDS[kind].in_words(request)[0]

        key = (view.version, view.filter, options, int(runs[0]), limits, baseline)
        figure = self._figure.get(key, build)
        plot = self.drawn(key, figure, view, options, width, height)
        spots = self._spots.get(key, lambda: _spots(view, figure, kind, [across, *others[:1]], options.value))
        if spots is None:
            mark_column(plot, place)
        else:
            _mark_spot(plot, spots, view)
        self._clickable = spots or Spots(line, places)
        keys = "  ".join(f"{sign} {name}" for sign, name in zip(("←→", "↑↓"), (across, *others), strict=False))
        fixed = figure.title.partition("  ")[2]
        return Painting(plot.canvas, keys, [figure], plot.areas, f"{kind} at {fixed}" if fixed else kind)

    def action_move(self, across: int, up: int) -> None:
        names = self.parameters(self.options)
        if len(names) > bool(up):
            self.choose(run=self.view.stepped(names[bool(up)], across or up))

    def action_across(self) -> None:
        names = self.parameters(self.options)
        if names:
            self.adjust(across=cycled(list(self.view.archive.design.sweep), names[0]), zoom=1)

    def action_stepped(self) -> None:
        if len(names := self.parameters(self.options)) > 2:
            self.adjust(stepped=cycled([name for name in self.view.archive.design.sweep if name != names[0]], names[1]))

    def clicked(self, column: int, row: int) -> None:
        spots, painting = self._clickable, self.painting
        if painting and (area := painting.area) and (at := painting.fractions(column, row)):
            across = (area.x.fraction(spots.x) - at[0]) * area.width
            up = 0 if spots.y is None else (area.y.fraction(spots.y) - at[1]) * area.height * 2
            run = int(spots.runs[np.nan_to_num(np.hypot(across, up), nan=np.inf).argmin()])
            replicates = self.view.filtered(self.view.archive.design.slice(run, []))
            own = replicates[(replicates - self.view.run) % self.view.archive.design.replicates == 0]
            self.choose(run=int(own[0]) if own.size else run)


def _spots(view: View, figure: Figure, kind: str, names: list[str], value: str | None) -> Spots | None:
    """For a figure in which a combination has one place. None if it has a whole column."""
    archive, design = view.archive, view.archive.design
    if kind == "summary" and design.is_scattered(names[0]):
        runs = view.filtered(design.slice(view.run, names[:1]))
        runs, means = combination_means(Request(archive, runs), runs, value or "mean")
        return Spots(runs, Request(archive, runs).along(names[0], runs)[1], means)
    if kind != "heatmap":
        return None
    runs = view.line(names)
    request = Request(archive, runs)
    if not isinstance(figure, HeatMap):
        return Spots(runs, *(request.along(name, runs)[1] for name in names))
    orders = [cell_order(request, name) for name in names]
    cells = (
        np.argsort(order)[np.searchsorted(np.sort(order), design.positions(name, runs))].astype(float)
        for name, order in zip(names, orders, strict=True)
    )
    return Spots(runs, *cells)


def _mark_spot(plot: Plot, spots: Spots, view: View) -> None:
    replicates = view.archive.design.replicates
    place = int(np.argmax(spots.runs // replicates == view.run // replicates))
    for area in plot.areas:
        x, y = area.x.fraction(spots.x)[place], area.y.fraction(spots.y)[place]
        if np.isnan(y):  # as where the run has no such summary
            mark_column(plot, spots.x[place])
        elif -1e-9 <= x <= 1 + 1e-9:
            row, column = area.top + area.height - 1 - cell(y, area.height), area.left + cell(x, area.width)
            plot.canvas.write(row, column, "X", _WHITE)
            plot.canvas.background[row, column] = _BLACK
