"""What is wrong with a changing habitat, or looks like a slip."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ecotui.landscapes.landscape import Landscape


def check_changes(landscape: "Landscape") -> None:
    """Raises ValueError unless there is a habitat to change."""
    given, schedule = landscape.given, landscape.schedule()
    if given.habitat_changes and not landscape.has_habitat():
        raise ValueError("habitat_changes needs the map with which the run begins; give that as habitat")
    if schedule.moves() and not landscape.has_habitat():
        name = "shift_north" if schedule.north else "shift_east"
        raise ValueError(f"{name} needs a habitat to move; give a map as habitat, or the cover of a generated one")
    if given.cover is not None and schedule.references[0]:
        raise ValueError("a change at time 0 would replace the generated habitat; give that map as habitat, not cover")
    for time, reference in (given.habitat_changes or {}).items():
        try:
            landscape.check_habitat(reference, may_be_empty=time != "0")
        except ValueError as error:
            raise ValueError(f"habitat_changes.{time}: {error}") from None
