"""Exact binomial and Poisson draws for a row of sites.

`state` holds four generators abreast, and then a single one. Sums of such draws are again binomial or Poisson, so
trials and means are written in digits, and each digit is drawn from its own table.
"""

import math

import numpy as np

from ecotui.kernels.jit import i64, u32, u64
from ecotui.kernels.life_cycle.alias_tables import WIDE, Family, add_draws, fill_tables
from ecotui.kernels.life_cycle.instructions import count_lane_bits, lowest_bit
from ecotui.kernels.life_cycle.parts import lean_kernel, part, small_part, vectorised_part
from ecotui.kernels.life_cycle.rows import FULL, LANES, ZEROS, Counts, add, at_most, bits_in, clear
from ecotui.kernels.random import LANE_STATE_WORDS, Floats, Words, load_lanes, next_words, store_lanes, uniform
from ecotui.kernels.samplers import binomial, poisson
from ecotui.kernels.vectors import as_bits, lane, load, store, view, where

_BASE = 64  # of the two digits of a number of trials
_MOST_BY_BITS = 512  # trials, from which a single draw is quicker than a bit for each
BINOMIAL_ENTRIES = _BASE * _BASE + _BASE * WIDE

_TICKS = 32  # in a mean of 1
_FINE_TABLES, _FINE_COLUMNS, _COARSE_TABLES = 256, 32, 128
_MOST_TICKS = _FINE_TABLES * _COARSE_TABLES
POISSON_ENTRIES = _FINE_TABLES * _FINE_COLUMNS + _COARSE_TABLES * WIDE
_FINE, _COARSE = Family(1 / _TICKS, 0.0, _FINE_COLUMNS), Family(_FINE_TABLES / _TICKS, 0.0, WIDE)


@part
def extend_binomial_tables(chance: float, served: int, needed: int, tables: Counts) -> None:
    """They serve fewer than `served` trials, and will serve fewer than `needed`. The chance is between 0 and 1."""
    fill_tables(Family(1.0, chance, _BASE), served, min(needed, _BASE), tables)
    if needed > _BASE:
        first, stop = (served + _BASE - 1) // _BASE if served > _BASE else 0, min((needed + _BASE - 1) // _BASE, _BASE)
        fill_tables(Family(float(_BASE), chance, WIDE), first, stop, tables[_BASE * _BASE :])


@lean_kernel
def fill_poisson_tables(tables: Counts) -> None:
    fill_tables(_FINE, 0, _FINE_TABLES, tables)
    fill_tables(_COARSE, 0, _COARSE_TABLES, tables[_FINE_TABLES * _FINE_COLUMNS :])


@part
def draw_binomials(state: Words, trials: Counts, chance: float, tables: Counts, out: Counts, size: int) -> None:
    """`tables` may be empty, where they would cost more to make than they save."""
    clear(out, size)
    if chance >= 1:
        add(out, trials, size)
    bits = bits_in(trials, size)
    if not (bits and 0 < chance < 1):
        return
    if tables.size:
        limit = _BASE * _BASE
        add_draws(state, Family(1.0, chance, _BASE), tables, trials, 0, _BASE - 1, out, size)
        if bits >= _BASE:
            coarse = Family(float(_BASE), chance, WIDE)
            add_draws(state, coarse, tables[_BASE * _BASE :], trials, 6, _BASE - 1, out, size)
    else:
        limit = _MOST_BY_BITS
        _add_by_bits(state, trials, chance, out, size)
    if bits >= limit:
        for i in range(size):
            if trials[i] >= limit:
                out[i] = binomial(state[LANE_STATE_WORDS:], i64(trials[i]), chance)


