"""Driving the two lattice kernels on a landscape. Importing this loads numba."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats, Ints
from ecotui.core.results import FRONT, FrameType
from ecotui.kernels.random import LANE_STATE_WORDS, STATE_WORDS, Words
from ecotui.kernels.sites import lattice as tuned
from ecotui.kernels.sites import lattice_threads
from ecotui.kernels.sites import rule_lattice as general
from ecotui.kernels.sites.rule import MEAN, PROBABILITY
from ecotui.kernels.sites.tallies import set_strays
from ecotui.landscapes.dispersal_tables import dispersal_tables
from ecotui.landscapes.parameters import Boundary
from ecotui.models.sites import lattice_survey as survey
from ecotui.models.sites.broods import brood_table, brood_tables
from ecotui.models.sites.rule_on_landscape import RuleOnLandscape
from ecotui.models.sites.rules import rule_of
from ecotui.models.state import Frames, Recorder, State
from ecotui.models.stream import Stream

Quality = NDArray[Any] | None
_MOST_BROOD = 1e9  # in the best of years, still a 32-bit number


class Engine(ABC):
    def __init__(self, model: RuleOnLandscape, state: State, recorder: Recorder, threads: int, most: float) -> None:
        """A run explodes if it may have more than `most` offspring in a generation."""
        self._model, self._most, self._watch = model, most, survey.watch_of(model, state, recorder)
        self._state = state
        self._front_row = (
            model.series_names().index(FRONT) if model.landscape.has_front() else 0
        )  # which is then not written

    @classmethod
    @abstractmethod
    def populate(cls, model: RuleOnLandscape, state: State, stream: Stream, quality: Quality, threads: int) -> Ints:
        """Add the population of time 0 to the state. Returns the number of each species."""

    @abstractmethod
    def frames(self) -> Frames: ...

    @abstractmethod
    def set_habitat(self, quality: NDArray[np.float32]) -> None:
        """It decides which sites breed from the next step on."""

    @abstractmethod
    def _run(self, series: Floats, first: int, stop: int, factor: float | None) -> int:
        """`factor` multiplies the broods. Returns the first sample not filled."""

    def fill(self, series: Floats, first: int, stop: int) -> int:
        if not self._model.environment:
            return self._run(series, first, stop, None)
        brood = self._model.largest_brood()
        for step, factor in enumerate(series[-1, first:stop].tolist(), first):
            extinct = not self._model.species_rows(series)[:, step - 1].any()
            if extinct or brood * factor > _MOST_BROOD or self._run(series, step, step + 1, factor) == step:
                return step
        return stop


def _room(model: RuleOnLandscape) -> int:
    return (min(model.landscape.shape()) - 1) // 2


class Tuned(Engine):
    def __init__(self, model: RuleOnLandscape, state: State, recorder: Recorder, threads: int, most: float) -> None:
        super().__init__(model, state, recorder, threads, most)
        self._team = lattice_threads.Team(threads)
        lattice = self._new_lattice(model, state, lambda _: state["generator"], threads)
        self._lattice = lattice._replace(grid=lattice.grid._replace(alive=state["alive"]))
        self._mean, [self._q], self._sites = model.largest_brood(), model.by_species("q"), model.site_count()

    @staticmethod
    def _new_lattice(
        model: RuleOnLandscape, state: State, words: Callable[[int], Words], threads: int
    ) -> tuned.Lattice:
        # Only the draws from a table count the offspring that are lost over an edge.
        dispersal = dispersal_tables(model.landscape.kernels()[0], _room(model), model.boundary != "absorbing")
        boundary, survives = get_args(Boundary).index(model.boundary), (rule_of(model.rule).column > 0).tolist()
        pad = 0 if model.landscape.is_global() else dispersal.reach
        strips = lattice_threads.strip_count(threads, model.landscape.shape()[0], pad)
        return tuned.new_lattice(
            model.landscape.shape(), boundary, dispersal, survey.habitat_of(state), survives, words, strips
        )

    @classmethod
    def populate(cls, model: RuleOnLandscape, state: State, stream: Stream, quality: Quality, threads: int) -> Ints:
        lattice, numbers = cls._new_lattice(model, state, stream.words, threads), survey.founder_numbers(model, quality)
        everywhere = survey.starts_everywhere(model, quality)
        for rows, counts in () if everywhere else survey.scattered_founders(model, quality, stream, 0, int(numbers[0])):
            set_strays(lattice.grid.tallies, rows, counts)
        lattice_threads.populate(lattice, int(numbers[0]) if everywhere else 0, threads)
        state |= {"generator": lattice.grid.streams, "alive": lattice.grid.alive}
        return numbers

    def set_habitat(self, quality: NDArray[np.float32]) -> None:
        self._lattice = self._lattice._replace(habitat=survey.set_habitat(self._state, quality))

    def frames(self) -> Frames:
        return [(FrameType(), tuned.survivors(self._lattice.grid))]

    def _run(self, series: Floats, first: int, stop: int, factor: float | None) -> int:
        if factor is None:
            table = brood_table(self._mean, self._q)
        elif self._mean * factor * self._sites > self._most:
            return first
        else:
            from ecotui.kernels.sites import environment

            table = environment.brood_table(self._mean * factor, self._q)
        brood, outputs = tuned.new_brood(*table), (series[0], series[self._front_row])
        return lattice_threads.advance(self._lattice, brood, self._watch.if_needed(), *outputs, first, stop, self._team)


class General(Engine):
    def __init__(self, model: RuleOnLandscape, state: State, recorder: Recorder, threads: int, most: float) -> None:
        super().__init__(model, state, recorder, threads, most)
        self._lattice, self._rule = self._bound_lattice(model, state), model.rule_array()
        self._broods = general.Broods(*brood_tables(self._rule[MEAN], self._rule[PROBABILITY]))

    @staticmethod
    def _bound_lattice(model: RuleOnLandscape, state: State) -> general.Lattice:
        tables = [dispersal_tables(kernel, _room(model), model.is_torus()) for kernel in model.landscape.kernels()]
        boundary, arrays = get_args(Boundary).index(model.boundary), ("generator", "count", "breeding", "alive")
        return general.Lattice(
            *model.landscape.shape(),
            boundary,
            (tables[0], tables[-1]),
            survey.habitat_of(state),
            *(state[name] for name in arrays),
        )

    @classmethod
    def populate(cls, model: RuleOnLandscape, state: State, stream: Stream, quality: Quality, threads: int) -> Ints:
        numbers, everywhere = survey.founder_numbers(model, quality), survey.starts_everywhere(model, quality)
        state |= general.new_arrays(model.landscape.shape(), numbers.size)
        state["generator"] = stream.words(LANE_STATE_WORDS + STATE_WORDS)
        for species, number in () if everywhere else enumerate(numbers.tolist()):
            count = state["count"][species, : model.site_count()].reshape(model.landscape.shape())
            for rows, counts in survey.scattered_founders(model, quality, stream, species, number):
                count[rows] = counts
        scattered = numbers if everywhere else np.zeros_like(numbers)
        general.populate(cls._bound_lattice(model, state), model.rule_array(), scattered)
        return numbers

    def set_habitat(self, quality: NDArray[np.float32]) -> None:
        self._lattice = self._lattice._replace(habitat=survey.set_habitat(self._state, quality))

    def frames(self) -> Frames:
        parents, species = general.parents(self._lattice, self._rule), rule_of(self._model.rule).species
        return [(FrameType(channels=species), parents) if len(species) > 1 else (FrameType(), parents[0])]

    def _run(self, series: Floats, first: int, stop: int, factor: float | None) -> int:
        rule, broods = self._rule, self._broods
        if factor is not None:
            from ecotui.kernels.sites import environment

            rule = environment.scaled_rule(rule, self._model.varying_entries(), factor)
            broods = general.Broods(*brood_tables(rule[MEAN], rule[PROBABILITY], environment.brood_table))
        outputs = self._model.species_rows(series), series[self._front_row]
        return general.advance(self._lattice, rule, broods, self._watch, self._most, *outputs, first, stop)
