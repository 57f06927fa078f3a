"""A user's model may have called a parameter what a later release calls one of the landscape's."""

from pathlib import Path

import numpy as np
import pytest

import ecotui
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
