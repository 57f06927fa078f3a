import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import ecotui
from ecotui.config.checking import check_config
from ecotui.runner.plan import make_plan
from tests.models.plugins.decay import Decay
from tests.models.test_run import assert_it_resumes_anywhere
from tests.support import (
    DECAY,
    ROOT,
    assert_mean,
    assert_refused,
    assert_same_data,
    cli,
    in_subprocess,
    succeeds,
    write_config,
    write_plugin,
)

SWEEP = ("--plugin", "decay.py", "sweep", "config.toml")
STEP = "return state & (rng.random(state.shape) >= self.death)"
OBSERVE = 'return {"density": state.mean()}'


def test_it_decays_as_it_should_and_a_seed_repeats():
    runs = [ecotui.run(Decay, seed=1, replicate=i, death=0.2, steps=5) for i in range(50)]
    assert_mean([run.density[-1] for run in runs], 0.5 * 0.8**5)
    assert len({run.density.tobytes() for run in runs}) == 50
    longer = ecotui.run(Decay, seed=1, death=0.2, steps=80)
    np.testing.assert_equal(longer.density[:6], runs[0].density)
    assert longer.extinct_at == np.flatnonzero(longer.density == 0)[0] and longer.snapshots[0].dtype == np.uint8


def test_one_worker_two_shards_and_a_class_give_the_same_data(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))  # one of the peers installs a package called tests
    write_plugin(), write_config(DECAY)
    succeeds(*SWEEP, "-j", 1, "-o", "one.h5")
    succeeds(*SWEEP, "-j", 2, "-o", "two.h5")
    for shard in range(3):
        succeeds(*SWEEP, "--shard", f"{shard}/3", "-o", "shards.h5")
    succeeds("merge", "shards.h5")
    archive = ecotui.sweep(DECAY | {"model": Decay}, "class.h5", workers=2)
    for other in ("two.h5", "shards.h5", "class.h5"):
        assert_same_data("one.h5", other)
    np.testing.assert_equal(archive.series(5), ecotui.run(Decay, seed=1, replicate=1, steps=20).density)
    assert sum(record["runs"] for record in ecotui.open("shards.h5").provenance) == 12


class Walkers(ecotui.Model):
    name = "walkers"
    steps = 30
    count: int = 5
    bias: list[float] = ecotui.parameter([0.0, 1.0], "By kind", low=-1, high=1)
    kind: str = ecotui.parameter("slow", "How they move", choices=["slow", "fast"])

    def start(self, rng):
        return {"x": np.zeros((2, self.count), np.float32), "age": 0, "spare": np.float64(1)}

    def step(self, state, rng):
        assert type(state["age"]) is int and type(state["spare"]) is np.float64
        state["x"] += rng.random(dtype=np.float32) + rng.spawn(1)[0].normal() + np.array(self.bias, np.float32)[:, None]
        return state | {"age": state["age"] + 1}

    def observe(self, state):
        return {"age": state["age"], "density": state["x"].mean()}

    def snapshot(self, state):
        return {"near": state["x"], "far": 2 * state["x"]}


def test_a_state_of_many_parts_is_saved_with_its_generator():
    assert_it_resumes_anywhere(Walkers, {"steps": 30})
    run = ecotui.run(Walkers, count=3.0, kind="fast")
    assert (
        list(run.series) == ["density", "age"] and run.series["age"][-1] == 30 and run.snapshots[0].shape == (2, 2, 3)
    )


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"count": 1.5}, "whole number"),
        ({"bias": [2]}, "a list"),
        ({"kind": "fats"}, "'fast'"),
        ({"cuont": 1}, "'count'"),
    ],
)
def test_parameters_are_checked(params, words):
    with pytest.raises(ecotui.InputError, match=words):
        ecotui.run(Walkers, **params)


def test_models_and_new_know_it():
    write_plugin()
    assert "Each occupied site empties" in succeeds("--plugin", "decay.py", "models")
    assert "Chance that a site empties (a number from 0 to 1)" in succeeds("--plugin", "decay.py", "models", "decay")
    succeeds("--plugin", "decay.py", "new", "decay", "-o", "config.toml")
    succeeds(*SWEEP, "steps=3")
    assert_refused(cli(*SWEEP, "death=2"), "death", "from 0 to 1")
    assert_refused(cli("sweep", "config.toml"), "unknown model 'decay'", "--plugin")


