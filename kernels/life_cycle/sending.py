"""Sending whole individuals from their sites, each by its own step."""

from typing import NamedTuple

from ecotui.kernels.jit import i64, u32, u64
from ecotui.kernels.landscapes.dispersal import LOST, QUEUE, Dispersal, far_step, landing
from ecotui.kernels.landscapes.individuals import find_targets
from ecotui.kernels.life_cycle.census import BLOCK_BITS, Flags
from ecotui.kernels.life_cycle.instructions import atomic_add, gather, lowest_bit
from ecotui.kernels.life_cycle.parts import part, small_part
from ecotui.kernels.life_cycle.rows import FULL, LANES, ZEROS, Counts
from ecotui.kernels.random import LANE_STATE_WORDS, Words, invert, load_lanes, next_words, store_lanes, uniform
from ecotui.kernels.samplers import binomial
from ecotui.kernels.vectors import as_bits, load, store, view

MOST_QUEUED = 1024  # from one site
QUEUE_ROOM = QUEUE + MOST_QUEUED + 64
_WORTH_A_BINOMIAL = 4  # individuals that are expected to take one step
_BELOW_ONE = 1 - 2.0**-53


class Route(NamedTuple):
    """One distribution of steps, in two forms."""

    tabled: Dispersal  # for a queue of individuals
    listed: Dispersal  # with no table, and so with every step among its leftovers, the likeliest first
    most_queued: int  # a site that sends more than this takes the list


class Destination(NamedTuple):
    arrivals: Counts  # by flat site
    landed: Flags  # by block
    shape: tuple[int, int]
    boundary: int
    is_shared: bool  # whether other threads add to the arrivals


@part
def send(state: Words, route: Route, leaving: Counts, start: int, size: int, to: Destination, queue: Counts) -> bool:
    """`leaving` is for the sites from flat index `start`, and `queue` is two rows. False if a count is too large."""
    origins, columns, most_queued, waiting, seen = queue[0], to.shape[1], route.most_queued, 0, 0
    row, first_of_row, zeros = start // columns, start // columns * columns - start, load(ZEROS, 0)
    for at in range(0, size, LANES):
        sending = as_bits(load(leaving, at) >= 1)
        while sending:
            i = at + lowest_bit(sending)
            sending &= sending - u64(1)
            while i >= first_of_row + columns:
                row, first_of_row = row + 1, first_of_row + columns
            count = i64(leaving[u64(i)])
            if count > most_queued:
                seen |= count + 1 | _send_by_list(state, route.listed, row, i - first_of_row, count, to)
                continue
            place = zeros + (row << 16 | i - first_of_row)
            for joined in range(0, count, 2 * LANES):
                store(origins, waiting + joined, place)
                store(origins, waiting + joined + LANES, place)
            waiting += count
            if waiting >= QUEUE:
                seen |= _send_queue(state, route.tabled, queue, waiting, to)
                waiting = 0
    if waiting:
        seen |= _send_queue(state, route.tabled, queue, waiting, to)
    return seen <= FULL


@part
def _send_queue(state: Words, tabled: Dispersal, queue: Counts, waiting: int, to: Destination) -> int:
    """Returns the bits of every count that it has raised."""
    targets, table, lost, seen = queue[1], tabled.table, to.shape[0] * to.shape[1], 0
    lanes = load_lanes(state)
    for at in range(0, waiting, 2 * LANES):  # each entry of the table takes 16 bits
        words, lanes = next_words(lanes)
        store(targets, at, gather(table, view(words, u32) & 0xFFFF))
        store(targets, at + LANES, gather(table, view(words, u32) >> 16))
    store_lanes(state, lanes)
    find_targets(state, tabled, to.boundary, to.shape, queue[0, :waiting], targets)
    arrivals, landed, is_shared = to.arrivals, to.landed, to.is_shared
    for i in range(waiting):
        if targets[u64(i)] != lost:
            seen |= _arrive(arrivals, landed, is_shared, i64(targets[u64(i)]), 1)
    return seen


@part
def _send_by_list(state: Words, listed: Dispersal, row: int, column: int, count: int, to: Destination) -> int:
    """A binomial number take each of the likely steps, and the last few are drawn singly from the steps after those."""
    single, cumulative, steps = state[LANE_STATE_WORDS:], listed.cumulative, listed.steps
    index, passed, seen = 0, 0.0, 0
    while count:
        share = (cumulative[index] - passed) / (1 - passed)
        if index < len(steps) and count * share >= _WORTH_A_BINOMIAL:
            taking, step = binomial(single, count, share), index
            index, passed = index + 1, cumulative[index]
        else:
            spot = min(passed + uniform(single) * (1 - passed), _BELOW_ONE)
            taking, step = 1, invert(spot, cumulative, listed.guide)
        if step < len(steps):
            down, across = steps[step, 0], steps[step, 1]
        else:
            down, across = far_step(single, listed.shape, listed.scale, listed.degrees, listed.reach)
        to_row = landing(row + down, to.shape[0], to.boundary)
        to_column = landing(column + across, to.shape[1], to.boundary)
        if taking and to_row != LOST and to_column != LOST:
            seen |= _arrive(to.arrivals, to.landed, to.is_shared, to_row * to.shape[1] + to_column, taking)
        count -= taking
    return seen


@small_part
def _arrive(arrivals: Counts, landed: Flags, is_shared: bool, site: int, count: int) -> int:
    """Returns the site's new number of arrivals."""
    landed[u64(site) >> u64(BLOCK_BITS)] = 1
    if is_shared:
        return i64(atomic_add(arrivals, site, u32(count))) + count  # type: ignore[no-any-return]
    total: int = i64(arrivals[u64(site)]) + count
    arrivals[u64(site)] = total
    return total
