"""What `ecotui theory` prints about a life cycle."""

import math
from typing import Any

from ecotui.commands.changes_report import critical_speed_text, moving_sentence, series_lines
from ecotui.commands.landscape_report import (
    Facts,
    Lines,
    along_value,
    concentration_text,
    real_length,
    speeds_by_direction,
)
from ecotui.commands.output import paragraph_lines, table_lines
from ecotui.core.text import counted, number

_DIGITS = 7
_MOST_STAGES = 8  # rows of the table
_MOST_RATES = 3
_STEADY = 1e-9  # a growth rate this near 1 is neither growth nor decline
_COLUMNS = {
    "stable_stages": "stable share",
    "reproductive_values": "reprod. value",
    "establishment": "line lasts",
    "establishment_within_steps": "lasts {steps}",
}


def life_cycle_lines(facts: Facts) -> list[str]:
    if "thresholds" in facts:
        details = table_lines([*_threshold_lines(facts), *_event_lines(facts)])
        return [*paragraph_lines(" ".join(_threshold_sentences(facts))), "", *details]
    stages = table_lines(_stage_rows(facts["matrix"]))
    details = table_lines([*_matrix_lines(facts), *_landscape_lines(facts), *_event_lines(facts)])
    return [*paragraph_lines(" ".join(_sentences(facts))), "", *stages, "", *details]


def _change(rate: float) -> str:
    if abs(rate - 1) < _STEADY:
        return "neither grows nor declines"
    if not rate:
        return "is bound to die out"
    if rate >= 2:
        return f"grows {number(rate, 3)}-fold in a step"
    return f"{'grows' if rate > 1 else 'declines'} by {number(100 * abs(rate - 1), 3)}% a step"


def _is_by_chance(facts: Facts) -> bool:
    """Whether years differ, so that mean growth and long-run growth do."""
    return bool(facts["growth_rate"] != facts["mean_growth_rate"])


def _sentences(facts: Facts) -> list[str]:
    matrix, rate = facts["matrix"], facts["growth_rate"]
    taken_in = facts["events"]["taken_in"] if abs(matrix["growth"] - matrix["growth_without_events"]) > _STEADY else []
    sentences = [
        f"Without crowding{', and with the removals' if taken_in else ''}, the population {_change(matrix['growth'])}."
    ]
    if rate is not None:
        when = " in the long run" if _is_by_chance(facts) else ""
        doubt = ", though a few founders may still die out" if rate > 1 and facts["params"]["noise"] != "none" else ""
        sentences.append(f"When it is rare on this landscape, it {_change(rate)}{when}{doubt}.")
    if "habitat_speed" in facts:
        sentences.append(moving_sentence(facts))
    if speed := facts["open_ground"]["spread_speed"]:
        where = "It" if facts["spread_speed"] else "Through unbroken habitat of the best quality, it"
        way = "spreads" if speed > 0 else "is carried west, and its eastern edge retreats"
        sentences.append(f"{where} {way} at {number(abs(speed), 3)} sites{real_length(facts, abs(speed))} a step.")
    if rates := _by_elasticity(matrix):
        (name, most), *others = rates
        ties = sum(abs(abs(value) - abs(most)) < _STEADY for _, value in others)
        equally = f", and as much to {counted(ties, 'other rate')}" if ties else ""
        sentences.append(f"Growth responds most to {_rate_in_words(name)}{equally}.")
    return sentences


def _by_elasticity(matrix: Facts) -> list[tuple[str, float]]:
    return sorted((matrix["rate_elasticities"] or {}).items(), key=lambda pair: -round(abs(pair[1]), 9))


def _rate_in_words(name: str) -> str:
    _, stage, kind, *other = name.split(".")
    if kind == "becomes":
        return f"the share of {stage} that becomes {other[0]}"
    return f"the {kind} of the {stage} stage"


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
    rates = [f"{name.removeprefix('stages.')} {number(value, 3)}" for name, value in _by_elasticity(matrix)]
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
    decimals = max(0, -math.floor(math.log10(error))) if is_estimate else 0
    text = f"×{rate:.{decimals}f} ± {error:.{decimals}f}" if is_estimate else f"×{number(rate, _DIGITS)}"
    if not _is_by_chance(facts):
        return f"{text} a step, for the equation on this landscape"
    logarithm = f" (a rate of {number(facts['long_run_rate'], 4 if is_estimate else _DIGITS)})" if rate else ""
    return f"{text} a step in the long run{logarithm}" + (f"; the mean is ×{number(mean, _DIGITS)}" if mean else "")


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


def _ranges(facts: Facts, found: Facts, verb: str) -> str:
    """Such as "above 0.7"."""
    is_stepped = found["whole"] or facts["along"] == "cover"
    words = {"above": "at least", "below": "below"} if is_stepped else {"above": "above", "below": "below"}
    crossings: list[dict[str, Any]] = found["crossings"]
    text = ""
    for crossing in crossings:
        joint = "" if not text else " or " if crossing[verb] == "above" else " and "
        text += f"{joint}{words[crossing[verb]]} {along_value(facts, crossing['value'])}"
    return f"where {facts['along']} is {text}"


def _threshold_sentences(facts: Facts) -> list[str]:
    [growth], spread = facts["thresholds"], facts["spread_threshold"]
    low, high = (along_value(facts, end) for end in facts["along_range"])
    if growth["crossings"]:
        sentences = [f"A rare population grows on this landscape {_ranges(facts, growth, 'grows')}."]
    else:
        verdict = "grows at every" if growth["growth_at_ends"][0] > 1 + _STEADY else "grows at no"
        sentences = [f"On this landscape, a rare population {verdict} value of {facts['along']} from {low} to {high}."]
    if spread["crossings"]:
        way = " east" if "spread_speeds" in facts and facts["spread_direction"] == "east" else ""
        sentences.append(f"Its front advances{way} through unbroken habitat {_ranges(facts, spread, 'spreads')}.")
    elif all(speed and speed > 0 for speed in spread["speed_at_ends"]):
        sentences.append("It spreads through unbroken habitat over the whole range.")
    return sentences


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
