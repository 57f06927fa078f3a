"""A live run against `ecotui.run`, against itself played again, and against what its edits must do."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ecotui
from ecotui.config.checking import check_config
from ecotui.core.errors import InputError
from ecotui.models.painting import Stroke
from ecotui.models.plugins.loading import name_files
from ecotui.models.registry import BUILT_IN
from ecotui.runner.live import history, track
from ecotui.runner.live.session import Session, brushes
from ecotui.runner.live.setup import Setup, setup_of_name, setup_of_run
from tests.models.test_seeds import CASES, PREDATION
from tests.support import write_plugin

EVERYWHERE = {"x": 0.5, "y": 0.5, "x_radius": 2, "y_radius": 2}
CORNER = {"x": 0.25, "y": 0.25, "x_radius": 0.2, "y_radius": 0.2}


def live(model, beside="", **params):
    config = check_config({"model": model, "params": params})
    return Session(Setup(model, config.params, 7, maps=config.maps, beside=beside))


def go(session, sample):
    session.step(sample - session.target)
    while not session.has_arrived():
        session.work(math.inf)
    session.work(math.inf)
    return session


def series(one, name="density"):
    return one.history[name][: one.sample + 1].copy()


def frame(session):
    return session.main.frame()[1].copy()


def own_model(*changes):
    name_files([Path(write_plugin(*changes))])
    return "decay"


@pytest.fixture
def many_checkpoints(monkeypatch):
    monkeypatch.setattr(track, "_CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(history, "_MOST_KEPT", 4)


@pytest.mark.parametrize("case", CASES)
def test_without_edits_it_equals_a_run_however_it_is_wound(case, many_checkpoints):
    name, params = CASES[case]
    params = params if "duration" in params else {"steps": 30} | params
    whole, session = ecotui.run(name, seed=7, snapshots={"every": 1}, **params), live(name, **params)
    last = whole.time.size - 1
    for sample in (2, 1, last, 0, 1, 0, last // 2, last - 1, last):
        go(session, sample)
        if found := session.main.frame():
            np.testing.assert_equal(found[1], whole.frames[found[0].name][sample])
    np.testing.assert_equal({name: series(session.main, name) for name in session.main.names}, whole.series)
    if whole.status == "exploded":
        assert go(session, last + 5).main.ending == (last, whole.message) and session.target == last


def test_a_stored_run_is_repeated(sample):
    with ecotui.open(sample) as archive:
        session = go(Session(setup_of_run(archive, 17)), 60)
        np.testing.assert_equal(series(session.main), archive.series(17))


def test_a_change_keeps_the_population_and_a_restart_equals_a_run():
    session = go(live("lattice", side=31, r=6), 10)
    breeders = frame(session)
    assert session.set_value("r", 9) == session.set_value("s", 4) == ""
    np.testing.assert_equal(frame(session), breeders)
    assert session.set_value("side", 45) == "side needs a restart"
    assert session.set_value("s", 20) == "s needs a restart"  # too wide for the lattice that is running
    assert series(go(session, 11).main)[11] == 9 * breeders.sum() / 31**2 and session.pending == {"side": 45, "s": 20}
    session.restart()
    np.testing.assert_equal(
        series(go(session, 20).main), ecotui.run("lattice", seed=7, side=45, r=9, s=20, steps=20).density
    )


@pytest.mark.parametrize(
    "name, value, words",
    [("q", 2, "q: must be"), ("s", 16, "lower s to 15"), ("rule", "nope", "unknown rule"), ("survival", 0.1, "only")],
)
def test_a_bad_value_changes_nothing(name, value, words):
    session = go(live("lattice", side=31), 5)
    before = session.values()
    for change in (lambda: session.set_value(name, value), lambda: session.type_value(name, str(value))):
        with pytest.raises(InputError, match=words):
            change()
    assert session.values() == before and not session.edits


SMALL = {
    "lattice": {"side": 21, "s": 2},
    "integrodifference": {"side": 20, "cover": 0.8, "clumping": 2},
    "map": {"noise": "site"},
}
SMALL |= {"patch-lattice": {"side": 12, "s": 3}, "moments": {"duration": 3, "closure": "mean-field"}}
SMALL |= {"metapopulation": {"side": 4}, "points": {"length": 3}, "step-map": {"initial": 0.45}}


@pytest.mark.parametrize("model", BUILT_IN)
def test_each_number_takes_effect_or_asks_for_a_restart(model):
    untouched, tried = go(live(model, **SMALL.get(model, {})), 6), 0
    for name, value in untouched.values().items():
        if type(value) not in (int, float) or name in {"steps", "duration", "threshold", *untouched.idle}:
            continue
        session = go(live(model, **SMALL.get(model, {})), 2)
        is_in_sites = type(value) is int or name.startswith("shift_")  # a habitat moves by whole sites
        try:
            said = session.set_value(name, value + 1 if is_in_sites else 0.5 * value or 0.005)
        except InputError:
            continue
        is_same = np.array_equal(series(go(session, 6).main), series(untouched.main))
        assert is_same == (said == f"{name} needs a restart"), name
        assert is_same or name not in session.starting
        tried += 1
    assert tried >= 2


@pytest.mark.parametrize(
    "model, params, name, value, keeps",
    [
        ("lattice", {"side": 21}, "rule", "contest", True),
        ("lattice", {"side": 21}, "rule", "predator-prey", False),
        ("lattice", {"side": 21}, "rule", {"offspring": [0, 1, 0.5], "relative": True}, False),
        ("well-mixed", {}, "rule", "scramble-contest", False),
        ("normal", {"rule": "scramble-contest"}, "rule", "predator-prey", False),
        ("integrodifference", {"side": 20, "noise": "demographic"}, "s", 5, False),
        ("points", {}, "competition_range", 0.02, True),
    ],
)
def test_a_state_of_another_form_needs_a_restart(model, params, name, value, keeps):
    session = go(live(model, **params), 3)
    session.set_value(name, value)
    assert (name not in session.pending) == keeps and go(session, 6).main.ending is None


def test_series_come_and_go_with_a_parameter():
    session = go(live("normal", r=5), 3)
    session.set_value("environment", 0.2)
    go(session, 6).set_value("environment", 0)
    assert np.isnan(series(go(session, 9).main, "r_factor")).tolist() == [True] * 4 + [False] * 3 + [True] * 3
    assert series(session.main).min() > 0


@pytest.mark.parametrize("model", ["lattice", "integrodifference"])
def test_habitat_is_lost_under_the_population(model):
    session = go(live(model, side=30, s=0, rule="contest", r=2, initial=20), 3)
    session.set_value("cover", 0.4)
    habitat = session.main.painter().habitat()
    assert habitat.sum() == 360 and not session.pending
    np.testing.assert_equal(frame(go(session, 6)) > 0, habitat > 0)


PAINTED = [
    ("lattice", {"side": 40, "height": 33, "r": 3}),
    ("lattice", {"side": 40, "rule": "cooperation", "r": 8, "initial": 3}),
    ("lattice", {"side": 33, "rule": {"offspring": [0, 0, 5, 2]}, "environment": 0.1}),
    ("integrodifference", {"side": 20, "r": 3}),
    ("integrodifference", {"side": 20, "r": 3, "s": 4, "noise": "demographic"}),
    ("patch-lattice", {"side": 40, "s": 2, "r": 3}),
    ("metapopulation", {"side": 20}),
    ("decay", {"death": 0.01}),
]


@pytest.mark.parametrize("model, params", PAINTED)
def test_a_population_is_cleared_and_founded_again(model, params):
    session = go(live(own_model() if model == "decay" else model, **params), 3)
    session.paint(Stroke("individuals", False, **EVERYWHERE))
    assert not frame(session).any() and series(go(session, 5).main)[3:].astype(bool).tolist() == [True, False, False]
    session.paint(Stroke("individuals", True, **CORNER))
    rows, columns = frame(session).shape
    y, x = np.nonzero(frame(session))
    assert np.hypot((x + 0.5) / columns - 0.25, (y + 0.5) / rows - 0.25).max() < 0.25
    assert y.size == pytest.approx(np.pi * 0.2**2 * rows * columns, rel=0.2)
    assert series(go(session, 7).main)[6:].all()


def test_each_species_has_a_brush_and_the_rule_decides_who_breeds():
    session = go(live("lattice", side=20, **PREDATION | {"initial": [0, 0]}), 2)
    assert brushes(session.main) == ("prey", "predator", "habitat")
    session.paint(Stroke("prey", True, **EVERYWHERE))
    session.paint(Stroke("predator", True, **CORNER))
    prey, predators = frame(session)
    assert predators.any() and (prey + predators == 1).all()  # prey that meet a predator do not breed
    assert series(go(session, 3).main, "predator")[3] > 0


@pytest.mark.parametrize("graded", [False, True])
@pytest.mark.parametrize("rule", ["contest", {"offspring": [0, 3, 4]}])
def test_painted_habitat_confines_the_lattice_and_its_equation(rule, graded):
    params = {"habitat": np.full((30, 40), 0.9)} if graded else {"side": 40, "height": 30}
    session = go(live("lattice", "integrodifference noise=none", rule=rule, s=0, initial=20, **params), 1)
    session.paint(Stroke("habitat", False, **EVERYWHERE))
    session.paint(island := Stroke("habitat", True, **CORNER))
    session.paint(Stroke("individuals", True, **EVERYWHERE))
    go(session, 4)
    for one in (session.main, session.other):
        np.testing.assert_equal(one.frame()[1] > 0, island.mask((30, 40)))
    session.restart()
    assert frame(session).mean() > 0.8  # the map itself is as it was


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_points_are_founded_where_and_when_they_are_painted(dim):
    session = go(live("points", dim=dim, length=2, death=20, competition=0, types=2, initial=[10, 5]), 40)
    assert not frame(session).size
    session.set_value("death", 0)
    session.paint(Stroke("type_2", True, **CORNER))
    added = frame(session)
    assert len(added) > 1 and (added[:, -1] == 1).all()
    assert np.linalg.norm(added[:, :-1][:, :2] - [0.5, 1.5][:dim], axis=1).max() <= 0.4
    assert len(added) <= len(frame(go(session, 41))) < 4 * len(added)  # half a unit of growth, and not twenty
    session.paint(Stroke("type_1", False, **EVERYWHERE))
    assert frame(session).size
    session.paint(Stroke("type_2", False, **EVERYWHERE))
    assert series(go(session, 42).main)[42] == 0


COMMANDS = st.one_of(
    st.tuples(st.just("step"), st.integers(-6, 9)),
    st.tuples(st.just("set"), st.floats(0.3, 1)),
    st.tuples(st.just("paint"), st.tuples(st.integers(0, 5), st.booleans(), st.floats(0, 0.99), st.floats(0, 0.99))),
)
EDITED = {
    "lattice": ({"side": 21, "environment": 0.1}, "q", "integrodifference"),
    "metapopulation": ({"topology": "ring"}, "dispersal", "map"),
    "points": ({"length": 2, "dim": 2, "competition": 0.1}, "birth", "points"),
}


@pytest.mark.parametrize("model", EDITED)
@settings(max_examples=12)
@given(commands=st.lists(COMMANDS, min_size=6, max_size=14))
def test_any_history_equals_its_surviving_edits_made_in_order(model, commands, many_checkpoints):
    params, name, beside = EDITED[model]
    session = live(model, beside, **params)
    for kind, value in commands:
        if kind == "step":
            go(session, max(session.target + value, 0))
        elif kind == "set":
            session.set_value(name, value)
        else:
            known = brushes(session.main)
            session.paint(Stroke(known[value[0] % len(known)], *value[1:], 0.2, 0.2))
    end, plain = session.main.furthest + 3, live(model, **params)
    for sample, change in session.edits:
        go(plain, sample).main.edit(change)
    go(plain, end).lay_beside(beside)
    for ours, theirs in ((go(session, end).main, go(plain, end).main), (session.other, plain.other)):
        np.testing.assert_equal(series(ours), series(theirs))
        np.testing.assert_equal(ours.frame(), theirs.frame())
        np.testing.assert_equal(list(ours.trail), list(theirs.trail))


def test_going_back_undoes_an_edit_and_a_new_edit_drops_the_future():
    session = go(live("mean-field", r=3), 5)
    session.set_value("r", 4)
    assert go(go(session, 9), 4).values()["r"] == 3 and go(session, 5).values()["r"] == 4
    go(session, 2).set_value("r", 2)
    session.go_to(100)
    assert session.target == 2 and go(session, 9).values()["r"] == 2


def test_an_approximation_equals_its_own_run_and_meets_the_same_changes():
    session = go(live("lattice", side=20, height=30, r=6), 8)
    session.set_value("r", 4)
    go(session, 12).lay_beside("normal")
    early = ecotui.run("normal", seed=7, sites=600, r=6, steps=8).density
    np.testing.assert_equal(series(go(session, 12).other)[:9], early)
    session.lay_beside("mean-field")
    x = series(go(session, 12).other)
    np.testing.assert_allclose(x[1:], np.repeat([6, 4], [8, 4]) * x[:-1] * np.exp(-x[:-1]), 1e-12)
    assert "cannot be painted" in session.paint(Stroke("individuals", True, **CORNER))


def test_an_approximation_that_has_no_meaning_says_so():
    session = go(live("lattice", "local", side=21), 4)
    session.set_value("s", 0)
    assert go(session, 8).main.sample == 8 and "s of at least 1" in session.other.ending.message
    session = live("lattice", "mean-field", side=21, s=0)
    assert "left out local" in session.next_beside() and session.beside == "integrodifference"
    with pytest.raises(InputError, match="continuous time"):
        session.lay_beside("moments")
    assert session.beside == "integrodifference" and not session.next_beside() and session.other is None


def test_an_explosion_can_be_mended():
    session = go(live("mean-field", rule="predator-prey-unlimited", initial=[1, 0], r=3), 100)
    stopped = session.target
    assert stopped < 100 and "unbounded" in session.main.ending.message
    go(session, stopped - 2).set_value("r", 0.5)
    assert go(session, 100).main.sample == 100


def test_it_pauses_once_at_a_length_that_was_typed():
    for words, stops in ((["steps=25"], [25, 125]), ([], [100, 200])):
        session = Session(setup_of_name("mean-field", words))
        for stop in stops:
            assert bool(session.play(100, 1, math.inf)) == (stop == 25) and session.main.sample == stop


def test_a_users_model_needs_a_restart_for_what_only_start_reads():
    added = "    share: float = 0.5\n    side: int = 50\n\n    def start"
    model = own_model(
        ("\n    def start", added),
        ("(50, 50)) < 0.5", "(self.side, self.side)) < self.share"),
        ("state.mean()", "state.sum() / self.side**2"),
    )
    session = go(live(model), 4)
    assert session.starting == {"share"}
    assert [session.set_value(*item) for item in (("share", 0.9), ("side", 9), ("death", 0))] == [
        "share needs a restart",
        "side needs a restart",
        "",
    ]
    expected = ecotui.run(model, seed=7, steps=4).density
    np.testing.assert_equal(series(go(session, 6).main), expected[[0, 1, 2, 3, 4, 4, 4]])


def test_a_users_error_ends_the_run_at_its_last_good_step():
    model = own_model(
        ("        return state &", "        1 / int(state.mean() > 0.05 or not self.death)\n        return state &")
    )
    session = go(live(model), 500)
    density = series(session.main)
    assert density[-1] <= 0.05 < density[-2] and "ZeroDivisionError" in session.main.ending.message
    session.set_value("death", 0)
    assert go(session, 500).main.sample == 500


def test_checkpoints_keep_within_their_memory(monkeypatch, many_checkpoints):
    monkeypatch.setattr(history, "_MOST_KEPT", 400)
    monkeypatch.setattr(history, "MOST_BYTES", 10 * 2500)  # ten grids, without the rest of their states
    session = live(own_model(), death=0.001)
    for sample in range(300):
        go(session, sample)
    kept = sorted(session.main._checkpoints._kept)
    assert len(kept) == 9 and kept[0] == 0 and kept[-3] > 290 and max(np.diff(kept)) < 200


def test_a_preset_takes_the_middle_of_its_sweep():
    setup = setup_of_name("demo", ["s=3"])
    assert (setup.values["r"], setup.values["s"], setup.seed) == (12.5, 3, 1) and "r=12.5" in setup.note
