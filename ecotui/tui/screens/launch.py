"""The launch form, generated from the model's parameters."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import ClassVar

from rich.cells import cell_len
from textual.actions import SkipAction
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.screen import Screen
from textual.widgets import Button, Label, Select, Static

from ecotui.config.checking import Config, check_config, load_config
from ecotui.config.presets import presets
from ecotui.core.text import printable
from ecotui.models.registry import BUILT_IN, model_names
from ecotui.plots.renderers.shortening import shortened_name
from ecotui.tui.background import Latest
from ecotui.tui.controls.footer import Hints
from ecotui.tui.controls.line_input import LineInput
from ecotui.tui.controls.whole_words import OneLine
from ecotui.tui.screens.confirm import Confirm
from ecotui.tui.screens.launch_fields import (
    Draft,
    blank_fields,
    choices,
    draft,
    fields_of,
    hints,
    idle_fields,
    spare_fields,
    unused_name,
)

_TYPED = "several, or custom"


class Fields(VerticalScroll, can_focus=False, inherit_bindings=False):
    """Leaves the arrow keys to move between fields."""


_LONGEST_NAME, _SHORT_VALUE = 21, 26  # columns, as in app.tcss


class Row(Horizontal):
    """One field. Its text is its value; a list of choices, where it has one, only fills that in."""

    def __init__(self, field: str, text: str, hint: str, options: tuple[str, ...]) -> None:
        super().__init__(classes="field")
        self.field, self.hint, self._options = field, hint, options
        self.input = LineInput(text, f"field-{field}")
        self.input.display = text not in options
        listed = [(option, option) for option in (*options, _TYPED)]
        self._list = Select(listed, value=self._choice(), allow_blank=False, compact=True, id=f"choice-{field}")
        self._note = OneLine(hint, classes="hint")
        self._make_room()

    def _make_room(self) -> None:
        """A long value takes the place of the hint, which is also shown beneath the form."""
        self.set_class(cell_len(self.input.value) >= _SHORT_VALUE and not self._options, "long")

    def compose(self) -> ComposeResult:
        yield Label(shortened_name(self.field, _LONGEST_NAME), markup=False)
        if self._options:
            yield self._list
        yield self.input
        yield self._note

    def _choice(self) -> str:
        return self.input.value if self.input.value in self._options else _TYPED

    def on_select_changed(self, event: Select.Changed) -> None:
        event.stop()
        if event.value != _TYPED:
            self.input.value, self.input.display = str(event.value), False
        elif not self.input.display:
            self.input.display = True
            self.call_after_refresh(self.input.focus)

    def on_input_changed(self) -> None:
        self._make_room()
        if self._options and not self.input.has_focus:
            self.input.display = self._choice() == _TYPED
            with self.prevent(Select.Changed):
                self._list.value = self._choice()

    def mark(self, idle: bool, at_default: bool) -> None:
        """One that has no effect is hidden, unless it holds something that would then be out of sight."""
        self.set_class(idle, "idle")
        self.display = not (idle and at_default) or self.has_focus_within
        if (note := "No effect with these values of the others" if idle else self.hint) != self._note.content:
            self._note.update(note)


class LaunchScreen(Screen[Draft | None]):
    AUTO_FOCUS = ""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+s", "launch", "Launch", tooltip="Save the config and start the sweep; enter in a text does too"),
        Binding("down", "field(1)", "Field", key_display="↑↓", priority=True, tooltip="Enter opens a field's list"),
        Binding("up", "field(-1)", show=False, priority=True),
        Binding("escape", "back", "Back", tooltip="Leave the form"),
    ]

    def __init__(self, folder: Path, config: Config | None = None, name: str | None = None) -> None:
        super().__init__()
        self._folder, self._start = folder, (config or check_config({"model": next(iter(BUILT_IN))}), name)
        self.model, self._launching = self._start[0].model.name, False
        self._preset: object = Select.NULL
        self._rows: dict[str, Row] = {}
        self._as_filled, self._defaults, self._idle = dict[str, str](), dict[str, str](), frozenset[str]()
        self._checker = Latest[tuple[dict[str, str], Draft]](self, self._valid, self._invalid)

    def compose(self) -> ComposeResult:
        yield OneLine(printable(f"New sweep in {self._folder}"), id="top")
        with Horizontal(classes="field"):
            yield Label("model")
            yield Select(
                [(name, name) for name in model_names()], value=self.model, allow_blank=False, compact=True, id="model"
            )
            yield Label("  preset", classes="short")
            yield Select([(name, name) for name in presets()], prompt="none", compact=True, id="preset")
        yield Static("One value is fixed. 1:30, 1:30:0.5 and 1,2,5 sweep. Enter opens a list.", classes="hint")
        yield Fields()
        yield Static(id="about", markup=False, classes="hint")
        with Horizontal(id="verdict"):
            yield Static(id="cost", markup=False)
            yield Button("Launch", "primary", compact=True)
        yield Hints()

    async def on_mount(self) -> None:
        await self._fill(*self._start)

    async def _fill(self, config: Config, name: str | None, preset: object = Select.NULL) -> None:
        self.model, self._preset, self._defaults = config.model.name, preset, blank_fields(config.model.name)
        self._show_model()
        texts, listed = fields_of(config) | {"name": unused_name(self._folder, name or self.model)}, choices(self.model)
        self._rows = {
            field: Row(field, texts.get(field, ""), hint, listed.get(field, ()))
            for field, hint in hints(self.model, texts).items()
        }
        self._as_filled = self.fields()
        self._hide(idle_fields(config, slurm=False) | spare_fields(texts))
        await self.query_one(Fields).remove_children()
        await self.query_one(Fields).mount_all(self._rows.values())
        self.set_focus(next(row for row in self._rows.values() if row.display).query("Select, Input").first())
        self.on_descendant_focus()
        self._check()

    def _show_model(self) -> None:
        with self.prevent(Select.Changed):
            self.query_one("#model", Select).value = self.model
            self.query_one("#preset", Select).value = self._preset

    def on_select_changed(self, event: Select.Changed) -> None:
        chosen = event.value
        if event.select.id == "preset" and isinstance(chosen, str) and chosen != self._preset:
            self.discard_then(lambda: self.call_later(self._fill, load_config(chosen), chosen, chosen))
        elif event.select.id == "model" and chosen != self.model:
            self.discard_then(lambda: self.call_later(self._fill, check_config({"model": chosen}), None))
        self._show_model()  # until the form is filled anew

    @property
    def edited(self) -> list[str]:
        return [name for name, text in self.fields().items() if text != self._as_filled[name]]

    def discard_then(self, proceed: Callable[[], object]) -> None:
        """Asks first, if anything was edited."""
        if self.edited:
            detail = f"You changed {', '.join(self.edited)}."
            self.app.push_screen(Confirm("Discard the form?", detail, ("Discard", "Keep editing"), proceed))
        else:
            proceed()

    def action_back(self) -> None:
        self.discard_then(self._close)

    def _close(self) -> None:
        self.dismiss()  # not returned, since `call_later` would wait for it

    def action_field(self, step: int) -> None:
        if any(select.expanded for select in self.query(Select)):
            raise SkipAction
        (self.focus_next if step > 0 else self.focus_previous)()

    def fields(self) -> dict[str, str]:
        """Hidden ones too."""
        return {field: row.input.value for field, row in self._rows.items()}

    def on_descendant_focus(self) -> None:
        row = next((row for row in self._rows.values() if row.has_focus_within), None)
        self.query_one("#about", Static).update(f"{row.field}: {row.hint}" if row else "")
        self._hide(self._idle)

    def on_input_changed(self) -> None:
        self._check()

    def _check(self) -> None:
        model, fields = self.model, self.fields()
        self._checker.submit(lambda: (fields, draft(model, fields, self._folder)))

    def _valid(self, result: tuple[dict[str, str], Draft]) -> None:
        self._verdict(result[1].cost, problem=False)
        if result[0] == self.fields():
            self._hide(result[1].idle)
            if self._launching and self.is_active:
                self.dismiss(result[1])

    def _invalid(self, message: str) -> None:
        self._launching = False
        self._verdict(message, problem=True)
        self._hide(self._idle - set(re.findall(r"\w+", message)))  # the mend may lie in a hidden field

    def _hide(self, idle: frozenset[str]) -> None:
        self._idle = idle
        for field, row in self._rows.items():
            row.mark(field in idle, row.input.value.strip() in ("", self._defaults.get(field)))

    def _verdict(self, text: str, problem: bool) -> None:
        self.query_one("#cost", Static).set_class(problem, "problem").update(text)
        self.query_one(Button).disabled = problem
        for name, row in self._rows.items():
            row.input.set_class(problem and text.startswith((f"{name}:", f"{name} ", f"{name}.")), "problem")

    def action_launch(self) -> None:
        self._launching = True
        self._check()

    def on_input_submitted(self) -> None:
        self.action_launch()

    def on_button_pressed(self) -> None:
        self.action_launch()
