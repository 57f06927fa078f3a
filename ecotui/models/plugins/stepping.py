"""Starting and advancing a user's model, with its state and generator kept as plain arrays."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.errors import ModelError
from ecotui.core.results import Status
from ecotui.models.base import STRETCH_SECONDS
from ecotui.models.plugins import checks, storing
from ecotui.models.plugins.public import Model
from ecotui.models.state import Frames, Halt, Start, State
from ecotui.models.stream import Stream

_WORD = 1 << 64

Observer = Callable[[Any, int], Any]  # stands in for the model's `observe`, and takes the sample too


def has_snapshot(kind: type[Model]) -> bool:
    return kind.snapshot is not Model.snapshot


def start(model: Model, stream: Stream, observe: Observer | None = None) -> Start:
    seed = stream.generator()
    rng = np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed)))
    own = model.start(rng)
    checks.state_parts(own, "start")
    observed = observe(own, 0) if observe else model.observe(own)
    names = checks.series_names(observed, {*model._declared, "steps"})
    state: State = {"seed": seed, "series_names": np.array(names), "time": np.zeros(1, np.int64)}
    _store(state, own, rng)
    return Start(state, checks.observed_values(observed, names, 0), names)


class UserStepper:
    def __init__(self, model: Model, state: State, observe: Observer | None = None) -> None:
        self._observe = observe or (lambda own, _: model.observe(own))
        self._model, self._state, self._names = model, state, tuple(state["series_names"].tolist())
        self._own, self._rng = storing.users_state(state), _generator(state)

    def advance(self, series: Floats, first: int, stop: int) -> int:
        """Returns early to look up for Ctrl-C, since nothing tells beforehand how long a step takes."""
        step, observe, own, rng, names = self._model.step, self._observe, self._own, self._rng, self._names
        deadline, rows = time.monotonic() + STRETCH_SECONDS, []
        for sample in range(first, stop):
            try:
                own = step(own, rng)
                if own is None:
                    raise ModelError(f"at time {sample}, step returned None; it must return the state")
                observed = observe(own, sample)
            except Exception as error:
                error.add_note(f"in the step to time {sample}")
                raise
            values = checks.observed_values(observed, names, sample)
            rows.append(values)
            is_unbounded = math.inf in values or -math.inf in values
            if is_unbounded or time.monotonic() > deadline:
                break
        series[:, first : sample + 1] = np.transpose(rows)
        if is_unbounded:
            name = names[int(np.isinf(values).argmax())]
            raise Halt(sample, Status.EXPLODED, f"unbounded growth: {name} is infinite at time {sample}")
        self._own, self._state["time"][0] = own, sample
        _store(self._state, own, rng)
        return sample + 1

    def frames(self) -> Frames:
        now = int(self._state["time"][0])
        kind, frame = checks.frame_of(self._model.snapshot(self._own), now)
        form = f"{frame.dtype} with shape {frame.shape}" + (f" of {', '.join(kind.channels)}" if kind.channels else "")
        earlier = str(self._state.setdefault("snapshot_form", np.array(form)))
        if form != earlier:
            raise ModelError(f"at time {now}, snapshot changed from {earlier} to {form}")
        return [(kind, frame)]


def _store(state: State, own: Any, rng: np.random.Generator) -> None:
    storing.store(state, own)
    state["generator"] = _generator_words(rng)


def _generator_words(rng: np.random.Generator) -> NDArray[np.uint64]:
    bits: Any = rng.bit_generator
    state = bits.state
    wide = *divmod(state["state"]["state"], _WORD), *divmod(state["state"]["inc"], _WORD)
    return np.array([*wide, state["has_uint32"], state["uinteger"], bits.seed_seq.n_children_spawned], np.uint64)


def _generator(state: State) -> np.random.Generator:
    high, low, increment_high, increment_low, has_spare, spare, spawned = state["generator"].tolist()
    bits = np.random.PCG64(np.random.SeedSequence(state["seed"], n_children_spawned=spawned))
    inner = {"state": high * _WORD + low, "inc": increment_high * _WORD + increment_low}
    bits.state = {"bit_generator": "PCG64", "state": inner, "has_uint32": has_spare, "uinteger": spare}  # type: ignore[typeddict-item]
    return np.random.Generator(bits)
