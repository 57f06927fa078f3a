"""Users' files: telling an archive from the rest, and writing whole or not at all."""

import mimetypes
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ecotui.errors import InputError

# Beyond those that the standard library knows.
_OTHER_TYPES = ".toml .yaml .yml .xlsx .ods .npy .npz .pkl .mat .rds .rda .rdata .parquet .feather .zarr .asc .gz .db"


def names_another_type(path: Path, own: tuple[str, ...]) -> bool:
    """Whether a name ends as some other kind of file does. `sweep.r0.5` and `run.old` end as none."""
    ending = path.suffix.lower()
    return ending not in own and (ending in _OTHER_TYPES.split() or ending in mimetypes.MimeTypes().types_map[1])


def check_ending(path: Path, what: str, ending: str) -> None:
    """No ending suits any contents, as for a pipe, and .txt suits any text."""
    suitable = (ending, "") if ending == ".npy" else (ending, "", ".txt")
    if path.suffix.lower() not in suitable and not is_hdf5(path):  # `replacing` protects those
        raise InputError(f"{path}: {what} can only be written as {ending}; end the name so")


def is_hdf5(path: Path) -> bool:
    return _begins_with(path, b"\x89HDF")


def is_npy(path: Path) -> bool:
    return _begins_with(path, b"\x93NUMPY")


def is_tiff(path: Path) -> bool:
    return any(_begins_with(path, mark) for mark in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"))


def _begins_with(path: Path, mark: bytes) -> bool:
    with suppress(OSError):
        if path.is_file():  # reading a pipe would use it up
            with path.open("rb") as file:
                return file.read(len(mark)) == mark
    return False


def is_elsewhere(recorded: Path, found: Path) -> bool:
    """Whether a folder is a copy of the one that its contents name. If that one is gone, it was only moved."""
    with suppress(OSError):
        return not recorded.samefile(found)
    return False


def refuse_existing(path: Path, force: bool) -> None:
    if os.path.isfile(path) and not force:
        raise InputError(f"{path}: already exists; choose another name, or overwrite it with --force")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """An earlier file of that name stays as it was until the new one is complete."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device
            with path.open("wb") as stream:
                yield stream
            return
        if is_hdf5(path):
            raise InputError(f"{path}: is an HDF5 file, and would be overwritten; choose another name")
        target = path.resolve()
        temporary = target.with_name(f".ecotui-{uuid.uuid4().hex[:8]}.tmp")
        try:
            with temporary.open("xb") as file:
                yield file
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
