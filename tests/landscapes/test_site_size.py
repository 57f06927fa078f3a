"""A map becomes sites of any size and projection, and further maps are laid where they lie."""

import os
from pathlib import Path

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from rasterio.warp import transform

from ecotui.core.errors import InputError
from ecotui.core.maps import Georeference, Map
from ecotui.core.projections import transformed
from ecotui.landscapes.placing import resampling
from ecotui.landscapes.placing.site_grid import grid_of
from tests.landscapes.real_maps import NORTH, UTM, WEST, centres, landscape_of, quality_of, write_tif
from tests.support import assert_refused, cli

RNG = np.random.default_rng(1)
COVER, SUITABILITY = RNG.integers(1, 6, (23, 31)).astype(float), RNG.random((23, 31))
COVER[:7, :7] = SUITABILITY[:7, :7] = np.nan


def by_hand(values, cell_height, cell_width, site):
    """Every cell is cut into unit squares, and the map is filled up to whole sites with missing ones."""
    fine = values.repeat(cell_height, 0).repeat(cell_width, 1)
    fine = np.pad(fine, [(0, -size % site) for size in fine.shape], constant_values=np.nan)
    blocks = fine.reshape(len(fine) // site, site, -1, site)
    return np.where(np.isnan(blocks).all(axis=(1, 3)), np.nan, np.nansum(blocks, axis=(1, 3)) / site**2)


@given(st.integers(1, 7), st.integers(1, 7), st.integers(1, 40))
def test_a_site_has_the_mean_over_its_area_and_counts_keep_their_total(height, width, site):
    found = Map("m", SUITABILITY.astype("float32"), Georeference(WEST, NORTH, 10.0 * width, 10.0 * height))
    grid = grid_of(found, 10.0 * site, 1)
    expected = by_hand(SUITABILITY, height, width, site)
    np.testing.assert_allclose(resampling.on_sites(found.reference, grid, "habitat"), expected, atol=1e-6)
    counts = resampling.on_sites(found.reference, grid, "counts")
    np.testing.assert_allclose(counts, np.nan_to_num(expected) * site**2 / (height * width), rtol=1e-6)


@pytest.mark.parametrize("most_shares", [0, 10**6])
def test_classes_come_before_the_mean(most_shares, monkeypatch):
    monkeypatch.setattr(resampling, "_MOST_SHARES", most_shares)
    size = 3 if most_shares else 7
    found = quality_of(habitat=write_tif("m.tif", COVER), site_size=f"{size}00 m", classes={1: 1, 5: 0.5, "other": 0.1})
    graded = np.select([COVER == 1, COVER == 5, COVER > 0], [1, 0.5, 0.1], np.nan)
    np.testing.assert_allclose(found, by_hand(graded, 1, 1, size), atol=1e-6)


def test_whole_habitat_stays_exactly_whole_and_a_rounded_cell_adds_no_sliver():
    found = quality_of(habitat=write_tif("m.tif", np.ones((100, 100)), cell=30.000001), site_size="1 km")
    assert found.tolist() == [[1] * 3] * 3


def test_a_projection_in_feet_has_sites_in_metres():
    write_tif("m.tif", SUITABILITY, cell=100 * 3937 / 1200, west=6_500_000, north=1_900_000, crs="EPSG:2229")
    np.testing.assert_allclose(quality_of(habitat="m.tif", site_size="200 m"), by_hand(SUITABILITY, 1, 1, 2), atol=1e-5)


@pytest.mark.parametrize(("west", "north"), [(-120, 38), (10, 70), (179.5, -16), (240, 38)])
def test_a_map_in_degrees_keeps_its_true_area_and_its_pattern(west, north):
    values = np.indices((60, 60)).sum(axis=0) < 40  # a triangle in the north-west
    write_tif("m.tif", values, cell=1 / 60, west=west, north=north, crs="EPSG:4326")
    landscape = landscape_of(habitat="m.tif", site_size="2 km")
    quality = landscape.quality(0, 0)
    latitude = np.radians(north - (np.arange(60) + 0.5) / 60)
    squared_eccentricity, radius = 0.00669438, 6378.137
    scale = radius**2 * (1 - squared_eccentricity) / (1 - squared_eccentricity * np.sin(latitude) ** 2) ** 2
    area = values.sum(axis=1) @ (scale * np.cos(latitude)) * np.radians(1 / 60) ** 2
    assert 4 * np.nansum(quality) == pytest.approx(area, rel=2e-3)
    x, y = (
        np.array(axis) for axis in transform(landscape.place().crs, "EPSG:4326", *map(np.ravel, centres(landscape)))
    )
    column, row = ((x - west + 180) % 360 - 180) * 60, (north - y) * 60
    is_inside = (row > 2) & (row < 58) & (column > 3) & (column < 57)
    assert (quality.ravel()[is_inside & (row + column < 36)] == 1).all()
    assert (quality.ravel()[is_inside & (row + column > 45)] == 0).all()


def further(kind, **habitat):
    """further.tif on the sites of a habitat of 6 by 6 km."""
    write_tif("m.tif", np.ones((60, 60)))
    landscape = landscape_of(habitat="m.tif", start="further.tif", **habitat)
    return landscape, landscape.on_sites(landscape.given.start, kind)


@pytest.mark.parametrize("crs", ["EPSG:32611", "EPSG:5070", "EPSG:4326"])
def test_a_map_in_another_projection_is_laid_where_it_lies(crs):
    [x], [y] = transform(UTM, crs, [WEST + 3000], [NORTH - 3000])
    cell = 0.001 if crs == "EPSG:4326" else 90
    rows, columns = np.indices((120, 120))
    write_tif("further.tif", rows + 2 * columns, cell=cell, west=x - 60 * cell, north=y + 60 * cell, crs=crs)
    landscape, found = further("quantity", site_size="500 m")
    east, north = np.array(transform(UTM, crs, *map(np.ravel, centres(landscape))))
    np.testing.assert_allclose(found.ravel(), 59.5 + (y - north) / cell + 2 * (59.5 + (east - x) / cell), atol=0.3)


def test_a_world_map_from_0_to_360_covers_a_western_habitat():
    write_tif("further.tif", np.indices((180, 360))[1], cell=1, west=0, north=90, crs="EPSG:4326")
    write_tif("m.tif", np.ones((4, 4)), cell=0.5, west=-1, north=50, crs="EPSG:4326")
    landscape = landscape_of(habitat="m.tif", start="further.tif")
    assert landscape.on_sites(landscape.given.start, "quantity").tolist() == [[359, 359, 0, 0]] * 4


def test_later_classes_in_another_projection_are_never_interpolated():
    [x], [y] = transform(UTM, "EPSG:5070", [WEST], [NORTH])
    write_tif("later.tif", RNG.choice([1, 9], (99, 99)), cell=170, west=x - 5000, north=y + 5000, crs="EPSG:5070")
    classes = {1: 0.25, 9: 0.25, "other": 1}
    landscape = landscape_of(habitat=write_tif("m.tif", COVER), classes=classes, habitat_changes={"1": "later.tif"})
    assert (landscape.on_sites(landscape.given.habitat_changes["1"], "habitat") == 0.25).all()


@pytest.mark.parametrize(("crs", "cell"), [(UTM, 7), (UTM, 730), ("EPSG:5070", 7), ("EPSG:4326", 0.008)])
@pytest.mark.parametrize("size", [None, "1 km"])
def test_a_grid_of_founders_keeps_its_number(crs, cell, size):
    [x], [y] = transform(UTM, crs, [WEST + 2512], [NORTH - 2533])
    write_tif("further.tif", [[3, 0], [np.nan, 8]], cell=cell, west=x, north=y, crs=crs)
    landscape, counts = further("counts", site_size=size)
    assert counts.sum() == pytest.approx(11) == sum(weights.sum() for _, weights in landscape.founders(None))


def test_shifted_founders_colonise_the_bank_that_they_are_on():
    founders = np.zeros((6, 12))
    founders[2:4, 1:3] = 1
    write_tif("banks.tif", np.ones((6, 12)))
    write_tif("founders.tif", founders, west=WEST + 800)
    [(_, weights)] = landscape_of(habitat="banks.tif", start="founders.tif").founders(None)
    np.testing.assert_array_equal(weights, np.roll(founders, 8, axis=1))
    said = cli("run", "integrodifference", "habitat=banks.tif", "start=founders.tif", "steps=1").stderr
    assert said.count("only in part") == 1 and "480800" in said and "left out" not in said
    write_tif("half.tif", founders, west=WEST + 1000)
    assert (
        "50% of the founders"
        in cli("run", "integrodifference", "habitat=banks.tif", "start=half.tif", "steps=1").stderr
    )


def test_a_mask_takes_the_sites_that_it_half_covers_and_resistance_its_mean():
    values = np.zeros((60, 60))
    values[:, :15], values[:, 44] = 1, 50
    write_tif("further.tif", values)
    assert further("mask", site_size="1 km")[1][0].tolist() == [True, True, False, False, False, False]
    assert further("resistance", site_size="1 km")[1][0].tolist() == [1, 0.5, 0, 0, 5, 0]


def test_suitability_on_another_scale_and_a_rounding_error():
    np.testing.assert_allclose(quality_of(habitat=100 * SUITABILITY, habitat_max=100), SUITABILITY, atol=1e-6)
    assert quality_of(habitat=np.array([[1.0000001, -1e-9, 0.5]]), s=0).tolist() == [[1, 0, 0.5]]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["habitat=m.tif", "site_size=1000"], ['"1000 m"']),
        (["habitat=m.tif", "site_size=0km"], ["longer than 0"]),
        (["habitat=m.tif", "site_size=0.01m"], ["larger site_size"]),
        (["habitat=m.tif", "site_size=1km", "sites_per_cell=2"], ["leave out sites_per_cell"]),
        (["habitat=m.tif", "start=far.tif"], ["do not overlap", "480000", "483100"]),
        (["habitat=m.tif", "habitat_changes.3=far.tif"], ["do not overlap"]),
        (["habitat=m.tif", "start=small.npy"], ["one shape"]),
        (["habitat=world.tif", "site_size=500km"], ["too much of the Earth"]),
        (["habitat=percent.npy"], ["habitat_max = 100"]),
        (["habitat=percent.npy", "habitat_max=10"], ["habitat_max = 10;", "habitat_max = 100"]),
        (["habitat=twenty.npy", "classes.1=1"], [", ".join(map(str, range(2, 21))), "classes.other"]),
        (["habitat=twenty.npy", "classes.other=1", "habitat_max=20"], ["only one"]),
        (["habitat=m.tif", "classes.other=1"], ["a class is a whole number"]),
        (["habitat=bands.tif"], ["2 bands", "bands.tif:2"]),
        (["habitat=bands.tif:3"], ["from 1 to 2"]),
        (["habitat=map.nc"], ["NetCDF", "gdal_translate map.nc"]),
        (["habitat=map.grd"], ["raster package", "writeRaster"]),
    ],
)
def test_bad_input_gets_one_message(settings, words):
    write_tif("m.tif", SUITABILITY)
    write_tif("far.tif", SUITABILITY, west=WEST + 3100)  # it only touches
    write_tif("bands.tif", SUITABILITY, SUITABILITY)
    write_tif("world.tif", np.ones((18, 36)), cell=10, west=-180, north=90, crs="EPSG:4326")
    grids = {"bare": SUITABILITY, "small": np.ones((2, 2)), "percent": 100 * SUITABILITY}
    for name, values in (grids | {"twenty": np.arange(1, 21).reshape(4, 5)}).items():
        np.save(name, values)
    Path("map.nc").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(100))
    Path("map.grd").write_text("[general]\ncreator=R package 'raster'\n[georeference]\nnrows=5\n")
    assert_refused(cli("run", "lattice", "steps=1", *settings), *words)


