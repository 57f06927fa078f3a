"""Carrying out the events of one time on a running life cycle. Importing this loads numba."""

import numpy as np

from ecotui.core.arrays import Floats, Ints
from ecotui.core.results import ADDED, REMOVED
from ecotui.models.life_cycle.engine import Engine
from ecotui.models.life_cycle.events.actions import Actions, Numbers, OnIndividuals, OnMeans, Scope
from ecotui.models.life_cycle.events.regions import region_bits, sites_in
from ecotui.models.life_cycle.events.table import Event
from ecotui.models.life_cycle.events.timetable import MISSES
from ecotui.models.life_cycle.parameters import MOST_AT_A_SITE


class Acting:
    """Bound to an engine, between whose step and census it changes the counts."""

    def __init__(self, engine: Engine) -> None:
        self._model, self._state, self._process = engine.model, engine.state, engine.process
        self._actions: Actions = OnMeans(engine) if self._model.noise == "none" else OnIndividuals(engine)
        names = self._model.series_names()
        self._added_row, self._removed_row = names.index(ADDED), names.index(REMOVED)
        self._scopes: dict[str, Scope] = {}
        self._destinations: dict[str, Ints] = {}

    def act(self, names: list[str], series: Floats, time: int) -> bool:
        """Record what was really added and removed. False if a count outgrew `MOST_AT_A_SITE`."""
        added = removed = 0.0
        for name in names:
            event = self._model.events[name]
            if event.share or event.remove:
                removed += sum(self._remove(name, event).tolist())
                continue
            sites = self._habitat_among(self._destination(name, event))
            if not sites.size:
                self._state[MISSES] += 1
                continue
            numbers = self._remove(name, event) if event.move else self._released(event)
            added += numbers.sum()
            removed += numbers.sum() if event.move else 0
            if self._actions.add(numbers, sites) > MOST_AT_A_SITE and time:  # time 0 has been checked beforehand
                return False
        series[self._added_row, time], series[self._removed_row, time] = added, removed
        return True

    def _remove(self, name: str, event: Event) -> Numbers:
        if name not in self._scopes:
            stages = np.flatnonzero(event.stages_among(self._process.names))
            self._scopes[name] = Scope(stages, region_bits(self._model.landscape, event.where))
        if event.share:
            return self._actions.remove_share(self._scopes[name], event.share)
        return self._actions.remove_number(self._scopes[name], event.remove or event.move or 0, event.target)

    def _destination(self, name: str, event: Event) -> Ints:
        if name not in self._destinations:
            self._destinations[name] = sites_in(self._model.landscape, event.into if event.move else event.where)
        return self._destinations[name]

    def _habitat_among(self, sites: Ints) -> Ints:
        quality = self._state["quality"]
        return sites[quality.reshape(-1)[sites] > 0] if quality.size else sites

    def _released(self, event: Event) -> Numbers:
        if isinstance(event.add, dict):
            return np.array([event.add.get(stage, 0) for stage in self._process.names], np.int64)
        is_listed = np.array(event.stages_among(self._process.names))
        shares = self._process.stable_stages * is_listed
        if shares.sum() < 1e-12:  # the stable stages have none of those listed
            shares = is_listed.astype(float)
        return self._actions.split(event.add or 0, shares / shares.sum())
