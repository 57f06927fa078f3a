"""A map in degrees that goes all round a pole."""

import numpy as np
import pytest
from rasterio.warp import transform

from tests.landscapes.real_maps import centres, landscape_of, write_tif


@pytest.mark.parametrize(("west", "north"), [(-180, 90), (0, -86)])
def test_every_site_has_the_ground_of_its_own_longitude(west, north):
    longitudes = west + np.arange(360) + 0.5
    values = np.tile(0.5 + 0.5 * np.cos(np.radians(longitudes)), (8, 1))
    path = write_tif("cap.tif", values, cell=(1, 0.5), west=west, north=north, crs="EPSG:4326")
    landscape = landscape_of(habitat=path, site_size="50 km")
    x, y = centres(landscape)
    longitude, latitude = np.reshape(transform(landscape.place().crs, "EPSG:4326", x.ravel(), y.ravel()), (2, *x.shape))
    is_whole = (np.abs(latitude) > 86.4) & (np.abs(latitude) < 89.2)  # away from the rim, and from the pole itself
    expected = 0.5 + 0.5 * np.cos(np.radians(longitude))
    np.testing.assert_allclose(landscape.quality(0, 0)[is_whole], expected[is_whole], atol=0.02)
