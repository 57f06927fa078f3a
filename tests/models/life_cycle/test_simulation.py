"""The compiled life cycle against one that follows each individual, and against exact moments."""

import numpy as np
import pytest
from scipy import stats

from ecotui.core.results import Status
from ecotui.landscapes.fronts import front_of
from ecotui.landscapes.spreading import Spreading
from ecotui.models.life_cycle.individuals import routes
from ecotui.models.life_cycle.model import LifeCycle
from ecotui.models.life_cycle.parameters import MOST_AT_A_SITE
from ecotui.models.life_cycle.simulation import Simulation
from ecotui.models.run import Run
from ecotui.models.state import Recorder
from ecotui.models.stream import Stream
from tests.reference import life_cycle as reference
from tests.support import P_LEAST, assert_mean, assert_same_mean, slow

MOVING = {
    "juvenile": {"survival": 0.5, "becomes": {"adult": 0.6}, "moving": 0.5},
    "adult": {"survival": 0.85, "offspring": {"juvenile": 1}},
}
PLANT = {
    "seed": {"survival": 0.4, "becomes": {"small": 0.5, "large": 0.1}, "counted": False, "moving": 0.2},
    "small": {"survival": 0.7, "becomes": {"large": 0.5}, "offspring": {"seed": 0.3}},
    "large": {"survival": 1, "becomes": {"small": 0.3}, "offspring": {"seed": 3, "small": 0.4}, "moving": 1},
}
LEANING = {"weights": [[0, 1, 0, 0, 3], [1, 0, 2, 0, 0], [0, 1, 0, 0, 3]]}
EVEN = {"weights": [[1, 0, 2, 0, 1], [0, 5, 0, 5, 0], [1, 0, 2, 0, 1]]}
PERFECT = np.empty((0, 0), np.float32)


