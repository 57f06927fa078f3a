"""An archive never mixes two versions of a model in silence, and a model that is as it was is never refused."""

import importlib
import os
import sys
import warnings
from contextlib import nullcontext
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

import ecotui
from ecotui.archive import provenance
from ecotui.runner.resuming import repeating

MODEL = """import dataclasses, types
import numpy as np
import ecotui
{before}

class Mine(ecotui.Model):
    name = "mine"
    steps = 6

    def start(self, rng):
        return 1.0

    def step(self, state, rng):
        return {step}

    def observe(self, state):
        return {{"density": state}}
"""


@pytest.fixture(autouse=True)
def fresh_python(in_scratch_folder, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    monkeypatch.syspath_prepend(os.getcwd())
    yield
    for name in ("helper", "mine", "notebook"):
        sys.modules.pop(name, None)


def in_notebook(step, before=""):
    notebook = sys.modules["notebook"] = ModuleType("notebook")
    exec(compile(MODEL.format(before=before, step=step), "<cell>", "exec"), vars(notebook))
    return notebook.Mine


def in_file(step, before=""):
    Path("mine.py").write_text(MODEL.format(before=before, step=step))
    importlib.invalidate_caches()
    return importlib.import_module("mine").Mine


def sweep(model, replicates=1, steps=6, series="all", workers=1, **options):
    config = {"model": model, "seed": 1, "replicates": replicates, "params": {"steps": steps}}
    with ecotui.sweep(config | {"record": {"series": series}}, "out.h5", workers=workers, **options) as archive:
        return archive.runs["final"].tolist()


HIDDEN_RATES = {
    "dict": ("rates['r']", "rates = {{'r': {}}}"),
    "dataclass": ("P.r", "P = dataclasses.make_dataclass('Q', ['r'], frozen=True)({})"),
    "default": ("rate()", "def rate(r={}):\n    return r"),
    "object": ("P.r", "class Q: pass\nP = Q()\nP.r = {}"),
    "data file": ("np.load('r.npy')", "np.save('r.npy', {})"),
}


@pytest.mark.parametrize("series", ["all", "tail", "none"])
@pytest.mark.parametrize("how", HIDDEN_RATES)
def test_a_change_that_the_source_does_not_show_is_refused(how, series):
    rate, before = HIDDEN_RATES[how]
    sweep(in_notebook(f"state * {rate}", before.format(0.5)), series=series)
    assert sweep(in_notebook(f"state * {rate}", before.format(0.5)), 2, series=series) == [0.5**6] * 2
    changed, stored = in_notebook(f"state * {rate}", before.format(2.0)), Path("out.h5").read_bytes()
    for more in ({"replicates": 3}, {"replicates": 2, "steps": 9, "extend": True}):
        with pytest.raises(ecotui.InputError, match="no longer gives the numbers"):
            sweep(changed, series=series, **more)
    assert Path("out.h5").read_bytes() == stored


@pytest.mark.parametrize("change", ["helper.P.r = 2", "helper.f = lambda x: 4 * x"])
def test_a_helper_that_is_changed_in_memory_is_refused(change):
    Path("helper.py").write_text("import types\nP = types.SimpleNamespace(r=0.5)\ndef f(x):\n    return x\n")
    model = in_file("helper.f(state) * helper.P.r", "import helper")
    sweep(model)
    exec(change, {"helper": sys.modules["helper"]})
    with pytest.raises(ecotui.InputError, match=r"value of helper\.\w has changed"):
        sweep(model, 2)


@pytest.mark.parametrize("how", ["dict", "dataclass", "default"])
def test_a_value_that_has_changed_without_a_sign_in_the_runs_gets_a_warning_and_is_kept(how):
    rate, before = HIDDEN_RATES[how]
    sweep(in_notebook(f"state + 0 * {rate}", before.format(0.5)))
    with pytest.warns(UserWarning, match="reads another value of"):
        sweep(in_notebook(f"state + 0 * {rate}", before.format(2.5)), 2)
    with ecotui.open("out.h5") as archive:
        first, second = (str(source["values"]) for source in archive.model_sources)
    assert "0.5" in first and "2.5" in second


@pytest.mark.parametrize(
    ("before", "step"),
    [
        ("A = np.array([[1.0, 0.5], [0.5, 1.0]])\nnp.fill_diagonal(A, 0)", "state * A[0, 1]"),
        ("A = np.array([[1.0, 0.5], [0.5, 1.0]])\nfor row in A:\n    row /= row.sum()", "state * A[0, 1]"),
        ("KINDS = {'a': {'b': 1.0}}\nfor kind in KINDS.values():\n    kind['r'] = 2", "state * KINDS['a']['r']"),
        ("ORDER = [1, 2, 3, 4, 5]\nnp.random.default_rng(1).shuffle(ORDER)", "state + ORDER[0]"),
        ("def unknown():\n    return 1e999 * 0, (1e999 * 0, 1)", "state"),
        ("log = []\ndef note(x):\n    log.append(x)\n    return x", "note(state) + rng.random()"),
        ("calls = 0\ndef count():\n    global calls\n    calls += 1\n    return 1", "state + count()"),
    ],
)
def test_a_module_that_nobody_edited_runs_and_resumes_without_a_word(before, step):
    model = in_file(step, before)
    with warnings.catch_warnings(action="error"):
        assert sweep(model) == sweep(model, 2)[:1]


def test_a_model_that_ignores_its_seed_still_resumes_and_lengthens():
    model = in_notebook("state + own.random()", "own = np.random.default_rng(1)")
    with pytest.warns(UserWarning) as caught:
        assert sweep(model) == sweep(model, 2)[:1]
        sweep(model, 2, steps=9, extend=True)
    assert "do not begin as the old ones did" in str(caught[-1].message) and not Path("out.h5.longer.h5").exists()


def test_rounding_that_chaos_magnifies_is_no_change():
    step = "3.9 * (x := state % 1 or float(np.load('start.npy'))) * (1 - x)"
    np.save("start.npy", 0.3)
    sweep(in_notebook(step), steps=200)
    np.save("start.npy", 0.3 + 1e-15)
    first, second = sweep(in_notebook(step), 2, steps=200)
    assert abs(first - second) > 1e-3


@pytest.mark.parametrize("excuse", ["accepted", "other library"])
def test_a_difference_without_a_known_change_can_go_on_with_a_warning(excuse, monkeypatch):
    np.save("r.npy", 1.0)
    sweep(in_notebook("state * np.load('r.npy')"))
    np.save("r.npy", 2.0)
    if excuse == "other library":
        here = provenance.environment()
        monkeypatch.setattr(provenance, "environment", lambda: here | {"numpy": "99"})
    with pytest.warns(UserWarning, match="no longer gives the numbers"):
        assert sweep(in_notebook("state * np.load('r.npy')"), 2, accept_source=excuse == "accepted") == [1, 64]


@pytest.mark.parametrize("define", [in_notebook, in_file])
def test_a_constant_that_a_script_sets_runs_in_every_run_and_is_recorded(define):
    Path("helper.py").write_text("K = 1\ndef f(x):\n    return x * K\n")
    model = define("helper.f(state)", "import helper")
    sys.modules["helper"].K = 2
    with pytest.warns(UserWarning) as caught:
        assert sweep(model, 4, workers=2) == [64] * 4
    assert "another value of K in" in str(caught[0].message)
    with ecotui.open("out.h5") as archive:
        assert archive.model_sources[-1]["values"] == {"K": "2"}
    sys.modules["helper"].K = 3
    with pytest.raises(ecotui.InputError, match="value of K has changed"):
        sweep(model, 5)


@pytest.mark.parametrize("more", [{"replicates": 2}, {"steps": 9, "extend": True}])
def test_a_real_edit_cannot_be_accepted(more):
    sweep(in_notebook("state + 1"))
    with pytest.raises(ecotui.InputError, match="density 2 at time 1, and now 3"):
        sweep(in_notebook("state + 2"), accept_source=True, **more)


def test_lengthening_keeps_the_original_if_an_accepted_edit_shows_only_late(monkeypatch):
    monkeypatch.setattr(repeating, "_MOST_SAMPLES", 3)
    sweep(in_notebook("state + 1"), 2)
    assert sweep(in_notebook("1 + state"), 2, steps=7, extend=True, accept_source=True) == [8, 8]
    stored = Path("out.h5").read_bytes()
    with pytest.raises(ecotui.InputError, match=r"out\.h5 is kept as it was.*density 6 at time 5, and now 7"):
        sweep(in_notebook("state + 1 + (state > 4)"), 2, steps=9, extend=True, accept_source=True)
    assert Path("out.h5").read_bytes() == stored
    with ecotui.open("out.h5.longer.h5") as longer:
        assert longer.done == 2


@pytest.mark.parametrize("late_change", ["0", "(state > 4)"])
def test_lengthening_compares_runs_that_gain_a_swept_parameter(late_change, monkeypatch):
    monkeypatch.setattr(repeating, "_MOST_SAMPLES", 3)
    sweep(in_notebook("state + 1"))
    model = in_notebook(f"state + self.gain + {late_change}\n\n    gain: float = ecotui.parameter(1.0, 'Gain')")
    config = {"model": model, "seed": 1, "params": {"steps": 9}, "sweep": {"gain": [2.0, 1.0]}}
    with nullcontext() if late_change == "0" else pytest.raises(ecotui.InputError, match="is kept as it was"):
        ecotui.sweep(config, "out.h5", workers=1, extend=True, accept_source=True).close()
    with ecotui.open("out.h5") as archive:
        assert archive.runs["final"].tolist() == ([19, 10] if late_change == "0" else [7])
