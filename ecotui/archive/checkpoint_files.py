"""The files of a run that is under way, in the folder of its archive's shards.

KEY.journal only grows, and takes what a run never changes again: its samples and frames. KEY.checkpoint holds
the rest, says how much of the journal belongs with it, and is replaced whole. Both have checksums, and hold
nothing but plain arrays.
"""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ecotui.archive.hdf5_io import TEMPORARY_SUFFIX, writing_to
from ecotui.archive.layout import BLOCK_BYTES

Arrays = dict[str, NDArray[Any]]
_STATE, _JOURNAL = ".checkpoint", ".journal"
_DIGEST_BYTES = 32


class DamagedCheckpointError(Exception):
    """Its message completes "the checkpoint ..."."""


def checkpoint_keys(folder: Path) -> set[str]:
    return {path.stem for path in folder.glob("*" + _STATE)}


def discard_checkpoints(folder: Path, keys: Iterable[str] = ("*",)) -> None:
    for key in keys:
        for path in [*folder.glob(key + _STATE), *folder.glob(key + _JOURNAL)]:
            with suppress(OSError):
                path.unlink()


def rename_checkpoint(folder: Path, key: str, new_key: str) -> None:
    """The state goes last, so that doing it again finishes a renaming that was cut short."""
    for ending in (_JOURNAL, _STATE):
        with writing_to(folder), suppress(FileNotFoundError):
            os.replace(folder / (key + ending), folder / (new_key + ending))


class _Hashing:
    def __init__(self, file: BinaryIO, digest: Any) -> None:
        self._file, self.digest = file, digest

    def write(self, data: bytes) -> None:
        self.digest.update(data)
        self._file.write(data)

    def add(self, arrays: Arrays) -> None:
        for values in (np.array(list(arrays), str), *arrays.values()):
            np.lib.format.write_array(self, np.asarray(values), allow_pickle=False)


def _read(file: BinaryIO) -> Arrays:
    names = np.lib.format.read_array(file, allow_pickle=False).tolist()
    return {name: np.lib.format.read_array(file, allow_pickle=False) for name in names}


def _digest_of(file: BinaryIO, length: int) -> Any:
    digest = hashlib.sha256()
    while length > 0 and (data := file.read(min(length, BLOCK_BYTES))):
        digest.update(data)
        length -= len(data)
    return digest


def _sync(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())


class Checkpoint:
    def __init__(self, folder: Path, key: str, owner: str, release: str) -> None:
        """`release` tells apart the versions of the program whose states may be laid out differently."""
        self.key, self.path, self._journal = key, folder / (key + _STATE), folder / (key + _JOURNAL)
        self._temporary, self._release = folder / f"{owner}-{key}{TEMPORARY_SUFFIX}", release
        self._length, self._digest = 0, hashlib.sha256()

    def save(self, state: Arrays, entries: Iterable[Arrays]) -> None:
        """`entries` join the journal. If this fails or is killed, the last checkpoint stands."""
        with self._journal.open("ab") as file:
            file.truncate(self._length)
            journal = _Hashing(file, self._digest.copy())
            for entry in entries:
                journal.add(entry)
            _sync(file)
            length = os.fstat(file.fileno()).st_size
        about = {"release": self._release, "length": length, "digest": journal.digest.hexdigest()}
        try:
            with self._temporary.open("wb") as file:
                whole = _Hashing(file, hashlib.sha256())
                whole.add({name: np.array(value) for name, value in about.items()})
                whole.add(state)
                file.write(whole.digest.digest())
                _sync(file)
            os.replace(self._temporary, self.path)
        finally:
            self._temporary.unlink(missing_ok=True)
        self._length, self._digest = length, journal.digest

    def load(self, is_compatible: Callable[[str], bool]) -> Arrays:
        """The state. Both files are checked before anything is taken from either.

        `is_compatible` says whether the state of another release can be used.
        """
        try:
            with self.path.open("rb") as file, self._journal.open("rb") as journal:
                if _digest_of(file, os.fstat(file.fileno()).st_size - _DIGEST_BYTES).digest() != file.read():
                    raise DamagedCheckpointError("is damaged")
                file.seek(0)
                about = {name: value.item() for name, value in _read(file).items()}
                if about["release"] != self._release and not is_compatible(about["release"]):
                    raise DamagedCheckpointError("was written by another version of ecotui")
                digest = _digest_of(journal, about["length"])
                if digest.hexdigest() != about["digest"]:
                    raise DamagedCheckpointError("has a damaged journal")
                self._length, self._digest = about["length"], digest
                return _read(file)
        except FileNotFoundError:
            raise DamagedCheckpointError("has lost a file") from None

    def entries(self) -> Iterator[Arrays]:
        """Those of the journal, after `load`."""
        with self._journal.open("rb") as file:
            while file.tell() < self._length:
                yield _read(file)
