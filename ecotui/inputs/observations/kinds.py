"""The three kinds of observation. None holds a gap: what was not observed is left out, or is NaN in a map."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats, Ints
from ecotui.core.maps import Georeference


@dataclass(frozen=True, kw_only=True, eq=False)
class Timed:
    name: str  # of its file
    account: str  # what was read, and what was left out
    times: Floats  # as the user knows them
    first_time: float = np.inf  # in the file, if a row without a value comes before them
    unit: str = ""  # of the times, if they were dates: year, month or day
    model_times: Floats = field(default_factory=lambda: np.empty(0))  # once the model's time 0 is settled


@dataclass(frozen=True, kw_only=True, eq=False)
class Counts(Timed):
    series: str  # the model's, of which they are counts
    values: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Surveys(Timed):
    """Each array has an entry for each visit."""

    x: Floats
    y: Floats
    in_degrees: bool
    values: Floats
    is_presence: bool
    lines: Ints


@dataclass(frozen=True, kw_only=True, eq=False)
class ObservedMap(Timed):
    """It has one time."""

    values: NDArray[Any]
    place: Georeference | None
    is_presence: bool


Observation = Counts | Surveys | ObservedMap
KINDS = {Counts: "counts", ObservedMap: "maps", Surveys: "surveys"}  # as options name them
