"""A rare population on unbroken habitat of one quality, where each disperser counts as so many.

That number is the share that a map keeps, for growth on it, or the moment generating function, for a front's speed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BarycentricInterpolator
from scipy.signal import lfilter
from scipy.special import roots_hermitenorm

from ecotui.analysis.theory.eigenvalues import cycles_of, leading, perron_root
from ecotui.analysis.theory.life_cycles.matrix import cyclic_classes
from ecotui.core.arrays import Floats

HISTORIES, SETTLING_STEPS, COUNTED_STEPS = 400, 100, 500  # of the simulation of good and bad years
_SEED = 1
_MOST_PLAIN_LOG = 20.0  # of a disperser's weight; beyond it, the matrix is scaled before it is solved
_NODE_SPACING = 0.25
_YEARS, _YEAR_WEIGHTS = roots_hermitenorm(100)
_YEAR_WEIGHTS = _YEAR_WEIGHTS / _YEAR_WEIGHTS.sum()


class Catastrophe(NamedTuple):
    shares: Floats  # that it removes, by stage
    chance: float


class Chance(NamedTuple):
    """What differs between years."""

    births: float  # the sd of the logarithm of the offspring
    survival: float  # the sd of the logit of survival
    memory: float
    catastrophes: tuple[Catastrophe, ...]

    def acts(self) -> bool:
        return bool(self.births or self.survival or self.catastrophes)

    def acts_alike_on_all(self) -> bool:
        """Whether it only ever multiplies the whole population, so that its cost is known exactly."""
        return not (self.births or self.survival or any(np.ptp(each.shares) for each in self.catastrophes))


class Estimate(NamedTuple):
    value: float
    error: float = 0.0  # its standard error


@dataclass(frozen=True, eq=False)
class EvenGround:
    becomes: Floats
    survival: Floats  # in a usual year
    moving: Floats
    births: Floats  # of a lone parent, in the mean over the years
    emigration: float
    kept: Floats  # the share of each stage that is left by the events that are certain
    chance: Chance

    def survival_in(self, years: Floats) -> Floats:
        """[stage, year]. The years are in standard deviations."""
        usual = self.survival[:, None]
        return np.asarray(usual / (usual + (1 - usual) * np.exp(-self.chance.survival * years)))

    @cached_property
    def mean_survival(self) -> Floats:
        return self.survival_in(_YEARS) @ _YEAR_WEIGHTS if self.chance.survival else self.survival

    @cached_property
    def mean_kept(self) -> Floats:
        return np.asarray(
            math.prod((1 - chance * shares for shares, chance in self.chance.catastrophes), start=self.kept)
        )

    @cached_property
    def parts(self) -> tuple[Floats, Floats]:
        """The mean matrices of those that stay, and of those that move."""
        transitions = self.becomes * self.mean_survival
        staying = transitions * (1 - self.moving) + (1 - self.emigration) * self.births
        moving = transitions * self.moving + self.emigration * self.births
        return self.mean_kept[:, None] * staying, self.mean_kept[:, None] * moving

    @cached_property
    def cycles(self) -> list["EvenGround"]:
        """Each set of stages that lead to each other, by itself."""
        return [self._among(rows) for rows in cycles_of(sum(self.parts[1:], self.parts[0]))]

    def _among(self, rows: list[int]) -> "EvenGround":
        block = np.ix_(rows, rows)
        catastrophes = tuple(Catastrophe(shares[rows], chance) for shares, chance in self.chance.catastrophes)
        return replace(
            self,
            becomes=self.becomes[block],
            survival=self.survival[rows],
            moving=self.moving[rows],
            births=self.births[block],
            kept=self.kept[rows],
            chance=self.chance._replace(catastrophes=catastrophes),
        )

    def disperses(self) -> bool:
        return bool(self.parts[1].any())

    def mean_growth(self, weight: float = 1.0) -> float:
        staying, moving = self.parts
        return perron_root(staying + weight * moving)

    def long_run_growth(self, weight: float = 1.0) -> Estimate:
        """The geometric mean over the years, which is what almost every run does in the end."""
        if not self.chance.acts():
            return Estimate(self.mean_growth(weight))
        found = [Estimate(0.0)]
        for cycle in self.cycles:
            cost = cycle._cost_of_chance(math.log(weight) if weight else -math.inf)
            rate = cycle.mean_growth(weight) * math.exp(-cost.value)
            found.append(Estimate(rate, rate * cost.error))
        return max(found)

    def log_growth(self) -> Callable[[float], float]:
        """Of one cycle: the long-run rate as a function of the logarithm of the weight, however large that is.

        The cost of chance changes slowly with it, so it is simulated at a few values, and interpolated.
        """

        def cost_at(node: int) -> float:
            return self._cost_of_chance(math.sinh(node * _NODE_SPACING)).value

        def log_growth(log_weight: float) -> float:
            mean = _log_root(*self.parts, log_weight)
            if self.chance.acts_alike_on_all():
                return mean - cost_at(0)
            place = math.asinh(np.clip(log_weight, -_MOST_PLAIN_LOG, _MOST_PLAIN_LOG)) / _NODE_SPACING
            nodes = range(math.floor(place) - 1, math.floor(place) + 3)
            return mean - float(BarycentricInterpolator(nodes, [cost_at(node) for node in nodes])(place))

        return log_growth

    @cached_property
    def _costs(self) -> dict[float, Estimate]:
        return {}

    def _cost_of_chance(self, log_weight: float) -> Estimate:
        """Of one cycle: how far the long-run rate is below the logarithm of the mean matrix's growth."""
        log_weight = max(log_weight, -_MOST_PLAIN_LOG)
        if log_weight not in self._costs:
            self._costs[log_weight] = self._new_cost(math.exp(log_weight))
        return self._costs[log_weight]

    def _new_cost(self, weight: float) -> Estimate:
        even = [each for each in self.chance.catastrophes if not np.ptp(each.shares)]
        if any(shares[0] == 1 for shares, _ in even):
            return Estimate(math.inf)
        exact = sum(math.log1p(-chance * shares[0]) - chance * math.log1p(-shares[0]) for shares, chance in even)
        if self.chance.acts_alike_on_all():
            return Estimate(exact)
        others = self.chance._replace(
            catastrophes=tuple(each for each in self.chance.catastrophes if np.ptp(each.shares))
        )
        simulated = _simulated_cost(replace(self, chance=others), weight)
        return Estimate(exact + simulated.value, simulated.error)


