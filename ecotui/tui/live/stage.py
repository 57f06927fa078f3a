"""The picture of a live model, on which the mouse paints."""

import math
from collections.abc import Callable

from textual import events

from ecotui.models.painting import Stroke
from ecotui.tui.live.cells import Cells
from ecotui.tui.live.protocol import Region

RADII = (0.5, 1, 2, 4, 8, 16)  # of the brush, in columns
_RIGHT_BUTTON = 3


class Stage(Cells):
    def __init__(self, paint: Callable[[Stroke], None], resize_brush: Callable[[int], None]) -> None:
        super().__init__("stage")
        self.maps: list[Region] = []
        self.brush, self.radius, self.clears = "", RADII[2], False
        self._paint, self._resize_brush = paint, resize_brush
        self._drag: tuple[Region, bool, int, int] | None = None  # where, whether it adds, and its last cell

    def on_mouse_down(self, event: events.MouseDown) -> None:
        adds = self.clears == (event.button == _RIGHT_BUTTON or event.ctrl)
        for region in self.maps:
            if 0 <= event.x - region.left < region.width and 0 <= event.y - region.top < region.height:
                self._drag = region, adds, event.x, event.y
                self.capture_mouse()
                self._dab(region, adds, event.x, event.y)
        if not self.maps:
            self._paint(Stroke("", adds, 0, 0))  # to be told why not

    def on_mouse_move(self, event: events.MouseMove) -> None:
        """A quick hand skips cells, so the line between is filled in."""
        if self._drag is None:
            return
        region, adds, x, y = self._drag
        dabs = math.ceil(math.hypot(event.x - x, 2 * (event.y - y)) / self.radius)
        for dab in range(1, dabs + 1):
            self._dab(region, adds, x + (event.x - x) * dab / dabs, y + (event.y - y) * dab / dabs)
        self._drag = region, adds, event.x, event.y

    def on_mouse_up(self) -> None:
        self._drag = None
        self.release_mouse()

    def _dab(self, region: Region, adds: bool, column: float, row: float) -> None:
        x, y = (column - region.left + 0.5) / region.width, (row - region.top + 0.5) / region.height
        if 0 <= x < 1 and 0 <= y < 1:
            self._paint(Stroke(self.brush, adds, x, y, self.radius / region.width, self.radius / (2 * region.height)))

    def on_mouse_scroll_up(self) -> None:
        self._resize_brush(1)

    def on_mouse_scroll_down(self) -> None:
        self._resize_brush(-1)
