"""Choosing runs by conditions."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.archive.entry_columns import column_unit, is_derived
from ecotui.core.arrays import Ints
from ecotui.core.conditions import meets, parse_conditions
from ecotui.core.design import Design
from ecotui.core.results import Status
from ecotui.core.text import value_text

Column = Callable[[str, Ints], NDArray[Any]]  # from its name, and the runs wanted


def select(design: Design, column: Column, conditions: Iterable[str], values: Mapping[str, Any]) -> Ints:
    parsed = [condition for text in conditions for condition in parse_conditions(text)]
    for name, value in values.items():
        several = value if isinstance(value, list | tuple | range | np.ndarray) else [value]
        parsed.append((name, "=", ",".join(value_text(np.asarray(item).tolist()) for item in several)))
    runs = np.arange(len(design))
    for name, sign, text in parsed:
        choices = partial(_choices, design, column, name)
        runs = runs[meets(name, column(name, runs), sign, text, choices, column_unit(design, name))]
    return runs


def _choices(design: Design, column: Column, name: str) -> list[str]:
    if is_derived(design, name):
        return list(dict.fromkeys(column(name, np.arange(0, len(design), design.replicates)).tolist()))
    return [status.label for status in Status] if name == "status" else list(design.axis(name).tolist())
