"""Intervals of a sensitivity analysis, where cases share their maps or their random numbers and where they do not."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import ecotui
from ecotui.analysis.experiments.shared_chance import sample_warnings
from ecotui.config.checking import check_config
from tests.support import ROOT, Z, cli, succeeds, write_config

pytestmark = pytest.mark.filterwarnings("ignore:Sobol indices have no intervals")

PATCHY = {"side": 16, "steps": 20, "cover": 0.4, "clumping": 3, "boundary": "absorbing"}
OWN_MAPS = PATCHY | {"habitat_per": "run"}
OPEN = {"side": 16, "steps": 20}
RANGES = {"r": {"low": 3, "high": 5}, "s": [2, 3, 4]}
LISTS = {"r": [3, 4, 5], "s": [2, 3, 4]}


def config(params, ranges=RANGES, method="saltelli", count=8, **changes):
    sample = {"method": method, "count": count, **ranges}
    record = {"tail": 10, "snapshots": "none", "series": "none"}
    return {
        "model": "lattice",
        "seed": 1,
        "replicates": 2,
        "params": params,
        "sample": sample,
        "record": record,
    } | changes


def analysed(document):
    Path("a.h5").unlink(missing_ok=True)
    ecotui.sweep(document, "a.h5", workers=1).close()
    return ecotui.sensitivity("a.h5")


def ends_of(found):
    tables = [table for measure, table in found["intervals"].items() if measure != "noise"]
    return [end for table in tables for ends in table.values() for end in ends] + (
        found["intervals"].get("noise") or []
    )


@pytest.mark.parametrize(
    ("document", "reason"),
    [
        (config(PATCHY), "habitat_per"),
        (config(PATCHY, replicates=1), "habitat_per"),
        (config(PATCHY, method="sobol"), "habitat_per"),
        (config(PATCHY, model="integrodifference"), "habitat_per"),
        (config(OPEN, RANGES | {"cover": {"low": 0.3, "high": 1}}), "habitat_per"),
        (config(OPEN, LISTS), "repeat one another"),
        (config(OWN_MAPS, LISTS), "repeat one another"),
        (config({"side": 16}, {"s": [2, 3], "steps": {"low": 10, "high": 200}}, "sobol"), "apart from steps"),
    ],
)
def test_intervals_are_withheld_with_the_reason(document, reason):
    found = analysed(document)
    assert set(ends_of(found)) == {None}
    assert reason in found["intervals_withheld"] and reason in " ".join(found["notes"])


@pytest.mark.parametrize(
    "document",
    [
        config(OWN_MAPS),
        config(OWN_MAPS, method="sobol"),
        config(OPEN),
        config(OPEN | {"cover": 1}),
        config(OPEN, LISTS, "sobol", 32),  # a rank correlation takes each case once
        config(OPEN, LISTS | {"initial": {"low": 0.5, "high": 0.501}}),
        config(OPEN, LISTS, model="integrodifference"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*repeat an earlier one")
def test_independent_points_keep_their_intervals(document):
    found = analysed(document)
    assert found["intervals_withheld"] is None and None not in ends_of(found)


@pytest.mark.parametrize(("scatter", "is_withheld"), [(0, False), (1, True)])
def test_replicates_show_whether_a_user_s_model_is_random(scatter, is_withheld):
    document = config({"steps": 1, "scatter": scatter}, {"x1": [1, 2], "x2": [0, 1, 2]}, model="ishigami")
    succeeds(
        "--plugin", ROOT / "tests/models/plugins/ishigami.py", "sweep", write_config(document), "-o", "a.h5", "-j", 1
    )
    assert bool(ecotui.sensitivity("a.h5")["intervals_withheld"]) == is_withheld


def test_every_output_does_without_the_intervals():
    analysed(config(PATCHY))
    result = cli("sensitivity", "a.h5")
    assert "without intervals" in result.stdout and "95%" not in result.stdout and "habitat_per" in result.stderr
    assert json.loads(succeeds("sensitivity", "a.h5", "--json"))["intervals"]["noise"] == [None, None]
    succeeds("sensitivity", "a.h5", "-o", "indices.tsv")
    assert all(row.endswith("\t\t") for row in Path("indices.tsv").read_text().splitlines()[1:])


def test_a_sample_is_warned_of_before_it_is_run():
    shared, own = (sample_warnings(check_config(config(params)).design(1)) for params in (PATCHY, OWN_MAPS))
    assert "habitat_per" in shared[0] and not own


def test_each_run_can_have_its_own_map_which_its_equation_shares():
    def habitat(model="lattice", **params):
        return ecotui.run(model, seed=1, **PATCHY | params).frames["habitat"][0]

    own = habitat(habitat_per="run", r=3)
    assert own.sum() == round(0.4 * 16**2)
    np.testing.assert_array_equal(habitat(r=3), habitat(r=4))
    assert (own != habitat(habitat_per="run", r=4)).any()
    np.testing.assert_array_equal(own, habitat(habitat_per="run", r=3, steps=30))
    np.testing.assert_array_equal(own, habitat("integrodifference", habitat_per="run", r=3, noise="demographic"))
    assert np.flatnonzero(own).sum() == 13438  # so that a seed keeps its map


@pytest.mark.verify
def test_intervals_cover_when_each_run_has_its_own_map():
    """The truth comes from many replicates at each node of a grid, and so owes nothing to the estimators."""
    trials, nodes = 200, 3 + (np.arange(12) + 0.5) / 6
    grid = config(OWN_MAPS, replicates=500, sweep={"r": nodes.tolist(), "s": RANGES["s"]})
    del grid["sample"]
    with ecotui.sweep(grid, "truth.h5", workers=1) as archive:
        results = archive.runs["mean"].reshape(12, 3, -1)
    means, variance = results.mean(axis=2), results.var()
    truth = [
        results.var(axis=2, ddof=1).mean() / variance,
        means.mean(axis=1).var() / variance,
        means.var(axis=0).mean() / variance,
        means.var(axis=1).mean() / variance,
    ]
    covered = []
    for seed in range(2, 2 + trials):
        ends = analysed(config(OWN_MAPS, count=64, seed=seed))["intervals"]
        low, high = np.transpose([ends["noise"], ends["first_order"]["r"], ends["total"]["r"], ends["total"]["s"]])
        covered.append((low <= truth) & (truth <= high))
    assert np.mean(covered, axis=0).min() > 0.95 - Z * math.sqrt(0.95 * 0.05 / trials)
