"""The plan that runs another model at an archive's own parameters."""

from collections.abc import Callable
from itertools import compress
from typing import Any

import numpy as np

from ecotui.analysis.comparison.front_and_map_errors import records_occupancy
from ecotui.analysis.comparison.matching import shared_values
from ecotui.archive.reader import Archive
from ecotui.config.checking import check_config
from ecotui.config.map_files import MapFinder
from ecotui.config.settings import apply_settings
from ecotui.core.arrays import Ints
from ecotui.core.cases import Cases
from ecotui.core.entries import parameter_of
from ecotui.core.errors import InputError
from ecotui.core.quantities import quantity_of
from ecotui.core.scenarios import SCENARIO, SCENARIOS
from ecotui.models.base import DiscreteModel, Model
from ecotui.models.parameters import parameters
from ecotui.models.registry import BUILT_IN, model_class
from ecotui.runner.plan import Plan, make_plan


def approximation_plan(archive: Archive, model: object, runs: Ints) -> Plan:
    """It covers the values that occur among `runs`. A model's name may be followed by settings of its own."""
    settings: list[str] = []
    if isinstance(model, str) and model.strip():
        model, *settings = model.split()
    design, kind = archive.design, model_class(model)
    if issubclass(kind, DiscreteModel) != ("steps" in (*design.params, *design.sweep)):
        raise InputError(
            f"{kind.name} cannot stand for {design.model}: one has generations, and the other continuous time"
        )
    params: dict[str, Any] = {}
    sweep, columns, shared = {}, {}, shared_values(archive)
    case_runs = np.unique(runs // design.runs_per_case) * design.runs_per_case
    if "side" in shared and "sites" not in shared and "sites" in parameters(kind):
        raise InputError(f"{kind.name} needs the number of sites, which several swept parameters of {archive.path} set")
    needs_plain_s = "s" in parameters(kind) and "mean_distance" not in parameters(kind)
    if needs_plain_s and not any(setting.startswith("s=") for setting in settings) and _has_converted_scale(shared):
        raise InputError(
            f'{kind.name} needs s in sites, which {archive.path} does not give; try --with "{kind.name} s=3"'
        )
    for name, (source, values) in shared.items():
        if (
            parameter_of(name) not in parameters(kind)
            or design.in_scenarios(name)
            or (design.scenarios and source == SCENARIO)
        ):
            continue
        if design.in_cases(source):
            columns[name] = [values[i] for i in design.positions(source, case_runs).tolist()]
            continue
        used = [values[i] for i in sorted(set(design.positions(source, runs).tolist()))]
        if source in design.sweep:
            sweep[name] = list(dict.fromkeys(used)) if name == "sites" else used
        else:
            params[name] = used[0]
    for name, values in kind.variants(params).items():
        if name not in params | sweep | columns:
            params |= {name: values[0]} if len(values) == 1 else {}
            sweep |= {name: values} if len(values) > 1 else {}
    record: dict[str, Any] = {"tail": design.record.tail, "series": design.record.series, "snapshots": "none"}
    if "boundary" in parameters(kind) and records_occupancy(archive, runs):
        record["occupancy"] = True
    document: dict[str, Any] = {"model": model, "seed": design.seed, "record": record, "params": params, "sweep": sweep}
    if design.scenarios:
        document[SCENARIOS] = _scenarios(archive, kind, {setting.partition("=")[0] for setting in settings})
        sweep[SCENARIO] = list(dict.fromkeys(archive.column(SCENARIO, runs).tolist()))
    document = apply_settings(document, settings)
    own_values = {name: [value] for name, value in document["params"].items()} | document["sweep"]
    for scenario in document.get(SCENARIOS, {}).values():
        own_values |= {name: [*own_values.get(name, ()), value] for name, value in scenario.items()}
    if columns := {name: values for name, values in columns.items() if name not in own_values}:
        distinct = Cases.of(columns).repeats == 0  # cases may differ only in what this model lacks
        document["cases"] = {name: [*compress(values, distinct)] for name, values in columns.items()}
        own_values |= columns
    document.setdefault("replicates", 1 if kind.is_certain(own_values) else design.replicates)
    return make_plan(
        check_config(document, f"{kind.name} for {archive.path}", maps=MapFinder(archive.path, settings=settings))
    )


def _scenarios(archive: Archive, kind: type[Model], typed: set[str]) -> dict[str, dict[str, Any]]:
    """As far as the other model has their parameters, and the user has not set those."""
    design, known = archive.design, parameters(kind).keys() - typed
    found = {}
    for name, scenario in design.scenarios.items():
        found[name] = {key: value for key, value in scenario.params.items() if parameter_of(key) in known}
    source, sites = shared_values(archive).get("sites", ("", []))
    if "sites" in known and source == SCENARIO:
        for name, count in zip(design.grid[SCENARIO], sites, strict=True):
            found[name]["sites"] = count
    return found


def _has_converted_scale(shared: dict[str, tuple[str, list[Any]]]) -> bool:
    means, scales = (shared.get(name, ("", []))[1] for name in ("mean_distance", "s"))
    return any(mean is not None for mean in means) or any(map(quantity_of, scales))


def usual_plans(archive: Archive, runs: Ints, note: Callable[[str], None]) -> dict[str, Plan]:
    """Those of the model's usual approximations that have a meaning at its parameters, each by its name."""
    plans, refusals = {}, []
    for name in model_class(archive.model).approximations if archive.model in BUILT_IN else ():
        model, *settings = name.split()
        own = (setting.split("=") for setting in settings)
        if model == archive.model and all(archive.design.values(key) == [value] for key, value in own):
            raise InputError(f"{archive.path} already holds {name}; name a simulation's archive first, or use --with")
        try:
            plans[name] = approximation_plan(archive, name, runs)
        except InputError as error:
            refusals.append(str(error))
    for refusal in refusals:
        note(f"left out {refusal}")
    if not plans and refusals:
        raise InputError(f"no usual approximation applies, so name one with --with; {refusals[0]}")
    if not plans:
        raise InputError(f"the {archive.model} model has no usual approximation; name one with --with")
    return plans
