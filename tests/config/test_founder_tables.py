"""A table of x, y and a value under `start` is the grid that 0.2.0 took it for, wherever the config calls for one."""

from pathlib import Path

import numpy as np
import pytest

from ecotui.config.checking import check_config
from ecotui.core.errors import collected_warnings
from ecotui.models.parameters import build
from tests.landscapes.real_maps import model_of

CELLS = {(0, 0): 1, (3, 2): 2, (4, 3): 1, (9, 7): 3}  # by x and y; they span 8 rows and 10 columns
EVERY_CELL = {(x, y): 0 for x in range(10) for y in range(8)} | CELLS
HABITAT = np.ones((8, 10))


def write_table(cells, heading="count", name="start.csv"):
    Path(name).write_text(f"x,y,{heading}\n" + "".join(f"{x},{y},{value}\n" for (x, y), value in cells.items()))
    return name


def founders_of(params, **document):
    with collected_warnings() as warnings:
        config = check_config({"model": "integrodifference", "params": params, **document})
    landscape = build(config.model, config.design(1).params_at(0)).landscape
    return np.vstack([weights for _, weights in landscape.founders(None)]), " ".join(warnings)


def as_grid(cells, per_cell=1):
    grid = np.zeros((8, 10))
    for (x, y), value in cells.items():
        grid[7 - y, x] = value
    return np.kron(grid, np.ones((per_cell, per_cell)))


@pytest.mark.parametrize("cells", [CELLS, EVERY_CELL])
@pytest.mark.parametrize("sizes", [{"height": 8}, {"sites_per_cell": 2}, {"side": 20, "sites_per_cell": 2}])
def test_sizes_that_fit_the_grid_keep_it(cells, sizes):
    found, _ = founders_of({"start": write_table(cells)} | sizes)
    np.testing.assert_equal(found, as_grid(cells, sizes.get("sites_per_cell", 1)))


@pytest.mark.parametrize(
    ("params", "case"), [({"habitat": "habitat.npy"}, {}), ({}, {"habitat": "habitat.npy"}), ({}, {"side": 10})]
)
def test_a_case_reads_it_as_the_parameters_would(params, case):
    np.save("habitat.npy", HABITAT)
    found, _ = founders_of(params, cases=[{"start": write_table(CELLS)} | case])
    np.testing.assert_equal(found, as_grid(CELLS))


@pytest.mark.parametrize(
    ("cells", "heading"), [(CELLS | {(3, 2): 0.5}, "density"), (CELLS, "value"), (CELLS | {(0, 0): 0}, "count")]
)
def test_values_that_no_list_of_founders_has_make_a_grid(cells, heading):
    found, _ = founders_of({"start": write_table(cells, heading)})
    np.testing.assert_equal(found, as_grid(cells))


def test_a_few_counts_with_no_landscape_stay_a_grid_and_the_doubt_is_said():
    found, warnings = founders_of({"start": write_table(CELLS)})
    np.testing.assert_equal(found, as_grid(CELLS))
    assert "if they are places" in warnings
    found, warnings = founders_of({"start": "start.csv", "side": 30})
    assert found[2, 3] == 2 and "if they are places" not in warnings


def test_founders_on_a_table_of_cells_are_not_taken_for_its_coordinates_in_silence():
    start = [{"x": 3, "y": 2}]
    table = write_table(dict.fromkeys(EVERY_CELL, 0.5), "quality", "cells.csv")
    assert (
        "not for the coordinates in cells.csv" in model_of(habitat=table, start=start).doubts()["coordinates not kept"]
    )
    assert "coordinates not kept" not in model_of(habitat=HABITAT, start=start).doubts()
