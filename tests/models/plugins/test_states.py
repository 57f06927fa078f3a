"""A user's state goes on from a checkpoint exactly as it would have gone on without one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecotui
from ecotui.models.plugins import storing
from ecotui.models.plugins.editing import ArrayPainter
from tests.models.test_run import assert_it_resumes_anywhere, through_a_file


class Core(ecotui.Model):
    name = "core"

    def start(self, rng):
        grid = np.ones((6, 6))
        return {"grid": grid, "core": grid[4:1:-1, 2:5], "again": grid, "corner": grid[0, 0, ...]}

    def step(self, state, rng):
        state["core"] *= 1.1
        state["again"] += rng.random()
        state["corner"][...] = 0
        return state

    def observe(self, state):
        return {"density": state["grid"].sum()}

    def snapshot(self, state):
        return state["grid"]


class Lake(ecotui.Model):
    name = "lake"

    def start(self, rng):
        return np.ma.array([[1, 3], [1000, 5]], mask=[[0, 0], [1, 0]], fill_value=-7, hard_mask=True)

    def step(self, state, rng):
        state[1] = state[1, 1] + 1  # the hard mask keeps the lake dry
        return state

    def observe(self, state):
        return {"density": state.sum(), "filled": state.filled().sum()}

    def snapshot(self, state):
        return state


@pytest.mark.parametrize("kind", [Core, Lake])
def test_it_resumes_anywhere(kind):
    assert_it_resumes_anywhere(kind, {"steps": 30})


def test_a_mask_is_kept_after_time_0_and_hides_its_cells():
    run = ecotui.run(Lake, steps=3)
    assert run.density.tolist() == [9, 10, 11, 12] and run.series["filled"].tolist() == [2, 3, 4, 5]
    np.testing.assert_equal(run.snapshots[-1], [[1, 3], [np.nan, 8]])


def saved_and_restored(own):
    state = {}
    storing.store(state, own)
    return storing.users_state(through_a_file({name: np.array(values) for name, values in state.items()}))


@given(st.lists(st.tuples(st.slices(5), st.slices(7), st.booleans()), min_size=1, max_size=4))
def test_any_views_of_one_array_act_on_each_other_as_before(cuts):
    whole = np.arange(35.0).reshape(5, 7)
    own = {str(i): whole[y, x].T if turned else whole[y, x] for i, (y, x, turned) in enumerate(cuts)}
    restored = saved_and_restored(own)
    for state in (own, restored):
        for place, values in enumerate(state.values()):
            values *= place + 2
    np.testing.assert_equal(restored, own)


def test_masks_stay_shared_absent_or_whole_and_a_broadcast_stays_read_only():
    mask = np.array([True, False, False])
    own = {name: np.ma.array(np.ones(3), mask=mask) for name in ("hosts", "parasites")}
    own |= {"open": np.ma.array([1, 2]), "none": np.ma.masked, "rows": np.broadcast_to(np.arange(3), (4, 3))}
    restored = saved_and_restored(own)
    restored["hosts"][1] = np.ma.masked
    assert restored["parasites"].count() == 1 and own["parasites"].count() == 2
    assert restored["open"].mask is np.ma.nomask and restored["none"] is np.ma.masked
    assert restored["rows"].tolist() == [[0, 1, 2]] * 4 and not restored["rows"].flags.writeable


def test_painting_reaches_the_parts_that_share_the_painted_one():
    grid, state = np.ones((2, 2)), {}
    storing.store(state, {"grid": grid, "top": grid[0], "fixed": np.broadcast_to(np.ones(2), (2, 2))})
    stroke = type("Eraser", (), {"adds": False, "mask": lambda self, shape: np.eye(2, dtype=bool)})()
    for stroke.brush in ("grid", "fixed"):
        ArrayPainter(state, (2, 2)).paint(stroke, np.zeros(1))
    own = storing.users_state(state)
    assert own["top"].tolist() == [0, 1] and own["fixed"].tolist() == [[0, 1], [1, 0]]


def test_an_array_of_a_kind_that_cannot_be_saved_is_refused():
    class Records(Lake):
        def start(self, rng):
            return np.zeros(2, [("age", int)]).view(np.recarray)

    with pytest.raises(ecotui.EcotuiError, match="start returned a recarray in the state"):
        ecotui.run(Records)
