"""The plan: every run of a config checked and costed, before any of them starts."""

import secrets
from array import array
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ecotui.analysis.experiments.shared_chance import sample_warnings
from ecotui.archive.layout import Layout
from ecotui.config.checking import Config, blaming
from ecotui.core.arrays import Floats, Ints
from ecotui.core.design import Design
from ecotui.core.entries import parameter_of
from ecotui.core.errors import InputError
from ecotui.core.record import Clock, Record
from ecotui.core.results import SUMMARIES
from ecotui.core.scenarios import SCENARIO
from ecotui.core.text import value_text
from ecotui.models.hooks import WithDoubts
from ecotui.models.parameters import build
from ecotui.models.plugins.adapter import Plugin
from ecotui.models.plugins.landscape_adapter import LandscapePlugin, own_names
from ecotui.models.plugins.sources.of_files import Source, set_from_outside
from ecotui.models.plugins.sources.values import values_read_by
from ecotui.models.plugins.unused_settings import unused_setting_warnings, versions_in_sweep
from ecotui.models.registry import source_in
from ecotui.runner.in_arrays import kinds_of_run
from ecotui.runner.recording import measuring_bytes, measuring_seconds, summary_names

MOST_TIMES = 200_000_000
RUN_OVERHEAD_SECONDS = 4e-5
_SECONDS_PER_BYTE = 4e-8  # compressing and writing
_SERIES_BYTES_PER_SAMPLE = 6


