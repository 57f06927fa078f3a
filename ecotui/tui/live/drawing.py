"""Drawing a live run for the terminal. This runs in the worker, so that only cells cross to the screen."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ecotui.plots.builders import of_live
from ecotui.plots.figure import Chart, Picture
from ecotui.plots.renderers import blocks, dots
from ecotui.plots.renderers.axes import Area
from ecotui.plots.renderers.canvas import Canvas, Look, trace_colour
from ecotui.plots.renderers.in_pane import draw_in_pane
from ecotui.plots.renderers.shortening import shortened
from ecotui.plots.renderers.terminal import boxed
from ecotui.plots.scale import scales
from ecotui.runner.live import trail
from ecotui.runner.live.session import Session
from ecotui.runner.live.track import Track
from ecotui.tui.live.layout import LEAST_BELOW, LEAST_BESIDE
from ecotui.tui.live.protocol import Drawing, Region, Viewing

_WORTH_MOVING = 1.2
_SHARES = (0.55, 0.66)  # of the width, for one panel and for several
_ROOMY_CHART = 45
_CHART_SHAPE = 1.15  # its width over its height


class Panel(NamedTuple):
    shape: float  # its width over its height, in square pixels
    draw: Callable[[int, int, Look], tuple[Canvas, Canvas | None]]  # in so many cells; only a map has a legend
    title: str = ""


class Artist:
    def __init__(self) -> None:
        self._pictures = of_live.Pictures()

    def draw(self, session: Session, viewing: Viewing) -> Drawing:
        names, choices = shown_series(session, viewing), len(of_live.series_choices(session.main))
        panels = self._panels(session, session.main, viewing)
        panels = panels or [_chart_panel(of_live.phase_plane(session, names, viewing.window))]
        if session.other:
            is_curve = (found := session.main.frame()) and found[0].kind == "curve"  # which holds both already
            panels += [] if is_curve else self._panels(session, session.other, viewing)
        chart = of_live.scrolling_series(session, names, viewing.window)
        note = "(y: other series)" if choices > 1 and viewing.chart_size[0] >= _ROOMY_CHART else ""
        return Drawing(*_stage(panels, viewing), _draw_chart(chart, *viewing.chart_size, viewing.look, note)[0])

    def _panels(self, session: Session, track: Track, viewing: Viewing) -> list[Panel]:
        if (found := track.frame()) is None:
            return []
        (kind, frame), name = found, track.model.name
        when = (
            "" if track.sample == session.main.sample else f" at t={track.sample * track.model.clock().interval:.10g}"
        )
        if kind.kind == "curve":
            return [_chart_panel(of_live.curves(session, kind.name))]
        if track.is_line:
            draw_trail = partial(self._draw_trail, track, kind.kind == "ring", viewing.stride)
            return [Panel(_CHART_SHAPE, draw_trail, f"{name}{when}, time going up")]
        if kind.kind == "points":
            return [Panel(1, partial(_draw_points, of_live.point_pattern(name, kind, frame)), name + when)]
        shape = frame.shape[-1] / frame.shape[-2]
        pictures = self._pictures.of_grid(track, kind, frame)
        return [
            Panel(shape, partial(_draw_picture, picture, not session.other), picture.title + when)
            for picture in pictures
        ]

    def _draw_trail(
        self, track: Track, is_ring: bool, stride: int, width: int, height: int, look: Look
    ) -> tuple[Canvas, Canvas]:
        """The present is the top row."""
        rows = np.array(list(track.trail)[::-stride][: 2 * height])
        values = np.full((2 * height, width), np.nan)
        values[: len(rows)] = trail.resampled(rows, width)
        picture = (
            Picture("", values) if is_ring else self._pictures.of_amounts(track.model.name, values, label="density")
        )
        return blocks.draw_picture(picture, blocks.View(1), width, height, look)


def shown_series(session: Session, viewing: Viewing) -> tuple[str, ...]:
    choices = of_live.series_choices(session.main)
    return choices[viewing.series % len(choices)]


def _chart_panel(chart: Chart) -> Panel:
    return Panel(_CHART_SHAPE, partial(_draw_chart, chart))


def _draw_chart(chart: Chart, width: int, height: int, look: Look, note: str = "") -> tuple[Canvas, None]:
    return draw_in_pane(replace(chart, note=note), width, height, look).canvas, None


def _draw_picture(picture: Picture, is_alone: bool, width: int, height: int, look: Look) -> tuple[Canvas, Canvas]:
    view = blocks.View(blocks.filling_zoom(picture.values.shape, width, height))
    return blocks.draw_picture(picture, view, width, height, look, is_alone)


def _draw_points(pattern: Chart, width: int, height: int, look: Look) -> tuple[Canvas, Canvas]:
    height = max(1, min(height, width // 2))
    canvas, legend, column = Canvas(2 * height, height, look), Canvas(60, 1, look), 0
    for layer in pattern.layers:
        dots.draw_layer(canvas, Area(0, 0, canvas.width, canvas.height, *scales(pattern)), layer)
        column = legend.write(0, column, dots.mark(legend, layer.colour), trace_colour(layer.colour))
        column = legend.write(0, column, f" {len(getattr(layer, 'x', ())):,} {layer.label or 'individuals'}  ")
    return canvas, legend


class _Grid(NamedTuple):
    size: float  # the height of a panel's inside, in pixels
    across: int
    columns: int
    rows: int


def _best_grid(count: int, shape: float, width: int, height: int) -> _Grid:
    def grid(across: int) -> _Grid:
        columns, rows = max(1, width // across - 2), max(1, height // math.ceil(count / across) - 2)
        return _Grid(min(columns / shape, 2 * rows), across, columns, rows)

    return max(map(grid, range(1, count + 1)))


def _stage(panels: list[Panel], viewing: Viewing) -> tuple[Canvas, list[Region]]:
    """The panels as large as they can be, at the left or else along the top. It is no larger than they need."""
    (width, height), look, count, shape = viewing.room, viewing.look, len(panels), panels[0].shape
    at_left = _best_grid(count, shape, min(round(width * _SHARES[count > 1]), width - LEAST_BESIDE), height)
    on_top = _best_grid(count, shape, width, min(round(height * _SHARES[1]), height - LEAST_BELOW))
    _, across, columns, rows = on_top if on_top.size > _WORTH_MOVING * at_left.size else at_left
    drawn = [_framed(panel, columns, rows, look) for panel in panels]
    pitch, down = max(canvas.width for canvas, _ in drawn), max(canvas.height for canvas, _ in drawn)
    stage, maps = Canvas(pitch * across, down * math.ceil(count / across), look), []
    for place, (canvas, inside) in enumerate(drawn):
        top, left = place // across * down, place % across * pitch
        stage.paste(canvas, top, left)
        maps += [Region(left + 1, top + 1, *inside)] if inside else []
    return stage, maps


def _framed(panel: Panel, width: int, height: int, look: Look) -> tuple[Canvas, tuple[int, int] | None]:
    """A map gets a box, with its title and legend let into the edges. Also returns the map's size."""
    if not panel.title:
        return panel.draw(width + 2, height + 2, look)[0], None
    inside, legend = panel.draw(width, height, look)
    canvas = Canvas(inside.width + 2, inside.height + 2, look)
    boxed(canvas, inside, 0, 0)
    canvas.write(0, 1, f" {shortened(panel.title, inside.width - 2)} ")
    if legend and (key := blocks.fitted_legend(legend, inside.width - 2)):
        canvas.write(canvas.height - 1, 1, " " * (key.width + 2))
        canvas.paste(key, canvas.height - 1, 2)
    return canvas, (inside.width, inside.height)
