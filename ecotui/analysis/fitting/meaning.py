"""What a fit's parameters mean: its equation, its growth when rare, and its carrying capacity."""

import math
from typing import Any

import numpy as np

from ecotui.analysis.fitting.fits import Fit
from ecotui.analysis.fitting.recurrences import RecurrenceFit
from ecotui.analysis.fitting.regressions import log_linear
from ecotui.core.text import number
from ecotui.kernels.patches.recurrences import equilibrium
from ecotui.models.patches.projection import SKELETONS

_MEANS = {
    "logistic": "{r}·N·(1 − N/{scale})",
    "ricker": "{r}·N·exp(−N/{scale})",
    "skellam": "{r}·{scale}·(1 − exp(−N/{scale}))",
    "hassell": "{r}·N/(1 + N/({clustering}·{scale}))^(1 + {clustering})",
    "beverton-holt": "{r}·{scale}·(1 − (1 + N/({clustering}·{scale}))^−{clustering})",
    "classical": "{r}·N/(1 + N/{scale})",
    "exponential": "exp({mu})·N",
}
_NOISES = {
    "additive": "m + {sigma}·ε",
    "lognormal": "m·exp({sigma}·ε − {sigma}²/2)",
    "demographic": "m + {sigma}·√m·ε",
    "poisson": "Poisson(m)",
    "site": "m + {scale}·√(v/{sites})·ε",
    "site-environment": "(m + {scale}·√(v/{sites})·ε)·exp({sigma}·ε′ − {sigma}²/2)",
}
_TERMS = {"a": "", "mu": "", "c": "·ln N", "c2": "·ln N₋₁", "sigma": "·ε"}


def is_classical(fit: Fit) -> bool:
    return fit.map == "beverton-holt" and fit.params["clustering"] == 1


def equation(fit: Fit) -> str:
    params = fit.params
    if isinstance(fit, RecurrenceFit):
        form = f"N′ = {_NOISES[fit.noise]}, with m = {_MEANS['classical' if is_classical(fit) else fit.map]}"
        return form.format(**{name: number(value, 5) for name, value in params.items()})
    terms = ["ln N"] if "mu" in params else []
    terms += [number(params[name], 5) + factor for name, factor in _TERMS.items() if name in params]
    counted = f", counted as N·exp({number(params['tau'], 5)}·ε′)" if "tau" in params else ""
    return f"ln N′ = {' + '.join(terms).replace('+ -', '− ')}{counted}"


def growth_when_rare(fit: Fit) -> tuple[float, float]:
    """The mean and the median of N′/N as N nears 0; NaN for Gompertz, which has no such limit."""
    params = fit.params
    skew = math.exp(min(params["sigma"] ** 2 / 2, 700)) if fit.noise == "lognormal" else 1.0
    if "r" in params:
        return params["r"], params["r"] / skew
    intercept, slope = log_linear(params)
    return (math.exp(intercept) * skew, math.exp(intercept)) if slope == 1 else (math.nan, math.nan)


def carrying_capacity(fit: Fit) -> float:
    """The count above which the map without noise falls, and below which it rises; NaN if there is none."""
    params = fit.params
    if "r" in params:
        fixed_point = equilibrium(SKELETONS.index(fit.map), params["r"], params.get("clustering", 1.0))
        return fixed_point * params["scale"] if params["r"] > 1 else math.nan
    intercept, slope = log_linear(params)
    return math.exp(min(intercept / (1 - slope), 700)) if slope < 1 else math.nan


def roots(fit: Fit) -> Any:
    """By which a log-linear model multiplies a departure from its level in each step."""
    return np.roots([1, -fit.params.get("c", 1.0), *([-fit.params["c2"]] if "c2" in fit.params else [])])


def cycle_length(fit: Fit) -> float:
    """In steps, of the oscillation that a second lag gives; NaN if it gives none."""
    root = complex(roots(fit)[0]) if "c2" in fit.params else 0j
    return 2 * math.pi / abs(math.atan2(root.imag, root.real)) if root.imag else math.nan
