"""Kernels as sums of products, and fields spread by them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecotui.landscapes.dispersal import Kernel, sibling_chance, step_chances
from ecotui.landscapes.spreading import Spreading
from tests.reference.integrodifference import dispersal_matrix

BOUNDARIES = ("torus", "absorbing", "reflecting")
WIND = Kernel("weights", weights=((0, 1, 2, 0, 4.0), (0, 0, 0, 1, 0), (3, 0, 1, 0, 0)))
SMOOTH = [Kernel("gaussian", 0.3), Kernel("gaussian", 2.5), Kernel("exponential", 1.5)]
SMOOTH += [Kernel("exponential-distance", 1.5)]
FAT = [Kernel("student", 1.0), Kernel("student", 2.0, 0.1), Kernel("student", 2.0, 1000.0)]


def from_the_middle(kernel, reach, cell=1):
    field = np.zeros((2 * reach + 1,) * 2)
    field[reach, reach] = 1
    return Spreading(kernel, field.shape, "absorbing", cell).of_offspring(field)


@pytest.mark.parametrize("kernel", [*SMOOTH, *FAT, WIND, Kernel("square", 3.0)])
def test_the_chances_are_the_lattices(kernel):
    np.testing.assert_allclose(from_the_middle(kernel, 20), step_chances(kernel, 20)[0], rtol=1e-9, atol=1e-15)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("shape", [(5, 8), (1, 9), (2, 1)])
@pytest.mark.parametrize("kernel", [*SMOOTH, WIND, Kernel("square", 6.0), Kernel("student", 0.5, 12.0)])
def test_edges_against_a_matrix(kernel, shape, boundary):
    field, spreading = np.random.default_rng(0).random(shape), Spreading(kernel, shape, boundary)
    expected = dispersal_matrix(step_chances(kernel, 50)[0], shape, boundary) @ field.ravel()
    for method in (spreading._by_sums, spreading._by_transform):
        np.testing.assert_allclose(method(field).ravel(), expected, rtol=1e-10, atol=1e-15)


@given(
    st.tuples(
        st.sampled_from(["gaussian", "exponential", "student", "exponential-distance"]),
        st.floats(1e-3, 1e3),
        st.floats(0.1, 9),
    ).map(lambda given: Kernel(*given)),
    st.tuples(st.integers(1, 12), st.integers(1, 12)),
    st.sampled_from(BOUNDARIES),
    st.integers(1, 4),
)
def test_nobody_is_made_and_only_an_absorbing_edge_loses_any(kernel, shape, boundary, cell):
    field = np.random.default_rng(0).random(shape) ** 20
    result = Spreading(kernel, shape, boundary, cell).of_offspring(field)
    assert result.min() >= 0 and result.sum() <= field.sum() * (1 + 1e-12)
    assert boundary == "absorbing" or result.sum() == pytest.approx(field.sum(), rel=1e-12)


def test_round_off_never_reaches_an_empty_site():
    field = np.zeros((4, 3000))
    field[:, :5] = 1
    spreading = Spreading(Kernel("exponential", 2.0), field.shape, "reflecting")
    assert spreading.linear(field)[:, 1000:].any()  # the transform's
    result = spreading.of_offspring(field)
    assert not result[:, 1000:].any() and (np.diff(result[0, :60]) < 0).all()


@pytest.mark.parametrize("cell", [2, 3, 5])
@pytest.mark.parametrize("kernel", [*SMOOTH, Kernel("square", 3.0), Kernel("gaussian", 7.0), WIND])
def test_cells_keep_the_mean_and_variance(kernel, cell):
    def moments(chances, unit):
        steps = unit * (np.arange(len(chances)) - len(chances) // 2)
        for line in (chances.sum(axis=0), chances.sum(axis=1)):
            yield line @ steps, line @ steps**2 - (line @ steps) ** 2

    fine, coarse = moments(step_chances(kernel, 70)[0], 1), moments(from_the_middle(kernel, 70 // cell, cell), cell)
    for (mean, variance), found in zip(fine, coarse, strict=True):
        least = (mean % cell) * (cell - mean % cell)  # of any move between cells with that mean
        assert found == pytest.approx((mean, max(variance, least)), abs=1e-8)


@pytest.mark.parametrize(
    "kernel",
    [*SMOOTH, *FAT[:1], WIND, Kernel("square", 3.0), Kernel("exponential", 12.0), Kernel("exponential-distance", 24.0)],
)
def test_the_chance_that_siblings_meet(kernel):
    assert sibling_chance(kernel) == pytest.approx((step_chances(kernel, 120)[0] ** 2).sum(), rel=0.01)