@part
def _add_by_bits(state: Words, trials: Counts, chance: float, out: Counts, size: int) -> None:
    """Each trial is a bit of a lane. Its uniform number is drawn one binary digit at a time, until that differs from
    the chance's own digit, which decides whether it is the smaller.
    """
    lanes, zeros = load_lanes(state), load(ZEROS, 0)
    for at in range(0, size, LANES):
        left, successes = where(load(trials, at) < _MOST_BY_BITS, load(trials, at), 0), zeros
        while as_bits(left >= 1):
            undecided = where(left < 32, (zeros + 1 << (left & 31)) - 1, 0xFFFFFFFF)
            left, smaller, digits = left - at_most(left, 32), zeros, chance
            while as_bits(undecided >= 1):
                words, lanes = next_words(lanes)
                digit = i64(digits >= 0.5)
                digits = 2 * digits - digit
                decided = undecided & view(words, u32)
                smaller, undecided = smaller | decided & -digit, undecided ^ decided
            successes = successes + count_lane_bits(smaller)
        store(out, at, successes)
    store_lanes(state, lanes)


@part
def draw_poissons(
    state: Words, means: Floats, factor: float, tables: Counts, spare: Counts, out: Counts, size: int
) -> None:
    """Each mean is multiplied by `factor`. A count of FULL stands for any more. `spare` is two rows."""
    ticks, rests, scale = spare[0], spare[1], factor * _TICKS
    store(ticks, (size - 1) & -LANES, load(ZEROS, 0))
    _count_ticks(means, scale, ticks, rests, size)
    lanes, single = load_lanes(state), state[LANE_STATE_WORDS:]
    for at in range(0, size, LANES):  # what is less than a tick seldom gives anybody
        words, lanes = next_words(lanes)
        store(out, at, load(ZEROS, 0))
        may_give = as_bits(load(rests, at) >= view(words, u32)) & u64(255) >> u64(max(at + LANES - size, 0))
        while may_give:
            i = lowest_bit(may_give)
            site = u64(at + i)
            spot = (lane(view(words, u32), i) + uniform(single)) * 2.0**-32
            if ticks[site] < _MOST_TICKS:
                out[site] = small_poisson((means[site] * scale - ticks[site]) / _TICKS, spot)
            may_give &= may_give - u64(1)
    store_lanes(state, lanes)
    bits = bits_in(ticks, size)
    if bits:
        add_draws(state, _FINE, tables, ticks, 0, _FINE_TABLES - 1, out, size)
    if bits >= _FINE_TABLES:
        add_draws(state, _COARSE, tables[_FINE_TABLES * _FINE_COLUMNS :], ticks, 8, _COARSE_TABLES - 1, out, size)
    if bits >= _MOST_TICKS:
        for i in range(size):
            if ticks[i] == _MOST_TICKS:
                out[i] = min(poisson(single, min(means[i] * factor, 2.0 * FULL)), FULL)


@vectorised_part
def _count_ticks(means: Floats, scale: float, ticks: Counts, rests: Counts, size: int) -> None:
    """The whole ticks in each mean, and the rest of it in units of 2^-32, rounded down."""
    for i in range(size):
        exact = means[i] * scale
        exact = exact if exact < _MOST_TICKS else _MOST_TICKS
        whole = np.int32(exact)
        ticks[i], rests[i] = whole, np.int32((exact - whole) * (2.0**32 / _TICKS))


@small_part
def small_poisson(mean: float, spot: float) -> int:
    """For a mean far below 1. It counts the chances of at least 1, at least 2 and so on that are above `spot`."""
    if spot >= mean:
        return 0
    if mean * mean / 2 < spot < mean - mean * mean / 2:
        return 1
    return _count_in_tail(mean, spot)


@part
def _count_in_tail(mean: float, spot: float) -> int:
    count, chance = 0, math.exp(-mean)
    while True:
        chance *= mean / (count + 1)
        tail, term, k = 0.0, chance, count + 1
        while tail + term > tail:  # a sum from here outwards loses nothing to cancellation
            k += 1
            tail, term = tail + term, term * mean / k
        if spot >= tail:
            return count
        count += 1
