"""Reading and checking a config."""

import math
import os
import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

from ecotui.archive.reader import Archive
from ecotui.config.case_tables import CaseTable, check_cases
from ecotui.config.entries import as_seen_by, check_new_classes, dotted_sweeps, dotted_values, place_entries
from ecotui.config.map_files import MapFinder
from ecotui.config.overlays import check_overlays
from ecotui.config.presets import presets
from ecotui.config.ranges import MOST_RUNS, expand, is_number
from ecotui.config.samples import Range, Sample, check_method, check_square_range
from ecotui.config.scenarios import with_scenarios, written_scenarios
from ecotui.config.settings import RECORD_KEYS, SAMPLE_KEYS, TABLES, TOP_KEYS, apply_settings, is_rows, refuse_deep_keys
from ecotui.config.slurm_options import NOT_IN_ARCHIVES, SlurmOptions, check_slurm
from ecotui.config.toml_text import toml_document
from ecotui.core.cases import Cases
from ecotui.core.design import Design, Record
from ecotui.core.entries import Entry, is_within, parameter_of
from ecotui.core.errors import InputError, unknown, warn
from ecotui.core.files import is_hdf5
from ecotui.core.maps import Map, holds_maps
from ecotui.core.scenarios import SCENARIOS, Scenario
from ecotui.core.text import read_text, value_text
from ecotui.models.base import Model
from ecotui.models.parameters import Parameter, parameter, parameters
from ecotui.models.registry import BUILT_IN, is_model_name, model_class, refuse_python_file

MOST_SEED = 2**63 - 1
MOST_CONFIG_BYTES = 64_000_000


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
        params, scenarios = written_scenarios(self) if self.scenarios else (self.params, {})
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


