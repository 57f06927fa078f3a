"""The top line of the live view: what is running, when, and a bar on which to go back."""

from collections.abc import Callable

from textual import events

from ecotui.core.text import number
from ecotui.plots.renderers.canvas import CURSOR, GREY, Canvas, Look, trace_colour
from ecotui.tui.live.cells import Cells
from ecotui.tui.live.protocol import Status

_LEAST_BAR = 10


class Timeline(Cells):
    def __init__(self, look: Look, go_to: Callable[[int], None]) -> None:
        super().__init__("timeline")
        self._look, self._go_to = look, go_to
        self._bar, self._furthest, self._is_dragged = range(0), 0, False

    def draw(self, title: str, pace: str, status: Status) -> Canvas:
        width = self.size.width
        canvas = Canvas(width, 1, self._look)
        time = f"t={status.sample * status.interval:.10g}"
        left = canvas.write(0, 1, f"{title}  {pace:9} {time:8}") + 1
        readings = [f"{name} {number(value):6}" for name, value in status.latest.items()]
        while readings and width - left - len(" ".join(readings)) - 3 < _LEAST_BAR:
            readings.pop()
        right = width - len(" ".join(readings)) - 1
        canvas.write(0, right, " ".join(readings))
        self._bar, self._furthest = range(left, right - 2), status.furthest
        if len(self._bar) > 1:
            now = self._column(status.sample)
            canvas.write(0, left, "─" * len(self._bar), GREY)
            canvas.write(0, left, "━" * (now - left), trace_colour(0))
            for column in {self._column(sample) for sample in status.edits}:
                canvas.write(0, column, "┼", CURSOR)
            canvas.write(0, now, "●")
        return canvas

    def _column(self, sample: int) -> int:
        return self._bar[round(min(sample / max(self._furthest, 1), 1) * (len(self._bar) - 1))]

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if event.x in self._bar and len(self._bar) > 1:
            self._is_dragged = True
            self.capture_mouse()
            self.on_mouse_move(event)

    def on_mouse_move(self, event: events.MouseEvent) -> None:
        if self._is_dragged:
            self._go_to(round((event.x - self._bar.start) / max(len(self._bar) - 1, 1) * self._furthest))

    def on_mouse_up(self) -> None:
        self._is_dragged = False
        self.release_mouse()
