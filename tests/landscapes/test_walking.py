"""A walk: its expected arrivals against a dense matrix, and its walkers against those and the plain reference."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import ecotui
from ecotui.core.errors import InputError
from ecotui.kernels.landscapes import walking as kernels
from ecotui.landscapes.dispersal import Kernel, sibling_chance
from ecotui.landscapes.dispersers import seed_from
from ecotui.landscapes.walking import walkers
from ecotui.landscapes.walking.walk import Walk
from tests.landscapes.test_dispersal import assert_counts
from tests.landscapes.test_users_landscape import BOUNDARIES, at_one_site, counted
from tests.reference import walking as reference
from tests.support import assert_mean

NAN = np.nan
ROUGH = np.array([[1, 3, NAN, 0.5, 2], [7, 1, NAN, 40, 1], [1, 0.2, 5, 1, NAN], [2, NAN, 1, 3, 1]])
PATCHES = np.array([[1, 0, 0, 1, 1], [0, 1, 0, 0, 0], [0, 0, 0, 0.5, 0], [1, 0, 0, 0, 1]])


def valley(road=1.0, crossing=None):
    """Two woods with open ground between them, and a road down its middle."""
    habitat, resistance = np.zeros((11, 21)), np.ones((11, 21))
    habitat[:, :5] = habitat[:, 16:] = 1
    resistance[:, 10] = road
    resistance[5, 10] = crossing or road
    return {"habitat": habitat, "resistance": resistance, "kernel": "walk", "boundary": "reflecting"}


class Held(ecotui.LandscapeModel):
    name = "held"

    def start(self, rng):
        Held.seen = self.landscape
        return np.zeros(self.landscape.shape)

    def step(self, state, rng):
        return self.landscape.spread(self.landscape.quality)

    def observe(self, state):
        return {"density": 1.0}


def landscape(**params):
    """As a user's model gets it. The result holds the maps."""
    result = ecotui.run(Held, **{"kernel": "walk"} | params, steps=0, seed=1)
    vars(Held.seen)["maps"] = result
    return Held.seen


def walk_of(resistance, habitat, boundary="reflecting", settling=0.2, step_death=0.01):
    return Walk(np.nan_to_num(1 / np.array(resistance, float)), np.array(habitat) > 0, boundary, settling, step_death)


def fresh_seed():
    return seed_from(np.random.default_rng(1))


@pytest.mark.parametrize(
    ("road", "crossing", "west", "east"),
    [(1, None, 0.833446, 0.021955), (50, None, 0.859480, 0.002263), (50, 1, 0.852785, 0.008433)],
)
def test_reference_values_of_a_road_and_a_crossing(road, crossing, west, east):
    land, rng, many = landscape(**valley(road, crossing)), np.random.default_rng(1), 400_000
    expected = land.spread(at_one_site(1, land.shape, (5, 4)))
    assert (expected[:, :5].sum(), expected[:, 16:].sum()) == pytest.approx((west, east), abs=5e-7)
    arrivals = land.disperse(at_one_site(many, land.shape, (5, 4)), rng)
    moved = counted(*land.move(np.full(many, 5), np.full(many, 4), rng), land.shape)[:-1].reshape(land.shape)
    for found in (arrivals, moved):
        ends = np.array([found[:, :5].sum(), found[:, 16:].sum(), many - found.sum()])
        assert ends.sum() == many
        assert_counts(ends, np.array([west, east, 1 - west - east]))


GRIDS = st.tuples(st.integers(1, 5), st.integers(1, 5)).flatmap(
    lambda shape: st.tuples(
        arrays(float, shape, elements=st.sampled_from([NAN, 0.3, 1, 1, 50])), arrays(bool, shape), st.just(shape)
    )
)


