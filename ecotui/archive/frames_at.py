"""The snapshots of many runs at one time, read much faster than one by one."""

import zlib
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from ecotui.archive.frames import FrameIndex
from ecotui.archive.pieces import Pieces
from ecotui.core.arrays import Ints
from ecotui.core.results import SNAPSHOTS

_MOST_BYTES_AT_ONCE = 1 << 24


def snapshots_at(pieces: Pieces, runs: Ints, time: float) -> list[NDArray[Any] | None]:
    """None for a run that stored none then. `runs` rise."""
    found: list[NDArray[Any] | None] = [None] * runs.size
    owners = pieces.owner[runs]
    for owner in np.unique(owners[owners >= 0]).tolist():
        piece, own = pieces.piece(owner), runs[owners == owner]
        for group, index in piece.frames.items():
            if index.type.name != SNAPSHOTS:
                continue
            span = slice(*np.searchsorted(index.run, [own[0], own[-1] + 1]))
            frames = span.start + np.flatnonzero((index.time[span] == time) & np.isin(index.run[span], own))
            with piece.opened() as file:
                read = _frames(file[f"frames/{group}/values"], index, frames)
            for place, frame in zip(np.searchsorted(runs, index.run[frames]).tolist(), read, strict=True):
                found[place] = frame
    return found


def _frames(values: h5py.Dataset, index: FrameIndex, frames: Ints) -> list[NDArray[Any]]:
    shape, dtype = values.shape[1:], values.dtype
    if index.type.kind == "points":
        return [values[index.edges[frame] : index.edges[frame + 1]] for frame in frames.tolist()]
    if values.chunks == (1, *shape) and values.compression == "gzip" and not (values.shuffle or values.fletcher32):
        size, corner = int(np.prod(shape)) * dtype.itemsize, (0,) * len(shape)
        chunks = (values.id.read_direct_chunk((frame, *corner))[1] for frame in frames.tolist())
        return [
            np.frombuffer(zlib.decompressobj().decompress(chunk, size + 1), dtype).reshape(shape) for chunk in chunks
        ]
    rows_at_once = max(1, _MOST_BYTES_AT_ONCE // (int(np.prod(shape)) * dtype.itemsize))
    blocks = np.split(frames, np.flatnonzero(np.diff(frames // rows_at_once)) + 1)
    return [frame for block in blocks if block.size for frame in values[block[0] : block[-1] + 1][block - block[0]]]