@dataclass(frozen=True)
class Plan:
    config: Config
    layout: Layout
    point_seconds: Floats  # for each combination of parameters, which its replicates share
    point_bytes: Floats
    point_threads: Floats  # that a run can put to use
    point_memory: Floats
    warnings: tuple[str, ...] = ()
    accepts_source: bool = False  # the user says that a change to their model leaves finished runs as they are
    values_read: dict[str, str] = field(default_factory=dict)  # by a user's model, from outside its parameters
    has_set_values: bool = False  # a module holds other values than its file, which no other process would have

    @property
    def design(self) -> Design:
        return self.layout.design

    def seconds(self, runs: Ints, threads: int = 1) -> Floats:
        points = runs // self.design.replicates
        return self.point_seconds[points] / np.minimum(self.point_threads[points], threads)

    def memory(self, runs: Ints) -> Floats:
        return self.point_memory[runs // self.design.replicates]

    @property
    def memory_bytes(self) -> float:
        """The memory that the largest run needs."""
        return float(self.point_memory.max())

    def disk_bytes(self, runs: Ints) -> float:
        return float(self.point_bytes[runs // self.design.replicates].sum())

    @property
    def source(self) -> Source | None:
        source = source_in(self.config.model)
        return replace(source, root=None) if source and self.has_set_values else source

    @property
    def own_names(self) -> frozenset[str]:
        """The parameters of a user's model that have the name of one of the landscape's."""
        kind = self.config.model
        return own_names(kind.user_class) if issubclass(kind, LandscapePlugin) else frozenset()

    def untimed(self) -> "Plan":
        """With costs that are the same on every machine, which those from timing a user's model are not."""
        return replace(self, point_seconds=np.ones_like(self.point_seconds)) if self.source else self

    def with_seed(self, seed: int) -> "Plan":
        return replace(self, layout=replace(self.layout, design=replace(self.design, seed=seed)))

    def with_sample_of(self, stored: Design) -> "Plan":
        """With the cases that an archive has drawn, as far as they go. It already has the seed that it will keep."""
        if self.config.sample is None:
            return self
        config = replace(self.config, seed=self.design.seed, stored=stored)
        if config.seed == self.config.seed and self.design.cases == stored.cases:
            return self
        return replace(make_plan(config, self.accepts_source), config=self.config)

    def with_design(self, design: Design) -> "Plan":
        """The same plan with another design, which must mean the same runs."""
        return replace(self, layout=replace(self.layout, design=design))

    def with_revision(self, revision: int) -> "Plan":
        return replace(self, layout=replace(self.layout, design=replace(self.design, revision=revision)))


class _Doubts:
    """The first warning of each kind, which says where it arose unless it holds for the whole sweep."""

    def __init__(self) -> None:
        self._first: dict[str, tuple[str, str]] = {}
        self._times, self._combinations = Counter[str](), 0

    def add(self, doubts: dict[str, str], design: Design, point: int) -> None:
        self._combinations += 1
        for kind, message in doubts.items():
            if kind not in self._first:
                values = design.swept_at(point * design.replicates)
                self._first[kind] = " ".join(design.setting(*pair) for pair in values.items()), message
            self._times[kind] += message == self._first[kind][1]

    def warnings(self) -> list[str]:
        return [
            message if self._times[kind] == self._combinations else f"at {where}: {message}"
            for kind, (where, message) in self._first.items()
        ]


def draw_seed() -> int:
    return secrets.randbelow(2**32)


def make_plan(config: Config, accept_source: bool = False) -> Plan:
    """A config without a seed is given a fresh one."""
    design, record = config.design(draw_seed() if config.seed is None else config.seed), config.record
    seconds, sizes, memories, threads = array("d"), array("d"), array("d"), array("d")
    stored: dict[Clock, tuple[int, int]] = {}
    columns: dict[tuple[tuple[str, ...], tuple[str, ...]], None] = {}
    idle, warnings = config.chosen_parameters(), list[str]()
    first, values_to_try = design.params_at(0), _values_to_try(design)
    inform = config.model.calibrate(first, values_to_try, warnings.append)
    doubts = _Doubts()
    measures = record.stats != "none"
    combinations, kind_of_point = kinds_of_run(config.model, design)
    with blaming(config.origin):
        for point, swept in combinations:
            try:
                model = build(config.model, design.params_with(swept))
            except InputError as error:
                raise InputError(_place(config, design, point) + str(error)) from None
            if inform:
                inform(model)
            if isinstance(model, WithDoubts):
                doubts.add(model.doubts(), design, point)
            clock, names = model.clock(), model.series_names()
            if clock not in stored:
                stored[clock] = len(record.series_samples(clock)), len(record.snapshot_samples(clock))
            samples, snapshots = stored[clock]
            columns[names, summary_names(model, record)] = None
            seconds.append(model.seconds() + (measuring_seconds(model, record, clock) if measures else 0))
            frames = snapshots * model.snapshot_bytes() + model.final_frame_bytes(record)
            sizes.append(100 + samples * len(names) * _SERIES_BYTES_PER_SAMPLE + frames)
            working = model.memory_bytes() + (measuring_bytes(model) if measures else 0)
            memories.append(working + 8 * clock.samples * len(names))
            threads.append(model.most_threads())
            if idle:
                idle &= model.idle_parameters()
        time = _time_axis(record, stored)
    every_series = tuple(dict.fromkeys(name for names, _ in columns for name in names))
    series = every_series if time.size else ()
    summaries = tuple(dict.fromkeys([*SUMMARIES, *(name for _, names in columns for name in names)]))
    for names, own in columns:
        taken = [*design.sweep, *own, *names]
        for name in {name for name in taken if taken.count(name) > 1}:
            raise InputError(f"{name} would name two things in the archive; rename the species")
    if record.occupancy and not model.final_frame_bytes(record):
        raise InputError(f"record.occupancy: the {design.model} model does not record it")
    total = np.array(seconds) + RUN_OVERHEAD_SECONDS + np.array(sizes) * _SECONDS_PER_BYTE
    layout = Layout(design, summaries, series, time, config.maps, summarised=every_series[1:])
    memory = np.array(memories)[kind_of_point] + time.nbytes
    if accept_source and not inform:
        warnings.append(f"--accept-source has no effect on {design.model}, which is built in")
    warnings += [*doubts.warnings(), *idle_warnings(idle)]
    warnings += unused_setting_warnings(versions_in_sweep(config.model, first, values_to_try))
    if config.sample and design.cases:
        warnings += config.sample.warnings(design.cases)
        warnings += sample_warnings(design)
    costs = total[kind_of_point], np.array(sizes)[kind_of_point], np.array(threads)[kind_of_point]
    plan = Plan(config, layout, *costs, memory, tuple(warnings), accept_source)
    return _with_values_read(plan, config.model) if issubclass(config.model, Plugin) else plan


def _with_values_read(plan: Plan, kind: type[Plugin]) -> Plan:
    values = values_read_by(kind.user_class, list(kind.plugin_source.files.values()))
    if names := set_from_outside(kind.user_class):
        warning = (
            f"this Python holds another value of {', '.join(names)} than the file gives. {kind.name} runs with the "
            "value that Python holds, and so in this one process; to use workers, make it a parameter, or set it in "
            "the file and restart Python"
        )
        plan = replace(plan, warnings=(*plan.warnings, warning), has_set_values=True)
    return replace(plan, values_read=values)


def _values_to_try(design: Design) -> dict[str, list[Any]]:
    """Each parameter's values, led by those of the first run, which are known to belong together.

    A parameter whose entries vary has a few whole values.
    """
    first = design.swept_at(0)
    found = {
        name: [first[name], *(value for value in values if value != first[name])] if design.in_cases(name) else values
        for name, values in design.sweep.items()
    }
    if design.scenarios:
        del found[SCENARIO]
        found |= {name: design.values(name) for name in design.params if design.in_scenarios(name)}
    tables: dict[str, dict[str, Any]] = {parameter_of(name): {} for name in design.entries}
    for name in [name for name in found if parameter_of(name) in tables]:
        values = found.pop(name)
        for value in (values[0], values[len(values) // 2], values[-1]):
            whole = design.params_with(first | {name: value})[parameter_of(name)]
            tables[parameter_of(name)][value_text(whole)] = whole
    return found | {name: list(wholes.values()) for name, wholes in tables.items() if wholes}


def _place(config: Config, design: Design, point: int) -> str:
    """How a message about one combination begins."""
    run = point * design.replicates
    case, values = run // design.runs_per_case, design.swept_at(run)
    where = " ".join(f"{name}={value_text(value)}" for name, value in values.items())
    if config.table:
        return f"{config.table.place(case)}, at {where}: "
    if config.sample:
        return f"sample: its ranges allow a combination that the model does not, and case {case + 1} is at {where}: "
    return f"at {where}: " if where else ""


def idle_warnings(names: set[str]) -> tuple[str, ...]:
    return tuple(f"{name} has no effect with these values of the other parameters" for name in sorted(names))


def _time_axis(record: Record, clocks: Iterable[Clock]) -> Floats:
    """The union of the runs' stored times."""
    spans: list[tuple[float, range]] = []
    for clock in sorted(clocks, key=lambda clock: (clock.interval, clock.samples)):
        samples = record.series_samples(clock)
        if spans and spans[-1][0] == clock.interval and samples.start <= spans[-1][1].stop:
            samples = range(spans.pop()[1].start, samples.stop)
        spans.append((clock.interval, samples))
    if sum(len(samples) for _, samples in spans) > MOST_TIMES:
        raise InputError(f'the runs have over {MOST_TIMES:,} different sample times; set [record] series = "tail"')
    parts = [Clock(samples.stop, interval).times(samples) for interval, samples in spans]
    return parts[0] if len(parts) == 1 else np.unique(np.concatenate(parts))
