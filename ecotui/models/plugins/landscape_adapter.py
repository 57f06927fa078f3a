"""A user's `LandscapeModel` as a model with a landscape like any other."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from ecotui.core.arrays import Floats
from ecotui.core.entries import parameter_of
from ecotui.core.errors import InputError, unknown
from ecotui.core.maps import split_reference
from ecotui.core.results import FRONT, OCCUPANCY, VISITS, FrameType, Outcome
from ecotui.landscapes.changing import costs as changing_costs
from ecotui.landscapes.landscape import Landscape
from ecotui.landscapes.users_landscape import (
    UsersLandscape,
    UsersLandscapeParameters,
    check_size,
    follow_walks,
    landscape_of,
    replace_habitat,
)
from ecotui.landscapes.walking import costs as walking_costs
from ecotui.models import changing_habitat, walking
from ecotui.models.on_landscape import OnLandscape
from ecotui.models.plugins import checks, editing, public, stepping, surveying, timing
from ecotui.models.plugins.adapter import Plugin, adapt, own_field
from ecotui.models.plugins.landscape_model import LANDSCAPE_NAMES, LandscapeModel
from ecotui.models.plugins.sources.of_files import Source
from ecotui.models.state import Frames, Recorder, Start, State, Stepper
from ecotui.models.stream import Stream

_BYTES_PER_SITE = 32  # the habitat, the count of occupancy, and what a survey needs


class LandscapePlugin(OnLandscape, UsersLandscapeParameters, Plugin):
    user_class: ClassVar[type[LandscapeModel]]
    streamless = frozenset({"steps", "front_threshold"})

    @property
    def landscape(self) -> Landscape:
        return landscape_of(self._for_the_landscape())

    def _for_the_landscape(self) -> Self:
        """Where the model has a parameter of its own under one of the landscape's names, the landscape's is unset."""
        fields = UsersLandscapeParameters.model_fields
        unset = {name: fields[name].default for name in own_names(self.user_class)}
        return self.model_copy(update=unset) if unset else self

    @model_validator(mode="after")
    def _fits(self) -> Self:
        check_size(self.landscape)
        return self

    @classmethod
    def implied_defaults(cls, values: dict[str, list[Any]]) -> dict[str, Any]:
        """A map also overrules the height and the cover that the class may have as its defaults."""
        implied = super().implied_defaults(values)
        has_habitat_map = all(map(split_reference, values["habitat"]))
        return implied | ({"height": None} if "side" in implied else {}) | ({"cover": None} if has_habitat_map else {})

    def _users_model(self) -> LandscapeModel:
        return self._users_model_on(self.quality(0, 0))

    def _users_model_on(self, quality: NDArray[Any] | None) -> LandscapeModel:
        model = self.user_class(**vars(self))
        vars(model)["landscape"] = UsersLandscape(self._for_the_landscape(), lambda: quality)
        return model

    def _has_front(self) -> bool:
        return self.landscape.has_front() and surveying.can_be_surveyed(self.user_class)

    def _with_front(self, names: tuple[str, ...]) -> tuple[str, ...]:
        return (*names, FRONT) if self._has_front() and FRONT not in names else names

    def brief_trial(self) -> timing.Trial:
        trial = super().brief_trial()
        return replace(trial, names=self._with_front(trial.names))

    def series_names(self) -> tuple[str, ...]:
        return self._with_front(super().series_names())

    def memory_bytes(self) -> float:
        of_a_walk = walking_costs.memory_bytes(self.landscape, is_solved=False)
        of_changes = changing_costs.memory_bytes(self.landscape)
        return super().memory_bytes() + _BYTES_PER_SITE * self.landscape.site_count() + of_a_walk + of_changes

    def grid_sites(self) -> int:
        return super().grid_sites() if self.has_frames() else 0

    def records_occupancy(self, asked: bool | None, snapshots: Sequence[int]) -> bool:
        return surveying.can_be_surveyed(self.user_class) and super().records_occupancy(asked, snapshots)

    def initial_state(self, stream: Stream, recorder: Recorder) -> Start:
        quality = self.quality(stream.seed, stream.replicate)
        model = self._users_model_on(quality)
        state = surveying.new_state(self.landscape, self.records_occupancy(recorder.occupancy, recorder.snapshots))
        state["quality"] = np.empty((0, 0), np.float32) if quality is None else np.asarray(quality, np.float32)
        state |= changing_habitat.new_state(self.landscape, quality)
        state |= walking.new_state(self.landscape, bool(state[surveying.TIMES_OCCUPIED].size))
        start = stepping.start(model, stream, surveying.surveyor(model, self.landscape, state, recorder.tail.start))
        return start._replace(state=start.state | state)

    def stepper(self, state: State, recorder: Recorder) -> Stepper:
        model = self._users_model_on(state["quality"] if state["quality"].size else None)
        observe = surveying.surveyor(model, self.landscape, state, recorder.tail.start)
        follow_walks(model.landscape, lambda: walking.habitat_time(state), state.get(VISITS))
        stepper = stepping.UserStepper(model, state, self._on_its_own_habitat(model, state, observe))

        def frames() -> Frames:
            [(kind, frame)] = stepper.frames()
            checks.check_on_landscape(frame, model.landscape.shape)
            return [(kind, frame)]

        return walking.counting_the_tail(
            Stepper(stepper.advance, frames if self.has_frames() else tuple), state, recorder
        )

    def _on_its_own_habitat(
        self, model: LandscapeModel, state: State, observe: stepping.Observer | None
    ) -> stepping.Observer | None:
        """The habitat changes after a step and before its result is observed."""

        def adopt(quality: NDArray[np.float32]) -> None:
            state["quality"] = quality
            replace_habitat(model.landscape, quality)

        habitat = changing_habitat.HabitatFollower(self.landscape, state, adopt)

        def change_and_observe(own: Any, sample: int) -> Any:
            habitat.go_to(sample)
            return observe(own, sample) if observe else model.observe(own)

        return change_and_observe if habitat.is_needed else observe

    def conclude(self, state: State, series: Floats, recorder: Recorder) -> Outcome:
        times_occupied = state[surveying.TIMES_OCCUPIED]
        if self.cover is not None and (recorder.snapshots or times_occupied.size):
            recorder.frame(*changing_habitat.generated_frame(state, state["quality"], self.steps))
        if times_occupied.size:
            recorder.frame(FrameType(OCCUPANCY), self.steps, (times_occupied / len(recorder.tail)).astype(np.float32))
        walking.record_visits(state, recorder)
        outcome = super().conclude(state, series, recorder)._replace(names=tuple(state["series_names"].tolist()))
        if self.landscape.has_front() and FRONT not in outcome.names:
            return outcome._replace(message="no front or speed, since the model has no snapshot or occupied method")
        outcome = self.with_speed(outcome, "" if state[surveying.IS_ALIVE][0] else "no site is occupied", recorder.tail)
        return self._with_real_units(outcome, lambda: state[surveying.LAST_OCCUPIED][0])

    def starting_parameters(self) -> set[str]:
        return super().starting_parameters() | {"initial"}

    def state_painter(self, state: State, shape: tuple[int, ...]) -> editing.LandscapePainter:
        return editing.LandscapePainter(state, shape)


def adapt_on_landscape(kind: type[LandscapeModel], source: Source) -> type[Plugin]:
    _check_landscape_defaults(kind)
    adapted, own = adapt(kind, source, LandscapePlugin, _fields_of), own_names(kind)
    maps = adapted.map_parameters.items()
    adapted.map_parameters = {pattern: words for pattern, words in maps if parameter_of(pattern) not in own}
    return adapted


def own_names(kind: type[LandscapeModel]) -> frozenset[str]:
    """The class's own parameters that have the name of one of the landscape's."""
    return frozenset(name for name in LANDSCAPE_NAMES - kind._landscape_names if name in kind._declared)


def _fields_of(kind: type[LandscapeModel], hints: dict[str, Any]) -> dict[str, Any]:
    """The class's own parameters, and those of the landscape that it gives another default."""
    taken = {FRONT, "speed", *dir(LandscapePlugin), *dir(LandscapeModel)}
    fields = {}
    for name, declared in kind._declared.items():
        is_only_a_default = declared == public.Declared(declared.default)
        if name in kind._landscape_names and is_only_a_default:
            fields[name] = _with_default(name, declared.default)
        elif name in kind._landscape_names and name != "initial":  # which a model may well describe in its own words
            raise InputError(
                f"{name} is a parameter of the landscape already. Rename yours, or give the landscape's another "
                f'default with landscape_defaults = {{"{name}": {declared.default!r}}}'
            )
        elif name in taken - {"steps"}:
            raise InputError(f"a parameter cannot be called {name!r}, which ecotui uses on a landscape; rename it")
        elif name != "steps":
            fields[name] = own_field(name, hints.get(name), declared)
    return fields


