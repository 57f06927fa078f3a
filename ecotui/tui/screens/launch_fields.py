"""The launch form's fields as text, and the config that they spell."""

import math
import re
import shutil
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ecotui.config.checking import Config, check_config
from ecotui.config.map_files import MapFinder
from ecotui.config.settings import apply_settings, parse_value
from ecotui.config.toml_text import toml_document, toml_value, typed_text
from ecotui.core.cases import Cases
from ecotui.core.entries import parameter_of
from ecotui.core.errors import InputError
from ecotui.core.files import replacing
from ecotui.core.maps import holds_maps
from ecotui.core.series_summaries import has_stages
from ecotui.core.text import byte_size, counted, duration, value_text
from ecotui.models.parameters import build, has_entries, parameters
from ecotui.models.registry import model_class
from ecotui.models.subjects import by_subject
from ecotui.runner.detached import launch
from ecotui.runner.estimate import Estimate
from ecotui.runner.plan import make_plan
from ecotui.runner.resources import check_memory, choose_workers
from ecotui.runner.resuming.resume import check_output_path
from ecotui.tui.screens.scenario_fields import SCENARIO_HINT, is_scenario_field, scenario_fields, scenario_settings
from ecotui.tui.screens.stage_fields import STAGE_HINT, STAGES, is_stage_field, stage_fields, stage_settings

_MOST_COSTED = 2000  # combinations; a larger grid is estimated from a sample
_MOST_TRIED = 200  # combinations, in the search for fields that have no effect

_ENTRIES = "by-entry"  # with a hyphen, which no parameter can have
_ENTRIES_HINT = "Single entries of the lists and tables above, apart by spaces: s.predator=1:5 classes.4=0.5"
_NEXT_ENTRY = re.compile(r"\s+(?=\w+\.[^\s=]+\s*=(?![^{]*\}))")  # but not a key within { }

_CASES = {
    "cases": "A table's file, or [{ r = 10, s = 2 }, { r = 20, s = 5 }]; each is crossed with what sweeps above",
    "sample": 'In place of cases: { method = "sobol", count = 256, r = { low = 2, high = 30 } }',
}
GENERAL = {
    "replicates": "Runs of each combination",
    "seed": "Empty draws one",
    "tail": "Final samples that summaries use",
    "series": "Which samples of the series are kept",
    "snapshots": "{ last = 4 }, { every = 10 } or none",
    "stats": "Spatial statistics over the tail: { every = 10 } or none",
    "occupancy": "true records how often each site of a lattice breeds; empty does so where sites differ",
}
LAUNCHING = {"workers": "Empty uses every core allowed", "name": "Saved as NAME.toml and NAME.h5"}


SLURM = {
    "slurm": "yes submits the sweep to Slurm, with the fields below",
    "partition": "Empty takes the cluster's default",
    "account": "Empty takes your default",
    "time": "For each task, such as 04:00:00",
    "memory": "For each task, such as 4G",
    "cpus": "For each task",
    "tasks": "Empty chooses from the estimated cost",
}


def hints(model: str, texts: Iterable[str] = ()) -> dict[str, str]:
    """Every field of the form, in order. Any stages among the fields that have `texts` come first."""
    own = {
        item.name: item.description if item.choices else f"{item.description} ({item.allowed})"
        for items in by_subject(model_class(model)).values()
        for item in items
    }
    entries = {_ENTRIES: _ENTRIES_HINT} if has_entries(model_class(model)) else {}
    own = dict.fromkeys(filter(is_stage_field, texts), STAGE_HINT) | own
    scenarios = dict.fromkeys(filter(is_scenario_field, texts), SCENARIO_HINT)
    return own | entries | _CASES | scenarios | GENERAL | own | LAUNCHING | (SLURM if shutil.which("sbatch") else {})


def choices(model: str) -> dict[str, tuple[str, ...]]:
    """The fields that are offered as a list."""
    own = {name: item.choices for name, item in parameters(model_class(model)).items()}
    return {"series": ("all", "tail", "none"), "slurm": ("no", "yes")} | own


def blank_fields(model: str) -> dict[str, str]:
    return fields_of(check_config({"model": model}))


