"""Maps of one stored time over many runs: the mean abundance, and the chance that a site is occupied."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecotui.analysis.patterns.stored_landscapes import habitat_of
from ecotui.archive.overviews import in_blocks
from ecotui.archive.reader import Archive
from ecotui.core.arrays import Floats, Ints
from ecotui.core.errors import InputError, unknown
from ecotui.core.results import SNAPSHOTS, FrameType
from ecotui.core.series_summaries import has_stages
from ecotui.core.text import value_text

ABUNDANCE = "abundance"
_EQUATIONS = ("life-cycle", "integrodifference")  # whose real numbers are the means of Poisson counts


class MeanMap(NamedTuple):
    values: Floats  # NaN where the habitat's cell is missing
    time: float
    runs: Ints  # those that have a snapshot of that time


def is_at_one_time(archive: Archive, time: float | None, channel: str | None) -> bool:
    """Whether a map of occupancy must come from snapshots. The one over the tail does not tell stages apart."""
    return time is not None or bool(channel and has_stages(archive.model))


def map_at(
    archive: Archive,
    runs: Ints,
    quantity: str,
    time: float | None,
    channel: str | None,
    warn: Callable[[str], None],
    block: int = 1,
) -> MeanMap:
    """`quantity` is abundance or occupancy. It is of all stages or species together, unless a `channel` is named."""
    time, places = _stored_at(archive, runs, time)
    if len(places) < runs.size:
        warn(
            f"{archive.path}: leaving out {runs.size - len(places):,} of {runs.size:,} runs, which have no snapshot "
            f"at time {value_text(time)}"
        )
    total: Any = None
    for run, place in places.items():
        frame = _chosen_channels(archive.snapshot(run, place), _grid_kind(archive, run), channel)
        values = in_blocks(frame if quantity == ABUNDANCE else _chance_occupied(archive.model, frame), block)
        if total is not None and total.shape != values.shape:
            raise InputError(f"{archive.path}: these runs have maps of different sizes; choose one with --where")
        total = values.astype(float) if total is None else np.add(total, values, out=total)
    total /= len(places)
    if (quality := habitat_of(archive, next(iter(places)), block, time)) is not None:
        total[np.isnan(quality)] = np.nan
    return MeanMap(total, time, np.array(list(places)))


def _stored_at(archive: Archive, runs: Ints, time: float | None) -> tuple[float, dict[int, int]]:
    """The time, which is the last stored unless given, and where each run's snapshot of it stands among its own."""
    stored = {run: archive.snapshot_times(run) for run in runs.tolist()}
    times = np.unique(np.concatenate(list(stored.values())))
    if not times.size:
        raise InputError(
            f"{archive.path}: these runs have no snapshots; rerun with [record] snapshots = {{ every = 10 }}"
        )
    nearest = float(times[-1] if time is None else times[np.abs(times - time).argmin()])
    if time is not None and not np.isclose(nearest, time, rtol=1e-12):
        raise InputError(
            f"{archive.path}: no snapshot was stored at time {value_text(time)}; the nearest is at "
            f"{value_text(nearest)} (they go from {value_text(times[0])} to {value_text(times[-1])})"
        )
    return nearest, {run: int(np.argmax(own == nearest)) for run, own in stored.items() if nearest in own}


def _grid_kind(archive: Archive, run: int) -> FrameType:
    [kind] = [kind for kind in archive.frame_types(run) if kind.name == SNAPSHOTS]
    if kind.kind != "grid":
        raise InputError(f"{archive.path}: the snapshots of {archive.model} are no grid, so they make no map")
    return kind


def _chosen_channels(frame: NDArray[Any], kind: FrameType, channel: str | None) -> NDArray[Any]:
    if channel is None:
        return frame.sum(axis=0) if kind.channels else frame
    if channel not in kind.channels:
        raise InputError(unknown("stage or species", channel, kind.channels))
    return np.asarray(frame[kind.channels.index(channel)])


def _chance_occupied(model: str, frame: NDArray[Any]) -> NDArray[Any]:
    return -np.expm1(-frame) if model in _EQUATIONS and frame.dtype.kind == "f" else frame > 0
