"""The config that projects a fitted model."""

import textwrap
from typing import Any

import numpy as np

from ecotui.analysis.fitting.census import Census
from ecotui.analysis.fitting.fits import Fit
from ecotui.analysis.fitting.risk import BEST_DRAWS, at_estimates, drawn
from ecotui.config.toml_text import toml_document

_RUNS_AT_ESTIMATES = 1000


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
