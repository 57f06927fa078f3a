"""Theory on a landscape against reference values, dense matrices and simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ecotui
from ecotui.analysis.theory import eigenvalues, growth_when_rare
from ecotui.analysis.theory.of_landscapes import LandscapeTheory
from ecotui.analysis.theory.offspring_kept import Unsolved, retention
from ecotui.analysis.theory.spreading_speed import spread_speed
from ecotui.landscapes.dispersal import Kernel, step_chances
from ecotui.models.sites.lattice import Lattice
from tests.reference import theory as plain
from tests.reference.integrodifference import dispersal_matrix
from tests.support import assert_mean, slow

WIND = {"weights": [[0, 1, 1], [1, 2, 4], [0, 2, 0]]}
GAUSSIAN = {"kernel": "gaussian", "s": 3}
EDGES = ("torus", "absorbing", "reflecting")


def derived(**params):
    return LandscapeTheory(Lattice(**params), 1).facts


def matrix(kernel, shape, boundary):
    reach = max(shape) if boundary == "absorbing" else kernel.bound if kernel.bound < np.inf else 32 * kernel.scale
    return dispersal_matrix(step_chances(kernel, int(reach))[0], shape, boundary)


def table(weights):
    return Kernel.of({"weights": weights}, 0, 3)


def equation(**params):
    return ecotui.run("integrodifference", seed=1, **params)


@pytest.mark.parametrize(
    ("params", "speed"),
    [
        ({"r": 2, "s": 1}, 0.868242),
        ({"r": 2, "s": 3}, 2.174595),
        ({"r": 5, "s": 3}, 2.899427),
        ({"r": 5, **GAUSSIAN}, 5.407156),
    ],
)
def test_reference_speeds(params, speed):
    assert derived(**params)["spread_speed"] == pytest.approx(speed, abs=5e-7)


@pytest.mark.parametrize(("side", "rate"), [(8, 1.028978), (10, 1.231979), (20, 1.702194)])
def test_reference_growth_rates(side, rate):
    facts = derived(r=2, side=side, boundary="absorbing", **GAUSSIAN)
    assert facts["growth_rate"] == pytest.approx(rate, abs=5e-7) and facts["critical_size"] == 8


@pytest.mark.parametrize(("s", "mean"), [(1, 1.54464), (3, 1.59774), (5, 1.60471), (10, 1.60814)])
def test_reference_first_order_values(s, mean):
    facts = derived(r=5, side=120, s=s)
    assert (facts["spatial"]["mean"], facts["spatial"]["sd"]) == pytest.approx((mean, 0.02317), abs=5e-6)
    assert bool(facts["warnings"]) == (s == 1)


@given(st.floats(1.01, 50), st.floats(0.3, 8))
def test_gaussian_speed_by_direct_sums(brood, sd):
    steps = np.abs(np.arange(-int(20 * sd) - 3, int(20 * sd) + 4))
    chances = stats.norm.sf((steps - 0.5) / sd) - stats.norm.sf((steps + 0.5) / sd)
    expected = plain.speed(brood, chances, 4 / sd + 1 / sd**2)
    assert spread_speed(Kernel("gaussian", sd), brood) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(("brood", "scale"), [(1.2, 0.4), (2, 1), (3, 1.5)])
def test_exponential_speed_by_direct_sums(brood, scale):
    kernel = Kernel("exponential", scale)
    chances = step_chances(kernel, int(100 * scale))[0].sum(axis=0)
    assert spread_speed(kernel, brood) == pytest.approx(plain.speed(brood, chances, 0.85 / scale), rel=1e-7)


@pytest.mark.parametrize(("brood", "scale"), [(1.2, 0.4), (1.5, 1.5)])
def test_the_speed_under_an_exponential_distance_by_direct_sums(brood, scale):
    kernel = Kernel("exponential-distance", scale)
    chances = step_chances(kernel, int(100 * scale))[0].sum(axis=0)
    assert spread_speed(kernel, brood) == pytest.approx(plain.speed(brood, chances, 0.85 / scale), rel=1e-7)


def test_speeds_in_a_wind():
    facts, weights = derived(r=1.5, kernel=WIND), np.array(WIND["weights"]) / 11
    across, down = weights.sum(axis=0), weights.sum(axis=1)
    steps = {"east": across, "west": across[::-1], "south": down, "north": down[::-1]}
    assert facts["spread_speeds"] == pytest.approx({way: plain.speed(1.5, steps[way], 20) for way in steps})
    assert facts["spread_speed"] == facts["spread_speeds"]["east"] > facts["spread_speeds"]["west"]


@pytest.mark.parametrize(
    "params", [{"kernel": WIND, "r": 1.5}, {"s": 2, "r": 4, "habitat": np.full((3, 1500), 0.5)}], ids=["wind", "poor"]
)
def test_the_equation_s_front_approaches_the_speed_from_below(params):
    params = params | {"rule": "contest", "boundary": "reflecting"}
    params |= {} if "habitat" in params else {"side": 1500, "height": 3}
    speed = ecotui.theory("integrodifference", **params)["spread_speed"]
    front = equation(start="edge", steps=800, **params).series["front"]
    assert 0.99 * speed < (front[800] - front[400]) / 400 < speed + 1 / 400


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"kernel": "student"}, "accelerates"),
        ({"rule": "cooperation"}, "Allee"),
        ({"rule": {"offspring": [0, 2, 8]}}, "at 0.868242 or more"),
        ({"r": 0.9}, "does not spread"),
        ({"r": 1.5, "environment": 1}, "does not spread"),
        ({"cover": 0.5}, "habitat varies"),
        ({"s": 5}, "no front"),
    ],
)
def test_why_there_is_no_speed(params, words):
    facts = derived(side=11, **params)
    assert facts["spread_speed"] is None and words in facts["reasons"]["spread_speed"]


KERNELS = [Kernel("square", 1), Kernel("square", 4), Kernel("gaussian", 0.8), Kernel("exponential", 0.6)]
KERNELS += [Kernel("exponential-distance", 0.7)]
KERNELS += [table(WIND["weights"]), table([[0, 1, 0], [1, 0, 1], [0, 1, 0]]), table([[1, 0, 0], [0, 1, 0], [0, 0, 1]])]


@given(st.sampled_from(KERNELS), st.sampled_from(EDGES), st.integers(2, 13), st.integers(2, 13), st.integers(0, 999))
def test_the_eigenvalue_is_that_of_the_dense_matrix(kernel, boundary, rows, columns, seed):
    rng = np.random.default_rng(seed)
    quality = rng.choice([np.nan, 0, 0.3, 1, 1, 1], (rows, columns)) * rng.uniform(0.5, 1, (rows, columns))
    quality[0] = rng.uniform(0.5, 1, columns)
    dense = matrix(kernel, quality.shape, boundary)
    found = retention(kernel, quality.shape, boundary, quality)
    assert found.share == pytest.approx(plain.growth(dense, quality)[0], rel=1e-6, abs=1e-12)
    if found.share:
        following = dense @ (np.nan_to_num(quality) * found.arrivals).ravel()
        np.testing.assert_allclose(following, found.share * found.arrivals.ravel(), atol=1e-5)


def test_a_fat_tail_between_absorbing_edges():
    kernel, quality = Kernel("student", 1.5, 1), np.random.default_rng(0).random((9, 14))
    share, arrivals = plain.growth(matrix(kernel, quality.shape, "absorbing"), quality)
    found = retention(kernel, quality.shape, "absorbing", quality)
    assert found.share == pytest.approx(share, rel=1e-9)
    np.testing.assert_allclose(found.arrivals, arrivals, atol=1e-6)


@pytest.mark.parametrize(("west", "east"), [(1, 1), (1, 6), (0, 3), (3, 0)])
def test_a_long_river_has_the_eigenvalue_of_a_tridiagonal_matrix(west, east):
    """At this length, a dense solver is itself far out under drift."""
    expected = (2 + 2 * np.sqrt(west * east) * np.cos(np.pi / 401)) / (west + 2 + east)
    assert retention(table([[west, 2, east]]), (1, 400), "absorbing").share == pytest.approx(expected, rel=1e-7)


def test_a_small_patch_that_is_barely_the_best_is_found():
    quality, kernel = np.zeros((120, 120)), Kernel("square", 1)
    quality[5:9, 5:9] = 1
    best = retention(kernel, (4, 4), "absorbing").share
    quality[20:, 20:] = 0.9999 * best / retention(kernel, (100, 100), "absorbing").share
    found = retention(kernel, quality.shape, "absorbing", quality)
    assert found.share == pytest.approx(best, rel=1e-8) and found.arrivals[20:, 20:].max() < 1e-3


@pytest.mark.parametrize(
    "params", [{"r": 3, "s": 0, "boundary": "absorbing"}, {"r": 6, "habitat": np.full((9, 9), 0.5)}]
)
def test_an_even_population_is_concentrated_nowhere(params):
    report = ecotui.theory("integrodifference", **params)
    assert report["growth_rate"] == 3 and report["concentration"] is None and not report.growth_maps


@pytest.mark.parametrize("kernel", [Kernel("square", 1), table(WIND["weights"])])
@pytest.mark.parametrize("fault", ["gives up", "is wrong"])
def test_an_eigenvalue_that_did_not_converge_is_no_result(kernel, fault, monkeypatch):
    def first_guess(*_, v0, **__):
        return [0.5], v0[:, None] / np.linalg.norm(v0)

    faults = {"MOST_RESTARTS": 1} if fault == "gives up" else {"eigs": first_guess, "eigsh": first_guess}
    for name, value in faults.items():
        monkeypatch.setattr(eigenvalues, name, value)
    with pytest.raises(Unsolved, match="did not converge"):
        retention(kernel, (3, 2000), "torus", np.random.default_rng(0).uniform(0.99, 1, (3, 2000)))


def test_a_rare_population_of_the_equation_grows_at_that_rate_and_in_that_place():
    quality = np.random.default_rng(3).random((14, 22)).round(2)
    params = {"habitat": quality, "kernel": WIND, "boundary": "reflecting", "r": 2.5, "rule": "contest"}
    report = ecotui.theory("integrodifference", **params)
    run = equation(initial=1e-90, steps=200, **params)
    density, last = run.series["density"], run.snapshots[-1]
    assert density[-1] / density[-2] == pytest.approx(report["growth_rate"], rel=1e-5)
    where = report["concentration"]
    assert (where["row"], where["column"]) == np.unravel_index(last.argmax(), last.shape)
    shares = np.sort(last, axis=None)[::-1].cumsum() / last.sum()
    assert shares[where["sites"] - 2] < 0.9 <= shares[where["sites"] - 1]


def test_bad_years_lower_the_growth_rate_of_the_equation():
    params = {"r": 1.6, "s": 2, "side": 8, "boundary": "absorbing", "environment": 0.5, "environment_memory": 0.3}
    runs = [equation(initial=1e-60, steps=120, replicate=i, **params).series["density"] for i in range(60)]
    assert_mean([np.log(run[120] / run[20]) / 100 for run in runs], np.log(derived(**params)["growth_rate"]))


@pytest.mark.parametrize(
    ("kernel", "brood"), [(Kernel("square", 2), 1.2), (Kernel("student", 1), 1.3), (table(WIND["weights"]), 1.25)]
)
def test_the_critical_size_is_the_least_side_that_grows(kernel, brood):
    side = growth_when_rare.critical_size(kernel, brood)
    less, enough = (plain.growth(matrix(kernel, (n, n), "absorbing"), np.ones((n, n)))[0] for n in (side - 1, side))
    assert brood * less < 1 < brood * enough


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({}, "a torus has no edges"),
        ({"boundary": "reflecting"}, "lose no offspring"),
        ({"boundary": "absorbing", "r": 1}, "on no square"),
        ({"boundary": "absorbing", "r": 1.05, "kernel": WIND}, "drifts off"),
        ({"boundary": "absorbing", "cover": 0.5}, "--along cover"),
        ({"boundary": "absorbing", "r": 1.0001}, "up to 16 sites"),
    ],
)
def test_why_there_is_no_critical_size(params, words, monkeypatch):
    monkeypatch.setattr(growth_when_rare, "MOST_CRITICAL_SIZE", 16)
    facts = derived(side=11, **params)
    assert facts["critical_size"] is None and words in facts["reasons"]["critical_size"]


def test_the_threshold_of_cover_is_exact_to_a_site():
    params = {"r": 1.6, "s": 2, "side": 16, "clumping": 0.5}
    [found] = growth_when_rare.thresholds(Lattice(**params, cover=0.5), 7, "cover", 0, 1)
    [crossing], dense = found["crossings"], matrix(Kernel("square", 2), (16, 16), "torus")
    less, enough = (
        1.6 * plain.growth(dense, 1.0 * Lattice(**params, cover=cover).quality(7, 0))[0]
        for cover in (crossing["value"] - 1 / 256, crossing["value"])
    )
    assert less < 1 < enough and crossing["grows"] == "above" and found["growth_at_ends"] == [0, 1.6]


def test_thresholds_of_two_species_in_bad_years():
    """The predator's survival is no brood, so that bad years leave it alone."""
    prey, predator = growth_when_rare.thresholds(Lattice(rule="predator-prey", r=2), 1, "environment", 0, 2)
    assert prey["crossings"] == [{"value": pytest.approx(np.sqrt(2 * np.log(2))), "grows": "below"}]
    assert predator["crossings"] == [] and predator["growth_at_ends"] == [0.5, 0.5]


