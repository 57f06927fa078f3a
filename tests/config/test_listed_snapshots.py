import numpy as np
import pytest

import ecotui
from ecotui.config.checking import load_config


def test_listed_snapshots_are_those_of_the_same_run():
    every = ecotui.run("lattice", side=11, steps=12, seed=1, snapshots={"every": 1})
    listed = ecotui.run("lattice", side=11, steps=12, seed=1, snapshots={"at": [7, 0, 3, 99]})
    assert listed.snapshot_times.tolist() == [0, 3, 7]
    assert np.array_equal(listed.snapshots, [every.snapshots[time] for time in (0, 3, 7)])


def test_statistics_of_other_frames_do_not_add_to_the_list():
    record = {"snapshots": {"at": [2, 5, 11]}, "stats": {"every": 4}}
    config = {"model": "lattice", "seed": 1, "params": {"side": 11, "steps": 12}, "record": record}
    with ecotui.sweep(config, "a.h5", workers=1) as archive:
        assert archive.snapshot_times(0).tolist() == [2, 5, 11]


def test_a_setting_replaces_the_other_forms():
    assert load_config("demo", ["snapshots.at=[3,1]"]).record.snapshots == {"at": [1, 3]}


@pytest.mark.parametrize("snapshots", [{"at": []}, {"at": [1], "every": 2}, {"at": [-1]}, {"at": [1.5]}])
def test_a_faulty_list_is_refused(snapshots):
    with pytest.raises(ecotui.InputError, match=r"record\.snapshots"):
        ecotui.run("lattice", side=11, steps=2, snapshots=snapshots)
