"""The steps of a life cycle of whole individuals.

A step has four phases. PLAN chooses from the census how offspring disperse. BREED draws births and fates at each
occupied site, and sends those that go one by one. SETTLE draws the other arrivals, and applies the habitat and any
ceiling. RECORD sums the census. Threads share BREED and SETTLE by taking bands of sites in turn. Each band has its own
generators, so the numbers do not depend on which thread takes it.
"""

import math
from typing import NamedTuple

import numpy as np

from ecotui.kernels.jit import i64, u64
from ecotui.kernels.landscapes.changing import Moment, Qualities
from ecotui.kernels.life_cycle import rows as row
from ecotui.kernels.life_cycle.births import (
    BEVERTON_HOLT,
    CEILING,
    RICKER,
    Crowding,
    add_weighted,
    fill_breeding,
    fill_capacities,
)
from ecotui.kernels.life_cycle.ceiling import thin
from ecotui.kernels.life_cycle.census import (
    BITS,
    BLOCK,
    BLOCKS,
    FRONT,
    OCCUPIED,
    OVERFLOWED,
    TOTALS,
    Flags,
    Sites,
    next_batch,
    record,
    survey,
)
from ecotui.kernels.life_cycle.cores import Core, flag_reached, spread
from ecotui.kernels.life_cycle.draws import draw_binomials, draw_poissons, extend_binomial_tables
from ecotui.kernels.life_cycle.instructions import atomic_add
from ecotui.kernels.life_cycle.parts import lean_kernel, part, small_part
from ecotui.kernels.life_cycle.rows import Counts
from ecotui.kernels.life_cycle.sending import Destination, Route, send
from ecotui.kernels.random import Floats, Ints, Words, next_word

PLAN, BREED, SETTLE, RECORD = 1, 2, 4, 8
WHOLE_STEP = PLAN | BREED | SETTLE | RECORD
FINISHED, EXPLODED = -1, -2  # what stopped `advance`, unless it was the need for another level of dispersal
BAND = 64  # blocks
LEVELS, LEVEL_RATIO, FIRST_LEVEL = 12, 8.0, 1 / 64  # level k is for up to FIRST_LEVEL·LEVEL_RATIO^k offspring a site
_BLOCKS_WORTH_NEW_TABLES = 256

SOURCE, TARGET, MOVES = range(3)  # of a draw
SURVIVES = -1  # the target of the first draw of each stage
WANTED, LANDED, WRITTEN = range(3)  # blocks that SETTLE must visit, that have arrivals, and that have a field
KEY, NEXT_TO_BREED, NEXT_TO_SETTLE, USES_NEW_TABLES = range(4)


class Rates(NamedTuple):
    draws: Ints  # [draw, SOURCE or TARGET or MOVES]: who survive, and then who of those left have each fate
    chances: Floats  # by draw, in a usual year
    born: Ints  # the stages that offspring can have
    offspring: Floats  # [born, stage of the parent]
    movers: Ints  # the stages that survivors can have after moving
    emigration: float
    environment: float
    environment_survival: float
    most: int  # in one stage at a site


class Dispersing(NamedTuple):
    level: int
    core: Core
    outside_core: float  # the share of the dispersing offspring, which take the `offspring` route
    offspring: Route
    survivors: Route
    boundary: int


class Shared(NamedTuple):
    generator: Words
    notes: Ints  # by KEY and the like, for the present step
    tallies: Ints  # [0] is the census, and each worker then has one
    flags: Flags  # [WANTED or LANDED or WRITTEN, block]
    arrivals: Counts  # [stage, site]
    fields: Floats  # [born, site], the expected offspring; a row of zeros and more follows the sites
    chances: Floats  # by draw, in this year
    served: Ints  # by draw, the trials for which it has no table yet begin here
    binomial_tables: Counts  # [draw, entry], for the first so many draws
    poisson_tables: Counts


