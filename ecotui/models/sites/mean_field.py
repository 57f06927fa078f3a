"""The density approximation."""

import math
from functools import cache
from types import ModuleType

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.results import Outcome
from ecotui.models.many import ManyOutcomes, ManyRuns
from ecotui.models.sites.base import Clustering, explosion
from ecotui.models.sites.recurrence import RecurrenceModel
from ecotui.models.sites.rules import rule_of
from ecotui.models.state import Recorder, Start, State, Stepper
from ecotui.models.stream import Stream

_NO_MEASURES = np.array([0.0, 1.0, np.nan])  # as `iterate_one` keeps them


@cache
def _kernel() -> ModuleType:
    """An import statement at each call would be a twentieth of a small run."""
    from ecotui.kernels.sites import recurrences

    return recurrences


class MeanField(RecurrenceModel):
    """The deterministic limit of infinitely many well-mixed sites.

    x′ = E φ(U), where φ is the rule and U is Poisson with mean x, or negative binomial with clustering.
    Scramble gives the Ricker map and contest the Skellam map; with clustering, Hassell's and
    Beverton–Holt's. Johansson & Sumpter (2003), eq. 3; Brännström's thesis, Paper I.
    """

    name = "mean-field"
    deterministic = True
    array_parameters = frozenset({"r", "initial", "clustering"})

    clustering: Clustering = None

    def gamma_shape(self) -> float:
        return self.clustering or math.inf

    def seconds(self) -> float:
        return 1e-5 + 3e-8 * self.steps if len(rule_of(self.rule).species) == 1 else super().seconds()

    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        r, initial = self.r, self.initial
        if len(rule_of(self.rule).species) > 1 or isinstance(r, list) or isinstance(initial, list):
            return super().initial_state(stream, recorder)
        return Start({"measures": _NO_MEASURES.copy()}, (initial,))

    def stepper(self, state: State, recorder: Recorder) -> Stepper:
        """One species has a kernel of its own, since it is swept by the hundred thousand."""
        if "measures" not in state:
            return super().stepper(state, recorder)
        rule, shape, most = rule_of(self.rule), self.gamma_shape(), self.density_limit()
        scale = self.r if rule.relative else 1.0

        def advance(series: Floats, first: int, stop: int) -> int:
            reached = _kernel().iterate_one(
                rule.column,
                scale,
                rule.per_capita[0],
                shape,
                most,
                state["measures"],
                series,
                first,
                stop,
                recorder.tail.start,
            )
            if reached < stop:
                raise explosion(series, reached)
            return stop

        return Stepper(advance)

    def conclude(self, state: State, series: Floats, recorder: Recorder) -> Outcome:
        if "measures" not in state:
            return super().conclude(state, series, recorder)
        log_growth, growth, period = state["measures"].tolist()
        return self.outcome(series, log_growth + math.log(growth), period, recorder)

    def run_many(self, runs: ManyRuns) -> ManyOutcomes | None:
        from ecotui.kernels.sites.many_recurrences import iterate_many

        rule, r, initial = rule_of(self.rule), self.r, self.initial
        if len(rule.species) > 1 or isinstance(r, list) or isinstance(initial, list):
            return None
        scales = runs.column("r", r) if rule.relative else np.ones(runs.size)
        shapes, series = runs.column("clustering", self.gamma_shape()), np.empty((runs.size, 1, len(runs.kept)))
        skeleton = rule.column, scales, rule.per_capita[0], shapes, self.density_limit()
        lasted, growth, periods = iterate_many(
            *skeleton, runs.column("initial", initial), self.steps + 1, series, runs.tail.start
        )
        lyapunov = growth / (self.steps - runs.tail.start or math.nan)
        return ManyOutcomes(series, {"period": periods, "lyapunov": lyapunov}, lasted)
