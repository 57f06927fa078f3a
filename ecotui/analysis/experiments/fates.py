"""The share of runs that die out, where some runs stopped before their end."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.confidence import share_interval
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.results import Status
from ecotui.core.text import counted


class ShareExtinct(NamedTuple):
    """For each group of runs, with its 95% interval."""

    share: Floats
    low: Floats
    high: Floats


def share_extinct(archive: Archive, species: str, runs: Ints, groups: Ints, size: int) -> ShareExtinct:
    """Of the runs whose fate is known. The interval allows for either fate of the others."""
    died, is_cut_short = archive.died_out(species, runs), _is_cut_short(archive, species, runs)
    had_it = ~np.isnan(died)
    trials, deaths, unknown, lasted = (
        np.bincount(groups[chosen], minlength=size).astype(float)
        for chosen in (had_it, died == 1, (died == 0) & is_cut_short, had_it & ~is_cut_short)
    )
    # If every run was cut short, only deaths can be known, and they would always make a share of 1.
    known = np.where((lasted > 0) | ((unknown == 0) & (trials > 0)), trials - unknown, np.nan)
    return ShareExtinct(deaths / known, share_interval(deaths, trials)[0], share_interval(deaths + unknown, trials)[1])


def _is_cut_short(archive: Archive, species: str, runs: Ints) -> NDArray[np.bool_]:
    """A population that outgrew the model's limit has escaped extinction, but any one of its species may not have."""
    stops = [Status.DIVERGED] if species == "density" else [Status.DIVERGED, Status.EXPLODED]
    return np.isin(archive.status[runs], stops)


def _stopped_alive(archive: Archive, species: str, runs: Ints) -> Ints:
    stopped = runs[np.isin(archive.status[runs], [Status.DIVERGED, Status.EXPLODED])]
    return np.asarray(stopped[archive.died_out(species, stopped) == 0])


def notes_on_share(archive: Archive, species: str, runs: Ints) -> list[str]:
    """How `share_extinct` counts the runs that stopped early."""
    stopped, of_all = _stopped_alive(archive, species, runs), counted(runs.size, "run")
    unknown = int(np.count_nonzero(_is_cut_short(archive, species, stopped)))
    notes = []
    if exploded := stopped.size - unknown:
        notes.append(f"{exploded:,} of {of_all} exploded, and count as alive in the total's share extinct")
    if unknown:
        what = "diverged while still alive" if species == "density" else f"stopped early with {species} still present"
        notes.append(
            f"{unknown:,} of {of_all} {what}, so their fate is unknown. "
            "The share extinct leaves them out, and its interval allows for either fate"
        )
    return notes


def notes_on_time(archive: Archive, species: str, runs: Ints) -> list[str]:
    """The notes for an estimate that counts each run for as long as it was watched."""
    if not (stopped := _stopped_alive(archive, species, runs).size):
        return []
    return [
        f"{stopped:,} of {counted(runs.size, 'run')} exploded or diverged, and count only until then. "
        "This assumes that they would have gone on at the same risk as the rest"
    ]
