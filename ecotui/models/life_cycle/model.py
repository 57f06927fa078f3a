"""The life-cycle model."""

from typing import Any, Self

from pydantic import model_validator

from ecotui.core.arrays import Floats
from ecotui.core.errors import unknown
from ecotui.core.quantities import BY_AREA, Quantity
from ecotui.core.results import OCCUPANCY, OCCUPIED, FrameType, Outcome
from ecotui.core.text import number
from ecotui.landscapes.changing import costs as changing_costs
from ecotui.landscapes.in_words import trusted_metres
from ecotui.landscapes.landscape import MOST_MAPPED_SITES
from ecotui.landscapes.parameters import STARTS
from ecotui.landscapes.walking import costs as walking_costs
from ecotui.landscapes.walking.checks import check_solvable
from ecotui.models import walking
from ecotui.models.changing_habitat import generated_frame
from ecotui.models.life_cycle import costs
from ecotui.models.life_cycle.engine import Engine
from ecotui.models.life_cycle.events import in_the_model
from ecotui.models.life_cycle.events.checks import check_events, doubts_about_events
from ecotui.models.life_cycle.founders import founders_by_stage
from ecotui.models.life_cycle.painter import LifeCyclePainter
from ecotui.models.life_cycle.parameters import LEAST_CAPACITY, MOST_AT_A_SITE, MOST_CAPACITY, LifeCycleParameters
from ecotui.models.life_cycle.slips import likely_slips
from ecotui.models.life_cycle.stages import check_together
from ecotui.models.life_cycle.stepping import Stepping, first_state
from ecotui.models.state import Recorder, Start, State, Stepper
from ecotui.models.stream import Stream

MOST_COUNTS = 1_000_000_000  # sites times stages
_OF_THE_EQUATION = ("noise", "front_threshold")


