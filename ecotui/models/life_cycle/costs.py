"""The time, memory and threads that a life cycle of whole individuals takes, without loading numba."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ecotui.models.life_cycle.model import LifeCycle

LEAST_THREAD_SITES = 32_768  # fewer are done about as soon as a thread wakes


def simulation_seconds(model: "LifeCycle") -> float:
    return 5e-4 + (model.steps + 1) * (2e-6 + 8e-9 * len(model.stages) * model.landscape.site_count())


def simulation_bytes(model: "LifeCycle") -> float:
    return model.landscape.site_count() * (16 + 16 * len(model.stages))