def spare_fields(fields: dict[str, str]) -> set[str]:
    """The empty lines for stages and for scenarios, beyond the first of each, which stay out of sight."""
    empty = [name for name, text in fields.items() if not text.strip()]
    return {name for is_line in (is_stage_field, is_scenario_field) for name in [*filter(is_line, empty)][1:]}


def idle_fields(config: Config, slurm: bool) -> frozenset[str]:
    """Those that have no effect on any combination, given the others."""
    design, own = _to_cost(config).design(0), set(parameters(config.model))
    runs = np.random.default_rng(0).permutation(len(design))[:_MOST_TRIED]  # even steps could miss a value
    idle = own | {"snapshots", "stats", "occupancy"}
    for run in runs.tolist():
        try:
            model = build(config.model, design.params_at(run))
        except InputError:  # which the form reports
            return frozenset()
        uses = {
            "snapshots": model.has_frames(),
            "stats": model.grid_sites(),
            "occupancy": model.final_frame_bytes(replace(config.record, occupancy=True)),
        }
        idle &= model.idle_parameters() | {name for name, used in uses.items() if not used and name not in own}
    if config.model.is_certain({name: design.values(name) for name in own}) and not config.sample:
        idle |= {"seed", "replicates"}
    if has_stages(config.model.name):  # whose stages have lines of their own, unless they vary as a whole
        idle |= {STAGES} & config.params.keys()
    idle |= {*config.case_parameters(), *(["sample"] if config.table else ["cases"] if config.sample else [])}
    return frozenset(idle | ({"workers"} if slurm else SLURM.keys() - {"slurm"} - own))


def _sweep_text(spec: Any) -> str:
    if isinstance(spec, list):
        return ",".join(map(typed_text, spec)) + ("," if len(spec) == 1 else "")
    if "num" in spec:
        return toml_value(spec)
    return ":".join(value_text(spec[key]) for key in ("start", "stop", "step") if key in spec)


def fields_of(config: Config) -> dict[str, str]:
    written = config.document(config.seed)
    values = {**vars(config.record), **written["params"], "replicates": config.replicates, "seed": config.seed}
    values |= {"slurm": "no", **config.slurm.table()}
    if config.table:
        values["cases"] = config.table.name if isinstance(written["cases"], str) else toml_value(written["cases"])
    if config.sample:
        values["sample"] = config.sample.table()
    texts = {name: typed_text(value) for name, value in values.items()}
    texts |= scenario_fields(written["scenarios"] if config.scenarios else {})
    if has_stages(config.model.name) and STAGES in values:
        texts |= {STAGES: "", **stage_fields(values[STAGES])}
    texts |= {name: _sweep_text(spec) for name, spec in config.ranges.items()}
    entries = [f"{name}={texts.pop(name)}" for name in (*written["params"], *config.ranges) if name in config.entries]
    return texts | ({_ENTRIES: " ".join(entries)} if entries else {})


def unused_name(folder: Path, wanted: str) -> str:
    base, number, name = re.sub(r"-\d+$", "", wanted), 1, wanted
    while any((folder / f"{name}{suffix}").exists() for suffix in (".h5", ".toml")):
        number += 1
        name = f"{base}-{number}"
    return name


@dataclass(frozen=True)
class Draft:
    config: Config
    text: str
    toml: Path
    archive: Path
    workers: int | None
    slurm: bool
    cost: str
    idle: frozenset[str]

    def start(self) -> "subprocess.Popen[bytes]":
        with replacing(self.toml) as file:
            file.write(self.text.encode())
        return launch(
            self.toml,
            self.archive,
            ["--slurm"] if self.slurm else (["--workers", str(self.workers)] if self.workers else []),
        )


class FieldError(InputError):
    def __init__(self, field: str, message: str) -> None:
        super().__init__(f"{field}: {message}")


