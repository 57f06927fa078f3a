"""The parameters of a live model, each with a slider if it is a number."""

import math
from collections.abc import Callable
from typing import Any

from textual import events

from ecotui.models.base import Model
from ecotui.models.parameters import parameters
from ecotui.plots.renderers.canvas import CURSOR, DEFAULT, GREY, Canvas, Look, trace_colour
from ecotui.plots.renderers.shortening import briefly, shortened_name
from ecotui.runner.live.setup import length_parameter
from ecotui.tui.live.cells import Cells
from ecotui.tui.live.knobs import Knob, knobs_of
from ecotui.tui.live.protocol import Status

_COLUMN_WIDTH = 44  # the least, where there are several
_VALUE_WIDTH = 7
_LEAST_SLIDER = 6
_LEADING = ("stages", "capacity", "events")


class Panel(Cells):
    def __init__(
        self,
        kind: type[Model],
        look: Look,
        set_value: Callable[[str, Any], None],
        type_value: Callable[[], None],
        selected: Callable[[], None],
    ) -> None:
        super().__init__("panel")
        self._kind, self._look = kind, look
        self._set_value, self._type_value, self._selected = set_value, type_value, selected
        self.knobs: list[Knob] = []
        self.sizes: dict[str, float] = {}
        self._status, self._label, self._first = Status({}, 0), "", 0
        self._sliders: dict[int, range] = {}  # by knob, the columns of each that is on show
        self._dragged: int | None = None

    @property
    def place(self) -> int:
        return next((place for place, knob in enumerate(self.knobs) if knob.label == self._label), 0)

    @property
    def knob(self) -> Knob:
        return self.knobs[self.place]

    def follow(self, status: Status) -> None:
        """Those without effect are left out. Stages and numbers come first, and those that need a restart last."""
        shown = self._status.values, self._status.pending, self._status.idle, self._status.starting
        if shown == (status.values, status.pending, status.idle, status.starting):
            return
        known = parameters(self._kind)
        name, length = self.knob.name if self.knobs else "", length_parameter(self._kind)
        names = sorted(
            (name for name in known if name not in status.idle),
            key=lambda name: (
                name == length,
                name in status.starting,
                _LEADING.index(name) if name in _LEADING and status.values[name] else len(_LEADING),
                bool(known[name].choices),
                known[name].default is None,
            ),
        )
        self._status = status
        self.knobs = [knob for name in names for knob in knobs_of(self._kind, name, status.values, self.sizes)]
        if self._label not in [knob.label for knob in self.knobs]:
            self._label = next((knob for knob in self.knobs if knob.name == name), self.knobs[0]).label
        self._draw()

    def select(self, place: int) -> None:
        self._label = self.knobs[place % len(self.knobs)].label
        self._draw()
        self._selected()

    def choose(self, label: str) -> None:
        self.select(next((place for place, knob in enumerate(self.knobs) if knob.label == label), self.place))

    def turn(self, steps: int, is_fine: bool = False) -> None:
        value = self.knob.turned(steps, is_fine)
        if value is None:
            self._type_value()
        elif value != self.knob.value:
            self._set_value(self.knob.label, value)

    def rows_wanted(self, width: int) -> int:
        return math.ceil(len(self.knobs) / self._columns(width))

    def _columns(self, width: int) -> int:
        return max(1, min(width // _COLUMN_WIDTH, math.ceil(len(self.knobs) / 4)))

    def _draw(self) -> None:
        (width, height), count = self.size, len(self.knobs)
        if not (width and height and count):
            return
        columns, canvas = self._columns(width), Canvas(width, height, self._look)
        room, each = columns * height, width // columns
        margin = 1 if room < count and room > 2 else 0  # so that the next one is seen before it is reached
        self._first = max(0, min(max(self._first, self.place + margin + 1 - room), self.place - margin, count - room))
        self._sliders = {}
        for place in range(self._first, min(count, self._first + room)):
            column, row = divmod(place - self._first, height)
            canvas.paste(self._row(place, column * each, each), row, column * each)
        if self._first:
            canvas.write(0, width - 1, "↑", GREY)
        if self._first + room < count:
            canvas.write(height - 1, width - 1, "↓", GREY)
        self.show(canvas)

    def _row(self, place: int, left: int, width: int) -> Canvas:
        knob, is_selected, row = self.knobs[place], place == self.place, Canvas(width - 1, 1, self._look)
        is_pending, is_starting = knob.name in self._status.pending, knob.name in self._status.starting
        colour = trace_colour(0) if is_selected else DEFAULT
        label_width = min(max(len(briefly(other.label)) for other in self.knobs) + 1, width - _VALUE_WIDTH - 4)
        row.write(0, 0, ">" if is_selected else " ", colour)
        row.write(0, 2, shortened_name(briefly(knob.label), label_width - 1) + "*" * is_starting, colour)
        after = row.write(0, 3 + label_width, f"{knob.text:{_VALUE_WIDTH}}", CURSOR if is_pending else colour)
        slider = range(after + 1, width - 2)
        if is_pending:
            row.write(0, after + 1, "restart", CURSOR)
        elif knob.is_number and len(slider) >= _LEAST_SLIDER:
            filled = round(knob.fraction * (len(slider) - 1))
            row.write(0, slider.start, "─" * len(slider), GREY)
            row.write(0, slider.start, "━" * filled + "●", colour if is_selected else GREY)
        if knob.is_number and len(slider) >= _LEAST_SLIDER:
            self._sliders[place] = range(left + slider.start, left + slider.stop)
        return row

    def _place_at(self, event: events.MouseEvent) -> int | None:
        (width, height), columns = self.size, self._columns(self.size.width)
        place = self._first + min(event.x // (width // columns), columns - 1) * height + event.y
        return place if 0 <= place < len(self.knobs) else None

    def on_resize(self) -> None:
        self._draw()

    def on_mouse_down(self, event: events.MouseDown) -> None:
        """A click selects, and a second one turns a choice or asks for a number."""
        if (place := self._place_at(event)) is None:
            return
        was_selected = place == self.place
        self.select(place)
        if event.x in self._sliders.get(place, ()):
            self._dragged = place
            self.capture_mouse()
            self.on_mouse_move(event)
        elif was_selected and self.knob.is_number:
            self._type_value()
        elif was_selected:
            self.turn(1)

    def on_mouse_move(self, event: events.MouseEvent) -> None:
        if self._dragged == self.place and (slider := self._sliders.get(self.place)):
            value = self.knob.slid_to((event.x - slider.start) / (len(slider) - 1))
            if value != self.knob.value:
                self._set_value(self.knob.label, value)

    def on_mouse_up(self) -> None:
        self._dragged = None
        self.release_mouse()

    def _wheel(self, event: events.MouseEvent, steps: int) -> None:
        """On a slider it turns, and elsewhere it moves through the list."""
        place = self._place_at(event)
        if place is not None and event.x in self._sliders.get(place, ()):
            self.select(place)
            self.turn(steps)
        else:
            self.select(min(max(self.place - steps, 0), len(self.knobs) - 1))

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._wheel(event, 1)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._wheel(event, -1)
