"""Reading a user's grid: .npy, delimited text, ESRI ASCII or GeoTIFF."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError, warn
from ecotui.core.files import is_npy, is_tiff
from ecotui.inputs.hints import NO_HINTS, Hints
from ecotui.inputs.numbers import without_markers
from ecotui.inputs.spatial.geotiff import band_number, read_geotiff
from ecotui.inputs.spatial.patterns import UNSTATED, Shape, read_pattern
from ecotui.inputs.spatial.points import Points
from ecotui.inputs.spatial.rasters import Raster, check_cells, read_plain_esri
from ecotui.inputs.tables import read_table


def is_grid_file(path: Path) -> bool:
    """Whether it is of a kind that can hold nothing but a grid."""
    return is_npy(path) or is_tiff(path) or (path.is_file() and _begins_esri(path))


def _begins_esri(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(6).lower().split() in ([b"ncols"], [b"nrows"])
    return False


def read_grids(path: Path) -> Floats:
    """(frame, y, x), with NaN for missing cells."""
    return read_raster(path, NO_HINTS, float).values


def read_map(path: Path, hints: Hints, band: str | None = None) -> Raster:
    """One grid, as a model takes it. `band` chooses one of several, by its number from 1 or by its description."""
    if is_npy(path):
        values = _mapped(path)
        grids = values if values.ndim == 3 else values[None]
        if band is None and len(grids) == 1:
            return read_raster(path, hints, np.float32)
        raster = Raster(np.array(grids[band_number(path, band, [None] * len(grids)) - 1], float))
    elif is_tiff(path):
        raster = read_geotiff(path, np.float32, band, can_choose=True)
    elif band is None:
        return read_raster(path, hints, np.float32)
    else:
        raise InputError(f"{path}: only a GeoTIFF or a .npy file has bands; leave out :{band}")
    return raster._replace(values=array_grids(path, without_markers(path, raster.values, hints)))


def check_one_band(path: Path, values: Floats) -> None:
    if values.ndim == 3 and len(values) != 1:
        raise InputError(f"{path}: it has {len(values)} bands; save the one that you mean as a grid of its own")


def read_raster(path: Path, hints: Hints, dtype: type) -> Raster:
    """With the values as `read_grids` gives them. Large files are read straight into `dtype`."""
    found = _read(path, hints, UNSTATED, dtype)
    if isinstance(found, Points):
        raise InputError(
            f"{path}: it lists points, where a grid is needed; or give one value for each x and y of a lattice"
        )
    return found


def read_spatial(path: Path, hints: Hints, shape: Shape) -> Raster | Points:
    """For statistics, which take a grid's values for quantities."""
    found = _read(path, hints, shape, float)
    if isinstance(found, Raster) and found.has_classes and _has_over_two_values(found.values):
        warn(
            f"{path}: it has a colour table or named categories, so its values seem to be classes, but they are "
            "measured as quantities; to measure one class, save a grid with 1 for that class and 0 for the rest"
        )
    return found


def _has_over_two_values(values: Floats) -> bool:
    """Two classes have the same pattern whatever their codes."""
    return bool(((values > np.fmin.reduce(values, None)) & (values < np.fmax.reduce(values, None))).any())


def _read(path: Path, hints: Hints, shape: Shape, dtype: type) -> Raster | Points:
    raster = None
    if is_npy(path) and not shape.points:
        raster = Raster(_npy(path, dtype))
    elif path.is_file() and not shape.points:
        raster = read_geotiff(path, dtype) if is_tiff(path) else read_plain_esri(path, dtype)
    if raster is not None:
        return checked(path, raster._replace(values=without_markers(path, raster.values, hints)))
    return checked(path, read_pattern(read_table(path, hints), shape))


def checked(path: Path, found: Raster | Points) -> Raster | Points:
    """A grid's values get the form that `read_grids` gives."""
    return found._replace(values=array_grids(path, found.values)) if isinstance(found, Raster) else found


def array_grids(name: Path, values: Floats) -> Floats:
    """The array as a checked stack of grids, as `read_grids` gives them."""
    _check_form(name, values)
    grids: Floats = values if values.ndim == 3 else values[None]
    if grids.dtype.kind == "f" and any((np.abs(row, dtype=float) > 1e100).any() for grid in grids for row in grid):
        raise InputError(f"{name}: holds infinite or enormous values; mark missing cells with NaN")
    return grids


def _check_form(path: Path, values: Floats) -> None:
    """Looks at no value, so that a huge file is refused at once."""
    if values.dtype.kind not in "biuf" or values.ndim not in (2, 3):
        raise InputError(f"{path}: needs numbers of shape (y, x) or (frame, y, x), not {values.dtype} {values.shape}")
    if not values.size:
        raise InputError(f"{path}: the grid has no cells, so every statistic is undefined")
    check_cells(path, values.shape[-2] * values.shape[-1])


def _mapped(path: Path) -> "np.memmap[Any, Any]":
    try:
        values: np.memmap[Any, Any] = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, OSError, EOFError, OverflowError) as error:
        raise InputError(f"{path}: not a readable array of numbers: {error}") from None
    _check_form(path, values)
    return values


def _npy(path: Path, dtype: type) -> Floats:
    values = _mapped(path)
    is_streamed = dtype is np.float32 and values.ndim == 2 and values.flags.c_contiguous
    return array_grids(path, _streamed(path, values) if is_streamed else values)


def _streamed(path: Path, mapped: "np.memmap[Any, Any]") -> Floats:
    """Read and not mapped, since every page of a mapping that is touched counts as memory."""
    values = np.empty(mapped.shape, np.float32)
    with path.open("rb") as file, np.errstate(over="ignore"):
        file.seek(mapped.offset)
        for row in values:
            row[:] = np.frombuffer(file.read(row.size * mapped.itemsize), mapped.dtype)
    return values