@given(GRIDS, st.sampled_from(BOUNDARIES), st.sampled_from([0, 0.2, 1]), st.sampled_from([0.01, 0.5, 1]))
def test_expected_results_are_those_of_the_dense_chain(grids, boundary, settling, step_death):
    resistance, habitat, shape = grids
    walk, field = walk_of(resistance, habitat, boundary, settling, step_death), np.random.default_rng(0).random(shape)
    settles, visits = reference.expected(resistance, habitat, boundary, settling, step_death)
    np.testing.assert_allclose(walk.linear(field).ravel(), settles @ field.ravel(), atol=1e-12)
    np.testing.assert_allclose(walk.visits(field).ravel(), visits @ field.ravel(), atol=1e-10)
    np.testing.assert_allclose(walk.transposed(field).ravel(), settles.T @ field.ravel(), atol=1e-12)
    np.testing.assert_allclose(walk.mean_steps().ravel(), visits.sum(axis=0), atol=1e-10)
    flows = (settles * walk.balance().ravel())[np.ix_(habitat.ravel(), habitat.ravel())]
    np.testing.assert_allclose(flows, flows.T, atol=1e-11)


@given(GRIDS, st.sampled_from(BOUNDARIES), st.sampled_from([0.3, 1]), st.sampled_from([0, 0.05]))
def test_walkers_settle_only_where_some_are_expected(grids, boundary, settling, step_death):
    resistance, habitat, shape = grids
    walk, counts = walk_of(resistance, habitat, boundary, settling, step_death), at_one_site(3000, shape, (0, 0))
    arrivals, expected = walkers.settled(walk, counts, fresh_seed()), walk.linear(counts.astype(float))
    assert not arrivals[expected == 0].any()
    assert np.abs(arrivals - expected).max() <= 6 * np.sqrt(3000 / 4)
    if expected.sum() > 3000 - 1e-6:
        assert arrivals.sum() == 3000


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(
    ("origin", "settling", "step_death"), [((0, 0), 0.3, 0.05), ((2, 3), 1, 0), ((0, 2), 0.1, 0.2)]
)
def test_every_way_of_walking_has_the_exact_chances(boundary, origin, settling, step_death):
    """The last origin is a barrier, which can be left but not entered."""
    params = {"boundary": boundary, "settling": settling, "step_death": step_death}
    land, rng, many = landscape(habitat=PATCHES, resistance=ROUGH, **params), np.random.default_rng(2), 300_000
    chances = land.spread(at_one_site(1, land.shape, origin))
    chances = np.append(chances, max(0, round(1 - chances.sum(), 12)))
    arrivals = land.disperse(at_one_site(many, land.shape, origin), rng)
    assert_counts(np.append(arrivals, many - arrivals.sum()), chances)
    assert_counts(counted(*land.move(np.full(many, origin[0]), np.full(many, origin[1]), rng), land.shape), chances)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_the_plain_walker_settles_and_passes_where_expected(boundary):
    rng, walk, one = (
        np.random.default_rng(3),
        walk_of(ROUGH, PATCHES, boundary, 0.4, 0.1),
        at_one_site(1, (4, 5), (0, 4)),
    )
    walks = [reference.walk(rng, ROUGH, PATCHES > 0, boundary, 0.4, 0.1, (0, 4)) for _ in range(2000)]
    chances = walk.linear(one.astype(float))
    ends = np.array([end or (-1, -1) for end, _ in walks])
    assert_counts(counted(*ends.T, (4, 5)), np.append(chances, 1 - chances.sum()))
    assert_mean([path.count((1, 4)) for _, path in walks], walk.visits(one.astype(float))[1, 4])


def test_chances_finer_than_the_table_are_not_rounded():
    """A step into the east is a sixth as likely as one entry of the table, and a death is rarer still."""
    east, step_death, many = 1 / 12_001, 3e-5, 8_000_000
    walk = walk_of([[1, 1, 12_000]], [[1, 0, 1]], settling=1, step_death=step_death)
    [[in_west, _, in_east]] = walkers.settled(walk, np.array([[0, many, 0]]), fresh_seed())
    chances = np.array([(1 - east) * (1 - step_death), east * (1 - step_death), step_death])
    assert_counts(np.array([in_west, in_east, many - in_west - in_east]), chances)


def test_the_count_of_visits_has_the_expected_mean():
    walk, counts, seed = walk_of(ROUGH, PATCHES, "absorbing"), np.full((4, 5), 100), fresh_seed()
    tallies = np.zeros((2, 60, 4, 5))
    for together, listed in zip(*tallies, strict=True):
        walkers.settled(walk, counts, seed, together)
        walkers.move(walk, np.indices((4, 5)).reshape(2, -1).repeat(100, axis=1), seed, listed)
    expected = walk.visits(counts.astype(float))
    for found in tallies:
        assert not found[:, np.isnan(ROUGH)].any()
        assert_mean(found.sum(axis=(1, 2)), expected.sum())
        assert_mean(found[:, 2, 1], expected[2, 1])


