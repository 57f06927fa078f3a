"""Maps land where they belong: in an archive, in an export, and on each other."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
import rasterio

import ecotui
from ecotui.core.projections import reference_system
from tests.runner.test_maps import QUALITY, UTM, series, sweep, write_esri, write_geotiff
from tests.support import assert_refused, cli, succeeds, write_config

ARCINFO = "Projection    UTM\nZone          33\nDatum         WGS84\nUnits         METERS\nZunits   NO\nParameters\n"
EAST = UTM @ rasterio.Affine.translation(8, 0)
FAR = UTM @ rasterio.Affine.translation(40, 0)


def config(habitat="map.tif", **params):
    return {"model": "lattice", "seed": 1, "params": {"habitat": habitat, "steps": 5, "boundary": "absorbing"} | params}


def export(name, *more):
    return cli("export", "out.h5", "occupancy", "-o", name, *more)


def exported_place(name="found.tif", *more):
    result = export(name, *more)
    assert result.returncode == 0, result.stderr
    with rasterio.open(name) as file:
        return file.transform.c, file.crs and file.crs.to_epsg()


@pytest.mark.parametrize(("transform", "code"), [(EAST, 32612), (UTM, 26912)])
def test_a_corrected_place_reaches_the_archive_and_its_exports(transform, code):
    write_geotiff("map.tif", QUALITY)
    sweep(config())
    before = series("out.h5")
    write_geotiff("map.tif", QUALITY, transform=transform, crs=f"EPSG:{code}")
    said = sweep(config()).stderr
    assert "new place" in said and "nothing to compute" in said
    assert exported_place() == (transform.c, code)
    np.testing.assert_equal(series("out.h5"), before)
    written = Path("out.h5").stat().st_mtime_ns
    assert "new place" not in sweep(config()).stderr + cli("sweep", "out.h5").stderr
    assert Path("out.h5").stat().st_mtime_ns == written


def test_a_corrected_sidecar_is_noticed_in_the_same_process():
    write_esri("map.asc", QUALITY)
    for code in (32612, 32613):
        Path("map.prj").write_text(rasterio.CRS.from_epsg(code).to_wkt() + "\n" * (code % 2))
        sweep(config("map.asc"))
        assert exported_place() == (UTM.c, code)


def test_maps_with_the_same_values_keep_their_own_places():
    write_geotiff("west.tif", QUALITY)
    write_geotiff("east.tif", QUALITY, transform=EAST)
    settings = config() | {"sweep": {"habitat": ["west.tif", "east.tif"]}}
    del settings["params"]["habitat"]
    sweep(settings)
    assert [exported_place("found.tif", "--where", f"run={run}")[0] for run in (0, 1)] == [UTM.c, EAST.c]
    assert "new place" not in sweep(settings).stderr


@pytest.mark.parametrize("code", [8857, 4326, 3035, 3857])
def test_gdal_reads_our_prj_back(code):
    write_geotiff("map.tif", QUALITY, crs=f"EPSG:{code}")
    sweep(config())
    assert exported_place("found.asc") == exported_place("found.tif") == (UTM.c, code)


@pytest.mark.parametrize("text", [ARCINFO, "+proj=utm +zone=33 +datum=WGS84 +units=m", "EPSG:32633"])
def test_a_prj_of_another_style_reaches_both_formats(text):
    write_esri("map.asc", QUALITY)
    Path("map.prj").write_text(text)
    sweep(config("map.asc"))
    assert exported_place("found.asc") == exported_place("found.tif") == (UTM.c, 32633)


def test_a_projection_that_cannot_be_read_is_left_out_with_a_warning():
    write_esri("map.asc", QUALITY)
    Path("map.prj").write_text("Projection UNHEARD_OF\n")
    sweep(config("map.asc"))
    assert "projection" in export("found.tif").stderr
    assert exported_place() == (UTM.c, None)


def test_a_projection_that_names_a_file_is_not_read():
    text = rasterio.CRS.from_epsg(32612).to_wkt()[:-1] + ',EXTENSION["PROJ4","+proj=utm +zone=12 {}"]]'
    assert reference_system(text.format("+nadgrids=@null")) is not None
    assert reference_system(text.format("+nadgrids=./private.gsb")) is None
    assert reference_system(text.format("+init=./private:1")) is None


@pytest.mark.parametrize(
    ("name", "stale"),
    [("found.asc", ["found.prj", "found.asc.aux.xml"]), ("found.tif", ["found.tfw", "found.tif.msk"])],
)
def test_an_export_without_a_place_says_so_and_takes_none_from_old_files(name, stale):
    sweep(config(None, side=9, cover=0.5))
    for old in (*stale, "found.txt", "found.old.prj"):
        Path(old).write_text(ARCINFO)
    said = export(name).stderr
    assert "no place" in said and all(f"removed {old}" in said for old in stale)
    assert {file.name for file in Path().glob("found.*")} == {name, "found.txt", "found.old.prj"}
    assert "warning" not in export("found.npy").stderr


def test_the_prj_of_a_shapefile_is_left_alone():
    write_geotiff("map.tif", QUALITY)
    sweep(config())
    Path("park.shp").touch()
    Path("park.prj").write_text(ARCINFO)
    assert_refused(export("park.asc"), "park.shp")
    assert Path("park.prj").read_text() == ARCINFO and not Path("park.asc").exists()


@pytest.mark.parametrize(
    ("founders", "words"),
    [
        ({"transform": FAR}, ["301000.25, 4150000.75", "302200.25, 4150000.75"]),
        ({"crs": "EPSG:32613"}, ["zone 12N", "zone 13N"]),
    ],
)
def test_founders_in_another_place_are_refused(founders, words):
    write_geotiff("map.tif", QUALITY)
    write_geotiff("founders.tif", QUALITY, **founders)
    assert_refused(sweep(config(start="founders.tif")), "map.tif", "founders.tif", *words)
    assert_refused(cli("sweep", write_config(config()), "start=centre,founders.tif"), *words)
    assert_refused(cli("theory", "lattice", "habitat=map.tif", "start=founders.tif"), *words)


def test_founders_in_the_same_place_or_in_none_are_taken():
    write_geotiff("map.tif", QUALITY, crs="EPSG:3035")
    write_esri("rounded.asc", QUALITY, corner=(301000, 4150001))
    write_esri("esri.asc", QUALITY)
    Path("esri.prj").write_text(rasterio.CRS.from_epsg(3035).to_wkt(version="WKT1_ESRI"))
    np.save("bare.npy", QUALITY)
    succeeds("sweep", write_config(config()), "start=rounded.asc,esri.asc,bare.npy")


def test_cases_pair_each_habitat_with_its_own_founders():
    for name, transform in (("west", UTM), ("east", FAR)):
        write_geotiff(f"{name}.tif", QUALITY, transform=transform)
    settings = {"model": "lattice", "params": {"steps": 2}}
    cases = [{"habitat": name, "start": name} for name in ("west.tif", "east.tif")]
    assert sweep(settings | {"cases": cases}).returncode == 0
    cases[1]["start"] = "west.tif"
    assert_refused(sweep(settings | {"cases": cases}, "other.h5"), "do not overlap")


def test_an_earlier_archive_of_misplaced_founders_still_extends_with_a_warning():
    write_geotiff("map.tif", QUALITY)
    write_geotiff("founders.tif", QUALITY / 2)
    sweep(config(start="founders.tif"))
    with h5py.File("out.h5", "r+") as file:
        for shift, group in zip((800, 0), file["maps"].values(), strict=True):
            about = json.loads(group.attrs["about"])
            about["place"]["west"] += shift
            del about["by_shape"]
            group.attrs["about"] = json.dumps(about)
    result = cli("sweep", "out.h5", "replicates=2")
    assert result.returncode == 0 and "as if they were in one place" in result.stderr
    sweep(config(start="founders.tif") | {"replicates": 2}, "in_one_place.h5")
    np.testing.assert_equal(series("out.h5"), series("in_one_place.h5"))


def test_an_earlier_archive_of_misplaced_founders_is_not_joined_by_aligned_runs():
    write_geotiff("map.tif", QUALITY)
    write_geotiff("founders.tif", QUALITY / 2, transform=EAST)
    sweep(config(start="founders.tif"))
    with h5py.File("out.h5", "r+") as file:
        for group in file["maps"].values():
            group.attrs["about"] = json.dumps(json.loads(group.attrs["about"]) | {"by_shape": True})
    assert_refused(sweep(config(start="founders.tif") | {"replicates": 2}), "cell by cell", "--force")


@pytest.mark.filterwarnings("ignore:the fixed point is unstable")
def test_a_list_of_rows_is_a_grid_wherever_it_is_given():
    rows, settings = [[0, 1, 0], [1, 0, 0], [0, 0, 0]], {"model": "lattice", "seed": 1, "params": {"steps": 2}}
    succeeds("sweep", write_config(settings), f"start={rows}", "-o", "out.h5")
    with ecotui.open("out.h5") as archive:
        assert len(archive) == 1 and archive.maps[0].values.tolist() == rows
    assert ecotui.theory("lattice", start=rows) == ecotui.theory("lattice", start=np.array(rows))
    assert sweep(settings | {"sweep": {"start": [rows, rows[::-1]]}}, "two.h5").returncode == 0
    assert_refused(sweep(settings | {"sweep": {"start": rows}}, "bad.h5"), "one grid", "[params]")
    assert_refused(sweep(settings | {"params": {"start": rows[0]}}, "bad.h5"), "all its rows")
