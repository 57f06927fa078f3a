"""Charts for a pane, whose border already frames and names them: open axes, and no title."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ecotui.plots.apart import panel_for_each_colour
from ecotui.plots.figure import EVENT, Chart, HeatMap, Layer, Trace
from ecotui.plots.renderers import blocks, dots
from ecotui.plots.renderers.axes import Area, draw_open_axes
from ecotui.plots.renderers.canvas import GREY, Canvas, Look
from ecotui.plots.renderers.terminal import draw_heat_map, write_sign
from ecotui.plots.scale import scales

_PANEL_SHAPE = 3.5  # columns to a row, at which a panel is most legible
_FEW_DOTS = 20
_HEADING_ROWS = 3  # with the axis and its ticks


class Plot(NamedTuple):
    canvas: Canvas
    areas: tuple[Area, ...] = ()  # one for each panel; none where the axes did not fit


def draw_in_pane(figure: Chart | HeatMap, width: int, height: int, look: Look) -> Plot:
    """The y label, the legend and the note go above the data, and never over it."""
    canvas = Canvas(width, height, look)
    column = canvas.write(0, 0, figure.y.label) + 2 * bool(figure.y.label)
    row = 0
    if isinstance(figure, HeatMap):
        key = Canvas(width, 1, look)
        blocks.shade_legend(key, 0, 0, blocks.value_range(figure.values), figure.label)
        canvas.paste(key, 0, column)
        column += len(str(key)) + 2
    else:
        for layer in filter(lambda layer: layer.label, figure.layers):
            row, column = _with_room(canvas, row, column, len(layer.label) + 2)
            column = canvas.write(row, write_sign(canvas, row, column, layer), f" {layer.label}") + 2
        key = f"{dots.event_sign(canvas)} {EVENT}"
        if figure.events.size and column + len(key) <= width:  # a row more would move the axes as events scroll by
            column = canvas.write(row, column, key) + 2
    if figure.note:
        row, column = _with_room(canvas, row, column, len(figure.note))
        canvas.write(row, column, figure.note, GREY)
    is_square = isinstance(figure, Chart) and figure.square
    area = draw_open_axes(canvas, *scales(figure), row + 1, is_square)
    if area is None:
        canvas.write(min(row + 1, height - 1), 0, "too small to draw", GREY)
        return Plot(canvas)
    if isinstance(figure, HeatMap):
        draw_heat_map(canvas, area, figure)
    else:
        dots.draw_layers(canvas, area, figure.layers)
        dots.mark_events(canvas, area, figure.events)
        if all(isinstance(layer, Trace) and layer.kind == "points" for layer in figure.layers) and not is_square:
            _enlarge_lone_dots(canvas)
    if is_square:
        centred, margin = Canvas(width, height, look), max(0, width - max(area.left + area.width + 2, column)) // 2
        centred.paste(canvas, 0, margin)
        return Plot(centred, (replace(area, left=area.left + margin),))
    return Plot(canvas, (area,))


def _enlarge_lone_dots(canvas: Canvas) -> None:
    """A handful of braille dots is easily missed."""
    is_dotted = canvas.chars >> 8 == 0x28
    if np.unpackbits(canvas.chars[is_dotted].astype(np.uint8)).sum() <= _FEW_DOTS:
        canvas.chars[is_dotted] = ord("•")


def _with_room(canvas: Canvas, row: int, column: int, length: int) -> tuple[int, int]:
    """The same place if so long a text fits there, and otherwise the start of the next row."""
    return (row + 1, 0) if column and column + length > canvas.width else (row, column)


def draw_apart(chart: Chart, width: int, height: int, look: Look) -> Plot:
    """A panel for each colour, under one heading."""
    panels = panel_for_each_colour(chart, bool(look.colours))
    if len(panels) < 2:
        return draw_in_pane(chart, width, height, look)
    canvas = Canvas(width, height, look)
    canvas.write(0, canvas.write(0, 0, chart.y.label) + 2, chart.note, GREY)
    across, down = _grid(len(panels), width, height - 1)
    panel_width, panel_height = width // across, (height - 1) // down
    areas = []
    for place, panel in enumerate(panels):
        layers = [_with_short_label(layer, panel_width - 3) for layer in panel.layers]
        bare = Chart("", panel.x, replace(panel.y, label=""), layers, events=chart.events)
        plot = draw_in_pane(bare, panel_width - 1, panel_height, look)
        top, left = 1 + place // across * panel_height, place % across * panel_width
        canvas.paste(plot.canvas, top, left)
        areas += [replace(area, top=area.top + top, left=area.left + left) for area in plot.areas]
    return Plot(canvas, tuple(areas))


def _with_short_label(layer: Layer, room: int) -> Layer:
    """Variants of a model differ only at the end, as in `moments closure=kirkwood`."""
    is_cut = len(layer.label) > room > 1 and "=" in layer.label
    return replace(layer, label="…" + layer.label[1 - room :]) if is_cut else layer


def _grid(count: int, width: int, height: int) -> tuple[int, int]:
    """How many panels across and down make each the largest."""

    def size(across: int) -> float:
        return min(width / across / _PANEL_SHAPE, height // math.ceil(count / across) - _HEADING_ROWS)

    across = max(range(1, count + 1), key=size)
    return across, math.ceil(count / across)
