"""Differences from a baseline, and how often their intervals hold the truth."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import ecotui
from ecotui.analysis.confidence import share_interval
from ecotui.analysis.experiments.baselines import find_baseline
from ecotui.analysis.experiments.changes import fate_correlation, mean_change, share_change
from ecotui.analysis.experiments.fates import ShareExtinct
from ecotui.analysis.experiments.replicates import mean_interval
from tests.support import assert_refused, cli, succeeds
from tests.tui.driving import synchronous, using


@pytest.fixture(scope="module")
def culls(tmp_path_factory):
    path = tmp_path_factory.mktemp("culls") / "culls.h5"
    params = {"side": 5, "steps": 15, "capacity": 4, "cover": 0.7, "events": {"cull": {"every": 1}}}
    sweep = {"s": [0.5, 2], "events.cull.share": [0.1, 0, 0.3]}
    config = {"model": "life-cycle", "seed": 1, "replicates": 12, "params": params, "sweep": sweep}
    ecotui.sweep(config, path, workers=1).close()
    return path


def table(*arguments):
    return list(csv.DictReader(succeeds("export", *arguments).splitlines()))


def ends(row, name):
    return [float(row[f"{name}_change{end}"]) for end in ("", "_low", "_high")]


def shares(groups, fates, size):
    deaths, trials = np.bincount(groups, fates, size), np.bincount(groups, minlength=size).astype(float)
    return ShareExtinct(deaths / trials, *share_interval(deaths, trials))


def change_in_share(groups, ours, theirs, size):
    correlation = fate_correlation(groups, ours, theirs, size)
    return share_change(shares(groups, ours, size), shares(groups, theirs, size), correlation)


def test_the_table_has_the_paired_t_interval_against_the_baseline_with_the_same_other_values(culls):
    rows = table(culls, "summary", "--against", "events.cull.share=0", "--value", "adult")
    with ecotui.open(culls) as archive:
        for name in ("mean", "adult_final"):
            values = archive.column(name).reshape(2, 3, 12)
            for place, (s, share) in ((0, (0, 0)), (5, (1, 2))):
                interval = stats.ttest_rel(values[s, share], values[s, 1]).confidence_interval()
                assert ends(rows[place], name) == pytest.approx([np.mean(interval), *interval])
    assert ends(rows[1], "mean") == ends(rows[4], "extinct") == [0, 0, 0]
    assert ends(rows[5], "extinct")[0] == pytest.approx(float(rows[5]["extinct"]) - float(rows[4]["extinct"]))
    usual = table(culls, "summary", "--value", "adult")
    assert [dict(list(row.items())[: len(usual[0])]) for row in rows] == usual


def test_the_baseline_need_not_be_among_the_rows(culls):
    everything = table(culls, "summary", "--against", "events.cull.share=0")
    assert (
        table(culls, "summary", "--against", "events.cull.share=0", "-w", "events.cull.share=0.3") == everything[2::3]
    )


def test_conditions_on_every_swept_parameter_give_one_baseline_for_all(culls):
    with ecotui.open(culls) as archive:
        assert find_baseline(archive, "s=2 events.cull.share=0").first_runs.tolist() == [48] * 6
        assert find_baseline(archive, "s=2").first_runs.tolist() == [36, 48, 60] * 2


def test_cases_are_matched_by_their_other_values_or_measured_against_one():
    cases = [{"r": 3, "s": 1}, {"r": 3, "s": 2}, {"r": 5, "s": 2}, {"r": 5, "s": 1}, {"r": 9, "s": 1}]
    with ecotui.sweep({"model": "lattice", "params": {"side": 7, "steps": 1}, "cases": cases}, "a.h5") as archive:
        assert find_baseline(archive, "s=1").first_runs.tolist() == [0, 0, 3, 3, 4]
        assert find_baseline(archive, "r=9").first_runs.tolist() == [4] * 5
    assert_refused(cli("export", "a.h5", "summary", "--against", "s=2"), "ambiguous", "r=9 s=1", "r=3 s=2, r=5 s=2")


@pytest.mark.parametrize(
    ("against", "words"),
    [
        ("events.cull.share=0.2", ["matches no runs", "events.cull.share=0.1, events.cull.share=0,"]),
        ("events.cull.share<0.2", ["ambiguous", "events.cull.share=0.1, events.cull.share=0"]),
        ("side=5", ["ambiguous", "s=0.5 events.cull.share=0.1"]),
        ("mean>1", ["not a parameter", "s=0.5, s=2"]),
        ("nothing", ["cannot read", "s=0.5"]),
    ],
)
def test_a_baseline_that_is_missing_or_ambiguous_is_refused_with_the_choices(culls, against, words):
    assert_refused(cli("export", culls, "summary", "--against", against, "-o", "t.csv"), *words)
    assert not Path("t.csv").exists()


@pytest.mark.parametrize("value", ["mean", "extinct"])
def test_the_plot_has_the_numbers_of_the_table(culls, value):
    succeeds("plot", culls, "--against", "events.cull.share=0", "--value", value, "-w", "s=2", "-o", "plot.csv")
    plotted = list(csv.DictReader(Path("plot.csv").read_text().splitlines()))
    rows = table(culls, "summary", "--against", "events.cull.share=0", "-w", "s=2")
    for point, row in zip(plotted, (rows[1], rows[0], rows[2]), strict=True):
        numbers = [float(text) for name, text in point.items() if name.startswith("change") or name in ("low", "high")]
        assert numbers == ends(row, value)


@synchronous
async def test_the_app_measures_from_the_first_value_or_a_pinned_run(culls):
    async with using(culls) as user:
        await user.press("2")
        await user.view_named("change")
        assert user.figure("diagram").note.startswith("against events.cull.share=0.1,")
        await user.press("left", "p")
        assert user.figure("diagram").note.startswith("against events.cull.share=0,")


def test_newcombes_example_of_paired_shares():
    """Newcombe (1998), method 10, for 36, 12, 2 and 0 pairs."""
    ours, theirs = np.repeat([[1.0, 1, 0], [1, 0, 1]], [36, 12, 2], axis=1)
    assert np.ravel(change_in_share(np.zeros(50, int), ours, theirs, 1)) == pytest.approx(
        [0.2, 0.0569, 0.3404], abs=5e-5
    )


def coverage(found, truth):
    return np.mean((found.low <= truth) & (truth <= found.high))


@pytest.mark.parametrize("replicates", [10, 100])
@pytest.mark.parametrize("shared", [0, 3, -3])
def test_intervals_cover_whatever_partners_share_and_with_values_missing(replicates, shared):
    studies, rng = 4000, np.random.default_rng(1)
    groups, habitat = np.repeat(np.arange(studies), replicates), rng.normal(size=studies * replicates)
    ours = 1 + abs(shared) * habitat + rng.normal(0, 2, habitat.size)
    theirs = shared * habitat + rng.normal(size=habitat.size)
    margin = 4 * np.sqrt(0.95 * 0.05 / studies)
    assert coverage(mean_change(groups, ours, theirs, studies), 1) == pytest.approx(0.95, abs=margin)
    truth = stats.norm.cdf(1 / np.hypot(shared, 2)) - 0.5
    assert (
        0.95 - margin < coverage(change_in_share(groups, 1.0 * (ours > 0), 1.0 * (theirs > 0), studies), truth) < 0.99
    )
    one, other = (mean_interval(groups, values, studies) for values in (ours, theirs))
    unpaired = np.mean(abs(one.mean - other.mean - 1) < np.hypot(one.high - one.mean, other.high - other.mean))
    assert (abs(unpaired - 0.95) > 2 * margin) == bool(shared)  # so it takes the pairing
    ours[rng.random(ours.size) < 0.2] = np.nan
    assert 0.95 - margin < coverage(mean_change(groups, ours, theirs, studies), 1) < 0.99


@pytest.mark.verify
@pytest.mark.parametrize("generated", [False, True])
@pytest.mark.parametrize("culls", [(0, 0.18), (0.16, 0.19)])
def test_intervals_of_real_scenarios_cover(generated, culls):
    """Replicates are dealt into studies, whose intervals should hold the difference over all of them."""
    habitat = (
        {"side": 8, "cover": 0.35, "clumping": 1.5} if generated else {"habitat": np.tri(6), "boundary": "absorbing"}
    )
    params = habitat | {"capacity": 5, "s": 1.2, "steps": 30, "environment": 0.3}
    scenarios = {f"cull-{i}": {"events": {"cull": {"every": 2, "share": share}}} for i, share in enumerate(culls)}
    total, record = 40_000, {"series": "none", "snapshots": "none", "tail": 10}
    config = {"model": "life-cycle", "seed": 1, "replicates": total, "params": params, "scenarios": scenarios}
    with ecotui.sweep(config | {"record": record}, "many.h5") as archive:
        means, fates = archive.column("mean").reshape(2, total), (archive.column("final") == 0).reshape(2, total) * 1.0
    assert 0.1 < fates[1].mean() < 0.9
    misses = []
    for replicates in (10, 100):
        groups, studies = np.arange(total) // replicates, total // replicates
        margin = 3 * np.sqrt(0.95 * 0.05 / studies)
        for method, values in ((mean_change, means), (change_in_share, fates)):
            covered = coverage(method(groups, values[1], values[0], studies), np.diff(values.mean(axis=1))[0])
            print(generated, replicates, method.__name__, covered, fates.mean(axis=1))
            misses += [] if 0.93 - margin < covered < 0.985 else [(replicates, method.__name__, covered)]
    if fates[0].mean() < 0.01 and [miss[:2] for miss in misses] == [(10, "change_in_share")] and misses[0][2] > 0.95:
        pytest.xfail(f"ten runs without a death give an interval that is too wide: it covers {misses[0][2]:.1%}")
    assert not misses
