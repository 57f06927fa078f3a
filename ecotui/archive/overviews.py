"""Grids that are too large to look at whole, as means of blocks of sites, worked out a band of rows at a time."""

import math
import zlib
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats

MOST_WHOLE_SITES = 4096**2
_OVERVIEW_SITES = 2048**2
_FEED_BYTES = 1 << 16


class PackedGrid(NamedTuple):
    """A frame that is a chunk of its own, as it is stored."""

    data: bytes
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def bands(self, rows: int) -> Iterator[NDArray[Any]]:
        """Of so many rows, channel after channel. zlib's checksum is tested with the last."""
        height, width = self.shape[-2:]
        unpacker, fed, left = zlib.decompressobj(), 0, b""
        for top in [*range(0, height, rows)] * math.prod(self.shape[:-2]):
            band, wanted = bytearray(), min(rows, height - top) * width * self.dtype.itemsize
            while len(band) < wanted:
                if not left:
                    left, fed = self.data[fed : fed + _FEED_BYTES], fed + _FEED_BYTES
                part = unpacker.decompress(left, wanted - len(band))
                if not (part or left) or (unpacker.eof and len(band) + len(part) < wanted):
                    raise zlib.error("a frame ends too soon")
                band, left = band + part, unpacker.unconsumed_tail
            yield np.frombuffer(band, self.dtype).reshape(-1, width)
        unpacker.decompress(left + self.data[fed:], 1)
        if not unpacker.eof:
            raise zlib.error("a frame has no proper end")


def block_for(shape: tuple[int, ...]) -> int:
    """The sites along the edge of a block: 1 for a grid that can be shown whole."""
    sites = math.prod(shape[-2:])
    return 1 if sites <= MOST_WHOLE_SITES else math.ceil(math.sqrt(sites / _OVERVIEW_SITES))


def block_means(bands: Iterable[NDArray[Any]], shape: tuple[int, ...], block: int) -> Floats:
    """Each band is one row of blocks. NaN is left out of a mean, and the last blocks may be smaller."""
    starts, means = np.arange(0, shape[-1], block), []
    for band in bands:
        known = ~np.isnan(band)
        sums, counts = (
            np.add.reduceat(part.sum(axis=0, dtype=float), starts) for part in (np.where(known, band, 0), known)
        )
        means.append(np.divide(sums, counts, out=np.full(starts.size, np.nan), where=counts > 0))
    return np.array(means).reshape(*shape[:-2], -1, starts.size)


def in_blocks(grid: NDArray[Any], block: int) -> NDArray[Any]:
    bands = (grid[top : top + block] for top in range(0, len(grid), block))
    return grid if block == 1 else block_means(bands, grid.shape, block)
