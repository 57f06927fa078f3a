"""A row for each combination of parameters: each summary's mean over the replicates, and its 95% interval."""

from collections.abc import Callable, Sequence
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.experiments.baselines import Baseline
from ecotui.analysis.experiments.changes import Pairs
from ecotui.analysis.experiments.extinction_times import mean_extinction_time
from ecotui.analysis.experiments.fates import notes_on_share, share_extinct
from ecotui.analysis.experiments.pooling import rows_of
from ecotui.analysis.experiments.replicates import defined_values, mean_interval, possible_range, unsure_means
from ecotui.archive.exports.tables import write_with_units
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Ints
from ecotui.core.results import Status, is_done

_RUNS_AT_ONCE = 100_000
_IN_EVERY_WHOLE_RUN = ("mean", "sd", "min", "max", "final")
_INTERVAL = "95% confidence"
Column = tuple[str, NDArray[Any]]


def export_summary(
    archive: Archive,
    runs: Ints,
    file: BinaryIO,
    added: Sequence[str] = (),
    delimiter: str = ",",
    baseline: Baseline | None = None,
    pool: bool = False,
) -> None:
    """`runs` are in order, and `added` names summaries of other series. Runs that stopped early are in no mean."""
    starts = np.flatnonzero(np.diff(runs // archive.design.replicates, prepend=-1))
    blocks = np.split(runs, starts[:: max(1, _RUNS_AT_ONCE // archive.design.replicates)][1:])
    blocks = [runs] if pool else blocks
    columns = _column_maker(archive, added, baseline, pool)
    header: list[str] = []
    for name, _ in columns(runs[:1]):
        header.append(f"{name}_" if name in header else name)  # a user's parameter may be called `interval`
    write_with_units(archive, file, header, ([values for _, values in columns(block)] for block in blocks), delimiter)


def summary_columns(
    archive: Archive, runs: Ints, added: Sequence[str], baseline: Baseline | None, pool: bool
) -> list[Column]:
    """The table that `export_summary` writes, all at once."""
    return _column_maker(archive, added, baseline, pool)(runs)


def _column_maker(
    archive: Archive, added: Sequence[str], baseline: Baseline | None, pool: bool
) -> Callable[[Ints], list[Column]]:
    ranges = {name: possible_range(archive, name) for name in (*archive.summary_names, *added)}

    def columns(block: Ints) -> list[Column]:
        usual = _Combinations(archive, block, ranges, pool).columns(added)
        return usual + (_changes(archive, Pairs(archive, block, baseline, pool), added) if baseline else [])

    return columns


def _changes(archive: Archive, pairs: Pairs, added: Sequence[str]) -> list[Column]:
    found = {name: pairs.of_summary(name) for name in archive.summary_names}
    found["extinct"] = pairs.of_extinction("density")
    found |= {name: pairs.of_summary(name) for name in added}
    found |= {f"{species}_extinct": pairs.of_extinction(species) for species in _species_of(archive, added)}
    return [
        (f"{name}_change{end}", values)
        for name, change in found.items()
        for end, values in zip(("", "_low", "_high"), change, strict=True)
    ]


def doubts_about(
    archive: Archive, runs: Ints, means: Sequence[str], baseline: Baseline | None, pool: bool
) -> list[str]:
    """Why the means of these summaries may be unsure, and how the shares extinct count runs that stopped early."""
    doubts = Pairs(archive, runs, baseline, pool).notes(means) if baseline else []
    if means and (unsure := unsure_means(archive, runs, pool)):
        doubts.append(unsure)
    species = "density", *_species_of(archive, means)
    return doubts + [note for name in species for note in notes_on_share(archive, name, runs)]


def _species_of(archive: Archive, summaries: Sequence[str]) -> list[str]:
    series = dict.fromkeys(archive.summary_meaning(name)[0] for name in summaries)
    return [name for name in series if name in archive.species]


class _Combinations:
    """Some rows of the table."""

    def __init__(self, archive: Archive, runs: Ints, ranges: dict[str, tuple[float, float]], pool: bool) -> None:
        self._archive, self._runs, self._ranges = archive, runs, ranges
        _, firsts, self._rows = np.unique(rows_of(archive.design, runs, pool), return_index=True, return_inverse=True)
        self._first_runs, self._size = runs[firsts], firsts.size
        self._status = archive.status[runs]
        self._swept = archive.design.grid if pool else archive.design.sweep

    def columns(self, added: Sequence[str]) -> list[Column]:
        archive, has_result = self._archive, is_done(self._status)
        columns = [(name, archive.column(name, self._first_runs)) for name in self._swept]
        columns.append(("replicates", self._count(has_result)))
        columns.append(("stopped_early", self._count(has_result & (self._status != Status.OK))))
        for name in archive.summary_names:
            columns += self._mean(name)
        columns += self._share_extinct("extinct", "density")
        columns.append(("interval", np.full(self._size, _INTERVAL, object)))
        for name in added:
            columns += self._mean(name)
        for species in _species_of(archive, added):
            columns += self._share_extinct(f"{species}_extinct", species)
        return columns

    def _count(self, chosen: NDArray[np.bool_]) -> Ints:
        return np.bincount(self._rows[chosen], minlength=self._size)

    def _mean(self, name: str) -> list[Column]:
        summary = self._archive.summary_meaning(name)[1]
        if summary == "extinct_at":
            count, mean, low, high, _ = mean_extinction_time(self._archive, name, self._runs, self._rows, self._size)
        else:
            values = defined_values(self._archive, name, self._runs)
            defined = ~np.isnan(values)
            count, mean, low, high, _ = mean_interval(self._rows[defined], values[defined], self._size)
            least, most = self._ranges[name]
            # A mean that rounding has put just past a limit stays inside its own interval.
            low, high = np.maximum(low, np.minimum(least, mean)), np.minimum(high, np.maximum(most, mean))
        columns: list[Column] = [(name, mean), (f"{name}_low", low), (f"{name}_high", high)]
        if summary not in _IN_EVERY_WHOLE_RUN:  # a mean of extinct_at must not pass for that of all replicates
            columns.append((f"{name}_count", count))
        return columns

    def _share_extinct(self, name: str, series: str) -> list[Column]:
        """Of the runs that have a result, as in the extinction plot."""
        share, low, high = share_extinct(self._archive, series, self._runs, self._rows, self._size)
        return [(name, share), (f"{name}_low", low), (f"{name}_high", high)]
