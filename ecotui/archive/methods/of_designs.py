"""Which runs there were, in words."""

from typing import Any

import numpy as np

from ecotui.archive.methods.words import Sentences, every_number, joined, text
from ecotui.core.design import Design
from ecotui.core.scenarios import SCENARIO
from ecotui.core.text import counted

_MOST_VALUES = 8
_SAMPLES = {
    "sobol": "a scrambled Sobol sequence",
    "latin-hypercube": "a Latin hypercube",
    "random": "independent random draws",
    "saltelli": "Saltelli's scheme for Sobol indices",
}


def is_numeric(design: Design, name: str) -> bool:
    """With units or without."""
    return design.axis(name).dtype.kind in "if"


def goes_by_name(design: Design, name: str) -> bool:
    """Whether it takes numbers, or else too many lists of numbers to describe them one by one."""
    values = design.sweep[name]
    is_many_lists = len(values) > _MOST_VALUES and {*map(type, every_number(values))} <= {int, float}
    return is_numeric(design, name) or is_many_lists


def label(design: Design, name: str, value: Any) -> str:
    """A swept value, in few enough words to name it by."""
    values = design.sweep[name]
    if not isinstance(value, dict) and [*map(text, values)].count(text(value)) == 1:
        return text(value)
    return f"{'table' if isinstance(value, dict) else text(value)} no. {values.index(value) + 1}"


def _values(design: Design, name: str) -> str:
    values = design.sweep[name]
    if len(values) <= _MOST_VALUES or not goes_by_name(design, name):
        return joined(label(design, name, value) for value in values)
    if not is_numeric(design, name):
        return counted(len(values), "different value")
    axis, unit = design.axis(name), f" {design.unit(name)}".rstrip()
    gaps = np.diff(np.sort(axis))
    evenly = " evenly spaced" if np.allclose(gaps, gaps[0], rtol=1e-6, atol=0) else ""
    return f"{len(values):,}{evenly} values from {axis.min():.6g} to {axis.max():.6g}{unit}"


def scenarios_text(names: list[str]) -> str:
    return f"the scenario{'s' if len(names) > 1 else ''} {joined(f'“{name}”' for name in names)}"


def _range(spec: list[Any] | dict[str, Any]) -> str:
    if isinstance(spec, list):
        return f"one of {joined(map(text, spec), 'or')}"
    scale = "log-uniform" if spec["log"] else "uniform"
    return f"{scale} from {text(spec['low'])} to {text(spec['high'])}{', in whole numbers' if spec['whole'] else ''}"


def what_varied(design: Design) -> Sentences:
    if cases := design.cases:
        sets = f"{counted(len(cases), 'set')} of parameter values"
        if sample := cases.sample:
            ranges = joined(f"{name} ({_range(spec)})" for name, spec in sample["ranges"].items())
            base = f", from {counted(sample['count'], 'base point')}" if sample["method"] == "saltelli" else ""
            yield f"we chose {sets} by {_SAMPLES[sample['method']]}{base}, over {ranges}"
        else:
            names = [name for name in cases.columns if (design.model, name) != ("projection", "draw")]
            yield f"we ran {sets}, as listed with the results, for " + joined(
                f"{name} ({_values(design, name)})" for name in names
            )
    crossed = bool(design.cases)
    if design.scenarios:
        names = design.grid[SCENARIO]
        yield f"we ran {scenarios_text(names)}{' for each set' if crossed else ''}"
        crossed = True
    grid = [name for name in design.grid if len(design.grid[name]) > 1 and not (design.scenarios and name == SCENARIO)]
    if grid:
        every = " in every combination" if len(grid) > 1 else ""
        varied = joined(f"{name} ({_values(design, name)})" for name in grid)
        yield f"{'for each of these, ' if crossed else ''}we varied {varied}{every}"


def replication(design: Design) -> str:
    if len(design) == design.replicates:
        runs = "there was one run" if design.replicates == 1 else f"there were {design.replicates:,} replicate runs"
    else:
        runs = f"each combination had {counted(design.replicates, 'replicate')}, which made {len(design):,} runs"
    return f"{runs}, and the random seed was {design.seed}"
