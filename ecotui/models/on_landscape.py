"""A model that has a landscape."""

import json
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Self

from numpy.typing import NDArray
from pydantic import model_validator

from ecotui.core.maps import without_name
from ecotui.core.record import Record
from ecotui.core.results import FRONT, OCCUPIED_KM2, SPEED_KM, Outcome
from ecotui.landscapes.changing.doubts import doubts_about_changes
from ecotui.landscapes.fronts import front_speed
from ecotui.landscapes.in_words import doubts_about_units, landscape_in_words, trusted_metres
from ecotui.landscapes.landscape import Landscape
from ecotui.landscapes.parameters import STARTS, LandscapeParameters
from ecotui.landscapes.placing.doubts import doubts_about_places
from ecotui.landscapes.placing.of_parameters import SHAPING, shaping_maps
from ecotui.landscapes.walking.checks import check_walk
from ecotui.models import changing_habitat
from ecotui.models.base import DiscreteModel
from ecotui.models.hooks import WithDoubts
from ecotui.models.state import State

_HABITAT_PARAMETERS = ("habitat", "classes", "habitat_max", "cover", "clumping", "habitat_per")
_CHANGE_PARAMETERS = ("habitat_changes", "habitat_blend", "shift_north", "shift_east")
_HABITAT_ARRAYS = ("suitable", "quality")


