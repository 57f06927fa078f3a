"""Intervals and alarms against exact answers and simulated truth."""

import numpy as np
import pytest
from scipy import stats

import ecotui
from ecotui.analysis.calibration.checks import is_informed, pressed_edge
from tests.calibration import truth
from tests.calibration.truth import SIGMA, SPREAD, alarms, coverage_and_widths, prior, study_of, swept
from tests.support import P_LEAST

pytestmark = pytest.mark.verify
FRESH = 400


def assert_covers(coverage):
    assert ((coverage >= 0.9) & (coverage <= 0.99)).all(), coverage


def assert_few_alarms(raised):
    assert stats.binom.sf(raised.sum() - 1, raised.size, 0.01) > 0.001, raised.mean()


@pytest.fixture(scope="module")
def long_growth(tmp_path_factory):
    with swept(truth.growth_prior(8192, steps=38), tmp_path_factory.mktemp("growth")) as archive:
        yield archive


def bridge(seed):
    """Whole counts from 44 to 99 in 38 steps, as those of the Yellowstone grizzlies."""
    walk = np.log(truth.random_walk(0, 38, seed) / 44)
    return np.rint(44 * np.exp(walk + (np.log(99 / 44) - walk[-1]) * np.arange(39) / 38))


@pytest.mark.parametrize("seed", range(5))
def test_the_exact_posterior_of_a_random_walk(long_growth, seed):
    found = ecotui.calibrate(long_growth, bridge(seed), seed=seed)["posterior"]["mu"]
    mean, sd = np.log(99 / 44) / 38, SIGMA / np.sqrt(38)
    assert abs(found["median"] - mean) < sd / 4
    assert found["high"] - found["low"] == pytest.approx(2 * 1.96 * sd, rel=0.2)


def test_counts_of_other_kinds_are_flagged_and_the_model_s_own_are_not(long_growth):
    study, rng = study_of(long_growth, truth.random_walk(0, 38)), np.random.default_rng(1)
    own = [truth.random_walk(rng.uniform(-0.2, 0.2), 38, seed) for seed in range(300)]
    assert_few_alarms(alarms(study, own))
    others = {
        "noisier": [truth.random_walk(0.02, 38, seed, 3 * SIGMA) for seed in range(20)],
        "smoother": [truth.random_walk(0.02, 38, seed, SIGMA / 4) for seed in range(20)],
        "cycling": [truth.random_walk(0, 38, seed, 0.05) * 1.5 ** (np.arange(39) % 2) for seed in range(20)],
        "levelling": [np.minimum(truth.random_walk(0.3, 38, seed), 1000 + np.arange(39) % 3) for seed in range(20)],
        "faster": [truth.random_walk(0.35, 38, seed) for seed in range(20)],
        "from elsewhere": [2 * truth.random_walk(0, 38, seed) for seed in range(20)],
    }
    power = {name: alarms(study, data_sets).mean() for name, data_sets in others.items()}
    assert min(power.values()) >= 0.9, power
    # All 44 founders were counted, which is beyond any run in which half are overlooked.
    whole = [np.rint(truth.random_walk(0.02, 38, seed)) for seed in range(100, 120)]
    assert alarms(study_of(long_growth, whole[0], detection=0.5), whole).mean() >= 0.9


def spread_map(seed, **params):
    return ecotui.run("lattice", **SPREAD | {"side": 101, "steps": 10} | params, seed=seed).snapshots[-1]


@pytest.fixture(scope="module")
def wide_spread(tmp_path_factory):
    record = {"series": "none", "snapshots": {"at": [10]}, "occupancy": False}
    config = prior("lattice", SPREAD | {"side": 101, "steps": 10}, 4096, record=record, r=(1.5, 5), s=(0.5, 4))
    with swept(config, tmp_path_factory.mktemp("spread")) as archive:
        yield study_of(archive, maps=[(10, spread_map(2, r=3, s=2))])


def test_growth_and_dispersal_from_one_map(wide_spread):
    truths = np.random.default_rng(2).uniform([1.5, 0.5], [5, 4], (FRESH, 2))
    maps = [[spread_map(100 + i, r=r, s=s)] for i, (r, s) in enumerate(truths.tolist())]
    coverage, widths = coverage_and_widths(wide_spread, truths, maps)
    print(coverage, widths)
    assert_covers(coverage)
    assert (widths <= 1.25 * np.array([0.15, 0.09])).all(), widths
    assert_few_alarms(alarms(wide_spread, maps[:200]))


def test_maps_of_other_models_are_flagged(wide_spread):
    others = {
        "scramble": {"rule": "scramble", "r": 4, "s": 2},
        "long tails": {"kernel": "student", "degrees": 1.5, "r": 3, "s": 1},
        "from an edge": {"start": "edge", "r": 3, "s": 2},
        "patchy": {"cover": 0.6, "clumping": 4, "r": 4, "s": 3, "start_size": 6},
    }
    power = {
        name: alarms(wide_spread, [[spread_map(seed, **params)] for seed in range(20)]).mean()
        for name, params in others.items()
    }
    assert min(power.values()) >= 0.9, power


