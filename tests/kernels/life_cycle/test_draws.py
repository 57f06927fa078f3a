"""The life cycle's samplers against exact distributions."""

import math

import numpy as np
import pytest
from scipy import stats

from ecotui.kernels.life_cycle import alias_tables, births, ceiling, draws
from ecotui.kernels.life_cycle.alias_tables import UNITS, WIDE, Family
from ecotui.kernels.life_cycle.parts import part
from ecotui.kernels.life_cycle.rows import FULL
from ecotui.models.life_cycle.individuals.arrays import poisson_tables
from tests.support import P_LEAST, assert_pmf

COUNT = 400_003  # not a whole number of vectors
ROOM = COUNT + 8


def seed(*numbers):
    return np.random.default_rng([int(1e6 * number) for number in numbers]).integers(2**64, size=20, dtype=np.uint64)


def padded(values):
    return np.pad(np.resize(values, COUNT), (0, ROOM - COUNT)).astype(np.uint32)


@part
def fill_binomials(state, trials, chance, tables, out):
    if tables.size and 0 < chance < 1:
        for served, needed in ((0, 10), (10, 64), (64, 130), (130, 1 << 20)):  # as a growing population asks for them
            draws.extend_binomial_tables(chance, served, needed, tables)
    draws.draw_binomials(state, trials, chance, tables, out, COUNT)


@part
def fill_poissons(state, means, factor, tables, spare, out):
    draws.draw_poissons(state, means, factor, tables, spare, out, COUNT)


@part
def table_and_leftovers(state, family, digit, tables, leftovers):
    alias_tables.fill_tables(family, digit, digit + 1, tables)
    for i in range(leftovers.size):
        leftovers[i] = alias_tables.leftover_draw(state, family, digit)


@part
def one_by_one(mean, spots, counts, powers, values):
    for i in range(spots.size):
        counts[i] = draws.small_poisson(mean, spots[i])
    for i in range(powers.size):
        values[i] = births.exp_of_negative(powers[i])


@part
def thin(state, rows, counted, capacities, rooms, spare):
    ceiling.thin(state, rows, counted, capacities, rooms, spare, capacities.size)


def poissons(means, factor=1.0):
    out = np.zeros(ROOM, np.uint32)
    spare = np.full((2, ROOM), 2**32 - 1, np.uint32)
    fill_poissons(seed(*means), np.resize(means, COUNT).astype(float), factor, poisson_tables(), spare, out)
    assert not out[COUNT:].any()
    return out[:COUNT].astype(np.int64)


def assert_follows(values, distribution):
    least, most = int(max(distribution.ppf(1e-14), 0)), int(distribution.isf(1e-14))
    assert_pmf(values - least, distribution.pmf(np.arange(least, most + 1)))


@pytest.mark.parametrize("has_tables", [True, False])
@pytest.mark.parametrize("chance", [1e-4, 0.15, 0.5, 0.85, 0.999])
def test_binomials_of_any_size_share_a_row(chance, has_tables):
    sizes = [0, 1, 7, 31, 32, 33, 63, 64, 200, 511, 512, 4095, 4096, 10**6, 10**9]
    tables, out = np.zeros(draws.BINOMIAL_ENTRIES * has_tables, np.uint32), np.ones(ROOM, np.uint32)
    fill_binomials(seed(chance), padded(sizes), chance, tables, out)
    for place, size in enumerate(sizes):
        values = out[place : COUNT : len(sizes)].astype(np.int64)
        assert values.max() <= size
        assert_follows(values, stats.binom(size, chance))


@pytest.mark.parametrize("chance", [0.0, 1.0])
def test_a_certain_fate_is_everybody_s_or_nobody_s(chance):
    trials, out = padded([0, 5, 10**9]), np.zeros(ROOM, np.uint32)
    fill_binomials(seed(1), trials, chance, np.zeros(0, np.uint32), out)
    np.testing.assert_array_equal(out, trials * int(chance))


@pytest.mark.parametrize(
    "means", [[0.001], [0.031], [1 / 32, 0.05], [0.7, 7.99, 8.0], [0.02, 100.3, 1023.99, 1024.0, 1e6]], ids=str
)
def test_poissons_of_any_mean_share_a_row(means):
    values = poissons([2 * mean for mean in means], 0.5)
    for place, mean in enumerate(means):
        assert_follows(values[place :: len(means)], stats.poisson(mean))


def test_a_mean_of_zero_gives_nobody_and_a_huge_one_does_not_wrap():
    np.testing.assert_array_equal(poissons([0, 1e10, 1e30])[:6], [0, FULL, FULL] * 2)


