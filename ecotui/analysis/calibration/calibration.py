"""A whole calibration: from an archive of a sample and some observations to the posterior and its checks."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ecotui.analysis.calibration import checks
from ecotui.analysis.calibration.checks import Facts
from ecotui.analysis.calibration.chosen_runs import ChosenRuns, check_enough, check_even, check_is_sample, chosen_runs
from ecotui.analysis.calibration.evidence import Comparison, Evidence, FeatureRows, MapComparison
from ecotui.analysis.calibration.matching import evidence_of
from ecotui.analysis.calibration.misfit import FALSE_ALARMS, MisfitTest
from ecotui.analysis.calibration.observing import Observer
from ecotui.analysis.calibration.posterior import LEVEL, interval
from ecotui.analysis.calibration.prior import Choices, Prior, Unknown, is_discrete, is_ordered
from ecotui.analysis.calibration.training import Training, feature_rows, first_measured, pilot_runs
from ecotui.analysis.experiments.shared_chance import why_points_are_dependent
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError
from ecotui.core.results import Status, is_done
from ecotui.core.text import value_text
from ecotui.inputs.observations.kinds import Observation

_MOST_SHOWN = 200  # runs beside the data


@dataclass(frozen=True)
class Calibration:
    prior: Prior
    shares: Floats | None  # the posterior's (draw, parameter); None if the model cannot have produced the data
    comparisons: list[Comparison | MapComparison]
    facts: Facts


class Study:
    """All that is learned from the runs, which would serve for any data that were observed in the same way."""

    def __init__(
        self,
        archive: Archive,
        observations: list[Observation],
        observers: Mapping[str, Observer],
        species: list[str],
        seed: int,
    ) -> None:
        self._archive, self._seed, self.notes = archive, seed, list[str]()
        try:
            check_is_sample(archive.design)
            self.prior = Prior(archive.design)
            self._chosen = chosen = self._choose_runs()
        except InputError as error:
            raise InputError(f"{archive.path}: {error}") from None
        self.evidence: list[Evidence] = evidence_of(
            archive, pilot_runs(chosen), observations, observers, species, self.notes
        )
        first = first_measured(self.evidence, chosen, seed)
        try:
            reason = "the others stopped before the last observation, so narrow the sample's ranges or raise its count"
            check_enough(archive.design, self.prior, np.unique(first.points).size, reason)
        except InputError as error:
            raise InputError(f"{archive.path}: {error}") from None
        self.training = Training(self.evidence, self.prior, chosen, first, seed)
        self.misfit_test = MisfitTest(self.training)

    def _choose_runs(self) -> ChosenRuns:
        archive = self._archive
        done = np.flatnonzero(is_done(archive.status))
        chosen = chosen_runs(archive.design, self.prior, done)
        reason = f"only {done.size:,} of its {len(archive):,} runs are done, so finish it with `ecotui sweep`"
        check_enough(archive.design, self.prior, np.unique(chosen.points).size, reason * (done.size < len(archive)))
        check_even(archive.design, self.prior, done, np.flatnonzero(archive.status == Status.PENDING))
        return chosen

    def calibration(self) -> Calibration:
        training, prior, observed = self.training, self.prior, [each.observed() for each in self.evidence]
        features = feature_rows(observed)
        data, tried = training.learner.summarise(features), training.learner.summarise(training.tried.features)
        likeness = self.likeness(features, [name for each in observed for name in each])
        kept, shares = training.whole_table.draws(data)
        fits = likeness["fits"]
        columns = list(zip(prior.unknowns, shares.T, strict=True))
        edges = {unknown.name: checks.pressed_edge(unknown, column) for unknown, column in columns}
        facts = {
            "level": LEVEL,
            "posterior": {unknown.name: _marginal(unknown, column if fits else None) for unknown, column in columns},
            "correlations": _correlations(prior, shares) if fits else None,
            "checks": {
                **likeness,
                **checks.held_out_checks(training, prior, tried, data),
                "uninformed": [each.name for each, column in columns if fits and not checks.is_informed(each, column)],
                "at_edge": {name: edge for name, edge in edges.items() if edge},
                "shared_chance": self._shared_chance(),
            },
            "runs": self._account_of_runs(kept.size, shares if fits else None),
        }
        shown, rng = np.sort(kept[:_MOST_SHOWN]), np.random.default_rng(self._seed)
        comparisons = [found for each in self.evidence for found in each.comparisons(shown, rng)]
        return Calibration(prior, shares if fits else None, comparisons, facts)

    def likeness(self, features: FeatureRows, names: list[str]) -> Facts:
        """Whether one data set, given as a row of features, is like any of the runs."""
        found = self.misfit_test.of(features)
        fits = found.p_value > FALSE_ALARMS
        oddest = None if fits else {"feature": names[found.feature], "is": "higher" if found.is_higher else "lower"}
        return {"fits": fits, "p_value": found.p_value, "false_alarm_rate": FALSE_ALARMS, "oddest": oddest}

    def _shared_chance(self) -> str | None:
        """Why the runs vary less than fresh data would, if they do."""
        design, (runs, points) = self._archive.design, self._chosen
        if all(map(is_discrete, self.prior.unknowns)):  # its replicates are what make it vary
            return None
        return why_points_are_dependent(design, runs, points)

    def _account_of_runs(self, kept: int, shares: Floats | None) -> Facts:
        archive, used = self._archive, self.training.whole_table.runs
        unused = np.setdiff1d(self._chosen.runs, used)
        has_stopped = archive.status[unused] != Status.OK
        failed = np.flatnonzero(archive.status == Status.FAILED)
        return {
            "total": len(archive),
            "used": used.size,
            "kept": kept,
            "died_out": int(np.isfinite(archive.column("extinct_at", used)).sum()),
            "failed": failed.size,
            "failed_within_intervals": None if shares is None else self._count_within(failed, shares),
            "exploded": int(has_stopped.sum()),
            "exploded_within_intervals": None if shares is None else self._count_within(unused[has_stopped], shares),
            "exploded_later": int((archive.status[used] != Status.OK).sum()),
            "without_values": int((~has_stopped).sum()),
            "repeats": archive.done - self._chosen.runs.size,
            "pending": archive.counts["pending"],
        }

    def _count_within(self, runs: Ints, shares: Floats) -> int:
        ordered = self.prior.ordered
        low, _, high = interval(shares[:, ordered]) if ordered else np.empty((3, 0))
        own = self.prior.shares(runs)[:, ordered]
        return int(((own >= low) & (own <= high)).all(axis=1).sum())


def _marginal(unknown: Unknown, shares: Floats | None) -> Facts:
    found: dict[str, Any] = dict.fromkeys(("median", "low", "high"))
    if isinstance(unknown, Choices):
        found |= {"unit": unknown.unit, "prior": unknown.choices, "probabilities": None}
    else:
        prior = {"low": unknown.low, "high": unknown.high, "log": unknown.log, "whole": unknown.whole}
        found |= {"unit": unknown.unit, "prior": prior}
    if shares is None:
        return found
    if isinstance(unknown, Choices):
        chances = checks.shares_of_choices(unknown, shares)
        found["probabilities"] = dict(zip(map(value_text, unknown.choices), chances.tolist(), strict=True))
        if not unknown.is_ordered:
            likely = [unknown.choices[position] for position in checks.plausible(chances)]
            return found | {"median": likely[0], "plausible": likely}
    low, median, high = unknown.numbers(interval(shares)).tolist()
    return found | {"median": median, "low": low, "high": high}


def _correlations(prior: Prior, shares: Floats) -> list[Facts]:
    """Spearman's, between the parameters that have an order, the strongest first."""
    ranks = {}
    for unknown, column in zip(prior.unknowns, shares.T, strict=True):
        _, positions, counts = np.unique(unknown.numbers(column), return_inverse=True, return_counts=True)
        if is_ordered(unknown) and counts.size > 1:
            ranks[unknown.name] = (np.cumsum(counts) - counts / 2)[positions]
    found: list[Facts] = [
        {"between": [first, second], "correlation": float(np.corrcoef(ranks[first], ranks[second])[0, 1])}
        for first, second in combinations(ranks, 2)
    ]
    return sorted(found, key=lambda each: -abs(each["correlation"]))