def test_a_life_cycle_seen_through_surveys_that_miss_half(tmp_path):
    params = {"side": 25, "steps": 12, "start": "centre", "start_size": 2, "boundary": "absorbing"}
    times, rng = [4, 8, 12], np.random.default_rng(3)
    sites = np.sort(rng.choice(25 * 25, 150, replace=False))

    def surveyed(seed, offspring, s, capacity):
        adult = {"survival": 0.85, "offspring": {"juvenile": offspring}}
        stages = {"juvenile": {"survival": 0.5, "becomes": {"adult": 0.6}}, "adult": adult}
        run = ecotui.run(
            "life-cycle", **params, s=s, capacity=capacity, stages=stages, seed=seed, snapshots={"at": times}
        )
        return [rng.binomial(frame.sum(axis=0).ravel()[sites].astype(int), 0.5) for frame in run.snapshots]

    def table(counts):
        places = {"x": np.tile(sites % 25, 3), "y": np.tile(sites // 25, 3)}
        return places | {"time": np.repeat(times, sites.size), "count": np.concatenate(counts)}

    ranges = {"stages__adult__offspring__juvenile": (1, 4), "s": (0.5, 3), "capacity": (5, 30)}
    config = prior("life-cycle", params, 2048, record={"series": "none", "snapshots": {"at": times}}, **ranges)
    truths = rng.uniform([1, 0.5, 5], [4, 3, 30], (FRESH, 3))
    data_sets = [surveyed(100 + i, *values) for i, values in enumerate(truths.tolist())]
    with swept(config, tmp_path) as archive:
        study = study_of(archive, table(data_sets[0]), detection=0.5)
        coverage, widths = coverage_and_widths(study, truths, data_sets)
        print(coverage, widths)
        assert_covers(coverage)
        assert (widths[1:] < 0.5).all()  # totals say little about offspring, since the capacity does not depend on them
        assert_few_alarms(alarms(study, data_sets[:200]))
        # Without the detection, the capacity comes out far too low.
        careless = study_of(archive, table(data_sets[0]))
        assert coverage_and_widths(careless, truths[:100], data_sets[:100])[0][2] < 0.5


def test_a_parameter_without_effect_gets_its_prior_back_whatever_the_data(tmp_path):
    config = truth.growth_prior(4096, scale={"low": 1, "high": 1000, "log": True})
    with pytest.warns(UserWarning, match="scale has no effect"), swept(config, tmp_path) as archive:
        study, rng = study_of(archive, truth.random_walk(0)), np.random.default_rng(4)
    mu, scale = study.prior.unknowns
    draws = [truth.draws_for(study, truth.random_walk(rng.uniform(-0.2, 0.2), seed=i)) for i in range(200)]
    assert np.mean([is_informed(scale, each[:, 1]) for each in draws]) <= 0.02
    assert not any(pressed_edge(scale, each[:, 1]) for each in draws if not is_informed(scale, each[:, 1]))
    assert all(is_informed(mu, each[:, 0]) for each in draws)
    assert stats.kstest([each[i, 1] for i, each in enumerate(draws)], "uniform").pvalue > P_LEAST


@pytest.mark.parametrize(
    ("method", "count", "replicates"), [("saltelli", 512, 1), ("latin-hypercube", 300, 6), ("random", 256, 1)]
)
def test_other_designs_cover_and_their_own_check_agrees(tmp_path, method, count, replicates):
    """With a counting error, and with noise whose size is unknown."""
    ranges = {"mu": (-0.2, 0.2), "sigma": {"low": 0.02, "high": 0.5, "log": True}}
    config = prior("projection", {"initial": 44, "steps": 20}, count, method, **ranges) | {"replicates": replicates}
    rng = np.random.default_rng(5)
    truths = np.column_stack([rng.uniform(-0.2, 0.2, FRESH), 0.02 * 25 ** rng.random(FRESH)])
    walks = [truth.random_walk(mu, 20, i, sigma) * rng.lognormal(0, 0.1, 21) for i, (mu, sigma) in enumerate(truths)]
    with swept(config, tmp_path) as archive:
        study = study_of(archive, walks[0], error=0.1)
        checks = study.calibration().facts["checks"]
    coverage, widths = coverage_and_widths(study, truths, walks)
    print(coverage, widths, checks)
    assert_covers(coverage)
    error = np.sqrt(0.95 * 0.05 * (1 / FRESH + 1 / checks["held_out"]))
    assert np.abs(coverage - [*checks["coverage"].values()]).max() < 3.5 * error
    assert_few_alarms(alarms(study, walks[:200]))
