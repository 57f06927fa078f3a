"""What the terminal renderers must keep visible."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecotui.plots.figure import Axis, Band, Chart, HeatMap, Picture, Trace
from ecotui.plots.renderers import blocks
from ecotui.plots.renderers.canvas import GREY, Look, trace_colour
from ecotui.plots.renderers.in_pane import draw_apart, draw_in_pane
from ecotui.plots.renderers.terminal import draw
from tests.plots.test_figures import LOOKS, awkward

TIME = np.arange(1000.0)


def logistic(r):
    values = [0.3]
    for _ in range(1199):
        values.append(r * values[-1] * (1 - values[-1]))
    return np.array(values[200:])


def chart(*series, **options):
    layers = [Trace("line", TIME[: y.size], y, f"run {i}", i) for i, y in enumerate(series)]
    return Chart("", Axis("time"), Axis("density"), layers, **options)


def inside(plot, number=0):
    """Which cells of a panel have dots, and their colours."""
    area = plot.areas[number]
    window = np.s_[area.top : area.top + area.height, area.left : area.left + area.width]
    return plot.canvas.chars[window] >> 8 == 0x28, plot.canvas.foreground[window]


def pixel_colours(canvas):
    upper = np.where(np.isin(canvas.chars, [ord("▀"), ord("█")]), canvas.foreground, canvas.background)
    lower = np.where(np.isin(canvas.chars, [ord("▄"), ord("█")]), canvas.foreground, canvas.background)
    return np.stack([upper, lower], axis=1).reshape(-1, canvas.width)


@pytest.mark.parametrize(("r", "levels"), [(3.2, 2), (3.5, 4), (3.83, 3), (4, 27)])
def test_a_long_series_shows_its_period(r, levels):
    dots, _ = inside(draw_in_pane(chart(logistic(r)), 80, 30, Look()))
    assert dots.any(axis=1).sum() == levels


def test_a_short_series_and_a_steep_smooth_one_stay_joined():
    for y in (logistic(3.2)[:30], (TIME > 500).astype(float)):
        assert inside(draw_in_pane(chart(y), 80, 30, Look()))[0].any(axis=1).all()


def test_the_first_trace_is_on_top_and_takes_no_dots_of_another():
    alone, both = (
        draw_in_pane(chart(*series), 80, 20, Look()) for series in ([logistic(4)], [logistic(4), logistic(3.9)])
    )
    own = alone.canvas.chars >> 8 == 0x28
    assert (both.canvas.foreground == trace_colour(1)).sum() > 50
    assert (both.canvas.foreground[own] == trace_colour(0)).all()
    np.testing.assert_array_equal(both.canvas.chars[own], alone.canvas.chars[own])


def test_panels_hold_one_trace_each_on_the_same_scales():
    plot = draw_apart(chart(logistic(4), logistic(3.2), logistic(3.5)), 150, 30, Look())
    assert len({(area.x.limits, area.y.limits) for area in plot.areas}) == 1
    for number in range(3):
        dots, colours = inside(plot, number)
        assert set(colours[dots].tolist()) == {trace_colour(number)} | ({GREY} if number else set())


def test_a_long_legend_wraps_above_the_data():
    plot = draw_in_pane(chart(*[logistic(4)] * 6), 30, 20, Look())
    heading = " ".join(plot.canvas.row_text(row) for row in range(plot.areas[0].top))
    assert all(f"run {i}" in heading for i in range(6))


@pytest.mark.parametrize("size", [(200, 50), (60, 50), (78, 19)])
def test_a_point_pattern_is_square(size):
    pattern = chart(logistic(4), square=True)
    for area in (draw_in_pane(pattern, *size, Look()).areas[0], draw(pattern, *size, Look()).area):
        assert area.width == 2 * area.height >= min(size[0] - 8, 2 * size[1] - 10)


@given(st.integers(1, 400), st.integers(1, 400), st.integers(8, 200), st.integers(4, 55), st.data())
def test_a_lattice_fills_its_room_and_no_site_is_missed(rows, columns, width, height, data):
    sites = np.zeros((rows, columns), np.uint8)
    row, column = (data.draw(st.sampled_from([0, n - 1]) | st.integers(0, n - 1)) for n in sites.shape)
    sites[row, column] = 1
    view = blocks.View(blocks.filling_zoom(sites.shape, width, height))
    canvas, _ = blocks.draw_picture(Picture("", sites), view, width, height, Look())
    assert 0.87 <= max(canvas.width / width, canvas.height / height) <= 1
    found = np.argwhere(pixel_colours(canvas) != blocks.EMPTY).mean(axis=0)
    np.testing.assert_allclose(found + 0.5, (np.array([row, column]) + 0.5) * view.magnification, atol=2)


@pytest.mark.parametrize("kind", [np.uint8, np.float32, np.float64])
def test_a_colour_means_the_same_at_every_zoom(kind):
    values = np.random.default_rng(1).random((120, 120)) < 0.3
    values[:24, :24], values[:24, 24:48] = True, False
    values = values.astype(kind)
    values[50, 50] = 1 if kind == np.uint8 else 4  # an outlier, which block means would smooth away
    seen = set()
    for zoom in (-6, -2.5, -1.05, 1, 1.5):
        view = blocks.View(zoom)
        colours = pixel_colours(blocks.draw_picture(Picture("", values), view, 90, 45, Look())[0])
        seen.add((colours[0, 0], colours[0, int(30 * view.magnification)]))
    [(full, empty)] = seen
    assert full != empty


def test_blocks_are_true_means():
    values = np.random.default_rng(2).random((7, 10))
    np.testing.assert_allclose(blocks.shrunk(values, 7, 5), (values[:, ::2] + values[:, 1::2]) / 2)
    expected = [values[row : row + 3].mean(axis=0) for row in (0, 2, 4)]
    np.testing.assert_allclose(blocks.shrunk(values, 3, 10), expected)


@given(awkward, awkward, st.integers(1, 90), st.integers(1, 30), st.sampled_from(LOOKS), st.text(max_size=9))
def test_no_data_or_size_breaks_a_pane(x, y, width, height, look, text):
    layers = [Trace("line", x, y, text), Trace("points", y, x, text, 1), Band(x, y, x, colour=2)]
    figure = Chart(text, Axis(text), Axis(text), layers, text)
    heat = HeatMap(text, Axis(text, limits=(0, 1)), Axis(limits=(0, 1)), np.tile(y, (2, 30)), text)
    square = Chart(text, Axis(text), Axis(text), layers, square=True)
    for plot in (
        draw_apart(figure, width, height, look),
        *(draw_in_pane(f, width, height, look) for f in (heat, square)),
    ):
        assert plot.canvas.chars.shape == (height, width) and "\x1b" not in str(plot.canvas)
        assert all(area.left + area.width <= width and area.top + area.height < height for area in plot.areas)
