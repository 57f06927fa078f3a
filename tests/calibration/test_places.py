"""Maps and surveys: how they are laid over the sites, and what is learned from them."""

from pathlib import Path

import numpy as np
import pytest

import ecotui
from ecotui.analysis.calibration.plots import Terrain, plots_of_map
from ecotui.core.maps import Georeference
from ecotui.inputs.observations.kinds import ObservedMap
from ecotui.landscapes.placing.site_grid import SiteGrid
from tests.calibration.truth import SMALL_SPREAD, alarms, prior, study_of
from tests.support import assert_mean, assert_refused, cli, succeeds, write_config

PLACE = Georeference(1000, 5000, 100, 100)
SITES = np.arange(16.0).reshape(4, 4)


def laid(values, place, quality=None):
    """The plots of a map over 4 by 4 sites, and the notes."""
    times, notes = np.zeros(1), []
    found = ObservedMap(
        name="found",
        account="",
        times=times,
        model_times=times,
        values=np.array(values, float),
        place=place,
        is_presence=False,
    )
    return plots_of_map(found, Terrain(SiteGrid((4, 4), PLACE, (4, 4), PLACE, 1), quality), notes), notes


def surveys_of(frames, words=("0", "1")):
    rows = [
        f"{x},{y},{time},{words[int(frame[y, x])]}\n"
        for time, frame in frames.items()
        for y in range(0, 24, 2)
        for x in range(24)
    ]
    Path("surveys.csv").write_text("x,y,time,present\n" + "".join(rows))
    return "surveys.csv"


def is_near_the_truth(report):
    """To within the width of the interval, which is about four standard deviations."""
    pairs = (report["posterior"]["r"], 3), (report["posterior"]["s"], 1.5)
    return all(abs(found["median"] - true) < found["high"] - found["low"] < true for found, true in pairs)


def test_a_coarse_cell_stands_for_all_of_its_sites():
    plots, notes = laid([[7, np.nan], [0, 2]], Georeference(1000, 5000, 200, 200))
    assert plots.values.tolist() == [7, 0, 2] and (plots.sites @ SITES.ravel()).tolist() == [10, 42, 50] and not notes


def test_fine_cells_are_added_up_and_a_site_that_was_half_searched_is_known():
    plots, _ = laid([[1, 2, 5, np.nan], [3, 4, 0, np.nan]], Georeference(1100, 4900, 50, 50))
    assert plots.values.tolist() == [10, 5] and plots.first_sites.tolist() == [5, 6]
    assert plots.searched.tolist() == [1, 0.5]


def test_a_map_is_placed_by_its_corner_and_what_lies_beyond_is_left_out_aloud():
    quality = np.where(SITES == 15, np.nan, 1)
    plots, notes = laid([[1, 2, 3], [4, 5, 6]], Georeference(1200, 4800, 100, 100), quality)
    assert plots.values.tolist() == [1, 2, 4] and plots.first_sites.tolist() == [10, 11, 14]
    assert len(notes) == 1 and "left out 3 occupied cells" in notes[0]
    with pytest.raises(ecotui.InputError, match="none of its values lies on the landscape"):
        laid([[1]], Georeference(0, 0, 100, 100))
    assert "matched by their centres" in laid(SITES, Georeference(1030, 5000, 100, 100))[1][0]


def test_a_map_tells_growth_and_dispersal(spread, found):
    report = ecotui.calibrate(spread, maps={4: found}, output="figure.png")
    assert is_near_the_truth(report) and report["checks"]["uninformed"] == []
    assert report["checks"]["median_width"]["s"] < 0.5 and Path("figure.png").stat().st_size


def test_missing_cells_are_masked_in_the_runs_too(spread):
    maps = [ecotui.run("lattice", **SMALL_SPREAD, r=3, s=1.5, seed=seed).snapshots[-1] for seed in range(20)]
    is_east = np.arange(24) >= 12
    with ecotui.open(spread) as archive:
        masked = study_of(archive, maps=[(4, np.where(is_east, maps[0], np.nan))])
        zeroed = study_of(archive, maps=[(4, maps[0] * is_east)])
    assert alarms(masked, [[each[:, is_east]] for each in maps]).sum() <= 3
    assert alarms(zeroed, [[each * is_east] for each in maps]).sum() >= 17


