"""Good and bad years."""

from typing import Self

import numpy as np
from pydantic import Field

from ecotui.core.arrays import Floats
from ecotui.core.results import FACTOR
from ecotui.models.sites.base import BroodModel
from ecotui.models.sites.rules import rule_of
from ecotui.models.state import Start, State, Stepper
from ecotui.models.stream import Stream

_OWN_ARRAYS = ("environment_generator", "last_environment")


class VaryingModel(BroodModel):
    """In generation t, every brood is multiplied by exp(e_t − σ²/2), where e is a stationary AR(1) process with sd σ.

    That factor is the last series, and the kernels read it from there.
    """

    environment: float = Field(0.0, ge=0, le=3, description="The sd of log r between generations")
    environment_memory: float = Field(0.0, ge=-1, le=1, description="Its correlation from one generation to the next")

    def series_names(self) -> tuple[str, ...]:
        names = self.population_series()
        return (*names, FACTOR) if self.environment else names

    def population_series(self) -> tuple[str, ...]:
        return super().series_names()

    def idle_parameters(self) -> set[str]:
        return super().idle_parameters() | (set() if self.environment else {"environment_memory"})

    def state_layout(self, state: State) -> object:
        return super().state_layout({name: state[name] for name in state if name not in _OWN_ARRAYS})

    def adopted_state(self, state: State, earlier: Self, fresh: State) -> State:
        own = {name: fresh[name] for name in _OWN_ARRAYS if name in fresh}
        return own | super().adopted_state(state, earlier, fresh)

    def varying_entries(self) -> Floats:
        """1 where the rule has a brood, and 0 where a starving predator's survival stands in for one."""
        return (rule_of(self.rule).weights > 0).astype(float)

    def varying_start(self, start: Start, stream: Stream) -> Start:
        if not self.environment:
            return start
        own = {"environment_generator": stream.generator("environment"), "last_environment": np.full(1, np.nan)}
        return Start(start.state | own, [*start.values, 1.0])

    def varying_stepper(self, stepper: Stepper, state: State) -> Stepper:
        """Draws the factors of each stretch before it is run."""
        if not self.environment:
            return stepper
        from ecotui.kernels.sites.environment import draw_factors

        def advance(series: Floats, first: int, stop: int) -> int:
            process = state["environment_generator"], state["last_environment"]
            draw_factors(*process, self.environment, self.environment_memory, series[-1, first:stop])
            return stepper.advance(series, first, stop)

        return stepper._replace(advance=advance)
