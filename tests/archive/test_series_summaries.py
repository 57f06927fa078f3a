"""Every series has its summaries, and every species its extinction time."""

import io
import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import ecotui
from ecotui.archive import reader
from ecotui.core.results import SUMMARIES
from ecotui.core.series_summaries import summarise_series
from ecotui.plots.catalog import figures
from ecotui.plots.request import Request
from tests.support import assert_refused, cli, small, succeeds

TAIL = 10
PARAMS = {"rule": "predator-prey", "side": 15, "steps": 60, "r": 8, "s": 3}
NAMES = [f"{species}_{summary}" for species in ("prey", "predator") for summary in SUMMARIES]


def predators(series="all", path="a.h5", **changes):
    """Predators starve at the first value of r2, and mostly live at the second."""
    config = small(params=PARAMS, sweep={"r2": [0.5, 2]}, replicates=4, record={"tail": TAIL, "series": series})
    return ecotui.sweep(config | changes, path, workers=1)


def as_of_release_2(archive):
    archive.close()
    with h5py.File(archive.path, "r+") as file:
        del file["series_summaries"], file.attrs["summarised_series"]
        records = [record | {"ecotui": "0.2.0"} for record in json.loads(file.attrs["provenance"])]
        file.attrs["provenance"] = json.dumps(records)
    return ecotui.open(archive.path)


def by_hand(archive, name):
    species, summary = name.split("_", 1)

    def of(run):
        time, values = archive.samples(run, species)
        if not values.size:
            return np.nan
        tail, lost_at = values[-TAIL:], np.nan if values[-1] else time[np.flatnonzero(values)[-1] + 1]
        found = (tail.mean(), tail.std(), tail.min(), tail.max(), values[-1], lost_at)
        return found[SUMMARIES.index(summary)]

    return [of(run) for run in range(len(archive))]


def table(*arguments):
    return pd.read_csv(io.StringIO(succeeds("export", "a.h5", *arguments)))


@pytest.mark.parametrize("series", ["all", "tail", "none"])
def test_they_are_stored_whatever_is_recorded(series):
    whole, archive = predators(path="whole.h5"), predators(series)
    assert archive.species == ("prey", "predator") and list(archive.series_summary_names) == NAMES
    assert "prey_mean" not in list(archive.runs)
    one = ecotui.run("lattice", seed=1, replicate=1, tail=TAIL, r2=0.5, **PARAMS)
    for name in NAMES:
        np.testing.assert_allclose(archive.runs[name], by_hand(whole, name), atol=1e-14)
        np.testing.assert_equal(one.summaries[name], archive.runs[name][1])
    assert archive.select("predator_extinct_at<30", r2=0.5).tolist() == [0, 1, 2, 3]
    assert np.isnan(archive.runs["extinct_at"][:4]).all()
    np.testing.assert_equal(archive.to_xarray()["prey_max"].values, archive.runs["prey_max"])


def test_an_old_archive_gives_the_same_from_its_series(monkeypatch):
    monkeypatch.setattr(reader, "BLOCK_BYTES", 1500)
    params = {name: value for name, value in PARAMS.items() if name not in ("rule", "steps")}
    new = predators(params=params, sweep={"rule": ["predator-prey", "contest"], "steps": [30, 60]})
    stored = {name: new.runs[name] for name in NAMES}
    old = as_of_release_2(new)
    for name in NAMES:
        np.testing.assert_equal(old.runs[name], stored[name])
        np.testing.assert_allclose(stored[name], by_hand(old, name), atol=1e-14)
    assert np.isnan(old.died_out("predator")).tolist() == [False] * 8 + [True] * 8


def test_an_old_archive_of_tails_knows_that_a_species_was_lost_but_not_when():
    old = as_of_release_2(predators("tail"))
    with pytest.raises(ecotui.InputError, match="lost before the tail"):
        old.column("predator_extinct_at")
    assert_refused(cli("plot", "a.h5", "survival", "--value", "predator"), "lost before the tail")
    [chart] = figures("extinction", Request(old, np.arange(8), value="predator"))
    assert chart.layers[-1].y[0] == 1
    assert "predator_extinct_at is left out" in cli("export", "a.h5", "summary", "--value", "predator").stderr
    assert table("summary", "--value", "predator").predator_extinct[0] == 1


