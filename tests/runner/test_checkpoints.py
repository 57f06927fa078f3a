import errno
import os
import random
import signal
import time
from pathlib import Path

import pytest

import ecotui
from ecotui.archive import checkpoint_files, provenance
from ecotui.runner import checkpointing
from ecotui.runner.resuming import revisions
from tests.support import (
    DECAY,
    assert_refused,
    assert_same_data,
    cli,
    small,
    started,
    succeeds,
    wait_for,
    write_config,
    write_plugin,
)

FRAMES = {"snapshots": {"every": 4}, "tail": 25}
ONE = small(sweep={}, record=FRAMES)
CASES = {
    "large frames, statistics and occupancy": small(
        params={"side": 70, "steps": 30, "cover": 0.8, "environment": 0.2},
        sweep={"r": [4, 8]},
        record=FRAMES | {"stats": {"every": 3, "window": 10}},
    ),
    "two species": ONE | {"params": {"side": 15, "steps": 30, "rule": "scramble-contest"}},
    "points": ONE | {"model": "points", "params": {"duration": 12}},
    "points, far between samples": ONE | {"model": "points", "params": {"duration": 2000, "interval": 2000}},
    "moments": ONE | {"model": "moments", "params": {"duration": 8}},
    "moments by fixed steps": ONE | {"model": "moments", "params": {"duration": 5, "step": 0.5}},
    "a plug-in": DECAY | {"replicates": 1, "params": {"steps": 40}, "sweep": {}, "record": FRAMES},
}


@pytest.fixture
def interrupted(monkeypatch):
    """Runs `sweep`, which is stopped by a signal after so many checkpoints."""
    monkeypatch.setattr(checkpointing, "_WORK_PER_SAVE", 0)
    save = checkpointing.Checkpointer.save

    def sweep(*arguments, saves=2):
        def save_and_stop(*given):
            nonlocal saves
            if (saves := saves - 1) == 0:
                signal.raise_signal(signal.SIGTERM)
            return save(*given)

        with monkeypatch.context() as patch:
            patch.setenv(checkpointing.VARIABLE, "1e-9")
            patch.setattr(checkpointing.Checkpointer, "save", save_and_stop)
            return cli("sweep", *arguments, "-j", 1)

    return sweep


@pytest.mark.parametrize("case", CASES)
def test_a_run_that_is_stopped_again_and_again_equals_one_that_is_not(case, interrupted):
    command = write_config(CASES[case]), "--plugin", write_plugin()
    succeeds("sweep", *command, "-o", "whole.h5")
    stops = 0
    while (result := interrupted(*command)).returncode:
        assert result.returncode == 143 and "warning" not in result.stderr and (stops := stops + 1) < 50
    assert stops > 1 and not Path("config.h5.parts").exists()
    assert_same_data("config.h5", "whole.h5")


@pytest.mark.parametrize(
    ("ending", "harm", "words"),
    [
        ("checkpoint", lambda data: data[:-40], "is damaged"),
        ("checkpoint", lambda data: b"", "is damaged"),
        ("journal", lambda data: data[:300] + bytes([data[300] ^ 1]) + data[301:], "damaged journal"),
        ("journal", lambda data: data + b"half of a later entry", None),
    ],
)
def test_a_damaged_checkpoint_is_reported_and_the_run_starts_again(interrupted, ending, harm, words):
    assert "1 checkpoint saved" in interrupted(write_config(ONE)).stderr and "1 unfinished run" in succeeds("status")
    [file] = Path("config.h5.parts").glob(f"*.{ending}")
    file.write_bytes(harm(file.read_bytes()))
    errors = interrupted("config.toml").stderr
    assert (words or "goes on from its checkpoint") in errors and ("starts again" in errors) == bool(words)
    assert "goes on from its checkpoint" in cli("sweep", "config.toml").stderr
    assert_same_data("config.h5", ecotui.sweep(ONE, "whole.h5").path)


def test_a_checkpoint_belongs_to_its_run_and_its_release(interrupted, monkeypatch):
    interrupted(write_config(ONE))
    assert "goes on" not in interrupted("config.toml", "seed=2").stderr
    assert "run 1 (r=10) goes on" in cli("sweep", "config.toml", "r=3,10").stderr
    interrupted("config.toml", "--force")
    assert "goes on" not in interrupted("config.toml", "--force").stderr
    monkeypatch.setattr(checkpointing, "release", lambda _: "later")
    assert "another version" in cli("sweep", "config.toml").stderr


