"""Any rule, with exact counts of one or two species. `lattice` is the tuned special case.

`generator` holds the lanes that draw steps, and then a single generator for all else.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.kernels.jit import i64, inlined, kernel, lean, u16, u32, u64
from ecotui.kernels.landscapes.dispersal import (
    LOST,
    QUEUE,
    RARE,
    Dispersal,
    Places,
    enqueue,
    fill_draws,
    is_full,
    landing,
    rare_step,
)
from ecotui.kernels.landscapes.offsets import STEPS, flat, in_turn, next_steps, rectangle
from ecotui.kernels.landscapes.survey import Bits, Habitat, Watch, look, lowest_bit, thin, unpacked
from ecotui.kernels.random import LANE_STATE_WORDS, Floats, Ints, Words, below, invert, load_lanes, store_lanes, uniform
from ecotui.kernels.sites.rule import MEAN, PER_CAPITA
from ecotui.kernels.vectors import as_bits, load, store, view, where

Counts = NDArray[np.uint32]  # [species, flat site], with room for a word of bits to overhang the last


class Lattice(NamedTuple):
    height: int
    width: int
    boundary: int
    dispersals: tuple[Dispersal, Dispersal]  # by species
    habitat: Habitat
    generator: Words
    counts: Counts  # before competition
    breeding: Bits  # [species, row, word]
    alive: Bits  # where any species breeds


class Broods(NamedTuple):
    """A table for each distinct brood of the rule, end to end."""

    kinds: Ints  # [species, k1, k2]
    shifts: Ints  # [kind]: a brood's size less its index in `cumulative`
    cumulative: Floats
    guides: Ints  # [kind, step]


class _Work(NamedTuple):
    places: Places  # of a row's parents
    sizes: Places  # of their broods
    queue: Places
    draws: NDArray[np.uint16]


def new_arrays(shape: tuple[int, int], species: int) -> dict[str, Counts]:
    bits = (shape[0], -(-shape[1] // 32))
    return {
        "count": np.zeros((species, shape[0] * shape[1] + 32), np.uint32),
        "breeding": np.zeros((species, *bits), np.uint32),
        "alive": np.zeros(bits, np.uint32),
    }


def parents(lattice: Lattice, rule: Floats) -> NDArray[np.uint32]:
    """The number of broods, as [species, y, x]."""
    breeding = unpacked(lattice.breeding, lattice.width)
    count = lattice.counts[:, : lattice.height * lattice.width].reshape(breeding.shape)
    return np.asarray(np.where(rule[PER_CAPITA, :, :1, :1] > 0, count, np.uint32(1)) * breeding)


@kernel
def populate(lattice: Lattice, rule: Floats, individuals: Ints) -> None:
    """Scatter individuals uniformly, and let them compete with any that are there."""
    single = lattice.generator[LANE_STATE_WORDS:]
    for species in range(lattice.counts.shape[0]):
        for _ in range(individuals[species]):
            row = i64(below(single, lattice.height))
            lattice.counts[species, row * lattice.width + i64(below(single, lattice.width))] += 1
    _compete(lattice, rule)


@kernel
def advance(
    lattice: Lattice,
    rule: Floats,
    broods: Broods,
    watch: Watch,
    most: float,
    series: Floats,
    fronts: Floats,
    start: int,
    stop: int,
) -> int:
    """Fill samples start to stop of each species' row. Returns the first that it did not fill, because the
    population is extinct or would pass `most`."""
    sites, rows = lattice.height * lattice.width, np.empty((2, lattice.width), np.uint32)
    work = _Work(rows[0], rows[1], np.empty(QUEUE + STEPS, np.uint32), np.empty(QUEUE, np.uint16))
    landed, largest = np.empty_like(lattice.counts), rule[MEAN].max()
    for step in range(start, stop):
        individuals = series[:, step - 1].sum() * sites
        if individuals == 0 or (1.001 * individuals * largest > most and _expected(lattice, rule) > most):
            return step
        landed.fill(0)
        for species in range(landed.shape[0]):
            per_capita = rule[PER_CAPITA, species, 0, 0] > 0
            series[species, step] = _breed(lattice, broods, species, per_capita, landed[species], work) / sites
        _copy(landed.reshape(-1), lattice.counts.reshape(-1))
        _compete(lattice, rule)
        look(watch, lattice.alive, step, fronts)
    return stop


@inlined
def _copy(source: Places, target: Places) -> None:
    for i in range(source.size):
        target[i] = source[i]


@lean
def _compete(lattice: Lattice, rule: Floats) -> None:
    breeding, alive, single = lattice.breeding, lattice.alive, lattice.generator[LANE_STATE_WORDS:]
    for species in range(breeding.shape[0]):
        if rule.shape[2] * rule.shape[3] <= 32:
            _mark_by_vector(lattice, rule[MEAN, species], breeding[species])
        else:
            _mark_one_by_one(lattice, rule[MEAN, species], breeding[species])
    for row in range(lattice.height):
        for word in range(alive.shape[1]):
            alive[row, word] = breeding[0, row, word] | breeding[-1, row, word]
        if lattice.habitat.suitable.size:
            thin(lattice.habitat, single, row, alive[row])
            for species, word in np.ndindex(breeding.shape[0], alive.shape[1]):
                breeding[species, row, word] &= alive[row, word]


@lean
def _mark_by_vector(lattice: Lattice, means: Floats, breeding: Bits) -> None:
    """For a rule so small that one word has a bit for each of its entries."""
    first, second, (rows, columns), entries = lattice.counts[0], lattice.counts[-1], means.shape, u64(0)
    for i, j in np.ndindex(rows, columns):
        entries |= u64(means[i, j] != 0) << u64(i * columns + j)
    in_every_lane = load(first, 0) * 0 + entries
    for row in range(lattice.height):
        for word in range(breeding.shape[1]):
            bits = u64(0)
            for part in range(0, 32, STEPS):
                here = row * lattice.width + 32 * word + part
                a, b = load(first, here), load(second, here)
                entry = where(a < rows, a, rows - 1) * columns + where(b < columns, b, columns - 1)
                bits |= as_bits(((in_every_lane >> entry) & 1) >= 1) << u64(part)
            breeding[row, word] = bits & (u64(0xFFFFFFFF) >> u64(max(32 * word + 32 - lattice.width, 0)))


@lean
def _mark_one_by_one(lattice: Lattice, means: Floats, breeding: Bits) -> None:
    for row in range(lattice.height):
        for word in range(breeding.shape[1]):
            bits, start = u64(0), row * lattice.width + 32 * word
            for bit in range(min(32, lattice.width - 32 * word)):
                bits |= u64(_entry(means, lattice.counts, u64(start + bit)) != 0) << u64(bit)
            breeding[row, word] = bits


@inlined
def _entry(table: Floats | Ints, count: Counts, site: int) -> float:
    """With one species, the table has one column."""
    rows, columns = table.shape
    return table[u64(min(i64(count[0, site]), rows - 1)), u64(min(i64(count[-1, site]), columns - 1))]  # type: ignore[no-any-return]


@lean
def _expected(lattice: Lattice, rule: Floats) -> float:
    """The mean number of offspring."""
    total = 0.0
    for species, row, column in np.ndindex(lattice.counts.shape[0], lattice.height, lattice.width):
        if lattice.breeding[species, row, column // 32] >> column % 32 & 1:
            site = row * lattice.width + column
            broods = i64(lattice.counts[species, site]) if rule[PER_CAPITA, species, 0, 0] else 1
            total += broods * _entry(rule[MEAN, species], lattice.counts, site)
    return total


@lean
def _breed(lattice: Lattice, broods: Broods, species: int, per_capita: bool, landed: Places, work: _Work) -> int:
    """Returns how many offspring land on the map."""
    places, sizes, queue, _ = work
    dispersal, arrivals, waiting = lattice.dispersals[species], 0, 0
    for row in range(lattice.height):
        some, parent = places[: _list_columns(lattice.breeding[species, row], places)], 0
        _draw_broods(lattice, broods, species, per_capita, row, some, sizes)
        # A table's steps start from the parent, and a square's from its corner.
        reach = 0 if dispersal.table.size else dispersal.reach
        corner = _wrapped(row - reach, lattice.height) << 16
        for i in range(some.size):
            some[i] = corner | _wrapped(i64(some[i]) - reach, lattice.width)
        while parent < some.size:
            waiting, parent = enqueue(queue, waiting, some, sizes, parent)
            if is_full(waiting):
                arrivals += _send(lattice, dispersal, landed, queue[:waiting], work.draws)
                waiting = 0
    return arrivals + _send(lattice, dispersal, landed, queue[:waiting], work.draws)


@inlined
def _list_columns(bits: Bits, columns: Places) -> int:
    found = 0
    for word in range(0, bits.size, 2):  # two at a time, since the end of each loop is mispredicted
        left = u64(bits[word]) | (u64(bits[word + 1]) << u64(32) if word + 1 < bits.size else u64(0))
        while left:
            columns[u64(found)] = u64(32 * word) + lowest_bit(left)
            left &= left - u64(1)
            found += 1
    return found


@inlined
def _wrapped(place: int, size: int) -> int:
    return place + size if place < 0 else place


@lean
def _draw_broods(
    lattice: Lattice, broods: Broods, species: int, per_capita: bool, row: int, columns: Places, sizes: Places
) -> None:
    single, count, kinds = lattice.generator[LANE_STATE_WORDS:], lattice.counts, broods.kinds[species]
    fixed = broods.cumulative.size == broods.shifts.size
    for i in range(columns.size):
        site = u64(row * lattice.width + i64(columns[i]))
        kind, number = u64(_entry(kinds, count, site)), i64(count[species, site]) if per_capita else 1
        size = number * broods.shifts[kind]
        if fixed:
            size += number * i64(kind)
        else:
            for _ in range(number):
                size += invert(uniform(single), broods.cumulative, broods.guides[kind])
        sizes[i] = size


@inlined
def _send(lattice: Lattice, dispersal: Dispersal, landed: Places, queue: Places, draws: NDArray[np.uint16]) -> int:
    if dispersal.table.size:
        return _disperse_by_table(lattice, dispersal, landed, queue, draws)
    _disperse(lattice.generator, landed, lattice.width, lattice.height, dispersal.reach, queue)
    return queue.size


@lean
def _disperse(state: Words, landed: Places, width: int, height: int, reach: int, corners: Places) -> None:
    """In a square on a torus. Overwrites the corners, and up to a vector beyond them, with their targets."""
    lanes, square, sizes = load_lanes(state), rectangle(2 * reach + 1, 2 * reach + 1), in_turn(width, height)
    for start in range(0, corners.size, STEPS):
        steps, lanes = next_steps(lanes, square)
        places = view(load(corners, start), u16) + steps
        store(corners, start, flat(where(places < sizes, places, places - sizes), width))
    store_lanes(state, lanes)
    for i in range(corners.size):
        landed[corners[i]] += u32(1)


@lean
def _disperse_by_table(
    lattice: Lattice, dispersal: Dispersal, landed: Places, parents: Places, draws: NDArray[np.uint16]
) -> int:
    """Overwrites the parents with the targets of those that land on the map, and returns their number."""
    single, height, width, arrivals = lattice.generator[LANE_STATE_WORDS:], lattice.height, lattice.width, 0
    fill_draws(lattice.generator, draws, parents.size)
    for i in range(parents.size):
        step = i64(dispersal.table[draws[i]])
        down, across = (step >> 16) - dispersal.reach, (step & 0xFFFF) - dispersal.reach
        if step == RARE:
            down, across = rare_step(single, dispersal)
        row = landing(i64(parents[i] >> 16) + down, height, lattice.boundary)
        column = landing(i64(parents[i] & 0xFFFF) + across, width, lattice.boundary)
        if row != LOST and column != LOST:
            parents[u64(arrivals)] = row * width + column
            arrivals += 1
    for i in range(arrivals):
        landed[parents[i]] += u32(1)
    return arrivals