class LifeCycle(LifeCycleParameters):
    """A species with stages, survival and a carrying capacity, on any landscape.

    In each step, individuals breed less where their site is crowded, survive and change their stage, and then
    offspring and any survivors that move disperse. They are females, or the species has one sex. Density is
    individuals per site over all stages, and snapshots show the number in each stage. With noise = "none", the same
    parameters give the equation for the mean numbers. Caswell (2001); Neubert & Caswell (2000).
    """

    name = "life-cycle"
    streamless = frozenset({"steps", "front_threshold"})
    approximations = ("life-cycle noise=none",)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        check_together(self.stages)
        if not LEAST_CAPACITY <= self.site_capacity() <= MOST_CAPACITY:
            raise ValueError(
                f'capacity = "{self.capacity}" is {self.site_capacity():.3g} on a site, and must be from '
                f"{LEAST_CAPACITY:g} to {MOST_CAPACITY:g} there; check its unit, or change site_size"
            )
        for name in self.initial if isinstance(self.initial, dict) else ():
            if name not in self.stages:
                raise ValueError(f"initial: {unknown('stage', name, self.stages)}")
        if listed := self.landscape.listed_founders():
            listed.stages_among([*self.stages])
        if (self.regulation != "none" or self.allee) and not any(stage.counted for stage in self.stages.values()):
            raise ValueError('no stage is counted, so a site is always empty; count one, or set regulation = "none"')
        sites = self.landscape.site_count()
        if sites > MOST_MAPPED_SITES or sites * len(self.stages) > MOST_COUNTS:
            raise ValueError(
                f"the map has {sites:,} sites for each of {len(self.stages)} stages; the limits are "
                f"{MOST_MAPPED_SITES:,} sites, and {MOST_COUNTS:,} for sites times stages"
            )
        if self.noise == "none":
            check_solvable(self.landscape)
        most_founders = self.landscape.most_founders(self._most_at_a_site())[0]
        if most_founders > MOST_AT_A_SITE:
            raise ValueError(f"founders are limited to {MOST_AT_A_SITE:,} at a site; give a lower initial")
        check_events(self, most_founders)
        return self

    def _has_kinds_of_founder(self) -> bool:
        return True

    def _most_at_a_site(self) -> float:
        """Of the founders. The stable stages are slow to find, so they are left out where they cannot matter."""
        if self.initial is None and not all(stage.counted for stage in self.stages.values()):
            return float(founders_by_stage(self).sum())
        return sum(self.initial.values()) if isinstance(self.initial, dict) else self.initial or 1.0

    def _plain_numbers(self) -> dict[str, Any]:
        by_area = {"capacity": self.site_capacity()} if isinstance(self.capacity, str) else {}
        return super()._plain_numbers() | by_area | in_the_model.with_radii_in_sites(self)

    def doubts(self) -> dict[str, str]:
        return super().doubts() | likely_slips(self) | doubts_about_events(self)

    def engine(self) -> type[Engine]:
        if self.noise == "none":
            from ecotui.models.life_cycle.equation import Equation

            return Equation
        from ecotui.models.life_cycle.simulation import Simulation

        return Simulation

    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        return first_state(self, self.engine(), stream, recorder)

    def stepper(self, state: State, recorder: Recorder) -> Stepper:
        stepping = Stepping(self, self.engine(), state, recorder)
        return walking.counting_the_tail(Stepper(stepping.advance, stepping.frames), state, recorder)

    def conclude(self, state: State, series: Floats, recorder: Recorder) -> Outcome:
        occupancy = self.engine()(self, state, recorder).occupancy()
        if self.cover is not None and (recorder.snapshots or occupancy is not None):
            recorder.frame(*generated_frame(state, state["quality"], self.steps))
        if occupancy is not None:
            recorder.frame(FrameType(OCCUPANCY), self.steps, occupancy)
        walking.record_visits(state, recorder)
        gone = "" if series[0, -1] else "the population died out"
        if not gone and self.noise == "none" and state["counts"].sum(axis=0).max() <= self.front_threshold:
            gone = "the density is nowhere above front_threshold"
        outcome = self.with_speed(super().conclude(state, series, recorder), gone, recorder.tail)
        outcome = in_the_model.with_misses(outcome, state)
        return self._with_real_units(outcome, lambda: series[self.series_names().index(OCCUPIED), -1])

    def _summary_metres(self) -> float | None:
        return trusted_metres(self.landscape)

    def _in_words(self) -> dict[str, str]:
        lines, metres = super()._in_words(), self._summary_metres()
        if metres and self.regulation != "none":
            by_area = Quantity(BY_AREA, self.site_capacity() / (metres / 1e3) ** 2).rounded()
            lines["capacity"] = f"{by_area} ({number(self.site_capacity())} on a site) at quality 1"
        return lines

    def seconds(self) -> float:
        if self.noise != "none":
            walkers = self.site_capacity() * self.landscape.site_count() / 4  # a guess at those of a full map
            return costs.simulation_seconds(self) + walking_costs.walkers_seconds(self.landscape, self.steps, walkers)
        per_site = len(self.stages) * 2e-8
        of_a_walk = walking_costs.expected_seconds(self.landscape, self.steps, len(self.stages))
        return 5e-4 + (self.steps + 1) * (1e-4 + per_site * self.landscape.site_count()) + of_a_walk

    def memory_bytes(self) -> float:
        of_the_equation = self.landscape.site_count() * (100 + 32 * len(self.stages))
        own = of_the_equation if self.noise == "none" else costs.simulation_bytes(self)
        own += changing_costs.memory_bytes(self.landscape)
        return own + in_the_model.working_bytes(self) + walking_costs.memory_bytes(self.landscape, self.noise == "none")

    def most_threads(self) -> int:
        return 1 if self.noise == "none" else max(1, self.landscape.site_count() // costs.LEAST_THREAD_SITES)

    def snapshot_bytes(self) -> float:
        return 60 + len(self.stages) * self.landscape.site_count() * (7.5 if self.noise == "none" else 1)

    def idle_parameters(self) -> set[str]:
        disperses = self.emigration > 0 or any(stage.moving for stage in self.stages.values())
        used = {
            "capacity": self.regulation != "none" or (self.initial is None and self.start in STARTS),
            "front_threshold": self.noise == "none" and self.landscape.has_front(),
            "kernel": disperses,
            "s": disperses,
            **dict.fromkeys(("resistance", "settling", "step_death"), disperses),
            "mean_distance": disperses,
        }
        return super().idle_parameters() | {name for name in used if not used[name]}

    @classmethod
    def is_certain(cls, values: dict[str, list[Any]]) -> bool:
        calm = {"cover": None, "environment": 0, "environment_survival": 0}
        is_calm = all(value == calm[name] for name in calm for value in values.get(name, ()))
        return is_calm and values.get("noise") == ["none"] and not in_the_model.has_catastrophes(values)

    def starting_parameters(self) -> set[str]:
        return super().starting_parameters() | {"noise"}

    def state_painter(self, state: State, shape: tuple[int, ...]) -> LifeCyclePainter:
        return LifeCyclePainter(self, state)

    def state_layout(self, state: State) -> object:
        return tuple(self.stages), super().state_layout(state)

    def _habitat_key(self) -> dict[str, Any]:
        """The equation gets the map of its simulation."""
        return {name: value for name, value in self.stream_key().items() if name not in _OF_THE_EQUATION}
