"""Removing and adding: whole individuals in the simulation, and mean numbers in the equation. This loads numba."""

from abc import ABC, abstractmethod
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats, Ints
from ecotui.kernels.life_cycle import events as compiled
from ecotui.kernels.life_cycle.choosing import share_tables
from ecotui.models.life_cycle.engine import Engine
from ecotui.models.life_cycle.events.front import FrontDistances, front_distances
from ecotui.models.life_cycle.events.regions import BLOCK, Bits
from ecotui.models.life_cycle.events.timetable import GENERATOR
from ecotui.models.life_cycle.parameters import MOST_AT_A_SITE

Numbers = NDArray[Any]  # one for each of the life cycle's stages

_tables_for = lru_cache(maxsize=16)(share_tables)
_NO_DISTANCES = np.empty(0, np.uint32)
_GROUPS = 4096


class Scope(NamedTuple):
    """Whom an event can remove."""

    stages: Ints
    region: Bits


class Actions(ABC):
    """Each way of removing returns the number that it took of each stage."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._state = engine, engine.state

    @property
    def _counts(self) -> NDArray[Any]:
        """A view, as [stage, site]."""
        counts = self._state["counts"]
        return counts.reshape(len(counts), -1)

    @cached_property
    def _front(self) -> FrontDistances:
        return front_distances(self._engine.model)

    @abstractmethod
    def remove_share(self, scope: Scope, share: float) -> Numbers: ...

    @abstractmethod
    def remove_number(self, scope: Scope, number: int, target: str) -> Numbers:
        """Where there are too few, it takes them all."""

    @abstractmethod
    def split(self, number: int, shares: Floats) -> Numbers:
        """Among the stages."""

    @abstractmethod
    def add(self, numbers: Numbers, sites: Ints) -> float:
        """Spread them evenly over the sites. Returns the largest count that this made."""


class OnIndividuals(Actions):
    def _reach(self, scope: Scope) -> compiled.Reach:
        return self._counts.view(np.uint32), scope.stages, self._engine.occupied_bits(), scope.region

    def _nobody(self) -> Ints:
        return np.zeros(len(self._state["counts"]), np.int64)

    @cached_property
    def _spare(self) -> NDArray[np.uint32]:
        """Working space for the largest case. Only the part that is used takes up memory."""
        stages, sites = self._counts.shape
        return np.empty((2, stages * (sites + BLOCK)), np.uint32)

    def remove_share(self, scope: Scope, share: float) -> Numbers:
        taken, tables = self._nobody(), _tables_for(MOST_AT_A_SITE, share)
        compiled.remove_share(self._state[GENERATOR], self._reach(scope), taken, share, tables)
        return taken

    def remove_number(self, scope: Scope, number: int, target: str) -> Numbers:
        taken, generator, reach = self._nobody(), self._state[GENERATOR], self._reach(scope)
        if target == "random":
            compiled.remove_at_random(generator, reach, taken, number, self._spare)
        else:
            distances = self._front.covering(reach[2]) if target == "front" else _NO_DISTANCES
            compiled.remove_highest(generator, reach, taken, number, distances, self._spare)
        return taken

    def split(self, number: int, shares: Floats) -> Numbers:
        numbers = self._nobody()
        compiled.split_among_stages(self._state[GENERATOR], number, shares, numbers)
        return numbers

    def add(self, numbers: Numbers, sites: Ints) -> float:
        largest, reached = compiled.place(self._state[GENERATOR], self._counts.view(np.uint32), sites, numbers)
        self._engine.added_at(reached)
        return largest


class OnMeans(Actions):
    def _mask(self, scope: Scope) -> NDArray[np.bool_]:
        return np.unpackbits(scope.region.view(np.uint8), count=self._counts.shape[1], bitorder="little").view(bool)

    def _held(self, scope: Scope) -> Floats:
        """The number at each site that lies within the event's region and stages."""
        return np.asarray(sum(self._counts[stage] for stage in scope.stages) * self._mask(scope))

    def _take(self, scope: Scope, shares: Floats) -> Numbers:
        """`shares` has one for each site."""
        numbers = np.zeros(len(self._counts))
        for stage in scope.stages:
            taken = self._counts[stage] * shares
            self._counts[stage] -= taken
            numbers[stage] = taken.sum()
        return numbers

    def remove_share(self, scope: Scope, share: float) -> Numbers:
        return self._take(scope, np.where(self._mask(scope), share, 0.0))

    def remove_number(self, scope: Scope, number: int, target: str) -> Numbers:
        held = self._held(scope)
        total = float(held.sum())
        if target == "random" or total <= number:
            return self.remove_share(scope, number / max(total, number))
        # Densities that differ only by round-off tie. The bits of a float are in the order of its values.
        ranks = self._front.covering(scope.region) if target == "front" else held.astype(np.float32).view(np.uint32)
        return self._take(scope, _shares_by_rank(ranks[: held.size], held, number) * self._mask(scope))

    def split(self, number: int, shares: Floats) -> Numbers:
        return number * shares

    def add(self, numbers: Numbers, sites: Ints) -> float:
        self._counts[:, sites] += numbers[:, None] / sites.size
        return float(self._counts[:, sites].max())


def _shares_by_rank(ranks: NDArray[np.uint32], held: Floats, number: float) -> Floats:
    """The share to take from each site: all down to some rank, and at that rank enough to make up the number.

    Each round sorts the sites into groups, and keeps the group in which the number is reached.
    """
    candidates, weights, lacking = ranks, held, number
    while (lowest := int(candidates.min())) < (highest := int(candidates.max())):
        groups = (highest - candidates) // ((highest - lowest) // _GROUPS + 1)
        totals = np.bincount(groups, weights)
        reached = np.cumsum(totals)
        last = int(np.searchsorted(reached, min(lacking, reached[-1])))
        lacking -= reached[last - 1] if last else 0
        is_kept = groups == last
        candidates, weights = candidates[is_kept], weights[is_kept]
    return np.asarray((ranks > lowest) + (ranks == lowest) * min(1.0, lacking / weights.sum()))
