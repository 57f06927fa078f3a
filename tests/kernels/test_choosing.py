"""The draws that choose individuals for an event, against their exact distributions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from ecotui.kernels.life_cycle import choosing, events
from ecotui.models.life_cycle.events.regions import as_bits
from tests.support import assert_mean, assert_pmf, slow

NO_DISTANCES = np.empty(0, np.uint32)


def generator(seed=1):
    return np.random.default_rng(seed).integers(2**64, size=20, dtype=np.uint64)


def removed(counts, how, amount, words, occupied=None, region=None, distances=NO_DISTANCES):
    """The counts [stage, site] that are taken."""
    left, everywhere = counts.astype(np.uint32), np.ones(counts.shape[1], bool)
    bits = [as_bits(everywhere if mask is None else mask) for mask in (occupied, region)]
    reach, by_stage = (left, np.arange(len(counts)), *bits), np.zeros(len(counts), np.int64)
    spare = np.empty((2, len(counts) * (counts.shape[1] + 64)), np.uint32)
    if how == "share":
        events.remove_share(words, reach, by_stage, amount, choosing.share_tables(10**9, amount))
    elif how == "random":
        events.remove_at_random(words, reach, by_stage, amount, spare)
    else:
        events.remove_highest(words, reach, by_stage, amount, distances, spare)
    assert (left <= counts).all() and by_stage.tolist() == (counts - left).sum(axis=1, dtype=np.int64).tolist()
    return counts - left


@pytest.mark.parametrize("trials", [1, 7, 63, 64, 127, 128, 1000, 4095, 4096, 100_000])
@pytest.mark.parametrize("share", [0.0004, 0.2, 0.5, 0.97])
def test_a_share_is_binomial(trials, share):
    taken = removed(np.full((1, 100_001), trials), "share", share, generator())[0]
    assert_pmf(taken, stats.binom.pmf(np.arange(trials + 1), trials, share))


@pytest.mark.parametrize(("each", "number"), [(3, 5), (3, 200), (3, 595), (40, 4000), slow(5000, 300_000)])
def test_a_number_is_hypergeometric_at_every_site(each, number):
    counts, words = np.full((2, 100), each), generator()
    draws = np.array([removed(counts, "random", number, words) for _ in range(1500)])
    assert (draws.sum(axis=(1, 2)) == number).all()
    for part, size in ((draws[:, 0, 0], 1), (draws[:, 1, -1], 1), (draws[:, 0].sum(axis=1), 100)):
        assert_pmf(part, stats.hypergeom.pmf(np.arange(size * each + 1), 200 * each, size * each, number))


def test_totals_beyond_32_bits_do_not_wrap():
    counts, words = np.full((3, 70), 10**9), generator()
    counts[0, 5] -= 1
    shares = [removed(counts, "random", 10**11, words)[2, -1] / 1e9 for _ in range(30)]
    assert_mean(shares, 100 / 210)
    taken = removed(counts, "highest", 10**11, words)
    assert taken.sum() == 10**11 and not taken[:, 5].any()  # one individual less puts that site last


def test_sites_that_tie_lose_alike():
    counts, words = np.full((1, 300), 2), generator()
    counts[0, ::3] = 4
    taken = sum(removed(counts, "highest", 10, words)[0] for _ in range(2000))
    assert taken[::3].sum() == 20_000
    assert_pmf(np.repeat(np.arange(100), taken[::3]), np.full(100, 0.01))


@settings(max_examples=60, deadline=None)
@given(
    st.integers(0, 2**32),
    st.integers(1, 400),
    st.sampled_from([0.02, 1, 30, 10**6]),
    st.floats(0, 1.2),
    st.sampled_from(["share", "random", "densest", "front"]),
)
def test_any_choice_keeps_its_promises_whatever_empty_sites_are_listed(seed, sites, mean, part, how):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(mean, (2, sites)) * np.repeat(rng.random(sites) < 0.6, 50)[:sites]
    region, distances = rng.random(sites) < 0.8, rng.integers(0, 2 ** rng.integers(1, 31), sites + 64).astype(np.uint32)
    held = (counts * region).sum(axis=0)
    amount = min(max(part, 1e-9), 0.999) if how == "share" else int(part * held.sum())
    extra = {"region": region, "distances": distances if how == "front" else NO_DISTANCES}
    taken = removed(counts, how, amount, generator(seed), **extra)
    np.testing.assert_equal(removed(counts, how, amount, generator(seed), counts.any(axis=0), **extra), taken)
    assert taken.min() >= 0 and not taken[:, ~region].any()
    assert how == "share" or taken.sum() == min(amount, held.sum())
    if how in ("densest", "front"):
        ranks, lost = held if how == "densest" else distances[:sites], taken.sum(axis=0)
        assert ranks[lost > 0].min(initial=2**31 - 1) >= ranks[lost < held].max(initial=0)


@pytest.mark.parametrize("number", [3, 30, 1000])
def test_placing_is_multinomial(number):
    sites, words, draws = np.arange(2, 12), generator(), []
    for _ in range(2000):
        counts = np.zeros((2, 14), np.uint32)
        largest, reached = events.place(words, counts, sites, np.array([number, 1]))
        assert counts[:, sites].sum(axis=1).tolist() == [number, 1] and largest == counts.max()
        assert {*np.flatnonzero(counts.any(axis=0))} <= {*reached}
        draws.append(counts[0, [2, 11]])
    for column in np.transpose(draws):
        assert_pmf(column, stats.binom.pmf(np.arange(number + 1), number, 0.1))
