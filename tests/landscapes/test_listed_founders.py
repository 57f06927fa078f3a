"""Founders that are given by their coordinates."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from rasterio.warp import transform

import ecotui
from ecotui.landscapes.users_landscape import UsersLandscape, UsersLandscapeParameters
from tests.landscapes.real_maps import NORTH, UTM, WEST, landscape_of, write_tif
from tests.support import assert_refused, cli

HABITAT = np.ones((20, 30))
HABITAT[:, 10:13], HABITAT[0, 0] = 0, np.nan
X, Y, COUNTS = [WEST + 250, WEST + 2950, WEST + 260], [NORTH - 450, NORTH - 1950, NORTH - 410], [5, 7, 1]
ROWS = [{"x": x, "y": y, "count": count} for x, y, count in zip(X, Y, COUNTS, strict=True)]
EXPECTED = {(4, 2): 6, (19, 29): 7}


def founded(**params):
    [(_, weights)] = landscape_of(**params).founders(None)
    return {(row, column): weights[row, column] for row, column in np.argwhere(weights).tolist()}


def test_every_way_to_list_them_gives_the_same_founders():
    frame = pd.DataFrame(ROWS)
    frame.to_csv("plain.csv", index=False)
    frame.set_axis(["Easting", "Northing", "N released"], axis=1).assign(notes="a").to_csv("r.csv", sep=";")
    book = openpyxl.Workbook()
    for row in (["Releases"], ["count", "y", "x"], *zip(COUNTS, Y, X, strict=True)):
        book.active.append(row)
    book.save("book.xlsx")
    longitudes, latitudes = transform(UTM, "EPSG:4326", X, Y)
    degrees = {"latitude": latitudes, "longitude": longitudes, "count": COUNTS}
    pd.DataFrame(degrees).to_csv("degrees.csv", index=False)
    frame.loc[frame.index.repeat(COUNTS), ["x", "y"]].to_csv("each.csv", index=False)
    write_tif("m.tif", HABITAT)
    for start in (ROWS, frame, degrees, "plain.csv", "r.csv", "book.xlsx", "degrees.csv", "each.csv"):
        assert founded(habitat="m.tif", start=start) == EXPECTED
    assert founded(habitat="m.tif", start=ROWS, site_size="1 km") == {(0, 0): 6, (1, 2): 7}


def test_on_a_map_in_degrees_x_and_y_are_degrees():
    habitat = np.zeros((50, 50))
    habitat[4:7, 39:42] = 1
    write_tif("m.tif", habitat, cell=0.01, west=-120, north=38, crs="EPSG:4326")
    landscape = landscape_of(habitat="m.tif", site_size="500 m", start={"x": -119.595, "y": 37.945})
    listed = landscape.listed_founders()
    assert landscape.quality(0, 0)[listed.rows, listed.columns].tolist() == [1]


def test_without_a_place_x_is_the_column_and_y_the_row_even_for_places_on_a_lattice():
    Path("corners.csv").write_text("x,y,count\n0,1,2\n8,1,3\n0,5,4\n8,5,5\n")
    Path("two.csv").write_text("x,y,count\n0,1,2\n8,5,5\n")
    assert founded(side=9, start="corners.csv") == {(1, 0): 2, (1, 8): 3, (5, 0): 4, (5, 8): 5}
    assert founded(side=9, start="two.csv") == {(1, 0): 2, (5, 8): 5}
    assert founded(start="corners.csv", habitat=np.ones((2, 2))) == {(0, 0): 4, (0, 1): 5, (1, 0): 2, (1, 1): 3}


def first(model, start, **params):
    run = ecotui.run(model, side=10, start=start, steps=0, seed=1, **params)
    return {name: 100 * values[0] for name, values in run.series.items()}


def test_every_model_starts_with_exactly_those_listed():
    start = [{"x": 1, "y": 2, "count": 30}, {"x": 4, "y": 4, "count": 11}]
    for model in ("lattice", "integrodifference", "life-cycle"):
        assert first(model, start)["density"] == pytest.approx(41)
    given = UsersLandscapeParameters(side=10, start=landscape_of(side=10, start=start).given.start)
    counts = UsersLandscape(given, lambda: None).founders(np.random.default_rng(0))
    assert (counts[2, 1], counts[4, 4], counts.sum()) == (30, 11, 41)


def test_a_row_names_its_stage_or_its_species():
    start = [{"x": 1, "y": 2, "count": 30, "stage": "Adult"}, {"x": 4, "y": 4, "count": 11, "stage": "juvenile"}]
    for noise in ("none", "demographic"):
        found = first("life-cycle", start, noise=noise)
        assert [found["adult"], found["juvenile"]] == pytest.approx([30, 11])
    start = [{"x": 1, "y": 2, "count": 30, "species": "prey"}, {"x": 4, "y": 4, "count": 11}]
    found = first("integrodifference", start, rule="predator-prey")
    assert [found["prey"], found["predator"]] == pytest.approx([41, 11])


def test_single_founders_without_a_stage_follow_the_stable_stages():
    number = 4000
    start = {"x": [1] * number, "y": [2] * number}
    share = first("life-cycle", start, noise="none")["adult"] / number
    assert abs(first("life-cycle", start)["adult"] - number * share) < 4 * np.sqrt(number * share * (1 - share))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (f"x,y\n{X[0]},{Y[0]}\n{Y[1]},{X[1]}", ["line 3", "swapped"]),
        (f"x,y\n{WEST - 1},{Y[0]}\n5e5,{Y[0]}", ["line 2", "outside the map", "1 other", "480000 to 483000"]),
        ("x,y\n-111.22,37.49", ["call them longitude and latitude"]),
        ("lon,lat\n37.49,-111.22", ["swapped"]),
        ("lon,lat\n111.22,37.49", ["other sign"]),
        (f"x,y\n{WEST + 1150},{Y[0]}", ["off the habitat", "2 sites away"]),
        (f"x,y\n{WEST + 50},{NORTH - 50}", ["no data"]),
        (f"x,y,count\n{X[0]},{Y[0]},2.5", ["line 2", "whole number"]),
        (f"x,y,count\n{X[0]},{Y[0]},1\n{X[0]},,1", ["line 3", "lacks a coordinate"]),
        (f"x,y,count\n{X[0]},{Y[0]},1\n{X[1]},{Y[1]},1\nNA,{Y[0]},1", ["line 4", "lacks a coordinate"]),
        (f"{X[0]},{Y[0]}\n{X[1]},{Y[1]}", ["head its columns"]),
        (f"x,y,count\n{X[0]},{Y[0]},0", ["every count is 0"]),
        (f"x,y,stage\n{X[0]},{Y[0]},adlut", ["line 2", "did you mean 'adult'"]),
    ],
)
def test_a_wrong_founder_gets_one_message(table, words):
    write_tif("m.tif", HABITAT)
    Path("places.csv").write_text(table + "\n")
    assert_refused(cli("run", "life-cycle", "habitat=m.tif", "start=places.csv"), "places.csv", *words)


def test_what_has_no_effect_is_said():
    said = cli("run", "integrodifference", "steps=1", "initial=3", 'start=[{x=1,y=1,stage="adult"},{x=2,y=5}]').stderr
    assert "initial has no effect" in said and "cannot tell founders of adult apart" in said
    assert_refused(cli("run", "lattice", "start=[{x=1,y=1,cuont=2}]"), "did you mean 'count'")
