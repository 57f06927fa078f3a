"""What a changing habitat adds to the time and the memory of a run."""

from ecotui.landscapes.landscape import Landscape

_SECONDS_FOR_A_CHANGE, _SECONDS_FOR_A_SITE = 6e-5, 2e-9
_BYTES_FOR_A_SITE = 16  # two maps, and the habitat before and after a change


def seconds(landscape: Landscape, steps: int) -> float:
    """The time that a model spends on changes, if it works out the whole habitat at each one."""
    if not landscape.may_change():
        return 0.0
    schedule = landscape.schedule()
    of_maps = schedule.times[-1] if schedule.blends else len(schedule.times)
    changes = min(steps, of_maps + steps * float(abs(schedule.north) + abs(schedule.east)))
    return changes * (_SECONDS_FOR_A_CHANGE + _SECONDS_FOR_A_SITE * landscape.site_count())


def memory_bytes(landscape: Landscape) -> float:
    return _BYTES_FOR_A_SITE * landscape.site_count() if landscape.may_change() else 0
