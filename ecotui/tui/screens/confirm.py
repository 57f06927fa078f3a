"""Asking before something is stopped or lost."""

from collections.abc import Callable
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.screen import ModalScreen
from textual.widgets import Button, Static

from ecotui.core.text import printable


class Confirm(ModalScreen[None]):
    """The harmless answer has the focus, so that a stray Enter loses nothing."""

    AUTO_FOCUS = "#no"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("y", "yes", "Yes"),
        Binding("n,escape", "dismiss", "No"),
        Binding("left,right,h,l", "app.focus_next", show=False),
    ]

    def __init__(self, question: str, detail: str, answers: tuple[str, str], proceed: Callable[[], object]) -> None:
        """`answers` word yes and no."""
        super().__init__()
        self._question, self._detail, self._answers, self._proceed = question, detail, answers, proceed

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog question"):
            yield Static(printable(self._question), markup=False, classes="heading")
            yield Static(printable(self._detail), markup=False)
            with Horizontal(classes="answers"):
                yield Button(f"y  {self._answers[0]}", id="yes", compact=True)
                yield Button(f"n  {self._answers[1]}", id="no", compact=True)

    def action_yes(self) -> None:
        if self.is_active:
            self.dismiss()
            self.app.call_later(self._proceed)

    def on_button_pressed(self, event: Button.Pressed) -> None:
        event.stop()
        if event.button.id == "yes":
            self.action_yes()
        elif self.is_active:
            self.dismiss()
