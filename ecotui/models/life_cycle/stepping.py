"""Driving a life cycle's engine through time."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.results import FACTOR, SURVIVAL_SHIFT, FrameType, Status
from ecotui.models import changing_habitat, walking
from ecotui.models.life_cycle.engine import Engine
from ecotui.models.life_cycle.events import timetable
from ecotui.models.life_cycle.founders import first_counts
from ecotui.models.life_cycle.parameters import MOST_AT_A_SITE, LifeCycleParameters
from ecotui.models.state import Frames, Halt, Recorder, Start, State
from ecotui.models.stream import Stream

if TYPE_CHECKING:
    from ecotui.models.life_cycle.events.acting import Acting


def first_state(model: LifeCycleParameters, engine: type[Engine], stream: Stream, recorder: Recorder) -> Start:
    quality = model.quality(stream.seed, stream.replicate)
    through_time = changing_habitat.new_state(model.landscape, quality)
    if quality is not None:
        quality = np.nan_to_num(quality.astype(np.float32), copy=False)
    counts_occupancy = model.records_occupancy(recorder.occupancy, recorder.snapshots)
    state = {
        "counts": first_counts(model, quality, stream, engine.count_type),
        "quality": np.empty((0, 0), np.float32) if quality is None else quality,
        **engine.own_arrays(model, stream, counts_occupancy),
        **walking.new_state(model.landscape, counts_occupancy),
        **model.state_of_years(stream),
        **through_time,
        **timetable.new_state(stream),
    }
    names = model.series_names()
    values = np.array([[1.0 if name == FACTOR else 0.0] for name in names])
    at_the_start = engine(model, state, recorder)
    if happening := timetable.Timetable(model.events, state).happening(0):
        _acting(at_the_start).act(happening, values, 0)
    at_the_start.census(values, 0)
    return Start(state, values[:, 0])


def _acting(engine: Engine) -> "Acting":
    from ecotui.models.life_cycle.events.acting import Acting

    return Acting(engine)


class Stepping:
    def __init__(self, model: LifeCycleParameters, engine: type[Engine], state: State, recorder: Recorder) -> None:
        self._model, self._state, self._names = model, state, model.series_names()
        self._habitat = changing_habitat.HabitatFollower(model.landscape, state)
        self._engine: Engine = engine(model, state, recorder)
        self._reads_habitat = self._engine.reads_habitat()
        self._timetable = timetable.Timetable(model.events, state)

    @cached_property
    def _events(self) -> "Acting":
        return _acting(self._engine)

    def advance(self, series: Floats, first: int, stop: int) -> int:
        years = self._years(series, first, stop)
        if not series[0, first - 1] and first > self._timetable.last_release:
            self._habitat.pass_to(stop - 1)
            self._engine.pass_empty(stop - first)  # since the live view can bring individuals back
            return stop  # extinct for good, and the series already holds zeros
        reached = self._fill(series, first, stop, years)
        if reached < stop:
            raise Halt(reached, Status.EXPLODED, self._why_stopped(reached - 1))
        return stop

    def _why_stopped(self, time: int) -> str:
        cause = f"stopped after time {time}, since a stage would pass {MOST_AT_A_SITE:,} individuals at a site"
        if self._model.regulation != "ceiling" or self._model.noise == "none":
            return f"unbounded growth: {cause}"
        return f"{cause} before the ceiling acts; use smaller sites, or count offspring at an age that fewer reach"

    def _fill(self, series: Floats, first: int, stop: int, years: Floats) -> int:
        """The engine goes on by itself up to each event, and as far as it can follow the habitat.

        Returns the first sample not filled.
        """
        sample = first
        while sample < stop:
            happening = self._timetable.happening(sample)
            until = sample + 1 if happening else min(stop, self._timetable.next_time(sample + 1))
            sample, until = self._go_on(series, sample, until, years[sample - first :], happening)
            if sample < until:
                return sample
        self._habitat.pass_to(stop - 1)
        return stop

    def _go_on(self, series: Floats, first: int, stop: int, years: Floats, happening: list[str]) -> tuple[int, int]:
        """Returns the first sample not filled, and what that would be had no count grown too large."""
        engine, habitat, year = self._engine, self._habitat, float(years[0])
        if self._reads_habitat and (passage := habitat.passage(first, stop)):
            before, after, stop = passage
            if not happening:
                return engine.advance_between(series, first, stop, years, before, after), stop
            fits = engine.step_between(year, before, after)
        elif (next_quality := habitat.new_quality(first)) is not None or happening:
            fits = engine.step(year, next_quality)
        else:
            stop = min(stop, habitat.next_change(first))
            return engine.advance(series, first, stop, years), stop
        if any(self._model.events[name].add or self._model.events[name].move for name in happening):
            habitat.go_to(first)  # since individuals are put only on habitat
        if not fits or (happening and not self._events.act(happening, series, first)):
            return first, first + 1
        engine.census(series, first)
        return first + 1, first + 1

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
