"""Writing series as HDF5's shuffle and gzip filters would, in half the time.

Shuffling gathers the first bytes of all numbers, then the second, and so on. In noisy or chaotic series the low bytes
are random, and zlib would spend most of its time failing to compress them. Here they are stored as they are.
"""

import zlib

import h5py
import numpy as np

from ecotui.arrays import Floats

_HEADER, _LAST_BLOCK = b"\x78\x01", b"\x03\x00"  # of a zlib stream (RFC 1950 and 1951)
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
    planes = np.ascontiguousarray(np.ascontiguousarray(chunk).view(np.uint8).reshape(-1, 8).T)
    parts = [_HEADER]
    for plane in planes:
        probe = plane[plane.size // 2 :][:_PROBED_BYTES]
        is_noise = probe.size == _PROBED_BYTES and len(zlib.compress(probe, 1)) > _WORTH_COMPRESSING * probe.size
        packer = zlib.compressobj(0 if is_noise else 1, wbits=-zlib.MAX_WBITS)
        parts += [packer.compress(plane), packer.flush(zlib.Z_SYNC_FLUSH)]
    return b"".join([*parts, _LAST_BLOCK, zlib.adler32(planes.data).to_bytes(4, "big")])
