import csv
import json
import math

import numpy as np
import pytest
from scipy import stats

import ecotui
from ecotui.analysis.experiments.rank_correlations import rank_correlations
from ecotui.analysis.experiments.sensitivity import sensitivity_of
from ecotui.analysis.experiments.sobol import sobol_shares
from ecotui.config.samples import _saltelli_rows
from ecotui.core.results import Status
from tests.support import ROOT, Z, assert_refused, cli, succeeds, write_config

PLUGIN = ["--plugin", ROOT / "tests/models/plugins/ishigami.py"]
NAMES = ("x1", "x2", "x3")
INDICES = {"first_order": (0.313905, 0.442411, 0), "total": (0.557589, 0.442411, 0.243684)}
VARIANCE = 7**2 / 8 + 0.1 * math.pi**4 / 5 + 0.1**2 * math.pi**8 / 18 + 1 / 2


def ishigami(x):
    return np.sin(x[..., 0]) * (1 + 0.1 * x[..., 2] ** 4) + 7 * np.sin(x[..., 1]) ** 2


def random_sample(rng, points):
    rows = _saltelli_rows(*rng.uniform(-math.pi, math.pi, (2, points, 3)))
    return ishigami(rows).reshape(points, 5, 1)


def swept_ishigami(count, **changes):
    ranges = {name: {"low": -math.pi, "high": math.pi} for name in ("x3", "x1", "x2")}  # not in the alphabet's order
    config = {"model": "ishigami", "seed": 1, "params": {"steps": 1}} | changes
    succeeds(
        *PLUGIN,
        "sweep",
        write_config(config | {"sample": {"method": "saltelli", "count": count, **ranges}}),
        "-o",
        "a.h5",
        "-j",
        1,
    )


def logistic(method="saltelli", count=32, **changes):
    sample = {"method": method, "count": count, "r": {"low": 1.5, "high": 2.8}, "initial": {"low": 0.1, "high": 0.9}}
    config = {"model": "map", "seed": 1, "params": {"map": "logistic", "steps": 60}, "record": {"tail": 5}}
    return ecotui.sweep(config | {"sample": sample} | changes, "a.h5", workers=1)


def test_a_plugin_for_the_ishigami_function_gives_its_indices():
    swept_ishigami(512)
    found = json.loads(succeeds("sensitivity", "a.h5", "--json"))
    for measure, exact in INDICES.items():
        for name, index in zip(NAMES, exact, strict=True):
            low, high = found["intervals"][measure][name]
            assert low <= index <= high and low <= found[measure][name] <= high < low + 0.3
    assert found["noise"] is None and "one replicate" in found["notes"][0]
    assert found == ecotui.sensitivity("a.h5")


def test_the_estimates_are_those_of_scipy():
    values = random_sample(np.random.default_rng(1), 256)
    a, *mixed, b = values[..., 0].T
    theirs = stats.sobol_indices(func={"f_A": a[None], "f_B": b[None], "f_AB": np.array(mixed)[:, None]}, n=256)
    for scale in (1, 1e200):
        ours = sobol_shares(values * scale, 1)
        assert ours.first_order[:, 0] == pytest.approx(theirs.first_order)
        assert ours.total[:, 0] == pytest.approx(theirs.total_order)


@pytest.mark.parametrize("shared", [False, True], ids=["independent", "shared by a point's cases"])
def test_noise_is_a_share_of_its_own_and_in_no_index(shared):
    rng, scatter = np.random.default_rng(2), 3
    values = random_sample(rng, 8000) + scatter * rng.standard_normal((8000, 1 if shared else 5, 2))
    noise = scatter**2 / (VARIANCE + scatter**2)
    expected = np.append(np.ravel(list(INDICES.values())) * (1 - noise), noise)
    estimate, low, high = np.vstack(sobol_shares(values, 1)).T
    errors = (high - low) / 3.92
    assert (np.abs(estimate - expected) < Z * errors).all()
    unaware = sobol_shares(values.mean(axis=2, keepdims=True), 1)
    assert (np.abs(unaware.total[:, 0] - expected[3:6]) > Z * errors[3:6]).any()


