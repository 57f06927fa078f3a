"""Choosing the models to compare an archive with."""

from collections.abc import Callable
from typing import ClassVar, NamedTuple

from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import OptionList, Static

from ecotui.archive.reader import Archive
from ecotui.core.arrays import Ints
from ecotui.core.errors import InputError
from ecotui.core.options import names_in
from ecotui.core.text import duration
from ecotui.tui.controls.line_input import LineInput
from ecotui.tui.controls.whole_words import described


class Candidate(NamedTuple):
    name: str
    is_usual: bool
    seconds: float  # on one core
    about: str


def candidates(archive: Archive, runs: Ints) -> list[Candidate]:
    """The built-in models of the archive's own family that can run at its parameters, the usual ones first."""
    from ecotui.models.registry import BUILT_IN, model_class
    from ecotui.runner.approximations import approximation_plan

    if archive.model not in BUILT_IN:
        return []
    usual, found = model_class(archive.model).approximations, []
    family = {name: path.split(".")[2] for name, path in BUILT_IN.items()}
    relatives = [name for name in BUILT_IN if family[name] == family[archive.model] and name != archive.model]
    for name in dict.fromkeys([*usual, *relatives]):
        try:
            plan = approximation_plan(archive, name, runs)
        except InputError:
            continue
        seconds = float(plan.point_seconds.sum()) * plan.design.replicates
        found.append(Candidate(name, name in usual, seconds, (plan.config.model.__doc__ or "").partition("\n")[0]))
    return found


class ApproximationsScreen(ModalScreen[None]):
    """`accept` is called with the models, as `compare --with` takes them."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Cancel"),
        Binding("enter", "accept", show=False, priority=True),
        Binding("space", "tick", show=False),
        Binding("j", "step(1)", show=False),
        Binding("k", "step(-1)", show=False),
    ]

    def __init__(self, offered: list[Candidate], earlier: list[str], accept: Callable[[list[str]], None]) -> None:
        super().__init__()
        self._offered, self._accept = offered, accept
        names = [candidate.name for candidate in offered]
        self._ticked = set(earlier or (candidate.name for candidate in offered if candidate.is_usual))
        self._list = OptionList(*map(self._line, offered), compact=True)
        self._more = LineInput(", ".join(model for model in earlier if model not in names))
        self._more.placeholder = "integrodifference noise=demographic, my-model"

    def _line(self, candidate: Candidate) -> Table:
        tick = "x" if candidate.name in self._ticked else " "
        cost = duration(max(candidate.seconds, 1))
        name = Text.assemble(f"[{tick}] ", (f"{candidate.name:18}", "bold"), f"{cost:>7}  ")
        return described(name, candidate.about, "dim")

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as dialog:
            dialog.border_title, dialog.border_subtitle = "Compare with", "space ticks, enter runs, escape cancels"
            if self._offered:
                yield self._list
            yield Static("Others, or with settings (tab):", markup=False, classes="hint")
            yield self._more

    def action_step(self, steps: int) -> None:
        self._list.highlighted = ((self._list.highlighted or 0) + steps) % len(self._offered)

    def on_option_list_option_selected(self) -> None:
        self.action_tick()

    def action_tick(self) -> None:
        place = self._list.highlighted or 0
        self._ticked ^= {self._offered[place].name}
        self._list.replace_option_prompt_at_index(place, self._line(self._offered[place]))

    def action_accept(self) -> None:
        ticked = [candidate.name for candidate in self._offered if candidate.name in self._ticked]
        if not (models := names_in([*ticked, *(" ".join(text.split()) for text in names_in(self._more.value))])):
            self.query_one(".hint", Static).add_class("problem").update("Tick a model, or name one here:")
        elif self.is_active:
            self.dismiss()
            self._accept(models)
