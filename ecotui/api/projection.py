"""What a fitted model does next: its dynamics without noise, and a config that projects it."""

import math
import textwrap
from typing import Any

import numpy as np

from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.evidence import trend
from ecotui.analysis.fitting.fits import Fit
from ecotui.analysis.fitting.meaning import carrying_capacity, cycle_length, roots
from ecotui.analysis.fitting.regressions import log_linear
from ecotui.analysis.fitting.risk import BEST_DRAWS, at_estimates, drawn
from ecotui.analysis.fitting.summary import direction
from ecotui.config.toml_text import toml_document
from ecotui.core.design import Record
from ecotui.models.patches.noisy_map import NoisyMap
from ecotui.runner.single import run_once

_FAR = 2.0  # a capacity that is beyond the counts by this factor has not been seen
_RUNS_AT_ESTIMATES = 1000


def dynamics(fit: Fit) -> dict[str, Any]:
    found = _map_dynamics(fit) if "r" in fit.params else _log_linear_dynamics(fit)
    if found["dynamics"] == "stable":
        found["dynamics"] = _doubt_of_stability(fit) or "stable"
    return found


def _map_dynamics(fit: Fit) -> dict[str, Any]:
    skeleton = {name: value for name, value in fit.params.items() if name in ("r", "clustering")}
    model = NoisyMap.model_validate({"map": fit.map, "initial": 0.31, "steps": 20_000, **skeleton})
    summaries = run_once(model, 0, 0, Record(tail=10_000, snapshots="none")).summaries
    if model.r <= 1:
        kind = "declining"
    elif summaries["final"] == 0:
        kind = "collapsing"
    elif summaries["lyapunov"] > 1e-3:
        kind = "chaotic"
    else:  # with r below 2 no map cycles, but one with r near 1 settles too slowly to show its period
        kind = "stable" if summaries["period"] == 1 or model.r < 2 else "cyclic"
    return {"dynamics": kind, "period": summaries["period"], "lyapunov": summaries["lyapunov"]}


def _log_linear_dynamics(fit: Fit) -> dict[str, Any]:
    (intercept, slope), largest = log_linear(fit.params), float(np.abs(roots(fit)).max())
    if "mu" in fit.free:
        kind = direction(trend(fit))
    elif slope >= 1:  # it runs away, in the direction in which it moves at the usual count
        growth = intercept + (slope - 1) * np.log(fit.before).mean()
        kind = "growing" if growth > 0 else "declining" if growth < 0 else "unclear"
    else:
        kind = "stable" if largest < 1 else "collapsing"
    lyapunov = intercept if "mu" in fit.params else math.log(largest) if largest else -math.inf
    found = {"dynamics": kind, "period": 1.0 if kind == "stable" else math.nan, "lyapunov": lyapunov}
    return found | ({"cycle_length": cycle_length(fit)} if "c2" in fit.params else {})


def _doubt_of_stability(fit: Fit) -> str | None:
    """What to call a map whose stable level rests on the edge of the search, or on counts that never came near it."""
    capacity, estimate = carrying_capacity(fit), fit.estimate
    if "scale" in estimate.at_bound and fit.params["scale"] > fit.before.max():
        return "growing"
    if "r" in fit.params and not estimate.unidentified:
        return None
    if capacity > _FAR * fit.census.counts.max():
        return "growing"
    if capacity < fit.before.min() / _FAR:
        return "declining"
    return "unclear" if {"r", "scale", "c"} & {*estimate.at_bound} else None


def projection_config(fit: Fit, series: Census, threshold: float, horizon: int, draws: int, seed: int) -> str:
    """With no `draws`, it takes the estimates as exact."""
    if draws:  # as many as for the risk, so that a short chain does not add to the error
        values = drawn(fit, series, np.random.default_rng(seed), max(draws, BEST_DRAWS))
    else:
        values = at_estimates(fit, series)
    values.pop("tau", None)
    cases = {name: column[:draws] for name, column in values.items() if column.size > 1}
    params = {"map": fit.skeleton, "noise": fit.noise, "q": fit.q if "sites" in values else None}
    params |= {name: float(column[0]) for name, column in values.items() if name not in cases}
    document = {
        "model": "projection",
        "seed": seed,
        "replicates": 1 if cases else draws or _RUNS_AT_ESTIMATES,
        "params": params | {"threshold": float(threshold), "steps": horizon},
        "record": {"tail": horizon + 1},
    }
    estimates = ", ".join(f"{name} = {value:.6g}" for name, value in fit.params.items())
    heading = (
        f"# {fit.label}, projected from the last count. Estimates: {estimates}.\n"
        "# `ecotui plot OUT.h5 survival` draws the share of runs that have not yet fallen to the threshold.\n"
    )
    return heading + toml_document(document) + (_cases_text(cases | {"draw": np.arange(draws)}) if cases else "")


def _cases_text(columns: dict[str, Any]) -> str:
    lines = ["", "[cases]  # each run has its own draw of the uncertain parameters"]
    for name, column in columns.items():
        values = ", ".join(f"{value:.8g}" for value in column.tolist())
        lines += [f"{name} = [", *textwrap.wrap(values, 120, break_on_hyphens=False), "]"]
    return "\n".join(lines) + "\n"
