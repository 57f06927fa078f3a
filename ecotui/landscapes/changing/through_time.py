"""The habitat of one run at any time."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ecotui.landscapes.changing.schedule import Phase, Schedule
from ecotui.landscapes.habitats import Quality

if TYPE_CHECKING:
    from ecotui.kernels.landscapes.changing import Moment


class HabitatThroughTime:
    """It reads each map of the series when its time comes, and holds no more than the two that it blends.

    The habitat moves over the ground, so missing cells stay where they are. On a torus, what leaves at one edge comes
    back at the other. Otherwise no habitat enters.
    """

    def __init__(self, schedule: Schedule, wraps: bool, read: Callable[[str | None], NDArray[Any]]) -> None:
        """`read` gives the quality of each site under one of the schedule's references."""
        self.schedule, self._wraps, self._read = schedule, wraps, read
        self._held: dict[int, tuple[Quality, bool]] = {}

    def _maps(self, phase: Phase) -> tuple[Quality, Quality, bool]:
        """The two maps of a phase, which are one unless it blends, and whether both have missing cells."""
        positions = (phase.earlier, phase.earlier + 1 if phase.weight else phase.earlier)
        if not all(position in self._held for position in positions):
            self._held = {position: self._held[position] for position in positions if position in self._held}
            for position in {*positions} - self._held.keys():
                quality = np.ascontiguousarray(self._read(self.schedule.references[position]), np.float32)
                self._held[position] = quality, bool(np.isnan(quality.min()))
        (earlier, earlier_has_gaps), (later, later_has_gaps) = (self._held[position] for position in positions)
        return earlier, later, earlier_has_gaps and later_has_gaps

    def quality_at(self, time: int) -> Quality:
        """Each site's quality, with NaN for a missing cell. The array may be shared, and must never be changed."""
        return self.quality_in(self.schedule.phase(time))

    def quality_in(self, phase: Phase) -> Quality:
        earlier, later, has_gaps = self._maps(phase)
        if not (phase.weight or phase.north or phase.east):
            return earlier
        quality = np.nan_to_num(earlier)
        if phase.weight:
            quality += np.float32(phase.weight) * (np.nan_to_num(later) - quality)
        quality = moved(quality, -phase.north, phase.east, self._wraps)
        if has_gaps:
            quality[np.isnan(earlier) & np.isnan(later)] = np.nan
        return quality

    def moment(self, time: int, steps: int = 1) -> "Moment":
        """The same for a kernel, which works out only the sites that it needs. This loads numba.

        It serves for so many steps, whose times must all come before the schedule's `next_maps`.
        """
        from ecotui.kernels.landscapes.changing import NO_PATH, Moment

        phase = self.schedule.phase(time)
        earlier, later, has_gaps = self._maps(phase)
        rows, columns = earlier.shape
        down, across, path = int(self._within(-phase.north, rows)), int(self._within(phase.east, columns)), NO_PATH
        if steps > 1 and self.schedule.next_change(time) < time + steps:
            weights, north, east = self.schedule.phases(time, time + steps)
            path = np.column_stack([weights, self._within(-north, rows), self._within(east, columns)]).astype(float)
        is_plain = not (phase.weight or down or across or has_gaps or path.size)
        return Moment(earlier, later, phase.weight, down, across, self._wraps, has_gaps, is_plain, path)

    def _within(self, offset: Any, size: int) -> Any:
        """An offset with the same effect that is no longer than the map."""
        return offset % size if self._wraps else np.minimum(np.maximum(offset, -size), size)

    def fill(self, time: int, quality: Quality) -> None:
        """Write each site's quality into an array, with 0 for a missing cell. This loads numba."""
        from ecotui.kernels.landscapes.changing import fill

        fill(self.moment(time), quality)


def moved(values: NDArray[Any], down: int, across: int, wraps: bool) -> NDArray[Any]:
    """A copy, with zeros behind it unless it wraps."""
    if wraps:
        return np.roll(values, (down % values.shape[0], across % values.shape[1]), (0, 1))
    result = np.zeros_like(values)
    rows, columns = values.shape
    result[_overlap(down, rows), _overlap(across, columns)] = values[_overlap(-down, rows), _overlap(-across, columns)]
    return result


def _overlap(offset: int, size: int) -> slice:
    return slice(min(max(offset, 0), size), max(min(size + offset, size), 0))
