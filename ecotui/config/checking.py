"""Reading and checking a config."""

import os
import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

from ecotui.archive.reader import Archive
from ecotui.config.case_tables import CaseTable, check_cases
from ecotui.config.checked import Config as Config
from ecotui.config.entries import as_seen_by, check_new_classes, dotted_sweeps, dotted_values, place_entries
from ecotui.config.map_files import MapFinder
from ecotui.config.overlays import check_overlays
from ecotui.config.presets import presets
from ecotui.config.ranges import MOST_RUNS, expand
from ecotui.config.record_table import checked_record, checked_whole
from ecotui.config.samples import Range, Sample, check_method, check_square_range
from ecotui.config.scenarios import with_scenarios
from ecotui.config.settings import RECORD_KEYS, SAMPLE_KEYS, TABLES, TOP_KEYS, apply_settings, is_rows, refuse_deep_keys
from ecotui.config.slurm_options import NOT_IN_ARCHIVES, check_slurm
from ecotui.core.entries import is_within, parameter_of
from ecotui.core.errors import InputError, unknown, warn
from ecotui.core.files import is_hdf5
from ecotui.core.maps import holds_maps
from ecotui.core.scenarios import SCENARIOS
from ecotui.core.text import read_text, value_text
from ecotui.models.base import Model
from ecotui.models.parameters import Parameter, parameter, parameters
from ecotui.models.registry import BUILT_IN, is_model_name, model_class, refuse_python_file

MOST_SEED = 2**63 - 1
MOST_CONFIG_BYTES = 64_000_000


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
        seed = checked_whole("seed", document["seed"], 0, MOST_SEED) if document.get("seed") is not None else None
        replicates = checked_whole("replicates", document.get("replicates", 1), 1, MOST_RUNS)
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
        record, slurm = checked_record(document.get("record", {})), check_slurm(document.get("slurm", {}))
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
    return None, Sample(method, checked_whole("sample.count", given["count"], 1, MOST_RUNS), ranges)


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
