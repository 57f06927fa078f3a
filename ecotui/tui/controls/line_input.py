"""A one-line input that keeps keys in order."""

from rich.cells import cell_len
from rich.segment import Segment
from textual import events
from textual.binding import Binding
from textual.strip import Strip
from textual.widgets import Input

from ecotui.core.text import printable
from ecotui.plots.renderers.shortening import shortened

_ACTIONS = {binding.key: binding.action for binding in Binding.make_bindings(Input.BINDINGS)}


class LineInput(Input):
    """Textual applies characters at once but editing keys later, which garbles a burst from a slow link."""

    def __init__(self, value: str, id: str | None = None) -> None:
        super().__init__(value, id=id, compact=True)
        self.cursor_blink = False

    def render_line(self, y: int) -> Strip:
        """Text that is too long scrolls while it is edited, and otherwise shows its first words."""
        width = self.scrollable_content_region.width
        if y or self.has_focus or cell_len(self.value) <= width:
            return super().render_line(y)
        text = shortened(printable(self.value), width)
        return Strip([Segment(text, self.rich_style)]).adjust_cell_length(width, self.rich_style)

    async def on_key(self, event: events.Key) -> None:
        if event.key in _ACTIONS and event.key != "ctrl+c":
            event.stop()
            await self.run_action(_ACTIONS[event.key])