@pytest.mark.parametrize(
    ("family", "digit"),
    [
        (Family(1.0, 0.85, 64), 20),
        (Family(1.0, 0.999, 64), 63),  # its likeliest count has no column
        (Family(64.0, 0.5, WIDE), 63),
        (Family(64.0, 0.003, WIDE), 9),
        (Family(1 / 32, 0.0, 32), 255),
        (Family(8.0, 0.0, WIDE), 127),
    ],
)
def test_a_table_and_its_leftovers_make_up_the_exact_chances_far_into_both_tails(family, digit):
    columns, size = family.columns, digit * family.unit
    tables, leftovers = np.zeros(256 * columns, np.uint32), np.zeros(5000, np.int64)
    table_and_leftovers(seed(digit), family, digit, tables, leftovers)
    entries = tables[digit * columns :][:columns].astype(np.int64)
    units = (entries >> 8) + np.bincount(entries & 255, UNITS - (entries >> 8), columns)

    exact = stats.binom(size, family.chance) if family.chance else stats.poisson(size)
    first = (digit * int(256 * family.unit * (family.chance or 1)) >> 8) - 127 if columns == WIDE else 0
    shares = exact.pmf(np.arange(5000)) * UNITS * columns
    counts = first + np.arange(columns - 1)
    assert not units[:-1][counts < 0].any()
    shares[counts[counts >= 0]] -= units[:-1][counts >= 0]
    assert shares.min() > -1e-3 and shares.sum() == pytest.approx(units[-1], abs=0.01)
    assert_pmf(leftovers, np.maximum(shares, 1e-300) / shares.sum())


@pytest.mark.parametrize("mean", [1e-30, 1e-9, 0.001, 1 / 32])
def test_the_rest_of_a_mean_steps_up_exactly_at_each_tail_s_chance(mean):
    tails = stats.poisson(mean).sf(np.arange(5))
    spots, counts = np.concatenate([tails * (1 + 1e-11), tails * (1 - 1e-11)]), np.zeros(10, np.int64)
    one_by_one(mean, spots, counts, np.zeros(0), np.zeros(0))
    np.testing.assert_array_equal(counts, [0, 1, 2, 3, 4, 1, 2, 3, 4, 5])


def test_exp_is_right_to_the_last_digits():
    powers, values = -np.array([0, *np.geomspace(1e-20, 699, 2000), 1e4, math.inf]), np.zeros(2003)
    one_by_one(0.0, np.zeros(0), np.zeros(0, np.int64), powers, values)
    np.testing.assert_allclose(values, np.exp(powers), rtol=5e-16)


@pytest.mark.parametrize(
    ("counts", "capacity"),
    [
        ([3, 9, 4], 5),
        ([200, 7, 150], 1),
        ([900, 50, 2000], 1000),
        ([10**9, 10**9, 10**9], 1000),
        ([10**7, 1, 10**7], 2 * 10**7 - 9),
    ],
)
def test_a_ceiling_keeps_a_hypergeometric_number_of_each_stage(counts, capacity):
    sites = 20_000
    rows = np.repeat(np.array([*counts, 77], np.uint32)[:, None], sites, axis=1)
    spare = np.zeros((2, 4), np.int64)
    thin(seed(capacity), rows, np.arange(3), np.full(sites, float(capacity)), np.zeros(sites, np.uint32), spare)
    assert (rows[:3].sum(axis=0) == capacity).all() and (rows[3] == 77).all()
    is_removal_rare = capacity > sum(counts) / 2
    for kept, count in zip(rows.astype(np.int64), counts, strict=False):
        drawn, values = (sum(counts) - capacity, count - kept) if is_removal_rare else (capacity, kept)
        assert_pmf(values, np.exp(stats.hypergeom(sum(counts), count, drawn).logpmf(np.arange(drawn + 1))))


@pytest.mark.parametrize("stages", [1, 2])
def test_a_ceiling_is_rounded_at_random(stages):
    sites = 20_000
    rows = np.full((stages, sites), 9, np.uint32)
    thin(
        seed(stages),
        rows,
        np.arange(stages),
        np.full(sites, 5.3),
        np.zeros(sites, np.uint32),
        np.zeros((2, 2), np.int64),
    )
    kept = rows.sum(axis=0)
    assert set(kept) == {5, 6} and stats.binomtest(int((kept == 6).sum()), sites, 0.3).pvalue > P_LEAST
