"""A life cycle in the app: its stages in the form, its views, and its brushes."""

from pathlib import Path

import numpy as np
import pytest

from ecotui.config.checking import load_config
from ecotui.core.errors import InputError
from ecotui.models.life_cycle.model import LifeCycle
from ecotui.models.painting import Stroke
from ecotui.models.run import Run
from ecotui.models.state import Recorder
from ecotui.models.stream import Stream
from ecotui.tui.screens.launch_fields import blank_fields, draft, fields_of
from tests.support import succeeds
from tests.tui.driving import synchronous, using

LAUNCH = {"name": "new", "workers": ""}


def drafted(**lines):
    changed = {name.replace("_", "-"): text for name, text in lines.items()}
    return draft("life-cycle", blank_fields("life-cycle") | LAUNCH | changed, Path())


def test_each_stage_has_a_line_and_one_empty_line_shows():
    fields = blank_fields("life-cycle")
    assert fields["stage-1"] == "juvenile: survival=0.5 becomes.adult=0.6"
    assert fields["stage-2"] == "adult: survival=0.85 offspring.juvenile=1"
    assert {"stages", "stage-4"} <= drafted().idle and "stage-3" not in drafted().idle


@pytest.mark.parametrize("preset", ["life-cycle", "life-cycle-invasion", "vital-rates"])
def test_a_preset_comes_through_the_form_unchanged(preset):
    config = load_config(preset)
    again = draft("life-cycle", fields_of(config) | LAUNCH, Path()).config
    assert again.design(1).params_at(11) == config.design(1).params_at(11)


def test_a_line_adds_removes_or_sweeps():
    config = drafted(
        stage_1="", stage_2="hen: survival = 0.1:0.3:0.1 offspring.egg=3", stage_3="egg: counted=false"
    ).config
    assert config.sweep == {"stages.hen.survival": [0.1, 0.2, 0.3]}
    stages = config.design(1).params_at(1)["stages"]
    assert list(stages) == ["hen", "egg"] and stages["hen"]["offspring"] == {"egg": 3} and not stages["egg"]["counted"]


@pytest.mark.parametrize(
    ("line", "words"),
    [("survival=0.5", "stage-3: begin with"), ("adult:", "listed twice"), ("old: 0.5", "stage-3: cannot read")],
)
def test_a_line_that_cannot_be_read_is_named(line, words):
    with pytest.raises(InputError, match=words):
        drafted(stage_3=line)


@pytest.mark.parametrize("noise", ["demographic", "none"])
def test_brushes_bring_an_empty_landscape_to_life_and_habitat_can_be_taken_away(noise):
    model = LifeCycle(side=80, initial=0.0, noise=noise, steps=9)
    recorder = Recorder(range(10), range(0), lambda *_: None, lambda _: None)
    run = Run.start(model, Stream(1, model, 0), recorder)

    def paint(stroke):
        model.state_painter(run.state, (80, 80)).paint(stroke, run.series[:, run.reached - 1])
        return Run.restore(model, run.save(), recorder)

    run.advance(3)
    run = paint(Stroke("adult", True, 0.8, 0.8, 0.1, 0.1))
    painted = run.state["counts"].sum(axis=(1, 2))
    assert painted[0] == 0 < painted[1] and run.series[0, 2] == painted[1] / 80**2
    run.advance(5)
    assert run.state["counts"][0].sum() > 0.3 * painted[1]
    run = paint(Stroke("habitat", False, 0.5, 1, 100, 0.22))
    run.advance(8)
    assert run.state["counts"][:, :62].any() and not run.state["counts"][:, 63:].any()


@pytest.mark.slow
@synchronous
async def test_the_lattice_pane_offers_each_stage_and_the_maps_over_replicates():
    succeeds("run", "life-cycle", "side=6", "steps=5", "replicates=3", "capacity=4", "-o", "a.h5", "-j", 1)
    async with using("a.h5") as user:
        frames = np.array([user.view.archive.snapshot(run, -1) for run in range(3)])
        await user.press("4")
        assert np.array_equal(user.figure("lattice").values, frames[0].sum(axis=0))
        await user.view_named("adult")
        assert np.array_equal(user.figure("lattice").values, frames[0, 1])
        await user.view_named("mean abundance")
        assert user.figure("lattice").values == pytest.approx(frames.sum(axis=1).mean(axis=0))
        await user.press("3")
        await user.view_named("risk")
        assert "has fallen below" in user.text()
        await user.press("n")
        assert "adult: survival=0.85" in user.text()
