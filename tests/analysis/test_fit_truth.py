"""The headline answers of `fit`, against the truth behind many simulated data sets."""

import numpy as np
import pytest

from ecotui.analysis.fitting import evidence
from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.ranking import MAPS, NOISES, candidates, rank
from ecotui.analysis.fitting.risk import drawn, risk_curve
from ecotui.analysis.fitting.verdict import Verdict
from ecotui.inputs.counts.series import Series
from tests.reference.viability import gompertz, sites_with_shared_years, walk_risk

pytestmark = pytest.mark.verify
EVERY_MODEL = candidates(list(MAPS), list(NOISES))


def census(*rows):
    return Census.of_series([Series(str(i), np.arange(len(row), dtype=float), row) for i, row in enumerate(rows)])


def headline(counts, threshold, rng):
    """The leading model and its risk, without the time that its rivals take."""
    verdict = Verdict(rank(census(counts), EVERY_MODEL))
    lead = verdict.ranking.on_every_interval(verdict.lead(threshold))
    draws = drawn(lead, census(counts), rng, 2500)
    return verdict, risk_curve(lead, draws, threshold, 50, 10_000, rng)[-1]


@pytest.mark.parametrize(("missing", "sets"), [(0, 400), (8, 200)])
def test_a_declining_walk_is_seldom_called_safe(missing, sets):
    rng, risks, best_is_regulated = np.random.default_rng(1), [], []
    assert walk_risk(np.log(5), -0.02, 0.15, 50)[-1] == pytest.approx(0.37, abs=0.01)
    for _ in range(sets):
        counts = np.rint(10 * gompertz(rng, 30, -0.02, 1, 0.15))
        counts[rng.choice(np.arange(1, 29), missing, replace=False)] = np.nan
        verdict, risk = headline(counts, counts[-1] / 5, rng)
        risks.append(risk)
        best_is_regulated.append(verdict.best.skeleton != "exponential")
    print(missing, "under 10%:", np.mean(np.less(risks, 0.1)), "mean:", np.mean(risks), np.mean(best_is_regulated))
    assert np.mean(np.less(risks, 0.1)) <= 0.12
    assert np.mean(best_is_regulated) > 0.12  # so the ranking alone would break that bound


def test_a_clearly_regulated_series_gets_its_regulated_risk():
    """It overshoots its capacity in every step, which no counting error could mimic. Its true risk is nil."""
    rng, found = np.random.default_rng(1), []
    for _ in range(200):
        counts = np.rint(gompertz(rng, 60, 10, -0.6, 0.15))
        verdict, risk = headline(counts, np.exp(10 / 1.6) / 5, rng)
        found.append(verdict.is_firm and risk < 0.01)
    print("regulated:", np.mean(found))
    assert np.mean(found) >= 0.9


@pytest.mark.parametrize("start", [8, 30])
def test_a_decline_counted_with_poisson_error_is_seldom_called_regulated(start):
    rng, verdicts, covered = np.random.default_rng(1), [], []
    drift = np.log(2 / start) / 40
    while len(verdicts) < 200:
        counts = rng.poisson(gompertz(rng, 40, drift, 1, 0.03) * start / 100).astype(float)
        if census(counts).revivals:
            verdicts.append(Verdict(rank(census(counts), candidates(["ricker", "skellam", "exponential"], NOISES[:4]))))
            low, high = verdicts[-1].lead(1).interval("mu") if not verdicts[-1].is_firm else (0, 0)
            covered.append(low < drift < high)
    regulated, shown = np.mean([(verdict.is_regulated, verdict.is_shown) for verdict in verdicts], axis=0)
    print(start, "regulated:", regulated, "shown:", shown, "covered:", np.mean(covered))
    assert regulated <= 0.08 and np.mean(covered) >= 0.9
    assert shown > 0.08 or start == 30  # the test alone is misled, unless the decline is steep


DESIGNS = {
    "one site with gaps": {"sites": 1, "size": 40, "correlation": 0, "missing": 0.35},
    "independent sites": {"sites": 10, "size": 20, "correlation": 0},
    "shared years": {"sites": 10, "size": 20, "correlation": 0.5},
    "nearly the same years": {"sites": 30, "size": 12, "correlation": 0.9},
    "a little shared, among many": {"sites": 60, "size": 10, "correlation": 0.1},
    "shared years with gaps": {"sites": 8, "size": 25, "correlation": 0.6, "missing": 0.3},
    "two sites": {"sites": 2, "size": 15, "correlation": 0.7},
    "unequal noises with heavy tails": {"sites": 10, "size": 20, "correlation": 0.5, "unruly": True},
}


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("drift", [0, -0.04])
def test_trends_cover_and_the_test_keeps_its_level(design, drift):
    rng, covered, shown = np.random.default_rng(1), [], []
    for _ in range(400):
        counts = census(*sites_with_shared_years(rng, drift, 0.2, **DESIGNS[design]))
        low, high = evidence.trend(evidence.random_walk(counts))["interval"]
        covered.append(low < np.exp(drift) < high)
        shown.append(evidence.can_test(counts) and evidence.density_dependence(counts, rng)["p"] < 0.05)
    print(design, drift, "covered:", np.mean(covered), "shown:", np.mean(shown))
    assert 0.9 <= np.mean(covered) < 0.995 and np.mean(shown) <= 0.08
