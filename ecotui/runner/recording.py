"""Simulating one run with everything that [record] asks for, including statistics of frames that are not kept."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.patterns.of_grids import flattened
from ecotui.analysis.patterns.over_frames import CURVES, GridStatistics
from ecotui.core.errors import InputError
from ecotui.core.record import Clock, Record
from ecotui.core.results import SNAPSHOTS, FrameType, Outcome
from ecotui.models.base import Model
from ecotui.models.run import Run
from ecotui.models.state import Recorder
from ecotui.models.stream import Stream

# Takes a run to its end. One that saves it on the way must save the statistics too.
Driver = Callable[[Model, Stream, Recorder, GridStatistics | None], Outcome]


def summary_names(model: Model, record: Record) -> tuple[str, ...]:
    if isinstance(record.stats, str):
        return model.summary_names()
    if not model.grid_sites():
        raise InputError(f"record.stats: the {model.name} model has no grid to measure here")
    if record.stats.get("window", 1) ** 2 > model.grid_sites():
        raise InputError("record.stats.window: it is larger than the grid")
    own = (
        "moran",
        "moran_sd",
        "tlqv4_peak",
        "wavelength",
        *(["window_sd", "whole_sd"] if "window" in record.stats else []),
    )
    return (*model.summary_names(), *own)


def measuring_seconds(model: Model, record: Record, clock: Clock) -> float:
    sites = model.grid_sites()
    return len(record.stats_samples(clock)) * (4e-4 + 1.5e-7 * sites + 3e-10 * math.pow(sites, 1.5))


def measuring_bytes(model: Model) -> float:
    """Measured. Without a torus, the transforms need a grid that is padded to four times the size."""
    return model.grid_sites() * (90 if model.is_torus() else 180)


def straight_through(model: Model, stream: Stream, recorder: Recorder, _: GridStatistics | None) -> Outcome:
    return Run.start(model, stream, recorder).finish()


def _covering(kept: Sequence[int], measured: range) -> range:
    """Evenly spaced samples that include both."""
    if not kept:
        return measured
    spacing = kept.step if isinstance(kept, range) else math.gcd(*(sample - kept[0] for sample in kept))
    step = math.gcd(spacing, measured.step, kept[0] - measured.start)
    return range(min(kept[0], measured.start), measured.stop, step)


def simulate(
    model: Model, stream: Stream, recorder: Recorder, record: Record, drive: Driver = straight_through
) -> Outcome:
    if isinstance(record.stats, str):
        return drive(model, stream, recorder, None)
    kept, measured = recorder.snapshots, record.stats_samples(model.clock())
    statistics = GridStatistics(wrap=model.is_torus(), window=record.stats.get("window"))

    def frame(kind: FrameType, sample: int, values: NDArray[Any]) -> None:
        if sample in kept or kind.name != SNAPSHOTS:
            recorder.frame(kind, sample, values)
        if sample in measured and kind.name == SNAPSHOTS:
            statistics.add(flattened(values))

    both = _covering(kept, measured)
    occupancy = recorder.occupancy if kept or recorder.occupancy else False
    outcome = drive(model, stream, replace(recorder, snapshots=both, frame=frame, occupancy=occupancy), statistics)
    if not statistics.frames:
        return outcome
    statistics.end_run()
    facts = statistics.facts()
    for name in CURVES:
        if facts[name].size:
            recorder.frame(
                FrameType(name, "curve", extent=(1, facts[name].size)),
                outcome.series.shape[1] - 1,
                np.asarray(facts[name]),
            )
    own = {name: float(facts[name]) for name in summary_names(model, record) if name in facts}
    return outcome._replace(summaries={**outcome.summaries, **own})
