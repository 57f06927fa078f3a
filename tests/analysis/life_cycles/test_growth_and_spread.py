"""Growth when rare, speeds and thresholds of life cycles, against known values."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar
from scipy.special import expit, logit
from scipy.stats import norm

from ecotui.analysis.theory.of_landscapes import LandscapeTheory
from ecotui.config.toml_text import toml_value
from ecotui.models.sites.integrodifference import Integrodifference
from tests.analysis.life_cycles.cycles import ANNUAL, BIENNIAL, PERENNIAL, WITH_OLD_AGE, stages_of, theory

GROWTH = (1.05 + math.sqrt(1.05**2 + 4 * 0.13)) / 2  # of the default life cycle
FREE = {"regulation": "none", "s": 3}
WIND = {"weights": [[6, 2, 1]]}


def cull(**entries):
    return {"cull": {"every": 1, "share": 0.1} | entries}


@pytest.mark.parametrize(
    ("settings", "speed"),
    [
        (["regulation=none"], 0.788967),
        (["regulation=none", "emigration=0.2"], 0.453654),
        (["regulation=none", "stages.juvenile.moving=1"], 1.172580),
        ([], 0.737165),
    ],
)
def test_reference_speeds(settings, speed):
    assert theory("s=3", *settings)["spread_speed"] == approx(speed, abs=5e-7)


def test_a_counted_parent_crowds_itself_and_no_other_does():
    assert theory()["growth_rate"] == approx(1.145238, abs=5e-7)
    assert theory("stages.adult.counted=false")["growth_rate"] == approx(GROWTH)


@pytest.mark.parametrize("start", ["edge", pytest.param("centre", marks=pytest.mark.slow)])
@pytest.mark.parametrize("kernel", ["square", "gaussian", "exponential", "exponential-distance", WIND])
def test_an_annual_is_a_rule(kernel, start):
    shared = {"kernel": kernel, "start": start, "boundary": "absorbing", "side": 12} | (
        {} if kernel == WIND else {"s": 2}
    )
    found = theory(stages=stages_of(*ANNUAL), regulation="none", **shared)
    rule = LandscapeTheory(Integrodifference(r=3, **shared), 1).facts
    for key in ("growth_rate", "spread_speed", "critical_size"):
        assert found[key] == approx(rule[key], rel=1e-7)


@pytest.mark.parametrize(("seeds", "kernel"), [(4, "gaussian"), (4, "square"), (1000, "square")])
def test_a_biennial_spreads_half_as_fast_as_an_annual(seeds, kernel):
    biennial = theory(stages=stages_of(BIENNIAL[0], [[0, seeds], [0, 0]]), kernel=kernel, **FREE)
    annual = theory(stages=stages_of([[0]], [[seeds / 2]]), kernel=kernel, **FREE)
    assert biennial["spread_speed"] == approx(annual["spread_speed"] / 2, rel=1e-9)


def test_those_past_breeding_carry_no_front_however_they_move():
    moving = theory(stages=stages_of(*WITH_OLD_AGE, moving=[0, 0, 0, 1]), **FREE)
    assert moving["spread_speed"] == approx(theory(stages=stages_of(*WITH_OLD_AGE), **FREE)["spread_speed"])


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"kernel": "student"}, "accelerates"),
        ({"emigration": 0}, "nothing disperses"),
        ({"events": cull(share=0.5)}, "does not spread"),
        ({"allee": 0.5}, "faster than 0."),
        ({"allee": 5}, "pushed from behind"),
        ({"cover": 0.5, "side": 12}, "habitat varies"),
        ({"kernel": "square", "s": 2, "side": 5}, "land anywhere"),
    ],
)
def test_why_there_is_no_speed(params, words):
    found = theory(**params)
    assert found["spread_speed"] is None and words in found["reasons"]["spread_speed"]


def test_an_allee_effect_that_crowding_outweighs_leaves_the_front_pulled():
    assert theory(allee=0.01, capacity=5)["spread_speed"] > 0


def test_with_an_allee_effect_a_lone_parent_that_is_not_counted_never_breeds():
    assert theory("stages.adult.counted=false", allee=0.1)["growth_rate"] == approx(0.85)


def test_poor_habitat_is_a_lower_capacity():
    poor, small = theory(habitat=np.full((4, 4), 0.25)), theory(capacity=5)
    assert (poor["growth_rate"], poor["spread_speed"]) == approx((small["growth_rate"], small["spread_speed"]))


def test_a_ceiling_below_one_is_said_to_be_left_out():
    with pytest.warns(UserWarning, match="room for only"):
        found = theory(regulation="ceiling", capacity=0.5)
    assert found["growth_rate"] == approx(GROWTH) and "less than one individual" in found["notes"][0]


@pytest.mark.parametrize(
    "params", [{}, {"events": cull(chance=0.5)}, pytest.param({"environment": 0.5}, marks=pytest.mark.slow)]
)
def test_the_critical_size_is_the_first_square_that_grows(params):
    params = {"s": 3, "boundary": "absorbing"} | params
    side = theory(side=3, **params)["critical_size"]
    assert theory(side=side - 1, **params)["growth_rate"] < 1 < theory(side=side, **params)["growth_rate"]


def test_removing_a_share_multiplies_growth_by_the_rest():
    found = theory(events=cull(), **FREE)
    assert (found["growth_rate"], found["matrix"]["growth"]) == approx((0.9 * GROWTH,) * 2, rel=1e-12)
    assert found["matrix"]["growth_without_events"] == approx(GROWTH)


def test_a_cull_does_not_change_the_strength_of_crowding():
    assert theory(events=cull())["growth_rate"] == approx(0.9 * theory()["growth_rate"])


@pytest.mark.parametrize("habitat", [{}, {"habitat": np.linspace(0.1, 1, 60).reshape(6, 10), "regulation": "ricker"}])
def test_a_catastrophe_has_a_mean_growth_and_a_lower_long_run_rate(habitat):
    growth = theory(**FREE | habitat)["growth_rate"]
    found = theory(events=cull(share=0.6, chance=0.1), **FREE | habitat)
    assert found["mean_growth_rate"] == approx(growth * (1 - 0.1 * 0.6), rel=1e-7)
    assert found["long_run_rate"] == approx(math.log(growth) + 0.1 * math.log(0.4), abs=1e-7)
    assert found["growth_rate"] == approx(math.exp(found["long_run_rate"]))


def test_a_catastrophe_that_leaves_nobody_ends_every_run():
    found = theory(events=cull(share=1, chance=0.01), **FREE)
    assert (found["growth_rate"], found["long_run_rate"], found["spread_speed"]) == (0, None, None)
    assert found["mean_growth_rate"] == approx(0.99 * GROWTH)


def test_events_that_are_left_out_are_named():
    others = {
        "release": {"at": 0, "add": 5},
        "quota": {"every": 1, "remove": 5},
        "rare": {"every": 2, "share": 0.5},
        "brief": {"every": 1, "to": 5, "share": 0.5},
    }
    found = theory(events=cull() | others, **FREE)
    assert found["events"]["taken_in"] == ["cull"] and found["events"]["left_out"].keys() == others.keys()
    assert found["growth_rate"] == approx(0.9 * GROWTH)


def test_good_and_bad_years_cost_an_annual_what_they_cost_a_rule():
    found = theory(stages=stages_of(*ANNUAL), environment=0.8, **FREE)
    rule = LandscapeTheory(Integrodifference(r=3, kernel="gaussian", s=3, environment=0.8), 1).facts
    assert (found["growth_rate"], found["spread_speed"]) == approx(
        (rule["growth_rate"], rule["spread_speed"]), rel=1e-9
    )


def test_a_biennial_meets_half_of_the_years():
    found = theory(stages=stages_of(*BIENNIAL), environment=0.8, **FREE)
    assert found["growth_rate"] == approx(math.sqrt(2 * math.exp(-0.32)), abs=4 * found["growth_rate_error"])
    assert found["growth_rate_error"] < 1e-3


def long_run_rate(moment, births, survival, memory, adult_loss):
    """With its standard error, by multiplying the default life cycle's matrices. Half the years have the loss."""
    rng, histories = np.random.default_rng(5), 2000
    year, counts, logs = rng.standard_normal(histories), np.ones((2, histories)), []
    for _ in range(500):
        year = memory * year + math.sqrt(1 - memory**2) * rng.standard_normal(histories)
        young, adults = expit(logit([[0.5], [0.85]]) + survival * year) * counts
        born = moment * counts[1] * np.exp(births * year - births**2 / 2)
        counts = np.array(
            [born + 0.4 * young, (0.6 * young + adults) * (1 - adult_loss * rng.integers(2, size=histories))]
        )
        logs.append(np.log(counts.sum(axis=0)))
        counts /= counts.sum(axis=0)
    rates = np.mean(logs[50:], axis=0)
    return rates.mean(), rates.std() / math.sqrt(histories)


