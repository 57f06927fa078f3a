"""Users' files: telling an archive from the rest, and writing whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ecotui.core.errors import InputError

# Endings that promise a format. Those that say nothing of it, such as .dat, .bin, .out and .cfg, are not here.
_FORMATS = (
    ".csv .tsv .txt .json .toml .yaml .yml .xml .html .htm .py .ipynb",
    ".xlsx .xlsm .xls .ods .doc .docx .ppt .pptx .pdf .tex",
    ".npy .npz .pkl .mat .rds .rda .rdata .parquet .feather .zarr .h5 .hdf5 .hdf .nc .db .sqlite",
    ".asc .tif .tiff .shp .gpkg .geojson",
    ".png .svg .jpg .jpeg .gif .bmp .webp .eps .ps .mp4 .mov .avi .webm",
    ".zip .tar .gz .bz2 .xz .zst .7z",
)
_FORMAT_ENDINGS = frozenset(" ".join(_FORMATS).split())


def names_another_type(path: Path, own: tuple[str, ...]) -> bool:
    """Whether a name ends as some other kind of file does. `sweep.r0.5`, `runs.dat` and `run.old` end as none."""
    ending = path.suffix.lower()
    return ending not in own and ending in _FORMAT_ENDINGS


def check_ending(path: Path, what: str, ending: str) -> None:
    """Refuses only an ending that names another format. Any text can be .txt, and a table can be .tsv."""
    own = {".npy": (".npy",), ".csv": (".csv", ".tsv", ".txt")}.get(ending, (ending, ".txt"))
    if names_another_type(path, own) and not is_hdf5(path):  # `replacing` protects those
        raise InputError(f"{path}: {what} cannot be written as {path.suffix}; end the name in {ending}")


def delimiter_for(path: Path | None) -> str:
    """What parts the cells of a table that is written there."""
    return "\t" if path is not None and path.suffix.lower() == ".tsv" else ","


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
