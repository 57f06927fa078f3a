"""Turning the grid files that a config names into references to their contents."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ecotui.archive.reader import Archive
from ecotui.config.founder_tables import Surroundings, read_founders
from ecotui.config.map_reading import new_map, read_grid, readable, source_at
from ecotui.config.settings import is_rows, typed_texts
from ecotui.core.cases import Cases
from ecotui.core.errors import ArchiveError, InputError, unknown, warn
from ecotui.core.files import is_hdf5
from ecotui.core.maps import Map, held_map, holds_maps, map_among, map_words, split_reference
from ecotui.core.scenarios import SCENARIOS
from ecotui.core.shelved_maps import shelve
from ecotui.inputs import in_memory
from ecotui.inputs.spatial.grids import array_grids
from ecotui.inputs.spatial.listed_places import inline_places, is_inline_table
from ecotui.landscapes.places import has_same_place
from ecotui.models.base import Model

_STORED_CASES = re.compile(r"(.*)#([0-9a-f]{16})", re.DOTALL)
_FOUNDERS = "start"  # the parameter that may also be a table of places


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
        self._by_name: dict[tuple[Path, str, bool], Map] = {}
        self._by_archive: dict[Path, tuple[Map, ...]] = {}
        self._read_afresh: set[str] = set()
        self._surroundings = Surroundings()
        self._habitats: list[Map] = []  # those that are still in memory
        self._has_series = False
        self._has_site_size = True

    def expect(self, model: type[Model], document: dict[str, Any]) -> None:
        """Note what else the config gives, where that decides how a file is to be read."""
        tables = [table for name in ("params", "sweep", "sample") if isinstance(table := document.get(name), dict)]
        self._has_site_size = "cases" in document or any(table.get("site_size") for table in tables)
        self._surroundings.sizes.clear()  # which may be those of another scenario
        for table in tables:
            self._surroundings.note(table)
        if _FOUNDERS in model.map_parameters and ("cases" in document or any(_FOUNDERS in table for table in tables)):
            habitats = [document.get("params", {}).get("habitat")]
            for name in ("sweep", "sample"):
                varied = document[name].get("habitat") if isinstance(document.get(name), dict) else None
                habitats += varied if isinstance(varied, list) else []
            for habitat in habitats:
                with suppress(InputError):  # which is raised again in its turn
                    self.resolved(model, "habitat", habitat)

    def expect_cases(self, columns: dict[str, list[Any]]) -> list[str]:
        """Returns the order in which to read the columns. Founders come last, since the rest decide what they are."""
        self._surroundings.note(columns)
        return sorted(columns, key=lambda name: name == _FOUNDERS)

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
                for name, values in cases.values.items():
                    for text in (text for value in values for text in _map_texts(model, name, value)):
                        self._kept(self._held_by(path, text))
                return reference[1], {name: cases.column(name) for name in cases.columns}
        if own:
            raise InputError(f"cases: {_not_held('table', spec, 'cases')}")
        raise InputError(f"cases: no archive here holds {spec}; give the table's path without # and the digits")

    def resolved(self, model: type[Model], name: str, value: Any, folder: Path | None = None) -> Any:
        """Any value that is no map comes back as it is. `folder` is that of a table which names the map."""
        if not holds_maps(model.map_parameters, name):
            return value
        words = map_words(model.map_parameters, name)
        if words is None:
            return self._resolved_within(model, name, value, folder) if isinstance(value, dict) else value
        if name == _FOUNDERS and is_inline_table(value):
            return self._kept(inline_places(value)).reference
        if isinstance(value, list):
            if not is_rows(value):
                raise InputError(
                    f"must be one grid, not {value!r:.60}; name its file, or give all its rows, like [[0, 1], [1, 0]]"
                )
            value = in_memory.as_numbers(value)
        if isinstance(value, np.ndarray):
            found = new_map(in_memory.ARRAY, name, array_grids(in_memory.ARRAY, in_memory.as_numbers(value)), None)
        elif isinstance(value, str | os.PathLike) and value not in words:
            found = self._named(name, os.fspath(value), words, folder)
            if value != found.reference:
                self._read_afresh.add(found.reference)
        else:
            return value
        kept = self._kept(found)
        if name != _FOUNDERS:
            self._surroundings.shapes.add(found.shape)
        if name.partition(".")[0] in ("habitat", "habitat_changes"):
            self._habitats += [found, kept]
            self._has_series |= name != "habitat"
        while self._has_series and self._habitats:
            shelve(self._habitats.pop())
        return kept.reference

    def _resolved_within(self, model: type[Model], name: str, table: dict[Any, Any], folder: Path | None) -> Any:
        resolved = {}
        for key, value in table.items():
            try:
                resolved[key] = self.resolved(model, f"{name}.{str(key).replace('.', ',')}", value, folder)
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
        return resolved

    def _kept(self, found: Map) -> Map:
        kept = self._found.setdefault(found.reference, found)
        if kept is not found and not has_same_place(kept, found):
            raise InputError(f"two maps called {found.name} have the same values in different places; rename one")
        kept.take_up()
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
        key = folder, text, parameter == _FOUNDERS
        if key not in self._by_name:
            self._by_name[key] = self._from_text(parameter, text, words, folder)
        return self._by_name[key]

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
        if os.path.exists((source := source_at(path)).path):
            is_limited = parameter == "habitat" and not self._has_site_size
            found, doubts = (
                read_founders(source, self._surroundings)
                if parameter == _FOUNDERS
                else read_grid(source, not is_limited)
            )
            for doubt in doubts:
                warn(doubt)
            return found
        stored = [found for found in _stored_maps(self._output) if found.name == readable(path.name)]
        if len(stored) == 1:
            warn(f"{path}: no such file; using the copy in {self._output}")
            return stored[0]
        if words and not path.suffix:
            raise InputError(f"{unknown(parameter, text, words)} (or name a grid file)")
        raise InputError(f"{path}: no such file")

    def _is_written(self, parameter: str, text: str) -> bool:
        tables = [table for name in ("params", "sweep", "sample") if isinstance(table := self._written.get(name), dict)]
        if isinstance(scenarios := self._written.get(SCENARIOS), dict):
            tables += [table for table in scenarios.values() if isinstance(table, dict)]
        root = parameter.partition(".")[0]
        return any(_holds(value, text) for table in tables for key, value in table.items() if key.split(".")[0] == root)

    def _by_digest(self, folder: Path, name: str, digest: str) -> Map:
        for archive in self.archives(folder):
            if found := map_among(_stored_maps(archive, digest), f"{name}#{digest}"):
                return found
        path = folder / Path(name).name
        if os.path.isfile((source := source_at(path)).path):
            found, _ = read_founders(source, self._surroundings)
            if found.digest == digest:
                return found
        raise InputError(
            f"no file or archive here holds the map {name}#{digest}; give its path without the # and the digits"
        )


def _holds(value: Any, text: str) -> bool:
    if isinstance(value, list | dict):
        return any(_holds(inner, text) for inner in (value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and value == text


def _map_texts(model: type[Model], name: str, value: Any) -> list[str]:
    """The pieces of text in a value that name maps."""
    words = map_words(model.map_parameters, name)
    if words is None and isinstance(value, dict):
        return [text for key, inner in value.items() for text in _map_texts(model, f"{name}.{key}", inner)]
    return [value] if words is not None and isinstance(value, str) and value not in words else []


def _named_as(found: Map, reference: str) -> Map:
    return found if found.reference == reference else replace(found, name=reference.rpartition("#")[0], file=None)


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
