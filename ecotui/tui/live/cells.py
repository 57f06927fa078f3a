"""A widget that shows a canvas, and can bring a new one to the screen a few rows at a time."""

from collections import deque

from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from ecotui.plots.renderers.canvas import Canvas


class Cells(Widget):
    ALLOW_SELECT = False

    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self.canvas: Canvas | None = None
        self._strips: dict[int, Strip] = {}
        self._unsent = deque[int]()

    @property
    def is_behind(self) -> bool:
        return bool(self._unsent)

    def offer(self, canvas: Canvas) -> None:
        """Only the rows that differ will be sent."""
        old, self.canvas = self.canvas, canvas
        if old is None or old.chars.shape != canvas.chars.shape:
            self._unsent = deque(range(max(canvas.height, len(self._strips))))
            return
        differs = (old.chars != canvas.chars) | (old.foreground != canvas.foreground)
        rows = (differs | (old.background != canvas.background)).any(axis=1).nonzero()[0].tolist()
        self._unsent = deque(dict.fromkeys([*self._unsent, *rows]))

    def reveal(self, most: float) -> int:
        """Send rows until they hold so many runs of one colour. Returns how many they held."""
        sent, style, rows = 0, self.rich_style, []
        while self._unsent and sent < most and self.canvas:
            row = self._unsent.popleft()
            segments = self.canvas.row_segments(row, style) if row < self.canvas.height else []
            self._strips[row] = Strip(segments, self.canvas.width if segments else 0)
            sent += len(segments) + self.canvas.width // 8
            rows.append(Region(0, row, self.size.width, 1))
        if rows:
            self.refresh(*rows)
        return sent

    def show(self, canvas: Canvas) -> None:
        self.offer(canvas)
        self.reveal(float("inf"))

    def render_line(self, y: int) -> Strip:
        return self._strips.get(y, Strip([], 0)).adjust_cell_length(self.size.width, self.rich_style)