@pytest.mark.parametrize("years", [(1, 0, 0, 0), (0.5, 1, 0.7, 0), (0.5, 1, -0.7, 0), (0, 0, 0, 0.6)])
def test_the_long_run_rate_is_that_of_a_product_of_matrices(years):
    params = dict(zip(["environment", "environment_survival", "environment_memory"], years, strict=False))
    found = theory(events=cull(share=years[3], chance=0.5, stages=["adult"]), **params, **FREE)
    rate, error = long_run_rate(1, *years)
    assert found["long_run_rate"] == approx(rate, abs=4 * math.hypot(error, found["growth_rate_error"]))
    assert found["long_run_rate"] < math.log(found["matrix"]["growth"]) - 10 * error  # so that the years matter


@pytest.mark.slow
def test_the_speed_in_good_and_bad_years_is_that_of_a_product_of_matrices():
    steps = np.arange(-40, 41)
    chances = norm.sf(np.abs(steps) - 0.5, scale=3) - norm.sf(np.abs(steps) + 0.5, scale=3)

    def rate(k):
        return long_run_rate(chances @ np.exp(k * steps), 0.8, 0.5, 0, 0)

    best = minimize_scalar(lambda k: rate(k)[0] / k, bounds=(0.05, 1), options={"xatol": 1e-3})
    found = theory(environment=0.8, environment_survival=0.5, **FREE)
    assert found["spread_speed"] == approx(best.fun, abs=4 * rate(best.x)[1] / best.x)


