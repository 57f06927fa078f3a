"""What the steps of a life cycle are given."""

from typing import NamedTuple

from ecotui.kernels.landscapes.changing import Qualities
from ecotui.kernels.life_cycle.births import Crowding
from ecotui.kernels.life_cycle.census import Flags, Sites
from ecotui.kernels.life_cycle.cores import Core
from ecotui.kernels.life_cycle.rows import Counts
from ecotui.kernels.life_cycle.sending import Route
from ecotui.kernels.random import Floats, Ints, Words

LEVELS, LEVEL_RATIO, FIRST_LEVEL = 12, 8.0, 1 / 64  # level k is for up to FIRST_LEVEL·LEVEL_RATIO^k offspring a site
ANY_LEVEL = -1  # of a way of dispersing that is kept whatever the offspring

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
    stages: Counts  # [at the start or staying or leaving, stage, site]
    spare: Counts  # [4, site]
    numbers: Floats  # [3, site]
    queue: Counts
    quality: Qualities
    line: Floats
    starts: Ints
    by_stage: Ints


class Job(NamedTuple):
    sites: Sites
    rates: Rates
    crowding: Crowding
    shared: Shared
    dispersing: Dispersing
    work: Workspace
