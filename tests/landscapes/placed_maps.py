"""Small maps with a place on the ground, for the tests of real units."""

import numpy as np
import rasterio

UTM = {"crs": "EPSG:32612", "west": 480_000, "north": 4_150_000}


def write_map(name="map.tif", cell=100.0, shape=(40, 30), crs=UTM["crs"], west=UTM["west"], north=UTM["north"]):
    """Its western third is no habitat, and the rest has the quality 0.5."""
    values = np.full(shape, 0.5, np.float32)
    values[:, : shape[1] // 3] = 0
    width, height = cell if isinstance(cell, tuple) else (cell, cell)
    about = {"driver": "GTiff", "height": shape[0], "width": shape[1], "count": 1, "dtype": "float32", "crs": crs}
    with rasterio.open(name, "w", transform=rasterio.Affine(width, 0, west, 0, -height, north), **about) as file:
        file.write(values, 1)
    return name
