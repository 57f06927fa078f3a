"""Words on axes, heavy lines, the colours of large maps, and text that is too long."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecotui
from ecotui.plots.figure import GUIDE, Axis, Band, Chart, Picture, Trace
from ecotui.plots.renderers import blocks
from ecotui.plots.renderers.canvas import RAMP, Look
from ecotui.plots.renderers.in_pane import draw_in_pane
from ecotui.plots.renderers.shortening import shortened, shortened_name, told_apart, with_breaks
from ecotui.plots.renderers.terminal import draw
from ecotui.plots.words import Vocabulary

HEAVY = re.compile("[▘▝▀▖▌▞▛▗▚▐▜▄▙▟█]")
TIME = np.arange(30.0)


def in_pane(*layers):
    return str(draw_in_pane(Chart("", Axis("time"), Axis("y"), [*layers]), 78, 19, Look()).canvas)


@pytest.mark.parametrize(
    ("model", "name", "heading"),
    [
        ("lattice", "mean", "mean density (individuals per site)"),
        ("lattice", "front", "front (sites)"),
        ("lattice", "r_factor", "year's effect on offspring (factor)"),
        ("lattice", "density(t+2)", "density at t+2 (individuals per site)"),
        ("lattice", "s", "dispersal range s (sites)"),
        ("life-cycle", "extinct_at", "time of extinction (steps)"),
        ("life-cycle", "adult_final", "final adult density (individuals per site)"),
        ("points", "extinct_at", "time of extinction"),
        ("mine", "adult_final", "final adult"),
        ("mine", "front", "front"),
        ("mine", "s", "s"),
    ],
)
def test_a_name_is_put_in_words_only_where_its_meaning_is_known(model, name, heading):
    words = Vocabulary(model, ("density", "adult", "front", "r_factor"), ("s",), {"adult_final": ("adult", "final")})
    axis = words.chart(Chart("", Axis(), Axis(name))).y
    assert (axis.heading, axis.label) == (heading, name)


def test_an_image_has_words_and_its_table_keeps_the_short_names(tmp_path):
    config = {"model": "mean-field", "params": {"steps": 5}, "sweep": {"r": [2, 3], "initial": [1, 2]}}
    with ecotui.sweep(config, tmp_path / "a.h5", workers=1) as archive:
        axes = ecotui.plot(archive, "summary", x="r", output=tmp_path / "a.csv").axes[0]
        assert (axes.get_xlabel(), axes.get_ylabel()) == ("mean brood r", "mean density (individuals per site)")
        assert (tmp_path / "a.csv").read_text().startswith("initial,r,mean\n")
        bar = ecotui.plot(archive, "heatmap", x="r", value="final", xlabel="mine", output=tmp_path / "a.csv").axes
        assert (bar[0].get_xlabel(), bar[1].get_ylabel()) == ("mine", "final density (individuals per site)")
        assert (tmp_path / "a.csv").read_text().startswith("r,initial,final\n")


def test_a_legend_has_words_and_its_table_keeps_the_series_names(tmp_path):
    result = ecotui.run("life-cycle", side=4, steps=3, noise="none")
    [legend] = ecotui.plot(result, output=tmp_path / "a.csv").legends
    assert [text.get_text() for text in legend.texts] == ["juvenile", "adult", "all stages"]
    rows = (tmp_path / "a.csv").read_text().splitlines()
    assert rows[0] == "trace,time,density" and rows[-1].startswith("density,")


def test_a_short_series_is_a_heavy_unbroken_line_even_on_a_guide_and_in_a_band():
    level, ends = np.zeros(30), TIME[[0, -1]]
    text = in_pane(
        Band(TIME, level - 1, level + 1), Trace("line", TIME, level), Trace("line", ends, 0 * ends, "", GUIDE)
    )
    assert re.search("[▀▄]{70}", text)


def test_a_few_points_are_large_beside_a_guide():
    assert in_pane(Trace("line", TIME, TIME, colour=GUIDE), Trace("points", TIME[5::10], TIME[5::10])).count("•") == 3


def test_a_short_noisy_series_is_joined_and_a_long_cycle_is_not():
    def rows_drawn(values):
        text = str(
            draw(
                Chart("", Axis(), Axis(), [Trace("line", np.arange(values.size) * 1.0, values)]), 80, 24, Look()
            ).canvas
        )
        return sum(bool(re.search("[⠁-⣿]", line)) for line in text.splitlines())

    assert rows_drawn(np.arange(120.0) // 4 % 2) == 19
    assert rows_drawn(np.arange(1000.0) % 2) == 2
    assert not HEAVY.search(in_pane(Trace("line", np.arange(1000.0), np.arange(1000.0))))


@pytest.mark.parametrize("most", [1, 60])
def test_a_large_map_spreads_its_colours_over_its_blocks_wherever_the_view_is(most):
    habitat = np.tile(np.linspace(0.1, 1, 800), (400, 1))
    counts = np.random.default_rng(1).binomial(1, 0.2 * habitat) * most
    picture = Picture("", counts, habitat=habitat)
    whole, legend = blocks.draw_picture(picture, blocks.View(-20), 40, 10, Look(), is_alone=True)
    steps = np.vectorize(RAMP.index)(whole.foreground)
    assert steps[:, :3].mean() < 3 and steps[:, -3:].mean() > 10
    part, same = blocks.draw_picture(picture, blocks.View(-20), 10, 10, Look(), is_alone=True)
    assert np.array_equal(part.foreground, whole.foreground[:, :10]) and str(same) == str(legend)


@pytest.mark.parametrize(
    ("shorten", "text", "room", "expected"),
    [
        (shortened, "a population that lasts", 16, "a population…"),
        (shortened, "scenario=cull stages.adult.survival=0.85", 26, "cull adult.survival=0.85"),
        (shortened, "r=20 s=0.12345", 12, "r=20…"),
        (shortened, "cull-at-the-invasion-front", 16, "cull-at-the…"),
        (shortened, "population", 6, "…"),
        (shortened_name, "stages.adult.offspring.juvenile", 20, "…offspring.juvenile"),
        (with_breaks, "stages.adult.offspring.juvenile", 20, "stages.adult.\noffspring.juvenile"),
    ],
)
def test_text_gives_up_whole_words(shorten, text, room, expected):
    assert shorten(text, room) == expected


def test_a_long_legend_keeps_what_tells_its_curves_apart():
    labels = [f"scenario={name} stages.adult.survival=0.8" for name in ("none", "cull")]
    assert told_apart(labels, 50) == labels and told_apart(labels, 20) == ["none", "cull"]


@given(st.lists(st.tuples(st.text("abc", min_size=1, max_size=12), st.sampled_from(" .-_"))), st.integers(0, 40))
def test_shortened_text_fits_and_has_no_part_of_a_word(parts, room):
    text = "".join(word + gap for word, gap in parts)
    for short in (shortened(text, room), shortened_name(text, room)):
        assert len(short) <= room and {*re.findall("[abc]+", short)} <= {word for word, _ in parts}
