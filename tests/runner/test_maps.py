"""Users' maps in sweeps: read, stored once, known by their contents, and refused when wrong."""

import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import rasterio

import ecotui
from tests.support import ROOT, assert_refused, assert_same_data, cli, succeeds, write_config

QUALITY = np.linspace(0.5, 1, 12 * 20, dtype=np.float32).reshape(12, 20).round(3)
QUALITY[:3, :5], QUALITY[-1, -1] = 0, np.nan  # no habitat in the north-west
UTM = rasterio.Affine(30, 0, 301000.25, 0, -30, 4150360.75)


def write_esri(name, values, size="cellsize 30", corner=(301000.25, 4150000.75)):
    header = "ncols {1}\nnrows {0}\nxllcorner {2}\nyllcorner {3}\n{4}\nNODATA_value -9999".format(
        *values.shape, *corner, size
    )
    np.savetxt(name, np.nan_to_num(values, nan=-9999), "%g", header=header, comments="")


def write_geotiff(name, *bands, transform=UTM, crs="EPSG:32612"):
    about = {"height": len(bands[0]), "width": len(bands[0].T), "count": len(bands), "dtype": "float32", "nodata": -1}
    with rasterio.open(name, "w", driver="GTiff", transform=transform, crs=crs, **about) as file:
        file.write(np.nan_to_num(bands, nan=-1))


def config(habitat="map.asc", replicates=2, **params):
    params = {"habitat": habitat, "kernel": "gaussian", "steps": 30} | params
    return {"model": "lattice", "seed": 1, "replicates": replicates, "params": params, "sweep": {"r": [5, 8]}}


def sweep(settings, output="out.h5", *more):
    return cli("sweep", write_config(settings), "-o", output, *more)


def series(path):
    with ecotui.open(path) as archive:
        return [archive.series(run) for run in range(len(archive))]


def test_every_format_of_one_map_gives_the_same_runs():
    write_esri("map.asc", QUALITY)
    write_geotiff("north.tif", QUALITY)
    write_geotiff("south.tif", QUALITY[::-1], transform=rasterio.Affine(30, 0, 0, 0, 30, 0))
    np.save("map.npy", QUALITY)
    np.savetxt("map.csv", QUALITY, "%g", ",")
    sources = ["map.asc", "north.tif", "south.tif", "map.npy", "map.csv", QUALITY]
    params = {"r": 6, "steps": 20, "boundary": "reflecting", "seed": 1, "snapshots": {"every": 1}}
    runs = [ecotui.run("lattice", habitat=source, **params) for source in sources]
    for run in runs:
        np.testing.assert_array_equal(run.snapshots, runs[0].snapshots)
    np.testing.assert_array_equal(np.any(runs[0].snapshots, axis=0) > (QUALITY > 0), False)
    assert np.any(runs[0].snapshots, axis=0)[-3:, :5].any()


def test_classes_and_finer_sites_are_the_map_that_they_stand_for():
    cover = np.array([[4, 5, 7], [4, 4, 5]])
    params = {"habitat": cover, "classes": {4: 1, 5: 0.5, 7: 0}, "sites_per_cell": 20}
    run = ecotui.run("lattice", rule="contest", r=60, steps=200, seed=1, **params)
    shares = run.frames["occupancy"][0].reshape(2, 20, 3, 20).mean(axis=(1, 3))
    np.testing.assert_allclose(shares, [[1, 0.5, 0], [1, 1, 0.5]], atol=4 * 0.5 / np.sqrt(400 * 100))


def test_a_cell_that_is_missing_from_either_map_has_no_founders():
    habitat, founders = np.ones((2, 3)), np.ones((2, 3))
    habitat[0, 0] = founders[1, 2] = np.nan
    run = ecotui.run(
        "lattice", habitat=habitat, start=founders, initial=50, rule="contest", steps=1, seed=1, snapshots={"every": 1}
    )
    assert run.density[0] == pytest.approx(200 / 6) and run.snapshots[0].tolist() == [[0, 1, 1], [1, 1, 0]]


def test_an_archive_holds_its_map_once_and_extends_and_replays_without_the_file():
    write_esri("map.asc", QUALITY)
    assert sweep(config(replicates=3), "whole.h5", "--workers", 2).returncode == sweep(config()).returncode == 0
    Path("map.asc").unlink()
    extended = sweep(config(replicates=3))
    assert extended.returncode == 0 and "using the copy" in extended.stderr, extended.stderr
    assert_same_data("whole.h5", "out.h5")
    with h5py.File("out.h5") as file:
        [stored] = file["maps"].values()
        np.testing.assert_array_equal(stored["values"], QUALITY)
    succeeds("sweep", "out.h5", "-o", "again.h5")
    assert_same_data("whole.h5", "again.h5")
    # In a process of its own, where nothing else holds the map. It fails if the series differ.
    code = "from ecotui.runner.replay import *; replay(Archive('out.h5'), 3, 10, Path('replayed.h5'))"
    subprocess.run([sys.executable, "-P", "-c", code], check=True)
    with ecotui.open("replayed.h5") as replayed:
        assert replayed.snapshot_times(len(replayed) - 1).size == 31


