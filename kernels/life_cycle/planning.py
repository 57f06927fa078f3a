"""Getting ready for a step. Every choice follows from the counts alone, so a restored run makes the same ones."""

import math

from ecotui.kernels.jit import u64
from ecotui.kernels.life_cycle.births import BEVERTON_HOLT, RICKER, Crowding
from ecotui.kernels.life_cycle.census import BITS, BLOCK, BLOCKS, OCCUPIED, TOTALS, Flags, Sites
from ecotui.kernels.life_cycle.cores import flag_reached
from ecotui.kernels.life_cycle.draws import extend_binomial_tables
from ecotui.kernels.life_cycle.layout import (
    FIRST_LEVEL,
    LEVEL_RATIO,
    LEVELS,
    SURVIVES,
    TARGET,
    USES_NEW_TABLES,
    WANTED,
    WRITTEN,
    Dispersing,
    Rates,
    Shared,
)
from ecotui.kernels.life_cycle.parts import part, small_part
from ecotui.kernels.random import Floats, Ints

_BLOCKS_WORTH_NEW_TABLES = 256


@part
def level_of_offspring(rates: Rates, crowding: Crowding, census: Ints, birth_factor: float) -> int:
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


@part
def prepare_tables(rates: Rates, shared: Shared, year: float) -> None:
    census, shift = shared.tallies[0], rates.environment_survival * year
    shared.notes[USES_NEW_TABLES] = census[BLOCKS] >= _BLOCKS_WORTH_NEW_TABLES
    for draw in range(rates.chances.size):
        chance = rates.chances[draw]
        if shift and rates.draws[draw, TARGET] == SURVIVES:
            chance /= chance + (1 - chance) * math.exp(-shift)
        if chance != shared.chances[draw]:
            shared.chances[draw], shared.served[draw] = chance, 0
        if has_tables(rates, shared, draw) and 0 < chance < 1 and shared.served[draw] <= census[BITS]:
            extend_binomial_tables(chance, shared.served[draw], census[BITS] + 1, shared.binomial_tables[draw])
            shared.served[draw] = census[BITS] + 1


@small_part
def has_tables(rates: Rates, shared: Shared, draw: int) -> bool:
    """A chance that changes every year needs new ones every year, which only a large population repays."""
    varies = rates.environment_survival != 0 and rates.draws[draw, TARGET] == SURVIVES
    return draw < len(shared.binomial_tables) and (shared.notes[USES_NEW_TABLES] != 0 or not varies)


@part
def flag_blocks(sites: Sites, dispersing: Dispersing, shared: Shared) -> None:
    """Choose the blocks that the step visits, and clear the field of those that have emptied."""
    wanted, written, held = shared.flags[WANTED], shared.flags[WRITTEN], sites.held
    is_widespread = 2 * shared.tallies[0, BLOCKS] > held.size
    for block in range(held.size):
        wanted[block] = is_widespread | (held[block] != 0)
    _clear_emptied(shared.fields, wanted, written)
    if dispersing.core.weights.size and not is_widespread:
        flag_reached(dispersing.core, held, sites.shape, dispersing.boundary, wanted)


@part
def _clear_emptied(fields: Floats, wanted: Flags, written: Flags) -> None:
    for block in range(wanted.size):
        if written[block] != wanted[block]:
            for born in range(len(fields) if written[block] else 0):
                for site in range(block * BLOCK, (block + 1) * BLOCK):
                    fields[born, u64(site)] = 0.0
            written[block] = wanted[block]
