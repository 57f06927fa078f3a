"""The equation against its reference, theory and the lattice."""

import numpy as np
import pytest
from scipy import stats

import ecotui
from ecotui.kernels.samplers import binomial_row
from ecotui.kernels.sites.arrivals import count_chances
from ecotui.landscapes.dispersal import Kernel, step_chances
from ecotui.models.sites.integrodifference import Integrodifference
from tests.reference.integrodifference import dispersal_matrix, iterate
from tests.support import assert_mean, assert_pmf, assert_refused, cli, quick_at, succeeds

PREDATION = {"rule": "predator-prey", "r": [4.0, 2.0], "survival": 0.3}
RULES = [
    ({"r": 7}, lambda k, _: 7 * (k == 1)),
    ({"rule": "contest", "r": 2}, lambda k, _: 2 * (k > 0)),
    ({"rule": "cooperation", "r": 6}, lambda k, _: 6 * (k > 1)),
    ({"rule": {"offspring": [0, 3, 1.5, 0.4], "per_capita": True}}, lambda k, _: k * [0, 3, 1.5, 0.4][min(k, 3)]),
    ({"rule": "scramble-contest", "r": [3, 8]}, lambda i, j: (3 * (i > 0 and j == 0), 8 * (j == 1))),
    (PREDATION, lambda i, j: (4 * (i == 1 and j == 0), j * (2 if i else 0.3))),
]
GRADED = np.linspace(0.2, 1, 48, dtype=np.float32).reshape(6, 8)
NOISY = {"noise": "demographic"}


def run(**params):
    return ecotui.run("integrodifference", **{"seed": 1, "snapshots": {"last": 1}} | params)


@pytest.mark.parametrize(("rule", "broods"), RULES)
@pytest.mark.parametrize(("kernel", "boundary"), [("square", "absorbing"), ("exponential", "reflecting")])
def test_against_the_reference(rule, broods, kernel, boundary):
    count, start = np.size(broods(1, 1)), np.arange(48.0).reshape(6, 8) % 5
    scales, initial = [1, 2][:count], [0.7, 0.2][:count]
    years = {} if rule is PREDATION else {"environment": 0.3}
    landscape = {"habitat": GRADED, "start": start, "kernel": kernel, "boundary": boundary, "s": scales}
    result = run(**rule, **landscape, **years, initial=initial, steps=4)
    matrices = [dispersal_matrix(step_chances(Kernel(kernel, float(s)), 60)[0], (6, 8), boundary) for s in scales]
    factors = result.series.get("r_factor", np.ones(5))[1:]
    expected = iterate(broods, np.multiply.outer(initial, start), GRADED, matrices, factors)
    np.testing.assert_allclose(result.snapshots[-1].reshape(expected.shape), expected, rtol=1e-9)
    assert result.density[-1] == pytest.approx(expected.sum() / 48, rel=1e-9)


@pytest.mark.parametrize("kernel", ["square", "student"])
@pytest.mark.parametrize("initial", [0.5, 1e-80])
@pytest.mark.parametrize("rule", [rule for rule, _ in RULES])
def test_a_uniform_field_follows_the_mean_field(rule, initial, kernel):
    result = run(**rule, initial=initial, kernel=kernel, side=12, steps=1 if rule.get("r") == 6 else 15)
    expected = ecotui.run("mean-field", **rule, initial=initial, steps=result.params["steps"])
    np.testing.assert_allclose(result.density, expected.density, rtol=1e-9)
    assert not np.ptp(result.snapshots[-1], axis=(-2, -1)).any()


@pytest.mark.parametrize(
    ("r", "kernel", "s", "formula"),
    [(2, "square", 1, 0.868242), (2, "square", 3, 2.174595), (5, "square", 3, 2.899427), (5, "gaussian", 3, 5.407156)],
)
def test_the_front_converges_on_the_formula(r, kernel, s, formula):
    """It lags by (3/2k)·ln t (Bramson 1983), so the gap in speed halves as time doubles."""
    strip = {"side": 2600, "height": 1, "boundary": "reflecting", "start": "edge"}
    result = run(r=r, kernel=kernel, s=s, **strip, steps=400, tail=200)
    front, field = result.series["front"], result.snapshots[-1][0]
    gaps = [1 - np.polyfit(np.arange(t, 2 * t), front[t : 2 * t], 1)[0] / formula for t in (50, 200)]
    assert 0 < gaps[1] < min(gaps[0] / 2, 0.01)
    assert result.summaries["speed"] == pytest.approx(formula * (1 - gaps[1]), rel=1e-3)
    ahead = field[int(front[-1]) :]
    assert (np.diff(ahead) <= 0).all() and not ahead[-1] > 1e-90


