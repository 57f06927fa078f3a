"""Painting individuals and habitat on a life cycle."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.results import HABITAT
from ecotui.models.changing_habitat import bring_up_to_date
from ecotui.models.life_cycle.engine import Rows
from ecotui.models.life_cycle.parameters import MOST_AT_A_SITE, LifeCycleParameters
from ecotui.models.painting import INDIVIDUALS, Painter, Stroke
from ecotui.models.state import State


class LifeCyclePainter(Painter):
    """Adding puts one individual of a stage, or of every stage, on each site of habitat under the stroke."""

    def __init__(self, model: LifeCycleParameters, state: State) -> None:
        bring_up_to_date(model.landscape, state)
        self._state, self._stages, self._rows = state, tuple(model.stages), Rows.among(model.series_names())
        self.brushes = (INDIVIDUALS, HABITAT, *(self._stages if len(self._stages) > 1 else ()))

    def habitat(self) -> NDArray[Any] | None:
        return self._state["quality"] if self._state["quality"].size else None

    def paint(self, stroke: Stroke, values: Floats) -> None:
        counts, quality = self._state["counts"], self.habitat()
        covered = stroke.mask(counts.shape[1:])
        if stroke.brush == HABITAT:  # a new array, since runs share the map's own
            before = np.float32(1) if quality is None else quality
            self._state["quality"] = np.where(covered, np.float32(stroke.adds), before)
            counts[:, covered] *= stroke.adds
        else:
            covered &= True if quality is None else quality > 0
            for stage in counts if stroke.brush == INDIVIDUALS else [counts[self._stages.index(stroke.brush)]]:
                stage[covered] = np.minimum(stage[covered] + 1, MOST_AT_A_SITE) if stroke.adds else 0
        by_stage, rows = counts.sum(axis=(1, 2), dtype=float), self._rows
        values[0], values[rows.stages] = by_stage.sum() / covered.size, by_stage / covered.size
        values[rows.population] = by_stage.sum()
