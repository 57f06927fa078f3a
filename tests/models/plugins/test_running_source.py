"""The source in an archive is the code that ran, also in a Python that stays up while files are edited."""

import importlib
import os
import sys
import tomllib
from pathlib import Path
from types import ModuleType

import pytest

import ecotui
from ecotui.models import registry
from ecotui.models.plugins.sources.of_files import Source, source_of
from tests.support import assert_refused, cli, succeeds, write_plugin

MODEL = """import ecotui
{imports}

class Level(ecotui.Model):
    name = "level"
    steps = 1

    def start(self, rng):
        return 0.0

    def step(self, state, rng):
        {step}

    def observe(self, state):
        return {{"density": state}}
"""
# How a model reaches its helper: its imports, its step, and the helper with a place for the level.
USES = {
    "function": ("import rates", "return rates.level()", "def level():\n    return {}\n"),
    "imported function": ("from rates import level", "return level()", "def level():\n    return {}\n"),
    "default": ("from rates import level", "return level()", "def level(value={}):\n    return value\n"),
    "constant": ("import rates", "return rates.LEVEL", "LEVEL = {}\n"),
    "formula": ("import rates", "return rates.LEVEL", "import numpy as np\nUNIT = 1\nLEVEL = np.abs(-{}) * UNIT\n"),
    "table": ("import rates", "return rates.TABLE['level']", "TABLE = {{'level': {}}}\n"),
    "method": ("import rates", "return rates.Rule().at()", "class Rule:\n    def at(self):\n        return {}\n"),
    "late import": ("", "import rates; return rates.level()", "def level():\n    return {}\n"),
}


