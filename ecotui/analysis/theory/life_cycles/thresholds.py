"""The values of a vital rate, or of any other parameter, at which a life cycle stops growing and stops spreading."""

from functools import cache

from ecotui.analysis.theory import growth_when_rare
from ecotui.analysis.theory.along import Along
from ecotui.analysis.theory.answers import Facts, attempt
from ecotui.analysis.theory.dispersals import dispersal_on
from ecotui.analysis.theory.eigenvalues import perron_root
from ecotui.analysis.theory.life_cycles.fronts import Front
from ecotui.analysis.theory.life_cycles.rare import Quality, RareLifeCycle, best_of
from ecotui.analysis.theory.life_cycles.removals import why_left_out
from ecotui.analysis.theory.offspring_kept import Remembering
from ecotui.core.errors import InputError
from ecotui.models.life_cycle.model import LifeCycle

_OF_THE_PROCESS = ("stages", "events", "capacity", "allee", "emigration")
_OF_THE_YEARS = ("environment", "environment_survival", "environment_memory")
_WITHOUT_EFFECT = ("steps", "initial", "start_size", "front_threshold")
_ALMOST_ONE = 1 - 1e-9


def thresholds(model: LifeCycle, seed: int, key: str, low: float, high: float) -> Facts:
    along = _checked_along(model, key, low, high)
    keeps_the_map = along.name in (*_OF_THE_PROCESS, *_OF_THE_YEARS)
    quality_here = growth_when_rare.quality_of(model, seed)
    dispersal_here = Remembering(dispersal_on(model.landscape, quality_here))

    @cache
    def rare(value: float) -> RareLifeCycle:
        return RareLifeCycle(along.model_at(value))

    def quality(value: float) -> Quality:
        return quality_here if keeps_the_map else growth_when_rare.quality_of(rare(value).model, seed)

    @cache
    def on_the_map(value: float) -> float:
        habitat = quality(value)
        dispersal = dispersal_here if keeps_the_map else Remembering(dispersal_on(rare(value).model.landscape, habitat))
        return rare(value).growth_on(habitat, dispersal).long_run.value

    @cache
    def of_the_matrix(value: float) -> float:
        return perron_root(rare(value).ground().mean_kept[:, None] * rare(value).process.matrix)

    @cache
    def front(value: float) -> Front:
        return Front(rare(value), 1.0 if along.name == "cover" else best_of(quality(value)))

    is_monotone = along.name == "events" and key.endswith((".share", ".chance", ".radius"))
    spread = along.threshold(cache(lambda value: front(value).growth_at_its_edge()), is_monotone)
    speeds, reasons = zip(*(attempt(front(end).speed) for end in (along.low, along.high)), strict=True)
    return {
        "thresholds": [{"species": "density"} | along.threshold(on_the_map, is_monotone)],
        "matrix_threshold": along.threshold(of_the_matrix, is_monotone),
        "spread_threshold": {
            "crossings": [{"value": each["value"], "spreads": each["grows"]} for each in spread["crossings"]],
            "speed_at_ends": list(speeds),
            "reasons": list(reasons),
            "whole": along.whole,
        },
    }


def _checked_along(model: LifeCycle, key: str, low: float, high: float) -> Along[LifeCycle]:
    name, *entries = key.split(".")
    if name in _WITHOUT_EFFECT:
        raise InputError(f"--along {key}: {name} has no effect on growth or spread")
    if name == "events" and entries:
        _check_event(model, key, entries[0], entries[-1])
    try:
        return Along(model, key, low, high)
    except InputError:
        if not (name == "stages" and entries[-1:] == ["survival"] and low < _ALMOST_ONE and high == 1):
            raise
        return Along(model, key, low, _ALMOST_ONE)  # a stage that never dies is refused, but 0:1 is a fair question


def _check_event(model: LifeCycle, key: str, name: str, entry: str) -> None:
    if name not in model.events:
        known = f"the events are {', '.join(model.events)}, or " if model.events else ""
        raise InputError(f"--along {key}: there is no event {name}; {known}add it with events.{name}.every=1")
    if reason := why_left_out(model.events[name], model.steps):
        raise InputError(
            f"--along {key}: theory leaves out {name}, since {reason}; it takes in only a share that is removed in "
            "every step, so sweep this one instead"
        )
    if entry in ("at", "every", "from", "to"):
        raise InputError(f"--along {key}: theory does not follow the times of an event; go along its share or chance")
