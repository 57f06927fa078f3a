"""Archives of a model that has since been corrected."""

import shutil
from pathlib import Path

import pytest

import ecotui
from ecotui.models.registry import model_class
from ecotui.runner import execute
from tests.support import ROOT, assert_refused, cli, succeeds, write_config

PATCHES = {"model": "patch-lattice", "seed": 1, "params": {"side": 12, "steps": 5}}


@pytest.fixture
def earlier(monkeypatch):
    """Writes old.h5 under the model's first revision."""

    def write(config, *options):
        with monkeypatch.context() as patch:
            patch.setattr(model_class(config["model"]), "revision", 1)
            succeeds("sweep", write_config(config), "-o", "old.h5", *options)

    return write


def revision():
    with ecotui.open("old.h5") as archive:
        assert archive.done == len(archive)
        return archive.design.revision


def test_a_finished_archive_is_left_as_it_is_with_a_warning():
    before = Path(shutil.copy(ROOT / "tests/fixtures/format-1-points.h5", "old.h5")).read_bytes()
    for command in ("sweep", "inspect"):
        result = cli(command, "old.h5")
        assert result.returncode == 0 and "too high wherever the density changed" in result.stderr
    assert_refused(cli("sweep", "old.h5", "replicates=5"), "too high", "--force")
    assert Path("old.h5").read_bytes() == before
    succeeds("sweep", "old.h5", "--force")
    assert revision() == 2 and not cli("inspect", "old.h5").stderr


def test_wrong_runs_are_not_joined_by_right_ones(earlier):
    earlier(PATCHES | {"replicates": 4}, "--shard", "0/2")
    for options in ((), ("--shard", "1/2"), ("--dry-run",)):
        assert_refused(cli("sweep", "old.h5", *options), "created individuals")


def test_runs_that_the_correction_spared_resume_and_take_new_ones(earlier):
    earlier(PATCHES | {"replicates": 4, "sweep": {"noise": ["none", "normal"]}}, "--shard", "0/2")
    assert "warning" not in cli("sweep", "old.h5").stderr and revision() == 1
    assert "4 computed" in cli("sweep", "old.h5", "noise=none,normal,gamma").stderr and revision() == 3


def test_an_archive_without_results_starts_again(earlier, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(execute, "run_locally", lambda *_, **__: None)
        with pytest.raises(AssertionError):  # it ends with its runs missing
            earlier(PATCHES)
    assert "1 computed" in cli("sweep", "old.h5").stderr and revision() == 3


@pytest.mark.parametrize(
    ("params", "refused"),
    [({}, False), ({"types": 2}, False), ({"initial": 1e-8}, True), ({"types": 2, "death": [0.1, 1]}, True)],
)
def test_which_moments_changed(earlier, params, refused):
    earlier({"model": "moments", "params": params | {"closure": "mean-field", "duration": 2}})
    assert cli("sweep", "old.h5", "birth=0.6,0.7").returncode == (2 if refused else 0)
