"""A widget that shows a canvas, and can bring a new one to the screen a few rows at a time."""

from collections import deque
from itertools import zip_longest

from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from ecotui.plots.renderers.canvas import Canvas
from ecotui.tui.live import protocol
from ecotui.tui.live.rows import CanvasRow, escape_codes


class Cells(Widget):
    ALLOW_SELECT = False

    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self.canvas: Canvas | None = None
        self._codes: list[str] = []
        self._strips: dict[int, Strip] = {}
        self._unsent = deque[int]()
        self._place: protocol.Region | None = None

    @property
    def is_behind(self) -> bool:
        return bool(self._unsent)

    def put(self, place: protocol.Region) -> None:
        if place != self._place:
            self._place, self.styles.offset = place, (place.left, place.top)
            self.styles.width, self.styles.height = place.width, max(place.height, 0)

    def offer(self, canvas: Canvas) -> None:
        """Take a new picture to show. Only the rows that differ will be sent."""
        old, self.canvas, self._codes = self._codes, canvas, escape_codes(canvas)
        rows = [row for row, (before, now) in enumerate(zip_longest(old, self._codes)) if before != now]
        self._unsent = deque(dict.fromkeys([*self._unsent, *rows]))

    def reveal(self, most: float) -> int:
        """Send rows until they hold so many characters. Returns how many they held."""
        sent, regions, width = 0, list[Region](), self.size.width
        while self._unsent and sent < most and self.canvas:
            row = self._unsent.popleft()
            self._strips.pop(row, None)
            if row < self.canvas.height:
                self._strips[row] = CanvasRow(self.canvas, row, self._codes[row])
                sent += len(self._codes[row])
            if regions and regions[-1].bottom == row:
                regions[-1] = regions[-1].grow((0, 0, 1, 0))
            else:
                regions.append(Region(0, row, width, 1))
        if regions:
            self.refresh(*regions)
        return sent

    def show(self, canvas: Canvas) -> None:
        self.offer(canvas)
        self.reveal(float("inf"))

    def render_lines(self, crop: Region) -> list[Strip]:
        """Past Textual's borders and filters, of which it has no need."""
        return [self._cropped(row, crop) for row in crop.line_range]

    def _cropped(self, row: int, crop: Region) -> Strip:
        strip = self._strips.get(row)
        if strip is None:
            return Strip.blank(crop.width)
        return strip if crop.column_span == (0, strip.cell_length) else strip.crop_extend(crop.x, crop.right, None)
