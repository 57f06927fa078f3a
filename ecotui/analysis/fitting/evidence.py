"""What the counts show, whichever model is best: a trend, density dependence, and a pattern left in the residuals."""

import math
from typing import Any

import numpy as np
from scipy import stats

from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.fits import LEAST_SIGMA, LEAST_TRANSITIONS, Fit
from ecotui.analysis.fitting.ranking import Ranking
from ecotui.analysis.fitting.regressions import Regression
from ecotui.analysis.fitting.state_space import StateSpace
from ecotui.arrays import Floats

SIGNIFICANT = 0.05
_MOST_SIMULATIONS, _LEAST_SIMULATIONS = 1999, 199
_MOST_SIMULATED_COUNTS, _COUNTS_AT_ONCE = 4_000_000, 100_000
_MOST_LAGS = 5


def has_logarithms(census: Census) -> bool:
    """Whether enough is left without the zeros."""
    return census.positive.ends.size >= LEAST_TRANSITIONS and bool(np.ptp(census.positive.before))


def trend(census: Census) -> dict[str, Any]:
    """The geometric mean of the growth in a step."""
    walk = Regression("exponential", census)
    return {"factor": math.exp(walk.params["mu"]), "interval": np.exp(walk.intervals()["mu"])}


def density_dependence(census: Census, rng: np.random.Generator) -> dict[str, Any]:
    """Whether growth falls with ln N, now or a step earlier, by more than chance would make it.

    The highest counts of a random walk are followed by falls, so Student's t would find density dependence far too
    often. The lower of the two statistics is compared with its values in walks that have the same starts, gaps, drift
    and noise, after Dennis & Taper (1994).
    """
    census = census.positive
    logs, growth, size = np.log(census.before), np.log(census.after / census.before), census.ends.size
    runs = census.runs(census.ends)
    firsts, seconds = np.searchsorted(runs, runs), np.flatnonzero(runs[1:] == runs[:-1]) + 1
    has_lag = seconds.size >= LEAST_TRANSITIONS and np.ptp(logs[seconds - 1]) > 0

    def statistics(logs: Floats, growth: Floats) -> Floats:
        delayed = [_slope_statistics(logs[:, seconds - 1], growth[:, seconds])] if has_lag else []
        return np.array([_slope_statistics(logs, growth), *delayed])

    observed = statistics(logs[None], growth[None])
    found = {"statistic": observed.min(), "delayed": bool(observed.argmin())}
    if census.paired:
        return found | {"p": float(stats.t.cdf(observed.min(), size - 2))}
    simulations = int(np.clip(_MOST_SIMULATED_COUNTS // size, _LEAST_SIMULATIONS, _MOST_SIMULATIONS))
    batch, as_low = max(_COUNTS_AT_ONCE // size, 1), np.intp(0)
    for done in range(0, simulations, batch):
        steps = rng.normal(growth.mean(), max(growth.std(), LEAST_SIGMA), (min(batch, simulations - done), size))
        walked = np.cumsum(steps, axis=1) - steps
        as_low += np.count_nonzero(statistics(logs[firsts] + walked - walked[:, firsts], steps).min(0) <= observed.min())
    return found | {"p": (as_low + 1) / (simulations + 1)}


def _slope_statistics(x: Floats, y: Floats) -> Floats:
    """Each row's slope of y on x, over its standard error."""
    x, y = x - x.mean(axis=1, keepdims=True), y - y.mean(axis=1, keepdims=True)
    xx, xy, yy = np.vecdot(x, x), np.vecdot(x, y), np.vecdot(y, y)
    variance = np.maximum((yy - xy**2 / xx) / (x.shape[1] - 2), LEAST_SIGMA**2)
    return np.asarray(xy / np.sqrt(xx * variance))


def trend_with_error(ranking: Ranking) -> dict[str, Any] | None:
    """A trend without density dependence, seen with error, if the counts cannot rule that out."""
    listed = (fit for fit in (*ranking.ranked, *ranking.apart) if isinstance(fit, StateSpace) and "mu" in fit.free)
    rival = next(listed, None) or StateSpace("exponential-error", ranking.best.census)
    if rival.params["tau"] == 0 or not ranking.is_plausible(rival):
        return None
    found = {"factor": math.exp(rival.params["mu"]), "interval": np.exp(rival.interval("mu"))}
    return found | {"tau": rival.params["tau"], "delta_aicc": ranking.behind(rival)}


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
