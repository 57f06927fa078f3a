"""Images of maps that have a place: coordinates, a scale bar and the range of the colours."""

import numpy as np
import pytest
from PIL import Image

import ecotui
from ecotui.plots.renderers.placed_maps import colour_range
from tests.landscapes.placed_maps import write_map
from tests.support import succeeds


def drawn(**params):
    params = {"boundary": "absorbing", "steps": 3, "start": "centre"} | params
    with ecotui.sweep({"model": "integrodifference", "seed": 1, "params": params}, "a.h5", force=True) as archive:
        return ecotui.plot(archive, "snapshot").axes[0]


def bar_of(axes):
    """Its label, and its length in the map's coordinates."""
    [bar] = axes.artists
    return bar.txt_label.get_text(), bar.size_bar.get_children()[0].get_width()


def ticks_of(axis):
    return {label.get_text(): at for label, at in zip(axis.get_ticklabels(), axis.get_ticklocs(), strict=True)}


def test_a_projected_map_lies_at_its_coordinates_with_north_up():
    axes = drawn(habitat=write_map())
    assert (axes.get_xlim(), axes.get_ylim()) == ((480_000, 483_000), (4_146_000, 4_150_000))
    assert axes.images[-1].origin == "upper" and axes.get_xlabel() == "x (km)"
    assert ticks_of(axes.xaxis)["482"] == pytest.approx(482_000)
    assert bar_of(axes) == ("500 m", 500)
    assert "3 km across" in succeeds("plot", "a.h5", "snapshot")


def test_the_scale_bar_is_true_in_feet_and_in_degrees():
    assert bar_of(drawn(habitat=write_map(crs="EPSG:2227", west=6e6, north=2.1e6))) == (
        "200 m",
        pytest.approx(656.17, 1e-4),
    )
    with pytest.warns(UserWarning, match="in degrees"):
        axes = drawn(habitat=write_map("degrees.tif", 0.01, crs="EPSG:4326", west=8, north=60.2))
    assert bar_of(axes) == ("5 km", pytest.approx(5 / 55.8, rel=0.01))
    assert (axes.get_aspect(), axes.get_xlabel()) == (pytest.approx(2), "longitude (°)")


def test_a_map_that_was_projected_keeps_its_own_coordinates():
    axes = drawn(habitat=write_map("degrees.tif", 0.01, crs="EPSG:4326", west=8, north=60.2), site_size="1 km")
    latitudes = ticks_of(axes.yaxis)
    assert latitudes["60.1"] - latitudes["60"] == pytest.approx(11_141, rel=0.005)
    assert axes.get_aspect() == 1 and bar_of(axes)[1] in (2000, 5000)


def test_only_sites_with_a_size_have_a_scale_bar():
    assert bar_of(drawn(side=40, site_size="1 km")) == ("10 km", 10_000)
    assert not drawn(side=40).artists


def test_a_few_crowded_sites_do_not_take_the_colours():
    values = np.linspace(0, 2, 1000)
    assert colour_range(values) == (0, 2)
    assert colour_range(np.append(values, [50, np.nan])) == (0, pytest.approx(2, abs=0.03))
    assert colour_range(np.zeros(4)) == (0, 1)


@pytest.mark.slow
def test_every_frame_of_a_movie_has_the_scale_bar():
    drawn(side=40, site_size="1 km", start="uniform")
    succeeds("plot", "a.h5", "snapshot", "--time", "0:3", "-o", "a.gif")
    with Image.open("a.gif") as movie:
        for frame in (0, 3):
            movie.seek(frame)
            is_black = np.asarray(movie.convert("RGB")).max(axis=2) < 30
            lengths = is_black[movie.height // 2 :].sum(axis=1)
            assert ((lengths > 0.12 * movie.width) & (lengths < 0.3 * movie.width)).sum() >= 2