SYMMETRIC = {"weights": [[0, 1, 0], [3, 1, 3], [0, 1, 0]]}
SHARING = np.array([[[0, 0, 0], [3, 1, 1], [2, 1, 0]], [[0, 2, 3], [0, 2, 2], [0, 1, 1]]])


@pytest.mark.parametrize(
    ("rule", "broods"),
    [
        ({"rule": "cooperation", "r": 4}, lambda k, _: [4 * (k > 1)]),
        ({"rule": {"offspring": SHARING.tolist()}}, lambda i, j: SHARING[:, min(i, 2), min(j, 2)]),
    ],
    ids=["one", "two"],
)
@pytest.mark.parametrize(("boundary", "kernel"), [("torus", WIND), ("reflecting", SYMMETRIC)])
def test_first_order_values_by_the_covariance_between_all_sites(rule, broods, boundary, kernel):
    kernels = kernel if "r" in rule else [kernel, "gaussian"]
    model = Lattice(**rule, kernel=kernels, boundary=boundary, side=8, height=5)
    spatial = LandscapeTheory(model, 1).facts["spatial"]
    each = list(spatial.get("species", {"": spatial}).values())
    x = np.array([moments["fixed_point"] for moments in each])
    assert x.all() and plain.site_moments(broods, x)[0] == pytest.approx(x)
    means, covariance = plain.first_order(broods, x, [matrix(k, (5, 8), boundary) for k in model.landscape.kernels()])
    assert [moments["mean"] for moments in each] == pytest.approx(means, rel=1e-7)
    assert [moments["sd"] ** 2 for moments in each] == pytest.approx(np.diag(covariance.mean(axis=(1, 3))))
    assert spatial["sd"] ** 2 == pytest.approx(covariance.sum() / 40**2)
    for count, power in enumerate(spatial["spectrum"]):
        phase = 2 * np.pi * count * (np.arange(40) % 8 + 0.5) / 8
        wave = np.exp(1j * phase) if boundary == "torus" else np.cos(phase)
        assert power == pytest.approx((wave.conj() @ covariance.sum(axis=(0, 2)) @ wave / np.vdot(wave, wave)).real)


