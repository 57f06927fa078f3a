"""A user's model may have called a parameter what a later release calls one of the landscape's."""

from pathlib import Path

import numpy as np
import pytest
import rasterio

import ecotui
from ecotui.analysis.patterns.stored_landscapes import habitat_of
from tests.landscapes.placed_maps import write_map
from tests.support import quick_at, succeeds, write_config

SOURCE = """
import ecotui

class Own(ecotui.LandscapeModel):
    name = "own"
    NAME: float = ecotui.parameter(3.0, "The model's own")

    def start(self, rng):
        return self.landscape.expected_founders()

    def step(self, field, rng):
        return self.NAME * self.landscape.spread(field * self.landscape.quality)

    def observe(self, field):
        return {"density": field.mean()}

    def snapshot(self, field):
        return field
"""
LATER_NAMES = ["mean_distance", "site_size", "resistance", "settling"]


def densities(name):
    Path(f"{name}.py").write_text(SOURCE.replace("NAME", name))
    params = {"habitat": write_map(), "boundary": "absorbing", "start": "centre", "steps": 3, name: 2.5}
    config = write_config({"model": "own", "seed": 1, "params": params})
    succeeds("--plugin", f"{name}.py", "sweep", config, "s=2", "-o", f"{name}.h5")
    picture = succeeds("plot", f"{name}.h5", "snapshot")
    with ecotui.open(f"{name}.h5") as archive:
        return archive.window(np.arange(1))[1], picture


@pytest.mark.parametrize("name", quick_at([0], LATER_NAMES))
def test_it_keeps_its_meaning(name):
    np.testing.assert_equal(densities(name), densities("growth"))


@pytest.mark.parametrize("name", quick_at([0], ["shift_north", "shift_east", "habitat_max"]))
def test_readers_of_its_archive_do_not_take_it_for_the_landscapes(name):
    densities(name)
    with ecotui.open(f"{name}.h5") as archive, rasterio.open("map.tif") as file:
        np.testing.assert_equal(habitat_of(archive, 0), file.read(1))


def test_a_name_that_it_does_not_take_stays_the_landscapes():
    Path("own.py").write_text(SOURCE.replace("NAME", "shift_north"))
    config = write_config({"model": "own", "seed": 1, "params": {"habitat": write_map(), "habitat_max": 2, "steps": 1}})
    succeeds("--plugin", "own.py", "sweep", config, "-o", "own.h5")
    with ecotui.open("own.h5") as archive:
        assert habitat_of(archive, 0).max() == 0.25
