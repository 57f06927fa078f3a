"""Opening HDF5 files so that no crash, full disk or missing lock can damage one, and none can lead to another file."""

import errno
import io
import os
import re
import uuid
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import h5py

from ecotui.core.errors import ArchiveError, EcotuiError, UnreadableError
from ecotui.core.files import is_hdf5

TEMPORARY_SUFFIX = ".tmp"
_CHUNK_CACHE_BYTES = 1 << 20
_DISK_FAILURE = re.compile(
    r"fread failed|fopen failed|errno = (?!0\b|22\b)|Stale (NFS )?file handle|Input/output error"
)
_self_contained: set[tuple[int, ...]] = set()  # files that have been checked, since a merge opens each shard many times


class _ForgivingFile(io.FileIO):
    """Keeps write errors from HDF5, which cannot close a file after one and may crash the process."""

    error: OSError | None = None

    def write(self, data: Any, /) -> int:
        remaining = memoryview(data).cast("B")
        size = len(remaining)
        try:
            while remaining and self.error is None:
                remaining = remaining[super().write(remaining) :]
        except OSError as error:
            self.error = error
        return size

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return 0


class NewFile:
    """An HDF5 file that gets its real name only once it is complete and on disk."""

    def __init__(self, folder: Path, owner: str) -> None:
        self.path = folder / f"{owner}-{uuid.uuid4().hex[:8]}{TEMPORARY_SUFFIX}"
        with writing_to(folder):
            self._raw = _ForgivingFile(self.path, "x+")
        self.h5 = h5py.File(self._raw, "w", libver=("v108", "v108"), rdcc_nbytes=_CHUNK_CACHE_BYTES)

    def check(self) -> None:
        if self._raw.error:
            raise write_error(self.path.parent, self._raw.error)

    def finish(self) -> None:
        self.h5.close()
        self.check()
        with writing_to(self.path.parent):
            os.fsync(self._raw.fileno())
            self._raw.close()

    def rename(self, target: Path) -> None:
        with writing_to(target.parent):
            os.replace(self.path, target)
        with suppress(OSError):  # some file systems cannot sync a folder
            folder = os.open(target.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def __enter__(self) -> "NewFile":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with suppress(Exception):
            self.h5.close()
        with suppress(OSError):
            self._raw.close()
        self.path.unlink(missing_ok=True)
        if kind is not None and issubclass(kind, Exception):
            self.check()  # a lost write is the cause of whatever HDF5 complained of next


def write_error(folder: Path, error: OSError) -> EcotuiError:
    full = error.errno in (errno.ENOSPC, errno.EDQUOT)
    problem = f"the disk that holds {folder} is full" if full else f"cannot write in {folder}"
    return EcotuiError(f"{problem} ({error.strerror}). Saved runs are safe, and the same command resumes")


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise write_error(folder, error) from None


def archive_hint(path: Path) -> str:
    """For a message about `demo` or `demo.toml`, where `demo.h5` was meant."""
    meant = path.with_suffix(".h5")
    return f"; did you mean {meant}?" if is_hdf5(meant) else ""


def open_file(path: Path) -> h5py.File:
    """Open for reading, without locks.

    With the default driver, HDF5 would then refuse the user's own h5py or xarray access in this process.
    """
    with path.open("rb") as file:
        head, status = file.read(48), os.fstat(file.fileno())
    size = status.st_size
    if not head.startswith(b"\x89HDF"):
        raise ArchiveError(f"{path}: not an HDF5 file, so not an ecotui archive{archive_hint(path)}")
    try:
        opened = h5py.File(path, "r", driver="stdio", locking=False, rdcc_nbytes=_CHUNK_CACHE_BYTES)
    except OSError as error:
        path.stat()  # it may have been merged away just now
        if size < 48 or size < int.from_bytes(head[40:48] if head[8] == 0 else head[28:36], "little"):  # its stated end
            raise ArchiveError(f"{path}: the file is truncated; copy it again, or rerun the sweep") from None
        raise damaged(path, error) from None
    version = status.st_dev, status.st_ino, size, status.st_mtime_ns, status.st_ctime_ns
    if version not in _self_contained:
        with ExitStack() as on_error, reading(path):
            on_error.callback(opened.close)
            _refuse_outside_data(path, opened)
            on_error.pop_all()
        _self_contained.add(version)
    return opened


def _refuse_outside_data(path: Path, file: h5py.File) -> None:
    """HDF5 lets a file keep its data in any other, and would read that one unasked. This reads no values."""
    links: list[tuple[bytes, int]] = []
    file.id.links.visit(lambda name, link: links.append((name, link.type)), info=True)  # follows only hard links
    for name, kind in links:
        if kind != h5py.h5l.TYPE_SOFT and (kind != h5py.h5l.TYPE_HARD or _is_stored_outside(file, name)):
            raise ArchiveError(
                f"{path}: its part {name.decode(errors='replace')!r} refers to data in another file, which no ecotui "
                "archive does, so it is not opened; ask for the archive as ecotui wrote it"
            )


def _is_stored_outside(file: h5py.File, name: bytes) -> bool:
    item = h5py.h5o.open(file.id, name)
    if not isinstance(item, h5py.h5d.DatasetID):
        return False
    storage = item.get_create_plist()
    return bool(storage.get_external_count() or storage.get_layout() == h5py.h5d.VIRTUAL)


def _is_the_disk(error: BaseException) -> bool:
    """HDF5 often gives the system's error only in its text, and h5py may raise it as any type."""
    return getattr(error, "errno", None) not in (None, 0, errno.EINVAL) or bool(_DISK_FAILURE.search(str(error)))


def unreadable(path: Path, error: BaseException) -> UnreadableError:
    number = getattr(error, "errno", None)
    cause = os.strerror(number) if number else error
    return UnreadableError(f"{path}: cannot read it: {cause}. That is no sign of damage; check the disk, and try again")


def damaged(path: Path, error: Exception) -> ArchiveError:
    if _is_the_disk(error):
        return unreadable(path, error)
    return ArchiveError(f"{path}: the file is damaged ({error}); restore it, or rerun the sweep with --force")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the many ways in which HDF5 reports bad bytes into one error."""
    try:
        yield
    except (EcotuiError, FileNotFoundError):
        raise
    except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError, AttributeError, zlib.error) as error:
        raise damaged(path, error) from None
