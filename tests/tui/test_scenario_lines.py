"""Scenarios in the launch form."""

import tomllib

import pytest

from ecotui.config.checking import check_config
from ecotui.core.errors import InputError
from ecotui.tui.screens.launch_fields import draft, fields_of, hints, spare_fields

SCENARIOS = {"usual": {}, "wide-open": {"s": 5, "boundary": "absorbing"}, "frail": {"stages.adult.survival": 0.7}}
CONFIG = {"model": "life-cycle", "seed": 1, "scenarios": SCENARIOS}


def filled():
    texts = fields_of(check_config(CONFIG))
    return {field: texts.get(field, "") for field in hints("life-cycle", texts)} | {"name": "new"}


def test_each_scenario_has_a_line_and_comes_back_as_it_was(tmp_path):
    fields = filled()
    assert fields["scenario-1"].startswith("usual = { s = 1") and fields["scenario-2"].startswith("wide-open = { s = 5")
    assert {"scenario-4", "scenario-5"} & spare_fields(fields) == {"scenario-5"}
    saved = check_config(tomllib.loads(draft("life-cycle", fields, tmp_path).text))
    assert saved.design(1).json == check_config(CONFIG).design(1).json
    changed = draft("life-cycle", fields | {"scenario-2": "", "scenario-4": "full = { capacity = 50 }"}, tmp_path)
    assert changed.config.design(1).grid["scenario"] == ["usual", "frail", "full"]


@pytest.mark.parametrize("line", ["usual = {}", "wide", "a = { boundary = torus }", "# nothing"])
def test_a_bad_line_is_named(line, tmp_path):
    with pytest.raises(InputError, match=r"^scenario-4: "):
        draft("life-cycle", filled() | {"scenario-4": line}, tmp_path)
