"""The files beside a map: the ordinary ones count, and none can lead to another file or an address."""

import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pytest
import rasterio

import ecotui
from ecotui.core.errors import InputError, collected_warnings
from ecotui.core.maps import Georeference
from ecotui.inputs.hints import NO_HINTS
from ecotui.inputs.spatial.grids import read_raster
from tests.support import assert_refused, cli, in_subprocess, slow, succeeds, write_config

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

VALUES = np.arange(1, 49, dtype=np.uint8).reshape(6, 8)
PLACED = {"transform": rasterio.Affine(30, 0, 500000, 0, -30, 6200000), "crs": "EPSG:32633"}
WORLD = "10\n0\n0\n-10\n1005\n1995\n"
LAEA = rasterio.CRS.from_epsg(3035).to_wkt()


def write_tiff(name, values=VALUES, mask=None, colours=None, **about):
    shape = {"height": len(values), "width": values.shape[1], "count": 1, "dtype": values.dtype}
    with rasterio.open(name, "w", driver="GTiff", **shape, **about) as file:
        file.write(values, 1)
        if mask is not None:
            file.write_mask(mask)
        if colours:
            file.write_colormap(1, colours)


def read(name="map.tif"):
    return read_raster(Path(name), NO_HINTS, float)


def assert_read_as_by_gdal():
    found = read()
    with rasterio.open("map.tif") as file:
        expected = file.read(1, masked=True).astype(float).filled(np.nan) * file.scales[0] + file.offsets[0]
        np.testing.assert_array_equal(found.values[0], expected)
        grid = file.transform
        assert found.place == Georeference(grid.c, grid.f, grid.a, -grid.e, found.place.crs)
        assert rasterio.CRS.from_wkt(found.place.crs) == file.crs if file.crs else not found.place.crs
    return found


@pytest.mark.parametrize("is_internal", [True, False])
def test_an_ordinary_mask_counts(is_internal):
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=is_internal):
        write_tiff("map.tif", mask=VALUES > 5, **PLACED)
    assert Path("map.tif.msk").exists() != is_internal
    assert np.isnan(assert_read_as_by_gdal().values).sum() == 5


@pytest.mark.parametrize("name", ["map.tfw", "map.TFW", "map.tifw", "map.wld"])
def test_a_world_file_places_a_tiff_that_has_no_place_of_its_own(name):
    Path(name).write_text(WORLD)
    write_tiff("plain.tif")
    os.rename("plain.tif", "map.tif")
    assert assert_read_as_by_gdal().place == Georeference(1000, 2000, 10, 10)
    write_tiff("placed.tif", **PLACED)
    os.replace("placed.tif", "map.tif")
    assert assert_read_as_by_gdal().place.west == 500000


def test_an_auxiliary_file_gives_the_place_the_missing_value_and_the_scale():
    write_tiff("map.tif", nodata=1, **PLACED)
    Path("map.tif.aux.xml").write_text(
        f"<PAMDataset><SRS>{LAEA}</SRS><GeoTransform> 4.0e+06, 100, 0, 3.0e+06, 0, -100</GeoTransform>"
        '<PAMRasterBand band="1"><NoDataValue>4.8E+01</NoDataValue><Offset>1</Offset><Scale>0.5</Scale>'
        "</PAMRasterBand></PAMDataset>"
    )
    found = assert_read_as_by_gdal()
    assert found.place.west == 4e6 and found.values[0, 0, 1] == 2 and np.isnan(found.values[0, -1, -1])


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("map.tfw", "10\n0\n0\n", "six numbers"),
        ("map.tfw", "0\n0\n0\n0\n5\n5\n", "size of its cells"),
        ("map.tfw", "10\n1\n1\n-10\n5\n5\n", "rotated"),
        ("map.tif.aux.xml", "<PAMDataset><GeoTransform>1, 2</GeoTransform></PAMDataset>", "six numbers"),
        ("map.tif.msk", "<VRTDataset/>", "not a TIFF"),
    ],
)
def test_a_sidecar_that_cannot_be_used_is_not_passed_over(name, text, words):
    write_tiff("map.tif")
    Path(name).write_text(text)
    with pytest.raises(InputError, match=words):
        read()


