"""Where a fitted population may go, and the chance that it falls to a count."""

from itertools import cycle
from typing import Any

import numpy as np

from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.fits import Draws, Fit
from ecotui.analysis.fitting.ranking import Ranking
from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError
from ecotui.kernels.patches.projection import INITIAL, first_falls, project
from ecotui.models.patches.projection import NOISES, SKELETONS, value_rows

MOST_HORIZON = 10_000
BEST_DRAWS, _RIVAL_DRAWS = 50_000, 2500
_MOST_PATHS, _LEAST_PATHS = 200_000, 10_000
_FAN_PATHS = 2000
_MOST_PATH_STEPS = 20_000_000
_FEW_FALLS = 20, 2000  # between these, more paths can give a small risk its second digit


def at_estimates(fit: Fit, series: Census) -> Draws:
    """The parameters and the start of a projection, as one draw."""
    values = {name: np.array([value]) for name, value in fit.params.items()}
    return values | fit.start(series, values)


def drawn(fit: Fit, series: Census, rng: np.random.Generator, count: int) -> Draws:
    """Likewise, allowing for their uncertainty. What is certain has one value."""
    fixed = {name: np.array([value]) for name, value in fit.fixed.items()}
    values = fixed | fit.draws(rng, count)
    return values | fit.start(series, {name: np.broadcast_to(column, count) for name, column in values.items()}, rng)


def risk_curve(fit: Fit, draws: Draws, threshold: float, horizon: int, paths: int, rng: np.random.Generator) -> Floats:
    """The share of paths that have stood at or below the threshold, by each time from 0."""
    model = SKELETONS.index(fit.skeleton), NOISES.index(fit.noise), value_rows({"q": fit.q, **draws})
    generator = rng.integers(1, 2**64, 4, np.uint64)
    return np.cumsum(first_falls(generator, *model, paths, float(threshold), horizon)) / paths


def fan(fit: Fit, series: Census, horizon: int, seed: int) -> dict[str, Floats]:
    """The median and the 95% range of the projected population at each time from 0."""
    rng = np.random.default_rng(seed)
    rows = value_rows({"q": fit.q, **drawn(fit, series, rng, _FAN_PATHS)})
    kinds, generator = (SKELETONS.index(fit.skeleton), NOISES.index(fit.noise)), rng.integers(1, 2**64, 4, np.uint64)
    paths = np.empty((_FAN_PATHS, horizon + 1))
    for path, values in zip(paths, cycle(rows)):
        path[0] = values[INITIAL]
        project(generator, *kinds, values, path, 1, horizon + 1)
    return dict(zip(("low", "median", "high"), np.quantile(paths, [0.025, 0.5, 0.975], axis=0), strict=True))


def risk(
    ranking: Ranking, lead: Fit, series: Census, threshold: float, horizon: int, seed: int
) -> tuple[dict[str, Any], list[str]]:
    """Under the leading model and its rivals; and notes on those that cannot be projected.

    The rivals are the plausible models, and the best with each other kind of noise. The noise at the counts that were
    seen decides the ranking, but the noise at low counts decides the risk.
    """
    lead_paths = int(np.clip(_MOST_PATH_STEPS // horizon, _LEAST_PATHS, _MOST_PATHS))
    rivals = sorted((fit for fit in ranking.plausible() if fit.label != lead.label), key=ranking.behind)
    others = [fit for fit in ranking.other_noises() if fit.label != lead.label]
    models, curves, notes = [], [], []
    for ranked in (lead, *rivals, *others):
        fit, rng = ranking.on_every_interval(ranked), np.random.default_rng(seed)
        count, paths = (BEST_DRAWS, lead_paths) if ranked is lead else (_RIVAL_DRAWS, _LEAST_PATHS)
        try:
            choices = at_estimates(fit, series), drawn(fit, series, rng, count)
        except InputError as error:
            if ranked is lead:
                raise
            notes.append(f"no risk from {fit.map}: {error}")
            continue
        certain, uncertain = (risk_curve(fit, draws, threshold, horizon, paths, rng) for draws in choices)
        if ranked is lead and _FEW_FALLS[0] < certain[-1] * paths < _FEW_FALLS[1]:
            certain = risk_curve(fit, choices[0], threshold, horizon, 5 * paths, rng)
        if ranked not in others:
            curves.append((uncertain, certain))
        behind = ranking.behind(ranked) if ranked in ranking.fits else np.nan  # one that takes in zeros has no rank
        names = {"map": fit.map, "noise": fit.noise, "delta_aicc": behind}
        models.append(names | {"probability": uncertain[-1], "at_estimates": certain[-1], "paths": paths})
    (uncertain, certain), every = curves[0], np.array(curves)[:, 0]
    curve = {"time": np.arange(horizon + 1), "probability": uncertain, "at_estimates": certain}
    facts = {
        "map": lead.map,
        "noise": lead.noise,
        "threshold": threshold,
        "horizon": horizon,
        "probability": uncertain[-1],
        "at_estimates": certain[-1],
        "range": [every[:, -1].min(), every[:, -1].max()],
        "models": models[: len(curves)],
        "other_noises": models[len(curves) :],
        "curve": curve | {"low": every.min(axis=0), "high": every.max(axis=0)},
        "seed": seed,
    }
    return facts, notes
