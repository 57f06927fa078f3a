"""A life cycle's rates as the kernel takes them, and the working space of a run."""

import math
from functools import cache

import numpy as np

from ecotui.core.arrays import Ints
from ecotui.kernels.landscapes.individuals import SEED_WORDS
from ecotui.kernels.life_cycle import births
from ecotui.kernels.life_cycle.births import Crowding
from ecotui.kernels.life_cycle.census import BATCH, BLOCK
from ecotui.kernels.life_cycle.draws import BINOMIAL_ENTRIES, POISSON_ENTRIES, fill_poisson_tables
from ecotui.kernels.life_cycle.instructions import SUMS_ABREAST
from ecotui.kernels.life_cycle.layout import SURVIVES, Rates, Shared, Workspace
from ecotui.kernels.life_cycle.rows import Counts
from ecotui.kernels.life_cycle.sending import QUEUE_ROOM
from ecotui.models.life_cycle.parameters import MOST_AT_A_SITE, LifeCycleParameters
from ecotui.models.life_cycle.process import Process
from ecotui.models.state import State

MOST_TABLED = 128  # draws; the tables of more would not stay in a cache
_ROW = BATCH + SUMS_ABREAST


def rates_of(model: LifeCycleParameters, process: Process) -> Rates:
    draws, chances = [], []
    for stage in np.flatnonzero(process.survival).tolist():
        draws.append((stage, SURVIVES, 0))
        chances.append(float(process.survival[stage]))
        moving = float(process.moving[stage])
        fates = [
            (share * part, later, moves)
            for later, share in enumerate(process.becomes[:, stage].tolist())
            for moves, part in enumerate((1 - moving, moving))
            if share * part
        ]
        for place, (share, later, moves) in enumerate(fates):  # the last has the chance 1 exactly
            draws.append((stage, later, moves))
            chances.append(share / math.fsum(fate[0] for fate in fates[place:]))
    born = np.flatnonzero(process.offspring.any(axis=1))
    return Rates(
        np.array(draws, np.int64).reshape(-1, 3),
        np.array(chances, float),
        born,
        process.offspring[born],
        np.array(sorted({later for _, later, moves in draws if moves}), np.int64),
        float(process.emigration),
        float(model.environment),
        float(model.environment_survival),
        MOST_AT_A_SITE,
    )


def crowding_of(model: LifeCycleParameters, process: Process) -> Crowding:
    regulation, strength = births.CEILING if process.regulation == "ceiling" else births.UNREGULATED, 0.0
    if process.crowding_lowers_births and process.regulation == "ricker":
        regulation, strength = births.RICKER, math.log(process.net_rate)
    elif process.crowding_lowers_births:
        regulation, strength = births.BEVERTON_HOLT, process.net_rate - 1
    counted = np.flatnonzero(process.counted)
    return Crowding(counted, float(model.site_capacity()), regulation, strength, float(process.allee))


def new_shared(state: State, rates: Rates, tallies: Ints) -> Shared:
    """Memory that stays zero is never touched, so a part that a run does not use costs nothing."""
    (stages, rows, columns), draws = state["counts"].shape, rates.chances.size
    blocks = -(-rows * columns // BLOCK)
    return Shared(
        state["generator"],
        np.zeros(4, np.int64),
        tallies,
        np.zeros((3, blocks), np.uint8),
        np.zeros((stages, blocks * BLOCK), np.uint32),
        np.zeros((rates.born.size, blocks * BLOCK + columns + SUMS_ABREAST)),
        np.zeros(draws),
        np.zeros(draws, np.int64),
        np.empty((min(draws, MOST_TABLED), BINOMIAL_ENTRIES), np.uint32),
        poisson_tables(),
    )


def new_workspace(shape: tuple[int, int, int], worker: int) -> Workspace:
    stages, rows, columns = shape
    return Workspace(
        worker,
        False,
        np.zeros(SEED_WORDS, np.uint64),
        np.zeros((3, stages, _ROW), np.uint32),
        np.zeros((4, _ROW), np.uint32),
        np.zeros((3, _ROW)),
        np.zeros((2, QUEUE_ROOM), np.uint32),
        np.zeros(columns, np.float32),
        np.zeros(3 * columns + 2 * SUMS_ABREAST),
        np.zeros(2 * rows + 1, np.int64),
        np.zeros((2, stages), np.int64),
    )


@cache
def poisson_tables() -> Counts:
    tables = np.empty(POISSON_ENTRIES, np.uint32)
    fill_poisson_tables(tables)
    return tables
