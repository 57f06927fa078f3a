"""Columns that follow from a design's: one entry of a parameter, or a whole parameter whose entries vary."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Ints
from ecotui.core.design import Design, as_column
from ecotui.core.entries import Entry, parameter_of
from ecotui.core.errors import InputError


def is_derived(design: Design, name: str) -> bool:
    if name in design.sweep:
        return False
    if "." in name:
        return parameter_of(name) in (*design.params, *design.sweep)
    return name in map(parameter_of, design.entries)


def derived_column(design: Design, name: str, runs: Ints) -> NDArray[Any]:
    root = parameter_of(name)
    deciding = [other for other in design.sweep if parameter_of(other) == root or design.axis(other).dtype.kind != "f"]
    _, firsts, group_of_run = np.unique(design.keys(deciding, runs), return_index=True, return_inverse=True)
    values = [_value(design.model, name, design.params_at(run)) for run in runs[firsts].tolist() or [0]]
    return as_column(values)[group_of_run]


def _value(model: str, name: str, params: dict[str, Any]) -> Any:
    from ecotui.models.entries import find_entry
    from ecotui.models.parameters import unknown_entry
    from ecotui.models.registry import BUILT_IN, model_class

    outer, *keys = name.split(".")
    value = params[outer]
    if keys and model in BUILT_IN:
        steps = find_entry(model_class(model), name, params)
        value, positions = Entry((), steps.shape).value_in(value), map(str, steps.path)
    else:  # a user's own model has no species, and need not be loaded
        positions = map(str, keys)
    for key, position in zip(keys, positions, strict=True):
        parts = dict(enumerate(value)) if isinstance(value, list) else value if isinstance(value, dict) else {}
        known = {str(place): part for place, part in parts.items()}
        if position not in known:
            raise InputError(unknown_entry(outer, key, known))
        outer, value = f"{outer}.{key}", known[position]
    return value
