"""Good and bad years, for any model."""

from typing import Self

import numpy as np
from pydantic import Field

from ecotui.core.arrays import Floats
from ecotui.models.base import DiscreteModel
from ecotui.models.state import State
from ecotui.models.stream import Stream

_OWN_ARRAYS = ("environment_generator", "last_environment")


class WithYears(DiscreteModel):
    """How good a year is follows a stationary AR(1) process, which has a generator of its own."""

    environment: float = Field(
        0.0, ge=0, le=3, description="How much good and bad years differ, as the sd of the logarithm of r"
    )
    environment_memory: float = Field(
        0.0, ge=-1, le=1, description="The correlation between how good one year is and how good the next is"
    )

    def has_years(self) -> bool:
        return self.environment > 0

    def state_of_years(self, stream: Stream) -> State:
        if not self.has_years():
            return {}
        return {"environment_generator": stream.generator("environment"), "last_environment": np.full(1, np.nan)}

    def draw_years(self, state: State, count: int) -> Floats:
        """How good each of the next years is, in standard deviations."""
        years = np.zeros(count)
        if self.has_years():
            from ecotui.kernels.years import draw_years

            draw_years(state["environment_generator"], state["last_environment"], self.environment_memory, years)
        return years

    def idle_parameters(self) -> set[str]:
        return super().idle_parameters() | (set() if self.has_years() else {"environment_memory"})

    def state_layout(self, state: State) -> object:
        return super().state_layout({name: state[name] for name in state if name not in _OWN_ARRAYS})

    def adopted_state(self, state: State, earlier: Self, fresh: State) -> State:
        own = {name: fresh[name] for name in _OWN_ARRAYS if name in fresh}
        return own | super().adopted_state(state, earlier, fresh)
