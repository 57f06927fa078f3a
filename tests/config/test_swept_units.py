"""Values with units in lists, ranges, samples and cases, and then as numbers in every analysis."""

import csv
from pathlib import Path

import h5py
import numpy as np
import pytest

import ecotui
from ecotui.config.checking import check_config, load_config
from ecotui.config.settings import apply_settings
from ecotui.core.errors import InputError
from ecotui.tui.live.knobs import knobs_of
from ecotui.tui.screens.launch_fields import blank_fields, draft, fields_of
from tests.support import assert_refused, cli, succeeds, write_config

PARAMS = {"side": 21, "site_size": "500 m", "kernel": "gaussian", "boundary": "absorbing", "r": 2, "steps": 10}
BASE = {"model": "integrodifference", "seed": 1, "params": PARAMS}


def design_of(*settings, **tables):
    return check_config(apply_settings(BASE | tables, settings)).design(1)


@pytest.mark.parametrize(
    "setting",
    [
        "s=500m,1km,1.5km",
        "s=0.5 km, 1000 m, 1500 m",
        "s=500m:1.5km:500m",
        "s=0.5 km:1.5 km:0.5 km",
        's={ start = "500 m", stop = "1.5 km", num = 3 }',
    ],
)
def test_a_list_or_a_range_is_an_axis_of_numbers(setting):
    design = design_of(setting)
    assert design.sweep["s"] == ["500 m", "1 km", "1.5 km"]
    assert (design.axis("s").tolist(), design.unit("s")) == ([0.5, 1, 1.5], "km")


def test_a_range_keeps_its_decimals_and_may_begin_at_a_plain_zero():
    assert design_of("clumping=0:0.3km:0.1km").sweep["clumping"] == ["0 m", "100 m", "200 m", "300 m"]
    assert design_of('s={start="10 m", stop="1 km", num=3, log=true}').sweep["s"] == ["10 m", "100 m", "1 km"]
    assert design_of("s=1km:3km:1km", "sweep.s.step=2km").sweep["s"] == ["1 km", "3 km"]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("s=1km:5km", "needs a step"),
        ("s=1:5km:1km", "give each of them a unit"),
        ("s=1km:5km:1", "give each of them a unit"),
        ("s=2km,2000m", "2 km appears twice"),
        ("r=1km:2km:1km", "must be a number"),
    ],
)
def test_a_doubtful_range_is_refused(setting, words):
    with pytest.raises(InputError, match=words):
        design_of(setting)


@pytest.mark.parametrize("log", [False, True])
def test_a_sample_with_units_draws_what_one_of_numbers_draws(log):
    def drawn(low, high):
        design = design_of(sample={"method": "sobol", "count": 16, "s": {"low": low, "high": high, "log": log}})
        return design.axis("s"), design.positions("s", np.arange(16))

    (real, places), (plain, plain_places) = drawn("500 m", "5 km"), drawn(0.5, 5)
    np.testing.assert_allclose(real, plain, rtol=1e-11)
    np.testing.assert_array_equal(places, plain_places)


def test_a_table_of_cases_takes_units():
    Path("cases.csv").write_text("mean_distance,q\n2km,1\n500 m,0.5\n")
    design = load_config(write_config(BASE | {"cases": "cases.csv"})).design(1)
    assert design.cases.column("mean_distance") == ["2 km", "500 m"]


def test_a_typed_scale_replaces_the_configs_other_one():
    assert design_of("mean_distance=2km", params=PARAMS | {"s": 3}).params["s"] == 1
    assert design_of("s=2km", sweep={"mean_distance": [1, 2]}).params["mean_distance"] is None


def test_the_form_gives_back_the_units_that_it_shows():
    config = check_config(
        BASE | {"sweep": {"s": {"start": "1 km", "stop": "2 km", "step": "500 m"}, "clumping": ["1 km", "2 km"]}}
    )
    fields = blank_fields("integrodifference") | fields_of(config) | {"name": "new", "workers": "", "cover": "0.5"}
    assert draft("integrodifference", fields, Path()).config.sweep == config.sweep


def test_the_live_view_turns_a_length_in_its_unit():
    config = check_config(BASE | {"params": PARAMS | {"s": "1 km"}})
    [knob] = knobs_of(config.model, "s", config.params, {})
    assert (knob.turned(1), knob.turned(-1), knob.slid_to(0.5), knob.fraction) == ("1.1 km", "900 m", "2 km", 0.25)


def test_an_archive_has_numbers_and_names_their_unit():
    config = write_config(BASE)
    succeeds("sweep", config, "s=250m,500m", "-o", "a.h5")
    assert "2 already done" in cli("sweep", config, "s=0.25km,0.5km,1km,2km", "-o", "a.h5").stderr
    with ecotui.open("a.h5") as archive:
        assert archive.runs["s"].tolist() == [0.25, 0.5, 1, 2]
        for condition, runs in {
            "s=500 m": [1],
            "s>500m": [2, 3],
            "s=0.5 km:1 km r=2": [1, 2],
            "s<=1": [0, 1, 2],
        }.items():
            assert archive.select(condition).tolist() == runs
        assert archive.select(s=["2000 m", "250m"]).tolist() == [0, 3]
    with h5py.File("a.h5") as file:
        assert (file["s"][3], file["s"].attrs["units"]) == (2, "km")
    for part in ("runs", "summary"):
        rows = csv.DictReader(succeeds("export", "a.h5", part, "--where", "s=2000m").splitlines())
        assert [(row["s"], row["s_unit"]) for row in rows] == [("2", "km")]
    assert "s (km)" in succeeds("plot", "a.h5")
    assert ecotui.sensitivity("a.h5", "final")["rank_correlation"]["s"] == pytest.approx(-1)  # edges lose more
    assert_refused(cli("export", "a.h5", "--where", "s=2 per ha"), "is not a length")
    assert "nothing to compute" in cli("sweep", "a.h5").stderr


def test_an_entry_keeps_one_unit_whichever_runs_are_asked_for():
    params = PARAMS | {"rule": "predator-prey", "r": 3}
    with ecotui.sweep(
        BASE | {"params": params, "sweep": {"s": [["500 m", "1 km"], ["2 km", "1 km"]]}}, "a.h5"
    ) as archive:
        assert archive.column("s.prey", np.array([0])).tolist() == [0.5]
        assert archive.select("s.prey=2000m").tolist() == [1]


@pytest.mark.parametrize("kind", ["summary", "change", "series", "bifurcation"])
def test_a_plot_s_table_names_the_unit(kind):
    settings = "site_size=1km", "side=5", "steps=3", "s=1km,2km", "replicates=2"
    succeeds("run", "lattice", *settings, "-o", "a.h5", "-j", 1)
    succeeds("plot", "a.h5", kind, "-o", "plot.csv")
    with open("plot.csv") as file:
        assert {(row["s"], row["s_unit"]) for row in csv.DictReader(file)} == {("1", "km"), ("2", "km")}
