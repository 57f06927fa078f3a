import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecotui
from ecotui.plots.builders import over_parameters
from ecotui.plots.catalog import KINDS, figures
from ecotui.plots.figure import Axis, Band, Bars, Chart, HeatMap, Picture, Trace
from ecotui.plots.renderers import blocks
from ecotui.plots.renderers.canvas import Look
from ecotui.plots.renderers.terminal import draw
from ecotui.plots.request import Request
from tests.support import assert_refused, cli, small, succeeds

LOOKS = [Look(), Look(colours=16), Look(colours=0), Look(ascii=True), Look(True, 0)]


def build(path, kind, where="", **options):
    archive = ecotui.open(path)
    return archive, figures(kind, Request(archive, archive.select(where), **options))


def test_bifurcation_has_every_tail_value_in_a_panel_for_each_s(sample):
    archive, charts = build(sample, None)
    assert [chart.title for chart in charts] == ["lattice  s=1", "lattice  s=3", "lattice  s=10"]
    [points], runs = charts[1].layers, archive.select(s=3)
    np.testing.assert_array_equal(points.y, np.concatenate([archive.series(run)[-20:] for run in runs]))
    np.testing.assert_array_equal(points.x, np.repeat(archive.runs["r"][runs], 20))


def test_thinning_a_huge_diagram_keeps_its_picture(sample, monkeypatch):
    _, [whole] = build(sample, "bifurcation", "s=1")
    monkeypatch.setattr(over_parameters, "_MOST_POINTS", 10)
    _, [thinned] = build(sample, "bifurcation", "s=1")
    assert thinned.layers[0].x.size < whole.layers[0].x.size
    assert str(draw(thinned, 80, 24, Look()).canvas) == str(draw(whole, 80, 24, Look()).canvas)


def test_series_and_summary_show_mean_and_spread_over_replicates(sample):
    archive, [chart] = build(sample, "series", "r=8 s=3")
    runs = archive.select(r=8, s=3)
    both = np.array([archive.series(run) for run in runs])
    band, line = chart.layers
    np.testing.assert_allclose(line.y, both.mean(axis=0))
    np.testing.assert_allclose([band.low, band.high], np.quantile(both, [0.05, 0.95], axis=0), atol=1e-12)
    _, [chart] = build(sample, "summary", "s=3", value="max")
    values = archive.runs["max"][runs]
    assert chart.layers[0].low[2] == pytest.approx(np.quantile(values, 0.05))


def test_return_map_histogram_heat_map_and_snapshot_hold_the_right_numbers(sample):
    archive, [chart] = build(sample, "return-map", "run=15", lag=2)
    tail = archive.series(15)[-20:]
    np.testing.assert_equal([chart.layers[1].x, chart.layers[1].y], [tail[:-2], tail[2:]])
    [bars] = build(sample, "histogram", "run=15")[1][0].layers
    assert bars.heights.sum() == pytest.approx(1) and bars.edges[0] < tail.min() and tail.max() < bars.edges[-1]
    inside = (bars.edges[:-1, None] <= tail) & (tail < bars.edges[1:, None])
    np.testing.assert_allclose(bars.heights, inside.mean(axis=1))
    [heat] = build(sample, "heatmap", value="sd")[1]
    assert heat.values[2, 1] == pytest.approx(archive.runs["sd"][archive.select(r=4, s=10)].mean())
    np.testing.assert_equal(build(sample, "snapshot", "run=15", time=20)[1][0].values, archive.snapshot(15, 2))


def test_points_land_beside_their_ticks():
    for value in (0, 2, 6, 10):
        chart = Chart("", Axis(limits=(0, 10)), Axis(limits=(0, 10)), [Trace("points", *np.full((2, 1), value))])
        canvas = draw(chart, 67, 23, Look()).canvas
        [(row, column)] = np.argwhere(canvas.chars >> 8 == 0x28)
        assert canvas.row_text(row).split("┤")[0].strip() == str(value)
        assert canvas.row_text(20)[column] == "┬" and str(value) in canvas.row_text(21)[column - 1 : column + 2]


