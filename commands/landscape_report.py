"""What `ecotui theory` prints about a landscape."""

from collections.abc import Iterator
from typing import Any

from ecotui.text import number

Facts = dict[str, Any]
Lines = Iterator[tuple[str, str]]
_DIGITS = 7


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
        ("growth_rate", "growth when rare", _growth),
        ("concentration", "concentrated", _concentration),
        ("spread_speed", "spreading speed", _speed),
        ("critical_size", "critical size", _critical_size),
    ):
        value = own(facts, "spread_speeds" if key == "spread_speed" and "spread_speeds" in facts else key)
        if value is not None:
            yield label, describe(value)
        elif reason := own(facts["reasons"], key):
            yield label, f"none: {reason}"


def _growth(rate: float) -> str:
    verdict = "neither grows nor declines" if abs(rate - 1) < 1e-9 else "grows" if rate > 1 else "declines"
    return f"×{number(rate, _DIGITS)} a generation, so it {verdict}"


def _concentration(where: Facts) -> str:
    ground = f" (x = {where['x']:.9g}, y = {where['y']:.9g})" if "x" in where else ""
    return (
        f"around row {where['row']}, column {where['column']}, counted from 0{ground}; "
        f"90% is on {where['sites']:,} of the sites ({number(100 * where['share_of_sites'], 3)}%)"
    )


def _speed(speed: float | dict[str, float]) -> str:
    if isinstance(speed, dict):
        text = ", ".join(f"{number(value, _DIGITS)} {direction}" for direction, value in speed.items())
    else:
        text = number(speed, _DIGITS)
    return f"{text}, in sites a generation, for the equation on open ground; individuals are slower"


def _critical_size(side: int) -> str:
    return f"side {side}, the least square on which a rare population grows"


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
    name, (low, high) = facts["along"], facts["along_range"]
    for found in facts["thresholds"]:
        whose = "" if len(facts["thresholds"]) == 1 else f"{found['species']}: "
        first, last = (number(rate, _DIGITS) for rate in found["growth_at_ends"])
        yield "growth when rare", f"{whose}×{first} at {name} = {low:g}, and ×{last} at {high:g}"
        for crossing in found["crossings"]:
            value, side = number(crossing["value"], 6), crossing["grows"]
            if found["whole"] or name == "cover":
                yield "threshold", f"{whose}it {'grows' if side == 'above' else 'stops growing'} from {name} = {value}"
            else:
                yield "threshold", f"{whose}it crosses 1 at {name} = {value}, and grows {side} that"
        if not found["crossings"]:
            yield "threshold", f"{whose}none in this range"