class Workspace(NamedTuple):
    worker: int  # from 1
    is_one_of_several: bool
    state: Words
    stages: Counts  # [3, stage, site]
    spare: Counts  # [4, site]
    numbers: Floats  # [3, site]
    queue: Counts
    quality: Qualities
    line: Floats
    starts: Ints
    by_stage: Ints


@lean_kernel
def advance(
    sites: Sites,
    rates: Rates,
    crowding: Crowding,
    shared: Shared,
    dispersing: Dispersing,
    work: Workspace,
    now: Moment,
    then: Moment,
    years: Floats,
    phases: int,
    series: Floats,
    first: int,
    tail: int,
) -> tuple[int, int]:
    """A step for each of `years`, recorded in `series` from sample `first` unless that is empty.

    Occupancy is counted from sample `tail`. Returns the steps done, and FINISHED, EXPLODED or the level that is needed.
    """
    census, tally, blocks = shared.tallies[0], shared.tallies[work.worker], sites.held.size
    landed = shared.flags[LANDED]
    for step in range(years.size):
        birth_factor = math.exp(rates.environment * years[step] - rates.environment**2 / 2)
        if phases & PLAN:
            level = _level(rates, crowding, census, birth_factor) if dispersing.level >= 0 else dispersing.level
            if level != dispersing.level:
                return step, level
            _prepare_tables(rates, shared, years[step])
            _begin(sites, dispersing, shared)
        for phase in (BREED, SETTLE):
            turn, flags = (NEXT_TO_BREED, shared.flags[WRITTEN]) if phase == BREED else (NEXT_TO_SETTLE, shared.flags[WANTED])
            while phases & phase:
                band = atomic_add(shared.notes, turn, 1)
                if band * BAND >= blocks:
                    break
                stop = min((band + 1) * BAND, blocks)
                if phase == SETTLE:
                    for block in range(u64(band * BAND), u64(stop)):
                        flags[block] |= landed[block]
                block, end = next_batch(flags, band * BAND, stop)
                if block < end:
                    _seed(work.state, shared.notes[KEY], 2 * band + (phase == SETTLE))
                while block < end:
                    start, size = block * BLOCK, min(end * BLOCK, sites.counts.shape[1]) - block * BLOCK
                    if phase == BREED:
                        fits = _breed(sites, rates, crowding, dispersing, shared, work, now, birth_factor, start, size)
                    else:
                        fits = _settle(sites, rates, crowding, dispersing, shared, work, then, start, size)
                        counts_occupancy = sites.times_occupied.size > 0 and first + step >= tail
                        survey(sites, work.stages[0], start, size, counts_occupancy, tally)
                    tally[OVERFLOWED] |= not fits
                    block, end = next_batch(flags, end, stop)
        if phases & RECORD:
            _sum_tallies(shared.tallies)
            if census[OVERFLOWED]:
                return step, EXPLODED
            if series.size:
                record(sites, census, series, first + step)
    return years.size, FINISHED


@small_part
def _level(rates: Rates, crowding: Crowding, census: Ints, birth_factor: float) -> int:
    """From a rough count of the offspring that disperse from a site. It decides only which exact method is used."""
    offspring, crowd = 0.0, 0.0
    for born in range(rates.born.size):
        for stage in range(rates.offspring.shape[1]):
            offspring += rates.offspring[born, stage] * census[TOTALS + stage]
    if crowding.regulation in (BEVERTON_HOLT, RICKER):
        for stage in crowding.counted:
            crowd += census[TOTALS + stage] / max(census[OCCUPIED], 1)
    offspring *= birth_factor * rates.emigration / (1 + crowding.strength * crowd / crowding.capacity)
    level, served = 0, FIRST_LEVEL * rates.born.size * BLOCK * census[BLOCKS]
    while offspring > served and level < LEVELS - 1:
        level, served = level + 1, served * LEVEL_RATIO
    return level