def _with_default(name: str, default: Any) -> tuple[Any, Any]:
    words = LandscapePlugin.map_parameters.get(name)
    if words is not None and default is not None and str(default) not in words:
        choices = f"it may be {' or '.join(words)}, and " if words else ""
        raise InputError(
            f"the default of {name} cannot be a map; {choices}a map is given in a config, or as {name}=FILE"
        )
    field = LandscapePlugin.model_fields[name]
    annotation: Any = Annotated[field.annotation, *field.metadata, None]
    return annotation, Field(default, description=field.description)


def _check_landscape_defaults(kind: type[LandscapeModel]) -> None:
    if hasattr(kind, "landscape") or not callable(kind.start):
        name = "landscape" if hasattr(kind, "landscape") else "start"
        raise InputError(
            f"{kind.__name__} cannot set {name}; give the landscape's defaults like "
            'landscape_defaults = {"start": "centre"}'
        )
    for base in kind.__mro__:
        defaults = vars(base).get("landscape_defaults", {})
        if not isinstance(defaults, Mapping):
            raise InputError('landscape_defaults must be a dict, like {"start": "centre"}')
        for name in defaults.keys() - LANDSCAPE_NAMES:
            raise InputError(
                f"landscape_defaults: {unknown('parameter of a landscape', name, sorted(LANDSCAPE_NAMES))}"
            )
