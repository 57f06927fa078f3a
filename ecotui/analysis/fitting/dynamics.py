"""What a fitted model would do without its noise."""

import math
from typing import Any

import numpy as np

from ecotui.analysis.fitting.evidence import trend
from ecotui.analysis.fitting.fits import Fit
from ecotui.analysis.fitting.meaning import carrying_capacity, cycle_length, roots
from ecotui.analysis.fitting.regressions import log_linear
from ecotui.analysis.fitting.summary import direction
from ecotui.core.record import Record
from ecotui.models.patches.noisy_map import NoisyMap
from ecotui.models.run import Run
from ecotui.models.state import Recorder
from ecotui.models.stream import Stream

_FAR = 2.0  # a capacity that is beyond the counts by this factor has not been seen


def dynamics(fit: Fit) -> dict[str, Any]:
    found = _map_dynamics(fit) if "r" in fit.params else _log_linear_dynamics(fit)
    if found["dynamics"] == "stable":
        found["dynamics"] = _doubt_of_stability(fit) or "stable"
    return found


def _map_dynamics(fit: Fit) -> dict[str, Any]:
    skeleton = {name: value for name, value in fit.params.items() if name in ("r", "clustering")}
    model = NoisyMap.model_validate({"map": fit.map, "initial": 0.31, "steps": 20_000, **skeleton})
    recorder = Recorder(Record(tail=10_000).tail_samples(model.clock()))
    outcome = Run.start(model, Stream(0, model, 0), recorder).finish()
    summaries = outcome.summaries
    if model.r <= 1:
        kind = "declining"
    elif outcome.series[0, -1] == 0:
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
