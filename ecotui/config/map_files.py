"""Turning the grid files that a config names into references to their contents."""

import os
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ecotui.archive.reader import Archive
from ecotui.errors import ArchiveError, InputError, collected_warnings, unknown, warn
from ecotui.files import is_hdf5
from ecotui.inputs import in_memory
from ecotui.inputs.grids import array_grids, read_raster
from ecotui.inputs.hints import IN_CONFIG
from ecotui.maps import Georeference, Map, held_map, split_reference
from ecotui.models.base import Model

_FAR_FROM_SQUARE = 1.1
_MOST_DEGREES = 0.1  # a cell of a projected map is seldom this small


class MapFinder:
    """Paths that a config file gives are taken from its folder, and all others from the current one."""

    def __init__(
        self, config: Path | None = None, written: dict[str, Any] | None = None, output: Path | None = None
    ) -> None:
        self._config, self._written, self._output = config, written or {}, output
        self._found: dict[str, Map] = {}
        self._by_name: dict[tuple[Path, str], Map] = {}

    def found(self) -> tuple[Map, ...]:
        return tuple(self._found.values())

    def folder_of(self, key: str, value: Any) -> Path:
        """Where the paths in a top-level key's value start from."""
        is_written = isinstance(value, str | list | dict) and self._written.get(key) == value
        return self._config.parent if self._config and is_written else Path()

    def archives(self, folder: Path) -> list[Path]:
        """Those that may hold what a config names by its digest: its own, its output, and any beside it."""
        return [path for path in (self._config, self._output, *sorted(folder.glob("*.h5"))) if path]

    def resolved(self, model: type[Model], name: str, value: Any, folder: Path | None = None) -> Any:
        """Any value that is no map comes back as it is. `folder` is that of a table which names the map."""
        if name not in model.map_parameters:
            return value
        words = model.map_parameters[name]
        if isinstance(value, list) and value and isinstance(value[0], list):
            value = in_memory.as_numbers(value)
        if isinstance(value, np.ndarray):
            found = _new_map(in_memory.ARRAY, name, array_grids(in_memory.ARRAY, in_memory.as_numbers(value)), None)
        elif isinstance(value, str | os.PathLike) and value not in words:
            found = self._named(name, os.fspath(value), words, folder)
        else:
            return value
        return self._found.setdefault(found.reference, found).reference

    def _named(self, parameter: str, text: str, words: tuple[str, ...], folder: Path | None) -> Map:
        """Read once, however many cases name it."""
        if folder is None:
            folder = self._config.parent if self._config and self._is_written(parameter, text) else Path()
        if (folder, text) not in self._by_name:
            self._by_name[folder, text] = self._from_text(parameter, text, words, folder)
        return self._by_name[folder, text]

    def _from_text(self, parameter: str, text: str, words: tuple[str, ...], folder: Path) -> Map:
        path, reference = folder / os.path.expanduser(text), split_reference(text)
        if reference and not os.path.isfile(path):
            found = held_map(text) or self._by_digest(folder, *reference)
            return found if found.name == reference[0] else Map(reference[0], found.values, found.place)
        if os.path.exists(path):
            status = path.stat()
            found, doubts = _read(path.absolute(), status.st_mtime_ns, status.st_size)
            for doubt in doubts:
                warn(doubt)
            _warn_of_cells(path, found.place)
            return found
        stored = [found for found in _stored_maps(self._output) if found.name == path.name]
        if len(stored) == 1:
            warn(f"{path}: no such file; using the copy in {self._output}")
            return stored[0]
        if words and not path.suffix:
            raise InputError(f"{unknown(parameter, text, words)} (or name a grid file)")
        raise InputError(f"{path}: no such file")

    def _is_written(self, parameter: str, text: str) -> bool:
        tables = (self._written.get(table) for table in ("params", "sweep", "sample"))
        values = [table.get(parameter) for table in tables if isinstance(table, dict)]
        return any(value == text or (isinstance(value, list) and text in value) for value in values)

    def _by_digest(self, folder: Path, name: str, digest: str) -> Map:
        for archive in self.archives(folder):
            for found in _stored_maps(archive, digest):
                return found
        path = folder / Path(name).name
        if os.path.isfile(path):
            found, _ = _read(path.absolute(), path.stat().st_mtime_ns, path.stat().st_size)
            if found.digest == digest:
                return found
        raise InputError(
            f"no file or archive here holds the map {name}#{digest}; give its path without the # and the digits"
        )


def _stored_maps(path: Path | None, digest: str | None = None) -> tuple[Map, ...]:
    if path and is_hdf5(path):
        with suppress(ArchiveError), Archive(path) as archive:
            if digest is None or archive.design.cases or f"#{digest}" in archive.design.json:
                return tuple(found for found in archive.maps if digest in (None, found.digest))
    return ()


@lru_cache(maxsize=2)
def _read(path: Path, modified: int, size: int) -> tuple[Map, list[str]]:
    """The launch form asks at every key, so the map is kept, and with it the warnings to give again."""
    try:
        with collected_warnings() as doubts:
            raster = read_raster(path, IN_CONFIG, np.float32)
    except InputError as error:
        raise InputError(str(error).removesuffix(", so every statistic is undefined")) from None  # as `stats` has it
    if raster.account:
        doubts.append("{}: read {:,}×{:,} cells; {}".format(path, *raster.values.shape[1:], raster.account))
    return _new_map(path, path.name, raster.values, raster.place), doubts


def _new_map(path: Path, name: str, grids: Any, place: Georeference | None) -> Map:
    if len(grids) != 1:
        raise InputError(f"{path}: it has {len(grids)} bands; save the one that you mean as a grid of its own")
    with np.errstate(over="ignore"):
        values = np.require(grids[0], np.float32, ["C", "W", "E"])
    if np.isinf([np.fmin.reduce(values, None), np.fmax.reduce(values, None)]).any():
        raise InputError(f"{path}: holds infinite or enormous values; mark missing cells with NaN")
    return Map(name, values, place)


def _warn_of_cells(path: Path, place: Georeference | None) -> None:
    if place is None:
        return
    sizes = place.cell_width, place.cell_height
    looks_geographic = max(sizes) <= _MOST_DEGREES and abs(place.west) <= 360 and abs(place.north) <= 90
    if place.crs.upper().startswith(("GEOG", "GEOD")) or (not place.crs and looks_geographic):
        warn(
            f"{path}: its cells {'are' if place.crs else 'seem to be'} in degrees, so on the ground they are narrower "
            "than they are tall, and dispersal is distorted; project the map to avoid that"
        )
    elif max(sizes) > _FAR_FROM_SQUARE * min(sizes):
        warn(f"{path}: its cells are {sizes[0]:g} by {sizes[1]:g}, far from square, but dispersal takes them as square")
