"""The plain summary of a fit, with the reasons to doubt it."""

from typing import Any

import numpy as np

from ecotui.analysis.fitting import evidence, meaning
from ecotui.analysis.fitting.evidence import SIGNIFICANT
from ecotui.analysis.fitting.fits import PLAUSIBLE
from ecotui.analysis.fitting.maps import MapFit
from ecotui.analysis.fitting.ranking import Ranking
from ecotui.text import number

ALL_RECRUITS_SPAWN = (
    "the carrying capacity, the dynamics and any projection hold only if all recruits spawn: "
    "none is caught or dies first, and no spawner survives"
)


def summary(ranking: Ranking, best_dynamics: str, per_step: str) -> dict[str, Any]:
    best, census = ranking.best, ranking.best.census
    mean, median = meaning.growth_when_rare(best)
    capacity = meaning.carrying_capacity(best)
    facts: dict[str, Any] = {
        "equation": meaning.equation(best),
        "growth_when_rare": mean,
        "median_growth_when_rare": median,
        "carrying_capacity": np.nan if best_dynamics == "growing" else capacity,
        "trend": None,
        "density_dependence": None,
        "trend_with_error": None,
        "residuals": evidence.residual_correlation(best),
    }
    if np.isnan(mean):
        lowest = census.before.min(keepdims=True)
        facts["growth_at_lowest_count"] = {"count": lowest[0], "factor": (best.curve(lowest) / lowest)[0]}
    if meaning.is_classical(best):
        facts["half_saturation"] = best.params["scale"]
    if isinstance(best, MapFit) and best.noise == "site-environment":
        facts["environment_share"] = best.environment_share()
    if evidence.has_logarithms(census):
        test = evidence.density_dependence(census, np.random.default_rng(0))
        facts["density_dependence"] = test | {"shown": bool(test["p"] < SIGNIFICANT)}
        if not census.paired:
            facts["trend"] = evidence.trend(census)
            if census.after.all() and (test["p"] < SIGNIFICANT or best.skeleton != "exponential"):
                facts["trend_with_error"] = evidence.trend_with_error(ranking)
    facts["dynamics"] = _verdict(facts, best_dynamics)
    return facts | {"cautions": _cautions(ranking, facts, per_step)}


def direction(trend: dict[str, Any] | None) -> str:
    low, high = trend["interval"] if trend else (0, np.inf)
    return "growing" if low > 1 else "declining" if high < 1 else "unclear"


def _verdict(facts: dict[str, Any], best_dynamics: str) -> str:
    """The best map's dynamics count only if the counts show the density dependence on which they rest."""
    test = facts["density_dependence"]
    if test and test["shown"] and not facts["trend_with_error"]:
        return best_dynamics
    return direction(facts["trend"])


def _cautions(ranking: Ranking, facts: dict[str, Any], per_step: str) -> list[str]:
    best, cautions = ranking.best, []
    if best.census.paired:
        cautions.append(ALL_RECRUITS_SPAWN)
    if rival := facts["trend_with_error"]:
        low, high = (f"{100 * (end - 1):+.1f}%" for end in rival["interval"])
        change = f"{'decline' if rival['factor'] < 1 else 'rise'} of {100 * abs(rival['factor'] - 1):.1f}% {per_step}"
        cautions.append(
            f"counting error could explain the density dependence: the counts cannot rule out a mere {change} "
            f"(95% interval {low} to {high}), seen with error; --map exponential-error fits that"
        )
    if (residuals := facts["residuals"])["p"] < SIGNIFICANT:
        strongest = int(np.abs(residuals["correlations"]).argmax())
        cautions.append(
            f"the residuals are correlated ({residuals['correlations'][strongest]:+.2f} at lag "
            f"{residuals['lags'][strongest]}, p = {number(residuals['p'], 2)}), so the model misses something, and its "
            "intervals and risk are less sure than they look"
        )
    for fit in ranking.apart:
        if fit.against_plain >= 0 or ranking.behind(fit) >= 0 or (rival and fit.map == "exponential-error"):
            continue
        much = "much " if ranking.behind(fit) < -PLAUSIBLE else ""
        if "tau" in fit.params:
            cautions.append(f"counting error could explain some of the noise: --map {fit.map} fits {much}better")
        else:
            cycle = meaning.cycle_length(fit)
            swing = "" if np.isnan(cycle) else f", with a cycle of {cycle:.2f} steps"
            cautions.append(f"a second lag fits {much}better{swing}: try --map {fit.map}")
    if facts["trend"] and best.census.positive.ends.size < np.count_nonzero(best.census.gaps == 1):
        cautions.append("the trend and the test of density dependence leave out the counts of zero")
    return cautions
