"""The config that a calibration writes."""

import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

import ecotui
from ecotui.core.quantities import without_unit
from tests.calibration.truth import prior, random_walk
from tests.support import assert_refused, cli, succeeds, write_config


def test_its_cases_are_the_posterior_s_draws(growth):
    report = ecotui.calibrate(growth, random_walk(0.05), config="forecast.toml", horizon=30)
    with ecotui.sweep("forecast.toml", "forecast.h5", workers=1) as archive:
        assert np.sort(archive.column("mu")) == pytest.approx(np.sort(report.draws["mu"]), rel=1e-5)
        assert archive.time[-1] == 42 and archive.params(0)["initial"] == 44


def test_it_is_not_overwritten_unasked_and_the_draws_can_be_a_table(growth):
    Path("counts.csv").write_text("count\n" + "\n".join(map(str, random_walk(0))))
    Path("forecast.toml").write_text("mine")
    assert_refused(cli("calibrate", growth, "counts.csv", "--config", "forecast.toml"), "--force")
    succeeds("calibrate", growth, "counts.csv", "--config", "forecast.toml", "--force", "-o", "draws.csv")
    written = tomllib.loads(Path("forecast.toml").read_text())["cases"]["mu"]
    assert sorted(written) == pytest.approx(np.sort(np.loadtxt("draws.csv", skiprows=1)), rel=1e-5)


def write_grid(name, values, size=500):
    header = f"ncols {values.shape[1]}\nnrows {len(values)}\nxllcorner 300000\nyllcorner 4100000\ncellsize {size}"
    np.savetxt(name, values, "%g", header=header, comments="")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*taken to be metres")
def test_a_life_cycle_on_a_real_map_with_units_entries_events_and_a_future_habitat(tmp_path, monkeypatch):
    Path("study").mkdir()
    cover = np.where(np.arange(12) < 6, 1, 2) * np.ones((12, 1))
    write_grid("study/cover.asc", cover)
    params = {"start": "centre", "start_size": 2, "boundary": "absorbing", "capacity": 30, "steps": 5}
    true = {"classes": {"1": 1, "2": 0.3}, "mean_distance": "600 m", "habitat": "study/cover.asc"}
    adults = ecotui.run("life-cycle", **params, **true, seed=4).snapshots[-1][1]
    write_grid("atlas.asc", adults.reshape(6, 2, 6, 2).sum(axis=(1, 3)), 1000)
    params |= {"habitat": "cover.asc", "classes": {"1": 1, "2": 1}}
    config = prior("life-cycle", params, 256, mean_distance=("300 m", "2 km"), classes__2=(0.1, 1))
    observed = "--map", "5=atlas.asc", "--stages", "adult", "--json"
    config = write_config(config, "study/prior.toml")
    report = json.loads(succeeds("calibrate", config, *observed, "--config", "first.toml", "-j", 1))
    distance, quality = report["posterior"]["mean_distance"], report["posterior"]["classes.2"]
    assert distance["unit"] == "km" and distance["low"] < 0.6 < distance["high"]
    assert quality["low"] < 0.3 < quality["high"]
    assert 'habitat = "study/cover.asc"' in Path("first.toml").read_text()

    # From the archive alone, into another folder, with the map's own file gone.
    Path("later").mkdir()
    shutil.rmtree("study")
    succeeds("calibrate", "prior.h5", *observed, "--config", "later/forecast.toml")
    Path("prior.h5").unlink()
    write_grid("later/future.asc", np.full((12, 12), 2))
    with Path("later/forecast.toml").open("a") as file:
        file.write('habitat_changes = { 8 = "future.asc" }\n[params.events.cull]\nat = [7]\nshare = 0.5\n')
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    succeeds("sweep", tmp_path / "later/forecast.toml", "-j", 1)
    with ecotui.open("forecast.h5") as archive:
        kilometres = [without_unit(value, "km") for value in archive.design.values("mean_distance")]
        assert np.median(kilometres) == pytest.approx(distance["median"], rel=1e-3)
        assert archive.series(0, "removed")[7] > 0
