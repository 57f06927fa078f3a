"""Choosing individuals exactly: each with a chance, or so many at random.

A pool is a flat array of counts, in whole vectors. Each function moves those that it chooses from the pool to `taken`.
A generator holds four generators abreast, and then a single one.
"""

import numpy as np

from ecotui.kernels.jit import helper, i64, inlined, kernel, lean, u64
from ecotui.kernels.life_cycle.draws import BINOMIAL_ENTRIES, draw_binomials, extend_binomial_tables
from ecotui.kernels.life_cycle.rows import Counts, clear
from ecotui.kernels.random import LANE_STATE_WORDS, Words, next_word

_BATCH = 1024  # cells that stay in the processor's nearest cache
_BLOCK = 32  # cells of a pool that are searched one by one
_CELLS_A_CHOICE, _CELLS_A_TABLE = 50, 10_000  # the cells that can be thinned in the time that each of these takes


@kernel
def share_tables(most: int, chance: float) -> Counts:
    """For counts up to `most`."""
    return _tables(most, chance)


@helper
def _tables(most: int, chance: float) -> Counts:
    tables = np.empty(BINOMIAL_ENTRIES, np.uint32)
    if 0 < chance < 1:
        extend_binomial_tables(chance, 0, most + 1, tables)
    return tables


@lean
def take_share(generator: Words, pool: Counts, taken: Counts, chance: float, tables: Counts) -> None:
    """Each individual is taken with the chance that the tables were made for."""
    for start in range(0, pool.size, _BATCH):
        counts, drawn = pool[start : start + _BATCH], taken[start:]
        draw_binomials(generator, counts, chance, tables, drawn, counts.size)
        for cell in range(counts.size):
            counts[cell] -= drawn[cell]


@inlined
def total_of(counts: Counts) -> int:
    total = 0
    for cell in range(counts.size):
        total += counts[cell]
    return total


@helper
def take_at_random(generator: Words, pool: Counts, taken: Counts, number: int) -> None:
    """Every set of so many individuals is equally likely.

    Taking a share gives about the right number, and favours no set of that size. The difference is then made up one
    individual at a time, in either direction.
    """
    total, most = total_of(pool), np.uint32(0)
    number = min(number, total)
    if number * _CELLS_A_CHOICE < pool.size + _CELLS_A_TABLE:
        clear(taken, pool.size)
    else:
        for cell in range(pool.size):
            most = max(most, pool[cell])
        take_share(generator, pool, taken, number / total, _tables(i64(most), number / total))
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
            goes_right = i64(position >= on_the_left)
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
            return int(i64(remainder))
