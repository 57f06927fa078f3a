"""Which maps make up the habitat at each time, and how far it has moved by then."""

import math
from bisect import bisect_right
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

NEVER = 2**62  # the time of a change that does not come
_DIGITS = 12  # of a speed, so that the round-off of "300 m" on sites of 100 m does not delay a move


class Phase(NamedTuple):
    """All that decides the habitat at one time."""

    earlier: int  # the position in the series of the latest map to have begun
    weight: float  # of the map after it; 0 unless they are blended
    north: int  # sites moved since time 0
    east: int


class Schedule(NamedTuple):
    times: tuple[int, ...] = (0,)  # at which each map begins
    references: tuple[str | None, ...] = (None,)  # None is the habitat that the run was started with
    blends: bool = False
    north: Fraction = Fraction(0)  # sites in a step
    east: Fraction = Fraction(0)

    @classmethod
    def of(cls, changes: dict[str, str] | None, blends: bool, north: float, east: float) -> "Schedule":
        maps: dict[int, str | None] = {0: None}
        maps |= {int(time): reference for time, reference in (changes or {}).items()}
        times = tuple(sorted(maps))
        return cls(times, tuple(maps[time] for time in times), blends, exact_speed(north), exact_speed(east))

    def moves(self) -> bool:
        return bool(self.north or self.east)

    def changes(self) -> bool:
        """Whether any time has another habitat than the one that the run was started with."""
        return self.moves() or self.references != (None,)

    def phase(self, time: int) -> Phase:
        earlier, weight = bisect_right(self.times, time) - 1, 0.0
        if self.blends and earlier + 1 < len(self.times):
            weight = (time - self.times[earlier]) / (self.times[earlier + 1] - self.times[earlier])
        return Phase(earlier, weight, sites_moved(self.north, time), sites_moved(self.east, time))

    def phases(self, first: int, stop: int) -> tuple[NDArray[Any], ...]:
        """The weights, and the sites moved north and east, at times that come before `next_maps(first)`."""
        earlier = self.phase(first).earlier
        fits = stop * max(abs(self.north.numerator), abs(self.east.numerator)) < NEVER
        times: Any = np.arange(first, stop, dtype=np.int64 if fits else object)
        weights = np.zeros(stop - first)
        if self.blends and earlier + 1 < len(self.times):
            weights[:] = (times - self.times[earlier]) / (self.times[earlier + 1] - self.times[earlier])
        return weights, np.asarray(sites_moved(self.north, times)), np.asarray(sites_moved(self.east, times))

    def next_maps(self, time: int) -> int:
        """The first later time at which a map comes into use or goes out of it, or NEVER."""
        following = bisect_right(self.times, time)
        if following == len(self.times):
            return NEVER
        return time + 1 if self.blends and time == self.times[following - 1] else self.times[following]

    def next_change(self, time: int) -> int:
        """The first later time whose habitat may differ from that of this one, or NEVER."""
        following = bisect_right(self.times, time)
        next_map = NEVER
        if following < len(self.times):
            next_map = time + 1 if self.blends else self.times[following]
        return min(next_map, _next_move(self.north, time), _next_move(self.east, time))


@lru_cache(maxsize=64)
def exact_speed(speed: float) -> Fraction:
    """The decimal that was written, so that 0.1 moves one site in exactly every tenth step."""
    nearest = Fraction(speed).limit_denominator(1000)  # such as "1 km" on sites of 3 km
    return nearest if math.isclose(nearest, speed, rel_tol=1e-11) else Fraction(f"{speed:.{_DIGITS}g}")


def sites_moved(speed: Fraction, time: int) -> int:
    """⌊time × speed⌋."""
    return time * speed.numerator // speed.denominator


def _next_move(speed: Fraction, time: int) -> int:
    moved, sites, steps = sites_moved(speed, time), speed.numerator, speed.denominator
    if sites > 0:
        return -(-(moved + 1) * steps // sites)
    return moved * steps // sites + 1 if sites else NEVER
