"""Good and bad years, as a stationary AR(1) process. `last` holds the latest year, or NaN before the first."""

import math

from ecotui.kernels.jit import helper, kernel
from ecotui.kernels.random import Floats, Words
from ecotui.kernels.samplers import normal


@helper
def _next_year(state: Words, last: Floats, memory: float) -> float:
    fresh = normal(state)
    last[0] = fresh if math.isnan(last[0]) else memory * last[0] + math.sqrt(1 - memory**2) * fresh
    return last[0]  # type: ignore[no-any-return]


@kernel
def draw_years(state: Words, last: Floats, memory: float, years: Floats) -> None:
    """In standard deviations."""
    for i in range(years.size):
        years[i] = _next_year(state, last, memory)


@kernel
def draw_factors(state: Words, last: Floats, sd: float, memory: float, factors: Floats) -> None:
    """exp(sd·year − sd²/2), whose mean is 1."""
    for i in range(factors.size):
        factors[i] = math.exp(sd * _next_year(state, last, memory) - sd**2 / 2)
