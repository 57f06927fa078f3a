"""`ecotui.theory`."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ecotui.api.arguments import FilePath, numbers, plain
from ecotui.api.report import Report
from ecotui.archive.reader import Archive
from ecotui.config.checking import Config
from ecotui.config.map_files import MapFinder
from ecotui.config.one_model import model_with_theory
from ecotui.config.settings import RECORD_KEYS, parse_value
from ecotui.config.toml_text import toml_value
from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError, warn
from ecotui.core.maps import Georeference
from ecotui.core.options import refuse_given
from ecotui.core.quantities import quantity_of, range_in_numbers, with_unit
from ecotui.landscapes.in_words import doubts_about_units
from ecotui.models.life_cycle.model import LifeCycle
from ecotui.models.on_landscape import OnLandscape
from ecotui.models.sites.base import SiteModel
from ecotui.models.sites.lattice import Lattice
from ecotui.models.sites.rule_on_landscape import RuleOnLandscape
from ecotui.plots.figure import Figure, Picture
from ecotui.plots.placing import placing_of

_WITHOUT_EFFECT = {"steps", "seed", "replicates", "record", "slurm", *RECORD_KEYS}
_WITHOUT_EFFECT_ON_LIFE_CYCLES = (_WITHOUT_EFFECT - {"steps"}) | {"initial", "start_size", "front_threshold"}
_USUAL_SEED = 1  # of a generated habitat

Mapped = TypeVar("Mapped", bound=OnLandscape)


class TheoryReport(Report):
    """`growth_maps` has, for each species that is uneven when rare, its arrivals at each site, with a peak of 1."""

    def __init__(
        self,
        facts: dict[str, Any],
        figures: Callable[[], Sequence[Figure]] = tuple,
        growth_maps: dict[str, Floats] | None = None,
        place: Georeference | None = None,
    ) -> None:
        super().__init__(facts, figures)
        self.growth_maps, self.place = growth_maps or {}, place


def theory(
    model: FilePath | Archive,
    /,
    *settings: str,
    along: str | tuple[str, float | str, float | str] | None = None,
    rate: str | Sequence[float] | None = None,
    inverse: bool = False,
    **params: Any,
) -> TheoryReport:
    """Derive fixed points, variance and extinction from a rule, and growth and spread on a landscape.

    Args:
        model: A model's name, a config, a preset or an archive. With `inverse`, the name of a map.
        *settings: Parameters as on the command line, such as "r=7".
        along: Also find the bifurcations along a parameter, and on a landscape where growth when rare crosses 1:
            `("r", 1, 30)` or "r=1:30". The ends may have units, as in "s=500m:5km".
        rate: Also give the rate function I(y, x) for a jump to density y from x: `(y, x)`.
        inverse: Give the rule that the map implies instead.
        **params: The model's parameters.

    Returns:
        The dictionary that `ecotui theory --json` prints, with `fixed_points`, `attractor` and the rest. On a landscape
        it has `spread_speed`, `growth_rate`, `critical_size` and `spatial`, and its attribute `growth_maps` holds
        where each species is when rare. For `life-cycle` it has `growth_rate`, `spread_speed` and `matrix`, which holds
        `growth`, `net_rate`, `generation_time`, `stable_stages`, `reproductive_values`, `elasticities` and
        `establishment`.
    """
    source = model.path if isinstance(model, Archive) else model
    if not isinstance(source, str | os.PathLike):
        raise InputError("theory is derived from a rule or a life cycle; give a model's name, a config or an archive")
    name = os.fspath(source)
    maps = MapFinder()  # holds any array until the config has it
    for key in params.keys() & RuleOnLandscape.map_parameters:
        if isinstance(params[key], np.ndarray) or hasattr(params[key], "to_dict"):
            params[key] = maps.resolved(Lattice, key, params[key])
        elif isinstance(params[key], os.PathLike):
            params[key] = os.fspath(params[key])
    given = [*settings, *(f"{key}={toml_value(plain(value))}" for key, value in params.items() if value is not None)]
    if inverse:
        refuse_given("models", along=along, rate=rate)
    return TheoryReport(_inverse(name, given)) if inverse else _forward(name, given, along, rate)


def _inverse(name: str, settings: list[str]) -> dict[str, Any]:
    from ecotui.analysis.theory.implied_rule import implied_rule

    pairs = (setting.partition("=") for setting in settings)
    values = {key: parse_value(text or "?")[0] for key, _, text in pairs}
    if "clustering" in values and name in ("ricker", "skellam", "logistic"):
        warn(f"clustering has no effect on the {name} map")
    return implied_rule(name, values)


def _pair(option: str, value: Any, separator: str, example: str) -> tuple[float, float]:
    first, second = numbers(value, separator, 2)
    is_range = separator == ":"  # whose ends may be negative, if the parameter can be
    if not (-1e9 <= first < second <= 1e9 if is_range else 0 <= first <= 1e9 and 0 < second <= 1e9):
        raise InputError(f"cannot read {option}; write it like {option} {example}")
    return first, second


def _forward(name: str, settings: list[str], along: Any, rate: Any) -> TheoryReport:
    key, span = along.partition("=")[::2] if isinstance(along, str) else (along[0], along[1:]) if along else ("", "")
    span, unit = _without_unit(span)
    ends = None if along is None else _pair("--along", span, ":", "r=1:30")
    jump = None if rate is None else _pair("--rate", rate, ",", "1.5,2.5")
    if ends and (key == "mean_distance" or (key == "s" and unit)):  # which takes the place of the config's scale
        settings = [*settings, f"{key}={with_unit(ends[1], unit)}"]
    model, config = _model_for(name, settings, key, ends)
    _warn_of_unused(model, config, settings, key)
    from ecotui.analysis.theory.real_units import AlongUnit, in_real_units

    in_unit = AlongUnit.of(model, key, unit) if unit else None
    ends = in_unit.plain_ends(*ends) if in_unit and ends else ends
    if isinstance(model, LifeCycle):
        refuse_given("models with a rule", rate=rate)
        report = _of_life_cycle(model, config, key, ends)
    else:
        report = _of_rule(model, config, key, ends, jump)
    if in_unit:
        in_unit.restate(report.facts)
    if not isinstance(model, OnLandscape):
        return report
    for doubt in doubts_about_units(model.landscape).values() if model.landscape.uses_units() and not ends else ():
        warn(doubt)
    if model.landscape.walks():
        from ecotui.landscapes.walking.doubts import doubts_about_the_walk  # which loads scipy

        for doubt in doubts_about_the_walk(model.landscape).values():
            warn(doubt)
    placing = placing_of(model.model_dump(mode="json"), config.maps, report.place, model.landscape.shape())
    return TheoryReport(
        report.facts | in_real_units(report.facts, model.landscape),
        lambda: [replace(each, placing=placing) if isinstance(each, Picture) else each for each in report.figures()],
        report.growth_maps,
        report.place,
    )


def _without_unit(span: Any) -> tuple[Any, str]:
    """The ends of --along as plain numbers, and their unit if they have one."""
    ends = span.split(":") if isinstance(span, str) else span
    if len(ends) != 2 or not any(map(quantity_of, ends)):
        return span, ""
    low, high = (0 if end == "0" else end for end in ends)
    plain_ends, unit = range_in_numbers({"low": low, "high": high}, ("low", "high"))
    return list(plain_ends.values()), unit


def _of_rule(
    model: SiteModel, config: Config, key: str, ends: tuple[float, float] | None, jump: tuple[float, float] | None
) -> TheoryReport:
    from ecotui.analysis.theory import of_rules as derive  # after the checks, since it loads numba

    extras: dict[str, Any] = {}
    if ends:
        extras = {"along": key, "along_range": list(ends)} | _along(model, config, key, *ends)
    if jump:
        extras["rate"] = derive.rates(model, *jump)
    facts = derive.with_assumptions(model, derive.theory(model) | extras)
    return _on_landscape(model, config, facts) if isinstance(model, RuleOnLandscape) else TheoryReport(facts)


def _model_for(
    name: str, settings: list[str], key: str, ends: tuple[float, float] | None
) -> tuple[SiteModel | LifeCycle, Config]:
    """An event needs no share of its own where --along gives it one."""
    try:
        return model_with_theory(name, settings, key)
    except InputError:
        if ends and key.startswith("events.") and key.endswith(".share"):
            with suppress(InputError):
                return model_with_theory(name, [*settings, f"{key}={ends[0]}"], key)
        raise


def _warn_of_unused(model: SiteModel | LifeCycle, config: Config, settings: list[str], along: str) -> None:
    without_effect = _WITHOUT_EFFECT_ON_LIFE_CYCLES if isinstance(model, LifeCycle) else _WITHOUT_EFFECT
    unused = {setting.partition("=")[0].split(".")[0].strip() for setting in settings} & without_effect
    unused |= (config.chosen_parameters() & model.idle_parameters()) - {along, "q"}  # q sets the variance
    if along == "cover" or getattr(model, "cover", None) is not None:
        unused -= {"seed", "clumping", "habitat_per"}
    for name in sorted(unused):
        warn(f"{name} has no effect on the theory")


def _along(model: SiteModel, config: Config, key: str, low: float, high: float) -> dict[str, Any]:
    from ecotui.analysis.theory import growth_when_rare
    from ecotui.analysis.theory import of_rules as derive

    if not (isinstance(model, RuleOnLandscape) and growth_when_rare.affects_growth(key)):
        return {"bifurcations": derive.along(model, key, low, high)}
    model = _with_one_map(model)
    thresholds = growth_when_rare.thresholds(model, _seed(config), key, low, high)
    moves_mean_field = key.partition(".")[0] not in growth_when_rare.OF_THE_LANDSCAPE
    return {"bifurcations": derive.along(model, key, low, high) if moves_mean_field else [], "thresholds": thresholds}


def _with_one_map(model: Mapped) -> Mapped:
    if model.habitat_per != "run":
        return model
    warn('a threshold needs one map for all values, so --along uses that of habitat_per = "replicate"')
    return model.model_copy(update={"habitat_per": "replicate"})


def _seed(config: Config) -> int:
    return _USUAL_SEED if config.seed is None else config.seed


def _of_life_cycle(model: LifeCycle, config: Config, key: str, ends: tuple[float, float] | None) -> TheoryReport:
    from ecotui.analysis.patterns.stored_landscapes import place_of_sites
    from ecotui.analysis.theory.answers import generated_note
    from ecotui.analysis.theory.life_cycles.results import LifeCycleTheory
    from ecotui.analysis.theory.life_cycles.thresholds import thresholds
    from ecotui.plots.builders.of_analyses import growth_figures

    seed, extras = _seed(config), dict[str, Any]()
    if ends:
        extras = {"along": key, "along_range": list(ends)} | thresholds(_with_one_map(model), seed, key, *ends)
    place = place_of_sites(model.model_dump(mode="json"), config.maps)
    derived = LifeCycleTheory(model, seed, place)
    facts = derived.facts | extras
    if key == "cover" and model.cover is None:
        facts["notes"].append(generated_note(seed))
    for warning in facts["warnings"]:
        warn(warning)
    return TheoryReport(facts, lambda: growth_figures(derived.growth_maps, derived.quality), derived.growth_maps, place)


def _on_landscape(model: RuleOnLandscape, config: Config, facts: dict[str, Any]) -> TheoryReport:
    from ecotui.analysis.patterns.stored_landscapes import place_of_sites
    from ecotui.analysis.theory.of_landscapes import LandscapeTheory
    from ecotui.plots.builders.of_analyses import growth_figures, spectrum_figures

    place = place_of_sites(facts["params"], config.maps)
    derived = LandscapeTheory(model, _seed(config), place)
    facts = facts | derived.facts | {"notes": [*facts["notes"], *derived.facts["notes"]]}
    if facts.get("along") == "cover" and model.cover is None:
        facts["notes"].append(derived.generated_note())
    for warning in () if "along" in facts else facts["warnings"]:
        warn(warning)
    return TheoryReport(
        facts,
        lambda: growth_figures(derived.growth_maps, derived.quality) or spectrum_figures(facts["spatial"]),
        derived.growth_maps,
        place,
    )
