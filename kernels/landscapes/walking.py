"""Walking across a map of resistance, one site at a time, until the walker settles or is lost.

On each site a walker has one of six fates. The five chances that separate them are rounded down to 11 bits and packed
into one word, so that one subtraction compares a draw with them all. A draw that equals one of them is given more bits
and compared with the chances themselves, so no fate is rounded.

Sites go by their flat index, row * columns + column.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.kernels.jit import i64, inlined, kernel, lean, u64
from ecotui.kernels.landscapes.dispersal import ABSORBING, LOST, QUEUE, Places, fill_draws, landing
from ecotui.kernels.random import LANE_STATE_WORDS, Floats, Ints, Words, next_word
from ecotui.kernels.vectors import count_bits

MATRIX, HABITAT, HOPELESS = range(3)  # the kinds of site; from the last, no habitat can be reached
SETTLES, DIES, NORTH, SOUTH, WEST, EAST = range(6)  # to leave the map is to die
FATE_SLOTS = 8
_BITS = 11
_ONES = sum(1 << (_BITS + 1) * field for field in range(5))
_GUARDS = _ONES << _BITS  # a bit above each field, which the subtraction clears where the draw is the smaller
_EDGES = 60  # the word's last four bits say which edges of the map the site lies on
_STEPS_IN_A_CALL = 1 << 23  # some hundredths of a second, after which Python can act on Ctrl-C

Draws = NDArray[np.uint16]


class Terrain(NamedTuple):
    first_odds: Words  # by site, for a walker that sets out from it, and so cannot settle yet
    odds: Words  # by site, for a walker that has stepped onto it
    moves: Ints  # [edges * FATE_SLOTS + fate], what the fate adds to the site's index
    ease: Floats  # [row, column], 1/resistance, and 0 for a barrier
    kinds: NDArray[np.uint8]  # [row, column]
    boundary: int
    settling: float
    step_death: float


@kernel
def fill_odds(terrain: Terrain) -> None:
    rows, columns = terrain.ease.shape
    for row in range(rows):
        for column in range(columns):
            edges = (row == 0) | (row == rows - 1) << 1 | (column == 0) << 2 | (column == columns - 1) << 3
            onward = _onward_chances(terrain, row, column)
            first = _packed(_borders(onward, 0.0), edges)
            later = _packed(_borders(onward, terrain.settling), edges)
            terrain.first_odds[row * columns + column] = first
            terrain.odds[row * columns + column] = later if terrain.kinds[row, column] == HABITAT else first


@inlined
def _packed(borders: tuple[float, ...], edges: int) -> int:
    word: int = u64(edges) << u64(_EDGES)
    for field in range(5):
        word |= u64(min(int(borders[field] * (1 << _BITS)), (1 << _BITS) - 1)) << u64((_BITS + 1) * field)
    return word


@inlined
def _ease_at(terrain: Terrain, row: int, column: int) -> float:
    """Of a neighbour, which is 0 if it is off the map."""
    rows, columns = terrain.ease.shape
    if not (0 <= row < rows and 0 <= column < columns):
        if terrain.boundary >= ABSORBING:  # or reflecting
            return 0.0
        row, column = landing(row, rows, terrain.boundary), landing(column, columns, terrain.boundary)
    ease: float = terrain.ease[row, column]
    return ease


@inlined
def _onward_chances(terrain: Terrain, row: int, column: int) -> tuple[float, float, float, float]:
    """The chances of living through a step and ending it on the map: in any way, in any but north, and so on."""
    rows, columns = terrain.ease.shape
    east = _ease_at(terrain, row, column + 1)
    from_west = east + _ease_at(terrain, row, column - 1)
    from_south = from_west + _ease_at(terrain, row + 1, column)
    from_north = from_south + _ease_at(terrain, row - 1, column)
    total = from_north
    if terrain.boundary == ABSORBING:
        exits = i64(row == 0) + i64(row == rows - 1) + i64(column == 0) + i64(column == columns - 1)
        total += exits * terrain.ease[row, column]
    if not total or terrain.kinds[row, column] == HOPELESS:
        return 0.0, 0.0, 0.0, 0.0
    alive = 1 - terrain.step_death
    return from_north / total * alive, from_south / total * alive, from_west / total * alive, east / total * alive


@inlined
def _borders(onward: tuple[float, float, float, float], settling: float) -> tuple[float, float, float, float, float]:
    """The cumulative chances of the fates. They are taken from 1, so that a barrier's share is exactly 0."""
    going = 1 - settling
    return 1 - going, 1 - going * onward[0], 1 - going * onward[1], 1 - going * onward[2], 1 - going * onward[3]


