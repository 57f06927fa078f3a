"""Planning and running small runs by the hundred, with the numbers that each gives by itself."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from ecotui.core.arrays import Ints
from ecotui.core.design import Design
from ecotui.core.errors import InputError
from ecotui.core.record import Clock, Record
from ecotui.models.base import Model
from ecotui.models.many import ManyOutcomes, ManyRuns
from ecotui.models.parameters import build
from ecotui.models.stream import generators

_LEAST_RUNS = 4  # alike, on average; fewer are quicker one by one
_MOST_RUNS = 4096
# Of all the runs that are computed together: the samples held in memory, and the steps between two looks for Ctrl-C.
_MOST_KEPT, _MOST_STEPS = 250_000, 2_000_000
_LONGEST = 50_000  # samples. A longer run gains nothing, and by itself may sum its growth in several stretches.


def _split_parameters(kind: type[Model], design: Design) -> tuple[list[str], list[str]]:
    """The swept ones that can go in arrays, and the others."""
    arrays = [name for name in design.sweep if name in kind.array_parameters and design.axis(name).dtype.kind == "f"]
    return arrays, [name for name in design.sweep if name not in arrays]


def kinds_of_run(kind: type[Model], design: Design) -> tuple[Iterable[tuple[int, dict[str, Any]]], Ints]:
    """The combinations that must be checked and costed, each with its number, and which of them stands for each."""
    points = np.arange(len(design) // design.replicates)
    arrays, others = _split_parameters(kind, design)
    if arrays and not (design.entries or design.scenarios):
        keys = design.keys(others, points * design.replicates)
        firsts = np.unique(keys, return_index=True)[1].tolist()
        if len(firsts) * _LEAST_RUNS <= points.size:
            standing = [(point, design.swept_at(point * design.replicates)) for point in firsts]
            corners = [{name: float(end(design.axis(name))) for name in arrays} for end in (np.min, np.max)]
            if all(_is_valid(kind, design.params | swept | corner) for _, swept in standing for corner in corners):
                return standing, keys
    return enumerate(design.combinations()), points


def _is_valid(kind: type[Model], params: dict[str, Any]) -> bool:
    try:
        build(kind, params)
    except InputError:
        return False
    return True


def _kept_samples(record: Record, clock: Clock) -> range:
    return range(clock.samples) if record.series == "all" else record.tail_samples(clock)


def runs_at_once(model: Model, record: Record) -> int:
    """How many runs like this one to try together."""
    clock = model.clock()
    if not model.array_parameters or clock.samples > _LONGEST:
        return 1
    return min(_MOST_RUNS, _MOST_KEPT // len(_kept_samples(record, clock)), _MOST_STEPS // clock.samples)


def run_together(first: Model, design: Design, runs: Ints) -> ManyOutcomes | None:
    """`first` is the model of the first run. None if the runs are too unlike."""
    arrays, others = _split_parameters(type(first), design)
    keys, clock, parts = design.keys(others, runs), first.clock(), []
    if (keys.max() + 1) * _LEAST_RUNS > runs.size:
        return None
    groups = [np.flatnonzero(keys == key) for key in range(keys.max() + 1)]
    models = [first.model_copy(update=design.swept_at(int(runs[rows[0]]))) for rows in groups]
    if any((model.clock(), model.series_names()) != (clock, first.series_names()) for model in models):
        return None
    tail, kept = design.record.tail_samples(clock), _kept_samples(design.record, clock)
    defaults = {name: type(first).model_fields[name].default for name in arrays}
    for model, rows in zip(models, groups, strict=True):
        columns = {name: design.axis(name)[design.positions(name, runs[rows])] for name in arrays}
        seeded = partial(generators, design.seed, model, columns, defaults, runs[rows] % design.replicates)
        part = model.run_many(ManyRuns(rows.size, columns, seeded, tail, kept))
        if part is None:
            return None
        parts.append(part)
    return parts[0] if len(parts) == 1 else _joined(parts, np.argsort(np.concatenate(groups)))


def _joined(parts: list[ManyOutcomes], order: Ints) -> ManyOutcomes:
    summaries = {name: np.concatenate([part.summaries[name] for part in parts])[order] for name in parts[0].summaries}
    series, lasted = np.concatenate([part.series for part in parts]), np.concatenate([part.lasted for part in parts])
    return ManyOutcomes(series[order], summaries, lasted[order])
