"""Matching the observations with what a sample's runs record: their series, their times and their sites."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ecotui.analysis.calibration.evidence import Evidence
from ecotui.analysis.calibration.observing import Observer
from ecotui.analysis.calibration.of_counts import CountEvidence
from ecotui.analysis.calibration.of_places import PlaceEvidence
from ecotui.analysis.calibration.plots import Plots, Terrain, plots_of_map, plots_of_surveys
from ecotui.analysis.calibration.snapshots import Snapshots
from ecotui.analysis.patterns.landscape_params import landscape_params
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.design import Design
from ecotui.core.errors import InputError, unknown
from ecotui.core.maps import split_reference
from ecotui.core.results import Status
from ecotui.core.text import listed
from ecotui.inputs.observations.kinds import KINDS, Counts, Observation, ObservedMap, Surveys
from ecotui.landscapes.parameters import has_landscape
from ecotui.landscapes.placing.of_parameters import grid_from, quality_from
from ecotui.landscapes.placing.site_grid import bare_grid

ROUNDING = 1e-6  # of a time
_FROM_THE_CONFIG = "give its config in place of the archive, with -o and a new name, and they will be recorded"


def terrain_of(design: Design, params: Mapping[str, Any]) -> Terrain | None:
    """None for a model without a landscape. `params` are one run's landscape's, whose maps must have been read."""
    if not has_landscape(design):
        return None
    habitat = params["habitat"]
    return Terrain(grid_from(params), quality_from(habitat, params) if split_reference(habitat) else None)


def plots_of(observation: Surveys | ObservedMap, terrain: Terrain, notes: list[str]) -> list[Plots]:
    if isinstance(observation, Surveys):
        return plots_of_surveys(observation, terrain, notes)
    return [plots_of_map(observation, terrain, notes)]


def check_series(observations: list[Observation], names: tuple[str, ...]) -> None:
    for counts in observations:
        if isinstance(counts, Counts) and counts.series not in names:
            raise InputError(f"--as: {unknown('series', counts.series, names)}")


def check_within_run(observation: Observation, end: float, length_name: str) -> None:
    last = int(observation.model_times.argmax())
    needed = observation.model_times[last]
    if needed > end + ROUNDING:
        clock = "--step year" if observation.unit in ("day", "month") else "--start and --step"
        raise InputError(
            f"{observation.name}: its {time_named(observation, last)} lies beyond the runs, which end at time {end:g}; "
            f"raise {length_name} to {needed:g}, or put the times on the model's clock with {clock}"
        )


def time_named(observation: Observation, index: int) -> str:
    own, of_model = observation.times[index], observation.model_times[index]
    return f"time {own:.10g}" + (f" (the model's {of_model:.10g})" if own != of_model else "")


def length_name(design: Design) -> str:
    return "duration" if "duration" in design.parameter_names() else "steps"


def evidence_of(
    archive: Archive,
    pilot: Ints,
    observations: list[Observation],
    observers: Mapping[str, Observer],
    species: list[str],
    notes: list[str],
) -> list[Evidence]:
    """`observers` has one for each kind of observation. Remarks on what was left out are added to `notes`."""
    complete = np.flatnonzero(archive.status == Status.OK)
    if not complete.size:
        message = next(iter(archive.messages.values()), "").partition("\n")[0]
        raise InputError(f"{archive.path}: no run reached its end ({message}); narrow the sample's ranges")
    run, end = int(complete[0]), archive.column("end_time", complete).min()
    for observation in observations:
        check_within_run(observation, end, length_name(archive.design))
    _ = archive.maps
    terrain = terrain_of(archive.design, landscape_params(archive, run))
    found: list[Evidence] = [
        _of_counts(archive, pilot, each, observers["counts"], terrain)
        for each in observations
        if isinstance(each, Counts)
    ]
    spatial = [each for each in observations if not isinstance(each, Counts)]
    if not spatial:
        return found
    stored = archive.snapshot_times(run)
    if not stored.size and archive.design.record.snapshots == "none":
        raise InputError(f"{archive.path}: it holds no snapshots, which maps and surveys need; {_FROM_THE_CONFIG}")
    cells = next((each.values.shape for each in spatial if isinstance(each, ObservedMap)), None)
    snapshots = Snapshots(archive, run, species, cells)
    terrain = terrain or Terrain(bare_grid(snapshots.shape))
    if terrain.grid.shape != snapshots.shape:
        raise InputError(f"{archive.path}: its snapshots do not have a value for each site, as maps and surveys need")
    sets: dict[Any, tuple[Observation, list[Plots]]] = {}
    for each in spatial:
        on_stored = replace(each, model_times=_stored_times(archive, each, stored, "snapshots"))
        dates = plots_of(snapshots.on_own_grid(on_stored), terrain, notes)
        sets.setdefault("maps" if isinstance(each, ObservedMap) else each, (each, []))[1].extend(dates)
    for first, dates in sets.values():
        kind = KINDS[type(first)]
        dates.sort(key=lambda plots: plots.model_time)
        found.append(PlaceEvidence(kind, dates, terrain, snapshots, observers[kind], pilot))
    return found


def _of_counts(
    archive: Archive, pilot: Ints, counts: Counts, observer: Observer, terrain: Terrain | None
) -> CountEvidence:
    if not archive.series_names:
        raise InputError(f"{archive.path}: it holds no series, which counts need; {_FROM_THE_CONFIG}")
    check_series([counts], archive.series_names)
    times = _stored_times(archive, counts, archive.time, "series")
    sites = terrain.grid.shape[0] * terrain.grid.shape[1] if terrain else 0
    return CountEvidence(archive, counts, times, observer, sites, pilot)


def _stored_times(archive: Archive, observation: Observation, stored: Floats, what: str) -> Floats:
    wanted = observation.model_times
    nearest = stored[np.minimum(np.searchsorted(stored, wanted - ROUNDING), stored.size - 1)]
    for index in np.flatnonzero(np.abs(nearest - wanted) > ROUNDING)[:1].tolist():
        is_between_steps = length_name(archive.design) == "steps" and wanted[index] % 1
        mend = (
            "the model takes whole steps, so say how long one is with --step" if is_between_steps else _FROM_THE_CONFIG
        )
        if observation.times[index] != wanted[index] and not is_between_steps:
            mend = f"if the population was founded at another time, give that with --start; otherwise {mend}"
        raise InputError(
            f"{observation.name}: its {time_named(observation, index)} was not stored in {archive.path}, "
            f"whose {what} are of the times {listed(stored.tolist())}; {mend}"
        )
    return nearest
