"""Putting observations on the model's clock."""

from dataclasses import replace
from datetime import date
from itertools import combinations

import numpy as np

from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError, warn
from ecotui.core.text import typed_number
from ecotui.inputs.observations.kinds import Observation, ObservedMap

_UNITS = ("day", "month", "year")
_FIRST_YEAR = 1000  # a time from here on is no doubt on the user's own clock
_YEARS = 1800, 2200


def on_model_clock(
    observations: list[Observation], start: float | str | date | None, step: float | str | None
) -> tuple[list[Observation], str]:
    """Also returns a phrase that says what the model's time 0 is, unless that is 0.

    `step` is the length of one unit of the model's time: a number of the tables' units, or year, month or day.
    """
    tables: list[Observation] = [each for each in observations if not isinstance(each, ObservedMap)]
    maps = [each for each in observations if isinstance(each, ObservedMap)]
    unit, length = _unit_and_length(tables, step)
    tables = [_in_unit(table, unit) for table in tables]
    if start is not None:
        origin = _origin(start, unit)
    else:
        if not tables and all(_YEARS[0] <= each.times[0] <= _YEARS[1] for each in maps):
            raise InputError(
                "the maps' times look like years; give the year in which the population was founded with --start, "
                "or --start 0 if they are the model's own times"
            )
        origin = min((min(table.first_time, table.times.min()) for table in tables), default=0.0)
        if 0 < origin < _FIRST_YEAR:
            warn(f"took the first time, {origin:g}, for the model's time 0; if these are its own times, give --start 0")
    timed = list[Observation]()
    for each in [*tables, *maps]:
        # Beside a table of years, a map at time 10 can only be on the model's clock.
        is_on_model_clock = each in maps and each.times[0] < _FIRST_YEAR <= origin and start is None
        if is_on_model_clock or (each in maps and unit in ("day", "month")):
            timed.append(replace(each, model_times=each.times, account=f"{each.account}; its time is the model's"))
            continue
        if each.times.min() < origin:
            raise InputError(
                f"{each.name}: it begins before the model's time 0, which is {_named(origin, unit)}; "
                "give an earlier --start, or leave out the earlier observations"
            )
        model_times = (each.times - origin) / length
        shown = model_times if unit in ("day", "month") else each.times
        timed.append(replace(each, times=shown, model_times=model_times))
    _refuse_maps_of_one_time(timed[len(tables) :])
    words = f"the model's time 0 is {_named(origin, unit)}" if origin else ""
    if unit or length != 1:
        words += f"{', and ' if words else ''}its unit of time is {length:g} {unit}".rstrip()
        words += "s" if unit and length != 1 else ""
    return timed, words


def _refuse_maps_of_one_time(maps: list[Observation]) -> None:
    for first, second in combinations(maps, 2):
        if first.model_times[0] == second.model_times[0]:
            raise InputError(
                f"{first.name} and {second.name} are maps of the same time; join them into one map, "
                "or give them as a table of surveys if they are repeated visits"
            )


def _unit_and_length(tables: list[Observation], step: float | str | None) -> tuple[str, float]:
    units = {table.unit for table in tables}
    if step in _UNITS:
        too_coarse = [table for table in tables if _UNITS.index(table.unit or "year") > _UNITS.index(str(step))]
        if too_coarse or not units - {""}:
            raise InputError(f"--step {step} needs dates that are at least that close together; or give a number")
        return str(step), 1.0
    length = 1.0 if step is None else typed_number(str(step))
    if not 0 < length < np.inf:
        raise InputError(f"--step must be a number above 0, or year, month or day, not {step!r}")
    if len({unit or "year" for unit in units}) > 1:
        raise InputError("the tables keep time in different units; give their dates one with --step year or month")
    return max(units, default=""), length


def _in_unit(table: Observation, unit: str) -> Observation:
    """Dates that were numbered by the day or the month, numbered by a longer unit."""
    if table.unit in (unit, ""):
        return table

    def renumbered(times: Floats) -> Floats:
        return np.array([_number(_date(time, table.unit), unit) for time in times.tolist()])

    first_time = renumbered(np.array([min(table.first_time, table.times.min())]))[0]
    return replace(table, times=renumbered(table.times), first_time=first_time, unit=unit)


def _date(number: float, unit: str) -> date:
    if unit == "day":
        return date.fromordinal(int(number))
    year, month = divmod(int(number) - 1, 12)
    return date(year, month + 1, 1)


def _number(day: date, unit: str) -> float:
    return {"day": day.toordinal(), "month": 12 * day.year + day.month}.get(unit, day.year)


def _named(time: float, unit: str) -> str:
    if unit in ("day", "month"):
        return _date(time, unit).isoformat()[: 10 if unit == "day" else 7]
    return f"{time:.10g}"


def _origin(start: float | str | date, unit: str) -> float:
    number = typed_number(str(start))
    if np.isfinite(number) and unit in ("", "year"):
        return number
    if not unit:
        raise InputError(f"--start must be a number, as the times are, not {start!r}")
    try:
        return _number(date.fromisoformat(str(start)[:10] + "-01" * (len(str(start)) == len("2020-05"))), unit)
    except ValueError:
        raise InputError(f"--start must be a date such as 2020-05-31, as the times are, not {start!r}") from None
