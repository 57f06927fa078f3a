"""Simulated life cycles against independent simulations of each individual, branching processes and RangeShifter."""

import numpy as np
import pytest
from scipy import stats

import ecotui
from ecotui.models.life_cycle.model import LifeCycle
from tests.models.life_cycle.test_simulation import MOVING, PERFECT, simulate
from tests.support import P_LEAST, assert_mean

COLUMNS = np.tile(np.arange(30), (30, 1))
UNCOUNTED = MOVING | {"juvenile": MOVING["juvenile"] | {"moving": 0, "counted": False}}
ALL_JUVENILES_MOVE = {"stages": MOVING | {"juvenile": MOVING["juvenile"] | {"moving": 1}}}
ON_STRIPES = {"habitat": COLUMNS // 5 % 2 == 0, "boundary": "absorbing", "emigration": 0.5, "stages": MOVING}


def long_run_densities(params, steps):
    """The means of 20 stretches, each much longer than the population's memory."""
    result = ecotui.run("life-cycle", seed=1, snapshots="none", steps=steps + 300, **params)
    return result.series["density"][-steps:].reshape(20, -1).mean(axis=1)


@pytest.mark.parametrize(
    ("params", "density", "error"),
    [
        ({"side": 30, "regulation": "ricker"}, 19.422, 0.009),
        ({"side": 30}, 19.584, 0.014),
        ({"side": 30, "capacity": 3}, 2.398, 0.005),
        ({"side": 30, "regulation": "ceiling"}, 19.517, 0.001),
        ({"side": 30, "regulation": "ceiling", "capacity": 5.5, "stages": UNCOUNTED}, 11.548, 0.003),
        ({"habitat": (COLUMNS + 0.5) / 30, "boundary": "reflecting"}, 9.528, 0.010),
        (ON_STRIPES, 3.808, 0.011),
    ],
)
def test_long_run_densities(params, density, error):
    assert_mean(long_run_densities({"s": 2} | params, 10_000), density, error, 0.0005)


def from_anywhere_in_the_site(s):
    """Weights for an exponential distance with mean s, from a start that is uniform in the site.

    Such a start shares a move between the two nearest whole steps along each axis, in proportion to their nearness.
    """
    distance, angle = np.meshgrid(stats.expon(0, s).ppf((np.arange(1000) + 0.5) / 1000), np.arange(0.5, 360) / 180)
    down, across = (20 + distance * turn(np.pi * angle) for turn in (np.sin, np.cos))
    weights = np.zeros((41, 41))
    for row in (np.floor(down), np.floor(down) + 1):
        for column in (np.floor(across), np.floor(across) + 1):
            np.add.at(
                weights, (row.astype(int), column.astype(int)), (1 - abs(down - row)) * (1 - abs(across - column))
            )
    return {"weights": weights.tolist()}


ANNUAL = {"stages": {"adult": {"offspring": {"adult": 3}}}, "capacity": 10}
STAGED = {
    "stages": {
        "juvenile": {"survival": 0.5, "becomes": {"adult": 0.8}},
        "adult": {"survival": 0.8, "offspring": {"juvenile": 2.5}},
    },
    "emigration": 0.5,
    "regulation": "ricker",
    "capacity": 17.148,
}


@pytest.mark.parametrize(
    ("params", "rangeshifter", "from_anywhere", "from_the_centre"),
    [
        (ANNUAL, (7.771, 0.006), (7.773, 0.003), (7.826, 0.002)),
        (STAGED, (16.318, 0.010), (16.319, 0.006), (16.359, 0.006)),
    ],
)
def test_a_table_of_weights_gives_the_results_of_rangeshifter(params, rangeshifter, from_anywhere, from_the_centre):
    params = params | {"side": 20, "boundary": "absorbing"}
    densities = long_run_densities(params | {"kernel": from_anywhere_in_the_site(2)}, 20_000)
    assert_mean(densities, *rangeshifter)
    assert_mean(densities, *from_anywhere)
    assert_mean(long_run_densities(params | {"kernel": "exponential-distance", "s": 2}, 20_000), *from_the_centre)


@pytest.mark.parametrize(
    ("stage", "steps", "chance"), [(0, 10, 0.737916), (1, 10, 0.312891), (0, 70, 0.757550), (1, 70, 0.353468)]
)
def test_a_line_ends_as_often_as_its_branching_process_says(stage, steps, chance):
    """Nobody disperses, so each site is a line of its own."""
    model, counts = LifeCycle(regulation="none", emigration=0, side=200), np.zeros((2, 200, 200), int)
    counts[stage] = 1
    [last] = simulate(model, counts, [PERFECT] * (steps + 1), [0.0] * steps, 1)
    assert stats.binomtest(int((~last.any(axis=0)).sum()), 200**2, chance).pvalue > P_LEAST


@pytest.mark.parametrize(
    ("params", "speed"),
    [
        ({}, 0.788967),
        ({"emigration": 0.2}, 0.453654),
        pytest.param(ALL_JUVENILES_MOVE, 1.172580, marks=pytest.mark.verify),
    ],
)
def test_a_front_is_a_little_slower_than_the_equation_s(params, speed):
    """Brunet & Derrida (1997): whole individuals lag by a share of about π²/(ln N)², which is under a tenth here."""
    invasion = {"side": 520, "height": 1, "start": "edge", "boundary": "reflecting", "s": 3, "steps": 380}
    settings = {"regulation": "ceiling", "capacity": 1e5, "snapshots": "none", "tail": 250, **invasion, **params}
    assert 0.9 * speed < ecotui.run("life-cycle", seed=1, **settings).summaries["speed"] < speed