def test_the_archive_keeps_the_source_and_never_runs_it():
    write_plugin(("import ecotui", "import ecotui\n\nopen('loaded', 'w').close()")), write_config(DECAY)
    succeeds(*SWEEP, "stats.every=5")
    text = Path("decay.py").read_text()
    os.remove("decay.py"), os.remove("loaded")
    for command in ("inspect", "plot", "stats", "status", "export"):
        succeeds(command, "config.h5")
    for kind in ("snapshot", "cobweb", "curve", "survival"):
        succeeds("plot", "config.h5", kind)
    assert succeeds("inspect", "config.h5", "--source") == text
    assert_refused(cli("sweep", "config.h5", "replicates=5"), "--plugin")
    assert not Path("loaded").exists()


def test_a_changed_source_is_refused_until_it_is_accepted():
    write_plugin(("import ecotui", "import ecotui\nfrom decay_rates import RATE")), write_config(DECAY)
    Path("decay_rates.py").write_text("RATE = 1\n")
    succeeds(*SWEEP)
    Path("decay_rates.py").write_text("RATE = 2\n")
    assert_refused(cli(*SWEEP), "has changed", "--accept-source")
    write_plugin(('name = "decay"', 'name = "decay"\n    unused: int = 3  # new'))
    assert_refused(cli(*SWEEP, "replicates=5", "--shard", "0/2"), "has changed")
    assert "3 computed" in cli(*SWEEP, "replicates=5", "--accept-source").stderr
    os.rename("decay.py", "moved.py")
    assert "3 computed" in cli("--plugin", "moved.py", "sweep", "config.toml", "replicates=6").stderr
    succeeds("--plugin", "moved.py", "sweep", "config.toml", "replicates=6", "-o", "fresh.h5")
    assert_same_data("config.h5", "fresh.h5")
    assert len(set(json.loads(succeeds("inspect", "config.h5", "--json"))["source_digests"])) == 2


def test_a_series_is_never_dropped_with_an_accepted_source():
    write_plugin((OBSERVE, 'return {"density": state.mean(), "left": state.sum()}')), write_config(DECAY)
    succeeds(*SWEEP)
    write_plugin()
    assert_refused(cli(*SWEEP, "--accept-source"), "the series left")


SCRIPT = """
import numba

@numba.njit
def thin(state, rng, death):
    return state & (rng.random(state.shape) >= death * {factor})

archive = ecotui.sweep({config} | {{"model": Decay, "replicates": {replicates}}}, "out.h5", workers=2)
print(archive.counts["ok"])
"""


@pytest.mark.slow
def test_a_class_in_a_script_runs_in_one_process_and_only_its_own_code_counts():
    def script(factor, replicates):
        text = Path(write_plugin((STEP, "return thin(state, rng, self.death)"))).read_text()
        Path("script.py").write_text(text + SCRIPT.format(factor=factor, config=DECAY, replicates=replicates))
        return subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)

    first, more, changed = script(1, 2), script(1, 3), script(2, 3)
    assert (first.stdout, more.stdout) == ("6\n", "9\n") and "runs in this one process" in first.stderr
    assert "the source of decay has changed" in changed.stderr
    assert "def thin" in succeeds("inspect", "out.h5", "--source")


def test_an_entry_point_serves_workers_and_a_broken_one_hides_nothing(tmp_path):
    (about := tmp_path / "site/theirs-1.dist-info").mkdir(parents=True)
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[ecotui.models]\ndecay = theirs:Decay\nlost = absent:Model\n")
    write_plugin(name="site/theirs.py"), write_config(DECAY)
    environment = os.environ | {"PYTHONPATH": str(about.parent)}
    listing = in_subprocess("models", env=environment)
    assert "Each occupied site" in listing.stdout and "the entry point lost" in listing.stderr
    assert in_subprocess("sweep", "config.toml", "-j", 2, env=environment).returncode == 0
    assert_same_data("config.h5", ecotui.sweep(DECAY | {"model": Decay}, "class.h5").path)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("import ecotui", "import ecotui\nimport absent", ["line 2", "No module named 'absent'"]),
        ("import ecotui", "import ecotui\nraise SystemExit", ["line 2", "SystemExit"]),
        ("def start(self, rng):", "def start(self, rng)", ["line 10", "SyntaxError"]),
        ("(ecotui.Model)", "", ["defines no model"]),
        ('name = "decay"', "", ["line 4", "has no name"]),
        ('"decay"', '"lattice"', ["line 4", "built-in"]),
        ('"decay"', '"../up"', ["line 4", "must be a word"]),
        ("def observe", "def obsreve", ["line 4", "no observe method"]),
        ("death: float", "density: float", ["line 4", "cannot be called 'density'"]),
        ("death: float", "size: int\n    death: float", ["size has no default"]),
        ("death: float", "death: dict", ["must be a float, int"]),
        ("(0.1,", "(7,", ["the default of death must be a number from 0 to 1"]),
    ],
)
def test_a_plug_in_that_cannot_load_gets_one_message(old, new, words):
    assert_refused(cli("--plugin", write_plugin((old, new)), "models"), "decay.py", *words)


