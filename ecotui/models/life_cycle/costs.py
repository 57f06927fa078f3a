"""The time, memory and threads that a life cycle of whole individuals takes, without loading numba."""

import math

from ecotui.models.life_cycle.parameters import LifeCycleParameters

LEAST_THREAD_SITES = 32_768  # fewer are done about as soon as a thread wakes
_MOST_TABLED = 4000  # individuals at a site; larger counts are drawn singly


def simulation_seconds(model: LifeCycleParameters) -> float:
    """For a map that is full, so an invasion takes less. Any walking is extra."""
    stages, landscape = model.stages.values(), model.landscape
    crowd = _MOST_TABLED if model.regulation == "none" else model.site_capacity()
    draws = sum(bool(stage.survival) * (1 + len(stage.becomes)) * (1 + bool(stage.moving)) for stage in stages)
    born = len({name for stage in stages for name in stage.offspring})
    nanoseconds = 1.5 * len(stages) + (draws + 2 * born) * (0.8 if crowd < 100 else 1.5 if crowd < _MOST_TABLED else 40)
    if model.regulation == "ceiling":
        nanoseconds += len(stages) * min(4 + crowd / 20, 300)
    if not landscape.walks():
        [kernel] = landscape.kernels()
        reach = min(kernel.long_step, max(landscape.shape()))
        is_one_product = kernel.shape in ("gaussian", "square")
        spreading = 0.4 * reach if is_one_product else reach * math.log(2 + crowd)
        nanoseconds += born * bool(model.emigration) * min(1 + spreading, 4 + crowd)
        movers = crowd * sum(stage.survival * stage.moving for stage in stages) / len(stages)
        nanoseconds += min(2 * movers + min(4 * movers, 10), 400 * reach**2 + 100)
    return 1e-3 + (model.steps + 1) * (2e-6 + 1e-9 * nanoseconds * landscape.site_count())


def simulation_bytes(model: LifeCycleParameters) -> float:
    """Each stage has its counts, its arrivals and a copy for a frame, and each that is born has a field of means."""
    born = len({name for stage in model.stages.values() for name in stage.offspring})
    of_the_habitat = 8 if model.landscape.has_habitat() else 0
    of_occupancy = 8
    return 2e6 + model.landscape.site_count() * (12 * len(model.stages) + 8 * born + of_the_habitat + of_occupancy)
