"""What can be changed in a user's model while it runs, found out without the user declaring anything."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.results import HABITAT
from ecotui.models.painting import INDIVIDUALS, Painter, Stroke
from ecotui.models.plugins import stepping, storing
from ecotui.models.plugins.public import Model
from ecotui.models.state import State


def read_only_by_start(kind: type[Model], params: dict[str, Any]) -> set[str]:
    """The parameters that `start` reads, and that one step with its observation and snapshot does not."""
    read: set[str] = set()

    class Watched(kind):  # type: ignore[misc, valid-type]
        def __getattribute__(self, name: str) -> Any:
            read.add(name)
            return super().__getattribute__(name)

    def reading(work: Callable[[Model], Any]) -> tuple[Any, set[str]]:
        model = Watched(**params)  # a new one, without the last one's cached properties
        read.clear()
        return work(model), {*params} if "__dict__" in read else read & {*params}

    def advance(model: Model) -> None:
        later = model.step(state, rng)
        model.observe(later)
        if stepping.has_snapshot(kind):
            model.snapshot(later)

    rng = np.random.default_rng(0)
    with suppress(Exception), warnings.catch_warnings(action="ignore"):  # the run itself will report it
        state, by_start = reading(lambda model: model.start(rng))
        return by_start - reading(advance)[1]
    return set()


class ArrayPainter(Painter):
    """A brush for each array of the state, or layer of one, that has the shape of the snapshot."""

    def __init__(self, state: State, shape: tuple[int, ...]) -> None:
        self._state, self._layers = state, dict[str, tuple[str, Any]]()
        for key, name in storing.array_keys(state).items():
            values = state[key]
            if values.dtype.kind in "biuf" and values.shape == shape:
                self._layers[name or INDIVIDUALS] = key, ...
            elif values.dtype.kind in "biuf" and values.shape[1:] == shape:
                self._layers |= {f"{name or 'layer'} {i + 1}": (key, i) for i in range(len(values))}
        self.brushes = tuple(self._layers)

    def paint(self, stroke: Stroke, values: Floats) -> None:
        key, index = self._layers[stroke.brush]
        storing.make_writable(self._state, key)
        layer: NDArray[Any] = self._state[key][index]
        covered = stroke.mask(layer.shape)
        # Whole numbers may be codes, of which 1 is the only one that is sure to mean something.
        level = (np.nanmax(layer, initial=0) or 1) if layer.dtype.kind == "f" else 1
        layer[covered] = np.where(layer[covered] == 0, level, np.fmax(layer[covered], level)) if stroke.adds else 0


class LandscapePainter(ArrayPainter):
    """It has a brush for the habitat too."""

    def __init__(self, state: State, shape: tuple[int, ...]) -> None:
        super().__init__(state, shape)
        self._shape, self.brushes = shape, tuple(dict.fromkeys([*self.brushes, HABITAT]))

    def habitat(self) -> NDArray[Any] | None:
        return np.nan_to_num(self._state["quality"]) if self._state["quality"].size else None

    def paint(self, stroke: Stroke, values: Floats) -> None:
        if stroke.brush in self._layers:
            super().paint(stroke, values)
        if stroke.brush == HABITAT:  # a new array, since runs share the map's own
            before = self._state["quality"] if self._state["quality"].size else np.float32(1)
            self._state["quality"] = np.where(stroke.mask(self._shape), np.float32(stroke.adds), before)
