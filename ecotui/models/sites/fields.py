"""The fields of the integrodifference equation, bound to its kernels. Importing this loads numba."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.results import FRONT, OCCUPANCY, VISITS, FrameType
from ecotui.kernels.random import LANE_STATE_WORDS, STATE_WORDS
from ecotui.kernels.sites import integrodifference as kernels
from ecotui.landscapes.changing.through_time import HabitatThroughTime
from ecotui.landscapes.dispersal import sibling_chance
from ecotui.landscapes.habitats import magnified
from ecotui.landscapes.spreading import Spreading, shared_spreading
from ecotui.models import changing_habitat, walking
from ecotui.models.sites.lattice_survey import front_kind
from ecotui.models.sites.rule_on_landscape import RuleOnLandscape
from ecotui.models.state import Recorder, State
from ecotui.models.stream import Stream


def _by_cell(values: NDArray[Any], cell: int) -> Floats:
    if cell == 1:
        return values.astype(float)
    rows, columns = values.shape
    return np.asarray(values.reshape(rows // cell, cell, columns // cell, cell).mean(axis=(1, 3), dtype=float))


def new_fields(model: RuleOnLandscape, cell: int, stream: Stream, counts_occupancy: bool) -> State:
    """Each cell starts with the density that the lattice's founders have there on average."""
    quality, founders = model.quality(stream.seed, stream.replicate), np.empty(model.landscape.shape())
    for rows, weights in model.landscape.founders(quality):
        founders[rows] = weights
    arrivals = model.first_state()[:, None, None] * (founders if cell == 1 else _by_cell(founders, cell))
    for species, listed in enumerate(model._listed_founders()):
        arrivals[species] = _by_cell(listed.on_rows(slice(0, len(founders)), founders.shape[1]), cell)
    return {
        "generator": stream.words(LANE_STATE_WORDS + STATE_WORDS),
        "arrivals": arrivals,
        "quality": np.empty((0, 0), np.float32) if quality is None else np.nan_to_num(quality.astype(np.float32)),
        "bred": np.zeros(arrivals.shape[1:] if counts_occupancy else (0, 0)),
        **changing_habitat.new_state(model.landscape, quality),
        **walking.new_state(model.landscape, counts_occupancy),
    }


class Iteration:
    def __init__(self, model: RuleOnLandscape, state: State, tail: int, noisy: bool, threshold: float) -> None:
        self._model, self._state, arrivals = model, state, state["arrivals"]
        self._cell = model.landscape.shape()[0] // arrivals.shape[1]
        self._fields = kernels.Fields(state["generator"], arrivals, np.empty_like(arrivals), state["bred"])
        self._equation = kernels.Equation(
            model.rule_array(),
            model.varying_entries(),
            self._cell,
            noisy,
            np.array([sibling_chance(kernel) if noisy else 0.0 for kernel in model.landscape.kernels()]),
            _by_cell(state["quality"], self._cell),
            front_kind(model),
            threshold,
            tail,
            model.density_limit(),
        )

    @cached_property
    def _spreadings(self) -> list[Spreading | None]:
        """For each species. It is None for one that walks, since a walk changes with the habitat."""
        shape, boundary = self._fields.arrivals.shape[1:], self._model.boundary
        kernels = self._model.landscape.kernels()
        return [None if kernel.walks else shared_spreading(kernel, shape, boundary, self._cell) for kernel in kernels]

    def _walked(self, offspring: Floats, sample: int) -> Floats:
        """They were born on the habitat of the time before, and settle on that of this one."""
        from ecotui.landscapes.walking.resistance import walk_on  # which loads scipy.sparse

        landscape = self._model.landscape
        quality = self._habitat.quality_at(sample) if landscape.schedule().changes() else self._state["quality"]
        return walk_on(landscape, sample, quality).of_offspring(offspring, self._state.get(VISITS))

    @cached_property
    def _habitat(self) -> HabitatThroughTime:
        return self._model.landscape.through_time(self._state.get(changing_habitat.GENERATED))

    def set_habitat(self, quality: NDArray[np.float32]) -> None:
        self._state["quality"] = quality
        self._equation = self._equation._replace(quality=_by_cell(quality, self._cell))

    def observed(self) -> tuple[Floats, float]:
        """Each species' density, and the front."""
        densities, front = np.zeros((len(self._fields.arrivals), 1)), np.zeros(1)
        kernels.observe(self._equation, self._fields.arrivals, 0, densities, front)
        return densities[:, 0], float(front[0])

    def fill(self, series: Floats, first: int, stop: int) -> int:
        model, equation, fields = self._model, self._equation, self._fields
        factors = series[-1] if model.environment else np.empty(0)
        outputs = (
            model.species_rows(series),
            series[model.series_names().index(FRONT) if model.landscape.has_front() else 0],
        )
        plain = [spreading for spreading in self._spreadings if spreading and spreading.is_plain]
        if plain == self._spreadings:
            terms = plain[0].terms, plain[-1].terms
            return kernels.advance(equation, fields, terms, factors, *outputs, first, stop)
        for sample in range(first, stop):
            kernels.breed(equation, fields, sample - 1, float(factors[sample]) if factors.size else 1.0)
            for species, spreading in enumerate(self._spreadings):
                born = fields.offspring[species]
                fields.arrivals[species] = spreading.of_offspring(born) if spreading else self._walked(born, sample)
            if not kernels.observe(equation, fields.arrivals, sample, *outputs):
                return sample
        return stop

    def by_site(self) -> Floats:
        arrivals = np.array([magnified(field, self._cell) for field in self._fields.arrivals])
        return arrivals if len(arrivals) > 1 else arrivals[0]

    def record_final_frames(self, recorder: Recorder) -> None:
        quality, bred = self._state["quality"], self._fields.bred.copy()
        if self._model.cover is not None and (recorder.snapshots or bred.size):
            recorder.frame(*changing_habitat.generated_frame(self._state, quality, self._model.steps))
        walking.record_visits(self._state, recorder)
        if not bred.size:
            return
        # A sample's breeders are counted in the step that follows it, and the last has none.
        last = self._fields._replace(generator=self._fields.generator.copy(), bred=bred)
        kernels.breed(self._equation, last, recorder.samples - 1, 1.0)
        # A cell's breeders stand on its habitat. Where that has changed, they are spread evenly over the cell.
        is_on_habitat = quality.size and not self._model.landscape.schedule().changes()
        if is_on_habitat:
            mean_quality = self._equation.quality
            np.divide(bred, mean_quality, out=bred, where=mean_quality > 0)
        shares = magnified(bred / len(recorder.tail), self._cell) * (quality if is_on_habitat else 1)
        recorder.frame(FrameType(OCCUPANCY), self._model.steps, shares.astype(np.float32))
