"""The [sample] table: cases that are drawn from ranges, by a method and the seed."""

import inspect
import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecotui.config.ranges import is_number
from ecotui.core.arrays import Floats
from ecotui.core.cases import Cases
from ecotui.core.design import Design
from ecotui.core.errors import InputError, unknown, warn
from ecotui.core.quantities import range_in_numbers, with_unit
from ecotui.core.text import value_text
from ecotui.models.parameters import Parameter

METHODS = ("sobol", "latin-hypercube", "random", "saltelli")
_RANGE_KEYS = ("low", "high", "log", "whole")
_LARGEST_WHOLE = 2**53

Range = list[Any] | dict[str, Any]  # equally likely values, or all of `_RANGE_KEYS`


@dataclass(frozen=True)
class Sample:
    method: str
    count: int
    ranges: dict[str, Range]

    def __len__(self) -> int:
        """The number of cases."""
        return self.count * (len(self.ranges) + 2 if self.method == "saltelli" else 1)

    def table(self) -> dict[str, Any]:
        """The sample as a config's table would state it."""
        return {"method": self.method, "count": self.count, **self.ranges}

    def extremes(self) -> dict[str, list[Any]]:
        """Each parameter's listed values, or its two bounds."""
        ranges = self.ranges.items()
        return {name: spec if isinstance(spec, list) else [spec["low"], spec["high"]] for name, spec in ranges}

    def continues(self, stored: Design | None, seed: int) -> bool:
        """Whether an archive's cases are this sample's, as far as both go."""
        theirs = stored.cases.sample if stored and stored.cases and stored.seed == seed else None
        if theirs is None or (theirs["method"], theirs["ranges"]) != (self.method, self.ranges):
            return False
        return self.method != "latin-hypercube" or theirs["count"] == self.count

    def cases(self, seed: int, known: dict[str, Parameter], stored: Design | None = None) -> Cases:
        """Those that an archive holds are kept, so that no later scipy can change them."""
        kept = stored.cases if stored and self.continues(stored, seed) else None
        columns = {name: kept.column(name)[: len(self)] if kept else [] for name in self.ranges}
        if (first := len(kept) if kept else 0) < len(self):
            # Dimensions go by the names' order in the alphabet, so that their order in the config changes nothing.
            points = _unit_points(self.method, self.count, len(self.ranges), seed)
            drawn = {
                name: _values(self.ranges[name], shares, known[name])
                for name, shares in zip(sorted(self.ranges), points.T, strict=True)
            }
            if any(drawn[name][:first] != columns[name] for name in columns):
                warn("this scipy draws another sample; the archive's cases stay, and the new ones fill in less evenly")
            columns = {name: values + drawn[name][first:] for name, values in columns.items()}
        return Cases.of(columns, dict(vars(self)))

    def warnings(self, cases: Cases) -> list[str]:
        found = []
        if self.method in ("sobol", "saltelli") and self.count.bit_count() > 1:
            above = 1 << self.count.bit_length()
            found.append(f"a {self.method} sample is most even if count is a power of 2: {above // 2} or {above}")
        if self.method != "saltelli" and (repeated := np.count_nonzero(cases.repeats)):
            found.append(f"{repeated:,} of the {len(cases):,} drawn cases repeat an earlier one, with the same results")
        return found


def check_method(method: Any) -> str:
    if method is None:
        raise InputError(f"it is missing; choose from {', '.join(METHODS)}")
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    return str(method)


def check_square_range(spec: Any, item: Parameter, whole: bool) -> Range:
    """`whole` says that the parameter can only be a whole number."""
    if not isinstance(spec, dict):
        raise InputError(f"must be {{ low, high }} or a list; a single value, {spec!r}, belongs in [params]")
    spec, unit = range_in_numbers(spec, ("low", "high"))
    for key, value in spec.items():
        if key not in _RANGE_KEYS:
            raise InputError(unknown("range key", key, _RANGE_KEYS))
        if key in ("log", "whole") and not isinstance(value, bool):
            raise InputError(f"{key} must be true or false, not {value!r}")
        if key in ("low", "high") and not is_number(value):
            raise InputError(f"{key} must be a finite number, not {value!r}")
    if "low" not in spec or "high" not in spec:
        raise InputError("a range needs both low and high")
    if not (item.types & {"number", "integer"} or item.takes_units):
        raise InputError(f"it is {item.allowed}, so list its values in [brackets]")
    low, high, log = spec["low"], spec["high"], spec.get("log", False)
    if low >= high:
        mend = "swap them" if low > high else "a single value belongs in [params]"
        raise InputError(f"low ({value_text(low)}) must be below high ({value_text(high)}); {mend}")
    if log and low <= 0:
        raise InputError("a logarithmic range cannot reach zero; raise low above 0, or leave out log")
    if unit:
        if spec.get("whole"):
            raise InputError("a range with units cannot be whole; leave out whole, or list the values in [brackets]")
        whole = False  # the model rounds a length where it needs whole sites
    if whole and spec.get("whole") is False:
        raise InputError("it can only be a whole number here; leave out whole")
    whole = whole or spec.get("whole", False)
    if whole and (low % 1 or high % 1 or max(-low, high) > _LARGEST_WHOLE):
        raise InputError("its values are whole numbers here, so low and high must be too")
    return {
        "low": item.check(with_unit(low, unit)),
        "high": item.check(with_unit(high, unit)),
        "log": log,
        "whole": whole,
    }


def _unit_points(method: str, count: int, dimensions: int, seed: int) -> Floats:
    """Rows in [0, 1). Except in a Latin hypercube, a larger count only adds rows."""
    generator = np.random.default_rng(seed)
    if method == "random":
        return generator.random((count, dimensions))
    from scipy.stats import qmc

    engine = qmc.LatinHypercube if method == "latin-hypercube" else qmc.Sobol
    keyword = "rng" if "rng" in inspect.signature(engine).parameters else "seed"  # renamed in scipy 1.15
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of powers of 2, which we word ourselves
        points: Floats = engine(dimensions * (2 if method == "saltelli" else 1), **{keyword: generator}).random(count)
    return _saltelli_rows(*np.hsplit(points, 2)) if method == "saltelli" else points


def _saltelli_rows(a: Floats, b: Floats) -> Floats:
    """For each pair of points: A, then A with each coordinate in turn taken from B, then B."""
    dimensions = a.shape[1]
    from_b = np.vstack([np.zeros(dimensions), np.eye(dimensions), np.ones(dimensions)]).astype(bool)
    return np.where(from_b, b[:, None], a[:, None]).reshape(-1, dimensions)


def _values(spec: Range, shares: Floats, item: Parameter) -> list[Any]:
    if isinstance(spec, list):
        return [spec[i] for i in np.minimum(shares * len(spec), len(spec) - 1).astype(int).tolist()]
    spec, unit = range_in_numbers(spec, ("low", "high"))
    low, high = spec["low"], spec["high"]
    end = high + 1 if spec["whole"] else high  # so that the last whole number has its full share
    if spec["log"]:
        exact = np.exp(math.log(low) + shares * (math.log(end) - math.log(low)))
        # Twelve digits hide the last-place differences between maths libraries.
        values = np.array([float(f"{value:.12g}") for value in exact.tolist()])
    else:
        values = low * (1 - shares) + end * shares
    values = np.clip(np.floor(values) if spec["whole"] else values, low, high)
    return item.check_all([with_unit(value, unit) for value in values.tolist()] if unit else values.tolist())
