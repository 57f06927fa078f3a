"""What runs produce, as plain data that models, archives and figures share."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.core.arrays import Floats
from ecotui.core.design import Design
from ecotui.core.maps import Map
from ecotui.core.record import Clock
from ecotui.core.text import counted, number, settings_text

SNAPSHOTS, HABITAT, OCCUPANCY = "snapshots", "habitat", "occupancy"  # kinds of frame
VISITS = "visits"  # the frame that shows where walkers pass
FRONT = "front"
FACTOR = "r_factor"  # the series of good and bad years
SURVIVAL_SHIFT = "survival_shift"  # what such a year adds to the logit of survival
SPEED_KM, OCCUPIED_KM2 = "speed_km", "occupied_km2"  # summaries of a landscape whose sites have a size
POPULATION, OCCUPIED, ADDED, REMOVED = "population", "occupied", "added", "removed"
# The series of a life cycle that are not stages.
LIFE_CYCLE_MEASURES = frozenset({POPULATION, OCCUPIED, ADDED, REMOVED, FRONT, FACTOR, SURVIVAL_SHIFT})
SUMMARIES = ("mean", "sd", "min", "max", "final", "extinct_at")
# What an archive may use for its own datasets, so that no series or parameter of a user's can.
COLUMN_NAMES = frozenset(
    {
        *SUMMARIES,
        "density",
        "run",
        "time",
        "status",
        "replicate",
        "frames",
        "maps",
        "messages",
        "tail_start",
        "end_time",
    }
    | {"moran", "moran_sd", "tlqv4_peak", "wavelength", "window_sd", "whole_sd"}
)


class Status(IntEnum):
    """The values are stored in archives."""

    PENDING = 0
    OK = 1  # reached its last sample, alive or extinct
    FAILED = 2  # an error of the machine or the program; tried again on resuming
    EXPLODED = 3  # stopped early: the population outgrew the model's limit
    DIVERGED = 4  # stopped early: the equations left their valid range

    @property
    def label(self) -> str:
        return self.name.lower()


def is_done(status: NDArray[Any]) -> NDArray[np.bool_]:
    """Which runs have a result, and so are never computed again."""
    done: NDArray[np.bool_] = (status != Status.PENDING) & (status != Status.FAILED)
    return done


class FrameType(NamedTuple):
    """What a model's frames show.

    A `grid` frame has the shape (y, x), a `ring` or `curve` (x,), and they take a leading axis if there are
    `channels`. A `points` frame has a row for each individual: its coordinates, then its channel if any.
    """

    name: str = SNAPSHOTS
    kind: Literal["grid", "ring", "curve", "points"] = "grid"
    channels: tuple[str, ...] = ()
    extent: tuple[float, ...] = ()  # the range of each spatial axis; empty for a lattice of sites

    def places(self, count: int) -> Floats:
        """Where a curve's values lie."""
        low, high = self.extent or (0, count - 1)
        return np.linspace(low, high, count)


class Outcome(NamedTuple):
    """What a model returns. `series` has a row for each name, and ends where the run did."""

    series: Floats
    extinct_at: float = np.nan
    summaries: Mapping[str, float] = {}
    status: Status = Status.OK
    message: str = ""
    names: tuple[str, ...] = ()  # of the series, if the model could not tell them beforehand


def summarise(tails: Floats) -> dict[str, Floats]:
    """The standard summaries of each row of densities. NaN marks samples that a run did not reach."""
    low, high = tails.min(axis=1), tails.max(axis=1)
    constant = low == high  # spared the rounding error of a sum
    with np.errstate(over="ignore", invalid="ignore"):
        mean, sd = np.where(constant, low, tails.mean(axis=1)), np.where(constant, 0.0, tails.std(axis=1))
    return {"mean": mean, "sd": sd, "min": low, "max": high}


class Origin(NamedTuple):
    """What an archive would know of a result besides its numbers."""

    design: Design
    clock: Clock
    frames: list[tuple[FrameType, float, NDArray[Any]]]  # each with its time


@dataclass(frozen=True, repr=False)
class Result:
    """One run, in memory."""

    model: str
    params: dict[str, Any]
    seed: int
    replicate: int
    status: str
    message: str
    summaries: dict[str, float]
    time: Floats
    series: dict[str, Floats]
    snapshot_times: Floats
    frames: dict[str, list[NDArray[Any]]]
    _maps: tuple[Map, ...] = ()  # held, so that `params` can run again
    _origin: Origin | None = None

    def __repr__(self) -> str:
        defined = [f"{name} {number(value)}" for name, value in self.summaries.items() if not np.isnan(value)]
        ending = f"{self.status}: {self.message}" if self.message else self.status
        lines = [f"<Result of {self.model}, seed {self.seed}, replicate {self.replicate}: {ending}"]
        lines += [settings_text(self.params), ", ".join(defined)]
        samples = f"{counted(self.time.size, 'sample')} of {', '.join(self.series)}"
        lines += [f"{samples}; {counted(len(self.snapshots), 'snapshot')}>"]
        return "\n  ".join(lines)

    @property
    def density(self) -> Floats:
        return self.series["density"]

    @property
    def snapshots(self) -> list[NDArray[Any]]:
        return self.frames.get(SNAPSHOTS, [])

    @property
    def extinct_at(self) -> float | None:
        time = self.summaries["extinct_at"]
        return None if np.isnan(time) else time
