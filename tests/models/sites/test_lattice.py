import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, stats

import ecotui
from ecotui.kernels.sites import lattice as kernel
from ecotui.models.sites.lattice import Lattice
from tests.reference import lattice as reference
from tests.support import P_LEAST, assert_mean, assert_pmf, assert_same_mean, quick_at

# Scramble, but for a crowd that no test reaches, which sends it to the general kernel.
COUNTED = {"offspring": [0, 1, *[0] * 61, 0.5], "relative": True}


def replicates(count, **params):
    return [ecotui.run("lattice", seed=1, replicate=i, **params) for i in range(count)]


def features(density, survivors):
    """The last two catch wrong spatial structure, and edges that differ from the middle."""
    survivors = survivors.astype(bool)
    pairs = (survivors & np.roll(survivors, 1, 0)).sum() + (survivors & np.roll(survivors, 1, 1)).sum()
    return density[1], density[-1], survivors.sum(), pairs, survivors[0].sum() + survivors[:, -1].sum()


@pytest.mark.parametrize(
    "params",
    quick_at(
        {0, 8, 6},
        [
            {"side": 9, "r": 6, "s": 1},
            {"side": 8, "r": 5, "s": 3},
            {"side": 7, "r": 9, "s": 3},
            {"side": 8, "r": 1.5, "s": 0},
            {"side": 8, "r": 2, "s": 0, "q": 0.5, "rule": "contest"},
            {"side": 1, "r": 1.2, "s": 0, "q": 0.8, "initial": 1},
            {"side": 2, "r": 1.5, "s": 0, "rule": "contest", "q": 0.3},
            {"side": 3, "r": 3, "s": 1},
            {"side": 4, "r": 4.4, "s": 1, "q": 0.4},
            {"side": 9, "r": 1.7, "s": 2, "rule": "contest", "initial": 0.1},
            {"side": 6, "r": 30, "s": 2, "q": 0.1, "initial": 0.03},
        ],
    ),
    ids=str,
)
def test_agrees_in_distribution_with_the_reference(params):
    rng = np.random.default_rng(1)
    plain = np.array([features(*reference.simulate(rng, steps=3, **params)) for _ in range(700)])
    fast = np.array([features(run.density, run.snapshots[-1]) for run in replicates(1500, steps=3, **params)])
    for a, b in zip(plain.T, fast.T, strict=True):
        assert_same_mean(a, b)
        assert stats.ks_2samp(a.round(9), b.round(9), method="asymp").pvalue > P_LEAST


@pytest.mark.parametrize("r", [8, 9, 256, 257, 65536, 65537])
@pytest.mark.parametrize(("rule", "survivors"), [("scramble", 0), ("contest", 1)])
def test_a_crowd_never_wraps_round(r, rule, survivors):
    result = ecotui.run("lattice", side=5, s=0, r=r, rule=rule, initial=0.04, steps=1, seed=1)
    assert result.density[1] == r / 25
    assert result.snapshots[-1].sum() == survivors


def test_crowds_that_meet_across_the_edge_never_wrap_round():
    for run in replicates(50, side=4, s=1, r=257 * 9 / 16, initial=3, rule="contest", steps=3):
        assert run.snapshots[-1].all()
    for run in replicates(200, side=4, s=1, r=257 * 9, initial=1 / 16, steps=1):
        assert not run.snapshots[-1].any()


@pytest.mark.parametrize(("side", "s"), [(5, 1), (6, 2), (5, 2), (40, 3)])
@pytest.mark.parametrize("rule", ["scramble", COUNTED], ids=["tuned", "general"])
def test_a_lone_offspring_steps_uniformly(side, s, rule):
    params = {"side": side, "s": s, "r": 1, "rule": rule, "initial": side**-2}
    run = ecotui.run("lattice", steps=5000, seed=1, snapshots={"every": 1}, **params)
    steps = (np.diff([np.argwhere(frame)[0] for frame in run.snapshots], axis=0) + s) % side
    assert steps.max() <= 2 * s
    assert_pmf(steps @ [2 * s + 1, 1], np.full((2 * s + 1) ** 2, (2 * s + 1) ** -2.0))


@pytest.mark.parametrize(("side", "s", "r"), [(150, 2, 7), (151, 75, 4), (333, 1, 12), (401, 190, 5)])
@pytest.mark.parametrize("rule", ["scramble", COUNTED], ids=["tuned", "general"])
def test_survivors_match_the_exact_expectation_given_the_parents(side, s, r, rule):
    frames = ecotui.run("lattice", side=side, s=s, r=r, rule=rule, steps=60, seed=1, snapshots={"every": 1}).snapshots
    area, excess = (2 * s + 1) ** 2, []
    for before, after in itertools.pairwise(frames):
        offspring = r * np.rint(ndimage.uniform_filter(before.astype(float), 2 * s + 1, mode="wrap") * area)
        excess.append((after - stats.binom.pmf(1, offspring, 1 / area)).mean())
    assert_mean(excess, 0)


