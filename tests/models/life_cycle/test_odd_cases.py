"""Life cycles drawn at random, on maps of odd shapes: the exact moments of a step, and the bounds of every array."""

import numpy as np
import pytest
from scipy import ndimage, special, stats

from ecotui.core.results import Status
from ecotui.landscapes.spreading import Spreading
from ecotui.models.life_cycle.individuals import arrays
from ecotui.models.life_cycle.model import LifeCycle
from tests.models.life_cycle.test_simulation import EVEN, LEANING, PERFECT, simulate, start
from tests.support import P_LEAST, assert_same_mean, slow

SIDES = [1, 1, 2, 3, 7, 8, 9, 31, 32, 33, 63, 64, 65, 129]
KERNELS = ["gaussian", "square", "exponential", "student", "exponential-distance", EVEN, LEANING]
COUNTS = [1, 3, 31, 32, 63, 64, 65, 511, 512, 1024, 4095, 4096, 10**5]  # round those at which a method changes
CASES, REPLICATES, SUMS = 8, 150, 3
SEEDS = [0, slow(1), *(pytest.param(seed, marks=pytest.mark.verify) for seed in range(2, 18))]


def pick(rng, options):
    return options[rng.integers(len(options))]


def odd_life_cycle(rng, regulations):
    names = [f"stage{i}" for i in range(pick(rng, [1, 2, 3, 5]))]
    stages = {
        name: {
            "survival": pick(rng, [0, 0.01, 0.5, 0.9, 1] if later else [0, 0.3, 0.999]),
            "becomes": {later: pick(rng, [0.2, 1])} if later else {},
            "offspring": {pick(rng, names): pick(rng, [0, 0.01, 1, 8, 40]), names[0]: pick(rng, [0, 0.5, 3])},
            "moving": pick(rng, [0, 0, 0.3, 1]),
            "counted": not later or pick(rng, [True, False]),
        }
        for name, later in zip(names, [*names[1:], None], strict=True)
    }
    kernel = pick(rng, KERNELS)
    return {
        "stages": stages,
        "height": pick(rng, SIDES),
        "side": pick(rng, SIDES),
        "kernel": kernel,
        "s": pick(rng, [0, 1, 5, 140] if kernel == "square" else [0.05, 0.6, 3, 150]),
        "boundary": pick(rng, ["torus", "absorbing", "reflecting"]),
        "regulation": pick(rng, regulations),
        "capacity": pick(rng, [0.4, 7.5, 3000]),
        "allee": pick(rng, [0, 2]),
        "emigration": pick(rng, [0, 0.3, 1, 1]),
        "environment": pick(rng, [0, 0.5]),
        "environment_survival": pick(rng, [0, 1]),
    }


def exact_moments(model, counts, before, after, year, weights):
    """The mean and variance of each weighted sum of the next counts. `weights` is [sum, stage, row, column]."""
    process, weights = model.process(), weights * (after > 0)
    spreading = Spreading(model.landscape.kernels()[0], after.shape, model.boundary)
    transitions = process.becomes * process.shifted_survival(model.environment_survival * year)
    mean, variance = np.zeros((2, len(weights)))
    for row, column in np.argwhere(counts.any(axis=0)):
        parents, home = counts[:, row, column], np.zeros(after.shape)
        home[row, column] = 1
        places = np.array([home, spreading.of_offspring(home)])
        first, second = (np.einsum("kirc,prc->pki", each, places) for each in (weights, weights**2))
        breeding = process.breeding(parents[process.counted].sum(), model.capacity * float(before[row, column]))
        born = process.offspring @ parents * breeding * model.birth_factor(year)
        fates = np.array([(1 - process.emigration) * born, process.emigration * born])
        mean += np.einsum("pki,pi->k", first, fates)
        variance += np.einsum("pki,pi->k", second, fates)
        fates = np.array([transitions * (1 - process.moving), transitions * process.moving])
        of_one, of_its_square = (np.einsum("pki,pij->kj", each, fates) for each in (first, second))
        mean += of_one @ parents
        variance += (of_its_square - of_one**2) @ parents
    return mean, variance


