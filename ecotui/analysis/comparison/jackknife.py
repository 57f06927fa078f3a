"""Errors between two samples, with standard errors from leaving out one part of each at a time."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ecotui.core.arrays import Floats, Ints

MOST_PARTS = 24
BLOCKS = 8  # into which a lone run is cut
_CYCLE = 4  # a block holds whole cycles of period 2 and 4


class Sample(NamedTuple):
    values: Floats  # run after run
    runs: int
    is_certain: bool = False  # it comes from a deterministic model, and has no sampling error


def part_count(*samples: Sample) -> int:
    """Below 2, there is no standard error."""
    counts = [
        sample.runs if sample.runs > 1 else min(BLOCKS, sample.values.size // _CYCLE)
        for sample in samples
        if not sample.is_certain
    ]
    return min([MOST_PARTS, *counts]) if counts else 2


def parts_of(sample: Sample, count: int) -> Ints:
    """The part to which each value belongs: whole runs, or blocks of a lone run; −1 if it is never left out."""
    size = sample.values.size
    if sample.is_certain:
        return np.full(size, -1)
    units = np.arange(size) * sample.runs // size if sample.runs > 1 else np.arange(size) // _CYCLE
    return np.asarray(units * count // (units[-1] + 1))


def with_standard_errors(measure: Callable[[int | None], list[float]], count: int) -> tuple[Floats, Floats]:
    """`measure` takes the part to leave out, or None."""
    whole = np.array(measure(None))
    if count < 2:
        return whole, np.full(whole.size, math.nan)
    without = np.array([measure(part) for part in range(count)])
    return whole, np.sqrt((count - 1) * (without - without[0]).var(axis=0))


def differences(ours: Sample, theirs: Sample) -> tuple[Floats, Floats]:
    """Theirs less ours in the mean and the sd, and the Wasserstein distance; and the standard error of each.

    Parts are left out in pairs, since replicates of two models may share a generated habitat.
    """
    count = part_count(ours, theirs)
    values = np.concatenate([ours.values, theirs.values])
    order = np.argsort(values, kind="stable")
    parts = np.concatenate([parts_of(sample, max(count, 1)) for sample in (ours, theirs)])[order]
    values, is_ours = values[order], order < ours.values.size
    gaps = np.diff(values)

    def measure(left_out: int | None) -> list[float]:
        kept = parts != (-2 if left_out is None else left_out)
        first, second = kept & is_ours, kept & ~is_ours
        a, b = values[first], values[second]
        between = np.abs(np.cumsum(first[:-1]) / a.size - np.cumsum(second[:-1]) / b.size)
        return [b.mean() - a.mean(), b.std() - a.std(), float((between * gaps).sum())]

    return with_standard_errors(measure, count)
