"""Points and grids in tables: neither passes for the other in silence."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ecotui
from ecotui.config.checking import check_config
from ecotui.core.errors import EcotuiWarning, InputError, collected_warnings
from ecotui.inputs.hints import Hints
from ecotui.inputs.spatial.grids import read_spatial
from ecotui.inputs.spatial.patterns import Shape
from tests.support import assert_refused, cli

POINTS = np.array([[10.25, 59.5], [10.4, 59.93], [11.07, 60.3], [10.71, 59.1], [11.4, 59.72]])
GRID = np.array([[2.0, 5, 0, 3], [6, 1, 7, 0], [0, 8, 3, 4]])


def read(text, hints=None, name="table.txt", **shape):
    Path(name).write_text(text)
    with collected_warnings() as said:
        return read_spatial(Path(name), Hints(**hints or {}), Shape(**shape)), "\n".join(said)


def points(form):
    return "".join(form.format(i=i, x=x, y=y, k=i * i % 3) + "\n" for i, (x, y) in enumerate(POINTS, 1))


def cells(form, grid=GRID):
    """A row for each cell, in no order: x and y rise to the east and north, and r and c are the row and column."""
    rows = [
        form.format(x=500.5 + 30 * c, y=round(9 - r / 3, 3), r=r + 1, c=c + 1, v=f"{value:g}")
        for (r, c), value in np.ndenumerate(grid)
        if not np.isnan(value)
    ]
    return "\n".join(rows[1::2] + rows[::2]) + "\n"


def matrix(form="{}", grid=GRID, delimiter=","):
    rows = (delimiter.join(f"{value:g}" for value in row) for row in grid)
    return "".join(form.format(row, i=i, sum=f"{grid[i - 1].sum():g}") + "\n" for i, row in enumerate(rows, 1))


def holed(*places):
    grid = GRID.copy()
    for place in places:
        grid[place] = np.nan
    return grid


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"species,{names}\n" + points("oak,{x},{y}")
            for names in ("X,Y", "x (m),y (m)", "Easting,Northing", "gx,gy")
        ),
        *(
            f"{names}\n" + points("{x},{y}")
            for names in ("POINT_X,POINT_Y", "xcor,ycor", "utm_e,utm_n", "x.coord,y.coord")
        ),
        "coords.x1,coords.x2\n" + points("{x},{y}"),
        "id,north_m,east_m,dbh\n" + points("{i},{y},{x},{k}.5"),
        "Plot 7\nMapped in 2004\nby two of us\n\ntag;x;y\n" + points("t{i};{x};{y}").replace(".", ","),
        "   x    y  type\n" + points(" {x} {y}\t{k}"),
        "x\ty\ttype\n" + points("{x} {y}\t{k}"),
        '"x" "y"\n' + points('"{i}" {x} {y}'),
        '"x" "y" "species"\n' + points('"{i}" {x} {y} "red oak"'),
        '"","X","x","y"\n' + points('"{i}",{i},{x},{y}'),
        "# x y\n" + points("{x} {y}"),
        "x,y\nm,m\n" + points("{x},{y}") + "Mean,59.7\n",
        "x,y,notes\n" + points('{x},{y},"fallen;\nsee {i}"'),
        "x,y,year\n" + points("{x},{y},2004"),
    ],
)
def test_points_by_any_usual_name(text):
    found, said = read(text)
    np.testing.assert_equal(found.places, POINTS)
    assert "5 points" in found.account and (not said or "also has 'X'" in said)


@pytest.mark.parametrize(
    "names",
    ["lat,lon", "Latitude,Longitude", "LAT,LONG", "decimalLatitude,decimalLongitude", "location-lat,location-long"],
)
def test_degrees_get_a_warning(names):
    found, said = read(f"{names}\n" + points("{y},{x}"))
    np.testing.assert_equal(found.places, POINTS)
    assert "degrees" in said and "0.50" in said


def test_projected_coordinates_come_before_degrees():
    text = "lon,lat,easting,northing\n" + points("{k},{i},{x},{y}")
    found, said = read(text)
    np.testing.assert_equal(found.places, POINTS)
    assert "--x and --y" in said and "degrees" in read(text, x="lon", y="lat")[1]


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        (points("{x},{y}"), {"points": True}),
        ("along,across\n" + points("{x},{y}"), {"points": True}),
        ("tree,along,across,dbh\n" + points("oak,{x},{y},{k}"), {"x": "along", "y": "across"}),
        (points("{x} {y} {k}"), {"x": "column 1", "y": "column 2"}),
    ],
)
def test_unnamed_points_are_no_grid_in_silence(text, shape):
    assert ("--points" if "points" in shape else "--x") in read(text)[1]
    assert not read(text, grid=True)[1]
    found, said = read(text, **shape)
    np.testing.assert_equal(found.places, POINTS)
    assert not said


def test_rows_without_coordinates_and_conditions():
    text = "x,y,species,dbh\n" + points("{x},{y},red oak,{i}") + "NA,3,red oak,9\n4,,ash,9\n5,6,ash,9\n"
    found, said = read(text)
    assert len(found.places) == 6 and "2 rows without both coordinates, from line 7" in said
    np.testing.assert_equal(read(text, where=["species=red oak", "dbh>2"])[0].places, POINTS[2:])
    result = cli("stats", "table.txt", "--where", "species=red oak", "--x", "y", "--y", "x", "--json")
    assert json.loads(result.stdout)["bounds"][0] == 59.1 and "x from 'y'" in result.stderr
    assert_refused(cli("stats", "table.txt", "--where", "species=elm"), "'elm'")
    frame = pd.read_csv("table.txt")
    with pytest.warns(EcotuiWarning):
        assert ecotui.stats(frame, where="species=red oak", x="y", y="x") == json.loads(result.stdout)


@pytest.mark.parametrize("grid", [GRID, holed((0, 0), (1, 2))])
@pytest.mark.parametrize(
    ("head", "form"),
    [
        ("x,y,count", "{x},{y},{v}"),
        ("cover\tnorthing\teasting", "{v}\t{y}\t{x}"),
        ("row,col,nests", "{r},{c},{v}"),
        ("quadrat_id,x,y,slope,abundance,who", "{r}{c},{x},{y},{r}.5,{v},Ann"),
        ('"","x","y","layer"', '"{r}{c}",{x},{y},{v}'),
    ],
)
def test_a_row_for_each_cell_is_a_grid_with_north_up(head, form, grid):
    text = f"{head}\n" + cells(form, grid)
    found, said = read(text)
    np.testing.assert_equal(found.values[0], grid)
    assert "--points" in said and not read(text, grid=True)[1]
    assert len(read(text, points=True)[0].places) == np.isfinite(grid).sum()


def test_lattices_that_leave_a_doubt():
    found, said = read(cells("{x} {y} {v}"))
    np.testing.assert_equal(found.values[0], GRID)
    assert "--labels none" in said
    np.testing.assert_equal(read("i,j,count\n" + cells("{x},{y},{v}"))[0].values[0], GRID)
    small = holed((2, 0))[:, :3]
    np.testing.assert_equal(read("x,y,z\n" + cells("{x},{y},{v}", small))[0].values[0], small)
    assert "fill a lattice" in read("x,y,cover\n" + cells("{x},{y},moss"))[1]
    with pytest.raises(InputError, match=r"\(oak, ash\); name it with --value"):
        read("x,y,oak,ash\n" + cells("{x},{y},1,{v}"))
    np.testing.assert_equal(read("x,y,oak,ash\n" + cells("{x},{y},1,{v}"), value="ash")[0].values[0], GRID)
    sparse = holed((0, 0), (0, 1), (1, 1), (1, 2), (2, 3))
    assert "--grid" in read("x,y,z\n" + cells("{x},{y},{v}", sparse))[1]
    np.testing.assert_equal(read("x,y,z\n" + cells("{x},{y},{v}", sparse), grid=True)[0].values[0], sparse)
    years = "year,x,y,count\n" + cells("2001,{x},{y},1\n2002,{x},{y},{v}")
    assert "--grid" in read(years)[1]
    with pytest.raises(InputError, match="--where"):
        read(years, grid=True)
    np.testing.assert_equal(read(years, where=["year=2002"])[0].values[0], GRID)
    assert "one point" in read("x,y,count\n" + points("{x},{y},{k}"))[1]
    assert len(read("x,y\n" + cells("{x},{y}"))[0].places) == GRID.size


@pytest.mark.parametrize(
    "text",
    [
        "row,A,B,C,D\n" + matrix("r{i},{}") + "Total,8,14,10,7\n",
        "row,A,B,C,D\n" + matrix("{i},{}") + "SUM,8,14,10,7\nMean,2.7,4.7,3.3,2.3\n",
        "row,A,B,C,D\n" + matrix("{i},{}"),
        ",1,2,3,4,Total\n" + matrix("{i},{},{sum}") + "Grand Total,8,14,10,7,39\n",
        matrix() + "Total,8,14,10,7\n",
        "A,B,C,D,Row total\n" + matrix("{},{sum}"),
        ",A,B,C,D\nTotal,8,14,10,7\n" + matrix("r{i},{}"),
        '"A" "B" "C" "D" "Sum"\n' + matrix('"{i}" {} {sum}', delimiter=" "),
        '"","V1","V2","V3","V4"\n' + matrix('"{i}{i}{i}",{}').replace("333", "7"),
        "Nests\nCell size,10\n,WEST,,EAST,\n,A,B,C,D\n" + matrix("r{i},{}") + "Source: a survey\n",
        ",,,,,\n,,A,B,C,D\n" + matrix(",r{i},{}"),
        "A,B,C,D,\n" + matrix("{},"),
        "Nests by x and y\n# rows are y and columns x\n" + matrix(delimiter=" "),
        "# nests\n" + matrix(delimiter=" \t"),
    ],
)
def test_labels_totals_and_notes_are_not_cells(text):
    found, said = read(text)
    np.testing.assert_equal(found.values[0], GRID)
    assert not said


@pytest.mark.parametrize("label", ["Summa", "All nests", ""])
def test_a_sum_under_another_name_or_none(label):
    found, said = read("row,A,B,C,D\n" + matrix("r{i},{}") + f"{label},8,14,10,7\n")
    np.testing.assert_equal(found.values[0], GRID)
    assert repr(label) in said and "adds up the others, and is kept" in read(matrix() + "8,14,10,7\n")[1]


def test_columns_a_to_z_are_not_coordinates():
    grid = np.random.default_rng(1).poisson(3, (4, 26))
    np.testing.assert_equal(read(",".join(map(chr, range(65, 91))) + "\n" + matrix(grid=grid))[0].values[0], grid)


@pytest.mark.parametrize(
    ("stated", "written"),
    [
        ("-3.4028234663852886e+38", "-3.4028235e+38"),
        ("-3.4028234663852886e+38", "-3.40282e+38"),
        ("-3.4e+38", "-3.4028234663852886e+38"),
        ("-1.7976931348623157e+308", "-1.79769e+308"),
        ("-1.79769313486232e+308", "-1.79769313486232e+308"),
        ("9.969209968386869e+36", "9.97e36"),
        ("-9999.900390625", "-9999.9"),
        ("-2147483648", "-2.14748e+09"),
        ("nan", "nan"),
        ("255", "255.0"),
    ],
)
@pytest.mark.parametrize("wrapped", [False, True])
def test_a_rasters_marker_may_be_rounded_or_extreme(stated, written, wrapped):
    body = matrix(grid=holed((1, 2)), delimiter="\n" if wrapped else " ").replace("nan", written)
    found, said = read(f"ncols 4\nnrows 3\nNODATA_value {stated}\n{body}", name="a.asc")
    np.testing.assert_equal(found.values[0], holed((1, 2)))
    assert not said


@pytest.mark.parametrize("marker", [-9999, -999, -99, -9999.9, -32768, -3.4e38, 1e36])
def test_an_undeclared_marker_is_missing_with_a_warning(marker):
    marked = np.nan_to_num(holed((0, 0)), nan=marker)
    for text in (matrix(grid=marked), "ncols 4\nnrows 3\nNODATA_value -1\n" + matrix(grid=marked, delimiter=" ")):
        found, said = read(text)
        np.testing.assert_equal(found.values[0], holed((0, 0)))
        assert f"--missing={marker:g}" in said and not read(text, {"missing": (f"{marker:g}",)})[1]
        assert read(text, {"missing": ("none",)})[0].values[0, 0, 0] == marker
    np.save("grid.npy", marked.astype(np.float32))
    with pytest.warns(EcotuiWarning, match="for a missing value"):
        assert ecotui.stats("grid.npy") == ecotui.stats(holed((0, 0)))


def test_a_value_that_may_be_real_is_kept():
    depths = np.array([[-99, -80, -20], [-60, -5, -71], [-3, -90, -44]])
    found, said = read(matrix(grid=depths))
    assert (found.values[0] == depths).all() and not said
    found, said = read(matrix(grid=np.nan_to_num(holed((0, 0)), nan=9999)))
    assert found.values[0, 0, 0] == 9999 and "--missing 9999" in said


def habitat(text):
    Path(name := f"map{len(text)}.csv").write_text(text)
    for _ in range(2):  # the second is not read again, and must say the same
        with collected_warnings() as said:
            [found] = check_config({"model": "lattice", "params": {"habitat": name, "s": 1}}).maps
    return found.values * 8, "\n".join(said)


def test_a_map_loses_no_column_or_row_in_silence():
    coast = holed(np.s_[:, 3], (0, 2))
    values, said = habitat(matrix(grid=coast / 8).replace("nan", ""))
    np.testing.assert_equal(values, coast)
    assert "took 1 empty column" in said
    values, said = habitat(matrix("{},", GRID / 8))
    np.testing.assert_equal(values, GRID)
    assert "left out 1 empty column" in said and "write NA" in said
    strait = np.vstack([holed(1, (0, 1)), GRID[:1], np.full(4, np.nan)])
    values, said = habitat(matrix(grid=strait / 8).replace("nan", ""))
    np.testing.assert_equal(values, strait)
    assert "took 2 empty rows" in said
    assert habitat(matrix(grid=coast / 8))[1] == ""


def test_a_map_may_be_a_row_for_each_cell_but_not_points():
    values, said = habitat("x,y,quality\n" + cells("{x},{y},{v}", GRID / 8))
    np.testing.assert_equal(values, GRID)
    assert "read 3×4 cells; values from 'quality'" in said
    with pytest.raises(InputError, match="lists points"):
        habitat("x,y\n" + points("{x},{y}"))
