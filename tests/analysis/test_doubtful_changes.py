"""Differences from a baseline on awkward data: their intervals hold, or a warning says that they may not."""

import csv

import numpy as np
import pytest

import ecotui
from ecotui.analysis.experiments.baselines import find_baseline
from ecotui.analysis.experiments.changes import is_lopsided, mean_change, mean_correlation, time_change
from ecotui.analysis.experiments.replicates import time_interval, unsure_means
from tests.support import assert_refused, cli, succeeds

SMALL = {"side": 3, "steps": 8, "capacity": 4}
CULLS = {"nothing": {}, "cull": {"events": {"cull": {"every": 1}}}}
SHARES = {"method": "random", "count": 12, "events.cull.share": {"low": 0.1, "high": 0.5}}
STUDIES = 3000


def swept(params=SMALL, **config):
    ecotui.sweep({"model": "life-cycle", "seed": 1, "params": params} | config, "a.h5", workers=1).close()
    return "a.h5"


def covers(found, truth):
    return ((found.low <= truth) & (truth <= found.high))[~np.isnan(found.low)]


def test_copies_of_one_run_are_not_pooled():
    path = swept(scenarios=CULLS, sample=SHARES)
    for options in ([], ["-w", "scenario=cull", "--against", "nothing"]):
        assert_refused(cli("export", path, "summary", "--pool", *options), "scenario nothing", "events.cull.share")
    assert_refused(cli("plot", path, "risk", "--below", 5, "--pool"), "same run in every case")
    succeeds("export", path, "summary", "--pool", "-w", "scenario=cull")


def test_few_distinct_runs_in_any_scenario_are_warned_of():
    path = swept(scenarios=dict(reversed(CULLS.items())), sample=SHARES | {"s": [1, 2]})
    assert "may be too narrow" in cli("export", path, "summary", "--pool").stderr


def test_few_deaths_among_pooled_cases_are_warned_of():
    with ecotui.open(swept(scenarios=CULLS, sample=SHARES | {"s": {"low": 1, "high": 2}})) as archive:
        deaths = archive.died_out("density", archive.select("scenario=cull")).sum()
        doubt = unsure_means(archive, np.arange(len(archive)), pool=True)
    assert f"{deaths:.0f} of 12 replicates died out at scenario=cull." in doubt


def test_a_scenario_and_further_conditions_name_one_baseline():
    scenarios = {"nothing": {}, "big": {"capacity": 9}}
    with ecotui.open(swept(scenarios=scenarios, sweep={"s": [1, 2]})) as archive:
        assert find_baseline(archive, "nothing s=2").first_runs.tolist() == [1] * 4


def test_a_difference_between_runs_that_all_died_is_warned_of_and_equal_times_leave_doubt():
    params = SMALL | {"events": {"end": {"share": 1}}}
    path = swept(params, sweep={"events.end.at": [2, 5]}, replicates=3)
    result = cli("export", path, "summary", "--against", "events.end.at=2")
    assert "every run died out at events.end.at=5, as in the baseline" in result.stderr
    row = list(csv.DictReader(result.stdout.splitlines()))[1]
    assert float(row["extinct_at_change_low"]) < float(row["extinct_at_change"]) == 3


def test_exploded_runs_in_the_baseline_are_warned_of():
    params = SMALL | {"regulation": "none"}
    path = swept(params, sweep={"stages.adult.offspring.juvenile": [1, 10_000]}, replicates=2)
    name = "stages.adult.offspring.juvenile"
    assert (
        "2 of 4 runs exploded" in cli("export", path, "summary", "--against", f"{name}=10000", "-w", f"{name}=1").stderr
    )


def test_sites_of_two_sizes_are_warned_of():
    path = swept(
        SMALL | {"site_size": "1 km"}, scenarios={"fine": {}, "coarse": {"site_size": "2 km"}, "same": {"s": 2}}
    )
    for name in ("coarse", "same"):
        doubts = cli("export", path, "summary", "--against", "fine", "-w", f"scenario={name}").stderr
        assert ("differ in the size of a site" in doubts) == (name == "coarse")


def test_a_rare_catastrophe_is_warned_of():
    params = SMALL | {"capacity": 500, "events": {"fire": {"at": 8, "share": 0.9}}}
    path = swept(params, sweep={"events.fire.chance": [0, 0.07]}, replicates=60)
    result = cli("export", path, "summary", "--against", "events.fire.chance=0")
    assert "a few replicates make most of the spread" in result.stderr and "final" in result.stderr


@pytest.mark.parametrize("replicates", [10, 30])
@pytest.mark.parametrize("shared", [0, 1])
def test_differences_in_waiting_times_cover_where_students_interval_does_not(replicates, shared):
    groups, rng = np.repeat(np.arange(STUDIES), replicates), np.random.default_rng(1)
    delay = shared * rng.uniform(0, 40, groups.size)
    ours, theirs = (delay + rng.exponential(mean, groups.size) for mean in (30, 5))
    ours[rng.random(groups.size) < 0.3] = np.nan
    sides = [time_interval(groups[~np.isnan(times)], times[~np.isnan(times)], STUDIES) for times in (ours, theirs)]
    joined = covers(time_change(*sides, mean_correlation(groups, ours, theirs, STUDIES)), 25).mean()
    assert covers(mean_change(groups, ours, theirs, STUDIES), 25).mean() < 0.93
    assert joined == pytest.approx(0.95, abs=4 * np.sqrt(0.95 * 0.05 / STUDIES))


def test_skewed_differences_are_mostly_flagged_and_normal_ones_seldom():
    groups, rng = np.repeat(np.arange(STUDIES), 30), np.random.default_rng(1)
    ours, theirs = rng.normal(size=(2, groups.size))
    assert is_lopsided(groups, ours, theirs, STUDIES).mean() < 0.01
    assert is_lopsided(groups, np.exp(2 * ours), theirs, STUDIES).mean() > 0.9
