"""Binomial draws from alias tables (Walker 1977), for a model that draws many with the same probability.

Trials are written in base 64, and each digit has its own table: Bin(200) is Bin(192) + Bin(8).
"""

import numpy as np
from numpy.typing import NDArray

from ecotui.kernels.jit import helper, inlined, kernel, u64
from ecotui.kernels.random import Floats, Ints, Words, uniform

DIGIT_BITS = 6
BASE = 1 << DIGIT_BITS
_UNRESOLVED = 2.0**-70  # of the likeliest count's chance; a uniform draw resolves only 2^-53

# For each table: its first column, its number of columns, and its least count.
# For each column: the chance that it gives its own count, and the count that it gives otherwise.
Tables = tuple[Ints, Floats, NDArray[np.int32]]


@helper
def _weights(trials: int, p: float) -> tuple[int, Floats]:
    """The least count that can be drawn, and the relative chances from there up."""
    weights, odds = np.empty(trials + 1), p / (1 - p)
    low = high = int((trials + 1) * p)
    weights[low] = 1.0
    while low > 0 and weights[low] > _UNRESOLVED:
        weights[low - 1] = weights[low] * low / ((trials - low + 1) * odds)
        low -= 1
    while high < trials and weights[high] > _UNRESOLVED:
        weights[high + 1] = weights[high] * (trials - high) * odds / (high + 1)
        high += 1
    return low, weights[low : high + 1].copy()


@helper
def _fill_columns(least: int, weights: Floats, own: Floats, other: NDArray[np.int32]) -> None:
    """Top up each column that is short of the mean from one that is over it (Vose 1991)."""
    size, total = weights.size, weights.sum()
    short, over, shorts, overs = np.empty(size, np.int64), np.empty(size, np.int64), 0, 0
    for column in range(size):
        own[column], other[column] = weights[column] * size / total, least + column
        if own[column] < 1:
            short[shorts] = column
            shorts += 1
        else:
            over[overs] = column
            overs += 1
    while shorts and overs:
        taker, giver = short[shorts - 1], over[overs - 1]
        other[taker] = least + giver
        own[giver] -= 1 - own[taker]
        if own[giver] < 1:
            short[shorts - 1] = giver
            overs -= 1
        else:
            shorts -= 1


@kernel
def binomial_tables(most: int, p: float) -> Tables:
    """For up to `most` trials, and 0 < p < 1. Table `BASE * place + digit` is for `digit * BASE**place` trials."""
    found = [_weights(0, p)]
    while True:
        place, digit = divmod(len(found), BASE)
        trials = digit << (DIGIT_BITS * place)
        if trials > most:
            break
        found.append(_weights(trials, p))
    index, columns = np.empty((len(found), 3), np.int64), 0
    for table, (least, weights) in enumerate(found):
        index[table, 0], index[table, 1], index[table, 2] = columns, weights.size, least
        columns += weights.size
    own, other = np.empty(columns), np.empty(columns, np.int32)
    for table, (least, weights) in enumerate(found):
        _fill_columns(least, weights, own[index[table, 0] :], other[index[table, 0] :])
    return index, own, other


@inlined
def _from_table(state: Words, tables: Tables, table: int) -> int:
    index, own, other = tables
    spot = uniform(state) * index[u64(table), 1]
    offset = np.int64(spot)
    column = u64(index[u64(table), 0] + offset)
    own_count, other_count = index[u64(table), 2] + offset, other[column]
    is_own = spot - offset < own[column]
    return other_count + is_own * (own_count - other_count)  # type: ignore[no-any-return]  # a branch would be a toss-up


@inlined
def tabled_binomial(state: Words, tables: Tables, trials: int) -> int:
    """`trials` must be no more than the tables were made for."""
    count, first_table = _from_table(state, tables, trials & (BASE - 1)), 0
    while trials >= BASE:
        trials >>= DIGIT_BITS
        first_table += BASE
        count += _from_table(state, tables, first_table + (trials & (BASE - 1)))
    return count
