"""A config that has been checked, and the design and the document that it stands for."""

import math
from dataclasses import dataclass, field
from typing import Any

from ecotui.config.case_tables import CaseTable
from ecotui.config.samples import Sample
from ecotui.config.slurm_options import SlurmOptions
from ecotui.config.toml_text import toml_document
from ecotui.core.cases import Cases
from ecotui.core.design import Design
from ecotui.core.entries import ORDERED_TABLES, Entry, parameter_of
from ecotui.core.maps import Map
from ecotui.core.record import Record
from ecotui.core.scenarios import SCENARIOS, Scenario, changes_from, shared_part
from ecotui.models.base import Model
from ecotui.models.parameters import parameter, parameters


@dataclass(frozen=True)
class Config:
    """A config whose every value is valid by itself. The plan checks their combinations."""

    origin: str  # names it in messages
    source: str  # the file as it was written
    model: type[Model]
    seed: int | None
    replicates: int
    params: dict[str, Any]  # all that are not swept, defaults included
    sweep: dict[str, list[Any]]
    ranges: dict[str, Any]  # the sweep as it was written
    record: Record
    slurm: SlurmOptions
    maps: tuple[Map, ...] = ()  # those that the parameters refer to
    table: CaseTable | None = None
    sample: Sample | None = None  # in place of the table
    stored: Design | None = None  # an archive's, whose drawn cases stand before those that would be drawn now
    entries: dict[str, Entry] = field(default_factory=dict)  # the dotted names that each run sets
    scenarios: dict[str, Scenario] = field(default_factory=dict)  # as a design has them

    def design(self, seed: int) -> Design:
        name, revision = self.model.name, self.model.revision
        cases = self._cases(seed)
        what_varies = self.params, self.sweep, self.record, cases, self.entries, self.scenarios
        return Design(name, revision, seed, self.replicates, *what_varies)

    def case_count(self) -> int:
        return len(self.sample) if self.sample else len(self.table.cases) if self.table else 1

    def run_count(self) -> int:
        return self.case_count() * math.prod(map(len, self.sweep.values())) * self.replicates

    def _cases(self, seed: int) -> Cases | None:
        if self.sample:
            known = {name: parameter(self.model, name) for name in self.sample.ranges}
            return self.sample.cases(seed, known, self.stored)
        return self.table.cases if self.table else None

    def case_parameters(self) -> list[str]:
        return [*(self.sample.ranges if self.sample else self.table.cases.columns if self.table else ())]

    def chosen_parameters(self) -> set[str]:
        """Those that are swept, or not at their defaults."""
        known = parameters(self.model)
        changed = [name for name, value in self.params.items() if name not in known or value != known[name].default]
        changed += [name for scenario in self.scenarios.values() for name in scenario.params]
        return {*map(parameter_of, (*self.case_parameters(), *self.sweep, *changed))}

    def document(self, seed: int | None) -> dict[str, Any]:
        top = {"model": self.model.name, "seed": seed, "replicates": self.replicates}
        params, scenarios = _written_scenarios(self) if self.scenarios else (self.params, {})
        return {
            **top,
            "cases": self.table.written() if self.table else None,
            "params": params,
            SCENARIOS: scenarios,
            "sample": self.sample.table() if self.sample else {},
            "sweep": self.ranges,
            "record": vars(self.record),
            "slurm": self.slurm.table(),
        }

    def toml(self, seed: int | None) -> str:
        return toml_document(self.document(seed))


def _written_scenarios(config: Config) -> tuple[dict[str, Any], dict[str, Any]]:
    """[params] with what all scenarios share, and [scenarios] with the rest."""
    wholes = [scenario.params for scenario in config.scenarios.values()]
    shared = shared_part(wholes)
    for name in ORDERED_TABLES & shared.keys():
        if len({tuple(whole[name]) for whole in wholes}) > 1:
            del shared[name]
    differing = {name for whole in wholes for name in whole}
    params = {name: value for name, value in config.params.items() if name not in differing} | shared
    return params, {name: changes_from(shared, scenario.params) for name, scenario in config.scenarios.items()}
