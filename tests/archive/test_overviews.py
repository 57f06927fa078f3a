import tracemalloc
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecotui
from ecotui.analysis.comparison.front_and_map_errors import Replicates, occupancy_error
from ecotui.archive import overviews
from ecotui.archive.overviews import PackedGrid, block_means
from ecotui.config.checking import check_config
from ecotui.inputs.spatial import rasters
from ecotui.plots.catalog import figures
from ecotui.plots.request import Request
from ecotui.runner import resources
from ecotui.runner.plan import make_plan
from tests.support import assert_refused, cli, small, succeeds


def plain_means(grid, block):
    rows, columns = (range(0, size, block) for size in grid.shape)
    return np.array([[grid[y : y + block, x : x + block].mean() for x in columns] for y in rows])


@given(
    st.tuples(st.integers(1, 2), st.integers(1, 200), st.integers(1, 200)), st.integers(5, 40), st.sampled_from("Bd")
)
def test_blocks_of_a_packed_grid_are_plain_means(shape, block, code):
    grids = (9 * np.random.default_rng(1).random(shape)).astype(code)
    packed = PackedGrid(zlib.compress(grids), shape, grids.dtype)
    np.testing.assert_allclose(block_means(packed.bands(block), shape, block), [plain_means(g, block) for g in grids])
    for harmed in (packed.data[:-1] + bytes([packed.data[-1] ^ 1]), packed.data[:-5]):
        with pytest.raises(zlib.error):
            list(packed._replace(data=harmed).bands(block))


def test_a_huge_lattice_is_drawn_in_blocks_and_never_held_whole(monkeypatch):
    archive = ecotui.sweep(small(params={"side": 1501, "steps": 2, "cover": 0.7}, sweep={}), "a.h5")
    monkeypatch.setattr(overviews, "MOST_WHOLE_SITES", 10**6)
    monkeypatch.setattr(overviews, "_OVERVIEW_SITES", 10**4)
    for kind, name in (("snapshot", "snapshots"), ("occupancy", "occupancy")):
        tracemalloc.start()
        [picture] = figures(kind, Request(archive, np.array([0])))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        whole = archive.snapshot(0, name=name)
        assert peak < whole.nbytes and picture.block == 16
        np.testing.assert_allclose(picture.values, plain_means(whole.astype(float), 16))
        np.testing.assert_allclose(picture.habitat, plain_means(archive.snapshot(0, name="habitat"), 16))
        assert "means of 16×16 sites" in succeeds("plot", "a.h5", kind)
    assert ecotui.plot(archive, "snapshot").axes[0].get_xlim()[1] > 1500
    monkeypatch.setattr(rasters, "MOST_CELLS", 10**6)
    assert_refused(cli("stats", "a.h5"), "a.h5", "limited to 1,000,000 cells")


def test_huge_occupancy_maps_are_compared_in_blocks_and_exported_only_if_they_fit(monkeypatch):
    archives = [
        ecotui.sweep(small(seed=seed, params={"side": 64, "steps": 9, "cover": 0.7}, sweep={}), f"{seed}.h5")
        for seed in (1, 2)
    ]
    monkeypatch.setattr(overviews, "MOST_WHOLE_SITES", 1000)
    monkeypatch.setattr(overviews, "_OVERVIEW_SITES", 64)
    first, second = (plain_means(archive.snapshot(0, name="occupancy").astype(float), 8) for archive in archives)
    error, _ = occupancy_error(*(Replicates(archive, np.array([0]), False) for archive in archives))
    assert error == pytest.approx(np.abs(first - second).mean())
    succeeds("export", "1.h5", "occupancy", "-o", "whole.npy")
    assert np.load("whole.npy").shape == (64, 64)
    monkeypatch.setattr(resources, "allowed_memory", lambda: 100_000)
    monkeypatch.setattr(resources, "_ALWAYS_FITS", 0)
    assert_refused(cli("export", "1.h5", "occupancy", "-o", "refused.npy"), "1.h5: the whole map needs")


@pytest.mark.parametrize("boundary", ["torus", "absorbing"])
def test_the_plan_allows_for_the_memory_of_statistics(boundary):
    config = small(params={"side": 300, "steps": 3, "boundary": boundary}, sweep={}, record={"stats": {"every": 1}})
    ecotui.sweep(config, "compiled.h5", workers=1)
    tracemalloc.start()
    ecotui.sweep(config, "measured.h5", workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0.7 < make_plan(check_config(config)).memory_bytes / peak < 1.3
