"""Taking whole individuals from a region of a map, and putting them into one.

Counts are [stage, site], with the map's rows end to end. They are visited in blocks of 64 sites, and a set of sites is
a word of bits for each block. Empty blocks use no random numbers, so `occupied` may include sites that are empty.
"""

import numpy as np

from ecotui.kernels.jit import helper, inlined, kernel, lean, u64
from ecotui.kernels.life_cycle.choosing import take_at_random, take_share
from ecotui.kernels.life_cycle.rows import LANES, Counts
from ecotui.kernels.random import LANE_STATE_WORDS, Floats, Ints, Words, below
from ecotui.kernels.samplers import binomial

BLOCK = 64

# What an event acts on: the counts, its stages, the sites that may be occupied, and the sites of its region.
Reach = tuple[Counts, Ints, Words, Words]

_BLOCKS_AT_ONCE = 16  # whose pool stays in the processor's nearest cache
_SINGLY = 8  # up to so many individuals a site are placed one by one
_ALL = np.uint64(2**64 - 1)

# Ranks are first sorted into groups by the leading bits of their floating-point form, which keeps their order.
_DROPPED_BITS, _FIRST_GROUP, _GROUPS = 17, 126 << 6, 40 << 6


@inlined
def _copy_block(reach: Reach, stage: int, block: int, out: Counts, at: int) -> int:
    """Sites outside the region count as empty. Returns 0 if they all are."""
    counts, inside, start, bits = reach[0], reach[3][block], BLOCK * block, np.uint32(0)
    if inside == _ALL:
        for site in range(BLOCK):
            count = counts[stage, u64(start + site)]
            out[u64(at + site)], bits = count, np.uint32(bits | count)
    else:
        for site in range(BLOCK):
            count = counts[stage, u64(start + site)] if inside >> u64(site) & u64(1) else np.uint32(0)
            out[u64(at + site)], bits = count, np.uint32(bits | count)
    return bits  # type: ignore[return-value]


@lean
def _gather(reach: Reach, first: int, stop: int, pool: Counts, origins: Ints) -> int:
    """Copy to the pool each stage's blocks that hold anybody, and note where they came from. Returns their number."""
    counts, stages, occupied, region = reach
    filled = 0
    for block in range(first, stop):
        if occupied[block] and region[block]:
            for stage in stages:
                origins[filled] = block * len(counts) + stage
                filled += _copy_block(reach, stage, block, pool, BLOCK * filled) != 0
    return filled


@lean
def _subtract(counts: Counts, taken: Counts, origins: Ints, by_stage: Ints) -> None:
    for index in range(origins.size):
        block, stage = divmod(origins[index], len(counts))
        own, chosen, total = counts[stage, BLOCK * block : BLOCK * (block + 1)], taken[BLOCK * index :], 0
        for site in range(own.size):
            own[site] -= chosen[site]
            total += chosen[site]
        by_stage[stage] += total


@kernel
def remove_share(generator: Words, reach: Reach, by_stage: Ints, share: float, tables: Counts) -> None:
    """Like the other ways of removing, it adds the numbers that it took to `by_stage`."""
    blocks, origins = reach[2].size, np.empty(_BLOCKS_AT_ONCE * reach[1].size, np.int64)
    pool, taken = np.empty(BLOCK * origins.size, np.uint32), np.empty(BLOCK * origins.size, np.uint32)
    for first in range(0, blocks, _BLOCKS_AT_ONCE):
        filled = _gather(reach, first, min(first + _BLOCKS_AT_ONCE, blocks), pool, origins)
        take_share(generator, pool[: BLOCK * filled], taken, share, tables)
        _subtract(reach[0], taken, origins[:filled], by_stage)


@kernel
def remove_at_random(generator: Words, reach: Reach, by_stage: Ints, number: int, spare: Counts) -> None:
    """`spare` has two rows, each with room for all the blocks of the event's stages."""
    origins = np.empty(reach[2].size * reach[1].size, np.int64)
    filled = _gather(reach, 0, reach[2].size, spare[0], origins)
    take_at_random(generator, spare[0, : BLOCK * filled], spare[1, : BLOCK * filled], number)
    _subtract(reach[0], spare[1], origins[:filled], by_stage)


@kernel
def remove_highest(
    generator: Words, reach: Reach, by_stage: Ints, number: int, distances: Counts, spare: Counts
) -> None:
    """Empty the sites in the order of their ranks, and take the last individuals at random from the sites that tie.

    A site's rank is its entry in `distances`, or if that is empty, the number that it holds.
    """
    counts, stages = reach[0], reach[1]
    totals, peaks = _totals_by_group(reach, distances, number)
    last = _GROUPS - 1
    while last > 0 and totals[last] < number:
        number -= totals[last]
        last -= 1
    sites = spare[0, : _empty_above(reach, distances, peaks, last, by_stage, spare[0])]
    held, ranks = np.empty(sites.size, np.int64), np.empty(sites.size, np.int64)
    for index in range(sites.size):
        held[index] = 0
        for stage in stages:
            held[index] += counts[stage, sites[index]]
        ranks[index] = distances[sites[index]] if distances.size else held[index]
    last_rank, number = _last_rank(ranks, held, number)
    cells = sites.size * stages.size
    pool = np.zeros(cells + -cells % LANES, np.uint32)
    taken = spare[1, : pool.size]
    for cell in range(cells):
        index, stage = cell // stages.size, stages[cell % stages.size]
        pool[cell] = counts[stage, sites[index]] * (ranks[index] == last_rank)
    take_at_random(generator, pool, taken, number)
    for cell in range(cells):
        index, stage = cell // stages.size, stages[cell % stages.size]
        removed = counts[stage, sites[index]] if ranks[index] > last_rank else taken[cell]
        counts[stage, sites[index]] -= removed
        by_stage[stage] += removed


