"""Runs that stop early, series that are no species, and what `compare` counts as extinct."""

import io
import math

import numpy as np
import pandas as pd
import pytest

import ecotui
from ecotui.analysis.comparison.extinction_errors import Share, gap_columns, share_of
from tests.analysis.test_best import row, swept, verdict
from tests.archive.test_series_summaries import PARAMS, as_of_release_2, predators
from tests.support import Z, assert_refused, cli, succeeds


class Release(ecotui.Model):
    """Predators are lost at a constant risk, and the prey explode at another."""

    name = "release"
    boom: float = ecotui.parameter(0.0, "The chance of an explosion")
    interval: float = ecotui.parameter(0.0, "Has no effect")

    def start(self, rng):
        return {"prey": 10.0, "predator": 1.0, "births": 1.0}

    def step(self, state, rng):
        prey = np.inf if rng.random() < self.boom else state["prey"]
        return {"prey": prey, "predator": state["predator"] * (rng.random() > 0.1), "births": 1.0 * rng.poisson(1)}

    def observe(self, state):
        return {"density": state["prey"], "predator": state["predator"], "births": state["births"]}


def released(sweep, replicates=20, **record):
    config = {"model": Release, "seed": 1, "replicates": replicates, "params": {"steps": 10}, "sweep": sweep}
    return ecotui.sweep(config | {"record": record}, "a.h5", workers=1)


def test_the_share_that_lost_a_species_covers_when_runs_explode():
    released({"boom": [0.03, 0.2, 0.9], "interval": list(range(40))}).close()
    result, truth = cli("export", "a.h5", "summary", "--value", "predator"), 1 - 0.9**10
    rows = pd.read_csv(io.StringIO(result.stdout))
    covered = (rows.predator_extinct_low <= truth) & (truth <= rows.predator_extinct_high)
    assert covered.mean() > 0.95 - Z * math.sqrt(0.95 * 0.05 / len(rows))
    assert rows.predator_extinct[rows.boom == 0.9].isna().all() and (rows.extinct == 0).all()
    assert "fate is unknown" in result.stderr and "count as alive" in result.stderr
    said = cli("plot", "a.h5", "extinction", "--value", "predator", "-w", "interval=0", "-o", "a.csv").stderr
    assert "fate is unknown" in said
    np.testing.assert_allclose(pd.read_csv("a.csv").iloc[:, -2], rows.predator_extinct_high[rows.interval == 0])
    for kind in ("survival", "extinction-time"):
        assert "count only until then" in cli("plot", "a.h5", kind, "-w", "interval=0").stderr


@pytest.mark.parametrize("across", ["interval", "boom"])
def test_a_plots_table_keeps_a_parameter_called_interval(across):
    released({"boom": [0, 1e-9], "interval": [2, 3]}, 3).close()
    succeeds("plot", "a.h5", "summary", "-x", across, "-o", "a.csv")
    rows = pd.read_csv("a.csv")
    assert sorted(rows.interval) == [2, 2, 3, 3] and set(rows.interval_) == {"5% to 95% quantiles of replicates"}


@pytest.mark.parametrize(("series", "is_old"), [("none", False), ("all", True)])
def test_a_series_that_revives_is_no_species(series, is_old):
    archive = released({}, series=series)
    archive = as_of_release_2(archive) if is_old else archive
    assert (archive.runs["births_final"] == 0).any() and archive.species == ("predator",)
    said = succeeds("inspect", "a.h5")
    assert "predator was lost" in said and "births was lost" not in said


@pytest.mark.parametrize("is_old", [False, True])
def test_a_species_that_was_never_there_was_not_lost(is_old):
    archive = predators(params=PARAMS | {"initial": [0.5, 0]})
    archive = as_of_release_2(archive) if is_old else archive
    assert np.isnan(archive.died_out("predator")).all() and "predator was lost" not in succeeds("inspect", "a.h5")
    assert_refused(cli("plot", "a.h5", "extinction", "--value", "predator"), "never present")
    rows = pd.read_csv(io.StringIO(succeeds("export", "a.h5", "summary", "--value", "predator")))
    assert rows.predator_extinct.isna().all() and not rows.predator_extinct_at_count.any()


def test_an_old_archive_without_series_says_what_it_cannot_show():
    archive = predators("none")
    assert "unknown whether" not in cli("plot", "a.h5", "extinction").stderr
    as_of_release_2(archive).close()
    assert "unknown whether a species was lost" in cli("plot", "a.h5", "extinction").stderr


def test_an_unknown_error_in_extinction_is_no_advantage():
    def with_predator(label, distance, deaths):
        theirs = Share() if deaths is None else share_of(deaths, 100)
        return row(label, distance) | gap_columns(share_of(100, 100), theirs, "predator_")

    wrong, right = with_predator("wrong", 0.2, 0), with_predator("right", 2, 100)
    assert verdict(wrong, with_predator("lacks", 1.4, None))["with"] == "wrong"
    region = verdict(wrong, right, with_predator("lacks", 0.1, None))
    assert (region["with"], region["passed_over"], region["wrong_in_extinction"]) == ("right", ["lacks"], ["wrong"])


@pytest.mark.parametrize("model", ["mean-field", "mean-field steps=90"])
def test_an_equation_is_lost_below_one_individual(model):
    params = {"r": 0.9, "steps": 40, "initial": 0.5}
    swept("a.h5", "well-mixed", 3, params, {"sites": [10, 100, 10_000]}).close()
    final = ecotui.run("mean-field", **params).density[-1]
    report = ecotui.compare("a.h5", models=model, workers=1)
    assert [found["with_extinct"] for found in report["errors"]] == [final * n < 1 for n in (10, 100, 10_000)]
    assert 1 / 10_000 < final < 1 / 100 and any("below one individual" in note for note in report["notes"])


@pytest.mark.filterwarnings("ignore:cases")
def test_a_repeated_case_is_compared_once():
    def compared(values):
        config = {"model": "well-mixed", "seed": 1, "replicates": 3, "params": {"steps": 20, "sites": 50}}
        ecotui.sweep(config | {"cases": {"r": values}}, f"{len(values)}.h5", workers=1).close()
        return ecotui.compare(f"{len(values)}.h5", models="mean-field", workers=1)

    once, repeated = compared([4, 6]), compared([4, 4, 4, 6])
    assert repeated["errors"] == once["errors"] and "left out 6 of 12 runs" in repeated["notes"][0]