@contextmanager
def blaming(place: str) -> Iterator[None]:
    """Begin the message of any input error with where it arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def find_config(name: str | os.PathLike[str]) -> Path:
    """A file if there is one, and otherwise the preset of that name."""
    path, known = Path(name), presets()
    if not is_hdf5(path):
        refuse_python_file(str(name))
    if os.path.exists(path) and not (path.is_dir() and str(name) in known):
        return path
    if str(name) in known:
        return known[str(name)]
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{name}: no such file")
    if is_model_name(str(name)):
        raise InputError(f"{name} is a model, not a config; try `ecotui run {name}`, or `ecotui new {name}`")
    raise InputError(f"{name}: no such file, and an {unknown('preset', str(name), known)}")


def named_model(name: object) -> type[Model]:
    if isinstance(name, str) and name not in BUILT_IN and name in presets() and not is_model_name(name):
        raise InputError(
            f"{name} is a preset, not a model; `ecotui sweep {name}` runs it, and `ecotui new {name}` shows it"
        )
    return model_class(name)


def load_config(name: str | os.PathLike[str], settings: Iterable[str] = (), output: Path | None = None) -> Config:
    """From a TOML file, a preset, or the archive of an earlier sweep. `output` may hold maps whose files are gone."""
    path, stored, settings = find_config(name), None, list(settings)
    if is_hdf5(path):
        with Archive(path) as archive:
            source, stored = archive.config, archive.design
    else:
        source = read_text(path, MOST_CONFIG_BYTES)
    with blaming(str(name)):
        written = parse_toml(source)
        if is_hdf5(path) and isinstance(written.get("slurm"), dict):
            for key in NOT_IN_ARCHIVES:  # an archive never brings code with it
                written["slurm"].pop(key, None)
        document = apply_settings(written, settings)
    config = check_config(document, str(name), source, MapFinder(path, written, output, settings))
    return replace(config, stored=stored) if config.sample else config


def parse_toml(source: str) -> dict[str, Any]:
    refuse_deep_keys(source)
    try:
        return tomllib.loads(source)
    except (ValueError, RecursionError) as error:
        found = re.search(r"line (\d+)", str(error))
        line = source.split("\n")[int(found[1]) - 1].strip() if found else ""
        if not found and "overwrite" in str(error):  # on a last line without a line end
            line = source.rpartition("\n")[2].strip()
        hint = ""
        if re.search("[“”‘’]", line):
            hint = '; use straight quotes (")'
        elif re.search("[\u00a0\u2212\u2013]", line):
            hint = "; retype its spaces and minus signs"
        elif re.fullmatch(r"\w+\s*=\s*\d+,\d+", line):
            hint = "; write decimals with a point, and lists in [brackets]"
        elif re.fullmatch(r"\w+\s*=\s*[A-Za-z][\w-]*", line):
            hint = '; text goes in "quotes"'
        elif re.match(r"\w+\.[\w.-]+\s*=", line) and re.search("overwrite|mutate", str(error)):
            hint = f'; to change one entry, put its name in quotes, like "{line.partition("=")[0].strip()}"'
        raise InputError(f"not valid TOML: {error}" + (f": {line[:80]}" if line else "") + hint) from None


def check_config(document: dict[str, Any], origin: str = "", source: str = "", maps: MapFinder | None = None) -> Config:
    maps = maps or MapFinder()
    with blaming(origin):
        if "model" not in document:
            _check_keys(document, None)
            raise InputError(f'no model is named; begin with a line such as model = "{next(iter(BUILT_IN))}"')
        model = named_model(document["model"])
        _check_keys(document, model)
        if document.get(SCENARIOS):
            check = partial(check_config, source=source, maps=maps)
            config = with_scenarios(document, model, check, lambda own: _cases_or_sample(own, model, maps)[0])
            return replace(config, origin=origin)
        seed = _whole("seed", document["seed"], 0, MOST_SEED) if document.get("seed") is not None else None
        replicates = _whole("replicates", document.get("replicates", 1), 1, MOST_RUNS)
        given, ranges = dotted_values(model, document.get("params", {})), dotted_sweeps(document.get("sweep", {}))
        document = document | {"params": given, "sweep": ranges}
        maps.expect(model, document)
        table, sample = _cases_or_sample(document, model, maps)
        in_cases = sample.extremes() if sample else table.cases.values if table else {}
        known = parameters(model)
        fixed = {name: item.check(item.default) for name, item in known.items() if name not in {*ranges, *in_cases}}
        for name, value in given.items():
            with blaming(f"params.{name}"):
                if name in ranges:
                    raise InputError("it is also in [sweep]; remove one of the two")
                item, value = _parameter(model, name), maps.resolved(model, name, value)
                has_entries = any(is_within(other, name) for other in (*given, *ranges, *in_cases))
                fixed[name] = value if has_entries else item.check(value)  # a table is checked once it is whole
        sweep, runs = {}, replicates * (len(sample) if sample else len(table.cases) if table else 1)
        _check_size(runs)
        for name, spec in ranges.items():
            with blaming(f"sweep.{name}"):
                item = _parameter(model, name)
                if holds_maps(model.map_parameters, name) and isinstance(spec, list) and is_rows(spec):
                    raise InputError("these rows are one grid; move it to [params], or list several grids here")
                values = expand(spec, whole=_is_whole(model, item, given | ranges | in_cases))
                if holds_maps(model.map_parameters, name):
                    values = [maps.resolved(model, name, value) for value in values]
                    ranges = ranges | {name: values}
                runs = runs * len(values)
                _check_size(runs)
                sweep[name] = _distinct(item.check_all(values))
        varied = in_cases | sweep
        if "habitat" in model.map_parameters:
            check_new_classes(fixed, varied, maps.found())
        first = {name: values[0] for name, values in varied.items()}
        if table:
            first |= {name: in_cases[name][positions[0]] for name, positions in table.cases.positions.items()}
        fixed, entries = place_entries(model, fixed, varied, first)
        implied = model.implied_defaults({name: [value] for name, value in fixed.items()} | varied)
        fixed |= {name: value for name, value in implied.items() if name not in given and name not in varied}
        taken = {name: [value] for name, value in fixed.items()} | varied
        check_overlays(model, taken, table.cases if table else None, maps)
        if any(found.place for found in maps.found()) and "boundary" not in given and fixed.get("boundary") == "torus":
            warn('the map\'s opposite edges are joined; set boundary to "absorbing" or "reflecting", or to "torus"')
        record, slurm = _record(document.get("record", {})), check_slurm(document.get("slurm", {}))
    config = Config(origin, source, model, seed, replicates, fixed, sweep, ranges, record, slurm, maps.found())
    return replace(config, table=table, sample=sample, entries=entries)


def _check_size(runs: int) -> None:
    if runs > MOST_RUNS:
        raise InputError(f"the sweep has more than {MOST_RUNS:,} runs, which is the limit; split it")


def _is_whole(model: type[Model], item: Parameter, others: dict[str, Any]) -> bool:
    if "integer" in item.types and "number" not in item.types:
        return True
    return parameter_of(item.name) in model.whole_parameters(as_seen_by(model, item.name, others))


def _cases_or_sample(
    document: dict[str, Any], model: type[Model], maps: MapFinder
) -> tuple[CaseTable | None, Sample | None]:
    def find(name: str) -> Parameter:
        item = _parameter(model, name)
        for place in ("params", "sweep"):
            if name in document.get(place, {}):
                raise InputError(f"it is also in [{place}]; remove one of the two")
        return item

    if document.get("cases") is not None:
        if document.get("sample"):
            raise InputError("[sample] draws the cases, so it cannot stand beside cases; remove one of the two")
        if stored := maps.stored_cases(model, document["cases"]):
            return replace(check_cases(stored[1], model, find, maps, {}), name=stored[0]), None
        return check_cases(document["cases"], model, find, maps, document["params"]), None
    if "sample" not in document:
        return None, None
    given, ranges = dotted_sweeps(document["sample"]), dict[str, Range]()
    for name in [name for name in given if name not in SAMPLE_KEYS]:
        with blaming(f"sample.{name}"):
            if parameter_of(name) not in parameters(model) and (meant := get_close_matches(name, SAMPLE_KEYS, n=1)):
                raise InputError(unknown("key", name, meant))
            item, spec = find(name), given[name]
            if isinstance(spec, list):
                values = [item.check(maps.resolved(model, name, value)) for value in expand(spec, whole=False)]
                ranges[name] = _distinct(values)
            else:
                others = document.get("params", {}) | document.get("sweep", {}) | given
                ranges[name] = check_square_range(spec, item, _is_whole(model, item, others))
    with blaming("sample.method"):
        method = check_method(given.get("method"))
    if "count" not in given:
        raise InputError("sample.count: it is missing; say how many points to draw, such as count = 256")
    if not ranges:
        raise InputError("sample: it has no parameter; add a line such as r = { low = 2, high = 30 }")
    return None, Sample(method, _whole("sample.count", given["count"], 1, MOST_RUNS), ranges)


def _parameter(model: type[Model], name: str) -> Parameter:
    if name in TOP_KEYS and name not in parameters(model):
        raise InputError(f"{name} belongs at the top of the config, above the first [table]")
    if name in RECORD_KEYS and name not in parameters(model):
        raise InputError(f"{name} belongs in [record]")
    return parameter(model, name)


def _check_keys(document: dict[str, Any], model: type[Model] | None) -> None:
    for key, value in document.items():
        if key in TABLES:
            if not isinstance(value, dict):
                raise InputError(f"{key} must be a table, begun by the line [{key}]")
        elif key in RECORD_KEYS:
            raise InputError(f"{key} belongs in [record]")
        elif model and parameter_of(str(key)) in parameters(model) and key != "cases":
            raise InputError(f"{key} is a parameter, and belongs in [params] or [sweep]")
        elif key not in TOP_KEYS:
            raise InputError(unknown("key", key, (*TOP_KEYS, *TABLES)))


def _distinct(values: list[Any]) -> list[Any]:
    seen = set()
    for value in values:
        key = value_text(value) if isinstance(value, list | dict) else value
        if key in seen:
            raise InputError(f"{value_text(value)} appears twice; for repeated runs, set replicates")
        seen.add(key)
    return values


def _whole(key: str, value: Any, least: int, most: int = 10**12) -> int:
    if not is_number(value) or value != int(value) or not least <= value <= most:
        raise InputError(f"{key}: must be a whole number from {least} to {most}, not {value!r}")
    return int(value)


def _record(table: dict[str, Any]) -> Record:
    for key in table:
        if key not in RECORD_KEYS:
            raise InputError(f"record.{key}: {unknown('key', key, RECORD_KEYS)}")
    chosen = vars(Record()) | table
    if chosen["series"] not in ("all", "tail", "none"):
        raise InputError(f"record.series: {unknown('choice', chosen['series'], ('all', 'tail', 'none'))}")
    if not isinstance(chosen["occupancy"], bool | None):
        raise InputError(f"record.occupancy: must be true or false, not {chosen['occupancy']!r}")
    return Record(
        _whole("record.tail", chosen["tail"], 1),
        chosen["series"],
        _snapshots(chosen["snapshots"]),
        _stats(chosen["stats"]),
        chosen["occupancy"],
    )


def _stats(spec: Any) -> str | dict[str, int]:
    if spec == "none":
        return "none"
    if not isinstance(spec, dict) or not spec.keys() <= {"every", "window"}:
        raise InputError(
            f'record.stats: must be {{ every = 10 }}, {{ every = 1, window = 20 }} or "none", not {spec!r}'
        )
    return {key: _whole(f"record.stats.{key}", value, 1) for key, value in ({"every": 1} | spec).items()}


def _snapshots(spec: Any) -> str | dict[str, Any]:
    if spec == "none":
        return "none"
    if isinstance(spec, dict) and "at" in spec:
        samples = spec["at"] if isinstance(spec["at"], list) else [spec["at"]]
        if len(spec) > 1 or not samples:
            raise InputError("record.snapshots: at stands alone and lists the samples, like { at = [10, 25] }")
        return {"at": sorted({_whole("record.snapshots.at", sample, 0) for sample in samples})}
    least = {"last": 1, "every": 1, "start": 0, "stop": 0}
    if isinstance(spec, dict):
        for key in spec:
            if key not in least:
                raise InputError(f"record.snapshots: {unknown('key', key, [*least, 'at'])}")
        given = {key: _whole(f"record.snapshots.{key}", value, least[key]) for key, value in spec.items()}
        if set(given) == {"last"}:
            return given
        if given and "last" not in given and given.get("stop", 10**12) >= given.get("start", 0):
            return {"every": 1, "start": 0} | given
    raise InputError(f'record.snapshots: must be {{ last = 4 }}, {{ every = 10, start = 0 }} or "none", not {spec!r}')
