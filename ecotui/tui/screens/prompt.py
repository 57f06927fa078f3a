"""Asking for one line of text."""

from collections.abc import Callable
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import Input, Static

from ecotui.tui.background import Latest
from ecotui.tui.controls.line_input import LineInput


class Prompt(ModalScreen[None]):
    """`accept` runs in a thread. If it raises, the prompt shows why and stays open."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Cancel")]

    def __init__(self, heading: str, hint: str, text: str, accept: Callable[[str], None]) -> None:
        super().__init__()
        self._heading, self._hint, self._text, self._accept = heading, hint, text, accept
        self._job = Latest[None](self, self._accepted, self._refused)

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as dialog:
            dialog.border_title, dialog.border_subtitle = self._heading, "enter accepts, escape cancels"
            yield LineInput(self._text)
            yield Static(self._hint, markup=False, classes="hint")

    def on_input_submitted(self, event: Input.Submitted) -> None:
        if not self._job.busy:
            self._job.submit(lambda: self._accept(event.value))

    def _accepted(self, _: None) -> None:
        if self.is_active:
            self.dismiss()

    def _refused(self, message: str) -> None:
        self.query_one(Static).add_class("problem").update(message)
