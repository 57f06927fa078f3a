"""Fitting many models to the same counts, and putting them in order."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ecotui.analysis.fitting.across_gaps import GrowthAcrossGaps
from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.fits import LEAST_TRANSITIONS, PLAUSIBLE, Fit
from ecotui.analysis.fitting.recurrences import RecurrenceFit
from ecotui.analysis.fitting.regressions import COEFFICIENTS, Regression
from ecotui.analysis.fitting.state_space import StateSpace
from ecotui.core.errors import InputError, unknown
from ecotui.core.text import counted
from ecotui.models.patches import projection
from ecotui.models.patches.projection import SKELETONS, mismatch, noise_parameters, skeleton_parameters

# Each has a likelihood of its own kind, and comes with the map that it extends.
EXTENSIONS = {"exponential-error": "exponential", "gompertz-error": "gompertz", "gompertz-lag2": "gompertz"}
MAPS, NOISES = (*SKELETONS, *EXTENSIONS), projection.NOISES[1:]
_RANGES = {
    **dict.fromkeys(("mu", "a", "c", "c2"), (-700.0, 700.0)),
    **dict.fromkeys(("sigma", "tau"), (0.0, 1e100)),
    "r": (1e-6, 1e6),
    "scale": (1e-100, 1e100),
    "clustering": (1e-3, 1e9),
    "sites": (1e-12, 1e15),
}


@dataclass(frozen=True)
class Ranking:
    ranked: list[Fit]  # best first, all with one basis
    apart: list[Fit]  # with other bases
    notes: list[str]
    census: Census  # with any zeros that the fits leave out

    @property
    def best(self) -> Fit:
        return self.ranked[0]

    @property
    def fits(self) -> list[Fit]:
        return [*self.ranked, *self.apart]

    def on_every_interval(self, fit: Fit) -> Fit:
        """An unregulated model is ranked on the transitions that all models share, but its estimates bridge gaps."""
        return self._bridged.get(fit, fit)

    @cached_property
    def _bridged(self) -> dict[Fit, Fit]:
        unregulated = (fit for fit in self.ranked if fit.map == "exponential")
        with_gaps = (fit for fit in unregulated if fit.places.size < fit.census.interval_ends.size)
        return {fit: _model(fit.map, fit.noise, fit.census, fit.fixed, bridges=True) for fit in with_gaps}

    def facts(self, fit: Fit) -> dict[str, Any]:
        return self.on_every_interval(fit).facts() | fit.likelihood_facts() | {"delta_aicc": self.behind(fit)}

    def behind(self, fit: Fit) -> float:
        """Its ΔAICc from the best; across bases, by way of a plain model that is fitted on both."""
        if fit.basis == self.best.basis:
            return fit.aicc - self.best.aicc
        bridges = self.best.bridges and self.best.skeleton == fit.skeleton == "exponential"
        return on_common_basis(fit, bridges) - on_common_basis(self.best, bridges)

    def other_noises(self) -> list[Fit]:
        """The best fit with each kind of noise that no plausible model has."""
        seen = {fit.noise for fit in self.plausible()}
        best = {fit.noise: fit for fit in reversed(self.ranked) if fit.noise not in seen}
        return sorted(best.values(), key=self.behind)

    def plausible(self) -> list[Fit]:
        return [fit for fit in self.fits if self.is_plausible(fit)]

    def is_plausible(self, fit: Fit) -> bool:
        """A steady trend seen with error is handicapped: by 2 for its idle sigma, and by ln n for its unknown start."""
        is_handicapped = fit.map == "exponential-error" and fit.params["tau"] > 0
        return self.behind(fit) <= PLAUSIBLE + (2 + math.log(fit.places.size) if is_handicapped else 0)


def on_common_basis(fit: Fit, bridges: bool) -> float:
    """Its AICc on the transitions or, with `bridges`, on every interval."""
    if fit.map not in EXTENSIONS:
        return fit.aicc
    return Regression(fit.skeleton, fit.census, bridges=bridges).aicc + fit.against_plain


def _model(
    name: str, noise: str, census: Census, fixed: Mapping[str, float], q: float = 1.0, bridges: bool = False
) -> Fit:
    if name.endswith("-error"):
        return StateSpace(name, census, fixed)
    if name in COEFFICIENTS and noise == "lognormal":
        return Regression(name, census, fixed, bridges)
    return GrowthAcrossGaps(noise, census, fixed) if bridges else RecurrenceFit(name, noise, census, fixed, q)


def candidates(maps: list[str], noises: list[str]) -> list[tuple[str, str]]:
    """Every map with every noise that suits it. A map brings its extensions."""
    names = dict.fromkeys([*maps, *(name for name, plain in EXTENSIONS.items() if plain in maps)])
    pairs = [(name, noise) for name in names for noise in noises if not _mismatch(name, noise)]
    if not pairs:
        raise InputError(f"no fit of {maps[0]} with {noises[0]} noise: {_mismatch(maps[0], noises[0])}")
    return pairs


def _mismatch(name: str, noise: str) -> str | None:
    if name in EXTENSIONS:
        return None if noise == "lognormal" else f"{name} takes only lognormal noise"
    return mismatch(name, noise)


def check_fixed(fixed: Mapping[str, float], pairs: list[tuple[str, str]]) -> None:
    known: dict[str, None] = {}
    for name, noise in pairs:
        extra = ["tau"] if name.endswith("-error") else ["c2"] if name in EXTENSIONS else []
        known |= dict.fromkeys([*skeleton_parameters(EXTENSIONS.get(name, name)), *noise_parameters(noise), *extra])
    for name, value in fixed.items():
        if name not in known:
            reason = f"none of these models has {name}" if name in _RANGES else unknown("parameter", name, known)
            raise InputError(f"--fix: {reason}")
        low, high = _RANGES[name]
        if not low <= value <= high:
            raise InputError(f"--fix: {name} must be a number from {low:g} to {high:g}")


def rank(census: Census, pairs: list[tuple[str, str]], fixed: Mapping[str, float] = {}, q: float = 1.0) -> Ranking:
    whole_census = census
    census, pairs, notes = _comparable(census, pairs)
    has_gaps = census.ends.size < census.interval_ends.size
    bridges = has_gaps and all(name.startswith("exponential") for name, _ in pairs)
    fits, problems = [], []
    for name, noise in pairs:
        try:
            fit = _model(name, noise, census, fixed, q, bridges)
            if math.isfinite(on_common_basis(fit, bridges)):
                fits.append(fit)
        except InputError as error:
            problems.append(f"no fit of {name} with {noise} noise: {error}")
    if not fits:
        raise InputError("; ".join(notes + problems))
    basis = next((fit.basis for fit in fits if fit.map not in EXTENSIONS), fits[0].basis)
    ranked = sorted((fit for fit in fits if fit.basis == basis), key=lambda fit: fit.aicc)
    return Ranking(ranked, [fit for fit in fits if fit.basis != basis], notes + problems, whole_census)


def _comparable(census: Census, pairs: list[tuple[str, str]]) -> tuple[Census, list[tuple[str, str]], list[str]]:
    """The counts and the models that can be compared, and notes on the rest."""
    notes, noises = [], {noise for _, noise in pairs}
    if census.paired:
        pairs = [pair for pair in pairs if pair[0] not in EXTENSIONS]
        if not pairs:
            raise InputError("counting error and a second lag need a series, and these are pairs of stock and recruits")
    if from_zero := np.count_nonzero(census.spans) - census.interval_ends.size:
        notes.append(f"left out {counted(int(from_zero), 'transition')} from zero, from which no map recovers")
    deaths = int(np.count_nonzero(census.counts[census.interval_ends] == 0))
    if deaths and noises == {"lognormal"}:
        notes.append(
            f"left out {counted(deaths, 'transition')} to zero, so this fit cannot be compared with other noises"
        )
        census = census.positive
    elif deaths and "lognormal" in noises:
        notes.append(
            "lognormal noise cannot reach zero, so it cannot be compared here; --noise lognormal fits the rest"
        )
        pairs = [pair for pair in pairs if pair[1] != "lognormal"]
    ends, unregulated = census.ends, [pair for pair in pairs if pair[0].startswith("exponential")]
    if unregulated and (ends.size < LEAST_TRANSITIONS or unregulated == pairs):
        if unregulated != pairs and census.interval_ends.size >= LEAST_TRANSITIONS:
            notes.append(
                f"the regulated models are left out, because they need {LEAST_TRANSITIONS} pairs of counts that are "
                f"one step apart, and there are {ends.size}"
            )
        ends, pairs = census.interval_ends, unregulated
    before, after = census.counts[ends - 1], census.counts[ends]
    if before.size < LEAST_TRANSITIONS:
        raise InputError(f"too few points: {before.size} usable transitions, and a fit needs {LEAST_TRANSITIONS}")
    if np.ptp(before) == 0 or not after.any():
        raise InputError("the counts do not vary, so they say nothing about a map")
    if "poisson" in noises and (after % 1).any():
        notes.append("poisson noise needs whole counts, so it is left out")
        pairs = [pair for pair in pairs if pair[1] != "poisson"]
    elif "poisson" in noises and len(noises) > 1 and np.median(after) < 5:
        notes.append(
            "at such small counts, poisson's probabilities cannot be compared with the other noises' densities"
        )
    return census, pairs, notes
