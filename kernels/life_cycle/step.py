"""The steps of a life cycle of whole individuals.

A step has four phases. PLAN chooses from the census how offspring disperse. BREED draws births and fates at each
occupied site, and sends those that go one by one. SETTLE draws the other arrivals, and applies the habitat and any
ceiling. RECORD sums the census. Threads share BREED and SETTLE by taking bands of sites in turn. Each band has its own
generators, so the numbers do not depend on which thread takes it.
"""

import math

from ecotui.kernels.jit import i64, u64
from ecotui.kernels.landscapes.changing import Moment, onward
from ecotui.kernels.life_cycle.census import BITS, BLOCK, FRONT, OVERFLOWED, next_batch, record, survey
from ecotui.kernels.life_cycle.halves import breed, settle
from ecotui.kernels.life_cycle.instructions import atomic_add
from ecotui.kernels.life_cycle.layout import ANY_LEVEL, KEY, LANDED, NEXT_TO_BREED, NEXT_TO_SETTLE, WANTED, WRITTEN, Job
from ecotui.kernels.life_cycle.parts import lean_kernel, part
from ecotui.kernels.life_cycle.planning import flag_blocks, level_of_offspring, prepare_tables
from ecotui.kernels.life_cycle.references import refer
from ecotui.kernels.random import Floats, Ints, Words, next_word

PLAN, BREED, SETTLE, RECORD = 1, 2, 4, 8
WHOLE_STEP = PLAN | BREED | SETTLE | RECORD
FINISHED, EXPLODED = -1, -2  # what stopped `advance`, unless it was the need for another level of dispersal
BAND = 64  # blocks


@lean_kernel
def advance(
    given: Job, now: Moment, then: Moment, years: Floats, phases: int, series: Floats, first: int, tail: int
) -> tuple[int, int]:
    """A step for each of `years`, recorded in `series` from sample `first` unless that is empty.

    Occupancy is counted from sample `tail`. Returns the steps done, and FINISHED, EXPLODED or the level that is needed.
    """
    job = refer(given)
    rates, shared, level = job.rates, job.shared, job.dispersing.level
    census, notes = shared.tallies[0], shared.notes
    for step in range(years.size):
        birth_factor = math.exp(rates.environment * years[step] - rates.environment**2 / 2)
        if phases & PLAN:
            needed = level_of_offspring(rates, job.crowding, census, birth_factor)
            if level != needed and level != ANY_LEVEL:
                return step, needed
            notes[KEY], notes[NEXT_TO_BREED], notes[NEXT_TO_SETTLE] = i64(next_word(shared.generator)), 0, 0
            prepare_tables(rates, shared, years[step])
            flag_blocks(job.sites, job.dispersing, shared)
        for half in (BREED, SETTLE):
            if phases & half:
                habitat = refer(onward(now if half == BREED else then, step))
                _take_bands(job, half == SETTLE, habitat, birth_factor, first + step >= tail)
        if phases & RECORD:
            _sum_tallies(shared.tallies)
            if census[OVERFLOWED]:
                return step, EXPLODED
            if series.size:
                record(job.sites, census, series, first + step)
    return years.size, FINISHED


@part
def _take_bands(job: Job, settles: bool, habitat: Moment, birth_factor: float, is_in_tail: bool) -> None:
    """Do one half of a step in each band that no other thread has taken."""
    sites, shared, work = job.sites, job.shared, job.work
    flags, landed, tally = shared.flags[WANTED], shared.flags[LANDED], shared.tallies[work.worker]
    while True:
        band = atomic_add(shared.notes, NEXT_TO_SETTLE if settles else NEXT_TO_BREED, 1)
        if band * BAND >= flags.size:
            return
        stop = min((band + 1) * BAND, flags.size)
        for block in range(band * BAND, stop if settles else 0):
            flags[u64(block)] |= landed[u64(block)]
        visited = flags if settles else shared.flags[WRITTEN]
        block, end = next_batch(visited, band * BAND, stop)
        if block < end:
            _seed(work.state, shared.notes[KEY], 2 * band + settles)
        while block < end:
            start, size = block * BLOCK, min(end * BLOCK, sites.counts.shape[1]) - block * BLOCK
            if settles:
                tally[OVERFLOWED] |= not settle(job, habitat, start, size)
                survey(sites, work.stages[0], start, size, is_in_tail, tally)
            else:
                tally[OVERFLOWED] |= not breed(job, habitat, birth_factor, start, size)
            block, end = next_batch(visited, end, stop)


@part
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


@part
def _sum_tallies(tallies: Ints) -> None:
    """Into the first, which leaves the others empty for the next step."""
    for place in range(tallies.shape[1]):
        total = 0
        for worker in range(1, len(tallies)):
            own, tallies[worker, place] = tallies[worker, place], 0
            total = total | own if place == BITS else max(total, own) if place == FRONT else total + own
        tallies[0, place] = total