def test_each_individual_is_seen_with_the_chance_of_detection(spread, found):
    with ecotui.open(spread) as archive:
        runs, rng = np.arange(512), np.random.default_rng(1)
        whole, half = (
            np.sinh(
                study_of(archive, maps=[(4, found)], detection=chance)
                .evidence[0]
                .simulated(runs, rng)["the number of occupied places at time 4"]
            )
            for chance in (1, 0.5)
        )
        assert whole == pytest.approx([archive.snapshot(run).sum() for run in runs])
    assert_mean(half - whole / 2, 0)
    assert_mean((half - whole / 2) ** 2 / whole, 0.25)


def test_surveys_counts_and_maps_together(spread, invasion, found):
    surveys = surveys_of({2: invasion.snapshots[2], 4: found}, ("no", "Yes"))
    report = ecotui.calibrate(spread, surveys, invasion.density, maps={4: found})
    assert is_near_the_truth(report)
    assert [each["kind"] for each in report["observations"]] == ["surveys", "counts", "maps"]


def test_surveys_count_time_from_the_first_unless_told(spread, invasion, found):
    surveys = surveys_of({2: invasion.snapshots[2], 4: found})
    assert_refused(cli("calibrate", spread, surveys), "--start 0", "2 (the model's 0) was not stored", "2, 4")
    assert "held-out" in succeeds("calibrate", spread, surveys, "--start", 0, "--all")


def test_mistakes_in_places_and_times(spread, growth, found):
    np.save("found.npy", found)
    np.save("small.npy", found[:10])
    Path("far.csv").write_text("x,y,time,count\n1,1,4,0\n3,40,4,2\n")
    Path("two.csv").write_text("x,y,time,species,count\n1,1,4,toad,0\n3,4,4,frog,2\n")
    Path("only.csv").write_text("x,y,time\n1,1,4\n3,4,4\n")
    for arguments, words in [
        (["--map", "3=found.npy"], ["time 3 was not stored", "give its config"]),
        (["--map", "9=found.npy"], ["beyond the runs"]),
        (["--map", "4=small.npy"], ["10 rows", "one shape"]),
        (["--map", "4=found.npy", "--species", "adult"], ["leave out --species"]),
        (["found.npy"], ["--map TIME=found.npy"]),
        (["far.csv", "--start", 0], ["outside the map", "line 3"]),
        (["two.csv", "--start", 0], ["--where species=toad"]),
        (["only.csv", "--start", 0], ["no count or presence"]),
    ]:
        assert_refused(cli("calibrate", spread, *arguments), *words)
    assert_refused(cli("calibrate", growth, "--map", "4=found.npy"), "give counts")
    config = write_config(prior("lattice", SMALL_SPREAD, 512, r=(1.5, 6)))
    assert_refused(cli("calibrate", config, "far.csv", "--start", 0), "outside the map")
    assert not Path("config.h5").exists()


@pytest.mark.slow
def test_runs_that_share_a_generated_habitat_are_said_to(found):
    params = SMALL_SPREAD | {"cover": 0.99, "s": 1.5}
    with pytest.warns(UserWarning, match='habitat_per = "run"'):
        report = ecotui.calibrate(prior("lattice", params, 256, r=(1.5, 6)), maps={4: found}, workers=1)
    assert "too sure" in report["summary"][0]


@pytest.mark.slow
def test_an_equation_s_expected_numbers_are_drawn(found):
    params = SMALL_SPREAD | {"s": 1.5}
    expected = ecotui.run("integrodifference", **params, r=3).snapshots[-1]
    counts = np.random.default_rng(1).poisson(0.8 * expected)
    config = prior("integrodifference", params, 256, r=(1.5, 6))
    posterior = ecotui.calibrate(config, maps={4: counts}, detection=0.8, workers=1)["posterior"]["r"]
    assert posterior["low"] < 3 < posterior["high"] < 5


@pytest.mark.slow
def test_individuals_in_continuous_space_are_counted_in_the_map_s_cells():
    params = {"dim": 2, "length": 12, "duration": 1, "interval": 0.5}
    points = ecotui.run("points", **params, initial=1, seed=2).snapshots[-1]
    counts = np.histogram2d(points[:, 1], points[:, 0], 6, [(0, 12)] * 2)[0][::-1]
    report = ecotui.calibrate(prior("points", params, 256, initial=(0.2, 3)), maps={1: counts}, workers=1)
    assert report["posterior"]["initial"]["low"] < 1 < report["posterior"]["initial"]["high"] < 2.5
