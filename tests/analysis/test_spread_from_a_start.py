"""The speed that theory gives, against the speed that a run from the same start has."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp

import ecotui
from ecotui.analysis.theory import large_deviations
from ecotui.analysis.theory.of_landscapes import LandscapeTheory
from ecotui.analysis.theory.spreading_speed import DIRECTIONS, FASTEST, spread_speed
from ecotui.landscapes.dispersal import Kernel, step_chances
from ecotui.models.sites.lattice import Lattice
from tests.support import assert_mean, cli, succeeds

NORTH_WEST = {"weights": [[3, 2, 0], [1, 4, 1], [0, 1, 0]]}
KNIGHT = {"weights": [[0, 0, 0], [0, 0, 0], [1, 2, 0], [0, 0, 0], [0, 0, 1]]}


@pytest.fixture(autouse=True)
def without_extinction_estimates(monkeypatch):
    """They take a second each, and have tests of their own."""
    monkeypatch.setattr(large_deviations, "extinction_estimates", lambda *_: {"threshold": 0.0})


def derived(**params):
    return LandscapeTheory(Lattice(**params), 1).facts


def test_a_full_square_reaches_its_corners():
    edge, centre = (derived(r=10, s=1, start=start) for start in ("edge", "centre"))
    assert (edge["spread_speed"], edge["spread_direction"]) == (1, "east")
    assert (centre["spread_speed"], centre["spread_direction"]) == (pytest.approx(math.sqrt(2)), "fastest")
    run = ecotui.run("lattice", rule="contest", r=100, s=1, start="centre", steps=40, tail=20, seed=1)
    assert run.summaries["speed"] == pytest.approx(math.sqrt(2), abs=0.01)
    assert "1.414214 sites a generation in the fastest" in succeeds("theory", "lattice", "start=centre")


@pytest.mark.parametrize(
    ("kernel", "growth", "reach"),
    [
        (Kernel("square", 2), 4, 2),
        (Kernel("gaussian", 0.2), 1000, 5),  # fastest between an axis and a diagonal
        (Kernel("exponential", 0.2), 3, 30),
        (Kernel("exponential", 0.6), 2, 50),
        (Kernel("exponential-distance", 0.5), 1.5, 70),
        (Kernel.of(KNIGHT, 0, 3), 1.5, 2),
    ],
)
def test_the_fastest_speed_is_that_of_the_furthest_point_that_the_colony_holds(kernel, growth, reach):
    """It holds the velocities v with k·v − ln M(k) ≤ ln R for all k, and on its rim v is the gradient of ln M."""
    chances = step_chances(kernel, reach)[0]
    steps = np.argwhere(chances > 0) - reach
    log_chances = np.log(chances[chances > 0])
    angles = np.linspace(0, 2 * math.pi if kernel.weights else math.pi / 4, 721 if kernel.weights else 46)
    ways = np.column_stack([np.sin(angles), np.cos(angles)])
    low, high = np.zeros(angles.size), np.full(angles.size, 1 / kernel.scale if "exponential" in kernel.shape else 60.0)
    for _ in range(25):
        k = (low + high) / 2
        terms = log_chances + k[:, None] * ways @ steps.T
        log_m = logsumexp(terms, axis=1)
        velocities = np.exp(terms - log_m[:, None]) @ steps
        is_held = k * (ways * velocities).sum(axis=1) - log_m <= math.log(growth)
        low, high = np.where(is_held, k, low), np.where(is_held, high, k)
    assert spread_speed(kernel, growth, FASTEST) == pytest.approx(np.hypot(*velocities.T).max(), rel=1e-4)


@pytest.mark.verify
@pytest.mark.parametrize("start", ["edge", "centre"])
@pytest.mark.parametrize(
    "params",
    [
        {"s": 1, "r": 5},
        {"kernel": "gaussian", "s": 0.4, "r": 4},
        {"kernel": "exponential", "s": 0.3, "r": 3},
        {"kernel": NORTH_WEST, "r": 3},
        {"kernel": KNIGHT, "r": 2},
    ],
    ids=["square", "gaussian", "exponential", "north-west", "knight"],
)
def test_the_equation_runs_at_the_speed_for_its_start(params, start):
    params = params | {"rule": "contest", "start": start, "boundary": "reflecting"}
    speed, steps = derived(**params)["spread_speed"], 160
    side = 2 * int(speed * steps) + 41
    shape = {"side": side} if start == "centre" else {"side": side, "height": 3}
    run = ecotui.run("integrodifference", **params | shape, steps=steps, tail=steps // 2, snapshots="none", seed=1)
    # A pulled front lags by (3/2k)·ln t if it is straight, and by (2/k)·ln t if round. Here k is above 1.
    most_lag, rounding = 2 * math.log(2) / (steps / 2), 1 / (steps / 2)
    assert speed - most_lag - rounding < run.summaries["speed"] < speed + rounding


@settings(max_examples=4)
@given(st.lists(st.integers(0, 4), min_size=15, max_size=15).filter(any), st.floats(1.05, 30))
def test_the_fastest_speed_is_the_same_for_a_turned_table_and_no_less_than_any_other(weights, growth):
    table = np.reshape(weights, (3, 5))
    kernel, turned = (Kernel.of({"weights": rows.tolist()}, 0, 3) for rows in (table, np.rot90(table)))
    fastest = spread_speed(kernel, growth, FASTEST)
    assert fastest == pytest.approx(spread_speed(turned, growth, FASTEST), rel=1e-6)
    assert fastest >= max(spread_speed(kernel, growth, way) for way in DIRECTIONS) - 1e-9


def test_the_compass_is_that_of_a_run_s_map():
    params, steps, middle = {"kernel": NORTH_WEST, "r": 1.2, "rule": "contest", "start": "centre"}, 60, 70
    speeds = derived(**params)["spread_speeds"]
    run = ecotui.run("integrodifference", **params, side=2 * middle + 1, steps=steps, seed=1)
    rows, columns = np.nonzero(run.frames["snapshots"][-1] > 0.01)  # row 0 is the north
    reached = {
        "north": middle - rows.min(),
        "south": rows.max() - middle,
        "west": middle - columns.min(),
        "east": columns.max() - middle,
    }
    for way, distance in reached.items():
        assert distance == pytest.approx(speeds[way] * steps, abs=6)  # the founders' radius, and a site
    assert speeds["north"] > speeds["south"] + 0.5


@pytest.mark.parametrize(("side", "height"), [(41, 121), (121, 41)])
def test_the_fit_of_a_speed_ends_at_a_rectangle_s_nearer_edge(side, height):
    """Beyond that edge the colony loses its corners, which lead the front."""
    params = {"rule": "contest", "r": 100, "s": 1, "start": "centre", "start_size": 1, "boundary": "absorbing"}
    run = ecotui.run("lattice", **params, side=side, height=height, steps=55, seed=1)
    assert run.summaries["speed"] == pytest.approx(math.sqrt(2), abs=0.05)
    late = ecotui.run("lattice", **params, side=side, height=height, steps=55, tail=30, seed=1)
    assert np.isnan(late.summaries["speed"]) and "met an edge at time 13" in late.message


def test_a_lattice_that_dies_out_is_not_said_to_grow():
    assert np.isfinite(ecotui.run("lattice", r=25, s=1, seed=1).summaries["extinct_at"])
    result = cli("theory", "lattice", "r=25", "s=1")
    assert "it grows" not in result.stdout and "may still die out" in result.stdout
    assert "about 2.7 of them" in result.stdout and "the lattice may die out" in result.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        "lattice r=1.2",
        "integrodifference noise=demographic r=1.2",
        "lattice r=2 boundary=absorbing --along side=1:30",
        "lattice --along r=0.5:2",
    ],
)
def test_growth_is_promised_of_no_model_with_chance_births(arguments):
    words = succeeds("theory", *arguments.split())
    assert "the equation" in words and "it grows" not in words and "and grows" not in words


@pytest.mark.parametrize("q", [1, 0.25])
def test_the_siblings_at_a_site_are_those_of_simulated_broods(q):
    rng, parents, sites = np.random.default_rng(1), 20_000, 9
    counts = rng.multinomial(rng.binomial(round(6 / q), q, parents), np.full(sites, 1 / sites))
    pairs = (counts * (counts - 1)).sum(axis=1) / 6
    assert_mean(pairs, derived(r=6, q=q, s=1)["siblings_at_a_site"])
