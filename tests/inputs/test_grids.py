from pathlib import Path

import numpy as np
import pytest

from ecotui.inputs.spatial.grids import read_grids
from tests.support import assert_refused, cli

GRID = np.array([[0.5, 2, 0, 1], [3, 1.25, 7, 0], [1, 0, 4, 2.5]])


def spelled(delimiter=",", decimal=".", head=None, stubs=None):
    rows = [[f"{value:g}".replace(".", decimal) for value in row] for row in GRID]
    rows = [[stub, *row] for stub, row in zip(stubs, rows, strict=True)] if stubs else rows
    return "\r\n".join(delimiter.join(row) for row in [head] * bool(head) + rows) + "\r\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        spelled(),
        spelled("  "),
        spelled(";", ","),
        spelled("\t", ","),
        spelled(" ", ","),
        spelled(head=[*"abcd"]),
        spelled(stubs="xyz"),
        spelled(";", head=["", *"0123"], stubs="012"),
        spelled(" ", head=['"V1"', '"V2"', '"V3"', '"V4"'], stubs=['"1"', '"2"', '"3"']),
        "Räkning av bon\n\n" + spelled(head=["row", *"abcd"], stubs="xyz") + ",,,,\n",
        "NCOLS 4\nnrows 3\nxllcorner 0\nyllcorner 0\ncellsize 5\nNODATA_value -1\n" + spelled(" "),
    ],
)
def test_grids_as_people_save_them(text, encoding):
    Path("grid.txt").write_bytes(text.encode(encoding))
    np.testing.assert_equal(read_grids(Path("grid.txt"))[0], GRID)


def test_missing_cells():
    Path("a.asc").write_text("ncols 2\nnrows 2\nnodata_value -9999\n1 -9999\n3 4\n")
    Path("a.csv").write_text("1,NA\n3,4\n")
    for name in ("a.asc", "a.csv"):
        np.testing.assert_equal(read_grids(Path(name))[0], [[1, np.nan], [3, 4]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,0,1\n\n0,1\n1,1,1", "line 3 has 2 cells"),
        ("1,0,1\n0,x,1\n1,1,1", "line 2, column 2"),
        ("0,1,2,3\n5,1,0,0\n1,1,0,2", "--labels"),
        ("1,234\t5\n7\t2,500", "thousands"),
        ("ncols 3\nnrows 2\n1 2 3\n4 5\n", "line 4"),
        ("", "undefined"),
    ],
)
def test_an_unclear_grid_gets_a_message(text, words):
    Path("grid.txt").write_text(text)
    assert_refused(cli("stats", "grid.txt"), "grid.txt", words)


def test_an_array_of_objects_is_never_unpickled():
    np.save("objects.npy", np.array([[{}, {}]]), allow_pickle=True)
    assert_refused(cli("stats", "objects.npy"), "array of numbers")
