"""What `self.landscape` does in a user's model: against the exact chances, and against the plain reference."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

import ecotui
from ecotui.landscapes import dispersers
from ecotui.landscapes.dispersal import Kernel
from tests.landscapes.test_dispersal import DOWNWIND, KERNELS, assert_counts, on_the_map
from tests.reference import landscape as reference
from tests.support import P_LEAST, assert_mean, assert_pmf

SHAPE, ORIGIN, MANY = (11, 18), (1, 16), 300_000
BOUNDARIES = ["torus", "absorbing", "reflecting"]


def landscape(shape=SHAPE, **params):
    return ecotui.LandscapeModel(height=shape[0], side=shape[1], **params).landscape


def at_one_site(count, shape=SHAPE, origin=ORIGIN):
    counts = np.zeros(shape, int)
    counts[origin] = count
    return counts


def counted(rows, columns, shape=SHAPE):
    """At each site, and last those that were lost."""
    np.testing.assert_equal(rows < 0, columns < 0)
    sites = np.where(rows >= 0, rows * shape[1] + columns, shape[0] * shape[1])
    return np.bincount(sites, minlength=shape[0] * shape[1] + 1)


def moved(land, rng, count=MANY, **options):
    return land.move(np.full(count, ORIGIN[0]), np.full(count, ORIGIN[1]), rng, **options)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(("name", "s"), [*KERNELS, ("square", 200), (DOWNWIND, 1)])
def test_every_way_of_dispersing_has_the_exact_chances(name, s, boundary):
    land, rng = landscape(kernel=name, s=s, boundary=boundary), np.random.default_rng(1)
    chances = on_the_map(Kernel.of(name, s, 3), SHAPE, ORIGIN, boundary)
    arrivals = land.disperse(at_one_site(MANY), rng)
    assert_counts(np.append(arrivals, MANY - arrivals.sum()), chances)
    assert_counts(counted(*moved(land, rng)), chances)
    np.testing.assert_allclose(land.spread(at_one_site(1)).ravel(), chances[:-1], rtol=0, atol=1e-8)
    if name != DOWNWIND:
        other = landscape(kernel=name, s=7, boundary=boundary)
        assert_counts(counted(*moved(other, rng, s=s)), chances)
        np.testing.assert_equal(other.spread(at_one_site(1), s=s), land.spread(at_one_site(1)))


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("name", ["square", "gaussian", "exponential", "student", "exponential-distance"])
def test_individuals_with_scales_of_their_own_land_as_the_reference_does(name, boundary):
    rng, scales = np.random.default_rng(2), np.tile([0, 1, 6], 2000)
    rows, columns = moved(landscape(kernel=name, boundary=boundary, degrees=1.5), rng, scales.size, s=scales)
    assert {*rows[::3]} == {ORIGIN[0]} and {*columns[::3]} == {ORIGIN[1]}
    for first in (1, 2):
        ends = [ORIGIN + reference.step(rng, name, scales[first], 1.5) for _ in range(2000)]
        plain = [[reference.landing(*each, boundary) for each in zip(end, SHAPE, strict=True)] for end in ends]
        plain = np.array([[-1, -1] if None in place else place for place in plain])
        table = np.array([counted(rows[first::3], columns[first::3]), counted(*plain.T)])
        is_common = table.sum(axis=0) >= 20
        pooled = np.column_stack([table[:, is_common], table[:, ~is_common].sum(axis=1)])
        assert stats.chi2_contingency(pooled[:, pooled.any(axis=0)]).pvalue > P_LEAST


def test_no_tail_is_cut_off():
    """Student's kernel sends a known share beyond any distance, here far past the table of steps."""
    shape, origin, kernel = (1601, 1601), (800, 800), Kernel("student", 1, 1)
    land, rng = landscape(shape, kernel="student", degrees=1, boundary="absorbing"), np.random.default_rng(3)
    arrivals = land.disperse(at_one_site(2_000_000, shape, origin), rng)
    distance = np.hypot(*(np.indices(shape) - 800))
    radii = [100, 200, 400, 790]
    within = np.diff([0, *(arrivals[distance <= radius].sum() for radius in radii), 2_000_000])
    assert_counts(within, -np.diff([1, *map(kernel.share_beyond, radii), 0]))


