"""Turning the grid files that a config names into references to their contents."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ecotui.archive.reader import Archive
from ecotui.config.settings import is_rows, typed_texts
from ecotui.core.cases import Cases
from ecotui.core.errors import ArchiveError, InputError, collected_warnings, unknown, warn
from ecotui.core.files import is_hdf5
from ecotui.core.maps import Georeference, Map, held_map, map_among, split_reference
from ecotui.core.projections import is_in_degrees
from ecotui.inputs import in_memory
from ecotui.inputs.hints import IN_CONFIG
from ecotui.inputs.spatial.grids import array_grids, check_one_band, read_map
from ecotui.landscapes.places import has_same_place
from ecotui.models.base import Model

_STORED_CASES = re.compile(r"(.*)#([0-9a-f]{16})", re.DOTALL)
_FAR_FROM_SQUARE = 1.1
_MOST_DEGREES = 0.1  # a cell of a projected map is seldom this small


class MapFinder:
    """Paths that a config file gives are taken from its folder, and all others from the current one.

    `config` may be an archive. That may come from anyone, so it can name only the maps and cases that it holds, and
    the only paths that are opened are those in the user's own `settings`.
    """

    def __init__(
        self,
        config: Path | None = None,
        written: dict[str, Any] | None = None,
        output: Path | None = None,
        settings: Sequence[str] = (),
    ) -> None:
        self._archive = config if config and is_hdf5(config) else None
        self._config, self._written, self._output = config, {} if self._archive else written or {}, output
        self._typed = typed_texts(settings) if self._archive else set()
        self._cases_are_typed = any(setting.partition("=")[0].strip() == "cases" for setting in settings)
        self._found: dict[str, Map] = {}
        self._by_name: dict[tuple[Path, str], Map] = {}
        self._by_archive: dict[Path, tuple[Map, ...]] = {}
        self._read_afresh: set[str] = set()

    def found(self) -> tuple[Map, ...]:
        return tuple(self._found.values())

    def is_stored_copy(self, found: Map) -> bool:
        """Whether it was named by its digest alone, as the maps of runs that were made earlier are."""
        return found.reference not in self._read_afresh

    def folder_of(self, key: str, value: Any) -> Path:
        """Where the paths in a top-level key's value start from."""
        is_written = isinstance(value, str | list | dict) and self._written.get(key) == value
        return self._config.parent if self._config and is_written else Path()

    def archives(self, folder: Path) -> list[Path]:
        """Those that may hold what a config names by its digest: its own, its output, and any beside it."""
        return [path for path in (self._config, self._output, *sorted(folder.glob("*.h5"))) if path]

    def stored_cases(self, model: type[Model], spec: Any) -> tuple[str, dict[str, list[Any]]] | None:
        """The name and the columns of cases that are given as NAME#DIGEST. None for a user's own table."""
        if not isinstance(spec, str):
            return None
        reference, folder = _STORED_CASES.fullmatch(spec), self.folder_of("cases", spec)
        own = None if spec in self._typed else self._archive
        if not own and (not reference or os.path.isfile(folder / os.path.expanduser(spec))):
            return None
        for path in filter(is_hdf5, [own] if own else self.archives(folder)):
            if reference and (cases := _stored_cases(path)) and cases.digest == reference[2]:
                for name, words in model.map_parameters.items():
                    for text in cases.values.get(name, ()):
                        if isinstance(text, str) and text not in words:
                            self._kept(self._held_by(path, text))
                return reference[1], {name: cases.column(name) for name in cases.columns}
        if own:
            raise InputError(f"cases: {_not_held('table', spec, 'cases')}")
        raise InputError(f"cases: no archive here holds {spec}; give the table's path without # and the digits")

    def resolved(self, model: type[Model], name: str, value: Any, folder: Path | None = None) -> Any:
        """Any value that is no map comes back as it is. `folder` is that of a table which names the map."""
        if name not in model.map_parameters:
            return value
        words = model.map_parameters[name]
        if isinstance(value, list):
            if not is_rows(value):
                raise InputError(
                    f"must be one grid, not {value!r:.60}; name its file, or give all its rows, like [[0, 1], [1, 0]]"
                )
            value = in_memory.as_numbers(value)
        if isinstance(value, np.ndarray):
            found = _new_map(in_memory.ARRAY, name, array_grids(in_memory.ARRAY, in_memory.as_numbers(value)), None)
        elif isinstance(value, str | os.PathLike) and value not in words:
            found = self._named(name, os.fspath(value), words, folder)
            if value != found.reference:
                self._read_afresh.add(found.reference)
        else:
            return value
        return self._kept(found).reference

    def _kept(self, found: Map) -> Map:
        kept = self._found.setdefault(found.reference, found)
        if kept is not found and not has_same_place(kept, found):
            raise InputError(f"two maps called {found.name} have the same values in different places; rename one")
        return kept

    def _named(self, parameter: str, text: str, words: tuple[str, ...], folder: Path | None) -> Map:
        """Read once, however many cases name it."""
        if text in self._found:
            return self._found[text]
        is_users_own = text in self._typed or (folder is not None and self._cases_are_typed)
        if self._archive and not is_users_own:
            return self._held_by(self._archive, text, parameter)
        if folder is None:
            folder = self._config.parent if self._config and self._is_written(parameter, text) else Path()
        if (folder, text) not in self._by_name:
            self._by_name[folder, text] = self._from_text(parameter, text, words, folder)
        return self._by_name[folder, text]

    def _held_by(self, path: Path, text: str, parameter: str = "") -> Map:
        if path not in self._by_archive:
            with Archive(path) as archive:
                self._by_archive[path] = archive.maps
        found = map_among(self._by_archive[path], text)
        if found is None:
            raise InputError(_not_held("map", text, parameter))
        return _named_as(found, text)

    def _from_text(self, parameter: str, text: str, words: tuple[str, ...], folder: Path) -> Map:
        path, reference = folder / os.path.expanduser(text), split_reference(text)
        if reference and not os.path.isfile(path):
            in_output = map_among(_stored_maps(self._output, reference[1]), text)
            return _named_as(in_output or held_map(text) or self._by_digest(folder, *reference), text)
        if os.path.exists(path):
            found, doubts = _read(path.absolute(), _stamp(path))
            for doubt in doubts:
                warn(doubt)
            _warn_of_cells(path, found.place)
            return found
        stored = [found for found in _stored_maps(self._output) if found.name == _readable(path.name)]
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
            if found := map_among(_stored_maps(archive, digest), f"{name}#{digest}"):
                return found
        path = folder / Path(name).name
        if os.path.isfile(path):
            found, _ = _read(path.absolute(), _stamp(path))
            if found.digest == digest:
                return found
        raise InputError(
            f"no file or archive here holds the map {name}#{digest}; give its path without the # and the digits"
        )


