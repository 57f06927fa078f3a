"""An archive's series as transitions, to be fitted like field counts."""

import numpy as np

from ecotui.analysis.comparison.matching import site_count
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Ints
from ecotui.core.errors import InputError
from ecotui.core.results import FRONT
from ecotui.core.text import counted
from ecotui.inputs.counts.reading import Series, Transitions


def stored_transitions(archive: Archive, runs: Ints, series: str | None) -> Transitions:
    design, runs = archive.design, archive.design.without_repeats(runs)
    if np.ptp(runs // design.replicates):
        raise InputError(f"{archive.path}: these runs differ in their parameters; choose one combination with --where")
    name, sites = series or ("count" if "count" in archive.series_names else "density"), 1
    if design.model in ("lattice", "well-mixed"):  # whose densities are counts over the sites
        sites = 1 if name in (FRONT, "r_factor") else site_count(archive, archive.params(int(runs[0])))
    counts = [np.round(archive.series(run, name) * sites, 6 if sites > 1 else 15) for run in runs.tolist()]
    quantity = f"{name} × {sites} sites" if sites > 1 else name
    account = f"{quantity} of {counted(runs.size, 'run')}"
    before, after = (np.concatenate([row[part] for row in counts]) for part in (np.s_[:-1], np.s_[1:]))
    each = tuple(Series(str(run), np.arange(row.size, dtype=float), row) for run, row in zip(runs, counts, strict=True))
    return Transitions(before, after, account, series=each)