def test_an_exponential_front_is_not_slowed_by_round_off():
    strip = {"side": 2400, "height": 1, "boundary": "reflecting", "start": "edge"}
    result = run(r=3, kernel="exponential", s=1.5, **strip, steps=400, tail=200)
    steps, tilts = np.arange(-90, 91), np.linspace(0.2, 0.5, 3001)
    generating = np.exp(np.outer(tilts, steps[60:-45])) @ step_chances(Kernel("exponential", 1.5), 90)[0].sum(0)[60:-45]
    speeds = np.log(3 * generating) / tilts
    lag = 3 / (2 * tilts[speeds.argmin()]) * np.log(2) / 200
    assert result.summaries["speed"] == pytest.approx(speeds.min() - lag, rel=1.5e-3)


def test_a_front_from_the_centre_and_its_threshold():
    result = run(r=3, s=2, side=41, height=31, start="centre", start_size=3, steps=3, front_threshold=0.2)
    rows, columns = np.nonzero(result.snapshots[-1] > 0.2)
    assert result.series["front"][[0, -1]] == pytest.approx([3, np.hypot(rows - 15, columns - 20).max()])
    assert "nowhere above front_threshold" in run(r=0.5, start="centre", steps=20).message


@pytest.mark.parametrize(
    ("most", "trials", "p"), [(1, 1, 0.3), (4, 4, 0.36), (4, 3, 0.9), (64, 57, 0.5), (99, 99, 0.2)]
)
def test_binomials_abreast(most, trials, p):
    state, out = np.random.default_rng(1).integers(0, 2**63, 20).astype(np.uint64), np.zeros(40_003)
    chances = np.where(np.arange(out.size) % 2, p, np.arange(out.size) % 4 / 2)  # with 0 and 1 between
    binomial_row(state, np.full(out.size, float(trials)), most, chances, out, np.zeros((4, out.size)))
    assert_pmf(out[1::2].astype(int), stats.binom.pmf(np.arange(trials + 1), trials, p))
    assert not out[::4].any() and (out[2::4] == trials).all()


@pytest.mark.parametrize("siblings", [0, 1e-3])
def test_siblings_make_the_counts_binomial(siblings):
    x = np.array([1e-200, 1e-5, 0.3, 2, 9, 400, 1e5] if not siblings else [0.3, 1, 2, 4])
    counts = stats.binom(np.rint(x / siblings), siblings) if siblings else stats.poisson(x)
    chances, crowd = np.zeros((4, x.size)), np.zeros(x.size)
    count_chances(x, siblings, True, chances, crowd)
    tolerance = {"atol": siblings**2, "rtol": 0} if siblings else {"atol": 1e-250, "rtol": 1e-12}
    np.testing.assert_allclose(chances, [*(counts.pmf(k) for k in range(3)), counts.sf(2)], **tolerance)
    tail = x - counts.pmf(1) - 2 * counts.pmf(2) if siblings else x * counts.sf(1)
    np.testing.assert_allclose(crowd, tail, **tolerance)


@pytest.mark.parametrize(("cell", "q"), quick_at({0, 2}, [(1, 1), (2, 1), (3, 0.5), (12, 1)]))
def test_one_noisy_step_has_binomial_breeders(cell, q):
    x, sites, habitat = 1.3, 144, np.full((12, 12), 0.75)
    p = 0.75 * x * np.exp(-x) * (1 - (x - 2) / (2 * 9))
    params = {"r": 6, "q": q, "initial": x, "habitat": habitat, "cell": cell, "steps": 1, "snapshots": "none"}
    born = np.array([run(**NOISY, **params, seed=seed).density[1] * sites for seed in range(500)])
    np.testing.assert_allclose(born, np.rint(born), atol=1e-9)
    assert_mean(born, 6 * sites * p)
    assert_mean((born - 6 * sites * p) ** 2, sites * (36 * p * (1 - p) + 6 * (1 - q) * p))


