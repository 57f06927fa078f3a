"""An archive from someone else cannot make ecotui read any other file."""

import json
import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import ecotui
from ecotui.config.toml_text import toml_document
from ecotui.core.errors import ArchiveError, InputError
from ecotui.runner.approximations import approximation_plan
from ecotui.runner.live.setup import setup_of_run
from ecotui.runner.replay import replay
from tests.support import assert_refused, cli, small, succeeds, write_config

SECRET = 1234.5
GRID = np.full((4, 5), 0.5)
ON_MAP = {"model": "lattice", "seed": 1, "params": {"habitat": "map.npy", "steps": 3}}


def keep_outside(file, name, how):
    shape = file[name].shape
    del file[name]
    np.full(shape, SECRET).tofile("private.bin")
    with h5py.File("private.h5", "w") as other:
        other["values"] = np.full(shape, SECRET)
    link = h5py.ExternalLink(os.path.abspath("private.h5"), "values")
    if how == "storage":
        file.create_dataset(name, shape, float, external=[(os.path.abspath("private.bin"), 0, h5py.h5f.UNLIMITED)])
    elif how == "link":
        file[name] = link
    elif how == "soft link":
        file["deep/down"], file[name] = link, h5py.SoftLink("/deep/down")
    else:
        layout = h5py.VirtualLayout(shape, float)
        layout[...] = h5py.VirtualSource(link.filename, "values", shape)
        file.create_virtual_dataset(name, layout)


@pytest.mark.parametrize("how", ["storage", "link", "soft link", "virtual"])
@pytest.mark.parametrize("name", ["mean", "density", "frames/snapshots_21x21/time"])
def test_data_that_is_kept_in_another_file_is_refused(sample, how, name):
    shutil.copy(sample, "sent.h5")
    with h5py.File("sent.h5", "r+") as file:
        keep_outside(file, name, how)
    result = cli("export", "sent.h5")
    assert_refused(result, "another file")
    assert str(SECRET) not in result.stdout
    with pytest.raises(ArchiveError, match="another file"):
        ecotui.open("sent.h5").to_xarray()
    h5py.File("sent.h5", "r+").close()  # it has not been left open


@pytest.mark.parametrize("how", ["storage", "link", "virtual"])
def test_a_shard_that_keeps_data_in_another_file_counts_as_damaged(how):
    succeeds("sweep", write_config(small()), "-o", "out.h5", "--shard", "0/1")
    shards = list(Path("out.h5.parts").glob("*.h5"))
    for shard in shards:
        with h5py.File(shard, "r+") as file:
            keep_outside(file, "mean", how)
    with ecotui.open("out.h5") as archive:
        assert shards and {path.name for path in archive.unreadable} == {path.name for path in shards}
        assert np.isnan(archive.runs["mean"]).all()


@pytest.fixture
def sent():
    """An archive on a map, beside files that would do as its map and its cases."""
    np.save("map.npy", GRID)
    np.save("private.npy", GRID / 2)
    Path("private.csv").write_text("r\n7\n8\n")
    ecotui.sweep(ON_MAP, "sent.h5", workers=1).close()
    return "sent.h5"


def set_config(path, **document):
    with h5py.File(path, "r+") as file:
        file.attrs["config"] = toml_document({"model": "lattice", "seed": 1, "params": {"steps": 3}} | document)


@pytest.mark.parametrize(
    "document",
    [
        {"params": {"habitat": "private.npy"}},
        {"params": {"start": "./private.npy"}},
        {"sweep": {"habitat": ["private.npy"]}},
        {"sample": {"count": 2, "method": "random", "habitat": ["private.npy"]}},
        {"cases": [{"habitat": "private.npy"}]},
        {"cases": "private.csv"},
        {"cases": "private.csv#0123456789abcdef"},
    ],
)
def test_an_archives_config_may_name_no_file(sent, document):
    set_config(sent, **document)
    assert_refused(cli("sweep", sent, "-o", "again.h5"), "private", "does not hold")
    assert_refused(cli("sweep", sent, "q=0.5", "-o", "again.h5"), "private", "does not hold")


def test_an_archive_cannot_borrow_the_map_of_its_neighbour(sent):
    with ecotui.sweep(ON_MAP | {"params": {"habitat": "private.npy", "steps": 3}}, "mine.h5", workers=1) as mine:
        set_config(sent, params={"habitat": mine.maps[0].reference})
        assert_refused(cli("sweep", sent, "-o", "again.h5"), "does not hold")


@pytest.mark.parametrize(
    "use",
    [
        lambda archive: replay(archive, 0, 0, Path("replayed.h5")),
        lambda archive: setup_of_run(archive, 0),
        lambda archive: approximation_plan(archive, "integrodifference", np.array([0])),
    ],
)
def test_an_archives_design_may_name_no_file(sent, use):
    with h5py.File(sent, "r+") as file:
        design = json.loads(file.attrs["design"])
        design["params"]["start"] = os.path.abspath("private.npy")
        file.attrs["design"] = json.dumps(design)
    with ecotui.open(sent) as archive, pytest.raises(InputError, match="does not hold"):
        use(archive)


@pytest.mark.parametrize("document", [{"model": "mine.py"}, {"plugin": "mine.py"}, {"plugins": ["mine.py"]}])
def test_an_archive_loads_no_plugin(sent, document):
    Path("mine.py").write_text("open('ran', 'w').close()")
    set_config(sent, **document)
    assert_refused(cli("sweep", sent, "-o", "again.h5"))
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    "setting", ["habitat=private.npy", "habitat=map.npy,private.npy", "cases=mine.csv", 'cases=[{start="private.npy"}]']
)
def test_the_user_may_still_name_files_beside_an_archive(sent, setting):
    Path("mine.csv").write_text("start\nprivate.npy\n")
    set_config(sent)
    succeeds("sweep", sent, setting, "-o", "again.h5")
    with ecotui.open("again.h5") as archive:
        assert {found.name for found in archive.maps} >= {"private.npy"}


def test_cases_that_are_named_by_their_digest_bring_their_maps_and_no_others(sent):
    table = {"model": "lattice", "seed": 1, "params": {"steps": 3}, "cases": [{"habitat": "map.npy"}]}
    with ecotui.sweep(table, "cases.h5", workers=1) as archive:
        config = write_config(table | {"cases": f"cases#{archive.design.cases.digest}"})
    Path("map.npy").unlink()
    succeeds("sweep", config, "-o", "again.h5")
    Path("again.h5").unlink()
    with h5py.File("cases.h5", "r+") as file:
        del file["maps"]
    assert_refused(cli("sweep", config, "-o", "again.h5"), "does not hold")