COUNTS = arrays(
    int, st.tuples(st.integers(1, 9), st.integers(1, 70)), elements=st.integers(0, 9) | st.integers(1000, 2100)
)


@given(COUNTS, st.sampled_from(["torus", "reflecting"]), st.sampled_from([*KERNELS, (DOWNWIND, 1)]))
def test_individuals_are_conserved_and_the_counts_left_alone(counts, boundary, kernel):
    land, before = landscape(counts.shape, kernel=kernel[0], s=kernel[1], boundary=boundary), counts.copy()
    arrivals = land.disperse(counts, np.random.default_rng(0))
    assert arrivals.sum() == counts.sum() and arrivals.shape == counts.shape
    np.testing.assert_equal(counts, before)


@given(COUNTS)
def test_each_individual_leaves_from_its_own_site(counts):
    land = landscape(counts.shape, kernel={"weights": [[0, 0, 1], [0, 0, 0], [0, 0, 0]]})
    rng = np.random.default_rng(0)
    np.testing.assert_equal(land.disperse(counts, rng), np.roll(counts, (-1, 1), (0, 1)))
    rows, columns = np.unravel_index(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape)
    np.testing.assert_equal(land.move(rows, columns, rng), ((rows - 1) % len(counts), (columns + 1) % len(counts.T)))


@pytest.mark.parametrize("shape", [(20_001, 1), (1, 20_001)])
def test_the_longest_maps_keep_their_far_ends(shape):
    end, land = (shape[0] - 1, shape[1] - 1), landscape(shape, kernel="gaussian", s=9, boundary="reflecting")
    arrivals = land.disperse(at_one_site(MANY, shape, end), np.random.default_rng(4))
    assert_counts(arrivals.ravel(), land.spread(at_one_site(1, shape, end)).ravel())


def test_individuals_and_calls_are_independent():
    land, rng = landscape(), np.random.default_rng(5)
    stayed = [land.disperse(at_one_site(40), rng)[ORIGIN] for _ in range(3000)]
    assert_pmf(stayed, stats.binom.pmf(np.arange(41), 40, 1 / 9))


def test_every_kind_of_array_gives_the_same_arrivals():
    counts = np.random.default_rng(6).integers(2, size=SHAPE)
    frozen = counts.copy()
    frozen.flags.writeable = False
    kinds = [counts.astype(kind) for kind in (bool, np.uint8, np.uint64, np.float32, ">i4")]
    for same in [*kinds, np.asfortranarray(counts), frozen, counts.tolist(), np.ma.array(counts)]:
        np.testing.assert_equal(*(landscape().disperse(each, np.random.default_rng(0)) for each in (same, counts)))
    assert len(dispersers.disperse_counts.signatures) == 1  # which the cache of compiled code relies on


def test_each_species_has_its_kernel():
    land, rng = landscape(kernel=["square", "gaussian"], s=[0, 2]), np.random.default_rng(7)
    np.testing.assert_equal(land.disperse(at_one_site(50), rng, species=0), at_one_site(50))
    assert_counts(counted(*moved(land, rng, species=1)), on_the_map(Kernel("gaussian", 2), SHAPE, ORIGIN, "torus"))
    np.testing.assert_equal(landscape(kernel="student").disperse(at_one_site(9), rng, s=0, species=3), at_one_site(9))
    with pytest.raises(ecotui.InputError, match=r"lists 2 species.*species=0"):
        land.spread(at_one_site(1))
    with pytest.raises(ecotui.InputError, match="only species 0 to 1"):
        land.spread(at_one_site(1), species=2)
    with pytest.raises(ecotui.InputError, match="kernel lists 2 and s lists 3"):
        landscape(kernel=["square", "gaussian"], s=[1, 2, 3])


def test_spread_is_linear_and_returns_a_new_array():
    land, ones = landscape(kernel="exponential"), np.ones(SHAPE)
    assert not np.shares_memory(land.spread(ones), ones)
    np.testing.assert_allclose(land.spread(ones - 3 * at_one_site(1)), 1 - 3 * land.spread(at_one_site(1)))


