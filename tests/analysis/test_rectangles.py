"""Statistics of grids and points where rows differ from columns, and cells are missing."""

import json

import numpy as np
import pytest

import ecotui
from ecotui.analysis.patterns import of_grids, of_points
from tests.reference import coupled as reference
from tests.support import assert_mean, small, succeeds


def stats(*arguments):
    return json.loads(succeeds("stats", *arguments, "--json"))


@pytest.mark.parametrize("shape", [(24, 48), (48, 24)])
@pytest.mark.parametrize("axis", [0, 1])
def test_a_wave_has_its_length_along_either_side(shape, axis):
    np.save("wave.npy", np.sin(2 * np.pi * np.indices(shape)[axis] / 8))
    assert stats("wave.npy", "--permutations", 0)["wavelength"] == 8


def test_white_noise_has_its_variance_at_every_scale_despite_missing_cells():
    rng = np.random.default_rng(1)
    grids = np.where(rng.random((100, 12, 20)) < 0.3, np.nan, rng.normal(5, 2, (100, 12, 20)))
    assert_mean([of_grids.spectrum(grid).mean() for grid in grids], 4)


def test_windows_are_whole_tiles_and_a_users_grid_does_not_wrap():
    np.save("grid.npy", grid := np.random.default_rng(1).random((7, 13)))
    tiles = [grid[y : y + 3, x : x + 3].mean() for y in (0, 3) for x in (0, 3, 6, 9)]
    facts = stats("grid.npy", "--window", 3, "--permutations", 0)
    assert facts["between_windows"] == pytest.approx(np.std(tiles, ddof=1))
    assert facts["moran"] == pytest.approx(reference.moran(grid, lambda y, x: y + x == 1, wrap=False))


def test_each_species_of_a_torus_is_measured_by_itself():
    params = {"rule": "scramble-contest", "side": 15, "steps": 2}
    frame = ecotui.sweep(small(params=params, sweep={}, record={"tail": 1}), "pair.h5").snapshot(0).astype(float)
    for name, grid in zip(("contest", "scramble"), frame, strict=True):
        facts = stats("pair.h5", "--species", name, "--permutations", 0)
        assert facts["moran"] == pytest.approx(reference.moran(grid, lambda y, x: y + x == 1, wrap=True))


def test_a_pair_counts_by_the_share_of_the_window_that_could_hold_it():
    facts = of_points.second_order(np.array([[1, 1], [1.1, 1.4]]), np.array([0, 8, 0, 2.0]))
    k = np.where(facts["r"] > np.hypot(0.1, 0.4), 16**2 / (7.9 * 1.6), 0)
    np.testing.assert_allclose([facts["k"], np.pi * facts["l"] ** 2], [k, k])