@inlined
def _fate(state: Words, terrain: Terrain, site: int, odds: int, draw: int, is_first: bool) -> int:
    """`draw` has 11 random bits."""
    difference = u64(draw) * u64(_ONES) + u64(_GUARDS) - odds
    reached, passed = difference & u64(_GUARDS), (difference - u64(_ONES)) & u64(_GUARDS)
    if reached != passed:
        return _exact_fate(state, terrain, site, draw, is_first)
    fate: int = i64(count_bits(reached))
    return fate


@lean
def _exact_fate(state: Words, terrain: Terrain, site: int, draw: int, is_first: bool) -> int:
    row, column = divmod(site, terrain.ease.shape[1])
    settling = terrain.settling if terrain.kinds[row, column] == HABITAT and not is_first else 0.0
    refined = (draw << (53 - _BITS) | i64(next_word(state) >> u64(11 + _BITS))) * 2.0**-53
    fate = 0
    for border in _borders(_onward_chances(terrain, row, column), settling):
        fate += refined >= border
    return fate


@inlined
def _move(terrain: Terrain, odds: int, fate: int) -> int:
    move: int = terrain.moves[(odds >> u64(_EDGES)) * u64(FATE_SLOTS) + u64(fate)]
    return move


@lean
def _walked(state: Words, terrain: Terrain, site: int, visits: Floats) -> int:
    """The site on which one walker settles, or LOST. `walk_counts` is several times faster for many."""
    odds, is_first = terrain.first_odds[u64(site)], True
    while True:
        fate = _fate(state, terrain, site, odds, i64(next_word(state) >> u64(64 - _BITS)), is_first)
        if fate < NORTH:
            return site if fate == SETTLES else LOST
        site += _move(terrain, odds, fate)
        odds, is_first = terrain.odds[u64(site)], False
        if visits.size:
            visits[u64(site)] += 1


@lean
def _step_all(
    lanes: Words, state: Words, terrain: Terrain, walking: Places, is_first: bool, draws: Draws, settled: Places
) -> tuple[int, int]:
    """One step for every walker, without a branch that depends on its fate.

    Returns how many walk on, which have moved to the front of `walking`, and how many have been put in `settled`.
    """
    fill_draws(lanes, draws, walking.size)
    table = terrain.first_odds if is_first else terrain.odds
    going, staying = 0, 0
    for i in range(walking.size):
        site = i64(walking[u64(i)])
        odds = table[u64(site)]
        fate = _fate(state, terrain, site, odds, i64(draws[u64(i)]) >> (16 - _BITS), is_first)
        walking[u64(going)] = site + _move(terrain, odds, fate)
        settled[u64(staying)] = site
        going += fate >= NORTH
        staying += fate == SETTLES
    return going, staying


@kernel
def walk_counts(
    seed: Words, terrain: Terrain, counts: Ints, arrivals: Ints, visits: Floats, walking: Places, progress: Ints
) -> bool:
    """Add the walkers of the flat `counts` to `arrivals` where they settle. Call it again until it returns True.

    Unless `visits` is empty, each step that a walker lives through is counted there, on the site where it ends.
    `walking` has room for QUEUE + 16. `progress` starts as three zeros: the first site not done, how many of its
    walkers have set out, and how many are on their way.
    """
    draws, settled = np.empty(QUEUE + 16, np.uint16), np.empty(QUEUE + 16, np.uint32)
    site, joined, going = progress[0], progress[1], progress[2]
    state, steps = seed[LANE_STATE_WORDS:], 0
    while (going or site < counts.size) and steps < _STEPS_IN_A_CALL:
        waiting = going
        while site < counts.size and waiting < QUEUE:
            left = counts[u64(site)] - joined
            if left:
                for j in range(16):  # a fixed length is two stores, and no mispredicted branch
                    walking[u64(waiting + j)] = site
            waiting += min(left, 16)
            site, joined = (site, joined + 16) if left > 16 else (site + 1, 0)
        going += _step_all(seed, state, terrain, walking[going:waiting], True, draws, settled)[0]
        for i in range(going if visits.size else 0):
            visits[walking[u64(i)]] += 1
        going, staying = _step_all(seed, state, terrain, walking[:going], False, draws, settled)
        for i in range(staying):
            arrivals[settled[u64(i)]] += 1
        steps += waiting
    progress[0], progress[1], progress[2] = site, joined, going
    return not going and site == counts.size


@kernel
def walk_listed(state: Words, terrain: Terrain, sites: Ints, visits: Floats) -> None:
    """Replace each of `sites` by the site on which a walker from it settles, or by LOST."""
    for i in range(sites.size):
        sites[i] = _walked(state, terrain, sites[i], visits)
