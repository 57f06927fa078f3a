import json
import os
from pathlib import Path

import numpy as np
import pytest

import ecotui
from ecotui.models.sites.lattice import Lattice
from ecotui.runner import batch, resources
from ecotui.runner.resuming import resume
from tests.support import assert_refused, assert_same_data, cli, small, succeeds, write_config


@pytest.fixture
def computed(monkeypatch):
    """The (r, replicate) of each run simulated in this process."""
    seen, start = [], Lattice.initial_state

    def spy(self, stream, recorder):
        seen.append((self.r, stream.replicate))
        return start(self, stream, recorder)

    monkeypatch.setattr(Lattice, "initial_state", spy)
    return seen


def test_a_stored_run_equals_the_same_run_in_memory(sample):
    with ecotui.open(sample) as archive:
        for run in range(len(archive)):
            record = {"tail": 20, "snapshots": {"every": 10}}
            result = ecotui.run("lattice", seed=5, replicate=run % 2, **record, **archive.params(run))
            np.testing.assert_array_equal(archive.series(run), result.density)
            np.testing.assert_array_equal(archive.snapshots(run), result.snapshots)
            np.testing.assert_equal({name: archive.runs[name][run] for name in result.summaries}, result.summaries)
            tail = result.density[-20:]
            expected = [tail.mean(), tail.std(), tail.min(), tail.max(), tail[-1]]
            assert list(result.summaries.values())[:5] == pytest.approx(expected)


def test_replicates_and_seeds_differ_and_a_rerun_repeats_each():
    archive = ecotui.sweep(small(replicates=3), "a.h5")
    other = ecotui.sweep(small(replicates=3, seed=2), "c.h5")
    assert len({source.series(run).tobytes() for source in (archive, other) for run in range(9)}) == 18
    ecotui.sweep(small(replicates=3), "b.h5")
    assert_same_data("a.h5", "b.h5")


def test_one_worker_and_two_give_equal_data_in_one_file(tmp_path):
    config = small(replicates=20, params={"steps": 300}, sweep={"r": [3, 9.5], "side": [15, 70]})
    ecotui.sweep(config, "one.h5", workers=1)
    ecotui.sweep(config, "two.h5", workers=2)
    assert_same_data("one.h5", "two.h5")
    assert sorted(os.listdir(tmp_path)) == ["one.h5", "two.h5"]


def test_a_run_does_not_depend_on_how_the_config_spells_it():
    first = ecotui.sweep(small(params={"side": 15, "steps": 30, "r": 6}, sweep={}), "a.h5")
    second = ecotui.sweep(small(params={"q": 1, "steps": 30}, sweep={"side": [9, 15], "r": [7.0, 6.0]}), "b.h5")
    np.testing.assert_array_equal(first.series(0), second.series(second.select(r=6, side=15)[0]))


def test_new_values_and_replicates_compute_only_the_new_runs(computed):
    ecotui.sweep(small(), "out.h5")
    computed.clear()
    ecotui.sweep(small(), "out.h5")
    assert computed == []
    wider = small(replicates=2, sweep={"r": [9, 4, 3, 6]})
    ecotui.sweep(wider, "out.h5")
    assert sorted(computed) == [(3, 1), (4, 0), (4, 1), (6, 1), (9, 1)]
    ecotui.sweep(wider, "fresh.h5")
    assert_same_data("out.h5", "fresh.h5")


@pytest.mark.parametrize("series", ["all", "tail", "none"])
def test_a_fixed_parameter_can_become_swept(computed, series):
    record = {"tail": 5, "series": series}
    ecotui.sweep(small(record=record), "out.h5")
    wider = small(record=record, params={}, sweep={"steps": [10, 30, 70], "side": [70, 15], "r": [3, 6, 9]})
    archive = ecotui.sweep(wider, "out.h5")
    assert len(computed) == len(archive) == sum(record["runs"] for record in archive.provenance) == 18
    ecotui.sweep(wider, "fresh.h5")
    assert_same_data("out.h5", "fresh.h5")


@pytest.mark.parametrize(
    ("setting", "reason"),
    [
        ("seed=2", "seed is 1"),
        ("side=17", "side = 15"),
        ("r=3,6", "r = 9"),
        ("steps=40", "steps = 30"),
        ("tail=9", "tail"),
        ("replicates=1", "2 replicates"),
    ],
)
def test_overwriting_needs_force(setting, reason):
    succeeds("sweep", write_config(small(replicates=2)))
    before = Path("config.h5").read_bytes()
    assert_refused(cli("sweep", "config.toml", "--set", setting), reason, "--force")
    assert_refused(cli("sweep", "config.toml", "--set", setting, "--dry-run"), reason)
    assert_refused(cli("sweep", "config.toml", "--set", "r=-1", "--force"), "params.r")
    assert Path("config.h5").read_bytes() == before
    succeeds("sweep", "config.toml", "--set", setting, "--force")
    succeeds("sweep", "config.toml", "--set", setting, "-o", "fresh.h5")
    assert_same_data("config.h5", "fresh.h5")


def test_other_files_are_not_overwritten():
    Path("notes.h5").write_text("field notes")
    assert_refused(cli("sweep", write_config(small()), "-o", "notes.h5"), "--force")
    assert Path("notes.h5").read_text() == "field notes"
    assert_refused(cli("sweep", "config.toml", "-o", "absent/out.h5"), "does not exist")
    assert_refused(cli("sweep", "config.toml", "-o", "."), "folder")


def test_a_change_in_the_streams_is_not_resumed(monkeypatch):
    succeeds("sweep", write_config(small()))
    monkeypatch.setattr(Lattice, "revision", Lattice.revision + 1)
    assert_refused(cli("sweep", "config.toml", "--set", "replicates=2"), "random streams")


