"""Pictures of stages, maps over replicates, the risk of a fall, and pooled cases."""

import csv
from pathlib import Path

import numpy as np
import pytest
import rasterio
from scipy import stats

import ecotui
from ecotui.api.plot import panels
from ecotui.core.errors import EcotuiWarning
from tests.support import assert_refused, cli, succeeds

LIMITS = {"xlim": None, "ylim": None, "log": False}
QUALITY = (
    "ncols 4\nnrows 3\nxllcorner 500\nyllcorner 900\ncellsize 100\nNODATA_value -9\n1 1 0 -9\n1 0.5 1 1\n0 1 1 1\n"
)


def figure(archive, kind, where=None, **options):
    [drawn] = panels(archive, kind, where, **LIMITS | options)
    return drawn


@pytest.fixture(scope="module")
def birds(tmp_path_factory):
    folder = tmp_path_factory.mktemp("birds")
    (folder / "quality.asc").write_text(QUALITY)
    params = {"habitat": folder / "quality.asc", "boundary": "absorbing", "capacity": 4, "s": 2, "steps": 20}
    config = {
        "model": "life-cycle",
        "seed": 1,
        "replicates": 30,
        "params": params,
        "record": {"snapshots": {"every": 10}},
    }
    with ecotui.sweep(config, folder / "birds.h5", workers=1) as archive:
        yield archive


def frames(archive, index):
    return np.array([archive.snapshot(run, index) for run in range(len(archive))])


def test_a_picture_shows_the_total_or_one_stage(birds):
    counts = birds.snapshot(2, 1)
    assert np.array_equal(figure(birds, "snapshot", "replicate=2", time=10).values, counts.sum(axis=0))
    assert np.array_equal(figure(birds, "snapshot", "replicate=2", time=10, value="adult").values, counts[1])


def test_a_movie_can_be_of_one_stage(birds):
    succeeds("plot", birds.path, "snapshot", "-w", "replicate=0", "--value", "adult", "--time", "0:2", "-o", "a.gif")
    assert Path("a.gif").stat().st_size


@pytest.mark.parametrize(
    ("part", "options", "of_frames"),
    [
        ("abundance", ["--time", 10], lambda archive: frames(archive, 1).sum(axis=1)),
        ("abundance", ["--value", "adult"], lambda archive: frames(archive, 2)[:, 1]),
        ("occupancy", ["--time", 20], lambda archive: frames(archive, 2).any(axis=1)),
    ],
)
def test_a_map_is_the_mean_over_all_replicates_and_lies_on_the_habitat(birds, part, options, of_frames):
    assert 0 < np.count_nonzero(birds.column("final")) < 30  # so that the extinct are seen to count
    wanted = of_frames(birds).mean(axis=0)
    wanted[0, 3] = np.nan
    succeeds("export", birds.path, part, *options, "-o", "map.tif")
    succeeds("plot", birds.path, part, *options, "-o", "map.npy")
    with rasterio.open("map.tif") as raster:
        assert raster.bounds == (500, 900, 900, 1200)
        assert raster.read(1, masked=True).filled(np.nan) == pytest.approx(wanted, nan_ok=True, rel=1e-6)
    assert np.load("map.npy").squeeze() == pytest.approx(wanted, nan_ok=True)


def test_the_equation_s_chance_of_being_occupied_is_that_of_a_poisson_count():
    succeeds("run", "life-cycle", "noise=none", "side=2", "initial=0.5", "steps=0", "-o", "a.h5")
    assert figure("a.h5", "occupancy", time=0).values == pytest.approx(np.full((2, 2), 1 - np.exp(-0.5)))


def test_a_map_of_a_time_or_a_stage_that_is_not_stored_is_refused(birds):
    assert_refused(cli("export", birds.path, "abundance", "--time", 12, "-o", "a.npy"), "nearest is at 10")
    assert_refused(cli("plot", birds.path, "abundance", "--value", "adlt"), "did you mean 'adult'")


def test_the_risk_is_the_share_that_has_ever_been_below(birds):
    population = np.array([birds.series(run, "population") for run in range(30)])
    for since in (0, 8):
        _, line = figure(birds, "risk", below=9, time=since).layers
        assert np.array_equal(line.y, (np.minimum.accumulate(population[:, since:], axis=1) < 9).mean(axis=0))
    with pytest.warns(EcotuiWarning, match="already below"):
        _, line = figure(birds, "risk", below=1000).layers
    assert line.y.tolist() == [1] * 21


def test_the_risk_holds_the_truth_where_only_deaths_happen():
    """Of 20 that each survive a step with the chance 0.8, a binomial number is left at each time."""
    params = {"side": 1, "stages": {"old": {"survival": 0.8}}, "initial": 20, "regulation": "none", "steps": 8}
    config = {"model": "life-cycle", "seed": 1, "replicates": 600, "params": params, "record": {"snapshots": "none"}}
    with (
        pytest.warns(EcotuiWarning, match="no stage has offspring"),
        ecotui.sweep(config, "a.h5", workers=1) as archive,
    ):
        band, line = figure(archive, "risk", below=6).layers
    truth = stats.binom.cdf(5, 20, 0.8 ** np.arange(9))
    assert (np.abs(line.y - truth) <= 4 * np.sqrt(truth * (1 - truth) / 600) + 1 / 600).all()
    assert (band.high - band.low)[6] == pytest.approx(2 * 1.96 * np.sqrt(truth[6] * (1 - truth[6]) / 600), rel=0.05)


def test_a_risk_needs_the_whole_series():
    succeeds("run", "life-cycle", "side=2", "steps=9", "tail=3", "series=tail", "replicates=2", "-o", "a.h5", "-j", 1)
    assert_refused(cli("plot", "a.h5", "--below", 5), "only from time 7", "--time 7")
    succeeds("plot", "a.h5", "--below", 5, "--time", 7)


def test_pooled_cases_count_as_replicates():
    sample = {"method": "random", "count": 12, "stages.adult.survival": {"low": 0.5, "high": 0.9}}
    scenarios = {"usual": {}, "poorer": {"capacity": 8}}
    config = {"model": "life-cycle", "seed": 1, "params": {"side": 3, "steps": 9}, "sample": sample}
    with ecotui.sweep(config | {"scenarios": scenarios}, "a.h5", workers=1) as archive:
        means, last = archive.column("mean").reshape(12, 2), frames(archive, -1)[1::2].sum(axis=1)
    usual, poorer = csv.DictReader(succeeds("export", "a.h5", "summary", "--pool", "--against", "usual").splitlines())
    interval = stats.ttest_rel(means[:, 1], means[:, 0]).confidence_interval()
    assert (usual["replicates"], float(usual["mean"])) == ("12", pytest.approx(means[:, 0].mean()))
    assert [float(poorer[f"mean_change_{end}"]) for end in ("low", "high")] == pytest.approx(interval)
    band = figure("a.h5", "change", pool=True).layers[1]
    assert (band.low[1], band.high[1]) == pytest.approx(interval)
    assert_refused(cli("export", "a.h5", "abundance", "-w", "scenario=poorer", "-o", "a.npy"), "--pool")
    succeeds("export", "a.h5", "abundance", "-w", "scenario=poorer", "--pool", "-o", "a.npy")
    assert np.load("a.npy") == pytest.approx(last.mean(axis=0))
    succeeds("sweep", "a.h5", "replicates=2", "-o", "a.h5", "-j", 1)
    assert_refused(cli("export", "a.h5", "summary", "--pool"), "--where replicate=0")
