"""A life cycle's events in words."""

from typing import Any

from ecotui.archive.methods import of_landscapes
from ecotui.archive.methods.words import Params, Sentences, every_number, is_varied, joined, length, so_many, text
from ecotui.models.life_cycle.events.table import ACTIONS

_TARGETS = {
    "random": "chosen at random",
    "front": "taken first from the sites furthest towards the front",
    "densest": "taken first from the most crowded sites",
}


def events(params: Params) -> Sentences:
    """Those that can act within a run."""
    acting = {name: words for name, event in params["events"].items() if (words := _event(name, event, params))}
    yield from acting.values()
    if len(acting) > 1:
        in_order = sorted(acting, key=lambda name: (_turn(params["events"][name]), name))
        yield f"any events that fell in the same step acted in the order {joined(f'“{name}”' for name in in_order)}"


def _turn(event: Params) -> int:
    return next(turn for turn, action in enumerate(ACTIONS) if event.get(action))


def _times(event: Params, steps: Any) -> str | None:
    """None if it is never due within a run."""
    end = max(every_number(steps))

    def is_reached(time: Any) -> bool:
        return bool(min(every_number(time), default=end) <= end)

    if (at := event.get("at")) is not None:
        times = [text(time) for time in (at if isinstance(at, list) else [at]) if is_reached(time)]
        return f"at time{'s' * (len(times) > 1)} {joined(times)}" if times else None
    every = event.get("every")
    first = every if event.get("from") is None else event["from"]
    last = event.get("to")
    if last is not None:
        end = min(end, max(every_number(last)))
    if not every or not is_reached(first):
        return None
    if not any(map(is_varied, (first, every))) and first + every > end:
        return f"at time {text(first)}"
    often = "in every step" if every == 1 else f"at intervals of {text(every)} steps"
    never = " (or never, for an interval of 0)" if is_varied(every) and 0 in every.values else ""
    stops_early = last is not None and min(every_number(last)) < max(every_number(steps))
    until = f" up to time {text(last)}" if stops_early else ""
    return f"{often} from time {text(first)}{until}{never}"


def _region(place: Any, params: Params) -> str:
    if place is None:
        return "the whole landscape"
    if not isinstance(place, dict):
        return f"the region in the map {text(place)}"
    across, up = ("x", "y") if of_landscapes.is_placed(params) else ("column", "row")
    centre = f"{across} {text(place['x'])} and {up} {text(place['y'])}"
    return f"the sites within {length(place['radius'])} of {centre}" if place.get("radius") else f"the site at {centre}"


def _action(event: Params, params: Params) -> str | None:
    """None for a baseline, such as a share of 0."""
    region, stages = _region(event.get("where"), params), event.get("stages")
    of_stages = f" of the {joined(stages, 'or')} stage" if stages else ""
    chosen = _TARGETS[event.get("target", "random")]
    if isinstance(added := event.get("add"), dict):
        numbers = [f"{text(count)} {stage}" for stage, count in added.items() if count]
        return f"added {joined(numbers)} individuals at random to the habitat of {region}" if numbers else None
    if added:
        mixed = "" if stages and len(stages) == 1 else ", in the proportions of the stable stage distribution,"
        return f"added {so_many(added, 'individual')}{of_stages}{mixed} at random to the habitat of {region}"
    if share := event.get("share"):
        return f"removed each individual{of_stages} from {region} with probability {text(share)}"
    if removed := event.get("remove"):
        return f"removed up to {so_many(removed, 'individual')}{of_stages} from {region}, {chosen}"
    if moved := event.get("move"):
        into = _region(event.get("into"), params)
        return (
            f"moved up to {so_many(moved, 'individual')}{of_stages} from {region}, {chosen}, to the habitat of {into}"
        )
    return None


def _event(name: str, event: Params, params: Params) -> str | None:
    times, action, chance = _times(event, params["steps"]), _action(event, params), event.get("chance", 1)
    if not (times and action and chance):
        return None
    by_chance = "" if chance == 1 else f", with probability {text(chance)} each time"
    return f"just before the census {times}{by_chance}, the event “{name}” {action}"
