"""Painting on the lattice and on its equation."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.results import HABITAT
from ecotui.models.painting import INDIVIDUALS, Painter, Stroke
from ecotui.models.sites.rule_on_landscape import RuleOnLandscape
from ecotui.models.sites.rules import rule_of
from ecotui.models.state import State

Mask = NDArray[np.bool_]


class _LandscapePainter(Painter):
    def __init__(self, model: RuleOnLandscape, state: State) -> None:
        self._model, self._state, self._shape = model, state, model.landscape.shape()
        species = rule_of(model.rule).species
        self.brushes = (*(species if len(species) > 1 else [INDIVIDUALS]), HABITAT)

    def _set_densities(self, values: Floats, densities: Any) -> None:
        self._model.species_rows(values)[:] = densities
        values[0] = np.sum(densities)


class LatticePainter(_LandscapePainter):
    """Adding makes each site under the stroke breed, if it is habitat."""

    def habitat(self) -> NDArray[Any] | None:
        if self._state["quality"].size:
            return np.nan_to_num(self._state["quality"])
        bits = self._state["suitable"].view(np.uint8)
        return np.unpackbits(bits, axis=1, count=self._shape[1], bitorder="little") if bits.size else None

    def paint(self, stroke: Stroke, values: Floats) -> None:
        state, covered = self._state, stroke.mask(self._shape)
        if stroke.brush == HABITAT:
            self._paint_habitat(covered, stroke.adds)
        elif "count" in state:
            self._paint_counts(covered, self.brushes.index(stroke.brush), stroke.adds, values)
        elif stroke.adds:
            state["alive"] |= _packed(covered)
            values[0] = max(values[0], np.bitwise_count(state["alive"]).sum() / covered.size)
        else:
            state["alive"] &= ~_packed(covered)
        for name in ("alive", "breeding") if state["suitable"].size else ():
            if name in state:
                state[name] &= state["suitable"]

    def _paint_habitat(self, covered: Mask, adds: bool) -> None:
        state = self._state
        suitable = state["suitable"] if state["suitable"].size else _packed(np.ones(self._shape, bool))
        state["suitable"] = suitable | _packed(covered) if adds else suitable & ~_packed(covered)
        if state["quality"].size:  # a new array, since runs share the map's own
            state["quality"] = np.where(covered, np.float32(adds), state["quality"])

    def _paint_counts(self, covered: Mask, species: int, adds: bool, values: Floats) -> None:
        """The rule then decides again who breeds at those sites."""
        state, rule = self._state, rule_of(self._model.rule)
        counts = state["count"][:, : covered.size].reshape(-1, *self._shape)
        breeds_with = rule.weights[species].any(axis=1 - species)  # by its own number at the site
        counts[species, covered] = max(1, int(breeds_with.argmax())) if adds else 0
        broods, here = self._model.rule_array()[0], counts[:, covered]
        entries = np.minimum(here[0], broods.shape[1] - 1), np.minimum(here[-1], broods.shape[2] - 1)
        for bits, table in zip(state["breeding"], broods, strict=True):
            breeding = np.zeros(self._shape, bool)
            breeding[covered] = table[entries] > 0
            bits[:] = bits & ~_packed(covered) | _packed(breeding)
        state["alive"][:] = np.bitwise_or.reduce(state["breeding"])
        self._set_densities(values, counts.mean(axis=(1, 2)))


class EquationPainter(_LandscapePainter):
    """Adding raises the density under the stroke by one individual a site."""

    def habitat(self) -> NDArray[Any] | None:
        return self._state["quality"] if self._state["quality"].size else None

    def paint(self, stroke: Stroke, values: Floats) -> None:
        if stroke.brush == HABITAT:
            quality = self.habitat()
            before = np.float32(1) if quality is None else quality
            self._state["quality"] = np.where(stroke.mask(self._shape), np.float32(stroke.adds), before)
            return
        field = self._state["arrivals"][self.brushes.index(stroke.brush)]
        covered = stroke.mask(field.shape)
        field[covered] = field[covered] + 1 if stroke.adds else 0
        self._set_densities(values, self._state["arrivals"].mean(axis=(1, 2)))


def _packed(sites: Mask) -> NDArray[np.uint32]:
    """As the lattice holds them, 32 columns to a word."""
    rows, columns = sites.shape
    words = np.zeros((rows, -(-columns // 32)), np.uint32)
    words.view(np.uint8)[:, : -(-columns // 8)] = np.packbits(sites, axis=1, bitorder="little")
    return words
