"""Setting the runs of other archives beside those of a reference."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ecotui.analysis.comparison.entry_matching import match_entries, spelled_differently
from ecotui.analysis.patterns.over_frames import Running
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.design import Design
from ecotui.core.entries import parameter_of
from ecotui.core.errors import ArchiveError, InputError
from ecotui.core.maps import map_among, split_reference
from ecotui.core.results import Status
from ecotui.core.scenarios import SCENARIO
from ecotui.core.text import value_text
from ecotui.landscapes.placing.of_parameters import SHAPING, grid_from
from ecotui.models.parameters import parameters
from ecotui.models.registry import BUILT_IN, model_class

MOST_VARIANTS = 8
_SHAPING = ("side", "height", "habitat", "site_size", "sites_per_cell", "start")


@dataclass(frozen=True)
class Comparison:
    label: str
    archive: Archive
    first_runs: Ints  # for each combination of the reference's parameters; -1 where there is no match
    reference_replicates: int

    def all_runs_for(self, run: int) -> Ints:
        """The runs that answer to one of the reference's."""
        first = self.first_runs[run // self.reference_replicates]
        return np.arange(first, first + self.archive.design.replicates) if first >= 0 else np.empty(0, np.int64)

    def runs_for(self, run: int) -> Ints:
        """Those of them that ran to their end."""
        return completed(self.archive, self.all_runs_for(run))


def completed(archive: Archive, runs: Ints) -> Ints:
    return np.asarray(runs[archive.status[runs] == Status.OK])


def lasting_runs(archive: Archive, runs: Ints, warn: Callable[[str], None]) -> Ints:
    """Those that ran to their end, with a warning of the rest."""
    lasting = completed(archive, runs)
    if not lasting.size:
        raise InputError(f"{archive.path}: every one of these runs stopped early")
    if lasting.size < runs.size:
        warn(f"{archive.path}: leaving out {runs.size - lasting.size:,} of {runs.size:,} runs, which stopped early")
    return lasting


def shared_values(archive: Archive) -> dict[str, tuple[str, list[Any]]]:
    """Each parameter that a design can give another model: the one it comes from, and its values."""
    design = archive.design
    values = {name: (name, design.values(name)) for name in (*design.params, *design.sweep)}
    is_shaped_by_scenario = any(map(design.in_scenarios, _SHAPING))
    if "side" in values and "sites" not in values and is_shaped_by_scenario:
        if not any(name in design.sweep for name in _SHAPING):
            wholes = [design.params | design.scenarios[name].params for name in design.grid[SCENARIO]]
            values["sites"] = SCENARIO, [site_count(archive, whole) for whole in wholes]
    elif "side" in values and "sites" not in values:
        varying = [
            name
            for name in _SHAPING
            if name in design.sweep and (name != "start" or design.params.get("side", 0) is None)
        ]
        if len(varying) < 2:  # otherwise no one parameter tells the number of sites
            source = varying[0] if varying else "side"
            values["sites"] = (
                source,
                [site_count(archive, design.params | {source: value}) for value in design.values(source)],
            )
    return values


def site_count(archive: Archive, params: dict[str, Any]) -> int:
    if "sites" in params:
        return int(params["sites"])
    for reference in filter(split_reference, map(params.get, SHAPING)):
        if map_among(archive.maps, reference) is None:
            raise ArchiveError(f"{archive.path}: it names a map that it does not hold")
    return math.prod(grid_from(params, partial(map_among, archive.maps)).shape)


def comparisons(
    reference: Archive, other: Archive, label: str, warn: Callable[[str], None] = lambda _: None
) -> list[Comparison]:
    """Runs match where the parameters that either archive sweeps agree. What only `other` sweeps gives variants."""
    ours, theirs, shared = reference.design, other.design, shared_values(reference)
    points = np.arange(0, len(ours), ours.replicates)
    positions: dict[str, Ints] = {}
    for root in spelled_differently(ours, theirs):
        match = match_entries(ours, theirs, root, points)
        positions |= match.positions
        for name, (our_value, their_value) in match.differing.items():
            warn(f"{label} has {name} = {value_text(their_value)}, and {reference.path} {value_text(our_value)}")
    for name in [name for name in (*theirs.params, *theirs.sweep) if name in shared and name not in positions]:
        source, values = shared[name]
        if ours.in_scenarios(source) and name in theirs.sweep:
            source, values = SCENARIO, ours.values(source)
        elif name not in theirs.sweep and (ours.in_scenarios(source) or theirs.in_scenarios(name)):
            _check_scenarios(ours, theirs, name, f"{label} and {reference.path}", warn)
            continue
        if source in ours.sweep or name in theirs.sweep:
            positions[name] = theirs.places(name, values)[ours.positions(source, points)]
        elif values != theirs.values(name) and f"{name}={value_text(theirs.params[name])}" not in label.split():
            warn(
                f"{label} has {name} = {value_text(theirs.params[name])}, and {reference.path} {value_text(values[0])}"
            )
    if lacking := _lacking(ours, theirs):
        warn(f"{label} leaves out {lacking}, for which its model has no parameter")
    extra = [name for name in theirs.sweep if name not in shared and name not in positions]
    if any(map(theirs.in_cases, extra)):
        raise InputError(f"{other.path} has cases of {', '.join(extra)}, which {reference.path} lacks; name it first")
    first = theirs.locate(positions, points.size)
    if (first < 0).all():
        raise InputError(f"{other.path} has no run at the parameters of {reference.path}")
    variants = list(
        itertools.islice(itertools.product(*(enumerate(theirs.sweep[name]) for name in extra)), MOST_VARIANTS + 1)
    )
    if len(variants) > MOST_VARIANTS:
        raise InputError(f"{other.path} sweeps {', '.join(extra)}, which {reference.path} lacks; name it first")
    found = []
    for variant in variants:
        offset = sum(theirs.moved(0, name, i) for name, (i, _) in zip(extra, variant, strict=True))
        words = [f"{name}={value_text(value)}" for name, (_, value) in zip(extra, variant, strict=True)]
        found.append(
            Comparison(" ".join([label, *words]), other, np.where(first >= 0, first + offset, -1), ours.replicates)
        )
    return found


def _check_scenarios(ours: Design, theirs: Design, name: str, both: str, warn: Callable[[str], None]) -> None:
    """Scenarios are matched by their names, whatever they hold."""
    for scenario in [each for each in ours.scenarios if each in theirs.scenarios] if name in ours.params else ():
        our_value, their_value = (
            (design.params | design.scenarios[scenario].params)[name] for design in (ours, theirs)
        )
        if our_value != their_value:
            warn(f"{both} differ in {name} in the scenario {scenario}")
    if not theirs.scenarios:
        warn(f"{both} differ in {name}, which only the scenarios of the second set")


def _lacking(ours: Design, theirs: Design) -> str:
    """What the reference sets and the other model cannot."""
    known = theirs.parameter_names() | {SCENARIO}
    known |= {"side", "height"} if "sites" in known else set()
    defaults = (
        {name: item.default for name, item in parameters(model_class(ours.model)).items()}
        if ours.model in BUILT_IN
        else {}
    )
    chosen = {
        name: value for name, value in ours.params.items() if name == "s" or value not in (None, defaults.get(name))
    }
    fixed = [f"{name} = {value_text(value)}" for name, value in chosen.items()]
    fixed += filter(ours.in_scenarios, ours.params)
    return ", ".join(text for text in (*ours.sweep, *fixed) if parameter_of(text.partition(" ")[0]) not in known)


def pooled_tails(archive: Archive, groups: Sequence[Ints], name: str) -> Iterator[Floats]:
    """The tail values of each group of runs, read many groups at a time."""
    step = max(1, 500_000 // (archive.design.replicates * min(archive.design.record.tail, archive.time.size or 1)))
    for start in range(0, len(groups), step):
        part = groups[start : start + step]
        values = archive.window(np.concatenate(part), name, tail=True)[1]
        for rows in np.split(values, np.cumsum([runs.size for runs in part])[:-1]):
            yield rows[~np.isnan(rows)]


def mean_curve(archive: Archive, runs: Ints, name: str) -> tuple[Floats, Floats, Floats] | None:
    """The places, and the mean and sd over the runs, of their last curve of that name (its first channel)."""
    running, places = Running(), None
    for run in runs.tolist():
        for kind in archive.frame_types(run):
            if kind.name == name:
                values = np.atleast_2d(archive.snapshot(run, -1, name))[0]
                running.add(values)
                places = kind.places(values.size)
    return None if places is None else (places, running.mean, running.sd)


def comparable_curve(archive: Archive, runs: Ints, name: str) -> tuple[Floats, Floats, Floats] | None:
    """As `mean_curve`, but with a closure's g over the tail weighed as a simulation's is."""
    return (name == "g_tail" and mean_curve(archive, runs, "g_weighted")) or mean_curve(archive, runs, name)


def by_point(archive: Archive, runs: Ints) -> list[Ints]:
    """The runs, with replicates together."""
    return np.split(runs, np.flatnonzero(np.diff(runs // archive.design.replicates)) + 1) if runs.size else []
