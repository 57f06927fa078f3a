"""Whether a user's model still gives the numbers that an archive holds, found by computing some of them again.

This needs no analysis of the code, so it also notices a change in a data file, or in an object that the model reads.
"""

import time
import warnings
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ecotui.archive import provenance
from ecotui.archive.state import State
from ecotui.core.arrays import Floats
from ecotui.core.design import Design
from ecotui.core.results import is_done
from ecotui.models.base import Model
from ecotui.models.parameters import build
from ecotui.models.run import Run
from ecotui.models.state import Halt, Recorder
from ecotui.models.stream import Stream

_RUNS_TRIED = 4
_SECONDS_FOR_EACH = 0.5
_MOST_SAMPLES = 10_000
_CONFIRMATIONS = 20  # a model that ignores its seed may give the same few numbers twice by chance
_NOISE = 1e-12
_ROUNDING = 1e-5  # single precision, after a few operations


class Departure(NamedTuple):
    """The first place where a run differs from the stored one."""

    run: int
    series: str
    sample: int
    stored: float
    now: float
    may_be_the_machine: bool = False  # other libraries, or another processor, could explain it

    def __str__(self) -> str:
        return f"run {self.run} has {self.series} {self.stored:.7g} at time {self.sample}, and now {self.now:.7g}"


def first_departure(state: State, design: Design, kind: type[Model]) -> Departure | None:
    """Of a few runs, as far as they get in a moment. `design` is the archive's, with any new parameters."""
    done = np.flatnonzero(is_done(state.pieces.status))
    places = np.linspace(0, done.size - 1, min(done.size, _RUNS_TRIED)).round().astype(int)
    for run in done[places].tolist():
        stored = _stored(state, run)
        if not stored:
            continue
        samples = 1 + max(int(np.flatnonzero(~np.isnan(values))[-1]) for values in stored.values())
        found = _compare(run, stored, _computed(kind, design, run, samples))
        if found and _is_repeatable(kind, design, found):
            has_start = not np.isnan(stored[found.series][0])
            keys = ("numpy", "scipy", "numba") if has_start else ("numpy", "scipy", "numba", "host")
            here, records = provenance.environment(), state.pieces.provenance()
            return found._replace(may_be_the_machine=any(old.get(key) != here[key] for old in records for key in keys))
    return None


def _stored(state: State, run: int) -> dict[str, Floats]:
    """The start of each series, with NaN where a sample is not kept. A user's model has one sample for each step."""
    runs, layout = np.array([run]), state.layout
    times = layout.time[layout.time < _MOST_SAMPLES].astype(int)
    found = {name: np.full(_MOST_SAMPLES, np.nan) for name in ("density", *layout.series)}
    for name in layout.series:
        found[name][times] = state.pieces.series(name, runs, slice(0, times.size))[0]
    if not layout.series and (end := state.pieces.column("end_time", runs)[0]) < _MOST_SAMPLES:
        found["density"][int(end)] = state.pieces.column("final", runs)[0]
    return {name: values for name, values in found.items() if not np.isnan(values).all()}


def _computed(kind: type[Model], design: Design, run: int, samples: int) -> dict[str, Floats]:
    """Fewer samples if the model is slow, or fails. A failure is left for the new runs to report."""
    again = None
    with suppress(Exception, Halt, SystemExit), warnings.catch_warnings(action="ignore"):
        model = build(kind, design.params_at(run))
        recorder = Recorder(design.record.tail_samples(model.clock()))
        again = Run.start(model, Stream(design.seed, model, run % design.replicates), recorder)
        deadline = time.monotonic() + _SECONDS_FOR_EACH
        while again.reached < samples and time.monotonic() < deadline:
            again.advance(min(samples, again.reached + 1 + again.reached // 4))
    return dict(zip(again.names, again.series[:, : again.reached], strict=True)) if again else {}


def _compare(run: int, stored: dict[str, Floats], now: dict[str, Floats]) -> Departure | None:
    """A difference that begins as small as a rounding error does not count, however far chaos then takes it."""
    departures = []
    for name in stored.keys() & now.keys():
        old, new = stored[name][: now[name].size], now[name]
        for sample in np.flatnonzero(~np.isnan(old) & ~np.isclose(old, new, _NOISE, _NOISE))[:1].tolist():
            departures.append(Departure(run, name, sample, old[sample], new[sample]))
    first = min((found.sample for found in departures), default=0)
    sudden = (found for found in departures if not np.isclose(found.stored, found.now, _ROUNDING, 1000 * _NOISE))
    return min((found for found in sudden if found.sample == first), default=None)


def _is_repeatable(kind: type[Model], design: Design, found: Departure) -> bool:
    """A model that draws from another generator than its own differs every time, so its differences say nothing."""
    deadline = time.monotonic() + _SECONDS_FOR_EACH
    for _ in range(_CONFIRMATIONS):
        values = _computed(kind, design, found.run, found.sample + 1).get(found.series, np.empty(0))
        if values.size > found.sample and values[found.sample] != found.now:
            return False
        if time.monotonic() > deadline:
            break
    return True