@pytest.mark.parametrize("colours", [0, 16, 256])
def test_every_site_can_be_read_from_the_glyphs_alone(colours):
    sites = (np.random.default_rng(1).random((9, 9)) < 0.4).astype(np.uint8)
    canvas, _ = blocks.draw_picture(Picture("", sites), blocks.View(1), 20, 20, Look(colours=colours))
    rows = [[c in lit for c in canvas.row_text(row)] for row in range(5) for lit in ("▀█", "▄█")]
    np.testing.assert_array_equal(rows[:9], sites)


awkward = st.lists(st.floats() | st.floats(0, 3), min_size=4, max_size=4).map(np.array)


@given(
    awkward, awkward, st.booleans(), st.integers(1, 90), st.integers(1, 30), st.sampled_from(LOOKS), st.text(max_size=9)
)
def test_no_data_or_size_breaks_the_renderer(x, y, log, width, height, look, text):
    layers = [Trace("line", x, y, text), Trace("points", y, x, text, 1), Band(x, y, x), Bars(np.sort(x), y[:3])]
    names = Axis(text, categories=(text, "b"))
    for figure in (
        Chart(text, Axis(text, log), Axis(text, log), layers),
        Chart(text, Axis(limits=(1, 2)), Axis(limits=(1, 2)), layers),
        HeatMap(text, names, names, y.reshape(2, 2), text),
        Picture(text, y.reshape(2, 2)),
        Picture(text, (np.array([x, y]) > 1).astype(np.uint8).reshape(2, 2, 2), (text, "b")),
    ):
        drawn = str(draw(figure, width, height, look).canvas)
        assert max(map(len, drawn.split("\n"))) <= width and "\x1b" not in drawn
        assert drawn.isascii() or not look.ascii


@pytest.mark.parametrize(
    "kind", sorted(KINDS.keys() - {"lyapunov", "binder", "phase", "error", "curve", "space-time", "visits"})
)
def test_each_kind_draws_in_the_terminal_and_to_a_file(sample, kind):
    assert "lattice" in succeeds("plot", sample, kind, "--log")
    assert succeeds("plot", sample, kind, "--ascii", "-w", "r=0", "--log").isascii()  # all extinct
    succeeds("plot", sample, kind, "--log", "-w", "s=1,3 r<5", "-o", "plot.png")
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


def test_vector_files_and_the_missing_extra(sample, monkeypatch):
    succeeds("plot", sample, "-o", "plot.svg")
    succeeds("plot", sample, "-o", "plot.pdf")
    assert "<svg" in Path("plot.svg").read_text() and Path("plot.pdf").read_bytes().startswith(b"%PDF")
    assert_refused(cli("plot", sample, "-o", "plot.bmp"), ".png")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert_refused(cli("plot", sample, "-o", "plot.png"), "[plot]")


def test_plots_explain_what_they_lack(sample):
    ecotui.sweep(small(record={"series": "none", "snapshots": "none"}), "bare.h5")
    assert "min, mean and max" in succeeds("plot", "bare.h5")
    assert_refused(cli("plot", "bare.h5", "series"), "no series")
    assert_refused(cli("plot", "bare.h5", "snapshot"), "no snapshots")
    assert_refused(cli("plot", "bare.h5", "heatmap"), "two swept")
    assert_refused(cli("plot", sample, "bifurcaton"), "did you mean")
    assert_refused(cli("plot", sample, "-w", "r=5"), "no run matches", "0, 4, 8, 12")
    assert_refused(cli("plot", sample, "snapshot", "--time", "13"), "nearest is at 10")
    assert_refused(cli("plot", sample, "--xlim", "5:1"), "--xlim")


def test_a_mean_says_what_it_leaves_out_and_ascii_can_come_first(sample):
    for kind in ("summary", "heatmap"):
        assert "of 24 runs, which have no extinct_at" in succeeds("plot", sample, kind, "--value", "extinct_at")
    assert succeeds("--ascii", "plot", sample).isascii()
