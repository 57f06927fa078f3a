"""x′ = K ∗ (h·Φ(x)) on a grid of cells, where the sites that breed in each cell may be drawn at random."""

import math
from typing import NamedTuple

import numpy as np

from ecotui.kernels.jit import helper, inlined, kernel, lean
from ecotui.kernels.landscapes.convolution import Terms, fill, spread
from ecotui.kernels.landscapes.survey import FROM_EDGE, NO_FRONT
from ecotui.kernels.random import LANE_STATE_WORDS, Floats, Words, uniform
from ecotui.kernels.samplers import binomial_row, broods
from ecotui.kernels.sites.arrivals import count_chances
from ecotui.kernels.sites.environment import scale_rule
from ecotui.kernels.sites.rule import MEAN, PER_CAPITA, PROBABILITY, TRIALS

LEAST_DENSITY = 1e-240  # of offspring; fewer are none, so that no product comes near underflow


class Equation(NamedTuple):
    rule: Floats
    varies: Floats  # which of its entries the environment multiplies
    cell: int  # sites along a cell's edge
    noisy: bool
    sibling_chances: Floats  # of each species; 0 without noise
    quality: Floats  # the mean of each cell; empty if it is 1 everywhere
    front_kind: int
    threshold: float
    tail: int  # the first sample that counts towards occupancy
    most: float  # the highest density


class Fields(NamedTuple):
    generator: Words  # four abreast, and then a single one
    arrivals: Floats  # [species, row, column], for each site
    offspring: Floats  # working space of the same shape
    bred: Floats  # each site's chance of breeding, summed over the tail; empty if that is not wanted


class _Row(NamedTuple):
    """Working space for one row of cells."""

    chances: Floats  # [species, count, column]
    crowds: Floats
    share: Floats  # the chance that a site breeds by the present entry of the rule
    untried: Floats  # the chance of the entries to come, and of not breeding
    free: Floats  # sites that have not bred by an earlier entry
    sites: Floats  # that breed by the present one
    spare: Floats


@helper
def _new_row(rule: Floats, columns: int) -> _Row:
    lines = np.zeros((5, columns))
    chances = np.zeros((2, max(rule.shape[2], rule.shape[3]), columns))
    fill(chances[1, 0], 1.0)  # of a second species that does not exist
    return _Row(chances, np.zeros((2, columns)), lines[0], lines[1], lines[2], lines[3], np.zeros((4, columns)))


@inlined
def _breeds(rule: Floats, i: int, j: int) -> bool:
    return bool(rule[MEAN, 0, i, j] != 0 or rule[MEAN, -1, i, j] != 0)


@inlined
def _crowds_breed(rule: Floats, species: int) -> bool:
    last, found = rule.shape[2 + species] - 1, False
    for other in range(rule.shape[3 - species]):
        found |= _breeds(rule, other, last) if species else _breeds(rule, last, other)
    return found


@lean
def _breed_row(equation: Equation, rule: Floats, fields: Fields, y: int, counts: bool, row: _Row) -> None:
    species_count, columns = len(fields.arrivals), row.share.size
    share, untried, free = row.share, row.untried, row.free
    for s in range(species_count):
        chances, siblings = row.chances[s, : rule.shape[2 + s]], equation.sibling_chances[s]
        count_chances(fields.arrivals[s, y], siblings, _crowds_breed(rule, s), chances, row.crowds[s])
        fill(fields.offspring[s, y], 0.0)
    if equation.noisy:
        fill(untried, 1.0)
        fill(free, float(equation.cell**2))
    for i in range(rule.shape[2]):
        for j in range(rule.shape[3]):
            if not _breeds(rule, i, j):
                continue
            first, second = row.chances[0, i], row.chances[1, j]
            for x in range(columns):
                share[x] = first[x] * second[x]
            for x in range(equation.quality.shape[1]):
                share[x] *= equation.quality[y, x]
            for x in range(fields.bred.shape[1] if counts else 0):
                fields.bred[y, x] += share[x]
            if equation.noisy:
                _draw_sites(fields.generator, equation.cell**2, row)
            for s in range(species_count):
                if rule[MEAN, s, i, j]:
                    _add_offspring(
                        equation, rule, fields.generator[LANE_STATE_WORDS:], (s, i, j), row, fields.offspring[s, y]
                    )
    for s in range(species_count):
        offspring = fields.offspring[s, y]
        for x in range(columns):
            offspring[x] = offspring[x] if offspring[x] > LEAST_DENSITY else 0.0