def test_finished_runs_are_saved_before_a_long_one_ends(interrupted):
    saved, save = [], checkpoint_files.Checkpoint.save
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            checkpoint_files.Checkpoint, "save", lambda *a: (saved.append(ecotui.open("config.h5").done), save(*a))
        )
        interrupted(write_config(small(record=FRAMES)), saves=0)
    assert sorted(set(saved)) == [0, 1, 2]


def test_a_run_goes_on_where_its_checkpoint_does_not_fit(interrupted, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(checkpoint_files, "_sync", full)
    result = interrupted(write_config(ONE), saves=0)
    assert result.returncode == 0 and "cannot save a checkpoint" in result.stderr
    monkeypatch.setenv(checkpointing.VARIABLE, "soon")
    assert_refused(cli("sweep", "config.toml"), checkpointing.VARIABLE)


def test_steps_can_be_raised_and_the_old_results_stay_until_the_new_are_whole(interrupted):
    config = small(seed=None, record=FRAMES)
    succeeds("sweep", write_config(config))
    before, seed = Path("config.h5").read_bytes(), ecotui.open("config.h5").seed
    assert_refused(cli("sweep", "config.toml", "steps=50"), "--extend")
    for change in (["steps=20"], ["steps=50", "side=17"], ["steps=50", "r=3"], ["steps=50", "--force"]):
        assert_refused(cli("sweep", "config.toml", "--extend", *change))
    succeeds("sweep", "config.toml", "steps=50", "--extend", "--dry-run")
    assert sorted(os.listdir()) == ["config.h5", "config.toml"]
    assert interrupted("config.toml", "steps=50", "--extend", saves=20).returncode == 143
    assert Path("config.h5").read_bytes() == before and "holds longer runs" in succeeds("status", "config.h5")
    assert_refused(cli("sweep", "config.toml", "steps=60", "--extend"), "unfinished lengthening")
    for work in ("2 computed", "nothing to compute"):
        assert f"config.h5: 3 of 3 runs done; {work}" in cli("sweep", "config.toml", "steps=50", "--extend").stderr
    assert sorted(os.listdir()) == ["config.h5", "config.toml"]
    longer = config | {"seed": seed, "params": {"side": 15, "steps": 50}}
    assert_same_data("config.h5", ecotui.sweep(longer, "whole.h5").path)


def test_lengthening_computes_only_what_it_must_on_any_back_end():
    shorter, longer = (small(params={"side": 15}, sweep={"steps": [10, steps], "r": [3, 6]}) for steps in (20, 40))
    ecotui.sweep(longer, "whole.h5")
    for name in ("config.h5", "python.h5"):
        ecotui.sweep(shorter, name).close()
    assert "2 computed" in cli("sweep", write_config(longer), "--extend", "--shard", "0/1").stderr
    assert ecotui.open("config.h5").runs["steps"].max() == 20
    succeeds("merge", "config.h5")
    assert_same_data("config.h5", "whole.h5")
    assert_same_data(ecotui.sweep(longer, "python.h5", extend=True).path, "whole.h5")


COMMENT = ("import ecotui", "import ecotui  # a comment")
NEW_PARAMETER = ('name = "decay"', 'name = "decay"\n    unused: int = 3')
MASKED = ("rng.random((50, 50)) < 0.5", "__import__('numpy').ma.masked_less(rng.random((50, 50)), 0.1) < 0.5")
OWN = ("config.toml", "--plugin", "decay.py")


@pytest.mark.parametrize("saves", [2, 14], ids=["no run is done", "one is"])
@pytest.mark.parametrize("change", [COMMENT, NEW_PARAMETER])
def test_checkpoints_outlast_an_accepted_source(interrupted, change, saves):
    write_plugin(), write_config(CASES["a plug-in"] | {"replicates": 2})
    assert "1 checkpoint saved" in interrupted(*OWN, saves=saves).stderr
    assert ecotui.open("config.h5").done == (saves > 2)
    write_plugin(change)
    assert_refused(cli("sweep", *OWN), "has changed", "--accept-source")
    succeeds("sweep", *OWN, "--accept-source", "--dry-run")
    assert "goes on from its checkpoint" in cli("sweep", *OWN, "--accept-source").stderr
    succeeds("sweep", *OWN, "-o", "whole.h5")
    assert_same_data("config.h5", "whole.h5")


def test_a_checkpoint_without_a_new_series_is_reported(interrupted):
    write_plugin(), write_config(CASES["a plug-in"])
    interrupted(*OWN)
    write_plugin(("state.mean()}", 'state.mean(), "left": state.sum()}'))
    assert "has other series" in interrupted(*OWN, "--accept-source").stderr
    assert "goes on from its checkpoint" in cli("sweep", *OWN).stderr
    succeeds("sweep", *OWN, "-o", "whole.h5")
    assert_same_data("config.h5", "whole.h5")


def test_lengthening_checks_the_source_and_keeps_its_work_when_that_is_accepted(interrupted):
    write_plugin(), write_config(CASES["a plug-in"])
    succeeds("sweep", *OWN)
    before, longer = Path("config.h5").read_bytes(), (*OWN, "steps=60", "--extend")
    write_plugin(COMMENT)
    assert_refused(cli("sweep", *longer), "has changed", "--accept-source")
    assert Path("config.h5").read_bytes() == before and not Path("config.h5.longer.h5").exists()
    assert "1 checkpoint saved" in interrupted(*longer, "--accept-source").stderr
    write_plugin(NEW_PARAMETER)
    assert "goes on from its checkpoint" in cli("sweep", *longer, "--accept-source").stderr
    succeeds("sweep", *OWN, "steps=60", "-o", "whole.h5")
    assert_same_data("config.h5", "whole.h5")


def as_release_2(patch):
    patch.setattr(checkpointing, "release", lambda model: revisions.compatible_releases(model)[0])
    patch.setattr(provenance, "VERSION", "0.2.0")
    patch.setattr(provenance, "environment", provenance.environment.__wrapped__)


@pytest.mark.parametrize(("changes", "words"), [([], "goes on from its checkpoint"), ([MASKED], "another version")])
def test_a_checkpoint_of_the_last_release_is_used_unless_it_lacks_part_of_the_state(interrupted, changes, words):
    write_plugin(*changes), write_config(CASES["a plug-in"])
    with pytest.MonkeyPatch.context() as patch:
        as_release_2(patch)
        interrupted(*OWN)
    assert words in cli("sweep", *OWN).stderr


def test_no_run_joins_those_whose_masks_were_dropped():
    write_plugin(MASKED), write_config(CASES["a plug-in"])
    with pytest.MonkeyPatch.context() as patch:
        as_release_2(patch)
        succeeds("sweep", *OWN)
    assert_refused(cli("sweep", *OWN, "replicates=2"), "dropped the masks", "--force")


LONG = {
    "tuned lattice": small(params={"side": 801, "r": 8, "steps": 14_000}),
    "general lattice": small(params={"side": 201, "rule": "scramble-contest", "r": 6, "steps": 50_000}),
    "points": small(model="points", params={"duration": 30_000}),
    "plug-in": DECAY | {"replicates": 1, "params": {"death": 1e-6, "steps": 1_000_000}},
}


@pytest.mark.verify
@pytest.mark.parametrize("case", LONG)
def test_a_long_run_that_is_killed_fifty_times_equals_one_that_is_not(case, monkeypatch):
    """Each kill comes at a random moment after the first new checkpoint has been begun, so some fall within one."""
    config = write_config(LONG[case] | {"sweep": {}, "record": {"snapshots": {"every": 997}}})
    command, rng = ["--plugin", write_plugin(), "sweep", config], random.Random(case)
    succeeds(*command, "-o", "whole.h5")
    monkeypatch.setenv(checkpointing.VARIABLE, "0.01")

    def written():
        return max((path.stat().st_mtime_ns for path in Path().glob("*.parts/*.journal")), default=0)

    resumed = 0
    for _ in range(50):
        before = written()
        with started(*command, "-j", rng.choice([1, 2])) as process:
            wait_for(lambda: written() > before or process.poll() is not None)  # noqa: B023
            time.sleep(rng.choice([0.01, 0.1]) * rng.random())
            process.kill()
            errors = process.communicate()[1]
        assert process.returncode == -signal.SIGKILL and "starts again" not in errors
        resumed += "goes on" in errors
    assert resumed > 40 and "goes on" in cli(*command).stderr
    assert_same_data("config.h5", "whole.h5")
