"""Life cycles that are allowed, but are probably not what was meant."""

import math

import numpy as np

from ecotui.models.life_cycle.parameters import LifeCycleParameters

_FEW = 3  # individuals; with less room, a parent by itself is already crowded
_ROOMY = 10
_SAMPLED_SITES = 4096


def likely_slips(model: LifeCycleParameters) -> dict[str, str]:
    """A warning for each kind."""
    return _unreached_stages(model) | _small_sites(model)


def _unreached_stages(model: LifeCycleParameters) -> dict[str, str]:
    reached = {name for stage in model.stages.values() for name, number in stage.offspring.items() if number}
    if not reached:
        return {"offspring": "no stage has offspring, so the population can only decline"}
    for given in (model.initial, *(event.add for event in model.events.values())):
        reached |= {*given} if isinstance(given, dict) else set()
    waiting = list(reached)
    while waiting:
        stage = model.stages[waiting.pop()]
        later = {name for name, share in stage.becomes.items() if share * stage.survival} - reached
        reached |= later
        waiting += later
    if unreached := [name for name in model.stages if name not in reached]:
        return {
            "unreached": f"nothing reaches the stage {' or '.join(unreached)}; "
            "name it in another stage's becomes or offspring, or remove it"
        }
    return {}


def _usual_quality(model: LifeCycleParameters) -> float:
    """Of the site on which the average individual would live, judged by an even sample of the map."""
    quality = model.landscape.quality(0, 0) if model.habitat else None
    if quality is None:
        return 1.0
    stride = max(1, math.isqrt(quality.size // _SAMPLED_SITES))
    sample = np.nan_to_num(quality[::stride, ::stride]).astype(float)
    return float(np.square(sample).sum() / sample.sum()) if sample.any() else 1.0


def _small_sites(model: LifeCycleParameters) -> dict[str, str]:
    if model.regulation == "none" or (room := model.site_capacity() * _usual_quality(model)) >= _FEW - 1e-6:
        return {}
    wider = math.ceil(math.sqrt(_ROOMY / room))
    return {
        "small sites": f"a usual site has room for only {room:.3g} individuals, so even a lone parent is crowded, and "
        f"the population may die out for no biological reason; make the sites about {wider} times as wide (site_size), "
        f"which gives each {wider**2} times the capacity"
    }
