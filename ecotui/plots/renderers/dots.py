"""Layers drawn as braille dots, two across and four down in each cell."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats, Ints
from ecotui.plots.figure import GUIDE, Band, Bars, Layer, Trace, is_crowded
from ecotui.plots.renderers.axes import Area
from ecotui.plots.renderers.canvas import Canvas, codes, trace_colour

Dots = NDArray[np.bool_]  # [row from the bottom, column]

_BRAILLE_BITS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]], np.uint8)
_QUADRANTS = " ▘▝▀▖▌▞▛▗▚▐▜▄▙▟█"
_QUADRANT_BITS = np.array([[1, 2], [4, 8]])
_SPOT = "•"
_FEW_DOTS = 20
_SHORT_SERIES = 250  # samples
_SPARSE = 0.1  # of the chart's dots
_MARKS = "*o+x%@"  # tell traces apart where there is neither braille nor colour


def draw_layers(canvas: Canvas, area: Area, layers: Sequence[Layer], bold: bool = False) -> None:
    """Bands and guides lie beneath, and the first colour, which is that of the selected run, on top.

    With `bold`, what would be easy to miss is drawn heavily: a few points, and a line that is short or lies in a band.
    """
    has_band = any(isinstance(layer, Band) for layer in layers)

    def height(layer: Layer) -> tuple[bool, bool, bool]:
        is_on_top = layer.colour == 0 and not isinstance(layer, Bars)
        return not isinstance(layer, Band), layer.colour != GUIDE, is_on_top

    for layer in sorted(layers, key=height):
        if bold and isinstance(layer, Trace) and layer.colour != GUIDE:
            _draw_boldly(canvas, area, layer, has_band)
        else:
            draw_layer(canvas, area, layer)


def _draw_boldly(canvas: Canvas, area: Area, trace: Trace, has_band: bool) -> None:
    dots, is_joined = _trace_dots(area, trace)
    if not is_joined:
        _stamp(canvas, area, dots, trace, _SPOT if np.count_nonzero(dots) <= _FEW_DOTS else "")
        return
    is_short = np.count_nonzero(_inside(area.x.fraction(trace.x))) <= _SHORT_SERIES
    is_sparse = np.count_nonzero(dots) <= _SPARSE * dots.size  # a line that swings widely is plain enough already
    _stamp(canvas, area, dots, trace, _QUADRANTS if is_sparse and (is_short or has_band) else "")


def mark_events(canvas: Canvas, area: Area, times: Floats) -> None:
    """On the x axis, wherever no label stands."""
    at = area.x.fraction(times)
    columns = np.minimum((at[(at > -1e-9) & (at < 1 + 1e-9)] * area.width).astype(int), area.width - 1)
    row = area.top + area.height
    for column in (area.left + np.unique(columns)).tolist():
        if chr(canvas.chars[row, column]) in "─┬":
            canvas.write(row, column, event_sign(canvas))


def event_sign(canvas: Canvas) -> str:
    return "^" if canvas.look.ascii else "◆"


def draw_layer(canvas: Canvas, area: Area, layer: Layer) -> None:
    dots = np.zeros((4 * area.height, 2 * area.width), bool)
    if isinstance(layer, Band):
        x = area.x.fraction(layer.x)
        if layer.is_apart:
            edges = [_points(dots.copy(), x, np.clip(area.y.fraction(y), 0, 1)) for y in (layer.low, layer.high)]
        else:
            edges = [_line(dots.copy(), x, area.y.fraction(y), clamp=True) for y in (layer.low, layer.high)]
        outline = edges[0] | edges[1]
        dots = np.logical_or.accumulate(outline) & np.logical_or.accumulate(outline[::-1])[::-1]
    elif isinstance(layer, Bars):
        _bars(dots, area.x.fraction(layer.edges), np.where(layer.heights > 0, area.y.fraction(layer.heights), np.nan))
    else:
        dots, _ = _trace_dots(area, layer)
    _stamp(canvas, area, dots, layer)


def _trace_dots(area: Area, trace: Trace) -> tuple[Dots, bool]:
    """Also whether they make a line. A short series is joined unless that would fill most of the chart."""
    x, y = area.x.fraction(trace.x), area.y.fraction(trace.y)
    shown = _inside(x)
    is_joined = trace.kind == "line" and trace.x.size > 1
    if is_joined and is_crowded(x[shown], y[shown], area.width):
        heights_crossed = np.nansum(np.abs(np.diff(y[shown].clip(0, 1))))
        is_joined = bool(np.count_nonzero(shown) <= _SHORT_SERIES and heights_crossed <= area.width)
    dots = np.zeros((4 * area.height, 2 * area.width), bool)
    return (_line if is_joined else _points)(dots, x, y), is_joined


def _index(fraction: Floats, size: int) -> Ints:
    return np.clip(fraction * size, 0, size - 1).astype(np.int64)


def _inside(fraction: Floats) -> NDArray[np.bool_]:
    return (fraction >= -1e-9) & (fraction <= 1 + 1e-9)


def _points(dots: Dots, x: Floats, y: Floats) -> Dots:
    shown = _inside(x) & _inside(y)
    dots[_index(y[shown], dots.shape[0]), _index(x[shown], dots.shape[1])] = True
    return dots


def _line(dots: Dots, x: Floats, y: Floats, clamp: bool = False) -> Dots:
    """`clamp` runs the line along the edge where it leaves the top or the bottom."""
    rows, columns = dots.shape
    if x.size > 8 * columns and (np.diff(x) >= 0).all():
        x, y = _envelope(x, y, columns)
    if clamp:
        y = np.clip(y, 0, 1)
    _points(dots, x, y)
    x0, y0, dx, dy = x[:-1], y[:-1], np.diff(x), np.diff(y)
    enter, leave = np.zeros(dx.size), np.where(np.isfinite(dx + dy), 1.0, -1.0)
    with np.errstate(all="ignore"):  # each segment's part within the unit square (Liang and Barsky)
        for origin, change in ((x0, dx), (y0, dy)):
            a, b = -origin / change, (1 - origin) / change
            enter = np.where(change == 0, enter, np.fmax(enter, np.minimum(a, b)))
            leave = np.where(change == 0, np.where(_inside(origin), leave, -1), np.fmin(leave, np.maximum(a, b)))
    visible = np.flatnonzero(enter <= leave)
    for start in range(0, visible.size, 4096):
        part = visible[start : start + 4096]
        share = leave[part] - enter[part]
        steps = np.ceil(share * np.maximum(np.abs(dx[part]) * columns, np.abs(dy[part]) * rows) + 1e-6).astype(int) + 1
        segment = np.repeat(part, steps)
        along = np.arange(segment.size) - np.repeat(np.cumsum(steps) - steps, steps)
        t = enter[segment] + along * np.repeat(share / np.maximum(steps - 1, 1), steps)
        _points(dots, x0[segment] + t * dx[segment], y0[segment] + t * dy[segment])
    return dots


def _envelope(x: Floats, y: Floats, columns: int) -> tuple[Floats, Floats]:
    """The first, lowest, highest and last point in each column: the same picture from far fewer."""
    starts = np.unique(np.searchsorted(x, np.append(-np.inf, np.linspace(0, 1 + 1e-12, columns + 1))))
    starts = starts[starts < x.size]
    ends = np.append(starts[1:], x.size) - 1
    xs = np.stack([x[starts], x[starts], x[ends], x[ends]], axis=1)
    ys = np.stack([y[starts], np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts), y[ends]], axis=1)
    return xs.ravel(), ys.ravel()


def _bars(dots: Dots, edges: Floats, tops: Floats) -> None:
    rows, columns = dots.shape
    heights = np.full(columns, -1)
    for left, right, top in zip(edges[:-1], edges[1:], tops, strict=True):
        if right >= 0 and left <= 1 and top >= 0:
            first, last = _index(np.array([left, right - 0.5 / columns]), columns)
            span = slice(first, max(first, last) + 1)
            heights[span] = np.maximum(heights[span], min(int(top * rows), rows - 1))
    dots |= np.arange(rows)[:, None] <= heights


def _stamp(canvas: Canvas, area: Area, dots: Dots, layer: Layer, heavy: str = "") -> None:
    """`heavy` gives the characters to use in place of braille."""
    cells = dots[::-1].reshape(area.height, 4, area.width, 2).transpose(0, 2, 1, 3)
    bits = (cells * _BRAILLE_BITS).sum(axis=(2, 3), dtype=np.uint32)
    window = np.s_[area.top : area.top + area.height, area.left : area.left + area.width]
    chars, drawn = canvas.chars[window], bits > 0
    new: Any
    if isinstance(layer, Band):
        new, drawn = ord("." if canvas.look.ascii else "░"), drawn & (chars == ord(" "))
    elif isinstance(layer, Bars) and layer.colour == 0:
        new = codes(" .:##" if canvas.look.ascii else " ▂▄▆█")[cells.any(axis=3).sum(axis=2)]
    elif isinstance(layer, Trace) and layer.is_bold:
        is_told_by_colour = canvas.look.colours or layer.colour == 0
        new = ord("●" if is_told_by_colour and not canvas.look.ascii else mark(canvas, layer.colour))
    elif canvas.look.ascii and layer.colour == 0:
        new = codes(" '.:")[((bits & 0x1B) > 0) + 2 * ((bits & 0xE4) > 0)]
    elif canvas.look.ascii or (not canvas.look.colours and layer.colour > 0):
        new = ord(mark(canvas, layer.colour))
    elif heavy == _QUADRANTS:
        quarters = cells.reshape(area.height, area.width, 2, 2, 2).any(axis=3)
        new = codes(_QUADRANTS)[(quarters * _QUADRANT_BITS).sum(axis=(2, 3))]
    elif heavy:
        new = ord(heavy)
    else:
        # A cell has one colour, so another trace's dots in it would pass for this one's.
        is_own = (chars >> 8 == 0x28) & (canvas.foreground[window] == trace_colour(layer.colour))
        new = 0x2800 | bits | np.where(is_own, chars & 0xFF, 0)
    chars[:] = np.where(drawn, new, chars)
    canvas.foreground[window][drawn] = trace_colour(layer.colour)


def mark(canvas: Canvas, colour: int) -> str:
    """What stands for a trace in the legend."""
    if colour < 0:
        return "-"
    if colour == 0:
        return ":" if canvas.look.ascii else "•"
    return "•" if canvas.look.colours and not canvas.look.ascii else _MARKS[(colour - 1) % len(_MARKS)]
