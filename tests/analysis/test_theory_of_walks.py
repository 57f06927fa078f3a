"""The theory of a walk, against dense matrices and against the equations."""

import numpy as np
import pytest

import ecotui
from ecotui.analysis.theory.of_landscapes import LandscapeTheory
from ecotui.core.errors import InputError
from ecotui.models.sites.integrodifference import Integrodifference
from tests.landscapes.test_users_landscape import BOUNDARIES
from tests.models.test_walking import BY_CLASS, COVER
from tests.reference import walking as reference
from tests.support import slow

RNG = np.random.default_rng(0)
QUALITY = (RNG.random((9, 12)) * (RNG.random((9, 12)) < 0.7)).astype(np.float32)
RESISTANCE = RNG.choice([np.nan, 0.25, 1, 30], (9, 12), p=[0.1, 0.2, 0.5, 0.2])
MAPS = {"habitat": QUALITY, "resistance": RESISTANCE, "kernel": "walk"}
pytestmark = pytest.mark.filterwarnings("ignore::ecotui.core.errors.EcotuiWarning")


def derived(model, **params):
    """It leaves out the theory of a well-mixed population, which is slow for a few sites."""
    if model == "life-cycle":
        return ecotui.theory(model, **params)
    started = ecotui.run(model, **params, steps=0, seed=1)  # it holds the maps
    return LandscapeTheory(Integrodifference(**started.params), 1).facts


@pytest.mark.parametrize("settling", [0.2, 1])
@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_a_rules_growth_and_its_pattern_are_those_of_the_dense_matrix(boundary, settling):
    settles, _ = reference.expected(RESISTANCE, QUALITY > 0, boundary, settling, 0.01)
    values, vectors = np.linalg.eig(3 * settles * QUALITY.ravel())
    facts = derived("integrodifference", r=3, **MAPS, boundary=boundary, settling=settling)
    assert facts["growth_rate"] == pytest.approx(values.real.max(), rel=1e-6)
    peak = np.unravel_index(np.abs(vectors[:, values.real.argmax()]).argmax(), QUALITY.shape)
    assert (facts["concentration"]["row"], facts["concentration"]["column"]) == peak


@pytest.mark.parametrize("moving", [0, 0.6])
@pytest.mark.parametrize("regulation", ["none", "beverton-holt"])
def test_a_life_cycles_growth_is_that_of_the_dense_matrix(regulation, moving):
    params = MAPS | {"regulation": regulation, "emigration": 0.6, "stages.adult.moving": moving, "capacity": 3}
    settles, _ = reference.expected(RESISTANCE, QUALITY > 0, "torus", 0.2, 0.01)
    stays, capacity = np.diag(1.0 * (QUALITY > 0).ravel()), 3 * QUALITY.ravel().astype(float)
    breeding = capacity / (capacity + 1.5) if regulation != "none" else 1
    births = (0.6 * settles + 0.4 * stays) * breeding
    matrix = np.block([[0.2 * stays, births], [0.3 * stays, 0.85 * (moving * settles + (1 - moving) * stays)]])
    growth = np.linalg.eigvals(matrix).real.max()
    assert ecotui.theory("life-cycle", **params)["growth_rate"] == pytest.approx(growth, rel=1e-6)


@pytest.mark.parametrize(
    ("model", "params"),
    [
        ("integrodifference", {"rule": "contest", "r": 2}),
        ("integrodifference", {"rule": "contest", "r": 3, "settling": 1}),
        ("life-cycle", {"noise": "none", "step_death": 0.03, "stages.adult.offspring.juvenile": 3}),
    ],
)
def test_on_even_ground_the_equations_front_approaches_the_speed_from_below(model, params):
    """On a torus of one row, a step north or south stays in its column, as it does in the plane."""
    params = params | {"kernel": "walk", "height": 1, "side": 4000}
    speed = derived(model, **params)["spread_speed"]
    start = np.zeros((1, 4000))
    start[0, 2000] = 1
    last = ecotui.run(model, **params, start=start, steps=600, seed=1, snapshots={"every": 300}).snapshots[1:]
    middle, end = (np.flatnonzero(frame.reshape(-1, 4000).sum(axis=0) > 0.01).max() for frame in last)
    assert 0.985 * speed < (end - middle) / 300 < speed + 1 / 300


def test_a_colony_is_no_slower_in_its_fastest_direction_and_a_single_step_bounds_it():
    params = {"kernel": "walk", "r": 50, "settling": 1, "step_death": 0}
    assert derived("integrodifference", **params, start="centre")["spread_speed"] == pytest.approx(1)
    east, fastest = (
        derived("integrodifference", kernel="walk", r=2, start=start)["spread_speed"] for start in ("edge", "centre")
    )
    assert east <= fastest < 1.02 * east


@pytest.mark.parametrize(("model", "params"), [("integrodifference", {"r": 1.3}), ("life-cycle", {"settling": 0.05})])
def test_the_critical_size_is_the_least_square_that_grows(model, params):
    params = params | {"kernel": "walk", "boundary": "absorbing"}
    side = derived(model, **params, side=5)["critical_size"]
    below, at = (derived(model, **params, side=size)["growth_rate"] for size in (side - 1, side))
    assert below < 1 < at


@pytest.mark.parametrize(("model", "params"), [("integrodifference", {"r": 1.3}), ("life-cycle", {})])
def test_what_a_walk_has_no_formula_for_is_said(model, params):
    params = params | {"kernel": "walk", "boundary": "absorbing"}
    uneven = derived(model, **params, resistance=RESISTANCE)
    assert uneven["spread_speed"] is None and uneven["critical_size"] is None and uneven["growth_rate"] > 0
    assert all("the resistance varies" in uneven["reasons"][key] for key in ("spread_speed", "critical_size"))
    deadly = derived(model, **params, side=5, step_death=0.5)["reasons"]
    assert "does not spread" in deadly["spread_speed"] and "too many die on their walk" in deadly["critical_size"]
    assert (
        "limited to 1,000,000 sites" in ecotui.theory("life-cycle", kernel="walk", side=1001)["reasons"]["growth_rate"]
    )


@pytest.mark.parametrize(
    ("model", "params"), [slow("integrodifference", {"r": 1.08}), ("life-cycle", {"step_death": 0.15})]
)
def test_along_the_resistance_of_a_class(model, params):
    """Walkers that keep out of the open ground die less often."""
    params = params | BY_CLASS | {"habitat": np.repeat([[1, 2, 2, 5]], 3, axis=0), "resistance": {"other": 1}}
    [threshold] = ecotui.theory(model, **params, along="resistance.2=1:1000")["thresholds"]
    [crossing] = threshold["crossings"]
    there = derived(model, **params | {"resistance": {2: crossing["value"], "other": 1}})
    assert crossing["grows"] == "above" and there["growth_rate"] == pytest.approx(1, abs=1e-6)
    with pytest.raises(InputError, match="needs one class in a table"):
        ecotui.theory(model, **params | {"resistance": np.ones((3, 4))}, along="resistance.2=1:9")


def test_each_map_of_a_series_has_its_own_roads():
    params, later = BY_CLASS | {"resistance": {2: 30, "other": 1}}, np.where(COVER == 1, 1, 5)
    series = ecotui.theory("life-cycle", **params, habitat_changes={"5": later})["habitat_series"]
    alone = [ecotui.theory("life-cycle", **params | {"habitat": each})["growth_rate"] for each in (COVER, later)]
    assert [each["growth_rate"] for each in series] == pytest.approx(alone) and alone[0] > 1.001 * alone[1]
