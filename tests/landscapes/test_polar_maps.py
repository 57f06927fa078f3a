"""A map in degrees that goes all round a pole."""

import numpy as np
import pytest
from rasterio.warp import transform

from tests.landscapes.real_maps import landscape_of, write_tif

POINTS = 10  # along the edge of a site


@pytest.mark.parametrize(("west", "north"), [(-180, 90), (0, -85)])
def test_every_site_has_the_ground_of_its_own_longitude(west, north):
    sectors = np.abs(np.linspace(-1, 1, 36))
    path = write_tif("cap.tif", np.tile(sectors, (25, 1)), cell=(10, 0.2), west=west, north=north, crs="EPSG:4326")
    landscape = landscape_of(habitat=path, site_size="50 km")
    place, (rows, columns) = landscape.place(), landscape.shape()
    down, across = (np.indices((rows * POINTS, columns * POINTS)).reshape(2, -1) + 0.5) * 50_000 / POINTS
    longitude, latitude = np.array(transform(place.crs, "EPSG:4326", place.west + across, place.north - down))
    at_points = sectors[((longitude - west) // 10).astype(int) % 36] * (np.abs(latitude) > 85)
    expected = at_points.reshape(rows, POINTS, columns, POINTS).mean(axis=(1, 3))
    np.testing.assert_allclose(np.nan_to_num(landscape.quality(0, 0)), expected, atol=0.5 / POINTS)
