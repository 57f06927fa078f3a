"""A raster with its place on the ground, and the readers of ESRI ASCII files."""

import math
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import numpy as np
from numpy.typing import NDArray

from ecotui.core.errors import InputError
from ecotui.core.maps import MOST_CELLS, Georeference
from ecotui.inputs.numbers import EXTREME, is_marker, without_markers
from ecotui.inputs.spatial.sidecars import read_prj
from ecotui.inputs.tables import Table

ESRI_KEYS = {
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
}


class Raster(NamedTuple):
    values: NDArray[Any]  # north first, with NaN for missing cells
    place: Georeference | None = None
    account: str = ""  # what was read and left out, where the file gave a choice
    has_classes: bool = False  # the file gives its values colours or names
    has_coordinates: bool = False  # the file has a row for each cell, whose coordinates are not kept


def check_cells(path: Path, count: float) -> None:
    if count > MOST_CELLS:
        raise InputError(f"{path}: a grid is limited to {MOST_CELLS:,} cells, and this has {count:,.0f}")


def read_plain_esri(path: Path, dtype: type) -> Raster | None:
    """Row by row, in little memory. None for any other file, which is left to the reader that explains faults."""
    try:
        with path.open(encoding="ascii") as file:
            return _plain_esri(path, file, dtype)
    except InputError:
        raise
    except (OSError, ValueError, KeyError):
        return None


def _plain_esri(path: Path, file: TextIO, dtype: type) -> Raster | None:
    keys: dict[str, float] = {}
    words = file.readline(1000).lower().split()
    while len(words) == 2 and words[0] in ESRI_KEYS:
        keys[words[0]] = float(words[1])
        words = file.readline().lower().split()
    if not all(keys[name] >= 1 and keys[name] % 1 == 0 for name in ("nrows", "ncols")):
        return None
    check_cells(path, keys["nrows"] * keys["ncols"])
    values: NDArray[Any] = np.empty((int(keys["nrows"]), int(keys["ncols"])), dtype)
    for row in values:
        numbers = mark_missing(np.array(words, float), keys)
        if numbers.size != row.size or (np.abs(numbers) >= EXTREME).any():
            return None
        row[:], words = numbers, file.readline().split()
    return None if words or file.read().strip() else Raster(values, esri_place(path, keys))


def read_loose_esri(table: Table) -> Raster:
    """Its cells may run on from line to line, and have decimal commas."""
    header = [row for row in table.rows[: len(ESRI_KEYS)] if row.cells[0].lower() in ESRI_KEYS and len(row.cells) == 2]
    keys = {row.cells[0].lower(): float(table.numbers([row], [1], np.inf)[0, 0]) for row in header}
    rows, columns = keys.get("nrows", np.nan), keys.get("ncols", np.nan)
    if not (rows >= 1 and columns >= 1 and rows % 1 == columns % 1 == 0):
        raise InputError(f"{table.path}: an ESRI grid's header needs whole numbers for ncols and nrows")
    check_cells(table.path, rows * columns)
    body = table.rows[len(header) :]

    def place(cell: str) -> str:
        row = next(row for row in body if cell in row.cells)
        return f"{table.path}: line {row.line}, column {row.cells.index(cell) + 1}"

    values = table.parsed([cell for row in body for cell in row.cells], place, np.inf)
    if values.size != rows * columns:
        odd = next((f"; line {row.line} has {len(row.cells)}" for row in body if len(row.cells) != columns), "")
        raise InputError(
            f"{table.path}: its header promises {rows:.0f}×{columns:.0f} cells, but there are {values.size}{odd}"
        )
    values = without_markers(table.path, mark_missing(values, keys), table.hints)
    return Raster(values.reshape(int(rows), int(columns)), esri_place(table.path, keys))


def mark_missing(values: NDArray[np.float64], keys: dict[str, float]) -> NDArray[np.float64]:
    return np.where(is_marker(values, keys.get("nodata_value", -9999)), np.nan, values)


def esri_place(path: Path, keys: dict[str, float]) -> Georeference | None:
    width, height = (keys.get(name, keys.get("cellsize", math.nan)) for name in ("dx", "dy"))
    west = keys.get("xllcorner", keys.get("xllcenter", math.nan) - width / 2)
    south = keys.get("yllcorner", keys.get("yllcenter", math.nan) - height / 2)
    if not (width > 0 and height > 0 and math.isfinite(west + south)):
        return None
    return Georeference(west, south + height * keys["nrows"], width, height, read_prj(path))
