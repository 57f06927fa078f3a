"""Maps whose coordinates are the same numbers on different datums."""

import pytest

from tests.runner.test_maps import QUALITY, sweep, write_geotiff


@pytest.mark.parametrize(
    ("code", "is_shifted"),
    [(26712, True), (26912, False), (32612, False)],
    ids=["NAD27, 200 m off", "NAD83, within a few metres", "the same"],
)
def test_a_datum_that_shifts_the_cells_gets_a_warning(code, is_shifted):
    write_geotiff("now.tif", QUALITY, crs="EPSG:32612")
    write_geotiff("later.tif", QUALITY / 2, crs=f"EPSG:{code}")
    params = {"habitat": "now.tif", "habitat_changes": {"2": "later.tif"}, "steps": 3, "boundary": "absorbing"}
    result = sweep({"model": "lattice", "seed": 1, "params": params})
    said = " ".join(result.stderr.split())
    assert result.returncode == 0, said
    assert ("different datums" in said) == ("NAD27" in said) == is_shifted
