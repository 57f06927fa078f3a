"""A row for each combination of parameters: each summary's mean over the replicates, and its 95% interval."""

from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from ecotui.archive.export import write_csv
from ecotui.archive.reader import Archive
from ecotui.arrays import Floats, Ints
from ecotui.results import Status, is_done

_RUNS_AT_ONCE = 100_000
_IN_EVERY_WHOLE_RUN = ("mean", "sd", "min", "max", "final")
Column = tuple[str, NDArray[Any]]


def export_summary(archive: Archive, runs: Ints, file: BinaryIO) -> None:
    """`runs` are in order. Those that did not reach their end are in no mean."""
    starts = np.flatnonzero(np.diff(runs // archive.design.replicates, prepend=-1))
    blocks = np.split(runs, starts[:: max(1, _RUNS_AT_ONCE // archive.design.replicates)][1:])
    header = [name for name, _ in _columns(archive, runs[:1])]
    write_csv(file, header, ([values for _, values in _columns(archive, block)] for block in blocks))


def _columns(archive: Archive, runs: Ints) -> list[Column]:
    _, firsts, rows = np.unique(runs // archive.design.replicates, return_index=True, return_inverse=True)
    status = archive.status[runs]
    columns = [(name, archive.column(name, runs[firsts])) for name in archive.design.sweep]
    for name, counted in (("replicates", is_done(status)), ("stopped_early", is_done(status) & (status != Status.OK))):
        columns.append((name, np.bincount(rows[counted], minlength=firsts.size)))
    for name in archive.summary_names:
        values = archive.column(name, runs)
        defined = (status == Status.OK) & ~np.isnan(values)
        count, mean, margin = _mean_and_margin(rows[defined], values[defined], firsts.size)
        columns += [(name, mean), (f"{name}_low", mean - margin), (f"{name}_high", mean + margin)]
        if name not in _IN_EVERY_WHOLE_RUN:  # a mean of extinct_at must not pass for that of all replicates
            columns.append((f"{name}_count", count))
    return columns


def _mean_and_margin(rows: Ints, values: Floats, size: int) -> tuple[Ints, Floats, Floats]:
    """The margin is Student's, and NaN for fewer than two values."""
    count, some_value = np.bincount(rows, minlength=size), np.zeros(size)
    some_value[rows] = np.where(np.isfinite(values), values, 0)
    offsets = values - some_value[rows]  # so that equal replicates give their own value, without rounding
    with np.errstate(all="ignore"):
        mean = np.bincount(rows, offsets, size) / count
        variance = np.bincount(rows, (offsets - mean[rows]) ** 2, size) / (count - 1)
        return count, some_value + mean, stdtrit(count - 1, 0.975) * np.sqrt(variance / count)
