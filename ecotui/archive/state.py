"""A consistent view of an archive and its shards, taken while a sweep may be renaming them."""

import errno
import json
import os
import time
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ecotui.archive.derived import DerivedOrder
from ecotui.archive.frames import FrameIndex
from ecotui.archive.hdf5_io import archive_hint, open_file, reading, unreadable
from ecotui.archive.layout import FORMAT, FORMAT_VERSION, Layout, json_attribute, parts_folder
from ecotui.archive.pieces import Piece, Pieces
from ecotui.archive.shards import list_shards
from ecotui.archive.stored.cases import read_cases
from ecotui.core.design import Design
from ecotui.core.errors import ArchiveError, UnreadableError
from ecotui.core.maps import Map
from ecotui.core.results import is_done

NOTES = ("config", "config_source", "created", "earlier_designs")
MODEL_SOURCES = "model_sources"  # a note that only the archives of users' own models have
RETRY_SECONDS = (0, 0.2, 1)  # after a disk's error
_ATTEMPTS = 20


@dataclass
class State:
    file: h5py.File
    identity: tuple[int, ...]
    version: int
    layout: Layout
    notes: dict[str, Any]
    pieces: Pieces  # the archive first
    shards: list[Path]
    unreadable: list[Path] = field(default_factory=list)

    @property
    def earlier_designs(self) -> list[str]:
        """The digests of the designs that this one extended."""
        return list(json.loads(self.notes["earlier_designs"]))

    @property
    def model_sources(self) -> list[dict[str, Any]]:
        """Each with its `digest` and its `files`, the latest last. They are text, and are never run."""
        return list(json.loads(self.notes.get(MODEL_SOURCES, "[]")))

    @property
    def maps(self) -> tuple[Map, ...]:
        return self.pieces.pieces[0].maps

    @cached_property
    def derived(self) -> DerivedOrder:
        return DerivedOrder(self.layout, self.pieces)

    def close(self) -> None:
        self.pieces.release()
        self.file.close()

    def frames_of(self, run: int) -> list[tuple[str, FrameIndex, slice]]:
        """Each group with frames of a run, and which of its frames they are."""
        if not is_done(self.pieces.status[run]):
            return []
        found = []
        for name, index in self.pieces.piece(self.pieces.owner[run]).frames.items():
            start, stop = np.searchsorted(index.run, [run, run + 1]).tolist()
            if stop > start:
                found.append((name, index, slice(start, stop)))
        return found


def load_state(path: Path, previous: State | None = None) -> State:
    """`previous` itself if nothing has changed."""
    pauses = iter(RETRY_SECONDS)
    for _ in range(_ATTEMPTS):
        try:
            # Shards first: a merge renames the archive before it deletes them, so no run can slip between.
            shards = list_shards(parts_folder(path))
            status = path.stat()
            return _load(path, (status.st_ino, status.st_size, status.st_mtime_ns), shards, previous)
        except FileNotFoundError:
            if not os.path.exists(path):
                raise ArchiveError(f"{path}: no such file{archive_hint(path)}") from None
        except IsADirectoryError:
            raise ArchiveError(f"{path}: is a folder; name an archive in it") from None
        except (OSError, UnreadableError) as error:
            if isinstance(error, OSError) and error.errno not in (errno.ESTALE, errno.EIO, errno.ETIMEDOUT):
                raise UnreadableError(f"{path}: cannot read it: {error.strerror}") from None
            if (pause := next(pauses, None)) is None:
                raise error if isinstance(error, UnreadableError) else unreadable(path, error) from None
            time.sleep(pause)
            previous = None  # on NFS, a file that another machine has replaced must be opened anew
    raise UnreadableError(f"{path}: its shards keep changing; try again")


def _load(path: Path, identity: tuple[int, ...], listed: dict[str, list[Path]], previous: State | None) -> State:
    with ExitStack() as on_error:
        known: dict[Path, Piece] = {}
        if previous and previous.identity == identity and previous.file:
            file, version, layout, notes = previous.file, previous.version, previous.layout, previous.notes
            if (listed.get(layout.design.digest, []) if listed else []) == previous.shards:
                return previous
            known = {piece.path: piece for piece in previous.pieces.pieces}
        else:
            file = on_error.enter_context(open_file(path))
            with reading(path):
                version, layout = _read_version(path, file), _read_layout(file)
                notes = {name: file.attrs[name] for name in NOTES}
                if MODEL_SOURCES in file.attrs:
                    notes[MODEL_SOURCES] = file.attrs[MODEL_SOURCES]
        shards = listed.get(layout.design.digest, []) if listed else []  # a large design's digest takes a while
        pieces, damaged = [known.get(path) or Piece(path, file)], []
        for shard in shards:
            piece = known.get(shard) or Piece(shard)
            try:
                runs, _ = piece.column("run"), piece.column("status")
                usable = runs.size and runs.min() >= 0 and runs.max() < len(layout.design)
            except UnreadableError:
                raise
            except ArchiveError:
                usable = False
            finally:
                piece.release()
            if usable:
                pieces.append(piece)
            else:
                damaged.append(shard)
        state = State(file, identity, version, layout, notes, Pieces(pieces, len(layout.design)), shards, damaged)
        on_error.pop_all()
        return state


def _read_version(path: Path, file: h5py.File) -> int:
    if str(file.attrs.get("format")) != FORMAT:
        raise ArchiveError(f"{path}: an HDF5 file, but not an ecotui archive")
    if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
        raise ArchiveError(
            f"{path}: has format version {version}, and this ecotui reads up to {FORMAT_VERSION}; upgrade ecotui"
        )
    return version


def _read_layout(file: h5py.File) -> Layout:
    design = Design.from_json(file.attrs["design"], partial(read_cases, file))
    series = tuple(json_attribute(file, "series"))
    if len(design) != len(file["run"]):
        raise ValueError("its table does not match its config")
    times = file["time"][:] if series else np.empty(0)
    summarised = tuple(json.loads(file.attrs.get("summarised_series", "[]")))  # absent before 0.3.0
    return Layout(design, tuple(json_attribute(file, "summaries")), series, times, summarised=summarised)