class OnLandscape(WithDoubts, LandscapeParameters, DiscreteModel):
    """It takes the landscape's parameters, and answers for them to the planner, the configs and the live view."""

    map_parameters: ClassVar[dict[str, tuple[str, ...]]] = {
        "habitat": (),
        "start": STARTS,
        "habitat_changes.*": (),
        "resistance": (),
    }

    @property
    def landscape(self) -> Landscape:
        return Landscape(self)

    @model_validator(mode="after")
    def _has_a_landscape(self) -> Self:
        landscape = self.landscape
        landscape.check()
        check_walk(landscape)
        return self

    @classmethod
    def whole_parameters(cls, given: dict[str, Any]) -> set[str]:
        return {"s"} if "square" in str(given.get("kernel", cls.model_fields["kernel"].default)) else set()

    @classmethod
    def implied_defaults(cls, values: dict[str, list[Any]]) -> dict[str, Any]:
        """A series of habitats that begins at time 0 needs no `habitat` beside it."""
        [first, *others] = {(changes or {}).get("0") for changes in values.get("habitat_changes", [None])}
        if first and not others and values["habitat"] == values["cover"] == [None]:
            return {"habitat": first, "side": None}
        has_map = any(all(shaping_maps({name: value}) for value in values.get(name, [None])) for name in SHAPING)
        return {"side": None} if has_map else {}

    def doubts(self) -> dict[str, str]:
        landscape, doubts = self.landscape, super().doubts()
        if landscape.uses_units():
            doubts = doubts | doubts_about_units(landscape)
        doubts = doubts | doubts_about_places(landscape, self._has_kinds_of_founder())
        if landscape.may_change():
            doubts |= doubts_about_changes(landscape, self.steps)
        if landscape.walks():
            from ecotui.landscapes.walking.doubts import doubts_about_the_walk  # which loads scipy

            doubts |= doubts_about_the_walk(landscape)
        return doubts

    def _has_kinds_of_founder(self) -> bool:
        """Whether a table of founders can give each a stage or a species."""
        return False

    def _in_words(self) -> dict[str, str]:
        """What the landscape became, as labelled lines. There are none if its sites are just as they were given."""
        landscape, metres = self.landscape, trusted_metres(self.landscape)
        is_placed = bool((place := landscape.place()) and place.crs)
        return landscape_in_words(landscape, metres) if is_placed or landscape.uses_units() else {}

    def quality(self, seed: int, replicate: int) -> NDArray[Any] | None:
        """The habitat of one run."""
        owner = json.dumps(self._habitat_key(), sort_keys=True) if self.habitat_per == "run" else ""
        return self.landscape.quality(seed, replicate, owner)

    def _habitat_key(self) -> dict[str, Any]:
        """The values that select a generated habitat, where each run has its own."""
        return self.stream_key()

    def grid_sites(self) -> int:
        return self.landscape.site_count()

    def is_torus(self) -> bool:
        return self.landscape.is_torus()

    def with_speed(self, outcome: Outcome, gone: str, tail: range) -> Outcome:
        """`gone` says why there is no population at the end, if there is none."""
        if not self.landscape.has_front():
            return outcome
        front = outcome.series[(outcome.names or self.series_names()).index(FRONT)]
        speed, reason = (float("nan"), f"no speed, since {gone}") if gone else front_speed(self.landscape, front, tail)
        return outcome._replace(summaries={**outcome.summaries, "speed": speed}, message=reason)

    def _summary_metres(self) -> float | None:
        """The edge of a site, if the run has summaries in real units. A config without units keeps its columns."""
        landscape = self.landscape
        return landscape.site_metres() if landscape.uses_units() else None

    def _with_real_units(self, outcome: Outcome, occupied_sites: Callable[[], float]) -> Outcome:
        """`occupied_sites` counts those of the last sample."""
        if not (metres := self._summary_metres()):
            return outcome
        real = {OCCUPIED_KM2: float(occupied_sites()) * (metres / 1e3) ** 2}
        if "speed" in outcome.summaries:
            real[SPEED_KM] = outcome.summaries["speed"] * metres / 1e3
        return outcome._replace(summaries={**outcome.summaries, **real})

    def idle_parameters(self) -> set[str]:
        return super().idle_parameters() | self.landscape.idle_parameters()

    def summary_names(self) -> tuple[str, ...]:
        has_front, has_units = self.landscape.has_front(), bool(self._summary_metres())
        own = {"speed": has_front, SPEED_KM: has_front and has_units, OCCUPIED_KM2: has_units}
        return (*(name for name in own if own[name]), *super().summary_names())

    def records_occupancy(self, asked: bool | None, snapshots: Sequence[int]) -> bool:
        """Unasked, only where sites differ, and frames are wanted at all."""
        sites_differ = self.landscape.has_habitat() or self.start != "uniform" or bool(self.resistance)
        return bool(snapshots) and sites_differ if asked is None else asked

    def final_frame_bytes(self, record: Record) -> float:
        return (
            (6 if self.landscape.walks() else 2) * self.landscape.site_count()
            if self.records_occupancy(record.occupancy, self.snapshot_samples(record))
            else 0
        )

    def starting_parameters(self) -> set[str]:
        return super().starting_parameters() | {"side", "height", "site_size", "sites_per_cell", "start", "start_size"}

    def state_layout(self, state: State) -> object:
        return self.landscape.shape(), super().state_layout(
            {name: state[name] for name in state if name not in (*_HABITAT_ARRAYS, *changing_habitat.ARRAYS)}
        )

    def adopted_state(self, state: State, earlier: Self, fresh: State) -> State:
        """Another habitat takes the place of the old one under the population."""
        if any(getattr(self, name) != getattr(earlier, name) for name in (*_HABITAT_PARAMETERS, *_CHANGE_PARAMETERS)):
            state = changing_habitat.with_other_habitat(state, fresh)
            state = state | {name: fresh[name] for name in _HABITAT_ARRAYS if name in fresh}
        return super().adopted_state(state, earlier, fresh)

    def _plain_numbers(self) -> dict[str, Any]:
        """For each parameter that has real units, the number that stands for it on these sites."""
        return self.landscape.lengths_in_sites()

    def stream_key(self) -> dict[str, Any]:
        """A length selects the same stream however it is given, so "2 km" on sites of 1 km is the run of 2."""
        if plain := self._plain_numbers():
            replaced = {} if self.landscape.given.mean_distance is None else {"mean_distance": None}
            return self.model_copy(update=plain | replaced).stream_key()
        return {name: without_name(value) for name, value in super().stream_key().items()}
