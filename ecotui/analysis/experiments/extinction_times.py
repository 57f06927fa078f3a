"""The mean time at which the runs of each group died out, of those that did."""

import numpy as np

from ecotui.analysis.comparison.discrepancy import is_certain
from ecotui.analysis.experiments.replicates import Estimate, defined_values, time_interval
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints


def mean_extinction_time(archive: Archive, name: str, runs: Ints, groups: Ints, size: int) -> Estimate:
    """`name` is an `extinct_at` summary. The interval ends no later than the runs do."""
    times = defined_values(archive, name, runs)
    died = ~np.isnan(times)
    first_runs = runs[np.unique(groups, return_index=True)[1]]
    step = _time_step(archive, archive.summary_meaning(name)[0], first_runs)
    found = time_interval(groups[died], times[died], size, step)
    last_time = np.zeros(size)
    np.maximum.at(last_time, groups[died], archive.column("end_time", runs[died]))
    return found._replace(high=np.minimum(found.high, last_time))


def _time_step(archive: Archive, series: str, first_runs: Ints) -> float | Floats:
    """Between the times at which the series can be found extinct, or 0 if those times are exact."""
    design = archive.design
    if is_certain(archive):
        return 0.0
    if "steps" in (*design.params, *design.sweep):
        return 1.0
    return 0.0 if series == "density" else archive.column("interval", first_runs)