def _log_root(staying: Floats, moving: Floats, log_weight: float) -> float:
    """ln ρ(staying + exp(log_weight)·moving), for one cycle."""
    if abs(log_weight) <= _MOST_PLAIN_LOG:
        return math.log(np.linalg.eigvals(staying + math.exp(log_weight) * moving).real.max())
    # Scaling by the heaviest cycle (Karp 1978), and by the heaviest paths, leaves no entry above 1.
    with np.errstate(divide="ignore"):
        logs, size = np.logaddexp(np.log(staying), np.log(moving) + log_weight), len(staying)
    heaviest = np.zeros((size + 1, size))  # of the paths of each length that end in each stage
    for length in range(size):
        heaviest[length + 1] = (logs + heaviest[length]).max(axis=1)
    lengths = np.arange(size)[:, None]
    cycle = ((heaviest[-1] - heaviest[:-1]) / (size - lengths)).min(axis=0).max()
    scales = (heaviest[:-1] - lengths * cycle).max(axis=0)
    return float(cycle + math.log(np.linalg.eigvals(np.exp(logs - cycle + scales - scales[:, None])).real.max()))


def _simulated_cost(ground: EvenGround, weight: float) -> Estimate:
    """Follows the total reproductive value through many histories, which are the same in every call.

    Most of the noise is taken out by regression on quantities whose means are known: how good each history's years
    were, and how many catastrophes it had.
    """
    chance, steps = ground.chance, SETTLING_STEPS + COUNTED_STEPS
    mean_matrix = ground.parts[0] + weight * ground.parts[1]
    (growth, stable), values = leading(mean_matrix), leading(mean_matrix.T)[1]
    transitions = ground.becomes * (1 + (weight - 1) * ground.moving) / growth
    births = ground.births * (1 + (weight - 1) * ground.emigration) / growth

    def grown(counts: Floats, years: Floats) -> Floats:
        factors = np.exp(chance.births * years - chance.births**2 / 2)
        return np.asarray(transitions @ (ground.survival_in(years) * counts) + factors * (births @ counts))

    def log_gain_if_stable(years: Floats) -> Floats:
        return np.asarray(np.log(values * ground.mean_kept @ grown(stable[:, None], years)))

    rng = np.random.default_rng(_SEED)
    shocks = rng.standard_normal((steps, HISTORIES))
    shocks[1:] *= math.sqrt(1 - chance.memory**2)
    years = lfilter([1.0], [1.0, -chance.memory], shocks, axis=0)
    strikes = [rng.random((steps, HISTORIES)) < each.chance for each in chance.catastrophes]
    # Cohorts that never mix would each have their own luck, and the sum would follow the luckiest.
    counts, cohort = np.zeros((len(stable), HISTORIES)), cyclic_classes(mean_matrix)[0]
    counts[cohort] = stable[cohort, None]
    gains, gains_if_stable = np.zeros((2, steps, HISTORIES))
    for step in range(steps):
        counts = ground.kept[:, None] * grown(counts, years[step])
        for catastrophe, struck in zip(chance.catastrophes, strikes, strict=True):
            counts *= 1 - catastrophe.shares[:, None] * struck[step]
        total = values @ counts
        if not total.all():
            return Estimate(math.inf)
        counts /= total
        gains[step], gains_if_stable[step] = np.log(total), log_gain_if_stable(years[step])
    controls = [struck - each.chance for each, struck in zip(chance.catastrophes, strikes, strict=True)]
    if not (chance.memory and (chance.births or chance.survival)):
        controls.append(np.expm1(gains))  # in independent years, the mean matrix is what each step expects
    if chance.births or chance.survival:
        controls += [years, years**2 - 1, gains_if_stable - log_gain_if_stable(_YEARS) @ _YEAR_WEIGHTS]
    return _adjusted_mean(-gains[SETTLING_STEPS:].mean(axis=0), np.array(controls)[:, SETTLING_STEPS:].mean(axis=1).T)


def _adjusted_mean(values: Floats, controls: Floats) -> Estimate:
    """Each column of `controls` has the expectation 0."""
    centred = controls - controls.mean(axis=0)
    centred[:, np.ptp(controls, axis=0) < 1e-12] = 0
    adjusted = values - controls @ np.linalg.lstsq(centred, values - values.mean(), rcond=1e-9)[0]
    return Estimate(float(adjusted.mean()), float(adjusted.std(ddof=1) / math.sqrt(adjusted.size)))