@pytest.mark.parametrize(
    "extra",
    [
        '<Metadata domain="xml:ESRI"><GeodataXform xsi:type="typens:IdentityXform"/></Metadata>',
        '<Metadata><MDI key="by">Fish & Game</MDI></Metadata>',
        '<PAMRasterBand band="1"><NoDataValue>1.#QNAN</NoDataValue></PAMRasterBand>',
        '<PAMRasterBand band="1"><NoDataValue>-1.#INF</NoDataValue></PAMRasterBand>',
        '<PAMRasterBand band="1"><NoDataValue>-nan(ind)</NoDataValue></PAMRasterBand>',
    ],
)
def test_an_untidy_auxiliary_file_is_read(extra):
    write_tiff("map.tif", VALUES.astype(np.float32), **PLACED)
    Path("map.tif.aux.xml").write_text(f"<PAMDataset><GeoTransform>7,9,0,8,0,-9</GeoTransform>{extra}</PAMDataset>")
    found = read()
    assert found.place.west == 7 and np.array_equal(found.values[0], VALUES)


@pytest.mark.parametrize("text", ["<PAMDataset><GeoTransform>7,9,0,8,0,-9</Geo", "\0" * 50])
def test_an_auxiliary_file_that_cannot_be_read_is_passed_over_with_a_warning(text):
    write_tiff("map.tif", **PLACED)
    Path("map.tif.aux.xml").write_text(text)
    with collected_warnings() as warnings:
        assert read().place.west == 500000
    assert "is not used" in warnings[0]


@pytest.mark.parametrize(
    "text", [WORLD.replace("\n", " 1st note\n"), WORLD.replace("10\n", "1.0D+01\n"), WORLD.replace("\n", " ")]
)
def test_an_untidy_world_file_is_read(text):
    write_tiff("map.tif")
    Path("map.tfw").write_text(text)
    assert read().place == Georeference(1000, 2000, 10, 10)


def test_a_mask_of_another_size_is_refused():
    write_tiff("map.tif")
    write_tiff("map.tif.msk", VALUES[:2])
    assert_refused(cli("stats", "map.tif"), "another size")


