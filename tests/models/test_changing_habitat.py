"""Every model on a landscape meets the habitat of each time, and keeps its numbers however it is run."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import ecotui
from ecotui.analysis.patterns.stored_landscapes import habitat_of
from ecotui.models.painting import Stroke
from ecotui.models.plugins.loading import name_files
from ecotui.plots.builders.of_frames import snapshot
from ecotui.plots.builders.of_movies import Stretch, movie
from ecotui.plots.request import Request
from tests.models.test_run import assert_it_resumes_anywhere
from tests.runner.live.test_session import EVERYWHERE, go, live, series
from tests.support import assert_refused, assert_same_data, cli, succeeds

pytestmark = pytest.mark.filterwarnings("ignore:.*all round the torus")

MAPS = (np.random.default_rng(3).random((3, 18, 40)) < 0.7).astype(np.float32)
SERIES = {"habitat": MAPS[0], "habitat_changes": {"4": MAPS[1], "9": MAPS[2]}}
CHANGES = {
    "stepped": SERIES,
    "blended": SERIES | {"habitat_blend": True},
    "blended and moving": SERIES | {"habitat_blend": True, "shift_north": 0.4, "shift_east": -1},
    "generated": {"cover": 0.7, "side": 40, "height": 18, "clumping": 2, "shift_east": 0.7},
}
MODELS = {
    "tuned lattice": ("lattice", {"r": 6, "s": 2, "rule": "contest"}),
    "general lattice": ("lattice", {"rule": {"offspring": [0, 1.5, 5, 2, 2]}, "s": 2, "environment": 0.1}),
    "equation": ("integrodifference", {"r": 4, "s": 2}),
    "noisy equation": ("integrodifference", {"r": 6, "s": 4, "noise": "demographic", "cell": 2}),
    "life cycle": ("life-cycle", {"s": 2, "stages.adult.offspring.juvenile": 4}),
    "life cycle's equation": ("life-cycle", {"s": 2, "noise": "none"}),
}
WATCHER = """
import ecotui

class Watcher(ecotui.LandscapeModel):
    name = "watcher"

    def start(self, rng):
        return self.landscape.quality.copy()

    def step(self, seen, rng):
        return self.landscape.quality.copy()

    def observe(self, seen):
        return {"density": self.landscape.quality[0].sum()}

    def snapshot(self, seen):
        return seen