@pytest.mark.parametrize(
    ("r", "s", "mean", "sd"),
    quick_at(
        {0, 3, 4, 6, 9},
        [
            (5, 1, "1.481", "0.023"),
            (15, 1, "2.105", "0.056"),
            (20, 1, "1.579", "0.068"),
            (22, 1, "0.876", "0.085"),
            (20, 3, "3.136", "0.27"),
            (8, 5, "2.079", "0.14"),
            (9, 5, "2.193", "0.84"),
            (7, 10, "1.945", "0.07"),
            (8, 10, "2.078", "0.59"),
            (10, 50, "2.302", "1.366"),
        ],
    ),
)
def test_long_run_density(r, s, mean, sd):
    """The references state no error; each is taken to be as uncertain as one of our runs."""
    runs = replicates(10, r=r, s=s, steps=2500, tail=2000)
    for name, text in (("mean", mean), ("sd", sd)):
        values = [run.summaries[name] for run in runs]
        assert_mean(values, float(text), np.std(values, ddof=1), 0.5 * 10.0 ** -len(text.partition(".")[2]))


@pytest.mark.parametrize(("r", "s"), [(23, 1), (30, 50)])
def test_dies_out(r, s):
    assert np.mean([run.extinct_at is not None for run in replicates(9, r=r, s=s, steps=5000)]) > 0.5


@pytest.mark.verify
def test_a_band_steadies_long_range_dispersal():
    runs = [run.summaries for run in replicates(10, side=201, r=30, s=45, steps=3000, tail=1000)]
    bands = [run for run in runs if run["extinct_at"] != run["extinct_at"] and run["sd"] < 0.5]
    assert len(bands) >= 5
    for name, value, rounding in (("mean", 4.096, 5e-4), ("sd", 0.09, 5e-3)):
        values = [run[name] for run in bands]
        assert_mean(values, value, np.std(values, ddof=1), rounding)


@pytest.mark.parametrize(("side", "expected"), quick_at({0}, [(11, 10.9), (21, 16.0), (51, 22.5)]))
def test_lowest_extinct_r_with_global_dispersal(side, expected):
    def dies(r, replicate):
        return ecotui.run("lattice", side=side, s=side // 2, r=r, steps=5000, seed=1, replicate=replicate).extinct_at

    lowest = [next(r for r in range(3, 60) if dies(r, replicate)) for replicate in range(30)]
    assert_mean(lowest, expected, np.std(lowest, ddof=1) / 10**0.5, 0.05)


def test_an_extinct_run_stops_early(monkeypatch):
    calls, advance = [], kernel.advance
    monkeypatch.setattr(kernel, "advance", lambda *arguments: calls.append(advance(*arguments)) or calls[-1])
    result = ecotui.run("lattice", r=2, s=0, steps=10**6, seed=1)
    assert calls == [3] and result.extinct_at == 2
    assert result.density.size == 10**6 + 1 and not result.density[2:].any() and not np.any(result.snapshots)


lattices = st.integers(1, 40).flatmap(
    lambda side: st.fixed_dictionaries(
        {
            "side": st.just(side),
            "s": st.integers(0, (side - 1) // 2),
            "r": st.integers(0, 40) | st.floats(0, 40),
            "q": st.just(1.0) | st.floats(0.01, 1),
            "initial": st.floats(0, 3),
            "rule": st.sampled_from(["scramble", "contest"]),
            "seed": st.integers(0, 2**63 - 1),
        }
    )
)


@given(lattices)
def test_offspring_come_from_nearby_survivors(params):
    run = ecotui.run("lattice", steps=6, snapshots={"every": 1}, **params)
    born = np.rint(run.density * params["side"] ** 2)
    for t, (before, after) in enumerate(zip(run.snapshots, run.snapshots[1:], strict=False), 1):
        assert (after <= ndimage.maximum_filter(before, 2 * params["s"] + 1, mode="wrap")).all()
        assert after.sum() <= born[t] <= np.ceil(params["r"] / params["q"] + 1e-9) * before.sum()
        if params["q"] == 1:
            assert born[t] >= int(params["r"]) * int(before.sum())
    assert run.extinct_at == (np.argmin(born) if 0 in born else None)


@given(lattices, st.integers(1, 9), st.integers(0, 30))
def test_length_and_recording_leave_the_stream_alone(params, every, steps):
    long = ecotui.run("lattice", steps=30, snapshots="none", **params)
    short = ecotui.run("lattice", steps=steps, snapshots={"every": every}, tail=3, **params)
    np.testing.assert_array_equal(short.density, long.density[: steps + 1])
    np.testing.assert_array_equal(short.snapshot_times, np.arange(0, steps + 1, every))


def test_a_seed_still_gives_what_it_gave():
    """If this fails on purpose, raise the model's revision, so that old archives are not resumed."""
    cases = [{}, {"q": 0.5}, {"side": 301}, {"side": 301, "s": 150, "q": 0.5}, {"rule": "scramble-contest"}]
    runs = [ecotui.run("lattice", steps=50, seed=1, **{"side": 51, "r": 7.5, "s": 3} | case) for case in cases]
    born = [round(run.density.sum() * run.params["side"] ** 2) for run in runs]
    assert (Lattice.revision, born) == (4, [262516, 262182, 9135029, 9173598, 282003])
