"""The line in which a filter is typed. It acts at every key."""

import asyncio
from collections.abc import Callable
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.widgets import Label

from ecotui.core.arrays import Ints
from ecotui.tui.archive.selection import Selection
from ecotui.tui.background import Latest, reason
from ecotui.tui.controls.line_input import LineInput
from ecotui.tui.controls.whole_words import OneLine

_HINT = "such as r>10 s=3, or mean=1:2"


class FilterBar(Horizontal):
    """While the text cannot be read, as when it is half typed, the last filter that could be stays in force."""

    BINDINGS: ClassVar[list[BindingType]] = [
        # With priority, so that the keys which follow in a burst from a slow link go to the panes.
        Binding("enter", "accept", "Keep the filter", priority=True),
        Binding("escape", "clear", "Clear it", priority=True),
    ]

    def __init__(self, selection: Selection, closed: Callable[[], None]) -> None:
        super().__init__()
        self.display = False
        self._selection, self._after_closing = selection, closed
        self._input, self._hint = LineInput(""), OneLine(_HINT, classes="hint")
        self._input.select_on_focus = False
        self._matching = Latest[tuple[str, Ints]](self, self._matched, self._refused)
        self._refused_text: str | None = None  # the last that was submitted in vain

    def compose(self) -> ComposeResult:
        yield Label("Filter")
        yield self._input
        yield self._hint

    def open(self) -> None:
        self.display = True
        self._input.value = self._selection.view.filter
        self._input.cursor_position = len(self._input.value)
        self.screen.set_focus(self._input)

    def on_input_changed(self) -> None:
        text, archive = self._input.value.strip(), self._selection.view.archive
        self._matching.submit(lambda: (text, archive.select(text)))

    def on_descendant_blur(self) -> None:
        if self.screen.focused not in (None, self._input):
            self._close()

    def _matched(self, result: tuple[str, Ints]) -> None:
        text, runs = result
        if self.display and text == self._input.value.strip():
            self._hint.remove_class("problem").update(_HINT)
            if text != self._selection.view.filter:
                self._selection.keep(text, runs)

    def _refused(self, message: str) -> None:
        if self._input.value.strip() != self._refused_text:
            self._hint.remove_class("problem").update(message)

    async def _typed(self) -> str:
        """Once the input has taken the keys that came before."""
        caught_up = asyncio.Event()
        if self._input.call_later(caught_up.set):
            await caught_up.wait()
        return self._input.value.strip()

    async def action_accept(self) -> None:
        text = await self._typed()
        try:
            self._matched((text, await asyncio.to_thread(self._selection.view.archive.select, text)))
        except Exception as error:  # whatever a file holds, the app goes on
            self._refused_text = text
            self._hint.add_class("problem").update(reason(error))
        else:
            self._close()

    async def action_clear(self) -> None:
        await self._typed()
        self._input.value = ""
        self._selection.keep("", None)
        self._close()

    def _close(self) -> None:
        if self.display:
            self.display = False
            self._after_closing()
