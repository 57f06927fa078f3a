"""Figures as terminal cells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecotui.core.quantities import labelled, length_text
from ecotui.plots.figure import EVENT, Band, Chart, Figure, HeatMap, Layer, Limits, Picture
from ecotui.plots.renderers import blocks, dots
from ecotui.plots.renderers.axes import Area, draw_axes, fitted_heading
from ecotui.plots.renderers.canvas import GREY, Canvas, Look, trace_colour
from ecotui.plots.renderers.shortening import shortened_name, told_apart
from ecotui.plots.scale import scales

_PANEL_WIDTH = 58
_PICTURE_WIDTH = 38
_GAP = 2


class Drawing(NamedTuple):
    canvas: Canvas
    area: Area | None  # None for a picture, or where the axes did not fit


def draw(figure: Figure, width: int, height: int, look: Look, bold: bool = False, is_alone: bool = True) -> Drawing:
    if isinstance(figure, Picture):
        return Drawing(_draw_picture(figure, width, height, look, is_alone), None)
    figure, canvas = figure.as_drawn(), Canvas(width, height, look)
    area = draw_axes(canvas, *scales(figure), square=isinstance(figure, Chart) and figure.square)
    after_title = canvas.write(0, 0, figure.title) + 2 if figure.title else 0
    if area is None:
        canvas.write(1, 0, "too small to draw", GREY)
        return Drawing(canvas, None)
    caption = f"{figure.y.heading} against {figure.x.heading}"
    if after_title + len(f"{caption}  {figure.note}".rstrip()) > width:
        caption = f"{labelled(figure.y.label, figure.y.unit)} against {labelled(figure.x.label, figure.x.unit)}"
    if isinstance(figure, HeatMap):
        limits = draw_heat_map(canvas, area, figure)
        blocks.shade_legend(canvas, canvas.height - 1, area.left, limits, figure.label)
        canvas.write(0, after_title, f"{caption}  {figure.note}", GREY)
        return Drawing(canvas, area)
    dots.draw_layers(canvas, area, figure.layers, bold)
    key = f" {dots.event_sign(canvas)} {EVENT} " if figure.events.size else ""
    if key:
        dots.mark_events(canvas, area, figure.events)
        canvas.write(1, max(area.left, area.left + area.width - len(key) - 1), key)
    if figure.y.label:
        canvas.write(1, area.left + 1, f" {fitted_heading(figure.y, area.width - 4 - len(key))} ")
    if figure.note:
        canvas.write(0, after_title, figure.note, GREY)
    _legend(canvas, area, figure)
    return Drawing(canvas, area)


def _legend(canvas: Canvas, area: Area, chart: Chart) -> None:
    """The x label and the names of the traces share the last row; names that do not fit go inside the frame."""
    row, entries = canvas.height - 1, [layer for layer in chart.layers if layer.label]
    heading = fitted_heading(chart.x, canvas.width - area.left)
    start = area.left + max(0, area.width - len(heading)) // 2
    end = canvas.write(row, start, heading)
    length = sum(len(layer.label) + 4 for layer in entries)
    if length + len(heading) + area.left + 2 <= canvas.width and length > canvas.width - end - 2:
        canvas.write(row, 0, " " * canvas.width)
        end = canvas.write(row, canvas.width - length - len(heading) - 2, heading)
    inline, column = length <= canvas.width - end, canvas.width - length + 2
    names = told_apart([layer.label for layer in entries], area.width // 2)
    widest = min(max(map(len, names), default=0), area.width - 3)
    for number, layer in enumerate(entries if inline else entries[: area.height]):
        if not inline:
            row, column = area.top + number, area.left + area.width - widest - 3
        column = write_sign(canvas, row, column, layer)
        column = (
            canvas.write(
                row, column, f" {layer.label}" if inline else f" {shortened_name(names[number], widest):{widest}} "
            )
            + 2
        )


def write_sign(canvas: Canvas, row: int, column: int, layer: Layer) -> int:
    """What stands for a layer in a legend. Returns the column after it."""
    sign = "░" if isinstance(layer, Band) else dots.mark(canvas, layer.colour)
    return canvas.write(row, column, sign, trace_colour(layer.colour))


def draw_heat_map(canvas: Canvas, area: Area, figure: HeatMap) -> Limits:
    """Returns the values at the ends of its scale."""
    values, limits = figure.values, blocks.value_range(figure.values)
    # Whole cells where they are enough, so that each tick stands beside its own row in every terminal.
    halves = canvas.look.colours >= 256 and (len(values) > area.height or not figure.y.categories)
    if not figure.x.categories:
        values = blocks.shrunk(values, 2 * area.height, area.width)
    rows, columns = values.shape
    across = (np.arange(area.width) + 0.5) / area.width
    up = (np.arange(2 * area.height) + 0.5) / 2 if halves else np.arange(2 * area.height) // 2 + 0.5
    pixels = values[np.ix_((up[::-1] / area.height * rows).astype(int), (across * columns).astype(int))]
    inside = Canvas(area.width, area.height, canvas.look)
    blocks.shade(inside, pixels, limits)
    canvas.paste(inside, area.top, area.left)
    return limits


def _draw_picture(picture: Picture, width: int, height: int, look: Look, is_alone: bool) -> Canvas:
    view = blocks.View(blocks.fitting_zoom(picture.values.shape, width - 2, height - 4))
    inside, legend = blocks.draw_picture(picture, view, width - 2, height - 4, look, is_alone)
    canvas = Canvas(
        min(width, max(inside.width + 2, len(picture.title), len(str(legend)), 42)), inside.height + 4, look
    )
    canvas.write(0, 0, picture.title)
    boxed(canvas, inside, 1, 0)
    if (placing := picture.placing) and placing.metres_per_unit:
        scale = f" {length_text(placing.x.length * placing.metres_per_unit)} across "
        canvas.write(inside.height + 2, 1 + max(0, inside.width - len(scale)) // 2, scale, GREY)
    if key := blocks.fitted_legend(legend, canvas.width):
        canvas.paste(key, canvas.height - 1, 0)
    return canvas


def boxed(canvas: Canvas, inside: Canvas, row: int, column: int) -> None:
    canvas.write(row, column, f"┌{'─' * inside.width}┐", GREY)
    for line in range(inside.height):
        canvas.write(row + 1 + line, column, f"│{' ' * inside.width}│", GREY)
    canvas.write(row + 1 + inside.height, column, f"└{'─' * inside.width}┘", GREY)
    canvas.paste(inside, row + 1, column + 1)


def draw_panels(figures: Sequence[Figure], width: int, height: int, look: Look) -> Canvas:
    """Figures side by side as far as the width allows, for a terminal that can scroll."""
    pictures = [figure for figure in figures if isinstance(figure, Picture)]
    if len(pictures) == len(figures):
        many = len(pictures) > 4  # which shrink so as not to run to pages
        abreast = max(count for count in (1, 2, 4) if count == 1 or (many and width >= count * _PICTURE_WIDTH))
        room = (width + _GAP) // abreast - _GAP, max(height, 56)
        panels = [_draw_picture(picture, *room, look, len(pictures) == 1) for picture in pictures]
        panel_width = max(panel.width for panel in panels)
        across = (width + _GAP) // (panel_width + _GAP)
    else:
        across = max(1, min(len(figures), (width + _GAP) // (_PANEL_WIDTH + _GAP), 3))
        panel_width = (width + _GAP) // across - _GAP
        panel_height = max(16, min(height // -(-len(figures) // across) - 1, panel_width // 3 + 5))
        panels = [draw(figure, panel_width, panel_height, look, is_alone=False).canvas for figure in figures]
    pitch = max(panel.height for panel in panels) + 1
    sheet = Canvas(width, pitch * -(-len(panels) // across) - 1, look)
    for number, panel in enumerate(panels):
        sheet.paste(panel, number // across * pitch, number % across * (panel_width + _GAP))
    return sheet
