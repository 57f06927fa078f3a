import numpy as np
import pytest
from numba import njit
from scipy import stats

from ecotui.kernels import random, vectors
from ecotui.kernels.landscapes import offsets
from ecotui.models.sites.broods import brood_pmf, brood_table, brood_tables
from tests.support import assert_pmf


def words(count, seed=1):
    return np.random.default_rng(seed).integers(0, 2**64, count, np.uint64)


def numpy_sfc64(state, count):
    generator = np.random.SFC64()
    generator.state = generator.state | {"state": {"state": np.array(state, np.uint64)}}
    return generator.random_raw(count)


def test_single_generator_is_numpys_sfc64():
    state = words(4)
    expected = numpy_sfc64(state, 100)
    assert [random.next_word(state) for _ in range(100)] == expected.tolist()


@njit
def lane_words(state, count):
    out, lanes = np.empty((count, 4), np.uint64), random.load_lanes(state)
    for i in range(count):
        vector, lanes = random.next_words(lanes)
        vectors.store(out, 4 * i, vector)
    random.store_lanes(state, lanes)
    return out


@njit
def steps(state, width, height, stride, count):
    out, lanes = np.empty((count, offsets.STEPS), np.uint32), random.load_lanes(state)
    for i in range(count):
        vector, lanes = offsets.next_steps(lanes, offsets.rectangle(width, height))
        vectors.store(out, offsets.STEPS * i, offsets.flat(vector, stride))
    return out


def test_each_lane_is_numpys_sfc64():
    state = words(random.LANE_STATE_WORDS)
    expected = [numpy_sfc64(column, 12) for column in state.reshape(4, 4).T]
    np.testing.assert_array_equal(np.concatenate([lane_words(state, 6), lane_words(state, 6)]).T, expected)


def test_below_has_no_bias_where_a_plain_multiply_would():
    @njit
    def draws(state):
        return np.array([random.below(state, 3 << 30) for _ in range(30_000)])

    assert_pmf((draws(words(4)) % 3).astype(int), np.full(3, 1 / 3))


@pytest.mark.parametrize("width", [1, 3, 7, 101, 20001])
def test_offsets_are_uniform(width):
    """At 20001, an axis without rejection would favour some steps by a third."""
    draws = steps(words(random.LANE_STATE_WORDS), width, width, 2 * width - 1, 100_000).astype(int)
    rows, columns = np.divmod(draws.ravel(), 2 * width - 1)
    assert_pmf(rows, np.full(width, 1 / width))
    assert_pmf(columns, np.full(width, 1 / width))
    if width < 200:
        assert_pmf(rows * width + columns, np.full(width**2, width**-2.0))


@pytest.mark.parametrize(("width", "height"), [(3, 3), (91, 91), (20001, 20001), (4001, 17)])
def test_offsets_are_the_unbiased_draws_in_order(width, height):
    """Exact, where the bias of a narrow square would be far too small for a sample to show."""

    def accepted(draws, size):
        return draws * size % (1 << 16) >= (1 << 16) % size

    for size in (width, height):
        assert np.ptp(np.bincount(np.flatnonzero(accepted(np.arange(1 << 16), size)) * size >> 16)) == 0
    source, expected, redraws = iter(lane_words(words(16), 200_000).view(np.uint16).astype(int)), [], 0
    sizes = np.tile([width, height], offsets.STEPS)
    for _ in range(30_000):
        draws = next(source)
        while not (kept := accepted(draws, sizes)).all():
            draws, redraws = np.where(kept, draws, next(source)), redraws + 1
        expected.append((draws * sizes >> 16).reshape(-1, 2) @ [1, 40_001])
    assert redraws
    np.testing.assert_array_equal(steps(words(16), width, height, 40_001, 30_000), expected)


@pytest.mark.parametrize(("r", "q"), [(6, 0.5), (0.3, 0.1), (3.63, 0.01), (5000, 0.25), (2, 1e-6), (0, 0.5), (7, 1)])
def test_brood_table_is_the_binomial(r, q):
    least, pmf = brood_pmf(r, q)
    np.testing.assert_allclose(pmf, stats.binom.pmf(least + np.arange(pmf.size), round(r / q), q), rtol=1e-9)


@pytest.mark.parametrize(("r", "q"), [(7.3, 1), (0.4, 1), (5, 0.3), (300.1, 0.7)])
def test_broods_keep_their_mean_where_trials_are_not_whole(r, q):
    least, *table = brood_table(r, q)
    k, (trials, part) = np.arange(int(r / q) + 2), divmod(r / q, 1)
    expected = (1 - part) * stats.binom.pmf(k, trials, q) + part * stats.binom.pmf(k, trials + 1, q)
    assert expected @ k == pytest.approx(r)
    draws = np.empty(200_000, np.uint32)
    random.fill_from_table(words(random.LANE_STATE_WORDS), *table, draws)
    assert_pmf(least + draws.astype(int), expected)


def test_tables_laid_end_to_end_keep_each_broods_distribution():
    @njit
    def draws(state, cumulative, guide):
        return np.array([random.from_table(state, cumulative, guide) for _ in range(50_000)])

    means, qs = np.array([[0, 6, 3], [6, 900, 3.0]]), np.array([[1, 0.5, 1], [0.5, 0.25, 0.1]])
    kinds, shifts, cumulative, guides = brood_tables(means, qs)
    for kind, r, q in zip(kinds.flat, means.flat, qs.flat, strict=True):
        expected = stats.binom.pmf(np.arange(round(r / q) + 1), round(r / q), q)
        assert_pmf(shifts[kind] + draws(words(4), cumulative, guides[kind]), expected)
