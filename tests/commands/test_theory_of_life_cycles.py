"""`ecotui theory` on a life cycle, as a user meets it."""

import json
from pathlib import Path

import numpy as np
import pytest

import ecotui
from tests.analysis.life_cycles.cycles import stages_of
from tests.support import assert_refused, cli, succeeds

CULL = ("events.cull.every=1", "events.cull.share=0.05")


def words(*arguments):
    return " ".join(succeeds("theory", *arguments).split())


def test_the_text_leads_with_sentences_and_agrees_with_the_json():
    text = words("life-cycle", "s=3")
    assert text.startswith("Without crowding, the population grows by 16.2% a step.")
    facts = json.loads(succeeds("theory", "life-cycle", "s=3", "--json"))
    assert facts == ecotui.theory("life-cycle", s=3)
    for value in (facts["growth_rate"], facts["spread_speed"], facts["matrix"]["generation_time"]):
        assert f"{value:.7g}" in text


def test_many_stages_still_fit_a_screen():
    from ecotui.config.toml_text import toml_value

    offspring = np.zeros((26, 26))
    offspring[0, 3:] = 0.3
    stages = stages_of(np.diag([0.9] * 25, -1), offspring)
    assert len(succeeds("theory", "life-cycle", f"stages={toml_value(stages)}").splitlines()) <= 23


def test_a_config_and_its_archive_stand_for_the_model():
    Path("own.toml").write_text('model = "life-cycle"\n[params]\nside = 4\nsteps = 3\nnoise = "none"\ncapacity = 7\n')
    succeeds("sweep", "own.toml", "-o", "own.h5", "--workers", "1")
    expected = ecotui.theory("life-cycle", capacity=7)["growth_rate"]
    assert ecotui.theory("own.toml")["growth_rate"] == ecotui.theory("own.h5")["growth_rate"] == expected


def test_it_says_which_events_it_takes_in_and_leaves_out():
    text = words("life-cycle", *CULL, "events.release.at=0", "events.release.add=10")
    assert "events taken in cull" in text and "events left out release (it adds individuals)" in text


def test_along_says_where_growth_and_spread_stop():
    text = words("life-cycle", "regulation=none", *CULL, "--along", "events.cull.share=0:1")
    assert "grows on this landscape where events.cull.share is below 0.139331." in text
    assert "advances through unbroken habitat where events.cull.share is below 0.139331." in text
    assert "grows at every value of s from 1 to 2" in words("life-cycle", "--along", "s=1:2")


def test_the_map_of_a_rare_population_can_be_written():
    succeeds("theory", "life-cycle", "side=9", "boundary=absorbing", "-o", "rare.npy")
    assert np.load("rare.npy")[4, 4] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--rate", "1,2"], "--rate applies to"),
        (["--along", "stages.adult.survival=0.5:1.5"], "at 1.5"),
        (["--along", "stages.adlt.survival=0:0.5"], "adult"),
        (["--along", "stages.adult.offspring.egg=0:1"], "egg"),
        (["--along", "stages.adult=0:1"], "stages.adult.survival"),
        (["--along", "initial=1:5"], "no effect"),
        (["--along", "events.cull.share=0:1"], "events.cull.every=1"),
        (["events.cull.every=2", "--along", "events.cull.share=0:1"], "does not act in every step"),
        (["events.cull.every=1", "events.cull.remove=5", "--along", "events.cull.remove=0:9"], "a fixed number"),
        ([*CULL, "--along", "events.cull.every=1:5"], "times of an event"),
    ],
)
def test_bad_input_gets_one_message(arguments, message):
    assert_refused(cli("theory", "life-cycle", *arguments), message)


def test_a_config_with_scenarios_needs_one_to_be_named():
    assert_refused(cli("theory", "invader-control"), "give scenario=NAME")
    assert "events left out cull" in words("invader-control", "scenario=front", "side=12")
