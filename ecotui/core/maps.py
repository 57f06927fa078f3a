"""Users' maps, known by their contents.

A parameter holds a map as a reference, `name#digest`, so that it is plain text and follows the contents and not the
path. Whatever holds the `Map` itself (a config, a layout, an open archive) makes it available to `find_map`.
"""

import hashlib
import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

from ecotui.core.errors import InputError

_DIGITS = 12
_REFERENCE = re.compile(rf"(.*)#([0-9a-f]{{{_DIGITS}}})", re.DOTALL)
_SERIALS = itertools.count()
_HELD: "WeakSet[Map]" = WeakSet()


@dataclass(frozen=True)
class Georeference:
    west: float
    north: float
    cell_width: float
    cell_height: float
    crs: str = ""  # as well-known text


@dataclass(frozen=True, eq=False)
class Map:
    name: str
    values: NDArray[np.float32] = field(repr=False)  # north first, with NaN for missing cells
    place: Georeference | None = None
    file: Path | None = None  # that it was read from
    serial: int = field(default_factory=lambda: next(_SERIALS), init=False, repr=False)

    def __post_init__(self) -> None:
        _HELD.add(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Map, (self.name, self.values, self.place, self.file)  # so that a worker's copy can be found too

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256(repr(self.values.shape).encode())
        for row in self.values:  # with one spelling for NaN, and one for zero
            digest.update(np.where(np.isnan(row), np.float32("nan"), row + np.float32(0)).astype("<f4").tobytes())
        return digest.hexdigest()[:_DIGITS]

    @property
    def reference(self) -> str:
        return f"{self.name}#{self.digest}"


def split_reference(value: object) -> tuple[str, str] | None:
    """The name and the digest, if it is a reference."""
    found = _REFERENCE.fullmatch(value) if isinstance(value, str) else None
    return (found[1], found[2]) if found else None


def without_name(value: Any) -> Any:
    """A reference as its contents alone; any other value as it is."""
    parts = split_reference(value)
    return f"#{parts[1]}" if parts else value


def map_among(maps: Iterable[Map], reference: object) -> Map | None:
    """Maps of one digest may lie in different places, so the one of the right name comes first."""
    name, digest = split_reference(reference) or ("", "")
    alike = [found for found in maps if found.digest == digest]
    return next((found for found in alike if found.name == name), alike[0] if alike else None)


def held_map(reference: str) -> Map | None:
    """The latest to be read, which has the place that its file has now."""
    return map_among(sorted(_HELD, key=lambda held: -held.serial), reference)


def find_map(reference: str) -> Map:
    found = held_map(reference)
    if found is None:
        raise InputError(f"the map {reference} has not been read")
    return found
