"""Going along a parameter of a model on a landscape, to find the values at which a growth rate crosses 1."""

import itertools
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np
from scipy.optimize import brentq

from ecotui.core.entries import parameter_of
from ecotui.core.errors import InputError
from ecotui.models.entries import find_entry, with_value
from ecotui.models.on_landscape import OnLandscape
from ecotui.models.parameters import build, parameter, unknown_entry

SCAN = 13  # values that are tried, unless the growth rate can only rise or only fall
ROUNDING = 1e-12  # a growth rate this near 1 is not above it
_POOREST = 1e-6  # the least quality of habitat that is tried

ModelType = TypeVar("ModelType", bound=OnLandscape)


def why_no_critical_size(model: OnLandscape) -> str | None:
    if model.boundary == "absorbing":
        return None
    lossless = "a torus has no edges to lose offspring" if model.is_torus() else "reflecting edges lose no offspring"
    return f"{lossless}, so there is no critical size; set boundary=absorbing"


def whole_crossing(excess: Callable[[float], float], low: int, high: int) -> int:
    """The least whole value on the same side of 0 as `high`. `excess` is cached."""
    value: int = round(brentq(lambda value: excess(round(value)), low, high, xtol=0.5))
    grows = excess(high) > 0
    while (excess(value) > 0) != grows:
        value += 1
    while (excess(value - 1) > 0) == grows:
        value -= 1
    return value


class Along(Generic[ModelType]):
    """`key` is a parameter, or an entry of one. Raises InputError unless the model can take both ends."""

    def __init__(self, model: ModelType, key: str, low: float, high: float) -> None:
        self.model, self.key, self.name, self.low, self.high = model, key, parameter_of(key), low, high
        self.whole = self._check()

    def model_at(self, value: float) -> ModelType:
        kind, value = type(self.model), int(value) if self.whole else value
        values = with_value(kind, self.model.model_dump(mode="json", exclude={"cell"}), self.key, value)
        if self.name == "classes":  # not checked against the map, which may have no habitat left at one end
            return self.model.model_copy(update={"classes": parameter(kind, "classes").check(values["classes"])})
        varied = build(kind, values)
        assert isinstance(varied, kind)
        return varied

    def threshold(self, growth: Callable[[float], float], is_monotone: bool) -> dict[str, Any]:
        """`growth` is cached, and gives the growth rate at a value."""

        def excess(value: float) -> float:
            return growth(value) - 1 - ROUNDING

        is_monotone |= self.name in ("classes", "cover") and not self._may_trap_walkers()
        is_monotone |= self.name in ("side", "height") and self.model.cover is None  # else each size has a new habitat
        scan = [self.low, self.high] if is_monotone else self._scan()
        crossings = [
            {"value": self._crossing(excess, left, right), "grows": "above" if excess(right) > 0 else "below"}
            for left, right in itertools.pairwise(np.unique(np.round(scan) if self.whole else scan).tolist())
            if (excess(left) > 0) != (excess(right) > 0)
        ]
        return {"crossings": crossings, "growth_at_ends": [growth(self.low), growth(self.high)], "whole": self.whole}

    def _may_trap_walkers(self) -> bool:
        """A walker settles in poor habitat as readily as in good, so a poor class can be worse than none."""
        return self.name == "classes" and self.model.landscape.walks()

    def _scan(self) -> list[float]:
        """Evenly spaced values, and those at which growth is likeliest to turn."""
        spaced = np.geomspace if 0 < 10 * self.low < self.high else np.linspace
        turns = [_POOREST] if self._may_trap_walkers() else [0.0]  # a habitat is easiest to follow when it stands still
        return [*spaced(self.low, self.high, SCAN).tolist(), *(each for each in turns if self.low < each < self.high)]

    def _crossing(self, excess: Callable[[float], float], left: float, right: float) -> float:
        if self.name == "cover":  # which changes a site at a time
            sites = self.model.landscape.site_count()
            return whole_crossing(lambda n: excess(n / sites), round(left * sites), round(right * sites)) / sites
        if self.whole:
            return whole_crossing(excess, int(left), int(right))
        return float(brentq(excess, left, right, xtol=1e-12, rtol=1e-7))

    def _check(self) -> bool:
        """Returns whether the parameter is whole."""
        model, key, name = self.model, self.key, self.name
        item, kernels = parameter(type(model), key), model.landscape.kernels()
        if name == "classes" and not model.classes:
            raise InputError(f"--along {key} needs a habitat with classes; write it like --along classes.4=0:1")
        if name == "resistance" and not (isinstance(model.resistance, dict) and key != name):
            raise InputError(
                f"--along {key} needs one class in a table of resistance, like resistance.other=1 "
                "--along resistance.5=1:100"
            )
        if not item.types & {"number", "integer"}:
            example = "stages.adult.survival" if name in ("stages", "events") else "classes.4"
            raise InputError(f"--along needs a number, and {key} is {item.allowed}; name one entry, like {example}")
        if key != name:
            values = model.model_dump(mode="json")
            entry = find_entry(type(model), key, values)
            if entry.value_in(values[name]) is None and name not in ("stages", "events", "resistance"):
                raise InputError(f"--along {key}: {unknown_entry(name, key.partition('.')[2], values[name])}")
            kernels = [kernels[int(entry.path[0])]] if entry.shape else kernels
        if name in ("side", "height") and (reason := why_no_critical_size(model)):
            raise InputError(f"--along {name}: {reason}")
        if name in model.idle_parameters():
            raise InputError(f"--along {name}: {name} has no effect on this landscape")
        self.whole = "number" not in item.types or (name == "s" and any(kernel.shape == "square" for kernel in kernels))
        if self.whole and (self.low % 1 or self.high % 1):
            raise InputError(f"--along {key} needs whole numbers here")
        for end in (self.low, self.high):
            try:
                self.model_at(item.check(int(end) if self.whole else end))
            except InputError as error:
                raise InputError(f"--along {key} at {end:g}: {error}") from None
        return self.whole
