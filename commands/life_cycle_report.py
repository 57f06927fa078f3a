"""What `ecotui theory` prints about a life cycle."""

import math

from ecotui.commands.changes_report import critical_speed_text, series_lines
from ecotui.commands.landscape_report import (
    Facts,
    Lines,
    along_value,
    concentration_text,
    real_length,
    speeds_by_direction,
)
from ecotui.commands.life_cycle_sentences import by_elasticity, is_by_chance, leading_sentences, threshold_sentences
from ecotui.commands.output import paragraph_lines, table_lines
from ecotui.core.text import counted, number

_DIGITS = 7
_MOST_DECIMALS = 4  # of a growth rate that is estimated
_MOST_STAGES = 8  # rows of the table
_MOST_RATES = 3
_COLUMNS = {
    "stable_stages": "stable share",
    "reproductive_values": "reprod. value",
    "establishment": "line lasts",
    "establishment_within_steps": "lasts {steps}",
}


def life_cycle_lines(facts: Facts) -> list[str]:
    if "thresholds" in facts:
        details = table_lines([*_threshold_lines(facts), *_event_lines(facts)])
        return [*paragraph_lines(" ".join(threshold_sentences(facts))), "", *details]
    stages = table_lines(_stage_rows(facts["matrix"]))
    details = table_lines([*_matrix_lines(facts), *_landscape_lines(facts), *_event_lines(facts)])
    return [*paragraph_lines(" ".join(leading_sentences(facts))), "", *stages, "", *details]


def _stage_rows(matrix: Facts) -> list[list[str]]:
    keys, stages = [key for key in _COLUMNS if matrix[key]], matrix["stages"]
    rows = [["stage", *(_COLUMNS[key].format(steps=counted(matrix["steps"], "step")) for key in keys)]]
    rows += [[stage, *(number(matrix[key][stage]) for key in keys)] for stage in stages]
    if len(stages) > _MOST_STAGES:
        rows[_MOST_STAGES - 1 : -1] = [["...", *[""] * (len(keys) - 1), "--json has the rest"]]
    return rows


def _matrix_lines(facts: Facts) -> Lines:
    matrix, reasons = facts["matrix"], facts["reasons"]
    growth, before = (number(matrix[key], _DIGITS) for key in ("growth", "growth_without_events"))
    yield (
        "growth, λ",
        f"×{growth} a step without crowding" + (f" (×{before} without events)" if before != growth else ""),
    )
    yield "net rate, R₀", f"{number(matrix['net_rate'], _DIGITS)} offspring in a life"
    time = matrix["generation_time"]
    yield "generation time", f"{number(time, _DIGITS)} steps" if time else f"none: {reasons['matrix.generation_time']}"
    rates = [f"{name.removeprefix('stages.')} {number(value, 3)}" for name, value in by_elasticity(matrix)]
    yield "elasticities", ", ".join(rates[:_MOST_RATES]) or f"none: {reasons['matrix.elasticities']}"
    yield "a founder's line", "the chances above leave out crowding, mates and losses in dispersal"


def _landscape_lines(facts: Facts) -> Lines:
    reasons = facts["reasons"]
    yield "growth when rare", f"none: {reasons['growth_rate']}" if facts["growth_rate"] is None else _growth(facts)
    if "critical_speed" in facts:
        limit = facts["critical_speed"]
        yield "critical speed", critical_speed_text(facts, limit) if limit else f"none: {reasons['critical_speed']}"
    yield from series_lines(facts, facts.get("habitat_series", []))
    if facts["concentration"]:
        yield "concentrated", concentration_text(facts, facts["concentration"])
    yield "spreading speed", _speed(facts)
    if "spread_speeds" in facts:
        yield "by direction", speeds_by_direction(facts, facts["spread_speeds"])
    if side := facts["critical_size"]:
        yield (
            "critical size",
            f"side {side}{real_length(facts, side)}, the least square on which the equation grows when rare",
        )
    elif facts["params"]["boundary"] == "absorbing" and not {"habitat", "cover"} & {*facts["params"]}:
        yield "critical size", f"none: {reasons['critical_size']}"


def _growth(facts: Facts) -> str:
    rate, error, mean = facts["growth_rate"], facts["growth_rate_error"], facts["mean_growth_rate"]
    is_estimate = error > 1e-8
    text = f"×{_with_error(rate, error) if is_estimate else number(rate, _DIGITS)}"
    text = f"at most {text}" if facts["growth_rate_is_upper_bound"] else text
    if not is_by_chance(facts):
        return f"{text} a step, for the equation on this landscape"
    logarithm = f" (a rate of {number(facts['long_run_rate'], 4 if is_estimate else _DIGITS)})" if rate else ""
    return f"{text} a step in the long run{logarithm}" + (f"; the mean is ×{number(mean, _DIGITS)}" if mean else "")


def _with_error(rate: float, error: float) -> str:
    """An error too small to reach the decimals that are shown is left out."""
    decimals = max(0, -math.floor(math.log10(error)))
    if decimals > _MOST_DECIMALS:
        return f"{rate:.{_MOST_DECIMALS}f}"
    return f"{rate:.{decimals}f} ± {error:.{decimals}f}"


def _speed(facts: Facts) -> str:
    speed = facts["open_ground"]["spread_speed"]
    if speed is None:
        return f"none: {facts['reasons']['spread_speed']}"
    text = f"{number(speed, 4 if facts['growth_rate_error'] else _DIGITS)} sites{real_length(facts, speed)} a step"
    if facts["spread_speed"] is None:
        return f"{text} on unbroken habitat of quality {facts['open_ground']['quality']:.3g}; simulate it on this map"
    direction = "eastward" if facts["spread_direction"] == "east" else "in the fastest direction"
    return f"{text} {direction}; individuals may be slower"


def _event_lines(facts: Facts) -> Lines:
    if taken_in := facts["events"]["taken_in"]:
        yield "events taken in", ", ".join(taken_in)
    by_reason: dict[str, list[str]] = {}
    for name, reason in facts["events"]["left_out"].items():
        by_reason.setdefault(reason, []).append(name)
    if by_reason:
        yield "events left out", "; ".join(f"{', '.join(names)} ({reason})" for reason, names in by_reason.items())


def _threshold_lines(facts: Facts) -> Lines:
    low, high = (along_value(facts, end) for end in facts["along_range"])
    for label, found in (
        ("growth when rare", facts["thresholds"][0]),
        ("λ, without crowding", facts["matrix_threshold"]),
    ):
        first, last = (number(rate, _DIGITS) for rate in found["growth_at_ends"])
        crossings = " and ".join(along_value(facts, crossing["value"]) for crossing in found["crossings"])
        yield label, f"×{first} at {low}, and ×{last} at {high}" + (crossings and f"; it crosses 1 at {crossings}")
    spread = facts["spread_threshold"]
    for label, end, speed, reason in zip(
        ("spreading speed", ""), (low, high), spread["speed_at_ends"], spread["reasons"], strict=True
    ):
        if reason:
            yield label, f"none at {end}: {reason}"
        else:
            yield label, f"{number(speed, _DIGITS)} sites{real_length(facts, speed)} a step at {end}"
