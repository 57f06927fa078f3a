"""How a scenario's entries meet the defaults, and the dotted names of [params]."""

import pytest

import ecotui
from ecotui.archive.describe import describe, in_words
from ecotui.config.checking import check_config, parse_toml
from ecotui.core.errors import EcotuiWarning, InputError

CULL = {"events": {"cull": {"every": 1, "share": 0.1}}}


def each(scenarios, name, **params):
    config = check_config({"model": "life-cycle", "params": params, "scenarios": scenarios})
    again = check_config(parse_toml(config.toml(1)))
    found = [[own.design(1).params_at(run)[name] for run in range(len(scenarios))] for own in (config, again)]
    assert found[0] == found[1]
    return found[0]


def swept(scenarios):
    params = {"side": 3, "steps": 2, "start": "edge"}
    return ecotui.sweep({"model": "life-cycle", "params": params, "scenarios": scenarios}, "a.h5", workers=1)


def survivals(stages):
    return {name: stage["survival"] for name, stage in stages.items()}


def test_one_rate_of_the_default_stages_leaves_the_others():
    scenarios = {"usual": {}, "safer": {"stages": {"adult": {"survival": 0.9}}}}
    usual, safer = each(scenarios, "stages", **{"stages.juvenile.survival": 0.4})
    assert survivals(usual) == {"juvenile": 0.4, "adult": 0.85}
    assert safer == usual | {"adult": usual["adult"] | {"survival": 0.9}}


@pytest.mark.parametrize("name", ["plant", "adult"])
def test_another_species_replaces_the_default_stages(name):
    other = {"stages": {name: {"survival": 0.2, "offspring": {name: 2}}}}
    assert survivals(each({"usual": {}, "other": other}, "stages")[1]) == {name: 0.2}


def test_a_whole_event_in_dotted_names_happens_in_every_scenario():
    scenarios = {"usual": {}, "harder": {"events": {"cull": {"share": 0.3}}}}
    events = each(scenarios, "events", **{"events.cull.every": 1, "events.cull.share": 0.1})
    assert [own["cull"]["share"] for own in events] == [0.1, 0.3]


def test_a_setting_that_every_scenario_with_the_event_replaces_is_warned_of():
    with pytest.warns(EcotuiWarning, match="every one with that event sets it.*scenarios.cull.events.cull.share"):
        events = each({"nothing": {}, "cull": CULL}, "events", **{"events.cull.share": 0.3})
    assert events == [{}, CULL["events"]]


def test_an_empty_table_that_takes_nothing_away_is_warned_of():
    with pytest.warns(EcotuiWarning, match="scenario nothing: events = {} changes nothing"):
        each({"nothing": {"events": {}}, "cull": {}}, "events", **CULL)


def test_the_description_says_what_each_scenario_sets_and_lists_the_totals():
    with swept({"nothing": {}, "cull": CULL}) as archive:
        lines = in_words(describe(archive))
    assert "events.cull.share=0.1" in dict(lines)["scenario cull"]
    assert any(text.endswith("added_total and removed_total") for _, text in lines)


def test_runs_are_chosen_by_an_entry_that_only_some_scenarios_have():
    front = {"events": {"cull": {"every": 1, "remove": 4, "target": "front"}}}
    with swept({"nothing": {}, "cull": CULL, "front": front}) as archive:
        for condition, runs in {"remove=4": [2], "every=1": [1, 2], "target=random": [1], "chance=1": [1, 2]}.items():
            assert archive.select(f"events.cull.{condition}").tolist() == runs
        with pytest.raises(InputError, match="unknown entry"):
            archive.select("events.cul.every=1")
