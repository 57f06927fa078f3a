"""The fast paths of `patch-lattice`, each against the plain way to the same thing."""

import math

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from scipy import stats

from ecotui.kernels.binomial_tables import BASE, binomial_tables, tabled_binomial
from ecotui.kernels.normals import fill_normals, gamma_from_normal
from ecotui.kernels.samplers import normal
from ecotui.kernels.sites.patch_lattice import GAMMA, NO_NOISE, NORMAL, patch_lattice
from ecotui.kernels.sites.site_moments import moments, poisson_moments
from ecotui.models.sites.patch_lattice import PatchLattice, move_tables
from tests.reference.patches import normal_step
from tests.support import P_LEAST, assert_mean, assert_pmf


def generator(number=1):
    return np.random.default_rng(number).integers(2**64, size=4, dtype=np.uint64)


def general_moments(rule, x):
    mean, slope, variance = np.empty(1), np.empty((1, 1)), np.empty((1, 1))
    moments(rule, math.inf, np.array([x]), mean, slope, variance)
    return mean[0], variance[0, 0]


def step(state, rule, s, noise, patches):
    patch_lattice(state, rule, s, noise, np.inf, move_tables(s), patches, np.ones((1, 2)), 1, 2)
    return patches


@seed(1)
@settings(max_examples=300, deadline=None)
@given(
    st.lists(st.sampled_from([0, 0, 1, 2.5, 7]), min_size=1, max_size=12).filter(any),
    st.booleans(),
    st.sampled_from([1, 0.3]),
    st.floats(0, 30) | st.floats(0, 0.01) | st.floats(0, 1000),
)
def test_the_moments_without_arrays_are_the_general_ones_to_the_last_bit(offspring, per_capita, q, x):
    rule = PatchLattice(rule={"offspring": [0, *offspring], "per_capita": per_capita}, q=q).rule_array()
    assert poisson_moments(rule, x, math.exp(-x)) == general_moments(rule, x)


@pytest.mark.parametrize("across", [1, 2, 3, 8, 13])
@pytest.mark.parametrize("rule", ["scramble", "contest"])
@pytest.mark.parametrize("noise", [NO_NOISE, NORMAL])
def test_released_noises_keep_every_bit(across, rule, noise):
    """Empty and crowded patches draw no births, and 13² patches end in part of a batch."""
    rule = PatchLattice(rule=rule, r=7).rule_array()
    patches = np.random.default_rng(across).choice([0.3, 0, 1.7, 4, 800], (across, across))
    fast, plain = generator(), generator()
    draw = (lambda: normal(plain)) if noise == NORMAL else None
    expected = normal_step(patches, 3, lambda x: general_moments(rule, x), draw)
    np.testing.assert_array_equal(step(fast, rule, 3, noise, patches), expected)
    np.testing.assert_array_equal(fast, plain)


@pytest.mark.parametrize("p", [1 / 3, 0.5, 50 / 101])
def test_each_table_holds_its_binomial_distribution(p):
    index, own, other = binomial_tables(3 * BASE**2, p)
    assert len(index) == 2 * BASE + 4
    for table, (first, size, least) in enumerate(index):
        trials, columns = table % BASE * BASE ** (table // BASE), slice(first, first + size)
        kept = own[columns].clip(0, 1)
        chances = np.bincount(other[columns], 1 - kept, trials + 1)
        chances[least : least + size] += kept
        expected = stats.binom.pmf(np.arange(trials + 1), trials, p)
        np.testing.assert_allclose(chances / size, expected, rtol=1e-10, atol=2.0**-69)


@pytest.mark.parametrize("trials", [0, 1, 63, 64, 200, 4095, 4096, 9000])
def test_the_digits_of_the_trials_add_up(trials):
    state, tables = generator(), binomial_tables(9000, 0.4)
    draws = [tabled_binomial(state, tables, trials) for _ in range(10_000)]
    assert_pmf(draws, stats.binom.pmf(np.arange(trials + 1), trials, 0.4))


@pytest.mark.parametrize("shape", [0.05, 0.9, 1, 3, 1e6])
def test_gamma_draws(shape):
    state, normals = generator(), np.empty(40_000)
    fill_normals(state, normals, normals.size, np.empty((2, normals.size)))
    draws = [gamma_from_normal(state, shape, z) for z in normals]
    assert stats.kstest(draws, stats.gamma(shape).cdf).pvalue > P_LEAST


@pytest.mark.parametrize(("s", "r"), [(1, 5), (3, 20), (1, 4095), (1, 4096), (30, 9), (2, 10_000)])
def test_moves_are_multinomial_within_the_tables_and_beyond(s, r):
    """Every site of a crowded contest breeds, so one such patch in an empty 3×3 has a known number to move."""
    rule, state = PatchLattice(rule="contest", r=r).rule_array(), generator()
    births, along = r * s * s, np.array([s + 1, 2 * s, s + 1]) / (4 * s + 2)
    shares, start = np.outer(along, along).ravel(), np.pad([[800.0]], 1)
    moved = np.array([step(state, rule, s, GAMMA, start.copy()).ravel() * s * s for _ in range(4000)])
    np.testing.assert_allclose(moved.sum(axis=1), births)
    covariance, off = stats.multinomial(births, shares).cov(), moved - births * shares
    for i in range(9):
        assert_pmf(moved[:, i].round().astype(int), stats.binom.pmf(np.arange(births + 1), births, shares[i]))
        for j in range(i):
            assert_mean(off[:, i] * off[:, j], covariance[i, j])
