"""What is wrong with a changing habitat."""

from collections.abc import Callable

from ecotui.landscapes.changing.schedule import Schedule
from ecotui.landscapes.parameters import LandscapeParameters


def check_changes(given: LandscapeParameters, schedule: Schedule, check_map: Callable[[str, bool], None]) -> None:
    """Raises ValueError unless there is a habitat to change. `check_map` takes a map, and whether it may be empty."""
    has_habitat = given.habitat is not None or given.cover is not None
    if given.habitat_changes and not has_habitat:
        raise ValueError("habitat_changes needs the map with which the run begins; give that as habitat")
    if schedule.moves() and not has_habitat:
        name = "shift_north" if schedule.north else "shift_east"
        raise ValueError(f"{name} needs a habitat to move; give a map as habitat, or the cover of a generated one")
    if given.cover is not None and schedule.references[0]:
        raise ValueError("a change at time 0 would replace the generated habitat; give that map as habitat, not cover")
    for time, reference in (given.habitat_changes or {}).items():
        try:
            check_map(reference, time != "0")
        except ValueError as error:
            raise ValueError(f"habitat_changes.{time}: {error}") from None
