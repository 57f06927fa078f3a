"""A figure is plain data. The terminal, the app and image files all draw the same one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.quantities import labelled

Limits = tuple[float, float]
EVENT = "event"  # what a legend calls the marks of events
GUIDE = -1  # the colour of diagonals, thresholds and other lines that are not data
SHADES = range(100, 105)  # colours that run from low values to high ones


@dataclass(frozen=True)
class Axis:
    label: str = ""
    log: bool = False
    limits: Limits | None = None  # otherwise those of the data
    categories: tuple[str, ...] = ()  # names for the positions 0, 1, 2, ...
    whole: bool = field(default=False, kw_only=True)  # no tick lies between whole numbers
    unit: str = field(default="", kw_only=True)
    words: str = field(default="", kw_only=True)  # drawn in place of the label

    @property
    def heading(self) -> str:
        """The words and the unit, as they are drawn. A table's column has the label alone."""
        return labelled(self.words or self.label, self.unit)


@dataclass(frozen=True)
class Data:
    """What a table gives beside the numbers: each parameter's one value, or an array with each point's."""

    params: Mapping[str, Any] = field(default_factory=dict, kw_only=True)


@dataclass(frozen=True)
class Trace(Data):
    """Points, or a line through them that breaks at NaN."""

    kind: Literal["points", "line"]
    x: Floats
    y: Floats
    label: str = ""
    colour: int = 0
    measured: slice | None = field(default=None, kw_only=True)  # the points that are data, if others only turn corners
    size: float | None = field(default=None, kw_only=True)  # of an image's dots, in points; otherwise by their number
    is_bold: bool = field(default=False, kw_only=True)  # in a terminal, each point fills a cell


@dataclass(frozen=True)
class Band(Data):
    """An interval round the trace that has its colour and its x."""

    x: Floats
    low: Floats
    high: Floats
    label: str = ""
    colour: int = 0
    interval: str = field(default="", kw_only=True)  # what it spans, such as "95% confidence"
    is_apart: bool = field(default=False, kw_only=True)  # nothing lies between its points, so each gets a bar


@dataclass(frozen=True)
class Bars(Data):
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
    events: Floats = field(default_factory=lambda: np.empty(0), kw_only=True)  # their times, marked on the x axis
    legend: Mapping[str, str] = field(default_factory=dict, kw_only=True)  # words to draw in place of layers' labels

    def as_drawn(self) -> "Chart":
        layers = [replace(layer, label=self.legend.get(layer.label, layer.label)) for layer in self.layers]
        return replace(self, layers=layers, legend={})


@dataclass(frozen=True)
class HeatMap(Data):
    """`values[row, column]` over the axes' categories or limits, with row 0 at the bottom."""

    title: str
    x: Axis
    y: Axis
    values: Floats
    label: str
    note: str = ""
    span: Limits | None = field(default=None, kw_only=True)  # of the colours in an image; otherwise that of the values
    words: str = field(default="", kw_only=True)  # drawn in place of the label

    def as_drawn(self) -> "HeatMap":
        return replace(self, label=self.words or self.label)


@dataclass(frozen=True)
class Ruler:
    """An edge of a map. Its `positions`, in the coordinates of the sites, rise and are labelled by `readings`."""

    label: str
    positions: tuple[float, ...]
    readings: tuple[float, ...]

    @property
    def length(self) -> float:
        return self.positions[-1] - self.positions[0]


@dataclass(frozen=True)
class Placing:
    """Where a picture lies on the ground."""

    x: Ruler
    y: Ruler
    metres_per_unit: float | None  # along x, if that is known
    aspect: float = 1.0  # a unit of y on the ground, over one of x

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """West, east, south and north."""
        return self.x.positions[0], self.x.positions[-1], self.y.positions[0], self.y.positions[-1]


@dataclass(frozen=True)
class Picture(Data):
    """A lattice with square sites and row 0 at the top: (y, x), or (channel, y, x) if it has `channels`."""

    title: str
    values: NDArray[Any]
    channels: tuple[str, ...] = ()
    note: str = ""
    habitat: NDArray[Any] | None = None  # each site's quality, drawn where the site is empty
    shares: str = ""  # what the values are shares of, if they go from 0 to 1
    top: float = 1.0  # the share at which their scale ends
    span: Limits | None = field(default=None, kw_only=True)  # as for a heat map
    tops: tuple[float, ...] = field(default=(), kw_only=True)  # each channel's full colour; otherwise its highest value
    block: int = field(default=1, kw_only=True)  # each value is the mean of so many sites down and across
    placing: Placing | None = field(default=None, kw_only=True)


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
