"""How offspring and survivors disperse, as the kernel takes it."""

import math
from functools import lru_cache
from typing import get_args

import numpy as np

from ecotui.kernels.landscapes.dispersal import SQUARE, TORUS, Dispersal
from ecotui.kernels.life_cycle.cores import Core
from ecotui.kernels.life_cycle.layout import ANY_LEVEL, FIRST_LEVEL, LEVEL_RATIO, LEVELS, Dispersing
from ecotui.kernels.life_cycle.sending import MOST_QUEUED, Route
from ecotui.landscapes.dispersal import Kernel, KernelName, step_chances
from ecotui.landscapes.dispersal_tables import dispersal_tables
from ecotui.landscapes.parameters import MOST_SIDE, Boundary
from ecotui.models.life_cycle.individuals.splitting import MOST_LISTED, Moves, Steps, cheapest_split, whole_kernel

_FEW_SITES = 1024  # on which choosing a split would take longer than it saves
_WORTH_A_LIST = 100  # individuals that take the likeliest step


def first_dispersing(
    kernel: Kernel, shape: tuple[int, int], boundary: str, has_emigrants: bool, has_movers: bool
) -> Dispersing:
    """Unless it serves any level, it is of one that no step has, so that the first step asks for its own."""
    if kernel.shape == "walk":  # those that leave are put among the arrivals of their own site, to be walked from there
        return _staying()
    if not has_emigrants:
        return _with_survivors(_staying(), kernel, boundary, has_movers)
    if kernel.shape in ("gaussian", "square") and math.prod(shape) <= _FEW_SITES:
        return dispersing(kernel, shape, boundary, ANY_LEVEL, has_movers)
    return _staying()._replace(level=LEVELS)


@lru_cache(maxsize=32)
def dispersing(kernel: Kernel, shape: tuple[int, int], boundary: str, level: int, has_movers: bool) -> Dispersing:
    offspring = FIRST_LEVEL * LEVEL_RATIO ** (level - 0.5)
    is_fixed = level == ANY_LEVEL
    split = whole_kernel(kernel, shape, boundary) if is_fixed else cheapest_split(kernel, shape, boundary, offspring)
    if split is None:
        chosen = _staying()._replace(offspring=_whole_route(kernel))
    elif share := split.rest.total:
        rest = _listed(kernel, split.rest)
        chosen = _staying()._replace(core=_core(split.core), outside_core=share, offspring=Route(rest, rest, 0))
    else:
        chosen = _staying()._replace(core=_core(split.core), outside_core=0.0)
    return _with_survivors(chosen._replace(level=level), kernel, boundary, has_movers)


def _with_survivors(chosen: Dispersing, kernel: Kernel, boundary: str, has_movers: bool) -> Dispersing:
    survivors = _whole_route(kernel) if has_movers else chosen.survivors
    return chosen._replace(survivors=survivors, boundary=get_args(Boundary).index(boundary))


@lru_cache(maxsize=1)
def _staying() -> Dispersing:
    """Every step has the length 0."""
    listed = _listed(Kernel("square"), Steps(np.ones((1, 1)), 0.0, 0))
    return Dispersing(ANY_LEVEL, _core([]), 1.0, Route(listed, listed, 0), Route(listed, listed, 0), TORUS)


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
