"""The speed of an invasion, from its front."""

import math

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.landscapes.landscape import Landscape

_LEAST_SAMPLES = 10


def front_of(landscape: Landscape, occupied: NDArray[np.bool_]) -> float:
    """The furthest occupied column, or the furthest distance from the centre; 0 if no site is occupied."""
    rows = np.flatnonzero(occupied.any(axis=1))
    if not rows.size:
        return 0.0
    height, width = occupied.shape
    if landscape.given.start == "edge":
        return float(np.flatnonzero(occupied.any(axis=0))[-1])
    held = occupied[rows]
    nearest_an_edge = np.minimum(held.argmax(axis=1), held[:, ::-1].argmax(axis=1))
    return float(np.hypot((width - 1) / 2 - nearest_an_edge, rows - (height - 1) / 2).max())


def front_speed(landscape: Landscape, front: Floats, tail: range) -> tuple[float, str]:
    """The least-squares slope over the tail, until the front comes within a long step of an edge; or NaN, and why."""
    rows, columns = landscape.shape()
    edge = columns - 1 if landscape.given.start == "edge" else (min(rows, columns) - 1) / 2
    near_edge = front >= edge - max(kernel.long_step for kernel in landscape.kernels())
    met = int(near_edge.argmax()) if near_edge.any() else front.size
    times = np.arange(tail.start, met)
    if times.size >= max(2, min(_LEAST_SAMPLES, len(tail))):
        centred = times - times.mean()
        return float(centred @ front[times] / (centred @ centred)), ""
    if met == front.size:
        return math.nan, "no speed, since the tail has only one sample"
    wraps = landscape.given.start == "edge" and landscape.is_torus()
    mend = "a torus joins the edges, so set boundary" if wraps else "use a larger map, or fewer steps"
    return math.nan, f"no speed, since the front met an edge at time {met}, with too little of the tail before; {mend}"