def test_a_drawn_seed_is_recorded_and_kept(computed):
    seed = ecotui.sweep(small(seed=None), "a.h5").seed
    assert ecotui.sweep(small(seed=None, replicates=2), "a.h5").seed == seed and len(computed) == 6
    Path("again.toml").write_text(succeeds("inspect", "a.h5", "--config"))
    succeeds("sweep", "again.toml")
    assert_same_data("a.h5", "again.h5")


def test_a_failed_run_is_recorded_the_rest_finish_and_it_is_tried_again(monkeypatch):
    conclude = Lattice.conclude

    def failing(self, *rest):
        outcome = conclude(self, *rest)  # its frames are written by now
        if self.r == 6:
            raise MemoryError("no room")
        return outcome

    with monkeypatch.context() as patch:
        patch.setattr(Lattice, "conclude", failing)
        result = cli("sweep", write_config(small()))
    assert result.returncode == 1 and "run 1 (r=6) failed: MemoryError: no room" in result.stderr
    archive = ecotui.open("config.h5")
    assert list(archive.runs["status"]) == ["ok", "failed", "ok"] and archive.snapshots(1) == []
    assert "1 computed" in cli("sweep", "config.toml").stderr
    assert ecotui.sweep(small(), "fresh.h5").messages == ecotui.open("config.h5").messages == {}
    assert_same_data("config.h5", "fresh.h5")


def test_shards_are_joined_as_they_pile_up(monkeypatch):
    config, most, finish = small(replicates=25, params={"side": 70, "steps": 5}), [], resume.finish
    ecotui.sweep(config, "fresh.h5")
    monkeypatch.setattr(batch, "SAVE_SECONDS", 0)
    monkeypatch.setattr(resume, "_FAN_IN", 3)
    monkeypatch.setattr(resume, "finish", lambda *a: (most.append(len(list(Path().glob("*.parts/*.h5")))), finish(*a)))
    ecotui.sweep(config, "out.h5")
    assert 1 < most[0] < 10
    assert_same_data("out.h5", "fresh.h5")


def test_dry_run_writes_nothing(tmp_path):
    text = succeeds("sweep", "gyllingberg-fig3", "--dry-run")
    assert "180" in text and "core time" in text and "MB" in text and not os.listdir(tmp_path)


def test_a_symlinked_output_stays_a_link(tmp_path):
    (tmp_path / "scratch").mkdir()
    Path("out.h5").symlink_to("scratch/real.h5")
    ecotui.sweep(small(), "out.h5")
    assert Path("out.h5").is_symlink() and json.loads(succeeds("inspect", "scratch/real.h5", "--json"))["complete"]


@pytest.mark.parametrize(
    ("affinity", "environment", "expected"),
    [
        (3, {}, 3),
        (64, {"SLURM_CPUS_PER_TASK": "4", "SLURM_CPUS_ON_NODE": "16"}, 4),
        (64, {"SLURM_JOB_CPUS_PER_NODE": "6(x2),8"}, 6),
        (2, {"SLURM_CPUS_ON_NODE": "16"}, 2),
        (5, {"SLURM_CPUS_PER_TASK": ""}, 5),
    ],
)
def test_workers_follow_affinity_and_slurm(monkeypatch, tmp_path, affinity, environment, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(affinity), raising=False)
    monkeypatch.setattr(os, "environ", environment)
    monkeypatch.setattr(resources, "_CGROUPS", tmp_path)
    assert resources.allowed_cores() == expected


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/job/step", {"job/cpu.max": "100000 100000", "job/memory.max": "500000000", "job/step/memory.max": "max"}),
        (
            "5:memory:/slurm/job\n4:cpu,cpuacct:/\n0::/",
            {
                "memory/slurm/job/memory.limit_in_bytes": "500000000",
                "memory/memory.limit_in_bytes": "9223372036854771712",
                "cpu,cpuacct/cpu.cfs_quota_us": "50000",
                "cpu,cpuacct/cpu.cfs_period_us": "100000",
            },
        ),
    ],
    ids=["version 2", "version 1"],
)
def test_control_groups_limit_cores_and_memory(monkeypatch, tmp_path, groups, files):
    monkeypatch.setattr(resources, "_CGROUPS", tmp_path)
    monkeypatch.setattr(resources, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(resources, "visible_cores", lambda: 8)
    for name, text in (files | {"own": groups}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text + "\n")
    assert resources.allowed_cores() == 1
    assert_refused(cli("run", "lattice", "side=20001"), "memory", "500 MB")


def test_an_archive_names_its_own_sweep(computed):
    ecotui.sweep(small(seed=None), "kept.hdf5")
    succeeds("sweep", "kept.hdf5", "--set", "replicates=2")
    assert len(computed) == ecotui.open("kept.hdf5").done == 6


def test_a_read_only_archive_is_never_replaced():
    succeeds("sweep", write_config(small()), "--shard", "0/2")
    path = Path("config.h5")
    path.chmod(0o444)
    assert_refused(cli("merge", path), "read-only")
    assert_refused(cli("sweep", "config.toml"), "read-only")
    path.chmod(0o644)
    succeeds("sweep", "config.toml")
    path.chmod(0o444)
    before = path.read_bytes()
    for change in (["--set", "replicates=2"], ["--set", "replicates=2", "--shard", "0/2"], ["--force"]):
        assert_refused(cli("sweep", "config.toml", *change), "read-only", "chmod")
    assert "nothing to compute" in cli("sweep", "config.toml").stderr and path.read_bytes() == before


def test_an_archive_is_not_named_as_another_format():
    for name in ("out.csv", "out.toml"):
        assert_refused(cli("run", "lattice", "-o", name), name, ".h5")
    assert not os.listdir()