@lean
def _draw_sites(generator: Words, most: int, row: _Row) -> None:
    """The next part of a multinomial draw, in each cell."""
    share, untried, free, sites = row.share, row.untried, row.free, row.sites
    for x in range(share.size):
        chance = share[x]
        share[x] = chance / max(untried[x], chance, LEAST_DENSITY)
        untried[x] -= chance
    binomial_row(generator, free, most, share, sites, row.spare)
    for x in range(share.size):
        free[x] -= sites[x]


@lean
def _add_offspring(
    equation: Equation, rule: Floats, generator: Words, entry: tuple[int, int, int], row: _Row, offspring: Floats
) -> None:
    s, i, j = entry
    count, parents, source = j if s else i, row.spare[0], row.sites if equation.noisy else row.share
    in_crowds = rule[PER_CAPITA, s, i, j] and count == rule.shape[2 + s] - 1
    each = count if rule[PER_CAPITA, s, i, j] else 1
    if in_crowds:
        crowd, chance = row.crowds[s], row.chances[s, count]
        for x in range(offspring.size):
            parents[x] = source[x] * (crowd[x] / chance[x]) if source[x] else 0.0
        source, each = parents, 1
    trials, q = rule[TRIALS, s, i, j], rule[PROBABILITY, s, i, j]
    per_site = 1 / equation.cell**2 if equation.noisy else 1.0
    if equation.noisy and (in_crowds or q < 1 or trials % 1):
        for x in range(offspring.size):
            if source[x]:
                number = int(source[x] * each + (uniform(generator) if in_crowds else 0.0))
                offspring[x] += broods(generator, number, trials, q) * per_site
    else:
        brood = each * rule[MEAN, s, i, j] * per_site
        for x in range(offspring.size):
            offspring[x] += source[x] * brood


@kernel
def breed(equation: Equation, fields: Fields, parents_sample: int, factor: float) -> None:
    """Fill `offspring` from `arrivals`."""
    rule, row = equation.rule.copy(), _new_row(equation.rule, fields.arrivals.shape[2])
    if factor != 1:
        scale_rule(equation.rule, equation.varies, factor, rule)
    for y in range(fields.arrivals.shape[1]):
        _breed_row(equation, rule, fields, y, parents_sample >= equation.tail, row)


@helper
def _mean(field: Floats) -> float:
    sums = np.zeros(field.shape[1])  # by column, which the compiler vectorises
    for y in range(len(field)):
        values = field[y]
        for x in range(sums.size):
            sums[x] += values[x]
    total = 0.0
    for value in sums:
        total += value
    return total / field.size


@lean
def _front(equation: Equation, arrivals: Floats) -> float:
    """The middle of the furthest cell in which a species is above the threshold, in sites; 0 if there is none."""
    species_count, rows, columns = arrivals.shape
    furthest, cell = 0.0, equation.cell
    for s in range(species_count):
        for y in range(rows):
            left, right = 0, columns - 1
            while right >= 0 and not arrivals[s, y, right] > equation.threshold:
                right -= 1
            if right < 0:
                continue
            if equation.front_kind == FROM_EDGE:
                furthest = max(furthest, right * cell + (cell - 1) / 2)
                continue
            while not arrivals[s, y, left] > equation.threshold:
                left += 1
            across = max(right - (columns - 1) / 2, (columns - 1) / 2 - left)
            furthest = max(furthest, cell * math.hypot(across, y - (rows - 1) / 2))
    return furthest


@kernel
def observe(equation: Equation, arrivals: Floats, sample: int, series: Floats, fronts: Floats) -> bool:
    """Record each species' density and the front. Returns whether the density is within its limit."""
    total = 0.0
    for s in range(len(arrivals)):
        series[s, sample] = _mean(arrivals[s])
        total += series[s, sample]
    if equation.front_kind != NO_FRONT:
        fronts[sample] = _front(equation, arrivals)
    return total <= equation.most


@kernel
def advance(
    equation: Equation,
    fields: Fields,
    kernels: tuple[Terms, Terms],
    factors: Floats,
    series: Floats,
    fronts: Floats,
    start: int,
    stop: int,
) -> int:
    """Returns the first sample not filled, because the density passed its limit. `factors` may be empty."""
    for sample in range(start, stop):
        breed(equation, fields, sample - 1, factors[sample] if factors.size else 1.0)
        for s in range(len(fields.arrivals)):
            spread(kernels[s], fields.offspring[s], fields.arrivals[s])
        if not observe(equation, fields.arrivals, sample, series, fronts):
            return sample
    return stop