def test_a_habitat_that_all_cases_of_a_replicate_share_is_noise():
    values = random_sample(np.random.default_rng(5), 500) + np.array([-1e3, 1e3])
    assert sobol_shares(values, 1).noise[0] == pytest.approx(2e6 / (2e6 + VARIANCE), abs=1e-5)


@pytest.mark.verify
def test_intervals_cover_the_indices():
    rng, trials, exact = np.random.default_rng(3), 300, np.ravel(list(INDICES.values()))
    ends = np.array([np.vstack(sobol_shares(random_sample(rng, 1000), 1)[:2]) for _ in range(trials)])
    covered = ((ends[..., 1] <= exact) & (exact <= ends[..., 2])).mean(axis=0)
    assert np.abs(covered - 0.95).max() < Z * math.sqrt(0.95 * 0.05 / trials)


@pytest.mark.verify
def test_salib_finds_the_same_indices_in_our_runs():
    from SALib.analyze import sobol

    swept_ishigami(2048)
    ours, problem = ecotui.sensitivity("a.h5"), {"num_vars": 3, "names": NAMES, "bounds": [[-math.pi, math.pi]] * 3}
    theirs = sobol.analyze(problem, ecotui.open("a.h5").runs["mean"], False, num_resamples=1000, seed=1)
    for measure, key in (("first_order", "S1"), ("total", "ST")):
        assert [ours[measure][name] for name in NAMES] == pytest.approx(theirs[key], abs=1e-3)
        low, high = np.transpose([ours["intervals"][measure][name] for name in NAMES])
        halves = np.where(low > 0, (high - low) / 2, high - np.maximum(theirs[key], 0))  # ours stop at 0
        assert halves == pytest.approx(theirs[f"{key}_conf"], rel=Z / math.sqrt(1000))


def test_a_grid_crossed_with_the_sample_has_an_answer_at_each_value():
    swept_ishigami(16, replicates=2, sweep={"scatter": [0, 8]})
    calm, noisy = ecotui.sensitivity("a.h5")["combinations"]
    assert (calm["where"], calm["noise"]) == ({"scatter": 0}, 0) and noisy["noise"] > 0.5
    assert ecotui.sensitivity("a.h5", where="scatter=8")["total"] == noisy["total"]
    text = succeeds("sensitivity", "a.h5", "--all")
    assert "at scatter=8" in text and "(noise)" in text and "first order" in text
    succeeds("sensitivity", "a.h5", "-o", "indices.csv")
    with open("indices.csv") as file:
        rows = {(row["scatter"], row["parameter"], row["measure"]): row for row in csv.DictReader(file)}
    assert len(rows) == 14 and float(rows["8", "x2", "total"]["estimate"]) == noisy["total"]["x2"]


def test_it_says_which_runs_it_left_out():
    archive = logistic()
    archive.status[[0, 1, 9, 14]] = Status.PENDING, Status.PENDING, Status.FAILED, Status.EXPLODED
    found = sensitivity_of(archive, np.arange(len(archive)), "mean")
    assert found["runs"] == {"all": 128, "extinct": 0, "missing": 2, "failed": 1, "stopped_early": 1, "undefined": 0}
    assert found["points"] == 29 and "only 29 of the sample's 32 points" in found["notes"][-1]
    kept = np.delete(archive.runs["mean"].reshape(32, 4, 1), [0, 2, 3], axis=0)
    assert found["total"]["r"] == sobol_shares(kept, 1).total[1, 0]
    assert_refused(cli("sensitivity", "a.h5", "--value", "extinct_at"), "128 of 128 runs have no extinct_at")
    assert_refused(cli("sensitivity", "a.h5", "--value", "extinct"), "extinct is 0 throughout")
    assert_refused(cli("sensitivity", "a.h5", "--value", "man"), "mean")


