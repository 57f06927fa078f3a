"""How far a posterior can be trusted, and what it leaves open."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr

from ecotui.analysis.calibration.learning import Summaries
from ecotui.analysis.calibration.posterior import LEVEL, RunTable, interval
from ecotui.analysis.calibration.prior import Choices, Prior, Unknown, is_discrete, is_ordered
from ecotui.analysis.calibration.training import Training
from ecotui.core.arrays import Floats, Ints

Facts = dict[str, Any]

_SIGNIFICANCE, _SUSPICION = 0.01, 0.05  # each is shared among the parameters
_TOLERABLE_COVERAGE = 0.92
_SIMILAR_RUNS = 100
_LEAST_SHIFT = 0.1  # of the prior's probability; a posterior that moves less than this is still the prior
_CHANCE_SHIFT = 1.95  # over the root of the number of draws: Kolmogorov's statistic exceeds it once in a thousand times
_PRESSING = 0.1  # of the draws, within half an sd of the edge; a normal posterior has that if it peaks 1.3 sd away
_WORTHWHILE_GAIN = 0.05  # of an interval's width, from twice the runs
_ENOUGH_KEPT = 200  # draws, for the ends of an interval to be known to within 5% of its width


class Trials(NamedTuple):
    """The intervals for held-out runs, as (run, parameter). Widths are shares of the prior."""

    covered: NDArray[np.bool_]
    widths: Floats


def shares_of_choices(unknown: Choices, shares: Floats) -> Floats:
    return np.bincount(unknown.positions(shares), minlength=len(unknown.choices)) / shares.size


def plausible(chances: Floats) -> Ints:
    """The fewest choices that hold `LEVEL` of the posterior, the likeliest first."""
    order = np.argsort(-chances, kind="stable")
    return order[: np.searchsorted(np.cumsum(chances[order]), LEVEL - 1e-9) + 1]


def trials(table: RunTable, prior: Prior, tried: Summaries, truths: Floats) -> Trials:
    covered, widths = np.empty(truths.shape, bool), np.empty(truths.shape)
    for row, truth in enumerate(truths):
        shares = table.draws(tried.of(slice(row, row + 1))).shares
        low, _, high = interval(shares)
        for place, unknown in enumerate(prior.unknowns):
            if isinstance(unknown, Choices) and not unknown.is_ordered:
                likely = plausible(shares_of_choices(unknown, shares[:, place]))
                covered[row, place] = unknown.positions(truth[[place]])[0] in likely
                widths[row, place] = likely.size / len(unknown.choices)
            else:
                lowest, true, highest = unknown.numbers(np.array([low[place], truth[place], high[place]]))
                covered[row, place], widths[row, place] = lowest <= true <= highest, high[place] - low[place]
    return Trials(covered, widths)


def held_out_checks(training: Training, prior: Prior, tried: Summaries, data: Summaries) -> Facts:
    """Whether the intervals held the truth, for all held-out runs and for those like the data; and about more runs."""
    names, found = [unknown.name for unknown in prior.unknowns], trials(training.table, prior, tried, training.truths)
    similar = np.argsort(((tried.position - data.position) ** 2).sum(axis=1), kind="stable")[:_SIMILAR_RUNS]
    is_too_low = _covers_too_seldom(found.covered) | _covers_too_seldom(found.covered[similar])
    by_half = training.half_learner.summarise(training.tried.features[similar])
    halved = trials(training.half_table, prior, by_half, training.truths[similar])
    # Of a whole number that is known exactly, the interval has no width to lose.
    least_widths = np.array([0.05 if is_discrete(unknown) else 1e-6 for unknown in prior.unknowns])
    gains = 1 - np.median((found.widths[similar] + least_widths) / (halved.widths + least_widths), axis=0)
    has_few_draws = training.whole_table.kept_count < _ENOUGH_KEPT

    def by_name(values: NDArray[Any]) -> Facts:
        return dict(zip(names, values.tolist(), strict=True))

    return {
        "held_out": len(training.truths),
        "coverage": by_name(found.covered.mean(axis=0)),
        "coverage_near_data": by_name(found.covered[similar].mean(axis=0)),
        "too_narrow": [name for name, is_low in by_name(is_too_low).items() if is_low],
        "median_width": by_name(np.median(found.widths, axis=0)),
        "gain_from_doubling": by_name(gains),
        "too_few_kept": has_few_draws,
        "more_runs_would_help": bool(has_few_draws or is_too_low.any() or gains.max() >= _WORTHWHILE_GAIN),
    }


def doubtful_coverage(checks: Facts) -> dict[str, float]:
    """Parameters whose coverage is low, though not plainly too low, with the binomial p-value of each."""
    count, coverage = checks["held_out"], checks["coverage"]
    chances = {name: float(bdtr(round(share * count), count, LEVEL)) for name, share in coverage.items()}
    return {
        name: chance
        for name, chance in chances.items()
        if chance < _SUSPICION / len(coverage) and coverage[name] < _TOLERABLE_COVERAGE
        if name not in checks["too_narrow"]
    }


def _covers_too_seldom(covered: NDArray[np.bool_]) -> NDArray[np.bool_]:
    is_beyond_chance = bdtr(covered.sum(axis=0), len(covered), LEVEL) < _SIGNIFICANCE / covered.shape[1]
    return np.asarray(is_beyond_chance & (covered.mean(axis=0) < _TOLERABLE_COVERAGE))


def is_informed(unknown: Unknown, shares: Floats) -> bool:
    """Whether the posterior differs from the prior, by the largest gap between their cumulative distributions."""
    ordered = np.sort(shares)
    if isinstance(unknown, Choices):
        surplus = shares_of_choices(unknown, shares) - 1 / len(unknown.choices)
        shift = np.abs(np.cumsum(surplus)).max() if is_ordered(unknown) else np.abs(surplus).sum() / 2
    else:
        below = above = ordered
        if unknown.whole:
            below, above = (unknown.share_below(unknown.numbers(ordered) + more) for more in (0, 1))
        ranks = np.arange(shares.size + 1) / shares.size
        shift = max((below - ranks[:-1]).max(), (ranks[1:] - above).max())
    return bool(shift > max(_LEAST_SHIFT, _CHANCE_SHIFT / np.sqrt(shares.size)))


def pressed_edge(unknown: Unknown, shares: Floats) -> str | None:
    """The end of a range, "low" or "high", towards which the data pull the posterior and where it is still dense."""
    if not is_ordered(unknown) or not is_informed(unknown, shares):
        return None
    is_high = np.median(shares) > 0.5
    if isinstance(unknown, Choices):  # of two numbers, either is an end
        chances = shares_of_choices(unknown, shares)
        is_at_end = chances.size > 2 and chances.argmax() == (chances.size - 1 if is_high else 0)
        return ("high" if is_high else "low") if is_at_end else None
    if unknown.whole:
        at_edge = unknown.numbers(shares) == (unknown.high if is_high else unknown.low)
    else:
        at_edge = (1 - shares if is_high else shares) <= shares.std() / 2
    return ("high" if is_high else "low") if at_edge.mean() >= _PRESSING else None
