"""Reading every run once, in bounded memory: some are held out, some are learned from, and all are summarised."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.calibration.chosen_runs import ChosenRuns
from ecotui.analysis.calibration.evidence import Evidence, FeatureRows, Features
from ecotui.analysis.calibration.learning import Learner, Summaries, joined
from ecotui.analysis.calibration.posterior import RunTable
from ecotui.analysis.calibration.prior import Prior
from ecotui.core.arrays import Floats, Ints

MOST_LEARNED = 16_384  # runs whose features stay in memory
_LEAST_HELD_OUT, _MOST_HELD_OUT, _HELD_OUT_SHARE = 100, 500, 0.125
_LEAST_POINTS_READ = 1000
_PILOT_RUNS = 128
_RUNS_AT_ONCE = 2048


def feature_rows(features: list[Features]) -> FeatureRows:
    return np.column_stack([values for each in features for values in each.values()]).astype(np.float32)


def pilot_runs(chosen: ChosenRuns) -> Ints:
    """They shape the features, so their points are never held out."""
    return chosen.runs[np.unique(chosen.points, return_index=True)[1][: min(_PILOT_RUNS, chosen.points[-1] // 4)]]


class Measured(NamedTuple):
    """Runs that have a value for every observation."""

    runs: Ints
    points: Ints
    features: FeatureRows

    def of(self, rows: NDArray[np.bool_] | Ints) -> "Measured":
        return Measured(self.runs[rows], self.points[rows], self.features[rows])


def _measured(evidence: list[Evidence], chosen: ChosenRuns, rows: Ints, seed: int) -> Iterator[Measured]:
    """Some of the rows at a time."""
    for first in range(0, rows.size, _RUNS_AT_ONCE):
        runs, points = (each[rows[first : first + _RUNS_AT_ONCE]] for each in chosen)
        rng = np.random.default_rng([seed, runs[0]])
        features = feature_rows([each.simulated(runs, rng) for each in evidence])
        yield Measured(runs, points, features).of(np.flatnonzero(np.isfinite(features).all(axis=1)))


def _first_rows(chosen: ChosenRuns) -> Ints:
    """A sample's beginning is a smaller sample. Where points have many runs, some runs of more points serve better."""
    last_point = max(chosen.points[:MOST_LEARNED][-1], _LEAST_POINTS_READ - 1)
    count = int(np.searchsorted(chosen.points, last_point, "right"))
    return np.sort(np.random.default_rng(0).permutation(count)[:MOST_LEARNED])


def first_measured(evidence: list[Evidence], chosen: ChosenRuns, seed: int) -> Measured:
    """The runs to learn from and to hold out."""
    return Measured(*map(np.concatenate, zip(*_measured(evidence, chosen, _first_rows(chosen), seed), strict=True)))


class _Rows:
    """Runs and their summaries, as they are gathered."""

    def __init__(self, runs: Ints, summaries: Summaries) -> None:
        self.runs, self.summaries = [runs], [summaries]

    def add(self, more: Measured, learner: Learner) -> None:
        if more.runs.size:
            self.runs.append(more.runs)
            self.summaries.append(learner.summarise(more.features))


def _table(prior: Prior, *parts: _Rows) -> RunTable:
    runs = np.concatenate([runs for part in parts for runs in part.runs])
    summaries = joined([summaries for part in parts for summaries in part.summaries])
    return RunTable(runs, prior.shares(runs), summaries, prior.ordered)


class Training:
    """`tried` has one run of each held-out point. No run of those points is learned from, or is in `table`.

    `half_table` is what half as many runs would have given, and `whole_table` has every run, for the data themselves.
    """

    def __init__(self, evidence: list[Evidence], prior: Prior, chosen: ChosenRuns, first: Measured, seed: int) -> None:
        rng = np.random.default_rng(seed)
        held_points = _held_out_points(first, pilot_runs(chosen), rng)
        held, self.learned = first.of(np.isin(first.points, held_points)), first.of(~np.isin(first.points, held_points))
        shuffled = rng.permutation(held.runs.size)
        self.tried = held.of(shuffled[np.unique(held.points[shuffled], return_index=True)[1]])
        self.truths: Floats = prior.shares(self.tried.runs)
        half = self.learned.of(np.arange(self.learned.runs.size // 2))
        self.learner, self.half_learner = (
            Learner(each.features, prior.targets(prior.shares(each.runs))) for each in (self.learned, half)
        )
        rows, half_rows = _Rows(self.learned.runs, self.learner.own), _Rows(half.runs, self.half_learner.own)
        held_rows = _Rows(held.runs, self.learner.summarise(held.features))
        self.learned_table = _table(prior, rows)
        for more in _measured(evidence, chosen, np.setdiff1d(np.arange(chosen.runs.size), _first_rows(chosen)), seed):
            is_held = np.isin(more.points, held_points)
            held_rows.add(more.of(is_held), self.learner)
            rows.add(more.of(~is_held), self.learner)
            half_rows.add(more.of(~is_held & (np.arange(is_held.size) < is_held.size / 2)), self.half_learner)
        self.table, self.half_table = _table(prior, rows), _table(prior, half_rows)
        self.whole_table = _table(prior, rows, held_rows)


def _held_out_points(first: Measured, pilot: Ints, rng: np.random.Generator) -> Ints:
    points = np.unique(first.points)
    count = int(np.clip(_HELD_OUT_SHARE * points.size, _LEAST_HELD_OUT, _MOST_HELD_OUT))
    return rng.choice(np.setdiff1d(points, first.points[np.isin(first.runs, pilot)]), count, replace=False)