@pytest.mark.parametrize("rule", [rule for rule, _ in RULES])
def test_noise_adds_nobody_on_average(rule):
    params = {**rule, "side": 120, "s": 59, "cell": 4, "initial": 0.8, "steps": 1, "snapshots": "none"}
    runs, smooth = [run(**NOISY, **params, seed=seed) for seed in range(40)], run(**params)
    for name, series in smooth.series.items():
        assert_mean([result.series[name][1] for result in runs], series[1], rounding=series[1] / 119**2)


@pytest.mark.parametrize("kernel", ["square", "gaussian", "exponential"])
def test_noise_creates_nobody(kernel):
    habitat = np.ones((8, 600))
    habitat[:, 40:400] = 0
    landscape = {"habitat": habitat, "boundary": "absorbing", "start": "edge", "kernel": kernel, "s": 3}
    field = run(**NOISY, **landscape, r=6, steps=60).snapshots[-1]
    assert field[:, :40].any() and not field[:, 400:].any()
    dying = run(**NOISY, r=0.8, kernel=kernel, s=3, side=20, steps=200)
    assert dying.extinct_at < 200 and not dying.snapshots[-1].any()


@pytest.mark.parametrize("noise", ["none", "demographic"])
def test_occupancy_is_the_chance_of_breeding(noise):
    result = run(habitat=GRADED, noise=noise, cell=2, s=2, r=6, steps=9, tail=3, snapshots={"last": 3})
    x = np.array(result.snapshots)
    chance = x * np.exp(-x) * (1 - (noise != "none") * (x - 2) / 50)
    np.testing.assert_allclose(result.frames["occupancy"][0], GRADED * chance.mean(axis=0), rtol=1e-6)


def test_the_lattice_approaches_the_equation_as_its_range_grows():
    """On stripes that widen with the range, so that the equation's answer stays much the same."""
    gaps = []
    for s in (1, 2, 4):
        stripes = np.tile(np.arange(96) // (3 * s) % 2, (96, 1))
        params = {"habitat": stripes, "kernel": "gaussian", "s": s, "r": 5, "steps": 1500, "tail": 1400}
        lattice = ecotui.run("lattice", **params, seed=1, snapshots="none")
        gaps.append(abs(lattice.summaries["mean"] / run(**params | {"steps": 60, "tail": 2}).summaries["mean"] - 1))
    assert gaps[0] > 2 * gaps[1] and gaps[1] > 2 * gaps[2]  # in theory, fourfold


def test_a_per_capita_rule_explodes():
    result = run(rule={"offspring": [0, 3], "per_capita": True}, side=5, steps=50, **NOISY)
    assert result.status == "exploded" and 1e3 < result.density[-1] <= 1e4


@pytest.mark.parametrize(
    ("params", "cell"),
    [({"s": s, "side": 120}, cell) for s, cell in {1: 1, 3: 2, 4: 2, 5: 2, 6: 3, 8: 4, 10: 5}.items()]
    + [
        ({"s": 10, "side": 101}, 1),
        ({"s": 10, "side": 201, "height": 33}, 3),
        ({**PREDATION, "s": [9, 3], "side": 60}, 2),
    ],
)
def test_the_default_cell(params, cell):
    assert Integrodifference(**params, **NOISY).cell_size() == cell
    assert Integrodifference(**params).cell_size() == 1


def test_a_cell_must_fit():
    result = cli("run", "integrodifference", "side=100", "height=60", "cell=3")
    assert_refused(result, "cell = 3", "60 rows and 100 columns", "use 1 or 2 or 4 or 5")


@pytest.mark.verify
@pytest.mark.parametrize(
    ("settings", "known_misses"),
    [
        ("rule=scramble", []),
        ("rule=contest replicates=8", []),
        ("rule=cooperation replicates=8 initial=4", []),
        ("rule=predator-prey replicates=8 r2=2", [(25, 3)]),  # as docs/equation.md says
    ],
)
def test_the_noisy_equation_answers_for_the_middle_ranges(settings, known_misses):
    succeeds("sweep", "middle-ranges", *settings.split(), "-o", "middle.h5")
    errors = ecotui.compare("middle.h5", models="integrodifference")["errors"]
    assert len(errors) == 30
    assert [(row["r"], row["s"]) for row in errors if abs(row["mean_error"]) > 0.025 * row["mean"]] == known_misses
    for row in errors:
        assert abs(row["sd_error"]) <= 0.1 * row["sd"] + 2 * row["sd_error_se"], row
