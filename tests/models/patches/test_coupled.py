import json

import numpy as np
import pytest
from scipy import stats

import ecotui
from ecotui.plots.catalog import figures
from ecotui.plots.request import Request
from tests.reference import coupled as reference
from tests.support import P_LEAST, assert_mean, assert_refused, assert_same_mean, cli, quick_at, slow, succeeds


def runs(model, count, **params):
    return [ecotui.run(model, seed=1, replicate=i, **params) for i in range(count)]


def test_the_integer_map_is_exact_and_cycles():
    single = {"topology": "single", "stochastic": False}
    for x in range(260):
        assert round(
            250 * ecotui.run("metapopulation", initial=x / 250, steps=1, **single).density[1]
        ) == reference.logistic(x, 250)
    assert set(np.rint(250 * ecotui.run("metapopulation", initial=0.3, **single).density[-9:])) == {129, 199}


@pytest.mark.parametrize(
    ("name", "f"),
    [
        ("logistic", lambda x: 3.2 * x * (1 - x)),
        ("ricker", lambda x: 3.2 * x * np.exp(-x)),
        ("skellam", lambda x: 3.2 * (1 - np.exp(-x))),
        ("hassell", lambda x: 3.2 * x * (1 + x / 2) ** -3),
        ("beverton-holt", lambda x: 3.2 * (1 - (1 + x / 2) ** -2)),
    ],
)
def test_a_continuous_pair_follows_each_map(name, f):
    params = {"topology": "pair", "stochastic": False, "integer": False, "dispersal": 0.2, "watch": [0, 1]}
    params |= {"clustering": 2} if name in ("hassell", "beverton-holt") else {}
    series = ecotui.run("metapopulation", map=name, steps=5, seed=1, **params).series
    np.testing.assert_allclose(series["patch_0"][1:], 0.8 * f(series["patch_0"][:-1]) + 0.2 * f(series["patch_1"][:-1]))


@pytest.mark.parametrize(("topology", "shape"), quick_at({0}, [("torus", (3, 3)), ("ring", (1, 3)), ("pair", (1, 2))]))
def test_one_draw_a_patch_agrees_with_drawing_every_move(topology, shape):
    def features(x):
        return x.sum(), x[0, 0], x.var(), ((x - np.roll(x, 1, 1)) ** 2).sum()

    rng, params = np.random.default_rng(1), {"capacity": 30, "dispersal": 0.4, "steps": 4}
    plain = [features(reference.metapopulation(rng, np.full(shape, 9), **params)) for _ in range(1000)]
    params |= {"topology": topology, "initial": 0.3} | ({} if topology == "pair" else {"side": 3})
    fast = [features(run.snapshots[-1].reshape(shape)) for run in runs("metapopulation", 2000, **params)]
    for a, b in zip(np.transpose(plain), np.transpose(fast), strict=True):
        assert_same_mean(a, b)
        assert stats.ks_2samp(a.round(6), b.round(6), method="asymp").pvalue > P_LEAST


@pytest.mark.parametrize(
    ("params", "jumps", "synchrony"),
    [
        ({"dispersal": 0.05}, 0.697, 0.033),
        ({"dispersal": 0.2}, 0.815, 0.297),
        ({"dispersal": 0.35}, 0.963, 0.855),
        ({"dispersal": 0.5}, 1, 1),
        ({"topology": "ring", "side": 100}, 0.867, 0.408),
    ],
)
def test_synchrony(params, jumps, synchrony):
    """The references are taken to be means of ten runs, as in the paper."""
    results = runs("metapopulation", 12, steps=11_000, tail=10_000, **params)
    for name, expected in (("jumps", jumps), ("synchrony", synchrony)):
        values = [result.summaries[name] for result in results]
        assert_mean(values, expected, np.std(values, ddof=1) / 10**0.5, 5e-4)


@pytest.mark.slow
def test_an_isolated_patch_dies_out():
    params = {"topology": "single", "initial": 0.6, "steps": 400_000, "watch": []}
    # One at a time: together their series take 2.5 GB.
    times = [ecotui.run("metapopulation", seed=1, replicate=i, **params).extinct_at for i in range(400)]
    assert_mean(times, 20494)


def test_a_small_isolated_patch_lasts_as_long_as_its_markov_chain():
    counts = np.arange(1, 60)
    chances = stats.poisson.pmf(counts, np.array([reference.logistic(x, 12) for x in counts])[:, None])
    lifetimes = np.linalg.solve(np.eye(counts.size) - chances, np.ones(counts.size))
    results = runs("metapopulation", 2000, topology="single", capacity=12, initial=0.5, steps=200, snapshots="none")
    assert_mean([result.extinct_at for result in results], lifetimes[counts == 6].item())


