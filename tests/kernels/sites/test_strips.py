"""The lattice kernel's bands, strips and threads."""

import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage, stats

from ecotui.kernels.landscapes.dispersal import ABSORBING, REFLECTING, TORUS
from ecotui.kernels.sites import lattice as kernel
from ecotui.kernels.sites import lattice_threads
from ecotui.kernels.sites.tallies import MOST_TALLY_BYTES, SLACK
from ecotui.landscapes.dispersal import Kernel
from ecotui.landscapes.dispersal_tables import dispersal_tables
from ecotui.models.sites import lattice_survey
from ecotui.models.sites.broods import brood_table
from tests.reference import lattice as reference
from tests.support import P_LEAST, assert_pmf, assert_same_mean, quick_at

SCRAMBLE, CONTEST, PAIRS_TO_SEVENS = [False, True, False], [False, True], [False, False, *[True] * 6, False]


def empty_lattice(side, s, survives, words, threads, boundary=TORUS, shape="square", quality=None):
    dispersal = dispersal_tables(Kernel(shape, float(s)), (side - 1) // 2, boundary != ABSORBING)
    habitat = lattice_survey.habitat_of(lattice_survey.new_state((side, side), quality, 0))
    return kernel.new_lattice((side, side), boundary, dispersal, habitat, survives, words, threads)


def new_lattice(side, s, survives, threads, band_rows, **landscape):
    words = partial(np.random.default_rng(1).integers, 0, 2**64, dtype=np.uint64)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kernel, "BAND_SITES", band_rows * side)
        lattice = empty_lattice(side, s, survives, words, threads, **landscape)
    lattice.grid.tallies.strips[:] = 2  # whatever the memory held, such as lone individuals
    kernel.populate(lattice.grid, lattice.habitat, side**2)
    return lattice


def advance(lattice, brood, density):
    brood = kernel.new_brood(*brood_table(*brood))
    return lattice_threads.advance(lattice, brood, None, density, density, 0, density.size, lattice_threads.Team(3))


