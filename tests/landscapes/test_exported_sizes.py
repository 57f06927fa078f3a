"""A map that is exported from a landscape with no place keeps the size of its sites."""

from pathlib import Path

import numpy as np
import pytest

from tests.support import succeeds

EQUATION = ["life-cycle", "noise=none", "steps=1", "site_size=500m", "seed=1"]


@pytest.mark.parametrize("name", ["forest.asc", "forest.tif"])
def test_a_generated_habitat_comes_back_as_the_same_sites(name):
    succeeds("run", *EQUATION, "side=12", "height=8", "cover=0.5", "-o", "generated.h5")
    succeeds("export", "generated.h5", "habitat", "-o", name)
    succeeds("run", *EQUATION, f"habitat={name}", "-o", "read.h5")
    for archive in ("generated", "read"):
        succeeds("export", f"{archive}.h5", "habitat", "-o", f"{archive}.npy")
    assert np.load("read.npy").shape == (8, 12)
    np.testing.assert_array_equal(np.load("read.npy"), np.load("generated.npy"))


@pytest.mark.parametrize("model", ["life-cycle", "lattice"])
def test_the_map_of_theory_has_the_size_of_the_sites(model):
    succeeds("theory", model, "site_size=500m", "side=12", "boundary=absorbing", "-o", "growth.asc")
    assert "cellsize 500\n" in Path("growth.asc").read_text()
