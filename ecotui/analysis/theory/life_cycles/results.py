"""What theory says about a life cycle on its landscape, and what it leaves out."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ecotui.analysis.theory import growth_when_rare
from ecotui.analysis.theory.along import ROUNDING, why_no_critical_size
from ecotui.analysis.theory.answers import Facts, NoAnswer, attempt, concentration, generated_note
from ecotui.analysis.theory.changing import results as changing
from ecotui.analysis.theory.dispersals import dispersal_on
from ecotui.analysis.theory.eigenvalues import perron_root
from ecotui.analysis.theory.life_cycles.fronts import Front
from ecotui.analysis.theory.life_cycles.matrix import MatrixTheory
from ecotui.analysis.theory.life_cycles.rare import GrowthThroughYears, RareLifeCycle, best_of, weight_for
from ecotui.analysis.theory.life_cycles.removals import events_left_out
from ecotui.analysis.theory.offspring_kept import Remembering, most_retained, why_never_kept
from ecotui.analysis.theory.spreading_speed import DIRECTIONS
from ecotui.analysis.theory.walks import check_even_resistance
from ecotui.core.arrays import Floats
from ecotui.core.maps import Georeference
from ecotui.models.life_cycle.model import LifeCycle
from ecotui.models.life_cycle.slips import likely_slips


class LifeCycleTheory:
    def __init__(self, model: LifeCycle, seed: int, place: Georeference | None = None) -> None:
        self.model, self.place, self.rare = model, place, RareLifeCycle(model)
        self.quality = growth_when_rare.quality_of(model, seed)
        self.best = best_of(self.quality)
        self.front = Front(self.rare, self.best)
        self.ground = self.front.ground
        self.growth_maps: dict[str, Floats] = {}
        matrix = MatrixTheory(self.rare.process, self.rare.ground().mean_kept, model.steps)
        self.facts: Facts = {
            "model": model.name,
            "params": model.model_dump(mode="json", exclude_none=True),
            "matrix": matrix.facts | {"growth_without_events": perron_root(self.rare.process.matrix)},
            "events": {"taken_in": [each.name for each in self.rare.removals], "left_out": events_left_out(model)},
            "reasons": {f"matrix.{key}": reason for key, reason in matrix.reasons.items()},
            "warnings": list(likely_slips(model).values()),
            "notes": matrix.notes() + ([] if model.cover is None else [generated_note(seed)]),
        }
        self.facts["events"]["within_a_region"] = [each.name for each in self.rare.regional]
        self.facts["growth_rate_is_upper_bound"] = any(each.event.chance < 1 for each in self.rare.regional)
        self._growth_at = self._growth_on(self.quality, 0)
        self._growth()
        self._changes()
        self._spread()
        self._answer("critical_size", self._critical_size)
        self._note_crowding()
        self._note_chance()
        self._note_walk()

    def _answer(self, key: str, derive: Callable[[], Any]) -> None:
        self.facts[key], reason = attempt(derive)
        if reason:
            self.facts["reasons"][key] = reason

    def _growth_on(self, quality: changing.Quality, time: int) -> Callable[[float, float, bool], GrowthThroughYears]:
        dispersal = Remembering(dispersal_on(self.model.landscape, quality, time=time))
        return self.rare.growth_at_any_speed(quality, dispersal)

    def _changes(self) -> None:
        def in_the_long_run(growth_at: Callable[[float, float, bool], GrowthThroughYears]) -> changing.RateAt:
            return lambda *speeds: growth_at(*speeds).long_run.value

        landscape, first = self.model.landscape, in_the_long_run(self._growth_at)
        facts, reasons = changing.facts_of_changes(landscape, first, lambda *of: in_the_long_run(self._growth_on(*of)))
        self.facts |= changing.habitat_speed(landscape) | facts
        self.facts["reasons"] |= reasons
        self.facts["notes"] += changing.notes_on_changes(landscape, self.quality)

    def _growth(self) -> None:
        found, reason = attempt(self._growth_at, *changing.own_speeds(self.model.landscape))
        if reason:
            keys = ("growth_rate", "growth_rate_error", "long_run_rate", "mean_growth_rate", "concentration")
            self.facts |= dict.fromkeys(keys)
            self.facts["reasons"]["growth_rate"] = reason
            self.facts["warnings"].append(f"no growth rate: {reason}")
            return
        if found.abundance is not None:
            missing = False if self.quality is None else np.isnan(self.quality)
            self.growth_maps["density"] = np.where(missing, np.nan, found.abundance)
        rate, error = found.long_run
        self.facts |= {
            "growth_rate": rate,
            "growth_rate_error": error,
            "long_run_rate": math.log(rate) if rate else -math.inf,
            "mean_growth_rate": found.mean,
            "concentration": concentration(self.growth_maps.get("density"), self.place),
        }
        if self.model.has_years() and self.model.environment_memory:
            self.facts["mean_growth_rate"] = None
            self.facts["reasons"]["mean_growth_rate"] = "it is known only for years that are independent of each other"
        if found.is_approximate:
            self.facts["notes"].append(
                "since sites differ, the long-run growth is approximate: the differences between years are taken to "
                "cost what they would on an even habitat with the same mean growth"
            )

    def _spread(self) -> None:
        self.facts["spread_direction"] = self.front.direction
        speed, reason = attempt(self.front.speed)
        growth = self.front.growth()
        self.facts["open_ground"] = {"quality": self.best, "growth_rate": growth, "spread_speed": speed}
        if reason:
            self.facts["reasons"]["open_ground.spread_speed"] = reason
        elif self.quality is not None and not (self.quality == self.quality.flat[0]).all():
            speed, reason = None, "the habitat varies, and the formula is for an even one; simulate from start=edge"
        elif reason := attempt(self._check_resistance, "simulate from start=edge")[1]:
            speed = None
        self.facts["spread_speed"] = speed
        if reason:
            self.facts["reasons"]["spread_speed"] = reason
        elif not self.front.kernel.is_symmetric:
            self.facts["spread_speeds"] = {direction: self.front.speed(direction) for direction in DIRECTIONS}

    def _check_resistance(self, mend: str) -> None:
        check_even_resistance(self.model.landscape, self.front.kernel, self.quality, mend)

    def _critical_size(self) -> int:
        if reason := why_no_critical_size(self.model):
            raise NoAnswer(reason)
        if self.quality is not None or self.rare.regional:
            raise NoAnswer("it is defined for a square of perfect sites that are all treated alike; try --along")
        self._check_resistance("try --along")

        def growth(weight: float) -> float:
            return self.ground.long_run_growth(weight).value

        if growth(most_retained(self.front.kernel)) <= 1 + ROUNDING:
            cause = f", since {why_never_kept(self.front.kernel)}" if growth(1) > 1 + ROUNDING else ""
            raise NoAnswer(f"a rare population grows on no square, however large{cause}")
        if growth(0) > 1 + ROUNDING:
            return 1
        return growth_when_rare.critical_size(self.front.kernel, 1 / max(weight_for(growth, 1), 1e-12))

    def _note_crowding(self) -> None:
        model, notes = self.model, self.facts["notes"]
        if self.rare.has_allee_effect(self.best):
            notes.append("there is an Allee effect, so a dense population may last where a rare one declines")
        if model.regulation == "ceiling" and self.best and self._least_room() < 1:
            notes.append(
                "some sites have room for less than one individual, so the ceiling removes even a lone one; the "
                "equation, and so growth when rare and the speed, leave that out and may be too high for the simulation"
            )

    def _least_room(self) -> float:
        least = 1.0 if self.quality is None else float(self.quality[self.quality > 0].min())
        return least * self.model.site_capacity()

    def _note_walk(self) -> None:
        if self.front.kernel.walks and self.ground.disperses():
            self.facts["notes"].append(
                "λ and a founder's chances leave out deaths on the walk, and growth when rare takes them in; "
                "a speed is for habitat of one resistance, so it says nothing of roads or corridors"
            )

    def _note_chance(self) -> None:
        model, notes = self.model, self.facts["notes"]
        if model.has_years():
            notes.append(
                "growth when rare, the speed and the critical size allow for good and bad years; λ, the stages and a "
                "founder's chances are for the stated rates in every year"
            )
            if abs(model.environment_memory) == 1:
                notes.append("each run keeps the luck of its first year, so these rates are geometric means over runs")
        if self.ground.chance.catastrophes:
            notes.append(
                "λ, the stages and a founder's chances take a catastrophe as its mean loss in every step, "
                "which makes those chances too high"
            )
        for removal in self.rare.regional:
            note = f"{removal.name} acts within a region, so only growth when rare takes it in"
            if removal.event.chance < 1:
                note += ", as its mean loss in every step; almost every run does worse than that, so simulate it"
            notes.append(note)
        for removal in self.rare.removals:
            if (removal.event.first or 0) > 1:
                notes.append(f"{removal.name} begins at time {removal.event.first}, and the results hold from then on")
