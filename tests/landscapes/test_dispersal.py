"""Where offspring land: each kernel's exact chances, and the edges."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ecotui
from ecotui.landscapes.dispersal import Kernel, step_chances
from tests.reference import landscape as reference
from tests.support import assert_mean, assert_pmf

SMOOTH = ["gaussian", "exponential", "student", "exponential-distance"]
DOWNWIND = {"weights": [[0, 0, 0, 1e-4, 2], [0, 0, 1, 3, 0.5], [1e-5, 0, 0, 0, 1]]}


def each_has(brood):
    """A rule without competition, so that snapshots count every individual."""
    return {"offspring": [0, brood], "per_capita": True}


def one_founder(shape, row, column):
    start = np.zeros(shape)
    start[row, column] = 1
    return {"start": start, "initial": 1}


def counted_landings(shape, origin, offspring, **params):
    """From the general kernel."""
    params["start"], params["initial"] = offspring * one_founder(shape, *origin)["start"], 1
    return ecotui.run("lattice", rule=each_has(1), steps=1, seed=1, **params).snapshots[-1].astype(int)


def marked_landings(shape, origin, runs, brood, **params):
    """From the tuned kernel: in how many runs each site was reached."""
    params |= one_founder(shape, *origin) | {"rule": "contest", "r": brood, "steps": 1, "seed": 1}
    return sum(ecotui.run("lattice", replicate=i, **params).snapshots[-1].astype(int) for i in range(runs))


def on_the_map(kernel, shape, origin, boundary, reach=300):
    """The chance of each site, and last that of being lost."""
    chances, found = step_chances(kernel, reach)[0], np.zeros((shape[0] + 1, shape[1] + 1))
    places = (
        [
            size if (place := reference.landing(at + step, size, boundary)) is None else place
            for step in range(-reach, reach + 1)
        ]
        for at, size in zip(origin, shape, strict=True)
    )
    np.add.at(found, np.ix_(*places), chances)
    return np.append(found[:-1, :-1], max(0, 1 - found[:-1, :-1].sum()))


def assert_counts(counts, chances):
    order = np.argsort(-chances)  # so that the rare sites are pooled
    assert_pmf(np.repeat(np.arange(order.size), counts[order]), chances[order])


@pytest.mark.parametrize("name", SMOOTH)
@pytest.mark.parametrize("s", [0.3, 2.5])
def test_chances_are_the_density_over_each_site_even_far_out(name, s):
    chances, beyond = step_chances(Kernel(name, s, 2.5), 40)
    for down, across in [(0, 0), (0, 1), (-1, 1), (2, -1), (round(6 * s), 1), (-round(7 * s), round(5 * s))]:
        assert chances[40 + down, 40 + across] == pytest.approx(reference.chance(name, s, 2.5, down, across), 1e-6, 0)
    assert chances.sum() + beyond == pytest.approx(1, abs=1e-12)


KERNELS = [("square", 2), ("square", 30), ("gaussian", 1.3), ("gaussian", 25), ("exponential", 4), ("student", 1)]
KERNELS += [("exponential-distance", 6)]


@pytest.mark.parametrize("boundary", ["torus", "absorbing", "reflecting"])
@pytest.mark.parametrize(("name", "s"), [*KERNELS, (DOWNWIND, None)])
def test_the_general_kernel_lands_with_the_exact_chances(name, s, boundary):
    params, offspring = {"kernel": name, "boundary": boundary} | ({"s": s} if s else {}), 300_000
    counts = counted_landings((11, 18), (1, 16), offspring, **params)
    chances = on_the_map(Kernel.of(name, s, 3), (11, 18), (1, 16), boundary)
    assert_counts(np.append(counts, offspring - counts.sum()), chances)


@pytest.mark.parametrize("boundary", ["torus", "absorbing", "reflecting"])
@pytest.mark.parametrize(("name", "s"), [*KERNELS, (DOWNWIND, None)])
def test_the_tuned_kernel_lands_with_the_exact_chances(name, s, boundary):
    chances = on_the_map(Kernel.of(name, s, 3), (7, 9), (1, 7), boundary)[:-1]
    params, runs = {"kernel": name, "boundary": boundary} | ({"s": s} if s else {}), 100
    for brood in (20, 1000):  # the larger shows the rare sites
        reached = marked_landings((7, 9), (1, 7), runs, brood, **params).ravel()
        marks = stats.binom(runs, 1 - (1 - chances) ** brood)
        assert np.minimum(marks.cdf(reached), marks.sf(reached - 1)).min() > 1e-4 / (2 * reached.size)


@pytest.mark.parametrize(
    ("name", "s", "degrees"),
    [("gaussian", 3, 3), ("exponential", 2, 3), ("student", 1, 1.5), ("exponential-distance", 5, 3)],
)
def test_far_tails_are_not_cut_off(name, s, degrees):
    """In rings, so that millions of offspring test chances down to a few in a million."""
    params, offspring = {"kernel": name, "s": s} | ({"degrees": degrees} if name == "student" else {}), 8_000_000
    counts = counted_landings((801, 801), (400, 400), offspring, boundary="absorbing", **params)
    rings = np.abs(np.indices(counts.shape) - 400).max(axis=0).ravel()
    chances, beyond = step_chances(Kernel(name, s, degrees), 400)
    found = np.append(np.bincount(rings, counts.ravel()), offspring - counts.sum())
    expected = np.append(np.bincount(rings, chances.ravel()), beyond)
    for share in (1e-2, 1e-3, 1e-4, 1e-5):
        far = np.cumsum(expected[::-1])[::-1] < share
        assert stats.binomtest(int(found[far].sum()), offspring, expected[far].sum()).pvalue > 1e-4


def test_the_tuned_kernel_reaches_the_far_tail():
    params = {"kernel": "student", "s": 1, "degrees": 1, "boundary": "absorbing"}
    reached = marked_landings((601, 601), (300, 300), 1, 200_000, **params)
    expected = -np.expm1(200_000 * np.log1p(-step_chances(Kernel("student", 1, 1), 300)[0]))
    for least in (30, 127, 200):
        far = np.abs(np.indices(reached.shape) - 300).max(axis=0) > least
        assert abs(reached[far].sum() - expected[far].sum()) < 4 * np.sqrt(expected[far].sum())


def test_weights_are_read_with_north_first():
    counts = counted_landings((5, 5), (2, 2), 9, kernel={"weights": [[0, 0, 1], [0, 0, 0], [0, 0, 0]]})
    assert counts[1, 3] == 9


@given(
    st.tuples(st.integers(1, 12), st.integers(1, 12)),
    st.sampled_from(["square", *SMOOTH]),
    st.integers(1, 500),
    st.sampled_from(["torus", "reflecting"]),
)
def test_offspring_are_conserved_even_when_a_jump_crosses_the_map_many_times(shape, name, s, boundary):
    params = {"kernel": name, "s": s, "boundary": boundary}
    assert counted_landings(shape, (0, 0), 1000, **params).sum() == 1000
    lone = ecotui.run("lattice", r=1, steps=200, seed=s, snapshots={"every": 1}, **params | one_founder(shape, 0, 0))
    assert all(frame.sum() == 1 for frame in lone.snapshots) and len(lone.snapshots) == 201


@pytest.mark.parametrize(("name", "s"), KERNELS)
def test_density_leaves_out_what_an_absorbing_edge_loses(name, s):
    params = {"kernel": name, "s": s, "boundary": "absorbing", "r": 5000, **one_founder((7, 9), 1, 7)}
    kept = [ecotui.run("lattice", steps=1, seed=i, **params).density[1] * 63 / 5000 for i in range(20)]
    assert_mean(kept, 1 - on_the_map(Kernel(name, s), (7, 9), (1, 7), "absorbing")[-1])
