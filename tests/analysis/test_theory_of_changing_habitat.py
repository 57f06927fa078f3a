"""Growth when rare in a habitat that moves or changes: against published values, whole matrices and simulations."""

import math
from fractions import Fraction

import numpy as np
import pytest

import ecotui
from ecotui.analysis.theory.changing.moving import MovingHabitat
from ecotui.analysis.theory.life_cycles.results import LifeCycleTheory
from ecotui.analysis.theory.of_landscapes import LandscapeTheory
from ecotui.analysis.theory.offspring_kept import Unsolved
from ecotui.analysis.theory.rare_step import RareStep
from ecotui.core.errors import EcotuiWarning
from ecotui.landscapes.dispersal import Kernel
from tests.landscapes.test_changing_habitat import built
from tests.support import assert_mean, succeeds

LEANING = {"weights": [[0, 2, 1], [1, 3, 2], [0.5, 1, 0]]}


def band(rows=60, columns=8, height=20):
    habitat = np.zeros((rows, columns))
    habitat[-height - 10 : -10] = 1
    return habitat


def patchy(rows, columns=9):
    """Ten rows of uneven habitat in the south of a map."""
    habitat = np.zeros((rows, columns))
    habitat[-22:-12] = np.random.default_rng(1).choice([0, 0.4, 1, 1], (10, columns))
    return habitat


def theory(name, **params):
    """What it says of the landscape. The rest of a rule's theory takes seconds."""
    model, _ = built(name, **params)
    return (LifeCycleTheory if name == "life-cycle" else LandscapeTheory)(model, seed=1).facts


def growth_of_the_equation(name, first, last, **params):
    """In each step from one time to another, from so few that they stay rare."""
    density = ecotui.run(name, initial=1e-60, steps=last, seed=1, snapshots="none", **params).density
    return (density[last] / density[first]) ** (1 / (last - first))


