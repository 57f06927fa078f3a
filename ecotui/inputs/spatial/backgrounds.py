"""Noticing a grid's background, where its file does not mark it as missing."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.errors import warn
from ecotui.inputs.hints import Hints

HIGH_MARKERS = (255, 999, 9999, 99999, 999999, 32767, 65535, 2**31 - 1)
_LOW_MARKERS = (-128, -32767, -32768, -(2**31))  # the ends of the integer types
_WIDE_GAP = 0.25  # of the range of the other values
_MANY_CELLS = 0.05  # of the grid
_FAR = 10  # times the largest other value


def warn_of_background(path: Path, values: NDArray[Any], hints: Hints) -> None:
    """The value stays, since it could be real. It is suspect if it stands apart from all the others."""
    if hints.missing or not values.size or values.dtype.kind == "b":
        return
    least, most = float(np.fmin.reduce(values, None)), float(np.fmax.reduce(values, None))
    for marker, usual, side in ((most, HIGH_MARKERS, "above"), (least, _LOW_MARKERS, "below")):
        if marker in usual and least < most and _stands_apart(values, marker, least, most):
            mend = hints.mend(f"give --missing {marker:.0f}, and otherwise --missing none", "write NA in its place")
            warn(f"{path}: {marker:.0f} is far {side} all else, and is kept; if it marks a missing value, {mend}")


def _stands_apart(values: NDArray[Any], marker: float, least: float, most: float) -> bool:
    is_other = values != marker
    low = float(np.fmin.reduce(values, None, where=is_other, initial=values.dtype.type(most)))
    high = float(np.fmax.reduce(values, None, where=is_other, initial=values.dtype.type(least)))
    if low == high:  # a picture in black and white is 0 and 255
        return 0 < abs(high) < abs(marker) / _FAR
    gap = max(marker - high, low - marker)
    is_common = values.size - np.count_nonzero(is_other) > max(1, _MANY_CELLS * values.size)
    return gap > _WIDE_GAP * (high - low) or (gap > 1 and bool(is_common))
