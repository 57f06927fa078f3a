"""What theory says about a lattice or its equation on a landscape, and why it sometimes says nothing."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ecotui.analysis.theory import dynamics, growth_when_rare
from ecotui.analysis.theory.along import why_no_critical_size
from ecotui.analysis.theory.answers import Facts, NoAnswer, attempt, concentration, generated_note
from ecotui.analysis.theory.changing import results as changing
from ecotui.analysis.theory.fluctuations import FirstOrder, first_order
from ecotui.analysis.theory.offspring_kept import MOST_SITES, most_retained, why_never_kept
from ecotui.analysis.theory.spreading_speed import DIRECTIONS, FASTEST, spread_speed
from ecotui.analysis.theory.walks import check_even_resistance
from ecotui.core.arrays import Floats
from ecotui.core.maps import Georeference
from ecotui.landscapes.dispersal import sibling_chance
from ecotui.models.sites.integrodifference import Integrodifference
from ecotui.models.sites.rule_on_landscape import RuleOnLandscape
from ecotui.models.sites.rules import rule_of

# Within these, the first-order sd was seen to stay within about 10% of the lattice's, and the mean within 0.5%.
MOST_SIBLING_CHANCE = 0.05
MOST_UNEVENNESS = 0.3
MOST_DAMPING_CHANGE = 0.2
_NOTABLE_SIBLINGS = 0.1  # at a site; with more, a tenth or so of a lone parent's offspring compete with each other


class LandscapeTheory:
    """`facts` has a value for one species, and a mapping from name to value for two."""

    def __init__(self, model: RuleOnLandscape, seed: int, place: Georeference | None = None) -> None:
        self.model, self.place, self.species = model, place, rule_of(model.rule).species
        self.quality = growth_when_rare.quality_of(model, seed)
        self.growth_maps: dict[str, Floats] = {}  # by species, where the rare population is uneven
        self._seed, self._broods = seed, growth_when_rare.long_run_broods(model)
        self.facts: Facts = {"reasons": {}, "warnings": [], "notes": self._notes()}
        # A run's front is the furthest distance from the centre, or else the furthest column.
        direction = self.facts["spread_direction"] = FASTEST if model.start == "centre" else "east"
        self._for_each_species("spread_speed", lambda i: self._speed(i, direction))
        if not all(kernel.is_symmetric for kernel in model.landscape.kernels()):
            self._for_each_species("spread_speeds", lambda i: {way: self._speed(i, way) for way in DIRECTIONS})
        self._retentions = growth_when_rare.retentions_at_any_speed(model, self.quality)
        self._growth()
        self._changes()
        if not isinstance(model, Integrodifference):
            self._for_each_species("siblings_at_a_site", self._siblings)
        self._for_each_species("critical_size", self._critical_size)
        self.facts["spatial"], reason = attempt(self._spatial)
        if reason:
            self.facts["reasons"]["spatial"] = reason

    def _notes(self) -> list[str]:
        model, notes = self.model, []
        if len(self.species) > 1:
            notes.append("speeds, growth rates and critical sizes are of each species alone on an empty landscape")
        if model.cover is not None:
            notes.append(generated_note(self._seed))
        if not isinstance(model, Integrodifference):
            is_crowded = max(map(self._siblings, range(len(self.species)))) > _NOTABLE_SIBLINGS
            if is_crowded or self.quality is not None or model.boundary == "absorbing":
                notes.append(
                    "growth when rare is the equation's; the lattice may die out where the equation grows, "
                    "since siblings compete and small populations die by chance, so simulate it"
                )
        elif model.cell_size() > 1:
            notes.append(f"theory is for single sites, and this equation is run on cells of {model.cell_size()}")
        if model.environment:
            kept = math.exp(-(model.environment**2) / 2)
            runs = "for the median run, since each keeps its first year" if model.environment_memory == 1 else ""
            notes.append(
                f"good and bad years multiply broods by exp(-environment²/2) = {kept:.6g} {runs or 'in the long run'}; "
                "the speed, the growth rate and the critical size allow for that"
            )
        return notes

    def generated_note(self) -> str:
        return generated_note(self._seed)

    def _by_species(self, values: list[Any]) -> Any:
        return values[0] if len(values) == 1 else dict(zip(self.species, values, strict=True))

    def _for_each_species(self, key: str, derive: Callable[[int], Any]) -> None:
        values, reasons = zip(*(attempt(derive, i) for i in range(len(self.species))), strict=True)
        self.facts[key] = self._by_species(list(values))
        if any(reasons):
            self.facts["reasons"][key] = self._by_species(list(reasons))

    def _speed(self, species: int, direction: str) -> float:
        kernel, growth = self.model.landscape.kernels()[species], self._broods[species]
        has_allee_effect = self._has_allee_effect(species)
        if self.model.landscape.is_global():
            raise NoAnswer("offspring land anywhere, so there is no front")
        if self.quality is not None:
            if not (self.quality == self.quality.flat[0]).all():
                raise NoAnswer("the habitat varies, and the formula is for an even one; simulate from start=edge")
            growth *= float(self.quality.flat[0])
        check_even_resistance(self.model.landscape, kernel, self.quality, "simulate from start=edge")
        net_growth = growth * kernel.share_surviving
        if net_growth <= 1 and not has_allee_effect:
            raise NoAnswer(f"a rare population is multiplied by {net_growth:.6g} a generation, so it does not spread")
        if growth > 1 and kernel.shape == "student":
            raise NoAnswer("the student kernel has a fat tail, so its front accelerates without limit")
        if has_allee_effect:
            least = f", at {spread_speed(kernel, growth, direction):.6g} or more" if net_growth > 1 else ", if it moves"
            raise NoAnswer(f"the rule has an Allee effect, so the front is pushed from behind{least}; simulate it")
        return spread_speed(kernel, growth, direction)

    def _siblings(self, species: int) -> float:
        """How many of its siblings land on an offspring's site. In a brood of Bin(R/q, q), it has R − q on average."""
        brood, chance = growth_when_rare.lone_broods(self.model)[species], self.model.by_species("q")[species]
        return float(max(brood - chance, 0) * sibling_chance(self.model.landscape.kernels()[species]))

    def _has_allee_effect(self, species: int) -> bool:
        """Whether Φ(x)/x is anywhere above its value at 0."""
        states = np.zeros((400, len(self.species)))
        states[:, species] = np.geomspace(1e-4, 300, len(states))
        per_head = self.model.recurrence()(states)[0][:, species] / states[:, species]
        return bool(per_head.max() > growth_when_rare.lone_broods(self.model)[species] * (1 + 1e-9))

    def _growth(self) -> None:
        retentions, reason = attempt(
            lambda: [at(*changing.own_speeds(self.model.landscape)) for at in self._retentions]
        )
        if reason:
            nothing = self._by_species([None] * len(self.species))
            self.facts |= {"growth_rate": nothing, "concentration": nothing}
            self.facts["reasons"]["growth_rate"] = self._by_species([reason] * len(self.species))
            self.facts["warnings"].append(f"no growth rate: {reason}")
            return
        for name, kept, brood in zip(self.species, retentions, self._broods, strict=True):
            if kept.abundance is not None and brood:
                missing = False if self.quality is None else np.isnan(self.quality)
                arrivals = np.where(missing, np.nan, kept.abundance)
                self.growth_maps[name] = arrivals / np.nanmax(arrivals)
        self._for_each_species("growth_rate", lambda i: self._broods[i] * retentions[i].rate)
        self._for_each_species("concentration", self._concentration)
        for index, name in enumerate(self.species):
            if self._has_allee_effect(index):
                whose = f" on {name}" if len(self.species) > 1 else ""
                self.facts["notes"].append(
                    f"the rule has an Allee effect{whose}, so a dense population may last where a rare one declines"
                )

    def _changes(self) -> None:
        landscape, by_species = self.model.landscape, map(self._changes_for, range(len(self.species)))
        facts, reasons = zip(*by_species, strict=True)
        self.facts |= changing.habitat_speed(landscape)
        self.facts |= {key: self._by_species([own[key] for own in facts]) for key in facts[0]}
        for key in {key for own in reasons for key in own}:
            self.facts["reasons"][key] = self._by_species([own.get(key) for own in reasons])
        self.facts["notes"] += changing.notes_on_changes(landscape, self.quality)

    def _changes_for(self, species: int) -> tuple[Facts, Facts]:
        def with_brood(retention: changing.GrowthAt) -> changing.RateAt:
            return lambda *speeds: self._broods[species] * retention(*speeds).rate

        def rate_on(quality: changing.Quality, time: int) -> changing.RateAt:
            return with_brood(growth_when_rare.retentions_at_any_speed(self.model, quality, time)[species])

        return changing.facts_of_changes(self.model.landscape, with_brood(self._retentions[species]), rate_on)

    def _concentration(self, species: int) -> Facts | None:
        return concentration(self.growth_maps.get(self.species[species]), self.place)

    def _critical_size(self, species: int) -> int:
        if reason := why_no_critical_size(self.model):
            raise NoAnswer(reason)
        if self.quality is not None:
            along = "cover=0:1" if self.model.cover is not None else "r=1:10"
            raise NoAnswer(f"it is defined for a square of perfect sites; on a habitat, try --along {along}")
        kernel, brood = self.model.landscape.kernels()[species], self._broods[species]
        check_even_resistance(self.model.landscape, kernel, None, "try --along r=1:10")
        if brood * most_retained(kernel) <= 1:
            cause = f", since {why_never_kept(kernel)}" if brood > 1 else ""
            raise NoAnswer(f"a rare population grows on no square, however large{cause}")
        return growth_when_rare.critical_size(kernel, brood)

    def _spatial(self) -> Facts:
        self._check_is_even()
        model, system = self.model, self.model.recurrence()
        points = dynamics.fixed_points(system)
        living = [point for point in points if point.state.any()]
        if not living:
            raise NoAnswer("there is no fixed point above 0")
        stable = [point.state for point in living if point.stable]
        if not stable:
            raise self._unstable("the fixed point is unstable")
        x = max(stable, key=lambda state: (np.count_nonzero(state), state.sum()))
        found = first_order(
            system, x, model.landscape.kernels(), model.landscape.shape(), model.boundary == "reflecting"
        )
        if found is None:
            raise self._unstable("the fixed point is unstable to waves, so that a pattern forms")
        self._warn_of_first_order(found, x)
        if others := [f"{point.state.sum():.6g}" for point in points if point.stable and point.state is not x]:
            self.facts["notes"].append(
                f"the first-order values are about the density {x.sum():.6g}; the mean field is also stable at "
                f"{' and '.join(others)}, where initial or chance may take the population"
            )
        facts = _moments(x.sum(), found.means.sum(), found.covariance.sum()) | {"spectrum": found.spectrum}
        if len(self.species) > 1:
            each = map(_moments, x, found.means, np.diag(found.covariance))
            facts |= {"species": self._by_species(list(each)), "covariance": found.covariance}
        return facts

    def _check_is_even(self) -> None:
        model = self.model
        if model.landscape.walks():
            raise NoAnswer("first-order theory describes the lattice, which cannot walk")
        if self.quality is not None:
            raise NoAnswer("first-order theory needs every site to have quality 1")
        if model.boundary == "absorbing":
            raise NoAnswer("first-order theory needs an even population, and absorbing edges thin it")
        if model.boundary == "reflecting" and not all(kernel.is_symmetric for kernel in model.landscape.kernels()):
            raise NoAnswer("first-order theory needs an even population, and this kernel drifts against an edge")
        if model.environment:
            raise NoAnswer("first-order theory needs a constant environment")
        if model.site_count() > MOST_SITES:
            raise NoAnswer(f"first-order theory is limited to {MOST_SITES:,} sites")

    def _unstable(self, reason: str) -> NoAnswer:
        self.facts["warnings"].append(f"{reason}; first-order theory does not apply, so simulate it")
        return NoAnswer(reason)

    def _warn_of_first_order(self, found: FirstOrder, x: Floats) -> None:
        short, warnings = "the range is too short for first-order theory", self.facts["warnings"]
        if found.unevenness > MOST_UNEVENNESS:
            warnings.append(f"{short}: expected arrivals vary between sites by {found.unevenness:.0%} of the density")
        elif (siblings := max(map(sibling_chance, self.model.landscape.kernels()))) > MOST_SIBLING_CHANCE:
            warnings.append(f"{short}: two siblings land on the same site with chance {siblings:.0%}")
        elif found.damping_change > MOST_DAMPING_CHANGE:
            warnings.append(f"{short}: so near the limit of stability, its sd may be far out")
        if not x.all():
            self.facts["notes"].append(
                f"the first-order values are without {self.species[x.argmin()]}, since the mean field has no stable "
                "point with both species; at a short range they may still coexist"
            )
        if isinstance(self.model, Integrodifference):
            self.facts["notes"].append("the first-order values describe the lattice that this equation stands for")


def _moments(fixed_point: float, mean: float, variance: float) -> Facts:
    return {"mean": float(mean), "sd": math.sqrt(max(variance, 0)), "fixed_point": float(fixed_point)}
