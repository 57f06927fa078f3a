"""Small runs that are computed together, in arrays, because each alone would cost more than its arithmetic."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats


class ManyRuns(NamedTuple):
    """Runs of one model that differ only in the replicate and in `columns`."""

    size: int
    columns: dict[str, Floats]
    generators: Callable[[], NDArray[np.uint64]]  # a row for each run, as `Stream.generator` gives it
    tail: range
    kept: range  # the samples that are wanted, which include the tail

    def column(self, name: str, otherwise: float | Floats) -> Floats:
        return np.full(self.size, self.columns.get(name, otherwise), np.float64)


class ManyOutcomes(NamedTuple):
    series: Floats  # run, series, kept sample
    summaries: dict[str, Floats]  # the model's own, and any `extinct_at`
    lasted: NDArray[np.bool_]  # the others are run again one by one, which tells why they stopped
