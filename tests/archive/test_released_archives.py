"""Archives that ecotui 0.2.0 wrote, finished and stopped in the middle of a run, and one of 0.3.0."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

import ecotui
from tests.support import ROOT, assert_same_data, cli, succeeds

SAMPLE = ROOT / "tests/fixtures/format-2-sample.h5"
MEADOW = np.linspace(0.5, 1, 12 * 16).reshape(12, 16)


@pytest.mark.parametrize("name", ["format-2.h5", "format-2-sample.h5"])
def test_it_is_the_work_of_that_release(name):
    with ecotui.open(SAMPLE.with_name(name)) as archive:
        assert archive.format_version == 2 and [record["ecotui"] for record in archive.provenance] == ["0.2.0"]


def test_it_opens_whole_and_its_runs_are_todays():
    with ecotui.open(SAMPLE) as archive:
        assert archive.done == len(archive) == 4
        np.testing.assert_array_equal(archive.maps[0].values, MEADOW.astype(np.float32))
        for run in range(4):
            params = archive.params(run) | {"habitat": MEADOW}
            today = ecotui.run("lattice", seed=3, replicate=run % 2, tail=5, snapshots={"every": 4}, **params)
            np.testing.assert_array_equal(archive.series(run), today.density)
            assert archive.runs["mean"][run] == today.summaries["mean"] > 0
            for name, frames in today.frames.items():
                np.testing.assert_array_equal(archive.snapshots(run, name), frames)


@pytest.mark.parametrize(
    ("change", "kept", "work"),
    [
        ([], [0, 1, 2, 3], "nothing to compute"),
        (["replicates=3"], [0, 1, 3, 4], "2 computed"),
        (["count=4"], [0, 1, 2, 3], "4 computed"),
        (["steps=20", "--extend"], [0, 1, 2, 3], "4 computed"),
    ],
)
def test_it_grows_without_its_maps_file_and_keeps_its_numbers(change, kept, work):
    result = cli("sweep", shutil.copy(SAMPLE, "old.h5"), *change, "-j", 1)
    assert result.returncode == 0 and work in result.stderr, result.stderr
    with ecotui.open(SAMPLE) as old, ecotui.open("old.h5") as new:
        assert new.done == len(new)
        for before, after in enumerate(kept):
            np.testing.assert_array_equal(new.series(after)[:13], old.series(before))
            np.testing.assert_array_equal(new.snapshots(after)[:4], old.snapshots(before))


def test_a_stopped_sweep_resumes():
    """Its finished runs are kept. The run that was under way goes on from its checkpoint."""
    with zipfile.ZipFile(ROOT / "tests/fixtures/format-2-stopped.zip") as stopped:
        stopped.extractall()
    assert "1 unfinished run" in succeeds("status", "stopped.h5")
    messages = cli("sweep", "stopped.h5", "-j", 1).stderr
    assert "2 computed" in messages and "goes on from its checkpoint" in messages
    assert_same_data("stopped.h5", SAMPLE)
    assert not Path("stopped.h5.parts").exists()


def test_a_life_cycle_with_scenarios_and_real_maps_grows_without_its_files_and_keeps_its_numbers():
    fixture = SAMPLE.with_name("format-3-life-cycle.h5")
    succeeds("sweep", shutil.copy(fixture, "old.h5"), "steps=12", "replicates=3", "--extend", "-j", 1)
    with ecotui.open(fixture) as old, ecotui.open("old.h5") as new:
        assert old.format_version == 3 and old.runs["scenario"].tolist() == ["nothing"] * 4 + ["cull"] * 4
        for run in range(8):
            same = run // 2 * 3 + run % 2
            assert old.series(run, "population")[0] == 9 and old.snapshot_times(run).tolist() == [3, 8]
            np.testing.assert_array_equal(new.series(same, "adult")[:9], old.series(run, "adult"))
            np.testing.assert_array_equal(new.snapshots(same), old.snapshots(run))
