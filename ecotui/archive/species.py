"""Species that were lost while the population as a whole lived on, which `extinct_at` does not show."""

from typing import NamedTuple

import numpy as np

from ecotui.archive.reader import Archive
from ecotui.arrays import Ints
from ecotui.results import is_done

_MOST_NAMED = 5


class Loss(NamedTuple):
    species: str
    lost: int  # runs that ended without the species, but with something else alive
    runs: int  # all that have the species

    def __str__(self) -> str:
        how_often = f" in {self.lost:,} of {self.runs:,} runs" if self.runs > 1 else ""
        return f"{self.species} was lost{how_often}, while the total lived on"


def lost_species(archive: Archive, runs: Ints | None = None) -> list[Loss]:
    runs = np.arange(len(archive)) if runs is None else runs
    runs = runs[is_done(archive.status[runs])]
    if not archive.species:
        return []
    if not archive.series_names:  # an earlier release left no trace of the species in such runs
        runs = runs[archive.stores_series_summaries(runs)]
    total_lives = (archive.died_out("density", runs) == 0) & (archive.column("final", runs) != 0)
    losses = []
    for species in archive.species:
        died = archive.died_out(species, runs)
        if lost := np.count_nonzero((died == 1) & total_lives):
            losses.append(Loss(species, int(lost), int(np.count_nonzero(~np.isnan(died)))))
    return losses


def lost_species_notes(archive: Archive, runs: Ints | None = None) -> list[str]:
    losses = lost_species(archive, runs)
    notes = [f"{loss}; extinct_at is of the total, so see {loss.species}_extinct_at" for loss in losses[:_MOST_NAMED]]
    if len(losses) > _MOST_NAMED:
        notes.append(f"{len(losses) - _MOST_NAMED:,} more were lost; `ecotui inspect --json` lists them")
    return notes