def recorder(samples, threads=1, occupancy=None):
    return Recorder(range(samples // 2, samples), range(0), lambda *_: None, lambda _: None, threads, occupancy)


def start(threads=1, **params):
    model = LifeCycle(**params)
    return Run.start(model, Stream(3, model, 0), recorder(model.steps + 1, threads, True))


def simulate(model, first_counts, habitats, years, replicates):
    """As the reference does. One engine serves every replicate, which is much quicker."""
    counts, series = first_counts.astype(np.int32), np.zeros((len(model.series_names()), 1))
    state = {"counts": counts, "quality": PERFECT, **Simulation.own_arrays(model, Stream(1, model, 0), False)}
    engine, found = Simulation(model, state, recorder(2)), []
    sites = np.flatnonzero(first_counts.any(axis=0))
    for _ in range(replicates):
        counts[:], state["quality"] = first_counts, habitats[0]
        engine.added_at(sites)
        engine.census(series, 0)
        assert all(engine.step(year, quality) for year, quality in zip(years, habitats[1:], strict=True))
        found.append(counts.copy())
    return np.array(found, np.int64)


def graded(shape, time):
    """With a gap that moves."""
    rows, columns = np.indices(shape)
    return np.where((rows + columns + time) % 5 == 4, 0, (1 + (columns + time) % 4) / 4).astype(np.float32)


def assert_agree(params, shape, founders, replicates, steps=4):
    """In the means and variances of several measures, and in the chance of dying out."""
    model, first_counts = LifeCycle(height=shape[0], side=shape[1], **params), np.zeros((3, *shape), int)
    first_counts = first_counts[: len(model.stages)]
    first_counts[-1, 0, 0] = founders
    first_counts[0, -1, -1] = founders // 2
    habitats, years = [graded(shape, time) for time in range(steps + 1)], [0.8, -1.3, 0.0, 2.0][:steps]
    habitats[0] = np.maximum(habitats[0], np.float32(0.5))
    ours = simulate(model, first_counts, habitats, years, replicates)
    theirs = reference.simulate(np.random.default_rng(1), model, first_counts, habitats, years, replicates)

    def measures(counts):
        by_stage, by_site = counts.sum(axis=(2, 3)).T, counts.sum(axis=1)
        edges = by_site[:, 0].sum(axis=1), by_site[:, :, -1].sum(axis=1)
        return *by_stage, *edges, by_stage.sum(axis=0), (by_site > 0).sum(axis=(1, 2)), by_stage.any(axis=0) * 1.0

    for first, second in zip(measures(ours), measures(theirs), strict=True):
        assert_same_mean(first, second)
        assert_same_mean((first - first.mean()) ** 2, (second - second.mean()) ** 2)


CASES = {
    "default": {"capacity": 4, "s": 1},
    "ricker-allee": {"regulation": "ricker", "capacity": 6, "allee": 1.5, "boundary": "absorbing", "s": 1.5},
    "ceiling": {"regulation": "ceiling", "capacity": 2.6, "stages": MOVING, "emigration": 0.4, "s": 0.6},
    "plant-ceiling": {"regulation": "ceiling", "capacity": 3.3, "stages": PLANT, "kernel": "student", "s": 0.5},
    "plant-years": {"stages": PLANT, "environment": 0.5, "environment_survival": 0.7, "kernel": "exponential", "s": 1},
    "leaning": {"regulation": "none", "stages": MOVING, "kernel": LEANING, "boundary": "reflecting"},
    "staying": {"regulation": "ricker", "stages": MOVING, "emigration": 0, "kernel": "square", "s": 2},
}


@pytest.mark.parametrize("replicates", [2500, pytest.param(40_000, marks=pytest.mark.verify)])
@pytest.mark.parametrize("case", CASES)
def test_one_founder_fares_as_each_individual_does(case, replicates):
    assert_agree(CASES[case], (5, 7), 1, replicates)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("shape", "founders", "replicates"), [((6, 200), 30, 1500), ((5, 7), 3000, 200)])
def test_many_founders_fare_as_each_individual_does(case, shape, founders, replicates):
    assert_agree(CASES[case] | {"capacity": founders / 7}, shape, founders, replicates)


@pytest.mark.verify
@pytest.mark.parametrize("case", ["ceiling", "plant-years"])
def test_a_million_at_a_site_fare_as_each_individual_does(case):
    assert_agree(CASES[case] | {"capacity": 3e5}, (2, 3), 10**6, 8, steps=1)


def assert_chi_square(observed, expected):
    """With the sites of small means pooled, in order of their means."""
    order = np.argsort(expected.ravel())
    observed, expected = observed.ravel()[order], expected.ravel()[order]
    assert not observed[expected == 0].any()
    observed, expected = observed[expected > 0], expected[expected > 0]
    groups = np.unique(np.cumsum(np.minimum(expected, 20)) // 20, return_inverse=True)[1]
    groups = np.minimum(groups, groups.max() - 1)
    observed, expected = np.bincount(groups, observed), np.bincount(groups, expected)
    chance = stats.chi2.sf(((observed - expected) ** 2 / expected).sum(), len(expected))
    assert P_LEAST < chance < 1 - P_LEAST  # too little scatter would be as wrong as too much


SHAPES = [("gaussian", 1.5), ("square", 3), ("exponential", 1.5), ("student", 1), ("exponential-distance", 2)]
SHAPES += [(EVEN, 1), (LEANING, 1), ("gaussian", 30)]


@pytest.mark.parametrize("boundary", ["torus", slow("absorbing"), slow("reflecting")])
@pytest.mark.parametrize(("kernel", "s"), SHAPES, ids=str)
def test_offspring_arrive_in_poisson_numbers_however_the_kernel_is_split(kernel, s, boundary):
    """The more there are, the wider is the core. The parents stand in a corner and by an edge of an empty map."""
    stages, shape = {"annual": {"offspring": {"annual": 1}}}, (45, 150)
    model = LifeCycle(stages=stages, regulation="none", kernel=kernel, s=s, boundary=boundary, height=45, side=150)
    spreading = Spreading(model.landscape.kernels()[0], shape, boundary)
    for parents, replicates in ((20, 300), (300, 40), (5000, 4), (10**6, 1), (5 * 10**8, 1)):
        counts = np.zeros((1, *shape), int)
        counts[0, 0, 1] = counts[0, 20, 149] = parents
        arrived = simulate(model, counts, [PERFECT] * 2, [0.0], replicates).sum(axis=0)
        assert_chi_square(arrived, replicates * spreading.of_offspring(counts[0].astype(float)))


@pytest.mark.parametrize("usual_offspring", [20, 100])
@pytest.mark.parametrize(("kernel", "s"), [SHAPES[0], *SHAPES[2:5], ("exponential", 4)], ids=str)
def test_what_lies_outside_the_core_is_not_lost(kernel, s, usual_offspring, monkeypatch):
    """The cheapest split leaves too few outside to tell, so a narrow core is made to take far more offspring."""
    stages, shape = {"annual": {"offspring": {"annual": 1}}}, (90, 150)
    model = LifeCycle(stages=stages, regulation="none", kernel=kernel, s=s, height=90, side=150)
    [dispersal] = model.landscape.kernels()
    split = routes.cheapest_split(dispersal, shape, "torus", usual_offspring * s)
    monkeypatch.setattr(routes, "cheapest_split", lambda *_: split)
    monkeypatch.setattr(routes, "dispersing", routes.dispersing.__wrapped__)  # so that no other test gets it
    counts = np.zeros((1, *shape), int)
    counts[0, 3, 5] = min(2e4 / split.rest.total, 9e8)
    assert counts.sum() * split.rest.total > 1000  # enough that their loss would show
    [[arrived]] = simulate(model, counts, [PERFECT] * 2, [0.0], 1)
    assert_chi_square(arrived, Spreading(dispersal, shape, "torus").of_offspring(counts[0].astype(float)))


@pytest.mark.parametrize("seed", [0, slow(1), slow(2)])
def test_any_kernel_fits_a_map_of_any_shape(seed):
    """Maps down to one site wide, with kernels that are far narrower or wider than they are."""
    rng, stages = np.random.default_rng(seed), {"annual": {"offspring": {"annual": 1}}}
    for _ in range(40):
        shape, kernel = rng.choice([1, 2, 7, 33, 64, 130], 2).tolist(), SHAPES[rng.integers(7)][0]
        s = int(rng.choice([0, 1, 40])) if kernel == "square" else float(rng.choice([0.01, 0.3, 2, 40]))
        boundary = ["torus", "absorbing", "reflecting"][rng.integers(3)]
        landscape = {"kernel": kernel, "s": s, "boundary": boundary, "height": shape[0], "side": shape[1]}
        model, counts = LifeCycle(stages=stages, regulation="none", **landscape), np.zeros((1, *shape), int)
        counts.flat[rng.integers(counts.size, size=2)] = rng.choice([10**3, 10**5, 10**7])
        means = Spreading(model.landscape.kernels()[0], tuple(shape), boundary).of_offspring(counts[0].astype(float))
        arrived = simulate(model, counts, [PERFECT] * 2, [0.0], 1)[0, 0]
        for observed, mean in ((arrived, means), (arrived.sum(), means.sum())):
            chances = np.minimum(stats.poisson.cdf(observed, mean), stats.poisson.sf(observed - 1, mean))
            assert chances.min() > P_LEAST / (40 * means.size), landscape


@pytest.mark.parametrize(("kernel", "s"), [SHAPES[0], SHAPES[3], SHAPES[6]], ids=str)
@pytest.mark.parametrize(("count", "replicates"), [(40, 400), (10**6, 60)])
def test_survivors_that_move_are_multinomial(kernel, s, count, replicates):
    stages = {"young": {"survival": 1, "becomes": {"old": 1}, "moving": 0.9}, "old": {"offspring": {"young": 1}}}
    model = LifeCycle(stages=stages, regulation="none", kernel=kernel, s=s, boundary="reflecting", side=25)
    counts = np.zeros((2, 25, 25), int)
    counts[0, 1, 23] = count
    old = simulate(model, counts, [PERFECT] * 2, [0.0], replicates)[:, 1]
    field = counts[0] / count
    chances = 0.1 * field + 0.9 * Spreading(model.landscape.kernels()[0], (25, 25), "reflecting").of_offspring(field)
    assert (old.sum(axis=(1, 2)) == count).all()
    assert_chi_square(old.sum(axis=0), replicates * count * chances)
    share, in_top_rows = chances[:2].sum(), old[:, :2].sum(axis=(1, 2))
    assert_mean((in_top_rows - count * share) ** 2, count * share * (1 - share))


@pytest.mark.parametrize("side", [20, 150])  # the larger repays new tables in every year
@pytest.mark.parametrize("count", [9, 700, 10**6])
def test_each_year_has_its_own_survival(side, count):
    model = LifeCycle(stages={"adult": {"survival": 0.8}}, environment_survival=1, side=side)
    years = np.array([1.0, -0.5, 0.3])
    left = simulate(model, np.full((1, side, side), count), [PERFECT] * 4, years, 1 + 5000 // side**2).ravel()
    chance = np.prod(1 / (1 + 0.25 * np.exp(-years)))
    assert_mean(left, count * chance)
    assert_mean((left - count * chance) ** 2, count * chance * (1 - chance))


def test_fifty_stages_with_every_transition_follow_their_matrix():
    rng, names = np.random.default_rng(1), [f"size{i}" for i in range(50)]
    stages = {
        name: {
            "survival": rng.uniform(0.3, 0.9),
            "becomes": {other: rng.uniform(0, 0.02) for other in names if other != name},
            "offspring": {other: rng.uniform(0, 0.2) for other in names[:5]},
            "moving": 0.1,
        }
        for name in names
    }
    model, first = LifeCycle(stages=stages, regulation="none", side=16, s=1), rng.integers(0, 90, 50)
    last = simulate(model, np.tile(first[:, None, None], (1, 16, 16)), [PERFECT] * 2, [0.0], 4)
    for counts, mean in zip(np.moveaxis(last, 1, 0), model.process().matrix @ first, strict=True):
        assert_mean(counts.ravel(), mean)


INVASIONS = [
    {"start": "centre", "s": 2, "capacity": 300, "environment_survival": 0.5, "cover": 0.8, "start_size": 70},
    {"start": "edge", "stages": PLANT, "kernel": "student", "regulation": "ceiling", "boundary": "absorbing"},
    {"start": "centre", "start_size": 2, "environment": 1.5, "s": 0.5, "capacity": 3},
    {"kernel": "walk", "cover": 0.7, "stages": MOVING, "capacity": 3, "steps": 4},
]


@pytest.mark.parametrize("params", [*INVASIONS[:3], slow(INVASIONS[3])])
def test_neither_threads_nor_pauses_change_a_run(params, monkeypatch):
    params = {"side": 173, "height": 160, "steps": 12} | params
    whole = start(**params)
    whole.finish()
    monkeypatch.setattr("ecotui.models.life_cycle.costs.LEAST_THREAD_SITES", 64)
    run, samples = start(threads=3, **params), params["steps"] + 1
    for sample in range(2, samples + 1):
        run.advance(sample)
        run = Run.restore(run.model, run.save(), recorder(samples, 1 + sample % 3, True))
    assert whole.series[0, -1] > 0
    np.testing.assert_equal(run.save(), whole.save())


@pytest.mark.parametrize("params", INVASIONS[:3])
@pytest.mark.parametrize("side", [13, 173])
def test_the_census_is_that_of_the_counts(params, side):
    run = start(**params | {"side": side, "height": 37, "steps": 9, "start_size": 3})
    names, times = run.model.series_names(), 0
    for sample in range(10):
        run.advance(sample + 1)
        counts, values = run.state["counts"], dict(zip(names, run.series[:, sample], strict=True))
        occupied = counts.any(axis=0)
        times = times + occupied * (sample >= 5)
        assert (values["population"], values["occupied"]) == (counts.sum(), occupied.sum())
        assert [values[name] for name in run.model.stages] == pytest.approx(counts.mean(axis=(1, 2)))
        assert values["front"] == pytest.approx(front_of(run.model.landscape, occupied))
    np.testing.assert_array_equal(run.state["times_occupied"], times)


MERGING = {name: {"survival": 1, "becomes": {"last": 1}} for name in "abcde"} | {"last": {"survival": 0.5}}


@pytest.mark.parametrize("moving", [0, 1])
def test_stages_that_merge_do_not_wrap(moving):
    """Five times the limit is less than the limit, once it has wrapped round."""
    stages = {name: stage | {"moving": moving} for name, stage in MERGING.items()}
    model = LifeCycle(stages=stages, regulation="none", side=1, kernel="square", s=0)
    counts = np.full((6, 1, 1), 9 * 10**8, np.int32)
    state = {"counts": counts, "quality": PERFECT, **Simulation.own_arrays(model, Stream(1, model, 0), False)}
    assert not Simulation(model, state, recorder(2)).step(0.0)


@pytest.mark.parametrize("params", [{}, {"emigration": 0}, {"kernel": LEANING, "boundary": "reflecting"}], ids=str)
def test_a_run_that_outgrows_its_counts_halts(params):
    stages = {"annual": {"offspring": {"annual": 1000}}}
    outcome = start(stages=stages, regulation="none", initial=5, side=6, steps=9, **params).finish()
    assert outcome.status == Status.EXPLODED
    assert outcome.series.shape[1] == 3 and 1e6 < outcome.series[0, -1] < MOST_AT_A_SITE
