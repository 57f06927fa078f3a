"""Choosing individuals exactly: each with a chance, or so many at random.

A pool is a flat array of counts. Each function moves the individuals that it chooses from the pool to `taken`.
A generator holds four generators abreast, and then a single one.
"""

import numpy as np
from numpy.typing import NDArray

from ecotui.kernels.binomial_tables import Tables, binomial_tables, tabled_binomial
from ecotui.kernels.jit import helper, inlined, kernel, lean, u32, u64
from ecotui.kernels.random import (
    LANE_STATE_WORDS,
    Floats,
    Words,
    load_lanes,
    next_word,
    next_words,
    store_lanes,
    uniform,
)
from ecotui.kernels.samplers import binomial
from ecotui.kernels.vectors import store, view

Counts = NDArray[np.int32]


MOST_TABLED = 4095  # trials

# A binomial draw with few trials inverts its distribution, and mostly needs only the first bits of its uniform number.
# For each number of trials and each value of those bits, a table holds the least count that can follow.
_FEW = 128
_BITS = 10
_BINS = 1 << _BITS
_UNDECIDED = 128  # added to an entry of that table if further bits can raise the count
_BATCH = 1024  # draws for which random bits are made at once

_BLOCK = 32  # cells of a pool that are searched one by one
_CELLS_A_CHOICE, _CELLS_A_TABLE = 50, 5000  # the cells that can be thinned in the time that each of these takes

# That table, the cumulative chances that decide the rest, and alias tables for more trials.
Thinning = tuple[NDArray[np.uint8], Floats, Tables]


@kernel
def thinning_tables(most: int, chance: float) -> Thinning:
    """For counts up to `most`, and 0 < chance < 1."""
    rows = min(most + 1, _FEW)
    least, cumulative = np.empty(rows * _BINS, np.uint8), np.empty((rows, rows))
    for trials in range(rows):
        for count in range(trials):
            fewer = cumulative[trials - 1, count - 1] if count else 0.0
            cumulative[trials, count] = (1 - chance) * cumulative[trials - 1, count] + chance * fewer
        cumulative[trials, trials] = 1.0
        _fill_bins(cumulative[trials], least[trials * _BINS : (trials + 1) * _BINS])
    return least, cumulative, binomial_tables(min(most, MOST_TABLED) if most >= _FEW else 0, chance)


@lean
def _fill_bins(cumulative: Floats, least: NDArray[np.uint8]) -> None:
    filled, count = 0, 0
    while filled < _BINS:
        end = min(cumulative[count], 1.0) * _BINS
        for index in range(filled, int(end)):
            least[u64(index)] = count
        filled = max(filled, int(end))
        if filled < end:
            least[filled] = count + _UNDECIDED
            filled += 1
        count += 1


@helper
def take_share(generator: Words, pool: Counts, taken: Counts, chance: float, tables: Thinning) -> None:
    """Each individual is taken with the chance that the tables were made for."""
    least, bits = tables[0], np.empty(_BATCH, np.uint16)
    for start in range(0, pool.size, _BATCH):
        counts, drawn = pool[start : start + _BATCH], taken[start:]
        _fill_bits(generator, bits, counts.size)
        for cell in range(counts.size):
            trials, first_bits = u32(counts[cell]), u32(bits[cell] & (_BINS - 1))
            count = u32(least[(trials << u32(_BITS)) | first_bits]) if trials < _FEW else u32(_UNDECIDED)
            if count >= _UNDECIDED:
                count = u32(_slow_draw(generator, tables, chance, counts[cell], first_bits, count - _UNDECIDED))
            drawn[cell] = count
        for cell in range(counts.size):
            counts[cell] -= drawn[cell]


@lean
def _fill_bits(generator: Words, bits: NDArray[np.uint16], needed: int) -> None:
    lanes = load_lanes(generator)
    for start in range(0, needed, 16):
        words, lanes = next_words(lanes)
        store(bits, start, view(words, np.uint16))
    store_lanes(generator, lanes)


@inlined
def _slow_draw(generator: Words, tables: Thinning, chance: float, trials: int, first_bits: int, count: int) -> int:
    single = generator[LANE_STATE_WORDS:]
    if trials > MOST_TABLED:
        return binomial(single, np.int64(trials), chance)
    if trials >= _FEW:
        return tabled_binomial(single, tables[2], np.int64(trials))
    further_bits = uniform(single)
    while count < trials and tables[1][trials, count] * _BINS - first_bits <= further_bits:
        count += 1
    return count


@inlined
def total_of(counts: Counts) -> int:
    total = 0
    for cell in range(counts.size):
        total += counts[cell]
    return total


@inlined
def clear(counts: Counts) -> None:
    for cell in range(counts.size):
        counts[cell] = 0


@inlined
def take_all(pool: Counts, taken: Counts) -> None:
    for cell in range(pool.size):
        taken[cell], pool[cell] = pool[cell], 0


@helper
def take_at_random(generator: Words, pool: Counts, taken: Counts, number: int) -> None:
    """Every set of so many individuals is equally likely.

    Taking a share gives about the right number, and favours no set of that size. The difference is then made up one
    individual at a time, in either direction.
    """
    total, most = total_of(pool), np.int32(0)
    if number >= total:
        take_all(pool, taken)
        return
    if number * _CELLS_A_CHOICE < pool.size + _CELLS_A_TABLE:
        clear(taken)
    else:
        for cell in range(pool.size):
            most = max(most, pool[cell])
        chance = min(number / total, 1 - 2.0**-40)
        take_share(generator, pool, taken, chance, thinning_tables(np.int64(most), chance))
    lacking = number - total_of(taken)
    if lacking > 0:
        _move_singly(generator[LANE_STATE_WORDS:], pool, taken, lacking)
    elif lacking < 0:
        _move_singly(generator[LANE_STATE_WORDS:], taken, pool, -lacking)


@helper
def _move_singly(generator: Words, source: Counts, destination: Counts, number: int) -> None:
    """A binary tree holds the totals of the blocks in its leaves, and the sum of its two children in each node."""
    blocks, leaves = -(-source.size // _BLOCK), 1
    while leaves < blocks:
        leaves *= 2
    tree = np.empty(2 * leaves, np.int64)
    whole_blocks = source.size // _BLOCK
    for block in range(whole_blocks):
        total = 0
        for offset in range(_BLOCK):
            total += source[u64(block * _BLOCK + offset)]
        tree[leaves + block] = total
    for block in range(whole_blocks, leaves):
        tree[leaves + block] = total_of(source[block * _BLOCK :])
    for node in range(leaves - 1, 0, -1):
        tree[node] = tree[2 * node] + tree[2 * node + 1]
    for _ in range(number):
        position, node = _below(generator, tree[1]), 1
        tree[1] -= 1
        while node < leaves:
            on_the_left = tree[u64(2 * node)]
            goes_right = np.int64(position >= on_the_left)
            position, node = position - goes_right * on_the_left, 2 * node + goes_right
            tree[u64(node)] -= 1
        cell = u64((node - leaves) * _BLOCK)
        while position >= source[cell]:
            position -= source[cell]
            cell += u64(1)
        source[cell] -= 1
        destination[cell] += 1


@inlined
def _below(generator: Words, bound: int) -> int:
    """An exactly uniform integer in [0, bound), however large that is."""
    size = u64(bound)
    while True:
        word = next_word(generator)
        remainder = word % size
        if word - remainder <= u64(0) - size:  # otherwise it fell in the last, incomplete run of remainders
            return np.int64(remainder)  # type: ignore[return-value]
