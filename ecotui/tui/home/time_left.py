"""How long a running sweep has left, judged from outside by the runs that it saves."""

import time
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from ecotui.archive.reader import Archive


class _Sighting(NamedTuple):
    time: float
    done: int


class Pace:
    """Runs are saved in batches, so the pace is taken between moments at which their number rose."""

    def __init__(self) -> None:
        self._rises: dict[Path, list[_Sighting]] = {}  # the first sighting, the first rise, and the latest

    def forget(self, path: Path) -> None:
        """For a sweep that is not running, whose pause must not count."""
        self._rises.pop(path, None)

    def seconds_left(self, archive: Archive, now: float | None = None) -> float | None:
        """None until a run is saved."""
        seen = _Sighting(time.monotonic() if now is None else now, archive.done)
        rises = self._rises.setdefault(archive.path, [seen])
        if seen.done < rises[-1].done:  # it was started afresh
            rises[:] = [seen]
        elif seen.done > rises[-1].done:
            rises[2:] = [seen]
        if len(rises) == 3:
            each: float | None = (rises[2].time - rises[1].time) / (rises[2].done - rises[1].done)
        else:
            each = _recorded_seconds_a_run(archive)
        return None if each is None else each * (len(archive) - seen.done)


def _recorded_seconds_a_run(archive: Archive) -> float | None:
    """By the clock, unless core time is less, as it is for a sweep that was stopped and resumed."""
    records = archive.provenance
    if not (runs := sum(record["runs"] for record in records)):
        return None
    started, finished = ([datetime.fromisoformat(record[end]) for record in records] for end in ("started", "finished"))
    span = max((max(finished) - min(started)).total_seconds(), 1)
    return float(min(span, sum(record["seconds"] for record in records)) / runs)