@pytest.mark.parametrize("seed", SEEDS)
def test_sums_over_sites_and_stages_have_their_exact_means_and_variances(seed):
    """Their variances hold every covariance between sites and between stages."""
    rng, least = np.random.default_rng(seed), P_LEAST / (CASES * SUMS)
    for _ in range(CASES):
        params = odd_life_cycle(rng, ["beverton-holt", "ricker", "none"])
        model, shape, year = LifeCycle(**params), (params["height"], params["side"]), rng.normal()
        counts = np.zeros((len(model.stages), *shape), int)
        for site in (0, counts[0].size - 1, *rng.integers(counts[0].size, size=3)):
            counts.reshape(len(counts), -1)[:, site] = rng.choice(COUNTS[: rng.integers(2, 14)], len(counts))
        before, after = (rng.choice(np.float32(levels), shape) for levels in ([0.1, 0.7, 1], [0, 0.3, 1, 1]))
        by_stage = np.broadcast_to(rng.normal(size=(len(counts), 1, 1)), counts.shape)
        weights = np.array([np.ones(counts.shape), by_stage, rng.normal(size=counts.shape)])
        found = simulate(model, counts, [before, after], [year], REPLICATES).reshape(REPLICATES, -1)
        sums = weights.reshape(SUMS, -1) @ found.T
        assert not found.reshape(-1, *shape)[:, after == 0].any()
        for own, mean, variance in zip(sums, *exact_moments(model, counts, before, after, year, weights), strict=True):
            if variance > 5:  # and so the sum is nearly normal
                assert 2 * stats.norm.sf(abs(own.mean() - mean) / np.sqrt(variance / REPLICATES)) > least, params
                assert least < stats.chi2.cdf(((own - mean) ** 2).sum() / variance, REPLICATES) < 1 - least, params


class GuardedNumpy:
    """Its arrays lie between cells that would spoil a result if they were read, and that show if they are written."""

    GUARD = 4096  # bytes

    def __init__(self):
        self.buffers = []

    def __getattr__(self, name):
        return getattr(np, name)

    def empty(self, shape, dtype=float):
        self.buffers.append(np.full(np.prod(shape, dtype=int) * np.dtype(dtype).itemsize + 2 * self.GUARD, 0x7F, "u1"))
        return self.buffers[-1][self.GUARD : -self.GUARD].view(dtype).reshape(shape)

    def zeros(self, shape, dtype=float):
        array = self.empty(shape, dtype)
        array[...] = 0
        return array

    def is_intact(self):
        return all((each[: self.GUARD] == 0x7F).all() and (each[-self.GUARD :] == 0x7F).all() for each in self.buffers)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_run_goes_beyond_its_arrays(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    for _ in range(CASES):
        params = odd_life_cycle(rng, ["beverton-holt", "ricker", "ceiling"])
        params |= {"steps": 3, "initial": pick(rng, [0.01, 2, 70]), "cover": pick(rng, [None, 0.7])}
        plain, guarded = start(**params), GuardedNumpy()
        plain.finish()
        with monkeypatch.context() as patch:
            for module in (arrays.__name__, "ecotui.models.life_cycle.simulation", "ecotui.models.life_cycle.founders"):
                patch.setattr(f"{module}.np", guarded)
            run = start(**params)
            run.finish()
        assert guarded.is_intact(), params
        np.testing.assert_equal(run.save(), plain.save())


def test_pauses_after_an_extinction_do_not_change_the_state():
    """The live view pauses anywhere, and can then paint individuals on the empty map."""
    whole, paused = (start(side=5, allee=1000, initial=1, steps=300) for _ in range(2))
    whole.advance(301)
    for sample in range(2, 302):
        paused.advance(sample)
    assert not whole.series[0, 100]
    np.testing.assert_equal(paused.save(), whole.save())


def test_a_run_that_outgrows_its_counts_under_a_ceiling_says_what_to_do():
    stages = {"annual": {"offspring": {"annual": 1e5}}}
    outcome = start(stages=stages, regulation="ceiling", capacity=1e5, side=3, steps=2).finish()
    assert outcome.status == Status.EXPLODED
    assert "before the ceiling acts" in outcome.message and "unbounded" not in outcome.message


def test_a_crowded_front_is_as_fast_as_one_in_plain_numpy():
    """On a strip one site wide, both lag far behind the 0.737165 of the theory, which is for endless numbers."""
    rng, replicates, side, steps = np.random.default_rng(1), 40, 160, 150
    chances = np.diff(special.ndtr((np.arange(-26, 28) - 0.5) / 3))
    first = np.zeros((2, 1, side), int)
    first[..., 0] = 10
    young, old = np.repeat(first, replicates, axis=1)
    for _ in range(steps):
        born = rng.poisson(ndimage.convolve1d(old / (1 + 1.5 * (young + old) / 20), chances, mode="reflect"))
        surviving = rng.binomial(young, 0.5)
        maturing = rng.binomial(surviving, 0.6)
        young, old = surviving - maturing + born, rng.binomial(old, 0.85) + maturing
    model = LifeCycle(height=1, side=side, boundary="reflecting", s=3)
    ours = simulate(model, first, [PERFECT] * (steps + 1), [0.0] * steps, replicates).sum(axis=(1, 2))
    fronts = [((counts > 0) * np.arange(side)).max(axis=1) for counts in (ours, young + old)]
    assert_same_mean(*fronts)
    assert fronts[0].mean() < 0.737165 * steps