def draft(model: str, fields: dict[str, str], folder: Path) -> Draft:
    """Messages begin with the field's name where one field is to blame."""
    given = {name: text.strip() for name, text in fields.items() if name not in LAUNCHING | SLURM and text.strip()}
    stage_lines = {name: given.pop(name) for name in list(given) if is_stage_field(name)}
    if stage_lines and STAGES in given:
        raise FieldError(STAGES, "the stages are also given line by line; empty this field, or those lines")
    scenarios = scenario_settings({name: given.pop(name) for name in list(given) if is_scenario_field(name)})
    if scenarios or _CASES.keys() & given.keys():  # which may set any parameter that was left alone
        blank = blank_fields(model)
        given = {name: text for name, text in given.items() if text != blank.get(name)}
    entries = _NEXT_ENTRY.split(given.pop(_ENTRIES)) if _ENTRIES in given else []
    for entry in entries:
        if not re.match(r"\w+\.[^\s=]+\s*=", entry) or parameter_of(entry) not in parameters(model_class(model)):
            raise FieldError(_ENTRIES, f"cannot read {entry!r}; write a parameter, a dot and an entry, like s.prey=2")
    settings = [*stage_settings(stage_lines), *(f"{name}={text}" for name, text in given.items()), *entries]
    settings += scenarios
    try:
        table = {name: fields[name].strip() for name in list(SLURM)[1:] if fields.get(name, "").strip()}
        document = apply_settings({"model": model, "slurm": table}, settings)
        config = check_config(document, maps=MapFinder(folder / "new.toml", document))
    except InputError as error:
        raise InputError(re.sub(r"^(params|sweep|record|slurm)\.", "", str(error))) from None
    name = fields["name"].strip().removesuffix(".h5")
    if not name or "/" in name or not name.isprintable():
        raise FieldError("name", "give a file name, without a folder")
    toml, archive = folder / f"{name}.toml", folder / f"{name}.h5"
    check_output_path(archive)
    if toml.exists() or archive.exists():
        raise FieldError("name", f"{toml.name if toml.exists() else archive.name} exists; choose another")
    workers = parse_value(fields["workers"])[0] if fields["workers"].strip() else None
    choose_workers(workers, 1, 0)
    answer = fields.get("slurm", "").strip().lower()
    if answer not in ("", "no", "yes"):
        raise FieldError("slurm", "must be yes or no")
    written = config.document(config.seed)
    for part in ("params", "sweep"):  # maps by the paths that were typed, for the sweep to read
        typed = document.get(part, {})
        written[part] = written[part] | {
            name: typed[name] for name in typed if holds_maps(config.model.map_parameters, name)
        }
    written |= {name: document[name] for name in ("cases", "sample") if name in document}
    if config.scenarios:  # they change what was typed, so both are saved as they were typed
        written |= {part: document.get(part, {}) for part in ("params", "scenarios", "sweep")}
    slurm = answer == "yes"
    cost, idle = _cost(config, workers, slurm), idle_fields(config, slurm)
    idle |= spare_fields(fields)
    return Draft(config, toml_document(written), toml, archive, workers, slurm, cost, idle)


def _to_cost(config: Config) -> Config:
    """With few enough combinations to be checked at every key."""
    if config.sample and len(config.sample) > _MOST_TRIED:
        config = replace(config, sample=replace(config.sample, method="random", count=_MOST_TRIED), stored=None)
    if config.table and len(config.table.cases) > _MOST_COSTED:  # the first, so that messages give the right rows
        first = Cases({name: column[:_MOST_COSTED] for name, column in config.table.cases.columns.items()})
        config = replace(config, table=replace(config.table, cases=first))
    sweep, room = config.sweep, _MOST_COSTED / config.case_count()
    if math.prod(map(len, sweep.values())) > room:
        each = max(2, math.floor(room ** (1 / len(sweep))))
        sweep = {
            name: [values[round(i)] for i in np.linspace(0, len(values) - 1, min(each, len(values)))]
            for name, values in sweep.items()
        }
    return replace(config, sweep=sweep, replicates=1)


def _cost(config: Config, workers: int | None, slurm: bool) -> str:
    runs = config.run_count()
    plan = make_plan(_to_cost(config))
    check_memory(0 if slurm else plan.memory_bytes)
    estimate = Estimate.of(plan, np.arange(runs) % len(plan.design), workers)
    time = f"about {duration(estimate.core_seconds)} of core time on Slurm" if slurm else estimate.time_text
    return f"{counted(runs, 'run')}, {time}, about {byte_size(estimate.disk_bytes)}"
