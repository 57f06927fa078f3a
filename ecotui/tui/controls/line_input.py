"""A one-line input that keeps keys in order."""

from textual import events
from textual.binding import Binding
from textual.widgets import Input

_ACTIONS = {binding.key: binding.action for binding in Binding.make_bindings(Input.BINDINGS)}


class LineInput(Input):
    """Textual applies characters at once but editing keys later, which garbles a burst from a slow link."""

    def __init__(self, value: str, id: str | None = None) -> None:
        super().__init__(value, id=id, compact=True)
        self.cursor_blink = False

    async def on_key(self, event: events.Key) -> None:
        if event.key in _ACTIONS and event.key != "ctrl+c":
            event.stop()
            await self.run_action(_ACTIONS[event.key])
