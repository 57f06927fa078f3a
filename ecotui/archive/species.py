"""An archive's species: which were lost while the total lived on, and which of their summaries a table gets."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ecotui.archive.reader import Archive
from ecotui.archive.series_columns import RERUN
from ecotui.core.arrays import Ints
from ecotui.core.errors import InputError
from ecotui.core.results import Status, is_done
from ecotui.core.series_summaries import has_stages
from ecotui.models.registry import BUILT_IN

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
    if not archive.species or has_stages(archive.model):  # a stage that is empty at the end can fill again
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


def lost_species_notes(
    archive: Archive, runs: Ints | None = None, advice: str | Callable[[str], str] = "see {}_extinct_at"
) -> list[str]:
    """Sentences to warn with. The species' name goes between the braces in `advice`, or is its argument."""
    losses, advise = lost_species(archive, runs), advice.format if isinstance(advice, str) else advice
    notes = ["; ".join(filter(None, [str(loss), advise(loss.species)])) for loss in losses[:_MOST_NAMED]]
    if len(losses) > _MOST_NAMED:
        notes.append(f"{len(losses) - _MOST_NAMED:,} more were lost; `ecotui inspect --json` lists them")
    if untold := _runs_that_cannot_tell(archive, np.arange(len(archive)) if runs is None else runs):
        which = "a species" if archive.model in BUILT_IN else "a species, if the model has several,"
        notes.append(
            f"an earlier release made {untold:,} of these runs and stored no series, "
            f"so it is unknown whether {which} was lost while the total lived on; {RERUN}"
        )
    return notes


def _runs_that_cannot_tell(archive: Archive, runs: Ints) -> int:
    if archive.series_names or not _may_have_species(archive) or not archive.is_from_earlier_release():
        return 0
    return int(np.count_nonzero(~archive.stores_series_summaries(runs[is_done(archive.status[runs])])))


def _may_have_species(archive: Archive) -> bool:
    """Whether the archive could hold several species, as far as its parameters tell."""
    design = archive.design
    names = (*design.params, *design.sweep)
    if archive.model not in BUILT_IN:
        return True
    if "rule" in names:
        from ecotui.models.sites.rules import rule_of

        return any(len(rule_of(rule).species) > 1 for rule in design.values("rule"))
    return "types" in names and max(design.values("types")) > 1


def summaries_on_offer(archive: Archive) -> tuple[str, ...]:
    """The summaries of other series that every run is sure to have, found without reading a series."""
    names = archive.series_summary_names
    if not names or archive.design.record.series == "all":
        return names
    if archive.stores_series_summaries(np.flatnonzero(archive.status == Status.OK)).all():
        return names
    if not archive.series_names:
        return ()
    return tuple(name for name in names if archive.summary_meaning(name)[1] != "extinct_at")


def added_summaries(archive: Archive, values: Iterable[str], runs: Ints, warn: Callable[[str], None]) -> list[str]:
    """The columns that `--value` adds to a table: one summary by its name, or all those of a series."""
    added: list[str] = []
    for value in values:
        name = archive.summary_name(value)
        if name in archive.summary_names:
            warn(f"--value {value} adds nothing, since the table always has it")
            continue
        archive.column(name, runs)  # refuses before anything is written
        if name == value:
            added.append(name)
            continue
        for other in archive.series_summary_names:
            if archive.summary_meaning(other)[0] == value:
                try:
                    archive.column(other, runs)
                    added.append(other)
                except InputError as error:
                    warn(f"{other} is left out. {error}")
    return list(dict.fromkeys(added))
