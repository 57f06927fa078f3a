"""What a sweep would cost, without starting it."""

from dataclasses import dataclass
from pathlib import Path

from ecotui.archive.layout import parts_folder
from ecotui.core.arrays import Ints
from ecotui.core.system import free_disk
from ecotui.core.text import byte_size, counted, duration
from ecotui.runner.execute import workers_for
from ecotui.runner.plan import Plan
from ecotui.runner.resources import choose_threads

_START_SECONDS = 1.0
_EMPTY_ARCHIVE_BYTES = 40_000


@dataclass(frozen=True)
class Estimate:
    workers: int
    core_seconds: float
    seconds: float
    disk_bytes: float

    @classmethod
    def of(cls, plan: Plan, runs: Ints, workers: int | None = None) -> "Estimate":
        count = workers_for(plan, runs, workers)
        seconds = plan.seconds(runs, choose_threads(workers, count, plan.memory_bytes))
        wall = _START_SECONDS + max(seconds.sum() / count, seconds.max(initial=0))
        return cls(count, float(plan.seconds(runs).sum()), float(wall), _EMPTY_ARCHIVE_BYTES + plan.disk_bytes(runs))

    @property
    def time_text(self) -> str:
        return f"about {duration(self.seconds)} on {counted(self.workers, 'worker')}"

    def disk_warning(self, output: Path) -> str | None:
        """Merging needs room for the shards and the archive at once."""
        free = free_disk(parts_folder(output).parent)
        if 2 * self.disk_bytes <= free:
            return None
        return f"the sweep may need {byte_size(2 * self.disk_bytes)} as it merges, and {byte_size(free)} is free"
