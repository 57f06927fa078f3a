"""Figures as journals ask for them, and their numbers as tables."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

import ecotui
from ecotui.plots.figure import Axis, Chart, Picture, Trace
from ecotui.plots.renderers.image import save_image
from ecotui.plots.scale import Scale
from ecotui.plots.style import Style, inches
from tests.support import assert_refused, cli, small, succeeds

LONG = "Mean density of $individuals$ per site, over the last five hundred generations of each run"


def test_size_dpi_and_words_reach_the_file(sample):
    succeeds("plot", sample, "summary", "-o", "a.png", "--size", "10.16x7.62cm", "--dpi", 50)
    assert Image.open("a.png").size == (200, 150) and inches("85×60 mm") == pytest.approx(inches("8.5cmx6cm"))
    succeeds("plot", sample, "-o", "a.svg", "--title", "Calm & $5", "--xlabel", "brood", "--ylabel", "N")
    texts = re.findall(r">([^<]+)</text>", Path("a.svg").read_text())
    assert texts.count("Calm &amp; $5") == 1 and texts.count("brood") == texts.count("N") == 3
    assert "lattice  s=3" in texts and "density" not in texts
    assert {"Calm", "brood"} <= {*succeeds("plot", sample, "summary", "--title", "Calm", "--xlabel", "brood").split()}
    assert "note: mean, and 5% to 95%" in cli("plot", sample, "summary", "--title", "", "-o", "a.svg").stderr
    assert "lattice" not in Path("a.svg").read_text()


def test_pdf_embeds_truetype_whoever_saves_it(sample):
    succeeds("plot", sample, "summary", "-o", "a.pdf")
    ecotui.plot(sample, "summary", size=(3, 2)).savefig("b.pdf")
    ecotui.plot(sample, "summary", ax=Figure().add_subplot()).savefig("own.pdf")
    for name in ("a.pdf", "b.pdf"):
        assert b"/FontFile2" in Path(name).read_bytes() and b"/Type3" not in Path(name).read_bytes()
    assert b"/MediaBox [ 0 0 216 144 ]" in Path("b.pdf").read_bytes()
    assert b"/Type3" in Path("own.pdf").read_bytes()  # the user's settings are left alone


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--size 6", "8.5x6cm"),
        ("--size 85x600", "inches"),
        ("--size 8cmx60mm", "--size"),
        ("--dpi nan", "--dpi"),
        ("--size 90x90 --dpi 900", "limit"),
        ("--time 1:5", ".gif"),
    ],
)
def test_a_bad_option_is_refused(sample, options, words):
    assert_refused(cli("plot", sample, "snapshot", "-w", "run=9", "-o", "a.png", *options.split()), words)
    assert not list(Path().iterdir())


def test_only_whole_parameters_get_whole_ticks():
    archive = ecotui.sweep(small(sweep={"r": [3.5, 4.5], "s": [1, 2]}), "a.h5")
    for x, is_whole in (("s", True), ("r", False)):
        [axes] = ecotui.plot(archive, "summary", x=x).axes
        assert (axes.get_xticks() % 1 == 0).all() == is_whole
        assert ("." not in succeeds("plot", "a.h5", "summary", "-x", x).splitlines()[-2]) == is_whole


@given(st.integers(-(10**6), 10**6), st.integers(0, 60), st.integers(1, 12))
def test_a_whole_axis_always_has_ticks_and_all_are_whole(low, span, most):
    ticks = Scale.fit(Axis(whole=True), [np.array([low, low + span])]).ticks(most)
    assert ticks and all(float(label) % 1 == 0 for _, label in ticks)


def test_long_labels_stay_whole_and_on_the_sheet():
    names = ("predator-prey-unlimited", "predator-prey", "scramble-contest", "cooperation")
    line = Trace("line", np.arange(4.0), np.arange(4.0), LONG)
    chart = Chart(LONG, Axis(LONG, categories=names), Axis(LONG), [line])
    sheet = save_image([chart], Path("a.png"), Style((3.5, 4), 60), pytest.fail)
    [axes] = sheet.axes
    ticks = axes.get_xticklabels()
    assert tuple(tick.get_text() for tick in ticks) == names and ticks[0].get_rotation()
    long = [text for text in sheet.findobj(Text) if " ".join(text.get_text().split()) == LONG]
    assert len(long) == 4
    for text in (*long, *ticks):
        assert all(sheet.bbox.padded(1).contains(*corner) for corner in text.get_window_extent().corners())
    assert not sheet.legends[0].get_window_extent().overlaps(axes.bbox)
    with pytest.warns(UserWarning, match="do not fit"):
        save_image([chart], Path("a.png"), Style((1, 1), 60))


def test_no_data_lies_under_the_frame():
    def blue_area(at):
        dot = Trace("points", np.full(1, at), np.full(1, at))
        save_image([Chart("", Axis(limits=(0, 1)), Axis(limits=(0, 1)), [dot])], Path("a.png"))
        pixels = np.asarray(Image.open("a.png"), float)
        return (pixels[..., 2] - pixels[..., 0]).sum()

    assert blue_area(0.0) == pytest.approx(blue_area(0.5), rel=0.01) == blue_area(1.0)
    sites = np.zeros((1, 300, 300), np.uint8)
    sites[0, [0, -1]] = sites[0, :, [0, -1]] = 1
    sheet = save_image([Picture("", sites, ("edge",))], Path("a.png"))
    pixels, box = np.asarray(Image.open("a.png"), int)[::-1, :, :3], sheet.axes[0].bbox
    for line in (pixels[round(box.y0 + 50)], pixels[round(box.y0) - 4 :, round(box.x0 + 50)]):
        assert np.count_nonzero((abs(line - (0, 114, 178)) <= 1).all(axis=1)) >= 2 * int(box.width / 300)


def table(*arguments):
    succeeds("plot", *arguments, "-o", "a.csv")
    return pd.read_csv("a.csv")


def test_a_summary_has_one_row_for_each_point(sample):
    rows, runs = table(sample, "summary", "--value", "max"), pd.DataFrame(dict(ecotui.open(sample).runs))
    assert list(rows) == ["s", "r", "max", "max_low", "max_high", "interval"]
    assert set(rows.interval) == {"5% to 95% quantiles of replicates"}
    expected = runs.groupby(["s", "r"])["max"].agg(["mean", "min", "max"]).reset_index()
    np.testing.assert_allclose(rows[["s", "r", "max"]], expected[["s", "r", "mean"]])
    np.testing.assert_allclose(rows.max_high - rows.max_low, 0.9 * (expected["max"] - expected["min"]), atol=1e-12)
    rows = table(sample, "extinction")
    assert len(rows) == 12 and set(rows.interval) == {"95% confidence"}


def test_every_panel_is_in_the_table_with_its_parameters(sample):
    archive, rows = ecotui.open(sample), table(sample, "bifurcation")
    for run, points in rows.groupby("run"):
        np.testing.assert_allclose(points.density, archive.series(run)[-20:], rtol=1e-13)
        assert all((points[name] == archive.runs[name][run]).all() for name in ("r", "s", "replicate"))
    assert len(rows) == 24 * 20
    rows = table(sample, "snapshot", "-w", "r=8 s=3", "--time", 20)
    assert rows[["run", "r", "s", "time"]].drop_duplicates().to_numpy().tolist() == [[14, 8, 3, 20], [15, 8, 3, 20]]
    np.testing.assert_equal(rows.value[rows.run == 15].to_numpy(), archive.snapshot(15, 2).ravel())
    assert table(sample, "survival", "-w", "r=0 s=1").to_numpy().tolist() == [[0, 1, 0, 1], [0, 1, 1, 0]]
    rows = table(sample, "cobweb", "-w", "run=15")
    np.testing.assert_allclose(rows["density(t+1)"][rows.trace == "the run"], archive.series(15)[1:], rtol=1e-13)
    assert list(table(sample, "histogram", "-w", "r=8")) == ["r", "s", "density", "density_from", "density_to", "share"]
    assert list(table(sample, "heatmap")) == ["r", "s", "mean"]


@pytest.mark.parametrize("kind", ["summary", "heatmap", "extinction", "bifurcation"])
def test_each_case_of_a_sample_keeps_all_its_parameters(kind):
    drawn = {"method": "random", "count": 6, "r": {"low": 2, "high": 9}, "initial": {"low": 0.1, "high": 1}}
    archive = ecotui.sweep(small(sweep={}, replicates=2, sample=drawn | {"rule": ["scramble", "contest"]}), "a.h5")
    cases = pd.DataFrame(dict(archive.runs)).groupby(["r", "initial", "rule"], as_index=False)["mean"].mean()
    rows = table("a.h5", kind)
    joined = rows.round({"r": 9, "initial": 9}).merge(
        cases.round({"r": 9, "initial": 9}), on=["r", "initial", "rule"], suffixes=("", "_expected")
    )
    assert len(joined) == len(rows) == (6 * 2 * 31 if kind == "bifurcation" else 6)
    if kind in ("summary", "heatmap"):
        np.testing.assert_allclose(joined["mean"], joined.mean_expected)


def test_a_long_cycle_is_drawn_as_points_and_a_stretch_of_it_as_a_line():
    archive = ecotui.sweep({"model": "mean-field", "params": {"steps": 2000}, "sweep": {"r": [5, 10]}}, "a.h5")

    def is_joined(**options):
        return ecotui.plot(archive, "series", **options).axes[0].lines[0].get_linestyle() != "None"

    assert is_joined(where="r=5") and is_joined(where="r=10", xlim=(0, 50)) and not is_joined(where="r=10")


def test_an_image_of_a_comparison_gives_each_model_a_panel(sample):
    def titles(*options):
        succeeds("compare", sample, "--with", "mean-field,local", "-w", "s=1,3", "-x", "r", "-o", "a.svg", *options)
        return re.findall(r">([^<]+ s=\d)</text>", Path("a.svg").read_text())

    assert titles() == [f"{model}  s={s}" for s in (1, 3) for model in ("lattice", "mean-field", "local")]
    assert titles("--overlay") == ["lattice  s=1", "lattice  s=3"]


@pytest.mark.parametrize(("threshold", "label"), [(40, "share always above 40"), (0, "share alive")])
def test_a_projections_survival_names_its_threshold(threshold, label):
    archive = ecotui.sweep({"model": "projection", "replicates": 2, "params": {"threshold": threshold}}, "a.h5")
    assert ecotui.plot(archive, "survival").axes[0].get_ylabel() == label
