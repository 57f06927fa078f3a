"""One run, in memory, with the same numbers that a sweep stores for it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.design import Design
from ecotui.core.record import Record
from ecotui.core.results import SUMMARIES, FrameType, Origin, Outcome, Result, summarise
from ecotui.core.series_summaries import series_summary_names, summarise_series
from ecotui.models.base import Model
from ecotui.models.run import Run
from ecotui.models.state import Recorder
from ecotui.models.stream import Stream
from ecotui.runner.resources import check_memory, choose_threads


def run_once(
    model: Model,
    seed: int,
    replicate: int,
    record: Record,
    progress: Callable[[float], None] = lambda _: None,
    design: Design | None = None,
) -> Result:
    """With the run's `design`, the result can be drawn."""
    clock, names = model.clock(), model.series_names()
    tail, snapshots = record.tail_samples(clock), model.snapshot_samples(record)
    unpacked = 8 * model.snapshot_bytes()
    memory = model.memory_bytes() + 8 * clock.samples * (len(names) + 1) + len(snapshots) * unpacked
    check_memory(memory)
    threads = choose_threads(None, 1, memory) if model.most_threads() > 1 else 1
    frames: dict[str, list[NDArray[Any]]] = {}
    timed_frames: list[tuple[FrameType, float, NDArray[Any]]] = []

    def keep(kind: FrameType, sample: int, frame: NDArray[Any]) -> None:
        frames.setdefault(kind.name, []).append(frame.copy())
        timed_frames.append((kind, clock.times(range(sample, sample + 1))[0], frames[kind.name][-1]))

    recorder = Recorder(tail, snapshots, keep, progress, threads, record.occupancy)
    outcome = Run.start(model, Stream(seed, model, replicate), recorder).finish()
    reached = outcome.series.shape[1]
    summaries = dict.fromkeys((*SUMMARIES, *model.summary_names()), math.nan)
    if reached == clock.samples:
        summaries |= {name: row[0] for name, row in summarise(outcome.series[:1, tail.start :]).items()}
    summaries |= {
        "final": outcome.series[0, -1] if reached else math.nan,
        "extinct_at": outcome.extinct_at,
        **outcome.summaries,
    }
    time = clock.times(range(reached))
    series = dict(zip(outcome.names or names, np.asarray(outcome.series), strict=True))
    of_series = _series_summaries(model.name, series, time, tail.start if reached == clock.samples else None, outcome)
    summaries |= {name: value for name, value in of_series.items() if name not in summaries}
    return Result(
        model=model.name,
        params=model.model_dump(mode="json"),
        seed=seed,
        replicate=replicate,
        status=outcome.status.label,
        message=outcome.message,
        summaries={name: float(value) for name, value in summaries.items()},
        time=time,
        series=series,
        snapshot_times=clock.times(snapshots[: max(map(len, frames.values()), default=0)]),
        frames=frames,
        _origin=None if design is None else Origin(design, clock, timed_frames),
    )


def _series_summaries(
    model: str, series: dict[str, Floats], time: Floats, tail: int | None, outcome: Outcome
) -> dict[str, float]:
    names = series_summary_names(model, series)
    if not time.size:
        return dict.fromkeys(names, math.nan)
    extinct_at = np.array([outcome.extinct_at])
    found = {name: summarise_series(series[name][None], time, tail, extinct_at) for name in series if name != "density"}
    return {name: found[of][summary][0] for name, (of, summary) in names.items()}
