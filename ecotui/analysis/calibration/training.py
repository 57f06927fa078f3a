"""Reading every run once, in bounded memory: some are held out, some are learned from, and all are summarised."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.calibration.chosen_runs import ChosenRuns
from ecotui.analysis.calibration.evidence import Evidence, Features
from ecotui.analysis.calibration.learning import Learner, Summaries, joined
from ecotui.analysis.calibration.posterior import RunTable
from ecotui.analysis.calibration.prior import Prior
from ecotui.core.arrays import Floats, Ints

MOST_LEARNED = 16_384  # runs whose features stay in memory
_LEAST_HELD_OUT, _MOST_HELD_OUT, _HELD_OUT_SHARE = 100, 500, 0.125
_PILOT_RUNS = 128
_RUNS_AT_ONCE = 2048


def feature_rows(features: list[Features]) -> NDArray[np.float32]:
    """(run, feature)."""
    return np.column_stack([values for each in features for values in each.values()]).astype(np.float32)


def pilot_runs(chosen: ChosenRuns) -> Ints:
    """They shape the features, so their points are never held out."""
    return chosen.runs[np.unique(chosen.points, return_index=True)[1][: min(_PILOT_RUNS, chosen.points[-1] // 4)]]


@dataclass(frozen=True)
class Measured:
    """Runs that have a value for every observation."""

    runs: Ints
    points: Ints
    features: NDArray[np.float32]

    def of(self, rows: NDArray[np.bool_] | Ints) -> "Measured":
        return Measured(self.runs[rows], self.points[rows], self.features[rows])


def measured(evidence: list[Evidence], chosen: ChosenRuns, rows: range, seed: int) -> Measured:
    parts = []
    for first in rows[::_RUNS_AT_ONCE]:
        runs, points = (each[first : min(first + _RUNS_AT_ONCE, rows.stop)] for each in chosen)
        rng = np.random.default_rng([seed, first])
        features = feature_rows([each.simulated(runs, rng) for each in evidence])
        usable = np.isfinite(features).all(axis=1)
        parts.append((runs[usable], points[usable], features[usable]))
    return Measured(*map(np.concatenate, zip(*parts, strict=True)))


def first_measured(evidence: list[Evidence], chosen: ChosenRuns, seed: int) -> Measured:
    """The runs to learn from and to hold out. A sample's beginning is a smaller sample."""
    return measured(evidence, chosen, range(_first_count(chosen)), seed)


def _first_count(chosen: ChosenRuns) -> int:
    """Of whole points, and of enough points however many runs each has."""
    last_point = max(chosen.points[:MOST_LEARNED][-1], 2 * _MOST_HELD_OUT)
    return int(np.searchsorted(chosen.points, last_point, "right"))


class Training:
    """`tried` has one run of each held-out point. No run of those points is learned from, or is in `table`.

    `half_table` is what half as many runs would have given, and `whole_table` has every run, for the data themselves.
    """

    def __init__(self, evidence: list[Evidence], prior: Prior, chosen: ChosenRuns, first: Measured, seed: int) -> None:
        rng = np.random.default_rng(seed)
        is_held = np.isin(first.points, _held_out_points(first, pilot_runs(chosen), rng))
        held, self.learned = first.of(is_held), first.of(~is_held)
        shuffled = rng.permutation(held.runs.size)
        self.tried = held.of(shuffled[np.unique(held.points[shuffled], return_index=True)[1]])
        half = self.learned.of(np.arange(self.learned.runs.size // 2))
        self.learner, self.half_learner = (
            Learner(each.features, prior.targets(prior.shares(each.runs))) for each in (self.learned, half)
        )
        runs, summaries = [self.learned.runs], [self.learner.own]
        half_runs, half_summaries = [half.runs], [self.half_learner.own]
        for start in range(_first_count(chosen), chosen.runs.size, _RUNS_AT_ONCE):
            more = measured(evidence, chosen, range(start, min(start + _RUNS_AT_ONCE, chosen.runs.size)), seed)
            if more.runs.size:
                runs.append(more.runs)
                summaries.append(self.learner.summarise(more.features))
                in_half = more.of(np.arange((more.runs.size + 1) // 2))
                half_runs.append(in_half.runs)
                half_summaries.append(self.half_learner.summarise(in_half.features))

        def table(runs: list[Ints], summaries: list[Summaries]) -> RunTable:
            return RunTable(prior.shares(np.concatenate(runs)), joined(summaries), prior.ordered)

        self.table, self.half_table = table(runs, summaries), table(half_runs, half_summaries)
        self.whole_table = table([*runs, held.runs], [*summaries, self.learner.summarise(held.features)])
        self.runs = np.concatenate([*runs, held.runs])  # the rows of the whole table
        self.learned_table = table(runs[:1], summaries[:1])
        self.truths: Floats = prior.shares(self.tried.runs)


def _held_out_points(first: Measured, pilot: Ints, rng: np.random.Generator) -> Ints:
    points = np.unique(first.points)
    count = int(np.clip(_HELD_OUT_SHARE * points.size, _LEAST_HELD_OUT, _MOST_HELD_OUT))
    return rng.choice(np.setdiff1d(points, first.points[np.isin(first.runs, pilot)]), count, replace=False)
