"""The individual-based lattice model."""

import math
from typing import TYPE_CHECKING, Self

import numpy as np
from pydantic import model_validator

from ecotui.core.arrays import Floats
from ecotui.core.results import Outcome
from ecotui.landscapes.changing import costs as changing_costs
from ecotui.models import changing_habitat
from ecotui.models.sites.painters import LatticePainter
from ecotui.models.sites.rule_on_landscape import RuleOnLandscape
from ecotui.models.sites.rules import rule_of
from ecotui.models.state import Recorder, Start, State, Stepper
from ecotui.models.stream import Stream

if TYPE_CHECKING:
    from ecotui.models.sites.lattice_engines import Engine

MOST_OFFSPRING = 1e11  # in one generation, which cannot be interrupted
MOST_COUNTED = 2e9  # where sites keep exact 32-bit counts
LEAST_THREAD_SITES = 1 << 18  # fewer are done before another thread has woken
_TUNED_CLASSES = 9  # the tuned kernel tells 0 to 7 arrivals from 8 or more


class Lattice(RuleOnLandscape):
    """Individuals compete for sites on a landscape, and their offspring disperse locally.

    In each generation, the rule decides which sites breed: under scramble, for example, those with
    exactly one individual. A site that breeds yields Bin(r/q, q) offspring, with the chance of its habitat's
    quality. By default each lands uniformly in the (2s+1)² square around it, on a torus. Density is individuals per
    site before competition; snapshots show the breeders. Gyllingberg, Sumpter & Brännström (2023).
    """

    name = "lattice"
    revision = 4
    approximations = ("mean-field", "local", "integrodifference")

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.landscape.walks():
            raise ValueError(
                "the lattice sends each offspring to its site in one jump, so it cannot walk; "
                "use life-cycle for individuals that walk, or integrodifference for this rule's equation"
            )
        most = MOST_OFFSPRING if self._is_tuned() else MOST_COUNTED / 2
        at_a_site, founders = self.most_founders()
        if max(self.largest_brood() * self.site_count(), founders) > most:
            raise ValueError(f"side² × r and side² × initial are limited to {most:.0e} under this rule; lower one")
        if self.start != "uniform" and at_a_site > MOST_COUNTED / 2:
            raise ValueError(f"founders are limited to {MOST_COUNTED / 2:.0e} at a site; lower initial")
        return self

    def _is_tuned(self) -> bool:
        rule = rule_of(self.rule)
        return rule.is_all_or_none and rule.column.size <= _TUNED_CLASSES

    def seconds(self) -> float:
        brood, [kernel, *others] = self.largest_brood(), self.landscape.kernels()
        density: float = brood if rule_of(self.rule).column[-1] else math.log1p(brood)
        if self._is_tuned():
            beyond_cache = kernel.scale > 250 and not self.landscape.is_global()
            varies = self.by_species("q") != [1] or brood % 1 > 0 or self.environment > 0
            per_offspring = 0.7 + (0.9 if beyond_cache else 0) + (0.6 if varies else 0)
            per_site = 0.3
        else:
            per_offspring, per_site = 3.5, 4 * (1 + len(others))
        if kernel.shape != "square":
            per_offspring += 1 + min(kernel.scale / 4, 40)  # the wider, the more steps miss the table
        per_step = (5e-5 if self.environment else 2e-7) + self.site_count() * (
            per_site + per_offspring * density
        ) * 1e-9
        return 2e-4 + (self.steps + 1) * per_step + changing_costs.seconds(self.landscape, self.steps)

    def most_threads(self) -> int:
        return max(1, self.site_count() // LEAST_THREAD_SITES) if self._is_tuned() else 1

    def memory_bytes(self) -> float:
        landscape = self.landscape
        rows, columns = landscape.shape()
        pad = min(max(kernel.long_step for kernel in landscape.kernels()), min(rows, columns) / 2)
        mapped = 14 if landscape.has_habitat() or self.start != "uniform" else 0
        tally = 1.25 * (int(rows + 2 * pad) * int(columns + 2 * pad))  # with the bins of a wide range
        own = tally + rows * columns * ((2.25 if self._is_tuned() else 32) + mapped)
        return own + changing_costs.memory_bytes(landscape)

    def snapshot_bytes(self) -> float:
        return 60 + self.site_count() / (7 if self._is_tuned() else 1.5)

    def _engine(self) -> "type[Engine]":
        from ecotui.models.sites.lattice_engines import General, Tuned

        return Tuned if self._is_tuned() else General

    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        from ecotui.models.sites import lattice_survey

        quality = self.quality(stream.seed, stream.replicate)
        counted = len(recorder.tail) if self.records_occupancy(recorder.occupancy, recorder.snapshots) else 0
        state = lattice_survey.new_state(self.landscape.shape(), quality, counted)
        state |= changing_habitat.new_state(self.landscape, quality)
        individuals = self._engine().populate(self, state, stream, quality, min(recorder.threads, self.most_threads()))
        start = self.species_start(state, individuals / self.site_count())
        front = np.zeros(1)
        if watch := lattice_survey.watch_of(self, state, recorder).if_needed():
            lattice_survey.observe(watch, state["alive"], 0, front)
        return self.varying_start(
            start._replace(values=[*start.values, *front]) if self.landscape.has_front() else start, stream
        )

    def stepper(self, state: State, recorder: Recorder) -> Stepper:
        most = MOST_OFFSPRING if self._is_tuned() else min(self.density_limit() * self.site_count(), MOST_COUNTED)
        engine = self._engine()(self, state, recorder, min(recorder.threads, self.most_threads()), most)
        habitat = changing_habitat.HabitatFollower(self.landscape, state, engine.set_habitat)
        stepper = self.species_stepper(habitat.between_changes(engine.fill, lag=0), engine.frames)
        return self.varying_stepper(habitat.ending_on_time(stepper), state)

    def state_painter(self, state: State, shape: tuple[int, ...]) -> LatticePainter:
        return LatticePainter(self, state)

    def conclude(self, state: State, series: Floats, recorder: Recorder) -> Outcome:
        from ecotui.models.sites import lattice_survey

        lattice_survey.record_final_frames(self, state, recorder)
        gone = "" if state["alive"].any() else "the population died out"
        outcome = self.with_speed(super().conclude(state, series, recorder), gone, recorder.tail)
        return self._with_real_units(outcome, lambda: np.bitwise_count(state["alive"]).sum())
