"""Everything that theory says about one site-based model, as plain data."""

from typing import Any

import numpy as np

from ecotui.analysis.theory import dynamics, exact_chain, large_deviations
from ecotui.analysis.theory.growth_when_rare import refuse_list
from ecotui.core.arrays import Floats
from ecotui.core.errors import InputError
from ecotui.models.entries import with_value
from ecotui.models.parameters import build, parameter
from ecotui.models.sites.base import Recurrence, SiteModel
from ecotui.models.sites.environment import VaryingModel
from ecotui.models.sites.lattice import Lattice
from ecotui.models.sites.local import Local
from ecotui.models.sites.patch_lattice import PatchLattice
from ecotui.models.sites.rule_on_landscape import RuleOnLandscape
from ecotui.models.sites.rules import rule_of
from ecotui.models.sites.two_patch import TwoPatch
from ecotui.models.sites.well_mixed import WellMixed

Facts = dict[str, Any]

GLOBAL_DISPERSAL = "global dispersal"
# The first step is not among these: individuals start at random whatever their dispersal.
_OF_THE_MEAN_FIELD = (
    "fixed_points",
    "attractor",
    "invasion",
    "bifurcations",
    "overcrowding",
    "total_variation_bound",
    "extinction_estimates",
    "rate",
)


def theory(model: SiteModel) -> Facts:
    system, sites = model.recurrence(), model.site_count()
    points, notes = dynamics.fixed_points(system), []
    facts: Facts = {"model": model.name, "params": model.model_dump(mode="json", exclude={"steps"}, exclude_none=True)}
    facts["fixed_points"] = [
        _state(
            model, system, point.state, dynamics.stationary_covariances(system, point.state[None]) if sites else None
        )
        | {
            "stable": point.stable,
            "eigenvalues": [[value.real, value.imag] for value in map(complex, point.eigenvalues)],
        }
        for point in points
    ]
    facts["attractor"] = _attractor(model, system)
    if sites:
        facts["first_step"] = _first_step(model, system, sites)
    if len(rule_of(model.rule).species) > 1 and system.readout.shape[1] == 2:
        facts["invasion"] = [_invasion(model, system, invader) for invader in (0, 1)]
    if sites and model.rule == "scramble" and model.gamma_shape() == np.inf:
        log10 = large_deviations.log10_overcrowding(model.largest_brood(), sites)
        facts["overcrowding"] = {"probability": 10**log10, "log10_probability": log10}
    brood = model.largest_brood()
    in_a_square = isinstance(model, Local) or (
        isinstance(model, Lattice) and model.landscape.kernels()[0].shape == "square"
    )
    if in_a_square and rule_of(model.rule).is_all_or_none and brood:
        breeding = facts["fixed_points"][-1]["density"] / brood
        [q] = model.by_species("q")
        [s] = [int(model.landscape.kernels()[0].scale)] if isinstance(model, Lattice) else model.by_species("s")
        facts["total_variation_bound"] = large_deviations.total_variation_bound(brood, q, s, breeding)
    if sites and system.readout.shape == (1, 1) and points[-1].stable and len(points) > 1:
        w = facts["fixed_points"][-1]["sd"] ** 2 * sites
        levels = points[-1].state[0], points[-2].state[0]
        facts["extinction_estimates"] = large_deviations.extinction_estimates(
            system.rule, model.gamma_shape(), sites, *levels, w
        )
    facts["mean_extinction_time"] = None
    if isinstance(model, WellMixed):
        try:
            facts |= _exact(model)
        except InputError as error:
            notes.append(str(error))
    return facts | {"notes": notes}


def with_assumptions(model: SiteModel, facts: Facts) -> Facts:
    """Mark each result that holds only under conditions which the model does not meet."""
    assumes = {key: " and ".join(unmet) for key in facts if (unmet := _assumptions(model, key))}
    marked = facts | {"assumes": assumes}
    for key, words in assumes.items():
        if isinstance(facts[key], dict):
            marked[key] = facts[key] | {"assumes": words}
        elif isinstance(facts[key], list):
            marked[key] = [item | {"assumes": words} for item in facts[key]]
    if "fixed_points" in assumes and not isinstance(model, RuleOnLandscape):  # which has results of its own
        note = f"this {model.name} may behave quite unlike the results under {assumes['fixed_points']}; simulate it"
        marked["notes"] = [*facts["notes"], note]
    return marked


