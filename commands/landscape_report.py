"""What `ecotui theory` prints about a landscape."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from ecotui.commands.changes_report import critical_speed_text, series_lines
from ecotui.core.quantities import area_text, length_text
from ecotui.core.text import number

Facts = dict[str, Any]
Lines = Iterator[tuple[str, str]]
_DIGITS = 7


def real_length(facts: Facts, sites: float) -> str:
    """To follow a length or a speed in sites: ' (2 km)'. It is empty if sites have no size."""
    return f" ({length_text(1000 * facts['real_units']['site_km'] * sites)})" if "real_units" in facts else ""


def along_value(facts: Facts, value: float) -> str:
    """Of the parameter that theory goes along, with any unit."""
    return f"{number(value, 6)} {facts.get('along_unit', '')}".rstrip()


def landscape_lines(facts: Facts) -> Lines:
    each = facts["growth_rate"]
    for species in each if isinstance(each, dict) else [None]:
        if species:
            yield species, "alone on an empty landscape:"
        for label, text in _of_one_species(facts, species):
            yield f"  {label}" if species else label, text
    yield from _first_order(facts)


def _of_one_species(facts: Facts, species: str | None) -> Lines:
    def own(table: Facts, key: str) -> Any:
        return table[key][species] if species and key in table else table.get(key)

    for key, label, describe in (
        ("growth_rate", "growth when rare", partial(_growth, facts)),
        ("critical_speed", "critical speed", partial(critical_speed_text, facts)),
        ("siblings_at_a_site", "siblings", _siblings),
        ("concentration", "concentrated", partial(concentration_text, facts)),
        ("spread_speed", "spreading speed", partial(_speed, facts)),
        ("spread_speeds", "by direction", partial(speeds_by_direction, facts)),
        ("critical_size", "critical size", partial(_critical_size, facts)),
    ):
        if (value := own(facts, key)) is not None:
            yield label, describe(value)
        elif key != "spread_speeds" and (reason := own(facts["reasons"], key)):
            yield label, f"none: {reason}"
        if key == "critical_speed":
            yield from series_lines(facts, own(facts, "habitat_series") or [])


def _is_random(facts: Facts) -> bool:
    """Whether the model has chance births, and so may die out where its equation grows."""
    return bool(facts["params"].get("noise") != "none")


def _subject(facts: Facts) -> str:
    """What growth when rare is known for."""
    if not _is_random(facts):
        return "it"
    return "the equation" if facts["model"] == "lattice" else "the equation without noise"


def _growth(facts: Facts, rate: float) -> str:
    verdict = "neither grows nor declines" if abs(rate - 1) < 1e-9 else "grows" if rate > 1 else "declines"
    doubt = "; this model may still die out" if _is_random(facts) and rate > 1 else ""
    return f"×{number(rate, _DIGITS)} a generation, so {_subject(facts)} {verdict}{doubt}"


def _siblings(count: float) -> str:
    return f"an offspring shares its site with about {number(count, 2)} of them, which the equation ignores"


def concentration_text(facts: Facts, where: Facts) -> str:
    site_km = facts.get("real_units", {}).get("site_km")
    area = f", {area_text(where['sites'] * (1000 * site_km) ** 2)}" if site_km else ""
    ground = f" (x = {where['x']:.9g}, y = {where['y']:.9g})" if "x" in where else ""
    return (
        f"around row {where['row']}, column {where['column']}, counted from 0{ground}; "
        f"90% is on {where['sites']:,} of the sites ({number(100 * where['share_of_sites'], 3)}%{area})"
    )


def _speed(facts: Facts, speed: float) -> str:
    if facts["spread_direction"] == "east":
        direction = "eastward, as from start=edge"
    else:
        direction = "in the fastest direction, as from start=centre"
    return (
        f"{number(speed, _DIGITS)} sites{real_length(facts, speed)} a generation {direction}, "
        "for the equation on open ground; individuals may be slower"
    )


def speeds_by_direction(facts: Facts, speeds: dict[str, float]) -> str:
    return ", ".join(
        f"{number(speed, _DIGITS)}{real_length(facts, speed)} {direction}" for direction, speed in speeds.items()
    )


def _critical_size(facts: Facts, side: int) -> str:
    return f"side {side}{real_length(facts, side)}, the least square on which {_subject(facts)} grows when rare"


def _first_order(facts: Facts) -> Lines:
    spatial = facts["spatial"]
    if spatial is None:
        yield "mean and sd", f"none: {facts['reasons']['spatial']}"
        return
    whose = "" if facts["model"] == "lattice" else "for its lattice, "
    yield "mean and sd", f"{whose}{_moments(spatial)}, to first order; -o draws the spectrum"
    for species, moments in spatial.get("species", {}).items():
        yield f"  {species}", _moments(moments)


def _moments(moments: Facts) -> str:
    mean_field = number(moments["fixed_point"], 6)
    return f"mean {number(moments['mean'], 6)} (mean field {mean_field}), sd {number(moments['sd'], 5)}"


def threshold_lines(facts: Facts) -> Lines:
    name, (low, high) = facts["along"], (along_value(facts, end) for end in facts["along_range"])
    for found in facts["thresholds"]:
        whose = "" if len(facts["thresholds"]) == 1 else f"{found['species']}: "
        first, last = (number(rate, _DIGITS) for rate in found["growth_at_ends"])
        yield "growth when rare", f"{whose}×{first} at {name} = {low}, and ×{last} at {high}"
        for crossing in found["crossings"]:
            value, side = along_value(facts, crossing["value"]), crossing["grows"]
            if found["whole"] or name == "cover":
                change = "grows" if side == "above" else "stops growing"
                yield "threshold", f"{whose}{_subject(facts)} {change} from {name} = {value}"
            else:
                yield "threshold", f"{whose}it crosses 1 at {name} = {value}, and {_subject(facts)} grows {side} that"
        if not found["crossings"]:
            yield "threshold", f"{whose}none in this range"