def test_an_old_archive_without_series_refuses_even_when_extended():
    as_of_release_2(predators("none")).close()
    for arguments in (["plot", "a.h5", "extinction", "--value", "predator"], ["export", "a.h5", "-w", "prey_max>1"]):
        assert_refused(cli(*arguments), "stored no series")
    extended = predators("none", replicates=5)
    assert extended.column("predator_final", np.array([4])) == 0
    with pytest.raises(ecotui.InputError, match="8 of these runs and stored no series"):
        extended.column("predator_final")
    assert json.loads(succeeds("inspect", "a.h5", "--json"))["lost_species"][0]["runs"] == 2
    assert succeeds("export", "a.h5", "summary")


def test_a_species_that_comes_back_is_lost_only_the_last_time():
    values = np.array([[1.0, 0, 2, 0, 0], [0, 0, 0, 0, 0], [1, 0, 0, 0, 3], [1, 1, 1, 0, 0]])
    found = summarise_series(values, np.arange(5) / 2, None, np.array([np.nan, np.nan, np.nan, 1.2]))
    np.testing.assert_equal(found["extinct_at"], [1.5, 0, np.nan, 1.2])
    assert np.isnan(found["mean"]).all() and found["final"].tolist() == [0, 0, 3, 0]


def test_a_measure_has_summaries_and_no_extinction_time():
    archive = ecotui.sweep({"model": "map", "params": {"steps": 30}, "replicates": 8, "record": {"tail": TAIL}}, "a.h5")
    np.testing.assert_allclose(
        archive.runs["count_mean"], [archive.series(r, "count")[-TAIL:].mean() for r in range(8)]
    )
    assert_refused(cli("export", "a.h5", "-w", "count_extinct_at>1"), "not a species")


def test_plots_take_a_species_and_say_when_the_total_hides_its_loss():
    archive = predators()
    request = Request(archive, archive.select(r2=0.5), value="predator")
    times = archive.runs["predator_extinct_at"][:4]
    assert figures("extinction", request)[0].layers[-1].y.tolist() == [1]
    assert figures("extinction-time", request)[0].layers[-1].y == pytest.approx([times.mean()])
    [line] = figures("survival", request)[0].layers
    assert (line.x[-1], line.y[-1]) == (times.max(), 0)
    for kind in ("extinction", "survival", "summary", "bifurcation"):
        said = cli("plot", "a.h5", kind, "-w", "r2=0.5").stderr
        assert "predator was lost in 4 of 4 runs" in said and "--value predator" in said
        assert "was lost" not in cli("plot", "a.h5", kind, "--value", "predator").stderr
    assert "outlived predator in 4 of 4" in figures("extinction", Request(archive, request.runs))[0].note
    assert "predator was lost" in succeeds("inspect", "a.h5")
    assert_refused(cli("plot", "a.h5", "extinction", "--value", "predatr"), "predatr")


def test_exports_add_a_series_after_their_usual_columns():
    archive = predators()
    usual, rows = table("runs"), table("runs", "--value", "predator", "--value", "prey_max")
    assert list(usual) == list(archive.runs) and list(rows) == [*usual, *NAMES[6:], "prey_max"]
    np.testing.assert_allclose(rows.predator_mean, archive.runs["predator_mean"], atol=1e-14)
    usual, rows = table("summary"), table("summary", "--value", "prey,predator")
    assert list(rows)[: usual.shape[1]] == list(usual)
    assert (rows.extinct[0], rows.predator_extinct[0], rows.predator_extinct_at_count[0]) == (0, 1, 4)
    np.testing.assert_allclose(rows.prey_mean, archive.runs["prey_mean"].reshape(2, 4).mean(axis=1))


def test_released_archives_have_them():
    shutil.copy(Path(__file__).parents[1] / "fixtures/format-1-landscape.h5", "a.h5")
    archive = ecotui.open("a.h5")
    name = archive.series_names[1]
    assert archive.runs[f"{name}_final"].tolist() == [archive.series(run, name)[-1] for run in range(len(archive))]