def _assumptions(model: SiteModel, key: str) -> list[str]:
    words = [GLOBAL_DISPERSAL] if key in _needing_global_dispersal(model) else []
    if key in (*_OF_THE_MEAN_FIELD, "first_step", "mean_extinction_time", "quasi_stationary"):
        if isinstance(model, RuleOnLandscape) and (
            model.landscape.has_habitat() or model.start != "uniform" or model.boundary == "absorbing"
        ):
            words.append("a uniform landscape")
        if isinstance(model, VaryingModel) and model.environment:
            words.append("a constant environment")
    return words


def _needing_global_dispersal(model: SiteModel) -> tuple[str, ...]:
    if isinstance(model, RuleOnLandscape) and model.landscape.is_global():
        return ()
    if isinstance(model, RuleOnLandscape | PatchLattice):  # without noise, a uniform start follows the mean field
        return ("rate",) if getattr(model, "noise", None) == "none" else _OF_THE_MEAN_FIELD
    return ("rate",) if isinstance(model, Local | TwoPatch) else ()


def _state(model: SiteModel, system: Recurrence, state: Floats, stationary: list[Floats] | None) -> Facts:
    """`variance` is v, for one site; the covariances are of the densities, so already divided by the sites."""
    facts: Facts = dict(zip(model.series_names(), (system.readout @ state).tolist(), strict=False))
    if sites := model.site_count():
        variance = system(state)[2][0]
        facts |= {"variance": variance, "one_step_covariance": variance / sites, "sd": None}
        if stationary:
            facts |= {"covariance": stationary[0] / sites, "sd": float(np.sqrt(max(stationary[0].sum(), 0) / sites))}
    return facts


def _attractor(model: SiteModel, system: Recurrence) -> Facts | None:
    orbit = dynamics.attractor(system, model.first_state(), model.density_limit())
    if orbit is None:
        return None
    density = orbit.states @ system.readout[0]
    facts: Facts = {"period": orbit.period, "lyapunov": orbit.lyapunov, "mean": float(density.mean()), "points": []}
    if orbit.period:
        stationary = dynamics.stationary_covariances(system, orbit.states) if model.site_count() else None
        facts["points"] = [
            _state(model, system, state, stationary and stationary[i:]) for i, state in enumerate(orbit.states)
        ]
    return facts


def _first_step(model: SiteModel, system: Recurrence, sites: int) -> Facts:
    mean, _, variance = (values[0] for values in system(model.first_state()))
    return {"mean": mean, "variance": variance, "covariance": variance / sites}


def _invasion(model: SiteModel, system: Recurrence, invader: int) -> Facts:
    """The mean log growth of a rare species, along the attractor of the other alone."""
    names, start = rule_of(model.rule).species, model.first_state()
    start[invader], start[1 - invader] = 0, start[1 - invader] or 0.5
    orbit = dynamics.attractor(system, start, model.density_limit())
    with np.errstate(divide="ignore"):
        growth = float(np.log(np.abs(system(orbit.states)[1][:, invader, invader])).mean()) if orbit else np.nan
    # Along a chaotic orbit, an average over a finite stretch cannot tell a tiny rate from none.
    margin = 1e-6 if orbit and orbit.period else 5e-3
    verdict = "invades" if growth > margin else "fails" if growth < -margin else "neutral"
    if orbit is None:
        verdict = "resident unbounded"
    return {"invader": names[invader], "resident": names[1 - invader], "growth": growth, "verdict": verdict}


def _exact(model: WellMixed) -> Facts:
    time, distribution = exact_chain.extinction(model)
    facts: Facts = {"mean_extinction_time": time}
    if distribution is not None:
        density = np.arange(distribution.size) / model.sites
        mean = float(distribution @ density)
        sd = float(np.sqrt(distribution @ (density - mean) ** 2))
        facts["quasi_stationary"] = {"mean": mean, "sd": sd, "probability": distribution}
    return facts


def rates(model: SiteModel, y: float, x: float) -> Facts:
    if len(rule_of(model.rule).species) > 1:
        raise InputError("rate functions are offered for one species")
    paper, exact = (
        large_deviations.rate(model.rule_array(), model.gamma_shape(), y, x, exact) for exact in (False, True)
    )
    return {"y": y, "x": x, "paper": paper, "exact": exact}


def along(model: SiteModel, name: str, low: float, high: float) -> list[Facts]:
    item, values = parameter(type(model), name), model.model_dump(mode="json")
    if "number" not in item.types:
        raise InputError(f"--along needs a parameter that varies continuously in the theory, and {name} does not")
    refuse_list(model, name)
    item.check(low), item.check(high)

    def recurrence_at(value: float) -> Recurrence:
        varied = build(type(model), with_value(type(model), values, name, float(value)))
        assert isinstance(varied, SiteModel)
        return varied.recurrence()

    return dynamics.bifurcations(recurrence_at, low, high)
