"""What the panes of one archive share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ecotui.analysis.compare import Comparison
from ecotui.archive.reader import Archive
from ecotui.arrays import Floats, Ints
from ecotui.errors import InputError
from ecotui.results import Status, is_done


@dataclass(frozen=True)
class View:
    """Immutable, so that a thread can draw it while the keys make the next one."""

    archive: Archive
    run: int = 0
    pinned: tuple[int, ...] = ()
    time: float = np.inf  # of the frame on show; the nearest stored one is taken
    version: int = 0  # rises when the archive gains runs
    others: tuple[Comparison, ...] = ()  # approximations to lay over the plots
    replays: Mapping[int, Archive] = field(default_factory=dict)  # by run; each holds it as its last run

    def frames_of(self, run: int) -> tuple[Archive, int]:
        """Where a run's frames are read from."""
        replay = self.replays.get(run)
        return (self.archive, run) if replay is None else (replay, len(replay) - 1)

    def label(self, run: int) -> str:
        return f"run {run}  {self.archive.design.label(run)}".strip()

    def with_results(self, runs: Ints) -> Ints:
        """Those of `runs` that can be drawn. If there are none, raises why."""
        done = runs[is_done(self.archive.status[runs])]
        if done.size:
            return done
        if self.archive.status[self.run] == Status.FAILED:
            raise InputError(f"Run {self.run} failed: {self.archive.messages.get(self.run, '')}")
        raise InputError("No result here yet.")

    def stepped(self, name: str, steps: int) -> int:
        """The run that is `steps` further along a swept parameter, in order of value."""
        design = self.archive.design
        line = design.slice(self.run, [name])[self.run % design.replicates :: design.replicates]
        ranks = np.argsort(value_order(self.archive, name))
        line = line[np.argsort(ranks[design.positions(name, line)], kind="stable")]
        return int(line[np.clip(np.flatnonzero(line == self.run)[0] + steps, 0, line.size - 1)])


def value_order(archive: Archive, name: str) -> Ints:
    values = archive.design.axis(name)
    return np.arange(values.size) if values.dtype == object else np.argsort(values, kind="stable")


def nearest(times: Floats, time: float) -> int:
    return int(np.abs(times - min(max(time, times[0]), times[-1])).argmin())


class Selection:
    """The view on show. Panes change it, and hear of changes, without knowing of each other or of their screen."""

    def __init__(self, view: View) -> None:
        self.view = view
        self._listeners: list[Callable[[View, set[str]], None]] = []

    def subscribe(self, listener: Callable[[View, set[str]], None]) -> None:
        """It is given the new view, and the names of the fields that were set."""
        self._listeners.append(listener)

    def change(self, **changes: Any) -> None:
        """At once, and not by a message, so that fast keys build on each other."""
        self.view = replace(self.view, **changes)
        for listener in self._listeners:
            listener(self.view, set(changes))
