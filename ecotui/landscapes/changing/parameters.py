"""The types of the parameters that make a habitat change."""

from typing import Annotated, Any

from pydantic import BeforeValidator

_EXAMPLE = '{ 30 = "2050.tif", 60 = "2080.tif" }'
_MOST_DIGITS = 9


def _checked_changes(changes: Any) -> Any:
    """Times are kept as text in their order, since that is what TOML and JSON make of a table's keys."""
    if changes is None or changes == {}:
        return None
    if not isinstance(changes, dict):
        raise ValueError(f"give each map with the time at which it begins, like {_EXAMPLE}")
    for time in map(str, changes):
        if time.startswith("-") and time[1:].isdecimal():
            raise ValueError(f"a change cannot come at time {time}, since a run begins at time 0; count from there")
        if not (time.isascii() and time.isdecimal() and len(time) <= _MOST_DIGITS):
            raise ValueError(f"the time {time!r} must be a whole number of steps since the run began, like {_EXAMPLE}")
    if len({*map(int, changes)}) < len(changes):
        raise ValueError("list each time once")
    return {str(int(time)): changes[time] for time in sorted(changes, key=int)}


HabitatChanges = Annotated[dict[str, str] | None, BeforeValidator(_checked_changes)]