@small_part
def _prepare_tables(rates: Rates, shared: Shared, year: float) -> None:
    census, shift = shared.tallies[0], rates.environment_survival * year
    shared.notes[USES_NEW_TABLES] = census[BLOCKS] >= _BLOCKS_WORTH_NEW_TABLES
    for draw in range(rates.chances.size):
        chance = rates.chances[draw]
        if shift and rates.draws[draw, TARGET] == SURVIVES:
            chance /= chance + (1 - chance) * math.exp(-shift)
        if chance != shared.chances[draw]:
            shared.chances[draw], shared.served[draw] = chance, 0
        if _has_tables(rates, shared, draw) and 0 < chance < 1 and shared.served[draw] <= census[BITS]:
            extend_binomial_tables(chance, shared.served[draw], census[BITS] + 1, shared.binomial_tables[draw])
            shared.served[draw] = census[BITS] + 1


@small_part
def _has_tables(rates: Rates, shared: Shared, draw: int) -> bool:
    """A chance that changes every year needs new ones every year, which only a large population repays."""
    varies = rates.environment_survival != 0 and rates.draws[draw, TARGET] == SURVIVES
    return draw < len(shared.binomial_tables) and (shared.notes[USES_NEW_TABLES] != 0 or not varies)


@small_part
def _begin(sites: Sites, dispersing: Dispersing, shared: Shared) -> None:
    notes, wanted, written, held = shared.notes, shared.flags[WANTED], shared.flags[WRITTEN], sites.held
    notes[KEY], notes[NEXT_TO_BREED], notes[NEXT_TO_SETTLE] = i64(next_word(shared.generator)), 0, 0
    is_widespread = 2 * shared.tallies[0, BLOCKS] > held.size
    for block in range(held.size):
        is_held = is_widespread | (held[block] != 0)
        if written[block] and not is_held:
            for born in range(len(shared.fields)):
                for site in range(block * BLOCK, (block + 1) * BLOCK):
                    shared.fields[born, u64(site)] = 0.0
        wanted[block], written[block] = is_held, is_held
    if dispersing.core.weights.size and not is_widespread:
        flag_reached(dispersing.core, held, sites.shape, dispersing.boundary, wanted)


@small_part
def _seed(state: Words, key: int, band: int) -> None:
    """Each word is SplitMix64's (Steele, Lea & Flood 2014) at a place of its own."""
    for i in range(state.size):
        word = u64(key) + u64(band * state.size + i + 1) * u64(0x9E3779B97F4A7C15)
        word = (word ^ word >> u64(30)) * u64(0xBF58476D1CE4E5B9)
        word = (word ^ word >> u64(27)) * u64(0x94D049BB133111EB)
        state[i] = word ^ word >> u64(31)


@lean_kernel
def seed_for_walkers(notes: Ints, state: Words) -> None:
    """Generators for the present step that no band has."""
    _seed(state, notes[KEY], -1)


@small_part
def _sum_tallies(tallies: Ints) -> None:
    """Into the first, which leaves the others empty for the next step."""
    for place in range(tallies.shape[1]):
        total = 0
        for worker in range(1, len(tallies)):
            own, tallies[worker, place] = tallies[worker, place], 0
            total = total | own if place == BITS else max(total, own) if place == FRONT else total + own
        tallies[0, place] = total


