"""Columns that follow from a design's: one entry of a parameter, or a whole parameter whose entries vary."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Ints
from ecotui.core.design import Design, as_column
from ecotui.core.entries import innermost_entries, parameter_of
from ecotui.core.errors import InputError
from ecotui.core.quantities import common_unit, without_unit
from ecotui.core.scenarios import SCENARIO


def is_derived(design: Design, name: str) -> bool:
    if name in design.sweep:
        return False
    if "." in name:
        return parameter_of(name) in (*design.params, *design.sweep)
    return name in map(parameter_of, design.entries) or design.in_scenarios(name)


def derived_column(design: Design, name: str, runs: Ints) -> NDArray[Any]:
    values, group_of_run = _derived_values(design, name, runs)
    if common_unit(values):  # the unit must not depend on which runs are asked for
        unit = column_unit(design, name)
        column = np.array([without_unit(value, unit) for value in values]) if unit else np.array(values, object)
        return column[group_of_run]
    return as_column(values)[group_of_run]


def column_unit(design: Design, name: str) -> str:
    """As `Design.unit`, for a derived column too."""
    if not is_derived(design, name):
        return design.unit(name)
    return common_unit(_derived_values(design, name, np.arange(0, len(design), design.replicates))[0])


def _derived_values(design: Design, name: str, runs: Ints) -> tuple[list[Any], Ints]:
    examples, group_of_run = alike_in(design, parameter_of(name), runs)
    if design.in_scenarios(parameter_of(name)) and "." in name:
        return _values_in_scenarios(design, name, examples or [0]), group_of_run
    return [_value(design.model, name, design.params_at(run)) for run in examples or [0]], group_of_run


def _values_in_scenarios(design: Design, name: str, runs: list[int]) -> list[Any]:
    """The entry is blank in a scenario that lacks it, as one without a cull lacks the cull's share."""
    firsts = [design.moved(0, SCENARIO, place) for place in range(len(design.grid[SCENARIO]))]
    known = [value for run in firsts if (value := _value_or_default(design, name, run)) is not None]
    if not known:
        return [_value(design.model, name, design.params_at(run)) for run in runs]
    blank = math.nan if {*map(type, known)} <= {int, float} else ""
    return [blank if (value := _value_or_default(design, name, run)) is None else value for run in runs]


def _value_or_default(design: Design, name: str, run: int) -> Any:
    """An event is stored without the entries that are at their defaults. None if the run has no such entry."""
    from ecotui.models.parameters import parameter
    from ecotui.models.registry import BUILT_IN, model_class

    params = design.params_at(run)
    with suppress(InputError):
        return _value(design.model, name, params)
    with suppress(InputError):
        if design.model in BUILT_IN and isinstance(_value(design.model, name.rpartition(".")[0], params), dict):
            default = parameter(model_class(design.model), name).default
            return default if isinstance(default, int | float | str) else None
    return None


def spellings(design: Design, root: str) -> list[str]:
    """The names, fixed or swept, by which a design gives one parameter's value."""
    from ecotui.models.entries import aliases_of
    from ecotui.models.registry import BUILT_IN, model_class

    aliases = aliases_of(model_class(design.model), root) if design.model in BUILT_IN else {}
    return [name for name in (*design.params, *design.sweep) if parameter_of(name) == root or name in aliases]


def alike_in(design: Design, root: str, runs: Ints) -> tuple[list[int], Ints]:
    """Group the runs, so that each group has one value of a parameter. Returns a run of each, and each run's group."""
    own = spellings(design, root)
    deciding = [name for name in design.sweep if name in own or design.axis(name).dtype.kind != "f"]
    _, firsts, group_of_run = np.unique(design.keys(deciding, runs), return_index=True, return_inverse=True)
    return runs[firsts].tolist(), group_of_run


def entries_at(design: Design, root: str, run: int) -> dict[str, Any]:
    """Each innermost entry of a parameter in one run, by its dotted name."""
    from ecotui.models.entries import for_each_species, species_axes
    from ecotui.models.registry import BUILT_IN, model_class

    params = design.params_at(run)
    if design.model not in BUILT_IN:
        return innermost_entries(root, params[root])
    kind = model_class(design.model)
    return innermost_entries(root, for_each_species(kind, root, params), species_axes(kind, root, params))


def _value(model: str, name: str, params: dict[str, Any]) -> Any:
    from ecotui.models.entries import find_entry, for_each_species
    from ecotui.models.parameters import unknown_entry
    from ecotui.models.registry import BUILT_IN, model_class

    outer, *keys = name.split(".")
    value = params[outer]
    if keys and model in BUILT_IN:
        steps = find_entry(model_class(model), name, params)
        value = for_each_species(model_class(model), outer, params) if steps.shape else value
        positions = map(str, steps.path)
    else:  # a user's own model has no species, and need not be loaded
        positions = map(str, keys)
    for key, position in zip(keys, positions, strict=True):
        parts = dict(enumerate(value)) if isinstance(value, list) else value if isinstance(value, dict) else {}
        known = {str(place): part for place, part in parts.items()}
        if position not in known:
            raise InputError(unknown_entry(outer, key, known))
        outer, value = f"{outer}.{key}", known[position]
    return value
