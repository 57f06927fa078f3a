"""Named scenarios in one sweep."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecotui
from ecotui.config.checking import check_config, parse_toml
from ecotui.core.errors import EcotuiWarning, InputError
from ecotui.core.scenarios import changes_from, laid_over, shared_part
from ecotui.tui.screens.launch_fields import draft, fields_of
from tests.support import assert_refused, assert_same_data, cli, succeeds, write_config, write_plugin

STORM = {"storm": {"at": 2, "share": 0.5}}
CONTROL = {
    "model": "life-cycle",
    "seed": 3,
    "replicates": 2,
    "params": {"side": 8, "steps": 6, "events": STORM},
    "scenarios": {
        "nothing": {},
        "cull": {"events": {"cull": {"every": 1}}},
        "poorer": {"capacity": 10, "events": {"cull": {"every": 2}, "storm": {"share": 0.9}}},
    },
    "sweep": {"events.cull.remove": [5, 200]},
}


def table(*arguments):
    return list(csv.DictReader(succeeds("export", *arguments).splitlines()))


def test_each_scenario_has_the_numbers_of_a_plain_run_with_its_values():
    alone = {
        ("nothing", 5): {"events": STORM},
        ("nothing", 200): {"events": STORM},
        ("cull", 200): {"events": STORM | {"cull": {"every": 1, "remove": 200}}},
        ("poorer", 5): {
            "capacity": 10,
            "events": {"storm": {"at": 2, "share": 0.9}, "cull": {"every": 2, "remove": 5}},
        },
    }
    with ecotui.sweep(CONTROL, "a.h5", workers=1) as archive:
        for (name, remove), params in alone.items():
            run = archive.select(f"scenario={name} events.cull.remove={remove}")[0]
            assert np.array_equal(
                archive.series(run), ecotui.run("life-cycle", side=8, steps=6, seed=3, **params).density
            )
        assert archive.column("capacity").tolist() == [20] * 8 + [10] * 4
        assert archive.select("events.storm.share=0.9").tolist() == [8, 9, 10, 11]


def test_names_reach_tables_legends_and_the_description():
    succeeds("sweep", write_config(CONTROL), "-o", "a.h5", "-j", 1)
    assert [row["scenario"] for row in table("a.h5", "summary")[::2]] == list(CONTROL["scenarios"])
    legend = succeeds("plot", "a.h5", "series", "-w", "events.cull.remove=5", "--width", 200)
    assert all(name in legend for name in CONTROL["scenarios"])
    facts = json.loads(succeeds("inspect", "a.h5", "--json"))
    assert facts["scenarios"]["poorer"]["capacity"] == 10 and "capacity" not in facts["params"]


def test_an_archive_resumes_gains_a_scenario_grows_longer_and_refuses_a_changed_one():
    fewer = CONTROL | {"scenarios": {name: CONTROL["scenarios"][name] for name in ("cull", "nothing")}}
    succeeds("sweep", write_config(fewer), "-o", "a.h5", "-j", 1)
    assert "nothing to compute" in cli("sweep", "a.h5", "-o", "a.h5").stderr
    assert "4 computed" in cli("sweep", write_config(CONTROL), "-o", "a.h5", "-j", 1).stderr
    succeeds("sweep", "a.h5", "steps=9", "-o", "a.h5", "--extend", "-j", 1)
    succeeds("sweep", "config.toml", "steps=9", "-o", "b.h5", "-j", 1)
    assert_same_data("a.h5", "b.h5")
    assert_refused(
        cli("sweep", "a.h5", "scenarios.poorer.capacity=9", "-o", "a.h5"), "scenario poorer", "capacity = 10"
    )


def test_they_cross_with_a_sample_and_compare_with_the_equation():
    sample = {"method": "sobol", "count": 2, "s": {"low": 1, "high": 2}, "events.cull.remove": [5, 200]}
    succeeds("sweep", write_config(CONTROL | {"sweep": {}, "sample": sample}), "-o", "a.h5", "-j", 1)
    report = json.loads(succeeds("compare", "a.h5", "--json", "--keep", "kept", "-j", 1))
    assert len(report["errors"]) == 6 and not [note for note in report["notes"] if "differ in" in note]
    with ecotui.open("a.h5") as simulated, ecotui.open("kept/life-cycle.h5") as solved:
        for point in range(6):
            assert solved.params(point) == simulated.params(2 * point) | {"noise": "none"}


def test_one_can_be_chosen_for_the_theory_or_a_sweep():
    config = write_config(CONTROL | {"sweep": {}, "scenarios": {"usual": {}, "poorer": {"capacity": 10}}})
    assert_refused(cli("theory", config), "scenario=")
    assert json.loads(succeeds("theory", config, "scenario=poorer", "--json"))["params"]["capacity"] == 10
    assert_refused(cli("sweep", config, "scenario=porer,usual", "--dry-run"), "did you mean 'poorer'")


def test_they_serve_any_model_and_its_maps_are_found_beside_the_config():
    Path("study").mkdir()
    np.save("study/cut.npy", np.eye(6))
    scenarios = {"whole": {"side": 6}, "cut": {"habitat": "cut.npy", "r": 20}}
    config = write_config({"model": "lattice", "params": {"steps": 4}, "scenarios": scenarios}, "study/c.toml")
    succeeds("sweep", config, "-o", "a.h5", "-j", 1)
    Path("study/cut.npy").unlink()
    succeeds("sweep", "a.h5", "replicates=2", "-o", "a.h5", "-j", 1)
    succeeds("compare", "a.h5", "--with", "well-mixed", "-j", 1)
    with ecotui.open("a.h5") as archive:
        assert not archive.snapshot(3, 1)[np.eye(6) == 0].any() and archive.params(3)["r"] == 20


def test_they_serve_a_model_of_ones_own():
    config = write_config({"model": "decay", "scenarios": {"short": {"steps": 2}, "long": {"steps": 5}}})
    succeeds("sweep", config, "--plugin", write_plugin(), "-o", "a.h5", "-j", 1)
    with ecotui.open("a.h5") as archive:
        assert [archive.series(run).size for run in range(2)] == [3, 6]


def test_the_written_config_and_the_form_mean_the_same_runs():
    config = check_config(CONTROL)
    drafted = draft("life-cycle", fields_of(config) | {"name": "new", "workers": ""}, Path())
    for text in (config.toml(3), drafted.text):
        again = check_config(parse_toml(text)).design(3)
        assert [*map(again.params_at, range(12))] == [*map(config.design(3).params_at, range(12))]


@pytest.mark.parametrize(
    ("scenarios", "words"),
    [
        ({"a": {"capacty": 3}}, "scenario a: .*did you mean 'capacity'"),
        ({"a": {"s": 2}}, r"scenario a: it sets s, which is also in \[sweep\]"),
        ({"a b": {}}, "cannot name a scenario"),
        ({"a": 3}, "must be a table"),
    ],
)
def test_a_mistake_names_its_scenario(scenarios, words):
    with pytest.raises(InputError, match=words):
        check_config({"model": "life-cycle", "scenarios": scenarios, "sweep": {"s": [1, 2]}})


def test_a_value_that_every_scenario_replaces_is_warned_of():
    with pytest.warns(EcotuiWarning, match="r has no effect outside the scenarios"):
        check_config({"model": "lattice", "params": {"r": 3}, "scenarios": {"a": {"r": 4}, "b": {"r": 5}}})


TABLES = st.recursive(st.integers(0, 1), lambda inner: st.dictionaries(st.sampled_from("abc"), inner), max_leaves=8)


@given(st.lists(st.dictionaries(st.sampled_from("abc"), TABLES), min_size=1, max_size=3))
def test_what_is_shared_and_what_is_changed_make_up_each_table(tables):
    shared = shared_part(tables)
    assert [laid_over(shared, changes_from(shared, table)) for table in tables] == tables
