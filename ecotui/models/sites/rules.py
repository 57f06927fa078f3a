"""Rules: what happens at a site that holds k individuals. Every site-based model and the theory take the same one."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from ecotui.core.arrays import Floats
from ecotui.core.checked import Holds
from ecotui.core.errors import unknown

MOST_BROOD = 1e6
MOST_ENTRIES = 64
_KEYS = ("offspring", "species", "per_capita", "relative")
_TAKEN = {"density", "difference", "run", "time", "status", "replicate", "mean", "sd", "min", "max", "final"}
_TAKEN |= {"frames", "messages", "period", "lyapunov", "rule", "r", "r2", "q", "s", "side", "sites", "steps"}
_TAKEN |= {"initial", "survival", "clustering", "delta", "extinct_at", "tail_start", "end_time"}


@dataclass(frozen=True)
class Rule:
    """`weights[species, k1, k2]` is the mean brood, in units of r if `relative`. Last entries hold for larger k."""

    species: tuple[str, ...]
    weights: Floats
    per_capita: tuple[bool, ...]
    relative: bool = True
    starving: Floats | None = None  # 1 where the individual has no brood, but may survive

    @cached_property
    def column(self) -> Floats:
        """The first species' weights when it is alone."""
        return np.ascontiguousarray(self.weights[0, :, 0])

    @cached_property
    def largest(self) -> float:
        return float(self.weights.max())

    @property
    def is_all_or_none(self) -> bool:
        """Whether one species has the same brood at every site that breeds."""
        return len(self.species) == 1 and not self.per_capita[0] and len(set(self.column.tolist()) - {0}) <= 1


def _one(*weights: float) -> Rule:
    return Rule(("density",), np.array(weights, float)[None, :, None], (False,))


def _predation(prey: list[list[int]], unlimited: bool) -> Rule:
    predator, starving = [[0, 0], [0, 1], [0, 1]], np.zeros((2, 3, 2))
    starving[1, 0, 1] = 1
    return Rule(("prey", "predator"), np.array([prey, predator], float), (unlimited, True), starving=starving)


RuleName = Literal["scramble", "contest", "cooperation", "scramble-contest", "predator-prey", "predator-prey-unlimited"]
RULES = {
    "scramble": _one(0, 1, 0),
    "contest": _one(0, 1),
    "cooperation": _one(0, 0, 1),
    "scramble-contest": Rule(
        ("contest", "scramble"), np.array([[[0, 0, 0], [1, 0, 0]], [[0, 1, 0], [0, 1, 0]]], float), (False, False)
    ),
    "predator-prey": _predation([[0, 0], [1, 0], [0, 0]], unlimited=False),
    "predator-prey-unlimited": _predation([[0, 0], [1, 0], [1, 0]], unlimited=True),
}


def rule_of(spec: str | dict[str, Any]) -> Rule:
    """`spec` has been checked."""
    if isinstance(spec, str):
        return RULES[spec]
    weights = np.array(spec["offspring"], float)
    weights = weights[None, :, None] if weights.ndim == 1 else weights
    return Rule(tuple(spec.get("species", ["density"])), weights, tuple(spec["per_capita"]), spec["relative"])


def _checked_table(spec: Any) -> Any:
    """A user's table in its one standard form."""
    if isinstance(spec, list):
        raise ValueError(f"to sweep rules, move them to [sweep]; a rule of your own is {{ offspring = {spec} }}")
    if not isinstance(spec, dict):
        return spec
    for key in spec:
        if key not in _KEYS:
            raise ValueError(unknown("key", key, _KEYS))
    table = spec.get("offspring")
    if not isinstance(table, list) or not table:
        raise ValueError("offspring is missing; list the mean offspring of a site with 0, 1, 2, ... individuals")
    two = isinstance(table[0], list)
    if two and len(table) != 2:
        raise ValueError("offspring must be one list of numbers, or two tables (lists of rows), one for each species")
    rows = table[0] if two else table
    shape = (2, len(rows), len(rows[0]) if rows and isinstance(rows[0], list) else 0) if two else (len(table),)
    checked = {"offspring": _entries(table, shape, ()), "relative": spec.get("relative", False)}
    count, per_capita = 2 if two else 1, spec.get("per_capita", False)
    checked["per_capita"] = per_capita if isinstance(per_capita, list) else [per_capita] * count
    if len(checked["per_capita"]) != count or {*map(type, [*checked["per_capita"], checked["relative"]])} != {bool}:
        raise ValueError("relative and per_capita are true or false; per_capita may have one for each species")
    if not two and "species" in spec:
        raise ValueError("species names two species, but offspring describes one")
    return checked | ({"species": _names(spec.get("species", ["first", "second"]))} if two else {})


def _entries(item: Any, shape: tuple[int, ...], at: tuple[int, ...]) -> Any:
    name = "offspring" + "".join(f"[{i}]" for i in at)
    if len(at) < len(shape):
        size = shape[len(at)]
        if not isinstance(item, list) or not 2 <= len(item) <= MOST_ENTRIES:
            raise ValueError(f"{name} must be a list of 2 to {MOST_ENTRIES} entries, beginning with none present")
        if len(item) != size:
            raise ValueError(f"{name} has {len(item)} entries where the first has {size}; fill in the missing ones")
        return [_entries(inner, shape, (*at, i)) for i, inner in enumerate(item)]
    if isinstance(item, bool) or not isinstance(item, int | float) or not 0 <= item <= MOST_BROOD:
        raise ValueError(f"{name} is {item!r}; it must be a number from 0 to {MOST_BROOD:.0f}")
    if item and at[1 + at[0] if len(at) > 1 else 0] == 0:
        raise ValueError(f"{name} is {item!r}; it must be 0, because that site has none of the species")
    return float(item) + 0.0


def _names(names: Any) -> list[str]:
    if not isinstance(names, list) or len(names) != 2 or names[0] == names[1]:
        raise ValueError("species must be two different names")
    for name in names:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,30}", name) or name in _TAKEN:
            raise ValueError(f"species {name!r} must be a word of letters, digits and _ that is not a column's name")
    return names


Brood = Annotated[float, Field(ge=0, le=MOST_BROOD)]
_Table = Annotated[
    dict[str, Any],
    Holds(
        offspring=list[Brood] | list[list[list[Brood]]], species=list[str], per_capita=bool | list[bool], relative=bool
    ),
]
RuleSpec = Annotated[RuleName | _Table, BeforeValidator(_checked_table)]
