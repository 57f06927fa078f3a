"""Maps of the kinds that users bring, and the landscapes that they make."""

import numpy as np
import rasterio

from ecotui.config.checking import check_config
from ecotui.core.errors import collected_warnings
from ecotui.models.parameters import build

WEST, NORTH, UTM = 480_000, 4_150_000, "EPSG:32612"
_HELD = []  # a config holds its maps


def write_tif(name, *bands, cell=100, west=WEST, north=NORTH, crs=UTM, **options):
    width, height = cell if isinstance(cell, tuple) else (cell, cell)
    about = {"height": len(bands[0]), "width": len(bands[0][0]), "count": len(bands), "dtype": "float32", "crs": crs}
    transform = rasterio.Affine(width, 0, west, 0, -height, north)
    with rasterio.open(name, "w", driver="GTiff", transform=transform, **about | options) as file:
        file.write(np.array(bands, "float32"))
    return name


def model_of(model="integrodifference", **params):
    with collected_warnings():
        _HELD[:] = [check_config({"model": model, "params": {"boundary": "absorbing", "steps": 1} | params})]
    return build(_HELD[0].model, _HELD[0].params)


def landscape_of(**params):
    return model_of(**params).landscape


def quality_of(**params):
    return model_of(**params).quality(0, 0)


def centres(landscape):
    """The x and y of each site."""
    place, (rows, columns) = landscape.place(), np.indices(landscape.shape()) + 0.5
    return place.west + columns * place.cell_width, place.north - rows * place.cell_height
