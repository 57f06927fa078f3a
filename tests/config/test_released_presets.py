"""A released preset keeps its meaning, and a released parameter its default. Comments may change.

After adding a preset, record it by its name: `python -m tests.config.test_released_presets NAME...`
"""

import json
import sys
import tomllib

import pytest

from ecotui.config.checking import check_config, load_config
from ecotui.config.presets import presets
from ecotui.models.parameters import parameters
from ecotui.models.registry import model_class
from tests.support import ROOT

PINNED = ROOT / "tests/fixtures/presets.json"
RELEASED = json.loads(PINNED.read_text())
DEFAULTS = json.loads((ROOT / "tests/fixtures/defaults.json").read_text())


def meaning(config):
    """Its seed, and the runs that it asks for with what they record."""
    return config.seed, config.design(config.seed or 0).digest


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_preset_asks_for_the_same_runs(name):
    assert meaning(load_config(presets()[name])) == meaning(check_config(RELEASED[name]))


@pytest.mark.parametrize("setting", ["replicates=2", "steps=801", "seed=2", "s=3,4", "tail=7", "snapshots.last=3"])
def test_a_changed_preset_would_be_noticed(setting):
    assert meaning(load_config("middle-ranges", [setting])) != meaning(check_config(RELEASED["middle-ranges"]))


@pytest.mark.parametrize("model", DEFAULTS)
def test_what_a_preset_leaves_out_keeps_its_default(model):
    known = parameters(model_class(model))
    assert {name: known[name].default for name in DEFAULTS[model]} == DEFAULTS[model]


if __name__ == "__main__":
    pinned = RELEASED | {name: tomllib.loads(presets()[name].read_text()) for name in sys.argv[1:]}
    PINNED.write_text("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in pinned.items()) + "\n}\n")
