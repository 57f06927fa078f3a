"""Counting a population, and keeping a bit for each occupied site so that work follows the individuals.

Sites go by their flat index, row * columns + column. Each 64 of them are a block, whose bits are one word.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.kernels.jit import i64, u64
from ecotui.kernels.life_cycle.instructions import count_lane_bits, highest_bit, lowest_bit
from ecotui.kernels.life_cycle.parts import lean_kernel, part
from ecotui.kernels.life_cycle.references import refer
from ecotui.kernels.life_cycle.rows import LANES, ZEROS, Counts, bits_of_all, fetch
from ecotui.kernels.random import Floats, Ints, Words
from ecotui.kernels.vectors import as_bits, count_bits, lane, load, store, view

BLOCK_BITS = 6
BLOCK = 1 << BLOCK_BITS
BATCH = 1024  # sites that are worked on together, which stay in the nearest cache

NO_FRONT, FROM_EDGE, FROM_CENTRE = range(3)
# The places in a tally. BITS has each bit that any count has, and the totals by stage begin at TOTALS.
OCCUPIED, BLOCKS, BITS, FRONT, OVERFLOWED, TOTALS = range(6)

Flags = NDArray[np.uint8]


class Sites(NamedTuple):
    counts: Counts  # [stage, site]
    held: Words  # by block, a bit for each site that may be occupied
    times_occupied: Counts  # by site; empty if that is not counted
    shape: tuple[int, int]
    front_kind: int


@part
def next_batch(flags: Flags | Words, block: int, stop: int) -> tuple[int, int]:
    """The next run of flagged blocks, from `block` and before `stop`. It is empty if there is none."""
    while block < stop and not flags[u64(block)]:
        block += 1
    end = block
    while end < min(stop, block + BATCH // BLOCK) and flags[u64(end)]:
        end += 1
    return block, end


@part
def survey(sites: Sites, rows: Counts, start: int, size: int, is_in_tail: bool, tally: Ints) -> None:
    """Add a batch of sites to the tally, and set their bits. `rows` is [stage, site]."""
    stages, stride = rows.shape
    bits = load(ZEROS, 0)
    for stage in range(stages):
        sums = view(load(ZEROS, 0), u64)
        for at in range(0, size, LANES):
            counts = load(rows, stage * stride + at)
            bits, sums = bits | counts, sums + (view(counts, u64) & 0xFFFFFFFF) + (view(counts, u64) >> 32)
        tally[TOTALS + stage] += i64(lane(sums, 0) + lane(sums, 1) + lane(sums, 2) + lane(sums, 3))
    tally[BITS] |= bits_of_all(bits)
    for first in range(0, size, BLOCK):
        held = u64(0)
        for at in range(first, min(first + BLOCK, size), LANES):
            anybody = load(rows, at)
            for stage in range(1, stages):
                anybody = anybody | load(rows, stage * stride + at)
            held |= as_bits(anybody >= 1) << u64(at - first)
        sites.held[(start + first) >> BLOCK_BITS] = held
        tally[OCCUPIED] += i64(count_bits(held))
        tally[BLOCKS] += held != 0
        if held and sites.front_kind != NO_FRONT:
            tally[FRONT] = max(tally[FRONT], _front(sites, start + first, held))
        if is_in_tail and sites.times_occupied.size:
            _count_occupancy(sites.times_occupied, start + first, held)


_PLACES = (1 << np.arange(LANES)).astype(np.uint32)


@part
def _count_occupancy(times: Counts, site: int, held: int) -> None:
    while held and site + LANES <= times.size:
        store(times, site, load(times, site) + count_lane_bits(load(_PLACES, 0) & held))
        site, held = site + LANES, held >> u64(LANES)
    while held:
        times[site + lowest_bit(held)] += 1
        held &= held - u64(1)


@part
def _front(sites: Sites, site: int, held: int) -> int:
    """The furthest column in a block, or the square of twice the furthest distance from the centre."""
    rows, columns = sites.shape
    row, column, furthest = site // columns, site % columns, 0
    while held:
        width = columns - column
        in_row = held & (u64(1) << u64(width)) - u64(1) if width < BLOCK else held
        if in_row:
            left, right = column + lowest_bit(in_row), column + highest_bit(in_row)
            down, across = 2 * row - (rows - 1), max(2 * right - (columns - 1), columns - 1 - 2 * left)
            furthest = max(furthest, right if sites.front_kind == FROM_EDGE else down * down + across * across)
        row, column, held = row + 1, 0, held >> u64(width) if width < BLOCK else u64(0)
    return furthest


@part
def record(sites: Sites, tally: Ints, series: Floats, sample: int) -> None:
    """The series begin with the density, that of each stage, the population, the occupied sites and any front."""
    (stages, site_count), population = sites.counts.shape, 0
    for stage in range(stages):
        series[1 + stage, sample] = tally[TOTALS + stage] / site_count
        population += tally[TOTALS + stage]
    series[0, sample], series[1 + stages, sample] = population / site_count, population
    series[2 + stages, sample] = tally[OCCUPIED]
    if sites.front_kind != NO_FRONT:
        series[3 + stages, sample] = tally[FRONT] if sites.front_kind == FROM_EDGE else math.sqrt(tally[FRONT]) / 2


@lean_kernel
def take_census(given: Sites, rows: Counts, is_in_tail: bool, tally: Ints, series: Floats, sample: int) -> None:
    """Count afresh wherever a block has any bit. `rows` is working space, and `series` may be empty."""
    sites = refer(given)
    for place in range(tally.size):
        tally[place] = 0
    (stages, site_count), blocks = sites.counts.shape, sites.held.size
    block, end = next_batch(sites.held, 0, blocks)
    while block < end:
        start, size = block * BLOCK, min(end * BLOCK, site_count) - block * BLOCK
        for stage in range(stages):
            fetch(sites.counts[stage], start, rows[stage], size)
        survey(sites, rows, start, size, is_in_tail, tally)
        block, end = next_batch(sites.held, end, blocks)
    if series.size:
        record(sites, tally, series, sample)
