"""Whether the counts establish regulation, and so which model the answers should rest on."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ecotui.analysis.fitting import evidence
from ecotui.analysis.fitting.fits import LEAST_SIGMA, LEAST_TRANSITIONS, PLAUSIBLE, Fit
from ecotui.analysis.fitting.ranking import Ranking, on_common_basis
from ecotui.analysis.fitting.state_space import StateSpace
from ecotui.core.arrays import Floats

# A wrong claim of regulation turns a high risk into none, so the risk asks more of the test than the usual 5%.
_FIRM = 0.01
_FAR = 4.0  # standard deviations of the logarithms of the counts that a model was fitted to
_LONGEST_GAP = 1000  # steps, after which any model has settled


@dataclass(frozen=True)
class Verdict:
    """AICc alone will not do: it prefers a regulated model for about half of all random walks."""

    ranking: Ranking
    allows_error: bool = True  # whether the models that were asked for include a trend seen with error

    @cached_property
    def best(self) -> Fit:
        return self.ranking.on_every_interval(self.ranking.best)

    @cached_property
    def walk(self) -> Fit | None:
        """The random walk that gives the trend, if there are counts enough for one."""
        census = self.ranking.census
        has_trend = not census.paired and census.positive.interval_ends.size >= LEAST_TRANSITIONS
        return evidence.random_walk(census) if has_trend else None

    @cached_property
    def test(self) -> dict[str, Any] | None:
        if not evidence.can_test(self.ranking.census):
            return None
        found = evidence.density_dependence(self.ranking.census, np.random.default_rng(0))
        return found | {"shown": bool(found["p"] < evidence.SIGNIFICANT)}

    @property
    def is_shown(self) -> bool:
        return bool(self.test and self.test["shown"])

    @cached_property
    def counting_error(self) -> tuple[Fit, float] | None:
        """The trend with error that could explain what looks like regulation, and its ΔAICc."""
        looks_regulated = self.is_shown or self.best.skeleton != "exponential"
        if not self.test or self.ranking.census.paired or not looks_regulated:
            return None
        found = evidence.counting_error(self.ranking)
        return (self._with_miscounted_zeros, found[1]) if found and self.ranking.census.revivals else found

    @cached_property
    def _with_miscounted_zeros(self) -> Fit:
        held = {name: value for fit in self.ranking.fits for name, value in fit.fixed.items() if name in ("mu", "tau")}
        return StateSpace("exponential-error", self.ranking.census.with_missed_zeros, held)

    @cached_property
    def unexplained_counts(self) -> Floats:
        """Counts that the best model leaves out for gaps, far from those that it was fitted to.

        A small beginning is no such count, if the model grows from it as the population did.
        """
        best, census = self.best, self.best.census
        if best.bridges or census.paired:
            return np.empty(0)
        is_used = np.isin(np.arange(census.counts.size), [census.ends - 1, census.ends])
        used = np.log(census.counts[is_used & (census.counts > 0)])
        unused = np.flatnonzero(~is_used & (census.counts > 0))
        distances = (np.log(census.counts[unused]) - used.mean()) / max(used.std(ddof=1), LEAST_SIGMA)
        low = [place for place in unused[distances < -_FAR].tolist() if not _grows_as_counted(best, place)]
        return np.append(census.counts[unused[distances > _FAR]], census.counts[low])

    @property
    def is_regulated(self) -> bool:
        return self.is_shown and not self.counting_error and not self.unexplained_counts.size

    @property
    def is_firm(self) -> bool:
        """Whether a risk can rest on the regulation."""
        return bool(self.is_regulated and self.test and self.test["p"] < _FIRM)

    @cached_property
    def has_differing_trends(self) -> bool:
        """Regulated series that begin at different counts have them anyway."""
        if self.walk is None or self.is_regulated:
            return False
        return evidence.differing_trends(self.walk) < evidence.SIGNIFICANT

    def lead(self, threshold: float | None) -> Fit:
        """The model behind the headline risk, the fan and the config. It is one of those that were asked for."""
        unregulated = [fit for fit in self.ranking.fits if fit.skeleton == "exponential"]
        if self.is_firm or not unregulated:
            return self.ranking.best
        scores = {fit: on_common_basis(self.ranking.on_every_interval(fit), bridges=True) for fit in unregulated}
        in_order = sorted(scores, key=scores.__getitem__)
        reaching_zero = [fit for fit in in_order if fit.noise != "lognormal"]
        if threshold == 0 and reaching_zero:
            return reaching_zero[0]
        if self.ranking.census.revivals and self.walk and self.allows_error:
            return self._with_miscounted_zeros
        plausible = [fit for fit in in_order if scores[fit] <= scores[in_order[0]] + PLAUSIBLE]
        # In a short series chance picks the kind of noise, so the usual walk stands until it is ruled out.
        return next((fit for fit in plausible if (fit.map, fit.noise) == ("exponential", "lognormal")), plausible[0])

    @property
    def unregulated_behind(self) -> float:
        """The ΔAICc of the best model without density dependence; NaN if none was fitted."""
        behind = (self.ranking.behind(fit) for fit in self.ranking.fits if fit.skeleton == "exponential")
        return min(behind, default=math.nan)


def _grows_as_counted(fit: Fit, place: int) -> bool:
    """Whether the model, from the count at this place, comes near the next count.

    Small counts are noisier than the rest, so it is enough to account for most of the change.
    """
    counts, steps = fit.census.counts, round(np.append(fit.census.spans, 0)[place + 1])
    predicted, living = counts[place : place + 1], fit.after > 0
    with np.errstate(all="ignore"):
        for _ in range(min(steps, _LONGEST_GAP)):
            predicted = fit.curve(predicted)
        usual_error = np.sqrt(np.mean(np.log(fit.after / fit.curve(fit.before))[living] ** 2))
        error, change = np.abs(np.log(counts[place + 1] / [predicted[0], counts[place]])) if steps else (math.inf, 0)
    return bool(error < max(_FAR * usual_error * math.sqrt(steps), change / 2))
