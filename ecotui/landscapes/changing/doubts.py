"""What looks like a slip in a habitat that changes or moves."""

from bisect import bisect_left
from collections.abc import Hashable

import numpy as np

from ecotui.landscapes.landscape import Landscape

_NOTABLE_LOSS = 0.005  # of a moving habitat
_MOST_REMEMBERED = 4096
_SHARES_LOST: dict[Hashable, float] = {}  # which a sweep asks of every combination
_HAS_NO_GAP: dict[Hashable, tuple[bool, bool]] = {}


def doubts_about_changes(landscape: Landscape, steps: int) -> dict[str, str]:
    """Warnings for before a run, by their kind."""
    schedule, doubts = landscape.schedule(), {}
    late = [time for time in schedule.times if time > steps]
    unused = late[1:] if schedule.blends else late  # a blend is on its way to the first of them
    mend = "times count steps from the start of the run, so raise steps or give earlier times"
    if unused:
        which = f"of time {unused[0]} comes" if len(unused) == 1 else f"from time {unused[0]} on come"
        maps = "map" if len(unused) == 1 else "maps"
        doubts["late change"] = f"habitat_changes: the {maps} {which} after the last step, which is {steps}; {mend}"
    elif late:
        doubts["late change"] = (
            f"habitat_changes: the map of time {late[0]} comes after the last step, which is {steps}, so the habitat "
            f"gets only {schedule.phase(steps).weight:.0%} of the way to it"
        )
    if schedule.moves() and (lost := _share_lost(landscape, steps)) >= _NOTABLE_LOSS:
        doubts["habitat leaves"] = _leaving(landscape, steps, lost)
    if schedule.moves() and landscape.is_torus() and landscape.given.cover is None and _lies_all_round(landscape):
        doubts["habitat all round"] = (
            "the moving habitat lies all round the torus, so a species that falls behind meets more of it, and may "
            "last at any speed. To find the fastest shift that it can follow, use a map with empty ground ahead of "
            "the habitat, or ask `ecotui theory` with boundary=absorbing"
        )
    return doubts


def _lies_all_round(landscape: Landscape) -> bool:
    """Whether no empty row or column lies across the way that the habitat moves."""
    schedule = landscape.schedule()
    key = (landscape.given.habitat, schedule.references, landscape.grading(), landscape.grid())
    if key not in _HAS_NO_GAP:
        if len(_HAS_NO_GAP) >= _MOST_REMEMBERED:
            _HAS_NO_GAP.clear()
        is_habitat = landscape.through_time().quality_at(0) > 0
        _HAS_NO_GAP[key] = bool(is_habitat.any(axis=1).all()), bool(is_habitat.any(axis=0).all())
    in_every_row, in_every_column = _HAS_NO_GAP[key]
    return (in_every_row or not schedule.north) and (in_every_column or not schedule.east)


def _leaving(landscape: Landscape, steps: int, lost: float) -> str:
    is_mapped = landscape.given.cover is None
    where = "the map, or moved onto its missing cells," if is_mapped and _has_gaps(landscape) else "the map"
    mend = "use a larger map or fewer steps" + ("" if is_mapped else ', or boundary = "torus"')
    if lost < 1:
        share = f"{min(max(lost, 0.01), 0.99):.0%}"
        return f"{share} of the moving habitat has left {where} by the last step, and none enters behind it; {mend}"
    gone = bisect_left(range(steps), True, key=lambda time: _share_lost(landscape, time) >= 1)
    return f"all of the moving habitat has left {where} by time {gone}, so nothing can live there; {mend}"


def _has_gaps(landscape: Landscape) -> bool:
    return bool(np.isnan(landscape.through_time().quality_at(0).min()))


def _share_lost(landscape: Landscape, time: int) -> float:
    """Of the habitat that there would be at this time, had it not moved. A generated one is taken to be even."""
    given, schedule = landscape.given, landscape.schedule()
    phase, (rows, columns) = schedule.phase(time), landscape.shape()
    if given.cover is not None:
        kept = max(1 - abs(phase.north) / rows, 0) * max(1 - abs(phase.east) / columns, 0)
        return 0.0 if landscape.is_torus() else 1 - kept
    key = (given.habitat, schedule.references, landscape.grading(), landscape.grid(), landscape.is_torus(), phase)
    if key not in _SHARES_LOST:
        if len(_SHARES_LOST) >= _MOST_REMEMBERED:
            _SHARES_LOST.clear()
        habitat = landscape.through_time()
        unmoved = np.nansum(habitat.quality_in(phase._replace(north=0, east=0)), dtype=float)
        _SHARES_LOST[key] = float(1 - np.nansum(habitat.quality_in(phase), dtype=float) / unmoved) if unmoved else 0.0
    return _SHARES_LOST[key]
