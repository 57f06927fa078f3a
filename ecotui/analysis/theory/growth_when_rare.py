"""Whether a rare population grows on a landscape, and the values of a parameter at which that changes."""

import itertools
import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from ecotui.analysis.theory.offspring_kept import Retention, Unsolved, retention
from ecotui.core.entries import parameter_of
from ecotui.core.errors import InputError
from ecotui.landscapes.dispersal import Kernel
from ecotui.models.entries import find_entry, with_value
from ecotui.models.parameters import build, parameter, unknown_entry
from ecotui.models.sites.base import SiteModel
from ecotui.models.sites.rule_on_landscape import RuleOnLandscape
from ecotui.models.sites.rules import rule_of

MOST_CRITICAL_SIZE = 2048
SCAN = 13
OF_THE_LANDSCAPE = ("s", "kernel", "degrees", "side", "height", "classes", "sites_per_cell", "cover", "clumping")
_OF_THE_BROOD = ("rule", "r", "r2", "survival", "environment")
_MONOTONE = (*_OF_THE_BROOD, "classes", "cover")  # and the sides, unless each size has a new habitat
_ROUNDING = 1e-12  # a growth rate this near 1 is not above it


def lone_broods(model: RuleOnLandscape) -> list[float]:
    """R = Φ′(0) for each species: the mean offspring of an individual that is alone."""
    return [float(brood) for brood in np.diag(model.recurrence()(0 * model.first_state())[1][0])]


def long_run_broods(model: RuleOnLandscape) -> list[float]:
    """The geometric mean of R over good and bad years. A starving predator's survival does not vary."""
    varies, loss = model.varying_entries(), math.exp(-(model.environment**2) / 2)
    alone = ((0, 1, 0), (1, 0, 1))
    return [brood * loss if varies[at] else brood for brood, at in zip(lone_broods(model), alone, strict=False)]


def quality_of(model: RuleOnLandscape, seed: int) -> NDArray[Any] | None:
    """That of the first replicate; None if every site is perfect."""
    quality = model.quality(seed, 0)
    return None if quality is None or (quality == 1).all() else quality


def retentions(model: RuleOnLandscape, seed: int) -> list[Retention]:
    """For each species."""
    quality = quality_of(model, seed)
    solved = {
        kernel: retention(kernel, model.landscape.shape(), model.boundary, quality)
        for kernel in set(model.landscape.kernels())
    }
    return [solved[kernel] for kernel in model.landscape.kernels()]


def why_no_critical_size(model: RuleOnLandscape) -> str | None:
    if model.boundary == "absorbing":
        return None
    lossless = "a torus has no edges to lose offspring" if model.is_torus() else "reflecting edges lose no offspring"
    return f"{lossless}, so there is no critical size; set boundary=absorbing"