@pytest.mark.parametrize(
    "params",
    [
        {"rule": "contest", "r": 2, "q": 0.1, "kernel": "exponential", "s": 1, "boundary": "reflecting"},
        slow({"r": 3, "q": 0.5, "kernel": "student", "s": 2}),
        slow({"rule": "predator-prey", "r": 4, "r2": 1.5, "kernel": ["gaussian", "square"], "s": [3, 5]}),
    ],
)
def test_the_lattice_has_the_first_order_mean_and_sd(params):
    params |= {"side": 40, "height": 30}
    facts = derived(**params)
    runs = [ecotui.run("lattice", seed=1, replicate=i, steps=3200, **params).series["density"][200:] for i in range(12)]
    assert not facts["warnings"]
    assert_mean([run.mean() for run in runs], facts["spatial"]["mean"])
    assert_mean([run.std() for run in runs], facts["spatial"]["sd"])
    with pytest.raises(AssertionError):
        assert_mean([run.mean() for run in runs], facts["spatial"]["fixed_point"])


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"r": 3, "s": 1}, "vary between sites"),
        ({"rule": "cooperation", "r": 3.5, "s": 1}, "siblings"),
        ({"r": 7.2, "s": 10}, "limit of stability"),
        ({"r": 8, "s": 10}, "fixed point is unstable"),
    ],
)
def test_warnings_of_first_order_theory(params, words):
    facts = derived(**params)
    [warning] = facts["warnings"]
    assert words in warning and (facts["spatial"] is None) == ("unstable" in words)