def test_missing_and_rival_plug_ins(monkeypatch):
    assert_refused(cli("--plugin", "absent.py", "models"), "absent.py", "No such file")
    assert_refused(cli("--plugin", write_plugin(), "--plugin", write_plugin(name="b.py"), "models"), "b.py", "is taken")
    monkeypatch.setenv("ECOTUI_PLUGINS", write_plugin(('"decay"', '"lattice"')))
    assert_refused(cli("run", "lattice"), "built-in")


def test_an_exception_fails_its_run_with_the_users_own_traceback():
    write_plugin((STEP, "1 / (self.death - 0.1)\n        " + STEP)), write_config(DECAY | {"replicates": 1})
    result = cli(*SWEEP)
    assert result.returncode == 1 and list(ecotui.open("config.h5").runs["status"]) == ["ok", "failed", "ok"]
    assert "ZeroDivisionError" in result.stderr and 'decay.py", line 14, in step\n    1 / (self' in result.stderr
    assert result.stderr.count("File ") == 1 and "time 1" in result.stderr


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (OBSERVE, "return state.mean()", "must return a dict that includes 'density'"),
        (OBSERVE, 'return {"share": 1}', "returned 'share'"),
        (OBSERVE, 'return {"density": 1, "mean": 2}', "returned 'mean'"),
        (OBSERVE, 'return {"density": "1"}', "a str for 'density'"),
        (
            OBSERVE,
            'return {"density": 1, "x": 1 if state.any() else float("nan")}',
            "at time 1, observe gave NaN for 'x'",
        ),
        (OBSERVE, 'return {"density": 1 if state.any() else state[0, :1]}', "shape (1,) for 'density'"),
        (OBSERVE, 'return {"density": 1} | ({"x": 1} if state.any() else {})', "left out 'x'"),
        (OBSERVE, 'return {"density": 1} | ({} if state.any() else {"x": 1})', "added 'x'"),
        (STEP, "state[:] = 0", "step returned None"),
        (STEP, "return state[1:]", "snapshot changed from uint8 with shape (50, 50) to"),
        (STEP, "self.age = 1", "keep what changes in the state"),
        ("return rng.random((50, 50)) < 0.5", "return [1, 2]", "start returned a list"),
        ("(self, state):\n        return state\n", "(self, state):\n        return 1\n", "snapshot returned a"),
    ],
)
def test_what_cannot_be_recorded_is_named(old, new, words):
    result = cli("--plugin", write_plugin((old, new)), "run", "decay", "death=1", "steps=2")
    assert result.returncode == 1 and words in result.stderr, result.stderr


def test_an_infinite_series_is_an_explosion_and_other_generators_get_a_warning():
    write_plugin((OBSERVE, 'return {"density": 1 if state.any() else float("inf")}'))
    assert "exploded: unbounded growth" in cli("--plugin", "decay.py", "run", "decay", "death=1").stderr
    write_plugin(("import ecotui", "import numpy, ecotui"), ("rng.random(state", "numpy.random.random(state"))
    assert "different numbers from one seed" in cli("--plugin", "decay.py", "run", "decay", "steps=9").stderr


def test_its_cost_is_found_by_timing_it(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])

    class Slow(Decay):
        name = "slow"
        effort: float = 1.0

        def start(self, rng):
            now[0] += 1e-6
            return super().start(rng)

        def step(self, state, rng):
            now[0] += self.effort
            return state

    plan = make_plan(check_config({"model": Slow, "sweep": {"effort": [8, 2, 4, 6, 10], "steps": [10, 100]}}))
    np.testing.assert_allclose(plan.point_seconds[::2], [80, 20, 40, 60, 100], rtol=1e-3)
    np.testing.assert_allclose(plan.point_seconds[2:4], [20, 200], rtol=1e-3)
    assert np.ptp(plan.untimed().point_seconds) == 0