@pytest.mark.parametrize("boundary", ["torus", pytest.param("reflecting", marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("kernel", "rates"),
    [
        ("gaussian", [1.845099, 1.746279, 1.480456, 1.124253, 0.764749]),
        ("square", [1.920412, 1.698925, 1.112463, 0.285714, 0]),
    ],
)
def test_a_band_has_the_reference_rates(kernel, rates, boundary):
    params = {"r": 2, "s": 3, "kernel": kernel, "habitat": band(), "boundary": boundary}
    found = [theory("lattice", shift_north=speed, **params)["growth_rate"] for speed in range(5)]
    np.testing.assert_allclose(found, rates, atol=1e-6)


@pytest.mark.parametrize("shift", [{"shift_north": 0.1}, {"shift_north": -5}, {"shift_east": 2.5}])
def test_the_critical_speed_of_a_gaussian_is_that_of_the_formula(shift):
    habitat = band().T if "shift_east" in shift else band()
    found = theory("lattice", r=2, s=3, kernel="gaussian", habitat=habitat, **shift)["critical_speed"]
    assert found == pytest.approx(math.sqrt(2 * (9 + 1 / 12) * math.log(1.845099)), rel=0.005)


def test_a_long_habitat_is_solved_although_its_population_is_all_at_the_back():
    """Over 400 rows it falls by a factor of e^130, which a plain eigenvalue solver could not follow."""
    habitat = band(500, 4, 400)
    moving = MovingHabitat(RareStep.of_rule(2, habitat), Kernel("gaussian", 3.0), habitat, "torus")
    assert moving.growth(3, 0).rate == pytest.approx(moving.growth(0, 0).rate * math.exp(-9 / (2 * (9 + 1 / 12))), 1e-4)


@pytest.mark.parametrize(("speed", "boundary"), [(2, "torus"), (Fraction(5, 2), "torus"), (1, "reflecting")])
def test_following_the_population_gives_the_eigenvalue_too(speed, boundary, monkeypatch):
    def growth():
        return MovingHabitat(RareStep.of_rule(2, patchy(24)), Kernel("gaussian", 2.0), patchy(24), boundary).growth

    def fail(*_):
        raise Unsolved("no eigenvalue")

    expected = growth()(speed, 0).rate
    monkeypatch.setattr("ecotui.analysis.theory.changing.moving._over_a_period", fail)
    assert growth()(speed, 0).rate == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("speed", [0.137, 1.001, 2.718, 0.013])
def test_a_speed_with_a_long_period_lies_between_its_simple_neighbours(speed):
    moving = MovingHabitat(RareStep.of_rule(2, band()), Kernel("gaussian", 3.0), band(), "torus")
    slower, faster = (Fraction(hundredths(100 * speed), 100) for hundredths in (math.floor, math.ceil))
    between = np.interp(speed, [float(slower), float(faster)], [moving.growth(c, 0).rate for c in (slower, faster)])
    assert moving.growth(speed, 0).rate == pytest.approx(between, rel=1e-4)


@pytest.mark.parametrize(
    ("rows", "params"),
    [
        (150, {"kernel": "gaussian", "s": 2, "shift_north": 0.5, "boundary": "reflecting"}),
        (150, {"kernel": "exponential", "s": 1, "shift_north": 0.3, "boundary": "absorbing"}),
        (150, {"kernel": LEANING, "shift_north": 0.25, "boundary": "reflecting"}),
        (150, {"kernel": "square", "s": 2, "shift_north": -1.5, "shift_east": 0.2}),
        (24, {"kernel": "student", "s": 2, "shift_north": 0.7, "shift_east": -1}),
    ],
)
def test_the_equation_of_a_rule_grows_at_the_rate_of_the_theory(rows, params):
    params = params | {"r": 2.5, "habitat": patchy(rows)}
    rate = theory("integrodifference", **params)["growth_rate"]
    assert rate == pytest.approx(growth_of_the_equation("integrodifference", 200, 240, **params), rel=2e-5)
    assert rate < 0.9995 * theory("lattice", **params | {"shift_north": 0, "shift_east": 0})["growth_rate"]


@pytest.mark.parametrize(
    "params",
    [
        {"shift_north": 0.25},
        {"shift_north": -0.4, "shift_east": 0.1, "stages.juvenile.moving": 0.5, "emigration": 0.7},
        {"shift_north": 0.2, "boundary": "absorbing", "capacity": 5},
    ],
)
def test_the_equation_of_a_life_cycle_grows_at_the_rate_of_the_theory(params):
    params = params | {"noise": "none", "s": 2, "habitat": patchy(100)}
    rate = ecotui.theory("life-cycle", **params)["growth_rate"]
    assert rate == pytest.approx(growth_of_the_equation("life-cycle", 200, 260, **params), rel=2e-5)


@pytest.mark.slow
def test_whole_individuals_grow_at_that_rate_too():
    params = {"regulation": "none", "s": 3, "habitat": band(), "shift_north": 0.5}
    runs = [ecotui.run("life-cycle", initial=300, steps=150, seed=seed, **params).density for seed in range(8)]
    rates = [(density[150] / density[130]) ** (1 / 20) for density in runs]
    assert_mean(rates, ecotui.theory("life-cycle", **params)["growth_rate"])


@pytest.mark.slow
@pytest.mark.parametrize(("name", "own"), [("lattice", {"r": 2, "kernel": "gaussian"}), ("life-cycle", {})])
def test_a_simulation_lasts_below_the_critical_speed_and_dies_out_above_it(name, own):
    params = own | {"s": 3, "habitat": band(columns=100)}
    critical = theory(name, shift_north=1, **params)["critical_speed"]
    for share, lasts in ((0.8, True), (1.2, False)):
        result = ecotui.run(name, shift_north=round(share * critical, 2), steps=600, seed=1, **params)
        assert (result.density[-1] > 0) == lasts


@pytest.mark.slow
def test_along_a_shift_finds_the_critical_speed():
    found = ecotui.theory("life-cycle", s=3, habitat=band(), shift_north=0.25, along="shift_north=0:2")
    [crossing] = found["thresholds"][0]["crossings"]
    assert crossing == {"value": pytest.approx(found["critical_speed"], rel=0.005), "grows": "below"}


@pytest.mark.parametrize(("name", "own"), [("lattice", {"r": 2}), ("life-cycle", {})])
@pytest.mark.parametrize("shift", [0, pytest.param(0.25, marks=pytest.mark.slow)])
def test_each_map_of_a_series_has_the_growth_that_it_would_have_alone(name, own, shift):
    params, maps = own | {"s": 3, "shift_north": shift}, {0: band(), 30: band(height=14), 60: 0 * band()}
    for time, values in maps.items():
        np.save(f"{time}.npy", values)
    series = theory(name, habitat="0.npy", habitat_changes={"30": "30.npy", "60": "60.npy"}, **params)
    first, second, third = series["habitat_series"]
    for found, time in ((first, 0), (second, 30)):
        alone = theory(name, habitat=maps[time], **params)
        assert (found["time"], found["map"], found["growth_rate"]) == (time, f"{time}.npy", alone["growth_rate"])
        assert found.get("critical_speed") == alone.get("critical_speed")
    assert series["growth_rate"] == first["growth_rate"] > second["growth_rate"] > third["growth_rate"] == 0


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"r": 1, "habitat": band()}, "even where the habitat stands still"),
        ({"r": 2, "habitat": band().T}, "all round the torus"),
        ({"r": 2, "habitat": band(), "s": 0}, "even 0.001 sites"),
    ],
)
def test_there_may_be_no_critical_speed(params, words):
    found = theory("lattice", **{"s": 3, "shift_north": 1} | params)
    assert found["critical_speed"] is None
    assert words in found["reasons"]["critical_speed"]


def test_a_walk_in_a_moving_habitat_is_left_to_simulation():
    with pytest.warns(EcotuiWarning, match="does not move with the habitat"):
        assert ecotui.theory("life-cycle", kernel="walk", habitat=band(), shift_north=1)["growth_rate"] is None


@pytest.mark.parametrize(
    "model", [["life-cycle"], pytest.param(["lattice", "rule=scramble-contest", "r=2"], marks=pytest.mark.slow)]
)
def test_the_report_gives_each_map_and_the_critical_speed(model):
    header = "ncols 8\nnrows 60\nxllcorner 500000\nyllcorner 4000000\ncellsize 1000"
    for name, height in (("now", 20), ("later", 14)):
        np.savetxt(f"{name}.asc", band(height=height), "%g", header=header, comments="")
    settings = ["habitat=now.asc", "habitat_changes.30=later.asc", "s=3", "site_size=1km", "shift_north=250m"]
    text = " ".join(succeeds("theory", *model, *settings).split())
    assert "critical speed about" in text
    assert "the habitat moves 0.25 sites (250 m) a step" in text
    assert "on later.asc, so it grows; it keeps up with about" in text
