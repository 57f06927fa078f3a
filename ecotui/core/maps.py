"""Users' maps, known by their contents.

A parameter holds a map as a reference, `name#digest`, so that it is plain text and follows the contents and not the
path. Whatever holds the `Map` itself (a config, a layout, an open archive) makes it available to `find_map`.
"""

import hashlib
import itertools
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ecotui.core.errors import InputError

Cells = NDArray[np.float32]  # north first, with NaN for missing cells
ReadWindow = Callable[[slice, slice], Cells]  # given its rows and columns

MOST_CELLS = 25_000_000  # of a grid that is held in memory
MOST_CLASSES = 1000
BLOCK_ROWS = 256  # in which a large map is read and stored
_BLOCK_CELLS = 1 << 18
_MOST_COUNTED_RANGE = 100_000
_DIGITS = 12
_REFERENCE = re.compile(rf"(.*)#([0-9a-f]{{{_DIGITS}}})", re.DOTALL)
_SERIALS, _latest_turn = itertools.count(), [-1]
_HELD: "WeakKeyDictionary[Map, int]" = WeakKeyDictionary()  # with the turn in which each was last taken up


@dataclass(frozen=True)
class Georeference:
    west: float
    north: float
    cell_width: float
    cell_height: float
    crs: str = ""  # as well-known text


class Contents(NamedTuple):
    """What the cells of a map hold. The extremes are NaN if every cell is missing."""

    least: float
    most: float
    classes: tuple[int, ...] | None  # None if a value is not whole, or there are over MOST_CLASSES


class LargeCells(ABC):
    """Cells that are too many to hold. They stay in their file or archive, and are read a window at a time."""

    digest: str
    contents: Contents
    is_slow = True  # to read, so that what is made of them is worth keeping

    def __init__(self, shape: tuple[int, int]) -> None:
        self.shape, self.size = shape, shape[0] * shape[1]
        # What has been made of them for some sites. It is sent to workers, which then have no need of the file.
        self.reduced: dict[Hashable, NDArray[Any]] = {}

    def __len__(self) -> int:
        return self.shape[0]

    @abstractmethod
    def opened(self) -> AbstractContextManager[ReadWindow]:
        """The means to read windows."""

    def survey(self) -> None:
        """Find the digest and the contents, in one reading."""
        digest, contents = _new_digest(self.shape), _NOTHING
        for _, block in _blocks(self):
            digest.update(_standard_bytes(block))
            contents = _with_block(contents, block)
        self.digest, self.contents = digest.hexdigest()[:_DIGITS], contents


@dataclass(frozen=True, eq=False)
class Map:
    """Read its cells through `contents`, `blocks` or `opened`, which also serve a map that is too large to hold."""

    name: str
    values: Cells | LargeCells = field(repr=False)
    place: Georeference | None = None
    file: Path | None = None  # that it was read from
    by_shape: bool = False  # its runs laid it over any map of its shape, wherever that lay, as releases before 0.3 did
    had_coordinates: bool = field(
        default=False, kw_only=True
    )  # in a table with a row for each cell, which gives no place

    def __post_init__(self) -> None:
        self.take_up()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.take_up()  # so that a worker's copy can be found too

    def take_up(self) -> None:
        """Make this the one that is found, of all that have its name and values but may lie elsewhere."""
        _HELD[self] = _latest_turn[0] = next(_SERIALS)

    @property
    def shape(self) -> tuple[int, int]:
        return self.values.shape[0], self.values.shape[1]

    @cached_property
    def digest(self) -> str:
        if isinstance(self.values, LargeCells):
            return self.values.digest
        digest = _new_digest(self.shape)
        for _, block in self.blocks():
            digest.update(_standard_bytes(block))
        return digest.hexdigest()[:_DIGITS]

    @cached_property
    def contents(self) -> Contents:
        if isinstance(self.values, LargeCells):
            return self.values.contents
        contents = _NOTHING
        for _, block in self.blocks():
            contents = _with_block(contents, block)
        return contents

    @property
    def reference(self) -> str:
        return f"{self.name}#{self.digest}"

    @property
    def is_slow(self) -> bool:
        """Whether reading its cells takes long."""
        return isinstance(self.values, LargeCells) and self.values.is_slow

    def opened(self) -> AbstractContextManager[ReadWindow]:
        return _opened(self.values)

    def blocks(self) -> Iterator[tuple[slice, Cells]]:
        """Some whole rows at a time, from the north."""
        return _blocks(self.values)


@dataclass(frozen=True, eq=False)
class ListedPlaces(Map):
    """A table of places, which is known and stored as a map is.

    `values` has a row for each place, in double precision: x, y, the count, and the position of its stage in `stages`,
    or -1 where it has none.
    """

    stages: tuple[str, ...] = ()
    in_degrees: bool = False  # the columns were called longitude and latitude
    lines: tuple[int, ...] = field(default=(), repr=False)  # of the file, if there was one

    @property
    def table(self) -> NDArray[np.float64]:
        return np.asarray(self.values, float)

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256(repr(("places", self.stages, self.in_degrees)).encode())
        digest.update((self.table + 0.0).astype("<f8").tobytes())
        return digest.hexdigest()[:_DIGITS]


