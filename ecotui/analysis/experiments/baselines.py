"""Finding the combination of parameters that each other one is measured against."""

from typing import NamedTuple

import numpy as np

from ecotui.archive.reader import Archive
from ecotui.core.arrays import Ints
from ecotui.core.conditions import parse_conditions
from ecotui.core.design import Design
from ecotui.core.entries import parameter_of
from ecotui.core.errors import InputError
from ecotui.core.scenarios import SCENARIO

_MOST_CHOICES = 8


class Baseline(NamedTuple):
    label: str
    contrasted: tuple[str, ...]  # the swept parameters in which a run can differ from its baseline
    first_runs: Ints  # for each combination of parameters, the first replicate of its baseline

    def runs_for(self, runs: Ints, replicates: int) -> Ints:
        """Each run's partner, which has the same replicate number."""
        return np.asarray(self.first_runs[runs // replicates] + runs % replicates)


def find_baseline(archive: Archive, against: str) -> Baseline:
    """`against` is conditions on parameters, which may follow a scenario's name. The other swept ones are matched."""
    design = archive.design
    if not design.sweep:
        raise InputError(f"{archive.path}: it has one combination of parameters, so there is nothing to compare")
    first, _, rest = against.strip().partition(" ")
    is_named = first in design.scenarios and not rest.lstrip().startswith(tuple("=<>!"))
    text = f"{SCENARIO}={against.strip()}" if is_named else against
    try:
        named = [name for name, _, _ in parse_conditions(text)]
        if not named:
            raise InputError("it is empty")
        for name in named:
            if name not in design.sweep and parameter_of(name) not in design.parameter_names():
                raise InputError(f"{name} is not a parameter")
        firsts = archive.select(text)[:: design.replicates]
    except InputError as error:
        raise InputError(f"--against {against}: {error}. {_choices(design)}") from None
    if not firsts.size:
        raise InputError(f"--against {against} matches no runs. {_choices(design, named)}")
    return baseline_among(design, firsts, named, text)


def baseline_among(design: Design, firsts: Ints, named: list[str], label: str) -> Baseline:
    """`firsts` are the first replicates of the baseline's combinations, which conditions on `named` have chosen."""
    has_one_case = np.unique(firsts // design.runs_per_case).size == 1
    contrasted = [
        name
        for name in design.sweep
        if name in named
        or (design.in_cases(name) and has_one_case and len(design.cases or ()) > 1)
        or (name in design.grid and np.unique(design.positions(name, firsts)).size < len(design.grid[name]))
    ]
    points = np.arange(0, len(design), design.replicates)
    keys = design.keys([name for name in design.sweep if name not in contrasted], points)
    distinct = design.without_repeats(firsts)
    own_keys = keys[distinct // design.replicates]
    if not contrasted or np.unique(own_keys).size < own_keys.size:
        rivals = distinct[own_keys == np.bincount(own_keys).argmax()] if contrasted else distinct
        choices = _listed([_words(design, int(run), contrasted or [*design.sweep]) for run in rivals[:50]])
        raise InputError(f"--against {label} is ambiguous, since it matches several baselines; choose from {choices}")
    baseline_of_key = np.full(keys.max() + 1, -1)
    baseline_of_key[own_keys] = distinct
    for run in points[baseline_of_key[keys] < 0][:1].tolist():
        choices = _listed([_words(design, int(first), [*design.sweep]) for first in distinct[:50]])
        raise InputError(
            f"--against {label} is ambiguous for the runs at {_words(design, run, [*design.sweep])}, since no "
            f"baseline has their other values; choose one from {choices}"
        )
    return Baseline(label, tuple(contrasted), baseline_of_key[keys])


def baseline_through(design: Design, run: int, name: str) -> Baseline:
    """The one that has this run's value of a parameter, or its case if the cases set that parameter."""
    points = np.arange(0, len(design), design.replicates)
    if design.in_cases(name):
        names = [*filter(design.in_cases, design.sweep)]
        is_chosen = points // design.runs_per_case == run // design.runs_per_case
    else:
        names, is_chosen = [name], design.positions(name, points) == design.positions(name, np.array([run]))
    return baseline_among(design, points[is_chosen], names, _words(design, run, names))


def _words(design: Design, run: int, names: list[str]) -> str:
    values = design.swept_at(run)
    return " ".join(design.setting(name, values[name]) for name in names)


def _listed(choices: list[str]) -> str:
    return ", ".join(choices[:_MOST_CHOICES]) + (" and more" if len(choices) > _MOST_CHOICES else "")


def _choices(design: Design, named: list[str] | None = None) -> str:
    names = [name for name in named or () if name in design.sweep] or list(design.sweep)
    parts = [_listed([design.setting(name, value) for value in design.sweep[name][:50]]) for name in names]
    return f"Choose from {'; '.join(parts)}"