@inlined
def _rank_block(reach: Reach, distances: Counts, block: int, held: Ints, groups: Counts) -> int:
    """Each site's total and its group, which is 0 if it is empty. Returns the highest group."""
    for site in range(BLOCK):
        held[site] = 0
    for stage in reach[1]:
        _copy_block(reach, stage, block, groups, 0)
        for site in range(BLOCK):
            held[site] += groups[site]
    if distances.size:
        for site in range(BLOCK):
            groups[site] = _group(distances[u64(BLOCK * block + site)] + 1) * (held[site] > 0)
    else:
        for site in range(BLOCK):
            groups[site] = _group(min(held[site], 2**31 - 1))
    peak = np.uint32(0)
    for site in range(BLOCK):
        peak = max(peak, groups[site])
    return peak  # type: ignore[return-value]


@inlined
def _group(rank: int) -> int:
    leading_bits = np.float32(np.int32(rank)).view(np.int32) >> _DROPPED_BITS
    return max(leading_bits - _FIRST_GROUP, 0)  # type: ignore[return-value]


@helper
def _totals_by_group(reach: Reach, distances: Counts, number: int) -> tuple[Ints, Counts]:
    """The individuals in each group of ranks, and each block's highest group.

    Once the groups from some one upwards hold the number, those below it are no longer counted in full.
    """
    occupied, region = reach[2], reach[3]
    totals, peaks = np.empty(_GROUPS, np.int64), np.empty(occupied.size, np.uint32)
    held, groups = np.empty(BLOCK, np.int64), np.empty(BLOCK, np.uint32)
    for group in range(_GROUPS):
        totals[group] = 0
    lowest, from_lowest = 1, 0
    for block in range(occupied.size):
        peaks[block] = _rank_block(reach, distances, block, held, groups) if occupied[block] and region[block] else 0
        if peaks[block] >= lowest:
            for site in range(BLOCK):
                totals[u64(groups[site])] += held[site]
            for site in range(BLOCK):
                from_lowest += held[site] * (groups[site] >= lowest)
            while lowest < peaks[block] and from_lowest - totals[lowest] >= number:
                from_lowest, lowest = from_lowest - totals[lowest], lowest + 1
    return totals, peaks


@helper
def _empty_above(reach: Reach, distances: Counts, peaks: Counts, last: int, by_stage: Ints, sites: Counts) -> int:
    """Empty the sites of the groups above the last, and list those of the last. Returns how many it listed."""
    held, groups, listed = np.empty(BLOCK, np.int64), np.empty(BLOCK, np.uint32), 0
    for block in range(peaks.size):
        if peaks[block] < max(last, 1):
            continue
        _rank_block(reach, distances, block, held, groups)
        for stage in reach[1]:
            own, total = reach[0][stage, BLOCK * block : BLOCK * (block + 1)], 0
            for site in range(own.size):
                removed = own[site] * (groups[site] > last)
                own[site] -= removed
                total += removed
            by_stage[stage] += total
        for site in range(BLOCK if last else 0):
            sites[u64(listed)] = BLOCK * block + site
            listed += groups[site] == last
    return listed


@lean
def _last_rank(ranks: Ints, held: Ints, number: int) -> tuple[int, int]:
    """The rank at which the number is reached, and how many are still to be taken there."""
    lowest, highest, above = 2**62, 0, 0
    for rank in ranks:
        lowest, highest = min(lowest, rank), max(highest, rank)
    while lowest < highest:
        middle, beyond = (lowest + highest) // 2, 0
        for index in range(ranks.size):
            beyond += held[index] * (ranks[index] > middle)
        if beyond >= number:
            lowest = middle + 1
        else:
            highest, above = middle, beyond
    return highest, number - above


@kernel
def split_among_stages(generator: Words, number: int, shares: Floats, by_stage: Ints) -> None:
    """A multinomial draw."""
    for stage in range(shares.size):
        rest = 0.0
        for later in range(stage, shares.size):
            rest += shares[later]
        by_stage[stage] = binomial(generator[LANE_STATE_WORDS:], number, shares[stage] / rest) if number else 0
        number -= by_stage[stage]


@kernel
def place(generator: Words, counts: Counts, sites: Ints, by_stage: Ints) -> tuple[int, Ints]:
    """Put each individual on one of the sites, all equally likely.

    Returns the largest count that it made, and sites among which are all that it reached.
    """
    single, largest, total = generator[LANE_STATE_WORDS:], 0, 0
    for number in by_stage:
        total += number
    if total > _SINGLY * sites.size:
        for stage in range(by_stage.size):
            left = by_stage[stage]
            for index in range(sites.size):
                here = binomial(single, left, 1 / (sites.size - index))
                counts[stage, sites[index]] += here
                largest, left = max(largest, counts[stage, sites[index]]), left - here
        return largest, sites
    reached, placed = np.empty(min(total, sites.size), np.int64), 0
    for stage in range(by_stage.size):
        for _ in range(by_stage[stage]):
            site = sites[below(single, sites.size)]
            counts[stage, site] += 1
            reached[placed % reached.size], placed = site, placed + 1
            largest = max(largest, counts[stage, site])
    return largest, reached if total <= sites.size else sites
