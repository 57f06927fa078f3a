"""At 80×24, with long names."""

import re

import pytest

import ecotui
from ecotui.config.presets import presets
from tests.tui.driving import synchronous, using
from tests.tui.test_live import watching

SCENARIOS = {"unmanaged-population": {}, "harvesting-at-the-invasion-frontier": {"capacity": 5}}
SWEEP = {"stages.adult.offspring.juvenile": [1, 2], "stages.juvenile.becomes.adult": [0.5, 0.6]}
WORDS = "stages adult offspring juvenile becomes unmanaged population harvesting invasion frontier scenario replicate"


def fragments(text):
    """The beginnings and ends of those words that stand by themselves."""
    whole = {*WORDS.split(), "stage", "front"}
    pieces = {word for word in re.findall("[a-z]{3,}", text) if word not in whole}
    return {piece for piece in pieces if any(word.startswith(piece) or word.endswith(piece) for word in WORDS.split())}


@pytest.mark.slow
@synchronous
async def test_no_pane_cuts_a_long_name_in_the_middle_of_a_word(tmp_path):
    params = {"side": 4, "steps": 5, "noise": "none"}
    config = {"model": "life-cycle", "params": params, "sweep": SWEEP, "scenarios": SCENARIOS}
    ecotui.sweep(config, tmp_path / "a.h5", workers=1).close()
    async with using(tmp_path) as user:
        seen = user.text()
        for key in ("enter", "p", "G", "2", "x", "x", "v", "2", "x", "3", "5", "n"):
            await user.press(key)
            assert not fragments(user.text()), user.text()
            seen += user.text()
    assert "harvesting-at-the-invasion-frontier" in seen and "adult: survival=0.85 offspring.juvenile=2" in seen


@synchronous
async def test_the_presets_descriptions_end_on_whole_words(tmp_path):
    async with using(tmp_path) as user:
        below_the_title = user.text().partition("\n")[2]  # whose path may be cut too
        ends = re.findall(r"^ (\S+) .* (\S+)…", below_the_title, re.MULTILINE)
    assert len(ends) > 3
    for name, word in ends:
        assert re.search(rf"{re.escape(word)}(?!\w)", presets()[name].read_text(encoding="utf-8"))


@pytest.mark.slow
@synchronous
async def test_the_live_view_says_how_to_change_and_quit_and_finds_a_parameter():
    async with watching("life-cycle", "side=6", "noise=none") as user:
        assert all(hint in user.text().splitlines()[-1] for hint in ("←→ Change", "/ Find", "q Quit"))
        assert "> juvenile.survival" in user.text() and not fragments(user.text())
        await user.press("slash", *"adult", "space", *"offs")
        await user.user.until(lambda: "stages.juvenile.survival" not in user.text())
        await user.press("enter")
        await user.user.until(lambda: user.screen.is_current and "> adult.offspring.juvenile" in user.text())
        await user.press("right")
        assert user.status.values["stages"]["adult"]["offspring"]["juvenile"] > 1
