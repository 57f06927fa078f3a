"""The help, and the lists of models and parameters."""

import re
import runpy
import shlex
import tomllib

import pytest
import typer

from ecotui.commands.help import PURPOSES
from ecotui.commands.main import app
from ecotui.config.checking import check_config
from ecotui.config.presets import examples, examples_by_purpose
from ecotui.models.parameters import parameters
from ecotui.models.registry import BUILT_IN, model_class
from ecotui.models.subjects import MODELS_BY_PURPOSE, by_subject
from tests.support import ROOT, succeeds, write_plugin

COMMANDS = typer.main.get_command(app).commands


def parse(name, words):
    return COMMANDS[name].make_context(name, words)


def test_every_command_and_model_has_one_purpose():
    assert sorted(name for names in PURPOSES.values() for name in names) == sorted(COMMANDS)
    assert sorted(name for names in MODELS_BY_PURPOSE.values() for name in names) == sorted(BUILT_IN)
    assert sorted(name for names in examples_by_purpose().values() for name in names) == sorted(examples())
    assert re.findall(r"^  ([a-z]+)  ", succeeds("--help"), re.MULTILINE) == [*sum(PURPOSES.values(), ())]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_examples_that_parse(name):
    shown = succeeds(name, "--help").partition("For example:\n")[2].partition("\n\n")[0].splitlines()
    assert shown
    for line in shown:
        program, command, *words = shlex.split(line)
        assert (program, command) == ("ecotui", name) and len(line) <= 80
        parse(name, words)
    with pytest.raises(Exception, match="--no-such-option"):
        parse(name, [*words, "--no-such-option"])


@pytest.mark.parametrize("name", BUILT_IN)
def test_subjects_hold_each_parameter_once_and_leave_the_design_alone(name):
    kind = model_class(name)
    assert sorted(item.name for items in by_subject(kind).values() for item in items) == sorted(parameters(kind))
    written = check_config(tomllib.loads(succeeds("new", name)))
    assert written.design(1).json == check_config({"model": name, "seed": 1}).design(1).json


@pytest.mark.parametrize("command", ["models", "new"])
def test_the_species_comes_before_its_landscape(command):
    text = succeeds(command, "life-cycle")
    places = [re.search(rf"^ *{name} ", text, re.MULTILINE).start() for name in ("capacity", "kernel", "habitat_max")]
    assert places == sorted(places) and places[0] < text.index("Dispersal") < places[1]


def test_a_users_model_is_listed_first():
    text = succeeds("--plugin", write_plugin(), "models")
    assert text.index("Your own") < text.index("decay") < text.index("life-cycle")


def test_the_page_of_parameters_is_current():
    script = runpy.run_path(str(ROOT / "docs/parameter_tables.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "run python docs/parameter_tables.py"
