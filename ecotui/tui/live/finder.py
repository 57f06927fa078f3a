"""Finding one of a live model's parameters, in a list that narrows as the user types."""

from collections.abc import Callable, Sequence
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import Input, OptionList

from ecotui.core.text import printable
from ecotui.plots.renderers.shortening import shortened, shortened_name
from ecotui.tui.controls.line_input import LineInput
from ecotui.tui.controls.whole_words import described
from ecotui.tui.live.knobs import Knob

_LONGEST_NAME, _LONGEST_VALUE = 36, 9


class Finder(ModalScreen[None]):
    """`accept` is called with the label of the one that is chosen."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Cancel"),
        Binding("down", "step(1)", show=False),
        Binding("up", "step(-1)", show=False),
    ]

    def __init__(self, knobs: Sequence[Knob], accept: Callable[[str], None]) -> None:
        super().__init__()
        self._knobs, self._accept = knobs, accept
        self._found, self._list = list[Knob](), OptionList(compact=True)
        self._list.can_focus = False

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as dialog:
            dialog.border_title, dialog.border_subtitle = "Find a parameter", "type, then enter chooses; escape cancels"
            yield LineInput("")
            yield self._list

    def on_mount(self) -> None:
        self._narrow("")

    def on_input_changed(self, event: Input.Changed) -> None:
        self._narrow(event.value)

    def _narrow(self, typed: str) -> None:
        """Those whose names hold all the words come first, and then those whose descriptions do."""

        def holds(text: str) -> bool:
            return all(word in text.lower() for word in typed.lower().split())

        found = [knob for knob in self._knobs if holds(f"{knob.label} {knob.parameter.description}")]
        self._found = sorted(found, key=lambda knob: (knob.label != typed.strip(), not holds(knob.label)))
        width = min(max(len(knob.label) for knob in self._knobs), _LONGEST_NAME)
        self._list.clear_options()
        for knob in self._found:
            name, value = shortened_name(knob.label, width), shortened(knob.text, _LONGEST_VALUE)
            start = Text.assemble((printable(f"{name:{width}}  "), "bold"), printable(f"{value:{_LONGEST_VALUE}} "))
            self._list.add_option(described(start, knob.parameter.description, wraps=False))
        self._list.highlighted = 0 if self._found else None

    def action_step(self, steps: int) -> None:
        if self._found:
            self._list.highlighted = ((self._list.highlighted or 0) + steps) % len(self._found)

    def on_input_submitted(self) -> None:
        self._choose(self._list.highlighted)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self._choose(event.option_index)

    def _choose(self, place: int | None) -> None:
        if place is not None and self.is_active:
            self.dismiss()
            self._accept(self._found[place].label)
