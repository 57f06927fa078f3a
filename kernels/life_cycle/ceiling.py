"""Removing individuals at random, whatever their stage, until a site holds no more than its capacity."""

import numpy as np

from ecotui.kernels.jit import i64, u32, u64
from ecotui.kernels.life_cycle.parts import part, small_part
from ecotui.kernels.life_cycle.rows import FULL, LANES, ZEROS, Counts, at_most
from ecotui.kernels.random import LANE_STATE_WORDS, Floats, Ints, Words, load_lanes, next_words, store_lanes, uniform
from ecotui.kernels.samplers import binomial
from ecotui.kernels.vectors import Vector, as_bits, high_product, lane, load, store, view, where

_MOST_ONE_BY_ONE = 400  # removals from a site, above which binomial draws are quicker
_MOST_IN_A_LANE = 1 << 26  # individuals, above which 32 random bits would often be refused


@part
def thin(state: Words, rows: Counts, counted: Ints, capacities: Floats, rooms: Counts, spare: Ints, size: int) -> None:
    """`rows` is [stage, site], and `counted` lists the stages that take up room."""
    single, stride = state[LANE_STATE_WORDS:], rows.shape[1]
    for i in range(size):
        whole = int(min(capacities[i], FULL - 1))
        fraction = capacities[i] - whole
        rooms[i] = whole + (uniform(single) < fraction) if fraction else whole
    lanes = load_lanes(state)
    for at in range(0, size, LANES):
        total, room = _total(rows, counted, at), load(rooms, at)
        if counted.size == 1:
            store(rows, counted[0] * stride + at, at_most(total, room))
            continue
        excess = total - at_most(total, room)
        many = as_bits((excess >= _MOST_ONE_BY_ONE) | (total >= _MOST_IN_A_LANE) & (excess >= 1))
        if many:
            for i in range(LANES):
                if many >> u64(i) & u64(1):
                    keep_at_random(single, rows, at + i, counted, i64(lane(room, i)), spare)
            total = _total(rows, counted, at)
            excess = total - at_most(total, room)
        while as_bits(excess >= 1):
            words, lanes = next_words(lanes)
            bits, among = view(words, u32), where(excess >= 1, total, 1)
            if as_bits(bits * among < among) and _is_refused(bits * among, among):
                continue
            place = where(excess >= 1, high_product(bits, among), 0xFFFFFFFF)
            for stage in counted:  # once past its stage, a place wraps round and is too large for any other
                counts = load(rows, stage * stride + at)
                store(rows, stage * stride + at, where(place < counts, counts - 1, counts))
                place = place - counts
            removed = at_most(excess, 1)
            total, excess = total - removed, excess - removed
    store_lanes(state, lanes)


@small_part
def _total(rows: Counts, counted: Ints, at: int) -> Vector:
    total = load(ZEROS, 0)
    for stage in counted:
        total = at_most(total + load(rows, stage * rows.shape[1] + at), FULL)
    return total


@small_part
def _is_refused(remainders: Vector, bounds: Vector) -> bool:
    """Whether any lane has one of the few values that would favour some places (Lemire 2019)."""
    is_refused = False
    for i in range(LANES):
        is_refused |= lane(remainders, i) < u64(1 << 32) % u64(lane(bounds, i))
    return is_refused


@part
def keep_at_random(state: Words, rows: Counts, site: int, counted: Ints, wanted: int, spare: Ints) -> None:
    """A multivariate hypergeometric draw. `spare` is [2, stage].

    Choosing each with the same chance gives a random set of about the right size. If it is too small, all are kept
    and the rest come from the others; if it is too large, all come from it. Either way little is left to decide.
    """
    undecided, chosen, among = spare[0], spare[1], 0
    for stage in counted:
        undecided[stage], rows[stage, site] = rows[stage, site], 0
        among += undecided[stage]
    while wanted and among:
        found = 0
        for stage in counted:
            chosen[stage] = binomial(state, undecided[stage], np.float64(wanted) / among)
            found += chosen[stage]
        for stage in counted:
            if found <= wanted:
                rows[stage, site] += chosen[stage]
                undecided[stage] -= chosen[stage]
            else:
                undecided[stage] = chosen[stage]
        wanted, among = (wanted - found, among - found) if found <= wanted else (wanted, found)
