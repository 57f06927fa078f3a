"""The exponential and Gompertz models, with counting error and with a second lag."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import ecotui
from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.regressions import Regression
from ecotui.analysis.fitting.state_space import StateSpace
from ecotui.inputs.counts.series import Series, transitions_of
from tests.reference.viability import exponential_error_loglik, gompertz, gompertz_error_loglik, stationary_moments
from tests.support import Z

# American redstarts, from Dennis et al. (2006).
REDSTARTS = [18, 10, 9, 14, 17, 14, 5, 10, 9, 5, 11, 11, 4, 5, 4, 8, 2, 3, 9, 2, 4, 7, 4, 1, 2, 4, 11, 11, 9, 6]
ERROR = {"a": 1.2, "c": 0.7, "sigma": 0.3, "tau": 0.2}


def census(counts):
    return Census.of_series([Series("", np.arange(len(counts), dtype=float), np.array(counts, float))])


def test_the_redstarts_have_the_published_estimates_and_are_listed_apart():
    report = ecotui.fit(REDSTARTS, map="gompertz")
    assert [fit["map"] for fit in report["fits"]] == ["gompertz"]
    apart = {fit["map"]: fit for fit in report["apart"]}
    a, c, sigma, tau = apart["gompertz-error"]["params"].values()
    assert (a, c, sigma**2, tau**2) == pytest.approx((0.39290, 0.79343, 0.09726, 0.23150), abs=1e-5)
    assert len({fit["basis"] for fit in (*report["fits"], *report["apart"])}) == 3
    assert ecotui.fit(REDSTARTS, map="gompertz-error")["fits"][0]["params"] == apart["gompertz-error"]["params"]


def test_the_regressions_share_the_basis_of_the_named_maps():
    counts = gompertz(np.random.default_rng(1), 30, 1.2, 0.7, 0.3)
    fits = {fit["map"]: fit for fit in ecotui.fit(counts, map="exponential,gompertz,ricker", noise="lognormal")["fits"]}
    growth, line = np.diff(np.log(counts)), stats.linregress(np.log(counts[:-1]), np.log(counts[1:]))
    assert fits["exponential"]["params"] == pytest.approx({"mu": growth.mean(), "sigma": growth.std()})
    assert fits["exponential"]["intervals"]["mu"] == pytest.approx(stats.ttest_1samp(growth, 0).confidence_interval())
    half = stats.t.ppf(0.975, 27) * line.stderr
    assert fits["gompertz"]["intervals"]["c"] == pytest.approx([line.slope - half, line.slope + half])
    medians = np.exp(line.intercept) * counts[:-1] ** line.slope
    expected = stats.lognorm.logpdf(counts[1:], fits["gompertz"]["params"]["sigma"], 0, medians).sum()
    assert fits["gompertz"]["loglik"] == pytest.approx(expected)
    [boundless] = ecotui.fit(counts, map="ricker", noise="lognormal", fix={"scale": 1e15})["fits"]
    assert (boundless["loglik"], boundless["aicc"]) == pytest.approx(
        [fits["exponential"][k] for k in ("loglik", "aicc")]
    )


def test_a_second_lag_gives_a_cycle_and_skips_gaps():
    counts = gompertz(np.random.default_rng(1), 40, 4, 1.29309, 0.25, c2=-0.74258)
    counts[20] = np.nan
    rows = np.log([counts[2:], counts[1:-1], counts[:-2]]).T
    rows = rows[~np.isnan(rows).any(axis=1)]
    expected = np.linalg.lstsq(np.column_stack([np.ones(35), rows[:, 1:]]), rows[:, 0])[0]
    [found] = ecotui.fit(counts, map="gompertz-lag2")["fits"]
    assert [*found["params"].values()][:3] == pytest.approx(expected) and found["transitions"] == 35
    [lynx] = ecotui.fit(counts, map="gompertz-lag2", fix="c=1.29309,c2=-0.74258")["fits"]
    assert round(lynx["cycle_length"], 2) == 8.70
    summary = ecotui.fit(counts, map="gompertz")["summary"]
    cautions = " ".join(summary["cautions"])
    assert summary["density_dependence"]["shown"] and summary["density_dependence"]["delayed"]
    assert "residuals are correlated" in cautions and "second lag fits much better" in cautions


@given(st.integers(0, 10**6), st.floats(-0.95, 0.95), st.floats(0.05, 1), st.floats(0, 1), st.integers(0, 5))
def test_the_filter_is_the_multivariate_normal_across_gaps_and_series(seed, c, sigma, tau, missing):
    rng, series = np.random.default_rng(seed), []
    for _ in range(2):
        times = np.delete(np.arange(14.0), rng.choice(14, missing, replace=False))
        series.append(Series("", times, rng.lognormal(3, 0.5, times.size)))
    cases = [
        ("gompertz-error", {"a": 1.0, "c": c}, gompertz_error_loglik),
        ("exponential-error", {"mu": c / 5}, exponential_error_loglik),
    ]
    for name, coefficients, reference in cases:
        params = coefficients | {"sigma": sigma, "tau": tau}
        expected = sum(reference(times.astype(int), counts, **params) for _, times, counts in series)
        assert StateSpace(name, Census.of_series(series), params).estimate.loglik == pytest.approx(expected)


@given(st.lists(st.tuples(st.sampled_from([1, 1, 1, 1.01, 2, 0.5]), st.sampled_from([np.nan, 0, 3, 5, 8])), min_size=2))
def test_a_census_has_the_readers_transitions(rows):
    gaps, counts = np.array(rows, float).T
    data = transitions_of([Series(name, np.cumsum(gaps), counts) for name in "ab"], "", "")
    found, kept = Census.of_series(data.series, data.step), data.before > 0
    assert (found.before.tolist(), found.after.tolist()) == (data.before[kept].tolist(), data.after[kept].tolist())


def test_an_interval_ends_where_the_restricted_likelihood_says():
    fit, times = StateSpace("gompertz-error", census(REDSTARTS)), np.arange(30)

    def least_misfit(held):
        others = [name for name in fit.names if name not in held]

        def misfit(point):
            a, c, sigma, tau = ((held | dict(zip(others, point, strict=True)))[name] for name in fit.names)
            per_a, covariance = stationary_moments(times, 1, c, sigma)
            information = per_a @ np.linalg.solve(covariance + tau**2 * np.eye(30), per_a)
            return np.log(information) / 2 - gompertz_error_loglik(times, REDSTARTS, a, c, sigma, tau)

        start = StateSpace("gompertz-error", census(REDSTARTS), held).params
        bounds = [(-0.999, 0.999) if name == "c" else (None, None) for name in others]
        return optimize.minimize(misfit, [start[name] + 0.05 for name in others], bounds=bounds).fun

    cut = least_misfit({}) + 15 * np.log1p(stats.f.ppf(0.95, 1, 26) / 26)
    for name, end in (("c", 0), ("c", 1), ("a", 1), ("sigma", 1), ("tau", 1)):
        assert least_misfit({name: fit.interval(name)[end]}) == pytest.approx(cut, abs=0.01)
    assert fit.interval("tau")[0] == 0


def test_a_projection_with_counting_error_starts_from_the_population_behind_the_count():
    data = census(REDSTARTS)
    mean, covariance = stationary_moments(np.arange(30), *[*ERROR.values()][:3])
    weights = np.linalg.solve(covariance + 0.2**2 * np.eye(30), covariance[-1])
    draws = {name: np.full(4000, value) for name, value in ERROR.items()}
    logs = np.log(StateSpace("gompertz-error", data).start(data, draws, np.random.default_rng(1))["initial"])
    expected = stats.norm(
        mean[-1] + weights @ (np.log(REDSTARTS) - mean), np.sqrt(covariance[-1, -1] - weights @ covariance[-1])
    )
    assert stats.kstest(logs, expected.cdf).pvalue > 1e-5


@pytest.mark.verify
@pytest.mark.parametrize("seed", range(12))
def test_the_state_space_fit_agrees_with_statsmodels(seed):
    from statsmodels.tsa.statespace import sarimax

    rng = np.random.default_rng(seed)
    counts = gompertz(rng, [30, 60, 200][seed % 3], **ERROR) if seed else np.array(REDSTARTS, float)
    counts[rng.choice(np.arange(1, counts.size - 1), 4 * (seed % 2), replace=False)] = np.nan
    [found] = ecotui.fit(counts, map="gompertz-error")["fits"]
    peer = sarimax.SARIMAX(np.log(counts), order=(1, 0, 0), trend="c", measurement_error=True)
    a, c, sigma, tau = found["params"].values()
    ours, loglik = [a, c, tau**2, sigma**2], found["loglik"] + np.nansum(np.log(counts))
    assert peer.loglike(ours) == pytest.approx(loglik, abs=1e-6)
    starts = [
        [np.nanmean(np.log(counts)) * (1 - c), c, tau2, 0.13 - tau2] for c in (-0.5, 0.3, 0.9) for tau2 in (0.01, 0.12)
    ]
    with warnings.catch_warnings(action="ignore"):
        tries = [peer.fit(start, disp=False, maxiter=500, cov_type="none") for start in starts]
        best = peer.fit(
            max(tries, key=lambda result: result.llf).params,
            method="nm",
            disp=False,
            maxiter=3000,
            xtol=1e-8,
            ftol=1e-10,
        )
    assert best.llf == pytest.approx(loglik, abs=1e-4)
    assert best.params == pytest.approx(ours, abs=2e-3)


@pytest.mark.verify
@pytest.mark.parametrize(
    ("name", "size", "truth"),
    [
        ("exponential", 40, {"mu": 0.02, "sigma": 0.1}),
        ("gompertz", 40, {"a": 2, "c": 0.5, "sigma": 0.3}),
        ("gompertz-lag2", 40, {"a": 4, "c": 1.3, "c2": -0.7, "sigma": 0.25}),
        ("exponential-error", 40, {"mu": -0.03, "sigma": 0.15, "tau": 0.2}),
        ("gompertz-error", 60, ERROR),
    ],
)
def test_intervals_cover(name, size, truth):
    rng, runs = np.random.default_rng(1), 200 if name == "gompertz-error" else 300
    model = {"c": 1} | {"a" if key == "mu" else key: value for key, value in truth.items()}
    kind = StateSpace if "tau" in truth else Regression
    intervals = [kind(name, census(gompertz(rng, size, **model))).intervals() for _ in range(runs)]
    covered = {key: np.mean([found[key][0] <= truth[key] <= found[key][1] for found in intervals]) for key in truth}
    print(name, covered)
    assert all(abs(share - 0.95) < Z * (0.95 * 0.05 / runs) ** 0.5 for share in covered.values()), covered
