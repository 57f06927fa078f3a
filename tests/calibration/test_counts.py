"""The posterior and its checks, on series of counts."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecotui
from ecotui.analysis.calibration import training
from ecotui.analysis.calibration.observing import Observer
from ecotui.analysis.calibration.posterior import RunTable
from ecotui.analysis.calibration.prior import Range
from tests.calibration.truth import SIGMA, growth_prior, prior, random_walk, study_of, swept
from tests.support import assert_mean, assert_refused, cli, succeeds, write_config, write_plugin

WALK = random_walk(0.05)


def write_counts(values, first=1990, name="counts.csv"):
    Path(name).write_text("year,count\n" + "".join(f"{first + i},{value}\n" for i, value in enumerate(values)))
    return name


def test_the_posterior_is_near_the_exact_one(growth):
    report = ecotui.calibrate(growth, WALK)
    found, sd = report["posterior"]["mu"], SIGMA / np.sqrt(12)
    assert abs(found["median"] - np.log(WALK[-1] / 44) / 12) < sd / 2
    assert found["high"] - found["low"] == pytest.approx(3.92 * sd, rel=0.3)
    assert report["checks"]["fits"] and report["checks"]["more_runs_would_help"]
    assert np.median(report.draws["mu"]) == pytest.approx(found["median"])


def test_a_config_records_only_what_is_needed_and_its_archive_gives_the_same_answer():
    config = growth_prior(256)
    del config["params"]["steps"], config["seed"]
    arguments = write_counts(np.rint(WALK)), "--json", "--error", 0.05, "--detection", 0.99
    first = succeeds("calibrate", write_config(config, "prior.toml"), *arguments, "-j", 1)
    assert succeeds("calibrate", "prior.h5", *arguments) == first
    assert succeeds("calibrate", "prior.h5", *arguments, "--seed", 2) != first
    with ecotui.open("prior.h5") as archive:
        assert archive.time[-1] == 12 and archive.design.record.snapshots == "none"
    grown = cli("calibrate", "prior.toml", *arguments, "count=512", "-j", 1)
    assert "256 computed" in grown.stderr and json.loads(grown.stdout)["runs"]["used"] == 512


def test_the_report_leads_with_the_answer_and_fits_a_screen(growth):
    lines = succeeds("calibrate", growth, write_counts(WALK)).splitlines()
    assert lines[0].split()[:2] == ["parameter", "median"] and lines[1].startswith("mu ")
    assert len(lines) < 50 and any("held-out runs" in line for line in lines)


def test_a_gap_is_no_zero(growth):
    with_gaps = np.where(np.isin(np.arange(13), [3, 4, 9]), np.nan, WALK)
    dropped = {"year": np.flatnonzero(~np.isnan(with_gaps)) + 1990, "count": with_gaps[~np.isnan(with_gaps)]}
    found = ecotui.calibrate(growth, with_gaps)
    assert found["checks"]["fits"] and found["posterior"] == ecotui.calibrate(growth, dropped)["posterior"]


def test_data_that_the_model_cannot_give_get_no_interval_and_no_forecast(growth):
    counts = write_counts(WALK * 3.0 ** (np.arange(13) % 2))
    result = cli("calibrate", growth, counts, "--config", "forecast.toml")
    assert result.stdout.startswith("The data look like nothing that the model produced")
    assert "95% interval" not in result.stdout and result.returncode == 1 and not Path("forecast.toml").exists()
    with pytest.warns(UserWarning, match="look like nothing"):
        report = ecotui.calibrate(growth, counts)
    assert [report["posterior"]["mu"][key] for key in ("median", "low", "high")] == [None] * 3
    assert not report["checks"]["fits"] and not report.draws


@pytest.mark.parametrize(("factor", "word"), [(2, "higher"), (0.5, "lower")])
def test_the_alarm_names_what_is_oddest(growth, factor, word):
    with pytest.warns(UserWarning, match=f"the count of density at time 0 is {word}"):
        ecotui.calibrate(growth, WALK * factor)


def test_a_posterior_at_the_edge_is_named_and_stays_within_the_prior(growth):
    report = ecotui.calibrate(growth, random_walk(0.21))
    assert report["checks"]["at_edge"] == {"mu": "high"} and report.draws["mu"].max() <= 0.2
    assert ecotui.calibrate(growth, random_walk(0))["checks"]["at_edge"] == {}


def test_the_check_notices_intervals_that_are_too_narrow(growth, monkeypatch):
    honest = RunTable.draws

    def too_sure(self, data):
        draws = honest(self, data)
        return draws._replace(shares=(draws.shares + draws.shares.mean(axis=0)) / 2)

    monkeypatch.setattr(RunTable, "draws", too_sure)
    report = ecotui.calibrate(growth, WALK)
    assert report["checks"]["too_narrow"] == ["mu"] and "too narrow" in report["summary"][0]


@pytest.mark.filterwarnings("ignore:.*no effect")
def test_every_kind_of_parameter(tmp_path):
    ranges = {"scale": {"low": 1, "high": 100, "log": True}, "r": {"low": 1, "high": 9, "whole": True}}
    config = growth_prior(1024, noise=["lognormal", "none"], **ranges) | {"sweep": {"initial": [20, 44]}}
    del config["params"]["initial"]
    report = ecotui.calibrate(config, WALK, workers=1)
    posterior = report["posterior"]
    assert report["checks"]["uninformed"] == ["scale", "r"] and "say nothing about scale or r" in str(report["summary"])
    assert posterior["noise"]["plausible"] == ["lognormal"] and posterior["initial"]["low"] == 44
    assert 4 < posterior["scale"]["median"] < 25 and set(report.draws["r"]) == set(range(1, 10))
    assert len(report.figures()) >= 6


def test_held_out_runs_share_no_value_with_those_that_are_learned_from(tmp_path):
    config = prior("projection", {"initial": 44, "steps": 12}, 256, "saltelli", mu=(-0.2, 0.2), sigma=(0.05, 0.3))
    with swept(config, tmp_path) as archive:
        found = study_of(archive, WALK).training
        for name in ("mu", "sigma"):
            assert not {*archive.column(name, found.tried.runs)} & {*archive.column(name, found.learned.runs)}
        assert np.unique(found.whole_table.runs).size == len(archive)


@pytest.mark.parametrize(("count", "replicates"), [(2048, 1), (256, 8)])
def test_runs_beyond_those_held_in_memory_are_still_used(tmp_path, monkeypatch, count, replicates):
    monkeypatch.setattr(training, "MOST_LEARNED", 900)
    with swept(growth_prior(count) | {"replicates": replicates}, tmp_path) as archive:
        study = study_of(archive, WALK)
        found, median = study.training, study.calibration().facts["posterior"]["mu"]["median"]
    assert found.learned.runs.size < 900 and np.sort(found.whole_table.runs).tolist() == [*range(2048)]
    assert not {*found.tried.runs // replicates} & {*found.table.runs // replicates}
    assert abs(median - np.log(WALK[-1] / 44) / 12) < SIGMA / np.sqrt(12) / 2


def test_data_that_every_run_gives_leave_the_whole_prior(growth):
    report = ecotui.calibrate(growth, {"time": [0], "count": [44]})
    assert report["checks"]["uninformed"] == ["mu"] and report["checks"]["coverage"]["mu"] > 0.88
    assert report["posterior"]["mu"]["high"] - report["posterior"]["mu"]["low"] > 0.34


def test_runs_that_died_out_are_evidence():
    config = prior("projection", {"noise": "poisson", "initial": 5, "steps": 8}, 512, mu=(-1, 1))
    report = ecotui.calibrate(config, [5, 2, 1, 0, 0, 0, 0, 0, 0], workers=1)
    assert report["runs"]["used"] == 512 and report["runs"]["died_out"] > 150
    assert report["posterior"]["mu"]["high"] < 0.1


def test_a_user_s_model_whose_failures_are_counted():
    step = "        return state & ("
    plugin = write_plugin((step, "        assert not 0.19 < self.death < 0.21\n" + step), ("(50, 50)", "(20, 20)"))
    config = write_config(prior("decay", {"steps": 6}, 512, death=(0.01, 0.5)), "prior.toml")
    lifetimes = np.random.default_rng(1).geometric(0.2, 200)
    counts = write_counts([(lifetimes > time).sum() / 400 for time in range(7)])
    result = cli("calibrate", config, counts, "--plugin", plugin, "-j", 1, "--json")
    report = json.loads(result.stdout)
    assert result.returncode == 1 and report["runs"]["failed"] >= report["runs"]["failed_within_intervals"] > 0
    assert "too little weight" in report["summary"][-1]
    # An archive needs no code.
    assert json.loads(succeeds("calibrate", "prior.h5", counts, "--json", "--config", "next.toml")) == report
    succeeds("sweep", "next.toml", "--plugin", plugin, "--dry-run")


def test_a_run_that_explodes_is_used_only_if_it_outlasts_the_observations():
    class Boom(ecotui.Model):
        name = "boom"
        rate: float = ecotui.parameter(0.1, "Growth", low=0, high=1)

        def start(self, rng):
            return 10.0

        def step(self, count, rng):
            return np.inf if count > 100 else count * np.exp(rng.normal(self.rate, 0.05))

        def observe(self, count):
            return {"density": count}

    config = prior(Boom, {"steps": 12}, 512, rate=(0, 0.6))
    report = ecotui.calibrate(config, random_walk(0.1, 6, sigma=0.05) * 10 / 44, workers=1)
    runs = report["runs"]
    assert runs["exploded"] + runs["used"] == 512 and runs["exploded"] > 50 and runs["exploded_later"] > 100
    assert runs["exploded_within_intervals"] == 0 and "count as unlike the data" in report["summary"][-1]
    assert abs(report["posterior"]["rate"]["median"] - 0.1) < 0.08


def test_detection_thins_individuals_and_error_multiplies():
    rng = np.random.default_rng(1)
    seen = Observer(detection=0.3).seen(np.full(20_000, 10.0), rng)
    assert_mean(seen, 3)
    assert_mean((seen - 3) ** 2, 2.1)
    assert_mean(np.log(Observer(error=0.2).miscounted(np.full(20_000, 50.0), rng) / 50) ** 2, 0.04)


@given(st.integers(1, 50), st.integers(1, 500), st.booleans(), st.floats(0, 1))
def test_whole_numbers_come_back_from_their_shares(low, span, log, share):
    unknown = Range("n", low, low + span, log, whole=True)
    [value] = unknown.values(np.array([share]))
    assert low <= value <= low + span and unknown.values(unknown.shares([value])) == [value]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--as", "cuont"], ["unknown series", "did you mean 'count'"]),
        (["--start", 1980], ["2002 (the model's 22)", "beyond the runs", "raise steps to 22"]),
        (["--start", 1995], ["before the model's time 0"]),
        (["--step", 2], ["1991", "--step"]),
        (["--detection", 70], ["--detection must be"]),
        (["--error", "cuonts=0.1"], ["did you mean 'counts'"]),
        (["--map", "found.npy"], ["--map 10=found.tif"]),
        (["count=1024"], ["ecotui sweep"]),
        (["-o", "out.txt"], ["-o takes"]),
        (["--config", "no/forecast.toml"], ["does not exist"]),
    ],
)
def test_mistakes_are_refused_with_their_mend(growth, arguments, words):
    assert_refused(cli("calibrate", growth, write_counts(WALK), *arguments), *words)


def test_unfit_priors_are_refused_before_anything_runs(sample):
    counts = write_counts(WALK)
    assert_refused(cli("calibrate", sample, counts), "no sample", "[sample]")
    assert_refused(cli("calibrate", sample), "no observations")
    for config, words in [
        (growth_prior(64), ["too few runs", "raise the sample's count"]),
        (growth_prior(64) | {"replicates": 10}, ["too few runs", "more use than replicates"]),
        (growth_prior(steps=5), ["beyond the runs", "raise steps to 12"]),
        (prior("projection", {}, 512, mu=[0, 0.1]), ["too few runs", "raise replicates"]),
        (growth_prior() | {"scenarios": {"a": {"threshold": 1}, "b": {}}}, ["scenario=NAME"]),
    ]:
        assert_refused(cli("calibrate", write_config(config), counts), *words)
        assert not Path("config.h5").exists()
