"""Reading a GeoTIFF, without letting GDAL open any other file or address."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.errors import InputError, warn
from ecotui.core.files import is_tiff
from ecotui.core.maps import Georeference
from ecotui.inputs.numbers import is_marker
from ecotui.inputs.spatial.rasters import Raster, check_cells
from ecotui.inputs.spatial.sidecars import Auxiliary, Transform, beside, read_auxiliary, read_world_file

# GDAL opens a sidecar with any of its drivers, and some of those read other files and addresses.
_NO_SIDECARS = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_GEOREF_SOURCES": "INTERNAL",
}


def read_geotiff(path: Path, dtype: type) -> Raster:
    auxiliary = read_auxiliary(path)
    with _opened(path) as file:
        if file.count != 1:
            raise InputError(f"{path}: it has {file.count} bands; save the one that you mean as a file of its own")
        check_cells(path, file.height * file.width)
        values = _values(file, dtype, auxiliary)
        transform = None if file.transform.is_identity else file.transform.to_gdal()
        crs = auxiliary.crs or (file.crs.to_wkt() if file.crs else "")
        has_classes = auxiliary.has_classes or file.colorinterp[0].name == "palette"
    _apply_mask_file(path, values)
    values, place = _north_up(path, values, auxiliary.transform or transform or read_world_file(path), crs)
    if place is None and (unread := beside(path, f"{path.stem}.tab", f"{path.stem}.aux", f"{path.name}.aux")):
        warn(f"{unread}: it is not read, so {path.name} has no place; gdal_translate can put the place in the GeoTIFF")
    return Raster(values, place, has_classes=has_classes)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        import rasterio
    except ImportError:
        raise InputError(f"{path}: GeoTIFF needs ecotui's [raster] extra; or save it as ESRI ASCII") from None
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(**_NO_SIDECARS),
            path.open("rb") as stream,
            rasterio.open(path.absolute() if _is_utf8(path.absolute()) else stream, driver="GTiff") as file,
        ):
            if file.get_tag_item("OVERVIEW_FILE", "OVERVIEWS"):  # GDAL may open it when it looks for a mask
                raise InputError(f"{path}: it names another file for its overviews; save it again without them")
            yield file
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, OSError, UnicodeError) as error:
        raise InputError(f"{path}: not a readable GeoTIFF ({error})") from None


def _is_utf8(path: Path) -> bool:
    """GDAL takes no other name. Python holds the bytes of any other as lone surrogates."""
    return not any("\ud800" <= letter <= "\udfff" for letter in str(path))


def _values(file: Any, dtype: type, auxiliary: Auxiliary) -> NDArray[Any]:
    values: NDArray[Any] = file.read(1, out_dtype=dtype)
    is_masked_by_value = any(flag.name == "nodata" for flag in file.mask_flag_enums[0])
    if auxiliary.missing is None or not is_masked_by_value:
        values[file.read_masks(1) == 0] = np.nan
    if auxiliary.missing is not None:
        values[is_marker(values, auxiliary.missing)] = np.nan
    values *= file.scales[0] if auxiliary.scale is None else auxiliary.scale
    values += file.offsets[0] if auxiliary.offset is None else auxiliary.offset
    return values


def _apply_mask_file(path: Path, values: NDArray[Any]) -> None:
    mask = beside(path, f"{path.name}.msk")
    if mask is None:
        return
    if not is_tiff(mask):
        raise InputError(
            f"{mask}: this mask of {path.name} is not a TIFF, and other kinds can name further files and addresses; "
            "remove it, or convert it to a TIFF"
        )
    with _opened(mask) as file:
        if file.shape != values.shape:
            raise InputError(f"{mask}: this mask has another size than {path.name}; remove it, or make it again")
        values[file.read(1) == 0] = np.nan


def _north_up(
    path: Path, values: NDArray[Any], transform: Transform | None, crs: str
) -> tuple[NDArray[Any], Georeference | None]:
    if transform is None or transform == (0, 1, 0, 0, 0, 1):  # GDAL's way to say that there is none
        return values, None
    west, width, x_per_row, top, y_per_column, step_south = transform
    if x_per_row or y_per_column or width < 0:
        raise InputError(f"{path}: its grid is rotated or mirrored; warp it so that north is up")
    if not (width and step_south and math.isfinite(sum(transform))):
        raise InputError(f"{path}: its corner or the size of its cells is not a usable number; set its place again")
    if step_south > 0:  # stored from the south
        return values[::-1].copy(), Georeference(west, top + step_south * len(values), width, step_south, crs)
    return values, Georeference(west, top, width, -step_south, crs)
