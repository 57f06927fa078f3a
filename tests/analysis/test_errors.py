"""Standard errors, fronts and occupancy, and the best approximation in each region."""

import json

import numpy as np
import pytest
from scipy import stats

import ecotui
from ecotui.analysis.comparison.jackknife import Sample, differences
from ecotui.analysis.comparison.regions import best_by_region
from tests.support import assert_mean, assert_refused, cli, small, succeeds

RIVER = np.where(np.arange(90) % 30 < 28, 1.0, 0.0) * np.ones((12, 1))  # narrow enough to cross


def test_the_error_of_a_mean_is_the_textbooks():
    ours, theirs = np.random.default_rng(1).normal(size=(2, 9, 30))
    errors, standard_errors = differences(Sample(ours.ravel(), 9), Sample(theirs.ravel(), 9))
    assert errors[2] == pytest.approx(stats.wasserstein_distance(ours.ravel(), theirs.ravel()))
    assert standard_errors[0] == pytest.approx(stats.sem((theirs - ours).mean(axis=1)))
    certain = Sample(theirs[0], 1, is_certain=True)
    assert differences(Sample(ours.ravel(), 9), certain)[1][0] == pytest.approx(stats.sem(ours.mean(axis=1)))
    assert not differences(certain, certain)[1].any()
    assert np.isnan(differences(Sample(ours[0, :3], 1), certain)[1]).all()


@pytest.mark.parametrize(("runs", "length", "between"), [(12, 20, 0.5), (60, 5, 0.5), (1, 320, 0)])
def test_standard_errors_match_the_spread_of_the_errors(runs, length, between):
    rng = np.random.default_rng(2)

    def sample(shift):
        cycle = np.resize([1, -1], length)
        return Sample(
            (shift + cycle + rng.normal(size=(runs, length)) + between * rng.normal(size=(runs, 1))).ravel(), runs
        )

    errors, standard_errors = np.array([differences(sample(0), sample(2)) for _ in range(250)]).transpose(1, 2, 0)
    for error, standard_error in zip(errors, standard_errors, strict=True):
        assert_mean((error - error.mean()) ** 2 - standard_error**2, 0)


def test_a_region_lasts_while_one_model_is_as_good_as_the_best():
    distances = {"a": [0.1, 0.21, 0.1, 0.9, np.nan], "b": [0.5, 0.2, 0.5, 0.3, 0.3], "c": [0.9, 0.9, 0.9, 0.31, 0.3]}
    rows = [
        {"with": name, "r": r, "s": 3, "wasserstein": values[r], "wasserstein_se": 0.01, "degrees_of_freedom": 23}
        | {"mean": 2, "sd": 1}
        for name, values in distances.items()
        for r in (4, 0, 1, 2, 3)
    ]
    assert [(region["where"], region["with"], region["as_good"]) for region in best_by_region(rows, ["s"], "r")] == [
        ({"s": 3, "r": [0, 1, 2]}, "a", []),
        ({"s": 3, "r": [3, 4]}, "b", ["c"]),
    ]


def test_fronts_and_occupancy_are_compared():
    params = {"habitat": RIVER, "start": "edge", "boundary": "reflecting", "s": 3, "steps": 24}
    ours = ecotui.sweep(small(params=params, sweep={"r": [3, 4]}, replicates=4, record={"tail": 12}), "a.h5")
    result = cli(
        "compare",
        "a.h5",
        "--with",
        "mean-field,integrodifference,integrodifference noise=none",
        "--keep",
        ".",
        "--json",
    )
    assert "of mean-field" in result.stderr
    rows = {(row["with"], row["r"]): row for row in json.loads(result.stdout)["errors"]}
    assert rows["mean-field", 3]["speed_error"] is rows["mean-field", 3]["occupancy_error"] is None
    for label, path, count in (("integrodifference", "", 4), ("integrodifference noise=none", "-2", 1)):
        theirs, row = ecotui.open(f"integrodifference{path}.h5"), rows[label, 4]
        assert row["with_runs"] == count
        measures = {
            "speed_error": lambda archive, run: archive.runs["speed"][run],
            "front_error": lambda archive, run: archive.series(run, "front")[-12:].mean(),
            "occupancy_error": lambda archive, run: archive.snapshot(run, name="occupancy"),
        }
        for name, measure in measures.items():
            a, b = (np.array([measure(archive, run) for run in archive.select(r=4)]) for archive in (ours, theirs))
            gap = b.mean(axis=0) - a.mean(axis=0)
            assert row[name] == pytest.approx(np.abs(gap).mean() if gap.ndim else gap, rel=1e-5)
            assert row[f"{name}_se"] == pytest.approx(stats.sem(b - a)) if not gap.ndim else row[f"{name}_se"] > 0
    assert rows["integrodifference noise=none", 4]["speed_error"] > 0  # individuals are slower


def test_what_the_command_says():
    params = {"cover": 0.6, "clumping": 3, "start": "centre", "side": 24, "s": 3, "steps": 40}
    ecotui.sweep(small(params=params, sweep={"r": [5, 6]}, replicates=2, record={"tail": 10}), "a.h5").close()
    result = cli("compare", "a.h5", "--plot", "occupancy", "-w", "r=5")
    assert "running integrodifference: 2 runs" in result.stderr and "integrodifference  r=5" in result.stdout
    assert "occupancy_error" in result.stdout and " ± " in result.stdout
    [region] = ecotui.compare("a.h5")["best"]
    assert (region["where"], region["with"]) == ({"r": [5, 6]}, "integrodifference")
    assert "r=5:6" in succeeds("compare", "a.h5", "--plot", "none")
    assert "left out local, which has no series front" in ecotui.compare("a.h5", value="front")["notes"]
    assert_refused(cli("compare", "a.h5", "--with", "integrodifference cell=5"), "cell = 5 does not divide")
    assert_refused(cli("compare", "a.h5", "-x", "q"), "swept parameter")
