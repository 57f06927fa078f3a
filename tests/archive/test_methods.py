"""The methods paragraph."""

import shutil
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import ecotui
from ecotui.archive.methods.paragraph import BUILT_IN_WORDS, design_sentences
from ecotui.config.checking import check_config, load_config
from ecotui.config.presets import presets
from ecotui.core.errors import InputError
from ecotui.models.parameters import build, parameters
from ecotui.models.registry import BUILT_IN, model_class
from tests.support import DECAY, ROOT, assert_refused, cli, forget_plugins, succeeds, write_config, write_plugin


def words(model, params=None, **more):
    config = check_config({"model": model, "params": params or {}, **more})
    return ". ".join(design_sentences(config.design(7), []))


def other_values(item) -> list[Any]:
    if item.choices:
        return [choice for choice in item.choices if choice != item.default]
    if isinstance(item.default, bool):
        return [not item.default]
    if item.types & {"integer", "number"}:
        return [(item.default or 1) + 1] if "number" not in item.types else [(item.default or 1) * 0.75]
    return []


# These change only what is recorded, or nothing at all, though the models do not list them as idle.
UNMENTIONED = {("projection", "draw")}


@pytest.mark.parametrize(
    ("model", "base"),
    [
        *((name, {}) for name in BUILT_IN),
        ("lattice", {"rule": "predator-prey", "kernel": "student", "cover": 0.5, "environment": 0.2, "start": "edge"}),
        ("life-cycle", {"kernel": "walk", "noise": "none", "environment": 0.1, "start": "centre"}),
        ("integrodifference", {"noise": "demographic", "side": 20, "start": "edge", "kernel": "gaussian"}),
        ("integrodifference", {"site_size": "1 km"}),
        ("map", {"map": "hassell", "noise": "site"}),
        ("projection", {"map": "gompertz", "c2": 0.1}),
        ("projection", {"map": "hassell", "noise": "site-environment"}),
        ("points", {"facilitation": 0.001, "avoidance": 0.1}),
    ],
)
def test_a_parameter_changes_the_words_if_and_only_if_it_has_an_effect(model, base):
    kind, before, tried = model_class(model), words(model, base), 0
    idle = build(kind, base).idle_parameters()
    for name, item in parameters(kind).items():
        for value in other_values(item) if (model, name) not in UNMENTIONED else ():
            try:
                build(kind, base | {name: value})
            except InputError:
                continue
            tried += 1
            is_unchanged = name in idle or base.get(name) == value
            assert (words(model, base | {name: value}) == before) == is_unchanged, (name, value)
    assert tried >= 4


def test_every_model_has_words_and_no_preset_gives_json():
    assert BUILT_IN_WORDS.keys() == BUILT_IN.keys()
    for path in presets().values():
        config = load_config(str(path))  # which holds its maps
        text = ". ".join(design_sentences(config.design(1), []))
        assert not any(slip in text for slip in ("{", '"', "None", "Varied", "unset")), text


def test_a_sentence_that_holds_for_some_runs_says_for_which():
    text = words("lattice", sweep={"rule": ["scramble", "contest"], "boundary": ["torus", "absorbing"], "r": [2, 3]})
    assert "where rule was contest, competition was by contest" in text
    assert "where boundary was torus, opposite edges were joined" in text
    assert ". the mean brood size was r = [r]." in text and "r (2 and 3) in every combination" in text


def test_scenarios_give_only_the_events_that_act():
    cull = {"every": 2, "from": 4, "remove": 5, "stages": ["adult"], "where": {"x": 3, "y": 4, "radius": "2 km"}}
    idle = {"late": {"at": 31, "add": 3}, "nought": {"every": 1, "share": 0}}
    scenarios = {"none": {}, "culled": {"events": {"cull": cull}}}
    text = words("life-cycle", {"steps": 30, "site_size": "1 km", "events": idle}, scenarios=scenarios)
    assert (
        "in the scenario “culled”, just before the census at intervals of 2 steps from time 4, the event “cull” "
        "removed up to 5 individuals of the adult stage from the sites within 2 km of column 3 and row 4, chosen at "
        "random"
    ) in text
    assert "“late”" not in text and "“nought”" not in text and "each 1 km across" in text


def test_an_event_is_given_only_the_times_that_it_has_and_its_turn():
    events = {
        "over": {"every": 5, "to": 3, "share": 0.2},
        "add": {"every": 2, "to": 6, "add": 3},
        "cull": {"every": 1, "to": 100, "share": 0.1},
    }
    text = words("life-cycle", {"steps": 10, "events": events})
    assert "“over”" not in text and "time 100" not in text and "from time 2 up to time 6" in text
    assert "in the order “cull” and “add”" in text


def one_stage(**rates):
    return {"stages": {"adult": rates}}


@pytest.mark.parametrize(
    ("base", "idle"),
    [
        (one_stage(survival=0.6, offspring={"adult": 0.3}), {"capacity": 3, "regulation": "ricker"}),
        (one_stage(survival=0.9), {"s": 3, "emigration": 0.5, "allee": 2, "environment": 1, "boundary": "absorbing"}),
        (one_stage(offspring={"adult": 3}, moving=1) | {"emigration": 0}, {"environment_survival": 1, "s": 3}),
    ],
)
@pytest.mark.filterwarnings("ignore::ecotui.core.errors.EcotuiWarning")
def test_what_a_life_cycle_leaves_without_effect_is_not_named(base, idle):
    base = base | {"noise": "none", "side": 9, "steps": 4, "start": "uniform", "initial": 2}
    np.testing.assert_allclose(*(ecotui.run("life-cycle", seed=1, **own).density for own in (base, base | idle)))
    assert words("life-cycle", base) == words("life-cycle", base | idle)