def test_no_round_off_crosses_a_barrier_and_the_smallest_values_are_precise():
    resistance = np.ones((3, 400))
    resistance[:, 300] = NAN
    field = np.zeros((3, 400))
    field[:, 0] = 1
    arrivals = walk_of(resistance, np.ones((3, 400)), "reflecting").of_offspring(field)
    assert not arrivals[:, 300:].any() and arrivals[:, :300].min() > 0 and arrivals[1, 250] < 1e-80
    ratios = arrivals[1, 51:251] / arrivals[1, 50:250]  # far from both ends, it falls geometrically
    np.testing.assert_allclose(ratios, ratios[0], rtol=1e-10)


def test_the_chance_that_siblings_meet():
    one = at_one_site(1, (61, 61), (30, 30)).astype(float)
    arrivals = walk_of(np.ones((61, 61)), np.ones((61, 61)), "torus", 0.1, 0.03).linear(one)
    kernel = Kernel.of_walk(0.1, 0.03)
    assert (sibling_chance(kernel), kernel.share_surviving) == pytest.approx(((arrivals**2).sum(), arrivals.sum()))


def test_walkers_that_cannot_reach_habitat_are_lost_even_if_they_never_die():
    walk = walk_of([[1, 1, NAN, 1, 1]], [[1, 0, 0, 0, 0]], step_death=0)
    counts = np.array([[5, 5, 0, 7, 7]])
    np.testing.assert_equal(walkers.settled(walk, counts, fresh_seed()), [[10, 0, 0, 0, 0]])
    np.testing.assert_allclose(walk.linear(counts.astype(float)), [[10, 0, 0, 0, 0]])


@pytest.mark.parametrize("ridge", [1e7, 1e30])
def test_a_hollow_that_walkers_could_hardly_leave_is_refused_unless_they_die(ridge):
    params = {"habitat": [[1, 0, 0, 0]], "resistance": [[1, ridge, 1, 1]], "boundary": "reflecting"}
    with pytest.raises(InputError, match=r"more than 1,000,000 steps on average.*raise step_death"):
        landscape(**params, step_death=0)
    assert landscape(**params, step_death=1e-6).spread(np.ones((1, 4))).sum() < 4


def test_long_walks_return_to_python_between_their_steps(monkeypatch):
    """That is when Ctrl-C is acted on. These walks would take 10^11 steps in all."""
    walk, calls = walk_of(np.ones((3, 3)), np.ones((3, 3)), settling=0, step_death=1e-6), []

    def interrupted(compiled):
        def call(*arguments):
            calls.append(compiled(*arguments))
            raise KeyboardInterrupt

        return call

    for name in ("walk_counts", "walk_listed"):
        monkeypatch.setattr(kernels, name, interrupted(getattr(kernels, name)))
    tally = np.zeros((3, 3))
    with pytest.raises(KeyboardInterrupt):
        walkers.settled(walk, np.full((3, 3), 11_111), fresh_seed(), tally)
    with pytest.raises(KeyboardInterrupt):
        walkers.move(walk, np.zeros((2, 100_000), np.int64), fresh_seed(), tally)
    assert calls == [False, None] and 0 < tally.sum() < 5e7


def test_a_call_that_is_cut_into_parts_loses_nobody():
    walk, counts = walk_of(np.ones((9, 9)), np.eye(9), settling=0.01, step_death=0), np.full((9, 9), 300)
    tally = np.zeros((9, 9))
    assert walkers.settled(walk, counts, fresh_seed(), tally).sum() == counts.sum()
    assert tally.sum() > 2 * kernels._STEPS_IN_A_CALL


def test_a_walk_has_no_scale_to_replace():
    land = landscape(side=5)
    with pytest.raises(InputError, match="a walk has no scale"):
        land.disperse(np.ones((5, 5)), np.random.default_rng(0), s=2)