def test_a_renamed_map_resumes_and_a_changed_one_is_another_config():
    write_esri("map.asc", QUALITY)
    sweep(config())
    before = series("out.h5")
    Path("map.asc").rename("moved.asc")
    assert sweep(config("moved.asc")).returncode == sweep(config("moved.asc"), "other.h5").returncode == 0
    np.testing.assert_equal(series("other.h5"), before)
    write_esri("map.asc", QUALITY / 2)
    assert_refused(sweep(config()), "habitat")
    np.testing.assert_equal(series("out.h5"), before)


def test_a_configs_map_is_found_beside_it():
    Path("study").mkdir()
    write_esri("study/map.asc", QUALITY)
    succeeds("sweep", write_config(config(), "study/config.toml"), "-o", "out.h5")
    assert len(series("out.h5")) == 4


@pytest.mark.parametrize("ending", ["tif", "asc"])
def test_occupancy_exports_where_its_map_lies(ending):
    write_geotiff("map.tif", QUALITY)
    sweep(config("map.tif", sites_per_cell=2) | {"record": {"snapshots": {"every": 1}, "tail": 10}})
    assert_refused(cli("export", "out.h5", "occupancy", "-o", f"found.{ending}"), "--where")
    succeeds("export", "out.h5", "occupancy", "--where", "r=5", "-o", f"found.{ending}")
    with ecotui.open("out.h5") as archive:
        expected = np.mean([archive.snapshot(run, index) for run in (0, 1) for index in range(21, 31)], axis=0)
    expected[-2:, -2:] = np.nan
    with rasterio.open(f"found.{ending}") as file:
        assert file.crs.to_epsg() == 32612 and file.transform.almost_equals(
            rasterio.Affine(15, 0, UTM.c, 0, -15, UTM.f)
        )
        np.testing.assert_allclose(file.read(1, masked=True).filled(np.nan), expected, atol=1e-6)


@pytest.mark.parametrize("kind", ["snapshot", "occupancy"])
def test_plots_of_a_landscape_are_drawn(kind):
    write_esri("map.asc", QUALITY)
    sweep(config())
    assert "r=5" in succeeds("plot", "out.h5", kind, "--where", "r=5").replace(" ", "")
    succeeds("plot", "out.h5", kind, "--where", "r=5", "-o", "map.png")
    assert Path("map.png").stat().st_size > 5000


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"habitat": "over.asc"}, ["over.asc", "row 1, column 6", "0 to 1"]),
        ({"habitat": "classes.asc", "classes": {"1": 1}}, ["not listed", "2, 3"]),
        ({"habitat": "classes.asc", "classes": {"1": 1, "2": 1, "3": 7}}, ["class 3", "0 to 1"]),
        ({"habitat": "empty.asc"}, ["no habitat"]),
        ({"habitat": "bands.tif"}, ["2 bands"]),
        ({"habitat": "absent.asc"}, ["no such file"]),
        ({"start": "centre", "start_size": 7}, ["off the map"]),
        ({"start": [[1, 1], [1, 1]]}, ["one shape"]),
        ({"start": "corner.asc"}, ["no founder"]),
        ({"start": "center"}, ["centre"]),
        ({"kernel": {"weights": [[1, -1, 1]]}}, ["weights[0][1]", "negative"]),
        ({"kernel": {"weights": [[1, 1]]}}, ["odd"]),
        ({"kernel": "square", "s": 1.5}, ["whole"]),
        ({"sites_per_cell": 900}, ["limits", "100,000,000"]),
        ({"side": 30}, ["leave side out"]),
        ({"cover": 0.5}, ["either"]),
    ],
)
def test_bad_input_gets_one_message_before_any_work(params, words):
    grids = {"map": QUALITY, "over": 2 * QUALITY, "empty": 0 * QUALITY, "corner": 1.0 * (QUALITY == 0)}
    for name, values in (grids | {"classes": np.array([[1, 2, 3]])}).items():
        write_esri(f"{name}.asc", values)
    write_geotiff("bands.tif", QUALITY, QUALITY)
    assert_refused(sweep(config(**params)), *words)
    assert not Path("out.h5").exists()


def test_distorted_cells_and_unchosen_edges_get_a_warning():
    write_esri("map.asc", QUALITY)
    write_esri("oblong.asc", QUALITY, "dx 30\ndy 50")
    write_esri("bare.asc", QUALITY, "cellsize 0.01", (-119.5, 37.5))
    write_geotiff("degrees.tif", QUALITY, transform=rasterio.Affine(0.5, 0, 10, 0, -0.5, 60), crs="EPSG:4326")
    assert "edges are joined" in sweep(config(), "unset.h5").stderr
    assert "warning" not in sweep(config(boundary="torus")).stderr
    for name, words in {
        "oblong.asc": "far from square",
        "bare.asc": "be in degrees",
        "degrees.tif": "are in degrees",
    }.items():
        assert sweep(config(name), f"{name}.h5").stderr.count(words) == 1


def test_a_stored_landscape_opens_and_still_gives_its_numbers():
    shutil.copy(ROOT / "tests/fixtures/format-1-landscape.h5", "old.h5")
    succeeds("sweep", "old.h5", "-o", "new.h5")
    assert_same_data("old.h5", "new.h5")
