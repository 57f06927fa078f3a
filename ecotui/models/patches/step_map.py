"""A globally coupled step function, in which noise alone turns a cycle into stability."""

from typing import Annotated

import numpy as np
from pydantic import Field

from ecotui.core.arrays import Floats
from ecotui.core.checked import Whole
from ecotui.core.results import Outcome
from ecotui.models.base import DiscreteModel
from ecotui.models.state import Recorder, Start, State, Stepper
from ecotui.models.stream import Stream

Level = Annotated[float, Field(ge=0, le=1e9)]


class StepMap(DiscreteModel):
    """Globally coupled patches with a step function, in which noise turns a cycle into stability.

    xᵢ′ = meanⱼ F(xⱼ) + σεᵢ, where F is `high` below `threshold` and `low` from there up. Density is the
    patches' mean, and `amplitude` the mean size of its change in a step. A reconstruction of Paper III of
    Brännström's thesis, whose summary gives no equations.
    """

    name = "step-map"

    high: Level = Field(1.0, description="What a patch yields when its value is below the threshold")
    low: Level = Field(0.0, description="What a patch yields when its value is at or above the threshold")
    threshold: Level = Field(0.5, description="The value at which a patch's yield changes from high to low")
    sigma: Level = Field(0.3, description="The sd of each patch's noise")
    patches: Whole = Field(1000, ge=1, le=10**8, description="The number of patches")
    initial: Level = Field(0.1, description="The level that the patches scatter round at time 0")

    def summary_names(self) -> tuple[str, ...]:
        return ("amplitude",)

    def seconds(self) -> float:
        return 1e-4 + 2e-8 * self.steps * self.patches

    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        state: State = {"generator": stream.generator(), "level": np.array([self.initial])}
        first = np.empty((1, 1))
        self.stepper(state, recorder).advance(first, 0, 1)  # the patches scatter at time 0 too
        return Start(state, first[0])

    def stepper(self, state: State, recorder: Recorder) -> Stepper:
        from ecotui.kernels.patches.metapopulation import step_map

        settings, level = (self.high, self.low, self.threshold, self.sigma, self.patches), state["level"]

        def advance(series: Floats, first: int, stop: int) -> int:
            level[0] = step_map(state["generator"], *settings, level[0], series, first, stop)
            return stop

        return Stepper(advance)

    def conclude(self, state: State, series: Floats, recorder: Recorder) -> Outcome:
        changes = np.abs(np.diff(series[0, recorder.tail.start :]))
        return Outcome(series, summaries={"amplitude": float(changes.mean())} if changes.size else {})