def test_crowding_is_said_to_act_only_where_it_can():
    assert "in any run" not in words("life-cycle") and "Beverton–Holt" in words("life-cycle")
    text = words("life-cycle", sweep={"stages.adult.survival": [0.1, 0.9]})
    assert "Beverton–Holt" in text and "in any run whose R₀ was not above 1" in text


def test_a_moving_habitat_says_what_the_edges_did_to_it():
    text = words("lattice", {"cover": 0.5, "shift_north": 1}, sweep={"boundary": ["torus", "absorbing"]})
    assert "where boundary was torus, habitat that moved across an edge came back" in text
    assert "where boundary was absorbing, habitat that moved across an edge was lost" in text


def test_maps_go_by_name_and_only_those_that_are_reached():
    for name, code in (("now", 1), ("soon", 2), ("never", 3)):
        np.save(f"{name}.npy", np.full((4, 6), code))
    params = {"habitat": "now.npy", "classes": {"1": 1, "other": 0.5}, "steps": 20, "shift_east": -0.5}
    params["habitat_changes"] = {"10": "soon.npy", "30": "never.npy"}
    text = words("life-cycle", params)
    assert "4 rows and 6 columns of sites, made from the map now.npy" in text and "#" not in text
    assert "1 for class 1 and 0.5 for all other classes" in text and "0.5 sites westwards" in text
    assert "at once to that of soon.npy at time 10." in text and "never.npy" not in text
    assert "and never.npy at time 30" in words("life-cycle", params | {"habitat_blend": True})


def test_a_resampled_map_says_so():
    Path("fine.asc").write_text("ncols 4\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 500\n1 1 0 1\n1 0 0 1\n")
    params = {"habitat": "fine.asc", "capacity": "5 per km2", "boundary": "absorbing"}
    text = words("life-cycle", params | {"site_size": "1 km"})
    assert "own 2 by 4 cells were resampled" in text and "mean over its area" in text and "5 per km²" in text
    assert "resampled" not in words("life-cycle", params) and "mean over its area" not in words("life-cycle", params)


def test_samples_and_many_cases_are_summed_up():
    sample = {"method": "saltelli", "count": 4, "r": {"low": 2, "high": 9, "log": True}, "q": {"low": 0.5, "high": 1}}
    text = words("well-mixed", sample=sample)
    assert "16 sets of parameter values by Saltelli's" in text and "r (log-uniform from 2 to 9)" in text
    text = words("normal", {"rule": "predator-prey"}, cases=[{"r": [2 + i, 2]} for i in range(50)])
    assert "r (50 different values)" in text and len(text) < 1200


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("format-1.h5", ["side (7 and 70)", "ecotui 0.1.0", "Gyllingberg, Sumpter & Brännström 2023"]),
        ("format-1-landscape.h5", ["each 30 m across", "ecotui 0.2.0"]),
        ("format-2-sample.h5", ["sets of parameter values", "ecotui 0.2.0"]),
    ],
)
def test_released_archives_name_the_version_that_made_them(name, expected):
    shutil.copy(ROOT / "tests/fixtures" / name, name)
    printed = succeeds("inspect", name, "--methods")
    with ecotui.open(name) as archive:
        assert printed == f"{archive.methods()}\n" and f"seed was {archive.seed}." in printed
    assert all(part in printed for part in expected)
    assert_refused(cli("inspect", name, "--methods", "--json"), "choose one")


def test_a_users_model_is_described_without_running_its_code(tmp_path):
    marker = tmp_path / "loaded"
    plugin = tmp_path / write_plugin()
    plugin.write_text(f"{plugin.read_text()}\nopen({str(marker)!r}, 'w').close()\n")
    succeeds("--plugin", plugin, "sweep", write_config(DECAY), "-o", "own.h5", "-j", 1)
    marker.unlink()
    forget_plugins()
    text = succeeds("inspect", "own.h5", "--methods")
    assert "called decay, which its source describes as “Each occupied site empties" in text
    assert "death = [death]" in text and "death (0.05, 0.1 and 0.6)" in text and not marker.exists()


def test_a_users_parameter_is_not_taken_for_the_landscapes():
    design = check_config({"model": "lattice", "params": {"shift_north": 2}}).design(1)
    source = {"digest": "0" * 64, "files": {"mine.py": "class Mine:\n    shift_north: float = 0\n"}}
    text = ". ".join(design_sentences(design, [source]))
    assert "shift_north = 2" in text and "northwards" not in text and "torus" in text
    assert "2 sites northwards" in ". ".join(design_sentences(design, [source | {"files": {"mine.py": "("}}]))


def test_a_repeated_event_that_acts_only_once_gives_that_time():
    release = {"every": 2, "from": 3, "to": 4, "add": 5}
    assert "just before the census at time 3, the event" in words("life-cycle", {"events": {"release": release}})
