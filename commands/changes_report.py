"""What `ecotui theory` prints about a habitat that changes or moves."""

import math
from collections.abc import Iterator
from typing import Any

from ecotui.core.quantities import length_text
from ecotui.core.text import number

Facts = dict[str, Any]
_MOST_MAPS = 8
_DIGITS = 7


def _speed(facts: Facts, sites: float) -> str:
    site_km = facts.get("real_units", {}).get("site_km")
    real = f" ({length_text(float(f'{1000 * site_km * sites:.3g}'))})" if site_km else ""
    return f"{number(sites, 3)} {'site' if sites == 1 else 'sites'}{real} a step"


def _habitat_speed(facts: Facts) -> str:
    return _speed(facts, math.hypot(*facts["habitat_speed"].values()))


def critical_speed_text(facts: Facts, speed: float) -> str:
    return f"about {_speed(facts, speed)}, the fastest that it can follow; the habitat moves {_habitat_speed(facts)}"


def moving_sentence(facts: Facts) -> str:
    """For one species."""
    limit = facts["critical_speed"]
    keeps_up = f", and the species can keep up with about {_speed(facts, limit)}" if limit else ""
    if not limit and (reason := facts["reasons"].get("critical_speed")):
        keeps_up = f", and there is no critical speed: {reason}"
    return f"The habitat moves {_habitat_speed(facts)}{keeps_up}."


def series_lines(facts: Facts, series: list[Facts]) -> Iterator[tuple[str, str]]:
    """Growth when rare on each map, or on the first few and the last."""
    lines = [(f"from time {each['time']}", _of_one_map(facts, each)) for each in series]
    if len(lines) > _MOST_MAPS:
        lines[_MOST_MAPS - 2 : -1] = [("...", "--json has the rest")]
    yield from lines


def _of_one_map(facts: Facts, found: Facts) -> str:
    rate, name = found["growth_rate"], found["map"] or "the generated habitat"
    if rate is None:
        return f"no growth rate on {name}: {found['reasons']['growth_rate']}"
    verdict = "neither grows nor declines" if number(rate, _DIGITS) == "1" else "grows" if rate > 1 else "declines"
    limit = found.get("critical_speed")
    keeps_up = f"; it keeps up with about {_speed(facts, limit)}" if limit else ""
    return f"×{number(rate, _DIGITS)} on {name}, so it {verdict}{keeps_up}"