"""


def moving(time):
    """The habitat of SERIES with shift_east = 0.5."""
    return np.roll(MAPS[(time >= 4) + (time >= 9)], time // 2, axis=1)


def frames(name, **params):
    return ecotui.run(name, **SERIES, shift_east=0.5, steps=12, seed=1, snapshots={"every": 1}, **params).snapshots


@pytest.mark.parametrize("model", ["tuned lattice", "general lattice", "life cycle", "life cycle's equation"])
def test_a_population_is_only_on_the_habitat_of_its_own_time(model):
    name, params = MODELS[model]
    for time, frame in enumerate(frames(name, **params)):
        is_occupied = frame.reshape(-1, 18, 40).any(axis=0)
        assert not is_occupied[moving(time) == 0].any()
        assert is_occupied[moving(time) == 1].mean() > 0.2


def test_the_equation_breeds_on_the_habitat_of_the_parents_time():
    fields = frames("integrodifference", r=4, s=1)
    for time, (before, after) in enumerate(pairwise(fields)):
        offspring = 4 * moving(time) * before * np.exp(-before)
        arrivals = sum(np.roll(offspring, (y, x), (0, 1)) for y in (-1, 0, 1) for x in (-1, 0, 1)) / 9
        np.testing.assert_allclose(after, arrivals, 1e-5, 1e-9)


def test_a_blend_thins_the_lattice_by_the_quality_of_each_time():
    even = np.ones((200, 200))
    params = {"habitat": even, "habitat_changes": {"10": 0 * even}, "habitat_blend": True, "rule": "contest"}
    breeders = ecotui.run(
        "lattice", **params, r=300, s=5, initial=30, steps=10, seed=1, snapshots={"every": 1}
    ).snapshots
    np.testing.assert_allclose(np.mean(breeders, axis=(1, 2)), np.linspace(1, 0, 11), atol=4 * 0.5 / 200)


def test_a_users_model_steps_on_one_times_habitat_and_is_observed_on_the_next():
    Path("watcher.py").write_text(WATCHER)
    name_files([Path("watcher.py")])
    result = ecotui.run("watcher", **SERIES, shift_east=0.5, steps=12, seed=1, snapshots={"every": 1})
    np.testing.assert_array_equal(result.snapshots[1:], [moving(time) for time in range(12)])
    np.testing.assert_array_equal(result.density, [moving(time)[0].sum() for time in range(13)])
    assert_it_resumes_anywhere("watcher", CHANGES["generated"] | {"steps": 14})


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("model", MODELS)
def test_a_run_resumes_to_the_same_bits(model, change):
    name, params = MODELS[model]
    assert_it_resumes_anywhere(name, params | CHANGES[change] | {"steps": 14})


@pytest.mark.parametrize("model", ["tuned lattice", "equation", "life cycle"])
def test_the_live_view_shows_the_habitat_of_its_time_backwards_too(model):
    name, params = MODELS[model]
    session = live(name, **params, **SERIES, shift_east=0.5)
    for time in (5, 11, 2):
        np.testing.assert_array_equal(go(session, time).main.painter().habitat(), moving(time))
    whole = ecotui.run(name, **params, **SERIES, shift_east=0.5, seed=7, steps=12)
    np.testing.assert_array_equal(series(go(session, 12).main), whole.density)


@pytest.mark.parametrize("model", ["tuned lattice", "equation", "life cycle"])
def test_the_live_view_takes_a_new_speed_at_once_and_paint_lasts_until_the_next_move(model):
    name, params = MODELS[model]
    track = go(session := live(name, **params, **SERIES, shift_east=2), 6).main
    track.edit(track.model.model_copy(update={"shift_east": 0.5}))
    np.testing.assert_array_equal(track.painter().habitat(), moving(6))
    track.edit(Stroke(brush="habitat", adds=True, **EVERYWHERE))
    assert go(session, 7).main.painter().habitat().all()
    np.testing.assert_array_equal(go(session, 8).main.painter().habitat(), moving(8))


def config(steps=12, **params):
    record = {"snapshots": {"every": 3}, "tail": 4}
    return {"model": "lattice", "seed": 1, "params": {"r": 6, "s": 2, "steps": steps} | params, "record": record}


def test_pictures_movies_and_exports_show_the_habitat_of_their_own_time():
    with ecotui.sweep(config(**SERIES, shift_east=0.5), "out.h5", workers=1) as archive:
        runs = np.array([0])
        [picture] = snapshot(Request(archive, runs, time=6))
        np.testing.assert_array_equal(picture.habitat, moving(6))
        [alone] = snapshot(Request(archive, runs, value="habitat", time=7))
        np.testing.assert_array_equal(alone.values, moving(7))
        for value, part in ((None, "habitat"), ("habitat", "values")):  # the first needs a replay
            with movie(Request(archive, runs, value=value), Stretch(2, 10), lambda *_: None) as made:
                shown = [getattr(panel, part) for [panel] in made.frames(lambda *_: None)]
            np.testing.assert_array_equal(shown, [moving(time) for time in range(2, 11)])
    succeeds("export", "out.h5", "habitat", "--time", "5", "-o", "habitat.npy")
    np.testing.assert_array_equal(np.load("habitat.npy"), moving(5))
    assert_refused(cli("export", "out.h5", "habitat", "--time", "13", "-o", "habitat.npy"), "from 0 to 12")


def test_a_generated_habitat_is_stored_as_it_began_and_shown_as_it_was():
    with ecotui.sweep(config(**CHANGES["generated"]), "out.h5", workers=1) as archive:
        assert archive.snapshot_times(0, "habitat").tolist() == [0]
        first, later = archive.snapshot(0, 0, "habitat"), habitat_of(archive, 0, time=9)
        np.testing.assert_array_equal(later, np.roll(first, 6, axis=1))
        assert archive.snapshot(0, 3)[later == 1].any()
        assert not archive.snapshot(0, 3)[later == 0].any()


@pytest.mark.slow
def test_workers_and_longer_runs_give_the_same_bits_and_the_archive_has_each_map_once():
    maps = np.random.default_rng(0).random((2, 110, 100), np.float32)
    for name, values in zip("ab", maps, strict=True):
        np.save(f"{name}.npy", values)
    params = {"habitat": "a.npy", "habitat_changes": {"3": "b.npy", "6": "a.npy"}, "habitat_blend": True}
    params |= {"shift_north": 0.3}
    ecotui.sweep(config(**params) | {"replicates": 4}, "one.h5", workers=1).close()
    ecotui.sweep(config(8, **params) | {"replicates": 4}, "two.h5", workers=2).close()
    Path("a.npy").unlink()
    succeeds("sweep", "two.h5", "steps=12", "--extend", "--workers", "2")
    assert_same_data("one.h5", "two.h5")
    with ecotui.open("two.h5") as archive:
        assert sorted(found.name for found in archive.maps) == ["a.npy", "b.npy"]
