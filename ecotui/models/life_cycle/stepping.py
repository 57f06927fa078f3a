"""Driving a life cycle's engine through time."""

from typing import TYPE_CHECKING

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.results import FACTOR, SURVIVAL_SHIFT, FrameType, Status
from ecotui.models.life_cycle.engine import MOST_AT_A_SITE, Engine
from ecotui.models.life_cycle.founders import first_counts
from ecotui.models.state import Frames, Halt, Recorder, Start, State
from ecotui.models.stream import Stream

if TYPE_CHECKING:
    from ecotui.models.life_cycle.model import LifeCycle


def first_state(model: "LifeCycle", stream: Stream, recorder: Recorder) -> Start:
    engine, quality = model.engine(), model.quality(stream.seed, stream.replicate)
    if quality is not None:
        quality = np.nan_to_num(quality.astype(np.float32), copy=False)
    state = {
        "counts": first_counts(model, quality, stream, engine.count_type),
        "quality": np.empty((0, 0), np.float32) if quality is None else quality,
        **engine.own_arrays(model, stream, model.records_occupancy(recorder.occupancy, recorder.snapshots)),
        **model.state_of_years(stream),
    }
    names = model.series_names()
    values = np.array([[1.0 if name == FACTOR else 0.0] for name in names])
    engine(model, state, recorder).census(values, 0)
    return Start(state, values[:, 0])


class Stepping:
    def __init__(self, model: "LifeCycle", state: State, recorder: Recorder) -> None:
        self._model, self._state, self._names = model, state, model.series_names()
        self._engine: Engine = model.engine()(model, state, recorder)

    def advance(self, series: Floats, first: int, stop: int) -> int:
        years = self._years(series, first, stop)
        if not series[0, first - 1]:
            return stop  # extinct, and the series already holds zeros
        reached = self._engine.advance(series, first, stop, years)
        if reached < stop:
            raise Halt(
                reached,
                Status.EXPLODED,
                f"unbounded growth: stopped after time {reached - 1}, since a stage would pass "
                f"{MOST_AT_A_SITE:,} individuals at a site",
            )
        return stop

    def _years(self, series: Floats, first: int, stop: int) -> Floats:
        """How good each year is, in standard deviations. Their effects are recorded as series."""
        model = self._model
        years = model.draw_years(self._state, stop - first)
        if model.environment:
            series[self._names.index(FACTOR), first:stop] = [model.birth_factor(year) for year in years.tolist()]
        if model.environment_survival:
            series[self._names.index(SURVIVAL_SHIFT), first:stop] = model.environment_survival * years
        return years

    def frames(self) -> Frames:
        counts, names = self._state["counts"], tuple(self._model.stages)
        return [(FrameType(channels=names), counts) if len(names) > 1 else (FrameType(), counts[0])]
