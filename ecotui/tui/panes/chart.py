"""What the diagram and the series share: kinds of plot to choose from, a zoom window and a cursor."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, TypeVar

import numpy as np
from textual.binding import Binding, BindingType

from ecotui.archive.species import summaries_on_offer
from ecotui.plots.catalog import KINDS
from ecotui.plots.figure import Chart, Figure, Limits, Picture
from ecotui.plots.renderers.axes import cell
from ecotui.plots.renderers.canvas import CURSOR, GREY, Look
from ecotui.plots.renderers.in_pane import Plot, draw_apart, draw_in_pane
from ecotui.plots.scale import Scale
from ecotui.tui.archive.named_views import plots_on_offer
from ecotui.tui.archive.selection import Selection, View
from ecotui.tui.background import tell
from ecotui.tui.controls.keys import ZOOM
from ecotui.tui.panes.pane import Memo, Pane, cycled
from ecotui.tui.screens.choice import Choice

_MOST_ZOOM = 2.0**24
_USUAL = "all densities"
_COMPARED = ("bifurcation", "series", "curve")  # the kinds that draw approximations


@dataclass(frozen=True)
class ChartOptions:
    kind: str | None = None
    value: str | None = None
    log: bool = False
    overlaid: bool = False  # approximations share the simulation's axes, in place of a panel each
    zoom: float = 1
    centre: float = 0.5  # of the window, as a fraction of the whole

    def window(self, whole: Scale) -> Limits | None:
        half = 0.5 / self.zoom
        centre = min(max(self.centre, half), 1 - half)
        return None if self.zoom == 1 else (whole.value(centre - half), whole.value(centre + half))

    def zoomed(self, steps: int) -> float:
        return min(max(self.zoom * 2.0**steps, 1), _MOST_ZOOM) if steps else 1


Options = TypeVar("Options", bound=ChartOptions)


class ChartPane(Pane[Options]):
    SCOPE: ClassVar[str]
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("v", "kind", "View", tooltip="Choose the kind of plot"),
        *ZOOM,
        Binding("y", "value", "Choose the series or summary", show=False),
        Binding("b", "overlay", "Approximations side by side, or laid over each other", show=False),
        Binding("o", "log", "Logarithmic scale", show=False),
    ]

    def __init__(self, selection: Selection, look: Look, options: Options) -> None:
        super().__init__(selection, look, options)
        self._figure, self._plot = Memo[Figure](), Memo[Plot]()

    def _selected(self, view: View, changed: set[str]) -> None:
        if "others" in changed and view.others and self.options.kind not in _COMPARED:
            self.options = replace(self.options, kind=None, value=None)
        super()._selected(view, changed)

    def kinds(self) -> list[str]:
        return list(plots_on_offer(self.view, self.SCOPE))

    def kind(self, options: Options) -> str:
        return cycled(self.kinds(), options.kind, 0)

    def quantities(self) -> Sequence[str]:
        """What the kind of plot on show can be of."""
        archive = self.view.archive
        among = KINDS[self.kind(self.options)].values if self.kinds() else ""
        if among == "summaries":
            share = ("extinct",) if self.kind(self.options) == "change" else ()
            return (*archive.summary_names, *share, *summaries_on_offer(archive))
        return {"series": archive.series_names, "species": ("density", *archive.species)}.get(among, ())

    def drawn(self, key: Any, figure: Figure, view: View, options: Options, width: int, height: int) -> Plot:
        """A canvas of one's own to put the cursor on; moving the cursor does not draw the data again."""
        assert not isinstance(figure, Picture)

        def draw() -> Plot:
            if isinstance(figure, Chart) and view.others and not options.overlaid and self.kind(options) in _COMPARED:
                return draw_apart(figure, width, height, self.look)
            return draw_in_pane(figure, width, height, self.look)

        canvas, areas = self._plot.get((key, width, height), draw)
        return Plot(canvas.copy(), areas)

    def action_kind(self) -> None:
        def show(kind: str) -> None:
            self.adjust(kind=kind, value=None, zoom=1)

        if offered := plots_on_offer(self.view, self.SCOPE):
            self.app.push_screen(Choice("View", offered, self.kind(self.options), show))

    def action_value(self) -> None:
        names = self.quantities()

        def show(name: str) -> None:
            self.adjust(value=None if name == _USUAL else name)

        if len(names) < 2:
            tell(self, "This view has no other quantity to show.")
            return
        offered = dict.fromkeys(names, "")
        if self.kind(self.options) == "series":
            offered = {_USUAL: "Every density that the run has"} | offered
        self.app.push_screen(Choice("Quantity", offered, self.options.value or "", show))

    def action_overlay(self) -> None:
        self.adjust(overlaid=not self.options.overlaid)

    def action_log(self) -> None:
        self.adjust(log=not self.options.log)

    def action_zoom(self, steps: int) -> None:
        self.adjust(zoom=self.options.zoomed(steps))

    def scrolled(self, steps: int) -> None:
        self.action_zoom(steps)


def mark_column(plot: Plot, x: float) -> None:
    canvas = plot.canvas
    for area in plot.areas:
        at = float(area.x.fraction(x))
        if -1e-9 <= at <= 1 + 1e-9:
            column = np.s_[area.top : area.top + area.height, area.left + cell(max(at, 0), area.width)]
            canvas.chars[column] = np.where(canvas.chars[column] == ord(" "), ord("│"), canvas.chars[column])
            is_behind = (canvas.foreground[column] == GREY) & (canvas.chars[column] != ord("│"))
            canvas.foreground[column] = np.where(is_behind, GREY, CURSOR)
            axis = area.top + area.height
            if chr(canvas.chars[axis, column[1]]) in "─┬◆^ ":  # and not a letter of its label
                canvas.write(axis, column[1], "▲", CURSOR)
