"""When a run is sampled, and which of its samples it keeps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ecotui.core.arrays import Floats


class Clock(NamedTuple):
    """A run is sampled at times 0, interval, 2·interval and so on."""

    samples: int
    interval: float = 1.0

    def times(self, samples: Sequence[int]) -> Floats:
        if isinstance(samples, range):
            times = np.arange(samples.start, samples.stop, samples.step, dtype=np.float64)
        else:
            times = np.array(samples, np.float64)
        if self.interval == 1:
            return times
        # Rounded, so that 3 × 0.1 and 1 × 0.3 are the same time.
        return np.round(times * self.interval, 9 - math.floor(math.log10(self.interval)))


@dataclass(frozen=True)
class Record:
    """The [record] table."""

    tail: int = 500
    series: str = "all"
    snapshots: str | dict[str, Any] = field(default_factory=lambda: {"last": 4})
    stats: str | dict[str, int] = "none"
    occupancy: bool | None = None  # unset leaves it to the model

    def table(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value is not None}

    def stats_samples(self, clock: Clock) -> range:
        """Within the tail, counting back from the last sample."""
        if isinstance(self.stats, str):
            return range(0)
        every, tail = self.stats["every"], self.tail_samples(clock)
        return range(tail.start + (len(tail) - 1) % every, tail.stop, every)

    def tail_samples(self, clock: Clock) -> range:
        return range(max(0, clock.samples - self.tail), clock.samples)

    def series_samples(self, clock: Clock) -> range:
        if self.series == "tail":
            return self.tail_samples(clock)
        return range(clock.samples if self.series == "all" else 0)

    def snapshot_samples(self, clock: Clock) -> Sequence[int]:
        """The samples at which snapshots are kept, in rising order."""
        if isinstance(self.snapshots, str):
            return range(0)
        if "at" in self.snapshots:
            return [sample for sample in self.snapshots["at"] if sample < clock.samples]
        if "last" in self.snapshots:
            return range(max(0, clock.samples - self.snapshots["last"]), clock.samples)
        stop = min(clock.samples, self.snapshots.get("stop", clock.samples) + 1)
        return range(self.snapshots["start"], stop, self.snapshots["every"])
