"""Reading a user's grid: .npy, delimited text, ESRI ASCII or GeoTIFF."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ecotui.arrays import Floats
from ecotui.errors import InputError
from ecotui.files import is_npy, is_tiff
from ecotui.inputs.hints import NO_HINTS, Hints
from ecotui.inputs.numbers import without_markers
from ecotui.inputs.patterns import UNSTATED, Shape, read_pattern
from ecotui.inputs.points import Points
from ecotui.inputs.rasters import Raster, check_cells, read_geotiff, read_plain_esri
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


def read_raster(path: Path, hints: Hints, dtype: type) -> Raster:
    """With the values as `read_grids` gives them. Large files are read straight into `dtype`."""
    found = read_spatial(path, hints, UNSTATED, dtype)
    if isinstance(found, Points):
        raise InputError(
            f"{path}: it lists points, where a grid is needed; or give one value for each x and y of a lattice"
        )
    return found


def read_spatial(path: Path, hints: Hints, shape: Shape, dtype: type = float) -> Raster | Points:
    raster = None
    if is_npy(path) and not shape.points:
        raster = Raster(_within_limits(path, _npy(path, dtype)))
    elif path.is_file() and not shape.points:
        raster = read_geotiff(path, dtype) if is_tiff(path) else read_plain_esri(path, dtype)
    if raster is not None:
        return checked(path, raster._replace(values=without_markers(path, raster.values, hints)))
    return checked(path, read_pattern(read_table(path, hints), shape))


def checked(path: Path, found: Raster | Points) -> Raster | Points:
    """A grid's values get the form that `read_grids` gives."""
    return found._replace(values=array_grids(path, found.values)) if isinstance(found, Raster) else found


def array_grids(name: Path, values: Floats) -> Floats:
    """As `read_grids` gives them."""
    return _within_limits(name, _frames(name, values))


def _within_limits(path: Path, grids: Floats) -> Floats:
    if not grids.size:
        raise InputError(f"{path}: the grid has no cells, so every statistic is undefined")
    check_cells(path, grids[0].size)
    return grids


def _npy(path: Path, dtype: type) -> Floats:
    try:
        values = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, OSError, EOFError) as error:
        raise InputError(f"{path}: not a readable array of numbers: {error}") from None
    if dtype is np.float32 and values.ndim == 2 and values.dtype.kind in "biuf" and values.flags.c_contiguous:
        check_cells(path, values.size)
        return _frames(path, _streamed(path, values))
    return _frames(path, values)


def _streamed(path: Path, mapped: "np.memmap[Any, Any]") -> Floats:
    """Read and not mapped, since every page of a mapping that is touched counts as memory."""
    values = np.empty(mapped.shape, np.float32)
    with path.open("rb") as file, np.errstate(over="ignore"):
        file.seek(mapped.offset)
        for row in values:
            row[:] = np.frombuffer(file.read(row.size * mapped.itemsize), mapped.dtype)
    return values


def _frames(path: Path, values: Floats) -> Floats:
    if values.dtype.kind not in "biuf" or values.ndim not in (2, 3):
        raise InputError(f"{path}: needs numbers of shape (y, x) or (frame, y, x), not {values.dtype} {values.shape}")
    grids: Floats = values if values.ndim == 3 else values[None]
    if grids.dtype.kind == "f" and any((np.abs(row, dtype=float) > 1e100).any() for grid in grids for row in grid):
        raise InputError(f"{path}: holds infinite or enormous values; mark missing cells with NaN")
    return grids
