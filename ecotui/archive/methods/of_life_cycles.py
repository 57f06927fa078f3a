"""The life-cycle model in words, with its stages and events."""

from typing import Any

from ecotui.archive.methods import of_landscapes
from ecotui.archive.methods.words import (
    Params,
    Sentences,
    every_number,
    has_units,
    is_varied,
    joined,
    length,
    named,
    so_many,
    text,
)
from ecotui.landscapes.parameters import STARTS

_CROWDING = {"beverton-holt": ("Beverton–Holt", "1/(1 + (R₀ − 1)N/K)"), "ricker": ("Ricker", "R₀^(−N/K)")}
_TARGETS = {
    "random": "chosen at random",
    "front": "taken first from the sites furthest towards the front",
    "densest": "taken first from the most crowded sites",
}


def life_cycle(params: Params) -> Sentences:
    is_equation = params["noise"] == "none"
    what = "solved the equation for the mean numbers in" if is_equation else "simulated whole individuals in"
    yield (
        f"we {what} a stage-structured model of one sex, in discrete time on a grid of sites "
        "(Caswell 2001; Neubert & Caswell 2000)"
    )
    yield "in each step, individuals bred, survived or died, changed their stage, and then any dispersal took place"
    for name, stage in params["stages"].items():
        yield _stage(name, stage)
    if not is_equation:
        yield "numbers of offspring were Poisson distributed"
    yield from _crowding(params)
    yield from _years(params)
    yield from of_landscapes.sites_and_habitat(params)
    if params["habitat"] or params["cover"] is not None or params["habitat_changes"]:
        yield "individuals that ended a step on a site without habitat died"
    share = params["emigration"]
    yield {0: "no offspring dispersed", 1: "all offspring dispersed"}.get(
        share
    ) or f"offspring dispersed with probability {text(share)}"
    if share or any(stage.get("moving") for stage in params["stages"].values()):
        yield from of_landscapes.dispersal(params)
    yield of_landscapes.listed_founders(params) or _founders(params)
    if is_equation:
        yield from of_landscapes.front_threshold(params)
    yield from filter(None, (_event(name, event, params) for name, event in params["events"].items()))


def _stage(name: str, stage: Params) -> str:
    survival = stage.get("survival", 0)
    does = [f"survived a step with probability {text(survival)}" if survival else "did not survive a step"]
    if young := [f"{text(mean)} {other}" for other, mean in stage.get("offspring", {}).items() if mean]:
        does.append(f"had a mean of {joined(young)} offspring per step before any effect of density")
    if not stage.get("counted", True):
        does.append("did not count towards crowding")
    shares = stage.get("becomes", {}).items()
    survivors = [
        f"entered the {other} stage with probability {text(share)}"
        for other, share in shares
        if share and other != name
    ]
    if stage.get("moving"):
        survivors.append(f"dispersed with probability {text(stage['moving'])}")
    later = f"; survivors {joined(survivors)}" if survivors and survival else ""
    return f"individuals of the {name} stage {joined(does)}{later}"


def _starts_at_capacity(params: Params) -> bool:
    return params["initial"] is None and params["start"] in STARTS


def _crowding(params: Params) -> Sentences:
    regulation, allee = params["regulation"], params["allee"]
    if regulation in _CROWDING:
        name, factor = _CROWDING[regulation]
        yield (
            f"crowding multiplied births by the {name} factor {factor} if the net reproductive rate R₀ was above 1, "
            "where N is the number on the parent's site"
        )
    elif regulation == "ceiling":
        yield "after dispersal, any excess over a site's carrying capacity was removed"
    else:
        yield "crowding did not limit the population"
    if regulation != "none" or _starts_at_capacity(params):
        capacity = (
            text(params["capacity"])
            if has_units(params["capacity"])
            else f"{so_many(params['capacity'], 'individual')} per site"
        )
        yield f"the carrying capacity K was {capacity} at habitat quality 1, and in proportion to the quality"
    if allee:
        yield f"an Allee effect multiplied births by N/(N + θ), with {named('θ', allee)} and N individuals on the site"
    if params["noise"] == "none" and (allee or regulation in _CROWDING):
        yield "the effect of density on births was averaged over a Poisson number of others on the parent's site"


def _years(params: Params) -> Sentences:
    effects = []
    if births := params["environment"]:
        effects.append(f"multiplied births by a lognormal factor with mean 1 and sd {text(births)} on the log scale")
    if survival := params["environment_survival"]:
        effects.append(f"added a term with sd {text(survival)} to the logit of each survival")
    if effects:
        memory = of_landscapes.memory_of_years(params)
        yield f"one normal variable, shared by all sites and varying {memory}, {joined(effects)}"


def _founders(params: Params) -> str:
    initial, region = params["initial"], of_landscapes.founders_region(params)
    stable = "in the stable stage distribution"
    if _starts_at_capacity(params):
        return f"the population began at its carrying capacity {region}, {stable}"
    if initial is None:
        return f"the founders on habitat had the mean numbers in the map {text(params['start'])}, {stable}"
    if not (any(initial.values()) if isinstance(initial, dict) else initial):
        return "the landscape was empty at first"
    if isinstance(initial, dict):
        numbers = joined(f"{text(count)} {stage}" for stage, count in initial.items() if count)
        return f"the population began with a mean of {numbers} individuals per site of habitat {region}"
    return (
        f"the population began with a mean of {so_many(initial, 'individual')} per site of habitat {region}, {stable}"
    )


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
    if not every or not is_reached(first):
        return None
    often = "in every step" if every == 1 else f"at intervals of {text(every)} steps"
    never = " (or never, for an interval of 0)" if is_varied(every) and 0 in every.values else ""
    last = "" if event.get("to") is None else f" up to time {text(event['to'])}"
    return f"{often} from time {text(first)}{last}{never}"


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