shapes = st.integers(1, 100).flatmap(
    lambda side: st.fixed_dictionaries(
        {
            "side": st.just(side),
            "s": st.integers(0, (side - 1) // 2) | st.just((side - 1) // 2),
            "survives": st.sampled_from([SCRAMBLE, CONTEST, PAIRS_TO_SEVENS]),
            "band_rows": st.integers(1, max(1, side // 3)),
        }
    )
)


@settings(max_examples=150)
@given(shapes, st.sampled_from([(5, 1), (3.5, 1), (4, 0.3)]))
def test_the_number_of_threads_changes_nothing(shape, brood):
    results = []
    for threads in (1, 2, 3, 7):
        lattice, density = new_lattice(threads=threads, **shape), np.zeros(4)
        results.append((advance(lattice, brood, density), density, lattice.grid.alive))
        np.testing.assert_equal(results[-1], results[0])


@settings(max_examples=150)
@given(
    shapes,
    st.sampled_from([TORUS, ABSORBING, REFLECTING]),
    st.sampled_from(["square", "gaussian", "exponential", "student"]),
    st.booleans(),
)
def test_the_number_of_threads_changes_nothing_on_a_landscape(shape, boundary, name, graded):
    results, shape = [], shape | {"s": 1 + shape["s"] // 3}
    quality = np.random.default_rng(1).random((shape["side"],) * 2, np.float32) if graded else None
    for threads in (1, 2, 5):
        lattice = new_lattice(threads=threads, boundary=boundary, shape=name, quality=quality, **shape)
        density = np.zeros(4)
        results.append((advance(lattice, (6.5, 1), density), density, lattice.grid.alive))
        np.testing.assert_equal(results[-1], results[0])


@settings(max_examples=150)
@given(shapes, st.integers(1, 4))
def test_settling_applies_the_rule_to_the_arrivals_modulo_the_side(shape, threads):
    lattice, rng, side = new_lattice(threads=threads, **shape), np.random.default_rng(1), shape["side"]
    count, pad = np.zeros((side, side), int), lattice.grid.tallies.pad
    for tally, top, bottom in zip(
        lattice.grid.tallies.strips, lattice.grid.tallies.edges, lattice.grid.tallies.edges[1:], strict=False
    ):
        rows, columns = np.arange(top - pad, bottom + pad), np.arange(-pad, side + pad)
        arrivals = rng.geometric(0.6, (rows.size, columns.size)) - 1
        np.add.at(count, np.ix_(rows % side, columns % side), arrivals)
        tally[SLACK:][: arrivals.size] = (2**arrivals).ravel() % 256
    for strip in range(len(lattice.grid.tallies.strips)):
        kernel.settle(lattice.grid, lattice.habitat, strip)
    np.testing.assert_array_equal(kernel.survivors(lattice.grid), np.take(shape["survives"], count, mode="clip"))
    assert np.bitwise_count(lattice.grid.alive).sum() == kernel.survivors(lattice.grid).sum()


@given(shapes, st.sampled_from([(1, 1), (0.5, 0.5), (40, 0.5)]))
def test_every_offspring_lands_once_near_a_parent(shape, brood):
    lattice = new_lattice(threads=1, **shape | {"survives": SCRAMBLE})
    side, pad, parents = shape["side"], lattice.grid.tallies.pad, kernel.survivors(lattice.grid)
    born = kernel.breed(lattice, kernel.new_brood(*brood_table(*brood)), 0)
    if lattice.grid.is_global:
        kernel.share(lattice.grid, born)
        kernel.scatter(lattice.grid, 0)
    tally = lattice.grid.tallies.strips[0, SLACK:-SLACK].reshape(side + 2 * pad, -1)
    landed = np.bitwise_count(tally - 1).sum()  # a crowd counts as eight
    assert landed == born or (landed < born and not tally.all())
    if not lattice.grid.is_global:
        assert ((tally != 1) <= ndimage.maximum_filter(np.pad(parents, pad), 2 * pad + 1, mode="constant")).all()


@pytest.mark.parametrize("s", [2, 5])
def test_an_individual_is_scattered_uniformly_over_unequal_bands(s):
    lattice, sites = new_lattice(11, s, SCRAMBLE, threads=2, band_rows=4), []
    for _ in range(20_000):
        kernel.populate(lattice.grid, lattice.habitat, 1)
        sites.append(np.flatnonzero(kernel.survivors(lattice.grid)).item())
    assert_pmf(sites, np.full(121, 1 / 121))


@pytest.mark.parametrize(("s", "r", "q"), quick_at({0, 3}, [(1, 6, 1), (3, 5, 0.5), (4, 9, 1), (4, 5.5, 0.4)]))
def test_a_lattice_of_several_bands_agrees_with_the_reference(s, r, q):
    def features(density, survivors):
        return density[-1], survivors.sum(), survivors[-1].sum(), (survivors[3] * survivors[4]).sum()

    rng, lattice, fast = np.random.default_rng(1), new_lattice(9, s, SCRAMBLE, threads=1, band_rows=4), []
    plain = [features(*reference.simulate(rng, 9, r, s, steps=2, q=q)) for _ in range(700)]
    for density in np.zeros((5000, 2)):
        kernel.populate(lattice.grid, lattice.habitat, round(81 / 2))
        advance(lattice, (r, q), density)
        fast.append(features(density, kernel.survivors(lattice.grid)))
    for a, b in zip(np.transpose(plain), np.transpose(fast), strict=True):
        assert_same_mean(a, b)
        assert stats.ks_2samp(a.round(9), b.round(9), method="asymp").pvalue > P_LEAST


@pytest.mark.parametrize("s", [1, 300, 1000, 1999, 2000])
def test_tallies_stay_within_their_memory_on_any_number_of_threads(s):
    lattice = empty_lattice(4001, s, SCRAMBLE, partial(np.zeros, dtype=np.uint64), threads=64)
    assert len(lattice.grid.tallies.strips) > 2 and lattice.grid.tallies.strips.size / 4001**2 < MOST_TALLY_BYTES + 0.01


PROGRAM = """
import ecotui
print([ecotui.run("lattice", side=301, r=7, q=q, s=s, steps=9, seed=1).density.sum() for q, s in ((1, 150), (0.5, 2))])
"""


@pytest.mark.verify
def test_a_processor_without_wide_vectors_gives_the_same_numbers(tmp_path):
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": str(tmp_path)}
    own, plain = (subprocess.check_output([sys.executable, "-c", PROGRAM], env=os.environ | e) for e in ({}, generic))
    assert own == plain


def test_threads_get_several_strips_each_unless_the_padding_would_cost_too_much():
    counts = [lattice_threads.strip_count(threads, 4001, pad) for threads, pad in ((1, 3), (2, 3), (2, 0), (2, 1999))]
    assert counts == [1, 16, 16, 2]
