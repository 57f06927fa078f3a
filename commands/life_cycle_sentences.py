"""The plain sentences that lead the theory of a life cycle. Each says for what it holds."""

from collections.abc import Iterator
from typing import Any

from ecotui.commands.changes_report import moving_sentence
from ecotui.commands.landscape_report import Facts, along_value, real_length
from ecotui.core.text import counted, number

_STEADY = 1e-9  # two results this near each other are the same
_UNRESOLVED = 1e-7  # a growth rate this near 1 is neither growth nor decline, since a map's qualities have seven digits
_MOST_NAMES = 3  # of events


def is_by_chance(facts: Facts) -> bool:
    """Whether years differ, so that mean growth and long-run growth do."""
    return bool(facts["growth_rate"] != facts["mean_growth_rate"])


def by_elasticity(matrix: Facts) -> list[tuple[str, float]]:
    return sorted((matrix["rate_elasticities"] or {}).items(), key=lambda pair: -round(abs(pair[1]), 9))


def leading_sentences(facts: Facts) -> Iterator[str]:
    yield _without_crowding(facts)
    yield from _when_rare(facts)
    if "habitat_speed" in facts:
        yield moving_sentence(facts)
    yield from _spread(facts)
    if rates := by_elasticity(facts["matrix"]):
        (name, most), *others = rates
        ties = sum(abs(abs(value) - abs(most)) < _STEADY for _, value in others)
        equally = f", and as much to {counted(ties, 'other rate')}" if ties else ""
        yield f"Growth responds most to {_rate_in_words(name)}{equally}."
    yield from _left_out(facts)


def threshold_sentences(facts: Facts) -> Iterator[str]:
    [growth], spread = facts["thresholds"], facts["spread_threshold"]
    low, high = (along_value(facts, end) for end in facts["along_range"])
    grows = "can grow" if facts["growth_rate_is_upper_bound"] else "grows"
    if growth["crossings"]:
        only = "only " * facts["growth_rate_is_upper_bound"]
        yield f"A rare population {grows} on {_ground(facts)} {only}{_ranges(facts, growth, 'grows')}."
    else:
        verdict = f"{grows} at every" if growth["growth_at_ends"][0] > 1 + _STEADY else "grows at no"
        yield f"On {_ground(facts)}, a rare population {verdict} value of {facts['along']} from {low} to {high}."
    habitat = f"unbroken habitat{_outside_regions(facts)}"
    if spread["crossings"]:
        yield f"Its front advances{_eastward(facts)} through {habitat} {_ranges(facts, spread, 'spreads')}."
    elif all(speed and speed > 0 for speed in spread["speed_at_ends"]):
        yield f"It spreads through {habitat} over the whole range."
    if facts["params"]["allee"] or facts["along"] == "allee":
        yield "With an Allee effect, a dense population may last and spread where a rare one cannot."
    yield from _left_out(facts)


def _change(rate: float, is_upper_bound: bool = False) -> str:
    if abs(rate - 1) < _UNRESOLVED:
        return "at best holds steady" if is_upper_bound else "neither grows nor declines"
    if not rate:
        return "is bound to die out"
    bound = ("at most " if rate > 1 else "at least ") * is_upper_bound
    if rate >= 2:
        return f"grows {bound}{number(rate, 3)}-fold in a step"
    return f"{'grows' if rate > 1 else 'declines'} by {bound}{number(100 * abs(rate - 1), 3)}% a step"


def _ground(facts: Facts) -> str:
    """What growth when rare is for."""
    return "the first map" if len(facts.get("habitat_series", ())) > 1 else "this landscape"


def _without_crowding(facts: Facts) -> str:
    matrix = facts["matrix"]
    allee = " or an Allee effect" if facts["params"]["allee"] else ""
    removals = ", and with the removals" if abs(matrix["growth"] - matrix["growth_without_events"]) > _STEADY else ""
    when = " in an average year" if is_by_chance(facts) else ""
    return f"Without crowding{allee}{removals}, the population {_change(matrix['growth'])}{when}."


def _when_rare(facts: Facts) -> Iterator[str]:
    is_upper_bound, rate = facts["growth_rate_is_upper_bound"], facts["growth_rate"]
    if rate is None:
        return
    when = " in the long run" if is_by_chance(facts) else ""
    doubt = ", though a few founders may still die out" if rate > 1 and facts["params"]["noise"] != "none" else ""
    yield f"When it is rare on {_ground(facts)}, it {_change(rate, is_upper_bound)}{when}{doubt}."
    for last in facts.get("habitat_series", [])[1:][-1:]:
        if last["growth_rate"] is not None:
            yield f"On the map of time {last['time']}, it {_change(last['growth_rate'], is_upper_bound)}."


def _spread(facts: Facts) -> Iterator[str]:
    if not (speed := facts["open_ground"]["spread_speed"]):
        return
    outside = _outside_regions(facts)
    if not facts["spread_speed"]:
        subject = f"Through unbroken habitat of the best quality{outside}, it"
    elif outside or facts["params"]["boundary"] == "absorbing" or {"habitat_speed", "habitat_series"} & facts.keys():
        subject = f"Through unbroken habitat{outside}, it"
    else:
        subject = "It"
    way = f"spreads{_eastward(facts)}" if speed > 0 else "is carried west, and its eastern edge retreats"
    yield f"{subject} {way} at {number(abs(speed), 3)} sites{real_length(facts, abs(speed))} a step."


def _eastward(facts: Facts) -> str:
    """Only a table of weights can lean, so that the direction matters."""
    return " east" if isinstance(facts["params"]["kernel"], dict) and facts["spread_direction"] == "east" else ""


def _outside_regions(facts: Facts) -> str:
    names = facts["events"]["within_a_region"]
    return f" that is out of reach of {_events(names)}" if names else ""


def _left_out(facts: Facts) -> Iterator[str]:
    if names := [*facts["events"]["left_out"]]:
        yield f"All this leaves out {_events(names)}."


def _events(names: list[str]) -> str:
    if len(names) > _MOST_NAMES:
        return counted(len(names), "event")
    *others, last = names
    return f"the events {', '.join(others)} and {last}" if others else f"the event {last}"


def _rate_in_words(name: str) -> str:
    _, stage, kind, *other = name.split(".")
    if kind == "becomes":
        return f"the share of {stage} that becomes {other[0]}"
    return f"the {kind} of the {stage} stage"


def _ranges(facts: Facts, found: Facts, verb: str) -> str:
    """Such as "where s is above 0.7"."""
    is_stepped = found["whole"] or facts["along"] == "cover"
    words = {"above": "at least", "below": "below"} if is_stepped else {"above": "above", "below": "below"}
    crossings: list[dict[str, Any]] = found["crossings"]
    text = ""
    for crossing in crossings:
        joint = "" if not text else " or " if crossing[verb] == "above" else " and "
        text += f"{joint}{words[crossing[verb]]} {along_value(facts, crossing['value'])}"
    return f"where {facts['along']} is {text}"
