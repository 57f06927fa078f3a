"""What the deterministic approximations share: iterating their map, and its period and Lyapunov exponent."""

import math
from typing import ClassVar

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.results import Outcome
from ecotui.models.sites.base import SiteModel, explosion
from ecotui.models.state import Recorder, Start, State, Stepper
from ecotui.models.stream import Stream


class RecurrenceModel(SiteModel):
    first_sample: ClassVar[int] = 0  # the time that the first state belongs to

    def summary_names(self) -> tuple[str, ...]:
        return ("period", "lyapunov")

    def seconds(self) -> float:
        return 2e-4 + 4e-7 * self.steps

    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        return self.map_start(self.first_state(), self.species_readout())

    def map_start(self, x: Floats, readout: Floats) -> Start:
        return Start(self.map_state(x), (readout * x).sum(axis=1))

    def map_state(self, x: Floats) -> State:
        tangent = np.cos(np.arange(x.size) + 0.5)  # along no axis or diagonal, which a map might keep to
        return {"x": x, "tangent": tangent / np.linalg.norm(tangent), "log_growth": np.zeros(1)}

    def stepper(self, state: State, recorder: Recorder) -> Stepper:
        from ecotui.kernels.sites.recurrences import iterate

        kind, rule, settings, readout = self.recurrence()
        most, tail = self.density_limit(), self._tail_start(recorder)

        def advance(series: Floats, first: int, stop: int) -> int:
            if first == self.first_sample:  # which the state already stands for
                series[:, first] = (readout * state["x"]).sum(axis=1)
                first += 1
            reached, growth = iterate(
                kind, rule, settings, state["x"], state["tangent"], readout, most, series, first, stop, tail
            )
            state["log_growth"] += growth
            if reached < stop:
                raise explosion(series, reached)
            return stop

        return Stepper(advance)

    def conclude(self, state: State, series: Floats, recorder: Recorder) -> Outcome:
        from ecotui.kernels.sites.recurrences import period

        return self.outcome(series, state["log_growth"][0], period(series, recorder.tail.start), recorder)

    def _tail_start(self, recorder: Recorder) -> int:
        return max(recorder.tail.start, self.first_sample)

    def outcome(self, series: Floats, log_growth: float, period: float, recorder: Recorder) -> Outcome:
        steps = self.steps - self._tail_start(recorder)
        return Outcome(series, math.nan, {"period": period, "lyapunov": log_growth / steps if steps > 0 else math.nan})