def test_extinct_runs_are_kept_and_can_be_the_question():
    sample = {"method": "sobol", "count": 32, "r": {"low": 0.2, "high": 4}, "rule": ["scramble", "contest"]}
    config = {"model": "lattice", "seed": 1, "replicates": 2, "params": {"side": 12, "steps": 60}, "sample": sample}
    dead = np.isfinite(ecotui.sweep(config, "a.h5", workers=1).runs["extinct_at"]).sum()
    found = ecotui.sensitivity("a.h5")
    assert found["runs"]["extinct"] == dead > 0 and found["points"] == 32
    assert "died out, and are kept" in " ".join(found["notes"]) and "left out rule" in " ".join(found["notes"])
    assert ecotui.sensitivity("a.h5", "extinct")["intervals"]["rank_correlation"]["r"][1] < 0


def test_other_samples_give_rank_correlations_and_say_so():
    runs = logistic("latin-hypercube").runs
    result = cli("sensitivity", "a.h5", "--json")
    found = json.loads(result.stdout)
    assert "rank correlations" in result.stderr and "first_order" not in found
    for name in ("r", "initial"):
        assert found["rank_correlation"][name] == pytest.approx(stats.spearmanr(runs[name], runs["mean"]).statistic)
    assert "Spearman" in succeeds("sensitivity", "a.h5")


def test_a_partial_correlation_loses_a_degree_of_freedom_for_each_parameter_held_fixed():
    rng, trials, cases, parameters = np.random.default_rng(6), 400, 20, 12
    missed = 0
    for _ in range(trials):
        _, partial = rank_correlations(rng.random((cases, parameters)), rng.random(cases))
        estimate, low, high = partial[0]
        missed += not low <= 0 <= high
    assert abs(missed / trials - 0.05) < Z * math.sqrt(0.95 * 0.05 / trials)
    freedom = cases - 3 - 11
    assert math.atanh(high) - math.atanh(estimate) == pytest.approx(
        1.959964 * math.sqrt((1 + estimate**2 / 2) / freedom)
    )


def test_the_summaries_of_a_species_can_be_the_question():
    params = {"rule": "predator-prey", "side": 15, "steps": 40, "r": 4, "s": 2}
    sample = {"method": "sobol", "count": 32, "r2": {"low": 0.5, "high": 6}, "survival": {"low": 0, "high": 0.6}}
    config = {"model": "lattice", "seed": 1, "params": params, "sample": sample, "record": {"tail": 10}}
    with ecotui.sweep(config, "a.h5", workers=1) as archive:
        r2, predators = archive.runs["r2"], np.array([archive.series(run, "predator") for run in range(32)])
    is_lost = predators[:, -1] == 0
    expected = {
        "predator_mean": stats.spearmanr(r2, predators[:, -10:].mean(axis=1)),
        "predator_extinct": stats.spearmanr(r2, is_lost),
        "predator_extinct_at": stats.spearmanr(r2[is_lost], (predators[is_lost] > 0).sum(axis=1)),
    }
    for value, correlation in expected.items():
        assert ecotui.sensitivity("a.h5", value)["rank_correlation"]["r2"] == pytest.approx(correlation.statistic)
    assert ecotui.sensitivity("a.h5", "predator_extinct_at")["runs"]["undefined"] == np.count_nonzero(~is_lost) > 0
    assert ecotui.sensitivity("a.h5", "predator")["value"] == "predator_mean"
    assert "--value predator_extinct asks" in " ".join(ecotui.sensitivity("a.h5")["notes"])


def test_a_partial_correlation_is_that_of_the_residuals():
    rng = np.random.default_rng(4)
    x = rng.random((200, 3)) + 2 * rng.random((200, 1))
    result = np.exp(3 * x[:, 0] - x[:, 1] + rng.normal(0, 0.3, 200))
    plain, partial = rank_correlations(x, result)
    ranks = stats.rankdata(np.column_stack([x, result]), axis=0)
    others = np.column_stack([np.ones(200), ranks[:, [0, 2]]])
    residuals = ranks[:, [1, 3]] - others @ np.linalg.lstsq(others, ranks[:, [1, 3]])[0]
    assert partial[1, 0] == pytest.approx(np.corrcoef(residuals.T)[0, 1])
    assert partial[1, 2] < 0 < plain[1, 1]  # it lowers the result, and only keeps company with what raises it
