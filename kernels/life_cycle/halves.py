"""The two halves of a step, for a batch of `size` sites from flat index `start`."""

from ecotui.kernels.landscapes.changing import Moment
from ecotui.kernels.life_cycle import rows as row
from ecotui.kernels.life_cycle.births import (
    CEILING,
    add_weighted,
    clear_off_habitat,
    fill_breeding,
    fill_capacities,
    multiply,
)
from ecotui.kernels.life_cycle.ceiling import thin
from ecotui.kernels.life_cycle.census import BLOCK
from ecotui.kernels.life_cycle.cores import spread
from ecotui.kernels.life_cycle.draws import draw_binomials, draw_poissons
from ecotui.kernels.life_cycle.layout import LANDED, MOVES, SOURCE, SURVIVES, TARGET, Job
from ecotui.kernels.life_cycle.parts import part
from ecotui.kernels.life_cycle.planning import has_tables
from ecotui.kernels.life_cycle.references import refer
from ecotui.kernels.life_cycle.rows import Counts
from ecotui.kernels.life_cycle.sending import Destination, Route, send


@part
def breed(job: Job, habitat: Moment, birth_factor: float, start: int, size: int) -> bool:
    """Fates and births. It leaves the counts of those that stay. False if a count is too large."""
    counts, present, staying, leaving = job.sites.counts, job.work.stages[0], job.work.stages[1], job.work.stages[2]
    for stage in range(len(counts)):
        row.fetch(counts[stage], start, present[stage], size)
        row.clear(staying[stage], size)
        row.clear(leaving[stage], size if job.rates.movers.size else 0)
    _draw_fates(job, size)
    fits = _give_birth(job, habitat, birth_factor, start, size)
    for stage in job.rates.movers:
        fits &= _send(job, job.dispersing.survivors, stage, leaving[stage], start, size)
    for stage in range(len(counts)):
        row.copy(staying[stage], 0, counts[stage], start, size)
    return fits


@part
def _draw_fates(job: Job, size: int) -> None:
    """A multinomial draw for each stage: who survive, and then who of those still undecided have each fate."""
    rates, shared, work = job.rates, job.shared, job.work
    undecided, drawn = work.spare[0], work.spare[1]
    for draw in range(rates.chances.size):
        source, target, chance = rates.draws[draw, SOURCE], rates.draws[draw, TARGET], shared.chances[draw]
        tables = shared.binomial_tables[draw] if has_tables(rates, shared, draw) else drawn[:0]
        if target == SURVIVES:
            draw_binomials(work.state, work.stages[0, source], chance, tables, undecided, size)
            continue
        fated = work.stages[1 + rates.draws[draw, MOVES], target]
        if chance == 1:  # the last fate takes all that are left
            row.add(fated, undecided, size)
            row.clear(undecided, size)
        else:
            draw_binomials(work.state, undecided, chance, tables, drawn, size)
            row.add(fated, drawn, size)
            row.subtract(undecided, drawn, size)


@part
def _give_birth(job: Job, habitat: Moment, birth_factor: float, start: int, size: int) -> bool:
    """Offspring stay, or are sent one by one, or are left as a field of means for the core to spread."""
    rates, dispersing, work, tables = job.rates, job.dispersing, job.work, job.shared.poisson_tables
    present, drawn, spare, fits = work.stages[0], work.spare[1], work.spare[2:], True
    g, capacities, total = work.numbers[0], work.numbers[1], work.numbers[2]
    fill_capacities(job.crowding.capacity, habitat, start, size, work.quality, capacities)
    fill_breeding(job.crowding, present, capacities, total, g, size)
    for born in range(rates.born.size):
        stage, is_first = rates.born[born], True
        for parent in range(len(present)):
            if rates.offspring[born, parent]:
                add_weighted(total, is_first, rates.offspring[born, parent] * birth_factor, present[parent], size)
                is_first = False
        means = job.shared.fields[born, start:] if dispersing.core.weights.size else work.numbers[1]
        multiply(total, g, means, size)
        if rates.emigration < 1:
            draw_poissons(work.state, means, 1 - rates.emigration, tables, spare, drawn, size)
            row.add(work.stages[1, stage], drawn, size)
        if rates.emigration * dispersing.outside_core:
            draw_poissons(work.state, means, rates.emigration * dispersing.outside_core, tables, spare, drawn, size)
            fits &= _send(job, dispersing.offspring, stage, drawn, start, size)
    return fits


@part
def _send(job: Job, route: Route, stage: int, leaving: Counts, start: int, size: int) -> bool:
    arrivals, landed = job.shared.arrivals[stage], job.shared.flags[LANDED]
    to = Destination(arrivals, landed, job.sites.shape, job.dispersing.boundary, job.work.is_one_of_several)
    return send(job.work.state, route, leaving, start, size, refer(to), job.work.queue)


@part
def settle(job: Job, habitat: Moment, start: int, size: int) -> bool:
    """Arrivals, deaths off the habitat, and any ceiling.

    It leaves the new counts in `work.stages[0]` too. False if one is too large.
    """
    sites, rates, crowding, shared, dispersing, work = (
        job.sites,
        job.rates,
        job.crowding,
        job.shared,
        job.dispersing,
        job.work,
    )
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
            clear_off_habitat(counts, capacities, size)
        fits &= not row.any_above(counts, rates.most, size)
    if crowding.regulation == CEILING:
        thin(state, present, crowding.counted, capacities, drawn, work.by_stage, size)
    for stage in range(len(present)):
        row.copy(present[stage], 0, sites.counts[stage], start, size)
    return fits
