"""Keeping the maps of a long series in a temporary file, so that only those in use take up memory."""

import tempfile
import threading
import weakref
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

import numpy as np

from ecotui.core.maps import Cells, Contents, LargeCells, Map, ReadWindow

_LEAST_CELLS = 10_000  # a smaller map takes less memory than is worth saving
_MAPS_IN_A_FILE = 64  # so that a series needs few open files, and their space is given back before long


class _Shelf:
    """A file without a name, which goes when the last of its maps does, however the program ends."""

    def __init__(self) -> None:
        self.file, self.lock, self.count = tempfile.TemporaryFile(), threading.Lock(), 0  # noqa: SIM115
        weakref.finalize(self, self.file.close)


_SHELVES: "weakref.WeakSet[_Shelf]" = weakref.WeakSet()


def _shelf_with_room() -> _Shelf:
    for shelf in list(_SHELVES):
        if shelf.count < _MAPS_IN_A_FILE:
            return shelf
    _SHELVES.add(shelf := _Shelf())
    return shelf


class ShelvedCells(LargeCells):
    is_slow = False

    def __init__(self, values: Cells, digest: str, contents: Contents) -> None:
        super().__init__((values.shape[0], values.shape[1]))
        self.digest, self.contents, self._shelf = digest, contents, _shelf_with_room()
        with self._shelf.lock:
            self._shelf.count += 1
            self._start = self._shelf.file.seek(0, 2)
            self._shelf.file.write(np.ascontiguousarray(values, np.float32).data)
            self._shelf.file.flush()

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker may be on another machine, so it is sent the cells, and shelves them itself."""
        return _shelved, (self._read(slice(None), slice(None)), self.digest, self.contents)

    def opened(self) -> AbstractContextManager[ReadWindow]:
        return nullcontext(self._read)

    def _read(self, rows: slice, columns: slice) -> Cells:
        top, bottom, _ = rows.indices(self.shape[0])
        band = np.empty((max(bottom - top, 0), self.shape[1]), np.float32)
        with self._shelf.lock:
            self._shelf.file.seek(self._start + top * self.shape[1] * band.itemsize)
            self._shelf.file.readinto(band.data)
        return band[:, columns]


def _shelved(values: Cells, digest: str, contents: Contents) -> Cells | ShelvedCells:
    with suppress(OSError):  # without room for temporary files, the cells stay in memory
        return ShelvedCells(values, digest, contents)
    return values


def shelve(found: Map) -> None:
    """Its values are unchanged, so this is done in place, for all that hold the map."""
    if isinstance(found.values, np.ndarray) and found.values.size >= _LEAST_CELLS:
        vars(found)["values"] = _shelved(found.values, found.digest, found.contents)
