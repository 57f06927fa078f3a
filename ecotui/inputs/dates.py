"""Dates, read in the one order of day, month and year that suits all of them."""

import re
from collections.abc import Callable
from datetime import date
from itertools import pairwise

from ecotui.core.errors import InputError, warn
from ecotui.inputs.cells import MONTHS, date_part

_HALF_CENTURY = 50


def read_dates(cells: list[str], order: str | None, place: Callable[[str], str]) -> dict[str, date]:
    """By cell. `place` says where a cell is, for messages."""
    fields = {cell: _fields(cell) for cell in dict.fromkeys(cells)}
    if all(map(_is_season, fields.values())) and (len(fields) > 1 or not order):
        return {cell: date(int(parts[0]), 1, 1) for cell, parts in fields.items()}
    readings = {each: _in_order(fields, each) for each in ([order] if order else ["dmy", "mdy", "ymd"])}
    whole = {each: dates for each, dates in readings.items() if len(dates) == len(fields)}
    if not whole:
        best = max(readings.values(), key=len)
        cell = next(cell for cell in fields if cell not in best)
        raise InputError(f"{place(cell)}: {cell[:40]!r} is not a clear time among the others; write it as 2024-03-01")
    (chosen, dates), *others = whole.items()
    for other, rival in others:
        for cell in [cell for cell in fields if rival[cell] != dates[cell]][:1]:
            doubt = f"{place(cell)}: {cell!r} is not a clear time: it may be {dates[cell]} or {rival[cell]}"
            if other == "ymd":
                warn(f"{doubt}, and the first is taken; say which with --dates {chosen}|ymd")
            elif "." not in (date_part(cell) or ""):  # with points, the day comes first wherever they are used
                raise InputError(f"{doubt}, and no other date settles it; say which with --dates dmy|mdy")
    return dates


def _fields(cell: str) -> list[str]:
    text = (date_part(cell) or "").lower()
    if quarter := re.fullmatch(r"(\d{4}).?q([1-4])", text):
        return [quarter[1], str(3 * int(quarter[2]))]
    if re.fullmatch(r"\d{6}|\d{8}", cell):
        return list(filter(None, [cell[:4], cell[4:6], cell[6:]]))
    return [part for part in re.findall(r"\d+|[a-z]+", text) if part.isdecimal() or part in MONTHS]


def _is_season(parts: list[str]) -> bool:
    """Such as the winter 2011/12."""
    if len(parts) != 2 or len(parts[0]) != 4 or not parts[0].isdecimal() or parts[0] == "0000":
        return False
    following = str(int(parts[0]) + 1)
    return parts[1] in (following, following[2:])


def _in_order(fields: dict[str, list[str]], order: str) -> dict[str, date]:
    """Those that can be read so."""
    triples = {cell: found for cell, parts in fields.items() if (found := _year_month_day(parts, order))}
    years = _full_years({year for year, _, _ in triples.values()})
    dates = {}
    for cell, (year, month, day) in triples.items():
        try:
            dates[cell] = date(years[year], MONTHS.get(month) or int(month), int(day))
        except ValueError:
            continue
    return dates


def _year_month_day(parts: list[str], order: str) -> tuple[str, str, str] | None:
    """A month's name, or a year of four digits, shows its own place."""
    if len(parts) == 2:
        year, month = parts if len(parts[0]) == 4 and parts[0].isdecimal() else parts[::-1]
        day = "1"
    elif len(parts) == 3:
        if parts[0] in MONTHS:
            order = "mdy"
        elif len(parts[0]) == 4:
            order = "ymd"
        elif parts[1] in MONTHS or (len(parts[2]) == 4 and order == "ymd"):
            order = "dmy" if parts[1] in MONTHS else ""
        if not order:
            return None
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
    else:
        return None
    return (year, month, day) if year.isdecimal() and len(year) in (2, 4) else None


def _full_years(years: set[str]) -> dict[str, int]:
    """Years of two digits are put in the centuries that keep them closest together."""
    short = sorted(int(year) for year in years if len(year) == 2)
    first = short[0] if short else 0
    for earlier, later in pairwise(short):
        if later - earlier > max(100 + short[0] - short[-1], 1):
            first = later
    start = first + (2000 if first < _HALF_CENTURY and first == min(short, default=0) else 1900)
    return {year: int(year) if len(year) == 4 else start + (int(year) - first) % 100 for year in years}
