"""What a calibration is asked: the observations, and how they were gathered."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from ecotui.analysis.calibration.observing import Observer
from ecotui.config.map_reading import source_at
from ecotui.core.errors import InputError, unknown
from ecotui.core.options import names_in, warn_unused
from ecotui.core.text import typed_number
from ecotui.inputs.hints import Hints
from ecotui.inputs.observations.kinds import KINDS, Counts, Observation
from ecotui.inputs.observations.reading import Naming, read_observed_map, read_tables
from ecotui.inputs.observations.timing import on_model_clock

ByKind = float | str | Sequence[str] | Mapping[str, float] | None  # one value, or those of counts, maps and surveys

_MOST_ERROR = 5.0


@dataclass(frozen=True)
class Question:
    observations: list[Observation]
    clock: str  # says what the model's time 0 is
    observers: dict[str, Observer]  # for each kind that was observed
    species: list[str]
    seed: int

    @property
    def last_time(self) -> float:
        return float(max(each.model_times.max() for each in self.observations))


def ask(
    tables: Sequence[Any],
    maps: Sequence[tuple[Any, Any]],
    naming: Naming,
    hints: Hints,
    *,
    start: float | str | date | None,
    step: float | str | None,
    detection: ByKind,
    error: ByKind,
    species: str | Sequence[str] | None,
    seed: int,
) -> Question:
    """Reads the observations. `maps` has pairs of a time and a map."""
    if not tables and not maps:
        raise InputError("there are no observations; give a table of counts or of surveys, or --map TIME=FILE")
    if isinstance(seed, bool) or not 0 <= seed < 2**63 or seed % 1:
        raise InputError("--seed must be a whole number from 0 up")
    detections, errors = _by_kind("detection", detection), _by_kind("error", error)
    if not all(0 < chance <= 1 for chance in detections.values()):
        raise InputError("--detection must be above 0 and at most 1: it is the chance that an individual is seen")
    if not all(0 <= size <= _MOST_ERROR for size in errors.values()):
        raise InputError(
            f"--error must be from 0 to {_MOST_ERROR:g}: it is the sd of a count's logarithm, so 0.2 is about 20%"
        )
    observations = read_tables(tables, naming, hints)
    observations += [_observed_map(time, source, hints) for time, source in maps]
    if not tables:
        warn_unused("without a table", column=naming.column, time=naming.time, x=naming.x, where=naming.where or None)
    kinds = dict.fromkeys(KINDS[type(each)] for each in observations)
    for option, given in (("detection", detections), ("error", errors)):
        for kind in given.keys() - {"", *kinds}:
            warn_unused(f"on {kind}, since none are given", **{option: True})
    if not any(isinstance(each, Counts) or not each.is_presence for each in observations):
        warn_unused("on presences; see --detection", error=error)
    if list(kinds) == ["counts"]:
        warn_unused("on counts; see --as", species=species or None)
    observers = {
        kind: Observer(detections.get(kind, detections.get("", 1.0)), errors.get(kind, errors.get("", 0.0)))
        for kind in kinds
    }
    return Question(*on_model_clock(observations, start, step), observers, names_in(species), int(seed))


def _observed_map(time: Any, source: Any, hints: Hints) -> Observation:
    """As in a config, `years.tif:3` is one band of a file."""
    source, band = source_at(Path(source)) if isinstance(source, str | os.PathLike) else (source, None)
    return read_observed_map(_time_of_map(time), source, hints, band)


def _time_of_map(time: Any) -> float:
    number = typed_number(str(time))
    if not abs(number) < 1e15:
        raise InputError(f"--map: {str(time)[:40]!r} is no time; give a number, as in --map 10=found.tif")
    return number


def _by_kind(option: str, given: ByKind) -> dict[str, float]:
    """The value for every other kind stands under the empty name."""
    if isinstance(given, Mapping):
        pairs = [(str(kind), str(value)) for kind, value in given.items()]
    else:
        texts = [] if given is None else given if isinstance(given, list | tuple) else [given]
        pairs = [(part.rpartition("=")[0].strip(), part.rpartition("=")[2]) for part in map(str, texts)]
    for kind, _ in pairs:
        if kind and kind not in KINDS.values():
            raise InputError(f"--{option} names an {unknown('kind of observation', kind, KINDS.values())}")
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"--{option} is given twice; give one value, or one for each kind, as in surveys=0.5")
    return {kind: typed_number(value) for kind, value in pairs}
