"""Moving individuals to a new list of cells, when the parameters or the individuals change. This loads numba."""

import hashlib

import numpy as np

from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.models.continuous.base import Process
from ecotui.models.continuous.points.cell_list import housed, living, process_tables
from ecotui.models.painting import INDIVIDUALS, Painter, Stroke
from ecotui.models.state import State

_MOST_ADDED = 10_000


def rehouse(model: Process, typical_density: float, state: State, position: Floats, kind: Ints) -> None:
    people = housed(process_tables(model, typical_density), position, kind, state["clock"][0], state["counters"][2])
    if people is None:
        raise InputError("the individuals would crowd too tightly for the list of cells")
    state.update(people._asdict())


class PointPainter(Painter):
    """Adding scatters individuals at the model's usual density. The picture's y rises upwards, and hides any z."""

    def __init__(self, model: Process, typical_density: float, state: State) -> None:
        self._model, self._density, self._state = model, typical_density, state
        self.brushes = model.series_names()[1:] or (INDIVIDUALS,)

    def paint(self, stroke: Stroke, values: Floats) -> None:
        model, (position, kind), own = self._model, living(self._state), self.brushes.index(stroke.brush)
        centre = np.array([stroke.x, 1 - stroke.y][: model.dim]) * model.length
        radii = np.maximum([stroke.x_radius, stroke.y_radius][: model.dim], 1e-12) * model.length
        if stroke.adds:
            new = self._scattered(stroke, centre, radii)
            position, kind = np.concatenate([position, new]), np.append(kind, np.full(len(new), own))
        else:
            stays = (((position[:, :2] - centre) / radii) ** 2).sum(axis=1) > 1
            position, kind = position[stays | (kind != own)], kind[stays | (kind != own)]
        rehouse(model, self._density, self._state, position, kind)
        # The clock stops with the last death.
        self._state["clock"][0] = max(self._state["clock"][0], self._state["sampled_at"][0])
        values[0] = len(kind) / model.length**model.dim

    def _scattered(self, stroke: Stroke, centre: Floats, radii: Floats) -> Floats:
        """The same for the same stroke on the same state, so that a run can be played again."""
        model, key = self._model, repr(stroke).encode() + self._state["generator"].tobytes()
        rng = np.random.default_rng(list(hashlib.sha256(key + self._state["counters"].tobytes()).digest()))
        volume = 2 * radii[0] if model.dim == 1 else np.pi * radii.prod() * model.length ** (model.dim - 2)
        count = int(np.clip(round(self._density * volume), 1, _MOST_ADDED))
        direction = rng.normal(size=(count, centre.size))
        reach = rng.random((count, 1)) ** (1 / centre.size) / np.linalg.norm(direction, axis=1, keepdims=True)
        depth = rng.random((count, model.dim - centre.size)) * model.length
        return np.column_stack([centre + direction * reach * radii, depth]) % model.length % model.length