@part
def _breed(
    sites: Sites,
    rates: Rates,
    crowding: Crowding,
    dispersing: Dispersing,
    shared: Shared,
    work: Workspace,
    habitat: Moment,
    birth_factor: float,
    start: int,
    size: int,
) -> bool:
    """Leaves the counts of those that stay. False if a count is too large."""
    present, staying, leaving, state, fits = work.stages[0], work.stages[1], work.stages[2], work.state, True
    undecided, drawn, spare = work.spare[0], work.spare[1], work.spare[2:]
    g, expected, crowd = work.numbers[0], work.numbers[1], work.numbers[2]
    for stage in range(len(present)):
        row.fetch(sites.counts[stage], start, present[stage], size)
        row.clear(staying[stage], size)
    for stage in rates.movers:
        row.clear(leaving[stage], size)

    for draw in range(rates.chances.size):
        source, target = rates.draws[draw, SOURCE], rates.draws[draw, TARGET]
        tables = shared.binomial_tables[draw] if _has_tables(rates, shared, draw) else drawn[:0]
        trials, out = (present[source], undecided) if target == SURVIVES else (undecided, drawn)
        draw_binomials(state, trials, shared.chances[draw], tables, out, size)
        if target != SURVIVES:
            row.add(leaving[target] if rates.draws[draw, MOVES] else staying[target], drawn, size)
            row.subtract(undecided, drawn, size)

    fill_capacities(crowding.capacity, habitat, start, size, work.quality, expected)
    fill_breeding(crowding, present, expected, crowd, g, size)
    for sending in range(rates.born.size + rates.movers.size):
        if sending < rates.born.size:
            stage, route, senders, is_first = rates.born[sending], dispersing.offspring, drawn, True
            for parent in range(len(present)):
                if rates.offspring[sending, parent]:
                    add_weighted(crowd, is_first, rates.offspring[sending, parent] * birth_factor, present[parent], size)
                    is_first = False
            means = shared.fields[sending, start:] if dispersing.core.weights.size else expected
            for i in range(size):
                means[i] = crowd[i] * g[i]
            if rates.emigration < 1:
                draw_poissons(state, means, 1 - rates.emigration, shared.poisson_tables, spare, drawn, size)
                row.add(staying[stage], drawn, size)
            share = rates.emigration * dispersing.outside_core
            if not share:
                continue
            draw_poissons(state, means, share, shared.poisson_tables, spare, drawn, size)
        else:
            stage = rates.movers[sending - rates.born.size]
            route, senders = dispersing.survivors, leaving[stage]
        to = Destination(shared.arrivals[stage], shared.flags[LANDED], sites.shape, dispersing.boundary, work.is_one_of_several)
        fits &= send(state, route, senders, start, size, to, work.queue)

    for stage in range(len(present)):
        row.copy(staying[stage], 0, sites.counts[stage], start, size)
    return fits


@part
def _settle(
    sites: Sites,
    rates: Rates,
    crowding: Crowding,
    dispersing: Dispersing,
    shared: Shared,
    work: Workspace,
    habitat: Moment,
    start: int,
    size: int,
) -> bool:
    """Leaves the new counts in `work.stages[0]` too. False if one is too large."""
    present, drawn, spare, state = work.stages[0], work.spare[1], work.spare[2:], work.state
    means, capacities, landed = work.numbers[0], work.numbers[1], shared.flags[LANDED]
    has_arrivals, fits = False, True
    for block in range(start // BLOCK, (start + size + BLOCK - 1) // BLOCK):
        has_arrivals |= landed[block] != 0
        landed[block] = 0
    for stage in range(len(present)):
        row.fetch(sites.counts[stage], start, present[stage], size)
    for sending in range(rates.born.size + rates.movers.size if has_arrivals else 0):
        stage = rates.born[sending] if sending < rates.born.size else rates.movers[sending - rates.born.size]
        row.take(present[stage], shared.arrivals[stage], start, size)
    for born in range(rates.born.size if dispersing.core.weights.size else 0):
        core, field = dispersing.core, shared.fields[born]
        spread(core, field, sites.shape, dispersing.boundary, start, size, means, work.line, work.starts)
        draw_poissons(state, means, rates.emigration, shared.poisson_tables, spare, drawn, size)
        row.add(present[rates.born[born]], drawn, size)
    if habitat.earlier.size or crowding.regulation == CEILING:
        fill_capacities(crowding.capacity, habitat, start, size, work.quality, capacities)
    for stage in range(len(present)):
        counts = present[stage]
        if habitat.earlier.size:
            for i in range(size):
                counts[i] = counts[i] * np.uint32(capacities[i] > 0)
        fits &= not row.any_above(counts, rates.most, size)
    if crowding.regulation == CEILING:
        thin(state, present, crowding.counted, capacities, drawn, work.by_stage, size)
    for stage in range(len(present)):
        row.copy(present[stage], 0, sites.counts[stage], start, size)
    return fits
