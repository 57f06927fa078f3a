"""What a sweep consists of, as plain data: its runs, and what each run records."""

import hashlib
import itertools
import json
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Ints
from ecotui.core.cases import Cases, cases_in_words, row_keys
from ecotui.core.entries import Entry, parameter_of, with_entries
from ecotui.core.quantities import common_unit, labelled, quantity_of, without_unit
from ecotui.core.record import Record
from ecotui.core.scenarios import SCENARIO, Scenario, scenarios_in_words
from ecotui.core.text import listed, value_text


@dataclass(frozen=True)
class Design:
    """Each case, if there are any, at every combination of the grid's values, times the replicates.

    Runs are numbered as nested loops would meet them: the case is the outermost loop, the grid's parameters
    follow in order, and the replicate is the innermost.

    A dotted name, such as `s.predator`, stands in the grid, the cases or `params` as a parameter's name does.
    `params_at` moves its value into the parameter that it belongs to.

    With `scenarios`, the grid has their names as `scenario`. Where they differ in a parameter, `params` holds only
    its default, and `values` and `params_at` give what the runs have.
    """

    model: str
    revision: int
    seed: int
    replicates: int
    params: dict[str, Any]
    grid: dict[str, list[Any]]  # the [sweep] table
    record: Record
    cases: Cases | None = None
    entries: dict[str, Entry] = field(default_factory=dict)  # where each dotted name lies, in the order of setting
    scenarios: dict[str, Scenario] = field(default_factory=dict)

    @cached_property
    def json(self) -> str:
        fields = {name: getattr(self, name) for name in ("model", "revision", "seed", "replicates", "params")}
        fields |= {"sweep": self.grid, "record": self.record.table()}
        if self.entries:
            fields["entries"] = _entries_to_json(self.entries)
        if self.scenarios:
            fields["scenarios"] = {
                name: {"params": own.params, "entries": _entries_to_json(own.entries)}
                for name, own in self.scenarios.items()
            }
        return json.dumps(fields | ({"cases": self.cases.about()} if self.cases else {}), separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str, read_cases: Callable[[dict[str, Any]], Cases]) -> "Design":
        fields = json.loads(text)
        fields["grid"], fields["record"] = fields.pop("sweep"), Record(**fields["record"])
        fields["entries"] = _entries_from_json(fields.get("entries", {}))
        fields["scenarios"] = {
            name: Scenario(own["params"], _entries_from_json(own["entries"]))
            for name, own in fields.get("scenarios", {}).items()
        }
        return cls(**fields | ({"cases": read_cases(fields["cases"])} if "cases" in fields else {}))

    @cached_property
    def digest(self) -> str:
        """Equal for designs whose run numbers mean the same results."""
        return hashlib.sha256(self.json.encode()).hexdigest()[:12]

    @cached_property
    def sweep(self) -> dict[str, list[Any]]:
        """The distinct values of every parameter that the cases or the grid set."""
        return (self.cases.values if self.cases else {}) | self.grid

    @cached_property
    def _strides(self) -> dict[str, int]:
        strides, stride = {}, self.replicates
        for name in reversed(self.grid):
            strides[name] = stride
            stride *= len(self.grid[name])
        return strides

    @cached_property
    def runs_per_case(self) -> int:
        return self.replicates * math.prod(len(values) for values in self.grid.values())

    def __len__(self) -> int:
        return self.runs_per_case * (len(self.cases) if self.cases else 1)

    def in_cases(self, name: str) -> bool:
        """Whether the cases set a parameter, which then cannot change by itself."""
        return self.cases is not None and name in self.cases.columns

    def is_scattered(self, name: str) -> bool:
        """Whether other parameters change with this one, so that a line along it would mean nothing."""
        return self.cases is not None and self.in_cases(name) and len(self.cases.columns) > 1

    def held(self, free: Sequence[str]) -> list[str]:
        """The swept parameters that can stay as they are while the `free` ones change."""
        return [name for name in (self.grid if any(map(self.in_cases, free)) else self.sweep) if name not in free]

    def values(self, name: str) -> list[Any]:
        """The values that a parameter takes, whether it is swept or fixed."""
        if self.in_scenarios(name):
            return [self.scenarios[scenario].params.get(name) for scenario in self.grid[SCENARIO]]
        return self.sweep[name] if name in self.sweep else [self.params[name]]

    def in_scenarios(self, name: str) -> bool:
        """Whether the scenarios differ in a parameter."""
        return any(name in scenario.params for scenario in self.scenarios.values())

    @cached_property
    def is_plain(self) -> bool:
        """Whether each swept value can take its parameter's place in a model as it is."""
        has_tables = any(dict in map(type, values) for values in self.sweep.values())
        return not (self.entries or self.scenarios or has_tables)

    def positions(self, name: str, runs: Ints) -> Ints:
        """Where each run's value of a parameter stands in `values(name)`."""
        if self.cases and self.in_cases(name):
            return self.cases.positions[name][runs // self.runs_per_case]
        name = SCENARIO if self.in_scenarios(name) else name
        return runs // self._strides.get(name, 1) % len(self.values(name))

    def keys(self, names: Iterable[str], runs: Ints) -> Ints:
        """Numbers from 0, which are equal for runs that agree in these parameters."""
        return row_keys((self.positions(name, runs) for name in names), runs.size)

    def without_repeats(self, runs: Ints) -> Ints:
        """A case that repeats another has the same results, so it must not be pooled with it as further evidence."""
        if self.cases is None or not self.cases.repeats.any():
            return runs
        keys = self.keys(self.sweep, runs) * self.replicates + runs % self.replicates
        return runs[np.sort(np.unique(keys, return_index=True)[1])]

    def swept_at(self, run: int) -> dict[str, Any]:
        swept = {name: values[run // self._strides[name] % len(values)] for name, values in self.grid.items()}
        return self._case(run // self.runs_per_case) | swept if self.cases else swept

    def _case(self, case: int) -> dict[str, Any]:
        positions = self.cases.positions if self.cases else {}
        return {name: self.sweep[name][places[case]] for name, places in positions.items()}

    def combinations(self) -> Iterator[dict[str, Any]]:
        """`swept_at` each first replicate, in order."""
        for case in map(self._case, range(len(self) // self.runs_per_case)):
            for values in itertools.product(*self.grid.values()):
                yield case | dict(zip(self.grid, values, strict=True))

    def params_at(self, run: int) -> dict[str, Any]:
        """The whole value of every parameter."""
        return self.params_with(self.swept_at(run))

    def params_with(self, swept: dict[str, Any]) -> dict[str, Any]:
        """The same, for one combination of the swept values."""
        if not self.scenarios:
            return with_entries(self.params | swept, self.entries)
        own = self.scenarios[swept[SCENARIO]]
        values = self.params | own.params | swept
        kept = [name for name in values if (name in own.entries if "." in name else name != SCENARIO)]
        return with_entries({name: values[name] for name in kept}, own.entries)

    def parameter_names(self) -> set[str]:
        return {*map(parameter_of, (*self.params, *self.sweep))} - ({SCENARIO} if self.scenarios else set())

    @cached_property
    def _axes(self) -> dict[str, NDArray[Any]]:
        return {}

    def axis(self, name: str) -> NDArray[Any]:
        """`values(name)` as numbers where they all are, of `unit(name)` if they have units, and otherwise as text."""
        if name not in self._axes:
            self._axes[name] = as_column(self.values(name))
        return self._axes[name]

    def unit(self, name: str) -> str:
        """What the numbers of `axis(name)` count, such as "km". It is empty for any other column."""
        if name not in self._units:
            self._units[name] = common_unit(self.values(name)) if name in self.sweep or name in self.params else ""
        return self._units[name]

    @cached_property
    def _units(self) -> dict[str, str]:
        return {}

    def heading(self, name: str) -> str:
        """A column's name with its unit: 's (km)'."""
        return labelled(name, self.unit(name))

    def moved(self, run: int, name: str, position: int) -> int:
        """The run that differs from `run` only in one parameter of the grid."""
        return run + (position - run // self._strides[name] % len(self.grid[name])) * self._strides[name]

    def slice(self, run: int, free: Sequence[str]) -> Ints:
        """In order, the runs that differ from `run` only in the `free` parameters and the replicate.

        To free one of the cases' parameters is to free them all.
        """
        runs = np.arange(self.replicates) + run - run % self.replicates
        for name in filter(self.grid.__contains__, free):
            steps = np.arange(len(self.grid[name])) * self._strides[name]
            runs = np.add.outer(self.moved(run, name, 0) - run + steps, runs)
        if any(map(self.in_cases, free)):
            runs = np.add.outer(np.arange(0, len(self), self.runs_per_case), runs % self.runs_per_case)
        return np.sort(runs, axis=None)

    def label(self, run: int) -> str:
        """A run's swept values: 'r=20 s=3'."""
        parts = [self.setting(name, value) for name, value in self.swept_at(run).items()]
        return " ".join(parts + ([f"replicate={run % self.replicates}"] if self.replicates > 1 else []))

    def setting(self, name: str, value: Any) -> str:
        """For reading only: a case's value is rounded, since a drawn one has seventeen digits."""
        if self.in_cases(name) and (quantity := quantity_of(value)):
            return f"{name}={quantity.rounded(6)}"
        is_long = self.in_cases(name) and isinstance(value, float) and value % 1
        return f"{name}={value_text(float(f'{value:.6g}') if is_long else value)}"

    def in_words(self) -> list[tuple[str, str]]:
        """What varies, as labelled lines."""
        grid = [(f"sweep {name}", listed(values)) for name, values in self.grid.items()]
        scenarios = scenarios_in_words({name: scenario.params for name, scenario in self.scenarios.items()})
        return cases_in_words(self.cases.about() if self.cases else None) + grid + scenarios

    def fixed_params(self) -> dict[str, Any]:
        """Those that neither the sweep nor the scenarios set."""
        return {name: value for name, value in self.params.items() if not self.in_scenarios(name)}

    def places(self, name: str, values: list[Any]) -> Ints:
        """Where each of `values` stands in `values(name)`; -1 for those that it lacks."""
        own = self.axis(name)
        if own.dtype.kind == "f" and not self.unit(name) and set(map(type, values)) == {float}:
            order = np.argsort(own)
            nearest = order[np.minimum(np.searchsorted(own[order], values), own.size - 1)]
            return np.where(own[nearest] == values, nearest, -1)
        places = {value_text(value): i for i, value in enumerate(self.values(name))}
        return np.array([places.get(value_text(value), -1) for value in values])

    def locate(self, positions: Mapping[str, Ints], count: int, repeats: Ints | None = None) -> Ints:
        """The first replicates of the `count` combinations that have these `positions`; -1 for those it lacks.

        Every swept parameter needs positions. `repeats` chooses among cases that are the same.
        """
        runs, present = np.zeros(count, np.int64), np.ones(count, bool)
        for name, places in positions.items():
            present &= places >= 0
            runs += places * self._strides.get(name, 0)
        if self.cases:
            cases = self.cases.find(positions, np.zeros(count, np.int64) if repeats is None else repeats)
            present &= cases >= 0
            runs += cases * self.runs_per_case
        elif repeats is not None:
            present &= repeats == 0
        return np.where(present, runs, -1)

    def renumber(self, runs: Ints, other: "Design") -> Ints:
        """The numbers that `runs` have in a design with the same parameters; -1 for those it lacks."""
        points, point_of_run = np.unique(runs // self.replicates, return_inverse=True)
        firsts, replicates = points * self.replicates, runs % self.replicates
        is_alike = self.entries == other.entries and all(
            self.values(name) == other.values(name) for name in map(parameter_of, self.entries)
        )
        is_alike &= not (self.scenarios or other.scenarios)
        found = (self._found_by_columns if is_alike else self._found_by_values)(firsts, other)[point_of_run]
        return np.where((found >= 0) & (replicates < other.replicates), found + replicates, -1)

    def _found_by_columns(self, firsts: Ints, other: "Design") -> Ints:
        positions = {
            name: other.places(name, self.values(name))[self.positions(name, firsts)]
            for name in (*self.params, *self.sweep)
            if name in other.sweep or name in self.sweep or self.values(name) != other.values(name)
        }
        repeats = self.cases.repeats[firsts // self.runs_per_case] if self.cases else None
        return other.locate(positions, firsts.size, repeats)

    def _found_by_values(self, firsts: Ints, other: "Design") -> Ints:
        """Slower, for designs that may spell the same values with other entries."""
        names = sorted(self.parameter_names())
        theirs = {identity: point * other.replicates for point, identity in enumerate(other._identities(names))}
        found = np.array([theirs.get(identity, -1) for identity in self._identities(names)], np.int64)
        return found[firsts // self.replicates]

    def _identities(self, names: list[str]) -> Iterator[tuple[int, bytes]]:
        """For each combination, how many before it have the same values, and a digest of those values."""
        seen = Counter[bytes]()
        for swept in self.combinations():
            values = self.params_with(swept)
            digest = hashlib.sha256(repr(_comparable([values.get(name) for name in names])).encode()).digest()
            yield seen[digest], digest
            seen[digest] += 1


def _entries_to_json(entries: dict[str, Entry]) -> dict[str, Any]:
    return {name: entry._asdict() for name, entry in entries.items()}


def _entries_from_json(places: dict[str, Any]) -> dict[str, Entry]:
    return {name: Entry(tuple(at["path"]), tuple(at["shape"])) for name, at in places.items()}


def _comparable(value: Any) -> Any:
    """The same whatever the order of a table's keys, and whether 3 is written as 3.0."""
    if isinstance(value, dict):
        return {key: _comparable(value[key]) for key in sorted(value)}
    return [*map(_comparable, value)] if isinstance(value, list) else value_text(value)


def as_column(values: list[Any]) -> NDArray[Any]:
    """As numbers where they all are, and otherwise as text. Values with units are numbers of their `common_unit`."""
    if unit := common_unit(values):
        return np.array([without_unit(value, unit) for value in values])
    is_numeric = set(map(type, values)) <= {int, float}
    return np.array(values) if is_numeric else np.array([*map(value_text, values)], object)
