"""Choosing one thing from a named list."""

from collections.abc import Callable, Mapping
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import OptionList, Static

from ecotui.core.text import printable
from ecotui.tui.controls.whole_words import described

_NUMBERED = 9


class Choice(ModalScreen[None]):
    """`options` gives each name's description. `accept` is called with the chosen name, once the list has closed."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape,q", "dismiss", "Cancel"),
        Binding("j,v,y", "step(1)", show=False),
        Binding("k", "step(-1)", show=False),
        Binding("enter,space", "accept", show=False, priority=True),
        *(Binding(str(place + 1), f"accept({place})", show=False) for place in range(_NUMBERED)),
    ]

    def __init__(
        self, heading: str, options: Mapping[str, str], current: str, accept: Callable[[str], None], hint: str = ""
    ) -> None:
        super().__init__()
        self._heading, self.names, self._accept, self._hint = heading, list(options), accept, hint
        widest = max(map(len, options))
        lines = (
            described(
                Text.assemble(
                    (f"{place} " if place <= _NUMBERED else "  ", "dim"), (printable(name).ljust(widest + 2), "bold")
                ),
                about,
            )
            for place, (name, about) in enumerate(options.items(), 1)
        )
        self._list = OptionList(*lines, compact=True)
        self._list.highlighted = self.names.index(current) if current in options else 0

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as dialog:
            dialog.border_title, dialog.border_subtitle = self._heading, "enter or a number chooses, escape cancels"
            if self._hint:
                yield Static(self._hint, markup=False)
            yield self._list

    def action_step(self, steps: int) -> None:
        self._list.highlighted = ((self._list.highlighted or 0) + steps) % len(self.names)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.action_accept(event.option_index)

    def action_accept(self, place: int | None = None) -> None:
        place = (self._list.highlighted or 0) if place is None else place
        if place < len(self.names) and self.is_active:
            self.dismiss()
            self._accept(self.names[place])
