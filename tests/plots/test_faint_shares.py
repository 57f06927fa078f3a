"""An equation gives every site some chance of being occupied, which must not hide the habitat."""

import numpy as np
import pytest
from matplotlib.image import imread

from tests.landscapes.placed_maps import write_map
from tests.support import succeeds, write_config


@pytest.mark.slow
def test_the_habitat_shows_beyond_an_equations_range():
    params = {"habitat": write_map(), "boundary": "absorbing", "noise": "none", "kernel": "exponential", "s": 0.6}
    params |= {"start": [{"x": 482_500, "y": 4_149_500}], "steps": 3}
    config = write_config({"model": "life-cycle", "seed": 1, "params": params, "record": {"tail": 1}})
    succeeds("sweep", config, "-o", "out.h5")
    succeeds("plot", "out.h5", "occupancy", "-o", "out.png")
    red, green, blue = np.moveaxis(imread("out.png")[..., :3], -1, 0)
    is_grey = (red == green) & (green == blue) & (red > 0.6) & (red < 0.95)
    assert is_grey.mean() > 0.1