def crossing(found, key="thresholds"):
    [only] = (found[key][0] if key == "thresholds" else found[key])["crossings"]
    return only["value"]


def test_along_survival_growth_and_spread_stop_where_an_adult_just_replaces_itself():
    found = theory(along="stages.adult.survival=0:1")
    for key in ("thresholds", "matrix_threshold", "spread_threshold"):
        assert crossing(found, key) == approx(1 - 0.375, rel=1e-6)


def test_along_a_cull_finds_the_share_that_stops_growth_and_spread():
    found = theory("events.cull.every=1", along="events.cull.share=0:1", **FREE)
    assert (crossing(found), crossing(found, "spread_threshold")) == approx((1 - 1 / GROWTH,) * 2, rel=1e-6)
    assert found["spread_threshold"]["speed_at_ends"] == [approx(0.788967, abs=5e-7), None]


def test_along_the_chance_of_a_catastrophe_follows_the_long_run_rate():
    found = theory(events=cull(share=0.5, chance=0.1), along="events.cull.chance=0:1", **FREE)
    assert crossing(found) == approx(math.log(GROWTH) / math.log(2), rel=1e-6)


def test_against_the_wind_spread_stops_before_growth_does():
    params = {"kernel": WIND, "regulation": "none"}
    found = theory(events=cull(), along="events.cull.share=0:1", **params)
    stop = crossing(found, "spread_threshold")
    assert stop < crossing(found) - 0.02
    speeds = [theory(events=cull(share=stop + change), **params)["spread_speeds"] for change in (-1e-3, 0.01)]
    assert speeds[0]["east"] > 0 >= speeds[1]["east"] and speeds[1]["west"] > 0


@pytest.mark.parametrize(
    "along", ["stages.b.offspring.a=0:2", "capacity=0.5:30", "s=0.2:10", "emigration=0:1", "stages.a.moving=0:1"]
)
def test_growth_is_one_at_a_threshold_on_an_uneven_map(along):
    quality = np.random.default_rng(2).uniform(0.3, 1, (7, 9)) * (np.arange(9) % 3 > 0)
    offspring = {"emigration=0:1": 0.6, "stages.a.moving=0:1": 1}.get(along, 1.4)
    stages = stages_of(PERENNIAL[0], [[0, offspring], [0, 0]])
    params = {"habitat": quality, "boundary": "absorbing", "stages": stages}
    found = theory(along=along, **params)
    stages_setting = "stages=" + toml_value(params.pop("stages"))
    at = theory(stages_setting, f"{along.partition('=')[0]}={crossing(found)!r}", **params)
    assert at["growth_rate"] == approx(1, abs=1e-6)
