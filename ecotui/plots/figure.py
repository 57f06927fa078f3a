"""A figure is plain data. The terminal, the app and image files all draw the same one."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ecotui.arrays import Floats

Limits = tuple[float, float]
GUIDE = -1  # the colour of diagonals, thresholds and other lines that are not data
SHADES = range(100, 105)  # colours that run from low values to high ones


@dataclass(frozen=True)
class Axis:
    label: str = ""
    log: bool = False
    limits: Limits | None = None  # otherwise those of the data
    categories: tuple[str, ...] = ()  # names for the positions 0, 1, 2, ...


@dataclass(frozen=True)
class Trace:
    """Points, or a line through them that breaks at NaN."""

    kind: Literal["points", "line"]
    x: Floats
    y: Floats
    label: str = ""
    colour: int = 0


@dataclass(frozen=True)
class Band:
    x: Floats
    low: Floats
    high: Floats
    label: str = ""
    colour: int = 0


@dataclass(frozen=True)
class Bars:
    edges: Floats
    heights: Floats
    label: str = ""
    colour: int = 0


Layer = Trace | Band | Bars


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    layers: list[Layer] = field(default_factory=list)
    note: str = ""
    square: bool = False  # both axes are space, over the same length


@dataclass(frozen=True)
class HeatMap:
    """`values[row, column]` over the axes' categories or limits, with row 0 at the bottom."""

    title: str
    x: Axis
    y: Axis
    values: Floats
    label: str
    note: str = ""


@dataclass(frozen=True)
class Picture:
    """A lattice with square sites and row 0 at the top: (y, x), or (channel, y, x) if it has `channels`."""

    title: str
    values: NDArray[Any]
    channels: tuple[str, ...] = ()
    note: str = ""
    habitat: NDArray[Any] | None = None  # each site's quality, drawn where the site is empty
    shares: str = ""  # what the values are shares of, if they go from 0 to 1
    top: float = 1.0  # the share at which their scale ends


Figure = Chart | HeatMap | Picture


def is_crowded(x: Floats, y: Floats, columns: int) -> bool:
    """Whether a line through these samples would fill so many columns solid, where points would show a cycle."""
    if x.size <= columns or not (np.diff(x) > 0).all():
        return False
    y = y[np.abs(y) < 1e300]
    # How many times the line would cross its own range, from bottom to top.
    return bool(y.size and np.abs(np.diff(y)).sum() > np.ptp(y) * columns / 4)


def coordinates(layer: Layer) -> tuple[Floats, Floats]:
    """The points that an axis must reach to show a layer."""
    if isinstance(layer, Trace):
        return layer.x, layer.y
    if isinstance(layer, Band):
        return np.tile(layer.x, 2), np.append(layer.low, layer.high)
    return layer.edges, np.append(layer.heights, 0.0)