def test_one_patch_has_one_peak_alone_and_two_on_the_torus():
    x = np.arange(0.35, 0.95, 0.01)
    for topology, expected in (("single", [0.75]), ("torus", [0.56, 0.76])):
        values = np.concatenate(
            [run.series["patch_0"][1000:] for run in runs("metapopulation", 8, topology=topology, steps=8000)]
        )
        density = stats.gaussian_kde(values[values > 0], 0.15)(x)
        assert x[1:-1][(density[1:-1] > density[2:]) & (density[1:-1] > density[:-2])] == pytest.approx(
            expected, abs=0.021
        )


@pytest.mark.parametrize(
    ("model", "more", "s", "mean", "sd"),
    [
        ("lattice", {}, 2, 2.280, 0.058),
        ("lattice", {}, 5, 2.296, 1.178),
        slow("patch-lattice", {"noise": "normal"}, 2, 2.358, 0.050),
        ("patch-lattice", {"noise": "normal"}, 5, 2.306, 1.172),
        ("patch-lattice", {"noise": "gamma"}, 5, 2.303, 1.176),
        ("patch-lattice", {"noise": "none"}, 20, 2.303, 1.368),
    ],
)
def test_the_patch_lattice_beside_the_lattice(model, more, s, mean, sd):
    results = runs(model, 24 if model == "lattice" else 6, r=10, s=s, side=120, steps=400, tail=300, **more)
    for name, expected in (("mean", mean), ("sd", sd)):
        values = [result.summaries[name] for result in results]
        assert_mean(values, expected, np.std(values, ddof=1), 5e-4)


@pytest.mark.parametrize("s", [1, 3])
@pytest.mark.parametrize("initial", [0.002, 0.02, 0.3, 4])
def test_gamma_noise_has_the_right_mean_at_every_density(s, initial):
    results = runs("patch-lattice", 200, r=2, q=0.5, s=s, side=24 * s, initial=initial, steps=1)
    assert_mean([result.density[1] for result in results], 2 * initial * np.exp(-initial))


@pytest.mark.parametrize(("s", "initial"), [(1, 0.7), (2, 0.1), (4, 1.0)])
def test_gamma_noise_gives_a_patch_the_variance_of_its_births_and_moves(s, initial):
    r, sites, along = 6, s * s, np.array([s + 1, 2 * s, s + 1]) / (4 * s + 2)
    alone, shares = initial * np.exp(-initial), np.outer(along, along)
    mean = sites * r * alone
    variance = sites * r**2 * (alone - alone**2 - initial * ((1 - initial) * np.exp(-initial)) ** 2)
    # A birth of less than one individual moves whole, and so has the variance born² in place of born.
    births = stats.gamma(mean**2 / variance, scale=variance / mean)
    moving = births.expect(lambda born: min(born, born**2))
    expected = (variance * shares**2 + moving * shares * (1 - shares)).sum()
    results = runs("patch-lattice", 100, r=r, s=s, side=30 * s, initial=initial, steps=1)
    assert_mean([((sites * result.snapshots[-1] - mean) ** 2).mean() for result in results], expected)


def test_gamma_noise_agrees_with_a_plain_patch_lattice():
    rng = np.random.default_rng(1)
    plain = [reference.patch_lattice(rng, r=10, s=2, across=8, steps=40)[-20:] for _ in range(30)]
    fast = [result.density[-20:] for result in runs("patch-lattice", 300, r=10, s=2, side=16, steps=40)]
    for measure in (np.mean, np.std):
        assert_same_mean(measure(plain, axis=1), measure(fast, axis=1))


def test_patches_that_cannot_replace_themselves_die_out():
    assert all(result.extinct_at for result in runs("patch-lattice", 5, r=0.8, s=1, side=24))


@pytest.mark.slow
def test_noise_ends_the_step_maps_cycle():
    critical = stats.norm.pdf(0)
    below, above = (
        runs("step-map", 20, sigma=share * critical, patches=20_000, steps=150, tail=50) for share in (0.9, 1.1)
    )
    assert_mean([run.summaries["amplitude"] for run in below], 0.584, rounding=5e-4)
    # Above it, the level is AR(1). A patch's noise moves both this step's mean and the next step's level.
    slope, sigma = -1 / 1.1, 1.1 * critical
    level = 0.25 / (1 - slope**2)
    change = 2 * (1 - slope) * level + 2 * sigma**2 + 2 * sigma * critical
    assert_mean([run.summaries["amplitude"] for run in above], (2 / np.pi * change / 20_000) ** 0.5)


def test_compare_and_plots(sample):
    assert len(json.loads(succeeds("compare", sample, "--with", "patch-lattice", "--json"))["errors"]) == 12
    archive = ecotui.sweep("ring", "ring.h5")
    request = Request(archive, np.array([1]))
    np.testing.assert_equal(figures("snapshot", request)[0].values, archive.snapshots(1)[-100:])
    assert [layer.label for layer in figures("series", request)[0].layers] == ["patch_0", "density"]
    np.testing.assert_equal(figures("alternate", request)[0].layers[1].y, archive.series(1)[1::2])
    assert_refused(cli("run", "metapopulation", "watch=[100]"), "0 to 99")
    assert_refused(cli("run", "patch-lattice", "rule=predator-prey"), "two species")
