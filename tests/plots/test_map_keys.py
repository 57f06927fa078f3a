"""A map's colours are explained, and a plot that cannot be drawn names one that can."""

import numpy as np
import pytest

import ecotui
from ecotui.plots.figure import Picture
from ecotui.plots.renderers.image import draw_sheet
from tests.support import assert_refused, cli, succeeds, write_config


def keys_of(sheet):
    return [text.get_text() for text in sheet.legends[0].get_texts()]


def test_a_generated_habitat_has_a_key():
    result = ecotui.run("lattice", seed=1, side=12, cover=0.5, steps=3)
    assert keys_of(ecotui.plot(result, "snapshot", value="habitat")) == ["habitat", "not habitat"]


@pytest.mark.parametrize(("poor", "key"), [(0, "empty habitat"), (0.3, "empty habitat (darker is better)")])
def test_shades_of_habitat_are_explained(poor, key):
    picture = Picture("", np.eye(2), habitat=np.array([[0.8, poor], [np.nan, 0.8]]), shares="occupancy")
    assert keys_of(draw_sheet([picture])) == [key]


@pytest.mark.parametrize(("kind", "advice"), [("habitat", "snapshot --value habitat"), ("extinction", "survival")])
def test_a_refusal_names_the_plot_to_use(kind, advice):
    config = {"model": "lattice", "seed": 1, "replicates": 2, "params": {"side": 12, "cover": 0.5, "steps": 3}}
    succeeds("sweep", write_config(config), "-o", "out.h5")
    assert_refused(cli("plot", "out.h5", kind), advice)
