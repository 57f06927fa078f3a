"""Charts for a pane, whose border already frames and names them: open axes, and no title."""

import math
import textwrap
from dataclasses import replace
from typing import NamedTuple

from ecotui.plots.apart import panel_for_each_colour
from ecotui.plots.figure import EVENT, Chart, HeatMap
from ecotui.plots.renderers import blocks, dots
from ecotui.plots.renderers.axes import Area, draw_open_axes, fitted_heading
from ecotui.plots.renderers.canvas import GREY, Canvas, Look
from ecotui.plots.renderers.shortening import briefly, shortened_name
from ecotui.plots.renderers.terminal import draw_heat_map, write_sign
from ecotui.plots.scale import scales

_PANEL_SHAPE = 3.5  # columns to a row, at which a panel is most legible
_ROOMY_HEIGHT = 12  # rows, from which a unit is worth a row more
_HEADING_ROWS = 3  # with the axis and its ticks


class Plot(NamedTuple):
    canvas: Canvas
    areas: tuple[Area, ...] = ()  # one for each panel; none where the axes did not fit


def draw_in_pane(figure: Chart | HeatMap, width: int, height: int, look: Look) -> Plot:
    """The y label, the legend and the note go above the data, and never over it."""
    figure, canvas = figure.as_drawn(), Canvas(width, height, look)
    names = sum(len(layer.label) + 4 for layer in figure.layers if layer.label) if isinstance(figure, Chart) else 0
    must_share_row = height < _ROOMY_HEIGHT and width - names >= len(figure.y.words or figure.y.label)
    column = canvas.write(0, 0, fitted_heading(figure.y, width - names * must_share_row)) + 2 * bool(figure.y.label)
    row = 0
    if isinstance(figure, HeatMap):
        scale = Canvas(width, 1, look)
        blocks.shade_legend(scale, 0, 0, blocks.value_range(figure.values), figure.label)
        row, column = _with_room(canvas, row, column, len(str(scale)))
        canvas.paste(scale, row, column)
        column += len(str(scale)) + 2
    else:
        for layer in filter(lambda layer: layer.label, figure.layers):
            label = briefly(layer.label) if names > width else layer.label
            row, column = _with_room(canvas, row, column, len(label) + 2)
            start = write_sign(canvas, row, column, layer) + 1
            for place, line in enumerate(_legend_lines(label, width - 2)):
                row += bool(place)
                column = canvas.write(row, start, line) + 2
        key = f"{dots.event_sign(canvas)} {EVENT}"
        if figure.events.size and column + len(key) <= width:  # a row more would move the axes as events scroll by
            column = canvas.write(row, column, key) + 2
    if figure.note:
        row, column = _with_room(canvas, row, column, len(figure.note))
        canvas.write(row, column, figure.note, GREY)
    is_square = isinstance(figure, Chart) and figure.square
    if isinstance(figure, Chart) and figure.events.size:  # whose marks lie on the axis, where its label would hide them
        figure = replace(figure, x=replace(figure.x, unit=""))
    area = draw_open_axes(canvas, *scales(figure), row + 1, is_square)
    if area is None:
        canvas.write(min(row + 1, height - 1), 0, "too small to draw", GREY)
        return Plot(canvas)
    if isinstance(figure, HeatMap):
        draw_heat_map(canvas, area, figure)
    else:
        dots.draw_layers(canvas, area, figure.layers, bold=not is_square)
        dots.mark_events(canvas, area, figure.events)
    if is_square:
        centred, margin = Canvas(width, height, look), max(0, width - max(area.left + area.width + 2, column)) // 2
        centred.paste(canvas, 0, margin)
        return Plot(centred, (replace(area, left=area.left + margin),))
    return Plot(canvas, (area,))


def _legend_lines(label: str, width: int) -> list[str]:
    """Several settings may take two rows. Whatever is still too long keeps its end, where such labels differ."""
    lines = textwrap.wrap(label, max(width, 1), break_long_words=False, break_on_hyphens=False)
    if len(lines) < 2 or label.count("=") < 2:
        return [shortened_name(label, width)]
    return [shortened_name(line, width) for line in (lines[0], " ".join(lines[1:]))]


def _with_room(canvas: Canvas, row: int, column: int, length: int) -> tuple[int, int]:
    """The same place if so long a text fits there, and otherwise the start of the next row."""
    return (row + 1, 0) if column and column + length > canvas.width else (row, column)


def draw_apart(chart: Chart, width: int, height: int, look: Look) -> Plot:
    """A panel for each colour, under one heading."""
    panels = panel_for_each_colour(chart.as_drawn(), bool(look.colours))
    if len(panels) < 2:
        return draw_in_pane(chart, width, height, look)
    canvas = Canvas(width, height, look)
    canvas.write(0, canvas.write(0, 0, fitted_heading(chart.y, width)) + 2, chart.note, GREY)
    across, down = _grid(len(panels), width, height - 1)
    panel_width, panel_height = width // across, (height - 1) // down
    areas = []
    for place, panel in enumerate(panels):
        bare = Chart("", panel.x, replace(panel.y, label="", words="", unit=""), panel.layers, events=chart.events)
        plot = draw_in_pane(bare, panel_width - 1, panel_height, look)
        top, left = 1 + place // across * panel_height, place % across * panel_width
        canvas.paste(plot.canvas, top, left)
        areas += [replace(area, top=area.top + top, left=area.left + left) for area in plot.areas]
    return Plot(canvas, tuple(areas))


def _grid(count: int, width: int, height: int) -> tuple[int, int]:
    """How many panels across and down make each the largest."""

    def size(across: int) -> float:
        return min(width / across / _PANEL_SHAPE, height // math.ceil(count / across) - _HEADING_ROWS)

    across = max(range(1, count + 1), key=size)
    return across, math.ceil(count / across)