def test_founders_are_a_fixed_number_placed_at_random():
    land, rng = landscape(start="edge", start_size=3, initial=2), np.random.default_rng(8)
    founders = np.array([land.founders(rng) for _ in range(500)])
    assert {*founders.sum(axis=(1, 2))} == {66} and not founders[:, :, 3:].any()
    assert_pmf(founders[:, 10, 2], stats.binom.pmf(np.arange(67), 66, 1 / 33))
    assert_mean(founders[:, 0, 0], land.expected_founders()[0, 0])
    assert land.founders(rng, initial=1).sum() == 33 and not land.founders(rng, initial=0).any()


def test_nobody_is_an_empty_list():
    rows, columns = landscape().move([], [], np.random.default_rng(0), s=[])
    assert rows.shape == columns.shape == (0,) and rows.dtype == int


def test_one_that_is_lost_cannot_be_used_as_an_index():
    rows, columns = moved(landscape(s=9, boundary="absorbing"), np.random.default_rng(0), 50)
    with pytest.raises(IndexError):
        np.zeros(SHAPE)[rows, columns]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda land, rng: land.disperse(at_one_site(-2), rng), "not negative, and got -2 at row 1, column 16"),
        (lambda land, rng: land.disperse(at_one_site(1) / 2, rng), "whole counts, and got 0.5 at row 1.*use spread"),
        (lambda land, rng: land.disperse(np.full(SHAPE, np.nan), rng), "whole counts, and got nan"),
        (lambda land, rng: land.disperse(np.full(SHAPE, np.inf), rng), "whole counts, and got inf"),
        (lambda land, rng: land.disperse(at_one_site(1).T, rng), r"shape, \(11, 18\), and got \(18, 11\)"),
        (lambda land, rng: land.disperse([at_one_site(1)] * 2, rng), "once for each layer"),
        (lambda land, rng: land.disperse(3, rng), r"and got \(\)"),
        (lambda land, rng: land.disperse({"a": 1}, rng), "array of numbers, and got a dict"),
        (lambda land, rng: land.disperse([[1], [1, 2]], rng), "unequal lengths"),
        (lambda land, rng: land.disperse(np.ma.masked_equal(at_one_site(1), 1), rng), "masked"),
        (lambda land, rng: land.disperse(np.full(SHAPE, 2**63, np.uint64), rng), "the limit is 2,000,000,000"),
        (lambda land, rng: land.disperse(at_one_site(1), 7), "needs the rng"),
        (lambda land, rng: land.disperse(at_one_site(1), rng, s=np.ones(SHAPE)), "one number"),
        (lambda land, rng: land.disperse(at_one_site(1), rng, species=-1), "whole number from 0"),
        (lambda land, rng: land.spread(np.full(SHAPE, np.nan)), "finite"),
        (lambda land, rng: land.move([1, 2], [1], rng), "one entry for each individual"),
        (lambda land, rng: land.move([1, 11], [1, 1], rng), "rows from 0 to 10, and got 11 for individual 1"),
        (lambda land, rng: land.move([1], [-1], rng), "lost over an edge"),
        (lambda land, rng: land.move([0.5], [1], rng), "whole rows"),
        (lambda land, rng: land.move([True], [True], rng), "nonzero"),
        (lambda land, rng: land.move([1], [1], rng, s=[1, 2]), "one for each of the 1 individuals"),
        (lambda land, rng: land.move([1], [1], rng, s=[np.nan]), "s from 0 to"),
        (lambda land, rng: land.move([1], [1], rng, s=1.5), "whole s under the square kernel.*gaussian"),
        (lambda _, rng: landscape(kernel=DOWNWIND).move([1], [1], rng, s=1), "weights has no scale"),
        (lambda land, rng: land.founders(rng, initial=-1), "initial must be one number"),
    ],
)
def test_bad_arguments_are_refused_before_any_kernel_or_draw(call, words):
    rng = np.random.default_rng(0)
    with pytest.raises(ecotui.InputError, match=words):
        call(landscape(), rng)
    assert rng.random() == np.random.default_rng(0).random()