_NOTHING = Contents(np.nan, np.nan, ())


def _opened(values: Cells | LargeCells) -> AbstractContextManager[ReadWindow]:
    if isinstance(values, LargeCells):
        return values.opened()
    return nullcontext(lambda rows, columns: values[rows, columns])


def _blocks(values: Cells | LargeCells) -> Iterator[tuple[slice, Cells]]:
    height, width = values.shape
    step = max(1, _BLOCK_CELLS // width)
    at_once = BLOCK_ROWS if isinstance(values, LargeCells) else height
    with _opened(values) as read:
        for top in range(0, height, at_once):
            band = read(slice(top, min(top + at_once, height)), slice(0, width))
            for first in range(0, len(band), step):
                block = band[first : first + step]
                yield slice(top + first, top + first + len(block)), block


def _new_digest(shape: tuple[int, int]) -> "hashlib._Hash":
    return hashlib.sha256(repr(shape).encode())


def _standard_bytes(block: Cells) -> bytes:
    """With one spelling for NaN, and one for zero."""
    return np.where(np.isnan(block), np.float32("nan"), block + np.float32(0)).astype("<f4", copy=False).tobytes()


def _with_block(contents: Contents, block: Cells) -> Contents:
    least, most = float(np.fmin.reduce(block, None)), float(np.fmax.reduce(block, None))
    if np.isnan(least):
        return contents
    classes = None
    if contents.classes is not None and np.isfinite(most - least):
        known = block[~np.isnan(block)]
        if (known == np.rint(known)).all():
            if most - least <= _MOST_COUNTED_RANGE:  # counting is faster than sorting
                present = np.flatnonzero(np.bincount((known - least).astype(np.intp))) + least
            else:
                present = np.unique(known)
            codes = {*contents.classes, *map(int, present[: MOST_CLASSES + 1])}
            classes = tuple(sorted(codes)) if len(codes) <= MOST_CLASSES else None
    return Contents(float(np.fmin(contents.least, least)), float(np.fmax(contents.most, most)), classes)


def split_reference(value: object) -> tuple[str, str] | None:
    """The name and the digest, if it is a reference."""
    found = _REFERENCE.fullmatch(value) if isinstance(value, str) else None
    return (found[1], found[2]) if found else None


def references_in(value: Any) -> list[str]:
    """The references that a parameter's value is or holds, at any depth of its tables."""
    if isinstance(value, dict):
        return [reference for inner in value.values() for reference in references_in(inner)]
    return [value] if split_reference(value) else []


def with_references(value: Any, changed: Callable[[str], Any]) -> Any:
    """A parameter's value, with each reference in it changed."""
    if isinstance(value, dict):
        return {key: with_references(inner, changed) for key, inner in value.items()}
    return changed(value) if split_reference(value) else value


def without_name(value: Any) -> Any:
    """A parameter's value, with each reference in it as its contents alone."""
    return with_references(value, lambda reference: reference[-_DIGITS - 1 :])


def map_words(map_parameters: dict[str, tuple[str, ...]], name: str) -> tuple[str, ...] | None:
    """What a parameter or an entry takes besides a map, or None if it takes no map. A `*` stands for any one key."""
    return next((words for pattern, words in map_parameters.items() if _depth_below(pattern, name) == 0), None)


def holds_maps(map_parameters: dict[str, tuple[str, ...]], name: str) -> bool:
    """Whether a parameter or an entry takes a map, or is a table with entries that do."""
    return any(_depth_below(pattern, name) is not None for pattern in map_parameters)


def _depth_below(pattern: str, name: str) -> int | None:
    wanted, keys = pattern.split("."), name.split(".")
    fits = len(keys) <= len(wanted) and all(part in ("*", key) for part, key in zip(wanted, keys, strict=False))
    return len(wanted) - len(keys) if fits else None


def map_among(maps: Iterable[Map], reference: object) -> Map | None:
    """Maps of one digest may lie in different places, so the one of the right name comes first."""
    name, digest = split_reference(reference) or ("", "")
    alike = [found for found in maps if found.digest == digest]
    return next((found for found in alike if found.name == name), alike[0] if alike else None)


def holdings() -> tuple[int, int]:
    """Changes whenever `find_map` may give another map, for whatever remembers its answers."""
    return _latest_turn[0], len(_HELD)


def held_map(reference: str) -> Map | None:
    """The latest to be taken up, which has the place that its file has now."""
    return map_among((held for held, _ in sorted(_HELD.items(), key=lambda pair: -pair[1])), reference)


def find_map(reference: str) -> Map:
    found = held_map(reference)
    if found is None:
        raise InputError(f"the map {reference} has not been read")
    return found
