"""What a user meets on the way to a critical speed, or to the difference between two culls."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

import ecotui
from ecotui.config.toml_text import toml_value
from ecotui.core.text import settings_text
from tests.support import assert_refused, cli, succeeds

OTHER_STAGES = """
model = "life-cycle"
seed = 1
replicates = 2
[params]
side = 6
steps = 4
[scenarios]
usual = {}
eggs.stages = { egg = { survival = 0.5, becomes = { adult = 1 } }, adult = { survival = 0.8, offspring = { egg = 2 } } }
"""


def test_sites_of_a_map_without_a_place_can_be_given_a_size():
    shared = {"habitat": [[0, 0], [1, 0.5], [0, 0]], "sites_per_cell": 4, "steps": 6, "noise": "none"}
    in_sites = ecotui.run("life-cycle", seed=1, s=2, shift_north=0.5, **shared)
    in_km = ecotui.run("life-cycle", seed=1, site_size="500 m", s="1 km", shift_north="250 m", **shared)
    np.testing.assert_array_equal(in_km.series["density"], in_sites.series["density"])


def test_a_map_that_cannot_be_resampled_says_so():
    np.save("bare.npy", np.ones((5, 7)))
    said = cli("run", "life-cycle", "habitat=bare.npy", "site_size=2km", "steps=2").stderr
    assert "bare.npy has no place, so it is not resampled" in said and "14 km wide and 10 km high" in said


def test_the_climate_preset_takes_kilometres():
    result = cli("sweep", "shifting-climate", "shift_north=300m", "--dry-run")
    assert result.returncode == 0 and "60 km wide" in result.stderr and "warning" not in result.stderr


@pytest.mark.parametrize(
    ("settings", "is_warned"),
    [(["shift_east=0.5"], True), (["shift_north=0.5"], False), (["shift_east=0.1", "boundary=absorbing"], False)],
)
def test_a_habitat_that_cannot_be_left_behind_gets_a_warning(settings, is_warned):
    np.save("band.npy", np.repeat([[0], [1], [0]], 3, axis=1))
    result = cli("run", "life-cycle", "habitat=band.npy", "sites_per_cell=4", "steps=2", *settings)
    assert result.returncode == 0 and ("all round the torus" in result.stderr) == is_warned


def test_a_risk_leaves_out_a_scenario_that_lacks_the_stage():
    Path("stages.toml").write_text(OTHER_STAGES)
    succeeds("sweep", "stages.toml", "-j", 1)
    command = "plot", "stages.h5", "risk", "--value", "egg", "--below", 1
    result = cli(*command)
    assert result.returncode == 0 and "scenario=usual have no egg" in result.stderr
    assert_refused(cli(*command, "--where", "scenario=usual"), "none of these runs has egg", "--where")


def test_fronts_that_meet_the_edge_at_different_times_are_reported_once():
    settings = "r=6", "s=1,2,3", "start=centre", "side=21", "steps=40", "tail=10", "seed=1"
    said = cli("run", "lattice", *settings, "replicates=2", "-j", 1).stderr
    assert said.count("met an edge") == 1 and "likewise in" in said


def test_times_are_listed_in_order():
    changes = {"100": "c", "20": "b", "5": "a"}
    assert settings_text({"habitat_changes": changes}) == 'habitat_changes={"5":"a","20":"b","100":"c"}'


def test_an_empty_table_is_written_plainly():
    assert toml_value({}) == "{}" and tomllib.loads(f"x = {toml_value({'a': {}})}") == {"x": {"a": {}}}


def test_a_new_config_takes_a_map_of_any_shape():
    np.save("bare.npy", np.ones((9, 12)))
    succeeds("new", "life-cycle", "-o", "mine.toml")
    succeeds("sweep", "mine.toml", "habitat=bare.npy", "--dry-run")
