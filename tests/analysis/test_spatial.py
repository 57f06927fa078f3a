import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecotui
from ecotui.analysis.patterns import of_grids
from tests.reference import coupled as reference
from tests.support import assert_mean, assert_refused, cli, small, succeeds
from tests.tui.driving import synchronous, using

WEIGHTS = {
    "rook": lambda y, x: y + x == 1,
    "queen": lambda y, x: np.maximum(y, x) == 1,
    3: lambda y, x: np.maximum(y, x) <= 3,
}


def stats(*arguments):
    return json.loads(succeeds("stats", *arguments, "--json"))


@given(st.integers(2, 11), st.integers(2, 11), st.booleans(), st.sampled_from([0, 0.1]), st.integers(0, 99))
def test_statistics_equal_their_definitions(rows, columns, wrap, missing, seed):
    rng = np.random.default_rng(seed)
    grid = np.where(rng.random((rows, columns)) < missing, np.nan, 1000 + rng.random((rows, columns)))
    moran = of_grids.Autocorrelation(~np.isnan(grid), wrap)
    for neighbours, joined in WEIGHTS.items():
        np.testing.assert_allclose(moran(grid, neighbours)[0], reference.moran(grid, joined, wrap), atol=1e-10)
    for lag, value in enumerate(moran(grid)[1], 1):
        np.testing.assert_allclose(
            value, reference.moran(grid, lambda y, x, lag=lag: np.maximum(y, x) == lag, wrap), atol=1e-10
        )
    np.testing.assert_allclose(
        of_grids.tlqv4(grid), [reference.tlqv4(grid, b + 1) for b in range(min(rows, columns) // 2)], 1e-7
    )


@pytest.mark.verify
def test_they_equal_pyssage_and_esda():
    import esda
    from libpysal.weights import lat2W
    from pyssage.quadvar import four_tlqv

    for grid in (
        np.random.default_rng(1).gamma(2, size=(23, 30)),
        ecotui.run("lattice", r=20, s=3, side=41, seed=1).snapshots[-1],
    ):
        np.save("grid.npy", grid := grid.astype(float))
        theirs = four_tlqv(grid)[:, 1]
        np.testing.assert_allclose(stats("grid.npy")["tlqv4"], theirs, rtol=1e-10)
        for neighbours in ("rook", "queen"):
            theirs = esda.Moran(grid.ravel(), lat2W(*grid.shape, rook=neighbours == "rook"), "B", permutations=0).I
            assert stats("grid.npy", "--neighbours", neighbours)["moran"] == pytest.approx(theirs, abs=1e-10)


def test_wavelength_windows_and_the_permutation_test():
    y, x = np.indices((60, 60))
    np.save("waves.npy", [sign * np.sin(2 * np.pi * (3 * x + 4 * y) / 60) for sign in (1, -1)])
    facts = stats("waves.npy", "--window", 1)
    assert (facts["wavelength"], facts["moran_p"], facts["frames"]) == (12, 0.01, 2)
    assert facts["whole_sd"] < 1e-12 and facts["window_sd"] == pytest.approx(
        2**0.5 * np.abs(np.load("waves.npy")).mean()
    )
    rng, moran = np.random.default_rng(1), of_grids.Autocorrelation(np.ones((6, 6), bool), False)
    assert_mean([moran.p_value(rng.random((6, 6)), "rook", 19, seed) <= 0.2 for seed in range(400)], 0.2)


def recorded(side, r, s, replicates=6):
    record = {"tail": 300, "series": "none", "snapshots": "none", "stats": {"every": 5}}
    config = small(replicates=replicates, params={"side": side, "r": r, "steps": 1000}, sweep={"s": s}, record=record)
    archive = ecotui.sweep(config, "out.h5", workers=1)
    curves = [np.nanmean([archive.snapshot(run, name="tlqv4") for run in archive.select(s=each)], axis=0) for each in s]
    return archive, curves


@pytest.mark.slow
def test_the_lattices_pattern_scales():
    archive, curves = recorded(101, 20, [1, 2, 3, 50])
    assert [of_grids.peak(curves[i]) for i in (0, 1, 3)] == [1, 1, 1] and any(
        9 <= b <= 13 for b in of_grids.local_peaks(curves[2])
    )
    for s, value in ((1, 0.05), (3, 0.11), (50, 0)):
        assert_mean(archive.runs["moran"][archive.select(s=s)], value, rounding=0.005)


@pytest.mark.verify
def test_the_scales_of_rings_waves_and_bands():
    archive, _ = recorded(201, 30, [10, 20, 45], replicates=10)
    for s, value in ((10, 33), (20, 69)):
        peaks = archive.runs["tlqv4_peak"][archive.select(s=s)]
        assert_mean(peaks, value, np.std(peaks, ddof=1) / 10**0.5, 0.5)
    assert 65 <= np.nanmedian(archive.runs["tlqv4_peak"][archive.select(s=45)]) <= 96


@synchronous
async def test_recorded_statistics_equal_those_of_the_snapshots_and_show_everywhere():
    tail = {"tail": 10}
    archive = ecotui.sweep(
        small(record=tail | {"stats": {"every": 3, "window": 5}, "snapshots": {"every": 4, "start": 1}}), "a.h5"
    )
    stored = ecotui.sweep(small(record=tail | {"snapshots": {"every": 3}}), "b.h5")
    facts = stats("b.h5", "--window", 5)["groups"][1]
    for name in ("moran", "moran_sd", "tlqv4_peak", "wavelength", "window_sd"):
        assert archive.runs[name][1] == pytest.approx(facts[name])
    np.testing.assert_equal(archive.series(1), stored.series(1))
    assert archive.snapshot_times(1).tolist() == list(range(1, 31, 4))
    assert f"1,tlqv4,30,2,{facts['tlqv4'][1]!r}" in succeeds("export", "a.h5", "curves") and "moran" in succeeds(
        "export", "a.h5"
    )
    assert "block size" in succeeds("plot", "a.h5", "curve") and "r=6" in succeeds("stats", "b.h5")
    async with using("a.h5") as user:
        await user.press("4")
        assert "frame: moran" in user.text() and "tlqv4_peak" in user.text()
    assert_refused(cli("run", "mean-field", "stats.every=2"), "no grid")


@pytest.mark.parametrize("grid", [np.zeros((6, 6)), np.full((6, 6), 0.1), np.full((6, 6), np.nan), np.ones((1, 1))])
def test_an_empty_or_constant_grid_is_undefined(grid):
    np.save("flat.npy", grid)
    facts = stats("flat.npy")
    assert {facts["moran"], facts["tlqv4_peak"], facts["wavelength"], *facts["tlqv4"]} == {None}
    assert "undefined" in succeeds("stats", "flat.npy")