def test_a_band_is_named_by_its_number_or_its_description():
    write_tif("years.tif", SUITABILITY, SUITABILITY / 2)
    with rasterio.open("years.tif", "r+") as file:
        file.descriptions = "2020", "2050"
    np.save("years.npy", [SUITABILITY, SUITABILITY / 2])
    for name in ("years.tif:2", "years.tif:2050", "years.npy:2"):
        np.testing.assert_allclose(quality_of(habitat=name), SUITABILITY / 2, atol=1e-7)


@pytest.mark.parametrize(
    "text",
    [
        "+proj=utm +zone=12 +ellps=clrk66 +nadgrids=./own.gsb",
        "+proj=utm +zone=12 +ellps=clrk66 +nadgrids=@null,./own.gsb",
        rasterio.CRS.from_epsg(26712)
        .to_wkt()
        .replace('AUTHORITY["EPSG","6267"]', 'EXTENSION["PROJ4_GRIDS","own.gsb"]'),
    ],
)
def test_a_projection_that_names_a_file_is_never_transformed(text, monkeypatch):
    monkeypatch.setattr(rasterio.warp, "transform", lambda *_: pytest.fail("PROJ was asked"))
    with pytest.raises(InputError, match="names further files"):
        transformed(np.zeros(1), np.zeros(1), text, UTM)


def test_proj_is_kept_off_the_network_whatever_the_user_has_set(monkeypatch):
    seen = []
    monkeypatch.setenv("PROJ_NETWORK", "ON")
    monkeypatch.setattr(rasterio.warp, "transform", lambda *given: seen.append(os.environ["PROJ_NETWORK"]) or given[2:])
    transformed(np.zeros(1), np.zeros(1), "EPSG:4326", UTM)
    assert seen == ["OFF"] and os.environ["PROJ_NETWORK"] == "ON"


def test_habitat_max_is_idle_on_a_map_of_classes_so_that_it_gets_no_slider():
    assert "habitat_max" in landscape_of(habitat=COVER, classes={"other": 1}).idle_parameters()
    assert "habitat_max" not in landscape_of(habitat=SUITABILITY).idle_parameters()
