"""How offspring and survivors disperse, as the kernel takes it."""

from functools import lru_cache
from typing import get_args

import numpy as np

from ecotui.kernels.landscapes.dispersal import SQUARE, Dispersal
from ecotui.kernels.life_cycle.cores import Core
from ecotui.kernels.life_cycle.sending import MOST_QUEUED, Route
from ecotui.kernels.life_cycle.step import FIRST_LEVEL, LEVEL_RATIO, Dispersing
from ecotui.landscapes.dispersal import Kernel, KernelName, step_chances
from ecotui.landscapes.dispersal_tables import dispersal_tables
from ecotui.landscapes.parameters import MOST_SIDE, Boundary
from ecotui.models.life_cycle.individuals.splitting import MOST_LISTED, Moves, Steps, cheapest_split

ANY_LEVEL = -1
_WORTH_A_LIST = 100  # individuals that take the likeliest step


@lru_cache(maxsize=32)
def dispersing(kernel: Kernel, shape: tuple[int, int], boundary: str, level: int, has_movers: bool) -> Dispersing:
    """For a level of offspring, or for ANY_LEVEL where none disperse."""
    edges, survivors = get_args(Boundary).index(boundary), _whole_route(kernel) if has_movers else _staying_route()
    if level == ANY_LEVEL:
        return Dispersing(level, _core([]), 0.0, _staying_route(), survivors, edges)
    split = cheapest_split(kernel, shape, boundary, FIRST_LEVEL * LEVEL_RATIO ** (level - 0.5))
    if split is None:
        return Dispersing(level, _core([]), 1.0, _whole_route(kernel), survivors, edges)
    rest = _listed(kernel, split.rest)
    return Dispersing(level, _core(split.core), split.rest.total, Route(rest, rest, 0), survivors, edges)


@lru_cache(maxsize=1)
def setting_out() -> Dispersing:
    """Those that leave are put among the arrivals of their own site, from where they can be walked."""
    return Dispersing(ANY_LEVEL, _core([]), 1.0, _staying_route(), _staying_route(), 0)


def _core(moves: Moves) -> Core:
    lines = [line for pair in moves for line in pair]
    used = [np.flatnonzero(line.chances) for line in lines]
    sources = [-(line.first + places) for line, places in zip(lines, used, strict=True)]
    weights = [line.chances[places] for line, places in zip(lines, used, strict=True)]
    down, across = (max((int(np.abs(each).max(initial=0)) for each in sources[axis::2]), default=0) for axis in (0, 1))
    return Core(
        np.cumsum([0, *map(len, used)]),
        np.concatenate([np.empty(0, np.int64), *sources]),
        np.concatenate([np.empty(0), *weights]),
        (down, across),
    )


@lru_cache(maxsize=1)
def _staying_route() -> Route:
    listed = _listed(Kernel("square"), Steps(np.ones((1, 1)), 0.0, 0))
    return Route(listed, listed, 0)


@lru_cache(maxsize=4)
def _whole_route(kernel: Kernel) -> Route:
    tabled = dispersal_tables(kernel, MOST_SIDE, False)
    reach = int(kernel.bound) if kernel.weights else min(tabled.reach * 3 // 2, int(min(kernel.bound, MOST_LISTED)))
    steps = Steps(*step_chances(kernel, reach), reach)
    return Route(tabled, _listed(kernel, steps), int(min(_WORTH_A_LIST / steps.near.max(), MOST_QUEUED)))


def _listed(kernel: Kernel, steps: Steps) -> Dispersal:
    chances = steps.near.ravel()
    order = np.argsort(-chances, kind="stable")[: np.count_nonzero(chances)]
    moves = np.column_stack(np.divmod(order, len(steps.near) or 1)) - steps.reach
    cumulative = np.cumsum(np.append(chances[order], steps.beyond))
    cumulative = cumulative / cumulative[-1] if cumulative[-1] else np.ones(1)
    size = 1 << cumulative.size.bit_length()  # a power of two, so u·size is exact
    guide = np.searchsorted(cumulative, np.arange(size) / size, side="right")
    shape = SQUARE if kernel.weights else get_args(KernelName).index(kernel.shape)
    return Dispersal(steps.reach, np.empty(0, np.uint32), moves, cumulative, guide, shape, kernel.scale, kernel.degrees)