@pytest.fixture(autouse=True)
def fresh_python(in_scratch_folder, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    for name in ("rates", "level", "notebook"):
        sys.modules.pop(name, None)


def write(use, level, folder="."):
    imports, step, helper = USES[use]
    Path(folder).mkdir(exist_ok=True)
    Path(folder, "level.py").write_text(MODEL.format(imports=imports, step=step))
    Path(folder, "rates.py").write_text(helper.format(level))


def imported(name):
    sys.path.insert(0, os.getcwd())
    importlib.invalidate_caches()
    return importlib.import_module(name)


def in_notebook():
    """The class of level.py, typed into a cell."""
    sys.path.insert(0, os.getcwd())
    notebook = sys.modules["notebook"] = ModuleType("notebook")
    exec(compile(Path("level.py").read_text(), "<cell>", "exec"), vars(notebook))
    return notebook.Level


def sweep(model, output="out.h5", replicates=1):
    """The level that each run reached."""
    with ecotui.sweep({"model": model, "seed": 1, "replicates": replicates}, output, workers=1) as archive:
        return archive.runs["final"].tolist()


@pytest.mark.parametrize("use", USES)
def test_a_helper_that_is_edited_later_is_kept_as_it_ran(use):
    write(use, 1)
    model = imported("level").Level
    assert sweep(model) == [1]
    write(use, 2)
    with pytest.warns(UserWarning, match="rates.py has changed since it was imported"):
        assert sweep(model, replicates=2) == [1, 1]
    assert USES[use][2].format(1) in succeeds("inspect", "out.h5", "--source")
    assert_refused(cli("--plugin", "level.py", "sweep", "out.h5", "replicates=3"), "has changed")
    assert sweep_of_file("level.py", "new.h5") == [2]


def sweep_of_file(file, output):
    succeeds("--plugin", file, "run", "level", "-o", output)
    return ecotui.open(output).runs["final"].tolist()


@pytest.mark.parametrize("define", [lambda: imported("level").Level, in_notebook], ids=["file", "notebook"])
@pytest.mark.parametrize("use", ["function", "imported function", "method", "late import"])
def test_a_helper_that_was_edited_before_the_class_was_made_is_refused(use, define):
    write(use, 1)
    imported("rates")
    write(use, 2)
    with pytest.raises(ecotui.InputError, match=r"is not the one in .*rates\.py\. Restart Python"):
        sweep(define())
    assert not Path("out.h5").exists()


@pytest.mark.parametrize("define", [lambda: imported("level").Level, in_notebook], ids=["file", "notebook"])
@pytest.mark.parametrize("use", ["default", "constant", "formula"])
def test_a_constant_that_was_edited_before_the_class_was_made_runs_as_it_was_with_a_warning(use, define):
    write(use, 1)
    imported("rates")
    write(use, 2)
    with pytest.warns(UserWarning, match=r"another value of \w+ in .*rates\.py"):
        assert sweep(define()) == [1]


def test_bytecode_shows_an_edit_that_only_running_the_helper_could(monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    write("constant", "len('a')")
    imported("rates")
    write("constant", "len('ab')")
    with pytest.raises(ecotui.InputError, match=r"rates\.py has changed since Python imported it"):
        sweep(imported("level").Level)


def test_an_edit_that_python_overlooks_is_run(monkeypatch):
    """A .pyc is trusted while its file has the same size, and the same time to the second."""
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    for level in (1, 2):
        write("function", level)
        os.utime("rates.py", (1e9, 1e9))
        assert sweep_of_file("level.py", f"{level}.h5") == [level]
        del sys.modules["rates"]


def test_half_a_reload_is_refused_and_a_whole_one_runs():
    write("imported function", 1)
    module = imported("level")
    sweep(module.Level)
    write("imported function", 2)
    importlib.reload(sys.modules["rates"])
    with pytest.raises(ecotui.InputError, match="imported before the reload"):
        sweep(module.Level, "new.h5")
    assert sweep(importlib.reload(module).Level, "new.h5") == [2]
    with pytest.raises(ecotui.InputError, match="source of level has changed"):
        sweep(module.Level, replicates=2)


def test_a_constant_that_is_set_from_outside_is_refused_and_the_models_own_changes_are_not():
    write("constant", 1)
    Path("rates.py").write_text(
        "LEVEL = 1\nSET = 1\nCALLS = 0\nSEEN = [0]\nCACHE = {}\nSEEN.append(1)\nCACHE['a'] = 1\n"
        "def count():\n    global CALLS\n    CALLS += 1\ncount()\n"
    )
    Path("level.py").write_text(Path("level.py").read_text() + "rates.SET = 2\n")
    model = imported("level").Level
    assert sweep(model) == [1]
    sys.modules["rates"].LEVEL = 5
    with pytest.raises(ecotui.InputError, match=r"value of rates\.LEVEL has changed"):
        sweep(model, replicates=2)


@pytest.mark.parametrize("use", USES)
def test_the_helpers_of_a_class_in_a_notebook_are_part_of_its_source(use):
    write(use, 1)
    assert sweep(in_notebook()) == [1]
    del sys.modules["rates"]
    write(use, 2)
    with pytest.raises(ecotui.InputError, match="source of level has changed"):
        sweep(in_notebook(), replicates=2)


def test_an_archive_without_a_notebooks_helpers_resumes_with_a_warning(monkeypatch):
    def without_helpers(kind):
        return Source("level", {"Level": source_of(kind).files["Level"]})

    write("function", 1)
    with monkeypatch.context() as patch:
        patch.setattr(registry, "source_of", without_helpers)
        sweep(in_notebook())
    with pytest.warns(UserWarning, match=r"did not keep the source of rates\.py"):
        assert sweep(in_notebook(), replicates=2) == [1, 1]


def test_a_script_that_is_edited_while_it_runs_is_kept_as_it_ran():
    write("function", 1)
    sys.path.insert(0, os.getcwd())
    script, names = Path("level.py").absolute(), {"__name__": "__main__"}
    exec(compile(script.read_text(), script, "exec"), names)
    before = source_of(names["Level"])
    script.write_text("\n\n" + script.read_text().replace("rates.level()", "7"))
    assert source_of(names["Level"]) == before and "return rates.level()" in before.files["Level"]


@pytest.mark.parametrize("use", ["imported function", "late import"])
@pytest.mark.parametrize("how", ["its own plug-in", "the file", "another folder", "sent"])
def test_a_worker_that_stays_up_runs_each_version_that_it_is_given(use, how, monkeypatch):
    if how == "its own plug-in":
        monkeypatch.setenv("ECOTUI_PLUGINS", "level.py")
    for level in (1, 2, 1):
        folder = Path(f"version{level}" if how == "another folder" else ".").absolute()
        write(use, level, folder)
        files = {name: (folder / name).read_text() for name in ("level.py", "rates.py")}
        source = Source("level", files, Path("elsewhere") if how == "sent" else folder)
        assert registry.model_from(source).user_class().step(0, None) == level


def test_two_plug_ins_each_get_their_own_helper_of_one_name():
    for level in (1, 2):
        write("function", level, f"project{level}")
        assert sweep_of_file(f"project{level}/level.py", f"{level}.h5") == [level]


@pytest.mark.parametrize("command", ["run", "sweep", "new", "models", "theory"])
def test_a_file_in_place_of_a_model_is_told_how_to_load(command):
    assert_refused(cli(command, write_plugin()), "`ecotui --plugin decay.py run NAME`")
    assert_refused(cli("--plugin", "decay.py", command, "decay.py"), "`ecotui --plugin decay.py run decay`")


def test_control_characters_stay_out_of_a_new_config():
    write_plugin(("Each occupied", r"\0Each\a\x1b[2J\x7f \frac occupied"), ("Chance that", r"Chance\b\rseed = 2"))
    succeeds("--plugin", "decay.py", "new", "decay", "-o", "config.toml")
    text = Path("config.toml").read_text()
    assert tomllib.loads(text)["seed"] == 1 and "Each" in text and text.replace("\n", "").isprintable()
