"""The chance that a series falls below a threshold, through time."""

from typing import NamedTuple

import numpy as np

from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.core.results import Status
from ecotui.core.text import value_text


class Falls(NamedTuple):
    """Numbers of runs, at each time."""

    time: Floats
    ever: Floats  # that have been below the threshold, then or earlier
    now: Floats  # that are below it then
    unknown: Floats  # that have ended without ever being below it, and could still have fallen


def falls_below(archive: Archive, runs: Ints, name: str, threshold: float, since: float) -> Falls:
    """From the time `since`. A run that exploded has escaped for good, as it has from extinction."""
    has_fallen, parts = np.zeros(runs.size, bool), []
    has_escaped = (archive.status[runs] == Status.EXPLODED)[:, None]
    for time, values in archive.stretches(runs, name):
        is_counted = (time >= since) & ~np.isnan(values).all(axis=0)
        if not is_counted.any():
            continue
        time, values = time[is_counted], values[:, is_counted]
        is_below = values < threshold
        ever = np.logical_or.accumulate(is_below, axis=1) | has_fallen[:, None]
        has_fallen = ever[:, -1]
        is_unknown = np.isnan(values) & ~ever & ~has_escaped
        parts.append([time, ever.sum(axis=0), is_below.sum(axis=0), is_unknown.sum(axis=0)])
    if not parts:
        raise InputError(f"{archive.path}: these runs have no samples from time {value_text(since)} on")
    falls = Falls(*np.hstack(parts))
    if archive.design.record.series != "all" and falls.time[0] > since:
        raise InputError(
            f"{archive.path}: it stores the series only from time {value_text(falls.time[0])}, so earlier falls are "
            f'unknown; count from then with --time {value_text(falls.time[0])}, or rerun with series = "all"'
        )
    return falls
