"""The plain summary of a fit, with the reasons to doubt it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ecotui.analysis.fitting import evidence, meaning
from ecotui.analysis.fitting.evidence import SIGNIFICANT
from ecotui.analysis.fitting.fits import PLAUSIBLE
from ecotui.analysis.fitting.recurrences import RecurrenceFit
from ecotui.analysis.fitting.verdict import Verdict
from ecotui.core.text import counted, number

ALL_RECRUITS_SPAWN = (
    "the carrying capacity, the dynamics and any projection hold only if all recruits spawn: "
    "none is caught or dies first, and no spawner survives"
)
_DECISIVE = 10.0  # a ΔAICc that few random walks reach
_NOTABLE_CORRELATION = 0.1


def summary(verdict: Verdict, best_dynamics: str, per_step: str) -> dict[str, Any]:
    best = verdict.best
    mean, median = meaning.growth_when_rare(best)
    facts: dict[str, Any] = {
        "equation": meaning.equation(best),
        "growth_when_rare": mean,
        "median_growth_when_rare": median,
        "carrying_capacity": np.nan if best_dynamics == "growing" else meaning.carrying_capacity(best),
        "trend": evidence.trend(verdict.walk) if verdict.walk else None,
        "density_dependence": verdict.test,
        "trend_with_error": None,
        "regulated": verdict.is_regulated,
        "residuals": evidence.residual_correlation(best),
    }
    if np.isnan(mean):
        lowest = best.before.min(keepdims=True)
        facts["growth_at_lowest_count"] = {"count": lowest[0], "factor": (best.curve(lowest) / lowest)[0]}
    if meaning.is_classical(best):
        facts["half_saturation"] = best.params["scale"]
    if isinstance(best, RecurrenceFit) and best.noise == "site-environment":
        facts["environment_share"] = best.environment_share()
    if verdict.counting_error:
        rival, behind = verdict.counting_error
        facts["trend_with_error"] = evidence.trend(rival) | {"tau": rival.params["tau"], "delta_aicc": behind}
    if verdict.walk and verdict.walk.shared_years.overlap > 1:
        facts["shared_years"] = verdict.walk.shared_years.correlation
    # The best map's dynamics count only if the counts show the density dependence on which they rest.
    facts["dynamics"] = best_dynamics if verdict.is_regulated else _unregulated_dynamics(verdict, facts["trend"])
    cautions = [
        *_doubts_of_the_trend(verdict),
        *_doubts_of_regulation(verdict, facts, per_step),
        *_doubts_of_the_model(verdict, facts),
    ]
    return facts | {"cautions": cautions}


def direction(trend: dict[str, Any] | None) -> str:
    low, high = trend["interval"] if trend else (0, np.inf)
    return "growing" if low > 1 else "declining" if high < 1 else "unclear"


def _unregulated_dynamics(verdict: Verdict, trend: dict[str, Any] | None) -> str:
    """The trend is of the counts above zero, so it knows nothing of a series that died out."""
    census, found = verdict.ranking.census, direction(trend)
    if census.paired or not census.died_out.any():
        return found
    return "declining" if found == "declining" or (census.died_out.all() and not census.revivals) else "unclear"


def _doubts_of_the_trend(verdict: Verdict) -> Iterator[str]:
    census = verdict.ranking.census
    if not census.paired and (lost := np.count_nonzero(census.died_out)):
        which = (
            "the series ends" if census.died_out.size == 1 else f"{lost:,} of the {census.died_out.size:,} series end"
        )
        yield f"{which} at zero, and the trend leaves that out"
    if verdict.has_differing_trends:
        yield "the series have different trends, so their common trend and risk fit none of them well; use --each"


def _doubts_of_regulation(verdict: Verdict, facts: dict[str, Any], per_step: str) -> Iterator[str]:
    best, census = verdict.best, verdict.ranking.census
    if census.paired:
        yield ALL_RECRUITS_SPAWN
    if not best.bridges and best.census.ends.size < best.census.interval_ends.size:
        unused, intervals = best.census.interval_ends.size - best.census.ends.size, best.census.interval_ends.size
        words = (
            f"the regulated models and the test leave out {unused:,} of the {intervals:,} intervals, which span gaps"
        )
        if verdict.unexplained_counts.size:
            furthest = max(verdict.unexplained_counts, key=lambda count: abs(np.log(count / best.before.mean())))
            words += f", and so do not account for counts such as {number(furthest, 6)}"
        yield words
    if rival := facts["trend_with_error"]:
        low, high = (f"{100 * (end - 1):+.1f}%" for end in rival["interval"])
        change = f"{'decline' if rival['factor'] < 1 else 'rise'} of {100 * abs(rival['factor'] - 1):.1f}% {per_step}"
        yield (
            f"counting error could explain any sign of regulation: the counts cannot rule out a mere {change} "
            f"(95% interval {low} to {high}), seen with error"
        )
    if census.revivals:
        yield (
            f"after {counted(census.revivals, 'zero')} the counts rose again, so individuals were missed or came "
            "from elsewhere; if zero means that no count was made, give --missing=0"
        )
    if verdict.test and not verdict.is_shown and verdict.unregulated_behind > _DECISIVE:
        yield (
            f"the test and the ranking disagree: the unregulated models are {verdict.unregulated_behind:.0f} AICc "
            "behind the best. The test can miss a ceiling where small populations also do badly, and the ranking "
            "can be misled by shared years and by counting error"
        )
    if np.isnan(correlation := facts.get("shared_years", 0)):
        yield "the series cover only one period, so the trend cannot be told from that period's luck"
    elif correlation > _NOTABLE_CORRELATION:
        yield (
            f"the series share good and bad years (correlation {correlation:.2f}); the intervals, the test and the "
            "risk allow for that, but the ranking by AICc does not"
        )


def _doubts_of_the_model(verdict: Verdict, facts: dict[str, Any]) -> Iterator[str]:
    ranking = verdict.ranking
    if (residuals := facts["residuals"])["p"] < SIGNIFICANT:
        strongest = int(np.abs(residuals["correlations"]).argmax())
        yield (
            f"the residuals are correlated ({residuals['correlations'][strongest]:+.2f} at lag "
            f"{residuals['lags'][strongest]}, p = {number(residuals['p'], 2)}), so the model misses something, and its "
            "intervals and risk are less sure than they look"
        )
    for fit in ranking.apart:
        is_mentioned = facts["trend_with_error"] and fit.map == "exponential-error"
        if fit.against_plain >= 0 or ranking.behind(fit) >= 0 or is_mentioned:
            continue
        much = "much " if ranking.behind(fit) < -PLAUSIBLE else ""
        if "tau" in fit.params:
            yield f"counting error could explain some of the noise: --map {fit.map} fits {much}better"
        else:
            cycle = meaning.cycle_length(fit)
            swing = "" if np.isnan(cycle) else f", with a cycle of {cycle:.2f} steps"
            yield f"a second lag fits {much}better{swing}: try --map {fit.map}"
    if facts["trend"] and not ranking.census.counts.all():
        yield "the trend and the test of density dependence leave out the counts of zero"