def _named_as(found: Map, reference: str) -> Map:
    return found if found.reference == reference else Map(reference.rpartition("#")[0], found.values, found.place)


def _not_held(kind: str, text: str, key: str) -> str:
    mend = f"; to use a file of your own, give {key}=FILE on the command line" if key else ""
    return f"the archive names the {kind} {text!r:.200}, which it does not hold, and an archive may open no file{mend}"


def _stored_cases(path: Path) -> Cases | None:
    with suppress(ArchiveError), Archive(path) as archive:
        return archive.design.cases
    return None


def _stored_maps(path: Path | None, digest: str | None = None) -> tuple[Map, ...]:
    if path and is_hdf5(path):
        with suppress(ArchiveError), Archive(path) as archive:
            if digest is None or archive.design.cases or f"#{digest}" in archive.design.json:
                return tuple(found for found in archive.maps if digest in (None, found.digest))
    return ()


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


def _readable(name: str) -> str:
    """A name in an old code page cannot be stored or shown as it is."""
    try:
        return os.fsencode(name).decode()
    except UnicodeDecodeError:
        return os.fsencode(name).decode("cp1252", errors="replace")


@lru_cache(maxsize=2)
def _read(path: Path, stamp: tuple[object, ...]) -> tuple[Map, list[str]]:
    """The launch form asks at every key, so the map is kept, and with it the warnings to give again."""
    try:
        with collected_warnings() as doubts:
            raster = read_map(path, IN_CONFIG)
    except InputError as error:
        raise InputError(str(error).removesuffix(", so every statistic is undefined")) from None  # as `stats` has it
    if raster.account:
        doubts.append("{}: read {:,}×{:,} cells; {}".format(path, *raster.values.shape[1:], raster.account))
    return _new_map(path, _readable(path.name), raster.values, raster.place), doubts


def _new_map(path: Path, name: str, grids: Any, place: Georeference | None) -> Map:
    check_one_band(path, grids)
    with np.errstate(over="ignore"):
        values = np.require(grids[0], np.float32, ["C", "W", "E"])
    if np.isinf([np.fmin.reduce(values, None), np.fmax.reduce(values, None)]).any():
        raise InputError(f"{path}: holds infinite or enormous values; mark missing cells with NaN")
    return Map(name, values, place, path if path.is_absolute() else None)


def _warn_of_cells(path: Path, place: Georeference | None) -> None:
    if place is None:
        return
    sizes = place.cell_width, place.cell_height
    looks_geographic = max(sizes) <= _MOST_DEGREES and abs(place.west) <= 360 and abs(place.north) <= 90
    if is_in_degrees(place.crs) or (not place.crs and looks_geographic):
        warn(
            f"{path}: its cells {'are' if place.crs else 'seem to be'} in degrees, so on the ground they are narrower "
            "than they are tall, and dispersal is distorted; project the map to avoid that"
        )
    elif max(sizes) > _FAR_FROM_SQUARE * min(sizes):
        warn(f"{path}: its cells are {sizes[0]:g} by {sizes[1]:g}, far from square, but dispersal takes them as square")