@pytest.fixture
def server():
    """Its address, and the requests that it gets."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

        def do_HEAD(self):
            self.do_GET()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as listening:
        threading.Thread(target=listening.serve_forever, args=(0.01,), daemon=True).start()
        yield f"/vsicurl/http://127.0.0.1:{listening.server_port}/other.tif", requests
        listening.shutdown()


def virtual_raster(source):
    return (
        '<VRTDataset rasterXSize="8" rasterYSize="6"><Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
        f'<VRTRasterBand dataType="Byte" band="1"><SimpleSource><SourceFilename>{source}</SourceFilename>'
        "<SourceBand>1</SourceBand></SimpleSource></VRTRasterBand></VRTDataset>"
    )


@pytest.mark.parametrize(
    "where",
    ["map.tif.msk", slow("map.tif.ovr"), slow("map.aux"), slow("map.tif.aux.xml"), slow("the TIFF"), slow("its mask")],
)
@pytest.mark.parametrize("command", [("stats", "map.tif"), slow(("run", "lattice", "habitat=map.tif", "steps=1"))])
def test_a_map_sends_no_request(server, where, command):
    address, requests = server
    write_tiff("map.tif", VALUES % 2, **PLACED)
    if where in ("the TIFF", "its mask"):
        write_tiff("map.tif.msk", VALUES)
        with rasterio.open("map.tif" if where == "the TIFF" else "map.tif.msk", "r+") as file:
            file.update_tags(INTERNAL_MASK_FLAGS_1=2)
            file.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=address)
    elif where.endswith(".xml"):
        overviews = f'<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{address}</MDI></Metadata>'
        Path(where).write_text(f"<PAMDataset><SRS>{address}</SRS>{overviews}</PAMDataset>")
    else:
        Path(where).write_text("EHFA_HEADER_TAG" * where.endswith(".aux") + virtual_raster(address))
    result = in_subprocess(*command, env=os.environ | {"no_proxy": "127.0.0.1"})
    assert requests == []
    assert result.returncode == (2 if where in ("map.tif.msk", "the TIFF", "its mask") else 0), result.stderr


def test_a_prj_that_holds_no_projection_is_not_passed_on():
    Path("map.asc").write_text("ncols 2\nnrows 1\nxllcorner 500\nyllcorner 500\ncellsize 1\n1 1\n")
    Path("diary.txt").write_text("private words")
    Path("map.prj").symlink_to("diary.txt")
    with collected_warnings() as warnings:
        assert read("map.asc").place.crs == ""
    assert "holds no projection" in warnings[0] and "private" not in warnings[0]


@pytest.mark.parametrize("ending", ["tif", "asc"])
def test_a_map_may_be_named_in_latin_1(ending):
    folder = Path(os.fsdecode(b"\xe9t\xe9"))
    folder.mkdir()
    name = folder / os.fsdecode(b"for\xeat." + ending.encode())
    write_tiff("map.tif", VALUES % 2, **PLACED)
    Path("map.asc").write_text("ncols 3\nnrows 3\nxllcorner 500000\nyllcorner 0\ncellsize 30\n" + "1 0 1\n" * 3)
    os.rename(f"map.{ending}", name)
    assert "autocorrelation" in succeeds("stats", name)
    succeeds("sweep", write_config({"model": "lattice"}), f"habitat={name}", "steps=2", "-o", "out.h5")
    with ecotui.open("out.h5") as archive:
        assert [(found.name, found.place.west) for found in archive.maps] == [(f"forêt.{ending}", 500000)]


def test_classes_are_not_measured_as_quantities_in_silence():
    colours = {code: (code, 0, 0, 255) for code in (11, 41, 82)}
    write_tiff("cover.tif", np.array([11, 41, 82], np.uint8)[VALUES % 3], colours=colours)
    write_tiff("forest.tif", np.array([11, 41], np.uint8)[VALUES % 2], colours=colours)
    write_tiff("named.tif")
    write_tiff("plain.tif")
    names = "<CategoryNames><Category>water</Category></CategoryNames>"
    Path("named.tif.aux.xml").write_text(f'<PAMDataset><PAMRasterBand band="1">{names}</PAMRasterBand></PAMDataset>')
    warned = [name for name in ("cover", "forest", "named", "plain") if "classes" in cli("stats", f"{name}.tif").stderr]
    assert warned == ["cover", "named"]
    as_habitat = cli("run", "lattice", "habitat=cover.tif", "classes={11=0,41=1,82=0}", "steps=1")
    assert as_habitat.returncode == 0 and "quantities" not in as_habitat.stderr


@pytest.mark.parametrize(
    ("dtype", "low", "high", "background", "cells", "is_suspect"),
    [
        ("uint8", 0, 100, 255, 1, True),
        ("uint8", 0, 250, 255, 200, True),
        ("int8", 0, 100, -128, 1, True),
        ("int8", -100, 100, -128, 200, True),
        ("uint16", 0, 10_000, 65535, 1, True),
        ("int16", -10_000, 10_000, 32767, 200, True),
        ("uint8", 0, 254, 255, 200, False),  # a saturated photograph
        ("uint8", 0, 240, 255, 1, False),
        ("uint8", 0, 0, 255, 200, False),
        ("int8", -127, 127, -128, 1, False),
    ],
)
def test_an_unmarked_background_gets_a_warning(dtype, low, high, background, cells, is_suspect):
    values = np.linspace(low, high, 900).round().astype(dtype)
    values[300 : 300 + cells] = background
    write_tiff("map.tif", values.reshape(30, 30))
    assert (f"--missing {background}" in cli("stats", "map.tif").stderr) == is_suspect
    assert cli("stats", "map.tif", "--missing", "none").stderr.count("warning") == 0
    assert f"{cells} missing cell" in ecotui.stats("map.tif", missing=background).account


@pytest.mark.parametrize(
    ("shape", "command", "words"),
    [
        ((6000, 6000), ("stats", "huge.npy"), "limited to"),
        ((2, 6000, 6000), ("stats", "huge.npy"), "limited to"),
        ((1, 6000, 6000), ("run", "lattice", "habitat=huge.npy"), "limited to"),
        ((300, 500, 500), ("run", "lattice", "habitat=huge.npy"), "300 bands"),
    ],
)
def test_an_oversized_array_is_refused_before_any_value_is_looked_at(shape, command, words):
    sparse = np.lib.format.open_memmap("huge.npy", "w+", np.float32, shape)
    sparse.flat[0] = np.inf  # which a scan would meet first
    sparse.flush()
    assert_refused(cli(*command), words)