@pytest.mark.parametrize(("s", "patterned"), [([0, 5], True), ([5, 5], False)])
def test_a_pattern_forms_in_the_equation_where_waves_are_unstable(s, patterned):
    """Prey that must pair and stay at home, and a predator that roams."""
    params = {"rule": {"offspring": [[[0, 0], [0, 0], [10, 0]], [[0, 0], [0, 2], [0, 2]]]}, "s": s}
    assert ("waves" in derived(side=16, **params)["reasons"].get("spatial", "")) == patterned
    uneven = np.random.default_rng(0).uniform(0.999, 1.001, (16, 16))
    prey = equation(start=uneven, initial=[1.726, 1.093], steps=400, **params).snapshots[-1][0]
    assert prey.mean() > 1 and (prey.std() > 0.1) == patterned


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"boundary": "absorbing"}, "absorbing"),
        ({"cover": 0.5}, "quality 1"),
        ({"environment": 0.1}, "constant environment"),
        ({"boundary": "reflecting", "kernel": WIND}, "drifts"),
        ({"r": 0.5}, "no fixed point"),
    ],
)
def test_why_there_is_no_first_order_theory(params, words):
    facts = derived(**{"side": 11, "r": 3} | params)
    assert facts["spatial"] is None and words in facts["reasons"]["spatial"]
