"""The habitat of one time, worked out row by row from the maps that it blends and the way that it has moved."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.kernels.jit import inlined, kernel, lean, u32

Qualities = NDArray[np.float32]


class Moment(NamedTuple):
    earlier: Qualities  # [row, column], with NaN for a missing cell; empty where every site is perfect
    later: Qualities
    weight: float  # of the later map
    down: int  # sites that the habitat has moved: within the map's size, and not negative if it wraps
    across: int
    wraps: bool
    has_gaps: bool  # whether some cells may be missing from both maps
    is_plain: bool  # whether `earlier` is the quality as it stands
    path: NDArray[np.float64]  # the weight, down and across at this time and at each that follows; empty if they stay

    def after(self, steps: int) -> "Moment":
        """For a kernel that goes on from so many steps later, and reads it through `onward`."""
        return self._replace(path=self.path[steps:]) if self.path.size else self


NO_PATH = np.empty((0, 3))


def unchanging(quality: Qualities) -> Moment:
    """For a habitat that has 0 at its missing cells, or is empty."""
    return Moment(quality, quality, 0.0, 0, 0, False, False, True, NO_PATH)


@inlined
def onward(moment: Moment, steps: int) -> Moment:
    """The habitat so many steps along its path."""
    earlier, later, weight, down, across, wraps, has_gaps, is_plain, path = moment
    if path.size:
        weight, down, across = path[steps, 0], int(path[steps, 1]), int(path[steps, 2])
    return Moment(earlier, later, weight, down, across, wraps, has_gaps, is_plain, path)


@inlined
def _known(quality: float) -> float:
    return quality if quality > np.float32(0) else np.float32(0)  # type: ignore[return-value]


@inlined
def _blend(earlier: Qualities, later: Qualities, weight: float, out: Qualities) -> None:
    if weight:
        share = np.float32(weight)
        for x in range(out.size):
            first = _known(earlier[x])
            out[x] = first + share * (_known(later[x]) - first)
    else:
        for x in range(out.size):
            out[x] = _known(earlier[x])


@inlined
def _clear(out: Qualities) -> None:
    for x in range(out.size):
        out[x] = 0


@lean
def fill_row(moment: Moment, y: int, left: int, right: int, out: Qualities) -> None:
    """Write the quality of part of row y into out[left:right], with 0 for a missing cell."""
    rows, columns = moment.earlier.shape
    source = y - moment.down
    if moment.wraps and source < 0:
        source += rows
    if not 0 <= source < rows:
        _clear(out[left:right])
        return
    # The row has two parts: that which came straight from the map, and that which came in over the trailing edge.
    seam = moment.across if moment.across >= 0 else moment.across + columns
    for part in range(2):
        first, last = (max(left, seam), right) if part else (left, min(right, seam))
        offset = seam if part else seam - columns
        if first >= last:
            continue
        if moment.wraps or offset == moment.across:
            start, stop = first - offset, last - offset
            _blend(moment.earlier[source, start:stop], moment.later[source, start:stop], moment.weight, out[first:last])
        else:
            _clear(out[first:last])
    if moment.has_gaps and (moment.down or moment.across):
        earlier, later, here = moment.earlier[y, left:right], moment.later[y, left:right], out[left:right]
        for x in range(here.size):
            is_missing = (earlier[x] != earlier[x]) & (later[x] != later[x])
            here[x] = np.float32(0) if is_missing else here[x]


@kernel
def fill(moment: Moment, quality: Qualities) -> None:
    for y in range(len(quality)):
        fill_row(moment, y, 0, quality.shape[1], quality[y])


@kernel
def pack(quality: Qualities, suitable: NDArray[np.uint32]) -> bool:
    """Set a bit for each site of habitat, 32 columns to a word. Returns whether any is less than perfect."""
    is_graded = False
    for y in range(len(quality)):
        for word in range(suitable.shape[1]):
            sites, bits = quality[y, 32 * word : 32 * word + 32], u32(0)
            for x in range(sites.size):
                bits |= u32(u32(sites[x] > 0) << u32(x))
                is_graded |= (sites[x] > 0) & (sites[x] < 1)
            suitable[y, word] = bits
    return is_graded
