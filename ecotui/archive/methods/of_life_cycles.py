"""The life-cycle model in words, with its stages and events."""

from ecotui.archive.methods import of_events, of_landscapes
from ecotui.archive.methods.words import (
    Params,
    Sentences,
    every_number,
    example,
    has_units,
    joined,
    named,
    so_many,
    text,
)
from ecotui.landscapes.parameters import STARTS
from ecotui.models.life_cycle.process import Process
from ecotui.models.life_cycle.stages import Stage

_CROWDING = {"beverton-holt": ("Beverton–Holt", "1/(1 + (R₀ − 1)N/K)"), "ricker": ("Ricker", "R₀^(−N/K)")}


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
    breeds, share = _breeds(params), params["emigration"]
    if breeds and not is_equation:
        yield "numbers of offspring were Poisson distributed"
    yield from _crowding(params)
    yield from _years(params)
    survivors_move = any(stage.get("moving") and stage.get("survival") for stage in params["stages"].values())
    disperses, events = bool(breeds and share) or survivors_move, [*of_events.events(params)]
    has_front = params["start"] in ("centre", "edge")
    yield from of_landscapes.sites_and_habitat(params, edges_matter=disperses or has_front or bool(events))
    if of_landscapes.has_habitat(params):
        yield "individuals that ended a step on a site without habitat died"
    if breeds:
        plainly = {0: "no offspring dispersed", 1: "all offspring dispersed"}
        yield plainly.get(share) or f"offspring dispersed with probability {text(share)}"
    if disperses:
        yield from of_landscapes.dispersal(params)
    yield of_landscapes.listed_founders(params) or _founders(params)
    if is_equation:
        yield from of_landscapes.front_threshold(params)
    yield from events


def _breeds(params: Params) -> bool:
    return any(any(stage.get("offspring", {}).values()) for stage in params["stages"].values())


def _replaces_itself(params: Params) -> bool | None:
    """Whether R₀ is above 1, or None if the rates differ between runs."""
    stages = params["stages"]
    if example(stages) != stages:
        return None
    rates = {name: Stage.model_validate(stage) for name, stage in stages.items()}
    return Process.of(rates, emigration=0, regulation="none", allee=0).net_rate > 1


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
    regulation, allee = params["regulation"], params["allee"] if _breeds(params) else 0
    replaces_itself = _replaces_itself(params)
    if regulation in _CROWDING and replaces_itself is False:
        regulation = "none"
        yield "crowding did not limit the population, because its net reproductive rate R₀ was not above 1"
    elif regulation in _CROWDING:
        name, factor = _CROWDING[regulation]
        yield (
            f"crowding multiplied births by the {name} factor {factor}, where R₀ is the net reproductive rate and N is "
            "the number on the parent's site"
        )
        if replaces_itself is None:
            yield "in any run whose R₀ was not above 1, crowding had no effect"
    elif regulation == "ceiling":
        yield "after dispersal, any excess over a site's carrying capacity was removed"
    else:
        yield "crowding did not limit the population"
    if regulation != "none" or _starts_at_capacity(params):
        capacity = (
            text(params["capacity"]).replace("m2", "m²")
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
    survivals = every_number([stage.get("survival", 0) for stage in params["stages"].values()])
    if (births := params["environment"]) and _breeds(params):
        effects.append(f"multiplied births by a lognormal factor with mean 1 and sd {text(births)} on the log scale")
    if (survival := params["environment_survival"]) and any(0 < chance < 1 for chance in survivals):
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
