"""[scenarios]: each is checked as a config of its own, and then they become one more axis of the sweep."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import compress
from typing import Any

from ecotui.config.case_tables import CaseTable
from ecotui.config.checked import Config
from ecotui.config.entries import dotted_sweeps, dotted_values
from ecotui.config.ranges import MOST_RUNS
from ecotui.config.settings import SAMPLE_KEYS
from ecotui.core.cases import Cases
from ecotui.core.entries import is_within, parameter_of
from ecotui.core.errors import InputError, collected_warnings, unknown, warn
from ecotui.core.scenarios import SCENARIO, SCENARIOS, Scenario, laid_over
from ecotui.models.base import Model
from ecotui.models.life_cycle.events.table import ACTIONS
from ecotui.models.parameters import parameters

MOST_SCENARIOS = 1000
_NAME = re.compile(r"[^\W\d_][\w-]{0,59}")
Document = dict[str, Any]


def with_scenarios(
    document: Document,
    model: type[Model],
    check: Callable[[Document], Config],
    read_cases: Callable[[Document], CaseTable | None],
) -> Config:
    """`check` takes a document without scenarios. `scenario = "NAME"` in [params] makes that one the whole config."""
    scenarios = _checked_table(document[SCENARIOS], model)
    params, sweep = dict(document.get("params", {})), dict(document.get("sweep", {}))
    only, listed = params.pop(SCENARIO, None), sweep.pop(SCENARIO, None)
    document = {key: table for key, table in document.items() if key != SCENARIOS}
    document |= {"params": dotted_values(model, params), "sweep": dotted_sweeps(sweep)}
    if "sample" in document:
        document["sample"] = dotted_sweeps(document["sample"])
    chosen = _chosen(scenarios, listed if only is None else [only])
    scenarios = {name: _changing_defaults(model, document["params"], own) for name, own in scenarios.items()}
    own_tables = _events_of_scenarios(document["params"], scenarios)
    _warn_of_overruled(document["params"], scenarios, own_tables)
    _warn_of_empty_tables(document["params"], scenarios)
    table = read_cases(document) if own_tables and document.get("cases") is not None else None
    configs, doubts = {}, dict[str, None]()
    for name in chosen:
        with collected_warnings() as warnings:
            try:
                configs[name] = check(_document_of(document, scenarios[name], own_tables, table))
            except InputError as error:
                raise InputError(f"scenario {name}: {error}") from None
        doubts |= dict.fromkeys(warnings)
    for doubt in doubts:
        warn(doubt)
    if only is not None:
        return configs[only]
    config = _side_by_side(configs, document)
    config = replace(config, table=table or config.table)
    if config.run_count() > MOST_RUNS:
        raise InputError(f"the sweep has more than {MOST_RUNS:,} runs, which is the limit; split it")
    return config


def _checked_table(table: dict[str, Any], model: type[Model]) -> dict[str, Document]:
    if SCENARIO in parameters(model):
        raise InputError(f"{model.name} has a parameter called {SCENARIO}, so it cannot have [scenarios]; rename it")
    if len(table) > MOST_SCENARIOS:
        raise InputError(f"scenarios: there are {len(table):,}, and the limit is {MOST_SCENARIOS:,}")
    for name, settings in table.items():
        if not (isinstance(name, str) and _NAME.fullmatch(name)):
            raise InputError(
                f"{name!r:.80} cannot name a scenario; begin with a letter, and use up to 60 letters, digits, _ and -"
            )
        if not isinstance(settings, dict):
            raise InputError(f"scenarios.{name} must be a table of parameters, begun by the line [scenarios.{name}]")
    return {name: dotted_values(model, settings) for name, settings in table.items()}


def _chosen(scenarios: dict[str, Document], names: Any) -> list[str]:
    if names is None:
        return list(scenarios)
    for name in names if isinstance(names, list) and names else [names]:
        if not (isinstance(name, str) and name in scenarios):
            raise InputError(unknown(SCENARIO, name, scenarios))
    return list(dict.fromkeys(names if isinstance(names, list) else [names]))


def _innermost(settings: Document) -> list[str]:
    return [name for key, value in settings.items() for name in _leaves(str(key), value)]


def _leaves(name: str, value: Any) -> Document:
    """A list is one value here, since a scenario replaces the whole of it."""
    if not isinstance(value, dict):
        return {name: value}
    return {leaf: own for key, inner in value.items() for leaf, own in _leaves(f"{name}.{key}", inner).items()}


def _is_set_by(name: str, leaves: Iterable[str]) -> bool:
    return any(name == leaf or is_within(name, leaf) for leaf in leaves)


def _changing_defaults(model: type[Model], params: Document, settings: Document) -> Document:
    """TOML reads `stages.adult.survival = 0.9` as a table of one stage, which would replace the default stages.

    So a table that names only entries of its parameter's default is taken to change those.
    """
    known, changes = parameters(model), Document()
    for name, value in settings.items():
        default = known[name].default if name in known and name not in params else None
        if isinstance(value, dict) and isinstance(default, dict):
            entries = _leaves(name, value)
            if entries and entries.keys() <= _leaves(name, known[name].check(default)).keys():
                changes |= entries
                continue
        changes[name] = value
    return changes


def _events_of_scenarios(params: Document, scenarios: dict[str, Document]) -> set[str]:
    """Those that happen only in the scenarios that name them. Dotted names in [params] mostly just adjust these."""
    named = {table for settings in scenarios.values() for table in _named_tables(settings)}
    stated = {table for settings in scenarios.values() for table in _whole_events(settings)}
    return named - _named_tables(params, with_dotted=False) - (_whole_events(params) - stated)


def _whole_events(settings: Document) -> set[str]:
    """Those to which the settings give both a time and an action."""
    leaves = _innermost(settings)

    def has(table: str, keys: Iterable[str]) -> bool:
        return any(_is_set_by(leaf, [f"{table}.{key}" for key in keys]) for leaf in leaves)

    return {table for table in _named_tables(settings) if has(table, ("at", "every")) and has(table, ACTIONS)}


def _warn_of_overruled(params: Document, scenarios: dict[str, Document], own_tables: set[str]) -> None:
    leaves = {name: _innermost(settings) for name, settings in scenarios.items()}
    tables = {name: _named_tables(settings) for name, settings in scenarios.items()}
    for name in _innermost(params):
        reached = [own for own in scenarios if _table_of(name) not in own_tables - tables[own]]
        if all(_is_set_by(name, leaves[own]) for own in reached):
            which = "every one of them" if len(reached) == len(scenarios) else "every one with that event"
            warn(
                f"{name} has no effect outside the scenarios, since {which} sets it; "
                f"to change one, set scenarios.{reached[0]}.{name}"
            )


def _warn_of_empty_tables(params: Document, scenarios: dict[str, Document]) -> None:
    shared = _innermost(params)
    for scenario, settings in scenarios.items():
        for name, value in settings.items():
            if value == {} and any(is_within(leaf, name) for leaf in shared):
                warn(
                    f"scenario {scenario}: {name} = {{}} changes nothing, so it keeps the {name} of [params]; "
                    "move those into the scenarios that should have them"
                )


def _named_tables(settings: Document, with_dotted: bool = True) -> set[str]:
    """Such as `events.cull`."""
    names = _innermost({key: value for key, value in settings.items() if with_dotted or "." not in str(key)})
    return {_table_of(name) for name in names if name.count(".") > 1 and parameter_of(name) == "events"}


def _table_of(name: str) -> str:
    return ".".join(name.split(".")[:2])


def _document_of(document: Document, settings: Document, own_tables: set[str], table: CaseTable | None) -> Document:
    """An entry of an event that only other scenarios have is left out, so that it can be set or swept for those."""
    lacking, leaves = own_tables - _named_tables(settings), _innermost(settings)

    def applies(name: str) -> bool:
        return name.count(".") < 2 or _table_of(name) not in lacking

    params = {name: value for name, value in document["params"].items() if applies(name)}
    params = {name: value for name, value in params.items() if "." not in name or not _is_set_by(name, leaves)}
    own = document | {"params": laid_over(params, settings)}
    for place in {"sweep", "sample"} & document.keys():
        own[place] = {name: spec for name, spec in document[place].items() if applies(name)}
        for name in own[place]:
            if _is_set_by(name, leaves) or any(is_within(leaf, name) for leaf in leaves):
                raise InputError(f"it sets {name}, which is also in [{place}]; remove one of the two")
    if "sample" in own and own["sample"].keys() <= {*SAMPLE_KEYS} < document["sample"].keys():
        del own["sample"]
    if table:
        columns = {name: table.cases.column(name) for name in table.cases.columns if applies(name)}
        is_distinct = Cases.of(columns).repeats == 0 if columns else []
        own["cases"] = {name: [*compress(values, is_distinct)] for name, values in columns.items()} or None
    return own


def _side_by_side(configs: dict[str, Config], document: Document) -> Config:
    each = list(configs.values())
    first, last = each[0], each[-1]  # the last has the maps of all
    names = dict.fromkeys(name for config in each for name in config.params)
    differing = [name for name in names if len({json.dumps(config.params.get(name)) for config in each}) > 1]
    known = parameters(first.model)
    params = {name: first.params[name] for name in names if name not in differing}
    params |= {name: known[name].check(known[name].default) for name in differing if name in known}
    scenarios = {
        name: Scenario({key: config.params[key] for key in differing if key in config.params}, config.entries)
        for name, config in configs.items()
    }
    samples = [config.sample for config in each if config.sample]
    sample = samples[0] if samples else None
    if sample:
        sample = replace(sample, ranges=_in_order(document["sample"], [own.ranges for own in samples]))
    sweep = {SCENARIO: list(configs)} | _in_order(document["sweep"], [config.sweep for config in each])
    ranges = _in_order(document["sweep"], [config.ranges for config in each])
    entries = {name: entry for config in each for name, entry in config.entries.items()}
    return replace(last, params=params, sweep=sweep, ranges=ranges, sample=sample, entries=entries, scenarios=scenarios)


def _in_order(given: Document, tables: list[Document]) -> Document:
    merged = {name: value for table in tables for name, value in table.items()}
    return {name: merged[name] for name in given if name in merged}
