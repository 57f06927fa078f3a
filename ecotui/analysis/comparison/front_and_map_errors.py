"""How far another model's fronts and occupancy maps are from a reference's, with standard errors."""

import math
from typing import NamedTuple

import numpy as np

from ecotui.analysis.comparison.jackknife import MOST_PARTS, Sample, differences, with_standard_errors
from ecotui.archive.overviews import block_for
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.results import OCCUPANCY

UNKNOWN = math.nan, math.nan


class Replicates(NamedTuple):
    archive: Archive
    runs: Ints
    is_certain: bool

    def has_occupancy(self) -> bool:
        return bool(self.runs.size) and all(self.archive.snapshot_times(run, OCCUPANCY).size for run in self.runs)

    def summary(self, name: str) -> Sample:
        """The values of a summary, from the runs that have it."""
        values = self.archive.column(name, self.runs) if has_summary(self.archive, name) else np.empty(0)
        values = values[~np.isnan(values)]
        return Sample(values, values.size, self.is_certain)

    def summed_occupancy(self, runs: Ints) -> Floats:
        """A huge grid is taken in the blocks in which it is drawn."""
        block = block_for(self.archive.frame_shape(int(self.runs[0]), OCCUPANCY))
        return np.asarray(sum(self.archive.overview(run, -1, OCCUPANCY, block).astype(float) for run in runs.tolist()))


def has_summary(archive: Archive, name: str) -> bool:
    return name in archive.summary_names or name in archive.series_summary_names


def records_occupancy(archive: Archive, runs: Ints) -> bool:
    """Whether any of the runs holds a map of occupancy."""
    design = archive.design
    on_landscape = "boundary" in design.params or "boundary" in design.sweep
    return on_landscape and any(archive.snapshot_times(run, OCCUPANCY).size for run in runs.tolist())


def speed_error(ours: Replicates, theirs: Replicates) -> tuple[float, float]:
    """The error in speed and its standard error, over the runs that have a speed."""
    samples = ours.summary("speed"), theirs.summary("speed")
    if not all(sample.runs for sample in samples):
        return UNKNOWN
    errors, standard_errors = differences(*samples)
    return errors[0], standard_errors[0]


def occupancy_error(ours: Replicates, theirs: Replicates) -> tuple[float, float]:
    """The mean over sites of the gap between the two maps, each averaged over its replicates."""
    sides = ours, theirs
    if not all(side.has_occupancy() for side in sides):
        return UNKNOWN
    if len({side.archive.frame_shape(int(side.runs[0]), OCCUPANCY) for side in sides}) > 1:
        return UNKNOWN
    totals = [side.summed_occupancy(side.runs) for side in sides]
    count = min([MOST_PARTS, *(side.runs.size for side in sides if not side.is_certain)])

    def measure(part: int | None) -> list[float]:
        maps = []
        for side, total in zip(sides, totals, strict=True):
            left_out = side.runs[:0] if part is None or side.is_certain else np.array_split(side.runs, count)[part]
            maps.append((total - side.summed_occupancy(left_out)) / (side.runs.size - left_out.size))
        return [float(np.abs(maps[1] - maps[0]).mean())]

    [error], [standard_error] = with_standard_errors(measure, count)
    return error, standard_error
