"""A live model, any approximation beside it, and all that a user can do to them."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from ecotui.config.checking import blaming, check_config
from ecotui.config.settings import parse_value
from ecotui.core.entries import parameter_of
from ecotui.core.errors import InputError
from ecotui.models.base import Model
from ecotui.models.entries import with_value
from ecotui.models.painting import Stroke
from ecotui.models.parameters import build, parameter, parameters
from ecotui.models.registry import model_class
from ecotui.runner.live.beside import approximation
from ecotui.runner.live.setup import Setup, length_parameter
from ecotui.runner.live.track import Edit, NeedsRestart, Track
from ecotui.runner.plan import draw_seed


class Session:
    """Commands set a target in time, and `work` moves towards it. Each command returns what the user should hear."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._kind, self._maps = setup, model_class(setup.model), {*setup.maps}
        self._start(setup.values, setup.seed)

    def _start(self, values: dict[str, Any], seed: int) -> None:
        first, edits = build(self._kind, values), list[Edit]()
        self.main = Track(first, seed, self._setup.replicate, edits)
        self._first, self.edits, self.target, self._played_from = first, edits, 0, 0
        self._setup, self.starting = replace(self._setup, seed=seed), first.starting_parameters()
        self.pending: dict[str, Any] = {}  # values that wait for a restart
        self.other: Track | None = None
        self.lay_beside(self._setup.beside)

    def setup(self) -> Setup:
        """What a restart would begin from."""
        return replace(self._setup, values=self.values(), maps=tuple(self._maps))

    def values(self) -> dict[str, Any]:
        return self.main.model.model_dump(mode="json") | self.pending

    def restart(self, new_seed: bool = False) -> str:
        self._start(self.values(), draw_seed() if new_seed else self._setup.seed)
        return ""

    def set_value(self, name: str, value: Any) -> str:
        self._arrive()
        root = parameter_of(name)
        with blaming(name):
            wanted = with_value(self._kind, self.values(), name, parameter(self._kind, name).check(value))
            wanted[root] = parameter(self._kind, root).check(wanted[root])
        return self._change(root, wanted)

    def type_value(self, name: str, text: str) -> str:
        """As on the command line. No text gives the default, and for an entry, the default of its whole parameter."""
        self._arrive()
        known = parameters(self._kind)
        given = {key: value for key, value in self.values().items() if value not in (None, known[key].default)}
        if not text.strip() or text.strip().startswith(("[", "{")):  # a knob's entry is never a list or a table
            name = parameter_of(name)
        given.pop(name, None)
        if text.strip():
            given[name], several = parse_value(text.strip())
            if several:
                raise InputError(f"give one value of {name}; a list goes in [brackets]")
        try:
            config = check_config({"model": self._kind.name, "params": given})
        except InputError as error:
            raise InputError(str(error).removeprefix("params.")) from None
        self._maps |= {*config.maps}
        return self._change(parameter_of(name), config.params)

    def _change(self, name: str, wanted: dict[str, Any]) -> str:
        build(self._kind, wanted)
        if name == length_parameter(self._kind):
            self._setup = replace(self._setup, pauses_at_end=True)
        running, shown = self.main.model.model_dump(mode="json"), self.values()
        changes = {key: value for key, value in wanted.items() if value != shown[key]}
        if any(value != running[key] for key, value in changes.items()) and self._adopts(running | changes):
            running |= changes
        self.pending = {key: value for key, value in wanted.items() if value != running[key]}
        return f"{name} needs a restart" if name in self.pending else ""

    def _adopts(self, values: dict[str, Any]) -> bool:
        try:
            model = build(self._kind, values)
        except InputError:  # they fit only together with values that are waiting
            return False
        try:
            self._edit(model)
        except NeedsRestart:
            return False
        return True

    def paint(self, stroke: Stroke) -> str:
        self._arrive()
        if stroke.brush not in brushes(self.main):
            raise InputError(f"{self._kind.name} has no {stroke.brush or 'map'} to paint")
        self._edit(stroke)
        unfelt = self.other is not None and stroke.brush not in brushes(self.other)
        return f"{self.beside} cannot be painted, and goes on as before" if unfelt else ""

    def _edit(self, change: Model | Stroke) -> None:
        self.main.edit(change)
        if self.other:
            if self.other.sample > self.main.sample:
                self.other.seek(self.main.sample, 0)
            self.other.forget_after(self.main.sample)

    def _arrive(self) -> None:
        """An edit belongs to the time that was asked for, even if it is still being computed."""
        self.main.seek(self.target, math.inf)
        self.target = self.main.sample

    @property
    def seed(self) -> int:
        return self._setup.seed

    @property
    def idle(self) -> set[str]:
        """The parameters that have no effect now, and would have none after a restart."""
        waiting = self.main.model.model_copy(update=self.pending)
        return self.main.model.idle_parameters() & waiting.idle_parameters()

    @property
    def beside(self) -> str:
        return self._setup.beside

    def lay_beside(self, wanted: str) -> str:
        """It starts at time 0, and meets the same edits on its way to the present. No name takes it away."""
        wanted, own = " ".join(wanted.split()), partial(approximation, wanted=wanted)
        if not wanted:
            self.other, self._setup = None, replace(self._setup, beside="")
            return ""
        if self.other is None:
            self._setup = replace(self._setup, beside="")  # should it fail
        self.other = Track(self._first, self._setup.seed, self._setup.replicate, self.edits, own)
        self._setup, self._played_from = replace(self._setup, beside=wanted), self.target
        return ""

    def next_beside(self) -> str:
        """Round the model's usual approximations that have a meaning here, and then none."""
        usual, refusals = list(self._kind.approximations), []
        if not usual and not self.beside:
            raise InputError(f"{self._kind.name} has no usual approximation; C takes the name of one")
        later = usual[usual.index(self.beside) + 1 :] if self.beside in usual else [] if self.beside else usual
        for name in [*later, ""]:
            try:
                self.lay_beside(name)
                break
            except InputError as error:
                refusals.append(f"left out {error}")
        return "; ".join(refusals)

    def go_to(self, sample: int) -> str:
        """Go to a sample, or as near to it as the run has already been."""
        self.target = min(max(sample, 0), self.main.furthest)
        return ""

    def step(self, samples: int) -> str:
        self.target = max(self.target + samples, 0)
        return ""

    def scrub(self, samples: int) -> str:
        return self.go_to(self.target + samples)

    def play(self, samples: int, stride: int, deadline: float) -> str:
        """Go on by so many samples, or as far as there is time, to a multiple of the stride. Says why it must pause."""
        if not samples or not self.has_arrived():
            return ""
        last, self._played_from = self.main.model.clock().samples - 1, self.target
        limit = last if self._setup.pauses_at_end and self.target < last else math.inf
        self.main.seek(int(min((self.target + samples) // stride * stride, limit)), deadline)
        self.target = int(min(max(-(-self.main.sample // stride) * stride, self.target), limit))
        return (
            f"this is the end that {length_parameter(self._kind)} sets; space goes on" if self.target == limit else ""
        )

    def work(self, deadline: float) -> None:
        if self.main.seek(self.target, deadline):
            self.target = self.main.sample
            if self.other:
                self.other.seek(self.target, deadline)

    def has_arrived(self) -> bool:
        return all(track.has_reached(self.target) for track in (self.main, self.other) if track)

    def is_catching_up(self) -> bool:
        """Whether the approximation has further to go than the samples that have just been played."""
        other = self.other
        return other is not None and not other.has_reached(self.target) and other.sample < self._played_from


def brushes(track: Track) -> tuple[str, ...]:
    painter = track.painter()
    return painter.brushes if painter else ()
