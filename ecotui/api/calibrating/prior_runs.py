"""The sweep behind a calibration: a config's sample, recording only what the observations need."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ecotui.analysis.calibration import matching
from ecotui.analysis.calibration.chosen_runs import check_enough, check_is_sample, chosen_runs
from ecotui.analysis.calibration.prior import Prior
from ecotui.analysis.calibration.snapshots import NEEDS_A_GRID
from ecotui.api.arguments import FilePath, plain
from ecotui.api.calibrating.question import Question
from ecotui.archive.reader import Archive
from ecotui.config.checking import Config, blaming, check_config, load_config, parse_toml
from ecotui.config.map_files import MapFinder
from ecotui.config.settings import apply_settings
from ecotui.core.design import Design
from ecotui.core.errors import InputError
from ecotui.core.files import is_hdf5
from ecotui.core.record import Clock, Record
from ecotui.inputs.observations.kinds import Counts, Observation
from ecotui.models.parameters import build
from ecotui.runner.plan import Plan, make_plan
from ecotui.runner.resuming.resume import find_resumption


def plan_prior(
    prior: FilePath | Mapping[str, Any], settings: Sequence[str], question: Question, output: Path, force: bool
) -> tuple[Plan, bool]:
    """Refuses whatever can be refused before a run. Also returns whether the output's runs are to be discarded."""
    if isinstance(prior, Mapping):
        written = plain(prior)
        config = check_config(written, "the config", maps=MapFinder(output=output))
    else:
        config = load_config(prior, settings, output)
        written = apply_settings(parse_toml(config.source), list(settings))
    stored = _stored_design(output)
    if config.seed is None:  # so that the same command gives the same answer
        config = replace(config, seed=stored.seed if stored else question.seed)
    assert config.seed is not None
    with blaming(config.origin):
        check_is_sample(design := config.design(config.seed))
        points = chosen_runs(design, Prior(design), np.arange(len(design))).points
        check_enough(design, Prior(design), int(points[-1]) + 1)
    length = matching.length_name(design)
    if length == "steps" and "steps" in config.params and "steps" not in written.get("params", {}):
        steps = max(
            int(np.ceil(question.last_time - matching.ROUNDING)), stored.params.get("steps", 0) if stored else 0
        )
        config = replace(config, params=config.params | {"steps": steps})
        design = replace(design, params=config.params)
    with blaming(config.origin):
        model = build(config.model, design.params_at(0))
    samples = {each: _samples(each, model.clock(), length) for each in question.observations}
    frames = sorted({sample for each in samples if not isinstance(each, Counts) for sample in samples[each]})
    counted = [sample for each in samples if isinstance(each, Counts) for sample in samples[each]]
    record = Record(
        config.record.tail, "all" if counted else "none", {"at": frames} if frames else "none", "none", False
    )
    plan = make_plan(replace(config, record=record))
    _check_observations(plan, question, has_frames=model.has_frames())
    is_long_enough = stored and stored.params.get(length, np.inf) >= question.last_time - matching.ROUNDING
    if stored and is_long_enough and _serves(stored.record, model.clock(), frames, counted):
        plan = make_plan(replace(config, record=stored.record)) if stored.record != record else plan
    elif stored and not force and not _is_empty(output):
        raise InputError(
            f"{output}: its runs did not record all that these observations need; "
            "choose another archive with -o NAME.h5, or replace it with --force"
        )
    if force and stored and not _resumes(plan, output):
        return make_plan(replace(config, record=record)), True
    return plan, False


def _stored_design(path: Path) -> Design | None:
    if not is_hdf5(path):
        return None
    with Archive(path) as archive:
        return archive.design


def _is_empty(path: Path) -> bool:
    with Archive(path) as archive:
        return not archive.done


def _resumes(plan: Plan, output: Path) -> bool:
    try:
        with closing(find_resumption(plan, output, force=False)):
            return True
    except InputError:
        return False


def _samples(observation: Observation, clock: Clock, length: str) -> list[int]:
    matching.check_within_run(observation, (clock.samples - 1) * clock.interval, length)
    exact = observation.model_times / clock.interval
    for index in np.flatnonzero(np.abs(exact - np.rint(exact)) > matching.ROUNDING)[:1].tolist():
        mend = "say how long a step is with --step" if length == "steps" else "lower interval, or round the times"
        raise InputError(
            f"{observation.name}: its {matching.time_named(observation, index)} falls between the model's samples, "
            f"which are {clock.interval:g} apart; {mend}"
        )
    return [int(sample) for sample in np.unique(np.rint(exact))]


def _serves(record: Record, clock: Clock, frames: list[int], counted: list[int]) -> bool:
    """An archive that records more, as one from `ecotui sweep` may, is resumed as it is."""
    snapshots, series = record.snapshot_samples(clock), record.series_samples(clock)
    return all(sample in snapshots for sample in frames) and all(sample in series for sample in counted)


def _check_observations(plan: Plan, question: Question, has_frames: bool) -> None:
    config: Config = plan.config
    matching.check_series(question.observations, plan.layout.series)
    params = {name: value for name, value in plan.design.params_at(0).items() if name not in plan.own_names}
    terrain = matching.terrain_of(plan.design, params)
    for observation in question.observations:
        if isinstance(observation, Counts):
            continue
        if not (has_frames or plan.source):
            raise InputError(f"{config.origin}: {NEEDS_A_GRID}, and {config.model.name} has none; give counts")
        if terrain:
            matching.plots_of(observation, terrain, [])
