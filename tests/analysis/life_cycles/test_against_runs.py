"""The theory of life cycles, against their equation and their simulation."""

import math

import numpy as np
import pytest
from pytest import approx

import ecotui
from tests.analysis.life_cycles.cycles import BIENNIAL, PERENNIAL, WEED, WITH_OLD_AGE, stages_of, theory

UNEVEN = np.random.default_rng(4).uniform(0.15, 1, (7, 9)) * (np.arange(9) % 4 > 0)
UNEVEN[2, 2] = np.nan
RARE = 1e-100  # so that the equation is still linear after hundreds of steps
WEST = {"every": 1, "share": 0.7, "stages": ["adult"], "where": {"x": 6, "y": 3, "radius": 2}}


def run(**params):
    return ecotui.run("life-cycle", **{"seed": 1, "snapshots": "none"} | params)


def uncounted_parents():
    stages = stages_of([[0.2, 0], [0.3, 0.7]], [[0.5, 1], [0, 0.1]])
    return stages | {"b": stages["b"] | {"counted": False}}


ON_MAPS = {
    "perennial": {},
    "ricker, few disperse": {"regulation": "ricker", "emigration": 0.1, "capacity": 6},
    "ceiling": {"regulation": "ceiling"},
    "allee": {"allee": 0.5},
    "survivors move": {"stages": stages_of(*PERENNIAL, moving=[0.5, 0.1])},
    "wind": {"kernel": {"weights": [[0, 1, 0], [1, 2, 4], [0, 1, 0]]}, "boundary": "reflecting"},
    "fat tail": {"kernel": "student"},
    "biennial": {"stages": stages_of(*BIENNIAL)},
    "weed": {"stages": stages_of(*WEED), "capacity": 8},
    "some parents not counted": {"stages": uncounted_parents(), "capacity": 5},
    "cull in a region": {"events": {"cull": WEST}},
    "two culls": {"events": {"cull": WEST, "toll": {"every": 1, "share": 0.2, "stages": ["juvenile"]}}},
}


@pytest.mark.parametrize("case", ON_MAPS)
def test_a_rare_equation_grows_at_the_rate(case):
    params = {"habitat": UNEVEN, "boundary": "absorbing", "noise": "none"} | ON_MAPS[case]
    found = theory(**params)
    steps = 2 * int(min(1000, 90 / max(math.log(found["growth_rate"]), 0.01)))
    result = run(**params, initial=RARE, steps=steps)
    assert math.sqrt(result.density[-1] / result.density[-3]) == approx(found["growth_rate"], rel=2e-4)


def test_the_map_is_where_a_rare_equation_settles():
    params = {"habitat": UNEVEN, "boundary": "absorbing", "noise": "none", "emigration": 0.6, "capacity": 8}
    found = theory(**params)
    pattern = run(**params, initial=RARE, steps=2500, snapshots={"last": 1}).snapshots[-1].sum(axis=0)
    assert np.nan_to_num(found.growth_maps["density"]) == approx(pattern / pattern.max(), abs=1e-4)
    assert np.isnan(found.growth_maps["density"][2, 2])


FRONTS = {
    "perennial": {"s": 2},
    "survivors move": {"stages": stages_of(*PERENNIAL, moving=[1, 0.2]), "emigration": 0.3, "kernel": "square", "s": 2},
    "biennial": {"stages": stages_of(*BIENNIAL), "kernel": "exponential", "s": 0.7},
    "against the wind": {"kernel": {"weights": [[2, 3, 2, 2, 1]]}, "regulation": "ricker", "capacity": 4},
    "culled": {"s": 2, "events": {"cull": {"every": 1, "share": 0.1, "stages": ["juvenile"]}}},
    "old age": {"stages": stages_of(WITH_OLD_AGE[0], 8 * np.array(WITH_OLD_AGE[1]), moving=[0, 0, 0, 0.1]), "s": 2},
}


@pytest.mark.slow
@pytest.mark.parametrize("case", FRONTS)
def test_the_equation_s_front_has_the_speed(case):
    """A front lags by a multiple of ln t, which three times take out. Its place is known to a site."""
    params = {"noise": "none", "start": "edge", "height": 1, "boundary": "reflecting"} | FRONTS[case]
    speed, time = theory(**params)["spread_speed"], 1000
    front = run(**params, side=int(4 * time * speed) + 200, steps=4 * time).series["front"]
    assert (front[4 * time] - 2 * front[2 * time] + front[time]) / time == approx(speed, abs=3 / time)


@pytest.mark.slow
def test_individuals_spread_no_faster_than_the_equation():
    params = {"start": "edge", "height": 30, "side": 250, "boundary": "reflecting", "s": 3}
    speed = theory(**params)["spread_speed"]
    assert 0.75 * speed < run(**params, steps=300, tail=200).summaries["speed"] < speed


@pytest.mark.parametrize(
    ("cycle", "founder", "events"),
    [
        (PERENNIAL, "a", {}),
        (BIENNIAL, "b", {}),
        (WEED, "b", {}),
        (PERENNIAL, "b", {"cull": {"every": 1, "share": 0.1}}),
    ],
)
def test_a_founder_s_line_lasts_as_often_as_it_should(cycle, founder, events):
    """Nothing disperses, so each site is one trial."""
    params = {"stages": stages_of(*cycle), "regulation": "none", "emigration": 0, "steps": 8, "events": events}
    chance = theory(**params)["matrix"]["establishment_within_steps"][founder]
    side = 150
    founders = {"initial": {founder: 1}, "side": side}
    occupied = run(**params, **founders).series["occupied"]
    trials = side**2
    assert occupied[0] == trials
    assert occupied[-1] / trials == approx(chance, abs=4 * math.sqrt(chance * (1 - chance) / trials))


def log_growth(params, steps, runs):
    """Of the rare equation, with its standard error."""
    logs = [np.log(run(**params, initial=RARE, steps=steps, replicate=each).density) for each in range(runs)]
    rates = [(series[-1] - series[100]) / (steps - 100) for series in logs]
    return np.mean(rates), np.std(rates, ddof=1) / math.sqrt(runs)


@pytest.mark.verify
@pytest.mark.parametrize("habitat", [UNEVEN, 1.0 * (UNEVEN > 0)], ids=["uneven", "even"])
@pytest.mark.parametrize(
    "chance",
    [
        {"environment": 1.0},
        {"environment": 0.5, "environment_survival": 1.0, "environment_memory": 0.6},
        {"events": {"storm": {"every": 1, "share": 0.6, "chance": 0.2, "stages": ["adult"]}}},
    ],
    ids=["births", "memory", "storms"],
)
def test_the_rare_equation_grows_at_the_long_run_rate(habitat, chance):
    params = {"habitat": habitat, "boundary": "absorbing", "noise": "none", "capacity": 10} | chance
    rate, error = log_growth(params, steps=1100, runs=40)
    assert theory(**params)["long_run_rate"] == approx(rate, abs=4 * error)
