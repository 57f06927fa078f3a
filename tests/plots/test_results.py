"""`ecotui.plot` on the result of `ecotui.run`."""

import pickle
import tempfile

import numpy as np
import pytest

import ecotui

SMALL = {"side": 12, "steps": 30, "r": 8, "s": 2}
ON_HABITAT = SMALL | {"cover": 0.7, "site_size": "500 m"}


def numbers(source, kind, path, **options):
    ecotui.plot(source, kind, output=path, **options)
    return path.read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "params", "kinds"),
    [
        ("lattice", ON_HABITAT, [None, "snapshot", "occupancy", "return-map", "histogram"]),
        ("life-cycle", {"side": 8, "steps": 10}, ["series", "snapshot", "phase"]),
        ("points", {"duration": 1}, ["series", "snapshot", "curve"]),
    ],
)
def test_a_result_is_drawn_like_the_same_run_in_an_archive(tmp_path, model, params, kinds):
    result = ecotui.run(model, seed=3, **params)
    with ecotui.sweep({"model": model, "seed": 3, "params": params}, tmp_path / "a.h5", workers=1) as archive:
        for kind in kinds:
            assert numbers(result, kind, tmp_path / "r.csv") == numbers(archive, kind, tmp_path / "a.csv")


@pytest.mark.filterwarnings("ignore:the map")
def test_a_snapshot_has_the_runs_own_habitat_and_place(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    habitat, grid = np.tril(np.ones((12, 12))), tmp_path / "map.asc"
    np.savetxt(grid, habitat, header="ncols 12\nnrows 12\nxllcorner 7000\nyllcorner 0\ncellsize 500", comments="")
    result = ecotui.run("lattice", seed=1, replicate=10**9, habitat=str(grid), site_size="500 m", steps=5, r=8, s=2)
    grid.unlink()
    axes = ecotui.plot(result, "snapshot", value="habitat").axes[0]
    assert np.array_equal(axes.images[-1].get_array(), habitat) and axes.get_xlabel() == "x (km)"
    assert axes.get_xlim() == (7000, 13000)
    assert np.array_equal(ecotui.plot(result).axes[0].lines[0].get_ydata(), result.density)
    assert not [*tmp_path.glob("ecotui-*")]


@pytest.mark.slow
def test_a_movie_replays_the_results_own_replicate(tmp_path):
    result = pickle.loads(pickle.dumps(ecotui.run("lattice", seed=1, replicate=2, **SMALL)))
    ecotui.plot(result, "snapshot", time=(0, 2), dpi=30, output=tmp_path / "a.gif")  # which checks the replay
    assert (tmp_path / "a.gif").stat().st_size


def test_what_one_run_cannot_show_is_refused_in_its_own_terms():
    result = ecotui.run("lattice", seed=1, snapshots="none", **SMALL)
    with pytest.raises(ecotui.InputError, match="a result is a single run"):
        ecotui.plot(result, "bifurcation")
    with pytest.raises(ecotui.InputError, match=r"^this result: run 0 recorded no occupancy"):
        ecotui.plot(result, "occupancy")
    with pytest.warns(UserWarning, match="where has no effect on a single run"):
        ecotui.plot(result, where="r=8")
