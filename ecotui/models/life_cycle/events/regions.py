"""The sites on which an event acts."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Ints
from ecotui.landscapes.landscape import Landscape
from ecotui.models.life_cycle.events.table import Disc

BLOCK = 64  # sites whose bits make one word

Bits = NDArray[np.uint64]
_ROUNDING = 1e-9  # of a site, so that one exactly on a disc's rim is inside


def sites_in(landscape: Landscape, region: Disc | str | None) -> Ints:
    """The flat index of each site, in ascending order, whether it is habitat or not."""
    if region is None:
        return np.arange(landscape.site_count())
    if isinstance(region, str):
        return np.flatnonzero(region_mask(landscape, region))
    return _disc(landscape.shape(), *centre_of(landscape, region), landscape.in_sites(region.radius, "radius"))


def region_mask(landscape: Landscape, region: Disc | str | None) -> NDArray[np.bool_]:
    """[row, column]"""
    if isinstance(region, str):
        return np.asarray(landscape.on_sites(region, "mask") > 0)
    mask = np.full(landscape.shape(), region is None)
    if region is not None:
        mask.flat[sites_in(landscape, region)] = True
    return mask


def region_bits(landscape: Landscape, region: Disc | str | None) -> Bits:
    """Bit i of word b stands for the site with the flat index 64·b + i."""
    return as_bits(region_mask(landscape, region))


def as_bits(mask: NDArray[np.bool_]) -> Bits:
    packed = np.packbits(mask, axis=None, bitorder="little")
    return np.append(packed, np.zeros(-packed.size % 8, np.uint8)).view("<u8")


def centre_of(landscape: Landscape, disc: Disc) -> tuple[float, float]:
    """Its row and column, where whole numbers are the centres of sites."""
    rows, columns = landscape.grid().position_of(np.array([disc.x]), np.array([disc.y]))
    return float(rows[0]) - 0.5, float(columns[0]) - 0.5


@lru_cache(maxsize=16)
def _disc(shape: tuple[int, int], row: float, column: float, radius: float) -> Ints:
    """The sites whose centres are within the radius, and always the one that holds the disc's own centre."""
    if not (math.isfinite(row) and math.isfinite(column)):
        return np.empty(0, np.int64)
    y, x = _near(row, radius, shape[0])[:, None], _near(column, radius, shape[1])
    is_inside = np.hypot(y - row, x - column) <= radius + _ROUNDING
    is_inside |= (y == _holding(row, shape[0])) & (x == _holding(column, shape[1]))
    return np.asarray((y * shape[1] + x)[is_inside])


def _near(position: float, radius: float, size: int) -> Ints:
    first, stop = np.clip([position - radius - 1, position + radius + 2], 0, size)
    return np.arange(int(first), int(stop))


def _holding(position: float, size: int) -> float:
    """A point between two sites belongs to the later, and one on the map's far edge to the last."""
    is_on_far_edge = abs(position + 0.5 - size) <= _ROUNDING
    return size - 1 if is_on_far_edge else float(np.floor(position + 0.5 + _ROUNDING))
