"""Writing series as HDF5's shuffle and gzip filters would, in half the time.

Shuffling gathers the first bytes of all numbers, then the second, and so on. In noisy or chaotic series the low bytes
are random, and zlib would spend most of its time failing to compress them. Here they are stored as they are.
"""

import bisect
import zlib

import h5py
import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats

_HEADER = b"\x78\x01"  # of a zlib stream (RFC 1950)
_PROBED_BYTES = 2048
_WORTH_COMPRESSING = 0.95


def write_chunks(dataset: h5py.Dataset, top: int, left: int, block: Floats) -> None:
    """`block` begins at a chunk's corner, and ends at one or at the dataset's edge."""
    rows, width = dataset.chunks
    for row in range(0, block.shape[0], rows):
        for column in range(0, block.shape[1], width):
            chunk = block[row : row + rows, column : column + width]
            if chunk.shape != (rows, width):
                chunk, part = np.full((rows, width), np.nan), chunk
                chunk[: part.shape[0], : part.shape[1]] = part
            dataset.id.write_direct_chunk((top + row, left + column), _packed(chunk))


def _packed(chunk: Floats) -> bytes:
    planes = np.ascontiguousarray(np.ascontiguousarray(chunk, "<f8").view(np.uint8).reshape(-1, 8).T)
    noisy = _noisy_planes(planes)
    storer = zlib.compressobj(0, wbits=-zlib.MAX_WBITS)
    stored = storer.compress(planes[:noisy].ravel().data) + storer.flush(zlib.Z_SYNC_FLUSH)
    packed = zlib.compress(planes[noisy:].ravel().data, 1, -zlib.MAX_WBITS)
    return b"".join([_HEADER, stored, packed, zlib.adler32(planes.data).to_bytes(4, "big")])


def _noisy_planes(planes: NDArray[np.uint8]) -> int:
    """How many of the first are random. Whole numbers have none, since their lowest bytes are zero."""
    if _has_pattern(planes[0]):
        return 0
    return bisect.bisect_left(range(len(planes)), True, lo=1, key=lambda plane: _has_pattern(planes[plane]))


def _has_pattern(plane: NDArray[np.uint8]) -> bool:
    """Judged by a piece of it. A wrong answer costs time or space, and changes no value."""
    probe = plane[plane.size // 2 :][:_PROBED_BYTES]
    return probe.size < _PROBED_BYTES or len(zlib.compress(probe.data, 1)) < _WORTH_COMPRESSING * probe.size
