"""Reading one file that a config names, as a map or as a table of places."""

import os
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ecotui.core.errors import InputError, collected_warnings
from ecotui.core.maps import Georeference, ListedPlaces, Map
from ecotui.inputs.hints import IN_CONFIG
from ecotui.inputs.spatial.geotiff import read_large_geotiff
from ecotui.inputs.spatial.grids import check_one_band, is_grid_file, read_map
from ecotui.inputs.spatial.listed_places import read_places
from ecotui.inputs.spatial.patterns import names_axes
from ecotui.inputs.tables import read_table


class Source(NamedTuple):
    path: Path
    band: str | None = None  # its number from 1, or its description

    @property
    def name(self) -> str:
        return readable(self.path.name) + (f":{self.band}" if self.band else "")


def source_at(path: Path) -> Source:
    """`years.tif:3` is a band, unless a file has that very name."""
    name, _, band = path.name.rpartition(":")
    is_band = name and band and not os.path.exists(path) and os.path.isfile(path.with_name(name))
    return Source(path.with_name(name), band) if is_band else Source(path)


def read_grid(source: Source, may_be_large: bool = True) -> tuple[Map, list[str]]:
    """The map in a file, and the warnings that reading it gave."""
    path = source.path.absolute()
    return _grid(Source(path, source.band), may_be_large, _stamp(path))


def read_listed(source: Source) -> tuple[ListedPlaces, list[str]] | None:
    """None unless the file is a table whose header names coordinates. Also returns the warnings."""
    path = source.path.absolute()
    return None if source.band or is_grid_file(path) else _listed(path, _stamp(path))


def _stamp(path: Path) -> tuple[object, ...]:
    """Changes whenever the map does, or a file beside it that may give its place or its mask."""
    files, stem = [path], f"{path.stem}.".lower()
    with suppress(OSError):
        files += [file for file in path.parent.iterdir() if file.name.lower().startswith(stem)]
    stamps = []
    for file in files:
        with suppress(OSError):
            status = file.stat()
            stamps.append((file.name, status.st_mtime_ns, status.st_size))
    return tuple(stamps)


def readable(name: str) -> str:
    """A name in an old code page cannot be stored or shown as it is."""
    try:
        return os.fsencode(name).decode()
    except UnicodeDecodeError:
        return os.fsencode(name).decode("cp1252", errors="replace")


@lru_cache(maxsize=2)
def _grid(source: Source, may_be_large: bool, stamp: tuple[object, ...]) -> tuple[Map, list[str]]:
    """The launch form asks at every key, so the map is kept, and with it the warnings to give again."""
    path = source.path
    file = path.with_name(f"{path.name}:{source.band}") if source.band else path
    try:
        with collected_warnings() as doubts:
            if large := read_large_geotiff(path, source.band, may_be_large):
                return Map(source.name, large, large.place, file), doubts
            raster = read_map(path, IN_CONFIG, source.band)
    except InputError as error:
        raise InputError(str(error).removesuffix(", so every statistic is undefined")) from None  # as `stats` has it
    if raster.account:
        doubts.append("{}: read {:,}×{:,} cells; {}".format(path, *raster.values.shape[1:], raster.account))
    found = new_map(file, source.name, raster.values, raster.place)
    return replace(found, had_coordinates=True) if raster.has_coordinates else found, doubts


@lru_cache(maxsize=2)
def _listed(path: Path, stamp: tuple[object, ...]) -> tuple[ListedPlaces, list[str]] | None:
    with collected_warnings() as doubts:
        table = read_table(path, IN_CONFIG)
        return (read_places(table, readable(path.name)), doubts) if table.rows and names_axes(table) else None


def new_map(path: Path, name: str, grids: Any, place: Georeference | None) -> Map:
    check_one_band(path, grids)
    with np.errstate(over="ignore"):
        values = np.require(grids[0], np.float32, ["C", "W", "E"])
    if np.isinf([np.fmin.reduce(values, None), np.fmax.reduce(values, None)]).any():
        raise InputError(f"{path}: holds infinite or enormous values; mark missing cells with NaN")
    return Map(name, values, place, path if path.is_absolute() else None)
