"""The theory's smaller results against values worked out another way."""

import numpy as np
import pytest
from scipy import optimize, stats

from ecotui.analysis.theory import dynamics, exact_chain, large_deviations
from ecotui.analysis.theory.of_rules import rates, theory
from ecotui.models.sites.mean_field import MeanField
from ecotui.models.sites.normal import Normal
from ecotui.models.sites.well_mixed import WellMixed


def test_the_chain_of_one_site():
    """One individual has Bin(4, 1/2) offspring, and the line goes on only if that is one again."""
    times = [exact_chain.extinction(WellMixed(r=2, q=0.5, sites=1, initial=count)).mean_time for count in (0, 1, 2)]
    assert times == pytest.approx([0, (1 + 11 / 16) / (1 - 4 / 16), 1])
    law = theory(WellMixed(r=2, q=0.5, sites=1, initial=1))["quasi_stationary"]
    k, chance = np.arange(1, 5), np.array([4, 6, 4, 1]) / 15
    assert (law["mean"], law["sd"]) == pytest.approx((chance @ k, np.cov(k, aweights=chance, ddof=0) ** 0.5))


def test_the_sd_of_two_species_together_includes_their_covariance():
    model = Normal(rule="predator-prey", r=[4.2, 1.5], q=0.5, sites=400)
    [point] = [point for point in theory(model)["fixed_points"] if point["stable"]]
    _, [jacobian], [variance] = model.recurrence()(np.array([point["prey"], point["predator"]]))
    w = np.linalg.solve(np.eye(4) - np.kron(jacobian, jacobian), variance.ravel())
    assert point["sd"] == pytest.approx((w.sum() / 400) ** 0.5)


def test_covariances_repeat_round_a_cycle_of_two_species():
    model = Normal(rule="scramble-contest", r=[16, 9], q=0.5)
    system = model.recurrence()
    cycle = dynamics.attractor(system, model.first_state(), np.inf).states
    w, (_, jacobians, variances) = np.array(dynamics.stationary_covariances(system, cycle)), system(cycle)
    assert len(cycle) == 2 and cycle.min() > 0.01
    np.testing.assert_allclose(w[::-1], jacobians @ w @ jacobians.transpose(0, 2, 1) + variances)


def test_the_attractors_exponent_is_the_log_slope_at_a_stable_point():
    assert theory(MeanField(r=5))["attractor"]["lyapunov"] == pytest.approx(np.log(np.log(5) - 1))


def test_the_rate_of_fractional_broods_alone_is_a_bernoulli_trials():
    """With a brood for each individual, and their total fixed, crowding adds no noise."""
    model = Normal(rule={"offspring": [0, 1.3], "per_capita": True})
    assert rates(model, 3.2, 2)["exact"] == pytest.approx(2 * stats.entropy([0.6, 0.4], [0.3, 0.7]))


def test_no_run_comes_back_from_a_threshold_of_zero():
    """Under contest, nothing is born only if every site is empty: in the paper's terms, exp(−sites·x)."""
    level = optimize.brentq(lambda x: 2 * (1 - np.exp(-x)) - x, 1, 2)
    estimates = theory(Normal(rule="contest", r=2, q=0.2, sites=10))["extinction_estimates"]
    assert estimates["log10_one_jump_paper"] == pytest.approx(10 * level / np.log(10))


@pytest.mark.parametrize("breeding", [0.005, 0.9])
def test_the_total_variation_bound_as_a_sum_over_parents(breeding):
    parents, p, trials = np.arange(50), 0.5 / 49, 8 / 0.5
    chance = stats.binom.pmf(parents, 49, breeding)
    thinning = min(p / (2 * (1 - p) ** 0.5), p * (1 - chance @ np.exp(-p * trials * parents)))
    mixing = min(p * trials * chance @ np.abs(parents - 49 * breeding), (p * trials * (1 - breeding)) ** 0.5 / 2)
    assert large_deviations.total_variation_bound(8, 0.5, 3, breeding) == pytest.approx(thinning + mixing)
