"""What the panes of one archive share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ecotui.analysis.comparison.matching import Comparison
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.core.results import Status, is_done
from ecotui.tui.archive.contents import Holdings


@dataclass(frozen=True)
class View:
    """Immutable, so that a thread can draw it while the keys make the next one."""

    archive: Archive
    run: int = 0
    pinned: tuple[int, ...] = ()
    time: float = np.inf  # of the frame on show; the nearest stored one is taken
    version: int = 0  # rises when the archive gains runs
    others: tuple[Comparison, ...] = ()  # approximations to lay over the plots
    report: Mapping[str, Any] = field(default_factory=dict)  # their errors, as `compare --json` gives them
    holdings: Holdings = field(default_factory=Holdings)
    filter: str = ""
    kept: Ints | None = None  # in order, the runs that meet the filter; None without one
    replays: Mapping[int, Archive] = field(default_factory=dict)  # by run; each holds it as its last run

    @property
    def traced(self) -> list[int]:
        """The selected run and then the pinned ones, in the order of their colours."""
        return list(dict.fromkeys([self.run, *self.pinned]))

    def filtered(self, runs: Ints) -> Ints:
        return runs if self.kept is None else runs[np.isin(runs, self.kept)]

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

    def line(self, free: Sequence[str]) -> Ints:
        """Through the selected run, one for each combination: of its own replicate, where the filter keeps that."""
        design = self.archive.design
        runs = self.filtered(design.slice(self.run, free))
        runs = runs[np.argsort((runs - self.run) % design.replicates, kind="stable")]
        return runs[np.unique(runs // design.replicates, return_index=True)[1]]

    def stepped(self, name: str, steps: int) -> int:
        """The run that is `steps` further along a swept parameter, in order of value."""
        design, runs = self.archive.design, self.line([name])
        values, positions = design.axis(name), design.positions(name, runs)
        order = np.argsort(positions if values.dtype == object else values[positions], kind="stable")
        return self._along(runs[order], steps)

    def next_run(self, steps: int) -> int:
        return self._along(np.arange(len(self.archive)) if self.kept is None else self.kept, steps)

    def next_combination(self, steps: int) -> int:
        return self._along(self.line(list(self.archive.design.sweep)), steps)

    def next_replicate(self, steps: int) -> int:
        """Round the circle."""
        runs = self.filtered(self.archive.design.slice(self.run, []))
        return int(runs[(np.searchsorted(runs, self.run) + steps) % runs.size]) if runs.size else self.run

    def _along(self, runs: Ints, steps: int) -> int:
        places = np.flatnonzero(runs == self.run)
        return int(runs[np.clip(places[0] + steps, 0, runs.size - 1)]) if places.size else self.run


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

    def keep(self, text: str, runs: Ints | None, **changes: Any) -> None:
        """Set the filter and the runs that meet it. The selection moves to one of them."""
        run = changes.pop("run", self.view.run)
        if text and runs is not None and runs.size and run not in runs:
            run = int(runs[0])
        self.change(filter=text, kept=runs if text else None, run=run, **changes)
