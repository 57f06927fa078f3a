"""Points that are listed twice or in the wrong place, and maps whose last column is empty."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

import ecotui
from ecotui.core.errors import InputError, collected_warnings
from ecotui.inputs.hints import IN_CONFIG
from ecotui.inputs.spatial.grids import read_raster
from ecotui.inputs.spatial.misplaced import strays_in

BOUNDS = "0,100,0,100"
TREES = pd.DataFrame(np.random.default_rng(1).uniform(0, 100, (40, 2)).round(2), columns=["x", "y"])


def stats(frame, **options):
    frame.to_csv("trees.csv", index=False)
    with collected_warnings() as said:
        return ecotui.stats("trees.csv", **options), "\n".join(said)


def censuses(drift=0.0):
    years = [(TREES + drift * i).assign(tree=range(40), year=year) for i, year in enumerate((2010, 2015, 2020))]
    return pd.concat(years)


def test_a_recensus_is_counted_and_the_advice_settles_it():
    _, said = stats(censuses(), bounds=BOUNDS)
    assert "80 duplicates" in said and "line 42 has the place of line 2" in said and "--where year=2010" in said
    one_year, said = stats(censuses(), bounds=BOUNDS, where="year=2010")
    assert not said and one_year["k"] == stats(TREES, bounds=BOUNDS)[0]["k"]


def test_a_recensus_is_noticed_when_the_places_were_measured_again():
    assert "'tree' in 80 rows" in stats(censuses(0.01), bounds="0,101,0,101")[1]
    assert not stats(TREES.assign(tree=range(40), year=[2010, 2015] * 20), bounds=BOUNDS)[1]


def test_duplicates_are_noticed_in_arrays_and_in_the_format_of_r():
    places = np.vstack([TREES, TREES[:1]])
    Path("trees.dat").write_text("41\ntrees\n0 100 0 100 1\n" + "".join(f"{x} {y}\n" for x, y in places))
    for source in (places, "trees.dat"):
        with collected_warnings() as said:
            ecotui.stats(source, bounds=BOUNDS)
        assert "1 duplicate among 41" in said[0]


@pytest.mark.parametrize("place", [(-530, 4050), (530, -4050), (0, 0), (5300, 4050), (4050, 530)])
def test_a_slip_in_a_coordinate_is_named_by_its_line(place):
    trees = TREES + np.array([500, 4000])
    trees.iloc[17] = place
    assert "line 19 (" in stats(trees)[1]
    with pytest.raises(InputError, match="1 point outside the window, on line 19"):
        stats(trees, bounds="500,600,4000,4100")
    assert not stats(trees, bounds="-9000,9000,-9000,9000")[1]


def test_several_slips_are_all_named():
    trees = TREES + np.array([500, 4000])
    trees.iloc[[3, 8, 20]] *= np.array([[-1, 1], [0, 0], [10, 1]])
    assert "lines 5, 10, 22 lie far" in stats(trees)[1]


def test_a_slip_among_the_cells_of_a_grid_is_named():
    cells = pd.DataFrame([(100 + x, y, x * y % 5) for x in range(6) for y in range(6)], columns=["x", "y", "value"])
    cells.loc[7, "x"] *= -1
    assert "line 9 (" in stats(cells, grid=True)[1]


@pytest.mark.parametrize("count", [2, 3, 5, 10, 40, 300])
def test_random_and_clustered_points_have_no_strays(count):
    rng = np.random.default_rng(count)
    for _ in range(100):
        clustered = rng.random((8, 2))[np.arange(count) % 8] + rng.normal(0, 0.02, (count, 2))
        for places in (rng.random((count, 2)), rng.normal(size=(count, 2)), clustered):
            assert not strays_in(places, list(range(count)))


QUALITY = [[1, 0.5, 1], [0.25, 1, 0.75], [1, 0, 1], [0.5, 1, 1]]


def read_map(name):
    with collected_warnings() as said:
        raster = read_raster(Path(name), IN_CONFIG, float)
    return raster.values[0], "\n".join([*said, raster.account])


@pytest.mark.parametrize("header", ["", "V1,V2,V3\n", "V1,V2,V3,\n"])
def test_commas_after_a_map_are_reported_and_cost_it_no_data(header):
    Path("map.csv").write_text(header + "".join(f"{a},{b},{c},\n" for a, b, c in QUALITY))
    values, said = read_map("map.csv")
    assert values.tolist() == QUALITY and "1 empty column" in said


def test_an_empty_last_column_with_a_heading_is_kept():
    rows = "".join(f'"{i}",{a},{b},{c},\n' for i, (a, b, c) in enumerate(QUALITY, 1))
    Path("map.csv").write_text('"V1","V2","V3","V4"\n' + rows)
    values, _ = read_map("map.csv")
    assert values[:, :3].tolist() == QUALITY and np.isnan(values[:, 3]).all()


@pytest.mark.parametrize("gap", [None, "NA"])
def test_a_map_in_a_workbook_says_where_it_ends_if_it_has_empty_cells(gap):
    workbook = Workbook()
    for row in [*QUALITY, [1, gap, 1]]:
        workbook.active.append(row)
    workbook.save("map.xlsx")
    assert ("row 5 and column 3" in read_map("map.xlsx")[1]) == (gap is None)
