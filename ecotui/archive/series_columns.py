"""The summaries of an archive's other series: as stored, or worked out from the series of an earlier release."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecotui.archive.layout import HAS_SERIES_SUMMARIES, REVIVED, Layout, series_summary_path
from ecotui.archive.pieces import Pieces
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.core.results import SUMMARIES, Status
from ecotui.core.series_summaries import revives, series_summary_names, species_among, summarise_series
from ecotui.models.registry import BUILT_IN

Windows = Callable[[Ints, str], Iterator[tuple[Ints, Floats, Floats]]]  # as `Archive.windows` gives them
RERUN = "rerun the sweep with --force, which stores the summaries of every series"


class SeriesColumns:
    """Each series of an earlier release is read once, when one of its summaries is first asked for."""

    def __init__(self, path: Path, layout: Layout, pieces: Pieces, other_summaries: tuple[str, ...]) -> None:
        self.pieces, self._path, self._layout = pieces, path, layout
        design = layout.design
        self.series = tuple(name for name in dict.fromkeys([*layout.summarised, *layout.series]) if name != "density")
        self._species: tuple[str, ...] | None = None
        taken = {*other_summaries, *design.params, *design.sweep}
        every_name = series_summary_names(design.model, self.series)
        self.names = {name: meaning for name, meaning in every_name.items() if name not in taken}
        self._derived: dict[str, dict[str, Floats]] = {}

    def species(self, windows: Windows) -> tuple[str, ...]:
        """A series of a user's own model can be anything, such as a count of births. If it revives, it is none."""
        if self._species is None:
            model = self._layout.design.model
            candidates = species_among(model, self.series)
            self._species = tuple(name for name in candidates if model in BUILT_IN or not self._revives(name, windows))
        return self._species

    def _revives(self, series: str, windows: Windows) -> bool:
        runs = np.arange(self.pieces.status.size)
        if series not in self._layout.series:
            runs = runs[~np.isnan(self.pieces.column(HAS_SERIES_SUMMARIES, runs))]
        return bool((self.column(series, REVIVED, runs, windows) == 1).any())

    def was_never_present(self, series: str, runs: Ints, windows: Windows) -> NDArray[np.bool_]:
        """False where an earlier release stored only the tail, which cannot tell."""
        never = self.pieces.column(series_summary_path(f"{series}_extinct_at"), runs) == 0
        is_old = np.isnan(self.pieces.column(HAS_SERIES_SUMMARIES, runs))
        is_old &= ~np.isnan(self.pieces.column("end_time", runs))
        if is_old.any() and series in self._layout.series:
            never[is_old] = self._derive(series, runs[is_old], windows)["extinct_at"][runs[is_old]] == 0
        return np.asarray(never)

    def column(self, series: str, summary: str, runs: Ints, windows: Windows) -> Floats:
        pieces = self.pieces
        values = pieces.column(series_summary_path(f"{series}_{summary}"), runs)
        has_samples = ~np.isnan(pieces.column("end_time", runs))
        lacking = has_samples & np.isnan(pieces.column(HAS_SERIES_SUMMARIES, runs))
        if not lacking.any():
            return values
        if series not in self._layout.series:
            raise InputError(
                f"{self._path}: an earlier release made {np.count_nonzero(lacking):,} of these runs and stored no "
                f"series, so they have no {series}_{summary}; {RERUN}"
            )
        derived = self._derive(series, runs[lacking], windows)
        if summary == "extinct_at" and (unseen := np.count_nonzero(derived["lost_unseen"][runs[lacking]] == 1)):
            raise InputError(
                f"{self._path}: an earlier release stored only the tails, and in {unseen:,} of these runs {series} "
                f"was lost before the tail, at an unknown time; choose those runs with {series}_final=0, or {RERUN}"
            )
        values[lacking] = derived[summary][runs[lacking]]
        return values

    def _derive(self, series: str, runs: Ints, windows: Windows) -> dict[str, Floats]:
        """Columns over all of the archive's runs, which are filled in for these at least."""
        if series not in self._derived:
            names = (*SUMMARIES, "total", REVIVED, "lost_unseen", "known")
            self._derived[series] = {name: np.full(self.pieces.status.size, np.nan) for name in names}
        derived = self._derived[series]
        new = np.unique(runs[np.isnan(derived["known"][runs])])
        for block, time, values in windows(new, series):
            for rows, stored in self._alike(block, values):
                if stored.any():  # a swept rule may not have this species
                    for name, found in self._summaries(block[rows], time[stored], values[rows][:, stored]).items():
                        derived[name][block[rows]] = found
            derived["known"][block] = 1
        return derived

    def _alike(self, runs: Ints, values: Floats) -> Iterator[tuple[list[int], NDArray[np.bool_]]]:
        """Rows that share their times, their tail and their status, and the columns in which they have samples."""
        is_stored = ~np.isnan(values)
        tail_starts = self.pieces.column("tail_start", runs).tolist()
        statuses = self.pieces.status[runs].tolist()
        groups: dict[object, list[int]] = {}
        for row, pattern in enumerate(np.packbits(is_stored, axis=1)):
            groups.setdefault((pattern.tobytes(), tail_starts[row], statuses[row]), []).append(row)
        for rows in groups.values():
            yield rows, is_stored[rows[0]]

    def _summaries(self, runs: Ints, time: Floats, values: Floats) -> dict[str, Floats]:
        tail = None
        if self.pieces.status[runs[0]] == Status.OK:
            tail = int(np.searchsorted(time, self.pieces.column("tail_start", runs[:1])[0]))
        found = summarise_series(np.ascontiguousarray(values), time, tail, self.pieces.column("extinct_at", runs))
        found["lost_unseen"] = ((found["extinct_at"] <= time[0]) & (time[0] > 0)).astype(float)
        found[REVIVED] = revives(values)
        return found
