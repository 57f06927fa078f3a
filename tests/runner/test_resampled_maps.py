"""Sweeps on resampled maps: their archives, their exports, and maps that are too large to hold."""

import pickle
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import rasterio
from rasterio.warp import transform

import ecotui
from ecotui.analysis.patterns.stored_landscapes import habitat_of
from ecotui.core.maps import LargeCells, find_map
from ecotui.inputs.spatial import geotiff
from tests.landscapes.real_maps import NORTH, UTM, WEST, landscape_of, quality_of, write_tif
from tests.support import assert_refused, cli, succeeds, write_config

COVER = np.random.default_rng(2).integers(1, 6, (300, 280)).astype(float)
COVER[:40, :40] = np.nan


@pytest.fixture(params=["held", "large"])
def size(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(geotiff, "MOST_CELLS", 1000)
    return request.param


def config(sweep=None, **params):
    usual = {"habitat": "m.tif", "boundary": "absorbing", "kernel": "gaussian", "s": "1 km", "steps": 4}
    return write_config({"model": "integrodifference", "seed": 1, "params": usual | params, "sweep": sweep or {}})


def finals(path):
    with ecotui.open(path) as archive:
        return archive.column("final").tolist()


@pytest.mark.slow
def test_a_sweep_of_classes_and_sizes_resumes_extends_and_replays_without_its_files(size):
    write_tif("m.tif", COVER)
    Path("places.csv").write_text(f"x,y,count\n{WEST + 9000},{NORTH - 9000},40\n")
    sweep = {"classes.4": [0.2, 1], "site_size": ["1 km", "2 km"]}
    fixed = {"classes": {"other": 0.5}, "start": "places.csv"}
    succeeds("sweep", config(sweep, **fixed), "-o", "out.h5", "--workers", 1)
    more = ["site_size=1km,2km,700m", "steps=6"]
    succeeds("sweep", "config.toml", *more, "-o", "direct.h5", "--workers", 1)
    Path("m.tif").unlink()
    Path("places.csv").unlink()
    assert "nothing to compute" in cli("sweep", "config.toml", "-o", "out.h5").stderr
    succeeds("sweep", "out.h5", *more, "--extend", "--workers", 1)
    succeeds("sweep", "out.h5", "-o", "again.h5", "--workers", 1)
    assert finals("out.h5") == finals("again.h5") == finals("direct.h5") and len({*finals("out.h5")}) == 6
    with h5py.File("out.h5") as file:
        assert len(file["maps"]) == 2
    with ecotui.open("again.h5") as archive:
        assert isinstance(next(each for each in archive.maps if each.place).values, LargeCells) == (size == "large")
        for run in range(6):
            params = archive.params(run)
            area = {"1 km": 100, "2 km": 400, "700 m": 49}[params["site_size"]]
            expected = np.where(COVER == 4, params["classes"]["4"], 0.5)[COVER > 0].sum()
            assert np.nansum(habitat_of(archive, run)) * area == pytest.approx(expected)


def test_a_large_map_is_read_as_a_small_one_is_and_workers_need_no_file(monkeypatch):
    values = np.nan_to_num(COVER, nan=-9999)[::-1]
    write_tif("held.tif", values, cell=(100, -100), north=NORTH - 30_000, tiled=True, compress="deflate")
    shutil.copy("held.tif", "large.tif")
    params = {"habitat_max": 5, "site_size": "1.3 km"}
    held = landscape_of(habitat="held.tif", **params)
    digest, expected = find_map(held.given.habitat).digest, held.quality(0, 0)
    monkeypatch.setattr(geotiff, "MOST_CELLS", 1000)
    large = landscape_of(habitat="large.tif", **params)
    found = find_map(large.given.habitat)
    assert isinstance(found.values, LargeCells) and found.digest == digest and len(pickle.dumps(found)) < 20_000
    Path("large.tif").unlink()
    quality_of(habitat="held.tif", **params)  # which takes the place of the latest result
    copy = pickle.loads(pickle.dumps(found))
    assert find_map(found.reference) is copy
    np.testing.assert_array_equal(large.quality(0, 0), expected)


def test_a_large_map_needs_a_site_size(monkeypatch):
    monkeypatch.setattr(geotiff, "MOST_CELLS", 1000)
    assert_refused(cli("run", "lattice", f"habitat={write_tif('m.tif', COVER)}"), "site_size")


@pytest.mark.parametrize(("crs", "cell"), [(UTM, (31.53, 31.52)), ("EPSG:4326", 0.002)])
@pytest.mark.parametrize("name", ["out.tif", "out.asc"])
def test_an_export_lies_on_its_input(crs, cell, name):
    [west], [north] = transform(UTM, crs, [WEST], [NORTH])
    habitat = np.zeros((300, 280))
    habitat[30:110, 150:260] = 1
    write_tif("m.tif", habitat, cell=cell, west=west, north=north, crs=crs)
    succeeds("sweep", config(site_size="500 m"), "-o", "out.h5")
    succeeds("export", "out.h5", "occupancy", "-o", name)
    with rasterio.open("m.tif") as given, rasterio.open(name) as found:
        occupancy = found.read(1, masked=True).filled(0)
        for row, column, is_habitat in ((50, 170, 1), (90, 240, 1), (10, 170, 0), (50, 130, 0), (130, 240, 0)):
            [x], [y] = transform(given.crs, found.crs, *np.array([given.xy(row, column)]).T)
            assert (occupancy[found.index(x, y)] > 0) == is_habitat


@pytest.mark.parametrize(
    "params", [{"site_size": "1 km", "s": 1}, {"s": 1, "start": {"x": WEST + 9e3, "y": NORTH - 9e3}}]
)
def test_runs_that_depend_on_a_place_refuse_a_map_that_has_moved(params):
    write_tif("m.tif", COVER[::5, ::5] / 5, cell=500)
    succeeds("sweep", config(**params), "-o", "out.h5")
    write_tif("m.tif", COVER[::5, ::5] / 5, cell=400)
    assert_refused(cli("sweep", "config.toml", "-o", "out.h5"), "depend on that place", "--force")


def test_a_later_map_is_found_beside_its_config_and_may_be_renamed():
    Path("study").mkdir()
    write_tif("study/m.tif", COVER[::9, ::9] / 5, cell=900)
    write_tif("study/later.tif", COVER[::5, ::5] / 10, cell=500)
    shutil.move(config(habitat_changes={"2": "later.tif"}), "study")
    succeeds("sweep", "study/config.toml", "-o", "out.h5")
    Path("study/later.tif").rename("renamed.tif")
    assert (
        "nothing to compute"
        in cli("sweep", "study/config.toml", "habitat_changes.2=renamed.tif", "-o", "out.h5").stderr
    )
