"""Single steps against closed forms, at parameters where no symmetry hides a slip."""

import numpy as np
import pytest
from numpy import exp
from scipy import ndimage, stats

import ecotui
from ecotui.kernels.sites.patch_lattice import NO_NOISE, patch_lattice
from ecotui.models.sites.patch_lattice import PatchLattice, move_tables
from ecotui.models.sites.two_patch import TwoPatch
from ecotui.models.sites.well_mixed import WellMixed
from tests.support import assert_mean, assert_pmf


def runs(model, count, **params):
    return [ecotui.run(model, seed=1, replicate=i, **params) for i in range(count)]


def test_each_species_crosses_between_the_patches_at_its_own_rate():
    def births(x, y):
        return np.array([4 * (1 - exp(-x)) * exp(-y), 7 * y * exp(-y)])

    delta = np.array([2 * 3 / 5, 30 * 31 / 61]) / 101
    left, right = births(1.2, 0.3), births(0.4, 2.0)
    system = TwoPatch(rule="scramble-contest", r=[4, 7], s=[2, 30], side=101).recurrence()
    np.testing.assert_allclose(
        system(np.array([1.2, 0.3, 0.4, 2.0]))[0][0], [*left + delta * (right - left), *right + delta * (left - right)]
    )


def test_the_patches_are_the_mean_plus_and_minus_the_difference():
    series = ecotui.run("two-patch", r=12, delta=0.1, steps=6, seed=1).series
    patches = series["density"] + np.outer([1, -1], series["difference"])
    births = 12 * patches * exp(-patches)
    np.testing.assert_allclose(patches[:, 1:], (0.9 * births + 0.1 * births[::-1])[:, :-1])


def test_each_species_starts_around_its_own_density_in_both_patches():
    results = runs("two-patch", 100, rule="scramble-contest", initial=[2, 0.1], steps=0)
    for name, expected in (("contest", 2), ("scramble", 0.1), ("difference", 0)):
        assert_mean([run.series[name][0] for run in results], expected)


def test_siblings_first_compete_in_the_local_maps_second_step():
    alone, missed = 0.7 * exp(-0.7), 8 / 9
    second = 6 * alone * missed**5 * (1 - alone + alone * missed**6) ** 8
    np.testing.assert_allclose(ecotui.run("local", r=6, initial=0.7, steps=2).density, [0.7, 6 * alone, 6 * second])


def test_predators_without_prey_survive_at_the_given_rate():
    run = ecotui.run("mean-field", rule="predator-prey", survival=0.2, initial=[0, 3], steps=3)
    np.testing.assert_allclose(run.series["predator"], 3 * 0.2 ** np.arange(4))


@pytest.mark.parametrize("clustering", [None, 0.7])
@pytest.mark.parametrize("per_capita", [False, True])
@pytest.mark.parametrize("x", [0.01, 1.3])
def test_the_mean_slope_and_variance_are_sums_over_occupancy(x, per_capita, clustering):
    table, q, k = [0, 2.3, 4.1, 0.9], 0.5, np.arange(300)
    params = {"rule": {"offspring": table, "per_capita": per_capita}, "clustering": clustering}
    law = stats.nbinom(clustering, clustering / (clustering + x)) if clustering else stats.poisson(x)
    chance, brood, broods = law.pmf(k), np.take(table, k, mode="clip"), k if per_capita else 1
    rounding = brood / q % 1
    within = brood * (1 - q) + q**2 * rounding * (1 - rounding)
    mean = chance @ (broods * brood)
    slope = chance @ (broods * brood * (k - x)) / law.var()
    variance = chance @ (broods * within + (broods * brood - mean) ** 2) - slope**2 * law.var()

    model, run = WellMixed(q=q, **params), ecotui.run("mean-field", initial=x, steps=1, **params)
    assert [part.item() for part in model.recurrence()(np.array([x]))] == pytest.approx([mean, slope, variance])
    assert [model.mean_field(np.array([x]))[0], run.density[1]] == pytest.approx([mean, mean])
    assert run.summaries["lyapunov"] == pytest.approx(np.log(abs(slope)))


@pytest.mark.parametrize(("model", "r"), [("mean-field", 15), ("mean-field", [15]), ("map", 15)])
def test_the_lyapunov_exponent_is_over_the_steps_within_the_tail(model, r):
    run = ecotui.run(model, r=r, steps=12, tail=5)
    x = run.density[-5:-1]
    assert run.summaries["lyapunov"] == pytest.approx(np.log(np.abs(15 * (1 - x) * exp(-x))).mean())


def test_species_that_breed_only_together_share_all_their_noise():
    together = [[0, 0], [0, 3]]
    run = ecotui.run("normal", rule={"offspring": [together, together]}, initial=2, steps=20, seed=1)
    np.testing.assert_allclose(run.series["first"], run.series["second"], atol=1e-7)
    assert run.series["first"].min() > 0 and np.ptp(run.series["first"][10:]) > 0


def test_the_second_species_alone_follows_its_own_rule():
    results = runs("well-mixed", 20, rule="predator-prey", survival=0.3, initial=[0, 2], sites=5000, steps=1)
    assert not any(run.series["prey"].any() for run in results)
    assert_mean([run.series["predator"][1] for run in results], 0.6)


@pytest.mark.parametrize(("individuals", "shape"), [(20, 2), (40, 2), (40, 30)])
def test_clustering_shares_individuals_between_two_sites_beta_binomially(individuals, shape):
    """20 are placed one by one, and 40 site by site."""
    crowds = {"offspring": [max(0, k - individuals // 2) for k in range(individuals + 1)]}
    results = runs("well-mixed", 250, rule=crowds, sites=2, clustering=shape, initial=individuals / 2, steps=1)
    excess = np.abs(np.arange(individuals + 1) - individuals // 2)
    expected = np.bincount(excess, stats.betabinom.pmf(np.arange(individuals + 1), individuals, shape, shape))
    found = [round(2 * run.density[1]) for run in results]
    assert_pmf(found, expected)
    assert_mean(found, expected @ np.arange(expected.size))


def test_uneven_patches_spread_their_births_evenly_around_them():
    patches, along = np.random.default_rng(1).gamma(1, size=(5, 5)), np.array([4, 6, 4]) / 14
    expected = ndimage.convolve(6 * patches * exp(-patches), np.outer(along, along), mode="wrap")
    series, rule = np.full((1, 2), patches.mean()), PatchLattice(r=6).rule_array()
    patch_lattice(np.zeros(4, np.uint64), rule, 3, NO_NOISE, np.inf, move_tables(3), patches, series, 1, 2)
    np.testing.assert_allclose(patches, expected)


def test_normal_moves_neither_make_nor_lose_individuals():
    """Every site of a crowded contest breeds, so the births have no noise of their own."""
    run = ecotui.run("patch-lattice", rule="contest", r=60, initial=60, noise="normal", s=3, side=11, steps=3, seed=1)
    np.testing.assert_allclose(run.density, 60)
    assert run.snapshots[-1].shape == (4, 4) and np.ptp(run.snapshots[-1]) > 1


def test_a_starving_predator_survives_or_not_whatever_its_broods():
    system = WellMixed(rule="predator-prey", survival=0.3, q=0.1).recurrence()
    assert system(np.array([0, 2.0]))[2][0, 1, 1] == pytest.approx(2 * 0.3 * 0.7)
