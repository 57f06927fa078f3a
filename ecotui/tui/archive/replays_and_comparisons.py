"""The replays and comparisons of an open archive: starting them, and putting their results into the selection."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from textual.screen import Screen

from ecotui.analysis.comparison.matching import Comparison
from ecotui.archive.reader import Archive
from ecotui.runner.compiling import COMPILING
from ecotui.tui.archive.contents import frame_kinds, with_frames
from ecotui.tui.archive.processes import Recomputer
from ecotui.tui.archive.selection import Selection
from ecotui.tui.background import Latest, tell
from ecotui.tui.screens.approximations import ApproximationsScreen, Candidate, candidates

_MOST_REPLAYS = 4
Compared = tuple[tuple[Comparison, ...], dict[str, Any]]


class SideJobs:
    """One at a time. `text` says what is under way, and `relabel` is called when that changes."""

    def __init__(
        self, screen: Screen[None], selection: Selection, relabel: Callable[[], None], compared: Callable[[], None]
    ) -> None:
        self._screen, self._selection, self._relabel, self._show_comparison = screen, selection, relabel, compared
        self._recomputer, self.text = Recomputer(lambda now: screen.call_later(self._note_compiling, now)), ""
        self._job_text = ""
        self._models: list[str] = []  # of the last comparison
        self._play: Callable[[], None] | None = None
        self._replaying = Latest[tuple[int, Archive]](screen, self._replayed, self._failed)
        self._offering = Latest[list[Candidate]](screen, self._offer, self._failed)
        self._comparing = Latest[Compared](screen, self._compared, self._failed)

    @property
    def busy(self) -> bool:
        return self._replaying.busy or self._comparing.busy

    def stop(self) -> None:
        self._recomputer.stop()

    def close(self) -> None:
        self._recomputer.close()

    def replay(self, play: Callable[[], None] | None = None) -> None:
        """The selected run. `play` is called once it is ready, if it is still selected."""
        view, self._play = self._selection.view, play
        self._say(f"replaying run {view.run}; r stops")

        def progress(fraction: float) -> None:
            self._screen.call_later(self._say, f"replaying run {view.run}: {fraction:.0%}; r stops")

        self._replaying.submit(
            lambda: (view.run, self._recomputer.replay(view.archive.path, view.run, view.time, progress))
        )

    def _replayed(self, result: tuple[int, Archive]) -> None:
        view, (run, frames) = self._selection.view, result
        kept = [item for item in view.replays.items() if item[0] != run][1 - _MOST_REPLAYS :]
        for old in {*view.replays.values()} - {archive for _, archive in kept}:
            old.path.unlink(missing_ok=True)
        self._screen.call_later(self._say, "")
        holdings, kinds = view.holdings, frame_kinds(frames, len(frames) - 1)
        if kinds and not holdings.stores_frames:
            holdings = replace(with_frames(holdings, kinds[0]), is_measured=True)
        self._selection.change(replays=dict([*kept, result]), holdings=holdings)
        if self._play and view.run == run:
            self._play()
        tell(self._screen, f"Replayed run {run}. It matches the stored results.")

    def choose_comparison(self) -> None:
        if not self._offering.busy:
            view = self._selection.view
            runs = np.arange(len(view.archive)) if view.kept is None else view.kept
            self._say("finding the models that apply")
            self._offering.submit(lambda: candidates(view.archive, view.with_results(runs)))

    def end_comparison(self) -> None:
        self._compared(((), {}))

    def _offer(self, offered: list[Candidate]) -> None:
        self._say("")
        if self._screen.is_active:
            self._screen.app.push_screen(ApproximationsScreen(offered, self._models, self._compare))

    def _compare(self, models: list[str]) -> None:
        view, self._models = self._selection.view, models
        self._say("running the approximations; c stops")
        self._comparing.submit(lambda: self._recomputer.compare(view.archive, models, view.filter))

    def _compared(self, result: Compared) -> None:
        self.text, (others, report) = "", result
        self._selection.change(others=others, report=report, version=self._selection.view.version + 1)
        if others:
            self._show_comparison()

    def _failed(self, message: str) -> None:
        self._screen.call_later(self._say, "")
        tell(self._screen, message, error=True)

    def _say(self, text: str) -> None:
        self.text = self._job_text = text
        self._relabel()

    def _note_compiling(self, is_under_way: bool) -> None:
        if self.text:  # or else the job has ended
            self.text = COMPILING if is_under_way else self._job_text
            self._relabel()
