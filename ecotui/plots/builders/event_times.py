"""The times of a life cycle's events, which charts of its series mark."""

import numpy as np

from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.results import ADDED, REMOVED
from ecotui.models.life_cycle.events.table import Event
from ecotui.models.life_cycle.events.timetable import first_from
from ecotui.runner.live.track import Track

_MODEL = "life-cycle"


def stored_event_times(archive: Archive, runs: Ints) -> Floats:
    """For the replicates of one combination. Each has its own catastrophes, so those are marked only for one run."""
    params = archive.design.params_at(int(runs[0])) if archive.model == _MODEL else {}
    events = [event for event in map(Event.model_validate, params.get("events", {}).values()) if event.can_act()]
    found, first = [np.empty(0)], int(archive.time[0]) if events else 0
    for event in events:
        times = event.times()
        if isinstance(times, range):
            due = np.arange(first_from(times, first), min(times.stop, params["steps"] + 1), times.step)
        else:
            due = np.array([time for time in times if first <= time <= params["steps"]])
        if event.chance < 1:
            due = np.intersect1d(due, _times_of_change(archive, int(runs[0])) if runs.size == 1 else [])
        found.append(due)
    return np.unique(np.concatenate(found))


def _times_of_change(archive: Archive, run: int) -> Floats:
    time, added = archive.samples(run, ADDED)
    return time[added + archive.series(run, REMOVED) > 0]


def live_event_times(track: Track, first: int) -> Floats:
    """From a sample on, those at which anybody was added or removed. Events may have been edited since."""
    if track.model.name != _MODEL or ADDED not in track.history:
        return np.empty(0)
    shown = slice(first, track.sample + 1)
    return np.asarray(first + np.flatnonzero(track.history[ADDED][shown] + track.history[REMOVED][shown]), float)
