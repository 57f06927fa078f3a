"""Frames with one dimension, as rows of a picture of space and time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.results import FrameType

ROWS = 256
_MOST_COLUMNS = 400


def is_line(kind: FrameType) -> bool:
    return kind.kind == "ring" or (kind.kind == "points" and len(kind.extent) == 2)


def row_of(kind: FrameType, frame: NDArray[Any]) -> Floats:
    """A ring's values, or the density of points."""
    if kind.kind == "ring":
        return resampled(frame.astype(float), min(frame.size, _MOST_COLUMNS))
    low, high = kind.extent
    return np.asarray(np.histogram(frame[:, 0], _MOST_COLUMNS, (low, high))[0] * (_MOST_COLUMNS / (high - low)))


def resampled(values: Floats, columns: int) -> Floats:
    """Along the last axis: the mean of the values in each column, or the one that it falls in."""
    starts = np.arange(columns) * values.shape[-1] // columns
    counts = np.maximum(np.diff(starts, append=values.shape[-1]), 1)
    return np.asarray(np.add.reduceat(values, starts, axis=-1) / counts)
