"""Learning a user's model's series, size and speed by trying it briefly."""

import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ecotui.core.errors import InputError
from ecotui.models.plugins import stepping, storing
from ecotui.models.plugins.public import Model
from ecotui.models.state import Halt
from ecotui.models.stream import Stream

_TRIAL_STEPS, _TRIAL_SECONDS = 10, 0.01
_MOST_VALUES_TRIED = 4  # of one parameter; of more, the least, the middle and the greatest are
_COSTS = ("start_seconds", "step_seconds", "state_bytes", "frame_bytes")
_NOISE = 1.5  # a smaller factor between two timings says nothing


@dataclass(frozen=True)
class Trial:
    """The defaults stand for a model that failed, as its run will too, with the reason."""

    names: tuple[str, ...] = ("density",)
    grid_sites: int = 0
    start_seconds: float = 1e-4
    step_seconds: float = 1e-5
    state_bytes: float = 1.0
    frame_bytes: float = 1.0
    values: tuple[float, ...] = ()  # all that it observed, to tell whether it repeats
    starts_with_masks: bool = False
    is_plain: bool = True  # its steps left no mask in the state, and no arrays that share memory


def try_model(model: Model, stream: Stream, steps: int) -> Trial:
    trial = Trial()
    with suppress(Exception, SystemExit), warnings.catch_warnings(action="ignore"):
        began = time.perf_counter()
        state, values, names = stepping.start(model, stream)
        size = sum(part.nbytes for part in state.values())
        trial = Trial(names, 0, time.perf_counter() - began, state_bytes=size, values=tuple(values))
        trial = replace(trial, starts_with_masks=storing.has_masks(state))
        stepper = stepping.UserStepper(model, state)
        for kind, frame in stepper.frames() if stepping.has_snapshot(type(model)) else ():
            sites = frame.shape[-2] * frame.shape[-1] if kind.kind == "grid" else 0
            trial = replace(trial, grid_sites=sites, frame_bytes=30 + frame.nbytes / 2)
        series, spent = np.zeros((len(names), steps + 1)), list[float]()
        with suppress(Halt):
            while len(spent) < steps and sum(spent[1:]) < _TRIAL_SECONDS:  # the first may include compiling
                began = time.perf_counter()
                stepper.advance(series, len(spent) + 1, len(spent) + 2)
                spent.append(time.perf_counter() - began)
                trial = replace(trial, step_seconds=min(spent), values=(*trial.values, *series[:, len(spent)]))
                if storing.has_masks(state) or storing.has_shared_memory(state):
                    trial = replace(trial, is_plain=False)
    return trial


def trial_steps(steps: int) -> int:
    return min(steps, _TRIAL_STEPS)


class _Effect(NamedTuple):
    """How one parameter changes one cost."""

    parameter: str
    cost: str
    tried: list[Any]
    factors: list[float]

    def factor(self, value: Any) -> float:
        if value in self.tried:
            return self.factors[self.tried.index(value)]
        return float(np.interp(value, self.tried, self.factors)) if _are_numbers(self.tried) else 1.0


class Trials:
    """A few trials that stand for a whole sweep: one parameter is varied at a time, and their effects multiply.

    Which are made depends on the config alone, so that every machine finds the same series.
    """

    def __init__(self, attempt: Callable[[dict[str, Any]], Trial], sweep: dict[str, list[Any]]) -> None:
        first = {name: values[0] for name, values in sweep.items()}
        once, self._base = attempt(first), attempt(first)  # the second is spared any compiling
        self.repeats = all(a == b for a, b in zip(once.values, self._base.values, strict=False))
        self._varied = {
            name: _varying(attempt, first, name, values)
            for name, values in sweep.items()
            if name != "steps" and len(values) > 1
        }
        every = [self._base, *(trial for trials in self._varied.values() for _, trial in trials)]
        names = tuple(dict.fromkeys(name for trial in every for name in trial.names))
        sites = [trial.grid_sites for trial in every if trial.grid_sites]
        self._typical = replace(self._base, names=names, grid_sites=min(sites, default=0))
        self._effects = [
            effect for name in self._varied for cost in _COSTS if (effect := self._effect(name, cost)) is not None
        ]

    def at(self, params: dict[str, Any]) -> Trial:
        costs = {cost: getattr(self._base, cost) for cost in _COSTS}
        for effect in self._effects:
            costs[effect.cost] *= effect.factor(params[effect.parameter])
        return Trial(self._typical.names, self._typical.grid_sites, **costs)

    def _effect(self, name: str, cost: str) -> _Effect | None:
        factors = [getattr(trial, cost) / (getattr(self._base, cost) or 1) for _, trial in self._varied[name]]
        if set(factors) <= {1} or (cost.endswith("seconds") and max(factors) < _NOISE * min(factors)):
            return None
        return _Effect(name, cost, [value for value, _ in self._varied[name]], factors)


def _varying(
    attempt: Callable[[dict[str, Any]], Trial], first: dict[str, Any], name: str, values: list[Any]
) -> list[tuple[Any, Trial]]:
    """A value is left out if it does not fit the first run's others, as when each case has a kernel and its own s."""
    trials = []
    for value in worth_trying(values):
        with suppress(InputError):  # the planner refuses any such combination that is really in the sweep
            trials.append((value, attempt(first | {name: value})))
    return trials


def _are_numbers(values: list[Any]) -> bool:
    return set(map(type, values)) <= {int, float}


def worth_trying(values: list[Any]) -> list[Any]:
    if not _are_numbers(values):
        return values[: 4 * _MOST_VALUES_TRIED]
    ordered = sorted(values)
    return ordered if len(ordered) <= _MOST_VALUES_TRIED else [ordered[0], ordered[len(ordered) // 2], ordered[-1]]