def critical_size(kernel: Kernel, brood: float) -> int:
    """The least side of a perfect square with absorbing edges on which a rare population grows."""

    @cache
    def excess(side: float) -> float:
        return brood * retention(kernel, (int(side), int(side)), "absorbing").share - 1 - _ROUNDING

    side = 1
    while excess(side) <= 0:
        if side >= MOST_CRITICAL_SIZE:
            raise Unsolved(f"no square of up to {MOST_CRITICAL_SIZE:,} sites a side is enough, and that is the limit")
        side *= 2
    return _whole_crossing(excess, side // 2, side) if side > 1 else 1


def _whole_crossing(excess: Callable[[float], float], low: int, high: int) -> int:
    """The least whole value on the same side of 0 as `high`. `excess` is cached."""
    value: int = round(brentq(lambda value: excess(round(value)), low, high, xtol=0.5))
    grows = excess(high) > 0
    while (excess(value) > 0) != grows:
        value += 1
    while (excess(value - 1) > 0) == grows:
        value -= 1
    return value


def thresholds(model: RuleOnLandscape, seed: int, key: str, low: float, high: float) -> list[dict[str, Any]]:
    """For each species, where its growth when rare crosses 1 along a parameter, or along an entry of one."""
    name = parameter_of(key)
    whole = _check_along(model, key, low, high)
    shares_here = cache(lambda: [kept.share for kept in retentions(model, seed)])

    @cache
    def growth(value: float) -> list[float]:
        varied = _varied(model, key, int(value) if whole else value)
        shares = [kept.share for kept in retentions(varied, seed)] if name in OF_THE_LANDSCAPE else shares_here()
        return [brood * share for brood, share in zip(long_run_broods(varied), shares, strict=True)]

    def crossing(excess: Callable[[float], float], left: float, right: float) -> float:
        if name == "cover":  # which changes a site at a time
            sites = model.site_count()
            return _whole_crossing(lambda n: excess(n / sites), round(left * sites), round(right * sites)) / sites
        if whole:
            return _whole_crossing(excess, int(left), int(right))
        return float(brentq(excess, left, right, xtol=1e-12, rtol=1e-7))

    is_monotone = name in _MONOTONE or (name in ("side", "height") and model.cover is None)
    spaced = np.geomspace if 0 < 10 * low < high else np.linspace
    scan = spaced(low, high, 2 if is_monotone else SCAN)
    values = np.unique(scan.round() if whole else scan).tolist()
    found = []
    for index, species in enumerate(rule_of(model.rule).species):

        def excess(value: float, index: int = index) -> float:
            return growth(value)[index] - 1 - _ROUNDING

        crossings = [
            {"value": crossing(excess, left, right), "grows": "above" if excess(right) > 0 else "below"}
            for left, right in itertools.pairwise(values)
            if (excess(left) > 0) != (excess(right) > 0)
        ]
        ends = [growth(value)[index] for value in (low, high)]
        found.append({"species": species, "crossings": crossings, "growth_at_ends": ends, "whole": whole})
    return found


def affects_growth(key: str) -> bool:
    return parameter_of(key) in (*OF_THE_LANDSCAPE, *_OF_THE_BROOD)


def refuse_list(model: SiteModel, key: str) -> None:
    if isinstance(getattr(model, key, None), list):
        example = f"{key}.{rule_of(model.rule).species[-1]}"
        raise InputError(f"{key} has a value for each species; go along one of them, like --along {example}=A:B")


def _check_along(model: RuleOnLandscape, key: str, low: float, high: float) -> bool:
    """Returns whether the parameter is whole."""
    name, item, kernels = parameter_of(key), parameter(type(model), key), model.landscape.kernels()
    if name == "classes" and not model.classes:
        raise InputError(f"--along {key} needs a habitat with classes; write it like --along classes.4=0:1")
    if not item.types & {"number", "integer"}:
        raise InputError(f"--along needs a number, and {key} is {item.allowed}; name one entry, like classes.4")
    refuse_list(model, key)
    if key != name:
        values = model.model_dump(mode="json")
        entry = find_entry(type(model), key, values)
        if entry.value_in(values[name]) is None:
            raise InputError(f"--along {key}: {unknown_entry(name, key.partition('.')[2], values[name])}")
        kernels = [kernels[int(entry.path[0])]] if entry.shape else kernels
    if name in ("side", "height") and (reason := why_no_critical_size(model)):
        raise InputError(f"--along {name}: {reason}")
    if name in model.idle_parameters():
        raise InputError(f"--along {name}: {name} has no effect on this landscape")
    whole = "number" not in item.types or (name == "s" and any(kernel.shape == "square" for kernel in kernels))
    if whole and (low % 1 or high % 1):
        raise InputError(f"--along {key} needs whole numbers here")
    for end in (low, high):
        try:
            _varied(model, key, item.check(int(end) if whole else end))
        except InputError as error:
            raise InputError(f"--along {key} at {end:g}: {error}") from None
    return whole


def _varied(model: RuleOnLandscape, key: str, value: float) -> RuleOnLandscape:
    values = with_value(type(model), model.model_dump(mode="json", exclude={"cell"}), key, value)
    if parameter_of(key) == "classes":  # not checked against the map, which may have no habitat left at one end
        return model.model_copy(update={"classes": parameter(type(model), "classes").check(values["classes"])})
    varied = build(type(model), values)
    assert isinstance(varied, RuleOnLandscape)
    return varied
