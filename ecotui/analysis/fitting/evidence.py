"""What the counts show, whichever model is best: a trend, density dependence, and a pattern left in the residuals."""

import math
from typing import Any

import numpy as np
from scipy import stats

from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.fits import LEAST_SIGMA, LEAST_TRANSITIONS, Fit
from ecotui.analysis.fitting.ranking import Ranking, rank
from ecotui.analysis.fitting.regressions import Regression
from ecotui.analysis.fitting.state_space import StateSpace
from ecotui.core.arrays import Floats

SIGNIFICANT = 0.05
_MOST_SIMULATIONS, _LEAST_SIMULATIONS = 1999, 199
_MOST_SIMULATED_COUNTS, _COUNTS_AT_ONCE = 4_000_000, 100_000
_MOST_LAGS = 5


def can_test(census: Census) -> bool:
    """Whether enough transitions are left without the zeros to test for density dependence."""
    return census.positive.ends.size >= LEAST_TRANSITIONS and bool(np.ptp(census.positive.before))


def random_walk(census: Census) -> Regression:
    """Fitted to every interval between counts above zero."""
    return Regression("exponential", census, bridges=True)


def trend(fit: Fit) -> dict[str, Any]:
    """The geometric mean of the growth in a step."""
    interval = fit.interval("mu") if isinstance(fit, StateSpace) else fit.intervals()["mu"]
    return {"factor": math.exp(fit.params["mu"]), "interval": np.exp(interval), "intervals": fit.before.size}


def differing_trends(walk: Fit) -> float:
    """The p-value of an analysis of variance of the series' trends; NaN if there is only one series."""
    census, places = walk.census, walk.places
    _, owners = np.unique(census.owners[places], return_inverse=True)
    between_freedom, within_freedom = owners.max(), places.size - owners.max() - 1
    if not (between_freedom and within_freedom):
        return math.nan
    residuals, spans = walk.residuals(), census.spans[places]
    between = float(np.sum(np.bincount(owners, residuals * np.sqrt(spans)) ** 2 / np.bincount(owners, spans)))
    within = max(float(residuals @ residuals) - between, LEAST_SIGMA**2)
    return float(stats.f.sf(between / between_freedom / (within / within_freedom), between_freedom, within_freedom))


def density_dependence(census: Census, rng: np.random.Generator) -> dict[str, Any]:
    """Whether growth falls with ln N, now or a step earlier, by more than chance would make it.

    The highest counts of a random walk are followed by falls, so Student's t would find density dependence far too
    often. The lower of the two statistics is compared with its values in walks that have the same starts, gaps, drift,
    noise and shared years, after Dennis & Taper (1994).
    """
    census = census.chained.positive
    logs, ends, runs = np.log(census.counts), census.ends, census.runs(census.ends)
    lagged = ends[1:][runs[1:] == runs[:-1]]
    has_lag = lagged.size >= LEAST_TRANSITIONS and np.ptp(logs[lagged - 2]) > 0

    def statistics(series: Floats) -> Floats:
        tests = [(ends, 1), (lagged, 2)] if has_lag else [(ends, 1)]
        return np.array(
            [_slope_statistics(series[:, at - lag], series[:, at] - series[:, at - 1]) for at, lag in tests]
        )

    observed = statistics(logs[None])
    found = {"statistic": observed.min(), "delayed": bool(observed.argmin())}
    if census.paired:
        return found | {"p": float(stats.t.cdf(observed.min(), ends.size - 2))}
    simulations = int(np.clip(_MOST_SIMULATED_COUNTS // logs.size, _LEAST_SIMULATIONS, _MOST_SIMULATIONS))
    walk = random_walk(census)
    batch, as_low = max(_COUNTS_AT_ONCE // logs.size, 1), np.intp(0)
    for done in range(0, simulations, batch):
        walks = null_walks(walk, rng, min(batch, simulations - done))
        as_low += np.count_nonzero(statistics(walks).min(axis=0) <= observed.min())
    return found | {"p": (as_low + 1) / (simulations + 1)}


def null_walks(walk: Regression, rng: np.random.Generator, count: int) -> Floats:
    """Rows of ln N without density dependence, which go on through the gaps."""
    census, shared = walk.census, walk.shared_years
    spans, drift, variance = census.spans, walk.params["mu"], walk.params["sigma"] ** 2
    # The estimate's square is too large by its variance, and too strong a drift would make the test too eager.
    drift = math.copysign(math.sqrt(max(drift**2 - shared.inflation * variance / spans.sum(), 0)), drift)
    noise = np.cumsum(np.sqrt(spans) * rng.standard_normal((count, spans.size)), axis=1)
    if census.times is not None and shared.correlation > 0:
        times, when = np.unique(census.times, return_inverse=True)
        years = np.cumsum(np.sqrt(np.diff(times, prepend=times[0])) * rng.standard_normal((count, times.size)), axis=1)
        noise = math.sqrt(1 - shared.correlation) * noise + math.sqrt(shared.correlation) * years[:, when]
    walked = drift * np.cumsum(spans) + math.sqrt(variance) * noise
    starts = np.maximum.accumulate(np.where(spans == 0, np.arange(spans.size), 0))
    return np.asarray(np.log(census.counts[starts]) + walked - walked[:, starts])


def _slope_statistics(x: Floats, y: Floats) -> Floats:
    """Each row's slope of y on x, over its standard error."""
    x, y = x - x.mean(axis=1, keepdims=True), y - y.mean(axis=1, keepdims=True)
    xx, xy, yy = np.vecdot(x, x), np.vecdot(x, y), np.vecdot(y, y)
    variance = np.maximum((yy - xy**2 / xx) / (x.shape[1] - 2), LEAST_SIGMA**2)
    return np.asarray(xy / np.sqrt(xx * variance))


def counting_error(ranking: Ranking) -> tuple[Fit, float] | None:
    """A trend without density dependence, seen with error, and its ΔAICc; if the counts cannot rule that out.

    Logarithms cannot take zeros, so where there are any, the comparison is made on the other counts.
    """
    census = ranking.census
    if not census.counts.all():
        maps = dict.fromkeys([ranking.best.skeleton, "gompertz"])
        ranking = rank(census.positive, [(name, "lognormal") for name in maps], ranking.best.fixed)
    listed = (fit for fit in ranking.fits if isinstance(fit, StateSpace) and "mu" in fit.free)
    rival = next(listed, None) or StateSpace("exponential-error", census)
    if rival.params["tau"] == 0 or not ranking.is_plausible(rival):
        return None
    return rival, ranking.behind(rival)


def residual_correlation(fit: Fit) -> dict[str, Any]:
    """Ljung and Box's test, on residuals of the same unbroken run. Pairs of stock and recruits are taken in order."""
    errors = fit.residuals()
    errors, size = errors - errors.mean(), errors.size
    runs = np.zeros(size) if fit.census.paired else fit.census.runs(fit.places)
    squares, correlations, statistic = float(errors @ errors), {}, 0.0
    for lag in range(1, min(_MOST_LAGS, size // 5) + 1):
        linked = runs[lag:] == runs[:-lag]
        if linked.any() and squares > 1e-6:
            correlations[lag] = float((errors[lag:] * errors[:-lag])[linked].sum()) / squares
            statistic += correlations[lag] ** 2 * size * (size + 2) / linked.sum()
    p = float(stats.chi2.sf(statistic, len(correlations))) if correlations else math.nan
    return {"lags": list(correlations), "correlations": list(correlations.values()), "p": p}
