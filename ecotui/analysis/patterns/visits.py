"""Where the walkers of an archive's runs passed."""

import numpy as np

from ecotui.analysis.patterns.stored_landscapes import habitat_of
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.core.results import VISITS


def mean_visits(archive: Archive, runs: Ints, block: int = 1) -> Floats:
    """The walkers' steps that end on each site in one time step, averaged over the tail and over these runs."""
    for run in runs.tolist():
        if not archive.snapshot_times(run, VISITS).size:
            raise InputError(f"{archive.path}: run {run} has no map of visits; {_mend(archive, run)}")
    total = sum(archive.overview(run, -1, VISITS, block).astype(float) for run in runs.tolist())
    quality = habitat_of(archive, int(runs[0]), block)
    return np.asarray(total / runs.size if quality is None else np.where(np.isnan(quality), np.nan, total / runs.size))


def _mend(archive: Archive, run: int) -> str:
    params = archive.params(run)
    kernel = params.get("kernel")
    if "walk" not in (kernel if isinstance(kernel, list) else [kernel]):
        return 'only dispersers that walk pass through sites, so it needs kernel = "walk"'
    return "rerun with [record] occupancy = true" if params.get("steps") else "it took no step"
