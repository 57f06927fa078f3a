"""What a live run starts from: a model's name, a config, or a run of an archive."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ecotui.archive.reader import Archive
from ecotui.config.checking import Config, check_config
from ecotui.config.map_files import MapFinder
from ecotui.config.map_reading import source_at
from ecotui.config.one_model import named_config
from ecotui.config.settings import parse_value
from ecotui.core.design import Design
from ecotui.core.entries import parameter_of
from ecotui.core.errors import InputError
from ecotui.core.maps import Map, with_references
from ecotui.core.record import Record
from ecotui.models.base import MOST_STEPS, DiscreteModel, Model
from ecotui.models.hooks import WithDoubts
from ecotui.models.parameters import build
from ecotui.models.plugins.unused_settings import unused_setting_warnings
from ecotui.models.registry import model_class
from ecotui.runner.live.beside import approximation
from ecotui.runner.plan import draw_seed, idle_warnings
from ecotui.runner.resources import check_memory


@dataclass(frozen=True)
class Setup:
    model: str
    values: dict[str, Any]  # of every parameter
    seed: int
    replicate: int = 0
    record: Record = field(default_factory=Record)  # only to hand on to the launch form
    maps: tuple[Map, ...] = ()  # held, so that the values can refer to them
    beside: str = ""  # an approximation's name, with any settings of its own
    pauses_at_end: bool = False
    note: str = ""

    def config(self) -> Config:
        """For the launch form, with maps by their files where those are known, since a sweep reads them afresh."""
        given = {name: value for name, value in self.values.items() if value is not None}
        config = check_config({"model": self.model, "seed": self.seed, "record": vars(self.record), "params": given})
        known = [found for found in self.maps if found.file and source_at(found.file).path.is_file()]
        files = {found.reference: str(found.file) for found in known}
        paths = {name: with_references(value, lambda own: files.get(own, own)) for name, value in config.params.items()}
        return replace(config, params=paths)


def length_parameter(kind: type[Model]) -> str:
    return "steps" if issubclass(kind, DiscreteModel) else "duration"


def setup_of_name(name: str, settings: Sequence[str] = (), replicate: int = 0, beside: str = "") -> Setup:
    """A model, a preset, a config or an archive. What it sweeps takes its middle value."""
    config = named_config(name, settings)
    pairs = (setting.partition("=") for setting in settings)
    typed = {re.sub(r"^(params|sweep|sample)\.", "", key.strip()): text for key, _, text in pairs}
    design = config.design(draw_seed() if config.seed is None else config.seed)
    for key, text in typed.items():
        if key in design.sweep and (len(design.sweep[key]) > 1 or parse_value(text.strip())[1]):
            raise InputError(f"a live run takes one value of {key}; the arrow keys then change it")
    if "replicates" in typed:
        raise InputError("a live run is one replicate; choose it with --replicate")
    run = _middle_run(design)
    model = build(config.model, design.params_at(run))
    check_memory(model.memory_bytes())
    if beside:
        approximation(model, beside)
    chosen = [design.setting(key, value) for key, value in design.swept_at(run).items()]
    notes = [f"{' '.join(chosen)}, from the middle of the sweep"] if chosen else []
    notes += _doubts(model)
    notes += idle_warnings({*map(parameter_of, typed)} & model.idle_parameters())
    notes += unused_setting_warnings([model])
    pauses = length_parameter(config.model) in typed
    values = design.params_at(run)
    return Setup(
        design.model, values, design.seed, replicate, config.record, config.maps, beside, pauses, "; ".join(notes)
    )


def _doubts(model: Model) -> list[str]:
    """A live run goes on past its last step, so whatever is only too late for that step is no slip."""
    if not isinstance(model, WithDoubts) or not (doubts := model.doubts()):
        return []
    lasting = model.model_copy(update={"steps": MOST_STEPS}).doubts() if isinstance(model, DiscreteModel) else doubts
    return [doubt for kind, doubt in doubts.items() if kind in lasting]


def _middle_run(design: Design) -> int:
    run = len(design) // design.runs_per_case // 2 * design.runs_per_case
    for name, values in design.grid.items():
        run = design.moved(run, name, (len(values) - 1) // 2)
    return run


def setup_of_run(archive: Archive, run: int) -> Setup:
    """It repeats the stored run, until it is changed."""
    design, params = archive.design, {name: value for name, value in archive.params(run).items() if value is not None}
    config = check_config({"model": design.model, "params": params}, maps=MapFinder(archive.path))
    is_same = model_class(design.model).revision == design.revision
    note = "" if is_same else f"{design.model} has changed since this archive was made, so the numbers may differ"
    replicate = run % design.replicates
    return Setup(design.model, config.params, design.seed, replicate, design.record, config.maps, note=note)
