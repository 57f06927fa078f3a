"""A live run opens with the warnings that a sweep would give."""

from ecotui.runner.live.setup import setup_of_name


def test_the_models_doubts_are_in_the_opening_note():
    assert setup_of_name("life-cycle", ["side=5"]).note == ""
    assert "no stage has offspring" in setup_of_name("life-cycle", ["stages.adult.offspring.juvenile=0"]).note
