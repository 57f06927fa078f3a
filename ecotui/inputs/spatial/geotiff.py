"""Reading a GeoTIFF, without letting GDAL open any other file or address."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.errors import InputError, warn
from ecotui.core.files import is_tiff
from ecotui.core.maps import MOST_CELLS, Cells, Georeference, LargeCells, ReadWindow
from ecotui.core.text import listed
from ecotui.inputs.numbers import is_marker, likely_marker
from ecotui.inputs.spatial.rasters import Raster, check_cells
from ecotui.inputs.spatial.sidecars import Auxiliary, Transform, beside, read_auxiliary, read_world_file

# GDAL opens a sidecar with any of its drivers, and some of those read other files and addresses.
_NO_SIDECARS = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_GEOREF_SOURCES": "INTERNAL",
}
MOST_LARGE_CELLS = 2_000_000_000
MOST_LARGE_SIDE = 100_000
_CACHE_BYTES = 64_000_000  # GDAL would keep all that it has unpacked, up to a twentieth of the memory


class _Band(NamedTuple):
    """One band of a file, and all that is known of it without reading its cells."""

    path: Path
    number: int  # from 1
    shape: tuple[int, int]
    auxiliary: Auxiliary
    place: Georeference | None
    is_from_south: bool
    has_classes: bool
    mask: Path | None

    @contextmanager
    def opened(self, dtype: type) -> Iterator[ReadWindow]:
        with ExitStack() as files:
            file = files.enter_context(_opened(self.path))
            mask = files.enter_context(_opened(self.mask)) if self.mask else None

            def read(rows: slice, columns: slice) -> NDArray[Any]:
                height = self.shape[0]
                stored_rows = (
                    (height - rows.stop, height - rows.start) if self.is_from_south else (rows.start, rows.stop)
                )
                window = stored_rows, (columns.start, columns.stop)
                values = _values(file, self.number, window, dtype, self.auxiliary)
                if mask:
                    values[mask.read(min(self.number, mask.count), window=window) == 0] = np.nan
                return values[::-1].copy() if self.is_from_south else values

            yield read


class LargeGeoTiff(LargeCells):
    def __init__(self, band: _Band) -> None:
        super().__init__(band.shape)
        self.place, self._band, self._stamp = band.place, band, _stamp(band.path)
        self._markers: list[float] = []  # of missing cells, which the file does not declare
        self.survey()
        while (marker := likely_marker(*self.contents[:2])) is not None:
            warn(f"{band.path}: took {marker:g} for a missing value; set it as the file's no-data value")
            self._markers.append(marker)
            self.survey()

    @contextmanager
    def opened(self) -> Iterator[ReadWindow]:
        if _stamp(self._band.path) != self._stamp:
            raise InputError(f"{self._band.path}: it has changed or gone since it was first read; start again")
        with self._band.opened(np.float32) as read:

            def without_markers(rows: slice, columns: slice) -> Cells:
                values = read(rows, columns)
                for marker in self._markers:
                    values[is_marker(values, marker)] = np.nan
                return values

            yield without_markers


def read_geotiff(path: Path, dtype: type, band: str | None = None, can_choose: bool = False) -> Raster:
    """`can_choose` says whether the user has a way to name a band."""
    found = _band(path, band, can_choose)
    check_cells(path, math.prod(found.shape))
    with found.opened(dtype) as read:
        values = read(slice(0, found.shape[0]), slice(0, found.shape[1]))
    return Raster(values, found.place, has_classes=found.has_classes)


def read_large_geotiff(path: Path, band: str | None, is_allowed: bool) -> LargeGeoTiff | None:
    """None for any other file, and for one that is small enough to hold."""
    if not is_tiff(path):
        return None
    with _opened(path) as file:
        cells, longest = file.height * file.width, max(file.shape)
    if cells <= MOST_CELLS:
        return None
    if cells > MOST_LARGE_CELLS or longest > MOST_LARGE_SIDE:
        raise InputError(
            f"{path}: it has {cells:,} cells; a grid is limited to {MOST_CELLS:,} cells, or with site_size to "
            f"{MOST_LARGE_CELLS:,}, and {MOST_LARGE_SIDE:,} along a side. Crop it to the region that you study"
        )
    if not is_allowed:
        raise InputError(
            f"{path}: a grid is limited to {MOST_CELLS:,} cells, and this has {cells:,}; "
            'to read it in blocks and coarsen it, give a site_size, such as "1 km"'
        )
    return LargeGeoTiff(_band(path, band, can_choose=True))


def band_number(path: Path, band: str | None, descriptions: Sequence[str | None]) -> int:
    """The number of the band, counted from 1. A band is sought by its number first, and then by its description."""
    count = len(descriptions)
    if band is None and count == 1:
        return 1
    if band is None:
        raise InputError(f"{path}: it has {count} bands; name the one that you mean, like {path.name}:{count}")
    if band.isdecimal() and len(band) < 10 and 1 <= int(band) <= count:
        return int(band)
    if descriptions.count(band) == 1:
        return descriptions.index(band) + 1
    named = f", and are described as {listed([*descriptions])}" if all(descriptions) else ""
    raise InputError(f"{path}: it has no one band {band!r}; its bands are numbered from 1 to {count}{named}")


def _band(path: Path, band: str | None, can_choose: bool) -> _Band:
    with _opened(path) as file:
        if file.count != 1 and not can_choose:
            raise InputError(f"{path}: it has {file.count} bands; save the one that you mean as a file of its own")
        number, shape = band_number(path, band, file.descriptions), (file.height, file.width)
        auxiliary = read_auxiliary(path, number)
        transform = None if file.transform.is_identity else file.transform.to_gdal()
        crs = auxiliary.crs or (file.crs.to_wkt() if file.crs else "")
        has_classes = auxiliary.has_classes or file.colorinterp[number - 1].name == "palette"
    mask = _mask_file(path, shape)
    place, is_from_south = _north_up(path, shape[0], auxiliary.transform or transform or read_world_file(path), crs)
    if place is None and (unread := beside(path, f"{path.stem}.tab", f"{path.stem}.aux", f"{path.name}.aux")):
        warn(f"{unread}: it is not read, so {path.name} has no place; gdal_translate can put the place in the GeoTIFF")
    return _Band(path, number, shape, auxiliary, place, is_from_south, has_classes, mask)


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        import rasterio
    except ImportError:
        raise InputError(f"{path}: GeoTIFF needs ecotui's [raster] extra; or save it as ESRI ASCII") from None
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(**_NO_SIDECARS, GDAL_CACHEMAX=_CACHE_BYTES),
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


def _values(file: Any, band: int, window: Any, dtype: type, auxiliary: Auxiliary) -> NDArray[Any]:
    values: NDArray[Any] = file.read(band, window=window, out_dtype=dtype)
    is_masked_by_value = any(flag.name == "nodata" for flag in file.mask_flag_enums[band - 1])
    if auxiliary.missing is None or not is_masked_by_value:
        values[file.read_masks(band, window=window) == 0] = np.nan
    if auxiliary.missing is not None:
        values[is_marker(values, auxiliary.missing)] = np.nan
    values *= file.scales[band - 1] if auxiliary.scale is None else auxiliary.scale
    values += file.offsets[band - 1] if auxiliary.offset is None else auxiliary.offset
    return values


def _mask_file(path: Path, shape: tuple[int, int]) -> Path | None:
    mask = beside(path, f"{path.name}.msk")
    if mask is None:
        return None
    if not is_tiff(mask):
        raise InputError(
            f"{mask}: this mask of {path.name} is not a TIFF, and other kinds can name further files and addresses; "
            "remove it, or convert it to a TIFF"
        )
    with _opened(mask) as file:
        if file.shape != shape:
            raise InputError(f"{mask}: this mask has another size than {path.name}; remove it, or make it again")
    return mask


def _north_up(path: Path, rows: int, transform: Transform | None, crs: str) -> tuple[Georeference | None, bool]:
    """The place, and whether the rows are stored from the south."""
    if transform is None or transform == (0, 1, 0, 0, 0, 1):  # GDAL's way to say that there is none
        return None, False
    west, width, x_per_row, top, y_per_column, step_south = transform
    if x_per_row or y_per_column or width < 0:
        raise InputError(f"{path}: its grid is rotated or mirrored; warp it so that north is up")
    if not (width and step_south and math.isfinite(sum(transform))):
        raise InputError(f"{path}: its corner or the size of its cells is not a usable number; set its place again")
    if step_south > 0:
        return Georeference(west, top + step_south * rows, width, step_south, crs), True
    return Georeference(west, top, width, -step_south, crs), False
