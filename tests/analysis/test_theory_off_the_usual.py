"""Theory where several features meet, or a range lies off the usual."""

import numpy as np
import pytest

import ecotui
from ecotui.core.errors import InputError
from ecotui.models.life_cycle.model import LifeCycle
from tests.reference import walking as reference

pytestmark = pytest.mark.filterwarnings("ignore::ecotui.core.errors.EcotuiWarning")
WOOD = np.pad(np.ones((5, 5)), 3)


def crossings(found):
    return [(each["value"], each["grows"]) for each in found["thresholds"][0]["crossings"]]


def test_a_poor_class_that_traps_walkers_has_a_threshold_though_both_ends_grow():
    given = {"habitat": 2 - WOOD, "classes": {"1": 1, "2": 0}, "kernel": "walk", "r": 1.4}
    found = ecotui.theory("integrodifference", **given, along=("classes.2", 0, 1))
    assert min(found["thresholds"][0]["growth_at_ends"]) > 1
    (trap, first), (enough, second) = crossings(found)
    assert (first, second) == ("below", "above") and trap < 1e-6
    settles, _ = reference.expected(np.ones(WOOD.shape), np.ones(WOOD.shape, bool), "torus", 0.2, 0.01)
    step = 1.4 * settles * np.where(WOOD, 1, enough).ravel()
    assert np.linalg.eigvals(step).real.max() == pytest.approx(1, abs=1e-5)


@pytest.mark.slow
def test_along_follows_a_habitat_that_moves_either_way_even_in_a_narrow_window():
    given = {"habitat": WOOD, "boundary": "absorbing", "kernel": "square", "s": 1, "r": 1.5}
    limit = ecotui.theory("integrodifference", **given, shift_north=-1)["critical_speed"]
    # None of the evenly spaced values lies in the window.
    found = ecotui.theory("integrodifference", **given, along="shift_north=-5.5:6.5")
    assert crossings(found) == [(pytest.approx(-limit, rel=0.01), "above"), (pytest.approx(limit, rel=0.01), "below")]


def test_a_negative_end_is_refused_by_the_parameter_that_cannot_take_it():
    for model, along in (("mean-field", "r=-1:5"), ("life-cycle", "capacity=-1:5"), ("lattice", "s=-1:5")):
        with pytest.raises(InputError, match=along.partition("=")[0] + r"\b.*-1"):
            ecotui.theory(model, along=along)


def test_a_population_that_needs_a_reflecting_edge_is_told_so():
    given = {"habitat": np.ones((2, 3)), "boundary": "reflecting", "kernel": "square", "s": 2, "r": 2}
    assert ecotui.theory("integrodifference", **given)["growth_rate"] == pytest.approx(2)
    found = ecotui.theory("integrodifference", **given, shift_north=1e-5)
    assert found["growth_rate"] == pytest.approx(2 * 2 / 5, rel=1e-4)  # two of the five rows in reach are habitat
    assert "reflecting edge" in found["reasons"]["critical_speed"]


@pytest.mark.parametrize(
    ("shift", "boundary", "edge"),
    [
        ({"shift_north": 1}, "absorbing", "northern"),
        ({"shift_east": -1}, "reflecting", "western"),
        ({"shift_north": -1, "shift_east": 1}, "absorbing", None),
        ({"shift_north": 1}, "torus", None),
    ],
)
def test_a_note_says_that_the_habitat_leaves_the_map_from_the_first_move(shift, boundary, edge):
    notes = ecotui.theory("life-cycle", habitat=WOOD[3:, 3:], boundary=boundary, **shift)["notes"]
    assert [edge in note for note in notes if "already meets" in note] == ([True] if edge else [])


def test_growth_under_a_catastrophe_in_a_region_is_marked_as_a_bound():
    fire = {"every": 1, "share": 0.99, "chance": 0.1}
    whole = {"x": 2, "y": 2, "radius": 9}
    exact, regional, certain = (
        ecotui.theory("life-cycle", side=5, events={"fire": event})
        for event in (fire, fire | {"where": whole}, fire | {"where": whole, "chance": 1})
    )
    assert exact["growth_rate"] < 1 < regional["growth_rate"]
    assert [each["growth_rate_is_upper_bound"] for each in (exact, regional, certain)] == [False, True, False]


def test_a_table_of_resistance_is_refused_for_a_generated_habitat_that_blends():
    given = {"side": 11, "cover": 0.3, "kernel": "walk", "habitat_changes": {"9": WOOD}, "steps": 0, "noise": "none"}
    ecotui.run("life-cycle", **given, resistance={"0": 50, "1": 1})
    ecotui.run("life-cycle", **given, habitat_blend=True)
    with pytest.raises(InputError, match="cannot follow a generated habitat that blends"):
        ecotui.run("life-cycle", **given, habitat_blend=True, resistance={"0": 50, "1": 1})


def test_a_walk_that_may_prove_endless_is_warned_of_before_any_run():
    def is_warned(**given):
        return "endless walk" in LifeCycle(side=20, cover=0.01, kernel="walk", **given).doubts()

    repelling = {"0": 1, "1": 1e9}
    with pytest.raises(InputError, match="more than 1,000,000 steps"):
        ecotui.theory("life-cycle", side=20, cover=0.01, kernel="walk", step_death=0, resistance=repelling)
    assert is_warned(step_death=0, resistance=repelling)
    assert not is_warned(step_death=0) and not is_warned(resistance=repelling)


def test_theory_warns_of_habitat_that_the_resistance_shuts_off():
    resistance = np.ones(WOOD.shape)
    resistance[5, 5] = np.nan
    with pytest.warns(UserWarning, match="no data on 1 site of habitat"):
        ecotui.theory("life-cycle", kernel="walk", habitat=WOOD, resistance=resistance)


@pytest.mark.parametrize(("side", "fronts"), [(5, 0), (7, 1)])
def test_no_front_stops_where_dispersers_land_anywhere(side, fronts):
    found = ecotui.theory("life-cycle", kernel="square", s=2, side=side, along="stages.adult.survival=0.1:0.9")
    assert len(crossings(found)) == 1 and len(found["spread_threshold"]["crossings"]) == fronts
