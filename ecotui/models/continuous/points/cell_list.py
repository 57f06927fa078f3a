"""The tables and arrays that the point kernel works on. Importing this loads numba."""

import math

import numpy as np

from ecotui.core.arrays import Floats, Ints
from ecotui.kernels.continuous import points as kernel
from ecotui.models.continuous.base import Process
from ecotui.models.state import State

_GAUSSIAN_REACH = 8.6  # beyond so many sd, the rate is below 1e-16 of its peak
_MOST_CELLS = 2_000_000
_MOST_PROPOSALS = 40_000
MOST_SLOTS = 200_000_000


def process_tables(model: Process, typical_density: float) -> kernel.Process:
    strengths, ranges, dim = model.by_event("strength"), model.by_event("range"), model.dim
    top_hat = model.kernel == "top-hat"
    heights = strengths / (model.ball(ranges) if top_hat else (2 * math.pi * ranges**2) ** (dim / 2))
    used = ranges[strengths > 0] if strengths.any() else np.array([model.length])
    reach = used.max() * (1 if top_hat else _GAUSSIAN_REACH)
    width = max(used.min(), (2 / typical_density) ** (1 / dim), 2 * reach / _MOST_PROPOSALS ** (1 / dim))
    across = max(1, min(int(model.length / width), int(_MOST_CELLS ** (1 / dim))))
    span = math.ceil(reach / (model.length / across))
    along = np.unique(np.arange(-span, span + 1) % across)
    offsets = np.stack(np.meshgrid(*[along] * dim, indexing="ij"), axis=-1).reshape(-1, dim)
    gaps = np.maximum(np.minimum(offsets, across - offsets) - 1, 0) * (model.length / across * (1 - 1e-12))
    squares = (gaps**2).sum(axis=1)[:, None, None, None] / ranges**2
    bounds = (heights * (squares <= 1 if top_hat else np.exp(-squares / 2))).max(axis=(2, 3))
    places, events = np.nonzero(bounds)
    cumulative = np.cumsum(bounds[places, events])
    cumulative = cumulative / cumulative[-1] if places.size else np.ones(1)
    guide = np.searchsorted(cumulative, np.arange(4096) / 4096, side="right")
    rates, steps = model.by_event("rate"), model.by_event("step")
    return kernel.Process(
        model.length,
        across,
        top_hat,
        rates,
        heights,
        ranges,
        steps,
        events.copy(),
        offsets[places],
        bounds[places, events],
        cumulative,
        guide,
    )


def housed(
    process: kernel.Process, position: Floats, kind: Ints, time: float = 0.0, events: int = 0
) -> kernel.Population | None:
    """The individuals in arrays with room to spare; None if they crowd too tightly for memory."""
    count, cells, slots = len(kind), process.across ** position.shape[1], 16
    while cells * slots <= MOST_SLOTS:
        spare = count + 64
        cells_with = np.append(cells, np.zeros(slots + 1, np.int64))
        people = kernel.Population(
            np.pad(position, ((0, spare), (0, 0))),
            np.pad(kind, (0, spare)),
            np.zeros(count + spare, np.int64),
            np.zeros(count + spare, np.int64),
            np.zeros((cells, slots), np.int64),
            np.zeros(cells, np.int64),
            cells_with,
            np.array([count, 0, events]),
            np.array([time]),
        )
        if kernel.settle(people, process.length, process.across) and people.counters[1] < slots:
            return people
        slots *= 2
    return None


def living(state: State) -> tuple[Floats, Ints]:
    """Their positions and types; the arrays have room to spare."""
    count = state["counters"][0]
    return state["position"][:count], state["kind"][:count]


def has_reached(state: State, time: float) -> bool:
    return bool(state["counters"][0] == 0 or state["clock"][0] >= time)


def advance_towards(state: State, process: kernel.Process, time: float, most: int) -> bool:
    """For a fraction of a second at most. The individuals move to larger arrays when they fill theirs.

    False if they outgrow memory.
    """
    if has_reached(state, time):
        return True
    people = kernel.Population(*(state[name] for name in kernel.Population._fields))
    state["extinct_at"][0] = kernel.advance(state["generator"], process, people, time)
    count, crowd, events = people.counters
    if count == people.kind.size or crowd == people.members.shape[1]:
        rehoused = housed(process, people.position[:count], people.kind[:count], people.clock[0], events)
        if rehoused is None or count > most:
            return False
        state.update(rehoused._asdict())
    return True
